//! Random runs of networks of automata, and estimates from them with confidence intervals.
//!
//! Where a scheduler has a choice, each enabled step is as likely as any other, and in a PTA so is a unit of delay.
//! This crate is an engine of `ptacheck`, and changes with it.

#![doc(hidden)]

mod dead_end;
mod interval;
mod random;
mod run;
mod sample;
mod tally;
mod target;
mod walk;
mod why;

pub use interval::{Interval, runs_for};
pub use sample::{Plan, Simulation, Stop};
pub use tally::Tally;
pub use walk::{Move, Taken, Walk};
pub use why::Obstacle;
