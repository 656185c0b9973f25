//! `cargo xtask interop`: PRISM and Storm read our exports, and we read PRISM's languages, with the same results.

mod answer;
mod cases;
mod examples;
mod exports;
mod generate;
mod language;
mod ours;
mod prism;
mod storm;
mod temporal;

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use self::answer::Verdict;
use self::prism::Prism;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum Part {
    /// The cases, through both writers and back
    RoundTrips,
    /// The exports of the cases, in Storm
    Storm,
    /// The exports of the cases, in PRISM
    Prism,
    /// The examples and every kind of export, in both
    Examples,
    /// Generated expressions, models and properties, in PRISM
    Language,
    /// Generated path formulas, in both
    Temporal,
}

#[derive(Debug, clap::Args)]
pub struct Args {
    /// Without it, the parts that need cases are left out
    #[arg(value_name = "CASES.jsonl")]
    cases: Option<PathBuf>,
    /// Only these parts of the job
    #[arg(long, value_delimiter = ',')]
    only: Vec<Part>,
    /// Only cases, examples and generated inputs whose id contains one of these texts
    #[arg(long)]
    id: Vec<String>,
    /// Storm and PRISM get cases whose id starts like this, one for each folder and kind of property
    #[arg(long, default_value = "qvbs/", value_name = "PREFIX")]
    storm_cases: String,
    /// PRISM's program [default: the variable PRISM, or else `prism` in PATH]
    #[arg(long, value_name = "PROGRAM")]
    prism: Option<PathBuf>,
    /// How many models are generated
    #[arg(long, default_value_t = 40)]
    models: u64,
    /// The seed of the first generated input
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Write the files to this folder, and leave them there
    #[arg(long, value_name = "FOLDER")]
    keep: Option<PathBuf>,
    /// Print only failures and the totals
    #[arg(long, short)]
    quiet: bool,
    /// Seconds for each process
    #[arg(long, default_value_t = 120)]
    timeout: u32,
}

/// What all parts share.
struct Job<'a> {
    args: &'a Args,
    folder: &'a Path,
    passed: usize,
    failed: usize,
    skipped: usize,
}

pub fn run(args: Args) -> Result<()> {
    let temporary = tempfile::tempdir()?;
    let folder = args.keep.as_deref().unwrap_or(temporary.path());
    let mut job = Job { args: &args, folder, passed: 0, failed: 0, skipped: 0 };
    let wants = |part| args.only.is_empty() || args.only.contains(&part);
    let with_cases = |part| wants(part) && args.cases.is_some();
    let needs_prism =
        with_cases(Part::Prism) || wants(Part::Examples) || wants(Part::Language) || wants(Part::Temporal);
    let prism = needs_prism.then(|| Prism::find(args.prism.as_deref(), args.timeout)).transpose()?;

    let cases = args.cases.as_deref().map(|path| cases::quick(&job, path)).transpose()?.unwrap_or_default();
    if with_cases(Part::RoundTrips) {
        cases::round_trips(&mut job, &cases)?;
    }
    if with_cases(Part::Storm) || with_cases(Part::Prism) {
        let peers = exports::Peers {
            prism: prism.as_ref().filter(|_| wants(Part::Prism)),
            storm: wants(Part::Storm),
        };
        cases::in_peers(&mut job, &cases, peers)?;
    }
    if let Some(prism) = prism.as_ref().filter(|_| wants(Part::Examples)) {
        examples::run(&mut job, prism)?;
    }
    if let Some(prism) = prism.as_ref().filter(|_| wants(Part::Language)) {
        language::run(&mut job, prism)?;
    }
    if let Some(prism) = prism.as_ref().filter(|_| wants(Part::Temporal)) {
        temporal::run(&mut job, prism)?;
    }
    println!("{} passed, {} failed, {} skipped", job.passed, job.failed, job.skipped);
    ensure!(job.failed == 0 && job.passed > 0, "the exchange with other tools is not confirmed");
    Ok(())
}

impl Job<'_> {
    fn wants(&self, id: &str) -> bool {
        self.args.id.is_empty() || self.args.id.iter().any(|part| id.contains(part))
    }

    /// A folder for the files of one input.
    fn folder_for(&self, id: &str) -> Result<PathBuf> {
        let folder = self.folder.join(id.replace(|letter: char| !letter.is_ascii_alphanumeric(), "-"));
        std::fs::create_dir_all(&folder)?;
        Ok(folder)
    }

    fn note(&mut self, what: &str, verdict: Result<Verdict>) {
        let (count, word, detail) = match verdict {
            Ok(Verdict::Passed(detail)) => (&mut self.passed, "ok", detail),
            Ok(Verdict::Skipped(reason)) => (&mut self.skipped, "skip", reason),
            Err(fault) => (&mut self.failed, "FAIL", format!("{fault:#}")),
        };
        *count += 1;
        if word == "FAIL" || !self.args.quiet {
            println!("{word:5} {what}: {detail}");
        }
    }
}
