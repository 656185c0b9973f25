//! The entry points. Doubles come first; if their bounds are too wide, the work is redone with longer numbers.

use crate::bounded::{self, Expiry, Span};
use crate::meter::Meter;
use crate::method::{Effort, Solvable};
use crate::number::{Number, Wide, fits_floats};
use crate::plan::{Plan, Shape};
use crate::scheduling::Scheduling;
use crate::task::Solved;
use crate::{
    Bounds, Budget, ExactSolution, ExactValue, Interest, Mdp, Objective, Problem, Solution, SolveError,
    Window, long_run, salvage, transient,
};

/// Doubles cannot give a smaller value any relative precision.
const NEGLIGIBLE: f64 = 1e-300;

/// Bounds that contain the value of each state of interest.
///
/// They are as narrow as the precision asks, unless they exclude the threshold, the budget ran out, or doubles
/// cannot express them: a precision below 1e-15, or a value below 1e-300 or above 1e308.
pub fn solve(mdp: &Mdp, problem: &Problem, budget: &dyn Budget) -> Result<Solution, SolveError> {
    if problem.precision > 0.0 && transient::takes(&problem.objective) {
        return transient::solve(mdp, problem, budget);
    }
    if problem.precision > 0.0 && long_run::takes(&problem.objective) {
        return long_run::solve(mdp, problem, budget);
    }
    let plan = Plan::new(mdp, problem)?;
    let meter = Meter::new(budget);
    let effort = effort(&plan, problem, &meter);
    let is_enough = |values: &[Bounds]| {
        effort.graph_only || plan.task.wanted().all(|state| is_settled(values[state.index()], problem))
    };
    let mut first = None;
    if effort.floats_suit {
        let Solved { values, stopped } = run_in_floats(&plan, problem, &effort, budget)?;
        let solution = Solution { bounds: values, stopped };
        if stopped.is_some() || is_enough(&solution.bounds) {
            return Ok(solution);
        }
        first = Some(solution);
    }
    match (plan.run::<Wide>(&effort, &mut Scheduling::Free), first) {
        (Ok(Solved { stopped: Some(limit), .. }) | Err(SolveError::Limit(limit)), Some(first)) => {
            Ok(Solution { stopped: Some(limit), ..first })
        }
        (solved, _) => solved.map(|Solved { values, stopped }| Solution {
            bounds: values.iter().map(Wide::bounds).collect(),
            stopped,
        }),
    }
}

/// After a limit, also salvages what it can.
fn run_in_floats(
    plan: &Plan,
    problem: &Problem,
    effort: &Effort,
    budget: &dyn Budget,
) -> Result<Solved<Bounds>, SolveError> {
    let (task, mut solved) = (&plan.task, plan.run::<Bounds>(effort, &mut Scheduling::Free)?);
    if solved.stopped.is_some() && matches!(plan.shape, Shape::Window { horizon: None, delay: 0 }) {
        let enough =
            |values: &[Bounds]| task.wanted().all(|state| is_settled(values[state.index()], problem));
        salvage::narrow(task, &mut solved.values, budget, enough);
    }
    Ok(solved)
}

/// The exact value of each state of interest. The precision and the threshold play no part.
pub fn solve_exact(mdp: &Mdp, problem: &Problem, budget: &dyn Budget) -> Result<ExactSolution, SolveError> {
    if transient::takes(&problem.objective) {
        return transient::solve_exact(mdp, problem, budget);
    }
    if long_run::takes(&problem.objective) {
        return long_run::solve_exact(mdp, problem, budget);
    }
    let plan = Plan::new(mdp, problem)?;
    let meter = Meter::new(budget);
    let effort = Effort { graph_only: false, ..effort(&plan, problem, &meter) };
    Ok(ExactSolution { values: plan.run::<ExactValue>(&effort, &mut Scheduling::Free)?.complete()? })
}

/// The value of the first initial state with each of `bounds` in place of the objective's upper time bound.
///
/// The objective must be one that has such a bound. Unless it has a lower time bound, all values
/// come from one pass. The threshold plays no part, and running out of budget is an error.
pub fn solve_curve(
    mdp: &Mdp,
    problem: &Problem,
    bounds: &[u64],
    budget: &dyn Budget,
) -> Result<Vec<Bounds>, SolveError> {
    let problem = &Problem { threshold: None, interest: Interest::Initial, ..*problem };
    let Some(&start) = mdp.initial().first() else {
        return Err(SolveError::Unsupported("a curve needs an initial state".to_owned()));
    };
    let problems = bounds.iter().map(|&bound| with_bound(problem, bound)).collect::<Result<Vec<_>, _>>()?;
    let plans = problems.iter().map(|problem| Plan::new(mdp, problem)).collect::<Result<Vec<_>, _>>()?;
    let mut curve = vec![Bounds::ZERO; bounds.len()];
    let mut horizons = Vec::new();
    for (index, plan) in plans.iter().enumerate() {
        if let Shape::Window { horizon: Some(horizon), delay: 0 } = plan.shape {
            horizons.push((horizon, index));
        } else {
            let solution = solve(mdp, &problems[index], budget)?;
            solution.stopped().map_or(Ok(()), Err)?;
            curve[index] = solution.bounds(start);
        }
    }
    horizons.sort_unstable();
    if let Some(&(_, longest)) = horizons.last() {
        let (plan, meter) = (&plans[longest], Meter::new(budget));
        let effort = effort(plan, problem, &meter);
        if effort.floats_suit {
            trace::<Bounds>(plan, &horizons, &effort, &mut curve)?;
        }
        if !effort.floats_suit || !curve.iter().all(|&bounds| is_settled(bounds, problem)) {
            trace::<Wide>(plan, &horizons, &effort, &mut curve)?;
        }
    }
    Ok(curve)
}

/// Fills `curve[index]` for each `(horizon, index)` of a sorted list.
fn trace<N: Solvable>(
    plan: &Plan,
    horizons: &[(u64, usize)],
    effort: &Effort,
    curve: &mut [Bounds],
) -> Result<(), SolveError> {
    let mut open = horizons.iter().peekable();
    let mut latest = Bounds::ZERO;
    let span = Span { start: 0, horizon: horizons.last().map_or(0, |&(horizon, _)| horizon) };
    let solved = bounded::solve::<N>(
        &plan.task,
        span,
        Expiry::Staying,
        effort,
        &mut Scheduling::Free,
        |now, value| {
            while let Some(&(_, index)) = open.next_if(|&&(horizon, _)| horizon < now) {
                curve[index] = latest;
            }
            latest = value.bounds();
        },
    )?;
    open.for_each(|&(_, index)| curve[index] = latest);
    solved.complete()?;
    Ok(())
}

fn with_bound<'a>(problem: &Problem<'a>, bound: u64) -> Result<Problem<'a>, SolveError> {
    let mut problem = problem.clone();
    match &mut problem.objective {
        Objective::Until { window, .. } | Objective::Globally { window, .. } => {
            *window = Window { to: Some(bound), ..*window };
        }
        Objective::CumulativeReward { bound: old } | Objective::CompletedReward { bound: old } => {
            *old = bound
        }
        _ => return Err(SolveError::Unsupported("a curve needs an objective with a time bound".to_owned())),
    }
    Ok(problem)
}

pub(crate) fn effort<'a>(plan: &Plan, problem: &Problem, meter: &'a Meter<'a>) -> Effort<'a> {
    let is_extreme =
        problem.threshold.as_ref().is_some_and(|threshold| threshold.is_zero() || threshold.is_one());
    let precision = problem.precision.min(0.1);
    Effort {
        meter,
        precision,
        // The widths that components add along a path sum to at most half the precision.
        width_per_node: precision / 2.0 / plan.task.mdp.state_count() as f64,
        floats_suit: suits_floats(plan.task.mdp),
        graph_only: is_extreme && !plan.task.rules.measure.is_reward(),
    }
}

fn suits_floats(mdp: &Mdp) -> bool {
    let mut probabilities =
        mdp.distributions.iter().flat_map(|list| list.chunk_by(|a, b| a == b)).map(|run| &run[0]);
    probabilities.all(fits_floats) && mdp.kinds.iter().all(|kind| fits_floats(&kind.reward))
}

pub(crate) fn is_narrow(Bounds { lower, upper }: Bounds, precision: f64) -> bool {
    lower == upper || upper - lower <= precision * lower || upper < NEGLIGIBLE
}

fn is_settled(bounds: Bounds, problem: &Problem) -> bool {
    let excludes = |threshold: Bounds| bounds.upper < threshold.lower || bounds.lower > threshold.upper;
    is_narrow(bounds, problem.precision)
        || problem.threshold.as_ref().map(Bounds::from_rational).is_some_and(excludes)
}
