//! Computing many results: side by side, along curves where that saves work, and without those that are saved.

pub(crate) mod compute;
mod curves;
pub(crate) mod grid;
pub(crate) mod joint;
mod maximum;
pub(crate) mod plan;
pub(crate) mod saved;
mod sharing;
pub(crate) mod task;
pub(crate) mod workers;

use std::num::NonZeroU32;
use std::path::{Path, PathBuf};
use std::sync::mpsc;

use crate::{Failure, Input, Options, Record, Reply, Request, Resources, STACK_BYTES};
use grid::Grid;
use plan::Plan;
use saved::Saved;
use task::Batch;
use workers::Workers;

/// Properties of a model, each at every combination of some values of its constants.
///
/// ```
/// use ptacheck::{Input, Options, Resources, Sweep};
///
/// # let examples = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples");
/// let input = Input::read(&examples.join("retry.prism"), Some(&examples.join("retry.props")))?;
/// let sweep = Sweep::new(input, "T=4:4:12".parse()?).select("slow");
/// let records = sweep.run(&Options::default(), &Resources::available())?;
/// assert_eq!(records.len(), 3);
/// assert_eq!((&records[2].constants["T"], records[2].number()), (&12.into(), Some(0.91)));
/// # Ok::<(), ptacheck::Failure>(())
/// ```
#[derive(Clone, Debug)]
pub struct Sweep {
    input: Input,
    grid: Grid,
    selected: Vec<String>,
    saved: Option<PathBuf>,
    unit: Option<NonZeroU32>,
}

impl Sweep {
    /// A sweep of the properties that were given as text or, if there are none, of all those in the files.
    pub fn new(input: Input, grid: Grid) -> Sweep {
        Sweep { input, grid, selected: Vec::new(), saved: None, unit: None }
    }

    /// Selects a property of the files, by its name or by its number from 1. Only those selected are then checked.
    #[must_use]
    pub fn select(mut self, property: &str) -> Sweep {
        self.selected.push(property.into());
        self
    }

    /// Appends each result to this file as it finishes, and reuses those that this version has already saved there.
    #[must_use]
    pub fn saved_in(self, path: impl Into<PathBuf>) -> Sweep {
        Sweep { saved: Some(path.into()), ..self }
    }

    /// Counts a PTA's time in a coarser unit, for a value above a maximum or below a minimum.
    #[must_use]
    pub fn scaled(self, unit: NonZeroU32) -> Sweep {
        Sweep { unit: Some(unit), ..self }
    }

    /// A record for each property and, within that, for each combination. It uses as many threads as the ambient
    /// `rayon` pool has.
    ///
    /// # Errors
    /// Only if the sweep cannot start, or its results cannot be saved. A fault, a refusal or a limit that concerns
    /// one result is in its record.
    pub fn run(&self, options: &Options, resources: &Resources) -> Result<Vec<Record>, Failure> {
        let replies = self.answer(&Request { options: options.clone(), ..Request::default() }, resources)?;
        Ok(replies.into_iter().map(|reply| reply.record).collect())
    }

    /// [`Sweep::run`] with more than the values, such as traces, or with estimates in their place.
    pub fn answer(&self, request: &Request, resources: &Resources) -> Result<Vec<Reply>, Failure> {
        if request.timeline {
            return Err(Failure::input("only a scenario of 802.11 has a timeline"));
        } else if request.sampling.is_some() && self.unit.is_some() {
            return Err(Failure::input("a simulation needs no time scaling"));
        }
        let plan = Plan::new(self.input.clone(), &self.selected, self.grid.points()?)?;
        answer(&plan.batch(self.unit), request, self.saved.as_deref(), resources)
    }
}

/// A reply for each task.
pub(crate) fn answer(
    batch: &Batch,
    request: &Request,
    saved: Option<&Path>,
    resources: &Resources,
) -> Result<Vec<Reply>, Failure> {
    request.validate()?;
    if saved.is_some() && request.asks_why() {
        return Err(Failure::input("saved results hold no trace, strategy or timeline"));
    }
    let saved = saved.map(Saved::open).transpose()?;
    // The caller blocks, so work on its own pool might wait for it forever.
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads()).stack_size(STACK_BYTES);
    let pool = pool.build().map_err(|cause| Failure::input(format!("cannot start the threads: {cause}")))?;
    let workers = Workers::new(batch, request, resources, saved.as_ref(), Some(&pool));
    let indices: Vec<usize> = (0..batch.tasks.len()).collect();
    let mut replies = vec![None; indices.len()];
    let (sender, results) = mpsc::channel();
    std::thread::scope(|scope| {
        scope.spawn(|| workers.run(&indices, sender));
        results.into_iter().try_for_each(|mut finished| {
            saved.iter().try_for_each(|saved| saved.keep(&mut finished.reply.record))?;
            replies[finished.index] = Some(finished.reply);
            Ok::<_, Failure>(())
        })
    })?;
    let unfinished = |index| batch.unfinished(index, resources.spent()).into();
    Ok(replies.into_iter().zip(indices).map(|(it, index)| it.unwrap_or_else(|| unfinished(index))).collect())
}
