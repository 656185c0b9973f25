//! A result as it is printed, saved and read back. Its JSON is a contract: fields are added, never renamed.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::json::{as_number, number, show};
use super::sample::Sample;
use super::terms::Terms;
use super::trace::Run;
use crate::numbers::{show_bounds, show_error, show_number};
use crate::{Answer, Estimate, Failure, Limit, Network, Outcome, Printed};

/// The version of the JSON format.
pub const FORMAT_VERSION: u32 = 1;

/// One result, with the fields of its JSON. That also holds a trace, if one was asked for.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Record {
    /// The version of the format.
    pub version: u32,
    /// The model file's name, or a description of a built-in model.
    #[serde(default)]
    pub model: String,
    /// The property's name.
    pub name: Option<String>,
    /// Its text; `None` if the files could not be read.
    pub property: Option<String>,
    /// The values that were given: truth values, numbers, and strings such as `"1/3"`.
    pub constants: IndexMap<String, Json>,
    /// Whether there is a value.
    pub status: Status,
    /// A number, a truth value, `"inf"`, the two ends of a range, or null.
    pub value: Json,
    /// The number is at least this. It may be `"inf"` or `"-inf"`, and is null if nothing is known.
    pub lower: Json,
    /// The number is at most this.
    pub upper: Json,
    /// The value as a fraction, if that was asked for.
    pub exact: Option<String>,
    /// Set if `value` is not the property's value but a bound on it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bound: Option<Side>,
    /// `digital`, `zones` or `simulation`.
    pub engine: Option<String>,
    /// Set if the value is an estimate from random runs. `lower` and `upper` are then no bounds: they are the ends of an
    /// interval that contains the value with at least this probability.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub confidence: Option<f64>,
    /// The number of those runs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub runs: Option<u64>,
    /// `random` if they resolved choices. The estimate is then of neither the minimum nor the maximum.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub scheduler: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) simulation: Option<Sample>,
    /// The reductions that were applied.
    pub reductions: Vec<String>,
    /// The states that were stored.
    pub states: usize,
    /// The transitions that were stored.
    pub transitions: usize,
    /// Whether those were only a part, which settled the answer.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub partial: bool,
    /// The time spent on this result.
    pub seconds: f64,
    /// Why there is no value.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub message: Option<String>,
    /// The limit that was reached.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<Resource>,
    /// The states that lead to a fault, the faulty one last.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub path: Vec<String>,
    /// What is suspicious about the model.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
    /// Remarks on the result.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    /// The reason for each reduction that was declined, if that was asked for.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub declined: IndexMap<String, String>,
    /// What the property's `print` filters list.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub printed: Vec<StateValue>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) unreduced: Option<Unreduced>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) test: Option<Test>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) trace: Option<Run>,
    /// A digest of the model, the query and the options; only in saved results.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) key: Option<String>,
}

/// The value of a formula in one state, with fields like those of a [`Record`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StateValue {
    /// Which of the property's `print` filters lists it, from 1.
    pub filter: usize,
    /// The values of the variables, by name.
    pub state: IndexMap<String, Json>,
    /// The value.
    pub value: Json,
    /// A number is at least this.
    pub lower: Json,
    /// A number is at most this.
    pub upper: Json,
    /// The value as a fraction, if that was asked for.
    pub exact: Option<String>,
}

/// How a result ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// With a value.
    #[default]
    Ok,
    /// At a limit. The bounds still hold.
    Limit,
    /// The input uses something that ptacheck lacks.
    Unsupported,
    /// The input is wrong, or the model misbehaves.
    Error,
}

/// Which bound a value is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    /// The true value is at least this one.
    Lower,
    /// The true value is at most this one.
    Upper,
}

/// What ran out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Resource {
    /// The time.
    Time,
    /// The memory.
    Memory,
    /// The room for states or transitions.
    Size,
    /// Nothing, but the work was interrupted.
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
    /// A record that names its model and knows nothing yet.
    pub(crate) fn of_model(model: &str) -> Record {
        Record { version: FORMAT_VERSION, model: model.into(), ..Record::default() }
    }

    #[must_use]
    pub(crate) fn failed(self, failure: &Failure) -> Record {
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
    pub(crate) fn answered(mut self, answer: &Answer, exact: bool) -> Record {
        (self.value, self.lower, self.upper, self.exact) = fields_of(&answer.outcome);
        let work = &answer.work;
        self.exact = self.exact.filter(|_| exact);
        self.partial = work.partial;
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
    pub(crate) fn weaken(&mut self, side: Side, greatest: f64) {
        self.bound = Some(side);
        match side {
            Side::Upper if !self.lower.is_null() => self.lower = number(0.0),
            Side::Lower if !self.upper.is_null() => self.upper = number(greatest),
            _ => {}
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

    /// The lower and the upper bound, if there are any.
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

    /// The model for people. Lengths are listed as `--lengths` takes them, and `424,424` would read as one number.
    pub(crate) fn shown_model(&self) -> String {
        match self.model.starts_with("wlan ") {
            true => self.model.split(',').map(str::trim_start).collect::<Vec<_>>().join(", "),
            false => self.model.clone(),
        }
    }

    /// The value for people, or the status if there is none.
    pub fn shown_value(&self) -> String {
        match (self.status, self.bound) {
            (Status::Ok, _) if self.confidence.is_some() => match self.value.as_f64() {
                Some(mean) => format!("about {}", show_number(format!("{mean:.4e}").parse().unwrap_or(mean))),
                None => format!("{}, by simulation", show(&self.value)),
            },
            (Status::Ok, None) => show(&self.value),
            (Status::Ok, Some(Side::Upper)) => format!("at most {}", show(&self.value)),
            (Status::Ok, Some(Side::Lower)) => format!("at least {}", show(&self.value)),
            (status, _) => status.name().into(),
        }
    }

    /// What goes beside [`Record::shown_value`]: how exact it is, or the bounds where there is no value.
    pub fn shown_accuracy(&self) -> String {
        match (&self.exact, self.number(), self.bounds()) {
            (_, _, Some(_)) if self.confidence.is_some() => {
                format!("{} at {} confidence", self.shown_bounds(), self.shown_confidence())
            }
            (Some(exact), ..) if *exact == show(&self.value) => "exactly".into(),
            (Some(exact), ..) => format!("exactly {exact}"),
            (_, _, Some(_)) if self.status == Status::Limit => self.shown_bounds(),
            (_, Some(_), Some((lower, upper))) if lower == upper => "exactly".into(),
            (_, Some(value), _) if value.is_nan() => String::new(),
            (_, Some(value), Some((lower, upper))) if self.bound.is_none() => show_error(value, lower, upper),
            _ => String::new(),
        }
    }

    pub(crate) fn shown_confidence(&self) -> String {
        format!("{}%", (self.confidence.unwrap_or_default() * 1e14).round() / 1e12)
    }

    /// Its notes, after what a reader of an estimate must know.
    pub fn remarks(&self) -> Vec<String> {
        self.simulation.iter().flat_map(Sample::remarks).chain(self.notes.iter().cloned()).collect()
    }

    /// Whether it was merged from the other record and more.
    pub(crate) fn has_runs_of(&self, other: &Record) -> bool {
        self.key == other.key
            && self
                .simulation
                .as_ref()
                .zip(other.simulation.as_ref())
                .is_some_and(|(own, other)| own.includes(other))
    }

    /// The estimate from the runs of both, if they are different shards of one simulation.
    pub(crate) fn merged(&self, other: &Record) -> Option<Record> {
        let sample = self.simulation.as_ref()?.merged(other.simulation.as_ref()?)?;
        let confidence =
            self.confidence.filter(|_| self.confidence == other.confidence && self.key == other.key)?;
        Some(sample.report(
            Record { seconds: self.seconds + other.seconds, ..self.clone() },
            confidence,
            None,
        ))
    }

    /// Its trace as a table for people, if it has one.
    pub fn shown_trace(&self) -> Option<String> {
        self.trace.as_ref().map(|run| crate::why::trace_lines(run).join("\n"))
    }

    /// The bounds for people; empty if there are none.
    pub fn shown_bounds(&self) -> String {
        self.bounds().map(|(lower, upper)| show_bounds(lower, upper)).unwrap_or_default()
    }
}

/// The value, its bounds and its fraction.
fn fields_of(outcome: &Outcome) -> (Json, Json, Json, Option<String>) {
    let fraction = |estimate: &Estimate| match &estimate.exact {
        Some(fraction) => fraction.to_string(),
        None => estimate.lower.to_string(),
    };
    match outcome {
        Outcome::Truth(truth) => ((*truth).into(), Json::Null, Json::Null, None),
        Outcome::Number(it) => (number(it.value()), number(it.lower), number(it.upper), Some(fraction(it))),
        Outcome::Range(ends) => {
            let values = ends.iter().map(|end| number(end.value())).collect();
            let fractions = format!("[{}, {}]", fraction(&ends[0]), fraction(&ends[1]));
            (values, number(ends[0].lower), number(ends[1].upper), Some(fractions))
        }
        Outcome::Unknown => (Json::Null, Json::Null, Json::Null, None),
    }
}

impl StateValue {
    pub(crate) fn of(network: &Network, printed: &Printed, exact: bool) -> StateValue {
        let (value, lower, upper, fraction) = fields_of(&printed.outcome);
        let state = Terms::new(network, None).state(&printed.state);
        StateValue { filter: printed.filter, state, value, lower, upper, exact: fraction.filter(|_| exact) }
    }
}

impl Status {
    /// Its name in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Status::Ok => "ok",
            Status::Limit => "limit",
            Status::Unsupported => "unsupported",
            Status::Error => "error",
        }
    }
}
