//! One step of a uniformised chain, backwards. Nothing is subtracted, so every value keeps its relative precision.

use rayon::prelude::*;

use crate::meter::Meter;
use crate::{KindId, Mdp, Rational, SolveError, StateId, StateSet};

/// Smaller values count as 0, since subnormal numbers are slow and imprecise.
pub(super) const FLUSHED: f64 = 1e-290;
/// The uniform rate is this much above the greatest, so that the steps have no period.
const HEADROOM: f64 = 1.0 + 1.0 / 64.0;
const LEAST_MEAN_STEPS: f64 = 1e-100;
const MAX_MEAN_STEPS: f64 = 1e10;
const STATES_PER_JOB: usize = 1 << 12;
const STATES_FOR_THREADS: usize = 1 << 14;

#[derive(Clone, Copy, Default)]
struct Row {
    first_target: u32,
    width: u32,
    /// Into the weights: that of staying, and then one for each target.
    first_weight: u32,
}

pub(super) struct Kernel<'a> {
    targets: &'a [StateId],
    rows: Vec<Row>,
    weights: Vec<f64>,
    /// The expected number of steps in that time.
    pub mean_steps: f64,
    pub rate: Rational,
    /// How often a step rounds a value.
    pub roundings: f64,
}

impl<'a> Kernel<'a> {
    /// The steps that fill a positive time, in which only the `moving` states move.
    pub fn new(mdp: &'a Mdp, moving: &StateSet, time: &Rational, meter: &Meter) -> Result<Self, SolveError> {
        let leaves = |state: &StateId| mdp.successors(*state).iter().any(|target| target != state);
        let choices = || moving.iter().filter(leaves).flat_map(|it| Some(it).zip(mdp.choices(it).next()));
        let mut is_used = vec![false; mdp.kinds.len()];
        choices().for_each(|(_, choice)| is_used[mdp.kind(choice).index()] = true);
        let used = || (0..mdp.kinds.len()).filter(|&kind| is_used[kind]).map(KindId::new);
        let greatest = used().map(|kind| &mdp.kinds[kind.index()].rate).max();
        let mean_steps =
            greatest.map_or(1.0, |rate| (rate * time).to_f64().value() * HEADROOM).max(LEAST_MEAN_STEPS);
        let Some(rate) = Rational::try_from(mean_steps).ok().filter(|_| mean_steps <= MAX_MEAN_STEPS) else {
            let reason = format!("the time bound times the greatest rate may be at most {MAX_MEAN_STEPS:e}");
            return Err(SolveError::Unsupported(reason));
        };
        let rate = rate / time;

        let (mut weights, mut first_weights, mut widest) = (vec![1.0], vec![0; mdp.kinds.len()], 0);
        for id in used() {
            let kind = &mdp.kinds[id.index()];
            let (share, probabilities) = (&kind.rate / &rate, &mdp.distributions[kind.distribution.index()]);
            meter.spend(64 * probabilities.len())?;
            (first_weights[id.index()], widest) = (weights.len() as u32, widest.max(probabilities.len()));
            let rough = share.to_f64().value();
            weights.push((Rational::ONE - share).to_f64().value());
            weights.extend(probabilities.iter().map(|it| it.to_f64().value() * rough));
        }
        let mut rows = meter.filled(Row::default(), mdp.state_count())?;
        for (state, choice) in choices() {
            rows[state.index()] = Row {
                first_target: mdp.choices[choice.index()].first_target,
                width: mdp.targets(choice).len() as u32,
                first_weight: first_weights[mdp.kind(choice).index()],
            };
        }
        let roundings = widest as f64 + 6.0;
        Ok(Kernel { targets: &mdp.targets, rows, weights, mean_steps, rate, roundings })
    }

    pub fn step(&self, later: &[f64], earlier: &mut [f64]) {
        let job = |(number, earlier): (usize, &mut [f64])| {
            let first = number * STATES_PER_JOB;
            for ((value, row), own) in earlier.iter_mut().zip(&self.rows[first..]).zip(&later[first..]) {
                let weights = &self.weights[row.first_weight as usize..][..=row.width as usize];
                let targets = &self.targets[row.first_target as usize..][..row.width as usize];
                let terms = weights[1..].iter().zip(targets).map(|(weight, to)| weight * later[to.index()]);
                let sum = terms.fold(weights[0] * own, |sum, term| sum + term);
                *value = if sum < FLUSHED { 0.0 } else { sum };
            }
        };
        match later.len() < STATES_FOR_THREADS {
            true => earlier.chunks_mut(STATES_PER_JOB).enumerate().for_each(job),
            false => earlier.par_chunks_mut(STATES_PER_JOB).enumerate().for_each(job),
        }
    }
}
