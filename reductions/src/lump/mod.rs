//! `lump`: replaces a Markov chain by its quotient under bisimulation, which decision diagrams find.
//!
//! States are lumped if the query sees the same in them, they earn the same, and they enter each lump with the same
//! probability. One state then stands for each lump. No state is listed on the way, so this reaches models whose
//! symmetry lies in their data, and those with more initial states than fit in memory.
//!
//! Keeps every query.

mod quotient;
mod size;

use std::sync::Arc;

use mdp_solver::{Budget, Limit};
use pta_semantics::engine::{Model, Stepper, WidthTask, count_initial_states, explore_successors};
use pta_semantics::{Error, StateSpace};
use pta_symbolic::{Allowance, Failure, Partition};

use crate::Declined;
use crate::layer::{PackedLayer, Wrapper, stack};
use crate::symmetry::Symmetry;
use quotient::{Lumped, Quotient};
use size::SizeEstimate;

pub(crate) struct Lump;

impl PackedLayer for Lump {
    const NAME: &'static str = "lump";
    const WORTHWHILE_SHARE: f64 = 0.0;

    fn plan<const W: usize>(_: &Model) -> Result<Wrapper<W>, Declined> {
        Err(Declined::because("it takes the place of the other layers"))
    }
}

/// Explores the quotient of a Markov chain.
pub(crate) struct Lumping<'a> {
    pub model: &'a Model,
    /// Whether to give up where listing the states would be cheaper.
    pub must_pay: bool,
    pub budget: &'a dyn Budget,
}

struct Unconditional;

impl Allowance for Unconditional {
    fn covers(&mut self, _: u64) -> bool {
        true
    }
}

impl WidthTask for Lumping<'_> {
    type Output = Result<Result<StateSpace, Declined>, Error>;

    fn run<const W: usize>(self) -> Self::Output {
        let Lumping { model, must_pay, budget } = self;
        let quotient = match must_pay {
            false => self.quotient::<W>(&mut Unconditional),
            true => match self.estimate::<W>() {
                Some(mut estimate) => self.quotient(&mut estimate),
                None => Err(Failure::Unsuitable("it would not pay: trial runs suggest few states")),
            },
        };
        let reason = match quotient {
            Ok(quotient) => {
                let (initial, shared) = (quotient.initial.clone(), Arc::new(quotient));
                let successors = || Box::new(Lumped(Arc::clone(&shared))) as _;
                return explore_successors(model, initial, &successors, budget).map(Ok);
            }
            Err(Failure::Limit(Limit::Memory)) => "its decision diagrams do not fit in memory",
            Err(Failure::Limit(limit)) => return Err(limit.into()),
            Err(Failure::TooDear) => "it would not pay: its decision diagrams grow too large",
            Err(Failure::Unsuitable(reason)) => reason,
        };
        Ok(Err(Declined::because(reason)))
    }
}

impl Lumping<'_> {
    /// The size of the chain, if it is large.
    fn estimate<const W: usize>(&self) -> Option<SizeEstimate<'_, W>> {
        let (count, example) = count_initial_states(self.model.network())?;
        let start = self.model.layout().pack(&example);
        let estimate = |wrappers: &[Wrapper<W>]| {
            let stepper = Stepper::new(self.model, self.budget);
            let mut estimate = SizeEstimate::new(stepper, stack(wrappers), start, count);
            estimate.is_large().then_some(estimate)
        };
        // Looking for a symmetry costs more than the runs of a small model.
        let plain = estimate(&[])?;
        Symmetry::plan(self.model).map_or(Some(plain), |symmetry| estimate(&[symmetry]))
    }

    fn quotient<const W: usize>(&self, allowance: &mut dyn Allowance) -> Result<Quotient<W>, Failure> {
        let mut partition = Partition::new(self.model, self.budget, allowance)?;
        Quotient::of(&mut partition, &mut Stepper::new(self.model, self.budget))
    }
}
