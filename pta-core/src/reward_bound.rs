//! Bounds on what a run earns, and the least bound that is enough.

use crate::{BinaryOp, Formula, Optimum, Rational, RewardSource};

/// A condition on what a run has earned when it gets to its goal.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RewardBound {
    /// What is earned.
    pub reward: RewardSource,
    /// Whether the limit is the most, or else the least.
    pub is_upper: bool,
    /// Whether the limit itself is left out.
    pub is_strict: bool,
    /// The limit.
    pub limit: Rational,
}

impl RewardBound {
    /// `reward <= limit`
    pub fn at_most(reward: RewardSource, limit: impl Into<Rational>) -> RewardBound {
        RewardBound { reward, is_upper: true, is_strict: false, limit: limit.into() }
    }

    /// `reward >= limit`
    pub fn at_least(reward: RewardSource, limit: impl Into<Rational>) -> RewardBound {
        RewardBound { is_upper: false, ..RewardBound::at_most(reward, limit) }
    }

    /// The bound with `<` or `>`, if `is_strict`.
    #[must_use]
    pub fn strict(self, is_strict: bool) -> RewardBound {
        RewardBound { is_strict, ..self }
    }

    /// How the reward compares with the limit.
    pub fn relation(&self) -> BinaryOp {
        match (self.is_upper, self.is_strict) {
            (true, true) => BinaryOp::Lt,
            (true, false) => BinaryOp::Le,
            (false, true) => BinaryOp::Gt,
            (false, false) => BinaryOp::Ge,
        }
    }
}

/// The least upper bound on time, steps or a reward within which `hold U goal` is likely enough; infinite if there is none.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Quantile {
    /// Which probability is compared.
    pub optimum: Optimum,
    /// Where the run must stay.
    pub hold: Formula,
    /// Where it must get.
    pub goal: Formula,
    /// What is bounded.
    pub reward: RewardSource,
    /// The probability that is enough.
    pub level: Rational,
    /// Whether the probability must be above the level.
    pub is_strict: bool,
}

impl Quantile {
    /// The least bound with a probability of at least `level`.
    pub fn new(
        optimum: Optimum,
        [hold, goal]: [Formula; 2],
        reward: RewardSource,
        level: Rational,
    ) -> Quantile {
        Quantile { optimum, hold, goal, reward, level, is_strict: false }
    }
}
