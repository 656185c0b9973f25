//! What the maker of a model knows about it, and the engine cannot see.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use mdp_solver::{Budget, Limit, Progress};
use pta_core::{Query, Rational};
use pta_semantics::EarlyStop;

use crate::Answer;

/// Under a time bound the search cannot see the value, and takes it to be at least this.
pub(crate) const PRESUMED_PROBABILITY: f64 = 1.0 / 8.0;
/// A probability that is not worth many states.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Negligible {
    pub below: f64,
    /// It is given up at the first look after this many.
    pub states: usize,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Hints {
    /// Runs end, and most states are very unlikely. See [`EarlyStop::is_persistent`].
    pub is_mostly_unlikely: bool,
    /// See [`EarlyStop::most_reward`].
    pub most_reward: Option<f64>,
    pub negligible: Negligible,
    /// Choices only order steps that commute, so all schedulers give one value.
    pub has_no_real_choice: bool,
}

impl Hints {
    pub fn early_stop(self, query: &Query, precision: f64, threshold: Option<Rational>) -> EarlyStop {
        let has_time_bound = query.window().to.is_some();
        let mut stop =
            EarlyStop::within(if has_time_bound { precision * PRESUMED_PROBABILITY } else { precision });
        stop.threshold = threshold.filter(|_| !has_time_bound);
        (stop.most_reward, stop.is_persistent) = (self.most_reward, self.is_mostly_unlikely);
        stop
    }

    /// Whether an answer is given up for being negligible.
    pub fn neglects(self, answer: &Answer) -> bool {
        answer.stopped == Some(Limit::Size)
            && answer.estimate().is_some_and(|it| it.upper < self.negligible.below)
    }

    /// A budget that also runs out, with [`Limit::Size`], once a negligible probability has had its states.
    pub fn budget(self, budget: impl Budget) -> impl Budget {
        Thrifty { budget, negligible: self.negligible, stored: 0.into(), spent: OnceLock::new() }
    }
}

struct Thrifty<B> {
    budget: B,
    negligible: Negligible,
    stored: AtomicUsize,
    spent: OnceLock<()>,
}

impl<B: Budget> Budget for Thrifty<B> {
    fn check(&self, about_to_allocate: usize) -> Result<(), Limit> {
        self.spent.get().map_or_else(|| self.budget.check(about_to_allocate), |()| Err(Limit::Size))
    }

    fn used(&self) -> f64 {
        self.budget.used()
    }

    fn progress(&self, progress: Progress) {
        match progress {
            Progress::Exploring { stored, .. } => self.stored.store(stored, Relaxed),
            Progress::Narrowed(bounds)
                if bounds.upper < self.negligible.below
                    && self.stored.load(Relaxed) >= self.negligible.states =>
            {
                self.spent.get_or_init(|| ());
            }
            _ => {}
        }
        self.budget.progress(progress);
    }
}
