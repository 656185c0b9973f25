//! `ptacheck wlan`: the IEEE 802.11 case studies.

mod export;
mod flags;
mod study;

use std::path::PathBuf;

use pta_core::Value;
use reductions::Pipeline;
use reductions::scale::Guarantee;
use wlan80211::{Compensation, Lan, Lengths, Study, Variant, worst_case_lengths};

use crate::cli::{CheckFlags, Exit, Failure, Session, WholeRange, sweep};
use crate::record::Side;
use crate::sweep::grid::limit_sweep;
use crate::sweep::task::{Batch, Instance, Task};
use flags::{LanFlags, Packets};

const BACKOFF: &str = "Pmax=? [ F \"bound_reached\" ]";
const DEADLINE: &str = "Pmin=? [ F<=deadline \"done\" ]";

#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  ptacheck wlan study examples/wlan/hidden_pair.toml --precision 1e-3
  ptacheck wlan backoff --stations 2:3 --backoffs 2:3
  ptacheck wlan backoff --stations 3 --backoffs 3 --model red-published --scale 50
  ptacheck wlan deadline --stations 2 --bytes 74 --rate 2 --deadline 2000:200:5000 --plot voice.svg
  ptacheck wlan export --stations 3 --scale 50 -o wlan.prism")]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, clap::Subcommand)]
enum Command {
    /// Drops, delays and failed attempts in a scenario of DCF or EDCA as they are deployed
    Study(study::Args),
    /// The greatest probability that some station's backoff counter reaches a bound
    Backoff {
        /// How many backoffs of one station count as too many; a number or a range
        #[arg(long = "backoffs", visible_alias = "bound", value_name = "K")]
        bound: WholeRange,
        #[command(flatten)]
        lan: LanFlags,
        #[command(flatten)]
        flags: StudyFlags,
    },
    /// The least probability that every station delivers at or before a deadline
    Deadline {
        /// The deadline in µs; a number or a range
        #[arg(long, value_name = "US")]
        deadline: WholeRange,
        /// How the waits that a reduced model leaves out are added back
        #[arg(long, value_name = "exact|paper", default_value = "exact", value_parser = compensation)]
        compensation: Compensation,
        #[command(flatten)]
        lan: LanFlags,
        #[command(flatten)]
        flags: StudyFlags,
    },
    /// Write the model to a file, or draw the station and the channel
    Export(export::Args),
}

#[derive(Debug, clap::Args)]
struct StudyFlags {
    #[command(flatten)]
    check: CheckFlags,
    /// Draw the likeliest run to the target, with a lane for each station and the channel
    #[arg(long, value_name = "FILE.svg", help_heading = "Output", conflicts_with_all = ["output", "simulate"])]
    timeline: Option<PathBuf>,
}

fn compensation(name: &str) -> Result<Compensation, &'static str> {
    match name {
        "exact" => Ok(Compensation::Exact),
        "paper" => Ok(Compensation::Paper),
        _ => Err("write exact or paper"),
    }
}

/// A question for each number of stations and each value of one more parameter.
struct Question<'a> {
    model: String,
    property: &'a str,
    parameter: &'a str,
    values: &'a [u32],
    instance: &'a (dyn Fn(u32, u32) -> Result<Instance, Failure> + Sync),
}

pub fn run(args: Args, pipeline: Pipeline) -> Result<Exit, Failure> {
    match args.command {
        Command::Backoff { bound, lan, flags } => Question {
            model: lan.describe()?,
            property: BACKOFF,
            parameter: "bound",
            values: &bound.0,
            instance: &|stations, bound| backoff(&lan, stations, bound),
        }
        .answer(&lan, flags, pipeline),
        Command::Deadline { deadline: deadlines, compensation, lan, flags } => Question {
            model: lan.describe()?
                + if compensation == Compensation::Paper { ", the paper's compensation" } else { "" },
            property: DEADLINE,
            parameter: "deadline",
            values: &deadlines.0,
            instance: &|stations, time| deadline(&lan.lan(stations)?, time, &deadlines, compensation),
        }
        .answer(&lan, flags, pipeline),
        Command::Study(args) => study::run(args, pipeline),
        Command::Export(args) => export::run(args, pipeline),
    }
}

impl StudyFlags {
    fn run(self, batch: &Batch, pipeline: Pipeline) -> Result<Exit, Failure> {
        let StudyFlags { check: mut flags, timeline } = self;
        (flags.method.why.timeline, flags.method.pipeline) = (timeline, pipeline);
        sweep::run(batch, &flags, &Session::start(&flags.limits))
    }
}

impl Question<'_> {
    fn answer(&self, lan: &LanFlags, flags: StudyFlags, pipeline: Pipeline) -> Result<Exit, Failure> {
        let stations = lan.stations()?;
        limit_sweep([stations.len(), self.values.len()])?;
        let with_each_value = |&count: &u32| self.values.iter().map(move |&value| (count, value));
        let points: Vec<(u32, u32)> = stations.iter().flat_map(with_each_value).collect();
        let constant = |name: &str, value: u32| (name.to_owned(), Value::Int(value.into()));
        let task = |&(count, value): &(u32, u32)| Task {
            property: self.property.into(),
            constants: vec![constant("stations", count), constant(self.parameter, value)],
            ..Task::default()
        };
        let tasks: Vec<Task> = points.iter().map(task).collect();
        let instance = |index: usize| (self.instance)(points[index].0, points[index].1);
        let batch =
            Batch { model: &self.model, divides_time: false, tasks: &tasks, instance: Box::new(instance) };
        flags.run(&batch, pipeline)
    }
}

fn backoff(flags: &LanFlags, stations: u32, bound: u32) -> Result<Instance, Failure> {
    if !matches!(flags.packets()?, None | Some(Packets::Any)) {
        let lan = flags.lan(stations)?;
        return Ok(instance(&lan, lan.backoff(bound)?, None));
    }
    let case = |lengths: Vec<u32>| {
        let note = format!("the worst lengths are {}", show_lengths(&lengths));
        let lan = flags.with_lengths(Lengths::Given(lengths));
        Ok(instance(&lan, lan.backoff(bound)?, Some(note)))
    };
    let cases = worst_case_lengths(&flags.timing(), stations as usize)?;
    let mut others = cases.into_iter().map(case).collect::<Result<Vec<_>, Failure>>()?;
    let first = others.remove(0);
    Ok(Instance { others, ..first })
}

fn deadline(
    lan: &Lan,
    deadline: u32,
    range: &WholeRange,
    compensation: Compensation,
) -> Result<Instance, Failure> {
    let note = match &lan.lengths {
        Lengths::Given(lengths) => Some(format!("the packets take {}", show_lengths(lengths))),
        _ => None,
    };
    let latest = range.0.last().copied().unwrap_or(deadline);
    Ok(instance(lan, lan.deadline_of_range(deadline, latest, compensation)?, note))
}

/// `424 µs each`, or `224, 324 and 424 µs`.
fn show_lengths(lengths: &[u32]) -> String {
    match lengths {
        [] => String::new(),
        [only] => format!("{only} µs"),
        [others @ .., last] if others.iter().all(|length| length == last) => format!("{last} µs each"),
        [others @ .., last] => {
            format!("{} and {last} µs", others.iter().map(u32::to_string).collect::<Vec<_>>().join(", "))
        }
    }
}

fn instance(lan: &Lan, study: Study, note: Option<String>) -> Instance {
    let bound = match study.guarantee {
        Guarantee::Exact => None,
        Guarantee::UpperBound => Some(Side::Upper),
        Guarantee::LowerBound => Some(Side::Lower),
    };
    let caution = "red-published is not equivalent to abs: its scheduler sees some draws early";
    let notes =
        note.into_iter().chain((lan.variant == Variant::RedPublished).then(|| caution.into())).collect();
    let unit = lan.scale.map_or(1, |unit| unit.get().into());
    Instance { bound, unit, notes, ..Instance::new(study.network, study.query) }
}
