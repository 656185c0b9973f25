//! Results as they are saved and read back.

mod fields;
pub(crate) mod json;
mod read;
mod sample;
pub(crate) mod terms;
pub(crate) mod trace;

pub(crate) use fields::{FORMAT_VERSION, Test, Unreduced};
pub use fields::{Record, Resource, Side, StateValue, Status};
pub use read::read_results;
pub(crate) use sample::{Sample, Threshold};
pub use trace::NamedEdge;
