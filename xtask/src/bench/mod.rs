//! `cargo xtask bench`: wall time and peak memory of whole processes, beside the peers' in the same run.
//!
//! A time counts only with a right answer: ours and the release's are judged against the case, and Storm's is
//! compared with ours.

mod backoff;
mod baseline;
mod peers;
mod scaling;
mod simulation;
mod table;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::cases::{self, Case};
use crate::process;
use crate::storm::Engine;

#[derive(Debug, clap::Args)]
pub struct Args {
    #[arg(value_name = "CASES.jsonl", required_unless_present = "backoff")]
    cases: Option<PathBuf>,
    /// The ids to run, one a line [default: benchmarks.txt beside the cases]
    #[arg(long, value_name = "FILE")]
    list: Option<PathBuf>,
    /// Run every case of the file instead of a list
    #[arg(long, conflicts_with = "list")]
    all: bool,
    /// Only entries whose id contains one of these texts
    #[arg(long)]
    id: Vec<String>,
    /// Skip cases with one of these tags, such as reward-bounded
    #[arg(long, value_delimiter = ',')]
    skip_tag: Vec<String>,
    /// A table for each of these settings of ptacheck's --reduce; the peers run once for all
    #[arg(long, default_value = "auto")]
    reduce: Vec<String>,
    /// Storm's engines, of which the fastest counts. Each gets only as long as the best before it took
    #[arg(long, value_delimiter = ',', default_value = "sparse")]
    storm: Vec<Engine>,
    /// Use only the engine with which Storm did best in the QComp competition, where a case names one
    #[arg(long, conflicts_with = "no_storm")]
    storm_as_in_qcomp: bool,
    /// Only cases of this tier
    #[arg(long)]
    tier: Option<String>,
    /// Leave Storm out
    #[arg(long, conflicts_with = "storm")]
    no_storm: bool,
    /// Also measure a release build of this revision [default: the last release]
    #[arg(long, value_name = "REVISION", num_args = 0..=1, default_missing_value = crate::compat::RELEASED)]
    baseline: Option<String>,
    /// Threads for ptacheck [default: all cores]; Storm uses one
    #[arg(long)]
    threads: Option<String>,
    /// Instead, time the exploration of the full state space with each of these thread counts
    #[arg(long, value_name = "1,2,...", value_delimiter = ',')]
    scaling: Vec<String>,
    /// Instead, time `wlan backoff --lengths 258` for these numbers of stations and backoffs
    #[arg(long, value_name = "STATIONS:BACKOFFS,...", value_delimiter = ',', conflicts_with = "cases")]
    backoff: Vec<backoff::Instance>,
    /// Instead, count simulated steps a second beside this program of PRISM, on models beside the cases
    #[arg(long, value_name = "PRISM", requires = "cases")]
    simulation: Option<PathBuf>,
    /// Measure this program instead of a release build of the sources
    #[arg(long, value_name = "FILE")]
    program: Option<PathBuf>,
    /// Runs of each process; the one with the median time counts
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..))]
    repeat: u8,
    /// Seconds for each process
    #[arg(long, default_value_t = 900)]
    timeout: u32,
}

pub fn run(args: Args) -> Result<()> {
    let program = args.program.clone().map_or_else(|| process::build_release(&mut process::cargo()), Ok)?;
    if let Some((prism, corpus)) = args.simulation.as_ref().zip(args.cases.as_deref().and_then(Path::parent))
    {
        return simulation::run(corpus, &program, prism, args.threads.as_deref());
    }
    let cases = args.cases.as_deref().map(|file| args.selected(file)).transpose()?;
    let baseline = args.baseline.as_deref().map(baseline::build).transpose()?;
    let bench = Bench { args: &args, program: &program, baseline: baseline.as_deref() };
    match cases {
        None => bench.backoff(),
        Some(cases) if args.scaling.is_empty() => bench.beside_peers(&cases),
        Some(cases) => bench.scaling(&cases),
    }
}

impl Args {
    fn selected(&self, file: &Path) -> Result<Vec<Case>> {
        let mut cases = cases::read(file)?;
        if !self.all {
            let list = self.list.clone().unwrap_or_else(|| file.with_file_name("benchmarks.txt"));
            let list =
                std::fs::read_to_string(&list).with_context(|| format!("cannot read {}", list.display()))?;
            let find = |id| {
                cases.iter().find(|it| it.id == id).cloned().with_context(|| format!("there is no case {id}"))
            };
            cases = list.split_whitespace().map(find).collect::<Result<_>>()?;
        }
        cases.retain(|case| self.id.is_empty() || self.id.iter().any(|part| case.id.contains(part)));
        cases.retain(|case| self.tier.as_ref().is_none_or(|tier| case.tier == *tier));
        cases.retain(|case| !self.skip_tag.iter().any(|tag| case.has(tag)));
        ensure!(!cases.is_empty(), "no entry matches");
        Ok(cases)
    }
}

struct Bench<'a> {
    args: &'a Args,
    program: &'a Path,
    baseline: Option<&'a Path>,
}

impl Bench<'_> {
    fn median<T>(&self, measure: impl Fn() -> Result<T>, seconds: impl Fn(&T) -> f64) -> Result<T> {
        let mut runs: Vec<T> = (0..self.args.repeat).map(|_| measure()).collect::<Result<_>>()?;
        runs.sort_by(|left, right| seconds(left).total_cmp(&seconds(right)));
        Ok(runs.swap_remove(runs.len() / 2))
    }

    /// The flags that every check gets.
    fn limits(&self) -> Vec<String> {
        let threads = self.args.threads.iter().flat_map(|count| ["--threads".into(), count.clone()]);
        threads.chain(["--timeout".into(), self.args.timeout.to_string()]).collect()
    }
}

/// The file's name, the constants and the property.
fn label(case: &Case) -> &str {
    case.id.rsplit('/').next().unwrap_or_default()
}
