//! Values at a moment or within a span of time: of a continuous-time chain, or after a number of steps.

mod instant;
mod kernel;
mod poisson;
mod uniformisation;

use std::slice::from_ref;

use crate::meter::Meter;
use crate::number::{Number, fits_floats};
use crate::{
    Bounds, Budget, Direction, ExactSolution, ExactValue, Interest, Mdp, Objective, Problem, Rational,
    Solution, SolveError, StateSet, Window,
};
use uniformisation::{Sums, Uniformisation};

const NOT_RATIONAL: &str = "a value at a moment of a ctmc is irrational in general, so it has only bounds; \
    these cannot meet a precision below about 1e-12, settle a value below 1e-280, or show that it equals a threshold";

fn refuse<T>(reason: &str) -> Result<T, SolveError> {
    Err(SolveError::Unsupported(reason.into()))
}

/// Whether the objective is one for this module.
pub(crate) fn takes(objective: &Objective) -> bool {
    use Objective::*;
    matches!(objective, TimedUntil { .. } | TimedGlobally { .. } | TimedReward { .. } | InstantReward { .. })
}

pub(crate) fn solve(mdp: &Mdp, problem: &Problem, budget: &dyn Budget) -> Result<Solution, SolveError> {
    if let Some(steps) = steps(mdp, problem)? {
        let (mut bounds, stopped) =
            instant::after::<Bounds>(mdp, steps, problem.direction, &Meter::new(budget))?;
        if stopped.is_some() {
            // Further steps only average.
            let hull = bounds.iter().copied().reduce(Bounds::hull).unwrap_or(Bounds::ZERO);
            bounds.fill(hull);
        }
        return Ok(Solution { bounds, stopped });
    }
    let Sums { bounds: known, stopped } = sums(mdp, problem, None, budget)?;
    let mut bounds = known.concat();
    if problem.interest == Interest::Initial {
        let is_reward =
            matches!(problem.objective, Objective::TimedReward { .. } | Objective::InstantReward { .. });
        let unknown = Bounds { lower: 0.0, upper: if is_reward { f64::INFINITY } else { 1.0 } };
        let known = std::mem::replace(&mut bounds, vec![unknown; mdp.state_count()]);
        mdp.initial().iter().zip(known).for_each(|(state, known)| bounds[state.index()] = known);
    }
    Ok(Solution { bounds, stopped })
}

/// The value of the first initial state of a continuous-time chain, with each of some positive times in the place of
/// the objective's. A span that begins after 0 is moved to begin then, and keeps its length.
///
/// All values come from one pass. Running out of budget is an error.
pub fn solve_timed_curve(
    mdp: &Mdp,
    problem: &Problem,
    times: &[Rational],
    budget: &dyn Budget,
) -> Result<Vec<Bounds>, SolveError> {
    if mdp.initial().is_empty()
        || times.iter().any(|time| *time <= Rational::ZERO)
        || !takes(&problem.objective)
    {
        return refuse("a curve needs an initial state, an objective with real time, and positive times");
    }
    let Sums { bounds, stopped } =
        sums(mdp, &problem.clone().interest(Interest::Initial), Some(times), budget)?;
    stopped.map_or(Ok(bounds.iter().map(|list| list[0]).collect()), |limit| Err(limit.into()))
}

fn sums(
    mdp: &Mdp,
    problem: &Problem,
    times: Option<&[Rational]>,
    budget: &dyn Budget,
) -> Result<Sums, SolveError> {
    if mdp.kinds.iter().any(|kind| kind.rate.is_zero()) || mdp.states().any(|it| mdp.choices(it).len() > 1) {
        return refuse("a real time bound needs a continuous-time chain");
    }
    let numbers = mdp.kinds.iter().flat_map(|kind| [&kind.rate, &kind.reward]);
    if !numbers.chain(mdp.distributions.iter().flat_map(|list| &**list)).all(fits_floats) {
        return refuse("a rate or reward is too extreme for a time bound");
    }
    let everywhere = StateSet::full(mdp.state_count());
    let (interest, precision) = (problem.interest, problem.precision.min(0.1));
    let whole = Uniformisation { mdp, moving: &everywhere, interest, precision, budget };
    match problem.objective {
        Objective::TimedUntil { hold, goal, from, to } => {
            let unbounded = Objective::Until { hold: Some(hold), goal, window: Window::ALWAYS };
            let moving = hold.intersection(&goal.complement());
            Path { before: hold, inside: &moving, winning: goal, unbounded, from, to }.solve(whole, times)
        }
        Objective::TimedGlobally { safe, from, to } => {
            let unbounded = Objective::Globally { safe, window: Window::ALWAYS };
            Path { before: &everywhere, inside: safe, winning: safe, unbounded, from, to }.solve(whole, times)
        }
        Objective::TimedReward { bound } if *bound >= Rational::ZERO => {
            whole.integral(times.unwrap_or(from_ref(bound)), &reward_rates(mdp))
        }
        Objective::InstantReward { at } if *at >= Rational::ZERO => {
            whole.after(times.unwrap_or(from_ref(at)), &reward_rates(mdp))
        }
        _ => refuse("a time bound cannot be negative"),
    }
}

pub(crate) fn solve_exact(
    mdp: &Mdp,
    problem: &Problem,
    budget: &dyn Budget,
) -> Result<ExactSolution, SolveError> {
    if let Some(steps) = steps(mdp, problem)? {
        let (values, stopped) = instant::after(mdp, steps, problem.direction, &Meter::new(budget))?;
        return stopped.map_or(Ok(ExactSolution { values }), |limit| Err(limit.into()));
    }
    let solution = solve(mdp, &problem.clone().precision(0.1), budget)?;
    solution.stopped.map_or(Ok(()), Err)?;
    let is_known = |state| solution.bounds(state).lower == solution.bounds(state).upper;
    let are_known = match problem.interest {
        Interest::Initial => mdp.initial().iter().copied().all(is_known),
        Interest::All => mdp.states().all(is_known),
    };
    let exactly = |it: &Bounds| ExactValue::Finite(Rational::try_from(it.lower).unwrap_or_default());
    if are_known {
        Ok(ExactSolution { values: solution.bounds.iter().map(exactly).collect() })
    } else {
        refuse(NOT_RATIONAL)
    }
}

/// The moment of an instantaneous reward, if it counts steps.
fn steps(mdp: &Mdp, problem: &Problem) -> Result<Option<u64>, SolveError> {
    match problem.objective {
        _ if problem.timed => refuse("a model with clocks cannot be asked about one moment or a real time"),
        Objective::InstantReward { at } if mdp.kinds.iter().all(|kind| kind.rate.is_zero()) => {
            let whole = u64::try_from(at.numerator()).ok().filter(|_| at.denominator().is_one());
            whole.map_or_else(|| refuse("a number of steps must be a natural number"), |it| Ok(Some(it)))
        }
        _ => Ok(None),
    }
}

/// What each state earns per unit of time.
fn reward_rates(mdp: &Mdp) -> Vec<Bounds> {
    let rates =
        Vec::from_iter(mdp.kinds.iter().map(|kind| Bounds::from_rational(&(&kind.reward * &kind.rate))));
    let of_state = |state| mdp.choices(state).next().map_or(Bounds::ZERO, |it| rates[mdp.kind(it).index()]);
    mdp.states().map(of_state).collect()
}

/// A probability with a span of time.
struct Path<'a> {
    /// A run must keep to these until the span begins.
    before: &'a StateSet,
    /// Within the span it goes on only in these, and must end in one of the others.
    inside: &'a StateSet,
    winning: &'a StateSet,
    /// What counts within a span that has no end.
    unbounded: Objective<'a>,
    from: &'a Rational,
    to: Option<&'a Rational>,
}

impl Path<'_> {
    fn solve(&self, whole: Uniformisation, times: Option<&[Rational]>) -> Result<Sums, SolveError> {
        if *self.from < Rational::ZERO || self.to.is_some_and(|to| to < self.from) {
            return refuse("the span of time is empty or begins before 0");
        }
        let length = self.to.map(|to| to - self.from);
        let lengths = length.as_ref().map(from_ref);
        if self.from.is_zero() {
            return self.within(times.or(lengths), whole);
        }
        let everywhere =
            Uniformisation { interest: Interest::All, precision: whole.precision / 4.0, ..whole };
        let Sums { bounds, stopped } = self.within(lengths, everywhere)?;
        let mut later = bounds.concat();
        self.before.complement().iter().for_each(|state| later[state.index()] = Bounds::ZERO);
        let earlier = Uniformisation { moving: self.before, ..whole }
            .after(times.unwrap_or(from_ref(self.from)), &later)?;
        Ok(Sums { stopped: stopped.or(earlier.stopped), ..earlier })
    }

    /// The values as a span of each of these lengths begins, or one without an end.
    fn within(&self, lengths: Option<&[Rational]>, whole: Uniformisation) -> Result<Sums, SolveError> {
        let Uniformisation { mdp, interest, precision, budget, .. } = whole;
        if let Some(lengths) = lengths {
            let values =
                Vec::from_iter(mdp.states().map(|state| Bounds::indicator(self.winning.contains(state))));
            return Uniformisation { moving: self.inside, ..whole }.after(lengths, &values);
        }
        let problem = Problem::new(self.unbounded, Direction::Min).precision(precision).interest(interest);
        let solution = crate::solve(mdp, &problem, budget)?;
        let bounds = whole.wanted().into_iter().map(|state| solution.bounds(state)).collect();
        Ok(Sums { bounds: vec![bounds], stopped: solution.stopped })
    }
}
