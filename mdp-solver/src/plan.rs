//! Turns a problem into the passes that solve it.

use crate::bounded::{self, Expiry, Span};
use crate::equations::{Equations, Measure, Rules};
use crate::method::{Effort, Solvable};
use crate::number::Number;
use crate::scheduling::{Rule, Scheduling};
use crate::task::{Solved, Task};
use crate::{
    Bounds, Interest, Limit, Mdp, Objective, Problem, SolveError, StateId, StateSet, Window, unbounded,
};

pub(crate) struct Plan<'a> {
    /// What counts inside the window.
    pub task: Task<'a>,
    pub shape: Shape<'a>,
}

#[derive(Clone, Copy)]
pub(crate) enum Shape<'a> {
    /// The time that remains at the start of the window, if it is limited, and the time until that start.
    Window { horizon: Option<u64>, delay: u64 },
    /// One choice, then membership of a set.
    Next(&'a StateSet),
    /// Nothing can happen in time.
    Empty,
}

impl<'a> Plan<'a> {
    pub fn new(mdp: &'a Mdp, problem: &Problem<'a>) -> Result<Self, SolveError> {
        let refuse = |reason: &str| Err(SolveError::Unsupported(reason.to_owned()));
        let shape = |window: Window| match window.to {
            Some(to) if to < window.from => Shape::Empty,
            to => Shape::Window { horizon: to.map(|to| to - window.from), delay: window.from },
        };
        let always = shape(Window::ALWAYS);
        let (measure, goal, hold, shape) = match problem.objective {
            Objective::Until { hold, goal, window } => (Measure::Reaching, Some(goal), hold, shape(window)),
            Objective::Globally { safe, window } => (Measure::Staying, None, Some(safe), shape(window)),
            Objective::Next { goal } => (Measure::Reaching, None, None, Shape::Next(goal)),
            Objective::ReachReward { goal } => (Measure::RewardToReach, Some(goal), None, always),
            Objective::CumulativeReward { bound: 0 } => (Measure::TotalReward, None, None, Shape::Empty),
            Objective::CumulativeReward { bound } => {
                (Measure::TotalReward, None, None, shape(Window::up_to(bound - 1)))
            }
            Objective::CompletedReward { bound } => {
                (Measure::TotalReward, None, None, shape(Window::up_to(bound)))
            }
            Objective::TotalReward => (Measure::TotalReward, None, None, always),
            _ => return refuse("this objective has a value, but neither a scheduler nor a curve"),
        };
        if problem.precision.is_nan() || problem.precision <= 0.0 {
            return refuse("the precision must be a positive number");
        }
        if let Shape::Window { horizon, delay } = shape {
            if horizon.unwrap_or(0) + delay >= u64::MAX - 1 {
                return refuse("the time bound is too large");
            }
            if delay > 0 && problem.timed {
                return refuse("a lower time bound is not supported in a timed model");
            }
            if delay > 0 && horizon.is_some() && mdp.kinds.iter().any(|kind| kind.duration > 1) {
                return refuse("a window with two ends needs choices that take at most one step");
            }
        }
        let rules = Rules { measure, direction: problem.direction, timed: problem.timed };
        let earns_at_end = matches!(problem.objective, Objective::CompletedReward { .. });
        Ok(Self { task: Task { mdp, rules, interest: problem.interest, goal, hold, earns_at_end }, shape })
    }

    /// The task inside a window that opens later, and the task of getting there.
    fn split(&self) -> (Task<'a>, Task<'a>) {
        let hold = self.task.hold.filter(|_| self.task.rules.measure == Measure::Reaching);
        (Task { interest: Interest::All, ..self.task }, Task { goal: None, hold, ..self.task })
    }

    pub fn run<N: Solvable>(
        &self,
        effort: &Effort,
        scheduling: &mut Scheduling,
    ) -> Result<Solved<N>, SolveError> {
        let Task { mdp, rules, .. } = self.task;
        let mut within = |task: &Task, start: u64, horizon: Option<u64>| match horizon {
            Some(horizon) => {
                bounded::solve(task, Span { start, horizon }, Expiry::Staying, effort, scheduling, |_, _| {})
            }
            None => unbounded::solve::<N>(task, start, effort, scheduling),
        };
        match self.shape {
            Shape::Window { horizon, delay: 0 } => within(&self.task, 0, horizon),
            Shape::Window { horizon, delay } => {
                let (inside, before) = self.split();
                let Solved { values, stopped } = within(&inside, delay, horizon)?;
                if stopped.is_some() {
                    return Ok(Solved { values: vec![rules.measure.unknown(); values.len()], stopped });
                }
                let span = Span { start: 0, horizon: delay - 1 };
                bounded::solve(&before, span, Expiry::Values(&values), effort, scheduling, |_, _| {})
            }
            Shape::Next(goal) => {
                self.check_timelocks(effort)?;
                Ok(Solved { values: self.step_once(goal, effort, scheduling)?, stopped: None })
            }
            Shape::Empty => {
                self.check_timelocks(effort)?;
                Ok(Solved {
                    values: effort.meter.filled(rules.measure.staying(), mdp.state_count())?,
                    stopped: None,
                })
            }
        }
    }

    fn step_once<N: Number>(
        &self,
        goal: &StateSet,
        effort: &Effort,
        scheduling: &mut Scheduling,
    ) -> Result<Vec<N>, Limit> {
        let Task { mdp, rules, .. } = self.task;
        let equations = Equations::new(mdp, rules);
        effort.meter.reserve::<N>(2 * mdp.state_count())?;
        let after: Vec<N> = mdp.states().map(|state| N::indicator(goal.contains(state))).collect();
        let before = |state: StateId| {
            effort.meter.spend(mdp.successors(state).len() * N::COST)?;
            if mdp.choices(state).len() == 0 {
                return Ok(after[state.index()].clone());
            }
            let best = equations.state_value(state, &after);
            match scheduling {
                Scheduling::Free => {}
                Scheduling::Record(rules) => {
                    let choice = equations.greedy_choice(state, &best, None, &after);
                    rules.extend(choice.map(|choice| (state, Rule { from: 0, choice })));
                }
                Scheduling::Follow(timetable) => {
                    return Ok(timetable
                        .choice(state, 0)
                        .map_or(best, |choice| equations.choice_value(choice, &after)));
                }
            }
            Ok(best)
        };
        mdp.states().map(before).collect()
    }

    fn check_timelocks(&self, effort: &Effort) -> Result<(), SolveError> {
        if self.task.rules.timed {
            let effort = Effort { graph_only: true, ..*effort };
            unbounded::solve::<Bounds>(&self.task, 0, &effort, &mut Scheduling::Free)?.complete()?;
        }
        Ok(())
    }
}
