//! The PRISM reader, and the writers on all that it accepts.
#![no_main]

use libfuzzer_sys::{fuzz_mutator, fuzz_target};
use ptacheck_fuzz::{exercise, mutate, read_prism};

fuzz_target!(|bytes: &[u8]| exercise(read_prism(bytes)));

fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    mutate::with(mutate::prism, data, size, max_size, seed)
});
