//! How a long computation learns that it must stop, and says how far it is.

use crate::Bounds;

/// The resource that ran out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, thiserror::Error)]
#[non_exhaustive]
pub enum Limit {
    /// The time allowed has passed.
    #[error("the time limit was reached")]
    Time,
    /// The memory allowed is in use.
    #[error("the memory limit was reached")]
    Memory,
    /// The model has more states, choices or transitions than allowed.
    #[error("the size limit was reached")]
    Size,
    /// The user asked to stop.
    #[error("interrupted")]
    Interrupted,
}

/// How far a computation is.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Progress {
    /// A state space is being built.
    Exploring {
        /// States found.
        stored: usize,
        /// States whose successors are known.
        expanded: usize,
    },
    /// Values are being computed.
    Solving {
        /// Units of work finished.
        done: usize,
        /// Units of work at most.
        total: usize,
    },
    /// The part explored so far has been solved, and the initial states have their values within these bounds.
    Narrowed(Bounds),
    /// Random runs are being made.
    Simulating {
        /// Those that are finished.
        runs: u64,
        /// The most that will be.
        most: u64,
    },
}

// No bound is NaN.
impl Eq for Progress {}

/// The caller's limits on time and memory.
pub trait Budget: Sync {
    /// Whether work may go on and take `about_to_allocate` more bytes. Called often, so it must be cheap.
    fn check(&self, about_to_allocate: usize) -> Result<(), Limit>;

    /// The larger of the shares of time and of memory that are spent, from 0 to 1.
    fn used(&self) -> f64 {
        0.0
    }

    /// Receives a progress report.
    fn progress(&self, _: Progress) {}
}

/// A budget that never runs out.
#[derive(Clone, Copy, Debug, Default)]
pub struct Unlimited;

impl Budget for Unlimited {
    fn check(&self, _: usize) -> Result<(), Limit> {
        Ok(())
    }
}
