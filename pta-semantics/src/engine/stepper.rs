//! The successor function: composes the moves of the automata into the choices of a state.

use mdp_solver::Budget;
use pta_core::{AutomatonId, Expr, Origin};

use super::code::{Reader, Undefined};
use super::costs::Costs;
use super::moves::MoveCache;
use super::rules::{MAX_OUTCOMES, check_width, write_conflict};
use super::steps::PendingFault;
use super::sync_set::members;
use super::{
    Amount, CachedExpr, Choice, Distribution, Hop, Model, Moves, Patch, Route, State, StepFault, StepResult,
    Steps, SyncId, Trigger, Verdict,
};

/// Verdicts and look-ups of moves between two looks at the budget. A reduction may take a long time over one stored
/// state, but it asks for the verdict of each state on its way.
const CHECK_INTERVAL: u64 = 64;

/// A successor function. Its results must depend on the state alone, never on what a thread has seen before.
pub trait Successors<const W: usize>: Send {
    /// Adds the choices, at least one, of an undecided state to `out`.
    fn expand(&mut self, stepper: &mut Stepper<W>, state: State<W>, out: &mut Steps<W>) -> StepResult;

    /// The state that is stored in place of one that has the same value.
    fn representative(&mut self, model: &Model, state: State<W>) -> State<W>;

    /// The model's own steps behind the choice at this position. A reduction that merges, drops or reorders
    /// choices must say what became of them, or its schedulers cannot be shown.
    fn retrace(&mut self, stepper: &mut Stepper<W>, state: State<W>, position: usize) -> StepResult<Route> {
        let steps = self.steps(stepper, state)?;
        let (choice, outcomes) = steps.get(position);
        Ok(Hop::of(stepper.model(), choice, outcomes).into())
    }

    /// The choices of an undecided state, in a list of their own.
    fn steps(&mut self, stepper: &mut Stepper<W>, state: State<W>) -> StepResult<Steps<W>> {
        let mut steps = Steps::default();
        self.expand(stepper, state, &mut steps).map(|()| steps)
    }

    /// Whether these are the model's own steps, with no reduction around them.
    fn is_plain(&self) -> bool {
        false
    }
}

/// The model's own successor function.
#[derive(Clone, Copy, Debug, Default)]
pub struct Plain;

impl<const W: usize> Successors<W> for Plain {
    fn expand(&mut self, stepper: &mut Stepper<W>, state: State<W>, out: &mut Steps<W>) -> StepResult {
        stepper.expand(state, out)
    }

    fn representative(&mut self, _: &Model, state: State<W>) -> State<W> {
        state
    }

    fn is_plain(&self) -> bool {
        true
    }
}

/// One thread's view of a model.
pub struct Stepper<'m, const W: usize> {
    model: &'m Model,
    budget: &'m dyn Budget,
    unchecked: u64,
    caches: Vec<MoveCache<W>>,
    costs: Costs<'m>,
    /// Where the query is won and where it is lost.
    decided: Option<[CachedExpr; 2]>,
    verdict_reads: State<W>,
    /// What the query's conditions read.
    query_reads: State<W>,
    /// Those bits in the last state that was found open.
    last_open: Patch<W>,
    /// For each participant of a synchronisation, the offer that it takes.
    picks: Vec<usize>,
    parts: Vec<Distribution>,
    has_rates: bool,
    racers: Vec<(Distribution, Amount)>,
}

impl<'m, const W: usize> Stepper<'m, W> {
    /// A stepper with empty caches. `W` must be the width that [`Model::run`] chooses.
    pub fn new(model: &'m Model, budget: &'m dyn Budget) -> Self {
        let decided = model.focus().decided();
        let invariants = model.network().automaton_ids().map(|id| model.invariant(id));
        Stepper {
            model,
            budget,
            unchecked: 0,
            caches: model.network().automaton_ids().map(|_| MoveCache::new()).collect(),
            costs: Costs::new(model),
            verdict_reads: model
                .layout()
                .mask(decided.iter().flatten().chain(invariants).flat_map(Expr::variables)),
            query_reads: model.layout().mask(decided.iter().flatten().flat_map(Expr::variables)),
            last_open: Patch::UNMATCHED,
            decided: decided.map(|conditions| {
                conditions.map(|condition| CachedExpr::condition(&condition, model.network(), model.layout()))
            }),
            picks: Vec::new(),
            parts: Vec::new(),
            has_rates: model.source().kind.has_rates(),
            racers: Vec::new(),
        }
    }

    /// The model.
    #[inline]
    pub fn model(&self) -> &'m Model {
        self.model
    }

    /// The budget.
    pub fn budget(&self) -> &'m dyn Budget {
        self.budget
    }

    /// Whether the query is decided in a state, which may be a sink.
    #[inline]
    pub fn verdict(&mut self, state: State<W>) -> StepResult<Verdict> {
        self.unchecked += 1;
        if self.unchecked >= CHECK_INTERVAL {
            self.unchecked = 0;
            self.budget.check(0).map_err(|limit| Box::new(StepFault::Limit(limit)))?;
        }
        // A state that agrees with the last open one on all that the query reads is open too.
        if state.is_sink() || self.last_open.matches(state) {
            return Ok(Verdict::of_sink(state.0[0]));
        }
        self.judge(state)
    }

    fn judge(&mut self, state: State<W>) -> StepResult<Verdict> {
        let Some([won, lost]) = &mut self.decided else {
            self.last_open = Patch::NONE;
            return Ok(Verdict::Open);
        };
        let failed = |error: Undefined| {
            PendingFault::new(format!("the property has no value: {error}"), &Origin::Unknown)
        };
        let verdict = if won.holds(state).map_err(|error| failed(error).in_state(state))? {
            Verdict::Won
        } else if lost.holds(state).map_err(|error| failed(error).in_state(state))? {
            Verdict::Lost
        } else {
            self.last_open = Patch::of(state, self.query_reads);
            return Ok(Verdict::Open);
        };
        // A decided state is never expanded, which is where invariants are otherwise checked.
        if self.costs.timed_tick.is_some() {
            for id in self.model.network().automaton_ids() {
                let (mut seen, mut trace) = ([u64::MAX; W], Vec::new());
                self.model.check_invariant(id, &mut Reader::new(&state.0, &mut seen, &mut trace), state)?;
            }
        }
        Ok(verdict)
    }

    /// The bits that [`Stepper::verdict`] may depend on.
    #[inline]
    pub fn verdict_reads(&self) -> State<W> {
        self.verdict_reads
    }

    /// What one automaton can do in a state. Only the variables that it reads need to be meaningful.
    #[inline]
    pub fn moves(&mut self, automaton: AutomatonId, state: State<W>) -> StepResult<Moves<'_, W>> {
        self.unchecked += 1;
        let cache = &mut self.caches[automaton.index()];
        cache.look_up(self.model, automaton, state)?;
        Ok(cache.current())
    }

    /// What a step earns in a state, besides the rewards of its edges.
    #[inline]
    pub fn reward(&mut self, trigger: Trigger, state: State<W>) -> StepResult<Amount> {
        self.costs.reward(trigger, state)
    }

    /// The sum of two rewards.
    #[inline]
    pub fn add(&mut self, left: Amount, right: Amount) -> Amount {
        self.costs.calculator.add(left, right)
    }

    /// A multiple of a reward.
    #[inline]
    pub fn times(&mut self, amount: Amount, times: u64) -> Amount {
        self.costs.calculator.scale(amount, times, 1)
    }

    /// Adds the choices in which one automaton moves alone.
    pub fn expand_solo(&mut self, automaton: AutomatonId, state: State<W>, out: &mut Steps<W>) -> StepResult {
        let cache = &mut self.caches[automaton.index()];
        cache.look_up(self.model, automaton, state)?;
        self.costs.solo_choices(cache.current(), state, out)
    }

    /// Adds one choice in which the first automaton draws, and the next ones too while the outcomes stay within
    /// `most`. Each must have one solo move, which costs nothing and writes nothing that the others read.
    pub fn draw_together(
        &mut self,
        automata: &[AutomatonId],
        state: State<W>,
        most: usize,
        out: &mut Steps<W>,
    ) -> StepResult {
        let (first, mut distribution) = (out.outcomes.len(), Distribution::CERTAIN);
        out.outcomes.push(state);
        for &automaton in automata {
            let cache = &mut self.caches[automaton.index()];
            cache.look_up(self.model, automaton, state)?;
            let moves = cache.current();
            let [taken] = moves.solo() else { continue };
            let (patches, count) = (moves.fire(taken, state)?, out.outcomes.len() - first);
            if count > 1 && count * patches.len() > most {
                break;
            }
            distribution = self.costs.calculator.product(taken.distribution, distribution);
            branch_out(&mut out.outcomes, first, patches);
        }
        let width = (out.outcomes.len() - first) as u32;
        out.choices.push(Choice { distribution, width, ..Choice::certain(Trigger::Silent, Amount::ZERO, 0) });
        Ok(())
    }

    /// Adds all choices of a state.
    pub fn expand(&mut self, state: State<W>, out: &mut Steps<W>) -> StepResult {
        let (model, first_choice) = (self.model, out.choices.len());
        debug_assert!(!state.is_sink(), "a sink has no variables to read");
        // 1. Look up each automaton's moves. Those that it takes alone are choices as they are.
        let mut blocked = 0;
        for (id, cache) in model.network().automaton_ids().zip(&mut self.caches) {
            cache.look_up(model, id, state)?;
            blocked |= cache.current().blocked().word(0);
            self.costs.solo_choices(cache.current(), state, out)?;
        }
        // 2. A synchronisation fires unless a participant blocks it. The first 64 were gathered above.
        for index in 0..model.joint_syncs().words() {
            if index > 0 {
                blocked =
                    self.caches.iter().fold(0, |all, cache| all | cache.current().blocked().word(index));
            }
            for sync in members(index, model.joint_syncs().word(index) & !blocked) {
                if self.has_rates || !self.certain_joint_choice(sync, state, out)? {
                    self.joint_choices(sync, state, out)?;
                }
            }
        }
        // 3. The kind of model says what no choice means, and what several do.
        match (out.choices.len() - first_choice, model.source().kind) {
            (0, kind) if kind.has_clocks() => {
                let message = "timelock: no edge is enabled and time cannot pass";
                return Err(PendingFault::new(message, &Origin::Unknown).in_state(state));
            }
            (0, _) if self.has_rates => {
                let reward = self.costs.reward(Trigger::Deadlock, state)?;
                out.push_certain(
                    Choice::certain(Trigger::Deadlock, reward, Amount::ONE.as_duration()),
                    state,
                );
            }
            _ if self.has_rates => self.race(state, &mut out.choices, first_choice)?,
            (0, _) => out.push_certain(self.costs.choice(Trigger::Deadlock, state)?, state),
            (2.., kind) if kind.picks_uniformly() => self.pick_uniformly(&mut out.choices, first_choice),
            _ => {}
        }
        debug_assert!(out.choices.len() > first_choice, "every undecided state has a choice");
        Ok(())
    }

    /// Adds the choice of a synchronisation in the usual case: each participant has one offer, which is certain.
    #[inline(always)]
    fn certain_joint_choice(
        &mut self,
        sync: SyncId,
        state: State<W>,
        out: &mut Steps<W>,
    ) -> StepResult<bool> {
        let mut whole = Patch::NONE;
        for &(automaton, _) in &self.model.network().synchronisations[sync.index()].participants {
            let moves = self.caches[automaton.index()].current();
            let [offer] = moves.offers(sync) else { return Ok(false) };
            let [patch] = moves.outcomes(offer) else { return Ok(false) };
            if offer.reward != Amount::ZERO || patch.mask.intersects(whole.mask) {
                return Ok(false);
            }
            whole = Patch { mask: whole.mask | patch.mask, bits: whole.bits | patch.bits };
        }
        out.push_certain(self.costs.choice(Trigger::Sync(sync), state)?, whole.apply(state));
        Ok(true)
    }

    /// One choice for each way in which the participants can pick among their offers.
    #[inline(never)]
    fn joint_choices(&mut self, sync: SyncId, state: State<W>, out: &mut Steps<W>) -> StepResult {
        let participants = &self.model.network().synchronisations[sync.index()].participants;
        let start = out.outcomes.len();
        self.picks.clear();
        self.picks.resize(participants.len(), 0);
        loop {
            let mut choice = self.costs.choice(Trigger::Sync(sync), state)?;
            let (first, mut written, mut advanced) = (out.outcomes.len(), State::EMPTY, false);
            let mut rate = Amount::ONE;
            out.outcomes.push(state);
            for (&(automaton, _), pick) in participants.iter().zip(&mut self.picks) {
                let moves = self.caches[automaton.index()].current();
                let offers = moves.offers(sync);
                let taken = &offers[*pick];
                // The picks are the digits of a counter: the first with a further offer takes it next time.
                if !advanced {
                    advanced = *pick + 1 < offers.len();
                    *pick = if advanced { *pick + 1 } else { 0 };
                }
                let patches = moves.fire(taken, state)?;
                let writes = patches.iter().fold(State::EMPTY, |all, patch| all | patch.mask);
                if writes.intersects(written) {
                    return Err(conflict(self.model, writes & written).in_state(state));
                }
                written |= writes;
                rate = self.costs.calculator.multiply(rate, taken.rate);
                choice.reward = self.costs.calculator.add(choice.reward, taken.reward);
                if patches.len() > 1 {
                    check_width((out.outcomes.len() - first) * patches.len())
                        .map_err(|it| PendingFault::new(it, &Origin::Unknown).in_state(state))?;
                    choice.distribution =
                        self.costs.calculator.product(taken.distribution, choice.distribution);
                }
                branch_out(&mut out.outcomes, first, patches);
            }
            choice.duration += rate.as_duration();
            out.choices.push(Choice { width: (out.outcomes.len() - first) as u32, ..choice });
            if !advanced {
                return Ok(());
            }
            if out.outcomes.len() - start >= MAX_OUTCOMES {
                let message =
                    format!("the ways to take one action have more than {MAX_OUTCOMES} outcomes in all");
                return Err(PendingFault::new(message, &Origin::Unknown).in_state(state));
            }
        }
    }

    /// Merges the choices from `first` on into the step of the embedded chain, which earns what a visit does on average.
    fn race(&mut self, state: State<W>, choices: &mut Vec<Choice>, first: usize) -> StepResult {
        let (mut earned, mut width) = (self.costs.reward(Trigger::Deadlock, state)?, 0);
        let calculator = &mut self.costs.calculator;
        self.racers.clear();
        for choice in choices.drain(first..) {
            let rate = Amount::from_duration(choice.duration);
            self.racers.push((choice.distribution, rate));
            let per_time = calculator.multiply(choice.reward, rate);
            (earned, width) = (calculator.add(earned, per_time), width + choice.width);
        }
        let (distribution, rate) = calculator.race(&self.racers);
        let merged = Choice::certain(Trigger::Silent, calculator.divide(earned, rate), rate.as_duration());
        choices.push(Choice { distribution, width, ..merged });
        Ok(())
    }

    /// Merges the choices from `first` on into one.
    fn pick_uniformly(&mut self, choices: &mut Vec<Choice>, first: usize) {
        let calculator = &mut self.costs.calculator;
        let mut merged = Choice { width: 0, reward: Amount::ZERO, ..choices[first] };
        self.parts.clear();
        for choice in choices.drain(first..) {
            self.parts.push(choice.distribution);
            merged.width += choice.width;
            merged.reward = calculator.add(merged.reward, choice.reward);
            if merged.trigger != choice.trigger {
                merged.trigger = Trigger::Silent;
            }
        }
        merged.distribution = calculator.mixture(&self.parts);
        merged.reward = calculator.scale(merged.reward, 1, self.parts.len() as u64);
        choices.push(merged);
    }
}

/// The outcomes from `first` on are copied for each further patch, and take the first patch in place.
#[inline]
fn branch_out<const W: usize>(outcomes: &mut Vec<State<W>>, first: usize, patches: &[Patch<W>]) {
    let end = outcomes.len();
    for patch in &patches[1..] {
        let start = outcomes.len();
        outcomes.extend_from_within(first..end);
        outcomes[start..].iter_mut().for_each(|outcome| *outcome = patch.apply(*outcome));
    }
    outcomes[first..end].iter_mut().for_each(|outcome| *outcome = patches[0].apply(*outcome));
}

#[cold]
fn conflict<const W: usize>(model: &Model, bits: State<W>) -> Box<PendingFault> {
    let contested = model.network().variable_ids().find(|&id| model.layout().mask([id]).intersects(bits));
    let name = contested.map_or("a variable", |id| &model.network()[id].name);
    PendingFault::new(write_conflict(name), &Origin::Unknown)
}
