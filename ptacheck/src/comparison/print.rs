//! A comparison as text or as JSON.

use equiv_check::{Behaviour, Probability, Report, Summary, Verdict, Witness};
use serde_json::{Value, json};

use crate::Failure;
use crate::numbers::{show_count, show_number};
use crate::record::FORMAT_VERSION;
use crate::sweep::grid::Point;

/// A fraction longer than this is shown as a decimal only.
const LONGEST_FRACTION: usize = 24;

pub fn constants(point: &Point) -> String {
    point.iter().map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join(", ")
}

fn probability(probability: &Probability) -> String {
    let decimal = show_number(probability.to_f64());
    match probability.exact.as_ref().map(ToString::to_string) {
        Some(fraction) if fraction.contains('/') && fraction.len() <= LONGEST_FRACTION => {
            format!("{decimal} ({fraction})")
        }
        // The bounds agree in more digits than are shown.
        None if probability.bounds.lower < probability.bounds.upper => {
            let rounded = format!("{:.7e}", probability.to_f64()).parse();
            format!("about {}", rounded.map_or(decimal, show_number))
        }
        _ => decimal,
    }
}

fn numbers(summary: &Summary) -> String {
    let (min, max) = (probability(&summary.min), probability(&summary.max));
    format!("min {min}, max {max}, {} states", show_count(summary.states))
}

pub fn in_full(report: &Report) -> String {
    let Report { verdict, original, reduced, lemma, .. } = report;
    let meaning = match verdict {
        Verdict::Proved => "the conditions of Theorem 1 hold",
        Verdict::Equal => "Theorem 1 does not apply, yet both probabilities agree exactly",
        Verdict::Different => "the probabilities differ",
    };
    let mut lines = vec![
        format!("{verdict}: {meaning}"),
        format!("  original: {}", numbers(original)),
        format!("  reduced:  {}", numbers(reduced)),
        format!(
            "  shared states: {}; points of disagreement: {}",
            show_count(report.shared),
            show_count(report.disagreements)
        ),
    ];
    if original.postponed + reduced.postponed > 0 {
        let [before, after] = [original, reduced].map(|side| show_count(side.postponed));
        lines.push(format!(
            "  steps postponed by confluence: {before} in the original, {after} in the reduced model"
        ));
    }
    lines.push(format!("\nDifference set:{}", if report.difference_set.is_empty() { " empty" } else { "" }));
    for component in &report.difference_set {
        lines.extend(component.to_string().lines().map(|line| format!("  {line}")));
    }
    match &lemma.exception {
        Some(state) => lines.push(format!(
            "No component is in its specific difference set at this point of disagreement: {state}"
        )),
        None if lemma.checked > 0 => {
            lines.push("At each point of disagreement a component is in its specific difference set.".into())
        }
        None => {}
    }
    lines.extend(report.witness.iter().map(|witness| format!("\n{witness}")));
    lines.join("\n")
}

/// One line of a sweep, and under it the witness of a difference if that is wanted.
pub fn in_brief(point: &Point, report: &Report, with_witness: bool) -> String {
    let reduced = match report.verdict {
        Verdict::Different => numbers(&report.reduced),
        _ => format!("{} states", show_count(report.reduced.states)),
    };
    let line = format!(
        "{}: {}; {}; reduced: {reduced}",
        constants(point),
        report.verdict,
        numbers(&report.original)
    );
    report.witness.iter().filter(|_| with_witness).fold(line, |line, witness| format!("{line}\n{witness}"))
}

fn json_constants(point: &Point) -> Value {
    let value = |value: &pta_core::Value| match value {
        pta_core::Value::Bool(truth) => json!(truth),
        pta_core::Value::Int(number) => json!(number),
        pta_core::Value::Real(number) => json!(number.to_f64().value()),
    };
    point.iter().map(|(name, given)| (name.clone(), value(given))).collect()
}

fn json_summary(summary: &Summary) -> Value {
    let exact = |probability: &Probability| probability.exact.as_ref().map(ToString::to_string);
    let Summary { min, max, states, postponed, .. } = summary;
    json!({
        "min": min.to_f64(), "min_bounds": [min.bounds.lower, min.bounds.upper], "min_exact": exact(min),
        "max": max.to_f64(), "max_bounds": [max.bounds.lower, max.bounds.upper], "max_exact": exact(max),
        "states": states, "postponed": postponed,
    })
}

fn json_witness(witness: &Witness) -> Value {
    let behaviour = |Behaviour { state, steps, dominators, .. }: &Behaviour| {
        let steps = steps.iter().map(|step| {
            let outcomes = step
                .outcomes
                .iter()
                .map(|(share, state)| json!({"probability": share.to_string(), "state": state}));
            json!({"label": step.label, "outcomes": Value::from_iter(outcomes)})
        });
        json!({"state": state, "steps": Value::from_iter(steps), "dominators": dominators})
    };
    json!({
        "condition": witness.condition.name(),
        "message": witness.condition.to_string(),
        "state": witness.original.state,
        "path": Value::from_iter(witness.path.iter().map(|visit| json!({"via": visit.via, "state": visit.state}))),
        "original": behaviour(&witness.original),
        "reduced": behaviour(&witness.reduced),
    })
}

pub fn json(point: &Point, report: &Report) -> Value {
    let components = report.difference_set.iter().map(|component| {
        let places = component
            .places
            .iter()
            .map(|it| json!({"name": it.name, "original": it.original, "reduced": it.reduced}));
        let only_in = component.only_in.map(|side| side.to_string());
        json!({"component": component.name, "only_in": only_in, "locations": Value::from_iter(places)})
    });
    json!({
        "version": FORMAT_VERSION,
        "status": "ok",
        "constants": json_constants(point),
        "verdict": report.verdict.to_string(),
        "original": json_summary(&report.original),
        "reduced": json_summary(&report.reduced),
        "witness": report.witness.as_ref().map(json_witness),
        "shared": report.shared,
        "disagreements": report.disagreements,
        "difference_set": Value::from_iter(components),
        "lemma": {"checked": report.lemma.checked, "exception": report.lemma.exception},
    })
}

pub fn json_failure(point: &Point, failure: &Failure) -> Value {
    let refusal = if failure.diagnostic.is_unsupported() { "unsupported" } else { "error" };
    json!({
        "version": FORMAT_VERSION,
        "status": if failure.limit.is_some() { "limit" } else { refusal },
        "constants": json_constants(point),
        "verdict": null,
        "message": failure.summary(),
    })
}
