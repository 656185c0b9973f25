//! The list of automatic reductions.

use std::str::FromStr;

use crate::dead::Dead;
use crate::factor::Factor;
use crate::stage::{LayerStage, RewriteStage};
use crate::{OnTheFly, Rewrite, Selection, UnknownReduction};

/// Reductions in the order in which they are applied: the rewrites, and then the layers from the innermost outward.
///
/// The default has the built-in ones. Yours run before the built-in ones of their kind, in the order in which
/// you add them. So the first rewrite sees the model as it was written, and the first layer the model's own steps.
///
/// ```
/// use pta_core::{Network, Query};
/// use reductions::{Declined, Pipeline, Rewrite, Rewritten};
///
/// struct Idle;
///
/// impl Rewrite for Idle {
///     const NAME: &'static str = "idle";
///
///     fn rewrite(_: &Network, _: &Query) -> Result<Rewritten, Declined> {
///         Err(Declined::because("it has nothing to offer yet"))
///     }
/// }
///
/// let pipeline = Pipeline::default().with_rewrite::<Idle>().without("compress");
/// assert_eq!(pipeline.names(), ["idle", "factor", "dead", "lump", "skip", "confluence", "postpone", "symmetry"]);
/// assert!(pipeline.select("idle,dead").is_ok() && pipeline.select("compress").is_err());
/// ```
#[derive(Clone, Debug)]
pub struct Pipeline {
    pub(crate) rewrites: Vec<RewriteStage>,
    pub(crate) layers: Vec<LayerStage>,
}

impl Default for Pipeline {
    fn default() -> Pipeline {
        let rewrites = vec![RewriteStage::of::<Factor>(true), RewriteStage::of::<Dead>(true)];
        Pipeline { rewrites, layers: LayerStage::built_in() }
    }
}

impl Pipeline {
    /// A pipeline without any reduction.
    pub fn empty() -> Pipeline {
        Pipeline { rewrites: Vec::new(), layers: Vec::new() }
    }

    /// Adds a rewrite, in place of any reduction with its name.
    #[must_use]
    pub fn with_rewrite<R: Rewrite>(self) -> Pipeline {
        const {
            assert!(
                is_selectable(R::NAME),
                "a name has only letters, digits, `-` and `_`, and is neither `auto` nor `none`"
            )
        };
        let mut pipeline = self.without(R::NAME);
        let position = pipeline.rewrites.partition_point(|stage| !stage.is_built_in);
        pipeline.rewrites.insert(position, RewriteStage::of::<R>(false));
        pipeline
    }

    /// Adds a layer, in place of any reduction with its name.
    #[must_use]
    pub fn with_layer<L: OnTheFly>(self) -> Pipeline {
        const {
            assert!(
                is_selectable(L::NAME),
                "a name has only letters, digits, `-` and `_`, and is neither `auto` nor `none`"
            )
        };
        let mut pipeline = self.without(L::NAME);
        let position = pipeline.layers.partition_point(|stage| !stage.is_built_in());
        pipeline.layers.insert(position, LayerStage::of::<L>());
        pipeline
    }

    /// Removes the reduction with this name, if there is one.
    #[must_use]
    pub fn without(mut self, name: &str) -> Pipeline {
        self.rewrites.retain(|stage| stage.name != name);
        self.layers.retain(|stage| stage.name != name);
        self
    }

    /// The names of its reductions, in order.
    pub fn names(&self) -> Vec<&'static str> {
        self.rewrites
            .iter()
            .map(|stage| stage.name)
            .chain(self.layers.iter().map(|stage| stage.name))
            .collect()
    }

    /// Reads a selection as `--reduce` does: `auto`, `none`, or names with commas between them.
    pub fn select(&self, text: &str) -> Result<Selection, UnknownReduction> {
        let selection = Selection::read(text);
        self.check(&selection).map(|()| selection)
    }

    /// Whether it has every reduction that the selection names.
    pub fn check(&self, selection: &Selection) -> Result<(), UnknownReduction> {
        selection.check(self.names())
    }
}

/// Whether `--reduce` could tell the name from a list and from its own words.
const fn is_selectable(name: &str) -> bool {
    let mut rest = name.as_bytes();
    while let [first, tail @ ..] = rest
        && (first.is_ascii_alphanumeric() || matches!(first, b'-' | b'_'))
    {
        rest = tail;
    }
    rest.is_empty() && !matches!(name.as_bytes(), b"" | b"auto" | b"none")
}

/// The names of the built-in reductions.
pub fn names() -> Vec<&'static str> {
    Pipeline::default().names()
}

/// Selects from the built-in reductions; [`Pipeline::select`] knows those of any pipeline.
impl FromStr for Selection {
    type Err = UnknownReduction;

    fn from_str(text: &str) -> Result<Selection, UnknownReduction> {
        Pipeline::default().select(text)
    }
}
