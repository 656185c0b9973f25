//! Development jobs, one file each. A job that returns an error fails the run.

mod bench;
mod cases;
mod compat;
mod conformance;
mod coverage;
mod interop;
mod judge;
mod process;
mod reproduce;
mod storm;
mod verdicts;

use std::process::ExitCode;

use clap::Parser;

#[derive(Debug, Parser)]
#[command(bin_name = "cargo xtask")]
enum Job {
    /// Judge the answers to cases whose values are known
    Conformance(Box<conformance::Args>),
    /// Count how often the intervals of simulations contain the known values
    Coverage(coverage::Args),
    /// Measure wall time and peak memory beside Storm and the last release
    Bench(Box<bench::Args>),
    /// Check the public API against the last release
    Compat(compat::Args),
    /// Compute the paper's tables
    Reproduce(reproduce::Args),
    /// Compare exports and the reading of PRISM's languages with PRISM and Storm
    Interop(interop::Args),
}

fn main() -> anyhow::Result<ExitCode> {
    if process::is_standing_in() {
        return Ok(ptacheck::run_command_line());
    }
    match Job::parse() {
        Job::Conformance(args) => conformance::run(*args),
        Job::Coverage(args) => coverage::run(args),
        Job::Bench(args) => bench::run(*args),
        Job::Compat(args) => compat::run(args),
        Job::Reproduce(args) => reproduce::run(args),
        Job::Interop(args) => interop::run(args),
    }?;
    Ok(ExitCode::SUCCESS)
}
