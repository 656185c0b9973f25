//! Path formulas, quantifiers, reward bounds, quantiles and the filters that print.
#![allow(clippy::unwrap_used)]

mod oracle;
mod reduced;
#[path = "../sandbox/mod.rs"]
mod sandbox;

use ptacheck::formats::prism::{Model, PropertyFile};
use ptacheck::formats::{Constants, Source};
use ptacheck::{Options, Outcome, check};
use sandbox::{Sandbox, records};
use serde_json::json;

fn outcome(model: &str, property: &str) -> Result<Outcome, String> {
    let (model, constants) = (Model::parse(&Source::new("model", model)).unwrap(), Constants::new());
    let network = model.instantiate(&constants).unwrap();
    let property = PropertyFile::default()
        .property(&Source::new("property", property), &model.scope(&network, &constants));
    let formula = property.formula.map_err(|it| it.summary())?;
    check(&network, formula, &Options::default()).map(|it| it.outcome).map_err(|it| it.to_string())
}

fn number(model: &str, property: &str) -> f64 {
    match outcome(model, property) {
        Ok(Outcome::Number(estimate)) => estimate.value(),
        Ok(Outcome::Truth(truth)) => truth.into(),
        other => panic!("{property}: {other:?}"),
    }
}

fn expect(model: &str, cases: &[(&str, f64)]) {
    for &(property, expected) in cases {
        let found = number(model, property);
        assert!(
            found == expected || (found - expected).abs() <= 1e-6 * expected.min(1e9),
            "{property} is {found}, not {expected}"
        );
    }
}

/// A fair coin that is thrown for ever.
const COIN: &str = "mdp module m h:bool; [] true -> 1/2:(h'=true) + 1/2:(h'=false); endmodule rewards \"heads\" h:1; endrewards";

/// From 0 to the cycle of 1 and 2, or to 3.
const FORK: &str = "dtmc module m s:[0..3];
[] s=0 -> 1/4:(s'=1) + 3/4:(s'=3);
[] s=1 -> (s'=2);
[] s=2 -> (s'=1);
[] s=3 -> true;
endmodule rewards true:1; endrewards";

/// It may flip for ever in no time, and must leave within 2.
const ZENO: &str = "pta module m s:[0..2]; x:clock; invariant s<2 => x<=2 endinvariant
[] s<2 -> (s'=1-s); [] s<2 & x>=1 -> 1/2:(s'=2) + 1/2:(s'=0) & (x'=0); endmodule";

#[test]
fn a_scheduler_need_not_foresee_the_future() {
    // A Büchi automaton that guesses the next throw would get 1/2 and 0.
    expect(
        COIN,
        &[
            ("Pmax=? [ (X h) | (X !h) ]", 1.0),
            ("Pmax=? [ G F ((X X h) <=> !(X X !h)) ]", 1.0),
            ("Pmax=? [ F G h ]", 0.0),
        ],
    );
    expect(
        COIN,
        &[("E [ F G h ]", 1.0), ("A [ G F h ]", 0.0), ("Pmin=? [ G F h ]", 1.0), ("A [ G E [ X h ] ]", 1.0)],
    );
}

#[test]
fn a_prefix_operator_reaches_as_far_as_it_can() {
    expect(
        FORK,
        &[
            ("P=? [ F s=2 & (X s=1) ]", 0.25),
            ("P=? [ F s=2 & X s=1 ]", 0.25),
            ("P=? [ (F s=2) & X s=3 ]", 0.0),
        ],
    );
    expect(
        FORK,
        &[("P=? [ X s=1 U s=2 ]", 0.0), ("P=? [ X (s=1 U s=2) ]", 0.25), ("P=? [ !F G s=3 ]", 0.25)],
    );
    expect(FORK, &[("P=? [ G (s=1 => F<=1 s=2) ]", 1.0), ("P=? [ G (s=1 => F[2,2] s=2) ]", 0.75)]);
}

#[test]
fn earning_ends_with_the_prefix_that_satisfies_the_formula() {
    expect(
        FORK,
        &[("R=? [ X true ]", 1.0), ("R=? [ (F s=2) | (F s=3) ]", 1.25), ("R=? [ X X s=3 ]", f64::INFINITY)],
    );
    expect(COIN, &[("Tmin=? [ F (h & X h) ]", 6.0)]);
}

#[test]
fn only_runs_that_let_time_pass_count() {
    expect(
        ZENO,
        &[
            ("Pmax=? [ (G F s=0) & (G F s=1) ]", 0.0),
            ("Pmin=? [ F G s=2 ]", 1.0),
            ("Tmin=? [ F (s=1 & F s=2) ]", 2.0),
        ],
    );
    expect(
        ZENO,
        &[
            ("E [ G s<2 ]", 1.0),
            ("E [ G s=1 ]", 0.0),
            ("A [ (F s=2) | (G F s=0) ]", 1.0),
            ("E [ F<=0 s=2 ]", 0.0),
        ],
    );
}

#[test]
fn quantiles_are_least_bounds() {
    let never = f64::INFINITY;
    expect(
        COIN,
        &[
            ("quantile(min K, Pmin>=0.75 [ F<=K h ])", 2.0),
            ("quantile(K, P>0.75 [ F<=K h ])", 3.0),
            ("quantile(K, P>=1 [ F<=K h ])", never),
        ],
    );
    expect(FORK, &[("quantile(K, P>=0.25 [ F<=K s=2 ])", 2.0), ("quantile(K, P>0.25 [ F<=K s=2 ])", never)]);
    expect(
        ZENO,
        &[
            ("quantile(T, Pmin>=0.75 [ F<=T s=2 ])", 4.0),
            ("quantile(T, Pmax>=0.8 [ F<=T s=2 ])", 3.0),
            ("quantile(T, Pmax>=1 [ F<=T s=2 ])", never),
        ],
    );
    let decay = "ctmc module m d:bool; [] !d -> 3:(d'=true); endmodule";
    expect(
        decay,
        &[("quantile(T, P>=0.5 [ F<=T d ])", 2_f64.ln() / 3.0), ("quantile(T, P>=1 [ F<=T d ])", never)],
    );
}

#[test]
fn what_has_no_exact_answer_is_refused_by_name() {
    let ctmc = "ctmc module m d:bool; [] !d -> 3:(d'=true); endmodule rewards true:1; endrewards";
    let wide = Vec::from_iter((0..65).map(|it| format!("(F s+{it}={it})"))).join(" & ");
    for (model, property, words) in [
        (FORK, "R=? [ F G s=3 ]", "must be co-safe"),
        (FORK, "P=? [ s=0 U s=1 U s=2 ]", "expected `]`"),
        (FORK, "P=? [ G F^{rew{1}<=2} s=1 ]", "only on the one temporal operator"),
        (FORK, "quantile(max K, P<0.5 [ F<=K s=2 ])", "greatest bound"),
        (FORK, &format!("P=? [ {wide} ]"), "limit of"),
        (ZENO, "Pmax=? [ G F X s=1 ]", "neither `X` nor a bound"),
        (ZENO, "Pmax=? [ G F x<=1 ]", "cannot depend on a clock"),
        (ctmc, "P=? [ F{1}<=2 d ]", "only in a dtmc or mdp"),
        (&ctmc.replace("3:", "1/0:"), "P=? [ d ]", "division by zero"),
        (ctmc, "P=? [ G F<=2 d ]", "only on the one temporal operator"),
    ] {
        let refusal = outcome(model, property).unwrap_err();
        assert!(refusal.contains(words), "{property}: {refusal}");
    }
}

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("fork.prism", FORK);
    sandbox
}

#[test]
fn a_reward_bound_does_not_multiply_the_states() {
    let run = |bound: u32| {
        let line = format!(
            "check examples/backoff.prism --const K=4 --json --reduce none -p 'Pmax=? [ F{{1}}<={bound} false ]'"
        );
        records(&sandbox().ok(&line))[0]["states"].as_u64().unwrap()
    };
    assert_eq!(run(1), run(1000));
}

#[test]
fn a_filter_prints_values_by_variable_name() {
    let run = |rest: &str| sandbox().ok(&format!("check fork.prism -p 'filter({rest}"));
    assert!(
        run("print, P=? [ G F s=1 ], s!=1)' --exact")
            .ends_with("lists 2 states:\n    s=0: 1/4\n    s=2: 1\n")
    );
    let record = &records(&run("printall, s=1, s>=2)' --json"))[0];
    let row = |s: u8| json!({"filter": 1, "state": {"s": s}, "value": false, "lower": null, "upper": null, "exact": null});
    assert_eq!((&record["value"], &record["printed"]), (&json!(false), &json!([row(2), row(3)])));
}

#[test]
fn a_counterexample_ends_in_its_loop() {
    let trace = |property: &str| {
        records(&sandbox().ok(&format!("check fork.prism -p '{property}' --trace --json")))[0]["trace"]
            .clone()
    };
    let states = |trace: &serde_json::Value| {
        Vec::from_iter(trace["events"].as_array().unwrap().iter().map(|it| it["changes"]["s"].as_u64()))
    };
    let lasso = trace("A [ F s=3 ]");
    assert_eq!(
        (states(&lasso), &lasso["loop_start"], &lasso["role"]),
        (vec![Some(1), Some(2), Some(1)], &json!(1), &json!("counterexample"))
    );
    let prefix = trace("A [ G E [ F s=3 ] ]");
    assert_eq!((states(&prefix), prefix.get("loop_start")), (vec![Some(1)], None));
    assert_eq!(
        (&trace("E [ F s=2 ]")["role"], &trace("E [ G s=0 ]")["found"]),
        (&json!("witness"), &json!(false))
    );
    assert_eq!(trace("P=? [ G F s=2 ]")["exact"], "1/4");
}

#[test]
fn the_new_properties_survive_both_writers() {
    let sandbox = sandbox();
    let properties = "P=? [ (G F s=1) <=> X X s=2 ]; P=? [ (s=0 U s=1) W s=3 ]; A [ F G s>0 ]; P=? [ G^{rew{1}<2, steps>=1} s!=1 ];";
    sandbox.write("fork.props", properties);
    let values = |files: &str| {
        Vec::from_iter(
            records(&sandbox.ok(&format!("check {files} --json"))).iter().map(|it| it["value"].clone()),
        )
    };
    assert_eq!(values("fork.prism fork.props"), [json!(1.0), json!(0.0), json!(true), json!(0.75)]);
    for (file, files) in [("out.jani", "out.jani"), ("out.prism", "out.prism out.prism.props")] {
        sandbox.ok(&format!("export fork.prism fork.props -o {file}"));
        assert_eq!(values(files), values("fork.prism fork.props"), "{file}");
    }
}

#[test]
fn a_bound_on_a_reward_that_depends_on_the_destination_is_refused() {
    let destination = |cost: u8| json!({"location": "l", "probability": {"exp": 0.5}, "assignments": [{"ref": "cost", "value": cost}, {"ref": "done", "value": true}]});
    let path = json!({"op": "F", "exp": "done", "reward-bounds": [{"exp": "cost", "accumulate": ["steps"], "bounds": {"upper": 1}}]});
    let model = |costs: [u8; 2]| {
        json!({
            "jani-version": 1, "name": "m", "type": "dtmc",
            "variables": [{"name": "done", "type": "bool", "initial-value": false}, {"name": "cost", "type": "int", "transient": true, "initial-value": 0}],
            "properties": [{"name": "cheap", "expression": {"op": "Pmax", "exp": path}}],
            "automata": [{"name": "a", "locations": [{"name": "l"}], "initial-locations": ["l"], "edges": [{"location": "l", "destinations": costs.map(destination)}]}],
            "system": {"elements": [{"automaton": "a"}]},
        })
    };
    let sandbox = sandbox();
    for (costs, status) in [([1, 1], "ok"), ([0, 2], "unsupported")] {
        sandbox.write("m.jani", model(costs).to_string());
        assert_eq!(records(&sandbox.run("check m.jani --json").stdout)[0]["status"], status);
    }
}
