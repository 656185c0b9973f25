//! The options that commands share.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use super::prism::ExportResults;
use super::why::WhyFlags;
use crate::numbers::parse_size;
use crate::{Engine, Options, Pipeline, Request, Sampling, Selection};

/// Everything that `check` and `wlan` have in common.
#[derive(Clone, Debug, clap::Args)]
pub struct CheckFlags {
    #[command(flatten)]
    pub method: MethodFlags,
    #[command(flatten)]
    pub limits: LimitFlags,
    #[command(flatten)]
    pub output: OutputFlags,
}

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Method")]
pub struct MethodFlags {
    /// Automatic reductions to use
    #[arg(long, value_name = "auto|none|NAME,...", default_value = "auto")]
    pub reduce: Selection,
    /// What `--reduce` selects from.
    #[arg(skip)]
    pub pipeline: Pipeline,
    /// Relative width of the result's bounds [default: 1e-6]; with --simulate, the error of the estimate [default: 0.01]
    #[arg(long, value_name = "E", value_parser = precision)]
    pub precision: Option<f64>,
    /// Use rational arithmetic throughout
    #[arg(long)]
    pub exact: bool,
    /// How a PTA's time is represented
    #[arg(long, value_name = "auto|digital|zones", default_value = "auto")]
    pub engine: Engine,
    /// Say which reductions were declined, and why
    #[arg(long)]
    pub explain: bool,
    /// Also compute each result without reductions, and compare
    #[arg(long)]
    pub verify_reductions: bool,
    #[command(flatten)]
    pub why: WhyFlags,
    #[command(flatten)]
    pub simulation: SimulationFlags,
}

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Simulation")]
pub struct SimulationFlags {
    /// Estimate from random runs, with a confidence interval in place of guaranteed bounds
    #[arg(long, conflicts_with_all = ["exact", "explain", "verify_reductions", "trace", "strategy"])]
    pub simulate: bool,
    /// The least probability with which the interval contains the value [default: 0.95]
    #[arg(long, value_name = "P", requires = "simulate", value_parser = confidence)]
    confidence: Option<f64>,
    /// Make this many runs, whatever the precision
    #[arg(long, value_name = "N", requires = "simulate", conflicts_with = "precision", value_parser = count)]
    runs: Option<u64>,
    /// The same seed gives the same estimate, on any number of threads [default: 0]
    #[arg(long, value_name = "S", requires = "simulate")]
    seed: Option<u64>,
    /// Cut a run off after this many steps, which widens the interval [default: 100000]
    #[arg(long, value_name = "N", requires = "simulate", value_parser = count)]
    max_steps: Option<u64>,
    /// Promise that no run earns more, which gives an expected reward an upper end
    #[arg(long, value_name = "R", requires = "simulate")]
    max_reward: Option<f64>,
}

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Limits")]
pub struct LimitFlags {
    /// Threads to work on [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// End the whole command after this long, with the bounds so far
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Memory to stay within, such as 500M or 8G [default: most of what is available]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub max_memory: Option<usize>,
}

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Output")]
pub struct OutputFlags {
    /// Print one JSON object per result and line
    #[arg(long)]
    pub json: bool,
    /// Print the results as CSV
    #[arg(long, conflicts_with = "json")]
    pub csv: bool,
    /// Write the values as PRISM's -exportresults does; after the name, :csv, :matrix or :dataframe selects a layout
    #[arg(long, value_name = "FILE[:LAYOUT]")]
    pub export_results: Option<ExportResults>,
    /// Draw the results of a sweep
    #[arg(long, value_name = "FILE.svg")]
    pub plot: Option<PathBuf>,
    /// Append each result to this file, and skip those that it already holds
    #[arg(long, value_name = "RESULTS.jsonl")]
    pub output: Option<PathBuf>,
    /// Compute only every Nth result, starting with the Ith (from 1); of a single estimate, every Nth run
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Shard>,
}

impl MethodFlags {
    pub fn request(&self) -> Request {
        Request {
            options: self.options(),
            sampling: self.sampling(),
            explain: self.explain,
            verify: self.verify_reductions,
            trace: self.why.trace,
            strategy: self.why.strategy.is_some(),
            timeline: self.why.timeline.is_some(),
            exits: true,
        }
    }

    fn sampling(&self) -> Option<Sampling> {
        let (SimulationFlags { simulate, confidence, runs, seed, max_steps, max_reward }, usual) =
            (self.simulation.clone(), Sampling::default());
        let (confidence, precision) =
            (confidence.unwrap_or(usual.confidence), self.precision.unwrap_or(usual.precision));
        simulate.then_some(Sampling {
            confidence,
            precision,
            runs,
            seed: seed.unwrap_or(usual.seed),
            max_steps,
            max_reward,
            shard: None,
        })
    }

    pub fn options(&self) -> Options {
        Options {
            pipeline: self.pipeline.clone(),
            reduce: self.reduce.clone(),
            precision: self.precision.unwrap_or(Options::default().precision),
            exact: self.exact,
            engine: self.engine,
            ..Options::default()
        }
    }
}

/// One of several equal parts of a sweep.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    number: NonZeroUsize,
    count: NonZeroUsize,
}

impl Shard {
    /// Its number, and how many there are.
    pub fn parts(self) -> [u64; 2] {
        [self.number, self.count].map(|it| it.get() as u64)
    }

    /// Shards take turns, so that each gets some of the cheap results and some of the costly ones.
    pub fn owns(self, index: usize) -> bool {
        index % self.count + 1 == self.number.get()
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Shard, Self::Err> {
        let parse = |(number, count): (&str, &str)| {
            Some(Shard { number: number.parse().ok()?, count: count.parse().ok()? })
        };
        let shard = text.split_once('/').and_then(parse).filter(|shard| shard.number <= shard.count);
        shard.ok_or("write I/N with I from 1 to N, such as 2/8")
    }
}

fn precision(text: &str) -> Result<f64, &'static str> {
    let precision = text.parse().ok().filter(|it| Options::PRECISIONS.contains(it));
    precision.ok_or("write a number from 1e-15 to below 1; for no error at all, use --exact")
}

fn confidence(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|it| (0.5..1.0).contains(it))
        .ok_or("write a probability from 0.5 to below 1, such as 0.99")
}

/// `1e6` is a count too.
fn count(text: &str) -> Result<u64, &'static str> {
    let number = text.parse().ok().filter(|it: &f64| (1.0..=1e15).contains(it) && it.fract() == 0.0);
    number.map(|it| it as u64).ok_or("write a whole number from 1 to 1e15")
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.filter(|it| !it.is_zero()).ok_or("write a positive number of seconds, such as 600 or 0.5")
}
