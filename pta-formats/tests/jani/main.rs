//! Reading JANI: what becomes of each feature, and what is said of bad input.
#![allow(clippy::unwrap_used)]

mod mutation;

use pta_core::{Domain, Expr, Range, Rational, Value};
use pta_formats::{Diagnostic, Source, jani};
use serde_json::{Value as Json, json};

const MAILBOX: &str = include_str!("mailbox.jani");

fn read(text: &str, constants: &str) -> Result<jani::Instance, Diagnostic> {
    jani::Model::parse(&Source::new("model.jani", text))?.instantiate(&constants.parse().unwrap())
}

fn mailbox_with(pointer: &str, value: Json) -> Result<jani::Instance, Diagnostic> {
    let mut model: Json = serde_json::from_str(MAILBOX).unwrap();
    *model.pointer_mut(pointer).unwrap() = value;
    read(&model.to_string(), "SLOTS=3")
}

/// A model whose only property is the expression, which may use the integer `n` and the functions.
fn expression(text: &str, functions: Json) -> Result<Expr, Diagnostic> {
    let model = json!({"jani-version": 1, "type": "mdp", "functions": functions,
        "variables": [{"name": "n", "initial-value": 0,
            "type": {"kind": "bounded", "base": "int", "lower-bound": -3, "upper-bound": 3}}],
        "automata": [{"name": "a", "locations": [{"name": "l"}], "initial-locations": ["l"], "edges": []}],
        "system": {"elements": [{"automaton": "a"}]}, "properties": [{"name": "p", "expression": "HERE"}]});
    let formula = read(&model.to_string().replace("\"HERE\"", text), "")?.properties.remove(0).formula?;
    Ok(formula.as_atom().unwrap().clone())
}

fn value_at(n: i64, written: Json) -> String {
    let expr = expression(&written.to_string(), json!([])).unwrap();
    expr.evaluate(&mut |_| Some(Value::Int(n))).unwrap().as_rational().unwrap().to_string()
}

#[test]
fn arrays_transients_and_open_integers_become_plain_parts() {
    let jani::Instance { network, constants, .. } = read(MAILBOX, "SLOTS=3").unwrap();
    let names: Vec<_> = network.variables.iter().map(|variable| variable.name.as_str()).collect();
    assert_eq!(names, ["box_0", "box_1", "box_2", "used", "x", "office"]);
    assert_eq!(network.variables[3].domain, Domain::Int(Range::new(0, 2)));
    assert_eq!(network.show(&network.labels[0].condition), "office=2");
    assert_eq!(network.automata[1].locations[0].urgent, Expr::TRUE);
    assert_eq!(constants.get("LOSS"), Some(&Value::Real(Rational::ONE / Rational::from(10))));
}

#[test]
fn a_property_that_cannot_be_read_harms_no_other() {
    let properties = read(MAILBOX, "SLOTS=3").unwrap().properties;
    let faults: Vec<_> =
        properties.iter().map(|it| it.formula.as_ref().err().map(Diagnostic::message)).collect();
    let (open, foreign) =
        ("the constant `DEADLINE` has no value", "the operator `timelock` is not supported here");
    assert_eq!(faults, [None, Some(open), Some(foreign)]);
    assert!(read(MAILBOX, "SLOTS=3,DEADLINE=9").unwrap().properties[1].formula.is_ok());
}

#[test]
fn constants_are_checked() {
    for (constants, fault) in [
        ("", "`SLOTS` has no value"),
        ("SLOTS=0", "outside the bounds"),
        ("SLOTS=1.5", "cannot hold"),
        ("SLOTS=1,LOSS=0.2", "already has a value"),
    ] {
        let message = read(MAILBOX, constants).unwrap_err().summary();
        assert!(message.contains(fault), "{constants}: {message}");
    }
}

#[test]
fn faults_give_the_pointer_the_line_and_the_column() {
    let fault = read(&MAILBOX.replace(r#""left": "x", "right": 2"#, r#""left": "y", "right": 2"#), "SLOTS=3");
    let place = "/automata/0/edges/0/guard/exp/left (line 40, column 87)";
    assert_eq!(fault.unwrap_err().summary(), format!("model.jani, at {place}: `y` is not declared"));
    let misspelt = read(&MAILBOX.replacen("\"guard\"", "\"gaurd\"", 1), "SLOTS=3").unwrap_err();
    assert_eq!(misspelt.help(), Some("did you mean `guard`?"));
    let pasted = read(&MAILBOX.replacen("\"name\"", "“name”", 1), "SLOTS=3").unwrap_err().summary();
    assert!(pasted.starts_with("model.jani:3:3: ") && pasted.contains("typographic quote"), "{pasted}");
}

#[test]
fn what_is_missing_is_refused_by_name() {
    let guard = "/automata/0/edges/0/guard/exp";
    for (pointer, value, name) in [
        ("/type", json!("ma"), "`ma`"),
        ("/variables/4/type", json!("real"), "real-valued state variable"),
        ("/variables/4/type", json!("continuous"), "`continuous`"),
        ("/variables/4/type", json!({"kind": "option", "base": "int"}), "`option`"),
        ("/variables/4/initial-value", Json::Null, "too many initial values"),
        ("/variables/3/initial-value/length", json!(1_000_000), "length of an array"),
        (guard, json!({"op": "nondet", "var": "v", "exp": true}), "`nondet`"),
        (guard, json!({"distribution": "Normal", "args": [0, 1]}), "`Normal`"),
        (guard, json!({"constant": "π"}), "`π`"),
    ] {
        let fault = mailbox_with(pointer, value).unwrap_err();
        assert!(fault.is_unsupported() && fault.message().contains(name), "{fault}");
    }
}

#[test]
fn a_continuous_distribution_is_named_before_the_real_variable_that_it_sets() {
    let text = MAILBOX
        .replace(r#""type": "pta""#, r#""type": "sta""#)
        .replace(r#""used", "type": "int""#, r#""used", "type": "real""#)
        .replace(
            r#"{"op": "+", "left": "used", "right": 1}"#,
            r#"{"distribution": "Exponential", "args": [2]}"#,
        );
    let fault = read(&text, "SLOTS=3").unwrap_err();
    assert!(fault.is_unsupported() && fault.message().contains("`Exponential`"), "{fault}");
}

#[test]
fn arrays_are_equal_if_their_lengths_and_elements_are() {
    let array = |elements: Json| json!({"op": "av", "elements": elements});
    let compare =
        |op, left, right| expression(&json!({"op": op, "left": left, "right": right}).to_string(), json!([]));
    for (left, right, equal) in [
        (array(json!([1, "n"])), array(json!([1.0, 2])), true),
        (array(json!([1, "n"])), array(json!([1, 3])), false),
        (array(json!([1, "n"])), array(json!([1, 2, 3])), false),
        (array(json!([array(json!(["n"]))])), array(json!([array(json!([2]))])), true),
    ] {
        for (op, truth) in [("=", equal), ("≠", !equal)] {
            let found =
                compare(op, left.clone(), right.clone()).unwrap().evaluate(&mut |_| Some(Value::Int(2)));
            assert_eq!(found, Ok(Value::Bool(truth)), "{left} {op} {right}");
        }
    }
    for other in [json!(1), array(json!([true])), array(json!([array(json!([1]))]))] {
        assert!(compare("=", array(json!([1])), other).unwrap_err().message().contains("wrong types"));
    }
}

#[test]
fn a_sample_that_is_only_stored_stays_one_branch() {
    let sample = json!({"distribution": "DiscreteUniform", "args": [0, 1_000_000]});
    let pointer = "/automata/1/edges/1/destinations/0/assignments/0/value";
    let network = mailbox_with(pointer, json!({"op": "+", "left": "used", "right": sample})).unwrap().network;
    assert!(network.automata[1].edges.iter().all(|edge| edge.branches.len() <= 2));
    let computed = mailbox_with(pointer, json!({"op": "*", "left": 2, "right": sample})).unwrap_err();
    assert!(computed.is_unsupported() && computed.message().contains("200000 values"), "{computed}");
}

#[test]
fn operators_that_repeat_a_result_cannot_grow_without_end() {
    let probability = r#"{"op": "Pmax", "exp": {"op": "F", "exp": true}}"#;
    let text = format!("{}{probability}{}", r#"{"op": "abs", "exp": "#.repeat(60), "}".repeat(60));
    assert!(expression(&text, json!([])).unwrap_err().is_unsupported());
}

#[test]
fn operators_mean_what_the_specification_says() {
    let half = json!({"op": "/", "left": "n", "right": 2});
    assert_eq!(value_at(-3, half.clone()), "-3/2");
    for (op, value) in [("trc", "-1"), ("floor", "-2"), ("ceil", "-1"), ("abs", "3/2"), ("sgn", "-1")] {
        assert_eq!(value_at(-3, json!({"op": op, "exp": half})), value, "{op}");
    }
    assert_eq!(value_at(-3, json!({"op": "pow", "left": 2, "right": "n"})), "1/8");
    assert_eq!(value_at(0, json!({"op": "pow", "left": 2, "right": 40})), "1099511627776");
    assert_eq!(value_at(0, json!({"op": "log", "left": 8, "right": 2})), "3");
    assert_eq!(
        value_at(2, json!({"op": "aa", "exp": {"op": "av", "elements": [5, 6, 0.5]}, "index": "n"})),
        "1/2"
    );
    let long = expression("0.10000000000000000001", json!([])).unwrap();
    assert_eq!(long.as_const().unwrap().to_string(), "10000000000000000001/100000000000000000000");
}

#[test]
fn an_integer_past_32_bits_is_named_as_the_cause() {
    let huge = json!({"op": "+", "left": "used", "right": {"op": "*", "left": 65536, "right": 65536}});
    let text = MAILBOX.replace(r#"{"op": "+", "left": "used", "right": 1}"#, &huge.to_string());
    assert!(read(&text, "SLOTS=3").unwrap_err().message().contains("32 bits"));
}

#[test]
fn an_overflow_that_is_written_is_still_an_error_only_when_it_is_evaluated() {
    let text = "mdp module m s: [0..1]; [] s=1 -> (s'=65536*65536); endmodule";
    let model = pta_formats::prism::Model::parse(&Source::new("model", text)).unwrap();
    let written = jani::write(&model.instantiate(&Default::default()).unwrap(), &[]).unwrap();
    let network = read(&written.model, "").unwrap().network;
    let assignment = network.automata[0].edges[0].assignments().next().unwrap();
    assert!(assignment.update.expressions()[0].evaluate_constant().is_err());
}

#[test]
fn long_chains_are_read_and_deep_nesting_is_refused() {
    let nested = |open: &str, depth| format!("{}\"n\"{}", open.repeat(depth), "}".repeat(depth));
    let sum = expression(&nested(r#"{"op": "+", "left": 1, "right": "#, 20_000), json!([])).unwrap();
    assert_eq!(sum.evaluate(&mut |_| Some(Value::Int(1))), Ok(Value::Int(20_001)));
    for open in [r#"{"op": "-", "left": 1, "right": "#, r#"{"op": "abs", "exp": "#] {
        assert!(expression(&nested(open, 20_000), json!([])).unwrap_err().message().contains("200 levels"));
    }
    assert!(read(&"[".repeat(1_000_000), "").unwrap_err().message().contains("the end of the file"));
}

#[test]
fn functions_that_grow_without_end_are_refused() {
    let call = |name: &str, argument: Json| json!({"op": "call", "function": name, "args": [argument]});
    let function = |name: &str, body| json!({"name": name, "type": "real", "parameters": [{"name": "v", "type": "real"}], "body": body});
    let functions = json!([
        function("endless", call("endless", json!("v"))),
        function("squaring", call("squaring", json!({"op": "*", "left": "v", "right": "v"}))),
    ]);
    for (name, argument) in [("endless", json!("n")), ("squaring", json!("n")), ("squaring", json!(3))] {
        let fault = expression(&call(name, argument).to_string(), functions.clone()).unwrap_err();
        assert!(fault.is_unsupported(), "{fault}");
    }
}

#[test]
fn a_file_reads_alike_however_it_was_saved() {
    let expected = read(MAILBOX, "SLOTS=2").unwrap().network;
    let utf16: Vec<u8> = format!("\u{feff}{MAILBOX}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let escaped = MAILBOX.replace('≥', "\\u2265").replace("\"used\"", "\"\\u0075sed\"");
    for bytes in
        [utf16, MAILBOX.replace('\n', "\r\n").into(), MAILBOX.replace(": ", ":\u{a0}").into(), escaped.into()]
    {
        let model = jani::Model::parse(&Source::decode("model.jani", &bytes).unwrap()).unwrap();
        assert_eq!(model.instantiate(&"SLOTS=2".parse().unwrap()).unwrap().network, expected);
    }
}

#[test]
fn written_numbers_stay_exact() {
    let mut network = read(MAILBOX, "SLOTS=1").unwrap().network;
    for number in ["1/3", "0.1", "-7/1024", "1e-40", "123456789012345678901234567890123456789012345/7"] {
        network.rewards[0].rate = pta_formats::Constants::parse_value(number).unwrap().into();
        let again = read(&jani::write(&network, &[]).unwrap().model, "").unwrap().network;
        assert_eq!(again.rewards[0].rate, network.rewards[0].rate);
    }
}

#[test]
fn a_reward_that_all_edges_of_an_action_earn_belongs_to_the_action() {
    let network = read(MAILBOX, "SLOTS=2").unwrap().network;
    let stamps =
        network.rewards.iter().find(|structure| structure.name.as_deref() == Some("stamps")).unwrap();
    assert_eq!(stamps.transitions, [(network.synchronisations[0].result, Expr::ratio(27, 20))]);
}

#[test]
fn each_instance_has_its_own_constants() {
    let model = jani::Model::parse(&Source::new("model.jani", MAILBOX)).unwrap();
    let variables =
        |constants: &str| model.instantiate(&constants.parse().unwrap()).unwrap().network.variables.len();
    assert_eq!(["SLOTS=1", "SLOTS=1", "SLOTS=2", "SLOTS=1"].map(variables), [4, 4, 5, 4]);
}

#[test]
fn a_guessed_encoding_is_named_where_it_may_be_the_cause() {
    // The code page 949 writes the sign "at most" as these two bytes.
    let (before, after) = MAILBOX.split_once('≤').unwrap();
    let source = Source::decode("model.jani", &[before.as_bytes(), &[0xa1, 0xc2], after.as_bytes()].concat());
    let read = jani::Model::parse(&source.unwrap()).unwrap().instantiate(&"SLOTS=3".parse().unwrap());
    assert!(read.unwrap_err().summary().contains("not UTF-8"));
}
