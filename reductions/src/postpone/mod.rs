//! `postpone`: draws the length of a countdown only as far as it is needed.
//!
//! A counter that is drawn uniformly from `0..=k`, and then only tested for 0 and decremented, is 0 with probability
//! `1/(k+1)`, and else is uniform on `0..=k-1` after its decrement. So one state with the counter *hidden* at `k`
//! stands for the uniform mixture of `k+1` states, and `n` draws no longer multiply. [`rewrite`] makes that so.
//!
//! A mixture's value is the mean of its states' values as long as they have one choice. Where they have several, a
//! scheduler could use what was drawn, so this layer *reveals* the hidden counters first. The layers within it see
//! mixtures, and what they do holds in each of its states:
//! - A test of a hidden counter is a draw, and so is a step that overwrites one. `skip` and `compress` pass neither,
//!   so the paths that they merge leave the same counters hidden with the same values.
//! - `confluence` counts a step that hides a counter as a draw, and a self-loop with a hidden counter as a circle.
//!
//! `symmetry` must lie outside, since it merges choices that a scheduler who knows the counters tells apart.
//!
//! Keeps until, globally and unbounded rewards, with time or step bounds.

mod countdown;
mod counters;
mod rewrite;
mod trial;

use hashbrown::HashMap;
use pta_core::Rational;
use pta_semantics::engine::{
    Amount, Choice, Distribution, Model, State, StepFault, StepResult, Stepper, Steps, Successors, Trigger,
};

use crate::Declined;
use crate::layer::{Layer, PackedLayer, Wrapper};
use crate::locality::MAX_TABLE_ENTRIES;
use counters::Counter;
pub(crate) use counters::Counters;
pub(crate) use rewrite::{Wanted, rewrite};
pub(crate) use trial::Trial;

/// The search for a certain way to the best outcome expands at most this many states.
const MAX_LOOK_AHEAD: usize = 48;

pub(crate) struct Postpone;

impl PackedLayer for Postpone {
    const NAME: &'static str = "postpone";
    const WORTHWHILE_SHARE: f64 = 0.0;

    /// It accepts every model, since a rewritten one is wrong without it.
    fn plan<const W: usize>(model: &Model) -> Result<Wrapper<W>, Declined> {
        let hidden = Hidden::of(model);
        Ok(Box::new(move |inner| Box::new(Revealing::new(hidden.clone(), inner))))
    }
}

/// What is known of a model's hidden counters before it is explored.
#[derive(Clone)]
struct Hidden<const W: usize> {
    counters: Counters,
    flags: State<W>,
    /// The sink that a scheduler who knew them would aim at.
    best: Option<State<W>>,
}

impl<const W: usize> Hidden<W> {
    fn of(model: &Model) -> Self {
        Hidden { counters: Counters::of(model), flags: model.hidden_flags(), best: model.best_sink() }
    }
}

struct Revealing<const W: usize> {
    inner: Layer<W>,
    hidden: Hidden<W>,
    /// By the number of outcomes.
    uniform: HashMap<u32, Distribution>,
    /// Whether a mixture is known to reach that sink for certain.
    sure: HashMap<State<W>, bool>,
    steps: Steps<W>,
    seen: Vec<State<W>>,
    pending: Vec<State<W>>,
}

impl<const W: usize> Successors<W> for Revealing<W> {
    fn expand(&mut self, stepper: &mut Stepper<W>, state: State<W>, out: &mut Steps<W>) -> StepResult {
        self.expand_or_reveal(stepper, state, out).map(drop)
    }

    fn representative(&mut self, model: &Model, state: State<W>) -> State<W> {
        self.inner.representative(model, state)
    }
}

impl<const W: usize> Revealing<W> {
    fn new(hidden: Hidden<W>, inner: Layer<W>) -> Self {
        let (uniform, sure, steps, seen, pending) = Default::default();
        Revealing { inner, hidden, uniform, sure, steps, seen, pending }
    }

    /// Returns whether the state's one choice is to reveal a counter.
    #[inline]
    fn expand_or_reveal(
        &mut self,
        stepper: &mut Stepper<W>,
        state: State<W>,
        out: &mut Steps<W>,
    ) -> StepResult<bool> {
        let (first_choice, first_outcome) = (out.choices.len(), out.outcomes.len());
        self.inner.expand(stepper, state, out)?;
        if out.choices.len() == first_choice + 1 || !state.intersects(self.hidden.flags) {
            return Ok(false);
        }
        // Certain steps that look alike are alike for all values of the counters, unless one draws a counter anew.
        let cost = |choice: &Choice| (choice.width, choice.reward, choice.duration);
        let first = cost(&out.choices[first_choice]);
        if out.choices[first_choice..].iter().all(|choice| choice.width == 1 && cost(choice) == first)
            && out.outcomes[first_outcome..].iter().all(|&outcome| outcome == out.outcomes[first_outcome])
            && !self.may_redraw(stepper, state)?
        {
            return Ok(false);
        }
        if let Some(best) = self.hidden.best
            && self.surely_reaches(stepper, state, best)?
        {
            // Knowing the counters is of no use. The other choices stay, since faults may lie behind them.
            out.push_certain(Choice::certain(Trigger::Silent, Amount::ZERO, 0), best);
            return Ok(false);
        }
        out.choices.truncate(first_choice);
        out.outcomes.truncate(first_outcome);
        self.reveal_one(stepper.model(), state, out);
        Ok(true)
    }

    /// Whether some step draws a counter that is hidden now. That shows in a state of the mixture, where it is not.
    fn may_redraw(&mut self, stepper: &mut Stepper<W>, state: State<W>) -> StepResult<bool> {
        let hidden = state & self.hidden.flags;
        self.steps.clear();
        stepper.expand(state & !hidden, &mut self.steps)?;
        Ok(self.steps.outcomes.iter().any(|outcome| outcome.intersects(hidden)))
    }

    fn reveal_one(&mut self, model: &Model, mut state: State<W>, out: &mut Steps<W>) {
        let Some(Counter { value: counter, is_hidden: flag, .. }) = self.hidden.counters.first_hidden(state)
        else {
            return;
        };
        flag.set(&mut state.0, 0);
        let width = counter.get(&state.0) as u32 + 1;
        let uniform = || model.distribution(vec![Rational::ONE / Rational::from(width); width as usize]);
        let mut choice = Choice::certain(Trigger::Silent, Amount::ZERO, 0);
        (choice.distribution, choice.width) = (*self.uniform.entry(width).or_insert_with(uniform), width);
        out.choices.push(choice);
        out.outcomes.extend((0..width).map(|value| {
            counter.set(&mut state.0, value.into());
            state
        }));
    }

    /// Whether certain choices are found that lead to the sink, whatever the counters are.
    fn surely_reaches(
        &mut self,
        stepper: &mut Stepper<W>,
        state: State<W>,
        sink: State<W>,
    ) -> StepResult<bool> {
        let mixture = self.hidden.counters.widest_mixture(state);
        if let Some(&known) = self.sure.get(&mixture) {
            return Ok(known);
        }
        if self.sure.len() > MAX_TABLE_ENTRIES {
            self.sure.clear();
        }
        let found = self.search(stepper, mixture, sink)?;
        self.sure.insert(mixture, found);
        Ok(found)
    }

    fn search(&mut self, stepper: &mut Stepper<W>, start: State<W>, sink: State<W>) -> StepResult<bool> {
        self.seen.clear();
        self.pending.clear();
        self.pending.push(start);
        while let Some(state) = self.pending.pop().filter(|_| self.seen.len() < MAX_LOOK_AHEAD) {
            if self.seen.contains(&state) {
                continue;
            }
            self.seen.push(state);
            self.steps.clear();
            let decided = stepper.verdict(state).and_then(|verdict| match State::sink(verdict) {
                None => self.inner.expand(stepper, state, &mut self.steps).map(|()| None),
                decided => Ok(decided),
            });
            match decided {
                Ok(Some(decided)) if decided == sink => return Ok(true),
                Ok(_) => {
                    let certain = self.steps.iter().filter(|(choice, _)| choice.width == 1);
                    self.pending.extend(certain.map(|(_, outcomes)| outcomes[0]));
                }
                Err(fault) if matches!(*fault, StepFault::Limit(_)) => return Err(fault),
                // Exploration reports it.
                Err(_) => {}
            }
        }
        Ok(false)
    }
}
