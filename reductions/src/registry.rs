//! The list of automatic reductions. Whatever is listed here is also tested, alone and in every combination.

use pta_core::{Network, Query};
use pta_semantics::engine::Model;

use crate::compress::Compress;
use crate::confluence::Confluence;
use crate::dead::Dead;
use crate::factor::Factor;
use crate::skip::Skip;
use crate::symmetry::Symmetry;
use crate::{Declined, OnTheFly, Rewrite, Rewritten, Wrapper};

/// In the order in which they are applied.
pub(crate) fn rewrites() -> Vec<RewriteEntry> {
    vec![rewrite::<Factor>(), rewrite::<Dead>()]
}

/// From the innermost, which wraps the model's own successor function, outward.
pub(crate) fn layers<const W: usize>() -> Vec<LayerEntry<W>> {
    vec![layer::<Skip, W>(), layer::<Confluence, W>(), layer::<Compress, W>(), layer::<Symmetry, W>()]
}

/// The names of the automatic reductions.
pub fn names() -> Vec<&'static str> {
    rewrites().iter().map(|entry| entry.name).chain(layers::<1>().iter().map(|entry| entry.name)).collect()
}

pub(crate) struct RewriteEntry {
    pub name: &'static str,
    pub rewrite: fn(&Network, &Query) -> Result<Rewritten, Declined>,
}

pub(crate) struct LayerEntry<const W: usize> {
    pub name: &'static str,
    pub worthwhile_share: f64,
    pub worthwhile_share_of_all: f64,
    pub plan: fn(&Model) -> Result<Wrapper<W>, Declined>,
    pub plan_light: fn(&Model) -> Option<Wrapper<W>>,
}

fn rewrite<R: Rewrite>() -> RewriteEntry {
    RewriteEntry { name: R::NAME, rewrite: R::rewrite }
}

fn layer<R: OnTheFly, const W: usize>() -> LayerEntry<W> {
    LayerEntry {
        name: R::NAME,
        worthwhile_share: R::WORTHWHILE_SHARE,
        worthwhile_share_of_all: R::WORTHWHILE_SHARE_OF_ALL,
        plan: R::plan,
        plan_light: R::plan_light,
    }
}
