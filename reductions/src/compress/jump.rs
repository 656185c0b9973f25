//! Certain moves over several steps, and how their costs combine.

use pta_core::{Objective, Optimum};
use pta_semantics::engine::{Amount, Choice, Durations, Field, Model, State, Stepper};

/// Where a state leads for certain, and at what cost.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Jump<const W: usize> {
    pub to: State<W>,
    pub duration: u64,
    pub reward: Amount,
}

impl<const W: usize> Jump<W> {
    #[inline]
    pub fn stay(state: State<W>) -> Self {
        Jump { to: state, duration: 0, reward: Amount::ZERO }
    }

    #[inline]
    pub fn costs_nothing(&self) -> bool {
        self.duration == 0 && self.reward == Amount::ZERO
    }

    /// A certain choice.
    #[inline]
    pub fn of(choice: &Choice, to: State<W>) -> Self {
        Jump { to, duration: choice.duration, reward: choice.reward }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Rules {
    /// Durations only say whether time passes.
    progress_only: bool,
    /// Of two ways to one state, the scheduler loses nothing by taking the longer.
    prefers_longer: bool,
    /// The state of a monitor that needs all letters of a cycle. It changes with the letter.
    pub letters: Option<Field>,
}

impl Rules {
    pub fn of(model: &Model) -> Rules {
        let progress_only = model.durations() == Durations::Progress;
        let runs_out_the_clock = model.query().is_some_and(|query| match query.objective {
            Objective::Until { .. } => query.optimum == Optimum::Min,
            Objective::Globally { .. } => query.optimum == Optimum::Max,
            _ => false,
        });
        let letters =
            model.monitor().filter(|it| it.needs_cycles()).map(|it| model.layout().field(it.variable()));
        Rules { progress_only, prefers_longer: progress_only || runs_out_the_clock, letters }
    }

    /// One jump after the other.
    #[inline]
    pub fn then<const W: usize>(&self, stepper: &mut Stepper<W>, first: Jump<W>, second: Jump<W>) -> Jump<W> {
        let sum = first.duration.saturating_add(second.duration);
        Jump {
            to: second.to,
            duration: if self.progress_only { sum.min(1) } else { sum },
            reward: stepper.add(first.reward, second.reward),
        }
    }

    /// The one jump that stands for a choice between two, if there is one.
    #[inline]
    pub fn either<const W: usize>(&self, one: Jump<W>, other: Jump<W>) -> Option<Jump<W>> {
        let alike = one.to == other.to && one.reward == other.reward;
        (alike && (self.prefers_longer || one.duration == other.duration)).then(|| merged(one, other))
    }

    /// The cost that can be charged before a draw for all its outcomes. If one of them lets time pass, so does
    /// every scheduler that keeps taking the draw.
    #[inline]
    pub fn cost_shared_by<const W: usize>(&self, jumps: &[Jump<W>]) -> Option<Jump<W>> {
        jumps.iter().try_fold(*jumps.first()?, |all, &other| {
            let agree = all.reward == other.reward && (self.progress_only || all.duration == other.duration);
            agree.then(|| merged(all, other))
        })
    }
}

#[inline]
fn merged<const W: usize>(one: Jump<W>, other: Jump<W>) -> Jump<W> {
    Jump { duration: one.duration.max(other.duration), ..one }
}
