//! `ptacheck equiv`: whether a reduced model keeps the probabilities of the original.

use std::path::PathBuf;

use equiv_check::Verdict;

use crate::cli::{ConstantFlags, Exit, Failure, Input, LimitFlags, Point, Session, print_line};
use crate::comparison::{Compared, Comparison, print};

#[derive(Debug, clap::Args)]
#[command(after_help = "\
Verdicts:
  proved     the conditions of the path compression theorem hold
  equal      they do not, yet the least and greatest probabilities agree exactly
  different  the probabilities differ; the exit code is 1

Example:
  ptacheck equiv examples/link.prism examples/link-short.prism --target lost --const TRIES=1:3")]
pub struct Args {
    /// The model before the reduction
    original: PathBuf,
    /// The model after it
    reduced: PathBuf,
    /// The states to reach; each model reads it with its own labels and formulas
    #[arg(long, value_name = "EXPR")]
    target: String,
    /// The states to reach in the reduced model, if they are written differently
    #[arg(long, value_name = "EXPR")]
    reduced_target: Option<String>,
    /// What a variable of the original is, in terms of the reduced model: 'x=(s=3 ? x+128 : x)'
    #[arg(long, value_name = "NAME=EXPR")]
    map: Vec<String>,
    /// What a variable of the reduced model is, in terms of the original
    #[arg(long, value_name = "NAME=EXPR")]
    map_original: Vec<String>,
    /// First put instantaneous moves before draws, where the order provably does not matter
    #[arg(long)]
    confluence: bool,
    #[command(flatten)]
    constants: ConstantFlags,
    /// Print one JSON object per comparison and line
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    limits: LimitFlags,
}

pub fn run(args: Args) -> Result<Exit, Failure> {
    let session = Session::start(&args.limits);
    let (comparison, points) = session.run(|_| args.read())?;
    let mut exit = Exit::Success;
    for point in &points {
        match session.run(|budget| comparison.at(point, budget)) {
            Ok(Compared { report, .. }) => {
                let text = match (args.json, points.len()) {
                    (true, _) => print::json(point, &report).to_string(),
                    (false, 1) => print::in_full(&report),
                    // Of a sweep, only the first difference is shown in full.
                    _ => print::in_brief(point, &report, exit == Exit::Success),
                };
                print_line(text.trim_end())?;
                exit = exit.max(if report.verdict == Verdict::Different {
                    Exit::Mismatch
                } else {
                    Exit::Success
                });
            }
            Err(failure) => {
                if args.json {
                    print_line(print::json_failure(point, &failure))?;
                } else if points.len() > 1 {
                    print_line(format_args!("{}: no verdict", print::constants(point)))?;
                }
                return Err(failure);
            }
        }
    }
    Ok(exit)
}

impl Args {
    fn read(&self) -> Result<(Comparison, Vec<Point>), Failure> {
        let (original, reduced) = (Input::read(&self.original, None)?, Input::read(&self.reduced, None)?);
        let mut comparison = Comparison::new(original, reduced, &self.target);
        (comparison.reduced_target, comparison.confluence) = (self.reduced_target.clone(), self.confluence);
        comparison.map_original = mapping("--map-original", &self.map_original)?;
        comparison.map = mapping("--map", &self.map)?;
        let points = self.constants.points()?;
        comparison.require_open(&points[0]).map(|()| (comparison, points))
    }
}

fn mapping(flag: &str, entries: &[String]) -> Result<Vec<(String, String)>, Failure> {
    let pair = |entry: &String| {
        let pair = entry.split_once('=').map(|(name, text)| (name.trim().into(), text.into()));
        pair.ok_or_else(|| Failure::input(format!("{flag} takes NAME=EXPR, not `{entry}`")))
    };
    entries.iter().map(pair).collect()
}
