//! The syntax of probabilistic timed automata, their networks and queries.
//!
//! Markov chains and decision processes are networks without clocks. Constants and formulas of a source
//! language are gone by the time a model gets here, and real numbers are exact rationals.
//!
//! ```
//! use pta_core::{Branch, Edge, Expr, ModelKind, Network, Optimum, Query, Term};
//!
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
//! network.synchronise_shared_actions();
//! network.validate()?;
//!
//! let delivered_in_time = Query::reach(Optimum::Min, network.at(sender, done)).within(6);
//! # Ok::<(), pta_core::ModelError>(())
//! ```

mod arithmetic;
mod automaton;
mod builder;
mod checks;
mod display;
mod evaluate;
mod expr;
mod fallible;
mod flatten;
mod formula;
mod ids;
mod labels;
mod network;
mod query;
mod range;
mod reward_bound;
mod simplify;
mod term;
mod validate;
mod value;
mod zone;

pub use arithmetic::{BinaryOp, EvalError, UnaryOp};
pub use automaton::{Assignment, Automaton, Branch, Edge, Location, Origin, Update};
pub use checks::Checks;
pub use expr::Expr;
pub use formula::{FilterOp, Formula};
pub use ids::{ActionId, AutomatonId, LocationId, RewardId, VarId};
pub use ltl_automata::{PathFormula, Steps};
pub use network::{Action, Domain, Label, ModelKind, Network, RewardStructure, Synchronisation, Variable};
pub use query::{Objective, Optimum, Query, RewardSource, TimeSpan, Window};
pub use range::Range;
pub use reward_bound::{Quantile, RewardBound};
pub use term::Term;
pub use validate::ModelError;
pub use value::{Rational, Type, Value};
pub use zone::{ClockConstraint, Relation};
