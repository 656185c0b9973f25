//! `cargo xtask coverage`: how often the intervals of `--simulate` contain the known values of Markov chains.

use std::path::PathBuf;
use std::process::Command;

use anyhow::{Result, ensure};
use ptacheck::Status;

use crate::judge::record_of;
use crate::{cases, process};

const CONFIDENCE: f64 = 0.95;

#[derive(Debug, clap::Args)]
pub struct Args {
    #[arg(value_name = "CASES.jsonl", required = true)]
    cases: Vec<PathBuf>,
    /// Each case is estimated with the seeds from 1 to this
    #[arg(long, default_value_t = 10)]
    seeds: u64,
    /// Runs for each estimate
    #[arg(long, default_value = "1000")]
    runs: String,
    /// Seconds for each estimate; a case that needs more gets no further seeds
    #[arg(long, default_value = "2")]
    timeout: String,
    /// Judge this program instead of the sources
    #[arg(long, value_name = "FILE")]
    program: Option<PathBuf>,
}

pub fn run(args: Args) -> Result<()> {
    let (mut estimated, mut refused, mut intervals, mut covered) = (0, 0, 0, 0);
    for case in args.cases.iter().map(|path| cases::read(path)).collect::<Result<Vec<_>>>()?.iter().flatten()
    {
        let is_chain = case.tier == "quick" && ["dtmc", "ctmc"].contains(&case.kind.as_str());
        let Some(value) = case.expected.as_f64().filter(|_| is_chain) else { continue };
        let slack = case.tolerance.max(1e-9) * value.abs();
        for seed in 1..=args.seeds {
            let mut command =
                args.program.as_ref().map_or_else(process::ptacheck, |it| Ok(Command::new(it)))?;
            case.check(&mut command).args(["--simulate", "--runs", &args.runs, "--timeout", &args.timeout]);
            command.args(["--seed", &seed.to_string(), "--confidence", &CONFIDENCE.to_string()]);
            let record = record_of(&process::run(&mut command)?)?;
            ensure!(record.status != Status::Error, "{}: {:?}", case.id, record.message);
            let Some((lower, upper)) = record.bounds() else {
                refused += 1;
                break;
            };
            let covers = lower - slack <= value && value <= upper + slack;
            if !covers {
                println!("missed  {} with seed {seed}: {value} is not in {}", case.id, record.shown_bounds());
            }
            (estimated, intervals, covered) =
                (estimated + u32::from(seed == 1), intervals + 1, covered + u32::from(covers));
            if record.status == Status::Limit {
                break;
            }
        }
    }
    println!(
        "{covered} of {intervals} intervals for {estimated} cases contain the value; {refused} cases have no estimate"
    );
    ensure!(
        intervals > 0 && f64::from(covered) >= CONFIDENCE * f64::from(intervals),
        "that is less than they claim"
    );
    Ok(())
}
