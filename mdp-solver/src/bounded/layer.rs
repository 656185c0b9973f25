//! One instant of a bounded problem, as an MDP of its own in which time plays no part.
//!
//! Its states are *cells*. For each kept state there is an input cell with its value one unit of time later, and
//! a node with its value now. A choice of duration 0 leads to nodes and one of duration 1 to input cells. A longer
//! one leads to an input cell of its own, to which an extra node sends the mean of its targets after the delay.
//! A reward that is earned when its choice ends is sent in the same way.
//! Input cells come first, and a node depends only on input cells, earlier nodes and nodes of its own cycle.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::lists::Lists;
use crate::mdp::Kind;
use crate::meter::Meter;
use crate::scc::for_each_component;
use crate::task::Task;
use crate::{DistributionId, KindId, Limit, Mdp, Rational, SolveError, StateId};

const UNREACHED: u64 = u64::MAX;

pub(super) struct Layer {
    pub mdp: Mdp,
    /// The kept states. State `i` has input cell `i` and node `i`; delay `j` has those at `states.len() + j`.
    pub states: Vec<StateId>,
    /// The duration of each delay.
    pub delays: Vec<u64>,
    /// For each node, the least time to go with which no run needs its value; 0 if it has no choice.
    needed_below: Vec<u64>,
    /// The sets of nodes that can reach each other in no time, in rising order.
    pub cycles: Vec<Range<usize>>,
    /// Whether no node reads another.
    pub has_independent_nodes: bool,
}

impl Layer {
    pub fn new(task: &Task, horizon: u64, meter: &Meter) -> Result<Self, SolveError> {
        let earliest = earliest_times(task, meter)?;
        let source = task.mdp;
        // States a step beyond the horizon still need a cell, for the value of running out of time there.
        let is_live =
            |state: StateId| earliest[state.index()] <= horizon && !task.successors(state).is_empty();
        let mut position = meter.filled(u32::MAX, source.state_count())?;
        for state in source.states().filter(|state| earliest[state.index()] <= horizon) {
            position[state.index()] = 0;
            task.successors(state).iter().for_each(|target| position[target.index()] = 0);
            meter.spend(8)?;
        }
        let (mut states, mut cycles) = (Vec::new(), Vec::new());
        order_instant_steps(task, &earliest, meter, |members, is_cycle| {
            let start = states.len();
            states.extend(members.iter().filter(|member| position[member.index()] == 0));
            if is_cycle && is_live(members[0]) {
                cycles.push(start..states.len());
            }
        })?;
        states.iter().zip(0..).for_each(|(state, index): (&StateId, _)| position[state.index()] = index);

        let live_choices =
            || states.iter().filter(|&&state| is_live(state)).flat_map(|&state| source.choices(state));
        let is_delayed = |choice| match source.duration(choice) {
            0 => false,
            1 => task.earns_at_end && !source.reward(choice).is_zero(),
            _ => true,
        };
        let (mut choices, mut targets, mut delay_count) = (0, 0, 0);
        for choice in live_choices() {
            (choices, targets) = (choices + 1, targets + source.targets(choice).len());
            delay_count += usize::from(is_delayed(choice));
        }
        let nodes = states.len() + delay_count;
        if (2 * nodes).max(targets + delay_count) >= u32::MAX as usize - 8 {
            return Err(Limit::Size.into());
        }
        meter.reserve::<u32>(4 * nodes + 2 * choices + targets + 5 * delay_count)?;
        let mut mdp = empty_copy(source, choices + delay_count, targets + delay_count);
        mdp.first_choice = vec![0; nodes + 1];
        let mut needed_below = Vec::with_capacity(nodes);
        let mut delayed = Vec::with_capacity(delay_count);
        let cells = |choice, offset: usize| {
            let position = &position;
            source.targets(choice).iter().map(move |target| StateId(position[target.index()] + offset as u32))
        };
        let kind_count = source.kinds.len();
        let mut has_instant_steps = false;
        for &state in &states {
            let remaining = if is_live(state) { horizon - earliest[state.index()] + 1 } else { 0 };
            for choice in source.choices(state).filter(|_| is_live(state)) {
                let kind = source.kind(choice).index();
                match source.duration(choice) {
                    0 => {
                        has_instant_steps = true;
                        mdp.push_choice(KindId::new(kind), cells(choice, nodes));
                    }
                    _ if !is_delayed(choice) => mdp.push_choice(KindId::new(kind), cells(choice, 0)),
                    _ => {
                        let start = if task.earns_at_end { 3 * kind_count } else { kind_count + kind };
                        mdp.push_choice(KindId::new(start), [StateId::new(states.len() + delayed.len())]);
                        delayed.push((choice, remaining));
                    }
                }
            }
            mdp.end_state();
            needed_below.push(remaining);
            meter.spend(16)?;
        }
        for &(choice, remaining) in &delayed {
            let copy = if task.earns_at_end { 0 } else { 2 * kind_count };
            mdp.push_choice(KindId::new(copy + source.kind(choice).index()), cells(choice, nodes));
            mdp.end_state();
            needed_below.push(remaining.saturating_sub(source.duration(choice)));
            meter.spend(16)?;
        }
        let mdp = mdp.closed(Vec::new());
        let delays = delayed.iter().map(|&(choice, _)| source.duration(choice)).collect();
        Ok(Self {
            mdp,
            states,
            delays,
            needed_below,
            cycles,
            has_independent_nodes: !has_instant_steps && delay_count == 0,
        })
    }

    pub fn node_count(&self) -> usize {
        self.needed_below.len()
    }

    #[inline]
    pub fn cell_of(&self, node: usize) -> StateId {
        StateId::new(self.node_count() + node)
    }

    #[inline]
    pub fn is_needed(&self, node: usize, now: u64) -> bool {
        now < self.needed_below[node]
    }
}

/// An MDP without states, with three copies of each kind: whole, its reward alone, and its distribution alone.
/// One more kind only waits.
fn empty_copy(source: &Mdp, choices: usize, targets: usize) -> Mdp {
    let mut distributions = source.distributions.clone();
    let certain = DistributionId::new(distributions.len());
    distributions.push([Rational::ONE].into());
    let kinds = source.kinds.iter().cloned();
    let rewards = kinds.clone().map(|kind| Kind { distribution: certain, ..kind });
    let spreads = kinds.clone().map(|kind| Kind { reward: Rational::ZERO, ..kind });
    let waiting = Kind {
        distribution: certain,
        reward: Rational::ZERO,
        duration: 1,
        rate: Rational::ZERO,
        trapped: false,
    };
    let kinds = kinds.chain(rewards).chain(spreads).chain([waiting]);
    let mut mdp = Mdp::without_states(kinds.collect(), distributions);
    mdp.choices.reserve_exact(choices + 1);
    mdp.targets.reserve_exact(targets);
    mdp
}

/// The least time in which each state can be reached from one whose value is wanted.
fn earliest_times(task: &Task, meter: &Meter) -> Result<Vec<u64>, Limit> {
    let mut earliest = meter.filled(UNREACHED, task.mdp.state_count())?;
    let mut starts = Vec::new();
    for state in task.wanted() {
        if std::mem::replace(&mut earliest[state.index()], 0) != 0 {
            starts.push(state);
        }
    }
    let mut agenda = BTreeMap::from([(0, starts)]);
    while let Some((now, mut due)) = agenda.pop_first() {
        let mut next = 0;
        while let Some(&state) = due.get(next) {
            next += 1;
            // A state is listed again whenever it is reached sooner, which makes its other entries stale.
            if earliest[state.index()] != now || task.is_decided(state) {
                continue;
            }
            for choice in task.mdp.choices(state) {
                let arrival = task.mdp.duration(choice).saturating_add(now).min(UNREACHED - 1);
                for &target in task.mdp.targets(choice) {
                    if arrival < earliest[target.index()] {
                        earliest[target.index()] = arrival;
                        if arrival == now {
                            due.push(target)
                        } else {
                            agenda.entry(arrival).or_default().push(target)
                        }
                    }
                }
                meter.spend(8)?;
            }
        }
    }
    Ok(earliest)
}

/// Visits the reachable components of the steps that take no time, successors first, and says of each whether it
/// has a cycle. One that has no other step is a timelock.
fn order_instant_steps(
    task: &Task,
    earliest: &[u64],
    meter: &Meter,
    mut visit: impl FnMut(&[StateId], bool),
) -> Result<(), SolveError> {
    let mdp = task.mdp;
    let reachable = mdp.states().filter(|state| earliest[state.index()] != UNREACHED);
    if mdp.kinds.iter().all(|kind| kind.duration > 0) {
        reachable.for_each(|state| visit(&[state], false));
        return Ok(());
    }
    meter.reserve::<u32>(mdp.state_count() + mdp.transition_count())?;
    let mut steps = Lists::new();
    for state in mdp.states() {
        let instant =
            mdp.choices(state).filter(|&choice| mdp.duration(choice) == 0 && !task.is_decided(state));
        steps.push_list(instant.flat_map(|choice| mdp.targets(choice)).copied());
        meter.spend(8)?;
    }
    let mut sorted = Vec::new();
    let check = |members: &[StateId]| {
        let is_cycle = members.len() > 1 || steps.get(members[0].index()).contains(&members[0]);
        let is_instant = |member: &StateId| !mdp.choices(*member).any(|choice| mdp.may_recur(choice));
        if is_cycle && task.rules.timed && members.iter().all(is_instant) {
            members.clone_into(&mut sorted);
            sorted.sort_unstable();
            if members
                .iter()
                .flat_map(|&member| mdp.successors(member))
                .all(|t| sorted.binary_search(t).is_ok())
            {
                return Err(SolveError::Timelock { state: sorted[0] });
            }
        }
        visit(members, is_cycle);
        Ok(())
    };
    for_each_component(mdp.state_count(), reachable.rev(), |state| steps.get(state.index()), meter, check)
}
