//! Follows a state to its deterministic dominator.
//!
//! The caches only save time: where a state settles is the same whatever they hold.

use hashbrown::HashMap;
use pta_semantics::engine::{Hop, State, StepFault, StepResult, Stepper, Steps, Trigger};

use super::cache::{Cache, Entry, Repeats};
use super::jump::{Jump, Rules};
use crate::layer::Layer;
use crate::locality::MAX_TABLE_ENTRIES;
use crate::postpone::Counters;

/// A longer path is cut, so that exploration gets to check its budget.
const MAX_STEPS: u32 = 1 << 10;

/// The length noted for a path that was cut or ran into a circle. Where it ends depends on where it began.
const UNFINISHED: u32 = MAX_STEPS + 1;

/// After so many steps a path is unlikely to join another at once, so only one state in the second number is cached.
const DENSELY_CACHED_STEPS: u32 = 6;
const SPARSE_CACHING: u64 = 16;

/// From this many outcomes on, it pays to treat those of a draw together.
const WIDE_DRAW: usize = 8;

/// What a state may settle through.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Through {
    /// States with one certain successor.
    Chains,
    /// Also states whose choices are all certain and meet again by chains.
    Diamonds,
}

/// How a path goes on from a state.
enum Onward<const W: usize> {
    Step(Jump<W>),
    /// It ends, in that state or in its sink.
    End(State<W>),
}

/// The sink of a state in which the query is decided and nothing is at fault.
#[inline]
pub(super) fn sink_of<const W: usize>(
    stepper: &mut Stepper<W>,
    state: State<W>,
) -> StepResult<Option<State<W>>> {
    unless_faulty(stepper.verdict(state).map(State::sink), None)
}

/// Paths that have joined agree on which of their later states are cached.
#[inline]
fn is_worth_caching<const W: usize>(state: State<W>, steps_before: u32) -> bool {
    steps_before <= DENSELY_CACHED_STEPS || (state.fingerprint() >> 24).is_multiple_of(SPARSE_CACHING)
}

#[inline]
fn unless_faulty<T>(result: StepResult<T>, otherwise: T) -> StepResult<T> {
    result.or_else(|fault| if matches!(*fault, StepFault::Limit(_)) { Err(fault) } else { Ok(otherwise) })
}

pub(super) struct Settler<const W: usize> {
    pub inner: Layer<W>,
    rules: Rules,
    /// By `Through`.
    caches: [Cache<W>; 2],
    steps: Steps<W>,
    /// The paths being followed: each state with its next step.
    trail: Vec<(State<W>, Jump<W>)>,
    /// The first steps of a possible diamond.
    sides: Vec<Jump<W>>,
    repeats: Repeats,
    counters: Option<Counters>,
    /// By `Through`: what is known of the widest mixtures.
    mixtures: [HashMap<State<W>, Mixture<W>>; 2],
}

/// How a path goes on from all states of a mixture, which saves following each through steps that ignore the counters.
#[derive(Clone, Copy)]
enum Mixture<const W: usize> {
    Jumps(Jump<W>),
    /// Its next step tests or overwrites the counters with these flags, if any.
    Ends(State<W>),
}

impl<const W: usize> Settler<W> {
    pub fn new(inner: Layer<W>, rules: Rules) -> Self {
        let caches = [Cache::new(), Cache::new()];
        Settler {
            inner,
            rules,
            caches,
            steps: Steps::default(),
            trail: Vec::new(),
            sides: Vec::new(),
            repeats: Repeats::default(),
            counters: None,
            mixtures: Default::default(),
        }
    }

    pub fn with_counters(self, counters: Option<Counters>) -> Self {
        Settler { counters, ..self }
    }

    /// Sets `out` to the choices of a state before compression.
    pub fn expand(&mut self, stepper: &mut Stepper<W>, state: State<W>, out: &mut Steps<W>) -> StepResult {
        self.caches.iter_mut().for_each(Cache::count_stored_state);
        out.clear();
        self.inner.expand(stepper, state, out)
    }

    #[inline]
    pub fn settle(
        &mut self,
        stepper: &mut Stepper<W>,
        start: State<W>,
        through: Through,
    ) -> StepResult<Jump<W>> {
        match self.caches[through as usize].get(start) {
            Some(entry) => Ok(entry.jump),
            None => self.follow(stepper, start, through, None),
        }
    }

    /// Sets `jumps` to where each outcome of a draw settles.
    pub fn settle_all(
        &mut self,
        stepper: &mut Stepper<W>,
        starts: &[State<W>],
        through: Through,
        jumps: &mut Vec<Jump<W>>,
    ) -> StepResult {
        jumps.clear();
        let is_wide = starts.len() >= WIDE_DRAW;
        if !is_wide || self.repeats.are_worth_seeking(starts.len()) {
            self.caches[through as usize].warm(starts.iter().copied());
            for &start in starts {
                let known = self.caches[through as usize].get(start).map(|entry| entry.jump);
                if is_wide {
                    self.repeats.note(known.is_some());
                }
                jumps.push(known.map_or_else(|| self.follow(stepper, start, through, None), Ok)?);
            }
            return Ok(());
        }
        self.settle_new(stepper, starts, through, jumps)
    }

    /// The paths of new outcomes mostly join known ones after a step, so that step is taken for all first.
    fn settle_new(
        &mut self,
        stepper: &mut Stepper<W>,
        starts: &[State<W>],
        through: Through,
        jumps: &mut Vec<Jump<W>>,
    ) -> StepResult {
        for &start in starts {
            jumps.push(match self.step(stepper, start, through)? {
                Onward::Step(step) => step,
                Onward::End(_) => Jump::stay(start),
            });
        }
        self.caches[through as usize].warm(jumps.iter().map(|step| step.to));
        for (&start, jump) in starts.iter().zip(jumps) {
            if jump.to != start {
                *jump = self.follow(stepper, start, through, Some(*jump))?;
            } else if let Some(sink) = sink_of(stepper, start)? {
                jump.to = sink;
            }
        }
        Ok(())
    }

    /// If the `first` step is given, the start is not worth a place in the cache.
    fn follow(
        &mut self,
        stepper: &mut Stepper<W>,
        start: State<W>,
        through: Through,
        mut first: Option<Jump<W>>,
    ) -> StepResult<Jump<W>> {
        let (base, keeps_start) = (self.trail.len(), first.is_none());
        let (mut state, mut landmark, mut taken) = (start, start, 0_u32);
        // Forward, until the path ends, circles, gets too long or joins a known one.
        let mut rest = loop {
            let end = |to, steps| Entry { from: state, jump: Jump::stay(to), steps };
            let step = match first
                .take()
                .map_or_else(|| self.step(stepper, state, through), |it| Ok(Onward::Step(it)))?
            {
                Onward::Step(step) => step,
                Onward::End(sink) if sink.is_sink() => break end(sink, 0),
                Onward::End(_) => {
                    self.caches[through as usize].put(end(state, 0));
                    break end(state, 0);
                }
            };
            // A circle comes back to the state noted at the last power of two (Brent, BIT 20, 1980).
            if taken == MAX_STEPS || step.to == landmark {
                break end(state, UNFINISHED);
            }
            self.trail.push((state, step));
            (state, taken) = (step.to, taken + 1);
            if taken.is_power_of_two() {
                landmark = state;
            }
            if is_worth_caching(state, taken)
                && let Some(known) =
                    self.caches[through as usize].get(state).filter(|it| taken + it.steps <= MAX_STEPS)
            {
                break *known;
            }
        };
        self.caches[through as usize].count_path(taken);
        // Backward, adding up the costs. A state is cached only if a path from it would end in the same place.
        for (from, step) in self.trail.drain(base..).rev() {
            rest = Entry { from, jump: self.rules.then(stepper, step, rest.jump), steps: rest.steps + 1 };
            taken -= 1;
            let is_kept = if from == start {
                keeps_start
            } else {
                rest.steps <= MAX_STEPS && is_worth_caching(from, taken)
            };
            if is_kept {
                self.caches[through as usize].put(rest);
            }
        }
        debug_assert!(rest.from == start, "the trail leads back to the start");
        Ok(rest.jump)
    }

    /// A faulty state ends a path. It is then stored, and reported only if a run gets there within the query's bound.
    #[inline]
    fn step(&mut self, stepper: &mut Stepper<W>, state: State<W>, through: Through) -> StepResult<Onward<W>> {
        let onward = stepper.verdict(state).and_then(|verdict| match State::sink(verdict) {
            Some(sink) => Ok(Onward::End(sink)),
            None => {
                let mixture = self.counters.as_ref().map_or(state, |it| it.widest_mixture(state));
                if mixture != state {
                    match self.mixture(stepper, mixture, through)? {
                        Mixture::Jumps(jump) if jump.to.is_sink() => return Ok(Onward::Step(jump)),
                        Mixture::Jumps(jump) => {
                            return Ok(Onward::Step(Jump { to: jump.to ^ mixture ^ state, ..jump }));
                        }
                        Mixture::Ends(flags) if flags == State::EMPTY || state.intersects(flags) => {
                            return Ok(Onward::End(state));
                        }
                        // The counters that it needs are known here.
                        Mixture::Ends(_) => {}
                    }
                }
                Ok(self.certain_step(stepper, state, through)?.map_or(Onward::End(state), Onward::Step))
            }
        });
        unless_faulty(onward, Onward::End(state))
    }

    #[inline]
    fn mixture(
        &mut self,
        stepper: &mut Stepper<W>,
        state: State<W>,
        through: Through,
    ) -> StepResult<Mixture<W>> {
        match self.mixtures[through as usize].get(&state) {
            Some(&known) => Ok(known),
            None => self.learn_mixture(stepper, state, through),
        }
    }

    /// It recurs only for a state with more positive counters, so at most once for each.
    #[inline(never)]
    fn learn_mixture(
        &mut self,
        stepper: &mut Stepper<W>,
        state: State<W>,
        through: Through,
    ) -> StepResult<Mixture<W>> {
        let jump = self.follow(stepper, state, through, None)?;
        let mut mixture = Mixture::Jumps(jump);
        if let Some(counters) = self.counters.as_ref().filter(|_| jump.to == state) {
            self.steps.clear();
            unless_faulty(self.inner.expand(stepper, state, &mut self.steps), ())?;
            mixture = Mixture::Ends(counters.flags_of_touched(state, &self.steps.outcomes));
        }
        let known = &mut self.mixtures[through as usize];
        if known.len() > MAX_TABLE_ENTRIES {
            known.clear();
        }
        known.insert(state, mixture);
        Ok(mixture)
    }

    /// The one other state that all choices lead to.
    #[inline]
    fn certain_step(
        &mut self,
        stepper: &mut Stepper<W>,
        state: State<W>,
        through: Through,
    ) -> StepResult<Option<Jump<W>>> {
        self.steps.clear();
        self.inner.expand(stepper, state, &mut self.steps)?;
        let Steps { choices, outcomes, .. } = &self.steps;
        if outcomes.len() != choices.len() || choices[0].trigger == Trigger::Deadlock {
            return Ok(None);
        }
        if self
            .rules
            .letters
            .is_some_and(|field| outcomes.iter().any(|next| field.get(&next.0) != field.get(&state.0)))
        {
            return Ok(None);
        }
        let mut sides = choices.iter().zip(outcomes).map(|(choice, &next)| Jump::of(choice, next));
        let mut met =
            sides.next().and_then(|first| sides.try_fold(first, |all, side| self.rules.either(all, side)));
        if met.is_none() && through == Through::Diamonds {
            self.sides.clear();
            self.sides.extend(choices.iter().zip(outcomes).map(|(choice, &next)| Jump::of(choice, next)));
            met = self.meeting_point(stepper)?;
        }
        Ok(met.filter(|jump| jump.to != state))
    }

    fn meeting_point(&mut self, stepper: &mut Stepper<W>) -> StepResult<Option<Jump<W>>> {
        let mut met = None;
        for index in 0..self.sides.len() {
            let side = self.sides[index];
            let rest = self.settle(stepper, side.to, Through::Chains)?;
            let whole = self.rules.then(stepper, side, rest);
            met = met.map_or(Some(whole), |met| self.rules.either(met, whole));
            if met.is_none() {
                break;
            }
        }
        Ok(met)
    }

    /// Adds the hops by which `start` settles as `whole` says.
    pub fn retrace(
        &mut self,
        stepper: &mut Stepper<W>,
        start: State<W>,
        whole: Jump<W>,
        through: Through,
        hops: &mut Vec<Hop>,
    ) -> StepResult {
        // A path that ends in a circle may pass its last state earlier, so the cost counts too.
        let mut done = Jump::stay(start);
        while done != whole {
            let Onward::Step(step) = self.step(stepper, done.to, through)? else { break };
            let steps = self.inner.steps(stepper, done.to)?;
            let sides: Vec<_> = steps.iter().map(|(choice, next)| Jump::of(choice, next[0])).collect();
            let is_chain = sides.iter().try_fold(sides[0], |all, &it| self.rules.either(all, it)).is_some();
            for (position, &side) in sides.iter().enumerate() {
                let rest = if is_chain {
                    Jump::stay(side.to)
                } else {
                    self.settle(stepper, side.to, Through::Chains)?
                };
                if self.rules.then(stepper, side, rest) == step {
                    hops.extend(self.inner.retrace(stepper, done.to, position)?.into_hops());
                    self.retrace(stepper, side.to, rest, Through::Chains, hops)?;
                    break;
                }
            }
            done = self.rules.then(stepper, done, step);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use equiv_check::testing::{Cases, Profile};
    use mdp_solver::Unlimited;
    use pta_semantics::engine::{Model, Plain};
    use pta_semantics::{Focus, explore};

    use super::*;

    /// Generated draws are too few and too narrow to take this way by themselves.
    #[test]
    fn states_settle_together_as_each_does_with_an_empty_cache() {
        let moved = Cell::new(0);
        Cases::new().profile(Profile::Chains).check(100, |case| {
            let focus = Focus::query(&case.query);
            let model = Model::compile(&case.network, &focus).unwrap();
            let Ok(space) = explore(&case.network, &focus, &Unlimited) else { return Ok(()) };
            let pack = |id| model.layout().pack(&space.valuation(id).unwrap());
            let states: Vec<State<6>> = space.mdp().states().map(pack).collect();
            let new_settler = || Settler::new(Box::new(Plain), Rules::of(&model));
            let stepper = &mut Stepper::new(&model, &Unlimited);
            for through in [Through::Chains, Through::Diamonds] {
                let mut together = Vec::new();
                new_settler().settle_new(stepper, &states, through, &mut together).unwrap();
                let alone =
                    states.iter().map(|&state| new_settler().settle(stepper, state, through).unwrap());
                if !alone.eq(together.iter().copied()) {
                    return Err("the states settle differently".into());
                }
                moved.set(moved.get() + together.iter().filter(|jump| !jump.costs_nothing()).count());
            }
            Ok(())
        });
        assert!(moved.get() > 100);
    }
}
