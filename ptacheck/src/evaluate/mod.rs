//! The value of any formula.
//!
//! A round evaluates the formula on intervals. Whatever they leave open (a threshold, a rounding, a result that is
//! too wide) starts another round with tighter intervals, and the last round is exact. Nothing is ever guessed.

mod exists;
mod filter;
mod interval;
mod known;
mod pointwise;
mod quantile;
mod spaces;

use std::sync::Arc;

use mdp_solver::{Limit, StateSet};
use pta_core::{BinaryOp, EvalError, FilterOp, Formula, ModelError, Network, PathFormula};
use pta_semantics::{Error, StateSpace};

use crate::engine::{Effort, MARGIN, unsupported};
use crate::shared_space::SharedSpace;
use crate::{Answer, Estimate, Options, Outcome, Resources};
use interval::Interval;
use known::Known;
use pointwise::Round;
use spaces::Spaces;

/// Each round is this much tighter than the one before.
const TIGHTENING: f64 = 1e-3;
/// Below this, rounding errors defeat doubles, so that the next round is exact.
const FINEST_PRECISION: f64 = 1e-13;

const IRRATIONAL: &str =
    "the answer depends on the exact value of a power or logarithm that may be irrational";

/// Why a round has no result.
#[derive(Debug)]
enum Stop {
    /// The intervals are too wide to go on.
    Undecided,
    Failed(Error),
}

impl Stop {
    fn invalid(message: impl Into<String>) -> Stop {
        Stop::Failed(Error::Invalid(ModelError::new(message)))
    }
}

impl From<Error> for Stop {
    fn from(error: Error) -> Stop {
        Stop::Failed(error)
    }
}

impl From<Limit> for Stop {
    fn from(limit: Limit) -> Stop {
        Stop::Failed(Error::Limit(limit))
    }
}

impl From<EvalError> for Stop {
    fn from(error: EvalError) -> Stop {
        Stop::invalid(format!("the property has no value: {error}"))
    }
}

/// The value of a property in the network's initial state, within the memory that is available.
///
/// With several initial states, a truth value is true if it is so in all, and a number must be the same in all.
pub fn check(network: &Network, property: impl Into<Formula>, options: &Options) -> Result<Answer, Error> {
    check_within(network, property, options, &Resources::available())
}

/// [`check`] under the given limits. Reaching one is no error: see [`Answer::stopped`].
pub fn check_within(
    network: &Network,
    property: impl Into<Formula>,
    options: &Options,
    resources: &Resources,
) -> Result<Answer, Error> {
    check_sharing(network, &property.into(), None, options, resources)
}

/// [`check_within`], which takes the states from a space of this network where that has the query.
pub(crate) fn check_sharing(
    network: &Network,
    property: &Formula,
    shared: Option<&SharedSpace>,
    options: &Options,
    resources: &Resources,
) -> Result<Answer, Error> {
    let mut spaces = Spaces::new(network, options, resources)?;
    spaces.shared = shared;
    let answer = refine(&mut spaces, &network.expand_labels(property), options)?;
    if answer.work.states == 0 && answer.stopped.is_none() {
        spaces.check_first_step()?;
    }
    if resources.exiting {
        std::mem::forget(spaces);
    }
    Ok(answer)
}

/// All states, and a path formula over sets of them.
pub(crate) fn path_over_states(
    network: &Network,
    formula: &PathFormula<Formula>,
    options: &Options,
    resources: &Resources,
) -> Result<(Arc<StateSpace>, PathFormula<StateSet>), Error> {
    let mut spaces = Spaces::new(network, options, resources)?;
    for effort in efforts(options.precision) {
        let mut round = Round::new(&mut spaces, effort, false);
        match round.path_over_states(formula) {
            Ok(sets) => return Ok((spaces.full()?, sets)),
            Err(Stop::Undecided) => round.stopped.map_or(Ok(()), Err)?,
            Err(Stop::Failed(error)) => return Err(error),
        }
    }
    Err(unsupported(IRRATIONAL))
}

/// Ever tighter precisions from this one on, and last exact arithmetic.
fn efforts(first: f64) -> impl Iterator<Item = Effort> {
    let tighter = std::iter::successors(Some(first), |precision| Some(precision * TIGHTENING));
    tighter
        .take_while(|&precision| precision >= FINEST_PRECISION)
        .map(Effort::Precision)
        .chain([Effort::Exact])
}

fn refine(spaces: &mut Spaces, formula: &Formula, options: &Options) -> Result<Answer, Error> {
    let mut best = Outcome::Unknown;
    for (number, effort) in efforts(if options.exact { 0.0 } else { options.precision * MARGIN }).enumerate()
    {
        let mut round = Round::new(spaces, effort, number == 0);
        let (outcome, stopped) = match round.outcome(formula, options.precision) {
            Ok(outcome) => (outcome, round.stopped),
            Err(Stop::Undecided) => (Outcome::Unknown, round.stopped),
            Err(Stop::Failed(Error::Limit(limit))) => (Outcome::Unknown, Some(limit)),
            Err(Stop::Failed(error)) => return Err(error),
        };
        let printed = round.printed;
        if printed.iter().map(|it| &it.outcome).chain([&outcome]).all(|it| is_final(it, options)) {
            return Ok(Answer { outcome, stopped: None, work: spaces.work.clone(), printed });
        }
        if stopped.is_none() || best == Outcome::Unknown {
            best = outcome;
        }
        if stopped.is_some() {
            let outcome = if best == Outcome::Unknown { widest_outcome(formula) } else { best };
            return Ok(Answer { outcome, stopped, work: spaces.work.clone(), printed: Vec::new() });
        }
    }
    Err(unsupported(IRRATIONAL))
}

/// What is known of a property's value without looking at the model.
fn widest_outcome(formula: &Formula) -> Outcome {
    match formula {
        Formula::Filter(FilterOp::Min | FilterOp::Max | FilterOp::Average, operands) => {
            widest_outcome(&operands[0])
        }
        Formula::Query(query) => {
            let upper = if query.reward().is_some() { f64::INFINITY } else { 1.0 };
            Outcome::Number(Estimate { lower: 0.0, upper, exact: None })
        }
        _ => Outcome::Unknown,
    }
}

fn is_final(outcome: &Outcome, options: &Options) -> bool {
    let precision = if options.exact { 0.0 } else { options.precision };
    match outcome {
        Outcome::Truth(_) => true,
        Outcome::Number(estimate) => estimate.meets(precision),
        Outcome::Range(ends) => ends.iter().all(|end| end.meets(precision)),
        Outcome::Unknown => false,
    }
}

impl<'f> Round<'_, '_, 'f> {
    /// The truth of another property of the initial state, in rounds of its own.
    fn decide(&mut self, formula: &Formula) -> Result<bool, Stop> {
        let options =
            Options { exact: false, precision: Options::default().precision, ..self.spaces.options.clone() };
        let answer = refine(self.spaces, formula, &options)?;
        Ok(answer.truth().ok_or(answer.stopped.unwrap_or(Limit::Size))?)
    }

    fn outcome(&mut self, formula: &'f Formula, precision: f64) -> Result<Outcome, Stop> {
        if let Formula::Filter(FilterOp::Range, operands) = formula {
            let mut end = |op| Ok::<_, Stop>(self.combine(op, operands)?.into_interval()?.estimate());
            return Ok(Outcome::Range(Box::new([end(FilterOp::Min)?, end(FilterOp::Max)?])));
        }
        let places = self.initial_places(formula, true)?;
        let values =
            places.into_iter().map(|place| self.value(formula, place)).collect::<Result<Vec<_>, _>>()?;
        if let Some(truths) = values.iter().map(|value| value.as_bool()).collect::<Option<Vec<_>>>() {
            return Ok(Outcome::Truth(truths.into_iter().all(|truth| truth)));
        }
        if values.iter().all(|value| matches!(value, Known::NotANumber)) {
            return Known::NotANumber.into_outcome();
        }
        let intervals =
            values.into_iter().map(|value| value.into_interval()).collect::<Result<Vec<_>, _>>()?;
        let differ = intervals.iter().map(|it| &it.lower).max() > intervals.iter().map(|it| &it.upper).min();
        if differ && matches!(formula, Formula::Filter(FilterOp::Print | FilterOp::PrintAll, _)) {
            // Refusing the value would hide the list.
            let ends = [BinaryOp::Min, BinaryOp::Max].map(|op| {
                intervals
                    .iter()
                    .try_fold(intervals[0].clone(), |end, other| end.apply(op, other))
                    .map(|end| end.estimate())
            });
            let [least, greatest] = ends;
            return Ok(Outcome::Range(Box::new([least?, greatest?])));
        }
        let hull = intervals.into_iter().reduce(Interval::hull).ok_or(Stop::Undecided)?.estimate();
        if differ && !(self.effort != Effort::Exact && hull.meets(precision)) {
            return Err(Stop::invalid(format!(
                "the value differs between the initial states, from about {:.4e} to {:.4e}; say which is wanted, \
                 as in `filter(max, PROPERTY, \"init\")`",
                hull.lower, hull.upper
            )));
        }
        Ok(Outcome::Number(hull))
    }
}
