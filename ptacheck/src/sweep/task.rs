//! Results that are still to be computed.

use std::fmt;
use std::num::NonZeroU32;
use std::sync::Arc;

use pta_core::{Formula, ModelError, Network, Optimum, Query, Rational};
use pta_formats::{Expectation, Source};
use reductions::scale::{Guarantee, scale};

use super::grid::Point;
use super::joint::Joint;
use crate::evaluate::check_sharing;
use crate::hints::Hints;
use crate::quantile::least_deadline;
use crate::record::json::constant;
use crate::record::{Record, Side};
use crate::shared_space::SharedSpace;
use crate::{Answer, Error, Failure, Limit, Options, Outcome, Reply, Resources, Selection, check_deadlines};

/// A result to be computed, as it is named in the output.
#[derive(Clone, Debug, Default)]
pub struct Task {
    pub name: Option<String>,
    pub property: String,
    pub constants: Point,
    /// The result to compare with.
    pub expectation: Option<Expectation>,
    /// An earlier task that is known to have the same result.
    pub twin: Option<usize>,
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
    pub others: Vec<Instance>,
    /// States that were explored for this and other instances on the same network.
    pub(crate) shared: Option<Arc<SharedSpace>>,
    /// A computation for several instances, and the position of this one's answer.
    pub(crate) joint: Option<(Arc<Joint>, usize)>,
    pub(crate) hints: Hints,
    /// If set, the result is the least deadline at which the formula's probability gets to this.
    pub level: Option<Rational>,
    /// Set if the network begins by choosing among cases, of which the worst is to be named.
    pub halves: Option<Halves>,
    /// The same question of a network with the same runs, of which a part is enough to show a likely one.
    pub illustration: Option<Arc<(Network, Query)>>,
}

/// Divides the cases of an instance.
#[derive(Clone)]
pub struct Halves {
    /// Whether the least or the greatest result is the worst.
    pub worst: Optimum,
    pub split: Arc<dyn Fn() -> Result<[Instance; 2], Failure> + Send + Sync>,
}

impl fmt::Debug for Halves {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Halves").field("worst", &self.worst).finish_non_exhaustive()
    }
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
            others: Vec::new(),
            shared: None,
            joint: None,
            hints: Hints::default(),
            level: None,
            halves: None,
            illustration: None,
        }
    }

    /// The user's options with this instance's hints.
    pub fn options(&self, options: &Options) -> Options {
        Options { hints: self.hints, ..options.clone() }
    }

    /// The answer for this instance, without its other cases.
    pub fn answer(&self, options: &Options, resources: &Resources) -> Result<Answer, Failure> {
        if let Some(answer) =
            self.joint_answer().filter(|_| self.is_served_jointly() && options.reduce == Selection::Auto)
        {
            return Ok(answer.clone());
        }
        let (network, options) = (&self.network, &self.options(options));
        let query = self.formula.as_plain_query().filter(|_| self.hints.is_mostly_unlikely);
        let answer = match (query.as_ref().and_then(|it| it.window().to), &self.level, query) {
            (_, Some(level), Some(query)) => least_deadline(network, &query, level, options, resources),
            (Some(deadline), _, Some(query)) => {
                check_deadlines(network, &query, &[deadline], options, resources)
                    .map(|mut all| all.swap_remove(0))
            }
            _ => check_sharing(network, &self.formula, self.shared.as_deref(), options, resources),
        };
        answer
            .map(|it| self.narrowed(it, options))
            .map_err(|error| Failure::located(error, self.source.as_ref()))
    }

    fn joint_answer(&self) -> Option<&Answer> {
        self.joint.as_ref().and_then(|(joint, position)| joint.answer(*position))
    }

    /// Whether it needs no exploration of its own.
    pub(super) fn is_served_jointly(&self) -> bool {
        let has_had_its_states = |it: &Answer| 2 * it.work.states >= self.hints.negligible.states;
        self.joint_answer()
            .is_some_and(|it| it.stopped.is_none() || (self.hints.neglects(it) && has_had_its_states(it)))
    }

    /// Its own answer, with what the joint one adds if a limit has cut it short.
    pub(super) fn narrowed(&self, mut answer: Answer, options: &Options) -> Answer {
        let joint =
            self.joint_answer().filter(|_| answer.stopped.is_some() && options.reduce == Selection::Auto);
        if let Some(known) = joint.and_then(Answer::estimate) {
            let mut both = answer.estimate().unwrap_or(known).clone();
            (both.lower, both.upper) = (both.lower.max(known.lower), both.upper.min(known.upper));
            answer.stopped = answer.stopped.filter(|_| !both.meets(options.precision));
            answer.outcome = Outcome::Number(both);
        }
        answer
    }

    /// The instance with time counted in a coarser unit, marked as a bound if anything was rounded.
    pub fn scaled(self, unit: NonZeroU32) -> Result<Instance, Failure> {
        let refuse = |error| Failure::located(Error::Unsupported(error), self.source.as_ref());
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
        let others = self.others.into_iter().map(|other| other.scaled(unit)).collect::<Result<_, _>>()?;
        let unit = self.unit * u64::from(unit.get());
        Ok(Instance {
            source: self.source,
            bound,
            unit,
            notes,
            others,
            ..Instance::new(scaled.network, scaled.query)
        })
    }

    /// The instance and its other cases.
    pub fn cases(&self) -> impl Iterator<Item = &Instance> {
        [self].into_iter().chain(&self.others)
    }
}

/// Tasks on one model.
///
/// Tasks that differ in one constant, and whose instances turn out to differ only in the query's deadline, are
/// answered from one exploration.
pub struct Batch<'a> {
    /// The file's name, or a description that tells this model from its variants.
    pub model: &'a str,
    /// Those of one property belong next to each other.
    pub tasks: &'a [Task],
    /// Whether the time is divided among them, so that each ends with bounds, rather than spent on the first.
    pub divides_time: bool,
    /// Makes the instance of the task with this index. It may be called several times.
    pub instance: Box<dyn Fn(usize) -> Result<Instance, Failure> + Sync + 'a>,
}

/// A task's result on its way to the output.
pub struct Finished {
    pub index: usize,
    pub reply: Reply,
}

impl Batch<'_> {
    /// A record that names the task and knows nothing yet.
    pub fn blank(&self, index: usize) -> Record {
        let task = &self.tasks[index];
        Record {
            name: task.name.clone(),
            property: Some(task.property.clone()),
            constants: task.constants.iter().map(|(name, value)| (name.clone(), constant(value))).collect(),
            ..Record::of_model(self.model)
        }
    }

    /// Whether the constants vary.
    pub fn is_sweep(&self) -> bool {
        self.tasks.iter().any(|task| task.constants != self.tasks[0].constants)
    }

    /// The record of a task that was never finished, because of this limit.
    pub fn unfinished(&self, index: usize, limit: Option<Limit>) -> Record {
        let failure =
            limit.map_or_else(|| Failure::input("the computation ended without a result"), Failure::from);
        self.blank(index).failed(&failure)
    }
}
