//! Questions about a network.

use crate::{Expr, PathFormula, Rational, RewardBound, RewardId};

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
    /// The probability of the runs that satisfy a formula of linear temporal logic.
    Path {
        /// That formula.
        formula: PathFormula<States>,
    },
    /// The expected reward until a prefix of the run satisfies a co-safe formula; infinite if none may.
    PathReward {
        /// What is earned.
        reward: RewardSource,
        /// That formula.
        formula: PathFormula<States>,
    },
    /// The probability of getting through `hold` to `goal` with rewards that are then within all bounds.
    RewardBounded {
        /// Where the run must stay.
        hold: States,
        /// Where it must get.
        goal: States,
        /// At least one.
        bounds: Vec<RewardBound>,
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

    /// The probability of a path formula: a plain until if it is one, whose steps are units of time in a PTA.
    pub fn satisfying(optimum: Optimum, formula: PathFormula<Expr>) -> Query {
        fn condition(formula: &PathFormula<Expr>) -> Option<Expr> {
            let parts = || formula.operands().iter().map(condition).collect::<Option<Vec<_>>>();
            match formula {
                PathFormula::State(states) => Some(states.clone()),
                PathFormula::Not(operand) => Some(!condition(operand)?),
                PathFormula::All(_) => parts().map(Expr::all),
                PathFormula::Any(_) => parts().map(Expr::any),
                _ => None,
            }
        }
        if let PathFormula::Until(operands, steps) = &formula
            && let [Some(hold), Some(goal)] = operands.each_ref().map(condition)
        {
            return Query::new(
                optimum,
                Objective::Until { hold, goal, window: Window::new(steps.from, steps.to) },
            );
        }
        Query::new(optimum, Objective::Path { formula })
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

    /// Whether it depends on more of a run's past than the time.
    pub fn needs_memory(&self) -> bool {
        self.path_formula().is_some() || !self.reward_bounds().is_empty()
    }

    /// Its formula of linear temporal logic, if it has one.
    pub fn path_formula(&self) -> Option<&PathFormula<States>> {
        match &self.objective {
            Objective::Path { formula } | Objective::PathReward { formula, .. } => Some(formula),
            _ => None,
        }
    }

    /// Its bounds on rewards.
    pub fn reward_bounds(&self) -> &[RewardBound] {
        if let Objective::RewardBounded { bounds, .. } = &self.objective { bounds } else { &[] }
    }

    /// The reward that a state space must carry for it: the one that it adds up, or else the first that it bounds.
    pub fn tracked_reward(&self) -> Option<RewardSource> {
        self.reward().or(self.reward_bounds().first().map(|bound| bound.reward))
    }

    /// Whether the rewards of steps count, and not just those of states.
    pub fn earns_on_steps(&self) -> bool {
        self.tracked_reward().is_some() && !matches!(self.objective, Objective::InstantReward { .. })
    }

    /// What it adds up, unless it asks for a probability.
    pub fn reward(&self) -> Option<RewardSource> {
        match self.objective {
            Objective::ReachReward { reward, .. }
            | Objective::CumulativeReward { reward, .. }
            | Objective::TotalReward { reward }
            | Objective::TimedReward { reward, .. }
            | Objective::InstantReward { reward, .. }
            | Objective::PathReward { reward, .. }
            | Objective::LongRunReward { reward } => Some(reward),
            Objective::Until { .. }
            | Objective::Globally { .. }
            | Objective::Next { .. }
            | Objective::TimedUntil { .. }
            | Objective::TimedGlobally { .. }
            | Objective::Path { .. }
            | Objective::RewardBounded { .. }
            | Objective::LongRun { .. } => None,
        }
    }

    /// The sets of states that it mentions.
    pub fn operands(&self) -> Vec<&States> {
        match &self.objective {
            Objective::Path { formula } | Objective::PathReward { formula, .. } => formula.states(),
            Objective::Until { hold, goal, .. }
            | Objective::TimedUntil { hold, goal, .. }
            | Objective::RewardBounded { hold, goal, .. } => {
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
            Path { formula } => Path { formula: formula.try_map(&mut change)? },
            PathReward { reward, formula } => {
                PathReward { reward: *reward, formula: formula.try_map(&mut change)? }
            }
            RewardBounded { hold, goal, bounds } => {
                RewardBounded { hold: change(hold)?, goal: change(goal)?, bounds: bounds.clone() }
            }
        };
        Ok(Query::new(self.optimum, objective))
    }

    /// [`Query::try_map`] for a change that cannot fail.
    pub fn map<New>(&self, mut change: impl FnMut(&States) -> New) -> Query<New> {
        let Ok(query) = self.try_map(|states| Ok::<_, std::convert::Infallible>(change(states)));
        query
    }
}
