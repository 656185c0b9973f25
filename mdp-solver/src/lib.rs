//! Compact Markov decision processes, solved with guaranteed bounds or exactly.
//!
//! Build an [`Mdp`] with an [`MdpBuilder`], state a [`Problem`], and call [`solve`] or [`solve_exact`].
//!
//! ```
//! use mdp_solver::{Direction, MdpBuilder, Objective, Problem, Rational, StateId, StateSet, Unlimited, Window};
//!
//! // State 0 retries, wins or loses, each with probability 1/3.
//! let [start, won, lost] = [0, 1, 2].map(StateId::new);
//! let mut builder = MdpBuilder::new();
//! let thirds = builder.distribution(&vec![Rational::ONE / Rational::from(3); 3])?;
//! let attempt = builder.kind(thirds, Rational::ZERO, 1);
//! builder.choice(attempt, &[start, won, lost]);
//! (0..3).for_each(|_| builder.end_state());
//! let mdp = builder.finish(vec![start])?;
//!
//! let goal = StateSet::from_fn(3, |state| state == won);
//! let objective = Objective::Until { hold: None, goal: &goal, window: Window::ALWAYS };
//! let bounds = mdp_solver::solve(&mdp, &Problem::new(objective, Direction::Max), &Unlimited)?.bounds(start);
//! assert!(bounds.lower <= 0.5 && 0.5 <= bounds.upper);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// Modules import one way. From the bottom: `number`, `equations` and `task`, `system`, `method`, `component`,
// `unbounded` and `bounded`, `plan`, `solve`, `scheduler`. `transient` and `long_run` use `solve` for
// the ordinary problems within theirs.
mod almost_sure;
mod bounded;
mod budget;
mod builder;
mod component;
mod decomposition;
mod equations;
mod export;
mod forward;
mod ids;
mod lists;
mod long_run;
mod mdp;
mod meter;
mod method;
mod number;
mod plan;
mod problem;
mod product;
mod salvage;
mod scc;
mod scheduler;
mod scheduling;
mod solution;
mod solve;
mod state_set;
mod system;
mod task;
mod time_trap;
mod transient;
mod unbounded;
mod visits;
mod worklist;

pub use budget::{Budget, Limit, Progress, Unlimited};
pub use builder::{BuildError, MdpBuilder};
#[doc(hidden)]
pub use decomposition::Decomposition;
pub use export::{Export, ExportError, ExportedDurations, ModelKind};
#[doc(hidden)]
pub use forward::forward_curve;
pub use ids::{ChoiceId, DistributionId, KindId, StateId};
pub use mdp::{Mdp, Path};
pub use problem::{Direction, Interest, Objective, Problem, Window};
#[doc(hidden)]
pub use product::{Expansion, Node, Product};
pub use scheduler::{Scheduler, optimal_scheduler};
pub use scheduling::Rule;
pub use solution::{Bounds, ExactSolution, ExactValue, Solution, SolveError};
pub use solve::{solve, solve_curve, solve_exact};
pub use state_set::StateSet;
pub use transient::solve_timed_curve;
#[doc(hidden)]
pub use visits::Visits;

/// An exact rational number of any size.
pub type Rational = dashu_ratio::RBig;
