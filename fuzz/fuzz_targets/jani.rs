//! The JANI reader, and the writers on all that it accepts.
#![no_main]

use libfuzzer_sys::{fuzz_mutator, fuzz_target};
use ptacheck_fuzz::{exercise, mutate, read_jani};

fuzz_target!(|bytes: &[u8]| exercise(read_jani(bytes)));

fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    mutate::with(mutate::jani, data, size, max_size, seed)
});
