//! What one automaton can do by itself before anything shared changes.

use std::sync::Arc;

use hashbrown::HashMap;
use pta_semantics::engine::{State, Stepper, SyncSet};

use crate::locality::{Locality, MAX_TABLE_ENTRIES};

/// An automaton whose private runs are longer or more numerous than this is taken to be capable of anything.
const MAX_RUN_LENGTH: u16 = 100;
const MAX_RUNS: u32 = 1 << 14;

/// Which ample set an automaton's solo moves could form.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ample<const W: usize> {
    None,
    /// One move with one outcome, which flips these bits.
    Certain(State<W>),
    Draw,
    Several,
}

/// What an automaton can do from a local state by private steps, while nothing shared changes.
#[derive(Clone)]
pub(super) struct Outlook<const W: usize> {
    pub ample: Ample<W>,
    pub insulated: bool,
    /// It can get to write something shared, or its runs are too many to tell.
    pub disturbs: bool,
    pub draws: bool,
    /// Its runs may circle, or are too many to tell.
    wild: bool,
    length: u16,
    runs: u32,
    /// The synchronisations that it does not offer now, and those that it does not offer on any run.
    pub blocks_now: SyncSet,
    pub blocks_throughout: SyncSet,
}

impl<const W: usize> Outlook<W> {
    fn wild() -> Self {
        Outlook {
            ample: Ample::None,
            insulated: false,
            disturbs: true,
            draws: true,
            wild: true,
            length: 0,
            runs: 1,
            blocks_now: SyncSet::default(),
            blocks_throughout: SyncSet::default(),
        }
    }
}

pub(super) struct Outlooks<const W: usize> {
    pub locality: Arc<Locality<W>>,
    known: HashMap<State<W>, Outlook<W>>,
    /// The local state whose outlook is `current`.
    local: Option<State<W>>,
    pub current: Outlook<W>,
}

impl<const W: usize> Outlooks<W> {
    pub fn new(locality: Arc<Locality<W>>) -> Self {
        Outlooks { locality, known: HashMap::new(), local: None, current: Outlook::wild() }
    }

    /// Makes `current` the outlook in a state. Most steps leave most automata as they were.
    #[inline]
    pub fn turn_to(&mut self, stepper: &mut Stepper<W>, state: State<W>) {
        let local = state & self.locality.footprint;
        if self.local.replace(local) == Some(local) {
            return;
        }
        if let Some(known) = self.known.get(&local) {
            return self.current.clone_from(known);
        }
        if self.known.len() > MAX_TABLE_ENTRIES {
            self.known.clear();
        }
        self.current = self.learn(stepper, local, 0).unwrap_or_else(Outlook::wild);
    }

    /// The outlook of a local state. `None` if the search went too deep: then the state where it began is wild,
    /// but nothing is known about those on the way.
    fn learn(&mut self, stepper: &mut Stepper<W>, local: State<W>, depth: u16) -> Option<Outlook<W>> {
        if let Some(known) = self.known.get(&local) {
            return Some(known.clone());
        }
        if depth > MAX_RUN_LENGTH {
            return None;
        }
        // Whoever meets this entry before it is replaced has come full circle, and is wild indeed.
        self.known.insert(local, Outlook::wild());
        let outlook = self.search(stepper, local, depth).or_else(|| (depth == 0).then(Outlook::wild));
        match &outlook {
            Some(outlook) => self.known.insert(local, outlook.clone()),
            None => self.known.remove(&local),
        };
        outlook
    }

    fn search(&mut self, stepper: &mut Stepper<W>, local: State<W>, depth: u16) -> Option<Outlook<W>> {
        let (model, locality) = (stepper.model(), &*self.locality);
        let Ok(moves) = stepper.moves(locality.id, local) else { return Some(Outlook::wild()) };
        let private = moves.solo().iter().filter(|taken| locality.is_private(moves, taken));
        let mut next: Vec<State<W>> =
            private.flat_map(|taken| moves.outcomes(taken)).map(|it| it.apply(local)).collect();
        let hidden = !next.contains(&local)
            && moves.solo().iter().all(|it| locality.is_hidden(model, moves, it, local));
        let mut outlook = Outlook {
            ample: match (moves.solo(), &next[..]) {
                _ if !hidden || next.is_empty() => Ample::None,
                ([_], &[only]) => Ample::Certain(only ^ local),
                ([_], _) => Ample::Draw,
                _ => Ample::Several,
            },
            insulated: moves.joint().is_empty()
                && !(moves.reads() | locality.observed).intersects(locality.foreign),
            disturbs: moves.solo().iter().any(|taken| !locality.is_private(moves, taken)),
            draws: moves.solo().iter().any(|taken| moves.outcomes(taken).len() > 1),
            wild: false,
            blocks_now: moves.blocked().clone(),
            blocks_throughout: moves.blocked().clone(),
            ..Outlook::wild()
        };
        next.retain(|&successor| successor != local);
        for successor in next {
            let later = self.learn(stepper, successor, depth + 1)?;
            outlook.length = outlook.length.max(later.length + 1);
            outlook.runs += later.runs;
            if later.wild || outlook.length > MAX_RUN_LENGTH || outlook.runs > MAX_RUNS {
                return Some(Outlook::wild());
            }
            outlook.disturbs |= later.disturbs;
            outlook.draws |= later.draws;
            outlook.blocks_throughout =
                outlook.blocks_throughout.combine(&later.blocks_throughout, |a, b| a & b);
        }
        Some(outlook)
    }
}
