//! Questions about a network.

use crate::{BinaryOp, Expr, Rational, RewardId, UnaryOp};

/// Whether the scheduler works for the least or the greatest value. For a Markov chain they are the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Optimum {
    /// The least value.
    Min,
    /// The greatest value.
    Max,
}

/// An interval of steps or, in a PTA, of time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Window {
    /// The first moment that counts.
    pub from: u64,
    /// The last moment that counts, if there is one.
    pub to: Option<u64>,
    /// Whether the moment `to` itself is left out. Only time can be bounded so: `<k` steps is `<=k-1`.
    pub strict: bool,
}

impl Window {
    /// No bound.
    pub const ALWAYS: Window = Window::new(0, None);

    /// The closed interval.
    pub const fn new(from: u64, to: Option<u64>) -> Window {
        Window { from, to, strict: false }
    }

    /// Strictly before `to`.
    pub const fn before(to: u64) -> Window {
        Window { from: 0, to: Some(to), strict: true }
    }
}

/// A closed interval of real time, in a ctmc.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct TimeSpan {
    /// The first moment that counts.
    pub from: Rational,
    /// The last moment that counts, if there is one.
    pub to: Option<Rational>,
}

impl TimeSpan {
    /// The interval.
    pub fn new(from: Rational, to: Option<Rational>) -> TimeSpan {
        TimeSpan { from, to }
    }
}

/// What is added up along a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum RewardSource {
    /// One of the network's reward structures.
    Structure(RewardId),
    /// Time in a PTA or ctmc, and steps in any other model.
    Time,
}

/// A probability or expectation. `States` describes a set of states.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Objective<States = Expr> {
    /// The probability of being in `goal` at a moment of the window, and in `hold` at all moments before it.
    Until {
        /// Where the run must stay.
        hold: States,
        /// Where it must get.
        goal: States,
        /// When it must get there.
        window: Window,
    },
    /// The probability of being in `safe` throughout the window.
    Globally {
        /// Where the run must stay.
        safe: States,
        /// When it must be there.
        window: Window,
    },
    /// The probability of being in `goal` after one step.
    Next {
        /// Where the step must lead.
        goal: States,
    },
    /// The expected reward until `goal`; infinite if it may be missed.
    ReachReward {
        /// What is earned.
        reward: RewardSource,
        /// Where earning ends.
        goal: States,
    },
    /// The expected reward of a number of steps or, in a PTA, up to and including a moment.
    CumulativeReward {
        /// What is earned.
        reward: RewardSource,
        /// For how long.
        bound: u64,
    },
    /// The expected reward of the whole run.
    TotalReward {
        /// What is earned.
        reward: RewardSource,
    },
    /// [`Objective::Until`] within real time, in a ctmc.
    TimedUntil {
        /// Where the run must stay.
        hold: States,
        /// Where it must get.
        goal: States,
        /// When it must get there.
        span: Box<TimeSpan>,
    },
    /// [`Objective::Globally`] within real time, in a ctmc.
    TimedGlobally {
        /// Where the run must stay.
        safe: States,
        /// When it must be there.
        span: Box<TimeSpan>,
    },
    /// The expected reward up to a real time, in a ctmc.
    TimedReward {
        /// What is earned.
        reward: RewardSource,
        /// For how long.
        bound: Rational,
    },
    /// The expected state reward after a number of steps or, in a ctmc, at a real time.
    InstantReward {
        /// What is earned.
        reward: RewardSource,
        /// When.
        at: Rational,
    },
    /// The expected share of all time, or of all steps, that is spent in a set.
    LongRun {
        /// That set.
        states: States,
    },
    /// The expected average reward per unit of time, or per step.
    LongRunReward {
        /// What is earned.
        reward: RewardSource,
    },
}

/// The least or greatest value of an objective over all schedulers.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Query<States = Expr> {
    /// Least or greatest.
    pub optimum: Optimum,
    /// Of what.
    pub objective: Objective<States>,
}

impl Query {
    /// The probability of ever reaching `goal`.
    pub fn reach(optimum: Optimum, goal: impl Into<Expr>) -> Query {
        Query::new(optimum, Objective::Until { hold: Expr::TRUE, goal: goal.into(), window: Window::ALWAYS })
    }
}

impl<States> Query<States> {
    /// A query.
    pub fn new(optimum: Optimum, objective: Objective<States>) -> Self {
        Query { optimum, objective }
    }

    /// Limits an until or globally query to `bound` steps or units of time; other queries have no window.
    #[must_use]
    pub fn within(mut self, bound: u64) -> Self {
        if let Objective::Until { window, .. } | Objective::Globally { window, .. } = &mut self.objective {
            *window = Window::new(window.from, Some(bound));
        }
        self
    }

    /// The steps or whole units of time that the query looks at.
    pub fn window(&self) -> Window {
        match self.objective {
            Objective::Until { window, .. } | Objective::Globally { window, .. } => window,
            Objective::Next { .. } => Window::new(1, Some(1)),
            Objective::CumulativeReward { bound, .. } => Window::new(0, Some(bound)),
            _ => Window::ALWAYS,
        }
    }

    /// Whether its bounds are real times, which only a ctmc has.
    pub fn has_real_time(&self) -> bool {
        use Objective::*;
        matches!(self.objective, TimedUntil { .. } | TimedGlobally { .. } | TimedReward { .. })
    }

    /// Whether it asks about real time, one moment or the long run. It then depends on how long each state lasts.
    pub fn weighs_sojourns(&self) -> bool {
        use Objective::*;
        self.has_real_time()
            || matches!(self.objective, InstantReward { .. } | LongRun { .. } | LongRunReward { .. })
    }

    /// Whether the rewards of steps count, and not just those of states.
    pub fn earns_on_steps(&self) -> bool {
        self.reward().is_some() && !matches!(self.objective, Objective::InstantReward { .. })
    }

    /// What it adds up, unless it asks for a probability.
    pub fn reward(&self) -> Option<RewardSource> {
        match self.objective {
            Objective::ReachReward { reward, .. }
            | Objective::CumulativeReward { reward, .. }
            | Objective::TotalReward { reward }
            | Objective::TimedReward { reward, .. }
            | Objective::InstantReward { reward, .. }
            | Objective::LongRunReward { reward } => Some(reward),
            Objective::Until { .. }
            | Objective::Globally { .. }
            | Objective::Next { .. }
            | Objective::TimedUntil { .. }
            | Objective::TimedGlobally { .. }
            | Objective::LongRun { .. } => None,
        }
    }

    /// The sets of states that it mentions.
    pub fn operands(&self) -> Vec<&States> {
        match &self.objective {
            Objective::Until { hold, goal, .. } | Objective::TimedUntil { hold, goal, .. } => {
                vec![hold, goal]
            }
            Objective::LongRun { states } => vec![states],
            Objective::Globally { safe, .. } | Objective::TimedGlobally { safe, .. } => vec![safe],
            Objective::Next { goal } | Objective::ReachReward { goal, .. } => vec![goal],
            Objective::CumulativeReward { .. }
            | Objective::TotalReward { .. }
            | Objective::TimedReward { .. }
            | Objective::InstantReward { .. }
            | Objective::LongRunReward { .. } => Vec::new(),
        }
    }

    /// The query with each set of states described anew.
    pub fn try_map<New, Error>(
        &self,
        mut change: impl FnMut(&States) -> Result<New, Error>,
    ) -> Result<Query<New>, Error> {
        use Objective::*;
        let objective = match &self.objective {
            Until { hold, goal, window } => {
                Until { hold: change(hold)?, goal: change(goal)?, window: *window }
            }
            Globally { safe, window } => Globally { safe: change(safe)?, window: *window },
            Next { goal } => Next { goal: change(goal)? },
            ReachReward { reward, goal } => ReachReward { reward: *reward, goal: change(goal)? },
            CumulativeReward { reward, bound } => CumulativeReward { reward: *reward, bound: *bound },
            TotalReward { reward } => TotalReward { reward: *reward },
            TimedUntil { hold, goal, span } => {
                TimedUntil { hold: change(hold)?, goal: change(goal)?, span: span.clone() }
            }
            TimedGlobally { safe, span } => TimedGlobally { safe: change(safe)?, span: span.clone() },
            TimedReward { reward, bound } => TimedReward { reward: *reward, bound: bound.clone() },
            InstantReward { reward, at } => InstantReward { reward: *reward, at: at.clone() },
            LongRun { states } => LongRun { states: change(states)? },
            LongRunReward { reward } => LongRunReward { reward: *reward },
        };
        Ok(Query::new(self.optimum, objective))
    }

    /// [`Query::try_map`] for a change that cannot fail.
    pub fn map<New>(&self, mut change: impl FnMut(&States) -> New) -> Query<New> {
        let Ok(query) = self.try_map(|states| Ok::<_, std::convert::Infallible>(change(states)));
        query
    }
}

/// How a filter combines the values of its states.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FilterOp {
    /// The least value.
    Min,
    /// The greatest value.
    Max,
    /// The sum.
    Sum,
    /// The mean.
    Average,
    /// The number of states in which the formula holds.
    Count,
    /// Whether it holds in all.
    ForAll,
    /// Whether it holds in some.
    Exists,
    /// The value in the only state; an error if there are several.
    State,
    /// The value in the first state, in the order of valuations.
    First,
    /// The least and the greatest value.
    Range,
    /// True in the states with the least value, and false elsewhere.
    ArgMin,
    /// True in the states with the greatest value, and false elsewhere.
    ArgMax,
}

/// A property: something with a value in each state. A threshold is a comparison, so `P>=0.5 [..]` is the
/// least probability compared with 0.5.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Formula {
    /// An expression over the variables.
    Atom(Expr),
    /// True in the initial states.
    Initial,
    /// True in the states without a step.
    Deadlock,
    /// A probability or expectation.
    Query(Box<Query<Formula>>),
    /// An operator on a formula.
    Unary(UnaryOp, Box<Formula>),
    /// An operator on two formulas.
    Binary(BinaryOp, Box<[Formula; 2]>),
    /// A condition, the value where it holds, and the value elsewhere.
    Ite(Box<[Formula; 3]>),
    /// The values of the first formula in the reachable states that satisfy the second, combined.
    Filter(FilterOp, Box<[Formula; 2]>),
}

impl Formula {
    /// `op operand`, which is an atom if the operand is.
    pub fn unary(op: UnaryOp, operand: Formula) -> Formula {
        match operand {
            Formula::Atom(operand) => Formula::Atom(Expr::unary(op, operand)),
            _ => Formula::Unary(op, Box::new(operand)),
        }
    }

    /// `left op right`, which is an atom if both operands are.
    pub fn binary(op: BinaryOp, left: Formula, right: Formula) -> Formula {
        match [left, right] {
            [Formula::Atom(left), Formula::Atom(right)] => Formula::Atom(Expr::binary(op, left, right)),
            operands => Formula::Binary(op, Box::new(operands)),
        }
    }

    /// `condition ? then : otherwise`, which is an atom if all operands are.
    pub fn ite(condition: Formula, then: Formula, otherwise: Formula) -> Formula {
        match [condition, then, otherwise] {
            [Formula::Atom(a), Formula::Atom(b), Formula::Atom(c)] => Formula::Atom(Expr::ite(a, b, c)),
            operands => Formula::Ite(Box::new(operands)),
        }
    }

    /// The expression, if this is an atom.
    pub fn as_atom(&self) -> Option<&Expr> {
        match self {
            Formula::Atom(expr) => Some(expr),
            _ => None,
        }
    }

    /// The query, if this is one in which nothing is nested.
    pub fn as_plain_query(&self) -> Option<Query> {
        let Formula::Query(query) = self else { return None };
        query.try_map(|states| states.as_atom().cloned().ok_or(())).ok()
    }
}

impl From<Expr> for Formula {
    fn from(expr: Expr) -> Formula {
        Formula::Atom(expr)
    }
}

impl From<Query> for Formula {
    fn from(query: Query) -> Formula {
        Formula::Query(Box::new(query.map(|states| Formula::Atom(states.clone()))))
    }
}
