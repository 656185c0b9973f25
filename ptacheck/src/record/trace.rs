//! A trace as a part of a result. `docs/traces.md` gives the format.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Run {
    /// If no run reaches the target, all else is empty.
    pub found: bool,
    /// Whether `time` counts steps.
    pub untimed: bool,
    pub probability: f64,
    /// The probability as a fraction. A random run has none.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub exact: String,
    pub duration: u64,
    pub start: IndexMap<String, Json>,
    pub events: Vec<Event>,
    /// The events from this one on, counted from 0, repeat for ever.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub loop_start: Option<usize>,
    /// Unless it is the likeliest run under an optimal scheduler.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub role: Option<Role>,
}

/// What a run shows of a quantifier.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    /// It satisfies the formula of an `E`.
    Witness,
    /// It breaks that of an `A`.
    Counterexample,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Event {
    pub time: u64,
    /// In a random run of a ctmc, the time at which it happens.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub elapsed: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub wait: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub forced_steps: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub action: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub edges: Option<Vec<NamedEdge>>,
    /// A fraction; left out if it is 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub probability: Option<String>,
    pub changes: IndexMap<String, Json>,
}

/// An edge of the model, or a command of a PRISM module.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct NamedEdge {
    /// The automaton or module.
    pub automaton: String,
    /// Its position in the automaton, from 1.
    pub edge: usize,
    /// Where it is written, in a PRISM file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub line: Option<usize>,
}
