//! One state space for the queries of several properties.

use std::fmt;
use std::sync::Arc;

use pta_core::{Expr, Formula, Network, Query, Window};
use pta_semantics::engine::StateCap;
use pta_semantics::{Error, Focus, StateSpace, explore};

use crate::engine::Prepared;
use crate::{Resources, Work};

/// All states of a model, less the values that none of some queries can see.
pub(crate) struct SharedSpace {
    space: Arc<StateSpace>,
    queries: Vec<Query>,
    forgets_values: bool,
}

impl SharedSpace {
    /// `None` if there are more states than this, or anything fails: each query's own exploration may still succeed.
    /// The queries must come from [`shareable_query`], and have the same reward or none.
    pub fn explore(
        network: &Network,
        queries: Vec<Query>,
        max_states: usize,
        resources: &Resources,
    ) -> Option<SharedSpace> {
        network.validate().ok()?;
        let annotated = queries.iter().max_by_key(|query| query.reward().is_some())?;
        let focus = Focus::query(&annotated.map(|_| Expr::TRUE)).unpruned();
        let (rewritten, budget) = (reductions::without_dead_values(network, &queries), resources.exploring());
        let space =
            explore(rewritten.as_ref().unwrap_or(network), &focus, &StateCap::new(&budget, max_states));
        Some(SharedSpace { space: Arc::new(space.ok()?), queries, forgets_values: rewritten.is_some() })
    }

    /// The query, ready to be solved, if it is one of this space's.
    pub fn prepare(&self, query: &Query, work: &mut Work) -> Result<Option<Prepared<'static>>, Error> {
        if !self.queries.contains(query) {
            return Ok(None);
        }
        work.reductions.extend(self.forgets_values.then_some("dead"));
        work.count(&self.space);
        Ok(Some(Prepared::Digital(self.space.clone(), self.space.sets(query)?)))
    }
}

impl fmt::Debug for SharedSpace {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("SharedSpace").field("queries", &self.queries).finish_non_exhaustive()
    }
}

/// The query of a property that asks for a value or compares one, unless solving it would outweigh exploring.
pub(crate) fn shareable_query(network: &Network, property: &Formula) -> Option<Query> {
    let query = match network.expand_labels(property) {
        Formula::Binary(_, parts) if parts[1].as_atom().is_some() => parts[0].as_plain_query(),
        formula => formula.as_plain_query(),
    }?;
    // A condition that fails beyond its own goal would be a fault only in the shared space.
    let is_safe =
        network.validate_query(&query).is_ok() && !query.operands().iter().any(|it| network.may_fail(it));
    (is_safe
        && !network.kind.has_clocks()
        && query.window() == Window::ALWAYS
        && !query.weighs_sojourns()
        && !query.needs_memory())
    .then_some(query)
}
