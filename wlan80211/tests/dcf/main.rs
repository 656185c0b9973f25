//! The automata of a scenario against all runs of a plain simulator.
#![allow(clippy::unwrap_used)]

mod simulator;

use mdp_solver::Unlimited;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use pta_core::{Network, Query, Rational};
use pta_semantics::Accuracy;
use simulator::{Outcome, Run};
use wlan80211::dcf::{Countdown, Phy, Question, Scenario, Sender, Standard};

const MAX_RUNS: usize = 1500;

/// Each run with its probability, unless there are too many.
fn all_runs(scenario: &Scenario) -> Option<Vec<(f64, Outcome)>> {
    let (mut runs, mut picks) = (Vec::new(), Vec::<[usize; 2]>::new());
    while runs.len() < MAX_RUNS {
        let (mut probability, mut position) = (1.0, 0);
        let outcome = Run::simulate(scenario, &mut |options| {
            picks.extend((position == picks.len()).then_some([0, options.len()]));
            position += 1;
            probability *= options[picks[position - 1][0]];
            picks[position - 1][0]
        });
        runs.push((probability, outcome));
        while picks.pop_if(|[taken, count]| *taken + 1 == *count).is_some() {}
        match picks.last_mut() {
            Some([taken, _]) => *taken += 1,
            None => return Some(runs),
        }
    }
    None
}

fn value(network: &Network, query: &Query, reductions: &str) -> f64 {
    let reduced = reductions::explore(network, query, &reductions.parse().unwrap(), &Unlimited).unwrap();
    assert_eq!(reduced.defect, None);
    let (space, accuracy) = (&reduced.space, Accuracy::within(1e-11));
    let values = space.solve(&space.sets(&reduced.query).unwrap(), &accuracy, &Unlimited).unwrap();
    values.bounds(space.mdp().initial()[0]).lower
}

fn scenarios() -> impl Strategy<Value = Scenario> {
    let arrival = prop_oneof![2 => Just(0), 2 => 0..30_u32, 3 => 0..400_u32];
    let sender = (
        prop::sample::select(vec![20, 40, 100]),
        prop::collection::vec(arrival, 1..=2),
        0..=2_u32,
        0..=3_u32,
        1..=3_u32,
    );
    let sender = sender.prop_map(|(bytes, arrivals, cwmin, growth, aifsn)| {
        let mut sender = Sender::new(Standard::Ofdm, None);
        (sender.bytes, sender.cwmin, sender.cwmax, sender.aifsn) = (bytes, cwmin, cwmin + growth, aifsn);
        sender.arrivals = arrivals.into_iter().map(|time| time..=time).collect();
        sender
    });
    let rate = prop::sample::select(vec![6_000, 6_000, 54_000]);
    (prop::collection::vec(sender, 2..=4), rate, 1..=3_u32, any::<[bool; 2]>(), any::<[bool; 6]>(), 0..4)
        .prop_map(|(stations, rate, attempts, [edca, rts], hidden, error)| {
            let count = stations.len();
            let mut scenario = Scenario::new(Phy::new(Standard::Ofdm, rate), stations);
            let pairs = [[1, 2], [1, 3], [2, 3], [1, 4], [2, 4], [3, 4]].into_iter().zip(hidden);
            scenario.hidden =
                pairs.filter(|(pair, is_hidden)| *is_hidden && pair[1] <= count).map(|it| it.0).collect();
            (scenario.attempts, scenario.edca, scenario.rts) = (attempts, edca, rts);
            scenario.error = Rational::from(u8::from(error == 0)) / Rational::from(4);
            scenario
        })
}

fn config(cases: u32) -> Config {
    let cases = std::env::var("PROPTEST_CASES").ok().and_then(|count| count.parse().ok()).unwrap_or(cases);
    let (rng_seed, max_global_rejects) = (RngSeed::Fixed(80211), u32::MAX);
    Config {
        cases,
        rng_seed,
        max_global_rejects,
        max_shrink_iters: 200,
        failure_persistence: None,
        ..Config::default()
    }
}

proptest! {
    #![proptest_config(config(30))]

    #[test]
    fn results_are_those_of_the_rules(scenario in scenarios(), variant in 0..4_usize) {
        let runs = all_runs(&scenario);
        prop_assume!(runs.is_some());
        let runs = runs.unwrap();
        let (countdown, reductions) = [
            (Countdown::Drawn, "dead,skip,confluence,compress,postpone,symmetry"),
            (Countdown::Drawn, "dead,skip,confluence,compress,postpone,symmetry"),
            (Countdown::Drawn, "skip"),
            (Countdown::SlotBySlot, "auto"),
        ][variant];
        let model = scenario.model(countdown).unwrap();
        let end = |run: &Outcome| run.stations.iter().map(|it| it.0).max().unwrap();
        let deadline = runs[runs.len() / 2].1.stations[0].0;
        let mean = |of: &dyn Fn(&Outcome) -> f64| runs.iter().map(|(probability, run)| probability * of(run)).sum::<f64>();
        let query = |question| model.query(question).unwrap();
        for (query, expected) in [
            (query(Question::Time), mean(&|run| end(run) as f64)),
            (query(Question::Failures), mean(&|run| run.failures.into())),
            (query(Question::Drop(None)), mean(&|run| run.stations.iter().any(|it| it.1).into())),
            (query(Question::Delivery(Some(1))).within(deadline as u64), mean(&|run| (run.stations[0].0 <= deadline && !run.stations[0].1).into())),
        ] {
            let found = value(&model.network, &query, reductions);
            prop_assert!((found - expected).abs() <= 1e-9 * expected, "{found} is not {expected} for {query:?}");
        }
        for (_, run) in &runs {
            prop_assert!(end(run) as u64 <= model.most(Question::Time).unwrap());
            prop_assert!(u64::from(run.failures) <= model.most(Question::Failures).unwrap());
        }
    }
}

#[test]
fn the_worst_case_of_ranges_is_that_of_their_fixed_arrivals() {
    let mut sender = Sender::new(Standard::Ofdm, None);
    (sender.bytes, sender.cwmin, sender.cwmax) = (20, 1, 3);
    let mut scenario = Scenario::new(Phy::new(Standard::Ofdm, 6_000), vec![sender; 2]);
    (scenario.attempts, scenario.stations[0].arrivals, scenario.stations[1].arrivals) =
        (2, vec![12..=12], vec![2..=20, 9..=10]);
    let mut fixed = vec![scenario.clone()];
    while let Some(position) = fixed.iter().position(|it| it.halves().is_some()) {
        let halves = fixed.remove(position).halves();
        fixed.extend(halves.into_iter().flatten());
    }
    assert_eq!(fixed.len(), 38);
    let failures = |scenario: &Scenario| -> f64 {
        all_runs(scenario)
            .unwrap()
            .iter()
            .map(|(probability, run)| probability * f64::from(run.failures))
            .sum()
    };
    let (each, model) =
        (Vec::from_iter(fixed.iter().map(failures)), scenario.model(Countdown::Drawn).unwrap());
    let worst = value(&model.network, &model.query(Question::Failures).unwrap(), "auto");
    assert!((worst - each.iter().copied().fold(0.0, f64::max)).abs() < 1e-9);
    assert!(each.iter().any(|&value| value < worst / 2.0));
}
