//! The full state space of a model.

use mdp_solver::StateSet;
use pta_core::{Network, Objective, Optimum, Query, RewardId, RewardSource};
use pta_formats::Diagnostic;
use pta_semantics::{Focus, StateSpace};

use crate::engine::unsupported;
use crate::input::by_name_or_number;
use crate::{Budget, Error, Failure, Limit, Model, Resources};

/// The reachable states of a model as compressed sparse rows. A PTA is in integer time, and a deadlock has a loop.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Explicit {
    /// The initial states.
    pub initial: Vec<u64>,
    /// The choices of state `s` are those from `first_choice[s]` to before `first_choice[s + 1]`.
    pub first_choice: Vec<u64>,
    /// Likewise for the transitions of each choice.
    pub first_transition: Vec<u64>,
    /// For each transition, the state that it leads to.
    pub targets: Vec<u64>,
    /// For each transition, the nearest double to its probability.
    pub probabilities: Vec<f64>,
    /// For each choice, the time that it takes: 1, or in a PTA 0 unless it is a delay.
    pub durations: Vec<u64>,
    /// For each choice, what it earns, the reward of its state included.
    pub rewards: Vec<f64>,
    /// Each variable with its value in each state. A truth value is 0 or 1, and a location its position.
    pub variables: Vec<(String, Vec<i64>)>,
    /// Each label with the states that have it, `deadlock` first.
    pub labels: Vec<(String, Vec<u64>)>,
}

impl Model {
    /// The state space without reductions. The reward structure is given by its name or by its number from 1;
    /// by default it is the first.
    pub fn explicit(&self, reward: Option<&str>, resources: &Resources) -> Result<Explicit, Failure> {
        let (network, located) = (&self.network, |error| Failure::located(error, Some(self.source())));
        if network.kind.has_rates() {
            return Err(located(unsupported("the state space of a ctmc cannot be given as probabilities")));
        }
        let first = (!network.rewards.is_empty()).then_some(RewardId::new(0));
        let reward = reward.map(|wanted| reward_named(network, wanted)).transpose()?.or(first);
        let budget = resources.budget();
        let (space, deadlocks) = explore_fully(network, reward, &budget).map_err(located)?;
        let mdp = space.mdp();
        let numbers = mdp.state_count() * (1 + network.variables.len())
            + 3 * mdp.choice_count()
            + 2 * mdp.transition_count();
        budget.check(numbers * size_of::<u64>())?;
        let mut explicit =
            Explicit { first_choice: vec![0], first_transition: vec![0], ..Explicit::default() };
        explicit.initial.extend(mdp.initial().iter().map(|state| state.index() as u64));
        explicit.variables.extend(
            network.variables.iter().map(|it| (it.name.clone(), Vec::with_capacity(mdp.state_count()))),
        );
        for state in mdp.states() {
            for choice in mdp.choices(state) {
                explicit.targets.extend(mdp.targets(choice).iter().map(|state| state.index() as u64));
                explicit.probabilities.extend(mdp.probabilities(choice).iter().map(|it| it.to_f64().value()));
                explicit.first_transition.push(explicit.targets.len() as u64);
                explicit.durations.push(if network.kind.counts_steps() { 1 } else { mdp.duration(choice) });
                explicit.rewards.push(mdp.reward(choice).to_f64().value());
            }
            explicit.first_choice.push(explicit.rewards.len() as u64);
            let values = space.valuation(state).ok_or_else(|| Failure::input("a state has no valuation"))?;
            explicit.variables.iter_mut().zip(values).for_each(|((_, column), value)| column.push(value));
        }
        let listed = |set: StateSet| Vec::from_iter(set.iter().map(|state| state.index() as u64));
        explicit.labels.push(("deadlock".into(), listed(deadlocks)));
        for label in &network.labels {
            explicit
                .labels
                .push((label.name.clone(), listed(space.satisfying(&label.condition).map_err(located)?)));
        }
        Ok(explicit)
    }
}

/// All states, with what tells the labels and one reward, and the deadlocks among them.
pub(crate) fn explore_fully(
    network: &Network,
    reward: Option<RewardId>,
    budget: &dyn Budget,
) -> Result<(StateSpace, StateSet), Error> {
    let focus = reward.map_or_else(Focus::everything, |structure| {
        let total = Objective::TotalReward { reward: RewardSource::Structure(structure) };
        Focus::query(&Query::new(Optimum::Max, total)).unpruned()
    });
    let focus = network.labels.iter().fold(focus, |focus, label| focus.observing(&label.condition));
    let space = pta_semantics::explore(network, &focus, budget)?;
    require_complete(&space)?;
    let mut deadlocks = StateSet::empty(space.mdp().state_count());
    space.deadlocks().iter().for_each(|&state| deadlocks.insert(state));
    Ok((space, deadlocks))
}

/// Exploring keeps what it has when the budget runs out, and that must not pass for the whole.
pub(crate) fn require_complete(space: &StateSpace) -> Result<(), Limit> {
    space.stopped().map_or(Ok(()), Err)
}

/// A reward structure by its name, or by its number from 1.
pub(crate) fn reward_named(network: &Network, wanted: &str) -> Result<RewardId, Failure> {
    let names = || network.rewards.iter().map(|structure| structure.name.as_deref());
    let index = by_name_or_number(names(), wanted).ok_or_else(|| {
        Diagnostic::error(format!("there is no reward structure `{wanted}`"))
            .suggesting(wanted, names().flatten())
    })?;
    Ok(RewardId::new(index))
}
