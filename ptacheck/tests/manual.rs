//! The examples, and the commands that the manual and the help show.

mod sandbox;

use sandbox::{Sandbox, repository};

#[test]
fn every_example_gives_its_announced_results() {
    let sandbox = Sandbox::new();
    for (name, constants) in
        [("die", ""), ("backoff", "K=2"), ("retry", "T=12"), ("gossip", ""), ("race", "")]
    {
        let properties = sandbox.read(&format!("examples/{name}.props"));
        let count = properties.lines().filter(|line| line.starts_with('"')).count();
        let output = sandbox
            .ok(&format!("check examples/{name}.prism examples/{name}.props --test --const '{constants}'"));
        assert!(output.ends_with(&format!("\n{count} passed, 0 failed\n")), "{output}");
    }
}

fn run_commands(text: &str) {
    let sandbox = Sandbox::new();
    let commands =
        text.lines().filter_map(|line| line.trim_start_matches([' ', '$']).strip_prefix("ptacheck "));
    let runnable = commands.filter(|line| line.contains("examples/") || line.starts_with("report results"));
    let outputs: Vec<String> = runnable.map(|line| sandbox.ok(line)).collect();
    assert!(!outputs.is_empty());
}

#[test]
fn the_commands_of_the_manual_work() {
    for page in [
        "README.md",
        "docs/cli.md",
        "docs/dense-time.md",
        "docs/exchange.md",
        "docs/prism.md",
        "docs/simulation.md",
        "docs/temporal.md",
    ] {
        let text = std::fs::read_to_string(repository().join(page)).unwrap();
        run_commands(&text.replace("cargo run --release -- ", "ptacheck "));
    }
}

#[test]
fn the_commands_of_the_help_work() {
    for command in ["", "check", "build", "wlan study"] {
        run_commands(&Sandbox::new().ok(&format!("{command} --help")));
    }
}

#[test]
fn the_code_of_the_page_on_own_reductions_is_the_example_crates() {
    let read = |path: &str| std::fs::read_to_string(repository().join(path)).unwrap();
    let sources = ["main", "unread", "greedy"]
        .map(|file| read(&format!("examples/own-reduction/src/{file}.rs")))
        .concat();
    let page = read("docs/own-reduction.md");
    let blocks = page.split("```rust").skip(1).filter_map(|rest| rest.split("```").next());
    let lines: Vec<&str> = blocks.flat_map(str::lines).filter(|line| !line.ends_with("// Wrong.")).collect();
    assert!(lines.len() > 10);
    lines.iter().for_each(|line| assert!(sources.contains(line.trim()), "{line}"));
}
