//! What to compute on an MDP.

use crate::{Rational, StateSet};

/// Whether the scheduler minimises or maximises.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    /// The least value over all schedulers.
    Min,
    /// The greatest value over all schedulers.
    Max,
}

impl Direction {
    /// The other direction.
    #[must_use]
    pub fn opposite(self) -> Self {
        match self {
            Self::Min => Self::Max,
            Self::Max => Self::Min,
        }
    }

    /// Whether `a` is strictly better than `b`.
    #[inline]
    pub(crate) fn prefers<T: PartialOrd>(self, a: &T, b: &T) -> bool {
        match self {
            Self::Min => a < b,
            Self::Max => a > b,
        }
    }
}

/// A span of time in units of duration, both ends included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Window {
    /// The first instant. Above 0, the problem must be untimed and, if there is a last instant, no choice longer than 1.
    pub from: u64,
    /// The last instant, if there is one.
    pub to: Option<u64>,
}

impl Window {
    /// All time.
    pub const ALWAYS: Self = Self { from: 0, to: None };

    /// From the start to `bound`.
    pub const fn up_to(bound: u64) -> Self {
        Self { from: 0, to: Some(bound) }
    }
}

/// The quantity of a run whose expectation is wanted.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Objective<'a> {
    /// The probability of being in `goal` at some instant of `window`, and in `hold` until then.
    Until {
        /// The states that may be passed; `None` allows all.
        hold: Option<&'a StateSet>,
        /// The states to reach.
        goal: &'a StateSet,
        /// When to reach them.
        window: Window,
    },
    /// The probability of being in `safe` throughout `window`.
    Globally {
        /// The states to stay in.
        safe: &'a StateSet,
        /// When to stay in them.
        window: Window,
    },
    /// The probability of being in `goal` after one choice.
    Next {
        /// The states to reach.
        goal: &'a StateSet,
    },
    /// The reward earned before `goal`; infinite under a scheduler that may miss it.
    ReachReward {
        /// The states to reach.
        goal: &'a StateSet,
    },
    /// The reward of the choices that start before time `bound`.
    CumulativeReward {
        /// The first instant that earns nothing.
        bound: u64,
    },
    /// The reward of the whole run, which may be infinite.
    TotalReward,
    /// The reward of the choices that are over by time `bound`. Unlike [`Objective::CumulativeReward`], it counts
    /// those that take no time and are taken at that very instant.
    CompletedReward {
        /// The last instant that earns.
        bound: u64,
    },
    /// [`Objective::Until`] within real time, in a [continuous-time chain](crate::MdpBuilder::kind_with_rate).
    TimedUntil {
        /// The states that may be passed.
        hold: &'a StateSet,
        /// The states to reach.
        goal: &'a StateSet,
        /// The first moment that counts.
        from: &'a Rational,
        /// The last, if there is one.
        to: Option<&'a Rational>,
    },
    /// [`Objective::Globally`] within real time, in a continuous-time chain.
    TimedGlobally {
        /// The states to stay in.
        safe: &'a StateSet,
        /// The first moment that counts.
        from: &'a Rational,
        /// The last, if there is one.
        to: Option<&'a Rational>,
    },
    /// The reward up to a real time, in a continuous-time chain.
    TimedReward {
        /// That time.
        bound: &'a Rational,
    },
    /// The reward of the first choice of the state after so many choices. In a continuous-time chain, the reward per
    /// unit of time at a moment.
    InstantReward {
        /// That number or moment.
        at: &'a Rational,
    },
    /// The long-run share of a set in the choices or, in a timed problem or a continuous-time chain, in the time.
    LongRun {
        /// That set.
        states: &'a StateSet,
    },
    /// The long-run reward per choice or, in those, per unit of time.
    LongRunReward,
}

/// The states whose values are wanted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Interest {
    /// The initial states. Others get bounds that hold but may say nothing.
    #[default]
    Initial,
    /// Every state.
    All,
}

/// An objective, a direction, and how well to solve it.
#[derive(Clone, Debug)]
pub struct Problem<'a> {
    pub(crate) objective: Objective<'a>,
    pub(crate) direction: Direction,
    pub(crate) timed: bool,
    pub(crate) precision: f64,
    pub(crate) interest: Interest,
    pub(crate) threshold: Option<Rational>,
}

impl<'a> Problem<'a> {
    /// An untimed problem about the initial states, with precision 1e-6.
    pub fn new(objective: Objective<'a>, direction: Direction) -> Self {
        Self {
            objective,
            direction,
            timed: false,
            precision: 1e-6,
            interest: Interest::Initial,
            threshold: None,
        }
    }

    /// Whether only schedulers that let time diverge count.
    #[must_use]
    pub fn timed(self, timed: bool) -> Self {
        Self { timed, ..self }
    }

    /// The widest acceptable bounds, relative to the value.
    #[must_use]
    pub fn precision(self, precision: f64) -> Self {
        Self { precision, ..self }
    }

    /// The states whose values are wanted.
    #[must_use]
    pub fn interest(self, interest: Interest) -> Self {
        Self { interest, ..self }
    }

    /// Allows wider bounds as long as they exclude `threshold`.
    ///
    /// For a probability and the threshold 0 or 1, only graph analysis is done: the value equals the threshold if
    /// and only if both bounds do.
    #[must_use]
    pub fn threshold(self, threshold: Rational) -> Self {
        Self { threshold: Some(threshold), ..self }
    }
}
