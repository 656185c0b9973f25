//! Asking a query of a state space, complete or not.

use mdp_solver::{
    Bounds, Budget, Direction, ExactSolution, Interest, Limit, Mdp, Problem, Rational, Solution, SolveError,
    StateId, StateSet, Window,
};
use pta_core::{ModelError, ModelKind, Objective, Optimum, Origin, Query};

use crate::{Error, StateSpace};

/// The backward pass has tighter bounds, and with fewer states than this it takes no time.
const STATES_FOR_FORWARD: usize = 1 << 12;

/// How well a query must be answered.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Accuracy {
    /// The widest acceptable bounds, relative to the value.
    pub precision: f64,
    /// The states whose values are wanted.
    pub interest: Interest,
    /// Bounds may be wider as long as they exclude this.
    pub threshold: Option<Rational>,
}

impl Accuracy {
    /// Bounds of this relative width for the initial states.
    pub fn within(precision: f64) -> Accuracy {
        Accuracy { precision, interest: Interest::Initial, threshold: None }
    }
}

impl Default for Accuracy {
    fn default() -> Accuracy {
        Accuracy::within(1e-6)
    }
}

/// Bounds on the value of each state.
#[derive(Clone, Debug)]
pub struct Values {
    /// With the unexplored states at their worst.
    pessimistic: Solution,
    ceiling: Ceiling,
    stopped: Option<Limit>,
}

#[derive(Clone, Debug)]
enum Ceiling {
    /// Nothing is unexplored.
    Same,
    /// With the unexplored states at their best.
    Optimistic(Solution),
    /// The greatest probability of getting to an unexplored state, and the most that one may earn.
    Leaking(Solution, f64),
    Infinite,
}

impl Values {
    /// Solves a query twice, with the states from `expanded` on at their worst and at their best.
    pub(crate) fn of_part<E: Send>(
        mdp: &Mdp,
        expanded: usize,
        query: &Query<StateSet>,
        most_reward: Option<f64>,
        solve: impl Fn(&Query<StateSet>) -> Result<Solution, E> + Sync,
    ) -> Result<Values, E> {
        let unexplored = StateSet::from_fn(mdp.state_count(), |state| state.index() >= expanded);
        let explored = unexplored.complement();
        let granted = || solve(&query.map(|states| states.union(&unexplored)));
        let denied = || solve(&query.map(|states| states.intersection(&explored)));
        let (pessimistic, optimistic) = match query.objective {
            Objective::ReachReward { .. } if most_reward.is_none() => rayon::join(granted, denied),
            Objective::ReachReward { .. } => {
                rayon::join(granted, || solve(&reaching(Optimum::Max, &unexplored)))
            }
            _ if query.reward().is_some() => {
                return solve(query).map(|it| Values {
                    stopped: it.stopped(),
                    pessimistic: it,
                    ceiling: Ceiling::Infinite,
                });
            }
            _ => rayon::join(denied, granted),
        };
        let (pessimistic, optimistic) = (pessimistic?, optimistic?);
        let stopped = pessimistic.stopped().or(optimistic.stopped());
        let ceiling = match most_reward.filter(|_| query.reward().is_some()) {
            Some(most) => Ceiling::Leaking(optimistic, most),
            None => Ceiling::Optimistic(optimistic),
        };
        Ok(Values { pessimistic, ceiling, stopped })
    }

    /// The narrowest that [`Values::bounds`] could get by solving the same part more precisely.
    pub(crate) fn inner_bounds(&self, state: StateId) -> Bounds {
        let lower = self.pessimistic.bounds(state).upper;
        let upper = match &self.ceiling {
            Ceiling::Same => lower,
            Ceiling::Optimistic(solution) => solution.bounds(state).lower.max(lower),
            Ceiling::Leaking(leak, most) => lower + leak.bounds(state).lower * most,
            Ceiling::Infinite => f64::INFINITY,
        };
        Bounds { lower, upper }
    }

    /// An interval that contains the true value.
    #[inline]
    pub fn bounds(&self, state: StateId) -> Bounds {
        let Bounds { lower, upper } = self.pessimistic.bounds(state);
        let upper = match &self.ceiling {
            Ceiling::Same => upper,
            Ceiling::Optimistic(solution) => solution.bounds(state).upper,
            Ceiling::Leaking(leak, most) => match leak.bounds(state).upper {
                0.0 => upper,
                leak => (upper + (leak * most).next_up()).next_up(),
            },
            Ceiling::Infinite => f64::INFINITY,
        };
        Bounds { lower, upper }
    }

    /// The limit that ended exploring or solving early, if one did. The bounds hold all the same.
    pub fn stopped(&self) -> Option<Limit> {
        self.stopped
    }
}

/// The probability of ever getting to a set.
pub(crate) fn reaching(optimum: Optimum, goal: &StateSet) -> Query<StateSet> {
    let (hold, goal) = (StateSet::full(goal.universe()), goal.clone());
    Query::new(optimum, Objective::Until { hold, goal, window: pta_core::Window::ALWAYS })
}

/// The query on a space whose exploration it has decided.
pub(crate) fn with_verdicts(query: &Query, won: &StateSet, lost: &StateSet) -> Query<StateSet> {
    let (goal, kept) = (won.clone(), lost.complement());
    let objective = match query.objective {
        Objective::Globally { window, .. } => Objective::Globally { safe: kept, window },
        Objective::ReachReward { reward, .. } => Objective::ReachReward { reward, goal },
        Objective::RewardBounded { ref bounds, .. } => {
            Objective::RewardBounded { hold: kept, goal, bounds: bounds.clone() }
        }
        Objective::TimedUntil { ref span, .. } => {
            Objective::TimedUntil { hold: kept, goal, span: span.clone() }
        }
        Objective::TimedGlobally { ref span, .. } => {
            Objective::TimedGlobally { safe: kept, span: span.clone() }
        }
        _ => Objective::Until { hold: kept, goal, window: query.window() },
    };
    Query::new(query.optimum, objective)
}

/// The solver's form of a query about a model of the given kind.
pub fn problem<'a>(
    query: &'a Query<StateSet>,
    kind: ModelKind,
    accuracy: &Accuracy,
) -> Result<Problem<'a>, Error> {
    use mdp_solver::Objective as Goal;
    let window = Window { from: query.window().from, to: query.window().to };
    let objective = match &query.objective {
        _ if query.window().strict => {
            return Err(Error::unsupported("integer time cannot take a strict bound"));
        }
        Objective::Until { hold, goal, .. } => Goal::Until { hold: Some(hold), goal, window },
        Objective::Globally { safe, .. } => Goal::Globally { safe, window },
        Objective::Next { goal } => Goal::Next { goal },
        Objective::ReachReward { goal, .. } => Goal::ReachReward { goal },
        Objective::CumulativeReward { bound, .. } if kind.has_clocks() => {
            Goal::CompletedReward { bound: *bound }
        }
        Objective::CumulativeReward { bound, .. } => Goal::CumulativeReward { bound: *bound },
        Objective::TotalReward { .. } => Goal::TotalReward,
        Objective::TimedUntil { hold, goal, span } => {
            Goal::TimedUntil { hold, goal, from: &span.from, to: span.to.as_ref() }
        }
        Objective::TimedGlobally { safe, span } => {
            Goal::TimedGlobally { safe, from: &span.from, to: span.to.as_ref() }
        }
        Objective::TimedReward { bound, .. } => Goal::TimedReward { bound },
        Objective::InstantReward { at, .. } => Goal::InstantReward { at },
        Objective::LongRun { states } => Goal::LongRun { states },
        Objective::LongRunReward { .. } => Goal::LongRunReward,
        _ => return Err(Error::unsupported("this kind of query is not supported")),
    };
    let direction = if query.optimum == Optimum::Min { Direction::Min } else { Direction::Max };
    let problem = Problem::new(objective, direction).timed(kind.has_clocks());
    let problem = problem.precision(accuracy.precision).interest(accuracy.interest);
    Ok(accuracy.threshold.iter().cloned().fold(problem, Problem::threshold))
}

impl StateSpace {
    /// Bounds on the query's value. Its reward, and whether it has a window, must be those of the focus.
    pub fn solve(
        &self,
        query: &Query<StateSet>,
        accuracy: &Accuracy,
        budget: &dyn Budget,
    ) -> Result<Values, Error> {
        let solve = |query: &Query<StateSet>| {
            let problem = self.problem(query, accuracy)?;
            mdp_solver::solve(&self.mdp, &problem, budget).map_err(|error| self.explain(error))
        };
        if self.stopped.is_none() && !self.is_partial {
            let solution = solve(query)?;
            return Ok(Values { stopped: solution.stopped(), pessimistic: solution, ceiling: Ceiling::Same });
        }
        let values = Values::of_part(&self.mdp, self.expanded, query, self.focus.most_reward(), solve)?;
        Ok(Values { stopped: self.stopped.or(values.stopped), ..values })
    }

    /// Bounds in the only initial state for each of several upper bounds of an until, which hold for a part too.
    #[doc(hidden)]
    pub fn solve_curve_of_part(
        &self,
        query: &Query<StateSet>,
        bounds: &[u64],
        accuracy: &Accuracy,
        budget: &dyn Budget,
    ) -> Result<Vec<Bounds>, Error> {
        let (unexplored, duration) = (self.unexplored(), |choice| self.mdp.duration(choice));
        let width = self.focus.early_stop.as_ref().map_or(0.0, |stop| stop.precision);
        if self.mdp.state_count() >= STATES_FOR_FORWARD
            && let Some(curve) = mdp_solver::forward_curve(
                &self.mdp,
                [&self.won, &unexplored],
                &duration,
                bounds,
                width,
                budget,
            )?
        {
            return Ok(curve);
        }
        let explain = |error| self.explain(error);
        let timely = problem(query, self.network.kind, accuracy)?;
        let mut curve = mdp_solver::solve_curve(&self.mdp, &timely, bounds, budget).map_err(explain)?;
        if self.is_partial || self.stopped.is_some() {
            // A run that leaves the part may be in time or not.
            let leaving = reaching(Optimum::Max, &unexplored);
            let leaks =
                mdp_solver::solve(&self.mdp, &problem(&leaving, self.network.kind, accuracy)?, budget);
            let leak = leaks.map_err(explain)?.bounds(self.mdp.initial()[0]).upper;
            curve.iter_mut().for_each(|bounds| bounds.upper = (bounds.upper + leak).next_up().min(1.0));
        }
        Ok(curve)
    }

    /// The query's exact value; the precision and threshold do not matter.
    pub fn solve_exact(
        &self,
        query: &Query<StateSet>,
        accuracy: &Accuracy,
        budget: &dyn Budget,
    ) -> Result<ExactSolution, Error> {
        self.stopped.map_or(Ok(()), Err)?;
        if self.is_partial {
            return Err(Error::unsupported(
                "an exact value needs the whole state space, and only a part was explored",
            ));
        }
        mdp_solver::solve_exact(&self.mdp, &self.problem(query, accuracy)?, budget)
            .map_err(|it| self.explain(it))
    }

    /// The solver's error in the model's terms.
    pub fn explain(&self, error: SolveError) -> Error {
        match error {
            SolveError::Limit(limit) => limit.into(),
            SolveError::Timelock { state } => {
                Error::fault("timelock: time can never pass again", Origin::Unknown, self.path_to(state))
            }
            _ => Error::unsupported(error.to_string()),
        }
    }

    fn problem<'a>(&self, query: &'a Query<StateSet>, accuracy: &Accuracy) -> Result<Problem<'a>, Error> {
        let explored_for = self.focus.query.as_ref();
        let earned = explored_for.map(|it| (it.tracked_reward(), it.earns_on_steps()));
        let has_reward = query.reward().is_none() || earned == Some((query.reward(), query.earns_on_steps()));
        // Reductions for other queries leave out states, and with them their time.
        let has_sojourns = !query.weighs_sojourns()
            || explored_for.is_none_or(|it| it.weighs_sojourns() || !self.focus.accepts_a_part());
        let has_durations = query.window() == pta_core::Window::ALWAYS
            || explored_for
                .map_or(self.network.kind.has_clocks(), |it| it.window() != pta_core::Window::ALWAYS);
        if explored_for.is_some_and(|it| !it.reward_bounds().is_empty()) && self.focus.accepts_a_part() {
            return Err(Error::unsupported("a reward bound is solved by `ptacheck::check`"));
        }
        let horizon = explored_for.and_then(|it| it.window().to).filter(|_| self.focus.accepts_a_part());
        if horizon.is_some_and(|horizon| query.window().to.is_none_or(|to| to > horizon)) {
            return Err(ModelError::new("the state space was explored for an earlier bound").into());
        }
        if !(has_reward && has_durations && has_sojourns) {
            return Err(
                ModelError::new("the state space lacks the rewards or durations of this query").into()
            );
        }
        problem(query, self.network.kind, accuracy)
    }
}
