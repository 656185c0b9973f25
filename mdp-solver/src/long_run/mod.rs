//! Long-run averages. Every run ends up in a maximal end component, and can have that component's optimal *gain*. So
//! the value is the optimal expected gain of the component in which a run chooses to stay.

mod component;
mod iteration;
mod renewal;

use rayon::prelude::*;

use crate::decomposition::Decomposition;
use crate::meter::Meter;
use crate::number::Number;
use crate::solve::is_narrow;
use crate::{
    Bounds, Budget, BuildError, ExactSolution, ExactValue, Limit, Mdp, MdpBuilder, Objective, Problem,
    Rational, Solution, SolveError, StateId, StateSet,
};
use component::{Average, Component};
use iteration::Gain;

/// Exact policy iteration starts from the choices that are best at this precision.
const GUESS_PRECISION: f64 = 1e-9;

/// Whether the objective is one for this module.
pub(crate) fn takes(objective: &Objective) -> bool {
    matches!(objective, Objective::LongRun { .. } | Objective::LongRunReward)
}

pub(crate) fn solve(mdp: &Mdp, problem: &Problem, budget: &dyn Budget) -> Result<Solution, SolveError> {
    let (task, precision) = (Task::new(mdp, problem, budget)?, problem.precision.min(0.1) / 2.0);
    let gains = task.each(|gain| (Bounds::from_rational(&gain), None), |it| task.gain(it, precision))?;
    let stopped = gains.iter().find_map(|gain| gain.1);
    // Every value is a mean of gains.
    let hull = gains.iter().map(|gain| gain.0).reduce(Bounds::hull).unwrap_or(Bounds::ZERO);
    let mut solution = if stopped.is_some() || gains.iter().all(|gain| gain.0 == hull) {
        Solution { bounds: vec![hull; mdp.state_count()], stopped }
    } else {
        let with = |end: fn(&Gain) -> f64| {
            let gains = gains.iter().map(|gain| Rational::try_from(end(gain)).map_err(|_| Limit::Size));
            let (collapsed, goal) = task.collapsed(&gains.collect::<Result<Vec<_>, _>>()?)?;
            crate::solve(&collapsed, &staying(problem, &goal).precision(precision / 3.0), budget)
        };
        let mut least = with(|gain| gain.0.lower)?;
        if gains.iter().any(|gain| gain.0.lower < gain.0.upper) {
            let most = with(|gain| gain.0.upper)?;
            least.bounds.iter_mut().zip(most.bounds).for_each(|(least, most)| least.upper = most.upper);
            least.stopped = least.stopped.or(most.stopped);
        }
        least
    };
    let most = if task.average.counted.is_some() { hull.upper.min(1.0) } else { hull.upper };
    solution.bounds.iter_mut().for_each(|bounds| bounds.upper = bounds.upper.min(most));
    Ok(solution)
}

pub(crate) fn solve_exact(
    mdp: &Mdp,
    problem: &Problem,
    budget: &dyn Budget,
) -> Result<ExactSolution, SolveError> {
    let task = Task::new(mdp, problem, budget)?;
    let exact =
        |component: &Component| renewal::exact(component, task.guess(component, GUESS_PRECISION)?.1, budget);
    match &task.each(|gain| gain, exact)?[..] {
        [only] => Ok(ExactSolution { values: vec![ExactValue::Finite(only.clone()); mdp.state_count()] }),
        gains => task
            .collapsed(gains)
            .and_then(|(mdp, goal)| crate::solve_exact(&mdp, &staying(problem, &goal), budget)),
    }
}

fn staying<'a>(problem: &Problem, goal: &'a StateSet) -> Problem<'a> {
    Problem::new(Objective::ReachReward { goal }, problem.direction).interest(problem.interest)
}

struct Task<'a> {
    average: Average<'a>,
    whole: Decomposition,
    is_timed: bool,
    budget: &'a dyn Budget,
}

impl<'a> Task<'a> {
    fn new(mdp: &'a Mdp, problem: &Problem<'a>, budget: &'a dyn Budget) -> Result<Self, SolveError> {
        let counted = if let Objective::LongRun { states } = problem.objective { Some(states) } else { None };
        let average = Average::new(mdp, problem.direction, counted, problem.timed);
        Ok(Task {
            average,
            whole: Decomposition::of(mdp, &Meter::new(budget))?,
            is_timed: problem.timed,
            budget,
        })
    }

    /// The gain of each end component: `known` where it is plain to see, and otherwise `solved`.
    fn each<T: Send>(
        &self,
        known: impl Fn(Rational) -> T + Sync,
        solved: impl Fn(&Component) -> Result<T, SolveError> + Sync,
    ) -> Result<Vec<T>, SolveError> {
        let Average { mdp, counted, .. } = self.average;
        let gain = |states: &Vec<StateId>| {
            let costs = || {
                states.iter().flat_map(|&it| {
                    self.whole.inner_choices(mdp, it).map(move |choice| self.average.cost(it, choice))
                })
            };
            let Some(first) = costs().next() else {
                return Ok(known(u8::from(counted.is_some_and(|it| it.contains(states[0]))).into()));
            };
            // Without time, there may be cycles to refuse.
            if !self.is_timed || costs().all(|[_, time]| !time.is_zero()) {
                let gain = first[0] / first[1];
                if costs().all(|[reward, time]| [reward, time] == first || *reward == &gain * time) {
                    return Ok(known(gain));
                }
            }
            solved(&Component::new(&self.average, states, &self.whole, &Meter::new(self.budget))?)
        };
        self.whole.components.par_iter().map(gain).collect::<Vec<_>>().into_iter().collect()
    }

    fn gain(&self, component: &Component, precision: f64) -> Result<Gain, SolveError> {
        let is_over = |&(bounds, stopped): &Gain| is_narrow(bounds, precision) || stopped.is_some();
        if component.is_chain() && !self.is_timed {
            let swept = self
                .average
                .suits_floats
                .then(|| iteration::of_chain(component, precision, &Meter::new(self.budget)));
            if let Some(gain) = swept.filter(is_over) {
                return Ok(gain);
            }
            return match (renewal::of_chain(component, precision, self.budget), swept) {
                (Ok((_, Some(limit))) | Err(SolveError::Limit(limit)), Some((bounds, _))) => {
                    Ok((bounds, Some(limit)))
                }
                (renewed, _) => renewed,
            };
        }
        let (gain, policy) = self.guess(component, precision)?;
        if let Some(gain) = gain.filter(is_over) {
            return Ok(gain);
        }
        match (renewal::exact(component, policy, self.budget), gain) {
            (Err(SolveError::Limit(limit)), Some((bounds, _))) => Ok((bounds, Some(limit))),
            (exact, _) => exact.map(|gain| (Bounds::from_rational(&gain), None)),
        }
    }

    /// What value iteration finds, where it applies, and a policy.
    fn guess(&self, component: &Component, precision: f64) -> Result<(Option<Gain>, Vec<usize>), SolveError> {
        let meter = Meter::new(self.budget);
        let order =
            if self.is_timed { component.instant_order(&meter)? } else { (0..component.len()).collect() };
        let takes_a_unit = |state| component.choices(state).iter().all(|it| [0.0, 1.0].contains(&it.cost[1]));
        let has_rates = self.average.mdp.kinds.first().is_some_and(|kind| !kind.rate.is_zero());
        if has_rates || !self.average.suits_floats || !(0..component.len()).all(takes_a_unit) {
            return Ok((None, vec![0; component.len()]));
        }
        let (gain, policy) = iteration::of_mdp(component, &order, precision, &meter);
        Ok((Some(gain), policy))
    }

    /// The MDP in which the first state of each end component has all its exits, and a step to a new goal that earns
    /// its gain. Nothing else earns.
    fn collapsed(&self, gains: &[Rational]) -> Result<(Mdp, StateSet), SolveError> {
        let (mdp, meter) = (self.average.mdp, Meter::new(self.budget));
        meter.reserve::<u32>(6 * mdp.state_count() + 2 * mdp.choice_count() + mdp.transition_count())?;
        let mut homes = vec![None; mdp.state_count()];
        for (states, number) in self.whole.components.iter().zip(0_u32..) {
            states.iter().for_each(|state| homes[state.index()] = Some(number));
        }
        let goal = StateId::new(mdp.state_count());
        let build = || -> Result<Mdp, BuildError> {
            let mut builder = MdpBuilder::new();
            let mut free = |list: &[Rational]| {
                builder.distribution(list).map(|it| (it, builder.kind(it, Rational::ZERO, 0)))
            };
            let kinds = mdp.distributions.iter().map(|list| free(list)).collect::<Result<Vec<_>, _>>()?;
            let (certain, onward) = free(&[Rational::ONE])?;
            for (state, home) in mdp.states().zip(&homes) {
                let states =
                    home.map_or(std::slice::from_ref(&state), |it| &self.whole.components[it as usize]);
                if states[0] != state {
                    builder.choice(onward, &states[..1]);
                } else {
                    for exit in
                        states.iter().flat_map(|&it| mdp.choices(it)).filter(|&it| !self.whole.is_inner(it))
                    {
                        builder.choice(kinds[mdp.distribution(exit).index()].1, mdp.targets(exit));
                    }
                    if let Some(home) = *home {
                        let stay = builder.kind(certain, gains[home as usize].clone(), 0);
                        builder.choice(stay, &[goal]);
                    }
                }
                builder.end_state();
            }
            builder.end_state();
            builder.finish(mdp.initial().to_vec())
        };
        Ok((build().map_err(|_| Limit::Size)?, StateSet::from_fn(goal.index() + 1, |state| state == goal)))
    }
}
