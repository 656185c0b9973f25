//! Strongly connected components, without recursion, in one word per state.

use crate::meter::Meter;
use crate::{Limit, StateId};

const UNSEEN: u32 = 0;
const DONE: u32 = u32::MAX;

struct Frame<'a> {
    state: StateId,
    /// The least rank known to be reachable.
    low: u32,
    successors: &'a [StateId],
}

/// Calls `visit` on each component reachable from `roots`, after all components that it can reach.
///
/// Within a component, states come in the order in which the search left them: successors mostly first.
pub(crate) fn for_each_component<'a, E: From<Limit>>(
    state_count: usize,
    roots: impl Iterator<Item = StateId>,
    successors: impl Fn(StateId) -> &'a [StateId],
    meter: &Meter,
    mut visit: impl FnMut(&[StateId]) -> Result<(), E>,
) -> Result<(), E> {
    let mut rank = meter.filled(UNSEEN, state_count)?;
    let mut path: Vec<Frame> = Vec::new();
    let mut left: Vec<StateId> = Vec::new();
    let mut entered = 0;
    for root in roots {
        if rank[root.index()] != UNSEEN {
            continue;
        }
        let mut enter = |state: StateId, rank: &mut [u32]| {
            entered += 1;
            rank[state.index()] = entered;
            Frame { state, low: entered, successors: successors(state) }
        };
        let mut frame = enter(root, &mut rank);
        loop {
            while let Some((&target, rest)) = frame.successors.split_first() {
                frame.successors = rest;
                match rank[target.index()] {
                    UNSEEN => {
                        path.push(std::mem::replace(&mut frame, enter(target, &mut rank)));
                        meter.spend(frame.successors.len())?;
                    }
                    seen => frame.low = frame.low.min(seen),
                }
            }
            let Frame { state, low, .. } = frame;
            meter.spend(8)?;
            left.push(state);
            if low == rank[state.index()] {
                let size = left.iter().rev().take_while(|member| rank[member.index()] >= low).count();
                let start = left.len() - size;
                visit(&left[start..])?;
                left.drain(start..).for_each(|member| rank[member.index()] = DONE);
            }
            let Some(parent) = path.pop() else { break };
            frame = Frame { low: parent.low.min(low), ..parent };
        }
    }
    Ok(())
}
