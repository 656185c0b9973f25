//! The syntax of formulas.

use std::convert::Infallible;

/// A closed interval of steps, counted from the present state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Steps {
    /// The first step that counts.
    pub from: u64,
    /// The last, if there is one.
    pub to: Option<u64>,
}

impl Steps {
    /// No bound.
    pub const ALL: Steps = Steps { from: 0, to: None };
}

/// A property of infinite runs. `States` describes a set of states.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PathFormula<States> {
    /// The first state is one of these.
    State(States),
    /// The operand fails.
    Not(Box<PathFormula<States>>),
    /// All operands hold, which they do if there are none.
    All(Vec<PathFormula<States>>),
    /// Some operand holds.
    Any(Vec<PathFormula<States>>),
    /// Both hold, or neither.
    Iff(Box<[PathFormula<States>; 2]>),
    /// The operand holds from the second state on.
    Next(Box<PathFormula<States>>),
    /// The second operand holds from one of the steps on, and the first from each step before that.
    Until(Box<[PathFormula<States>; 2]>, Steps),
}

impl<States> PathFormula<States> {
    /// `!self`
    #[must_use]
    pub fn negated(self) -> Self {
        match self {
            PathFormula::Not(operand) => *operand,
            other => PathFormula::Not(Box::new(other)),
        }
    }

    /// `X operand`
    pub fn next(operand: Self) -> Self {
        PathFormula::Next(Box::new(operand))
    }

    /// `hold U goal`
    pub fn until(hold: Self, goal: Self) -> Self {
        PathFormula::Until(Box::new([hold, goal]), Steps::ALL)
    }

    /// `F goal`
    pub fn eventually(goal: Self) -> Self {
        PathFormula::until(PathFormula::All(Vec::new()), goal)
    }

    /// `G safe`
    pub fn globally(safe: Self) -> Self {
        PathFormula::eventually(safe.negated()).negated()
    }

    /// The direct subformulas.
    pub fn operands(&self) -> &[Self] {
        match self {
            PathFormula::State(_) => &[],
            PathFormula::Not(operand) | PathFormula::Next(operand) => std::slice::from_ref(operand),
            PathFormula::All(operands) | PathFormula::Any(operands) => operands,
            PathFormula::Iff(operands) | PathFormula::Until(operands, _) => &operands[..],
        }
    }

    /// The sets of states that it mentions, from left to right.
    pub fn states(&self) -> Vec<&States> {
        match self {
            PathFormula::State(states) => vec![states],
            _ => self.operands().iter().flat_map(Self::states).collect(),
        }
    }

    /// The formula with each set of states described anew, from left to right.
    pub fn try_map<New, Error>(
        &self,
        change: &mut impl FnMut(&States) -> Result<New, Error>,
    ) -> Result<PathFormula<New>, Error> {
        let mut part = |operand: &Self| operand.try_map(change);
        Ok(match self {
            PathFormula::State(states) => PathFormula::State(change(states)?),
            PathFormula::Not(operand) => PathFormula::Not(Box::new(part(operand)?)),
            PathFormula::All(operands) => {
                PathFormula::All(operands.iter().map(part).collect::<Result<_, _>>()?)
            }
            PathFormula::Any(operands) => {
                PathFormula::Any(operands.iter().map(part).collect::<Result<_, _>>()?)
            }
            PathFormula::Iff(pair) => PathFormula::Iff(Box::new([part(&pair[0])?, part(&pair[1])?])),
            PathFormula::Next(operand) => PathFormula::next(part(operand)?),
            PathFormula::Until(pair, steps) => {
                PathFormula::Until(Box::new([part(&pair[0])?, part(&pair[1])?]), *steps)
            }
        })
    }

    /// [`PathFormula::try_map`] for a change that cannot fail.
    pub fn map<New>(&self, mut change: impl FnMut(&States) -> New) -> PathFormula<New> {
        let Ok(formula) = self.try_map(&mut |states| Ok::<_, Infallible>(change(states)));
        formula
    }

    /// Whether its form shows that a run which satisfies it has done so after some prefix.
    pub fn is_co_safe(&self) -> bool {
        !self.has_endless_until(false)
    }

    /// Whether its form shows that a run which breaks it has done so after some prefix.
    pub fn is_safe(&self) -> bool {
        !self.has_endless_until(true)
    }

    /// Whether it has `X` or a bound. Any other formula cannot tell how often a state is repeated.
    pub fn counts_steps(&self) -> bool {
        match self {
            PathFormula::Next(_) => true,
            PathFormula::Until(_, steps) if *steps != Steps::ALL => true,
            _ => self.operands().iter().any(Self::counts_steps),
        }
    }

    /// Whether an until without an upper bound stands under an even number of negations, or else an odd one.
    fn has_endless_until(&self, even: bool) -> bool {
        match self {
            PathFormula::Not(operand) => operand.has_endless_until(!even),
            PathFormula::Iff(_) => self.mentions_endless_until(),
            PathFormula::Until(_, steps) if even && steps.to.is_none() => true,
            _ => self.operands().iter().any(|operand| operand.has_endless_until(even)),
        }
    }

    fn mentions_endless_until(&self) -> bool {
        matches!(self, PathFormula::Until(_, Steps { to: None, .. }))
            || self.operands().iter().any(Self::mentions_endless_until)
    }
}
