//! Turns expanded states into an MDP. States are numbered as they are first seen, whoever expanded them.

use std::sync::Arc;

use hashbrown::HashMap;
use hashbrown::hash_map::Entry;
use mdp_solver::{BuildError, DistributionId, KindId, Limit, Mdp, MdpBuilder, StateId, StateSet};
use pta_core::{ModelError, Origin};

use super::early_stop::Findings;
use super::flow::{Explored, Flow, Guidance};
use super::frontier::Frontier;
use super::store::{OpenStore, Store};
use crate::engine::{Amount, Choice, Distribution, Model, StepFault, Steps, Trigger, Verdict};
use crate::{Error, StateSpace, Step};

/// An MDP holds at most this many transitions, with room for a round to finish.
const MAX_TRANSITIONS: usize = 4_000_000_000;

const RECENT_KINDS: usize = 256;

/// The expansions of consecutive states.
#[derive(Default)]
pub(super) struct Batch<const W: usize> {
    /// For each state its verdict and the number of its choices.
    pub states: Vec<(Verdict, u32)>,
    pub steps: Steps<W>,
    /// The ids of the outcomes, as far as they are known.
    pub ids: Vec<StateId>,
    /// What went wrong in the state after these.
    pub fault: Option<Box<StepFault>>,
}

/// Why exploration ends early.
pub(super) enum Halt {
    Limit(Limit),
    Fault { message: String, origin: Origin, state: Vec<u64> },
    Malformed(BuildError),
}

impl From<Limit> for Halt {
    fn from(limit: Limit) -> Halt {
        Halt::Limit(limit)
    }
}

/// The part that is explored, as an MDP.
pub(super) struct Part<'a> {
    pub mdp: &'a Mdp,
    /// The states from this one on have no choices yet.
    pub expanded: usize,
    pub won: StateSet,
    pub lost: StateSet,
    /// By kind, roughly.
    pub probabilities: &'a [Arc<[f32]>],
}

type KindKey = (Distribution, Amount, u64);

pub(super) struct Assembler<'m> {
    model: &'m Model,
    pub frontier: Frontier,
    builder: MdpBuilder,
    initial: Vec<StateId>,
    distributions: HashMap<Distribution, (DistributionId, Arc<[f32]>)>,
    kinds: HashMap<KindKey, KindId>,
    /// A few of those, found without hashing.
    recent_kinds: [Option<(KindKey, KindId)>; RECENT_KINDS],
    /// By kind, for the weights of the frontier.
    rough_probabilities: Vec<Arc<[f32]>>,
    won: StateSet,
    lost: StateSet,
    deadlocks: Vec<StateId>,
    steps: Vec<Step>,
}

impl<'m> Assembler<'m> {
    pub fn new(model: &'m Model, mut initial: Vec<StateId>) -> Self {
        initial.sort_unstable();
        initial.dedup();
        let mut frontier = Frontier::default();
        let focus = model.focus();
        let kind = model.source().kind;
        let is_by_time =
            focus.accepts_a_part() && focus.usable_early_stop(kind).is_none() && !kind.has_rates();
        if let Some(bound) = model.query().and_then(|it| it.window().to).filter(|_| is_by_time) {
            frontier.take_earliest(&initial, bound);
        }
        let (builder, distributions, kinds, won, lost, deadlocks, steps) = Default::default();
        Assembler {
            frontier,
            rough_probabilities: Vec::new(),
            model,
            builder,
            initial,
            distributions,
            kinds,
            recent_kinds: [None; RECENT_KINDS],
            won,
            lost,
            deadlocks,
            steps,
        }
    }

    /// The number of states whose choices are in.
    pub fn expanded(&self) -> usize {
        self.builder.state_count()
    }

    /// How many states are ready to be taken. If none is and all that were taken are expanded, the search is over.
    pub fn ready(&mut self, stored: usize) -> usize {
        self.frontier
            .ready(stored, Explored { builder: &self.builder, probabilities: &self.rough_probabilities })
    }

    /// Whether the query is decided, or runs end, in some expanded state.
    pub fn has_ends(&self) -> bool {
        self.won.universe() + self.lost.universe() + self.deadlocks.len() > 0
    }

    /// Whether no expanded state has a step to an earlier one.
    pub fn only_leads_forward(&self) -> bool {
        let leads_forward = |state| self.builder.choices(state).flat_map(|it| it.1).all(|&it| it >= state);
        (0..self.expanded()).map(StateId::new).all(leads_forward)
    }

    /// Turns from a breadth-first search to the likeliest states; see [`Flow::new`].
    pub fn turn_to_likeliest(&mut self, stored: usize, guidance: Guidance) {
        let explored = Explored { builder: &self.builder, probabilities: &self.rough_probabilities };
        self.frontier.take_likeliest(Flow::new(explored, stored, &self.initial, guidance));
    }

    /// Numbers the states as they were expanded, and goes back to a breadth-first search.
    pub fn renumber(&mut self, store: &mut Store) -> Result<(), Limit> {
        let Some((first, order)) = self.frontier.unguide(store.len(), self.builder.state_count()) else {
            return Ok(());
        };
        let mut renamed = vec![StateId::new(0); order.len()];
        order.iter().zip(first..).for_each(|(old, new)| renamed[old.index() - first] = StateId::new(new));
        let rename = |old: StateId| old.index().checked_sub(first).map_or(old, |offset| renamed[offset]);
        let rename_targets = || self.builder.rename_targets(rename);
        self.initial.iter_mut().for_each(|state| *state = rename(*state));
        rayon::join(|| store.renumber(first, &order, &renamed), rename_targets).0
    }

    /// Shows the part that is explored, whose states must be numbered as they were expanded.
    pub fn inspect<T>(&mut self, stored: usize, look: impl FnOnce(Part) -> T) -> Result<T, Halt> {
        let (expanded, probabilities) = (self.expanded(), &self.rough_probabilities);
        let [won, lost] = [&self.won, &self.lost].map(|set| StateSet::empty(stored).union(set));
        let look = |mdp: &Mdp| look(Part { mdp, expanded, won, lost, probabilities });
        self.builder.inspect(stored, &self.initial, look).map_err(Halt::Malformed)
    }

    /// Takes in the expansions of the next states.
    pub fn absorb<const W: usize>(&mut self, batch: &mut Batch<W>, store: OpenStore) -> Result<(), Halt> {
        let Steps { choices, outcomes, .. } = &batch.steps;
        if self.builder.transition_count() + outcomes.len() > MAX_TRANSITIONS {
            return Err(Halt::Limit(Limit::Size));
        }
        store.intern(outcomes, &mut batch.ids);
        debug_assert_eq!(batch.ids.len(), outcomes.len());
        // The batch holds its states' choices one after the other, and their outcomes likewise.
        let stored = store.len();
        let (mut choices, mut first) = (choices.iter(), 0);
        // A reduction that finds a certain way to the best outcome makes that the last choice.
        let best = self.model.best_sink::<W>().filter(|_| self.frontier.is_guided());
        let records_steps = self.model.focus().actions;
        for &(verdict, count) in &batch.states {
            let state = StateId::new(self.expanded());
            self.frontier.begin_state(state.index(), stored, count);
            if let Some(best) = best {
                let own = &choices.as_slice()[..count as usize];
                let end = first + own.iter().map(|choice| choice.width as usize).sum::<usize>();
                if own.last().is_some_and(|last| last.width == 1) && outcomes[end - 1] == best {
                    self.frontier.settle_state(state);
                }
            }
            match verdict {
                Verdict::Open => {}
                Verdict::Won => self.won.insert(state),
                Verdict::Lost => self.lost.insert(state),
            }
            for choice in choices.by_ref().take(count as usize) {
                let kind = self.kind(choice).map_err(Halt::Malformed)?;
                let targets = &batch.ids[first..][..choice.width as usize];
                self.builder.choice(kind, targets);
                first += targets.len();
                if self.frontier.is_guided() {
                    self.frontier.follow(choice.duration, &self.rough_probabilities[kind.index()], targets);
                }
                if choice.trigger == Trigger::Deadlock {
                    self.deadlocks.push(state);
                }
                if records_steps {
                    self.steps.push(self.model.step(choice.trigger));
                }
            }
            self.builder.end_state();
        }
        match batch.fault.take().map(|fault| *fault) {
            None => Ok(()),
            Some(StepFault::Model { message, origin, state }) => Err(Halt::Fault { message, origin, state }),
            Some(StepFault::Limit(limit)) => Err(Halt::Limit(limit)),
        }
    }

    #[inline]
    fn kind(&mut self, choice: &Choice) -> Result<KindId, BuildError> {
        let key = (choice.distribution, choice.reward, choice.duration);
        let slot = (choice.distribution.index() * 5 + choice.duration as usize % 4) % RECENT_KINDS;
        if let Some((_, kind)) = self.recent_kinds[slot].filter(|&(recent, _)| recent == key) {
            return Ok(kind);
        }
        let kind = self.kinds.get(&key).copied().map_or_else(|| self.new_kind(choice), Ok)?;
        self.recent_kinds[slot] = Some((key, kind));
        Ok(kind)
    }

    #[cold]
    fn new_kind(&mut self, choice: &Choice) -> Result<KindId, BuildError> {
        let numbers = self.model.numbers();
        let (distribution, rough) = match self.distributions.entry(choice.distribution) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                let exact = numbers.probabilities(choice.distribution);
                new.insert((
                    self.builder.distribution(&exact)?,
                    exact.iter().map(|it| it.to_f32_fast()).collect(),
                ))
            }
        };
        let (reward, rate) = (numbers.reward(choice.reward), Amount::from_duration(choice.duration));
        let kind = match self.model.source().kind.has_rates() {
            true => self.builder.kind_with_rate(*distribution, reward, numbers.reward(rate)),
            false => self.builder.kind(*distribution, reward, choice.duration),
        };
        self.rough_probabilities.push(Arc::clone(rough));
        self.kinds.insert((choice.distribution, choice.reward, choice.duration), kind);
        Ok(kind)
    }

    /// The state space, in which the states that were not expanded have no choices.
    pub fn finish(
        mut self,
        mut store: Store,
        halt: Option<Halt>,
        findings: Findings,
    ) -> Result<StateSpace, Error> {
        let malformed = |error: BuildError| match error {
            BuildError::TooLarge => Error::Limit(Limit::Size),
            _ => ModelError::new(error.to_string()).into(),
        };
        let focus = self.model.focus();
        let (stopped, fault) = match halt {
            None => (None, None),
            Some(Halt::Limit(limit)) if focus.accepts_a_part() => (Some(limit), None),
            Some(Halt::Limit(limit)) => return Err(limit.into()),
            Some(Halt::Fault { message, origin, state }) => (None, Some((message, origin, state))),
            Some(Halt::Malformed(error)) => return Err(malformed(error)),
        };
        let (expanded, count) = (self.expanded(), store.len());
        self.renumber(&mut store)?;
        let states = store.into_arena();
        (expanded..count).for_each(|_| self.builder.end_state());
        let whole = |set: &StateSet| StateSet::empty(count).union(set);
        let mut mdp = self.builder.finish(self.initial).map_err(malformed)?;
        // Only where decided states have no choices can a trap be told from a target.
        let may_be_trapped = self.model.delay().is_some() && focus.accepts_a_part();
        let space = StateSpace {
            time_trap: may_be_trapped.then(|| mdp.permit_time_traps()).flatten(),
            mdp,
            network: self.model.source().clone(),
            digital: self.model.network().clone(),
            layout: self.model.layout().clone(),
            focus: focus.clone(),
            states,
            expanded,
            stopped,
            is_partial: findings.are_enough,
            early_bounds: findings.bounds,
            won: whole(&self.won),
            lost: whole(&self.lost),
            deadlocks: self.deadlocks,
            steps: self.steps,
        };
        let Some((message, origin, state)) = fault else { return Ok(space) };
        // Under a reduction the fault may lie in a state past the stored one.
        let mut path = space.path_to(StateId::new(expanded));
        let faulty = space.show_words(&state);
        if path.last() != Some(&faulty) {
            path.push(faulty);
        }
        Err(Error::fault(message, origin, path))
    }
}
