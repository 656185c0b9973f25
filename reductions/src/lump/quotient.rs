//! The blocks that the initial states lead to, each with one state that stands for it.

use hashbrown::HashMap;
use pta_semantics::engine::{Model, State, StepFault, StepResult, Stepper, Steps, Successors, Verdict};
use pta_symbolic::{BlockId, Class, Failure, Partition};

/// The quotient is tried each time the refinement has grown by one step in this many.
const STEPS_PER_TRY: usize = 8;
const MAY_BE_FAULTY: Failure = Failure::Unsuitable("a run may get to a fault");

pub(super) struct Quotient<const W: usize> {
    pub initial: Vec<State<W>>,
    /// For each successor of a representative, the representative with the same value.
    stand_ins: HashMap<State<W>, State<W>>,
}

impl<const W: usize> Quotient<W> {
    /// Refines the partition until the part that can be reached is stable. The rest may never become so.
    pub fn of(partition: &mut Partition, stepper: &mut Stepper<W>) -> Result<Self, Failure> {
        let mut steps = 0;
        loop {
            let mut is_stable = false;
            for _ in 0..=steps / STEPS_PER_TRY {
                is_stable = !partition.refine()?;
                steps += 1;
            }
            let (representatives, pending, steps) = Default::default();
            let search = Search { partition, stepper, is_stable, representatives, pending, steps };
            if let Some(quotient) = search.run()? {
                return Ok(quotient);
            }
        }
    }
}

struct Search<'s, 'a, 'm, const W: usize> {
    partition: &'s mut Partition<'a>,
    stepper: &'s mut Stepper<'m, W>,
    is_stable: bool,
    representatives: HashMap<BlockId, State<W>>,
    pending: Vec<State<W>>,
    steps: Steps<W>,
}

impl<const W: usize> Search<'_, '_, '_, W> {
    /// `None` if a representative may yet differ from the rest of its block.
    fn run(mut self) -> Result<Option<Quotient<W>>, Failure> {
        let initial = self.partition.initial_blocks().into_iter().map(|it| self.representative(it)).collect();
        let mut quotient = Quotient { initial, stand_ins: HashMap::new() };
        while let Some(state) = self.pending.pop() {
            for successor in self.successors(state)? {
                if !quotient.stand_ins.contains_key(&successor) {
                    let Some(stand_in) = self.stand_in(successor)? else { return Ok(None) };
                    quotient.stand_ins.insert(successor, stand_in);
                }
            }
        }
        let may_be_faulty = self.representatives.keys().any(|&block| self.partition.is_suspect(block));
        if may_be_faulty { Err(MAY_BE_FAULTY) } else { Ok(Some(quotient)) }
    }

    fn representative(&mut self, block: BlockId) -> State<W> {
        *self.representatives.entry(block).or_insert_with(|| {
            let state = self.stepper.model().layout().pack(&self.partition.representative(block));
            if !self.partition.is_suspect(block) {
                self.pending.push(state);
            }
            state
        })
    }

    fn stand_in(&mut self, mut state: State<W>) -> Result<Option<State<W>>, Failure> {
        let mut path = hashbrown::HashSet::new();
        while path.insert(state) {
            let valuation = self.stepper.model().layout().unpack(&state.0).unwrap_or_default();
            if let Class::Block(block) = self.partition.classify(&valuation)? {
                let is_settled = self.is_stable || self.partition.has_split_by(block);
                return Ok(is_settled.then(|| self.representative(block)));
            }
            state = *self.successors(state)?.first().ok_or(MAY_BE_FAULTY)?;
        }
        // A circle of passing states lies in no block. Only a stable partition agrees on the chance of entering one.
        if self.is_stable {
            self.pending.push(state);
        }
        Ok(self.is_stable.then_some(state))
    }

    fn successors(&mut self, state: State<W>) -> Result<Vec<State<W>>, Failure> {
        self.steps.clear();
        let expanded = self.stepper.verdict(state).and_then(|verdict| match verdict {
            Verdict::Open => self.stepper.expand(state, &mut self.steps),
            _ => Ok(()),
        });
        match expanded.map_err(|fault| *fault) {
            Ok(()) => Ok(self.steps.outcomes.clone()),
            Err(StepFault::Limit(limit)) => Err(limit.into()),
            Err(StepFault::Model { .. }) => Err(MAY_BE_FAULTY),
        }
    }
}

/// The successor function of a quotient.
pub(super) struct Lumped<const W: usize>(pub std::sync::Arc<Quotient<W>>);

impl<const W: usize> Successors<W> for Lumped<W> {
    fn expand(&mut self, stepper: &mut Stepper<W>, state: State<W>, out: &mut Steps<W>) -> StepResult {
        let first = out.outcomes.len();
        stepper.expand(state, out)?;
        for outcome in &mut out.outcomes[first..] {
            *outcome = self.0.stand_ins.get(outcome).copied().unwrap_or(*outcome);
        }
        Ok(())
    }

    fn representative(&mut self, _: &Model, state: State<W>) -> State<W> {
        state
    }
}
