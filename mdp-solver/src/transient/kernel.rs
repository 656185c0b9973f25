//! One step of a uniformised chain, backwards. Nothing is subtracted, so every value keeps its relative precision.

use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::meter::Meter;
use crate::{KindId, Mdp, Rational, SolveError, StateId, StateSet};

/// Smaller values count as 0, since subnormal numbers are slow and imprecise.
pub(super) const FLUSHED: f64 = 1e-290;
/// The uniform rate is this much above the greatest, so that the steps have no period.
const HEADROOM: f64 = 1.0 + 1.0 / 64.0;
const LEAST_MEAN_STEPS: f64 = 1e-100;
const MAX_MEAN_STEPS: f64 = 1e10;
const BLOCK: usize = 1 << 12;
const STATES_FOR_THREADS: usize = 1 << 14;

#[derive(Clone, Copy)]
struct Row {
    /// Into the weights: that of staying, and then one for each target.
    first_weight: u32,
    /// The state's place in its block.
    place: u32,
}

/// Consecutive states, grouped by their numbers of targets so that loops have lengths that the processor can foresee.
struct Block {
    groups: Vec<Group>,
}

struct Group {
    width: usize,
    rows: Vec<Row>,
    targets: Vec<StateId>,
}

pub(super) struct Kernel {
    blocks: Vec<Block>,
    weights: Vec<f64>,
    /// The expected number of steps in that time.
    pub mean_steps: f64,
    pub rate: Rational,
    /// How often a step rounds a value.
    pub roundings: f64,
}

impl Kernel {
    /// The steps that fill a positive time, in which only the `moving` states move.
    pub fn new(mdp: &Mdp, moving: &StateSet, time: &Rational, meter: &Meter) -> Result<Self, SolveError> {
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
        meter.reserve::<u32>(2 * mdp.state_count() + mdp.transition_count())?;
        let block = |first: usize| {
            let mut groups = BTreeMap::new();
            for (state, place) in (first..mdp.state_count().min(first + BLOCK)).map(StateId::new).zip(0..) {
                let choice = mdp.choices(state).next().filter(|_| moving.contains(state) && leaves(&state));
                let (first_weight, targets) =
                    choice.map_or((0, &[][..]), |it| (first_weights[mdp.kind(it).index()], mdp.targets(it)));
                let width = targets.len();
                let group =
                    groups.entry(width).or_insert(Group { width, rows: Vec::new(), targets: Vec::new() });
                group.rows.push(Row { first_weight, place });
                group.targets.extend_from_slice(targets);
            }
            Block { groups: groups.into_values().collect() }
        };
        let blocks = (0..mdp.state_count()).into_par_iter().step_by(BLOCK).map(block).collect();
        Ok(Kernel { blocks, weights, mean_steps, rate, roundings: widest as f64 + 6.0 })
    }

    pub fn step(&self, later: &[f64], earlier: &mut [f64]) {
        let job = |(number, earlier): (usize, &mut [f64])| {
            let own = &later[number * BLOCK..];
            for group in &self.blocks[number].groups {
                // Each usual width gets a loop of its own, unrolled.
                macro_rules! unrolled {
                    ($($width:literal)*) => {
                        match group.width {
                            $($width => self.step_group(group, $width, later, own, earlier),)*
                            width => self.step_group(group, width, later, own, earlier),
                        }
                    };
                }
                unrolled!(0 1 2 3 4 5 6 7 8 9 10 11 12);
            }
        };
        match later.len() < STATES_FOR_THREADS {
            true => earlier.chunks_mut(BLOCK).enumerate().for_each(job),
            false => earlier.par_chunks_mut(BLOCK).enumerate().for_each(job),
        }
    }

    #[inline(always)]
    fn step_group(&self, group: &Group, width: usize, later: &[f64], own: &[f64], earlier: &mut [f64]) {
        for (number, row) in group.rows.iter().enumerate() {
            let weights = &self.weights[row.first_weight as usize..][..width + 1];
            let targets = &group.targets[number * width..][..width];
            let terms = weights[1..].iter().zip(targets).map(|(weight, to)| weight * later[to.index()]);
            let sum = terms.fold(weights[0] * own[row.place as usize], |sum, term| sum + term);
            earlier[row.place as usize] = if sum < FLUSHED { 0.0 } else { sum };
        }
    }
}
