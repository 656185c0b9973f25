//! State-space reductions for networks of probabilistic timed automata.
//!
//! A [`Pipeline`] lists the automatic ones, which keep the query's value in the initial states exactly. Each is a
//! [`Rewrite`] of the network or works [`OnTheFly`], and yours can join them. [`scale`] and [`deadline`] change the
//! question, so they are only applied on request.

mod compress;
mod confluence;
mod dead;
pub mod deadline;
mod explore;
mod factor;
mod half_units;
mod layer;
pub mod lift;
mod locality;
mod lump;
mod on_the_fly;
mod pipeline;
mod postpone;
mod random_step;
mod reduced;
mod rewrite;
pub mod scale;
mod selection;
mod skip;
mod stage;
mod symmetry;
mod trial;

#[doc(hidden)]
pub use dead::without_dead_values;
pub use explore::{explore, rewrite};
pub use on_the_fly::{Choice, OnTheFly, Successors};
pub use pipeline::{Pipeline, names};
pub use pta_semantics::{EarlyStop, Step};
pub use reduced::Reduced;
pub use rewrite::{Declined, Rewrite, Rewritten};
pub use selection::{Selection, UnknownReduction};
