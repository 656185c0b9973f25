//! The quantifier `E`: whether any run satisfies a path formula.

use std::rc::Rc;

use mdp_solver::{StateId, StateSet};
use pta_core::{BinaryOp, Expr, Formula, Optimum, PathFormula, Query};
use pta_semantics::temporal::{Possible, explore_for_runs};

use super::Stop;
use super::pointwise::{Round, StateRef};

impl<'f> Round<'_, '_, 'f> {
    pub fn exists(&mut self, formula: &'f PathFormula<Formula>, place: StateRef) -> Result<bool, Stop> {
        let plain = formula.try_map(&mut |states| states.as_atom().cloned().ok_or(())).ok();
        match plain.filter(|_| matches!(place, StateRef::Initial(_))) {
            // A prefix that some run has is one that some scheduler makes likely. That needs no full state space.
            Some(plain) if plain.is_co_safe() => self.decide(&Formula::binary(
                BinaryOp::Gt,
                Query::satisfying(Optimum::Max, plain).into(),
                Expr::int(0).into(),
            )),
            Some(plain) if self.spaces.network.kind.has_clocks() => {
                let budget = self.spaces.resources.budget();
                let (space, sets) = explore_for_runs(self.spaces.network, &plain, &budget)?;
                self.spaces.work.count(&space);
                Ok(Possible::search(space.mdp(), true, &sets, space.mdp().initial(), &budget)?.holds(0))
            }
            _ => {
                let state = self.state_at(place)?;
                Ok(self.states_with_a_run(formula)?.contains(state))
            }
        }
    }

    fn states_with_a_run(&mut self, formula: &'f PathFormula<Formula>) -> Result<Rc<StateSet>, Stop> {
        let key = std::ptr::from_ref(formula);
        if let Some(known) = self.possible.get(&key) {
            return Ok(known.clone());
        }
        let (sets, space) = (self.path_over_states(formula)?, self.spaces.full()?);
        let all: Vec<StateId> = space.mdp().states().collect();
        let found = Possible::search(space.mdp(), false, &sets, &all, &self.spaces.resources.budget())?;
        let states = Rc::new(StateSet::from_fn(all.len(), |state| found.holds(state.index())));
        self.possible.insert(key, states.clone());
        Ok(states)
    }

    /// The formula over sets of states of the full space.
    pub fn path_over_states(
        &mut self,
        formula: &'f PathFormula<Formula>,
    ) -> Result<PathFormula<StateSet>, Stop> {
        let sets = formula.states().into_iter().map(|states| self.satisfying(states));
        let mut sets = sets.collect::<Result<Vec<_>, _>>()?.into_iter();
        Ok(formula.map(|_| sets.next().unwrap_or_default()))
    }
}
