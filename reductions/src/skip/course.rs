//! The courses of one automaton, sharing their common ends.
//!
//! Legs are kept in chains from the last to the first, so a course that leads into a known one extends its chain,
//! and the place after any number of ticks is found by a search rather than by walking.

use std::sync::Arc;

use hashbrown::HashMap;
use pta_semantics::engine::{State, Stepper};

use super::leg::{Leg, Traveller};
use crate::locality::MAX_TABLE_ENTRIES;

/// One leg in this many ends its course, which bounds the work of learning one. Which leg that is depends on its
/// state alone, so every thread cuts alike.
const CUT_ONE_IN: u64 = 1 << 16;

#[derive(Clone, Copy)]
pub(super) struct Position {
    chain: u32,
    index: u32,
}

pub(super) struct Stage<const W: usize> {
    pub leg: Leg<W>,
    /// The ticks from the start of the leg to the end of the course.
    pub remaining: u64,
}

struct Chain<const W: usize> {
    stages: Vec<Stage<W>>,
    /// Where the course goes on after `stages[0]`.
    continuation: Option<Position>,
}

pub(super) struct Courses<const W: usize> {
    traveller: Arc<Traveller<W>>,
    /// `None` for a local state from which the automaton cannot simply wait.
    known: HashMap<State<W>, Option<Position>>,
    chains: Vec<Chain<W>>,
    /// The last look-up. Most steps leave most automata as they were.
    last: Option<(State<W>, Option<Position>)>,
}

impl<const W: usize> Courses<W> {
    pub fn new(traveller: Arc<Traveller<W>>) -> Self {
        Courses { traveller, known: HashMap::new(), chains: Vec::new(), last: None }
    }

    /// Where the automaton's course from this state begins. Earlier positions may become invalid.
    #[inline]
    pub fn find(&mut self, stepper: &mut Stepper<W>, state: State<W>) -> Option<Position> {
        let local = state & self.traveller.locality.footprint;
        if let Some((_, found)) = self.last.filter(|&(last, _)| last == local) {
            return found;
        }
        let found = self.known.get(&local).copied().unwrap_or_else(|| self.learn(stepper, local));
        self.last = Some((local, found));
        found
    }

    #[inline]
    pub fn stage(&self, at: Position) -> &Stage<W> {
        &self.chains[at.chain as usize].stages[at.index as usize]
    }

    /// The bits that flip when the automaton follows its course for some ticks: at least one, at most all.
    #[inline]
    pub fn travel(&self, from: Position, ticks: u64) -> State<W> {
        let first = self.stage(from);
        if ticks <= first.leg.ticks {
            return first.leg.start ^ self.traveller.partway(&first.leg, ticks);
        }
        let (left, mut at) = (first.remaining - ticks, from);
        let mut chain = &self.chains[at.chain as usize];
        while let Some(next) = chain.continuation.filter(|&next| self.stage(next).remaining > left) {
            (at, chain) = (next, &self.chains[next.chain as usize]);
        }
        let stages = &chain.stages[..=at.index as usize];
        // A countdown has legs of one length, which gives the place at once.
        let guess = (at.index as u64)
            .saturating_sub((stages[stages.len() - 1].remaining - left - 1) / first.leg.ticks);
        let holds_end =
            |stage: &&Stage<W>| stage.remaining > left && stage.remaining - stage.leg.ticks <= left;
        let last = stages.get(guess as usize).filter(holds_end);
        let last = last.unwrap_or_else(|| &stages[stages.partition_point(|stage| stage.remaining <= left)]);
        first.leg.start ^ self.traveller.partway(&last.leg, last.remaining - left)
    }

    #[inline(never)]
    fn learn(&mut self, stepper: &mut Stepper<W>, local: State<W>) -> Option<Position> {
        if self.known.len() > MAX_TABLE_ENTRIES {
            self.known.clear();
            self.chains.clear();
        }
        let Some((first, exposed)) = self.traveller.leg(stepper, local) else {
            self.known.insert(local, None);
            return None;
        };
        let (mut path, mut on_path) = (vec![first], HashMap::<_, usize>::from([(local, 0)]));
        let mut onward = None;
        while let Some(last) =
            path.last().filter(|leg| !exposed && leg.start.fingerprint() / 256 % CUT_ONE_IN != 0)
        {
            let Some((next, false)) = self.traveller.leg_after(stepper, last) else { break };
            if let Some(&known) = self.known.get(&next.start) {
                onward = known;
                break;
            }
            if let Some(&entry) = on_path.get(&next.start) {
                // Each leg of a circle is a course of its own, wherever the circle was entered.
                onward = path.drain(entry..).rev().map(|leg| self.push(leg, None)).last();
                break;
            }
            on_path.insert(next.start, path.len());
            path.push(next);
        }
        path.into_iter().rev().fold(onward, |onward, leg| Some(self.push(leg, onward)))
    }

    fn push(&mut self, leg: Leg<W>, onward: Option<Position>) -> Position {
        let remaining = leg.ticks + onward.map_or(0, |next| self.stage(next).remaining);
        let is_tip =
            |next: &Position| self.chains[next.chain as usize].stages.len() == next.index as usize + 1;
        let at = match onward.filter(is_tip) {
            Some(tip) => Position { index: tip.index + 1, ..tip },
            None => {
                self.chains.push(Chain { stages: Vec::new(), continuation: onward });
                Position { chain: self.chains.len() as u32 - 1, index: 0 }
            }
        };
        self.known.insert(leg.start, Some(at));
        self.chains[at.chain as usize].stages.push(Stage { leg, remaining });
        at
    }
}
