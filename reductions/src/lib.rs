//! State-space reductions for networks of probabilistic timed automata.
//!
//! [`explore`] applies the automatic ones, which keep the query's value in the initial states exactly. Each is a
//! [`Rewrite`] or works on the fly, lives in its own module, and is listed once in `registry.rs`. [`scale`]
//! and [`deadline`] change the question, so they are only applied on request.

mod compress;
mod confluence;
mod dead;
pub mod deadline;
mod factor;
pub mod lift;
mod locality;
mod pipeline;
mod reduction;
mod registry;
pub mod scale;
mod selection;
mod skip;
mod symmetry;
mod trial;

pub use pipeline::{Reduced, explore, rewrite};
pub use reduction::{Declined, Rewrite, Rewritten};
use reduction::{Layer, OnTheFly, Wrapper};
pub use registry::names;
pub use selection::{Selection, UnknownReduction};
