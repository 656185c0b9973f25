//! `skip`: jumps over time in which no automaton has a choice to make.
//!
//! Left alone, an automaton follows a deterministic path: ticks, and hidden steps that it is forced to take, such as
//! those of a periodic countdown. It offers nothing new on the way and the query sees no change. While every
//! automaton is on its path, the only behaviours are interleavings of these steps, which all meet again after each
//! tick, so one step to the end of the shortest path, with its duration and reward, stands for them all. The steps
//! due at that last instant are left open, because they may race with whatever ends the jump.
//!
//! The tick is the passage of time in a PTA, or any synchronisation that acts like it in an mdp. Keeps until,
//! globally and unbounded rewards, with time or step bounds.
//!
//! It is the path compression of Roy and Gopinath (arXiv cs/0403044), for the paths on which only time passes.

mod delay;
mod paths;

use std::sync::Arc;

use pta_semantics::engine::{
    Choice, Durations, Hop, Model, Route, State, StepResult, Stepper, Steps, Successors, SyncId, Trigger,
};

use crate::Declined;
use crate::layer::{Layer, PackedLayer, Wrapper, require_mergeable_steps};
use delay::{FOREVER, Timing};
use paths::{LocalPaths, Position};

pub(crate) struct Skip;

impl PackedLayer for Skip {
    const NAME: &'static str = "skip";
    const WORTHWHILE_SHARE: f64 = 0.1;

    fn plan<const W: usize>(model: &Model) -> Result<Wrapper<W>, Declined> {
        require_mergeable_steps(model)?;
        let tick =
            model.tick().ok_or_else(|| Declined::because("the model has no action that acts like time"))?;
        let timings: Vec<Arc<Timing<W>>> = Timing::each(model, tick)?.into_iter().map(Arc::new).collect();
        Ok(Box::new(move |inner| {
            let paths = timings.iter().cloned().map(LocalPaths::new).collect();
            Box::new(Jumping { inner, tick, paths, positions: Vec::new(), blocker: 0 })
        }))
    }
}

struct Jumping<const W: usize> {
    inner: Layer<W>,
    tick: SyncId,
    paths: Vec<LocalPaths<W>>,
    positions: Vec<Position>,
    /// The automaton that last kept time from passing.
    blocker: usize,
}

impl<const W: usize> Jumping<W> {
    /// How many ticks are certain to pass, leaving each automaton's place on its path in `positions`.
    #[inline]
    fn horizon(&mut self, stepper: &mut Stepper<W>, state: State<W>) -> Option<u64> {
        let (mut shortest, mut longest, mut blocked) = (u64::MAX, 0, 0);
        self.positions.clear();
        self.paths.get_mut(self.blocker)?.find(stepper, state)?;
        // Automata that hold time up for others tend to be declared last.
        for (index, paths) in self.paths.iter_mut().enumerate().rev() {
            let Some(position) = paths.find(stepper, state) else {
                self.blocker = index;
                return None;
            };
            let segment = paths.segment(position);
            (shortest, longest) = (shortest.min(segment.remaining), longest.max(segment.remaining));
            blocked |= segment.delay.blocked.word(0);
            self.positions.push(position);
        }
        self.positions.reverse();
        let joint = stepper.model().joint_syncs();
        for index in 0..joint.words() {
            if index > 0 {
                let delays =
                    self.paths.iter().zip(&self.positions).map(|(paths, &at)| &paths.segment(at).delay);
                blocked = delays.fold(0, |all, delay| all | delay.blocked.word(index));
            }
            let tick = u64::from(index == self.tick.index() / 64) << (self.tick.index() % 64);
            if joint.word(index) & !blocked != tick {
                return None;
            }
        }
        // If all come to rest, the jump ends when the last one does.
        Some(if shortest >= FOREVER { longest - FOREVER } else { shortest }).filter(|&ticks| ticks > 0)
    }
}

impl<const W: usize> Successors<W> for Jumping<W> {
    fn expand(&mut self, stepper: &mut Stepper<W>, state: State<W>, out: &mut Steps<W>) -> StepResult {
        let Some(ticks) = self.horizon(stepper, state) else { return self.inner.expand(stepper, state, out) };
        let starts = self.paths.iter().zip(&self.positions);
        let flipped = starts.fold(State::EMPTY, |all, (paths, &from)| all | paths.advance_by(from, ticks));
        let trigger = Trigger::Sync(self.tick);
        let each = stepper.reward(trigger, state)?;
        let duration = match stepper.model().durations() {
            Durations::Ignored => 0,
            Durations::Progress => 1,
            Durations::Steps | Durations::Time => ticks,
        };
        out.push_certain(Choice::certain(trigger, stepper.times(each, ticks), duration), state ^ flipped);
        Ok(())
    }

    fn representative(&mut self, model: &Model, state: State<W>) -> State<W> {
        self.inner.representative(model, state)
    }

    fn retrace(&mut self, stepper: &mut Stepper<W>, state: State<W>, position: usize) -> StepResult<Route> {
        match self.horizon(stepper, state) {
            Some(ticks) => Ok(Hop::Ticks(self.tick, ticks).into()),
            None => self.inner.retrace(stepper, state, position),
        }
    }
}
