//! The forward pass against a list of all runs.

use mdp_solver::{MdpBuilder, Rational, StateId, StateSet, Unlimited, Visits, forward_curve};
use proptest::collection::vec;
use proptest::prelude::*;

/// For each state but the last three a duration, and how far ahead each of two outcomes lies. The first has a
/// probability of one in so many.
type Chain = Vec<(u64, [usize; 2], u32)>;

fn target(chain: &Chain, state: usize, distance: usize) -> usize {
    (state + distance).min(chain.len() + distance % 3)
}

/// The probability of getting to one of the last states within a time.
fn by_all_runs(chain: &Chain, state: usize, time: i64, ends: &[usize]) -> Rational {
    let Some(&(duration, distances, odds)) = chain.get(state).filter(|_| time >= 0) else {
        return Rational::from(u8::from(time >= 0 && ends.contains(&state)));
    };
    let [rare, usual] =
        distances.map(|it| by_all_runs(chain, target(chain, state, it), time - duration as i64, ends));
    (rare + usual * Rational::from(odds - 1)) / Rational::from(odds)
}

/// The expected sum of the squared durations, where the last state is worth this much.
fn squares(chain: &Chain, state: usize, last: u64) -> Rational {
    let Some(&(duration, distances, odds)) = chain.get(state) else {
        return Rational::from(if state == chain.len() + 2 { last } else { 0 });
    };
    let [rare, usual] = distances.map(|it| squares(chain, target(chain, state, it), last));
    Rational::from(duration * duration) + (rare + usual * Rational::from(odds - 1)) / Rational::from(odds)
}

proptest! {
    #![proptest_config(crate::random::config(1.0))]

    #[test]
    fn its_bounds_hold_and_are_as_narrow_as_asked(
        chain in vec((0..4_u64, (1..6_usize).prop_map(|far| [far, 1]), prop::sample::select(vec![2, 3, 5000])), 1..10),
        width in prop::sample::select(vec![1e-3, 1e-12]),
    ) {
        let mut builder = MdpBuilder::new();
        for (state, &(duration, distances, odds)) in chain.iter().enumerate() {
            let rare = Rational::ONE / Rational::from(odds);
            let distribution = builder.distribution(&[rare.clone(), Rational::ONE - rare]).unwrap();
            let kind = builder.kind(distribution, duration.into(), duration);
            builder.choice(kind, &distances.map(|it| StateId::new(target(&chain, state, it))));
            builder.end_state();
        }
        (0..3).for_each(|_| builder.end_state());
        let (mdp, last) = (builder.finish(vec![StateId::new(0)]).unwrap(), chain.len());
        let [goal, unknown] = [last, last + 2].map(|end| StateSet::from_fn(last + 3, |state| state.index() == end));
        let deadlines = Vec::from_iter(0..20);
        let curve = forward_curve(&mdp, [&goal, &unknown], &|it| mdp.duration(it), &deadlines, width, &Unlimited).unwrap().unwrap();
        let leak = by_all_runs(&chain, 0, 19, &[last + 2]).to_f64().value();
        for (time, bounds) in (0..).zip(curve) {
            let [least, most] = [&[last][..], &[last, last + 2]].map(|ends| by_all_runs(&chain, 0, time, ends));
            prop_assert!(Rational::try_from(bounds.lower).unwrap() <= least && most <= Rational::try_from(bounds.upper).unwrap());
            prop_assert!(bounds.upper - bounds.lower <= width + 2.0 * leak + 1e-12);
        }
        let visits = Visits::of(&mdp, &unknown, &Unlimited).unwrap().unwrap();
        let bounds = visits.expectation(|it| u64::try_from(it.numerator()).unwrap().pow(2), 3, 7);
        let [least, most] = [0, 21].map(|last| squares(&chain, 0, last) / Rational::from(3));
        prop_assert!(Rational::try_from(bounds.lower).unwrap() <= least && most <= Rational::try_from(bounds.upper).unwrap());
        prop_assert!(bounds.upper - bounds.lower <= (most - least).to_f64().value() + 1e-12);
    }
}
