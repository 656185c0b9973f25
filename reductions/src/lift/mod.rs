//! Optimal schedulers and their likeliest runs, in the terms of the original model.
//!
//! A scheduler is found on the reduced state space. Each of its choices stands for steps of the model, which are
//! then taken one by one in the original network; its state space is never built.

mod memory;
mod policy;
mod replay;
mod router;
mod strategy;
mod trace;
mod unreduced;
mod walker;

use mdp_solver::Budget;
use pta_core::{ActionId, AutomatonId, ModelError, Network, Query};
use pta_semantics::engine::{Model, needs_half_units};
use pta_semantics::{EarlyStop, Error, Focus};

use crate::explore::{Job, Purpose};
use crate::{Pipeline, Reduced, Selection};
pub use memory::WithMemory;
use policy::Policy;
pub use strategy::{Row, Strategy};
pub use trace::{Event, Trace};
#[doc(hidden)]
pub use unreduced::witness;
use walker::Walker;

/// What a scheduler does next.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decision {
    /// Fires edges together.
    Fire {
        /// The action of the step.
        action: Option<ActionId>,
        /// Each edge by its position in its automaton. There are none in a deadlock, which loops.
        edges: Vec<(AutomatonId, usize)>,
    },
    /// Lets time pass in a PTA, or in a [`Trace`] counts steps in any other model.
    Wait(u64),
}

/// An optimal scheduler for one query, in integer time.
pub struct Optimal {
    original: Model,
    rewritten: Model,
    query: Query,
    policy: Policy,
}

impl Optimal {
    /// [`Optimal::find_with`] the built-in reductions.
    pub fn find(
        network: &Network,
        query: &Query,
        selection: &Selection,
        precision: f64,
        budget: &dyn Budget,
    ) -> Result<Optimal, Error> {
        Optimal::find_with(&Pipeline::default(), network, query, selection, precision, budget)
    }

    /// Explores under the selected reductions, and finds a scheduler that is optimal within a relative precision.
    pub fn find_with(
        pipeline: &Pipeline,
        network: &Network,
        query: &Query,
        selection: &Selection,
        precision: f64,
        budget: &dyn Budget,
    ) -> Result<Optimal, Error> {
        let reduced = Job::new(pipeline, network, query, selection, Purpose::Scheduler)?.explore(budget)?;
        let policy = Policy::new(reduced, precision, budget)?;
        if needs_half_units(network, query).is_some() {
            policy.require_least_of(&pipeline.explore(network, query, selection, budget)?, budget)?;
        }
        Optimal::following(policy, network, query)
    }

    /// A scheduler for a probability that is optimal within a part of the states. It has a trace, which is the
    /// likeliest in that part, but no strategy.
    #[doc(hidden)]
    pub fn find_in_part(
        pipeline: &Pipeline,
        network: &Network,
        query: &Query,
        early_stop: &EarlyStop,
        budget: &dyn Budget,
    ) -> Result<Optimal, Error> {
        let job = Job::new(pipeline, network, query, &Selection::Auto, Purpose::Scheduler)?;
        let policy = Policy::new(job.until(early_stop).explore(budget)?, early_stop.precision, budget)?;
        Optimal::following(policy, network, query)
    }

    fn following(policy: Policy, network: &Network, query: &Query) -> Result<Optimal, Error> {
        let Reduced { space, query: rewritten_query, .. } = &policy.reduced;
        Ok(Optimal {
            original: Model::compile(network, &Focus::query(query))?,
            rewritten: Model::compile(space.network(), &Focus::query(rewritten_query))?,
            query: query.clone(),
            policy,
        })
    }

    /// The scheduler in all states of the original model that it reaches. It is evaluated there, and refused
    /// unless it attains the optimum.
    pub fn strategy(&self, budget: &dyn Budget) -> Result<Strategy, Error> {
        strategy::tabulate(&mut Walker::new(self)?, budget)
    }

    /// The likeliest run that reaches the goal or, for a globally query, leaves the safe states; `None` if no
    /// run does under this scheduler.
    pub fn trace(&self, budget: &dyn Budget) -> Result<Option<Trace>, Error> {
        trace::likeliest(&mut Walker::new(self)?, budget)
    }
}

fn refusal(reason: impl Into<String>) -> Error {
    Error::Unsupported(ModelError::new(reason))
}

/// A check that no sound reduction fails.
fn astray(detail: impl std::fmt::Display) -> Error {
    refusal(format!(
        "the scheduler does not carry over to the original model: {detail}; this is a bug, which \
         `--reduce none` may avoid"
    ))
}
