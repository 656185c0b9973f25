//! One state, with the truth of every node of the circuit and the steps that are enabled.

use pta_core::{Origin, VarId};

use super::Program;
use super::circuit::NodeId;
use crate::engine::{Code, PendingFault, Reader, Undefined};

/// No clock gets this far.
pub(super) const NEVER: u64 = u64::MAX;

/// A list in which each index stands at most once.
#[derive(Clone)]
struct Agenda {
    pending: Vec<u32>,
    is_pending: Vec<bool>,
}

impl Agenda {
    fn of_all(count: usize) -> Agenda {
        Agenda { pending: (0..count as u32).collect(), is_pending: vec![true; count] }
    }

    #[inline]
    fn add(&mut self, index: u32) {
        if !std::mem::replace(&mut self.is_pending[index as usize], true) {
            self.pending.push(index);
        }
    }

    #[inline]
    fn take(&mut self) -> Option<usize> {
        self.pending.pop().map(|index| index as usize).inspect(|&index| self.is_pending[index] = false)
    }
}

/// All that follows from the state.
#[derive(Clone)]
pub(super) struct Facts {
    /// For each variable, its value less the least one.
    pub words: Vec<u64>,
    /// For each node, its true inputs less those that it needs.
    surplus: Vec<i32>,
    pub enabled_edges: Vec<u64>,
    /// For each offer, its enabled edges.
    pub offered: Vec<u32>,
    /// For each action, the offers with several.
    pub ambiguous: Vec<u32>,
    /// For each step, the offers with none.
    lacking: Vec<u32>,
    pub enabled_steps: Vec<u64>,
    windows: Vec<[i64; 2]>,
    /// For each clock, the next value at which one of its timers changes.
    pub alarms: Vec<u64>,
}

impl Facts {
    /// Keeps its memory, as the derived function would not.
    pub fn copy_from(&mut self, other: &Facts) {
        self.words.copy_from_slice(&other.words);
        self.surplus.copy_from_slice(&other.surplus);
        self.enabled_edges.copy_from_slice(&other.enabled_edges);
        self.offered.copy_from_slice(&other.offered);
        self.ambiguous.copy_from_slice(&other.ambiguous);
        self.lacking.copy_from_slice(&other.lacking);
        self.enabled_steps.copy_from_slice(&other.enabled_steps);
        self.windows.copy_from_slice(&other.windows);
        self.alarms.copy_from_slice(&other.alarms);
    }
}

pub(super) struct Signals<'p> {
    program: &'p Program,
    pub facts: Facts,
    /// The nodes that have become false, and those that have become true, and have not passed that on. It has room for all.
    changed: [Vec<u32>; 2],
    counts: [usize; 2],
    tests: Agenda,
    bounds: Agenda,
    clocks: Agenda,
    /// All bits, so that reading leaves no trace.
    seen: Vec<u64>,
}

impl<'p> Signals<'p> {
    /// They hold once they have [settled](Self::settle).
    pub fn new(program: &'p Program, words: Vec<u64>) -> Self {
        let Program { circuit, edges, offers, steps, digital, .. } = program;
        let variables = words.len();
        let facts = Facts {
            words,
            surplus: circuit.needed.iter().map(|needed| -needed).collect(),
            enabled_edges: vec![0; edges.len().div_ceil(64)],
            offered: vec![0; offers.len()],
            ambiguous: vec![0; digital.actions.len() + 1],
            lacking: steps.iter().map(|step| step.offers.len() as u32).collect(),
            enabled_steps: vec![0; steps.len().div_ceil(64)],
            windows: vec![[i64::MAX; 2]; circuit.timers.len()],
            alarms: vec![NEVER; variables],
        };
        let [tests, bounds, clocks] =
            [circuit.tests.len(), circuit.timers.len(), variables].map(Agenda::of_all);
        let mut signals = Signals {
            program,
            facts,
            changed: [(); 2].map(|()| vec![0; circuit.needed.len() + 1]),
            counts: [0; 2],
            tests,
            bounds,
            clocks,
            seen: vec![u64::MAX; variables],
        };
        signals.set(NodeId::TRUE, true);
        for (variable, readers) in circuit.readers.iter().enumerate() {
            let value = signals.facts.words[variable];
            for (position, &leaf) in readers.leaves.iter().enumerate() {
                signals.set(leaf, readers.tables[position / 64][value as usize] >> (position % 64) & 1 == 1);
            }
            for (&compared, leaves) in &readers.equalities {
                leaves.iter().for_each(|&(leaf, truth)| signals.set(leaf, (compared == value) == truth));
            }
        }
        signals
    }

    #[inline]
    pub fn holds(&self, node: NodeId) -> bool {
        self.facts.surplus[node.0 as usize] >= 0
    }

    #[inline]
    pub fn evaluate(&mut self, code: &Code) -> Result<i64, Undefined> {
        match *code {
            Code::Const(value) => Ok(value),
            Code::Var(field) => Ok(field.get(&self.facts.words)),
            _ => code.int(&mut Reader::new(&self.facts.words, &mut self.seen, &mut Vec::new())),
        }
    }

    /// Gives a variable a value, less its least one.
    #[inline]
    pub fn write(&mut self, variable: VarId, value: u64) {
        let readers = &self.program.circuit.readers[variable.index()];
        let before = std::mem::replace(&mut self.facts.words[variable.index()], value);
        for (table, leaves) in readers.tables.iter().zip(readers.leaves.chunks(64)) {
            let (now, mut changed) = (table[value as usize], table[value as usize] ^ table[before as usize]);
            while changed != 0 {
                let bit = changed.trailing_zeros();
                self.set(leaves[bit as usize], now >> bit & 1 == 1);
                changed &= changed - 1;
            }
        }
        if !readers.equalities.is_empty() {
            for (compared, is_equal) in [(before, false), (value, true)] {
                readers
                    .equalities
                    .get(&compared)
                    .into_iter()
                    .flatten()
                    .for_each(|&(leaf, truth)| self.set(leaf, truth == is_equal));
            }
        }
        readers.tests.iter().for_each(|&test| self.tests.add(test));
        readers.bounds.iter().for_each(|&timer| self.bounds.add(timer));
        readers.controlled.iter().for_each(|&clock| self.clocks.add(clock));
        if readers.is_clock {
            self.clocks.add(variable.index() as u32);
        }
    }

    /// Brings all nodes up to date with what has been written.
    #[inline]
    pub fn settle(&mut self) -> Result<(), Box<PendingFault>> {
        let circuit = &self.program.circuit;
        while let Some(index) = self.bounds.take() {
            // Whatever needs a bound that has no value is a test, which will say so.
            let timer = &circuit.timers[index];
            if let Ok(bound) = self.evaluate(&timer.bound) {
                self.facts.windows[index] =
                    timer.window.map(|offset| offset.map_or(i64::MAX, |it| bound + it));
                self.clocks.add(timer.clock.index() as u32);
            }
        }
        while let Some(clock) = self.clocks.take() {
            self.compare(clock);
        }
        // Rising comes first, so that an `or` does not flicker.
        self.pass_on::<true>();
        self.pass_on::<false>();
        if self.tests.pending.is_empty() { Ok(()) } else { self.repeat_tests() }
    }

    fn repeat_tests(&mut self) -> Result<(), Box<PendingFault>> {
        let (circuit, mut fault) = (&self.program.circuit, None);
        while let Some(index) = self.tests.take() {
            let test = &circuit.tests[index];
            match self.evaluate(&test.code) {
                Ok(truth) => self.set(test.node, truth != 0),
                Err(error) if matches!(test.origin, Origin::Unknown) => {
                    fault =
                        Some(PendingFault::new(format!("a condition has no value: {error}"), &test.origin))
                }
                Err(error) => fault = Some(PendingFault::new(error, &test.origin)),
            }
        }
        self.pass_on::<true>();
        self.pass_on::<false>();
        fault.map_or(Ok(()), Err)
    }

    fn compare(&mut self, clock: usize) {
        let (circuit, value) = (&self.program.circuit, self.facts.words[clock] as i64);
        let readers = &circuit.readers[clock];
        // A test that reads the clock itself may change at any time.
        let mut alarm = if readers.is_clock && !readers.tests.is_empty() { value + 1 } else { i64::MAX };
        let local = readers
            .local_timers
            .as_ref()
            .map(|(control, lists)| &lists[self.facts.words[control.index()] as usize][..]);
        for &(index, node, is_inside) in readers.timers.iter().chain(local.unwrap_or_default()) {
            let [from, to] = self.facts.windows[index as usize];
            self.set(node, ((from <= value) & (value < to)) == is_inside);
            let [from, to] = [from, to].map(|end| if value < end { end } else { i64::MAX });
            alarm = alarm.min(from).min(to);
        }
        let is_reached = alarm <= self.program.digital.variables[clock].domain.range().max;
        self.facts.alarms[clock] = if is_reached { alarm as u64 } else { NEVER };
    }

    /// Notes that a clock has run into its alarm.
    #[inline]
    pub fn ring(&mut self, clock: VarId) {
        self.program.circuit.readers[clock.index()].tests.iter().for_each(|&test| self.tests.add(test));
        self.clocks.add(clock.index() as u32);
    }

    /// Whether it changes is hard to predict, so this does not branch on it.
    #[inline]
    fn set(&mut self, leaf: NodeId, truth: bool) {
        let before = std::mem::replace(&mut self.facts.surplus[leaf.0 as usize], i32::from(truth) - 1);
        let count = &mut self.counts[usize::from(truth)];
        self.changed[usize::from(truth)][*count] = leaf.0;
        *count += usize::from((before >= 0) != truth);
    }

    #[inline]
    fn pass_on<const TRUTH: bool>(&mut self) {
        let (circuit, side) = (&self.program.circuit, usize::from(TRUTH));
        let (mut done, mut count) = (0, std::mem::take(&mut self.counts[side]));
        while done < count {
            let [first, middle, end] =
                circuit.fan_outs[self.changed[side][done] as usize].map(|it| it as usize);
            let (changed, surplus) = (&mut self.changed[side][..], &mut self.facts.surplus[..]);
            for &gate in &circuit.outputs[first..middle] {
                let surplus = &mut surplus[gate as usize];
                *surplus += if TRUTH { 1 } else { -1 };
                changed[count] = gate;
                count += usize::from(*surplus == if TRUTH { 0 } else { -1 });
            }
            for &wire in &circuit.outputs[middle..end] {
                if wire % 2 == 0 { self.enable::<TRUTH>(wire as usize / 2) } else { self.tests.add(wire / 2) }
            }
            done += 1;
        }
    }

    #[inline]
    fn enable<const TRUTH: bool>(&mut self, edge: usize) {
        let (facts, index) = (&mut self.facts, self.program.offer_of_edge[edge] as usize);
        let count = |count: &mut u32, rises: bool| {
            let before = *count;
            *count = if rises { before + 1 } else { before - 1 };
            before.min(*count)
        };
        facts.enabled_edges[edge / 64] ^= 1 << (edge % 64);
        match count(&mut facts.offered[index], TRUTH) {
            0 => {
                for &step in &self.program.offers[index].steps {
                    let is_decisive = count(&mut facts.lacking[step as usize], !TRUTH) == 0;
                    facts.enabled_steps[step as usize / 64] ^= u64::from(is_decisive) << (step % 64);
                }
            }
            1 => drop(count(&mut facts.ambiguous[self.program.offers[index].action], TRUTH)),
            _ => {}
        }
    }
}
