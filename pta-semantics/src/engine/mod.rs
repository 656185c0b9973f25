//! The successor function. It is public for the other engines of this workspace alone, and changes with them.
//!
//! A [`Model`] is a compiled network. Each thread steps through it with its own [`Stepper`], which caches the
//! moves of each automaton by the values that they read. A reduction implements [`Successors`] on top of that,
//! and [`explore_successors`] builds its state space.

mod cached_expr;
mod cases;
mod code;
mod component;
mod costs;
mod dispatch;
mod fractions;
mod initial;
pub mod interpreter;
mod layout;
mod memo;
mod model;
mod moves;
mod numbers;
mod route;
pub(crate) mod rules;
mod state;
mod state_cap;
mod stepper;
mod steps;
mod sync_set;

pub use crate::explore::explore_successors;
pub use crate::integer_time::needs_half_units;
pub use dispatch::Dispatch;
pub use initial::{count_initial_states, initial_states, map_initial_states};
pub use layout::{Field, Layout};
pub use model::{Durations, Model, Postponed, WidthTask};
pub use moves::{Move, Moves};
pub use numbers::{Amount, Distribution};
pub use route::{Hop, Route};
pub use state::{Patch, State, Verdict};
pub use state_cap::StateCap;
pub use stepper::{Plain, Stepper, Successors};
pub use steps::{Choice, Step, StepFault, StepResult, Steps, Trigger};
pub use sync_set::{SyncId, SyncSet};

pub(crate) use cached_expr::CachedExpr;
pub(crate) use code::{Code, Reader, Undefined};
pub(crate) use steps::PendingFault;
