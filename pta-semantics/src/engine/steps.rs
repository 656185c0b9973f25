//! The choices of states, as a successor function hands them out.

use mdp_solver::Limit;
use pta_core::{ActionId, Origin};

use super::{Amount, Distribution, State, SyncId};

/// What happens in a choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Step {
    /// A step without an action.
    Silent,
    /// A step with an action.
    Action(ActionId),
    /// Time passes.
    Delay,
}

/// What a choice came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trigger {
    /// An edge without an action, or several steps merged.
    Silent,
    /// A synchronisation.
    Sync(SyncId),
    /// The self-loop of a state that has no step.
    Deadlock,
}

/// One choice, without its outcomes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Choice {
    /// The probabilities of the outcomes.
    pub distribution: Distribution,
    /// How many outcomes it has.
    pub width: u32,
    /// What it earns.
    pub reward: Amount,
    /// What it came from.
    pub trigger: Trigger,
    /// How long it takes; see [`Durations`](super::Durations). In a ctmc it stands for the rate.
    pub duration: u64,
}

impl Choice {
    /// A choice with one outcome.
    #[inline]
    pub fn certain(trigger: Trigger, reward: Amount, duration: u64) -> Choice {
        Choice { distribution: Distribution::CERTAIN, width: 1, reward, trigger, duration }
    }
}

/// A list of choices, and their outcomes one after the other.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Steps<const W: usize> {
    /// The choices.
    pub choices: Vec<Choice>,
    /// As many states for each choice as its `width`.
    pub outcomes: Vec<State<W>>,
}

impl<const W: usize> Steps<W> {
    /// Forgets all choices and keeps the memory.
    #[inline]
    pub fn clear(&mut self) {
        self.choices.clear();
        self.outcomes.clear();
    }

    /// Adds a choice of width 1.
    #[inline]
    pub fn push_certain(&mut self, choice: Choice, outcome: State<W>) {
        self.choices.push(choice);
        self.outcomes.push(outcome);
    }

    /// The choice at a position, which must exist, with its outcomes.
    pub fn get(&self, position: usize) -> (&Choice, &[State<W>]) {
        let first: usize = self.choices[..position].iter().map(|choice| choice.width as usize).sum();
        let choice = &self.choices[position];
        (choice, &self.outcomes[first..][..choice.width as usize])
    }

    /// Each choice with its outcomes.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (&Choice, &[State<W>])> {
        let mut rest = &self.outcomes[..];
        self.choices.iter().map(move |choice| {
            let own;
            (own, rest) = rest.split_at(choice.width as usize);
            (choice, own)
        })
    }
}

/// Why a state has no choices to show.
#[derive(Clone, Debug)]
pub enum StepFault {
    /// The model is at fault.
    Model {
        /// What is wrong.
        message: String,
        /// Where that is written.
        origin: Origin,
        /// The words of the state in which it shows.
        state: Vec<u64>,
    },
    /// The stepper's budget ran out.
    Limit(Limit),
}

/// The result of stepping.
pub type StepResult<T = ()> = Result<T, Box<StepFault>>;

/// A fault, before it is known in which state it shows.
#[derive(Clone, Debug)]
pub(crate) struct PendingFault {
    pub message: String,
    pub origin: Origin,
}

impl PendingFault {
    #[cold]
    pub fn new(message: impl ToString, origin: &Origin) -> Box<PendingFault> {
        Box::new(PendingFault { message: message.to_string(), origin: origin.clone() })
    }

    #[cold]
    pub fn in_state<const W: usize>(&self, state: State<W>) -> Box<StepFault> {
        Box::new(StepFault::Model {
            message: self.message.clone(),
            origin: self.origin.clone(),
            state: state.0.to_vec(),
        })
    }
}
