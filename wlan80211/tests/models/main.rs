//! The models, judged by plain exploration without automatic reductions.

mod backoff;
mod deadline;
mod lengths;
mod parameters;

use mdp_solver::Unlimited;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use pta_semantics::{Accuracy, Focus, explore};
use wlan80211::{Lan, Lengths, Study, Timing, Variant};

const TOLERANCE: f64 = 1e-11;

fn value(study: &Study) -> f64 {
    let space = explore(&study.network, &Focus::query(&study.query), &Unlimited).expect("explores");
    let accuracy = Accuracy::within(TOLERANCE / 10.0);
    let sets = space.sets(&study.query).expect("has sets");
    let values = space.solve(&sets, &accuracy, &Unlimited).expect("solves");
    values.bounds(space.mdp().initial()[0]).lower
}

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() <= TOLERANCE * expected, "found {found}, expected {expected}");
}

fn lan(variant: Variant, timing: Timing, lengths: &[u32]) -> Lan {
    let mut lan = Lan::new(variant, Lengths::Given(lengths.to_vec()));
    lan.timing = timing;
    lan
}

/// FHSS in miniature, with a first window of two slots.
fn shrunk() -> Timing {
    let mut timing = Timing::FHSS;
    (timing.slot, timing.difs, timing.vuln, timing.sifs, timing.ack) = (2, 3, 1, 1, 2);
    (timing.ack_timeout, timing.tx_min, timing.tx_max, timing.window, timing.max_window) = (6, 3, 7, 2, 4);
    timing
}

/// Small timings that `red` accepts, up to the edge of each condition.
fn valid_timings() -> impl Strategy<Value = Timing> {
    (1..=3u32, 1..=3u32, 0..=2u32, 0..=2u32, 1..=2u32, 0..=8u32).prop_map(
        |(slot, difs, vuln, sifs, spare, timeout)| {
            let mut timing = shrunk();
            (timing.slot, timing.difs, timing.vuln, timing.sifs) = (slot, difs, vuln, sifs.min(difs - 1));
            (timing.tx_min, timing.tx_max) = (vuln + spare, 2 * vuln + spare + 2);
            timing.ack_timeout = difs + timeout.min(slot + vuln + timing.tx_min - 1);
            timing
        },
    )
}

/// Valid timings, and lengths for two or three stations.
fn small_lans() -> impl Strategy<Value = (Timing, Vec<u32>)> {
    valid_timings().prop_flat_map(|timing| {
        (Just(timing), prop::collection::vec(timing.tx_min..=timing.tx_min + 2, 2..=3))
    })
}

fn config(cases: u32) -> Config {
    let cases = std::env::var("PROPTEST_CASES").ok().and_then(|count| count.parse().ok()).unwrap_or(cases);
    Config { cases, rng_seed: RngSeed::Fixed(80211), failure_persistence: None, ..Config::default() }
}
