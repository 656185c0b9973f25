//! How to check.

use std::fmt;
use std::str::FromStr;

use reductions::{Pipeline, Selection};

use crate::hints::Hints;

/// How to check. Start from [`Options::default`] and set the fields that matter.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The automatic reductions that there are.
    pub pipeline: Pipeline,
    /// Those of them to use.
    pub reduce: Selection,
    /// The widest acceptable bounds, relative to the value: from 1e-15 to below 1.
    pub precision: f64,
    /// Whether to use rational arithmetic throughout.
    pub exact: bool,
    /// How a PTA's time is represented.
    pub engine: Engine,
    pub(crate) hints: Hints,
}

impl Default for Options {
    fn default() -> Options {
        let (pipeline, reduce) = (Pipeline::default(), Selection::Auto);
        Options {
            pipeline,
            reduce,
            precision: 1e-6,
            exact: false,
            engine: Engine::Auto,
            hints: Hints::default(),
        }
    }
}

impl Options {
    /// The precisions that bounds held as doubles can meet.
    pub(crate) const PRECISIONS: std::ops::Range<f64> = 1e-15..1.0;
}

/// How a PTA's time is represented. Models without clocks always get [`Engine::Digital`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// Whichever is exact for the model and promises less work.
    #[default]
    Auto,
    /// Integer clock values; exact for closed constraints on single clocks.
    Digital,
    /// Dense time.
    Zones,
}

impl fmt::Display for Engine {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Engine::Auto => "auto",
            Engine::Digital => "digital",
            Engine::Zones => "zones",
        })
    }
}

impl FromStr for Engine {
    type Err = String;

    fn from_str(name: &str) -> Result<Engine, String> {
        [Engine::Auto, Engine::Digital, Engine::Zones]
            .into_iter()
            .find(|engine| engine.to_string() == name)
            .ok_or_else(|| "the engines are auto, digital and zones".into())
    }
}
