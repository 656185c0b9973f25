//! The program has the new reductions wherever it has the built-in ones.

use std::process::Command;

fn check(options: &[&str]) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_own-reduction"));
    let output = command.args(["check", "courier.prism"]).args(options).output().unwrap();
    String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
}

const BEST: [&str; 2] = ["-p", "Pmax=? [ F delivered ]"];

#[test]
fn they_can_be_selected_verified_and_traced() {
    let printed =
        check(&[&BEST[..], &["--reduce", "unread,greedy", "--verify-reductions", "--trace"]].concat());
    assert!(printed.contains("4 states") && printed.contains("reductions: unread, greedy"), "{printed}");
    // The trace is one of the model as it was written.
    assert!(printed.contains("weather") && printed.contains("deliver"), "{printed}");
}

#[test]
fn they_say_why_they_decline() {
    let printed = check(&["-p", "Pmin=? [ F delivered & weather=3 ]", "--explain"]);
    assert!(printed.contains("the scheduler does not seek a goal"), "{printed}");
    assert!(printed.contains("every variable that is written is also read"), "{printed}");
}

#[test]
fn the_help_and_the_errors_name_them() {
    for printed in [check(&["--help"]), check(&[&BEST[..], &["--reduce", "gredy"]].concat())] {
        assert!(printed.contains("unread, factor, dead, greedy, lump, skip"), "{printed}");
    }
}
