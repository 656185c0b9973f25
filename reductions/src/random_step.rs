//! Steps of seeded random runs.

use hashbrown::HashMap;
use pta_semantics::engine::{Distribution, Model, State, Steps};

/// Picks outcomes, and remembers each distribution's running sums.
#[derive(Default)]
pub(crate) struct RandomSteps(HashMap<Distribution, Vec<f64>>);

impl RandomSteps {
    /// An outcome, by its probability, of any choice of `state`. Fingerprints serve as seeded random numbers.
    pub fn take<const W: usize>(
        &mut self,
        model: &Model,
        state: State<W>,
        steps: &Steps<W>,
        seed: u64,
    ) -> State<W> {
        let random = State([seed, state.fingerprint()]).fingerprint();
        let (choice, outcomes) = steps.get((random >> 48) as usize % steps.choices.len());
        if let [only] = outcomes {
            return *only;
        }
        let sums = self.0.entry(choice.distribution).or_insert_with(|| {
            let add = |sum: &mut f64, probability: &pta_core::Rational| {
                *sum += probability.to_f64_fast();
                Some(*sum)
            };
            model.probabilities(choice.distribution).iter().scan(0.0, add).collect()
        });
        let fraction = f64::from((random >> 16) as u32) / (1_u64 << 32) as f64;
        outcomes[sums.partition_point(|&sum| sum <= fraction).min(outcomes.len() - 1)]
    }
}
