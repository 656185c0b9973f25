//! The crates depend on each other only as `docs/architecture.md` says.

use std::process::Command;

use serde_json::Value;

const ALLOWED: &[(&str, &[&str])] = &[
    ("ltl-automata", &[]),
    ("pta-core", &["ltl-automata"]),
    ("mdp-solver", &[]),
    ("pta-formats", &["pta-core"]),
    ("pta-semantics", &["ltl-automata", "pta-core", "mdp-solver"]),
    ("pta-zones", &["pta-core", "pta-semantics", "mdp-solver"]),
    ("pta-simulation", &["ltl-automata", "pta-core", "pta-semantics", "mdp-solver"]),
    ("dominators", &["mdp-solver"]),
    ("pta-symbolic", &["pta-core", "pta-semantics", "mdp-solver"]),
    ("reductions", &["pta-core", "pta-semantics", "pta-symbolic", "mdp-solver"]),
    ("equiv-check", &["pta-core", "pta-semantics", "dominators", "mdp-solver", "pta-formats"]),
    (
        "reduction-harness",
        &["pta-core", "pta-semantics", "pta-zones", "mdp-solver", "reductions", "equiv-check"],
    ),
    ("ptacheck-python", &["ptacheck"]),
    ("wlan80211", &["pta-core", "reductions"]),
];

#[test]
fn dependencies_point_one_way() {
    let arguments = ["metadata", "--no-deps", "--offline", "--format-version", "1"];
    let metadata: Value =
        serde_json::from_slice(&Command::new(env!("CARGO")).args(arguments).output().unwrap().stdout)
            .unwrap();
    let packages = metadata["packages"].as_array().unwrap();
    assert_eq!(packages.len(), ALLOWED.len() + ["ptacheck", "xtask"].len());
    for (name, allowed) in ALLOWED {
        let package = packages.iter().find(|package| package["name"] == *name).unwrap();
        for dependency in package["dependencies"].as_array().unwrap() {
            let used = dependency["name"].as_str().unwrap();
            let is_ours = dependency["path"].is_string() && dependency["kind"] != "dev";
            assert!(!is_ours || allowed.contains(&used), "{name} must not depend on {used}");
        }
    }
}
