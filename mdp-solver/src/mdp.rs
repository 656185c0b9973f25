//! The compact MDP: 4 bytes per state, 8 per choice and 4 per transition.
//!
//! Every index in a finished [`Mdp`] is in range, and each choice has one target per probability.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use crate::meter::Meter;
use crate::{ChoiceId, DistributionId, KindId, Limit, Rational, StateId};

/// What the choices of one [`KindId`] share.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Kind {
    pub distribution: DistributionId,
    pub reward: Rational,
    pub duration: u64,
    /// In a continuous-time chain the rate at which the choice is taken, and otherwise 0.
    pub rate: Rational,
    /// Whether the choice lies in a time trap; see [`Mdp::permit_time_traps`].
    pub trapped: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Choice {
    pub first_target: u32,
    pub kind: KindId,
}

/// A Markov decision process whose choices carry a reward and a duration.
///
/// A state without a choice is absorbing, earns nothing and lets time pass.
#[derive(Clone, Debug)]
pub struct Mdp {
    /// One entry per state, and one to end the last.
    pub(crate) first_choice: Vec<u32>,
    /// One entry per choice, and one to end the last.
    pub(crate) choices: Vec<Choice>,
    pub(crate) targets: Vec<StateId>,
    pub(crate) kinds: Vec<Kind>,
    pub(crate) distributions: Vec<Arc<[Rational]>>,
    pub(crate) initial: Vec<StateId>,
}

/// A run from an initial state.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Path {
    /// The states visited, first to last.
    pub states: Vec<StateId>,
    /// `choices[i]` leads from `states[i]` to `states[i + 1]`.
    pub choices: Vec<ChoiceId>,
}

impl Mdp {
    /// The number of states.
    #[inline]
    pub fn state_count(&self) -> usize {
        self.first_choice.len() - 1
    }

    /// The number of choices of all states.
    pub fn choice_count(&self) -> usize {
        self.choices.len() - 1
    }

    /// The number of targets of all choices.
    pub fn transition_count(&self) -> usize {
        self.targets.len()
    }

    /// All states in rising order.
    pub fn states(&self) -> impl DoubleEndedIterator<Item = StateId> + ExactSizeIterator + Clone + use<> {
        (0..self.state_count() as u32).map(StateId)
    }

    /// The initial states.
    pub fn initial(&self) -> &[StateId] {
        &self.initial
    }

    /// The choices of a state, which have consecutive ids.
    #[inline]
    pub fn choices(
        &self,
        state: StateId,
    ) -> impl DoubleEndedIterator<Item = ChoiceId> + ExactSizeIterator + Clone + use<> {
        (self.first_choice[state.index()]..self.first_choice[state.index() + 1]).map(ChoiceId)
    }

    /// Where a choice may lead. A state may be listed more than once.
    #[inline]
    pub fn targets(&self, choice: ChoiceId) -> &[StateId] {
        &self.targets[self.target_range(choice.index()..choice.index() + 1)]
    }

    /// The targets of all choices of a state, one choice after the other.
    #[inline]
    pub fn successors(&self, state: StateId) -> &[StateId] {
        &self.targets[self.successor_range(state)]
    }

    /// The probability of each of [`targets`](Self::targets).
    #[inline]
    pub fn probabilities(&self, choice: ChoiceId) -> &[Rational] {
        &self.distributions[self.distribution(choice).index()]
    }

    /// The id that all choices with the same probabilities, reward and duration share.
    #[inline]
    pub fn kind(&self, choice: ChoiceId) -> KindId {
        self.choices[choice.index()].kind
    }

    /// The id that all choices with the same probabilities share.
    #[inline]
    pub fn distribution(&self, choice: ChoiceId) -> DistributionId {
        self.kinds[self.kind(choice).index()].distribution
    }

    /// What taking a choice earns.
    #[inline]
    pub fn reward(&self, choice: ChoiceId) -> &Rational {
        &self.kinds[self.kind(choice).index()].reward
    }

    /// How long a choice takes.
    #[inline]
    pub fn duration(&self, choice: ChoiceId) -> u64 {
        self.kinds[self.kind(choice).index()].duration
    }

    /// Whether a scheduler that must let time diverge may still take the choice for ever.
    #[doc(hidden)]
    #[inline]
    pub fn may_recur(&self, choice: ChoiceId) -> bool {
        let kind = &self.kinds[self.kind(choice).index()];
        kind.duration > 0 || kind.trapped
    }

    /// A path with the fewest steps from an initial state to `state`, if there is one.
    pub fn path_to(&self, state: StateId) -> Option<Path> {
        let mut parent: Vec<Option<StateId>> = vec![None; self.state_count()];
        let mut queue: VecDeque<StateId> = self.initial.iter().copied().collect();
        for &start in &self.initial {
            parent[start.index()] = Some(start);
        }
        while parent.get(state.index())?.is_none() {
            let source = queue.pop_front()?;
            for &target in self.successors(source) {
                if parent[target.index()].is_none() {
                    parent[target.index()] = Some(source);
                    queue.push_back(target);
                }
            }
        }
        let step_back = |&later: &StateId| parent[later.index()].filter(|&earlier| earlier != later);
        let mut states: Vec<StateId> = std::iter::successors(Some(state), step_back).collect();
        states.reverse();
        let link = |pair: &[StateId]| self.choices(pair[0]).find(|&c| self.targets(c).contains(&pair[1]));
        let choices = states.windows(2).map(link).collect::<Option<_>>()?;
        Some(Path { states, choices })
    }

    /// The chain in which each state keeps only the choice that it is given, if any.
    pub(crate) fn restricted(
        &self,
        kept: impl Fn(StateId) -> Option<ChoiceId>,
        meter: &Meter,
    ) -> Result<Self, Limit> {
        meter.reserve::<[u32; 5]>(self.state_count())?;
        let mut chain = Self::without_states(self.kinds.clone(), self.distributions.clone());
        for state in self.states() {
            if let Some(choice) = kept(state) {
                chain.push_choice(self.kind(choice), self.targets(choice).iter().copied());
            }
            chain.end_state();
            meter.spend(8)?;
        }
        Ok(chain.closed(self.initial.clone()))
    }

    /// The start of an MDP, to which states are added until it is [`closed`](Self::closed).
    pub(crate) fn without_states(kinds: Vec<Kind>, distributions: Vec<Arc<[Rational]>>) -> Self {
        Self {
            first_choice: vec![0],
            choices: Vec::new(),
            targets: Vec::new(),
            kinds,
            distributions,
            initial: Vec::new(),
        }
    }

    #[inline]
    pub(crate) fn push_choice(&mut self, kind: KindId, targets: impl IntoIterator<Item = StateId>) {
        self.choices.push(Choice { first_target: self.targets.len() as u32, kind });
        // Most choices have a target or two, for which a call of `memcpy` costs more than a loop.
        targets.into_iter().for_each(|target| self.targets.push(target));
    }

    #[inline]
    pub(crate) fn end_state(&mut self) {
        self.first_choice.push(self.choices.len() as u32);
    }

    /// Ends the last choice and frees spare room.
    pub(crate) fn closed(mut self, initial: Vec<StateId>) -> Self {
        self.choices.reserve_exact(1);
        self.push_choice(KindId(0), []);
        self.first_choice.shrink_to_fit();
        self.choices.shrink_to_fit();
        self.targets.shrink_to_fit();
        Self { initial, ..self }
    }

    #[inline]
    fn successor_range(&self, state: StateId) -> Range<usize> {
        let index = state.index();
        self.target_range(self.first_choice[index] as usize..self.first_choice[index + 1] as usize)
    }

    #[inline]
    pub(crate) fn target_range(&self, choices: Range<usize>) -> Range<usize> {
        self.choices[choices.start].first_target as usize..self.choices[choices.end].first_target as usize
    }
}
