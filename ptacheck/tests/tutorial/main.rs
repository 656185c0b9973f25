//! The commands and the Rust code of the tutorial. It changes the working directory, so it has a process to itself.

mod program;
#[path = "../sandbox/mod.rs"]
mod sandbox;

use sandbox::{Sandbox, repository};

#[test]
fn the_tutorial_does_what_it_shows() {
    let page = std::fs::read_to_string(repository().join("docs/tutorial.md")).unwrap();
    let blocks = |language: &str| {
        Vec::from_iter(
            page.split(&format!("```{language}\n")).skip(1).filter_map(|it| it.split("```").next()),
        )
    };
    let sandbox = Sandbox::new();
    sandbox.write("sensor.prism", blocks("prism")[0]);
    sandbox.write("sensor.props", blocks("prism")[1]);
    assert_eq!(blocks("console").len(), 4);
    for (command, shown) in blocks("console").iter().filter_map(|block| block.split_once('\n')) {
        let output = sandbox.ok(command.strip_prefix("$ ptacheck ").unwrap());
        let mut lines = output.lines();
        for line in shown.lines().filter(|line| line.trim() != "...") {
            assert!(lines.any(|it| it == line), "`{line}` is not in\n{output}");
        }
    }
    let plot = sandbox.read("sensor.svg");
    std::fs::remove_file(sandbox.path("sensor.svg")).unwrap();

    assert_eq!(blocks("rust"), [include_str!("program.rs")]);
    std::env::set_current_dir(sandbox.path("")).unwrap();
    program::main().unwrap();
    assert_eq!(sandbox.read("sensor.svg"), plot);
}
