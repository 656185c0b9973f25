//! An explored model.

use mdp_solver::{Bounds, Budget, ChoiceId, Limit, Mdp, StateId, StateSet, Unlimited};
use pta_core::{Expr, ModelError, Network, Optimum, Origin, Query};
use rayon::prelude::*;

use crate::engine::{CachedExpr, Layout, State, Step};
use crate::solving::with_verdicts;
use crate::{Error, Focus};

/// The size of a state space as PRISM counts it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// The states.
    pub states: usize,
    /// The distinct targets of each choice, added up.
    pub transitions: usize,
    /// The choices.
    pub choices: usize,
}

/// An MDP whose states have names. A state beyond the focus's bound, or in which it is decided, has no choices.
/// A reduction may merge decided states into two sinks, which have no name.
#[derive(Clone, Debug)]
pub struct StateSpace {
    pub(crate) mdp: Mdp,
    pub(crate) network: Network,
    /// The network with its clocks turned into integers.
    pub(crate) digital: Network,
    pub(crate) layout: Layout,
    pub(crate) focus: Focus,
    pub(crate) states: Vec<u64>,
    /// The states from this one on were found but not expanded.
    pub(crate) expanded: usize,
    pub(crate) stopped: Option<Limit>,
    pub(crate) is_partial: bool,
    /// For each initial state, what the last look during the search showed.
    pub(crate) early_bounds: Option<Vec<Bounds>>,
    pub(crate) won: StateSet,
    pub(crate) lost: StateSet,
    pub(crate) deadlocks: Vec<StateId>,
    pub(crate) time_trap: Option<StateId>,
    pub(crate) steps: Vec<Step>,
}

impl StateSpace {
    /// The decision process.
    pub fn mdp(&self) -> &Mdp {
        &self.mdp
    }

    /// The network that was explored.
    pub fn network(&self) -> &Network {
        &self.network
    }

    /// The number of states.
    pub fn stored_states(&self) -> usize {
        self.mdp.state_count()
    }

    /// One number per variable; `None` for a sink.
    pub fn valuation(&self, state: StateId) -> Option<Vec<i64>> {
        let mut valuation = self.layout.unpack(self.words(state))?;
        // A monitor's variable comes last.
        valuation.truncate(self.network.variables.len());
        Some(valuation)
    }

    /// Frees the valuations, unless a timelock may have to be shown. Afterwards the space can only be solved.
    #[doc(hidden)]
    pub fn keep_only_for_solving(&mut self) {
        if !self.network.kind.has_clocks() {
            self.states = Vec::new();
        }
    }

    /// The states of a dtmc or mdp that had no step and were given a self-loop.
    pub fn deadlocks(&self) -> &[StateId] {
        &self.deadlocks
    }

    /// A state of a PTA from which steps go on for ever, but neither can time pass nor the query be decided. A run
    /// that gets there counts as never meeting the target. Only an exploration for a query looks for one.
    pub fn time_trap(&self) -> Option<StateId> {
        self.time_trap
    }

    /// What happens in a choice; always `Silent` unless explored [`with_actions`](Focus::with_actions).
    pub fn action(&self, choice: ChoiceId) -> Step {
        self.steps.get(choice.index()).copied().unwrap_or(Step::Silent)
    }

    /// The states that were found but not expanded.
    #[doc(hidden)]
    pub fn unexplored(&self) -> StateSet {
        StateSet::from_fn(self.mdp.state_count(), |state| state.index() >= self.expanded)
    }

    /// The limit that ended exploration early, if one did.
    pub fn stopped(&self) -> Option<Limit> {
        self.stopped
    }

    /// Whether exploration [stopped early](Focus::stopping_early), because its [bounds](Self::early_bounds) were enough.
    pub fn is_partial(&self) -> bool {
        self.is_partial
    }

    /// Bounds on the value of each initial state, if a part of the space was solved during the search.
    pub fn early_bounds(&self) -> Option<&[Bounds]> {
        self.early_bounds.as_deref()
    }

    /// The size as PRISM counts it.
    pub fn counts(&self) -> Counts {
        let mdp = &self.mdp;
        let distinct = |sorted: &mut Vec<StateId>, choice| match mdp.targets(ChoiceId::new(choice)) {
            [_] => 1,
            [first, second] => 1 + usize::from(first != second),
            targets => {
                targets.clone_into(sorted);
                sorted.sort_unstable();
                sorted.dedup();
                sorted.len()
            }
        };
        let transitions = (0..mdp.choice_count()).into_par_iter().map_init(Vec::new, distinct).sum();
        Counts { states: mdp.state_count(), transitions, choices: mdp.choice_count() }
    }

    /// The states, sinks aside, in which a condition holds. If it involves clocks, the focus must have been
    /// [`observing`](Focus::observing) it.
    pub fn satisfying(&self, condition: &Expr) -> Result<StateSet, Error> {
        self.network.validate_query(&Query::reach(Optimum::Max, condition))?;
        for constraint in self.network.clock_constraints(condition)? {
            let ceiling = self.digital[constraint.clock].domain.range().max;
            let in_sight = self.network.range_of(&constraint.bound).is_some_and(|bound| bound.max < ceiling);
            if constraint.minus.is_some() || !(in_sight || self.focus.conditions().contains(condition)) {
                let shown = self.network.show(&constraint.to_expr());
                return Err(Error::unsupported(format!(
                    "the clocks of this state space cannot tell `{shown}`"
                )));
            }
        }
        match self.layout.words() {
            1 => self.evaluate::<1>(condition),
            2..=4 => self.evaluate::<4>(condition),
            _ => self.evaluate::<{ Layout::MAX_WORDS }>(condition),
        }
    }

    fn evaluate<const W: usize>(&self, condition: &Expr) -> Result<StateSet, Error> {
        let mut cached = CachedExpr::condition(condition, &self.digital, &self.layout);
        let mut failure = None;
        let set = StateSet::from_fn(self.mdp.state_count(), |id| {
            let state = State::<W>::from_words(self.words(id));
            !state.is_sink()
                && cached.holds(state).unwrap_or_else(|error| {
                    failure.get_or_insert((id, error));
                    false
                })
        });
        failure.map_or(Ok(set), |(state, error)| {
            Err(Error::fault(
                format!("the property has no value: {error}"),
                Origin::Unknown,
                self.path_to(state),
            ))
        })
    }

    /// The query with its operands as sets of states. It must have the operands of the query that was explored
    /// for, unless that exploration was unpruned.
    pub fn sets(&self, query: &Query) -> Result<Query<StateSet>, Error> {
        self.sets_within(query, &Unlimited)
    }

    /// [`StateSpace::sets`] under a budget, which the search for the cycles that satisfy a path formula needs.
    pub fn sets_within(&self, query: &Query, budget: &dyn Budget) -> Result<Query<StateSet>, Error> {
        if let Some(monitor) = self.focus.monitor.as_deref().filter(|it| it.query == *query) {
            return self.monitored_sets(monitor, budget);
        }
        let (Some(_), Some(decided)) = (&self.focus.query, self.focus.decided()) else {
            return query.try_map(|condition| self.satisfying(condition));
        };
        if Focus::query(query).decided() != Some(decided) {
            return Err(ModelError::new("the state space was explored for another query").into());
        }
        Ok(with_verdicts(query, &self.won, &self.lost))
    }

    /// The states, by variable name, of a shortest path from an initial state to `state`.
    pub fn path_to(&self, state: StateId) -> Vec<String> {
        let states = self.mdp.path_to(state).map_or_else(|| vec![state], |path| path.states);
        states.into_iter().map(|state| self.show_words(self.words(state))).collect()
    }

    pub(crate) fn show_words(&self, words: &[u64]) -> String {
        self.layout
            .unpack(words)
            .map_or_else(|| "(decided)".into(), |valuation| self.network.show_state(&valuation))
    }

    /// A space of the same network for one query on another MDP, whose states have no names. It must have no clocks.
    #[doc(hidden)]
    pub fn with_mdp(&self, mdp: Mdp, query: &Query<StateSet>) -> StateSpace {
        let (states, won, lost, deadlocks, steps) = Default::default();
        StateSpace {
            expanded: mdp.state_count(),
            mdp,
            network: self.network.clone(),
            digital: self.digital.clone(),
            layout: self.layout.clone(),
            focus: Focus::for_solving(query),
            stopped: None,
            is_partial: false,
            early_bounds: None,
            time_trap: None,
            states,
            won,
            lost,
            deadlocks,
            steps,
        }
    }

    pub(crate) fn words(&self, state: StateId) -> &[u64] {
        &self.states[state.index() * self.layout.words()..][..self.layout.words()]
    }
}
