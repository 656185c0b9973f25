//! `wlan study` from the command line.
#![allow(clippy::unwrap_used)]

mod sandbox;

use sandbox::{Sandbox, records};
use serde_json::Value;

/// Both send at 34 µs and collide. They collide again if they draw the same of four values.
const PAIR: &str =
    "attempts = 2\ndeadlines = [770, 780]\n[[station]]\ncount = 2\nbytes = 100\ncwmin = 3\ncwmax = 3\n";

fn study(scenario: &str, flags: &str) -> Vec<Value> {
    let sandbox = Sandbox::new();
    sandbox.write("s.toml", scenario);
    records(&sandbox.ok(&format!("wlan study s.toml --json {flags}")))
}

fn values(records: &[Value]) -> Vec<(&str, f64)> {
    records
        .iter()
        .map(|it| (it["name"].as_str().unwrap(), it["value"].as_f64().unwrap_or(f64::INFINITY)))
        .collect()
}

#[test]
fn the_usual_results_have_their_names() {
    let results = study(PAIR, "");
    let drops = [("drop", 0.25), ("drop_1", 0.25), ("drop_2", 0.25)];
    let others = [("time", 698.875), ("failures", 2.5), ("deadline", 0.375), ("deadline", 0.75)];
    assert_eq!(values(&results), [&drops[..], &others].concat());
    assert_eq!(results[6]["constants"]["deadline"], 780);
}

#[test]
fn the_least_deadline_is_the_first_that_is_met() {
    let least = study(PAIR, "--select least_deadline --probability 0.5:0.25:1");
    let [first, exactly_all, never] = values(&least)[..] else { panic!("three results") };
    let curve = study(PAIR, "--select deadline --set deadlines=760:790");
    let first_with = |level| {
        curve.iter().find(|it| it["value"].as_f64() >= Some(level)).unwrap()["constants"]["deadline"].as_f64()
    };
    assert_eq!(
        (Some(first.1), Some(exactly_all.1), never.1),
        (first_with(0.5), first_with(0.75), f64::INFINITY)
    );
}

#[test]
fn settings_replace_and_sweep_values() {
    let swept = study(PAIR, "--select drop --set attempts=2:3,station1.count=1:2");
    assert_eq!(Vec::from_iter(values(&swept).iter().map(|it| it.1)), [0.0, 0.25, 0.0, 0.0625]);
    // Alone, a frame takes AIFS, its air time, SIFS and the ACK.
    let alone =
        |settings: &str| values(&study(PAIR, &format!("--select time --set count=1,{settings}")))[0].1;
    assert_eq!(alone("slot=20,sifs=10"), (50 + 160 + 10 + 44) as f64);
    assert_eq!(alone("phy=802.11b,rate=2"), (50 + 592 + 10 + 248) as f64);
    assert_eq!(alone("class=voice,arrivals=10"), (18 + 160 + 16 + 44) as f64);
}

#[test]
fn the_worst_arrivals_have_the_worst_value() {
    let scenario = |arrival: &str| {
        format!(
            "{}[[station]]\nbytes = 100\ncwmax = 15\narrivals = [{arrival}]",
            PAIR.replace("count = 2", "arrivals = [40]")
        )
    };
    for (name, sign) in [("time", 1.0), ("deadline --set deadline=600", -1.0)] {
        let worst = &study(&scenario("[0, 90]"), &format!("--select {name}"))[0];
        let each = study(&scenario("0"), &format!("--select {name} --set station2.arrivals=0:5:90"));
        let value = |record: &Value| sign * record["value"].as_f64().unwrap();
        assert!(
            each.iter().all(|it| value(it) <= value(worst)) && each.iter().any(|it| value(it) < value(worst))
        );
        let note = worst["notes"][0].as_str().unwrap();
        let time = note
            .strip_prefix("the worst arrivals are station 1 at 40, station 2 at ")
            .unwrap()
            .trim_end_matches(" µs");
        assert_eq!(study(&scenario(time), &format!("--select {name}"))[0]["value"], worst["value"]);
    }
}

#[test]
fn a_part_of_the_states_gives_bounds_around_the_whole() {
    let scenario = "attempts = 6\nrts = true\nhidden = [[1, 2]]\ndeadlines = [300, 1500]\n[[station]]\ncount = 2\nbytes = 100\ncwmax = 127";
    let selected = "--select time,failures,deadline";
    let part = study(scenario, &format!("{selected} --precision 0.05"));
    let whole =
        study(scenario, &format!("{selected} --reduce dead,skip,confluence,compress,postpone,symmetry"));
    for (part, whole) in part.iter().zip(&whole) {
        assert!(part["partial"] == true || part["value"] == 0.0, "{part}");
        assert!(
            part["lower"].as_f64() <= whole["upper"].as_f64()
                && whole["lower"].as_f64() <= part["upper"].as_f64()
        );
    }
}

#[test]
fn one_exploration_gives_what_each_result_gets_alone() {
    let scenario = "attempts = 2\nerror = 0.1\nhidden = [[1, 3], [2, 3]]\ndeadlines = [900, 1300]\nbytes = 60\ncwmin = 7\n\
        [[station]]\ncount = 2\n[[station]]\narrivals = [0, 30]";
    let together = study(scenario, "");
    assert!(
        together.iter().all(|it| it["states"] == together[0]["states"] && it["status"] == "ok"),
        "{together:?}"
    );
    let alone = ["drop", "drop_1", "drop_2", "drop_3", "time", "failures", "deadline"]
        .map(|name| study(scenario, &format!("--select {name}")))
        .concat();
    assert_eq!(together.len(), alone.len());
    for (one, other) in together.iter().zip(&alone) {
        assert!(
            one["lower"].as_f64() <= other["upper"].as_f64()
                && other["lower"].as_f64() <= one["upper"].as_f64(),
            "{one} {other}"
        );
    }
}

#[test]
fn mistakes_get_their_line_and_a_suggestion() {
    let sandbox = Sandbox::new();
    for (scenario, line, help) in [
        ("atempts = 3\n[[station]]", 1, "did you mean `attempts`?"),
        ("[[station]]\nrts = true", 2, "before the first `[[station]]`"),
        ("hidden = [\n[1, 2],\n[2, 3]]\n[[station]]\ncount = 2", 3, "count from 1 to 2"),
        ("[[station]]\n[[station]]\ncwmax = 7", 3, "raise `cwmax`"),
        ("[[station]]\nclass = \"voise\"", 2, "did you mean `voice`?"),
        ("[[station]]\narrivals = [[9, 3]]", 2, "write [3, 9]"),
        ("[[station]]\ncount = 4000000000", 2, "more than 40 stations"),
        ("[[station]]\nbytes = -1", 2, "as in `bytes = 1536`"),
        ("\nrate = 7\n[[station]]", 2, "6, 9, 12"),
        ("\n[station]", 2, "`[[station]]`"),
        ("error = \n", 1, "not TOML"),
    ] {
        sandbox.write("s.toml", scenario);
        let run = sandbox.run("wlan study s.toml");
        assert_eq!(run.code, Some(2));
        assert!(
            run.stderr.contains(&format!("s.toml:{line}:")) && run.stderr.contains(help),
            "{}",
            run.stderr
        );
    }
}

#[test]
fn an_export_has_the_same_results() {
    let sandbox = Sandbox::new();
    sandbox.write("s.toml", PAIR);
    sandbox.ok("wlan export s.toml -o s.jani");
    sandbox.ok("wlan export s.toml -o s.prism");
    let numbers = |records: &[Value]| Vec::from_iter(values(records).iter().map(|it| it.1));
    for files in ["s.jani", "s.prism s.prism.props"] {
        assert_eq!(
            numbers(&records(&sandbox.ok(&format!("check {files} --json --engine digital")))),
            numbers(&study(PAIR, ""))
        );
    }
}

#[test]
fn a_timeline_shows_the_exchange() {
    let sandbox = Sandbox::new();
    sandbox
        .write("s.toml", "attempts = 1\nrts = true\nerror = 0.5\n[[station]]\n[[station]]\narrivals = [60]");
    sandbox.ok("wlan study s.toml --select drop_1 --timeline run.svg");
    let drawing = sandbox.read("run.svg");
    for name in ["RTS", "CTS", "NAV", "frame error", "dropped", "receiver"] {
        assert!(drawing.contains(&format!(">{name}<")), "{name}");
    }
}
