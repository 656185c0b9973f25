use pta_core::{Expr, ModelKind, Network};
use pta_formats::prism::Model;
use pta_formats::{Constants, Source};

use crate::{assert_refused, formula, load, network};

const SMALL: &str = "module m a : [0..3] init 1; up : bool init true; endmodule";

#[test]
fn operators_follow_prism() {
    let small = network(SMALL).unwrap();
    for (text, value) in [
        ("!a=2", "true"),
        ("up <=> a=1", "true"),
        ("false => false => false", "true"),
        ("true | true & false", "true"),
        ("false <=> false | true", "false"),
        ("1<2 = up", "true"),
        ("-2^2", "4"),
        ("2^3^2", "512"),
        ("(2^3)^2", "64"),
        ("2^-a^2*3", "6"),
        ("min(2) + max(a) + func(min, 4)", "7"),
        ("2*3^2-4-1", "13"),
        ("7/2", "7/2"),
        ("0.1+0.2 = 3e-1", "true"),
        ("mod(a-6, 4)", "3"),
        ("round(-1.5)", "-1"),
        ("func(max, 1, a+4, 3)", "5"),
        ("true ? 1 : 0.5", "1.0"),
        ("pow(up ? 2 : 0.5, -1)", "1/2"),
        ("a=0 ? 5 : a=1 ? 6 : 7", "6"),
        ("a=1 | 1/(a-1) > 0", "true"),
    ] {
        let expr = formula(SMALL, text).unwrap().as_atom().cloned().unwrap();
        assert_eq!(small.evaluate(&expr, &[1, 1]).unwrap().to_string(), value, "{text}");
    }
}

#[test]
fn long_chains_keep_their_values() {
    let model = "module m a : [0..999]; endmodule";
    let table: String = (0..900).map(|key| format!("a<={key} ? {} : ", key * key)).collect();
    let alternating: String = (1..900).map(|term| format!("{}a*{term}", ["+", "-"][term % 2])).collect();
    let [table, alternating] =
        [table + "-1", format!("0{alternating}")].map(|it| formula(model, &it).unwrap());
    let network = network(model).unwrap();
    for a in [0, 1, 449, 450, 451, 899, 900] {
        let value = |of: &pta_core::Formula| network.evaluate(of.as_atom().unwrap(), &[a]).unwrap().as_int();
        assert_eq!(value(&table), Some(if a < 900 { a * a } else { -1 }));
        assert_eq!(value(&alternating), Some(-450 * a));
    }
}

#[test]
fn formulas_are_expanded_before_a_simultaneous_renaming() {
    let network = network(
        "formula ready = x<y+A; const A=1; const B=2;
         module m x : [0..A]; [go] ready -> (x'=y); endmodule
         module n = m [x=y, y=x, A=B, go=run] endmodule
         module o = n [y=z, run=go] endmodule",
    )
    .unwrap();
    let edges = network.automata.iter().map(|automaton| &automaton.edges[0]);
    let shown = edges.map(|it| format!("{} {}", network[it.action.unwrap()].name, network.show(&it.guard)));
    assert_eq!(shown.collect::<Vec<_>>(), ["go x<y+1", "run y<x+2", "go z<x+2"]);
    assert_eq!(network.variables[1].domain.range().max, 2);
}

#[test]
fn a_copy_renames_functions() {
    let guard = |renaming: &str| {
        let network = network(&format!(
            "const low = min(1, 2); const log = 5; const ten = 10; formula half = floor(x/2);
             module m x : [0..3]; [] min(x, low) < max(half, pow(x, 2), x^2, log(x, log)) -> true; endmodule
             module n = m [x=y, {renaming}] endmodule"
        ))?;
        Ok(network.show(&network.automata[1].edges[0].guard))
    };
    let swapped = "max(y, 1)<min(min(ceil(y/2), mod(y, 2)), min(pow(y, 2), log(y, 10)))";
    assert_eq!(guard("min=max, max=min, floor=ceil, pow=mod, log=ten").unwrap(), swapped);
    assert_refused(guard("min=floor"), "`floor` takes one argument");
    assert_refused(guard("min=least"), "unknown function `least`");
}

#[test]
fn a_constant_may_be_a_quotient_by_zero() {
    let model = format!("const n = 0; const double mean = 1/n; {SMALL}");
    let compared = formula(&model, "mean > 1000").unwrap();
    assert_eq!(compared.as_atom().unwrap().evaluate_constant().unwrap().as_bool(), Some(true));
}

fn synchronisations(network: &Network) -> String {
    let shown = network.synchronisations.iter().map(|it| {
        let who: String = it.participants.iter().map(|&(id, _)| network[id].name.as_str()).collect();
        format!("{}:{who}", it.result.map_or("", |action| &network[action].name))
    });
    let mut shown: Vec<_> = shown.collect();
    shown.sort();
    shown.join(" ")
}

#[test]
fn system_blocks_become_synchronisations() {
    let modules = "module p [a] true -> true; [b] true -> true; endmodule
                   module q [a] false -> true; endmodule
                   module r [a] true -> true; [c] true -> true; endmodule";
    assert_eq!(synchronisations(&network(modules).unwrap()), "a:pqr b:p c:r");
    for (system, expected) in [
        ("p || q || r", "a:pqr b:p c:r"),
        ("p ||| q || r", "a:p a:qr b:p c:r"),
        ("p || q ||| r", "a:pq a:r b:p c:r"),
        ("(p ||| q) || r", "a:pr a:qr b:p c:r"),
        (r#""pair" p ||| q endsystem system "pair" || r"#, "a:pr a:qr b:p c:r"),
        (r#""all" "rest" endsystem system "rest" p ||| q ||| r"#, "a:p a:q a:r b:p c:r"),
        ("p |[a,b]| q ||| r", "a:pq a:r c:r"),
        ("(p || q) / {a} || r", ":pq a:r b:p c:r"),
        ("p {a<-b, b<-a} || q || r {c<-b}", "a:pqr b:pr"),
        ("(p |[b]| q) || r {c<-b}", "a:pr a:qr"),
    ] {
        let network = network(&format!("{modules} system {system} endsystem")).unwrap();
        assert_eq!(synchronisations(&network), expected, "{system}");
    }
    assert_refused(network(&format!("{modules} system p || q endsystem")), "leaves out the module `r`");
    assert_refused(network(&format!("{modules} system p || p endsystem")), "occurs twice");
    assert_refused(network(&format!(r#"{modules} system "s" p || "s" endsystem"#)), "occurs twice");
    assert_refused(network(&format!(r#"{modules} system "s" endsystem"#)), "unknown system");
    assert_refused(network(&format!("{modules} system p endsystem system q endsystem")), "a name of its own");
    let chain: String = (0..2000).map(|it| format!(r#"system "s{it}" "s{}" endsystem "#, it + 1)).collect();
    assert_refused(network(&format!("{modules} {chain}")), "nested more deeply");
}

#[test]
fn the_type_follows_from_keywords_or_clocks() {
    let kind = |text: &str| network(text).unwrap().kind;
    assert_eq!(kind(SMALL), ModelKind::Mdp);
    assert_eq!(kind(&format!("probabilistic {SMALL}")), ModelKind::Dtmc);
    assert_eq!(kind("module m x : clock; endmodule"), ModelKind::Pta);
    assert!(network(&format!("pomdp {SMALL}")).unwrap_err().is_unsupported());
}

#[test]
fn only_constants_that_are_used_need_a_value() {
    let text =
        "const N; const double p; const bad = mod(1, 0); label \"l\" = a=bad; module m a : [0..N]; endmodule";
    let model = Model::parse(&Source::new("model", text)).unwrap();
    assert_eq!(model.open_constants(), ["N", "p"]);
    assert_refused(model.instantiate(&Constants::new()), "--const N=VALUE,p=VALUE");
    assert_refused(load(text, "", "N=0.5"), "is of type int and cannot hold 1/2");
    assert_refused(load(text, "", "N=1,bad=1"), "cannot be given one");
    let (_, properties) = load(text, "p; \"l\"; N", "N=3").unwrap();
    assert_refused(properties[0].formula.clone(), "--const p=VALUE");
    assert_refused(properties[1].formula.clone(), "positive divisor");
    assert_eq!(properties[2].formula.clone().unwrap(), Expr::int(3).into());
}

#[test]
fn faults_are_named() {
    let with = |command: &str| format!("global g : bool; {SMALL} module n b : [0..1]; {command} endmodule");
    for (text, words) in [
        (with("[go] true -> (g'=true);"), "cannot write the global variable `g`"),
        (with("[] true -> (a'=1);"), "another's variable `a`"),
        (with("[] true -> (b'=2/2);"), "must be of type int"),
        (with("[] true -> (b'=0) & (b'=1);"), "assigned twice"),
        (with("[] true -> (b'=0) + (b'=1);"), "needs a probability"),
        (with("[] b -> true;"), "a guard must be of type bool"),
        (with("[] b==0 -> true;"), "equality is written `=`"),
        (with("[] flor(b)=0 -> true;"), "did you mean `floor`"),
        (with("c : [0..b];"), "cannot depend on the state"),
        (with("c : [0..1] init 2;"), "outside its range"),
        (with("a : bool;"), "declared twice"),
        (format!("{SMALL} module n = m [a=b] endmodule"), "give the variable `up` a new name"),
        (format!("{SMALL} init true endinit"), "no `init` of their own"),
        (format!("{SMALL} formula f = g; formula g = f;"), "in terms of itself"),
        (format!("{SMALL} formula unused = nothing;"), "unknown name `nothing`"),
        (format!("{SMALL} rewards [go] true : 1; endrewards"), "unknown action `go`"),
        ("mdp module m x : clock; endmodule".into(), "only a pta"),
    ] {
        assert_refused(network(&text), words);
    }
}

#[test]
fn a_report_shows_the_line_a_caret_and_a_suggestion() {
    let error = network("module m\n  count : [0..1];\n  [] cuont=0 -> true;\nendmodule").unwrap_err();
    let expected = "\
error: unknown name `cuont`
 --> model:3:6
  |
3 |   [] cuont=0 -> true;
  |      ^^^^^
  |
  = help: did you mean `count`?";
    assert_eq!(error.to_string(), expected);
    assert_refused(network("module m\n  a : bool\n  b : bool;\nendmodule"), "model:2:11: expected `;`");
}
