//! Computes one instant after the other, from no time to go upward.

use std::collections::BTreeMap;
use std::ops::Range;

use rayon::prelude::*;

use super::agenda::Agenda;
use super::layer::Layer;
use super::scheduler::LayerScheduler;
use super::span::Expiry;
use crate::component::ComponentSolver;
use crate::equations::Equations;
use crate::meter::Meter;
use crate::method::{Effort, Solvable};
use crate::number::Number;
use crate::task::Task;
use crate::{Limit, SolveError, StateId};

/// The least work that is worth handing to a thread.
const BATCH_WORK: usize = 1 << 12;
/// The most work between two checks of the budget.
const ROUND_WORK: usize = 1 << 19;

pub(super) struct Pass<'a, 's, N: Number> {
    pub scheduler: LayerScheduler<'a, 's>,
    pub cells: Vec<N>,
    /// The nodes looked at so far.
    pub work: usize,
    layer: &'a Layer,
    equations: &'a Equations<'a, N>,
    solver: ComponentSolver<'a, N>,
    meter: &'a Meter<'a>,
    agenda: Agenda<'a>,
    /// The nodes that changed in this instant.
    changed: Vec<u32>,
    /// Values on their way to the input cells of delays, by time of arrival.
    arrivals: BTreeMap<u64, Vec<(u32, N)>>,
}

impl<'a, 's, N: Solvable> Pass<'a, 's, N> {
    pub fn new(
        task: &Task,
        layer: &'a Layer,
        equations: &'a Equations<'a, N>,
        expiry: &Expiry<N>,
        effort: &'a Effort<'a>,
        scheduler: LayerScheduler<'a, 's>,
    ) -> Result<Self, Limit> {
        let nodes = layer.node_count();
        let mut cells = effort.meter.filled(task.rules.measure.staying::<N>(), 2 * nodes)?;
        let mut changed = Vec::new();
        for (node, &state) in layer.states.iter().enumerate() {
            if let Expiry::Values(values) = expiry {
                cells[node] = values[state.index()].clone();
            }
            cells[nodes + node] =
                if task.is_decided(state) { task.given(state) } else { cells[node].clone() };
            if cells[nodes + node] != cells[node] {
                changed.push(node as u32);
            }
        }
        // A long choice that the time runs out in is worth what its targets are then.
        for node in (layer.states.len()..nodes).filter(|_| matches!(expiry, Expiry::Values(_))) {
            for choice in layer.mdp.choices(layer.cell_of(node)) {
                let value = equations.mean(choice, |target| &cells[target.index() - nodes]);
                (cells[node], cells[nodes + node]) = (value.clone(), value);
            }
        }
        let (solver, agenda) = (ComponentSolver::new(equations, effort), Agenda::new(layer));
        let (meter, arrivals) = (effort.meter, BTreeMap::new());
        Ok(Self { scheduler, cells, work: 0, layer, equations, solver, meter, agenda, changed, arrivals })
    }

    /// Computes the instant with `now` to go, and returns the next in which anything can change.
    pub fn advance(&mut self, now: u64) -> Result<Option<u64>, SolveError> {
        debug_assert!(self.arrivals.keys().next().is_none_or(|&time| time >= now), "no arrival is skipped");
        // Deliver the values whose delays end now, and the choices that a scheduler dictates from now on.
        if let Some(entry) = self.arrivals.first_entry().filter(|entry| *entry.key() == now) {
            for (cell, value) in entry.remove() {
                self.cells[cell as usize] = value;
                self.agenda.wake_readers(cell as usize);
            }
        }
        while let Some((node, choice)) = self.scheduler.pop_switch(now) {
            self.equations.dictate(self.layer.cell_of(node), choice);
            self.agenda.wake(node);
        }
        // Compute the nodes that are due. Those of one instant can go side by side if none reads another.
        let work_per_node =
            (self.layer.mdp.transition_count() / self.layer.node_count().max(1) + 1) * N::COST;
        let is_large = work_per_node * self.layer.node_count() > 4 * BATCH_WORK;
        if is_large && self.layer.has_independent_nodes && !self.scheduler.is_recording() {
            self.compute_in_parallel(now, work_per_node)?;
        } else {
            self.compute_in_order(now, work_per_node)?;
        }
        Ok(self.pass_changes_on(now)?)
    }

    fn compute_in_parallel(&mut self, now: u64, work_per_node: usize) -> Result<(), Limit> {
        let (layer, equations) = (self.layer, self.equations);
        loop {
            // Take as many due nodes as fit between two checks of the budget.
            let (mut due, mut nodes) = (Vec::new(), 0);
            while nodes * work_per_node < ROUND_WORK
                && let Some(range) = self.agenda.next_due()
            {
                nodes += range.len();
                due.push(range);
            }
            if due.is_empty() {
                return Ok(());
            }
            // Threads only read the cells and list the changes, which are then written in the order of the nodes.
            let cells = &self.cells[..];
            let changes = |batch: &[Range<usize>]| {
                let mut changes = Vec::with_capacity(batch.iter().map(Range::len).sum());
                for range in batch {
                    changes.extend(
                        range.clone().filter_map(|node| new_value(layer, equations, cells, node, now)),
                    );
                }
                changes
            };
            let batches: Vec<_> = match nodes * work_per_node / BATCH_WORK {
                0..4 => vec![changes(&due)],
                count => due.par_chunks(due.len().div_ceil(count)).map(changes).collect(),
            };
            for batch in batches {
                self.changed.extend(batch.iter().map(|(node, _)| *node));
                batch
                    .into_iter()
                    .for_each(|(node, value)| self.cells[layer.cell_of(node as usize).index()] = value);
            }
            self.work += nodes;
            self.meter.spend(nodes * work_per_node)?;
        }
    }

    fn compute_in_order(&mut self, now: u64, work_per_node: usize) -> Result<(), SolveError> {
        let layer = self.layer;
        let (mut node, mut cycles) = (0, &layer.cycles[..]);
        while let Some(due) = self.agenda.next_due() {
            // A cycle is solved whole, so `node` may already be past the start. Drop the cycles that lie behind it.
            node = node.max(due.start);
            if cycles.first().is_some_and(|cycle| cycle.end <= node) {
                cycles = &cycles[cycles.partition_point(|cycle| cycle.end <= node)..];
            }
            while node < due.end {
                if let Some((cycle, rest)) = cycles.split_first().filter(|(cycle, _)| cycle.start <= node) {
                    self.compute_cycle(cycle.clone(), now)?;
                    (node, cycles) = (cycle.end, rest);
                    continue;
                }
                // All that a node outside a cycle reads is final for this instant. A change wakes later nodes.
                if let Some((_, value)) = new_value(layer, self.equations, &self.cells, node, now) {
                    self.cells[layer.cell_of(node).index()] = value;
                    self.note_change(node);
                }
                if self.scheduler.is_recording() && layer.is_needed(node, now) {
                    self.scheduler.record_node(node, now, self.equations, &self.cells);
                }
                node += 1;
            }
            self.work += due.len();
            self.meter.spend(due.len() * work_per_node)?;
        }
        Ok(())
    }

    fn compute_cycle(&mut self, cycle: Range<usize>, now: u64) -> Result<(), SolveError> {
        if !self.layer.is_needed(cycle.start, now) {
            return Ok(());
        }
        let members: Vec<StateId> = cycle.clone().map(|node| self.layer.cell_of(node)).collect();
        let before: Vec<N> = members.iter().map(|cell| self.cells[cell.index()].clone()).collect();
        self.scheduler.solve_cycle((cycle.clone(), &members), now, &mut self.solver, &mut self.cells)?;
        for ((node, cell), before) in cycle.zip(members).zip(before) {
            if self.cells[cell.index()] != before {
                self.note_change(node);
            }
        }
        Ok(())
    }

    #[inline]
    fn note_change(&mut self, node: usize) {
        self.changed.push(node as u32);
        self.agenda.wake_readers(self.layer.cell_of(node).index());
    }

    /// Sends the new values of nodes to their input cells, and returns when anything happens next.
    fn pass_changes_on(&mut self, now: u64) -> Result<Option<u64>, Limit> {
        let layer = self.layer;
        self.agenda.begin(&self.changed, self.meter)?;
        let mut next = None;
        for node in self.changed.drain(..).map(|node| node as usize) {
            let value = self.cells[layer.cell_of(node).index()].clone();
            // The node of a delay is read when that ends, and the node of a state in the next instant.
            if let Some(delay) = node.checked_sub(layer.states.len()) {
                if let Some(arrival) = now.checked_add(layer.delays[delay]) {
                    self.arrivals.entry(arrival).or_default().push((node as u32, value));
                }
            } else {
                self.cells[node] = value;
                self.agenda.wake_readers(node);
                next = now.checked_add(1);
            }
        }
        let arrival = self.arrivals.first_key_value().map(|(&time, _)| time);
        Ok([next, arrival, self.scheduler.next_switch()].into_iter().flatten().min())
    }
}

/// A node outside any cycle with its value, if that is needed and has changed.
#[inline(always)]
fn new_value<N: Number>(
    layer: &Layer,
    equations: &Equations<N>,
    cells: &[N],
    node: usize,
    now: u64,
) -> Option<(u32, N)> {
    if !layer.is_needed(node, now) {
        return None;
    }
    let cell = layer.cell_of(node);
    let value = equations.state_value(cell, cells);
    (value != cells[cell.index()]).then_some((node as u32, value))
}
