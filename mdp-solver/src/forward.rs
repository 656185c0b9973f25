//! Time-bounded reachability in an acyclic chain, by carrying the distribution of arrival times forward.
//!
//! The backward pass gives each state a value for every time that may remain. Here a state has only the times at
//! which runs are likely to get to it, which is far less where durations vary widely.

use crate::meter::Meter;
use crate::number::{ROUNDOFF, fits_floats};
use crate::{Bounds, Budget, ChoiceId, Limit, Mdp, StateId, StateSet};

/// The results are gathered in one cell for each instant.
const MAX_HORIZON: u64 = 1 << 24;
/// A pass that drops too much is repeated with a threshold that is lower by the first factor at least and the second
/// at most.
const TIGHTENING: [f64; 2] = [0.2, 1e-3];
const FIRST_THRESHOLD: f64 = 1e-6;
/// Below this, products could underflow.
const LEAST_THRESHOLD: f64 = 1e-25;

/// The probability of being in a state at each time, in order.
#[derive(Default)]
struct Arrivals {
    masses: Vec<(u32, f64)>,
    /// How often any of them has been rounded.
    roundings: u32,
}

/// What became of the runs, by time.
struct Fates {
    won: Vec<f64>,
    unknown: Vec<f64>,
    dropped: Vec<f64>,
    roundings: u64,
}

/// For each deadline, bounds on the probability of getting to `goal` by then from the only initial state. Runs end
/// in states without a choice; of those that end in `unknown`, any may still be in time.
///
/// The method widens the bounds by no more than `width`, or than `unknown` does, unless the budget runs out. `None` if
/// it does not apply: the MDP has a real choice or a cycle, or its numbers are extreme.
#[doc(hidden)]
pub fn forward_curve(
    mdp: &Mdp,
    [goal, unknown]: [&StateSet; 2],
    duration: &dyn Fn(ChoiceId) -> u64,
    deadlines: &[u64],
    width: f64,
    budget: &dyn Budget,
) -> Result<Option<Vec<Bounds>>, Limit> {
    let meter = Meter::new(budget);
    let horizon = deadlines.iter().copied().max().unwrap_or(0);
    let suits = mdp.initial().len() == 1
        && horizon < MAX_HORIZON
        && mdp.distributions.iter().flat_map(|list| &**list).all(fits_floats);
    let Some(order) = topological_order(mdp, &meter)?.filter(|_| suits) else { return Ok(None) };
    let weights = Vec::from_iter(
        mdp.distributions.iter().map(|list| Vec::from_iter(list.iter().map(|it| it.to_f64().value()))),
    );
    let pass =
        Pass { mdp, order: &order, weights: &weights, goal, unknown, duration, horizon, meter: &meter };
    let (mut threshold, mut best) = (FIRST_THRESHOLD, None);
    while threshold >= LEAST_THRESHOLD {
        let fates = match pass.run(threshold) {
            Err(limit) => return best.ok_or(limit).map(Some),
            Ok(fates) => fates,
        };
        let [dropped, unknown] = [&fates.dropped, &fates.unknown].map(|cells| cells.iter().sum::<f64>());
        best = Some(fates.curve(deadlines));
        let allowed = width.max(unknown);
        if dropped <= allowed {
            return Ok(best);
        }
        threshold *= (allowed / dropped / 2.0).powi(2).clamp(TIGHTENING[1], TIGHTENING[0]);
    }
    Ok(None)
}

/// The states, each after all its predecessors.
pub(crate) fn topological_order(mdp: &Mdp, meter: &Meter) -> Result<Option<Vec<StateId>>, Limit> {
    let targets = |state| mdp.choices(state).next().map_or(&[][..], |choice| mdp.targets(choice));
    let mut waiting = meter.filled(0_u32, mdp.state_count())?;
    for state in mdp.states() {
        let mut choices = mdp.choices(state).map(|choice| (mdp.kind(choice), mdp.targets(choice)));
        if choices.next().is_some_and(|first| choices.any(|other| other != first)) {
            return Ok(None);
        }
        targets(state).iter().for_each(|target| waiting[target.index()] += 1);
    }
    let (mut order, mut ready) =
        (Vec::new(), Vec::from_iter(mdp.states().filter(|it| waiting[it.index()] == 0)));
    while let Some(state) = ready.pop() {
        order.push(state);
        meter.spend(1 + targets(state).len())?;
        for &target in targets(state) {
            waiting[target.index()] -= 1;
            ready.extend((waiting[target.index()] == 0).then_some(target));
        }
    }
    Ok((order.len() == mdp.state_count()).then_some(order))
}

struct Pass<'a> {
    mdp: &'a Mdp,
    order: &'a [StateId],
    /// By distribution.
    weights: &'a [Vec<f64>],
    goal: &'a StateSet,
    unknown: &'a StateSet,
    duration: &'a dyn Fn(ChoiceId) -> u64,
    horizon: u64,
    meter: &'a Meter<'a>,
}

impl Pass<'_> {
    /// Drops each probability below the threshold.
    fn run(&self, threshold: f64) -> Result<Fates, Limit> {
        let (mdp, cells) = (self.mdp, || self.meter.filled(0.0, self.horizon as usize + 1));
        let mut fates = Fates { won: cells()?, unknown: cells()?, dropped: cells()?, roundings: 0 };
        self.meter.reserve::<Option<Box<Arrivals>>>(mdp.state_count())?;
        let mut pending: Vec<Option<Box<Arrivals>>> = mdp.states().map(|_| None).collect();
        pending[mdp.initial()[0].index()] = Some(Box::new(Arrivals { masses: vec![(0, 1.0)], roundings: 0 }));
        let (mut merged, mut deepest) = (Vec::new(), 0);
        for &state in self.order {
            let Some(mut arrivals) = pending[state.index()].take() else { continue };
            deepest = deepest.max(arrivals.roundings);
            // Each cell is added to at most once for a state and once for a transition.
            fates.roundings += 1;
            let Some(choice) = mdp.choices(state).next().filter(|_| !self.goal.contains(state)) else {
                if let Some(cells) = self.cells_of(state, &mut fates) {
                    arrivals.masses.iter().for_each(|&(time, mass)| cells[time as usize] += mass);
                }
                continue;
            };
            let duration = (self.duration)(choice);
            arrivals.masses.retain_mut(|(time, mass)| {
                let later = u64::from(*time).saturating_add(duration);
                if later <= self.horizon && *mass < threshold {
                    fates.dropped[later as usize] += *mass;
                }
                *time = later as u32;
                later <= self.horizon && *mass >= threshold
            });
            match mdp.targets(choice) {
                _ if arrivals.masses.is_empty() => {}
                [only] if pending[only.index()].is_none() => pending[only.index()] = Some(arrivals),
                targets => {
                    self.meter.spend(arrivals.masses.len() * targets.len())?;
                    for (&weight, &target) in
                        self.weights[mdp.distribution(choice).index()].iter().zip(targets)
                    {
                        if mdp.choices(target).len() > 0 {
                            pending[target.index()].get_or_insert_default().add(
                                &arrivals,
                                weight,
                                &mut merged,
                            );
                        } else if let Some(cells) = self.cells_of(target, &mut fates) {
                            arrivals
                                .masses
                                .iter()
                                .for_each(|&(time, mass)| cells[time as usize] += weight * mass);
                            fates.roundings += 1;
                        }
                    }
                }
            }
        }
        fates.roundings += u64::from(deepest) + 2;
        Ok(fates)
    }

    /// Where the runs count that end in a state; nowhere if they are lost.
    fn cells_of<'f>(&self, state: StateId, fates: &'f mut Fates) -> Option<&'f mut [f64]> {
        match self.goal.contains(state) {
            true => Some(&mut fates.won),
            false => self.unknown.contains(state).then_some(&mut fates.unknown[..]),
        }
    }
}

impl Arrivals {
    /// Adds a share of other arrivals. `merged` only lends its memory.
    fn add(&mut self, other: &Arrivals, weight: f64, merged: &mut Vec<(u32, f64)>) {
        self.roundings = self.roundings.max(other.roundings.saturating_add(2)).saturating_add(1);
        // Where no time is new, nothing has to move.
        let (mut at, mut rest) =
            (self.masses.partition_point(|own| own.0 < other.masses[0].0), &other.masses[..]);
        while let (Some(own), [(time, mass), later @ ..]) = (self.masses.get_mut(at), rest)
            && own.0 <= *time
        {
            if own.0 == *time {
                own.1 += weight * mass;
                rest = later;
            }
            at += 1;
        }
        if rest.is_empty() {
            return;
        }
        merged.clear();
        merged.extend(self.masses.drain(at..));
        self.masses.reserve(merged.len() + rest.len());
        let mut own = &merged[..];
        for &(time, mass) in rest {
            let mut sum = weight * mass;
            while let [earlier, later @ ..] = own
                && earlier.0 <= time
            {
                if earlier.0 == time {
                    sum += earlier.1
                } else {
                    self.masses.push(*earlier)
                }
                own = later;
            }
            self.masses.push((time, sum));
        }
        self.masses.extend_from_slice(own);
    }
}

impl Fates {
    fn curve(self, deadlines: &[u64]) -> Vec<Bounds> {
        // All terms are positive, so relative errors only add up. The factor 4 covers their products too.
        let slack = 4.0 * ROUNDOFF * (self.roundings + 3 * self.won.len() as u64 + 4) as f64;
        let mut sums = (0.0, 0.0);
        let by_time = Vec::from_iter((0..self.won.len()).map(|time| {
            sums =
                (sums.0 + self.won[time], sums.1 + self.won[time] + self.unknown[time] + self.dropped[time]);
            Bounds { lower: sums.0 * (1.0 - slack), upper: (sums.1 * (1.0 + slack)).min(1.0) }
        }));
        deadlines.iter().map(|&deadline| by_time[deadline as usize]).collect()
    }
}
