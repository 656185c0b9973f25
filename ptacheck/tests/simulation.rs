//! `simulate`, and `--simulate`.
#![allow(clippy::unwrap_used)]

mod sandbox;

use std::io::Write;
use std::process::Stdio;

use sandbox::{Sandbox, records};
use serde_json::{Value, json};

const SIX: &str = "check examples/die.prism -p 'P=? [ F face=6 ]' --simulate";

fn record(sandbox: &Sandbox, line: &str) -> Value {
    let mut record = records(&sandbox.run(&format!("{line} --json")).stdout).remove(0);
    record["seconds"].take();
    record
}

fn interval(record: &Value) -> std::ops::RangeInclusive<f64> {
    record["lower"].as_f64().unwrap()..=record["upper"].as_f64().unwrap_or(f64::INFINITY)
}

#[test]
fn an_estimate_says_everywhere_that_it_is_one() {
    let sandbox = Sandbox::new();
    let six = record(&sandbox, SIX);
    assert_eq!(
        (&six["engine"], &six["confidence"], six.get("scheduler")),
        (&json!("simulation"), &json!(0.95), None)
    );
    assert!(interval(&six).contains(&(1.0 / 6.0)) && interval(&six).end() - interval(&six).start() <= 0.02);
    assert!(
        sandbox.ok(SIX).contains("at 95% confidence") && sandbox.ok(SIX).contains("not a guaranteed bound")
    );
    let sweep = "check examples/retry.prism examples/retry.props --select slow --const T=4:4:12 --simulate --runs 500";
    let table = sandbox.ok(&format!("{sweep} --plot p.svg --output r.jsonl"));
    assert!(
        table.contains("95% confidence") && table.contains("between the minimum and the maximum"),
        "{table}"
    );
    assert!(
        sandbox.read("p.svg").contains("not guaranteed")
            && sandbox.read("p.svg").contains("random scheduler")
    );
    assert!(
        sandbox.ok(&format!("{sweep} --csv")).lines().next().unwrap().ends_with("confidence,runs,scheduler")
    );
    sandbox.ok("report r.jsonl -o r.html");
    assert!(sandbox.read("r.html").contains("is an estimate from simulation"));
}

#[test]
fn a_seed_decides_the_result_however_the_runs_are_shared_out() {
    let sandbox = Sandbox::new();
    let whole = record(&sandbox, &format!("{SIX} --seed 5 --threads 1"));
    assert_eq!(whole, record(&sandbox, &format!("{SIX} --seed 5 --threads 3")));
    assert_ne!(whole["value"], record(&sandbox, &format!("{SIX} --seed 6"))["value"]);
    for shard in [1, 2, 3, 2] {
        sandbox.ok(&format!("{SIX} --seed 5 --shard {shard}/3 --output parts.jsonl"));
    }
    let parts = ptacheck::record::read_results(sandbox.path("parts.jsonl")).unwrap();
    let twice = ptacheck::report::merge([&parts[..], &parts[..1]].concat());
    let merged = ptacheck::report::merge(parts.clone());
    assert_eq!(
        (parts.len(), merged.len(), &merged[0].value, &merged[0].upper),
        (3, 1, &whole["value"], &whole["upper"])
    );
    assert_eq!(twice[0].runs, merged[0].runs);
}

#[test]
fn a_run_is_lost_only_where_that_is_certain() {
    let sandbox = Sandbox::new();
    let model = |last: u32| {
        format!(
            "dtmc module m s:[0..{last}]; [] s=0 -> 1/4:(s'=1) + 3/4:(s'=2); [] s>1 -> (s'=s={last} ? 2 : s+1); endmodule"
        )
    };
    sandbox.write("short.prism", model(5));
    sandbox.write("long.prism", model(5000));
    let [short, long] = ["short", "long"].map(|it| {
        record(
            &sandbox,
            &format!("check {it}.prism -p 'P=? [ F s=1 ]' --simulate --runs 400 --max-steps 500"),
        )
    });
    assert!(interval(&short).contains(&0.25) && *interval(&short).end() < 0.35);
    assert_eq!(
        (&long["lower"], &long["upper"], &long["status"]),
        (&short["lower"], &json!(1.0), &json!("limit"))
    );
    assert_eq!(record(&sandbox, "check short.prism -p 'T=? [ F s=1 ]' --simulate")["value"], "inf");
}

#[test]
fn a_reward_has_an_upper_end_only_if_runs_have_one() {
    let sandbox = Sandbox::new();
    let reward = |rest: &str| record(&sandbox, &format!("check examples/die.prism --simulate -p {rest}"));
    let open = reward("'T=? [ F face>0 ]'");
    assert!(open["upper"] == "inf" && (5.2..16.0 / 3.0).contains(interval(&open).start()), "{open}");
    let promised = reward("'T=? [ F face>0 ]' --max-reward 100");
    assert!(interval(&promised).contains(&(16.0 / 3.0)) && *interval(&promised).end() < 5.45);
    assert_eq!(reward("'T=? [ F face>0 ]' --max-reward 3")["status"], "error");
    assert!(*interval(&reward("'R=? [ C<=2 ]'")).end() < 2.001);
}

#[test]
fn a_threshold_is_tested_with_no_more_runs_than_it_needs() {
    let sandbox = Sandbox::new();
    let test = |threshold: &str| {
        record(&sandbox, &format!("check examples/die.prism --simulate -p 'P{threshold} [ F face=6 ]'"))
    };
    assert_eq!(
        [">0.5", "<0.2", ">0", "<1", ">=1/6"].map(|it| test(it)["value"].clone()),
        [json!(false), json!(true), json!(true), json!(true), Value::Null]
    );
    assert!(test(">0.5")["runs"].as_u64() < Some(200) && test("<0.2")["runs"].as_u64() > Some(500));
}

#[test]
fn a_ctmc_waits_exponentially() {
    let sandbox = Sandbox::new();
    let second = "module n e:bool; [go] true -> 2:(e'=true); endmodule rewards !d:1; [go] true:1; endrewards";
    sandbox.write(
        "decay.prism",
        format!("ctmc module m d:bool; [go] !d -> 1:(d'=true); [go] !d -> 0.5:(d'=true); endmodule {second}"),
    );
    let left = |time: f64| (-3.0 * time).exp();
    for (property, value) in [
        ("P=? [ F<=0.2 d ]", 1.0 - left(0.2)),
        ("P=? [ !d U[0.1,0.3] d ]", left(0.1) - left(0.3)),
        ("P=? [ G[0.1,0.3] !d ]", left(0.3)),
        ("R=? [ I=0.5 ]", left(0.5)),
        ("R=? [ C<=0.5 ]", (1.0 - left(0.5)) * 4.0 / 3.0),
        ("R=? [ C ]", 4.0 / 3.0),
    ] {
        let found = record(
            &sandbox,
            &format!("check decay.prism --simulate --runs 20000 --confidence 0.999 -p '{property}'"),
        );
        assert!(
            interval(&found).contains(&value) && (found["value"].as_f64().unwrap() - value).abs() < 0.02,
            "{found}"
        );
    }
}

#[test]
fn a_scenario_has_no_real_choice() {
    let sandbox = Sandbox::new();
    let study = "wlan study examples/wlan/hidden_pair.toml --select time --set attempts=2";
    let (exact, estimate) = (record(&sandbox, study), record(&sandbox, &format!("{study} --simulate")));
    assert!(
        interval(&estimate).contains(&exact["value"].as_f64().unwrap())
            && estimate.get("scheduler").is_none()
    );
    assert!(estimate["upper"].is_number());
}

#[test]
fn a_run_ends_where_it_is_told_to() {
    let sandbox = Sandbox::new();
    let run = |rest: &str| {
        records(&sandbox.ok(&format!("simulate examples/die.prism --seed 3 --json {rest}"))).remove(0)
    };
    assert_eq!(
        [run("--steps 2"), run("--until face>0"), run("")].map(|it| it["end"].clone()),
        ["steps", "until", "absorbed"]
    );
    assert_eq!((run(""), run("--steps 2")["trace"]["events"].as_array().unwrap().len()), (run(""), 2));
    let rows = sandbox.ok("simulate examples/retry.prism --seed 1 --until state=3 --csv");
    assert!(rows.starts_with("step,time,event,probability,state,x\n0,0,start,1,0,0\n"), "{rows}");
    sandbox.write("faulty.prism", "dtmc module m s:[0..2]; [] true -> (s'=s+1); endmodule");
    let faulty = sandbox.run("simulate faulty.prism");
    assert!(
        faulty.code == Some(2)
            && faulty.stdout.contains("s=2")
            && faulty.stderr.contains("outside its range"),
        "{faulty:?}"
    );
}

#[test]
fn a_user_picks_steps_goes_back_and_asks_why() {
    let sandbox = Sandbox::new();
    let model = "mdp\nmodule m s:[0..2];\n[a] s=0 -> 1/3:(s'=1) + 2/3:(s'=2);\n[b] s=1 -> (s'=0);\nendmodule\nmodule n t:bool;\n[b] t -> true;\nendmodule\n";
    sandbox.write("m.prism", model);
    let mut child = sandbox
        .command("simulate m.prism -i")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(b"why 4\n1.1\nwhy 4\n7\nback\n1.2\r\nhistory\n").unwrap();
    let run = sandbox::Run::from(child.wait_with_output().unwrap());
    let mut rest = &run.stdout[..];
    for expected in [
        "1  m, line 3: [a] s=0 -> 1/3:(s'=1) + 2/3:(s'=2);",
        "1.2  2/3: s=2",
        "is false, since s=0",
        "step 1: s=1, t=false\n  no step is enabled",
        "m (line 4) is disabled: n has no enabled command for [b]",
        "step 0: s=0",
        "s=2  with probability 2/3",
    ] {
        rest = rest.split_once(expected).unwrap_or_else(|| panic!("{expected}\n{}", run.stdout)).1;
    }
    assert!(run.code == Some(0) && run.stderr.contains("no such step"));
}

#[test]
fn a_plot_has_one_line_although_only_some_points_meet_a_choice() {
    let sandbox = Sandbox::new();
    sandbox.ok(
        "check examples/retry.prism examples/retry.props --const T=0:2:4 --simulate --runs 50 --plot p.svg",
    );
    assert_eq!(sandbox.read("p.svg").matches("slow, estimate at 95% confidence").count(), 1);
}
