//! One run, step by step. It is public for the other engines of this workspace alone.
//!
//! Exploration needs all successors of many states, and caches the moves of each automaton. A run needs one successor,
//! and changes little with each step. So here the guards are a circuit that passes on only what has changed.

mod circuit;
mod program;
mod signals;

use pta_core::{Origin, Rational, VarId};

use program::Number;
pub use program::{Condition, Program};
use signals::{Facts, NEVER, Signals};

use crate::Error;
use crate::engine::rules::{check_sum, check_write, write_conflict};
use crate::engine::{CachedExpr, PendingFault};

type Sampled<T> = Result<T, Box<PendingFault>>;

/// Decides the draws of a run.
pub trait Picker {
    /// One of at least two equally likely outcomes.
    fn uniform(&mut self, count: u64) -> u64;
    /// The position of one of at least two weights, which must be positive. `total` is their sum.
    fn weighted(&mut self, weights: &[f64], total: f64) -> usize;
}

/// A step that has been picked, and not yet taken.
#[derive(Clone, Copy, Debug)]
pub struct Picked {
    step: u32,
    /// No `bool`: with its padding, copying this struct takes a tenth of a step's time.
    is_delay: u32,
    /// The number of ways to step, or in a ctmc the sum of their rates.
    pub total: f64,
}

impl Picked {
    /// Whether it is the passage of time in a PTA.
    #[inline]
    pub fn is_delay(self) -> bool {
        self.is_delay != 0
    }
}

/// A state of a run. Whatever it does depends on that state and on the picker alone.
pub struct Sampler<'p> {
    program: &'p Program,
    signals: Signals<'p>,
    start: Facts,
    numbers: Vec<CachedExpr<f64>>,
    steps: Vec<usize>,
    edges: Vec<usize>,
    weights: Vec<f64>,
    writes: Vec<(VarId, u64)>,
    is_written: Vec<bool>,
    /// Whether the last step was the only one, had one outcome, and changed nothing.
    pub is_stuck: bool,
}

impl<'p> Sampler<'p> {
    /// A sampler in a state, to which it can [return](Self::restart).
    pub fn new(program: &'p Program, valuation: &[i64]) -> Result<Self, Error> {
        let offsets = program
            .digital
            .variables
            .iter()
            .zip(valuation)
            .map(|(it, value)| (value - it.domain.range().min) as u64);
        let mut signals = Signals::new(program, offsets.collect());
        let settled = signals.settle();
        let (steps, edges, weights, writes) = Default::default();
        let (start, numbers) =
            (signals.facts.clone(), program.numbers.iter().cloned().map(CachedExpr::new).collect());
        let is_written = vec![false; valuation.len()];
        let sampler = Sampler {
            program,
            signals,
            start,
            numbers,
            steps,
            edges,
            weights,
            writes,
            is_written,
            is_stuck: false,
        };
        sampler.explained(settled).map(|()| sampler)
    }

    /// Goes back to the first state.
    pub fn restart(&mut self) {
        self.signals.facts.copy_from(&self.start);
        self.is_stuck = false;
    }

    /// The state, in a form that [`Sampler::go_to`] takes.
    pub fn state(&self) -> &[u64] {
        &self.signals.facts.words
    }

    /// Goes to another state.
    pub fn go_to(&mut self, state: &[u64]) -> Result<(), Error> {
        for (variable, &value) in state.iter().enumerate() {
            if self.signals.facts.words[variable] != value {
                self.signals.write(VarId::new(variable), value);
            }
        }
        let settled = self.signals.settle();
        self.explained(settled)
    }

    /// One number per variable.
    pub fn valuation(&self) -> Vec<i64> {
        self.program
            .digital
            .variable_ids()
            .map(|id| self.program.layout.field(id).get(self.state()))
            .collect()
    }

    /// Whether a condition of the program holds.
    #[inline]
    pub fn holds(&self, condition: Condition) -> bool {
        self.signals.holds(condition.0)
    }

    /// Fails if an invariant is false. Steps do not look, because that would double their work.
    pub fn check_invariants(&mut self) -> Result<(), Error> {
        let Program { invariants, source, .. } = self.program;
        let Some((_, automaton)) = invariants
            .iter()
            .zip(&source.automata)
            .find(|(it, _)| !matches!(self.signals.evaluate(it), Ok(1)))
        else {
            return Ok(());
        };
        let location =
            automaton.location_variable.map_or(0, |current| self.state()[current.index()] as usize);
        let message = format!("the invariant of `{}` is false in a reachable state", automaton.name);
        self.explained(Err(PendingFault::new(message, &automaton.locations[location].origin)))
    }

    /// What the state earns: per step, or in a ctmc per unit of time. In a PTA, delays earn it.
    #[inline]
    pub fn state_reward(&mut self) -> Result<f64, Error> {
        let reward = self.number(self.program.state_reward, &Origin::Unknown);
        self.explained(reward)
    }

    /// Picks among the enabled ways to step: evenly, or in a ctmc by their rates. `None` in a deadlock.
    #[inline(always)]
    pub fn pick(&mut self, picker: &mut impl Picker) -> Result<Option<Picked>, Error> {
        self.steps.clear();
        for (word, &bits) in self.signals.facts.enabled_steps.iter().enumerate() {
            push_members(&mut self.steps, word, bits);
        }
        let weighed = self.weigh();
        let (position, total) = match self.explained(weighed)? {
            None if self.steps.len() > 1 => {
                (picker.uniform(self.steps.len() as u64) as usize, self.steps.len() as f64)
            }
            None => (0, self.steps.len() as f64),
            Some(total) if self.steps.len() > 1 && total > 0.0 => {
                (picker.weighted(&self.weights, total), total)
            }
            Some(total) => (0, total),
        };
        if total == 0.0 && self.program.tick.is_some() {
            return self.explained(Err(PendingFault::new(
                "timelock: no edge is enabled and time cannot pass",
                &Origin::Unknown,
            )));
        }
        Ok((total > 0.0).then(|| Picked {
            step: self.steps[position] as u32,
            total,
            is_delay: (Some(self.steps[position]) == self.program.tick).into(),
        }))
    }

    /// Takes a step that is no delay, and returns what it earns apart from the state.
    #[inline(always)]
    pub fn fire(&mut self, picked: Picked, picker: &mut impl Picker) -> Result<f64, Error> {
        let fired = self.take(picked, picker);
        self.explained(fired)
    }

    /// How long a delay lasts: one unit if there is an alternative, and otherwise until some condition changes, if one does.
    #[inline]
    pub fn length_of(&self, delay: Picked) -> Option<u64> {
        if delay.total > 1.0 { Some(1) } else { self.quiet_time() }
    }

    /// The time until some condition changes, if one does.
    #[inline]
    pub fn quiet_time(&self) -> Option<u64> {
        let Facts { words, alarms, .. } = &self.signals.facts;
        self.program
            .clocks
            .iter()
            .map(|clock| alarms[clock.index()] - words[clock.index()])
            .min()
            .filter(|&it| it < NEVER / 2)
    }

    /// Whether time may pass.
    pub fn may_wait(&self) -> bool {
        self.program
            .tick
            .is_some_and(|tick| self.signals.facts.enabled_steps[tick / 64] >> (tick % 64) & 1 == 1)
    }

    /// What a delay earns in each unit of time.
    pub fn rate_of(&mut self, delay: Picked) -> Result<f64, Error> {
        let rate = self.number(self.program.steps[delay.step as usize].reward, &Origin::Unknown);
        self.explained(rate)
    }

    /// Lets at most the [length](Self::length_of) of a delay pass.
    pub fn wait(&mut self, time: u64) -> Result<(), Error> {
        for (&clock, &ceiling) in self.program.clocks.iter().zip(&self.program.ceilings) {
            let value = &mut self.signals.facts.words[clock.index()];
            *value = value.saturating_add(time).min(ceiling);
            if *value >= self.signals.facts.alarms[clock.index()] {
                self.signals.ring(clock);
            }
        }
        self.is_stuck = false;
        let settled = self.signals.settle();
        self.explained(settled)
    }

    #[inline]
    fn explained<T>(&self, result: Sampled<T>) -> Result<T, Error> {
        result.map_err(|fault| self.error(*fault))
    }

    #[cold]
    fn error(&self, fault: PendingFault) -> Error {
        Error::fault(fault.message, fault.origin, vec![self.program.source.show_state(&self.valuation())])
    }

    #[inline(always)]
    fn number(&mut self, number: Number, origin: &Origin) -> Sampled<f64> {
        match number {
            Number::Fixed(value) => Ok(value),
            Number::Varying(index) => self.varying(index, origin),
        }
    }

    fn varying(&mut self, index: usize, origin: &Origin) -> Sampled<f64> {
        // Doubles could turn a difference of 0 into a small rate, so only the result is rounded.
        self.numbers[index].value_in(&self.signals.facts.words, |code, reader| match code.rational(reader) {
            Ok(value) if value >= Rational::ZERO => Ok(value.to_f64().value()),
            Ok(value) => Err(PendingFault::new(
                format!("a probability, rate or reward has the negative value {}", value.to_f64().value()),
                origin,
            )),
            Err(error) => Err(PendingFault::new(error, origin)),
        })
    }

    fn origin(&self, edge: usize) -> &'p Origin {
        let (automaton, index) = self.program.edges[edge].place;
        &self.program.digital[automaton].edges[index].origin
    }

    #[inline]
    fn is_ambiguous(&self, step: usize) -> bool {
        self.program.steps[step].actions.iter().any(|&action| self.signals.facts.ambiguous[action] > 0)
    }

    /// Sets the weights of the enabled steps and returns their sum, unless each has the weight 1.
    #[inline(always)]
    fn weigh(&mut self) -> Sampled<Option<f64>> {
        let (program, has_rates) = (self.program, self.program.source.kind.has_rates());
        if !has_rates && !self.steps.iter().any(|&step| self.is_ambiguous(step)) {
            return Ok(None);
        }
        self.weights.clear();
        for position in 0..self.steps.len() {
            let mut weight = 1.0;
            for &offer in &program.steps[self.steps[position]].offers {
                weight *= if has_rates {
                    self.rate_of_offer(offer)?
                } else {
                    self.signals.facts.offered[offer as usize].into()
                };
            }
            self.weights.push(weight);
        }
        Ok(Some(self.weights.iter().sum()))
    }

    #[inline(always)]
    fn rate_of_offer(&mut self, offer: u32) -> Sampled<f64> {
        let (mut sum, mut from) = (0.0, self.program.offers[offer as usize].edges.start);
        for _ in 0..self.signals.facts.offered[offer as usize] {
            let edge = self.next_enabled(from);
            (sum, from) = (sum + self.rate_of_edge(edge)?, edge + 1);
        }
        Ok(sum)
    }

    #[inline]
    fn rate_of_edge(&mut self, edge: usize) -> Sampled<f64> {
        self.program.edges[edge].weights.iter().try_fold(0.0, |sum, &rate| match rate {
            Number::Fixed(rate) => Ok(sum + rate),
            varying => Ok(sum + self.number(varying, self.origin(edge))?),
        })
    }

    /// The first enabled edge from this one on. There must be one.
    #[inline]
    fn next_enabled(&self, mut edge: usize) -> usize {
        loop {
            match self.signals.facts.enabled_edges[edge / 64] >> (edge % 64) {
                0 => edge = (edge / 64 + 1) * 64,
                bits => return edge + bits.trailing_zeros() as usize,
            }
        }
    }

    fn pick_edge(&mut self, offer: u32, picker: &mut impl Picker) -> Sampled<usize> {
        let (count, first) = (
            self.signals.facts.offered[offer as usize],
            self.next_enabled(self.program.offers[offer as usize].edges.start),
        );
        let position = match count {
            1 => return Ok(first),
            _ if self.program.source.kind.has_rates() => {
                self.weights.clear();
                let mut edge = first;
                for position in 0..count {
                    edge = if position == 0 { first } else { self.next_enabled(edge + 1) };
                    let rate = self.rate_of_edge(edge)?;
                    self.weights.push(rate);
                }
                picker.weighted(&self.weights, self.weights.iter().sum())
            }
            _ => picker.uniform(count.into()) as usize,
        };
        self.is_stuck = false;
        Ok((0..position).fold(first, |edge, _| self.next_enabled(edge + 1)))
    }

    #[inline]
    fn take(&mut self, picked: Picked, picker: &mut impl Picker) -> Sampled<f64> {
        let (program, step) = (self.program, &self.program.steps[picked.step as usize]);
        self.is_stuck = self.steps.len() == 1;
        self.edges.clear();
        if self.is_ambiguous(picked.step as usize) {
            for &offer in &step.offers {
                let edge = self.pick_edge(offer, picker)?;
                self.edges.push(edge);
            }
        } else {
            let enabled = &self.signals.facts.enabled_edges;
            step.acting
                .iter()
                .for_each(|&(word, mask)| push_members(&mut self.edges, word, enabled[word] & mask));
        }
        self.writes.clear();
        let mut earned = self.number(step.reward, &Origin::Unknown)?;
        for position in 0..self.edges.len() {
            let edge = self.edges[position];
            if !matches!(program.edges[edge].reward, Number::Fixed(0.0)) {
                earned += self.number(program.edges[edge].reward, self.origin(edge))?;
            }
            let branch = self.pick_branch(edge, picker)?;
            self.evaluate_writes(edge, branch, picker)
                .map_err(|message| PendingFault::new(message, self.origin(edge)))?;
        }
        if self.edges.len() > 1 {
            let contested = self
                .writes
                .iter()
                .find(|(id, _)| std::mem::replace(&mut self.is_written[id.index()], true))
                .copied();
            self.writes.iter().for_each(|(id, _)| self.is_written[id.index()] = false);
            contested.map_or(Ok(()), |(id, _)| {
                Err(PendingFault::new(write_conflict(&program.digital[id].name), &Origin::Unknown))
            })?;
        }
        for &(variable, value) in &self.writes {
            if self.signals.facts.words[variable.index()] != value {
                self.signals.write(variable, value);
                self.is_stuck = false;
            }
        }
        self.signals.settle().map(|()| earned)
    }

    #[inline]
    fn pick_branch(&mut self, edge: usize, picker: &mut impl Picker) -> Sampled<usize> {
        let numbers = &self.program.edges[edge].weights;
        if let [Number::Fixed(1.0)] = numbers[..] {
            return Ok(0);
        }
        self.weights.clear();
        for &number in numbers {
            let weight = if let Number::Fixed(weight) = number {
                weight
            } else {
                self.number(number, self.origin(edge))?
            };
            self.weights.push(weight);
        }
        let total = self.weights.iter().sum();
        if !self.program.source.kind.has_rates() {
            check_sum(total).map_err(|message| PendingFault::new(message, self.origin(edge)))?;
        }
        self.is_stuck &= numbers.len() == 1;
        Ok(if numbers.len() == 1 { 0 } else { picker.weighted(&self.weights, total) })
    }

    #[inline]
    fn evaluate_writes(
        &mut self,
        edge: usize,
        branch: usize,
        picker: &mut impl Picker,
    ) -> Result<(), String> {
        for write in &self.program.edges[edge].branches[branch] {
            let low = match write.node {
                Some(node) => self.signals.holds(node).into(),
                None => self.signals.evaluate(&write.value).map_err(|error| error.to_string())?,
            };
            let high = write
                .draw_up_to
                .as_ref()
                .map_or(Ok(low), |it| self.signals.evaluate(it))
                .map_err(|error| error.to_string())?;
            if !(write.range.min <= low && low <= high && high <= write.range.max) {
                check_write(&self.program.digital[write.variable].name, write.range, low, high)?;
            }
            let drawn = if low < high { picker.uniform((high - low + 1) as u64) } else { 0 };
            self.is_stuck &= low == high;
            self.writes.push((write.variable, (low - write.range.min) as u64 + drawn));
        }
        Ok(())
    }
}

/// Adds the members of a set that are in one of its words.
#[inline(always)]
fn push_members(list: &mut Vec<usize>, word: usize, mut bits: u64) {
    while bits != 0 {
        list.push(64 * word + bits.trailing_zeros() as usize);
        bits &= bits - 1;
    }
}
