//! The JANI model format, for `dtmc`, `mdp`, `pta`, and `sta` with discrete uniform sampling.
//!
//! A network has no transient variables, assignment indices, functions or arrays, so the reader compiles them
//! away. It keeps the states and steps of the model as they are, and its automata apart.
//!
//! ```
//! use pta_formats::{Constants, Source, jani};
//!
//! let text = r#"{"jani-version": 1, "name": "toss", "type": "dtmc",
//!   "constants": [{"name": "p", "type": "real"}],
//!   "automata": [{"name": "coin", "locations": [{"name": "up"}, {"name": "down"}], "initial-locations": ["up"],
//!     "edges": [{"location": "up", "destinations": [
//!       {"location": "down", "probability": {"exp": "p"}},
//!       {"location": "up", "probability": {"exp": {"op": "-", "left": 1, "right": "p"}}}]}]}],
//!   "system": {"elements": [{"automaton": "coin"}]}}"#;
//! let model = jani::Model::parse(&Source::new("toss.jani", text))?;
//! assert_eq!(model.open_constants(), ["p"]);
//! let instance = model.instantiate(&"p=0.3".parse::<Constants>()?)?;
//! assert_eq!(instance.network.automata[0].locations.len(), 2);
//! # Ok::<(), pta_formats::Diagnostic>(())
//! ```

mod assignments;
mod automata;
mod branches;
mod checks;
mod compose;
mod context;
mod declarations;
mod effect;
mod expression;
mod json;
mod lift;
mod limits;
mod linear;
mod names;
mod operators;
mod properties;
mod ranges;
mod reader;
mod rewards;
mod samples;
mod syntax;
mod system;
mod tree;
mod type_errors;
mod typed;
mod types;
mod write;

use std::sync::{Arc, Mutex};

pub use self::reader::Instance;
pub use self::write::{Written, write};
use crate::{Constants, Diagnostic, Source};

type Result<T, E = Diagnostic> = std::result::Result<T, E>;

/// A model as it was written, before its open constants have values.
#[derive(Clone, Debug)]
pub struct Model {
    document: json::Document,
    /// The last instance, with the constants that were given. Each property of a run asks for it again.
    latest: Arc<Mutex<Option<(Constants, Instance)>>>,
}

impl Model {
    /// Reads a model.
    pub fn parse(source: &Source) -> Result<Model> {
        let document = json::Document::parse(source)?;
        reader::model_kind(document.root())?;
        Ok(Model { document, latest: Arc::default() })
    }

    /// The text.
    pub fn source(&self) -> &Source {
        self.document.source()
    }

    /// The constants that it declares without a value, in order. Only those that are used need one.
    pub fn open_constants(&self) -> Vec<&str> {
        let declarations = self.document.root().list("constants").unwrap_or_default();
        let open = declarations.into_iter().filter(|constant| constant.get("value").is_none());
        open.filter_map(|constant| constant.get("name")?.as_text()).collect()
    }

    /// The network and properties for these constants. Giving a value to a constant that has one is an error.
    pub fn instantiate(&self, constants: &Constants) -> Result<Instance> {
        if let Ok(Some((given, instance))) = self.latest.lock().as_deref()
            && given == constants
        {
            return Ok(instance.clone());
        }
        let instance = reader::read(self.document.root(), constants)?;
        if let Ok(mut latest) = self.latest.lock() {
            *latest = Some((constants.clone(), instance.clone()));
        }
        Ok(instance)
    }
}
