//! One model, explored up to its targets.

use mdp_solver::{Bounds, Budget, ChoiceId, ExactValue, Interest, Mdp, Rational, StateId, StateSet};
use pta_core::{Expr, Network, Objective, Optimum, Query, Window};
use pta_semantics::{Accuracy, Error, Focus, StateSpace, check_integer_time, explore};

use crate::Probability;

/// Bounds this close are told apart by exact arithmetic.
const PRECISION: f64 = 1e-9;
/// The budget is consulted once in so many states.
const BUDGET_PERIOD: usize = 1 << 14;

/// A probabilistic system. Its targets have no choices.
pub(crate) struct System {
    pub space: StateSpace,
    pub targets: StateSet,
    /// For each choice, whether the confluence step has taken it away; empty before that step.
    pub postponed: Vec<bool>,
}

/// Consults the budget now and then during a pass over states.
pub(crate) fn pace(budget: &dyn Budget, state: StateId) -> Result<(), mdp_solver::Limit> {
    if state.index().is_multiple_of(BUDGET_PERIOD) { budget.check(0) } else { Ok(()) }
}

impl System {
    pub fn explore(
        network: &Network,
        target: &Expr,
        focus: Focus,
        budget: &dyn Budget,
    ) -> Result<System, Error> {
        if network.kind.has_rates() {
            return Err(Error::Unsupported(pta_core::ModelError::new(
                "continuous-time chains cannot be compared",
            )));
        }
        for optimum in [Optimum::Min, Optimum::Max] {
            check_integer_time(network, &Query::reach(optimum, target))?;
        }
        let space = explore(network, &focus.with_actions(), budget)?;
        Ok(System { targets: space.satisfying(target)?, space, postponed: Vec::new() })
    }

    pub fn mdp(&self) -> &Mdp {
        self.space.mdp()
    }

    pub fn is_timed(&self) -> bool {
        self.space.network().kind.has_clocks()
    }

    /// The choices that are not postponed.
    pub fn choices(&self, state: StateId) -> impl Iterator<Item = ChoiceId> {
        self.mdp().choices(state).filter(|choice| self.postponed.get(choice.index()) != Some(&true))
    }

    /// The state, or `None` for every target: what happens after a target does not matter, nor which it is.
    pub fn short_of_target(&self, state: StateId) -> Option<StateId> {
        Some(state).filter(|&state| !self.targets.contains(state))
    }

    /// Where a choice leads with which probability, when states are told apart by `key` alone; sorted by key.
    pub fn distribution<Key: Ord>(
        &self,
        choice: ChoiceId,
        key: impl Fn(StateId) -> Key,
    ) -> Vec<(Key, Rational)> {
        let keys = self.mdp().targets(choice).iter().map(|&state| key(state));
        let mut outcomes = Vec::from_iter(keys.zip(self.mdp().probabilities(choice).iter().cloned()));
        outcomes.sort_by(|one, other| one.0.cmp(&other.0));
        outcomes.dedup_by(|later, kept| {
            let same = later.0 == kept.0;
            if same {
                kept.1 += &later.1;
            }
            same
        });
        outcomes
    }

    /// The states that the remaining choices reach, targets aside.
    pub fn reachable(&self) -> StateSet {
        if self.postponed.is_empty() {
            return self.targets.complement();
        }
        let (mut found, mut pending) =
            (StateSet::empty(self.mdp().state_count()), self.mdp().initial().to_vec());
        while let Some(state) = pending.pop() {
            if !found.contains(state) && !self.targets.contains(state) {
                found.insert(state);
                pending.extend(self.choices(state).flat_map(|choice| self.mdp().targets(choice)));
            }
        }
        found
    }

    /// One number per variable.
    pub fn valuation(&self, state: StateId) -> Vec<i64> {
        self.space.valuation(state).unwrap_or_default()
    }

    pub fn show(&self, state: StateId) -> String {
        self.space.network().show_state(&self.valuation(state))
    }

    fn query(&self, optimum: Optimum) -> Query<StateSet> {
        let everywhere = StateSet::full(self.mdp().state_count());
        Query::new(
            optimum,
            Objective::Until { hold: everywhere, goal: self.targets.clone(), window: Window::ALWAYS },
        )
    }

    /// Bounds on an optimum, and the states in which it is 0. Those are all found only for [`Interest::All`].
    pub fn solve(
        &self,
        optimum: Optimum,
        interest: Interest,
        budget: &dyn Budget,
    ) -> Result<(Probability, StateSet), Error> {
        let mut accuracy = Accuracy::within(PRECISION);
        accuracy.interest = interest;
        let values = self.space.solve(&self.query(optimum), &accuracy, budget)?;
        values.stopped().map_or(Ok(()), |limit| Err(Error::Limit(limit)))?;
        let best = if optimum == Optimum::Min { f64::min } else { f64::max };
        let initial = self.mdp().initial().iter().map(|&state| values.bounds(state));
        let bounds =
            initial.reduce(|a, b| Bounds { lower: best(a.lower, b.lower), upper: best(a.upper, b.upper) });
        let bounds = bounds.unwrap_or(Bounds { lower: 0.0, upper: 0.0 });
        let hopeless = StateSet::from_fn(self.mdp().state_count(), |state| values.bounds(state).upper == 0.0);
        Ok((Probability { bounds, exact: None }, hopeless))
    }

    pub fn solve_exact(&self, optimum: Optimum, budget: &dyn Budget) -> Result<Rational, Error> {
        let solution = self.space.solve_exact(&self.query(optimum), &Accuracy::default(), budget)?;
        let values = self.mdp().initial().iter().filter_map(|&state| match solution.value(state) {
            ExactValue::Finite(probability) => Some(probability),
            ExactValue::Infinite => None,
        });
        Ok(if optimum == Optimum::Min { values.min() } else { values.max() }.unwrap_or(Rational::ZERO))
    }
}
