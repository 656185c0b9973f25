//! Bounds on rewards as bounds on time. The solver passes over one of them without storing more states; any others are
//! counted in the states of a product.

use dashu_base::Gcd;
use dashu_int::UBig;
use mdp_solver::{Budget, Mdp, Product, Rational, StateId, StateSet};
use pta_core::{Objective, Optimum, Query, RewardBound, Window};

use super::Unfolded;
use crate::{Error, StateSpace};

const MAX_UNITS: u64 = 1 << 60;
/// The memory of a run that has passed an upper bound.
const EXCEEDED: u32 = u32::MAX;

/// The largest number of which all rewards of a model are multiples.
#[derive(Clone, Debug)]
pub struct RewardUnit(pub Rational);

impl RewardUnit {
    fn of(mdp: &Mdp) -> RewardUnit {
        let common = |left: Rational, right: Rational| {
            let [first, second] =
                [(&left, &right), (&right, &left)].map(|(it, other)| it.numerator() * other.denominator());
            Rational::from_parts(first.gcd(second).into(), left.denominator() * right.denominator())
        };
        RewardUnit(mdp.rewards().filter(|it| !it.is_zero()).cloned().reduce(common).unwrap_or(Rational::ONE))
    }

    /// A reward past the limit counts as one more than that.
    fn count(&self, reward: &Rational) -> u64 {
        let units = UBig::try_from((reward / &self.0).floor()).unwrap_or_default();
        u64::try_from(units).unwrap_or(u64::MAX).min(MAX_UNITS + 1)
    }

    fn window(&self, bound: &RewardBound) -> Result<Window, Error> {
        let (below, is_whole) = (self.count(&bound.limit), (&bound.limit / &self.0).denominator().is_one());
        if below >= MAX_UNITS {
            return Err(Error::unsupported(
                "a reward bound may be at most 2^60 times the common divisor of the rewards",
            ));
        }
        Ok(match bound.is_upper {
            true => Window::new(0, Some(below.saturating_sub((bound.is_strict && is_whole).into()))),
            false => Window::new(below + u64::from(bound.is_strict || !is_whole), None),
        })
    }
}

/// Turns the rewards of a space that was explored for a query with one reward bound into durations.
pub fn bounded_by_time(
    space: &mut StateSpace,
    query: Query<StateSet>,
) -> Result<(Query<StateSet>, RewardUnit), Error> {
    let unit = RewardUnit::of(&space.mdp);
    let Objective::RewardBounded { hold, goal, bounds } = query.objective else { return Ok((query, unit)) };
    let [bound] = &bounds[..] else {
        return Err(Error::unsupported("a state space carries only one reward"));
    };
    let query = Query::new(query.optimum, Objective::Until { hold, goal, window: unit.window(bound)? });
    space.mdp.time_by_rewards(|reward| unit.count(reward));
    space.focus = crate::Focus::for_solving(&query);
    Ok((query, unit))
}

/// A bound that is counted in the states.
struct Counter<'a> {
    base: &'a Mdp,
    unit: RewardUnit,
    window: Window,
}

impl Counter<'_> {
    /// The greatest count that it must tell from the others.
    fn last(&self) -> u64 {
        self.window.to.unwrap_or(self.window.from)
    }
}

pub(super) fn unfold(
    bases: &[&Mdp],
    optimum: Optimum,
    [hold, goal]: [&StateSet; 2],
    bounds: &[RewardBound],
    roots: &[StateId],
    budget: &dyn Budget,
) -> Result<Unfolded, Error> {
    let counter = |(&base, bound)| {
        let unit = RewardUnit::of(base);
        Ok(Counter { base, window: unit.window(bound)?, unit })
    };
    let mut counters = bases.iter().zip(bounds).map(counter).collect::<Result<Vec<_>, Error>>()?;
    counters.sort_by_key(Counter::last);
    let main = counters.pop().ok_or_else(|| Error::unsupported("the query has no reward bound"))?;
    let combinations = counters.iter().fold(1_u64, |count, it| count.saturating_mul(it.last() + 1));
    if combinations >= u64::from(EXCEEDED) {
        return Err(Error::unsupported(
            "all reward bounds but the largest may have at most 2^32 combinations of values",
        ));
    }
    // The memory has a digit for each counter.
    let counts = |memory: u32| {
        counters.iter().scan((u64::from(memory), 1), |(rest, place), counter| {
            let digit = (counter, *rest % (counter.last() + 1), *place);
            (*rest, *place) = (*rest / (counter.last() + 1), *place * (counter.last() + 1));
            Some(digit)
        })
    };
    let is_goal = |(state, memory)| {
        memory != EXCEEDED
            && goal.contains(state)
            && counts(memory).all(|(it, count, _)| count >= it.window.from)
    };
    let mut costs = vec![hashbrown::HashMap::new(); counters.len()];
    let mut product = Product::of(
        main.base,
        roots.iter().map(|&root| (root, 0)),
        budget,
        |node @ (state, memory), out| {
            let is_over =
                memory == EXCEEDED || !hold.contains(state) || (main.window.from == 0 && is_goal(node));
            for choice in main.base.choices(state).filter(|_| !is_over) {
                let after =
                    counts(memory).zip(&mut costs).try_fold(0, |sum, ((counter, count, place), costs)| {
                        let cost = costs.entry(counter.base.kind(choice));
                        let total =
                            count + *cost.or_insert_with(|| counter.unit.count(counter.base.reward(choice)));
                        counter
                            .window
                            .to
                            .is_none_or(|to| total <= to)
                            .then(|| sum + place * total.min(counter.last()))
                    });
                out.choice(choice, |_| Ok::<_, Error>(after.map_or(EXCEEDED, |it| it as u32)))?;
            }
            Ok::<_, Error>(())
        },
    )?;
    product.mdp.time_by_rewards(|reward| main.unit.count(reward));
    let (hold, goal) = (
        product.select(|(state, memory)| memory != EXCEEDED && hold.contains(state)),
        product.select(is_goal),
    );
    let query = Query::new(optimum, Objective::Until { hold, goal, window: main.window });
    Ok(Unfolded { product, query, recurrence: None })
}
