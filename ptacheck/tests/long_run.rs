//! Continuous-time chains, and long-run and instantaneous values, on models with closed forms.
#![allow(clippy::unwrap_used)]

mod sandbox;

use sandbox::{Sandbox, records};
use serde_json::{Value, json};

/// Each machine fails at rate 1 and is repaired at rate 2 times 1.5, so it is up with probability (3 + e^-4t) / 4.
const MACHINES: &str = "ctmc
module a up1: bool init true;
  [] up1 -> 0.25 : (up1'=false) + 0.75 : (up1'=false);
  [fix1] !up1 -> 2 : (up1'=true);
  [] true -> 0 : (up1'=false);
endmodule
module b = a [up1=up2, fix1=fix2] endmodule
module crew [fix1] true -> 1.5 : true; [fix2] true -> 1.5 : true; endmodule
rewards \"r\" up1 : 1; up2 : 1; [fix1] true : 10; [fix2] true : 10; endrewards";

/// A draw every third unit of time, unless the station waits for up to five; half of them earn.
const STATION: &str = "pta
module m s: [0..1]; x: clock;
  invariant (s=0 => x<=5) & (s=1 => x<=0) endinvariant
  [] s=0 & x>=3 -> 0.5 : (s'=1) & (x'=0) + 0.5 : (x'=0);
  [sent] s=1 -> (s'=0);
endmodule
rewards [sent] true : 1; endrewards";

fn check(model: &str, properties: &str, flags: &str) -> Vec<Value> {
    let sandbox = Sandbox::new();
    sandbox.write("m.prism", model);
    sandbox.write("m.props", properties);
    records(&sandbox.run(&format!("check m.prism m.props --json {flags}")).stdout)
}

fn require(results: &[Value], values: &[f64]) {
    assert_eq!(results.len(), values.len());
    for (result, value) in results.iter().zip(values) {
        let [lower, upper] = ["lower", "upper"].map(|end| result[end].as_f64().unwrap_or(f64::NAN));
        assert!(
            result["status"] == "ok" && lower <= value * (1.0 + 1e-14) && value * (1.0 - 1e-14) <= upper,
            "{value} {result}"
        );
    }
}

fn machines() -> (String, Vec<f64>) {
    let up = |time: f64| (3.0 + (-4.0 * time).exp()) / 4.0;
    let uptime = 0.75 * 0.5 + (1.0 - (-2_f64).exp()) / 16.0;
    let cases = [
        ("P=? [ F<=0.5 !up1 ]", 1.0 - (-0.5_f64).exp()),
        ("P=? [ G<=100 up1 & up2 ]", (-200_f64).exp()),
        ("P=? [ F[0.3,0.3] up1 & up2 ]", up(0.3).powi(2)),
        ("P=? [ G[0.3,1.3] up1 ]", up(0.3) * (-1_f64).exp()),
        ("P=? [ up1 & up2 U>=0.5 !up1 ]", (-1_f64).exp() / 2.0),
        ("S=? [ up1 != up2 ]", 0.375),
        ("R=? [ S ]", 1.5 + 10.0 * 1.5),
        ("R=? [ I=0.5 ]", 2.0 * up(0.5)),
        ("R=? [ C<=0.5 ]", 2.0 * uptime + 60.0 * (0.5 - uptime)),
        ("R=? [ F !up1 | !up2 ]", 1.0),
        ("T=? [ F !up1 ]", 1.0),
        ("filter(min, P=? [ F<=1 up1 ], true)", 1.0 - (-3_f64).exp()),
        ("S=? [ P>0.99 [ F<=1 up1 ] ]", 0.75),
    ];
    (cases.map(|it| it.0).join(";\n"), cases.map(|it| it.1).into())
}

#[test]
fn a_ctmc_has_its_closed_forms_with_and_without_reductions() {
    let (properties, values) = machines();
    let [reduced, plain] = ["", "--reduce none"].map(|flags| check(MACHINES, &properties, flags));
    require(&reduced, &values);
    require(&plain, &values);
    assert_eq!([&reduced[5]["states"], &plain[5]["states"]], [3, 4]);
}

#[test]
fn an_exported_ctmc_has_the_same_values() {
    let (sandbox, (properties, values)) = (Sandbox::new(), machines());
    sandbox.write("m.prism", MACHINES);
    sandbox.write("m.props", &properties);
    sandbox.ok("export m.prism m.props -o e.jani");
    sandbox.ok("export e.jani -o e.prism");
    for files in ["e.jani", "e.prism e.prism.props"] {
        require(&records(&sandbox.ok(&format!("check {files} --json"))), &values);
    }
}

#[test]
fn a_long_run_value_of_a_transient_variable_counts_steps_too() {
    let (sandbox, average) = (
        Sandbox::new(),
        |exp: Value| json!({"name": exp.to_string(), "expression": {"op": "Smin", "exp": exp}}),
    );
    let step = json!({"location": "l", "assignments": [{"ref": "r", "value": 5}]});
    let model = json!({
        "jani-version": 1, "name": "m", "type": "ctmc",
        "variables": [{"name": "r", "type": "real", "transient": true, "initial-value": 0}],
        "automata": [{
            "name": "a", "initial-locations": ["l"],
            "locations": [{"name": "l", "transient-values": [{"ref": "r", "value": 1}]}],
            "edges": [{"location": "l", "rate": {"exp": 3}, "destinations": [step]}],
        }],
        "system": {"elements": [{"automaton": "a"}]},
        "properties": [average(json!("r")), average(json!(2)), average(json!({"op": "+", "left": "r", "right": 1}))],
    });
    sandbox.write("m.jani", model.to_string());
    let results = records(&sandbox.run("check m.jani --json").stdout);
    require(&results[..2], &[16.0, 2.0]);
    assert_eq!(results[2]["status"], "unsupported");
}

#[test]
fn a_sweep_over_the_time_is_one_pass() {
    let up = |time: f64| (3.0 + (-4.0 * time).exp()) / 4.0;
    let times = [0.0, 0.5, 1.0, 1.5];
    for (path, values) in [
        ("F<=t !up1", times.map(|it: f64| 1.0 - (-it).exp())),
        ("F=t up1", times.map(up)),
        ("G[t,t+1] up1", times.map(|it| up(it) * (-1_f64).exp())),
    ] {
        let results = check(MACHINES, &format!("const double t; P=? [ {path} ]"), "--const t=0:0.5:1.5");
        require(&results, &values);
        assert!(results[2..].iter().all(|it| it["seconds"] == results[1]["seconds"]), "{path}");
    }
}

#[test]
fn self_loops_count_for_steps_and_a_deadlock_earns_only_in_its_state() {
    let model = "stochastic module m s: [0..1]; [] true -> 3*(1-s) : true + 1-s : (s'=1); endmodule
        rewards [] true : 1; endrewards rewards s=1 : 2; endrewards";
    let properties = "P=? [ X s=0 ]; R{1}=? [ C ]; R{1}=? [ S ]; R{2}=? [ S ]; P=? [ F>=5 \"deadlock\" ]";
    require(&check(model, properties, ""), &[0.75, 4.0, 0.0, 2.0, 1.0]);
}

#[test]
fn a_pta_has_a_throughput() {
    let results = check(STATION, "Rmax=? [ S ]; Rmin=? [ S ]; Smin=? [ s=0 ]", "");
    require(&results, &[1.0 / 6.0, 0.1, 1.0]);
    assert_eq!(check(STATION, "Rmax=? [ S ]", "--exact")[0]["exact"], "1/6");
}

#[test]
fn an_instant_sees_states_and_not_steps() {
    let model = "mdp module m s: [0..2]; [a] s=0 -> (s'=1); [b] s=0 -> 0.5 : (s'=2) + 0.5 : true; [] s=1 -> (s'=0); endmodule
        rewards s>0 : s; [a] true : 100; endrewards";
    let properties = "Rmax=? [ I=2 ]; Rmin=? [ I=2 ]; Rmax=? [ S ]; Rmin=? [ S ]; filter(max, Rmax=? [ I=0 ] + Rmax=? [ C<=1 ])";
    require(&check(model, properties, ""), &[1.5, 0.0, 50.5, 2.0, 100.0]);
}

#[test]
fn what_has_no_answer_says_why() {
    let circling = STATION.replacen("[sent]", "[] s=1 -> true; [sent]", 1);
    for (model, property, flags, reason) in [
        (MACHINES, "P=? [ F<=1 !up1 ]", "--exact", "irrational"),
        (MACHINES, "P=? [ F<=1e12 !up1 ]", "", "greatest rate"),
        (&MACHINES.replace("1.5", "-1"), "S=? [ up1 ]", "", "negative rate"),
        (MACHINES, "P=? [ F !up1 ]", "--trace", "ctmc"),
        (STATION, "Rmax=? [ I=3 ]", "", "pta"),
        (&circling, "Rmax=? [ S ]", "", "no time"),
    ] {
        let result = &check(model, property, flags)[0];
        assert!(result["message"].as_str().is_some_and(|it| it.contains(reason)), "{result}");
    }
}
