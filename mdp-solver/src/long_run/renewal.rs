//! The gain of a policy as the reward between two visits of one state, divided by the time between them. Both are
//! ordinary expected rewards, so the methods for slow and stiff components apply, and exact arithmetic.

use super::component::{Choice, Component};
use super::iteration::Gain;
use crate::meter::Meter;
use crate::number::HUGE;
use crate::scc::for_each_component;
use crate::{
    Bounds, Budget, BuildError, Direction, ExactValue, Interest, Limit, Mdp, MdpBuilder, Objective, Problem,
    Rational, SolveError, StateId, StateSet,
};

/// So many likeliest steps lead to a state that is probably visited often.
const STEPS_TO_HUB: usize = 1 << 14;

/// Solves the rewards and then the times until `hub`. The state after the last leaves the hub.
fn until_hub<T>(
    component: &Component,
    policy: &[usize],
    hub: usize,
    solve: impl Fn(&Mdp, Problem) -> Result<T, SolveError>,
) -> Result<[T; 2], SolveError> {
    let chain = |part: usize| -> Result<Mdp, BuildError> {
        let mut builder = MdpBuilder::new();
        for state in (0..component.len()).chain([hub]) {
            let choice = &component.choices(state)[policy[state]];
            let distribution = builder.distribution(component.average.mdp.probabilities(choice.id))?;
            let kind = builder.kind(distribution, component.exact_cost(state, choice)[part].clone(), 0);
            builder.choice(kind, component.targets(choice));
            builder.end_state();
        }
        builder.finish(vec![StateId::new(component.len())])
    };
    let goal = StateSet::from_fn(component.len() + 1, |state| state.index() == hub);
    let solve = |part| {
        let problem = Problem::new(Objective::ReachReward { goal: &goal }, Direction::Max);
        solve(&chain(part).map_err(|_| Limit::Size)?, problem)
    };
    Ok([solve(0)?, solve(1)?])
}

pub(super) fn of_chain(
    component: &Component,
    precision: f64,
    budget: &dyn Budget,
) -> Result<Gain, SolveError> {
    let likeliest = |state: usize, _| {
        let choice = &component.choices(state)[0];
        let outcomes = choice.weights.iter().zip(component.targets(choice));
        outcomes.max_by(|one, other| one.0.total_cmp(other.0)).map_or(state, |(_, to)| to.index())
    };
    let hub = (0..STEPS_TO_HUB.min(component.len())).fold(0, likeliest);
    let solve = |mdp: &Mdp, problem: Problem| crate::solve(mdp, &problem.precision(precision / 3.0), budget);
    let both = until_hub(component, &vec![0; component.len()], hub, solve)?;
    let [reward, time] = [0, 1].map(|part| both[part].bounds(StateId::new(component.len())));
    let lower = (reward.lower / time.upper).next_down().clamp(0.0, HUGE);
    Ok((Bounds { lower, upper: (reward.upper / time.lower).next_up() }, both[0].stopped.or(both[1].stopped)))
}

/// Policy iteration from a guess. Each policy is first made to lead all states into one recurrent class.
pub(super) fn exact(
    component: &Component,
    mut policy: Vec<usize>,
    budget: &dyn Budget,
) -> Result<Rational, SolveError> {
    let (meter, mut hub) = (Meter::new(budget), 0);
    loop {
        hub = recurrent_state(component, &policy, hub, &meter)?;
        lead_to(component, &mut policy, hub, &meter)?;
        let solve =
            |mdp: &Mdp, problem: Problem| crate::solve_exact(mdp, &problem.interest(Interest::All), budget);
        let [rewards, times] = until_hub(component, &policy, hub, solve)?.map(|solution| {
            Vec::from_iter(solution.values.into_iter().map(|value| match value {
                ExactValue::Finite(value) => value,
                // Every state gets to the hub.
                ExactValue::Infinite => Rational::ONE,
            }))
        });
        let gain = &rewards[component.len()] / &times[component.len()];
        let biases = Vec::from_iter(rewards.iter().zip(&times).map(|(reward, time)| reward - &gain * time));
        let mut is_optimal = true;
        for (state, chosen) in policy.iter_mut().enumerate() {
            let mut best = biases[state].clone();
            for (position, choice) in component.choices(state).iter().enumerate() {
                meter.spend(256 * choice.weights.len())?;
                let [reward, time] = component.exact_cost(state, choice);
                let outcomes =
                    component.average.mdp.probabilities(choice.id).iter().zip(component.targets(choice));
                let value = outcomes
                    .fold(reward - &gain * time, |sum, (share, to)| sum + share * &biases[to.index()]);
                if component.average.direction.prefers(&value, &best) {
                    (best, *chosen, is_optimal) = (value, position, false);
                }
            }
        }
        if is_optimal {
            return Ok(gain);
        }
    }
}

/// After an improvement, a recurrent class without the old hub has a changed choice, and so a better gain.
fn recurrent_state(
    component: &Component,
    policy: &[usize],
    hub: usize,
    meter: &Meter,
) -> Result<usize, Limit> {
    let successors =
        |state: StateId| component.targets(&component.choices(state.index())[policy[state.index()]]);
    let (mut classes, mut found) = (vec![usize::MAX; component.len()], hub);
    for_each_component(
        component.len(),
        (0..component.len()).map(StateId::new),
        successors,
        meter,
        |states| {
            let class = states[0].index();
            states.iter().for_each(|state| classes[state.index()] = class);
            let is_closed =
                states.iter().flat_map(|&it| successors(it)).all(|to| classes[to.index()] == class);
            if is_closed && classes[hub] != class {
                found = class;
            }
            Ok::<_, Limit>(())
        },
    )?;
    Ok(found)
}

/// Changes the choices of just those states that cannot get to the hub.
fn lead_to(component: &Component, policy: &mut [usize], hub: usize, meter: &Meter) -> Result<(), Limit> {
    let mut reaching = StateSet::from_fn(component.len(), |state| state.index() == hub);
    for may_change in [false, true] {
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            meter.spend(component.transition_count())?;
            for state in (0..component.len()).chain((0..component.len()).rev()) {
                let leads =
                    |choice: &Choice| component.targets(choice).iter().any(|&to| reaching.contains(to));
                let choices = component.choices(state);
                let kept = Some(policy[state]).filter(|&chosen| leads(&choices[chosen]));
                let chosen = kept.or_else(|| choices.iter().position(|it| may_change && leads(it)));
                if let Some(chosen) = chosen.filter(|_| !reaching.contains(StateId::new(state))) {
                    (policy[state], has_grown) = (chosen, true);
                    reaching.insert(StateId::new(state));
                }
            }
        }
    }
    Ok(())
}
