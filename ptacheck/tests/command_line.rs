//! `check` and `build` as scripts and people use them.

mod sandbox;

use sandbox::{Sandbox, records};
use serde_json::json;

const DIE: &str = "examples/die.prism examples/die.props";

#[test]
fn json_has_the_promised_fields() {
    let sandbox = Sandbox::new();
    let results = records(&sandbox.ok(&format!("check {DIE} --exact --json --reduce none")));
    let six = &results[0];
    let promised = json!({
        "version": 1, "name": "six", "property": "P=? [ F face=6 ]", "constants": {}, "status": "ok",
        "exact": "1/6", "engine": "digital", "reductions": [],
    });
    promised.as_object().unwrap().iter().for_each(|(field, value)| assert_eq!(&six[field], value));
    assert!(six["lower"].as_f64() <= six["value"].as_f64() && six["value"].as_f64() <= six["upper"].as_f64());
    assert!(
        six["states"].as_u64() > Some(0)
            && six["transitions"].as_u64() > Some(0)
            && six["seconds"].is_number()
    );
    assert_eq!((&results[1]["exact"], &results[2]["value"]), (&json!("4"), &json!(true)));

    let infinite = records(&sandbox.ok("check examples/die.prism -p 'R=? [ F face=6 ]' --json"));
    assert_eq!(infinite[0]["value"], "inf");
    let size = records(&sandbox.ok("build examples/die.prism --json"));
    assert_eq!(size, [json!({"version": 1, "states": 21, "transitions": 28, "choices": 21})]);
}

#[test]
fn a_refused_property_does_not_block_the_others() {
    let run = Sandbox::new()
        .run("check examples/die.prism -p 'multi(P=? [ F face=6 ])' -p 'P=? [ F fase=6 ]' -p '1+1' --json");
    let statuses: Vec<_> = records(&run.stdout).iter().map(|record| record["status"].clone()).collect();
    assert_eq!((run.code, json!(statuses)), (Some(2), json!(["unsupported", "error", "ok"])));
    assert!(run.stderr.contains("did you mean `face`"), "{}", run.stderr);
}

#[test]
fn mistakes_are_named_with_a_way_forward() {
    let sandbox = Sandbox::new();
    for (line, advice) in [
        ("check examples/backoff.prism examples/backoff.props", "--const K="),
        ("check examples/backoff.prism examples/backoff.props --const k=3", "did you mean `K`"),
        ("check examples/backoff.prism examples/backoff.props --const K=3,FIRST=4", "FIRST"),
        ("check examples/die.prism examples/die.props --select flip", "did you mean `flips`"),
        ("check examples/die.prism examples/die.props --select 4", "from 1 to 3"),
        ("check examples/die.prism", "no property"),
        ("check missing.nm -p true", "cannot read `missing.nm`"),
        ("check examples/die.prism -p true --plot die.svg", "needs a range"),
        ("check examples/die.prism -p true --output examples/die.prism", "not a file of ptacheck's results"),
        ("check examples/die.prism -p true --shard 0/2", "I from 1 to N"),
        ("build examples/backoff.prism --const K=1:3", "not a range"),
    ] {
        let run = sandbox.run(line);
        assert!(run.code == Some(2) && run.stderr.contains(advice), "{line}: {run:?}");
    }
}

#[test]
fn a_fault_shows_its_line_its_state_and_the_way_there() {
    let sandbox = Sandbox::new();
    sandbox.write("count.nm", "mdp\nmodule m\n  n : [0..2];\n  [] true -> (n'=n+1);\nendmodule\n");
    let run = sandbox.run("build count.nm");
    assert_eq!(run.code, Some(2));
    for part in ["count.nm:4:", "[] true -> (n'=n+1);", "in the state n=2", "1  n=1"] {
        assert!(run.stderr.contains(part), "{part}: {}", run.stderr);
    }
}

#[test]
fn deadlocks_get_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.write("stuck.nm", "mdp module m n : [0..2]; [] n=0 -> (n'=1); endmodule");
    let run = sandbox.run("check stuck.nm -p 'Pmax=? [ F n=2 ]' --reduce none");
    assert!(run.code == Some(0) && run.stderr.contains("self-loop, such as n=1"), "{run:?}");
}

#[test]
fn prism_flags_work_and_a_missed_result_fails() {
    let sandbox = Sandbox::new();
    let results = records(
        &sandbox.ok("examples/backoff.prism examples/backoff.props -const K=2 -prop 2 -pf 'K' --json"),
    );
    assert_eq!((&results[0]["value"], &results[1]["value"]), (&json!(0.125), &json!(2.0)));

    sandbox.write("wrong.props", "// RESULT: 0.17\nP=? [ F face=6 ];\n// RESULT: Error\nP=? [ F nothing ];");
    let run = sandbox.run("examples/die.prism wrong.props -test");
    assert!(run.code == Some(1) && run.stdout.ends_with("1 passed, 1 failed\n"), "{run:?}");
    assert!(sandbox.ok("completions bash").contains("--max-memory"));
}

#[test]
fn a_scaled_result_claims_only_its_side() {
    let sandbox = Sandbox::new();
    let line = "check examples/retry.prism examples/retry.props --const T=12 --scale 3";
    let [slow, fast] = &records(&sandbox.ok(&format!("{line} --json")))[..] else { panic!("two results") };
    assert_eq!((&slow["bound"], &slow["upper"]), (&json!("lower"), &json!(1.0)));
    assert_eq!((&fast["bound"], &fast["lower"]), (&json!("upper"), &json!(0.0)));
    assert!(slow["lower"].as_f64() <= Some(0.91) && fast["upper"].as_f64() >= Some(0.973));
    assert!(sandbox.ok(line).contains("upper bound on the maximum"));
}

#[test]
fn verification_runs_without_reductions_too() {
    let results =
        records(&Sandbox::new().ok(&format!("check {DIE} --select six --verify-reductions --json")));
    let plain = records(&Sandbox::new().ok(&format!("check {DIE} --select six --reduce none --json")));
    assert_eq!(results[0]["unreduced"]["agrees"], true);
    assert_eq!(results[0]["unreduced"]["states"], plain[0]["states"]);
}

#[test]
fn the_content_tells_the_language() {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("export {DIE} -o die.jani"));
    sandbox.write("die.txt", format!("\u{feff}\r\n{}", sandbox.read("die.jani")));
    let results =
        records(&sandbox.ok("check die.txt --select six -p 'P=? [ F face<=2 & face>0 ]' --exact --json"));
    assert_eq!((&results[0]["exact"], &results[1]["exact"]), (&json!("1/6"), &json!("1/3")));
}

#[test]
fn strict_constraints_get_zones_or_a_refusal() {
    let (sandbox, race) = (Sandbox::new(), "check examples/race.prism examples/race.props --json");
    assert_eq!(records(&sandbox.ok(race))[0]["engine"], "zones");
    let run = sandbox.run(&format!("{race} --engine digital"));
    assert!(run.code == Some(2) && records(&run.stdout)[0]["status"] == "unsupported", "{run:?}");
}

#[test]
fn control_characters_in_a_property_do_not_reach_the_terminal() {
    let sandbox = Sandbox::new();
    sandbox.write("pasted.props", "\u{1b}[32mP=? [ F face=6 ]\n");
    let run = sandbox.run("check examples/die.prism pasted.props");
    assert!(run.stderr.contains("U+001B") && !(run.stdout + &run.stderr).contains('\u{1b}'));
}
