//! Narrows the bounds of the states that a limit has left unsolved.
//!
//! The true values satisfy the equations, and these are monotone, so a sweep over intervals keeps each true value
//! inside its own. That needs no graph analysis and almost no memory, but it may converge slowly or not at all.

use crate::equations::Equations;
use crate::task::Task;
use crate::{Bounds, Budget, Limit, StateSet};

/// The states and transitions that may be visited when time is up: a few tenths of a second.
const OVERTIME: usize = 30_000_000;

/// The most sweeps, which matters when only memory is short.
const MAX_SWEEPS: usize = 64;

/// Whether one sweep fits into the overtime.
pub(crate) fn is_quick(task: &Task) -> bool {
    task.mdp.state_count() + task.mdp.transition_count() <= OVERTIME
}

/// Improves `values`, for an objective without a time bound, until they are `enough`.
pub(crate) fn narrow(
    task: &Task,
    values: &mut [Bounds],
    budget: &dyn Budget,
    enough: impl Fn(&[Bounds]) -> bool,
) {
    const STATES_PER_CHECK: usize = 1 << 12;
    let (mdp, measure) = (task.mdp, task.rules.measure);
    let equations = Equations::<Bounds>::new(mdp, task.rules);
    let unsolved = StateSet::from_fn(mdp.state_count(), |state| values[state.index()] == measure.unknown());
    let (mut overtime, mut is_late) = (OVERTIME, false);
    for _ in 0..MAX_SWEEPS {
        let mut changed = false;
        for state in mdp.states().rev() {
            is_late |=
                state.index() % STATES_PER_CHECK == 0 && budget.check(0).is_err_and(|it| it != Limit::Memory);
            let successors = if unsolved.contains(state) { Some(task.successors(state)) } else { None };
            if is_late {
                let Some(left) = overtime.checked_sub(1 + successors.map_or(0, <[_]>::len)) else { return };
                overtime = left;
            }
            let value = match successors {
                None => continue,
                Some([]) if task.is_decided(state) => task.given(state),
                Some([]) => measure.staying(),
                // Only self-loops: without this, no upper bound would ever fall below the ceiling.
                Some(targets) if !measure.is_reward() && targets.iter().all(|&it| it == state) => {
                    measure.staying()
                }
                Some(_) => equations.state_value(state, values),
            };
            changed |= std::mem::replace(&mut values[state.index()], value) != value;
        }
        if !changed || enough(values) {
            return;
        }
    }
}
