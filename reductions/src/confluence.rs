//! `confluence`: where one automaton's next step commutes with all that can happen before it, takes only that.
//!
//! This is partial-order reduction with ample sets. The
//! ample set is all the solo moves of one automaton, if they are hidden and cannot lead it in a circle, and if
//! - it is *insulated*: it has one move, offers no synchronisation and reads nothing that others write; or
//! - the instant is *quiet*: until it moves, the others can only take private steps, so that nothing shared
//!   changes and no time passes. With several moves, none of those steps may be a draw, since a scheduler could
//!   otherwise wait to see the outcome.
//!
//! Keeps until, globally and unbounded rewards, with time bounds but not step bounds.

use std::sync::Arc;

use hashbrown::HashMap;
use pta_core::ModelKind;
use pta_semantics::engine::{
    Amount, Choice, Durations, Hop, Model, Route, State, StepResult, Stepper, Steps, Successors, SyncSet,
    Trigger,
};

use crate::locality::{Locality, MAX_TABLE_ENTRIES};
use crate::reduction::require_mergeable_steps;
use crate::{Declined, Layer, OnTheFly, Wrapper};

/// An automaton whose private runs are longer or more numerous than this is taken to be capable of anything.
const MAX_RUN_LENGTH: u16 = 100;
const MAX_RUNS: u32 = 1 << 14;

pub(crate) struct Confluence;

impl OnTheFly for Confluence {
    const NAME: &'static str = "confluence";
    const WORTHWHILE_SHARE: f64 = 0.005;

    fn plan<const W: usize>(model: &Model) -> Result<Wrapper<W>, Declined> {
        require_mergeable_steps(model)?;
        if model.source().kind == ModelKind::Dtmc {
            return Err(Declined::because("a Markov chain gives every order of steps its own probability"));
        }
        if model.durations() == Durations::Steps {
            return Err(Declined::because("reordering steps would change what fits in the step bound"));
        }
        let localities: Vec<Arc<Locality<W>>> =
            Locality::of_each_automaton(model).into_iter().map(Arc::new).collect();
        if localities.len() < 2 || localities.iter().all(|locality| locality.private == State::EMPTY) {
            return Err(Declined::because("no automaton has private steps that could be ordered"));
        }
        Ok(Box::new(move |inner| {
            let new_table = |locality| Outlooks {
                locality,
                known: HashMap::new(),
                local: None,
                current: Outlook::wild(),
            };
            Box::new(Ordering { inner, tables: localities.iter().cloned().map(new_table).collect() })
        }))
    }
}

/// Which ample set an automaton's solo moves could form.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Ample<const W: usize> {
    None,
    /// One move with one outcome, which flips these bits.
    Certain(State<W>),
    Draw,
    Several,
}

/// What an automaton can do from a local state by private steps, while nothing shared changes.
#[derive(Clone)]
struct Outlook<const W: usize> {
    ample: Ample<W>,
    insulated: bool,
    /// It can get to write something shared, or its runs are too many to tell.
    disturbs: bool,
    draws: bool,
    /// Its runs may circle, or are too many to tell.
    wild: bool,
    length: u16,
    runs: u32,
    /// The synchronisations that it does not offer now, and those that it does not offer on any run.
    blocks_now: SyncSet,
    blocks_throughout: SyncSet,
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

struct Outlooks<const W: usize> {
    locality: Arc<Locality<W>>,
    known: HashMap<State<W>, Outlook<W>>,
    /// The local state whose outlook is `current`.
    local: Option<State<W>>,
    current: Outlook<W>,
}

impl<const W: usize> Outlooks<W> {
    /// Makes `current` the outlook in a state. Most steps leave most automata as they were.
    #[inline]
    fn turn_to(&mut self, stepper: &mut Stepper<W>, state: State<W>) {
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

struct Ordering<const W: usize> {
    inner: Layer<W>,
    tables: Vec<Outlooks<W>>,
}

/// What all automata together can do in this instant.
#[derive(Default)]
struct Instant {
    disturbers: usize,
    drawers: usize,
    has_ample: bool,
    /// The first word of the synchronisations that at least one automaton blocks throughout.
    blocked: u64,
}

impl Instant {
    #[inline]
    fn include<const W: usize>(&mut self, outlook: &Outlook<W>) {
        self.disturbers += usize::from(outlook.disturbs);
        self.drawers += usize::from(outlook.draws);
        self.has_ample |= outlook.ample != Ample::None;
        self.blocked |= outlook.blocks_throughout.word(0);
    }
}

impl<const W: usize> Ordering<W> {
    /// Whether no synchronisation can fire before the automaton with this outlook moves. What it blocks
    /// throughout it also blocks now, so it need not be told from the others.
    fn nothing_fires(&self, model: &Model, instant: &Instant, outlook: &Outlook<W>) -> bool {
        (0..model.joint_syncs().words()).all(|index| {
            let throughout = match index {
                0 => instant.blocked,
                _ => {
                    self.tables.iter().fold(0, |all, other| all | other.current.blocks_throughout.word(index))
                }
            };
            model.joint_syncs().word(index) & !throughout & !outlook.blocks_now.word(index) == 0
        })
    }
}

impl<const W: usize> Successors<W> for Ordering<W> {
    fn expand(&mut self, stepper: &mut Stepper<W>, state: State<W>, out: &mut Steps<W>) -> StepResult {
        let mut instant = Instant::default();
        for table in &mut self.tables {
            table.turn_to(stepper, state);
            instant.include(&table.current);
        }
        if !instant.has_ample {
            return self.inner.expand(stepper, state, out);
        }
        // Each certain step stays ample after the others, so all are taken at once.
        let (mut flipped, mut branching) = (State::EMPTY, None);
        for table in self.tables.iter().filter(|table| table.current.ample != Ample::None) {
            let outlook = &table.current;
            let quiet = || {
                instant.disturbers == usize::from(outlook.disturbs)
                    && self.nothing_fires(stepper.model(), &instant, outlook)
            };
            match outlook.ample {
                Ample::Certain(bits) if outlook.insulated || quiet() => flipped |= bits,
                Ample::Draw if outlook.insulated || quiet() => {
                    branching = branching.or(Some(table.locality.id))
                }
                Ample::Several if instant.drawers == usize::from(outlook.draws) && quiet() => {
                    branching = branching.or(Some(table.locality.id));
                }
                _ => {}
            }
        }
        if flipped != State::EMPTY {
            out.push_certain(Choice::certain(Trigger::Silent, Amount::ZERO, 0), state ^ flipped);
            return Ok(());
        }
        match branching {
            Some(automaton) => stepper.expand_solo(automaton, state, out),
            None => self.inner.expand(stepper, state, out),
        }
    }

    fn retrace(&mut self, stepper: &mut Stepper<W>, state: State<W>, position: usize) -> StepResult<Route> {
        let (model, steps) = (stepper.model(), self.steps(stepper, state)?);
        if steps == self.inner.steps(stepper, state)? {
            return self.inner.retrace(stepper, state, position);
        }
        let (choice, outcomes) = steps.get(position);
        let mut route = Route::from(Hop::of(model, choice, outcomes));
        if let [end] = steps.outcomes[..] {
            // Certain steps were taken at once, and each wrote only what is private to its automaton.
            let flips = self.tables.iter().map(|table| (state ^ end) & table.locality.private);
            let mut hops = flips.filter(|&bits| bits != State::EMPTY).scan(state, |now, bits| {
                *now = *now ^ bits;
                Some(Hop::of(model, choice, &[*now]))
            });
            route.first = hops.next().unwrap_or(route.first);
            route.tails[0].extend(hops);
        }
        Ok(route)
    }
}
