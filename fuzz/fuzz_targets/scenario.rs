//! Reads any scenario of 802.11, and starts to answer those that are accepted.

#![no_main]

use std::time::Duration;

use libfuzzer_sys::{fuzz_mutator, fuzz_target};
use ptacheck::formats::Source;
use ptacheck::{Request, Resources, ScenarioSweep};
use ptacheck_fuzz::mutate;

const TIME: Duration = Duration::from_millis(20);

fuzz_target!(|bytes: &[u8]| {
    let Ok(source) = Source::decode("scenario", bytes) else { return };
    let Ok(sweep) = ScenarioSweep::parse(source) else { return };
    let replies = sweep.select("drop").answer(&Request::default(), &Resources::default().with_timeout(TIME));
    for (lower, upper) in replies.iter().flatten().filter_map(|reply| reply.record.bounds()) {
        assert!(0.0 <= lower && lower <= upper && upper <= 1.0);
    }
});

// Numbers and lines are changed in the same way as in a model.
fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    mutate::with(mutate::prism, data, size, max_size, seed)
});
