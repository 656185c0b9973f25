//! The expectation of a value at some moments, or of its integral up to them, in a continuous-time chain.
//!
//! A step only averages, so all later iterates lie between the least and the greatest entry of the current one. That
//! bounds what has not been added up yet.

use super::kernel::{FLUSHED, Kernel};
use super::poisson::Weights;
use crate::meter::Meter;
use crate::number::{HUGE, Number, ROUNDOFF};
use crate::{
    Bounds, Budget, Direction, Interest, Limit, Mdp, Objective, Problem, Rational, SolveError, StateId,
    StateSet, Window,
};

/// Whether the sums can end is asked once in so many steps, before their mean and after it.
const CHECK_INTERVALS: [usize; 2] = [256, 4];

pub(super) struct Uniformisation<'a> {
    pub mdp: &'a Mdp,
    /// The other states stay as they are.
    pub moving: &'a StateSet,
    pub interest: Interest,
    pub precision: f64,
    pub budget: &'a dyn Budget,
}

/// For each time, bounds for each state of interest.
pub(super) struct Sums {
    pub bounds: Vec<Vec<Bounds>>,
    pub stopped: Option<Limit>,
}

impl Uniformisation<'_> {
    /// The expectation of a value with finite bounds after each time. If there are several, they must be positive.
    pub fn after(&self, times: &[Rational], values: &[Bounds]) -> Result<Sums, SolveError> {
        let wanted = self.wanted();
        if times.iter().all(Rational::is_zero) {
            let own = Vec::from_iter(wanted.iter().map(|state| values[state.index()]));
            return Ok(Sums { bounds: vec![own; times.len()], stopped: None });
        }
        let mut sums = self.sum(times, values, false)?;
        for (bounds, state) in sums.bounds.iter_mut().flat_map(|list| list.iter_mut().zip(&wanted)) {
            if !self.moving.contains(*state) {
                *bounds = values[state.index()];
            }
        }
        self.mark_constant(&mut sums, values, 0.0)?;
        self.mark_constant(&mut sums, values, 1.0).map(|()| sums)
    }

    /// The expectation of its integral up to each.
    pub fn integral(&self, times: &[Rational], values: &[Bounds]) -> Result<Sums, SolveError> {
        if times.iter().all(Rational::is_zero) {
            return self.after(times, &vec![Bounds::ZERO; values.len()]);
        }
        let mut sums = self.sum(times, values, true)?;
        self.mark_constant(&mut sums, values, 0.0).map(|()| sums)
    }

    pub fn wanted(&self) -> Vec<StateId> {
        match self.interest {
            Interest::Initial => self.mdp.initial().to_vec(),
            Interest::All => self.mdp.states().collect(),
        }
    }

    fn sum(&self, times: &[Rational], values: &[Bounds], is_integral: bool) -> Result<Sums, SolveError> {
        let (meter, wanted) = (Meter::new(self.budget), self.wanted());
        let kernel =
            Kernel::new(self.mdp, self.moving, times.iter().max().unwrap_or(&Rational::ONE), &meter)?;
        let mut series = Vec::new();
        for time in times {
            let weights = Weights::poisson((&kernel.rate * time).to_f64().value());
            self.budget.check(0)?;
            let weights =
                if is_integral { weights.into_sojourns(kernel.rate.to_f64().value()) } else { weights };
            series.push((weights, meter.filled(0.0, wanted.len())?));
        }
        meter.reserve::<[f64; 4]>(values.len())?;

        let mut current = Vec::from_iter(values.iter().map(|it| it.lower));
        let (mut next, mut steps, mut stopped) = (current.clone(), 0, None);
        let (least, most) = loop {
            let interval = CHECK_INTERVALS[usize::from(steps as f64 >= kernel.mean_steps)];
            if steps % interval == 0 || stopped.is_some() {
                let (least, most) =
                    current.iter().fold((f64::INFINITY, 0.0_f64), |(a, b), &it| (a.min(it), b.max(it)));
                let is_narrow = |(weights, sums): &(Weights, Vec<f64>)| {
                    let rest = weights.from(steps);
                    sums.iter()
                        .all(|sum| rest * (most - least) <= self.precision / 8.0 * (sum + rest * least))
                };
                if stopped.is_some() || series.iter().all(is_narrow) {
                    break (least, most);
                }
            }
            for (weights, sums) in series.iter_mut().filter(|it| it.0.at(steps) > 0.0) {
                let weight = weights.at(steps);
                sums.iter_mut().zip(&wanted).for_each(|(sum, state)| *sum += weight * current[state.index()]);
            }
            kernel.step(&current, &mut next);
            std::mem::swap(&mut current, &mut next);
            (steps, stopped) = (steps + 1, meter.spend(self.mdp.transition_count() + times.len()).err());
        };

        // Only the lower ends were iterated. An upper end is at most `1 + slack` times its lower one, plus `excess`.
        let ratio = |it: &Bounds| if it.lower > 0.0 { it.upper / it.lower - 1.0 } else { 0.0 };
        let slack = values.iter().map(ratio).fold(0.0, f64::max).min(self.precision / 3.0) + 8.0 * ROUNDOFF;
        let excess = values.iter().map(|it| it.upper - it.lower * (1.0 + slack)).fold(0.0, f64::max);
        let top = values.iter().map(|it| it.upper).fold(0.0, f64::max);
        let step_time = if is_integral { 1.0 / kernel.rate.to_f64().value() } else { 0.0 };
        let enclose = |(weights, sums): (Weights, Vec<f64>)| {
            let roundings = steps as f64 * (kernel.roundings + 1.0) + weights.roundings();
            let error = (roundings * ROUNDOFF).exp_m1() * 1.01;
            let (rest, whole) = (weights.from(steps), weights.from(0) * (1.0 + error));
            let lost = FLUSHED
                * (2.0 * steps as f64 + 4.0)
                * kernel.roundings
                * top.max(1.0)
                * (1.0 + whole + step_time);
            let ceiling = if is_integral { f64::INFINITY } else { top };
            Vec::from_iter(sums.into_iter().map(|sum| {
                let upper =
                    (sum + rest * most) * (1.0 + error) * (1.0 + slack) + 1.01 * excess * whole + lost;
                Bounds {
                    lower: ((sum + rest * least).min(HUGE) * (1.0 - error) - lost).max(0.0),
                    upper: upper.min(ceiling),
                }
            }))
        };
        Ok(Sums { bounds: series.into_iter().map(enclose).collect(), stopped })
    }

    /// A state from which every run sees only this value has it exactly.
    fn mark_constant(&self, sums: &mut Sums, values: &[Bounds], value: f64) -> Result<(), SolveError> {
        let exactly = Bounds { lower: value, upper: value };
        let is_candidate = |it: &Bounds| *it != exactly && (it.lower..=it.upper).contains(&value);
        if sums.stopped.is_some() || !sums.bounds.iter().flatten().any(is_candidate) {
            return Ok(());
        }
        let others = StateSet::from_fn(values.len(), |state| values[state.index()] != exactly);
        let objective = Objective::Until { hold: Some(self.moving), goal: &others, window: Window::ALWAYS };
        let problem =
            Problem::new(objective, Direction::Min).threshold(Rational::ZERO).interest(self.interest);
        let (reaching, wanted) = (crate::solve(self.mdp, &problem, self.budget)?, self.wanted());
        sums.stopped = reaching.stopped;
        for (bounds, &state) in sums.bounds.iter_mut().flat_map(|list| list.iter_mut().zip(&wanted)) {
            if reaching.bounds(state).upper == 0.0 {
                *bounds = exactly;
            }
        }
        Ok(())
    }
}
