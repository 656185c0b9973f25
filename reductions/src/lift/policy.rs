//! An optimal scheduler of the reduced state space that has a choice everywhere.

use mdp_solver::{Budget, ChoiceId, Mdp, Scheduler, StateId, StateSet, optimal_scheduler};
use pta_core::Query;
use pta_semantics::{Accuracy, Error, problem};

use super::refusal;
use crate::Reduced;

pub(super) struct Policy {
    pub reduced: Reduced,
    pub sets: Query<StateSet>,
    pub accuracy: Accuracy,
    pub scheduler: Scheduler,
    /// For where the value does not depend on the choice; empty unless time must be made to pass.
    idle: Vec<Option<ChoiceId>>,
}

impl Policy {
    pub fn new(reduced: Reduced, precision: f64, budget: &dyn Budget) -> Result<Policy, Error> {
        let space = &reduced.space;
        space.stopped().map_or(Ok(()), Err)?;
        let (sets, kind) = (space.sets(&reduced.query)?, space.network().kind);
        let accuracy = Accuracy::within(precision);
        let scheduler = optimal_scheduler(space.mdp(), &problem(&sets, kind, &accuracy)?, budget)
            .map_err(|error| space.explain(error))?;
        let idle = if kind.has_clocks() { towards_delays(space.mdp(), budget)? } else { Vec::new() };
        Ok(Policy { reduced, sets, accuracy, scheduler, idle })
    }

    /// Refuses the scheduler if `finer`, in which steps may also come just after whole times, has a lower value.
    pub fn require_least_of(&self, finer: &Reduced, budget: &dyn Budget) -> Result<(), Error> {
        let values = finer.space.solve(&finer.space.sets(&finer.query)?, &self.accuracy, budget)?;
        values.stopped().map_or(Ok(()), Err)?;
        let least = values.bounds(finer.space.mdp().initial()[0]);
        if least.upper < self.scheduler.optimum(self.mdp().initial()[0]).lower {
            return Err(refusal(
                "this least reward is approached by putting steps off for ever shorter times, so no scheduler \
                 in whole units attains it",
            ));
        }
        Ok(())
    }

    pub fn mdp(&self) -> &Mdp {
        self.reduced.space.mdp()
    }

    /// The choice at a time in the reduced model's unit; `None` in a state that was not expanded.
    pub fn choice(&self, state: StateId, elapsed: u64) -> Option<ChoiceId> {
        let idle = || self.idle.get(state.index()).copied().flatten();
        self.scheduler.choice(state, elapsed).or_else(idle).or_else(|| self.mdp().choices(state).next())
    }
}

/// For each state a choice that takes time, or else may lead to a state that is nearer to one.
pub(super) fn towards_delays(mdp: &Mdp, budget: &dyn Budget) -> Result<Vec<Option<ChoiceId>>, Error> {
    budget.check(16 * mdp.state_count())?;
    let mut chosen: Vec<_> =
        mdp.states().map(|state| mdp.choices(state).find(|&choice| mdp.duration(choice) > 0)).collect();
    let mut open: Vec<StateId> = mdp.states().rev().filter(|state| chosen[state.index()].is_none()).collect();
    loop {
        budget.check(0)?;
        let before = open.len();
        open.retain(|&state| {
            let is_settled = |next: &StateId| chosen[next.index()].is_some() || mdp.choices(*next).len() == 0;
            chosen[state.index()] = mdp.choices(state).find(|&it| mdp.targets(it).iter().any(is_settled));
            chosen[state.index()].is_none()
        });
        if open.len() == before {
            return Ok(chosen);
        }
    }
}
