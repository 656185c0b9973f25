//! Every query as one question: how likely can a scheduler make its favoured end?
//!
//! A run ends at the goal, ends in failure (it leaves `hold` or misses the deadline), or stays open for ever.
//! The greatest probability of the goal is asked as it stands. The least is 1 minus the greatest probability of
//! the other two ends, and `Globally` is 1 minus the probability of leaving the safe states.

use pta_core::{Expr, ModelError, Network, Objective, Optimum, Query, Window};
use pta_semantics::Error;

/// Keeps every constant of a zone far from overflow.
const MAX_TIME: u64 = 1 << 40;

#[derive(Clone, Debug)]
pub(crate) struct Question {
    pub hold: Expr,
    pub goal: Expr,
    pub window: Window,
    /// Whether the scheduler works for the goal or against it.
    pub seeks_goal: bool,
    /// Whether the query's value is 1 minus the scheduler's best.
    pub complemented: bool,
}

impl Question {
    pub fn new(network: &Network, query: &Query) -> Result<Question, Error> {
        network.validate().and_then(|()| network.validate_query(query))?;
        if !network.kind.has_clocks() {
            return Err(unsupported("zones are for probabilistic timed automata, and this model is none"));
        }
        let complemented = query.optimum == Optimum::Min;
        let (hold, goal, seeks_goal) = match &query.objective {
            Objective::Until { hold, goal, .. } => (hold.clone(), goal.clone(), !complemented),
            Objective::Globally { safe, .. } => (Expr::TRUE, !safe, complemented),
            Objective::Next { .. } => return Err(unsupported("dense time has no next step")),
            _ if query.needs_memory() => {
                return Err(unsupported("zones take neither reward bounds nor several temporal operators"));
            }
            _ => {
                return Err(unsupported(
                    "zones give probabilities only; an expected reward needs integer time, and so clock \
                     constraints that are neither strict nor diagonal",
                ));
            }
        };
        let window = query.window();
        if window.to.unwrap_or(window.from) > MAX_TIME {
            return Err(unsupported("a time bound may be at most 2^40; choose a coarser unit of time"));
        }
        Ok(Question { hold, goal, window, seeks_goal, complemented })
    }

    /// Whether a clock must measure the time since the start.
    pub fn is_timed(&self) -> bool {
        self.window.from > 0 || self.window.to.is_some()
    }
}

pub(crate) fn unsupported(reason: impl Into<String>) -> Error {
    Error::Unsupported(ModelError::new(reason))
}
