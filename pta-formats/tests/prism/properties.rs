use pta_core::{Expr, FilterOp, Formula, ModelKind, Network, Term, Value, Window};
use pta_formats::prism::{PropertyFile, Scope};
use pta_formats::{Constants, Expected, Source};

use crate::{PROTOCOL, assert_refused, formula, load};

const MDP: &str = r#"const T = 4; module m s : [0..3]; endmodule label "a" = s=1; label "b" = s=2;
    rewards "first" true : 1; endrewards rewards "second" true : 2; endrewards"#;

#[test]
fn forms_that_mean_the_same_are_read_alike() {
    for (text, same) in [
        (r#"P>=0.5 [ F "a" ]"#, r#"Pmin=? [ true U s=1 ] >= 0.5"#),
        (r#"R<3 [ C ]"#, r#"R{"first"}max=? [ C ] < 3"#),
        (r#"R{2}min=? [ C<=T ]"#, r#"R{"second"}min=? [ C<=4 ]"#),
        (r#"Pmax=? [ (F<=T(s=1)) ]"#, r#"Pmax=? [ F<5 "a" ]"#),
        (r#"Pmax=? [ F "a" {s=0}{max} ]"#, r#"filter(max, Pmax=? [ F "a" ], s=0)"#),
        (r#"Pmax=? [ F "a" {s=0} ]"#, r#"filter(state, Pmax=? [ F "a" ], s=0)"#),
        (r#"Pmin=? [ "a" R "b" ]"#, r#"1 - Pmax=? [ !"a" U !"b" ]"#),
        (r#"Pmax=? [ "a" W "b" ]"#, r#"1 - Pmin=? [ !"b" U !("a" | "b") ]"#),
        (r#""later" + 1; "later": Tmin=? [ F "a" ]"#, r#"Tmin=? [ F "a" ] + 1"#),
        (r#""a": Pmin=? [ F "a" ]"#, r#"Pmin=? [ F s=1 ]"#),
        ("T<5 & s<T", "s<4"),
        (r#"P>=1 [ F "a" {s<2}{min} ]"#, r#"filter(forall, P>=1 [ F "a" ], s<2)"#),
        (r#"Pmax=? [ !(F<=T-1 "a") ]"#, r#"Pmax=? [ G<=3 !"a" ]"#),
        (r#"Pmax=? [ !((G[1,(T)] "a")) ]"#, r#"Pmax=? [ F[1,4] !"a" ]"#),
        (r#"Pmin=? [ !(X "a") ]"#, r#"Pmin=? [ X !"a" ]"#),
        (r#"Pmin=? [ !!(F -s<0) ]"#, r#"Pmin=? [ F -s<0 ]"#),
        (r#"Pmax=? [ !("a" U "b") ]"#, r#"1 - Pmin=? [ "a" U "b" ]"#),
        (r#"Rmin=? [ (true U "a") ]"#, r#"Rmin=? [ F "a" ]"#),
        (r#"Rmin=? [ !(G !"a") ]"#, r#"Rmin=? [ F "a" ]"#),
        ("Rmin=? [ (C<=3) ]", "Rmin=? [ C<=3 ]"),
        ("const F = 1; const X = 2; Pmin=? [ X<s U (F<=T+1) & (F - s>0) ]", "Pmin=? [ 2<s U 1-s>0 ]"),
    ] {
        assert_eq!(formula(MDP, text).unwrap(), formula(MDP, same).unwrap(), "{text}");
    }
    let deadlocks = Formula::Filter(FilterOp::Count, Box::new([Formula::Deadlock, Formula::Initial]));
    assert_eq!(formula(MDP, r#"filter(count, "deadlock", "init")"#).unwrap(), deadlocks);
}

#[test]
fn bounds_become_windows() {
    for (model, bound, window) in [
        (MDP, "<3", Window::new(0, Some(2))),
        (MDP, ">3", Window::new(4, None)),
        (MDP, ">=T-1", Window::new(3, None)),
        (MDP, "=3", Window::new(3, Some(3))),
        (MDP, "[1,T]", Window::new(1, Some(4))),
        (PROTOCOL, "<3", Window::before(3)),
    ] {
        let query = formula(model, &format!("Pmin=? [ G{bound} s=1 ]")).unwrap().as_plain_query().unwrap();
        assert_eq!(query.window(), window, "{bound}");
    }
}

#[test]
fn wrong_properties_are_errors() {
    for (text, words) in [
        ("P=? [ F s=1 ]", "`Pmin=?` or `Pmax=?`"),
        ("P>1.5 [ F s=1 ]", "above 1"),
        ("P>s [ F s=1 ]", "cannot depend on the state"),
        ("Pmx=? [ F s=1 ]", "did you mean `Pmax`"),
        ("Pmax=? [ F[3,2] s=1 ]", "empty"),
        ("Pmax=? [ F<=1.5 s=1 ]", "must be an integer"),
        ("Pmax=? [ F s ]", "must be of type bool"),
        ("(F s=1)", "belongs in the brackets"),
        ("R{3}max=? [ C ]", "numbered 1 to 2"),
        ("R{\"frist\"}max=? [ C ]", "did you mean `first`"),
        ("\"p\": \"p\"", "in terms of itself"),
        ("\"p\"; \"p\": 1; \"p\": 2", "several properties"),
    ] {
        assert!(!formula(MDP, text).unwrap_err().is_unsupported(), "{text}");
        assert_refused(formula(MDP, text), words);
    }
}

const FOREIGN: [(&str, &str); 4] = [
    ("multi(Pmax=? [ F \"a\" ],\nP>0.1 [ F \"b\" ])", "multi-objective"),
    ("quantile(A, B, Pmax>0.5 [ F<=A \"a\" ])", "several bounds"),
    ("filter(store, s)", "`store` filters"),
    ("Pmax=? [ F \"a\" || F \"b\" ]", "conditional"),
];

#[test]
fn other_kinds_are_refused_by_name() {
    for (text, words) in FOREIGN {
        assert_refused(formula(MDP, text), words);
        assert!(formula(MDP, text).unwrap_err().is_unsupported(), "{text}");
    }
}

#[test]
fn an_unreadable_property_neither_blocks_nor_renumbers_the_rest() {
    let broken =
        ["Pmax=? [ F \"a\"", "Pmax=? [ F s=1 ] ]", "Pmax=? [ F § ]", "Pmax=? [\n F *\n s=1\n]", "s s"];
    for text in FOREIGN.map(|(text, _)| text).into_iter().chain(broken) {
        for end in ["\n", ";\n"] {
            let file = format!("s=0{end}{text}{end}Pmax=? [ F // why\n s=K ]{end}const K = 1;");
            let (_, properties) = load(MDP, &file, "").unwrap();
            let readable: Vec<_> = properties.iter().map(|it| it.formula.is_ok()).collect();
            assert_eq!(readable, [true, false, true], "{file}");
            assert_eq!(properties[2].text, "Pmax=? [ F s=K ]");
        }
    }
}

#[test]
fn result_comments_are_matched_by_constants() {
    let file = "const p;\n// RESULT: 9\n\n// RESULT (p=1): 1/6 (a remark)\n// RESULT(p=2): Infinity\n\
                // RESULT (p=3): Error:why\n// RESULT: (p+1)*2\np";
    let sixth = Expected::Value(Constants::parse_value("1/6").unwrap());
    for (given, expected) in [
        ("p=1", sixth),
        ("p=2", Expected::Infinity),
        ("p=3", Expected::Error),
        ("p=4", Expected::Value(Value::Int(10))),
    ] {
        let (_, properties) = load(MDP, file, given).unwrap();
        assert_eq!(properties[0].expectation(&given.parse().unwrap()).unwrap().expected, expected);
    }
}

#[test]
fn any_network_has_a_scope() {
    let mut network = Network::new(ModelKind::Dtmc);
    let (door, [_, open]) = network.automaton("door", ["Shut", "Open"]);
    let (odd, letter) = (network.add_int("door.count", 0..=3, 0), network.add_int("P", 0..=3, 0));
    network.add_label("often", odd.at_least(2));
    let constants = "K=3".parse().unwrap();
    let scope = Scope::of_network(&network, &constants);
    let read = |text: &str| scope.condition(&Source::new("--target", text));
    assert_eq!(read("door=Open & often").unwrap(), network.at(door, open) & odd.at_least(2));
    assert_eq!(read("\"door.count\"=K | P<1").unwrap(), odd.equals(3) | letter.below(1));
    assert_refused(read("P+1"), "must be of type bool");
    assert_eq!(scope.expression(&Source::new("--map", "K+1")).unwrap(), Expr::int(4));
    assert_refused(
        PropertyFile::default().property(&Source::new("-p", "P=1; P=2"), &scope).formula,
        "the end",
    );
}
