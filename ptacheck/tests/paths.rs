//! Path formulas with one temporal operator, against values that follow from the model by hand.
#![allow(clippy::unwrap_used)]

mod sandbox;

use sandbox::{Sandbox, records};

/// From 0 the run goes to 1 or to 2, and from there to 3. In an mdp it may also go to 3 at once.
const FORK: &str = "module m
  s : [0..3];
  [] s=0 -> 1/4 : (s'=1) + 3/4 : (s'=2);
  [] s=1 | s=2 | (s=0 & SHORTCUT) -> (s'=3);
endmodule
rewards s<3 : 5; endrewards";

fn expect(kind: &str, cases: &[(&str, &str)]) {
    let sandbox = Sandbox::new();
    sandbox.write("fork.prism", format!("{kind} const bool SHORTCUT = {}; {FORK}", kind == "mdp"));
    sandbox
        .write("fork.props", cases.iter().map(|(property, _)| format!("{property};\n")).collect::<String>());
    let results = records(&sandbox.run("check fork.prism fork.props --exact --json").stdout);
    assert_eq!(results.len(), cases.len());
    for (record, (property, expected)) in results.iter().zip(cases) {
        let found = match (record["status"].as_str(), record["exact"].as_str()) {
            (Some("ok"), None) => record["value"].to_string(),
            (Some("ok"), exact) | (exact, _) => exact.unwrap().into(),
        };
        assert_eq!(found, *expected, "{property}: {record}");
    }
}

#[test]
fn a_chain_answers_negations_and_conditions_on_the_first_state() {
    expect(
        "dtmc",
        &[
            ("P=? [ !(F s=2) ]", "1/4"),
            ("P=? [ !(s=0 U s=1) ]", "3/4"),
            ("P=? [ !(s=0 W<=1 s=1) ]", "3/4"),
            ("P=? [ X X s=3 ]", "1"),
            ("filter(sum, P=? [ !(X (X s=1)) ])", "4"),
            ("P=? [ F<=SHORTCUT ? 2 : 1 s=3 ]", "0"),
            ("P=? [ s=0 ]", "1"),
            ("P=? [ P<1 [ F s=3 ] ]", "0"),
            ("filter(sum, P=? [ s<2 & (X s=3) ])", "1"),
            ("filter(sum, P=? [ !(s=2 | (F s=1)) ])", "7/4"),
            ("P=? [ s=0 => (F s=1) => s=3 ]", "3/4"),
            ("P=? [ s=1 <=> (F s=1) ]", "3/4"),
            ("P>=1 [ F s=3 {s<2} ]", "true"),
            ("P>0 [ F s=1 {s<3} ]", "false"),
            ("R=? [ true U s=3 ]", "10"),
            ("R=? [ s<3 U s=3 ]", "10"),
            ("R=? [ s!=1 U s=3 ]", "inf"),
            ("R=? [ s=0 ]", "0"),
            ("R=? [ s=1 ]", "inf"),
            ("R=? [ G s<3 ]", "error"),
            ("P=? [ (F s=1) | (F s=2) ]", "1"),
        ],
    );
}

#[test]
fn a_negation_turns_the_scheduler_around() {
    expect(
        "mdp",
        &[
            ("Pmin=? [ !(s=0 U s=1) ]", "3/4"),
            ("Pmax=? [ !(s=0 U s=1) ]", "1"),
            ("Pmax=? [ !(s=1 R s!=2) ]", "3/4"),
            ("P>0.75 [ !(s=0 U s=1) ]", "false"),
            ("Rmin=? [ true U s=3 ]", "5"),
            ("Rmax=? [ s<3 U s=3 ]", "10"),
            ("Rmax=? [ s!=1 U s=3 ]", "inf"),
            ("Rmin=? [ s!=1 U s=3 ]", "5"),
        ],
    );
}
