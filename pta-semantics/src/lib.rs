//! Integer-time semantics and state-space exploration for networks of automata.
//!
//! [`explore`] turns a network into a [`StateSpace`], which can be asked queries. A PTA is first rewritten as a
//! network without clocks by [`digitise`], so there is one successor function for all models.

mod digitise;
#[doc(hidden)]
pub mod engine;
mod error;
mod explore;
mod focus;
mod integer_time;
#[doc(hidden)]
pub mod sampler;
mod solving;
mod space;
#[doc(hidden)]
pub mod temporal;

pub use digitise::digitise;
pub use engine::Step;
pub use error::{Error, Fault};
pub use explore::explore;
pub use focus::{EarlyStop, Focus};
pub use integer_time::{check_integer_time, clock_ceilings};
pub use solving::{Accuracy, Values, problem};
pub use space::{Counts, StateSpace};
