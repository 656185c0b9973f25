//! Bounds on the gain of an end component, in doubles.

use super::component::{Choice, Component};
use crate::meter::Meter;
use crate::number::{HUGE, ROUNDOFF};
use crate::solve::is_narrow;
use crate::{Bounds, Direction, Limit};

/// The share of a sweep's new value. The rest stays, so that the sweeps have no period.
const DAMPING: f64 = 15.0 / 16.0;
/// After this many, a chain is left to the methods for slow components, and an MDP to exact arithmetic.
const MAX_CHAIN_SWEEPS: usize = 2_000;
const MAX_SWEEPS: usize = 1 << 20;
const SWEEPS_PER_CHECK: usize = 4;
/// More than underflow can lose in all sweeps.
const UNDERFLOW: f64 = 1e-290;

/// Bounds, and the limit that kept them from narrowing.
pub(super) type Gain = (Bounds, Option<Limit>);

fn extremes(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, f64::NEG_INFINITY), |(least, most), it| (least.min(it), most.max(it)))
}

/// For a chain in which every step takes time. Each state gets a reward and a time, and Gauss-Seidel sweeps average
/// both. A sweep is a stochastic matrix with an invariant measure under which the two means have the gain as their
/// ratio, so the gain lies between the least and the greatest ratio in any state. Nothing is subtracted.
pub(super) fn of_chain(component: &Component, precision: f64, meter: &Meter) -> Gain {
    let mean = |values: &[[f64; 2]], choice: &Choice| {
        let terms = choice.weights.iter().zip(component.targets(choice));
        terms.fold([0.0; 2], |sum, (weight, to)| [0, 1].map(|at| sum[at] + weight * values[to.index()][at]))
    };
    let (mut values, mut depths) = (vec![[0.0; 2]; component.len()], vec![0; component.len()]);
    for state in 0..component.len() {
        let choice = &component.choices(state)[0];
        let (earlier, targets) = (mean(&values, choice), component.targets(choice));
        values[state] = [0, 1].map(|at| choice.cost[at] + DAMPING * earlier[at]);
        depths[state] = targets.iter().map(|to| depths[to.index()]).max().unwrap_or(0) + targets.len() + 4;
    }
    let roundings_per_sweep = depths.into_iter().max().unwrap_or(0) as f64;
    let widest = (0..component.len()).map(|state| component.choices(state)[0].weights.len()).max();
    // Damping keeps the errors of one sweep from adding up to more than this share of the greatest value.
    let drift_per_sweep = 1.01 * (widest.unwrap_or(0) + 4) as f64 * ROUNDOFF / (1.0 - DAMPING);
    let (mut sweeps, mut stopped, mut drift) = (1, None, [0.0; 2]);
    loop {
        let (least, most) = extremes(values.iter().map(|[reward, time]| reward / time));
        let ranges = [0, 1].map(|at| extremes(values.iter().map(|it| it[at])));
        drift = [0, 1].map(|at| drift[at] + (SWEEPS_PER_CHECK + 1) as f64 * drift_per_sweep * ranges[at].1);
        // Rounding is bounded twice. Relative to each value suits a tiny gain, and to the greatest a long sweep.
        let error = (2.0 * sweeps as f64 * roundings_per_sweep * ROUNDOFF).exp_m1() * 1.01;
        let [by_reward, by_time] = drift.map(|it| it / ranges[1].0);
        let lower = (least * (1.0 - error)).max((least - by_reward) / (1.0 + by_time)).min(HUGE);
        let upper = (most * (1.0 + error)).min((most + by_reward) / (1.0 - by_time).max(0.0));
        let (last, lost) = (8.0 * ROUNDOFF, UNDERFLOW / ranges[1].0.min(1.0));
        let bounds =
            Bounds { lower: (lower * (1.0 - last) - lost).max(0.0), upper: upper * (1.0 + last) + lost };
        let is_futile = error > precision && by_reward + by_time * most > precision * most;
        if is_narrow(bounds, precision) || stopped.is_some() || is_futile || sweeps > MAX_CHAIN_SWEEPS {
            return (bounds, stopped);
        }
        for state in (0..SWEEPS_PER_CHECK).flat_map(|_| 0..component.len()) {
            let later = mean(&values, &component.choices(state)[0]);
            values[state] = [0, 1].map(|at| (1.0 - DAMPING) * values[state][at] + DAMPING * later[at]);
        }
        sweeps += SWEEPS_PER_CHECK;
        stopped = meter.spend(SWEEPS_PER_CHECK * component.transition_count()).err();
    }
}

/// Relative value iteration for choices that take 0 or 1 unit of time, with the best choice of each state. The least
/// and the greatest change in one unit enclose the gain, whatever the values were (Odoni, "On Finding the Maximal Gain
/// for Markov Decision Processes", Operations Research 17(5), 1969). Half of each unit is spent in place, which doubles
/// the relative values and removes any period.
pub(super) fn of_mdp(
    component: &Component,
    order: &[usize],
    precision: f64,
    meter: &Meter,
) -> (Gain, Vec<usize>) {
    let mut depths = vec![0; component.len()];
    for &state in order {
        let depth = |choice: &Choice| {
            let earlier = component.targets(choice).iter().filter(|_| choice.cost[1] == 0.0);
            earlier.map(|to| depths[to.index()]).max().unwrap_or(0) + choice.weights.len() + 5
        };
        depths[state] = component.choices(state).iter().map(depth).max().unwrap_or(0);
    }
    let roundings = depths.into_iter().max().unwrap_or(0) as f64 + 4.0;
    let (mut old, mut new) = (vec![0.0; component.len()], vec![0.0; component.len()]);
    let (mut policy, mut sweeps) = (vec![0; component.len()], 0);
    let direction = component.average.direction;
    loop {
        for &state in order {
            let mut best = if direction == Direction::Max { f64::NEG_INFINITY } else { f64::INFINITY };
            for (position, choice) in component.choices(state).iter().enumerate() {
                let terms = choice.weights.iter().zip(component.targets(choice));
                let mean =
                    |values: &[f64]| terms.map(|(weight, to)| weight * values[to.index()]).sum::<f64>();
                let value = match choice.cost {
                    [reward, 0.0] => 2.0 * reward + mean(&new),
                    [reward, _] => reward + (mean(&old) + old[state]) / 2.0,
                };
                if direction.prefers(&value, &best) {
                    (best, policy[state]) = (value, position);
                }
            }
            new[state] = best;
        }
        let (least, most) = extremes(new.iter().zip(&old).map(|(new, old)| new - old));
        let (floor, top) = extremes(new.iter().copied());
        let error = 1.01 * roundings * ROUNDOFF * top.max(-least) + UNDERFLOW;
        let bounds = Bounds { lower: (least - error).max(0.0), upper: most + error };
        let stopped = meter.spend(component.transition_count()).err();
        sweeps += 1;
        if is_narrow(bounds, precision) || stopped.is_some() || most - least <= error || sweeps > MAX_SWEEPS {
            return ((bounds, stopped), policy);
        }
        old.iter_mut().zip(&new).for_each(|(old, new)| *old = new - floor);
    }
}
