//! Random runs that tell whether hidden counters stay hidden. They count work, so every machine decides alike.

use mdp_solver::Budget;
use pta_semantics::Error;
use pta_semantics::engine::{
    Model, State, StepFault, StepResult, Stepper, Steps, Verdict, WidthTask, initial_states,
};

use super::{Hidden, Revealing};
use crate::Declined;
use crate::layer::stack;
use crate::random_step::RandomSteps;
use crate::stage::{Form, LayerStage};

const STEPS: u64 = 1000;
const RUN_LENGTH: u64 = 250;

/// A counter that is revealed multiplies the states all the same, and the mixtures before it come on top. That costs
/// up to twice the time, while hiding may save orders of magnitude, so a doubt is settled for hiding.
const MAX_REVEALED_SHARE: f64 = 0.75;
const MIN_SAMPLES: u32 = 6;
const MAX_SAMPLES: u32 = 128;

/// Tries a model with postponed counters.
pub(crate) struct Trial<'a> {
    pub model: &'a Model,
    /// The layers within `postpone`.
    pub inner: Vec<LayerStage>,
    pub budget: &'a dyn Budget,
}

/// How the hidden counters of some runs ended.
#[derive(Default)]
struct Tally {
    revealed: u32,
    ended: u32,
}

impl WidthTask for Trial<'_> {
    type Output = Result<Result<(), Declined>, Error>;

    fn run<const W: usize>(self) -> Self::Output {
        let Trial { model, inner, budget } = self;
        let wrappers = Vec::from_iter(inner.iter().filter_map(|stage| stage.plan(model, Form::Full).ok()));
        let mut layer = Revealing::<W>::new(Hidden::of(model), stack(&wrappers));
        let mut tally = Tally::default();
        let start = initial_states::<W>(model, budget)?[0];
        // The exploration will report a fault of the model.
        if let Err(fault) = tally.walk(&mut layer, &mut Stepper::new(model, budget), start)
            && let StepFault::Limit(limit) = *fault
        {
            return Err(Error::Limit(limit));
        }
        let share = f64::from(tally.revealed) / f64::from(tally.ended.max(1));
        if share <= MAX_REVEALED_SHARE || tally.ended < MIN_SAMPLES {
            return Ok(Ok(()));
        }
        Ok(Err(Declined::because(format!(
            "it would not pay: on trial runs a choice needed {:.0}% of the hidden counters",
            100.0 * share
        ))))
    }
}

impl Tally {
    fn walk<const W: usize>(
        &mut self,
        layer: &mut Revealing<W>,
        stepper: &mut Stepper<W>,
        start: State<W>,
    ) -> StepResult {
        let (mut state, mut steps, mut random) = (start, Steps::default(), RandomSteps::default());
        for step in 1..=STEPS {
            steps.clear();
            let is_revealed = layer.expand_or_reveal(stepper, state, &mut steps)?;
            let next = random.take(stepper.model(), state, &steps, step);
            let is_decided = stepper.verdict(next)? != Verdict::Open;
            let ended = state & layer.hidden.flags & if is_decided { state } else { !next };
            self.ended += ended.0.iter().map(|word| word.count_ones()).sum::<u32>();
            self.revealed += u32::from(is_revealed);
            if self.ended >= MAX_SAMPLES {
                break;
            }
            // Counting down what is revealed takes many steps and tells nothing.
            let is_over = is_decided || (is_revealed && !next.intersects(layer.hidden.flags));
            state = if is_over || step.is_multiple_of(RUN_LENGTH) { start } else { next };
        }
        Ok(())
    }
}
