//! The two kinds of reduction.

use pta_core::{Network, Objective, Query};
use pta_semantics::engine::{Model, Plain, Successors};

/// Why a reduction does not apply.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Declined(String);

impl Declined {
    /// A refusal, in words for the user.
    pub fn because(reason: impl Into<String>) -> Declined {
        Declined(reason.into())
    }
}

/// A network and a query with the same value as the original ones.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rewritten {
    /// The network.
    pub network: Network,
    /// The query.
    pub query: Query,
    /// How many of the original units of time one unit now stands for.
    pub unit: u64,
}

impl Rewritten {
    /// A result that keeps the unit of time.
    pub fn new(network: Network, query: Query) -> Rewritten {
        Rewritten { network, query, unit: 1 }
    }
}

/// A reduction that maps a network and a query to another. Variables, edges and branches must keep their places,
/// by which [`lift`](crate::lift) follows a run in both networks.
pub trait Rewrite {
    /// Its name for `--reduce`.
    const NAME: &'static str;

    /// Rewrites a valid network and query, or says why not.
    fn rewrite(network: &Network, query: &Query) -> Result<Rewritten, Declined>;
}

/// One thread's successor function.
pub(crate) type Layer<const W: usize> = Box<dyn Successors<W>>;

/// Puts a reduction around a successor function.
pub(crate) type Wrapper<const W: usize> = Box<dyn Fn(Layer<W>) -> Layer<W>>;

/// The model's own successor function within the wrappers, the first one innermost.
pub(crate) fn stack<const W: usize>(wrappers: &[Wrapper<W>]) -> Layer<W> {
    wrappers.iter().fold(Box::new(Plain), |inner, wrap| wrap(inner))
}

/// A reduction that wraps a successor function. Every state that it hands out must keep its value, for the
/// model's query and for any smaller upper bound on time or steps.
pub(crate) trait OnTheFly {
    /// Its name for `--reduce`.
    const NAME: &'static str;

    /// It is applied automatically if it removes or replaces at least this share of a state's successors on trial
    /// runs.
    const WORTHWHILE_SHARE: f64;

    /// One that saves memory rather than time must also remove this share of all distinct successors.
    const WORTHWHILE_SHARE_OF_ALL: f64 = 0.0;

    /// Analyses a model that was compiled for a query, or says why it does not apply.
    fn plan<const W: usize>(model: &Model) -> Result<Wrapper<W>, Declined>;

    /// A cheaper form for a model that [`OnTheFly::plan`] accepts. The automatic choice prefers it unless the
    /// full form removes much more.
    fn plan_light<const W: usize>(_: &Model) -> Option<Wrapper<W>> {
        None
    }
}

/// Declines the queries that can tell a merged step from its parts, even with rewards and durations added up.
pub(crate) fn require_mergeable_steps(model: &Model) -> Result<(), Declined> {
    match model.query() {
        Some(query) if matches!(query.objective, Objective::CumulativeReward { .. }) => {
            Err(Declined::because("the bound of a cumulative reward may fall inside a merged step"))
        }
        Some(query) if query.window().from == 0 => Ok(()),
        _ => Err(Declined::because("the query looks at particular steps")),
    }
}
