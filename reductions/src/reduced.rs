//! A state space that was explored under reductions.

use mdp_solver::{Bounds, Budget};
use pta_core::{ModelError, Objective, Query};
use pta_semantics::{Accuracy, Error, StateSpace};

use crate::stage::{Form, LayerStage};

/// A reduced state space. Its initial states have the values of the original's, perhaps merged or reordered.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reduced {
    /// The state space.
    pub space: StateSpace,
    /// The query to ask of it.
    pub query: Query,
    /// How many of the original units of time one of its units stands for. For a least cumulative reward of a PTA
    /// its clocks may count halves of that unit.
    pub unit: u64,
    /// The reductions that were applied.
    pub applied: Vec<&'static str>,
    /// The selected reductions that were not, each with the reason.
    pub declined: Vec<(&'static str, String)>,
    /// The states of a run into a [time trap](StateSpace::time_trap), if there is one.
    pub time_trap: Option<Vec<String>>,
    /// A fault or a refusal that reductions made up. They were given up, so the value is right all the same.
    pub defect: Option<String>,
    /// The layers that made the state space, from the innermost outward.
    pub(crate) layers: Vec<(LayerStage, Form)>,
    pub(crate) in_half_units: bool,
    /// See [`EarlyStop::is_persistent`](crate::EarlyStop::is_persistent).
    pub(crate) is_persistent: bool,
}

impl Reduced {
    /// Bounds in the only initial state for each of several upper bounds on steps or time, given in the original
    /// units. None may exceed the bound of the query that was explored for.
    pub fn solve_curve(
        &self,
        deadlines: &[u64],
        accuracy: &Accuracy,
        budget: &dyn Budget,
    ) -> Result<Vec<Bounds>, Error> {
        let parts = if self.in_half_units { 2 } else { 1 };
        let bounds: Vec<u64> = deadlines.iter().map(|it| (it / self.unit).saturating_mul(parts)).collect();
        // A probability is the same throughout a unit, but a reward grows.
        let may_round = !matches!(self.query.objective, Objective::CumulativeReward { .. });
        let covered = bounds.iter().all(|&bound| self.query.window().to.is_some_and(|to| bound <= to))
            && (may_round || deadlines.iter().all(|deadline| deadline.is_multiple_of(self.unit)));
        let takes_a_part = self.is_persistent && matches!(self.query.objective, Objective::Until { .. });
        let is_usable = takes_a_part || !(self.space.is_partial() || self.space.stopped().is_some());
        if !covered || !is_usable || self.space.mdp().initial().len() != 1 {
            return Err(Error::Unsupported(ModelError::new(
                "the state space does not cover these deadlines",
            )));
        }
        let sets = self.space.sets(&self.query)?;
        if takes_a_part {
            return self.space.solve_curve_of_part(&sets, &bounds, accuracy, budget);
        }
        let problem = pta_semantics::problem(&sets, self.space.network().kind, accuracy)?;
        let curve = mdp_solver::solve_curve(self.space.mdp(), &problem, &bounds, budget);
        curve.map_err(|error| self.space.explain(error))
    }
}
