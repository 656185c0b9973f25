//! Rewrites that remove what a file format cannot say. Each keeps the ids of variables, locations and reward
//! structures, so queries keep their meaning, and each step of the result is one step of the original.

mod draws;
mod failure;
mod negation;
mod urgency;
mod valuations;

use pta_core::{Network, RewardSource};

use crate::Diagnostic;
pub(crate) use draws::without_draws;
pub(crate) use failure::failing_divisor;
pub(crate) use negation::{SignedQuery, complement, opposite, signed_query};
pub(crate) use urgency::without_urgency;
pub(crate) use valuations::{count_valuations, one_of, valuations};

/// The most branches, or edges, that a rewrite or writer may make of a network.
pub(crate) const MAX_BRANCHES: usize = 1_000_000;

/// What is said of a network that grows past [`MAX_BRANCHES`].
pub(crate) fn too_large(cause: &str) -> Diagnostic {
    Diagnostic::unsupported(format!("{cause} would take more than the limit of {MAX_BRANCHES} branches"))
}

/// Refuses to write a bound on a reward of which the network has only the mean, since the text would not say so.
pub(crate) fn require_true_rewards(network: &Network, reward: RewardSource) -> Result<(), Diagnostic> {
    match reward {
        RewardSource::Structure(id) if network.rewards.get(id.index()).is_some_and(|it| it.is_averaged) => {
            Err(Diagnostic::unsupported("a bounded reward must be the same for all destinations of an edge"))
        }
        _ => Ok(()),
    }
}
