//! `ptacheck wlan study`: the results of a scenario.

use std::path::PathBuf;

use super::StudyFlags;
use crate::cli::{Exit, Failure, print_line};
use crate::study::{Settings, Study, Wanted};
use crate::{Pipeline, Record};

#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  ptacheck wlan study examples/wlan/hidden_pair.toml --precision 1e-3
  ptacheck wlan study examples/wlan/hidden_pair.toml --select time --set rts=false:true,bytes=50:50:300 --plot rts.svg
  ptacheck wlan study examples/wlan/voice.toml --select least_deadline_1 --probability 0.99
  ptacheck wlan study examples/wlan/hidden_pair.toml --select drop --set attempts=2 --timeline drop.svg")]
pub struct Args {
    /// The stations, their traffic and the timings
    #[arg(value_name = "SCENARIO.toml")]
    scenario: PathBuf,
    /// Results to compute: drop, time, failures, deadline, least_deadline; or drop_1, deadline_1, least_deadline_1
    /// for station 1 [default: drop, each station's drop, time, failures, deadline]
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    select: Vec<String>,
    /// The probability with which `least_deadline` is met, or a range [default: 0.99]
    #[arg(long, value_name = "P")]
    probability: Option<String>,
    /// Values to use in place of the file's, or ranges to sweep: rts=true,attempts=4:7,station2.bytes=100:100:1500
    #[arg(long, value_name = "KEY=VALUE,...")]
    set: Vec<String>,
    #[command(flatten)]
    flags: StudyFlags,
}

pub fn run(args: Args, pipeline: Pipeline) -> Result<Exit, Failure> {
    let study = args.study().inspect_err(|failure| {
        if args.flags.check.output.json {
            let _ = print_line(Record::of_model(&args.scenario.to_string_lossy()).failed(failure).to_json());
        }
    })?;
    args.flags.run(&study.batch(), pipeline)
}

impl Args {
    fn study(&self) -> Result<Study, Failure> {
        let shows_run = self.flags.timeline.is_some() || self.flags.check.method.why.trace;
        // A timeline holds one run, and the run to the end is the usual one.
        let names = if self.select.is_empty() && self.flags.timeline.is_some() {
            &["time".into()][..]
        } else {
            &self.select
        };
        let wanted = Wanted { names, probability: self.probability.as_deref(), shows_run };
        Study::read(&self.scenario, &Settings::parse(&self.set)?, &wanted)
    }
}
