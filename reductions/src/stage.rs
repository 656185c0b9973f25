//! One reduction of a pipeline, with its type erased.

use pta_core::{Network, Query};
use pta_semantics::engine::Model;

use crate::compress::Compress;
use crate::confluence::Confluence;
use crate::layer::{PackedLayer, Wrapper};
use crate::lump::Lump;
use crate::on_the_fly::{self, Planner};
use crate::postpone::Postpone;
use crate::skip::Skip;
use crate::symmetry::Symmetry;
use crate::{Declined, OnTheFly, Rewrite, Rewritten};

#[derive(Clone, Copy, Debug)]
pub(crate) struct RewriteStage {
    pub name: &'static str,
    pub is_built_in: bool,
    pub keeps_steps: bool,
    pub rewrite: fn(&Network, &Query) -> Result<Rewritten, Declined>,
}

impl RewriteStage {
    pub fn of<R: Rewrite>(is_built_in: bool) -> RewriteStage {
        RewriteStage { name: R::NAME, is_built_in, keeps_steps: R::KEEPS_STEPS, rewrite: R::rewrite }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct LayerStage {
    pub name: &'static str,
    pub worthwhile_share: f64,
    pub worthwhile_share_of_all: f64,
    code: LayerCode,
}

/// The built-in layers are generic in the width of states, which a function pointer cannot be.
#[derive(Clone, Copy, Debug)]
enum LayerCode {
    Lump,
    Skip,
    Confluence,
    Compress,
    Postpone,
    Symmetry,
    Own(Planner),
}

/// Which form of a layer runs; see [`PackedLayer::plan_light`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Full,
    Light,
}

impl LayerStage {
    /// From the innermost outward. `skip` and `confluence` read the model's own moves and not those of the layer within.
    pub fn built_in() -> Vec<LayerStage> {
        vec![
            LayerStage::packed::<Lump>(LayerCode::Lump),
            LayerStage::packed::<Skip>(LayerCode::Skip),
            LayerStage::packed::<Confluence>(LayerCode::Confluence),
            LayerStage::packed::<Compress>(LayerCode::Compress),
            LayerStage::packed::<Postpone>(LayerCode::Postpone),
            LayerStage::packed::<Symmetry>(LayerCode::Symmetry),
        ]
    }

    fn packed<L: PackedLayer>(code: LayerCode) -> LayerStage {
        let (worthwhile_share, worthwhile_share_of_all) = (L::WORTHWHILE_SHARE, L::WORTHWHILE_SHARE_OF_ALL);
        LayerStage { name: L::NAME, worthwhile_share, worthwhile_share_of_all, code }
    }

    pub fn of<L: OnTheFly>() -> LayerStage {
        let code = LayerCode::Own(on_the_fly::planner::<L>);
        LayerStage {
            name: L::NAME,
            worthwhile_share: L::WORTHWHILE_SHARE,
            worthwhile_share_of_all: 0.0,
            code,
        }
    }

    pub fn is_built_in(&self) -> bool {
        !matches!(self.code, LayerCode::Own(_))
    }

    /// Whether it is the one layer that needs the network rewritten first.
    pub fn postpones(&self) -> bool {
        matches!(self.code, LayerCode::Postpone)
    }

    /// Whether it is the one that takes the place of all others.
    pub fn lumps(&self) -> bool {
        matches!(self.code, LayerCode::Lump)
    }

    pub fn plan<const W: usize>(&self, model: &Model, form: Form) -> Result<Wrapper<W>, Declined> {
        let no_light_form = || Declined::because("it has no light form");
        match (self.code, form) {
            (LayerCode::Compress, Form::Light) => Compress::plan_light(model).ok_or_else(no_light_form),
            (_, Form::Light) => Err(no_light_form()),
            (LayerCode::Lump, _) => Lump::plan(model),
            (LayerCode::Skip, _) => Skip::plan(model),
            (LayerCode::Confluence, _) => Confluence::plan(model),
            (LayerCode::Compress, _) => Compress::plan(model),
            (LayerCode::Postpone, _) => Postpone::plan(model),
            (LayerCode::Symmetry, _) => Symmetry::plan(model),
            (LayerCode::Own(planner), _) => on_the_fly::wrapper(self.name, planner, model),
        }
    }
}
