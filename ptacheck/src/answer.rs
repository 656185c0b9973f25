//! What checking returns.

use mdp_solver::Limit;
use pta_core::Rational;

use crate::Engine;
use crate::engine::add_missing;

/// The value of a property, and what it took.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answer {
    /// What is known of the value.
    pub outcome: Outcome,
    /// The limit that kept the outcome from being as precise as asked. Its bounds still hold.
    pub stopped: Option<Limit>,
    /// What was done.
    pub work: Work,
    /// What the property's `print` filters list.
    pub printed: Vec<Printed>,
}

/// The value of a formula in one state.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Printed {
    /// Which of the property's `print` filters lists it, from 1.
    pub filter: usize,
    /// One number per variable.
    pub state: Vec<i64>,
    /// The value.
    pub outcome: Outcome,
}

/// What is known of a property's value.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Outcome {
    /// Whether it holds in every initial state.
    Truth(bool),
    /// A probability, an expectation or another number.
    Number(Estimate),
    /// The least and the greatest value of a `range` filter.
    Range(Box<[Estimate; 2]>),
    /// Nothing: a limit was reached first.
    Unknown,
}

/// Bounds that contain a number. An infinite value has both ends infinite, and for one such as 0/0 both are NaN.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The number is at least this.
    pub lower: f64,
    /// The number is at most this.
    pub upper: f64,
    /// The number itself, if it is finite and known exactly.
    pub exact: Option<Rational>,
}

/// The work behind an answer. Counts are summed over the state spaces that were built.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Work {
    /// The engine that ran; never [`Engine::Auto`].
    pub engine: Engine,
    /// The reductions that were applied.
    pub reductions: Vec<&'static str>,
    /// The reductions that were not, each with the reason.
    pub declined: Vec<(&'static str, String)>,
    /// The states that were stored.
    pub states: usize,
    /// The transitions that were stored.
    pub transitions: usize,
    /// Whether exploration stopped early, because a part of the states settled the answer. A fault in the rest is not
    /// reported.
    pub partial: bool,
    /// What is suspicious about the model, such as deadlocks.
    pub warnings: Vec<String>,
}

impl Answer {
    pub(crate) fn number(estimate: Estimate, stopped: Option<Limit>, work: Work) -> Answer {
        Answer { outcome: Outcome::Number(estimate), stopped, work, printed: Vec::new() }
    }

    /// The bounds, if the outcome is a number.
    pub fn estimate(&self) -> Option<&Estimate> {
        match &self.outcome {
            Outcome::Number(estimate) => Some(estimate),
            _ => None,
        }
    }

    /// The truth value, if the outcome is one.
    pub fn truth(&self) -> Option<bool> {
        match self.outcome {
            Outcome::Truth(truth) => Some(truth),
            _ => None,
        }
    }
}

impl Estimate {
    pub(crate) fn between(lower: f64, upper: f64) -> Estimate {
        Estimate { lower, upper, exact: Rational::try_from(lower).ok().filter(|_| lower == upper) }
    }

    /// The number to quote: the shortest decimal within the bounds, nearest to their middle.
    pub fn value(&self) -> f64 {
        if let Some(exact) = &self.exact {
            return exact.to_f64().value();
        }
        let middle = self.lower / 2.0 + self.upper / 2.0;
        if !middle.is_finite() {
            return if self.lower.is_finite() { self.lower } else { self.upper };
        }
        // A probability that only comes close to 1 must not read as certain.
        let fits =
            |short: &f64| (self.lower..=self.upper).contains(short) && (*short, self.upper) != (1.0, 1.0);
        let rounded = |decimals: usize| format!("{middle:.decimals$e}").parse().ok();
        (0..17).filter_map(rounded).find(fits).unwrap_or(self.lower)
    }

    /// Whether the width is at most `precision` times every number within the bounds.
    pub(crate) fn meets(&self, precision: f64) -> bool {
        let nearest_to_zero = if self.lower > 0.0 { self.lower } else { (-self.upper).max(0.0) };
        self.exact.is_some()
            || self.lower == self.upper
            || self.lower.is_nan()
            || self.upper - self.lower <= precision * nearest_to_zero
    }
}

impl Work {
    pub(crate) fn new() -> Work {
        let (reductions, declined, warnings) = (Vec::new(), Vec::new(), Vec::new());
        Work {
            engine: Engine::Digital,
            reductions,
            declined,
            states: 0,
            transitions: 0,
            partial: false,
            warnings,
        }
    }

    /// Adds the work behind another part of the same answer.
    pub(crate) fn add(&mut self, other: &Work) {
        self.partial |= other.partial;
        self.states += other.states;
        self.transitions += other.transitions;
        add_missing(&mut self.reductions, &other.reductions);
        add_missing(&mut self.warnings, &other.warnings);
    }

    pub(crate) fn warn(&mut self, warning: String) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn between(lower: f64, upper: f64) -> Estimate {
        Estimate { lower, upper, exact: None }
    }

    #[test]
    fn the_value_is_the_shortest_decimal_within_the_bounds() {
        assert_eq!(between(0.18359374999, 0.18359375001).value(), 0.18359375);
        assert_eq!(between(0.6999998, 0.7000001).value(), 0.7);
        assert_eq!(between(0.33333321, 0.33333349).value(), 0.3333333);
        assert_eq!(between(-12.51, -12.47).value(), -12.5);
        assert_eq!(between(1.0, 1.0).value(), 1.0);
        assert_eq!(between(f64::INFINITY, f64::INFINITY).value(), f64::INFINITY);
    }

    #[test]
    fn nearly_certain_is_not_shown_as_certain() {
        assert_eq!(between(0.9999996, 1.0).value(), 0.9999998);
    }

    #[test]
    fn bounds_around_zero_meet_no_relative_precision() {
        assert!(between(0.0, 0.0).meets(1e-6) && between(-1.0000001, -1.0).meets(1e-6));
        assert!(!between(0.0, 1e-300).meets(0.5) && !between(-1e-20, 1e-20).meets(0.5));
        assert!(!between(3.0, f64::INFINITY).meets(0.5));
    }
}
