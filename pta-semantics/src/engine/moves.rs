//! What one automaton can do in a state, cached by the values that it reads there.

use std::ops::Range;

use pta_core::{AutomatonId, Rational};

use super::code::{Reader, Undefined};
use super::component::{CompiledBranch, CompiledEdge, Component};
use super::layout::Field;
use super::memo::Memo;
use super::rules::{check_probability, check_rate, check_width, check_write, normalise};
use super::steps::PendingFault;
use super::{Amount, Distribution, Model, Patch, State, StepResult, SyncSet, Trigger};

/// A cache is emptied when it passes this size, or its share of that for all automata of a thread.
const MAX_CACHE_BYTES: usize = 16 << 20;
const MAX_TOTAL_BYTES: usize = 64 << 20;

/// An enabled edge, with one way to fire it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Move {
    /// How it fires.
    pub trigger: Trigger,
    /// The probabilities of its outcomes.
    pub distribution: Distribution,
    /// What the edge itself earns.
    pub reward: Amount,
    /// In a ctmc the sum of its rates, and otherwise 0.
    pub(super) rate: Amount,
    /// Into the patches; for a move of width 0, which is a fault if it fires, into the faults.
    first: u32,
    width: u32,
}

struct Entry<const W: usize> {
    first: u32,
    first_joint: u32,
    end: u32,
    blocked: SyncSet,
    reads: State<W>,
}

/// The moves of one automaton in one state.
#[derive(Clone, Copy)]
pub struct Moves<'a, const W: usize> {
    cache: &'a MoveCache<W>,
    entry: &'a Entry<W>,
}

impl<'a, const W: usize> Moves<'a, W> {
    /// The moves that need no other automaton.
    #[inline]
    pub fn solo(self) -> &'a [Move] {
        &self.cache.moves[self.entry.first as usize..self.entry.first_joint as usize]
    }

    /// What it offers to synchronisations with others and to the tick, sorted by synchronisation.
    #[inline]
    pub fn joint(self) -> &'a [Move] {
        &self.cache.moves[self.entry.first_joint as usize..self.entry.end as usize]
    }

    /// What it offers to one synchronisation.
    #[inline]
    pub fn offers(self, sync: super::SyncId) -> &'a [Move] {
        let (joint, wanted) = (self.joint(), Trigger::Sync(sync));
        let rest = &joint[joint.iter().take_while(|offer| offer.trigger != wanted).count()..];
        &rest[..rest.iter().take_while(|offer| offer.trigger == wanted).count()]
    }

    /// The synchronisations that wait for this automaton.
    #[inline]
    pub fn blocked(self) -> &'a SyncSet {
        &self.entry.blocked
    }

    /// The bits of the state that all of this depends on.
    #[inline]
    pub fn reads(self) -> State<W> {
        self.entry.reads
    }

    /// What each outcome of a move writes. A move that is a fault if it fires has no outcome.
    #[inline]
    pub fn outcomes(self, taken: &Move) -> &'a [Patch<W>] {
        self.cache.patches.get(taken.first as usize..(taken.first + taken.width) as usize).unwrap_or(&[])
    }

    /// The outcomes of a move that fires in `state`.
    #[inline]
    pub(super) fn fire(self, taken: &Move, state: State<W>) -> StepResult<&'a [Patch<W>]> {
        match taken.width {
            0 => Err(self.cache.faults[taken.first as usize].in_state(state)),
            _ => Ok(self.outcomes(taken)),
        }
    }
}

pub(super) struct MoveCache<const W: usize> {
    memo: Memo,
    entries: Vec<Entry<W>>,
    moves: Vec<Move>,
    patches: Vec<Patch<W>>,
    faults: Vec<PendingFault>,
    trace: Vec<Field>,
    current: usize,
    /// The bits that the current entry read, with their values. Consecutive states often agree on them.
    current_reads: Patch<W>,
}

impl<const W: usize> MoveCache<W> {
    pub fn new() -> Self {
        let (entries, moves, patches, faults, trace) = Default::default();
        let current_reads = Patch::UNMATCHED;
        MoveCache { memo: Memo::new(), entries, moves, patches, faults, trace, current: 0, current_reads }
    }

    /// Makes [`MoveCache::current`] the moves in `state`.
    #[inline]
    pub fn look_up(&mut self, model: &Model, id: AutomatonId, state: State<W>) -> StepResult {
        // The last answer first, then the decision tree, and only then the expressions.
        if !self.current_reads.matches(state) {
            self.current = match self.memo.get(&state.0) {
                Some(entry) => entry as usize,
                None => self.learn(model, id, state)?,
            };
            self.current_reads = Patch::of(state, self.entries[self.current].reads);
        }
        debug_assert!(self.current_reads.matches(state));
        Ok(())
    }

    #[inline]
    pub fn current(&self) -> Moves<'_, W> {
        Moves { cache: self, entry: &self.entries[self.current] }
    }

    #[inline(never)]
    fn learn(&mut self, model: &Model, id: AutomatonId, state: State<W>) -> StepResult<usize> {
        let pools =
            size_of_val(&self.entries[..]) + size_of_val(&self.moves[..]) + size_of_val(&self.patches[..]);
        if self.memo.bytes() + pools > MAX_CACHE_BYTES.min(MAX_TOTAL_BYTES / model.network().automata.len()) {
            self.current_reads = Patch::UNMATCHED;
            self.memo.clear();
            self.entries.clear();
            self.moves.clear();
            self.patches.clear();
            self.faults.clear();
        }
        let (mut trace, mut seen) = (std::mem::take(&mut self.trace), [0; W]);
        let mut reader = Reader::new(&state.0, &mut seen, &mut trace);
        let component = model.component(id);
        model.check_invariant(id, &mut reader, state)?;
        let entry = self.evaluate(model, component, &mut reader).map_err(|fault| fault.in_state(state))?;
        self.memo.insert(&state.0, &trace, self.entries.len() as u32);
        self.trace = trace;
        self.entries.push(entry);
        Ok(self.entries.len() - 1)
    }

    fn evaluate(
        &mut self,
        model: &Model,
        component: &Component,
        reader: &mut Reader,
    ) -> Result<Entry<W>, Box<PendingFault>> {
        let first = self.moves.len();
        for edge in component.candidates(reader) {
            if edge.guard.holds(reader).map_err(|error| PendingFault::new(error, &edge.origin))? {
                let enabled = self.enabled_edge(model, edge, reader);
                self.moves.extend(
                    enabled
                        .iter()
                        .flat_map(|&it| edge.triggers.iter().map(move |&trigger| Move { trigger, ..it })),
                );
            }
        }
        let joint_sync = |taken: &Move| match taken.trigger {
            Trigger::Sync(sync) if component.joint.contains(sync) => Some(sync),
            _ => None,
        };
        let moves = &mut self.moves[first..];
        moves.sort_by_key(joint_sync);
        let offered: SyncSet = moves.iter().filter_map(joint_sync).collect();
        Ok(Entry {
            first: first as u32,
            first_joint: (first + moves.partition_point(|taken| joint_sync(taken).is_none())) as u32,
            end: self.moves.len() as u32,
            blocked: component.joint.combine(&offered, |all, offered| all & !offered),
            reads: State::from_words(reader.seen()),
        })
    }

    /// `None` if all its rates are 0.
    fn enabled_edge(&mut self, model: &Model, edge: &CompiledEdge, reader: &mut Reader) -> Option<Move> {
        let first = self.patches.len();
        let effects = self.distribution(model, edge, reader).transpose()?.and_then(|(distribution, rate)| {
            let reward =
                edge.reward.as_ref().map_or(Ok(Amount::ZERO), |reward| model.earn(reward, reader))?;
            Ok((distribution, rate, reward))
        });
        let (trigger, width) = (Trigger::Silent, (self.patches.len() - first) as u32);
        Some(match effects {
            Ok((distribution, rate, reward)) => {
                Move { trigger, distribution, reward, rate, first: first as u32, width }
            }
            Err(message) => {
                self.faults.push(*PendingFault::new(message, &edge.origin));
                let (first, rate) = (self.faults.len() as u32 - 1, Amount::ZERO);
                Move {
                    trigger,
                    distribution: Distribution::CERTAIN,
                    reward: Amount::ZERO,
                    rate,
                    first,
                    width: 0,
                }
            }
        })
    }

    /// Adds the edge's outcomes to the patches, and returns their probabilities with its rate.
    fn distribution(
        &mut self,
        model: &Model,
        edge: &CompiledEdge,
        reader: &mut Reader,
    ) -> Result<Option<(Distribution, Amount)>, String> {
        let has_rates = model.source().kind.has_rates();
        if let Some(distribution) = edge.distribution {
            edge.branches.iter().try_for_each(|branch| self.outcomes(model, branch, reader).map(drop))?;
            return Ok(Some((distribution, if has_rates { Amount::ONE } else { Amount::ZERO })));
        }
        let (mut probabilities, mut sum) = (Vec::new(), Rational::ZERO);
        for branch in &edge.branches {
            let probability = branch.probability.rational(reader).map_err(|error| error.to_string())?;
            if has_rates { check_rate(&probability) } else { check_probability(&probability) }?;
            if !probability.is_zero() {
                let count = self.outcomes(model, branch, reader)?.len();
                check_width(probabilities.len() + count)?;
                probabilities.resize(probabilities.len() + count, &probability / Rational::from(count));
                sum += probability;
            }
        }
        if !has_rates {
            normalise(probabilities.iter_mut(), &sum)?;
            return Ok(Some((model.numbers().distribution(probabilities), Amount::ZERO)));
        }
        probabilities.iter_mut().for_each(|rate| *rate /= &sum);
        Ok((!sum.is_zero()).then(|| (model.numbers().distribution(probabilities), model.amount(sum))))
    }

    /// Adds the branch's equally likely outcomes to the patches.
    fn outcomes(
        &mut self,
        model: &Model,
        branch: &CompiledBranch,
        reader: &mut Reader,
    ) -> Result<Range<usize>, String> {
        let first = self.patches.len();
        self.patches.push(Patch::NONE);
        for write in &branch.writes {
            let failed = |error: Undefined| error.to_string();
            let low = write.value.int(reader).map_err(failed)?;
            let high = write.draw_up_to.as_ref().map_or(Ok(low), |high| high.int(reader)).map_err(failed)?;
            check_write(&model.network()[write.variable].name, write.range, low, high)?;
            let count = self.patches.len() - first;
            check_width(count * (high - low + 1) as usize)?;
            (low..high).for_each(|_| self.patches.extend_from_within(first..first + count));
            for (value, copies) in (low..).zip(self.patches[first..].chunks_mut(count)) {
                for patch in copies {
                    patch.mask.0[usize::from(write.field.word)] |= write.field.mask();
                    write.field.set(&mut patch.bits.0, value);
                }
            }
        }
        Ok(first..self.patches.len())
    }
}
