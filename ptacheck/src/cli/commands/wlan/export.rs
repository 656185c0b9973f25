//! `ptacheck wlan export`: the model as a file, or its station and channel as a drawing.

use std::path::{Path, PathBuf};

use pta_core::{Expr, Objective, Query};
use pta_formats::Property;
use wlan80211::{Compensation, Lengths};

use super::flags::LanFlags;
use super::{BACKOFF, DEADLINE, compensation};
use crate::cli::commands::export::{Subject, Target};
use crate::cli::{Exit, Failure, LimitFlags, Session};
use crate::study::{Settings, Study, Wanted};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A scenario of `wlan study`, to be written with its results as properties [default: the paper's model]
    #[arg(value_name = "SCENARIO.toml", conflicts_with_all = ["bound", "deadline", "compensation", "stations", "model", "lengths", "bytes", "scale", "TimingFlags"])]
    scenario: Option<PathBuf>,
    /// Values to use in place of the scenario's
    #[arg(long, value_name = "KEY=VALUE,...", requires = "scenario")]
    set: Vec<String>,
    /// Results of the scenario to write as properties [default: those of `wlan study`]
    #[arg(long, value_name = "NAME,...", value_delimiter = ',', requires = "scenario")]
    select: Vec<String>,
    /// Write the model for this backoff count, and its property
    #[arg(long = "backoffs", visible_alias = "bound", value_name = "K", conflicts_with = "deadline")]
    bound: Option<u32>,
    /// Write the model for this deadline, and its property
    #[arg(long, value_name = "US")]
    deadline: Option<u32>,
    /// How the waits that a reduced model leaves out are added back
    #[arg(long, value_name = "exact|paper", default_value = "exact", value_parser = compensation)]
    compensation: Compensation,
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    lan: LanFlags,
    #[command(flatten)]
    limits: LimitFlags,
}

pub fn run(mut args: Args, pipeline: crate::Pipeline) -> Result<Exit, Failure> {
    args.target.pipeline = pipeline;
    let subject = match &args.scenario {
        Some(path) => of_scenario(&args, path)?,
        None => of_paper(&args)?,
    };
    Session::start(&args.limits).run(|budget| args.target.write(subject, budget)).map(|()| Exit::Success)
}

fn of_scenario<'a>(args: &Args, path: &'a Path) -> Result<Subject<'a>, Failure> {
    let wanted = Wanted { names: &args.select, probability: None, shows_run: false };
    let study = Study::read(path, &Settings::parse(&args.set)?, &wanted)?;
    let (network, mut properties) = study.export(args.target.is_drawing())?;
    if args.target.is_prism_pta() {
        let queries = properties.iter_mut().filter_map(|it| it.formula.as_mut().ok());
        queries.for_each(|formula| {
            *formula = formula.as_plain_query().map_or(formula.clone(), |it| without_hold(it).into())
        });
    }
    Ok(Subject::new(network, properties).read_from(path, !args.select.is_empty()))
}

/// PRISM's default engine for a pta has `F` but no `U`. No run that breaks the condition of one of these queries
/// gets to its goal, so it only saves states.
fn without_hold(mut query: Query) -> Query {
    if let Objective::Until { hold, .. } = &mut query.objective {
        *hold = Expr::TRUE;
    }
    query
}

fn of_paper(args: &Args) -> Result<Subject<'static>, Failure> {
    let [stations] = args.lan.stations()?[..] else {
        return Err(Failure::input("`wlan export` takes one number of stations, not a range"));
    };
    let mut lan = args.lan.lan(stations)?;
    // Stations are alike, so a drawing shows the first.
    if args.target.is_drawing() {
        match &mut lan.lengths {
            Lengths::Given(lengths) => lengths.truncate(1),
            chosen => *chosen = Lengths::Chosen { stations: 1 },
        }
    }
    let asked = match (args.bound, args.deadline) {
        (Some(bound), _) => Some(("backoff", BACKOFF, lan.backoff(bound)?)),
        (_, Some(deadline)) => Some(("deadline", DEADLINE, lan.deadline(deadline, args.compensation)?)),
        _ => None,
    };
    Ok(match asked {
        Some((name, text, study)) => {
            let query = if args.target.is_prism_pta() { without_hold(study.query) } else { study.query };
            Subject::new(study.network, vec![Property::new(Some(name.into()), text, Ok(query.into()))])
        }
        None => Subject::new(lan.network()?, Vec::new()),
    })
}
