//! Estimates from random runs.

use pta_core::{BinaryOp, Formula, Network, Query};
use pta_simulation::{Plan, Simulation, Stop, runs_for};

use crate::engine::unsupported;
use crate::record::{Record, Sample, Threshold};
use crate::{Error, ModelError, Resources};

const MAX_RUNS: u64 = 100_000_000_000;

/// How to estimate a value by simulation. Start from [`Sampling::default`] and set the fields that matter.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sampling {
    /// The least probability with which the interval contains the true value.
    pub confidence: f64,
    /// How far the ends may lie from the estimate: absolutely for a probability, and relative to it for a reward.
    pub precision: f64,
    /// The number of runs, in place of the precision.
    pub runs: Option<u64>,
    /// The same seed gives the same result, on any number of threads.
    pub seed: u64,
    /// The steps after which a run is cut off; by default 100,000, or the property's bound on steps if that is more.
    pub max_steps: Option<u64>,
    /// A promise that no run earns more than this, without which most rewards get no upper end.
    pub max_reward: Option<f64>,
    /// Which part of the runs to make, from 1, and of how many parts.
    pub(crate) shard: Option<[u64; 2]>,
}

impl Default for Sampling {
    fn default() -> Sampling {
        Sampling {
            confidence: 0.95,
            precision: 0.01,
            runs: None,
            seed: 0,
            max_steps: None,
            max_reward: None,
            shard: None,
        }
    }
}

/// A query, whether the property is one minus its value, and what it compares that with.
type Subject = (Query, bool, Option<Threshold>);

fn subject(formula: &Formula) -> Option<Subject> {
    let number = |formula: &Formula| {
        Some(formula.as_atom()?.evaluate_constant().ok()?.as_rational()?.to_f64().value())
    };
    match formula {
        Formula::Filter(_, operands) if operands[1] == Formula::Initial => {
            subject(&operands[0]).filter(|it| it.2.is_none())
        }
        Formula::Binary(op, operands) => match (op, subject(&operands[0]), subject(&operands[1])) {
            (BinaryOp::Sub, _, Some((query, is_complement, None)))
                if number(&operands[0]) == Some(1.0) && query.reward().is_none() =>
            {
                Some((query, !is_complement, None))
            }
            (
                BinaryOp::Lt | BinaryOp::Le | BinaryOp::Gt | BinaryOp::Ge,
                Some((query, is_complement, None)),
                _,
            ) => {
                let (is_lower, is_strict) =
                    (matches!(op, BinaryOp::Gt | BinaryOp::Ge), matches!(op, BinaryOp::Lt | BinaryOp::Gt));
                Some((
                    query,
                    is_complement,
                    Some(Threshold { value: number(&operands[1])?, is_lower, is_strict }),
                ))
            }
            _ => None,
        },
        _ => formula.as_plain_query().map(|query| (query, false, None)),
    }
}

impl Sampling {
    /// Completes a blank record. With `has_no_real_choice`, all schedulers are known to give the same value.
    pub(crate) fn estimate(
        &self,
        blank: Record,
        (network, formula): (&Network, &Formula),
        has_no_real_choice: bool,
        resources: &Resources,
    ) -> Result<Record, Error> {
        let is_fraction = |number: f64| number > 0.0 && number < 1.0;
        if !is_fraction(self.confidence)
            || !is_fraction(self.precision)
            || self.max_reward.is_some_and(|it| it.is_nan() || it < 0.0)
        {
            return Err(ModelError::new(
                "the confidence and the precision must lie between 0 and 1, and a reward cannot be negative",
            )
            .into());
        }
        network.validate()?;
        let (query, is_complement, threshold) = subject(&network.expand_labels(formula)).ok_or_else(|| {
            unsupported("a simulation needs one `P` or `R` operator, with or without a threshold, and with nothing nested")
        })?;
        let budget = resources.budget();
        let simulation = Simulation::new(network, &query, self.max_steps, self.max_reward, &budget)?;
        let is_reward = query.reward().is_some();
        let is_sequential = is_reward || threshold.is_some();
        let runs = self.runs.unwrap_or_else(|| {
            if is_sequential { MAX_RUNS } else { runs_for(self.precision, self.confidence) }
        });
        if !(1..=MAX_RUNS).contains(&runs) {
            return Err(unsupported(
                "a simulation makes from 1 to 1e11 runs; ask for less precision, which for a probability is absolute",
            ));
        }
        let [number, parts] = self.shard.unwrap_or([1, 1]);
        let plan =
            Plan { seed: self.seed, numbers: (number - 1, parts), runs: (runs + parts - number) / parts };
        let blank_sample = Sample::new(self, simulation.most(), is_sequential, is_complement, threshold);
        // The interval of a part is wider than that of all together.
        let precision = self.runs.is_none().then(|| self.precision * (parts as f64).sqrt());
        let is_enough = |tally: &_| {
            is_sequential && blank_sample.with(tally).is_enough(self.confidence, precision, is_reward)
        };
        let (mut tally, stop) = simulation.sample(plan, is_enough, &budget)?;
        tally.has_chosen &= !has_no_real_choice;
        let limit = if let Stop::Limit(limit) = stop { Some(limit) } else { None };
        Ok(blank_sample.with(&tally).report(blank, self.confidence, limit))
    }
}
