//! Builds an [`Mdp`] state by state. Faults are noted as they happen and reported by `finish`.

use std::sync::Arc;

use hashbrown::HashMap;

use crate::mdp::{Choice, Kind};
use crate::{ChoiceId, DistributionId, KindId, Mdp, Rational, StateId};

/// Counts stay below this, so that the largest 32-bit values are free to serve as markers.
const MAX_COUNT: usize = u32::MAX as usize - 8;

/// Why an MDP could not be built.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum BuildError {
    /// A probability is zero or negative.
    #[error("the probability {0} is not positive")]
    NotPositive(Rational),
    /// The probabilities of a distribution do not sum to 1.
    #[error("the probabilities sum to {0}, not to 1")]
    WrongSum(Rational),
    /// A reward is below zero.
    #[error("the reward {0} is negative")]
    NegativeReward(Rational),
    /// An id came from another builder, or a choice has not one target per probability.
    #[error("a choice of state {0} does not match its distribution")]
    MalformedChoice(StateId),
    /// A target or an initial state was never ended.
    #[error("state {0} is used but was never added")]
    UnknownState(StateId),
    /// The model does not fit 32-bit indices.
    #[error("the model has more than {MAX_COUNT} states, choices or transitions")]
    TooLarge,
}

/// Collects states in the order of their ids: the choices of a state, then [`end_state`](Self::end_state).
#[derive(Clone, Debug)]
pub struct MdpBuilder {
    /// Lacks the entry that ends the last choice.
    mdp: Mdp,
    distribution_ids: HashMap<Arc<[Rational]>, DistributionId>,
    kind_ids: HashMap<Kind, KindId>,
    /// The number of targets that each kind needs.
    widths: Vec<usize>,
    fault: Option<BuildError>,
}

impl Default for MdpBuilder {
    fn default() -> Self {
        Self::new()
    }
}

impl MdpBuilder {
    /// A builder whose current state is state 0.
    pub fn new() -> Self {
        let mdp = Mdp::without_states(Vec::new(), Vec::new());
        Self {
            mdp,
            distribution_ids: HashMap::new(),
            kind_ids: HashMap::new(),
            widths: Vec::new(),
            fault: None,
        }
    }

    /// Interns a list of positive probabilities that sum to 1.
    pub fn distribution(&mut self, probabilities: &[Rational]) -> Result<DistributionId, BuildError> {
        if let Some(&id) = self.distribution_ids.get(probabilities) {
            return Ok(id);
        }
        let mut sum = Rational::ZERO;
        for run in probabilities.chunk_by(|a, b| a == b) {
            if run[0] <= Rational::ZERO {
                return Err(BuildError::NotPositive(run[0].clone()));
            }
            sum += &run[0] * Rational::from(run.len());
        }
        if !sum.is_one() {
            return Err(BuildError::WrongSum(sum));
        }
        let id = DistributionId::new(self.mdp.distributions.len());
        let shared: Arc<[Rational]> = probabilities.into();
        self.mdp.distributions.push(Arc::clone(&shared));
        self.distribution_ids.insert(shared, id);
        Ok(id)
    }

    /// Interns a distribution with the reward (at least 0) and the duration of taking it.
    pub fn kind(&mut self, distribution: DistributionId, reward: Rational, duration: u64) -> KindId {
        self.intern(Kind { distribution, reward, duration, rate: Rational::ZERO, trapped: false })
    }

    /// Interns the only choice of a state of a continuous-time chain, which is taken at a positive rate. The reward is
    /// what one visit earns on average. Objectives that do not know of rates see one step.
    pub fn kind_with_rate(
        &mut self,
        distribution: DistributionId,
        reward: Rational,
        rate: Rational,
    ) -> KindId {
        if rate <= Rational::ZERO {
            self.note_malformed_choice();
        }
        self.intern(Kind { distribution, reward, duration: 1, rate, trapped: false })
    }

    fn intern(&mut self, kind: Kind) -> KindId {
        if let Some(&id) = self.kind_ids.get(&kind) {
            return id;
        }
        if kind.reward < Rational::ZERO {
            self.fault.get_or_insert(BuildError::NegativeReward(kind.reward.clone()));
        }
        let width = self.mdp.distributions.get(kind.distribution.index()).map(|list| list.len());
        if width.is_none() {
            self.note_malformed_choice();
        }
        let id = KindId::new(self.mdp.kinds.len());
        self.widths.push(width.unwrap_or(0));
        self.mdp.kinds.push(kind.clone());
        self.kind_ids.insert(kind, id);
        id
    }

    /// Adds a choice to the current state, with one target per probability of `kind`.
    #[inline]
    pub fn choice(&mut self, kind: KindId, targets: &[StateId]) {
        if self.widths.get(kind.index()) != Some(&targets.len()) {
            self.note_malformed_choice();
        }
        self.mdp.push_choice(kind, targets.iter().copied());
    }

    /// Ends the current state; the next one begins.
    #[inline]
    pub fn end_state(&mut self) {
        self.mdp.end_state();
    }

    /// The kind and targets of each choice of a state that has been ended.
    #[inline]
    pub fn choices(&self, state: StateId) -> impl ExactSizeIterator<Item = (KindId, &[StateId])> {
        let Mdp { choices, targets, .. } = &self.mdp;
        self.mdp.choices(state).map(move |choice| {
            let Choice { first_target, kind } = choices[choice.index()];
            let end =
                choices.get(choice.index() + 1).map_or(targets.len(), |next| next.first_target as usize);
            (kind, &targets[first_target as usize..end])
        })
    }

    /// The id of the first choice of a state that has been begun.
    #[inline]
    pub fn first_choice(&self, state: StateId) -> ChoiceId {
        ChoiceId(self.mdp.first_choice[state.index()])
    }

    /// Replaces every target added so far by its image under `rename`.
    pub fn rename_targets(&mut self, rename: impl Fn(StateId) -> StateId) {
        self.mdp.targets.iter_mut().for_each(|target| *target = rename(*target));
    }

    /// Lends out the MDP so far, with states that have no choices up to a total of `states`. No state may be begun.
    pub fn inspect<T>(
        &mut self,
        states: usize,
        initial: &[StateId],
        look: impl FnOnce(&Mdp) -> T,
    ) -> Result<T, BuildError> {
        let ended = self.state_count();
        (ended..states).for_each(|_| self.end_state());
        let seen = self.validate(initial).map(|()| {
            self.mdp.initial = initial.to_vec();
            self.mdp.push_choice(KindId(0), []);
            let seen = look(&self.mdp);
            self.mdp.choices.pop();
            seen
        });
        self.mdp.first_choice.truncate(ended + 1);
        seen
    }

    /// The number of states ended.
    pub fn state_count(&self) -> usize {
        self.mdp.state_count()
    }

    /// The number of choices added.
    pub fn choice_count(&self) -> usize {
        self.mdp.choices.len()
    }

    /// The number of targets added.
    pub fn transition_count(&self) -> usize {
        self.mdp.targets.len()
    }

    /// Checks and returns the MDP.
    pub fn finish(self, initial: Vec<StateId>) -> Result<Mdp, BuildError> {
        self.validate(&initial).map(|()| self.mdp.closed(initial))
    }

    fn validate(&self, initial: &[StateId]) -> Result<(), BuildError> {
        let states = self.state_count();
        if states.max(self.choice_count()).max(self.transition_count()) > MAX_COUNT {
            return Err(BuildError::TooLarge);
        }
        if let Some(fault) = &self.fault {
            return Err(fault.clone());
        }
        let mdp = &self.mdp;
        if mdp.first_choice[states] as usize != mdp.choices.len() {
            return Err(BuildError::UnknownState(StateId::new(states)));
        }
        let highest = |list: &[StateId]| list.iter().map(|state| state.0).max();
        if let Some(highest) = highest(&mdp.targets).max(highest(initial)).filter(|&id| id as usize >= states)
        {
            return Err(BuildError::UnknownState(StateId(highest)));
        }
        Ok(())
    }

    #[cold]
    fn note_malformed_choice(&mut self) {
        let state = StateId::new(self.state_count());
        self.fault.get_or_insert(BuildError::MalformedChoice(state));
    }
}
