//! How often each reward is earned in an acyclic chain. One pass then gives the expectation of any function of the
//! rewards that adds up along a run.

use crate::forward::topological_order;
use crate::meter::Meter;
use crate::{Bounds, Budget, Limit, Mdp, Rational, StateSet};

const NEVER: Bounds = Bounds { lower: 0.0, upper: 0.0 };

/// The expected number of times that a run earns each reward.
#[doc(hidden)]
pub struct Visits<'a> {
    earned: Vec<(&'a Rational, Bounds)>,
    /// At least the probability of ending in an unknown state.
    leak: f64,
}

impl<'a> Visits<'a> {
    /// From the only initial state; runs end in states without a choice. `None` if there is a real choice or a cycle.
    pub fn of(mdp: &'a Mdp, unknown: &StateSet, budget: &dyn Budget) -> Result<Option<Self>, Limit> {
        let meter = Meter::new(budget);
        let (Some(order), &[start]) = (topological_order(mdp, &meter)?, mdp.initial()) else {
            return Ok(None);
        };
        let around = |it: &Rational| widened(it.to_f64().value(), it.to_f64().value());
        let weights =
            Vec::from_iter(mdp.distributions.iter().map(|list| Vec::from_iter(list.iter().map(around))));
        let mut earned = Vec::from_iter(mdp.kinds.iter().map(|kind| (&kind.reward, NEVER)));
        let (mut masses, mut leak) = (meter.filled(NEVER, mdp.state_count())?, NEVER);
        masses[start.index()] = Bounds { lower: 1.0, upper: 1.0 };
        for state in order {
            let mass = masses[state.index()];
            match mdp.choices(state).next() {
                _ if mass.upper == 0.0 => {}
                None if unknown.contains(state) => leak = sum(leak, mass),
                None => {}
                Some(choice) => {
                    let times = &mut earned[mdp.kind(choice).index()].1;
                    *times = sum(*times, mass);
                    meter.spend(mdp.targets(choice).len())?;
                    for (&weight, target) in
                        weights[mdp.distribution(choice).index()].iter().zip(mdp.targets(choice))
                    {
                        masses[target.index()] = sum(masses[target.index()], product(mass, weight));
                    }
                }
            }
        }
        Ok(Some(Visits { earned, leak: leak.upper }))
    }

    /// The expected sum of `count` over the rewards of a run, divided by `parts`. From an unknown state on, that
    /// quotient must gain at most `most`.
    pub fn expectation(&self, count: impl Fn(&Rational) -> u64, parts: u32, most: u64) -> Bounds {
        let around = |number: f64| widened(number, number);
        let counted = self.earned.iter().map(|&(reward, times)| (count(reward), times));
        let terms = counted.filter(|&(count, times)| count > 0 && times.upper > 0.0);
        let each = around(1.0 / f64::from(parts));
        let known = terms.map(|(count, times)| product(product(times, around(count as f64)), each));
        let rest = product(Bounds { lower: 0.0, upper: self.leak }, around(most as f64));
        known.chain((self.leak > 0.0).then_some(rest)).fold(NEVER, sum)
    }
}

/// Holds all numbers of at least 0 that round to these.
fn widened(lower: f64, upper: f64) -> Bounds {
    Bounds { lower: lower.next_down().max(0.0), upper: upper.next_up() }
}

fn sum(one: Bounds, other: Bounds) -> Bounds {
    widened(one.lower + other.lower, one.upper + other.upper)
}

fn product(one: Bounds, other: Bounds) -> Bounds {
    widened(one.lower * other.lower, one.upper * other.upper)
}
