//! The states that runs can get to, where that set is simple.
//!
//! Unreachable states may behave in many more ways than the others. But in some models the reachable ones have a
//! far larger diagram than any block, and it is cheaper to take all.

use oxidd::{BooleanFunction, Function};

use crate::Result;
use crate::chain::Outcome;
use crate::diagrams::{Diagrams, Set};

/// `None` if the states at some distance have a larger diagram than the steps of the model.
pub(crate) fn reachable(diagrams: &mut Diagrams, initial: &Set, outcomes: &[Outcome]) -> Result<Option<Set>> {
    let steps = outcomes.iter().try_fold(diagrams.none.clone(), |all, outcome| all.or(&outcome.relation))?;
    let size = steps.node_count();
    let (mut reached, mut layer) = (initial.clone(), initial.clone());
    while layer.satisfiable() {
        if layer.node_count() > size {
            return Ok(None);
        }
        layer = reached.imp_strict(&diagrams.successors(&steps, &layer)?)?;
        reached = reached.or(&layer)?;
    }
    Ok(Some(reached))
}
