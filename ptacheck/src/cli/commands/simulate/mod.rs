//! `ptacheck simulate`: one run of a model.

mod interactive;

use std::hash::{BuildHasher, RandomState};
use std::path::PathBuf;

use pta_formats::Source;
use serde::Serialize;
use serde_json::Value as Json;

use crate::cli::{ConstantFlags, Exit, FORMAT_VERSION, LimitFlags, Session, print_failure, print_line};
use crate::record::terms::Terms;
use crate::record::trace::Run;
use crate::report::{Cell, Table, constant_headings};
use crate::why::{event_lines, summary};
use crate::{Budget, Expr, Failure, Input, Simulator};

#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  ptacheck simulate examples/die.prism --seed 1
  ptacheck simulate examples/retry.prism --until 'state=3' --csv

With --interactive, type `help` for the commands. To estimate a property from many runs, use `check --simulate`.")]
pub struct Args {
    /// A model in PRISM's language or in JANI
    model: PathBuf,
    #[command(flatten)]
    constants: ConstantFlags,
    /// The most steps and delays [default: 100, or 10,000 with --until]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(..=1_000_000))]
    steps: Option<u64>,
    /// The same seed gives the same run [default: a new one, which is printed]
    #[arg(long, value_name = "S")]
    seed: Option<u64>,
    /// End the run where this condition holds
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    until: Option<String>,
    /// Pick the steps yourself, go back, and ask why a command is disabled
    #[arg(long, short, conflicts_with_all = ["json", "csv"])]
    interactive: bool,
    /// Print the run as one JSON object
    #[arg(long)]
    json: bool,
    /// Print a row for each state, with a column for each variable
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    #[command(flatten)]
    limits: LimitFlags,
}

/// Why a run ends.
#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
enum End {
    Until,
    Steps,
    Deadlock,
    Absorbed,
    Fault,
    Limit,
}

impl End {
    fn sentence(self) -> &'static str {
        match self {
            End::Until => "the condition holds",
            End::Steps => "the run goes on; --steps shows more",
            End::Deadlock => "deadlock: no step is enabled",
            End::Absorbed => "nothing can change any more",
            End::Fault => "the model fails here",
            End::Limit => "the run was stopped",
        }
    }
}

#[derive(Serialize)]
struct Printed<'a> {
    version: u32,
    model: &'a str,
    seed: u64,
    end: End,
    #[serde(skip_serializing_if = "Option::is_none")]
    message: Option<String>,
    trace: &'a Run,
}

pub fn run(args: Args) -> Result<Exit, Failure> {
    // Ctrl-C must end a program that waits for input, so that gets no session.
    let session = (!args.interactive).then(|| Session::start(&args.limits));
    let resources = session.as_ref().map_or_else(crate::Resources::available, |it| it.resources.clone());
    let model = Input::read(&args.model, None)?.load(&args.constants.single()?)?;
    let until = args.until.as_ref().map(|text| model.condition(&Source::new("--until", text))).transpose()?;
    let seed = args.seed.unwrap_or_else(|| RandomState::new().hash_one(0) % 1_000_000);
    let mut simulator = Simulator::observing(&model, until.as_slice(), seed, &resources)?;
    let steps = args.steps.unwrap_or(if until.is_some() { 10_000 } else { 100 });
    if args.interactive {
        return interactive::run(simulator, seed, steps, until.as_ref());
    }
    let ended = advance(&mut simulator, steps, until.as_ref(), &resources.budget());
    let end =
        ended.as_ref().map_or_else(|it| if it.limit.is_some() { End::Limit } else { End::Fault }, |&end| end);
    let (run, message) = (simulator.run(), ended.as_ref().err().map(Failure::summary));
    if args.json {
        let printed = Printed {
            version: FORMAT_VERSION,
            model: &args.model.to_string_lossy(),
            seed,
            end,
            message,
            trace: &run,
        };
        print_line(serde_json::to_string(&printed).map_err(Failure::input)?)?;
    } else if args.csv {
        print_line(csv(&simulator, &run)?.trim_end())?;
    } else {
        print_line(format_args!(
            "a random run with seed {seed}:\n{}\n{}",
            event_lines(&run, usize::MAX).join("\n"),
            end.sentence()
        ))?;
    }
    Ok(ended.inspect_err(print_failure).map_or_else(|failure| Exit::from(&failure), |_| Exit::Success))
}

fn advance(
    simulator: &mut Simulator,
    steps: u64,
    until: Option<&Expr>,
    budget: &dyn Budget,
) -> Result<End, Failure> {
    for taken in 0.. {
        budget.check(0)?;
        if until.map_or(Ok(false), |it| simulator.satisfies(it))? {
            return Ok(End::Until);
        }
        if taken == steps {
            break;
        }
        if !simulator.step()? {
            return Ok(if simulator.enabled()?.is_empty() { End::Deadlock } else { End::Absorbed });
        }
    }
    Ok(End::Steps)
}

fn csv(simulator: &Simulator, run: &Run) -> Result<String, Failure> {
    const FIELDS: [&str; 4] = ["step", "time", "event", "probability"];
    let (network, walk) = (simulator.network(), simulator.walk());
    let names = Vec::from_iter(network.variables.iter().map(|it| it.name.clone()));
    let mut table =
        Table::new(FIELDS.map(String::from).into_iter().chain(constant_headings(&names, &FIELDS)));
    let terms = Terms::new(network, None);
    let mut add = |time: Json, event: String, probability: f64, state: &[i64]| {
        let first = [
            Cell::number(table.rows.len()),
            Cell::json(&time),
            Cell::Text(event),
            Cell::json(&probability.into()),
        ];
        table.rows.push(first.into_iter().chain(terms.state(state).values().map(Cell::json)).collect());
    };
    add(0.into(), "start".into(), 1.0, walk.start());
    // Delays in a row are one event.
    let lasts = walk
        .taken()
        .chunk_by(|left, right| left.wait.is_some() && right.wait.is_some())
        .filter_map(<[_]>::last);
    for (event, taken) in run.events.iter().zip(lasts) {
        let after = event
            .elapsed
            .map_or(event.time.saturating_add(event.wait.unwrap_or(run.untimed.into())).into(), Json::from);
        add(after, summary(event, run.untimed), taken.probability.to_f64().value(), &taken.state);
    }
    table.to_csv()
}
