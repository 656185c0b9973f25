//! The coarsest bisimulation of a Markov chain, found on binary decision diagrams without listing any states.
//!
//! The diagrams hold sets only. Probabilities and rewards stay exact rationals, and the quotient is solved like any
//! other state space. This crate serves the reduction `lump`, and changes with it.
#![doc(hidden)]

mod chain;
mod diagrams;
mod expressions;
mod order;
mod partition;
mod piecewise;
mod reachable;

use mdp_solver::Limit;

pub use diagrams::Allowance;
pub use partition::{BlockId, Class, Partition};

/// Why there is no quotient.
#[derive(Debug)]
pub enum Failure {
    /// The model does not suit decision diagrams.
    Unsuitable(&'static str),
    /// The allowance does not cover the work.
    TooDear,
    /// The budget ran out.
    Limit(Limit),
}

impl From<Limit> for Failure {
    fn from(limit: Limit) -> Failure {
        Failure::Limit(limit)
    }
}

impl From<oxidd::util::OutOfMemory> for Failure {
    fn from(_: oxidd::util::OutOfMemory) -> Failure {
        Failure::Unsuitable("its decision diagrams do not fit in memory")
    }
}

type Result<T = ()> = std::result::Result<T, Failure>;
