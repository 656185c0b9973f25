//! What a sweep is asked for, and what it gives for each result.

use crate::{Failure, Options, Record, Sampling};

/// How each result is computed, and what comes with its value. Start from [`Request::default`] and set the fields
/// that matter.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Request {
    /// How to check.
    pub options: Options,
    /// If set, values are estimated from random runs, and nothing else may be asked for.
    pub sampling: Option<Sampling>,
    /// Whether to list the reductions that were declined.
    pub explain: bool,
    /// Whether to compute the value without reductions too, and compare.
    pub verify: bool,
    /// Whether the record's JSON gets a run that shows how the value comes about.
    pub trace: bool,
    /// Whether to find an optimal scheduler.
    pub strategy: bool,
    /// Whether to draw that run; only for 802.11.
    pub timeline: bool,
    /// Whether the process ends after the last result, so that freeing memory would be wasted work.
    pub(crate) exits: bool,
}

/// One result with all that was asked for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reply {
    /// The result.
    pub record: Record,
    /// The full report behind the record's message.
    pub failure: Option<Failure>,
    /// An optimal scheduler, as a JSON document.
    pub strategy: Option<String>,
    /// A run as SVG, unless none reaches the target.
    pub timeline: Option<String>,
}

impl Request {
    pub(crate) fn asks_why(&self) -> bool {
        self.trace || self.strategy || self.timeline
    }

    /// Whether each result is more than the value of a query, or something else.
    pub(crate) fn asks_for_more(&self) -> bool {
        self.sampling.is_some() || self.verify || self.asks_why()
    }

    /// Refuses what would be ignored.
    pub(crate) fn validate(&self) -> Result<(), Failure> {
        if self.sampling.is_some() && (self.options.exact || self.explain || self.verify || self.asks_why()) {
            return Err(Failure::input(
                "a simulation gives no exact value, trace or strategy, and uses no reductions",
            ));
        }
        Ok(())
    }
}

impl From<Record> for Reply {
    fn from(record: Record) -> Reply {
        Reply { record, failure: None, strategy: None, timeline: None }
    }
}

impl Reply {
    pub(crate) fn failed(self, failure: Failure) -> Reply {
        Reply { record: self.record.failed(&failure), failure: Some(failure), ..self }
    }
}
