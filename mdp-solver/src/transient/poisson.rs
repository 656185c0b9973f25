//! The weights of the steps of a uniformised chain.
//!
//! Poisson probabilities are found outward from the mode and then normalised, as in Fox and Glynn, "Computing Poisson
//! Probabilities", Communications of the ACM 31(4), 1988.

/// Probabilities below this share of the greatest are left out.
const SMALLEST: f64 = 1e-300;

/// A weight for each number of steps. Those that are left out add up to less than 1e-290 of all.
pub(super) struct Weights {
    /// The steps before this one all have the weight `early`.
    first: usize,
    early: f64,
    listed: Vec<f64>,
    /// For each listed weight, the sum of it and all later ones.
    tails: Vec<f64>,
}

impl Weights {
    /// The probability of exactly so many steps.
    pub fn poisson(mean: f64) -> Weights {
        let mode = mean as usize;
        let outward = |ratios: &mut dyn Iterator<Item = f64>| {
            let weights = ratios.scan(1.0, |weight: &mut f64, ratio| {
                *weight *= ratio;
                Some(*weight)
            });
            Vec::from_iter(weights.take_while(|&weight| weight >= SMALLEST))
        };
        let mut listed = outward(&mut (1..=mode).rev().map(|count| count as f64 / mean));
        let first = mode - listed.len();
        listed.reverse();
        listed.push(1.0);
        listed.extend(outward(&mut (mode + 1..).map(|count| mean / count as f64)));
        let sum: f64 = listed.iter().sum();
        listed.iter_mut().for_each(|weight| *weight /= sum);
        Weights::new(first, 0.0, listed)
    }

    /// The expected time that is spent after so many steps, which come at this rate.
    pub fn into_sojourns(self, rate: f64) -> Weights {
        let beyond = self.tails[1..].iter().map(|tail| tail / rate);
        Weights::new(self.first, 1.0 / rate, beyond.collect())
    }

    fn new(first: usize, early: f64, listed: Vec<f64>) -> Weights {
        let mut tails = vec![0.0; listed.len() + 1];
        (0..listed.len()).rev().for_each(|at| tails[at] = tails[at + 1] + listed[at]);
        Weights { first, early, listed, tails }
    }

    pub fn at(&self, steps: usize) -> f64 {
        steps.checked_sub(self.first).map_or(self.early, |at| self.listed.get(at).copied().unwrap_or(0.0))
    }

    /// The sum of the weights from this number of steps on.
    pub fn from(&self, steps: usize) -> f64 {
        match steps.checked_sub(self.first) {
            Some(at) => self.tails.get(at).copied().unwrap_or(0.0),
            None => self.tails[0] + (self.first - steps) as f64 * self.early,
        }
    }

    /// How often any of these numbers has been rounded. A rounded mean counts once for each step from the mode.
    pub fn roundings(&self) -> f64 {
        10.0 * self.tails.len() as f64 + 32.0
    }
}
