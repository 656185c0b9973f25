//! Exploration on all threads.
//!
//! Work goes in rounds. In each, the threads expand states that are already numbered, while one of them first
//! numbers the successors from the round before. Only that thread adds to the visited set, and it takes the
//! batches in order, so the result is that of a sequential search for any number of threads.

mod assembler;
mod early_stop;
mod flow;
mod frontier;
mod store;

use std::sync::{Mutex, PoisonError};

use mdp_solver::{Budget, Progress};
use pta_core::Network;
use rayon::prelude::*;

use crate::engine::{
    Durations, Model, Plain, State, StepResult, Stepper, Successors, Verdict, WidthTask, initial_states,
};
use crate::temporal::Monitored;
use crate::{Error, Focus, StateSpace};
use assembler::{Assembler, Batch, Halt};
use early_stop::{Looks, Next, widest_bounds};
use flow::Guidance;
use store::{OpenStore, Store};

/// A round aims at this many outcomes per thread, so that they are still in cache when they are numbered.
const OUTCOMES_PER_THREAD: usize = 1 << 15;

/// Each thread gets about this many batches per round, which evens out their work.
const BATCHES_PER_THREAD: usize = 32;

/// A round with fewer outcomes than this is not worth waking other threads for.
const MIN_SHARED_OUTCOMES: usize = 256;

/// A look-up is wasted on a new state. It pays once numbering is the bottleneck: when the threads times the
/// outcomes per state exceed this.
const LOOK_UP_LOAD: usize = 7;

/// The share of the budget after which the likeliest states come first.
const TIGHT_BUDGET: f64 = 0.4;

/// Explores a network on the current rayon pool. In a PTA, steps are taken at whole times only.
pub fn explore(network: &Network, focus: &Focus, budget: &dyn Budget) -> Result<StateSpace, Error> {
    struct Task<'a>(&'a Model, &'a dyn Budget);
    impl WidthTask for Task<'_> {
        type Output = Result<StateSpace, Error>;
        fn run<const W: usize>(self) -> Self::Output {
            let successors = || match self.0.monitor() {
                Some(_) => Monitored::around(Box::new(Plain)),
                None => Box::new(Plain),
            };
            explore_successors::<W>(self.0, initial_states(self.0, self.1)?, &successors, self.1)
        }
    }
    let model = Model::compile(network, focus)?;
    model.run(Task(&model, budget))
}

/// Explores a model from its initial states through a successor function, of which `successors` makes one per thread.
pub fn explore_successors<const W: usize>(
    model: &Model,
    mut initial: Vec<State<W>>,
    successors: &dyn Fn() -> Box<dyn Successors<W>>,
    budget: &dyn Budget,
) -> Result<StateSpace, Error> {
    let new_worker = |_| Worker { stepper: Stepper::new(model, budget), successors: successors() };
    let mut workers: Vec<Worker<W>> = (0..rayon::current_num_threads()).map(new_worker).collect();
    Monitored::start(model, &mut initial)?;
    initial.iter_mut().for_each(|state| *state = workers[0].successors.representative(model, *state));
    let mut looks = Looks::new(model, workers[0].successors.is_plain());
    let (assembler, store, halt) = loop {
        let (mut store, mut ids) = (Store::new(model.layout().words())?, Vec::new());
        store.open::<W>(initial.len(), budget)?.intern(&initial, &mut ids);
        let mut assembler = Assembler::new(model, ids);
        // From inside the pool, starting a round needs no hand-over between threads.
        match rayon::scope(|_| search(&mut assembler, &mut store, &mut workers, looks.as_mut(), budget)) {
            Ok(Next::Restart) => {}
            ended => break (assembler, store, ended.err()),
        }
    };
    drop(initial);
    drop(workers);
    assembler.finish(store, halt, looks.map(|it| it.findings).unwrap_or_default())
}

struct Worker<'m, const W: usize> {
    stepper: Stepper<'m, W>,
    successors: Box<dyn Successors<W>>,
}

impl<const W: usize> Worker<'_, W> {
    /// With `judge_only`, the states get verdicts but no choices. With a `store`, their successors are looked up.
    fn expand_all(
        &mut self,
        states: &[State<W>],
        judge_only: bool,
        shared: &mut Batch<W>,
        store: Option<OpenStore>,
    ) {
        // Neighbouring batches share cache lines, so this one is filled on the stack.
        let mut batch = std::mem::take(shared);
        batch.states.clear();
        batch.steps.clear();
        batch.fault = states.iter().try_for_each(|&state| self.expand(state, judge_only, &mut batch)).err();
        batch.ids.clear();
        if let Some(store) = store {
            store.look_up(&batch.steps.outcomes, &mut batch.ids);
        }
        *shared = batch;
    }

    #[inline]
    fn expand(&mut self, state: State<W>, judge_only: bool, batch: &mut Batch<W>) -> StepResult {
        let first = batch.steps.choices.len();
        let verdict = self.stepper.verdict(state)?;
        if verdict == Verdict::Open && !judge_only {
            self.successors.expand(&mut self.stepper, state, &mut batch.steps)?;
        }
        batch.states.push((verdict, (batch.steps.choices.len() - first) as u32));
        Ok(())
    }
}

/// Runs rounds until every state that matters is expanded and numbered, or a look ends the search.
///
/// Between rounds, the states before `assembler.expanded()` have their choices in the MDP. The next ones, up to
/// `frontier.taken()`, are *under way*: their choices lie in `filled`, with successors that have no ids yet.
fn search<const W: usize>(
    assembler: &mut Assembler,
    store: &mut Store,
    workers: &mut [Worker<W>],
    mut looks: Option<&mut Looks>,
    budget: &dyn Budget,
) -> Result<Next, Halt> {
    let slots = workers.len() * BATCHES_PER_THREAD;
    let new_batches = || std::iter::repeat_with(Batch::default).take(slots).collect::<Vec<Batch<W>>>();
    let (mut filled, mut filling) = (new_batches(), new_batches());
    let (mut filled_count, mut round_limit, mut last_outcomes) = (0, 1, 0);
    let model = workers[0].stepper.model();
    let (may_stop, counts_steps) = (model.focus().accepts_a_part(), model.durations() == Durations::Steps);
    let (mut states, mut is_tight) = (Vec::new(), false);
    loop {
        let (stored, expanded) = (store.len(), assembler.expanded());
        budget.progress(Progress::Exploring { stored, expanded });

        // 1. See what is left. States under way may still lead to new ones.
        let (mut ready, taken) = (assembler.ready(stored), assembler.frontier.taken());
        let under_way = taken - expanded;
        if ready + under_way == 0 {
            return Ok(Next::Stop);
        }
        budget.check(0).map_err(Halt::Limit)?;
        if let Some(looks) = &mut looks {
            assembler.frontier.take_leak().into_iter().for_each(|leak| looks.note(leak, expanded));
            ready = ready.min(looks.due_at() - taken);
        }
        // The order changes only while no state is under way.
        is_tight = is_tight || (may_stop && budget.used() >= TIGHT_BUDGET);
        if is_tight && !assembler.frontier.is_guided() {
            ready = 0;
        }
        if ready + under_way == 0 {
            match &mut looks {
                Some(looks) if looks.due_at() < usize::MAX => {
                    match looks.take(assembler, store, is_tight, budget)? {
                        Next::Continue => {}
                        next => return Ok(next),
                    }
                }
                _ => {
                    assembler.turn_to_likeliest(stored, Guidance::default());
                    // That took about as long as solving will, which lets the budget tell how much time to keep.
                    budget.progress(Progress::Narrowed(widest_bounds(model.query())));
                }
            }
            continue;
        }

        // 2. Take this round's states. Half are left for the next round, which would otherwise have none.
        let count = ready.min((ready + under_way).div_ceil(2)).min(round_limit);
        states.clear();
        states.extend(assembler.frontier.take(count).map(|index| store.get(index)));
        // No further step fits in the bound, so a fault in one is not the query's concern.
        let judge_only = counts_steps && assembler.frontier.is_at_bound();
        let shared = workers.len() > 1 && last_outcomes.max(count) >= MIN_SHARED_OUTCOMES;
        let parts = states.chunks(count.div_ceil(slots).max(if shared { 1 } else { MIN_SHARED_OUTCOMES }));
        let filling_count = parts.len();

        // 3. Make room as if every pending successor were new, since the table cannot grow while it is shared.
        let pending = filled[..filled_count].iter().map(|batch| batch.steps.outcomes.len()).sum();
        let store = store.open::<W>(pending, budget).map_err(Halt::Limit)?;
        let looks_up = shared && workers.len() * pending > LOOK_UP_LOAD * under_way;

        // 4. The first worker numbers the last round's successors, in order, and then joins the others in
        //    expanding. Part `i` goes into batch `i` whoever takes it, which keeps the order.
        let queue = Mutex::new(parts.zip(&mut filling));
        let work = |worker: &mut Worker<W>| {
            let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
            for (states, batch) in std::iter::from_fn(next) {
                worker.expand_all(states, judge_only, batch, looks_up.then_some(store));
            }
        };
        let Some((first, others)) = workers.split_first_mut() else { return Ok(Next::Stop) };
        let mut lead = || -> Result<(), Halt> {
            filled[..filled_count].iter_mut().try_for_each(|batch| assembler.absorb(batch, store))?;
            work(first);
            Ok(())
        };
        if shared { rayon::join(lead, || others.par_iter_mut().for_each(work)).0 } else { lead() }?;
        debug_assert_eq!(assembler.expanded(), expanded + under_way, "every batch was numbered");

        // 5. Size the next round by this one's outcomes per state. It at most doubles, in case wide draws follow.
        std::mem::swap(&mut filled, &mut filling);
        filled_count = filling_count;
        if count > 0 {
            last_outcomes = filled[..filled_count].iter().map(|batch| batch.steps.outcomes.len()).sum();
            let aim = count * workers.len() * OUTCOMES_PER_THREAD / last_outcomes.max(count);
            round_limit = aim.clamp(workers.len(), 2 * round_limit.max(workers.len()));
        }
    }
}
