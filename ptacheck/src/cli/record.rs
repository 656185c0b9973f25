//! A result as it is printed, saved and read back. Its JSON is a contract: fields are added, never renamed.

use indexmap::IndexMap;
use pta_core::Value;
use pta_formats::Constants;
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::numbers::{show_bounds, show_error, show_number};
use super::why::Run;
use super::{Exit, Failure, Task};
use crate::{Answer, Estimate, Limit, Outcome};

/// The version of the JSON format.
pub const FORMAT_VERSION: u32 = 1;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Record {
    pub version: u32,
    #[serde(default)]
    pub model: String,
    pub name: Option<String>,
    pub property: Option<String>,
    pub constants: IndexMap<String, Json>,
    pub status: Status,
    /// A number, a truth value, `"inf"`, the two ends of a range, or null.
    pub value: Json,
    pub lower: Json,
    pub upper: Json,
    pub exact: Option<String>,
    /// Set if `value` is not the property's value but a bound on it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bound: Option<Side>,
    pub engine: Option<String>,
    pub reductions: Vec<String>,
    pub states: usize,
    pub transitions: usize,
    pub seconds: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub message: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<Resource>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub path: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub declined: IndexMap<String, String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unreduced: Option<Unreduced>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub test: Option<Test>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trace: Option<Run>,
    /// A digest of the model, the query and the options; only in saved results.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub key: Option<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    #[default]
    Ok,
    Limit,
    Unsupported,
    Error,
}

/// Which bound a value is: `Upper` says that the true value is at most this one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    Lower,
    Upper,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Resource {
    Time,
    Memory,
    Size,
    Interrupted,
}

/// The run without reductions that `--verify-reductions` adds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Unreduced {
    pub status: Status,
    pub agrees: bool,
    pub states: usize,
    pub seconds: f64,
}

/// The comparison with an announced result that `--test` adds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Test {
    pub expected: String,
    pub passed: bool,
}

impl Record {
    /// A record that names its task and knows nothing yet.
    pub fn blank(model: &str, task: &Task) -> Record {
        Record {
            version: FORMAT_VERSION,
            model: model.into(),
            name: task.name.clone(),
            property: Some(task.property.clone()),
            constants: task.constants.iter().map(|(name, value)| (name.clone(), constant(value))).collect(),
            ..Record::default()
        }
    }

    #[must_use]
    pub fn failed(self, failure: &Failure) -> Record {
        let refusal = if failure.diagnostic.is_unsupported() { Status::Unsupported } else { Status::Error };
        let limit = failure.limit.map(|limit| match limit {
            Limit::Time => Resource::Time,
            Limit::Memory => Resource::Memory,
            Limit::Interrupted => Resource::Interrupted,
            _ => Resource::Size,
        });
        let status = if limit.is_some() { Status::Limit } else { refusal };
        Record { status, limit, message: Some(failure.summary()), path: failure.path.clone(), ..self }
    }

    /// Fills in an answer; with `exact`, also its value as a fraction.
    #[must_use]
    pub fn answered(mut self, answer: &Answer, exact: bool) -> Record {
        let fraction = |estimate: &Estimate| match &estimate.exact {
            Some(fraction) => fraction.to_string(),
            None => estimate.lower.to_string(),
        };
        (self.value, self.lower, self.upper, self.exact) = match &answer.outcome {
            Outcome::Truth(truth) => ((*truth).into(), Json::Null, Json::Null, None),
            Outcome::Number(it) => {
                (number(it.value()), number(it.lower), number(it.upper), Some(fraction(it)))
            }
            Outcome::Range(ends) => {
                let values = ends.iter().map(|end| number(end.value())).collect();
                let fractions = format!("[{}, {}]", fraction(&ends[0]), fraction(&ends[1]));
                (values, number(ends[0].lower), number(ends[1].upper), Some(fractions))
            }
            Outcome::Unknown => (Json::Null, Json::Null, Json::Null, None),
        };
        let work = &answer.work;
        self.exact = self.exact.filter(|_| exact);
        self.engine = Some(work.engine.to_string());
        self.reductions = work.reductions.iter().map(ToString::to_string).collect();
        (self.states, self.transitions, self.warnings) =
            (work.states, work.transitions, work.warnings.clone());
        match answer.stopped {
            // A point between wide bounds would suggest more than is known.
            Some(limit) => Record { value: Json::Null, exact: None, ..self.failed(&limit.into()) },
            None => self,
        }
    }

    /// Marks the value as a bound on the true one, of which otherwise only `0 <= value <= greatest` is known.
    pub(super) fn weaken(&mut self, side: Side, greatest: f64) {
        self.bound = Some(side);
        match side {
            Side::Upper if !self.lower.is_null() => self.lower = number(0.0),
            Side::Lower if !self.upper.is_null() => self.upper = number(greatest),
            _ => {}
        }
    }

    pub fn exit(&self) -> Exit {
        match (self.status, &self.test, &self.unreduced) {
            _ if self.limit == Some(Resource::Interrupted) => Exit::Interrupted,
            (Status::Limit, ..) => Exit::Limit,
            (_, _, Some(Unreduced { agrees: false, .. })) => Exit::Mismatch,
            (_, _, Some(Unreduced { status: Status::Limit, .. })) => Exit::Limit,
            (_, Some(Test { passed: true, .. }), _) | (Status::Ok, None, _) => Exit::Success,
            (_, Some(_), _) => Exit::Mismatch,
            (Status::Unsupported | Status::Error, None, _) => Exit::Input,
        }
    }

    /// One line of JSON.
    pub fn to_json(&self) -> String {
        // Only maps with keys other than strings fail to serialise.
        serde_json::to_string(self).unwrap_or_default()
    }

    /// The value, if it is a number; infinity is one.
    pub fn number(&self) -> Option<f64> {
        as_number(&self.value)
    }

    pub fn bounds(&self) -> Option<(f64, f64)> {
        as_number(&self.lower).zip(as_number(&self.upper))
    }

    /// The name and the text of the property.
    pub fn title(&self) -> String {
        match (&self.name, self.property.as_deref().unwrap_or_default()) {
            (Some(name), text) if name != text => format!("{name}: {text}"),
            (_, text) => text.into(),
        }
    }

    /// The value for people, or the status if there is none.
    pub fn shown_value(&self) -> String {
        match (self.status, self.bound) {
            (Status::Ok, None) => show(&self.value),
            (Status::Ok, Some(Side::Upper)) => format!("at most {}", show(&self.value)),
            (Status::Ok, Some(Side::Lower)) => format!("at least {}", show(&self.value)),
            (status, _) => status.name().into(),
        }
    }

    /// What goes beside [`Record::shown_value`]: how exact it is, or the bounds where there is no value.
    pub fn shown_accuracy(&self) -> String {
        match (&self.exact, self.number(), self.bounds()) {
            (Some(exact), ..) if *exact == show(&self.value) => "exactly".into(),
            (Some(exact), ..) => format!("exactly {exact}"),
            (_, _, Some(_)) if self.status == Status::Limit => self.shown_bounds(),
            (_, Some(_), Some((lower, upper))) if lower == upper => "exactly".into(),
            (_, Some(value), Some((lower, upper))) if self.bound.is_none() => show_error(value, lower, upper),
            _ => String::new(),
        }
    }

    /// The bounds for people; empty if there are none.
    pub fn shown_bounds(&self) -> String {
        self.bounds().map(|(lower, upper)| show_bounds(lower, upper)).unwrap_or_default()
    }
}

impl Status {
    pub fn name(self) -> &'static str {
        match self {
            Status::Ok => "ok",
            Status::Limit => "limit",
            Status::Unsupported => "unsupported",
            Status::Error => "error",
        }
    }
}

/// JSON has no infinite numbers, so they are written as strings.
pub(super) fn number(number: f64) -> Json {
    if number.is_finite() { number.into() } else { number.to_string().into() }
}

fn as_number(json: &Json) -> Option<f64> {
    json.as_f64().or_else(|| json.as_str()?.parse().ok())
}

/// A real that no short decimal equals, such as 1/3, is written as a string.
fn constant(value: &Value) -> Json {
    match (value, value.as_int()) {
        (Value::Bool(truth), _) => (*truth).into(),
        (Value::Real(real), None) => {
            let double = real.to_f64().value();
            let is_faithful = Constants::parse_value(&format!("{double:e}")).is_ok_and(|read| read == *value);
            if is_faithful { double.into() } else { real.to_string().into() }
        }
        (_, whole) => whole.into(),
    }
}

/// A constant's position on an axis.
pub(super) fn constant_as_number(json: &Json) -> Option<f64> {
    json.as_f64()
        .or_else(|| Some(Constants::parse_value(json.as_str()?).ok()?.as_rational()?.to_f64().value()))
}

/// A value, a bound or a constant as text.
pub(super) fn show(json: &Json) -> String {
    match json {
        Json::Null => String::new(),
        Json::String(text) => text.clone(),
        Json::Array(ends) => format!("[{}]", ends.iter().map(show).collect::<Vec<_>>().join(", ")),
        _ => json.as_f64().map_or_else(|| json.to_string(), show_number),
    }
}
