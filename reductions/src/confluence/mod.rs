//! `confluence`: where one automaton's next step commutes with all that can happen before it, takes only that.
//!
//! This is partial-order reduction with ample sets. The ample set is all the solo moves of one automaton, if they
//! are hidden and cannot lead it in a circle, and if
//! - it is *insulated*: it has one move, offers no synchronisation and reads nothing that others write; or
//! - the instant is *quiet*: until it moves, the others can only take private steps, so that nothing shared
//!   changes and no time passes. With several moves, none of those steps may be a draw, since a scheduler could
//!   otherwise wait to see the outcome.
//!
//! Keeps until, globally and unbounded rewards, with time bounds but not step bounds.
//!
//! Ample sets for MDPs: D'Argenio and Niebert, "Partial order reduction on concurrent probabilistic programs", and
//! Baier, Größer and Ciesinski, "Partial order reduction for probabilistic systems", both QEST 2004.

mod private_runs;

use std::sync::Arc;

use pta_core::AutomatonId;
use pta_semantics::engine::{
    Amount, Choice, Durations, Hop, Model, Route, State, StepResult, Stepper, Steps, Successors, Trigger,
};

use crate::Declined;
use crate::layer::{Layer, PackedLayer, Wrapper, require_mergeable_steps};
use crate::locality::Locality;
use private_runs::{Ample, PrivateRunCache, PrivateRuns};

/// Draws are taken together only up to this many outcomes, since symmetry may merge many of them on the way.
const MAX_JOINT_OUTCOMES: usize = 8;

pub(crate) struct Confluence;

impl PackedLayer for Confluence {
    const NAME: &'static str = "confluence";
    const WORTHWHILE_SHARE: f64 = 0.005;

    fn plan<const W: usize>(model: &Model) -> Result<Wrapper<W>, Declined> {
        require_mergeable_steps(model)?;
        if !model.source().kind.has_scheduler() {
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
        // Hidden counters draw at every decrement. No scheduler is shown with them, so none need be retraced.
        let joins_draws = !model.postponed().is_empty();
        Ok(Box::new(move |inner| {
            Box::new(Ordering {
                inner,
                joins_draws,
                drawers: Vec::new(),
                tables: localities.iter().cloned().map(PrivateRunCache::new).collect(),
            })
        }))
    }
}

struct Ordering<const W: usize> {
    inner: Layer<W>,
    tables: Vec<PrivateRunCache<W>>,
    /// Whether ample draws are taken together, as certain steps are.
    joins_draws: bool,
    drawers: Vec<AutomatonId>,
}

/// What all automata together can do in this instant.
#[derive(Default)]
struct Instant {
    disturbers: usize,
    drawers: usize,
    /// The first word of the synchronisations that at least one automaton blocks throughout.
    blocked: u64,
}

impl Instant {
    #[inline]
    fn include<const W: usize>(&mut self, summary: &PrivateRuns<W>) {
        self.disturbers += usize::from(summary.disturbs);
        self.drawers += usize::from(summary.draws);
        self.blocked |= summary.blocks_throughout.word(0);
    }
}

impl<const W: usize> Ordering<W> {
    /// Whether no synchronisation can fire before the automaton with this summary moves. What it blocks
    /// throughout it also blocks now, so it need not be told from the others.
    fn nothing_fires(&self, model: &Model, instant: &Instant, summary: &PrivateRuns<W>) -> bool {
        (0..model.joint_syncs().words()).all(|index| {
            let throughout = match index {
                0 => instant.blocked,
                _ => {
                    self.tables.iter().fold(0, |all, other| all | other.current.blocks_throughout.word(index))
                }
            };
            model.joint_syncs().word(index) & !throughout & !summary.blocks_now.word(index) == 0
        })
    }
}

impl<const W: usize> Successors<W> for Ordering<W> {
    fn expand(&mut self, stepper: &mut Stepper<W>, state: State<W>, out: &mut Steps<W>) -> StepResult {
        let mut has_ample = false;
        for table in self.tables.iter_mut().filter(|table| table.locality.may_move_alone) {
            table.turn_to(stepper, state);
            has_ample |= table.current.ample != Ample::None;
        }
        if !has_ample {
            return self.inner.expand(stepper, state, out);
        }
        let mut instant = Instant::default();
        for table in &mut self.tables {
            table.turn_to(stepper, state);
            instant.include(&table.current);
        }
        // Each certain step stays ample after the others, so all are taken at once.
        let (mut flipped, mut branching) = (State::EMPTY, None);
        self.drawers.clear();
        for table in self.tables.iter().filter(|table| table.current.ample != Ample::None) {
            let summary = &table.current;
            let quiet = || {
                instant.disturbers == usize::from(summary.disturbs)
                    && self.nothing_fires(stepper.model(), &instant, summary)
            };
            match summary.ample {
                Ample::Certain(bits) if summary.insulated || quiet() => flipped |= bits,
                Ample::Draw if summary.insulated || quiet() => {
                    branching = branching.or(Some(table.locality.id));
                    self.drawers.push(table.locality.id);
                }
                Ample::Several if instant.drawers == usize::from(summary.draws) && quiet() => {
                    branching = branching.or(Some(table.locality.id));
                }
                _ => {}
            }
        }
        if self.joins_draws && !self.drawers.is_empty() {
            return stepper.draw_together(&self.drawers, state ^ flipped, MAX_JOINT_OUTCOMES, out);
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

    fn representative(&mut self, model: &Model, state: State<W>) -> State<W> {
        self.inner.representative(model, state)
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
