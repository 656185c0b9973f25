//! Deciding what to draw: which results share a chart, what runs along its axes, and what its lines are called.

use indexmap::IndexSet;

use super::records::{constant_names, grouped, settings, varying_constants};
use crate::record::json::constant_as_number;
use crate::record::{Record, Side, Status};

/// More lines than this cannot be told apart, so that they go on another chart.
pub(super) const MAX_SERIES: usize = 8;

pub(super) struct Chart {
    pub title: String,
    pub subtitle: String,
    pub x_name: String,
    pub y_name: &'static str,
    pub series: Vec<Series>,
}

pub(super) struct Series {
    pub label: String,
    /// From left to right.
    pub marks: Vec<Mark>,
}

#[derive(Clone, Copy)]
pub(super) struct Mark {
    pub x: f64,
    pub y: Height,
}

#[derive(Clone, Copy)]
pub(super) enum Height {
    Value(f64),
    /// A limit was reached.
    Between(f64, f64),
    /// Infinite, or not answered: the line has a gap.
    /// From simulation, with its confidence interval if that is finite.
    Estimate(f64, Option<[f64; 2]>),
    Missing,
}

/// The charts for those results that vary along a numeric constant.
pub(super) fn charts<'a>(records: impl IntoIterator<Item = &'a Record>) -> Vec<Chart> {
    let properties = grouped(records, |record| (&record.model, record.title())).into_values();
    let drawable = properties.filter_map(|records| Some((horizontal_constant(&records)?, records)));
    // Probabilities share a scale, and a minimum is best seen beside its maximum.
    let kind = |record: &Record| (record.model.clone(), (!is_probability(record)).then(|| record.title()));
    let mut charts = Vec::new();
    for ((x_name, _), properties) in grouped(drawable, |(x_name, records)| (x_name.clone(), kind(records[0])))
    {
        let all: Vec<&Record> = properties.iter().flat_map(|(_, records)| records).copied().collect();
        match charts_of(&all, &x_name) {
            together if together.len() == 1 => charts.extend(together),
            _ => charts.extend(properties.iter().flat_map(|(_, records)| charts_of(records, &x_name))),
        }
    }
    charts
}

/// The numeric constant with the most values; of equals, the last.
fn horizontal_constant(records: &[&Record]) -> Option<String> {
    records.iter().find(|record| !matches!(height(record), Height::Missing))?;
    let values = |name: &String| {
        let position = |record: &&Record| Some(constant_as_number(record.constants.get(name)?)?.to_bits());
        records.iter().map(position).collect::<Option<IndexSet<u64>>>().map_or(0, |distinct| distinct.len())
    };
    constant_names(records.iter().copied()).into_iter().filter(|name| values(name) > 1).max_by_key(values)
}

fn is_probability(record: &Record) -> bool {
    let text = record.property.as_deref().unwrap_or_default();
    text.starts_with('P') && text.contains("=?") && record.bounds().is_none_or(|(_, upper)| upper <= 1.0)
}

fn height(record: &Record) -> Height {
    match (record.status, record.number(), record.bounds()) {
        (Status::Ok, Some(value), Some((lower, upper)))
            if value.is_finite() && record.confidence.is_some() =>
        {
            Height::Estimate(value, upper.is_finite().then_some([lower, upper]))
        }
        (Status::Ok, Some(value), _) if value.is_finite() => Height::Value(value),
        (Status::Limit, _, Some((lower, upper))) if lower.is_finite() && upper.is_finite() => {
            Height::Between(lower, upper)
        }
        _ => Height::Missing,
    }
}

fn charts_of(records: &[&Record], x_name: &str) -> Vec<Chart> {
    let first = records[0];
    let varying = varying_constants(records.iter().copied());
    let fixed = settings(first, first.constants.keys().filter(|name| !varying.contains(name)));
    let is_one_property = records.iter().all(|record| record.title() == first.title());
    let has_choices = records.iter().any(|record| record.scheduler.is_some());
    let label = |record: &&Record| {
        let property = record.name.clone().or(record.property.clone()).filter(|_| !is_one_property);
        let bound =
            record.bound.map(|side| if side == Side::Upper { "upper bound" } else { "lower bound" }.into());
        joined([
            property,
            Some(settings(record, varying.iter().filter(|name| *name != x_name))),
            bound,
            estimate(record, has_choices),
        ])
    };
    let mark = |record: &Record| {
        Some(Mark { x: constant_as_number(record.constants.get(x_name)?)?, y: height(record) })
    };
    let mut series = grouped(records.iter().copied(), label).into_iter().map(|(label, records)| {
        let mut marks: Vec<Mark> = records.into_iter().filter_map(mark).collect();
        marks.sort_by(|left, right| left.x.total_cmp(&right.x));
        Series { label, marks }
    });
    let chart = |series: Vec<Series>| Chart {
        title: if is_one_property { first.title() } else { first.shown_model() },
        subtitle: joined([is_one_property.then(|| first.shown_model()), Some(fixed.clone())]),
        x_name: x_name.into(),
        y_name: match first.property.as_deref().and_then(|text| text.chars().next()) {
            _ if is_probability(first) => "Probability",
            Some('R') => "Expected reward",
            Some('T') => "Expected time",
            _ => "Value",
        },
        series,
    };
    let batches = std::iter::from_fn(|| Some(series.by_ref().take(MAX_SERIES).collect::<Vec<_>>()));
    batches.take_while(|batch| !batch.is_empty()).map(chart).collect()
}

/// A line stays whole although the runs of some of its points meet no choice.
fn estimate(record: &Record, has_choices: bool) -> Option<String> {
    let scheduler = if has_choices { ", random scheduler" } else { "" };
    record.confidence.map(|_| format!("estimate at {} confidence{scheduler}", record.shown_confidence()))
}

fn joined(parts: impl IntoIterator<Item = Option<String>>) -> String {
    parts.into_iter().flatten().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(", ")
}
