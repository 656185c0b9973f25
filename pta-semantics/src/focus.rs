//! What an exploration is for.

use std::sync::Arc;

use mdp_solver::{Bounds, Rational};
use pta_core::{Expr, ModelKind, Objective, Optimum, Query, VarId, Window};

use crate::temporal::Monitor;

/// When a part of the state space is enough.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct EarlyStop {
    /// Bounds of this width, relative to the value, are enough.
    pub precision: f64,
    /// Unless they are wider than this.
    pub widest: f64,
    /// Any bounds that exclude this are enough.
    pub threshold: Option<Rational>,
    /// A model with no more states than this is explored in full, which also finds all of its faults.
    pub min_states: usize,
    /// A promise: every run from a reachable state gets to the query's goal, and earns at most this on the way. It
    /// gives an expected reward an upper bound before all is explored.
    pub most_reward: Option<f64>,
    /// Whether the likeliest states come first even while the bounds do not narrow, and under an upper time bound.
    /// The search then ignores that bound, and ends when runs leave its part with a probability below `precision`.
    pub is_persistent: bool,
}

impl EarlyStop {
    /// Stops at bounds of this relative width.
    pub fn within(precision: f64) -> EarlyStop {
        EarlyStop {
            precision,
            widest: f64::INFINITY,
            threshold: None,
            min_states: 1 << 12,
            most_reward: None,
            is_persistent: false,
        }
    }

    pub(crate) fn width_at(&self, lower: f64) -> f64 {
        (self.precision * lower).min(self.widest)
    }

    /// Whether these bounds are enough.
    pub fn accepts(&self, Bounds { lower, upper }: Bounds) -> bool {
        let excludes = |threshold: &Rational| {
            Rational::try_from(lower).is_ok_and(|it| it > *threshold)
                || Rational::try_from(upper).is_ok_and(|it| it < *threshold)
        };
        lower == upper
            || upper - lower <= self.width_at(lower)
            || self.threshold.as_ref().is_some_and(excludes)
    }
}

/// Says where exploration may stop and what its choices must carry.
#[derive(Clone, Debug, Default)]
pub struct Focus {
    pub(crate) query: Option<Query>,
    pub(crate) stop: Option<Expr>,
    pub(crate) unpruned: bool,
    pub(crate) observed: Vec<Expr>,
    pub(crate) ceilings: Vec<(VarId, i64)>,
    pub(crate) actions: bool,
    pub(crate) early_stop: Option<EarlyStop>,
    pub(crate) monitor: Option<Arc<Monitor>>,
}

impl Focus {
    /// The full state space. Choices carry no reward, and only the ticks of a PTA have a duration.
    pub fn everything() -> Focus {
        Focus::default()
    }

    /// What the query needs: its reward, its durations, and no successors of states in which it is decided
    /// or that lie beyond its bound.
    /// If the budget runs out, what was explored is kept, and gives bounds.
    pub fn query(query: &Query) -> Focus {
        Focus { query: Some(query.clone()), ..Focus::default() }
    }

    /// Like [`Focus::everything`], but states that satisfy `target` get no choices.
    pub fn stopping_at(target: Expr) -> Focus {
        Focus { stop: Some(target), ..Focus::default() }
    }

    /// Explores past decided states too, and numbers the states as [`Focus::everything`] does.
    #[must_use]
    pub fn unpruned(self) -> Focus {
        Focus { unpruned: true, ..self }
    }

    /// Announces a condition that will be evaluated later, so that clocks count far enough for it.
    #[must_use]
    pub fn observing(mut self, condition: &Expr) -> Focus {
        self.observed.push(condition.clone());
        self
    }

    /// Lets a clock count at least to `ceiling`.
    #[must_use]
    pub fn with_ceiling(mut self, clock: VarId, ceiling: i64) -> Focus {
        self.ceilings.push((clock, ceiling));
        self
    }

    /// Records the action of each choice.
    #[must_use]
    pub fn with_actions(self) -> Focus {
        Focus { actions: true, ..self }
    }

    /// Lets the bounds guide the search, and ends it when they are [enough]. This applies to
    /// a probability without a time bound, and to a least reward up to a goal.
    ///
    /// [enough]: crate::StateSpace::is_partial
    #[must_use]
    pub fn stopping_early(self, early_stop: EarlyStop) -> Focus {
        Focus { early_stop: Some(early_stop), ..self }
    }

    /// The focus on the variable of the query's monitor.
    pub(crate) fn monitored_by(self, monitor: Monitor) -> Focus {
        // A look at a part would take its accepting cycles for lost.
        let early_stop = self.early_stop.filter(|_| !monitor.needs_cycles());
        Focus { query: Some(monitor.reachability()), early_stop, monitor: Some(Arc::new(monitor)), ..self }
    }

    /// The focus of a space that was made for this query by other means than exploring.
    pub(crate) fn for_solving<States>(query: &Query<States>) -> Focus {
        Focus::query(&query.map(|_| Expr::TRUE)).unpruned()
    }

    /// The early stop, if the bounds from a part could ever meet.
    pub(crate) fn usable_early_stop(&self, kind: ModelKind) -> Option<(&Query, &EarlyStop)> {
        let (query, stop) =
            self.query.as_ref().zip(self.early_stop.as_ref()).filter(|_| self.decided().is_some())?;
        let can_meet = match query.objective {
            Objective::Until { window, .. } if window != Window::ALWAYS => stop.is_persistent,
            // An unexplored state may earn without end, so a scheduler must be able and willing to avoid it.
            Objective::ReachReward { .. } => {
                stop.most_reward.is_some() || (query.optimum == Optimum::Min && kind.has_scheduler())
            }
            _ => query.window() == Window::ALWAYS && !query.weighs_sojourns() && !query.needs_memory(),
        };
        can_meet.then_some((query, stop))
    }

    pub(crate) fn most_reward(&self) -> Option<f64> {
        self.early_stop.as_ref()?.most_reward
    }

    /// Whether a part of the state space is of use, because it gives bounds.
    pub(crate) fn accepts_a_part(&self) -> bool {
        self.query.is_some() && !self.unpruned
    }

    /// Every condition that is evaluated on the states.
    pub(crate) fn conditions(&self) -> Vec<Expr> {
        let operands = self.query.iter().flat_map(Query::operands);
        operands.chain(&self.stop).chain(&self.observed).cloned().collect()
    }

    /// Where a run has won and, failing that, where it has lost, whatever follows.
    pub(crate) fn decided(&self) -> Option<[Expr; 2]> {
        let Some(query) = &self.query else { return Some([self.stop.clone()?, Expr::FALSE]) };
        if self.unpruned || query.window().from > 0 {
            return None;
        }
        if let Some(monitor) = &self.monitor {
            return Some(monitor.decided());
        }
        match &query.objective {
            Objective::RewardBounded { hold, goal, bounds } if bounds.iter().all(|bound| bound.is_upper) => {
                Some([goal.clone(), !hold])
            }
            Objective::Until { hold, goal, .. } => Some([goal.clone(), !hold]),
            Objective::Globally { safe, .. } => Some([Expr::FALSE, !safe]),
            Objective::ReachReward { goal, .. } => Some([goal.clone(), Expr::FALSE]),
            Objective::TimedUntil { hold, goal, span } if span.from.is_zero() => Some([goal.clone(), !hold]),
            Objective::TimedGlobally { safe, span } if span.from.is_zero() => Some([Expr::FALSE, !safe]),
            _ => None,
        }
    }
}
