//! Models as programs write them: with one command, reward or disjunct per state, or with very many modules.
#![allow(clippy::unwrap_used)]

mod sandbox;

use sandbox::{Sandbox, records};

fn exact(model: &str, property: &str, options: &str) -> String {
    let sandbox = Sandbox::new();
    sandbox.write("model.prism", model);
    sandbox.write("model.props", property);
    let printed = sandbox.ok(&format!("check model.prism model.props --exact --json {options}"));
    records(&printed)[0]["exact"].as_str().unwrap().to_owned()
}

fn each(count: usize, separator: &str, text: impl Fn(usize) -> String) -> String {
    (0..count).map(text).collect::<Vec<_>>().join(separator)
}

#[test]
fn an_index_misses_no_command() {
    // The two commands that fix no state stand among those that do, and each is needed once.
    let command = |s| match s {
        40 => "[] s>39 & s<41 & x>=1 -> 1/2:(s'=41) & (x'=0) + 1/2:(s'=9000);".into(),
        99 => "[] s+1=100 & x>=1 -> 1/3:(s'=100) + 2/3:(s'=9000);".into(),
        _ => format!("[] s={s} & x>=1 -> (s'={}) & (x'=0);", s + 1),
    };
    let commands = each(100, "\n", command);
    let model = format!("pta module m s:[0..9000]; x:clock; {commands} endmodule");
    for engine in ["digital", "zones"] {
        assert_eq!(exact(&model, "Pmax=? [ F s=100 ]", &format!("--engine {engine}")), "1/6");
    }
}

#[test]
fn long_sums_and_disjunctions_keep_every_term() {
    let walk = "dtmc module m s:[0..300]; [] s<300 -> (s'=s+1); endmodule";
    let halves = each(100, " ", |s| format!("s={s} : {s}/2;"));
    let model = format!("{walk} rewards {halves} s=7 : 1/4; s>97 : 1000; true : 1; endrewards");
    assert_eq!(exact(&model, "R=? [ F s=100 ]", ""), "18301/4");
    let model = format!("{walk} rewards {} s<2 : 5; endrewards", each(100, " ", |s| format!("s={s} : {s};")));
    assert_eq!(exact(&model, "R=? [ F s=100 ]", ""), "4960");
    let late = each(100, " | ", |s| format!("s={}", 250 - s));
    assert_eq!(exact(walk, &format!("T=? [ F {late} ]"), ""), "151");
    assert_eq!(exact(walk, &format!("T=? [ F {late} | s*s=81 ]"), ""), "9");
}

#[test]
fn too_many_ways_to_synchronise_are_refused() {
    let module = |i| format!("module m{i} v{i}:bool; [a] true -> (v{i}'=true); [a] true -> true; endmodule");
    let sandbox = Sandbox::new();
    sandbox.write("ways.prism", format!("pta module c x:clock; endmodule {}", each(22, "\n", module)));
    for (engine, words) in [("digital", "ways to take one action have"), ("zones", "at most 65536 ways")] {
        let run =
            sandbox.run(&format!("check ways.prism -p 'Pmax=? [ F v0 ]' --engine {engine} --reduce none"));
        assert!(run.code == Some(2) && run.stderr.contains(words), "{run:?}");
    }
}
