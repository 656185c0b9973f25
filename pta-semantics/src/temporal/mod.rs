//! Queries that need to remember a run's past, as ordinary queries on a product. It is public for the other engines
//! of this workspace alone.
//!
//! For the initial states, the monitor of a path formula is a field of the state, so the product is built while
//! exploring. Elsewhere a product is made of a finished state space.

mod acceptance;
mod labelled;
mod monitor;
mod possible;
mod reward_bounds;

use mdp_solver::{Budget, Mdp, Product, StateId, StateSet};
use pta_core::{ModelKind, Objective, Query};

pub use acceptance::Recurrence;
pub use monitor::{Monitor, Monitored};
pub use possible::{Lasso, Possible, check_possibility, explore_for_runs};
pub use reward_bounds::{RewardUnit, bounded_by_time};

use crate::Error;

/// An ordinary query on a product, with the value of one that needs a memory.
pub struct Unfolded {
    /// It has an initial state for each root.
    pub product: Product,
    /// What to ask of it.
    pub query: Query<StateSet>,
    /// Where and how a scheduler can go on for ever to satisfy the automaton, if that was asked for.
    pub recurrence: Option<Recurrence>,
}

/// What a product is made for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Use {
    /// Values alone.
    Values,
    /// A scheduler too.
    Scheduler,
}

impl Unfolded {
    /// `bases` are one model with the reward of each bound in turn, or just one for any other query.
    pub fn of(
        bases: &[&Mdp],
        kind: ModelKind,
        query: &Query<StateSet>,
        roots: &[StateId],
        purpose: Use,
        budget: &dyn Budget,
    ) -> Result<Unfolded, Error> {
        match &query.objective {
            Objective::RewardBounded { hold, goal, bounds } => {
                reward_bounds::unfold(bases, query.optimum, [hold, goal], bounds, roots, budget)
            }
            _ => labelled::unfold(bases[0], kind, query, roots, purpose, budget),
        }
    }
}

impl From<ltl_automata::TooLarge> for Error {
    fn from(error: ltl_automata::TooLarge) -> Error {
        Error::unsupported(error.to_string())
    }
}
