//! Estimates against exact values, and the intervals against the coverage that they claim.
#![allow(clippy::unwrap_used)]

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use equiv_check::testing::{Case, Cases};
use mdp_solver::{ExactValue, Unlimited};
use pta_core::{ModelKind, Optimum};
use pta_semantics::sampler::{Picker, Program, Sampler};
use pta_simulation::{Interval, Plan, Simulation, Tally, Walk, runs_for};

fn bernoulli(successes: u64, runs: u64) -> Tally {
    Tally { runs, decided_sums: [successes as f64; 2], ..Tally::default() }
}

fn binomial(runs: u64, probability: f64) -> Vec<f64> {
    (0..runs).fold(vec![1.0], |row, _| {
        let at = |index: usize| row.get(index).copied().unwrap_or(0.0);
        (0..=row.len())
            .map(|hits| at(hits) * (1.0 - probability) + at(hits.wrapping_sub(1)) * probability)
            .collect()
    })
}

#[test]
fn both_intervals_cover_every_probability_as_often_as_they_claim() {
    for runs in [1, 7, 60, 300] {
        let tallies = Vec::from_iter((0..=runs).map(|hits| bernoulli(hits, runs)));
        let fixed = Vec::from_iter(tallies.iter().map(|it| Interval::binomial(it, 0.9)));
        let sequential = Vec::from_iter(tallies.iter().map(|it| Interval::sequential(it, 1.0, 0.9)));
        for probability in (0..=50).map(|it| f64::from(it) / 50.0).chain([1e-4, 0.003, 0.9991]) {
            for intervals in [&fixed, &sequential] {
                let covering = binomial(runs, probability)
                    .into_iter()
                    .zip(intervals)
                    .filter(|(_, it)| (it.lower..=it.upper).contains(&probability));
                assert!(covering.map(|it| it.0).sum::<f64>() >= 0.9, "{runs} runs at {probability}");
            }
        }
    }
}

#[test]
fn the_binomial_interval_has_its_closed_form_at_the_ends_and_its_planned_width() {
    let Interval { lower, upper } = Interval::binomial(&bernoulli(0, 100), 0.95);
    assert!(lower == 0.0 && (upper - (1.0 - 0.025_f64.powf(0.01))).abs() < 1e-8);
    let widest = |runs: u64| {
        let distance =
            |hits| hits as f64 / runs as f64 - Interval::binomial(&bernoulli(hits, runs), 0.95).lower;
        (0..=runs).map(distance).fold(0.0, f64::max)
    };
    let runs = runs_for(0.05, 0.95);
    assert!(widest(runs) <= 0.05 && widest(runs - 10) > 0.05, "{runs}");
}

#[test]
fn a_sequential_interval_hardly_ever_loses_the_value_however_long_it_is_watched() {
    let (probability, mut surviving) = (0.3, vec![1.0]);
    for runs in 1..=400 {
        let at = |index: usize| surviving.get(index).copied().unwrap_or(0.0);
        let covers = |hits: usize| {
            let Interval { lower, upper } = Interval::sequential(&bernoulli(hits as u64, runs), 1.0, 0.9);
            f64::from((lower..=upper).contains(&probability))
        };
        surviving = (0..=runs as usize)
            .map(|hits| covers(hits) * (at(hits) * 0.7 + at(hits.wrapping_sub(1)) * probability))
            .collect();
    }
    assert!((0.9..1.0).contains(&surviving.iter().sum::<f64>()));
}

#[test]
fn runs_that_are_cut_off_widen_the_interval_by_their_share() {
    let tally = Tally { undecided: 300, ..bernoulli(200, 1000) };
    for interval in [Interval::binomial(&tally, 0.95), Interval::sequential(&tally, 1.0, 0.95)] {
        assert!(
            (0.13..0.2).contains(&interval.lower) && (0.5..0.58).contains(&interval.upper),
            "{interval:?}"
        );
    }
}

fn exact(case: &Case, optimum: Optimum) -> f64 {
    let mut case = case.clone();
    case.query.optimum = optimum;
    // The oracle refuses some optima, of which then nothing is known.
    let Ok(mut values) = case.values() else {
        return if optimum == Optimum::Min { 0.0 } else { f64::INFINITY };
    };
    match values.pop_first().unwrap() {
        ExactValue::Finite(value) => value.to_f64().value(),
        ExactValue::Infinite => f64::INFINITY,
    }
}

#[test]
fn an_estimate_lies_between_the_least_and_the_greatest_value() {
    let telling = AtomicU32::new(0);
    Cases::new().one_initial_state().check(400, |case| {
        let simulation = Simulation::new(&case.network, &case.query, Some(2000), None, &Unlimited)
            .map_err(|it| it.to_string())?;
        let plan = Plan { seed: 1, numbers: (0, 1), runs: 1500 };
        let (tally, _) =
            simulation.sample(plan, |it| it.undecided > 20, &Unlimited).map_err(|it| it.to_string())?;
        let (interval, [least, greatest]) = (
            Interval::sequential(&tally, simulation.most(), 1.0 - 1e-6),
            [Optimum::Min, Optimum::Max].map(|it| exact(case, it)),
        );
        telling.fetch_add((least > 0.0 && least == greatest && interval.upper < 1.5 * least).into(), Relaxed);
        let approximate = Interval::asymptotic(&tally, 1.0 - 1e-9)
            .filter(|it| case.query.reward().is_some() && it.lower < it.upper && least.is_finite());
        let fits = interval.lower <= greatest
            && least <= interval.upper
            && approximate.is_none_or(|it| least <= it.upper * 1.05);
        fits.then_some(())
            .ok_or(format!("{interval:?} from {tally:?}, for values from {least} to {greatest}"))
    });
    assert!(telling.into_inner() >= 40);
}

struct First;

impl Picker for First {
    fn uniform(&mut self, _: u64) -> u64 {
        0
    }

    fn weighted(&mut self, weights: &[f64], _: f64) -> usize {
        weights.iter().position(|&weight| weight > 0.0).unwrap()
    }
}

#[test]
fn the_circuit_enables_what_the_plain_interpreter_does() {
    Cases::new().check(400, |case| {
        let conditions = Vec::from_iter(case.query.operands().into_iter().cloned());
        let program = Program::compile(&case.network, &conditions, None).unwrap();
        let mut walk = Walk::new(&case.network, &conditions, 7, &Unlimited).unwrap();
        let mut sampler = Sampler::new(&program, walk.start()).unwrap();
        for _ in 0..60 {
            sampler.go_to(Sampler::new(&program, walk.state()).unwrap().state()).unwrap();
            let (moves, picked) = (walk.moves().unwrap(), sampler.pick(&mut First).unwrap());
            let truths = conditions
                .iter()
                .zip(&program.conditions)
                .all(|(it, &node)| walk.holds(it).unwrap() == sampler.holds(node));
            if !truths || picked.map_or(0.0, |it| it.total) != moves.len() as f64 {
                return Err(format!("{picked:?} for {moves:?} in {:?}", walk.state()));
            }
            if let Some(step) = picked.filter(|it| !it.is_delay()) {
                sampler.fire(step, &mut First).unwrap();
                if !moves.iter().flat_map(|it| &it.outcomes).any(|(_, next)| *next == sampler.valuation()) {
                    return Err(format!(
                        "no move leads from {:?} to {:?}",
                        walk.state(),
                        sampler.valuation()
                    ));
                }
            }
            assert!(case.network.kind == ModelKind::Pta || !sampler.may_wait());
            walk.step().unwrap();
        }
        Ok(())
    });
}
