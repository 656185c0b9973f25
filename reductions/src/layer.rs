//! Layers as the engine runs them: successor functions on packed states, one around the other.

use pta_core::{Objective, Query};
use pta_semantics::engine::{Model, Plain, Successors};

use crate::Declined;

/// One thread's successor function.
pub(crate) type Layer<const W: usize> = Box<dyn Successors<W>>;

/// Puts a reduction around a successor function.
pub(crate) type Wrapper<const W: usize> = Box<dyn Fn(Layer<W>) -> Layer<W>>;

/// The model's own successor function within the wrappers, the first one innermost.
pub(crate) fn stack<const W: usize>(wrappers: &[Wrapper<W>]) -> Layer<W> {
    wrappers.iter().fold(Box::new(Plain), |inner, wrap| wrap(inner))
}

/// A built-in [`OnTheFly`](crate::OnTheFly) reduction. It keeps the same promises, but works on the engine's own
/// types, which change from one release to the next.
pub(crate) trait PackedLayer {
    /// Its name for `--reduce`.
    const NAME: &'static str;

    /// See [`OnTheFly::WORTHWHILE_SHARE`](crate::OnTheFly::WORTHWHILE_SHARE).
    const WORTHWHILE_SHARE: f64;

    /// One that saves memory rather than time must also remove this share of all distinct successors.
    const WORTHWHILE_SHARE_OF_ALL: f64 = 0.0;

    /// Analyses a model that was compiled for a query, or says why it does not apply.
    fn plan<const W: usize>(model: &Model) -> Result<Wrapper<W>, Declined>;

    /// A cheaper form for a model that [`PackedLayer::plan`] accepts. The automatic choice prefers it unless the
    /// full form removes much more.
    fn plan_light<const W: usize>(_: &Model) -> Option<Wrapper<W>> {
        None
    }
}

/// Declines the queries that can tell a merged step from its parts, even with rewards and durations added up.
pub(crate) fn require_mergeable_steps(model: &Model) -> Result<(), Declined> {
    model.query().map_or(Err(Declined::because("there is no query")), require_mergeable_steps_of)
}

pub(crate) fn require_mergeable_steps_of(query: &Query) -> Result<(), Declined> {
    match query.objective {
        Objective::CumulativeReward { .. } => {
            Err(Declined::because("the bound of a cumulative reward may fall inside a merged step"))
        }
        _ if query.reward_bounds().iter().any(|bound| !bound.is_upper) => {
            Err(Declined::because("a lower bound on a reward may fall inside a merged step"))
        }
        _ if query.window().from == 0 => Ok(()),
        _ => Err(Declined::because("the query looks at particular steps")),
    }
}
