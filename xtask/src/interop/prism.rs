//! PRISM, in a child process.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::answer::Answer;
use crate::process;

/// The options that choose an engine. For a pta the default is stochastic games, and otherwise a symbolic engine.
pub const DEFAULT: &[&str] = &[];
pub const EXPLICIT: &[&str] = &["-explicit"];
pub const DIGITAL_CLOCKS: &[&str] = &["-ptamethod", "digital"];

/// The engines that read a pta.
pub const FOR_PTA: Engines = &[DEFAULT, DIGITAL_CLOCKS];

pub type Engines = &'static [&'static [&'static str]];

pub struct Prism {
    program: PathBuf,
    timeout: u32,
}

impl Prism {
    /// The given program, or that of the variable `PRISM`, or the one in `PATH`.
    pub fn find(given: Option<&Path>, timeout: u32) -> Result<Prism> {
        let program = given.map(PathBuf::from).or_else(|| std::env::var_os("PRISM").map(PathBuf::from));
        let program = program.unwrap_or("prism".into());
        let version = process::run(Command::new(&program).arg("-version"))
            .context("PRISM is missing; name its program with `--prism` or the variable PRISM")?;
        ensure!(
            version.stdout.contains("PRISM"),
            "{} is not PRISM: {}",
            program.display(),
            version.stderr.trim()
        );
        Ok(Prism { program, timeout })
    }

    /// The answers to the `count` properties of a file. The model is in PRISM's language, or is a `.tra` or `.umb` file.
    pub fn check(
        &self,
        model: &Path,
        properties: &Path,
        count: usize,
        options: &[&str],
    ) -> Result<Vec<Answer>> {
        let mut command = Command::new(&self.program);
        let extension = model.extension().and_then(OsStr::to_str);
        let is_state_space = matches!(extension, Some("tra" | "umb"));
        match extension {
            Some("tra") => command.arg("-importmodel").arg(model.with_extension("all")),
            Some("umb") => command.arg("-importmodel").arg(model),
            _ => command.arg(model),
        };
        command.arg(properties).args(options).args(["-maxiters", "10000000"]);
        // Jacobi's method does not converge where the jumps are periodic, and PRISM's Poisson weights overflow at 1e-10.
        let has_rates = !is_state_space && declares(model, "ctmc")?;
        command.args(if has_rates {
            &["-gaussseidel", "-epsilon", "1e-8"][..]
        } else {
            &["-epsilon", "1e-10"]
        });
        // Most runs are over before Java's second compiler would pay.
        command.args(["-javaparams", "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"]);
        let run = process::run(command.args(["-timeout", &self.timeout.to_string()]))?;
        Ok(answers(&(run.stdout + &run.stderr), count))
    }
}

/// Whether a model's file names this type on a line of its own.
pub fn declares(model: &Path, kind: &str) -> Result<bool> {
    Ok(std::fs::read_to_string(model)?.lines().any(|line| line == kind))
}

/// A property that PRISM did not get to has the error that stopped it.
fn answers(output: &str, count: usize) -> Vec<Answer> {
    let answer = |section: &str| {
        section.lines().find_map(|line| match line.split_once(": ")? {
            (head, value) if head.starts_with("Result") => value.split(' ').next().map(Answer::read),
            (head, _) if head.starts_with("Error") || head.starts_with("Exception") => {
                Some(Answer::Refused(line.into()))
            }
            _ => None,
        })
    };
    // A line of dashes comes before each property.
    let mut sections = output.split("\n----------").filter(|section| section.contains("\nModel checking: "));
    let last_words = output.trim_end().lines().next_back().unwrap_or("no output");
    let stopped =
        Answer::Refused(output.lines().rfind(|line| line.starts_with("Error")).unwrap_or(last_words).into());
    (0..count).map(|_| sections.next().and_then(answer).unwrap_or_else(|| stopped.clone())).collect()
}
