//! The random numbers of one run.

use pta_semantics::sampler::Picker;
use rand_xoshiro::rand_core::{Rng, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

#[derive(Clone, Debug)]
pub(crate) struct Random(Xoshiro256PlusPlus);

impl Random {
    /// Each run has numbers of its own, so it does not matter which thread or machine makes it.
    pub fn new(seed: u64, run: u64) -> Random {
        let key = SplitMix64::seed_from_u64(seed).next_u64();
        Random(Xoshiro256PlusPlus::seed_from_u64(SplitMix64::seed_from_u64(key ^ run).next_u64()))
    }

    /// From 0 to below 1.
    #[inline]
    fn fraction(&mut self) -> f64 {
        (self.0.next_u64() >> 11) as f64 / (1_u64 << 53) as f64
    }

    /// The platform's own logarithm may round differently from one machine to the next.
    #[inline]
    pub fn exponential(&mut self, rate: f64) -> f64 {
        -libm::log(1.0 - self.fraction()) / rate
    }
}

impl Picker for Random {
    #[inline]
    fn uniform(&mut self, count: u64) -> u64 {
        ((u128::from(self.0.next_u64()) * u128::from(count)) >> 64) as u64
    }

    #[inline]
    fn weighted(&mut self, weights: &[f64], total: f64) -> usize {
        let mut rest = self.fraction() * total;
        let found = weights.iter().position(|weight| {
            rest -= weight;
            rest < 0.0
        });
        found.or_else(|| weights.iter().rposition(|&weight| weight > 0.0)).unwrap_or(0)
    }
}
