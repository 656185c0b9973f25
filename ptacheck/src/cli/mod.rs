//! The command line. Nothing in here is promised.
//!
//! A command reads an `Input`, starts a `Session`, and either runs its work in that or has `sweep` present a `Batch`.

mod commands;
mod exit;
mod files;
mod flags;
mod input;
mod prism;
mod reduce;
mod session;
mod sweep;
mod why;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser};

// What the commands share.
use crate::numbers::show_count;
use crate::record::FORMAT_VERSION;
use crate::sweep::grid::Point;
use crate::{Failure, Input, Pipeline, STACK_BYTES};
use exit::{Exit, print_failure};
use files::{print_error, print_line, write_atomically, write_text};
use flags::{CheckFlags, LimitFlags};
use input::{ConstantFlags, InputArgs, WholeRange};
use reduce::knowing;
use session::Session;

/// A probabilistic model checker with guaranteed bounds
#[derive(Debug, Parser)]
#[command(
    name = "ptacheck",
    version,
    after_help = "\
Examples:
  ptacheck check examples/die.prism examples/die.props
  ptacheck examples/backoff.prism examples/backoff.props -const K=4 -prop 2
  ptacheck wlan backoff --stations 2 --backoffs 2:4

`ptacheck COMMAND --help` lists a command's options."
)]
enum Command {
    /// Compute the values of properties, with guaranteed bounds
    Check(commands::check::Args),
    /// Show a random run, or step through a model by hand
    Simulate(commands::simulate::Args),
    /// Count the states of the full, unreduced state space
    Build(commands::build::Args),
    /// Show that a reduced model keeps the probabilities of the original, or that it does not
    Equiv(commands::equiv::Args),
    /// Write a model in another format, or draw it
    Export(commands::export::Args),
    /// Turn saved results into a table, a plot or a page
    Report(commands::report::Args),
    /// Analyse IEEE 802.11 medium access
    Wlan(commands::wlan::Args),
    /// Print a shell's completion script
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// Runs the `ptacheck` command with the arguments that the process was started with.
pub fn run_command_line() -> ExitCode {
    run_command_line_with(Pipeline::default())
}

/// [`run_command_line`] with other reductions than the built-in ones. `--reduce` selects from them.
pub fn run_command_line_with(pipeline: Pipeline) -> ExitCode {
    run(std::env::args_os().skip(1), &pipeline).into()
}

/// Runs the `ptacheck` command with the arguments that follow its name, and returns its exit code. It is for programs
/// that do nothing else: it takes over Ctrl-C and the global thread pool, and may end the process.
pub fn run_command_line_from(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    run(arguments, &Pipeline::default())
}

fn run(arguments: impl IntoIterator<Item = OsString>, pipeline: &Pipeline) -> u8 {
    let mut program = knowing(Command::command(), pipeline);
    let translated = prism::translate(arguments, &program);
    let parse = |line: Vec<OsString>| {
        let matches = program.try_get_matches_from_mut(["ptacheck".into()].into_iter().chain(line));
        let matches = matches.unwrap_or_else(|error| error.exit());
        Command::from_arg_matches(&matches).unwrap_or_else(|error| error.exit())
    };
    let ended = translated.and_then(|translated| {
        let (commands, pipeline) =
            (Vec::from_iter(translated.lines.into_iter().map(parse)), pipeline.clone());
        translated.note.iter().for_each(|note| print_error(format_args!("note: {note}")));
        let in_turn = move || {
            commands.into_iter().try_fold(Exit::Success, |exit, it| Ok(exit.max(it.run(pipeline.clone())?)))
        };
        match std::thread::Builder::new().stack_size(STACK_BYTES).spawn(in_turn) {
            Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(cause) => Err(Failure::input(format!("cannot start a thread: {cause}"))),
        }
    });
    session::conclude(ended)
}

impl Command {
    fn run(self, pipeline: Pipeline) -> Result<Exit, Failure> {
        match self {
            Command::Check(args) => commands::check::run(args, pipeline),
            Command::Simulate(args) => commands::simulate::run(args),
            Command::Build(args) => commands::build::run(args),
            Command::Equiv(args) => commands::equiv::run(args),
            Command::Export(args) => commands::export::run(args, pipeline),
            Command::Report(args) => commands::report::run(args),
            Command::Wlan(args) => commands::wlan::run(args, pipeline),
            Command::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Command::command(), "ptacheck", &mut script);
                print_line(String::from_utf8_lossy(&script).trim_end()).map(|()| Exit::Success)
            }
        }
    }
}
