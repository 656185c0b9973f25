//! A probabilistic model checker with guaranteed bounds, for probabilistic timed automata, Markov decision
//! processes and Markov chains.
//!
//! Build a [`Network`], or read one with [`formats`], and ask [`check`] for the value of a [`Query`] or any other
//! [`Formula`]. Work runs on the ambient `rayon` pool.
//!
//! ```
//! use ptacheck::{Branch, Edge, Expr, ModelKind, Network, Optimum, Options, Query, Term, check};
//!
//! // An attempt to send takes 2 to 3 units of time and succeeds nine times in ten.
//! let mut network = Network::new(ModelKind::Pta);
//! let x = network.add_clock("x");
//! let (sender, [trying, done]) = network.automaton("sender", ["Trying", "Done"]);
//! network[sender][trying].invariant = x.at_most(3);
//! network.add_edge(
//!     sender,
//!     Edge::leaving(trying)
//!         .when(x.at_least(2))
//!         .branch(Branch::to(done).with_probability(Expr::ratio(9, 10)))
//!         .branch(Branch::to(trying).with_probability(Expr::ratio(1, 10)).reset(x)),
//! );
//!
//! let in_time = Query::reach(Optimum::Min, network.at(sender, done)).within(6);
//! let answer = check(&network, in_time, &Options::default())?;
//! let bounds = answer.estimate().expect("a probability is a number");
//! assert!(bounds.lower <= 0.99 && 0.99 <= bounds.upper);
//! assert_eq!(bounds.value(), 0.99);
//! # Ok::<(), ptacheck::Error>(())
//! ```
//!
//! # Files
//!
//! [`load`] reads a model in PRISM's language or in JANI. An [`Input`] also takes a file of properties, and a
//! [`Sweep`] checks it for many values of its constants and gives a [`Record`] of each result.
//!
//! ```
//! use ptacheck::formats::{Constants, Source};
//! use ptacheck::{Options, Resources, load};
//!
//! # let examples = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples");
//! let model = load(examples.join("die.prism"), &Constants::new())?;
//! let six = model.property(&Source::new("six", "P=? [ F face=6 ]"));
//! let answer = model.check(&six, &Options::default(), &Resources::available())?;
//! assert!(answer.estimate().is_some_and(|it| it.lower <= 1.0 / 6.0 && 1.0 / 6.0 <= it.upper));
//! # Ok::<(), ptacheck::Failure>(())
//! ```
//!
//! # Features
//!
//! `cli`, which is on by default, builds the program; turn it off to get the library alone. It includes the
//! others: `report` turns records into CSV, plots and pages, `equiv` compares two models, and `wlan` answers
//! scenarios of 802.11.

// Some private helpers serve only the command line.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod answer;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "equiv")]
mod comparison;
mod curve;
mod engine;
mod estimate;
mod evaluate;
mod explicit;
mod failure;
mod files;
mod hints;
mod input;
mod moments;
pub mod numbers;
mod options;
mod quantile;
pub mod record;
#[cfg(feature = "report")]
pub mod report;
mod request;
mod resources;
mod shared_space;
mod simulator;
#[cfg(feature = "wlan")]
mod study;
mod sweep;
mod why;

pub use answer::{Answer, Estimate, Outcome, Printed, Work};
#[cfg(feature = "cli")]
pub use cli::{run_command_line, run_command_line_from, run_command_line_with};
#[cfg(feature = "equiv")]
pub use comparison::{Compared, Comparison};
pub use curve::check_deadlines;
pub use estimate::Sampling;
pub use evaluate::{check, check_within};
pub use explicit::Explicit;
pub use failure::Failure;
pub use input::{Input, Model, load};
pub use mdp_solver::{Budget, Limit, Progress};
pub use options::{Engine, Options};
pub use pta_core::*;
pub use pta_formats as formats;
pub use pta_semantics::{Error, Fault};
pub use record::{Record, Status};
pub use reductions::{self, Pipeline, Selection};
pub use request::{Reply, Request};
pub use resources::{Activity, Resources, STACK_BYTES};
pub use simulator::{EnabledStep, Simulator};
#[cfg(feature = "wlan")]
pub use study::ScenarioSweep;
pub use sweep::Sweep;
pub use sweep::grid::Grid;
