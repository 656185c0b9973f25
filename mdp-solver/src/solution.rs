//! What solving returns.

use crate::{Limit, Rational, StateId};

/// An interval that contains the true value. An infinite reward has both ends infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    /// The true value is at least this.
    pub lower: f64,
    /// The true value is at most this.
    pub upper: f64,
}

impl Bounds {
    /// The least interval that contains both.
    pub(crate) fn hull(self, other: Bounds) -> Bounds {
        Bounds { lower: self.lower.min(other.lower), upper: self.upper.max(other.upper) }
    }
}

/// Bounds on the value of each state.
#[derive(Clone, Debug)]
pub struct Solution {
    pub(crate) bounds: Vec<Bounds>,
    pub(crate) stopped: Option<Limit>,
}

impl Solution {
    /// The bounds of a state. For a state of interest, a probability is `[0, 0]` or `[1, 1]` only if it is exactly
    /// 0 or 1, and then always, unless the work was [`stopped`](Self::stopped).
    #[inline]
    pub fn bounds(&self, state: StateId) -> Bounds {
        self.bounds[state.index()]
    }

    /// The limit that ended the work early, if one did. The bounds then still hold, but are wider.
    pub fn stopped(&self) -> Option<Limit> {
        self.stopped
    }
}

/// A probability or an expected reward, exactly.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum ExactValue {
    /// A rational number.
    Finite(Rational),
    /// An infinite expected reward.
    Infinite,
}

/// The exact value of each state of interest.
#[derive(Clone, Debug)]
pub struct ExactSolution {
    pub(crate) values: Vec<ExactValue>,
}

impl ExactSolution {
    /// The value of a state of interest. What other states get has no meaning.
    pub fn value(&self, state: StateId) -> ExactValue {
        self.values[state.index()].clone()
    }
}

/// Why a problem has no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SolveError {
    /// The budget ran out before anything was known.
    #[error(transparent)]
    Limit(#[from] Limit),
    /// Time can never pass again from a reachable state.
    #[error("timelock: time cannot pass from state {state}")]
    Timelock {
        /// A state of a closed set in which no choice takes time.
        state: StateId,
    },
    /// The problem is not one that can be answered correctly.
    #[error("{0}")]
    Unsupported(String),
}
