//! The expectation of a value at a moment, or of its integral up to that moment, in a continuous-time chain.
//!
//! A step only averages, so all later iterates lie between the least and the greatest entry of the current one. That
//! bounds what has not been added up yet.

use super::kernel::{FLUSHED, Kernel};
use super::poisson::Weights;
use crate::meter::Meter;
use crate::number::ROUNDOFF;
use crate::{
    Bounds, Budget, Direction, Interest, Mdp, Objective, Problem, Rational, Solution, SolveError, StateId,
    StateSet, Window,
};

/// Whether the sum can end is asked once in so many steps, before their mean and after it.
const CHECK_INTERVALS: [usize; 2] = [256, 4];

pub(super) struct Uniformisation<'a> {
    pub mdp: &'a Mdp,
    /// The other states stay as they are.
    pub moving: &'a StateSet,
    pub interest: Interest,
    pub precision: f64,
    pub budget: &'a dyn Budget,
}

impl Uniformisation<'_> {
    /// The expectation after some time of a value whose bounds are finite.
    pub fn after(&self, time: &Rational, values: Vec<Bounds>) -> Result<Solution, SolveError> {
        if time.is_zero() {
            return Ok(Solution { bounds: values, stopped: None });
        }
        let mut solution = self.sum(time, &values, false)?;
        let resting = self.moving.complement();
        resting.iter().for_each(|state| solution.bounds[state.index()] = values[state.index()]);
        self.mark_constant(&mut solution, &values, 0.0)?;
        self.mark_constant(&mut solution, &values, 1.0).map(|()| solution)
    }

    /// The expectation of its integral over that time.
    pub fn integral(&self, time: &Rational, values: Vec<Bounds>) -> Result<Solution, SolveError> {
        if time.is_zero() {
            return Ok(Solution {
                bounds: vec![Bounds { lower: 0.0, upper: 0.0 }; values.len()],
                stopped: None,
            });
        }
        let mut solution = self.sum(time, &values, true)?;
        self.mark_constant(&mut solution, &values, 0.0).map(|()| solution)
    }

    fn wanted(&self) -> Vec<StateId> {
        match self.interest {
            Interest::Initial => self.mdp.initial().to_vec(),
            Interest::All => self.mdp.states().collect(),
        }
    }

    fn sum(&self, time: &Rational, values: &[Bounds], is_integral: bool) -> Result<Solution, SolveError> {
        let (meter, wanted) = (Meter::new(self.budget), self.wanted());
        let kernel = Kernel::new(self.mdp, self.moving, time, &meter)?;
        let weights = Weights::poisson(kernel.mean_steps);
        let poisson_roundings = weights.roundings();
        let weights = if is_integral { weights.into_sojourns(kernel.rate) } else { weights };
        meter.reserve::<[f64; 5]>(values.len())?;

        // Only the lower ends are iterated. An upper end is at most `1 + slack` times its lower one, plus `excess`.
        let mut current = Vec::from_iter(values.iter().map(|it| it.lower));
        let slack = self.precision / 4.0;
        let excess = values.iter().map(|it| it.upper - it.lower * (1.0 + slack)).fold(0.0, f64::max);
        let ratio = |it: &Bounds| if it.lower > 0.0 { it.upper / it.lower - 1.0 } else { 0.0 };
        let slack = values.iter().map(ratio).fold(0.0, f64::max).min(slack);
        let top = values.iter().map(|it| it.upper).fold(0.0, f64::max);

        let (mut next, mut sums) = (current.clone(), vec![0.0; wanted.len()]);
        let (mut steps, mut stopped) = (0, None);
        let (rest, least, most) = loop {
            let interval = CHECK_INTERVALS[usize::from(steps as f64 >= kernel.mean_steps)];
            if steps % interval == 0 || stopped.is_some() {
                let (least, most) =
                    current.iter().fold((f64::INFINITY, 0.0_f64), |(a, b), &it| (a.min(it), b.max(it)));
                let rest = weights.from(steps);
                let is_narrow =
                    |sum: &f64| rest * (most - least) <= self.precision / 8.0 * (sum + rest * least);
                if stopped.is_some() || sums.iter().all(is_narrow) {
                    break (rest, least, most);
                }
            }
            let weight = weights.at(steps);
            if weight > 0.0 {
                sums.iter_mut().zip(&wanted).for_each(|(sum, state)| *sum += weight * current[state.index()]);
            }
            kernel.step(&current, &mut next);
            std::mem::swap(&mut current, &mut next);
            (steps, stopped) = (steps + 1, meter.spend(self.mdp.transition_count()).err());
        };

        let roundings = steps as f64 * (kernel.roundings + 1.0) + 2.0 * poisson_roundings;
        let error = (roundings * ROUNDOFF).exp_m1() * 1.01;
        let lost = FLUSHED * (2.0 * steps as f64 + 4.0) * top.max(1.0) * (kernel.roundings);
        let whole = weights.from(0) * (1.0 + error);
        let lost = lost * whole.max(1.0);
        let ceiling = if is_integral { (top * whole).next_up() } else { top };
        let mut bounds = vec![Bounds { lower: 0.0, upper: ceiling }; values.len()];
        for (sum, state) in sums.into_iter().zip(wanted) {
            let upper = (sum + rest * most) * (1.0 + error) * (1.0 + slack) + 1.01 * excess * whole + lost;
            let lower = (sum + rest * least) * (1.0 - error) - lost;
            bounds[state.index()] = Bounds { lower: lower.max(0.0), upper: upper.min(ceiling) };
        }
        Ok(Solution { bounds, stopped })
    }

    /// A state from which every run sees only this value has it exactly.
    fn mark_constant(
        &self,
        solution: &mut Solution,
        values: &[Bounds],
        value: f64,
    ) -> Result<(), SolveError> {
        let exactly = Bounds { lower: value, upper: value };
        let is_candidate = |it: Bounds| it != exactly && (it.lower..=it.upper).contains(&value);
        if solution.stopped.is_some() || !self.wanted().iter().any(|&it| is_candidate(solution.bounds(it))) {
            return Ok(());
        }
        let others = StateSet::from_fn(values.len(), |state| values[state.index()] != exactly);
        let objective = Objective::Until { hold: Some(self.moving), goal: &others, window: Window::ALWAYS };
        let problem =
            Problem::new(objective, Direction::Min).threshold(Rational::ZERO).interest(self.interest);
        let reaching = crate::solve(self.mdp, &problem, self.budget)?;
        solution.stopped = reaching.stopped;
        for state in self.wanted().into_iter().filter(|&state| reaching.bounds(state).upper == 0.0) {
            solution.bounds[state.index()] = exactly;
        }
        Ok(())
    }
}
