//! Computing a list of results and presenting them. A single result is a sweep of one.
//!
//! Results are saved in the order in which they finish, and printed in the order of their tasks.

mod compute;
mod curves;
mod expectation;
mod print;
mod rivals;
mod saved;
mod workers;

use std::num::NonZeroU32;
use std::path::Path;
use std::sync::{Arc, mpsc};

use pta_core::{Formula, ModelError, Network};
use pta_formats::{Expectation, Source};
use reductions::scale::{Guarantee, scale};

use super::record::Resource;
use super::session::abandon;
use super::{
    CheckFlags, Exit, Failure, Point, Record, Session, Side, Status, print_error, report, write_text,
};
use print::Printer;
use saved::Saved;
pub use saved::read_results;
use workers::Workers;

/// A result to be computed, as it is named in the output.
#[derive(Clone, Debug, Default)]
pub struct Task {
    pub name: Option<String>,
    pub property: String,
    pub constants: Point,
    /// The result to compare with.
    pub expectation: Option<Expectation>,
}

/// What a task asks.
#[derive(Clone, Debug)]
pub struct Instance {
    pub network: Arc<Network>,
    pub formula: Formula,
    /// The text that the network was read from.
    pub source: Option<Source>,
    /// Set if the value only bounds the one that the user wants, as after time scaling.
    pub bound: Option<Side>,
    /// How many of the user's units of time one of the network's stands for.
    pub unit: u64,
    /// Remarks to be shown with the result.
    pub notes: Vec<String>,
    /// Other cases of the same question. The result is the greatest of all, with the notes of the case that has it.
    pub rivals: Vec<Instance>,
}

impl Instance {
    pub fn new(network: impl Into<Arc<Network>>, formula: impl Into<Formula>) -> Instance {
        Instance {
            network: network.into(),
            formula: formula.into(),
            source: None,
            bound: None,
            unit: 1,
            notes: Vec::new(),
            rivals: Vec::new(),
        }
    }

    /// The instance with time counted in a coarser unit, marked as a bound if anything was rounded.
    pub fn scaled(self, unit: NonZeroU32) -> Result<Instance, Failure> {
        let refuse = |error| Failure::located(crate::Error::Unsupported(error), self.source.as_ref());
        let query = self.formula.as_plain_query().ok_or_else(|| {
            refuse(ModelError::new(
                "time scaling gives a bound, so it needs a plain query such as `Pmax=? [ F goal ]`",
            ))
        })?;
        let scaled = scale(&self.network, &query, unit).map_err(refuse)?;
        let bound = match scaled.guarantee {
            Guarantee::Exact => self.bound,
            Guarantee::UpperBound => Some(Side::Upper),
            Guarantee::LowerBound => Some(Side::Lower),
        };
        let notes =
            self.notes.iter().cloned().chain([format!("time is counted in units of {unit}")]).collect();
        let rivals = self.rivals.into_iter().map(|rival| rival.scaled(unit)).collect::<Result<_, _>>()?;
        let (network, formula) = (scaled.network.into(), scaled.query.into());
        let unit = self.unit * u64::from(unit.get());
        Ok(Instance { network, formula, source: self.source, bound, unit, notes, rivals })
    }

    /// The instance and its rivals.
    fn cases(&self) -> impl Iterator<Item = &Instance> {
        [self].into_iter().chain(&self.rivals)
    }
}

/// Tasks on one model.
///
/// Tasks that differ in one constant, and whose instances turn out to differ only in the query's deadline, are
/// answered from one exploration.
pub struct Sweep<'a> {
    /// The file's name, or a description that tells this model from its variants.
    pub model: &'a str,
    /// Those of one property belong next to each other.
    pub tasks: &'a [Task],
    /// Makes the instance of the task with this index. It may be called several times.
    pub instance: &'a (dyn Fn(usize) -> Result<Instance, Failure> + Sync),
}

/// A task's result on its way to the output.
struct Finished {
    index: usize,
    record: Record,
    /// The full report behind the record's message.
    failure: Option<Failure>,
}

impl Sweep<'_> {
    /// Computes, saves, prints and draws the results as the flags ask.
    pub fn run(&self, flags: &CheckFlags, session: &Session) -> Result<Exit, Failure> {
        let output = &flags.output;
        let owned = |&index: &usize| output.shard.is_none_or(|shard| shard.owns(index));
        let indices: Vec<usize> = (0..self.tasks.len()).filter(owned).collect();
        let is_sweep = self.tasks.iter().any(|task| task.constants != self.tasks[0].constants);
        if let Some(path) = &output.plot {
            require_plottable(path, is_sweep)?;
        }
        flags.method.why.admit_files(self.tasks.len())?;
        let saved = output.output.as_deref().map(Saved::open).transpose()?;
        let workers = Workers::new(self, &flags.method, &session.resources, saved.as_ref());
        let mut printer = Printer::new(self, &indices, is_sweep, output);

        let (sender, results) = mpsc::channel();
        std::thread::scope(|scope| {
            scope.spawn(|| workers.run(&indices, is_sweep, sender));
            let mut reused = 0;
            let overrun = loop {
                let mut finished: Finished = match session.wait(&results, &printer.progress()) {
                    Ok(Some(finished)) => finished,
                    Ok(None) => break None,
                    Err(limit) => break Some(limit),
                };
                let was_interrupted = finished.record.limit == Some(Resource::Interrupted);
                let was_saved = saved.as_ref().is_some_and(|saved| saved.find(&finished.record).is_some());
                reused += usize::from(was_saved);
                let target = saved.as_ref().filter(|_| !was_interrupted && !was_saved);
                let kept = target.map_or(Ok(()), |saved| saved.append(&finished.record));
                finished.record.key = None;
                if let Err(failure) = kept.and_then(|()| printer.accept(finished)) {
                    abandon(Err(failure));
                }
            };
            let ended = printer.finish(overrun.or(session.resources.spent())).and_then(|(exit, records)| {
                let has_values = records.iter().any(|record| record.status == Status::Ok);
                if let Some(path) = output.plot.as_ref().filter(|_| has_values || exit == Exit::Success) {
                    write_text(path, &report::plot(&records)?)?;
                }
                Ok(exit)
            });
            if let Some(path) = output.output.as_ref().filter(|_| reused > 0) {
                print_error(format_args!(
                    "note: {reused} of {} results were already in `{}`",
                    indices.len(),
                    path.display()
                ));
            }
            if overrun.is_some() { abandon(ended) } else { ended }
        })
    }

    fn blank(&self, index: usize) -> Record {
        Record::blank(self.model, &self.tasks[index])
    }
}

/// Refuses before the work what would fail after it.
fn require_plottable(path: &Path, is_sweep: bool) -> Result<(), Failure> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg")) {
        Err(Failure::input(format!("plots are SVG files; name `{}` so", path.display())))
    } else if folder.is_some_and(|folder| !folder.is_dir()) {
        Err(Failure::input(format!("cannot write `{}`: its folder does not exist", path.display())))
    } else if !is_sweep {
        Err(Failure::input("a plot needs a range of values, as in `--const T=10:5:50`"))
    } else {
        Ok(())
    }
}
