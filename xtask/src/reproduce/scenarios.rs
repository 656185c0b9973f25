//! Scenarios of `wlan study` beside ns-3, a simulator of the same rules, and exact values.

use std::path::Path;

use anyhow::{Context, Result};
use ptacheck::Record;
use ptacheck::numbers::{show_bounds, show_number, show_seconds};
use ptacheck::report::{Cell, Table};
use serde::{Deserialize, Serialize};

use super::output::Chapter;
use crate::process;

pub const TITLE: &str = "802.11 as it is deployed, beside ns-3";
const TEXT: &str = "The intervals hold 95% each. Our bounds must hold an exact value to 1e-9, and otherwise meet the \
    interval of the rules' simulator at twice its width. Scenarios with exact values are solved to 1e-7, the others to 1e-3.";
/// The digits of an exact value are cut off.
const EXACT_TOLERANCE: f64 = 1e-9;

/// A line of `expected.jsonl`.
#[derive(Deserialize, Serialize)]
struct Reference {
    scenario: String,
    name: String,
    deadline: Option<u64>,
    exact: Option<f64>,
    ns3: [f64; 2],
    rules: [f64; 2],
}

impl Reference {
    fn admits(&self, (lower, upper): (f64, f64)) -> bool {
        let (middle, margin) = match (self.exact, self.rules) {
            (Some(exact), _) => (exact, EXACT_TOLERANCE * exact),
            (None, [least, most]) => (least.midpoint(most), most - least),
        };
        lower <= middle + margin && middle - margin <= upper
    }

    fn is_about(&self, record: &Record) -> bool {
        let deadline = record.constants.get("deadline").and_then(serde_json::Value::as_u64);
        record.name.as_ref() == Some(&self.name) && deadline == self.deadline
    }
}

/// `None` if no scenario is selected.
pub fn chapter(folder: &Path, selects: impl Fn(&str) -> bool, seconds: u32) -> Result<Option<Chapter>> {
    let path = folder.join("expected.jsonl");
    let text = std::fs::read_to_string(&path).with_context(|| format!("cannot read {}", path.display()))?;
    let mut references = text.lines().map(serde_json::from_str).collect::<Result<Vec<Reference>, _>>()?;
    references.retain(|it| selects(&format!("{TITLE} {}", it.scenario)));
    let header =
        ["Scenario", "Result", "Ours", "ns-3", "Rules' simulator", "Exact", "Seconds for all", "Verdict"];
    let mut chapter = Chapter::new(TITLE, TEXT, Table::new(header));
    for references in references.chunk_by(|one, other| one.scenario == other.scenario) {
        let precision = if references[0].exact.is_some() { "1e-7" } else { "1e-3" };
        let mut command = process::ptacheck()?;
        command.args([
            "wlan",
            "study",
            "--json",
            "--precision",
            precision,
            "--timeout",
            &seconds.to_string(),
        ]);
        let run = process::run(command.arg(folder.join(format!("{}.toml", references[0].scenario))))?;
        let records = run.stdout.lines().map(serde_json::from_str).collect::<Result<Vec<Record>, _>>()?;
        for reference in references {
            let record = records.iter().find(|record| reference.is_about(record));
            let (value, bounds) = (record.and_then(Record::number), record.and_then(Record::bounds));
            let is_met = bounds.is_some_and(|it| reference.admits(it))
                && (value.is_some() || reference.exact.is_none());
            let result =
                reference.deadline.iter().fold(reference.name.clone(), |name, time| format!("{name} {time}"));
            let numbers = [
                value.map(show_number).or(record.map(Record::shown_bounds)).unwrap_or_default(),
                show_bounds(reference.ns3[0], reference.ns3[1]),
                show_bounds(reference.rules[0], reference.rules[1]),
                reference.exact.map(show_number).unwrap_or_default(),
                show_seconds(run.seconds),
            ];
            let verdict = match (is_met, value) {
                (false, _) => "MISSED",
                (true, Some(_)) => "met",
                (true, None) => "within the bounds",
            };
            let cells = [
                &[&reference.scenario, &result].map(Cell::text)[..],
                &numbers.map(Cell::Number),
                &[Cell::text(verdict)],
            ];
            let data = serde_json::json!({ "reference": reference, "value": value, "bounds": bounds, "seconds": run.seconds });
            chapter.push(cells.concat(), data, (!is_met).then(|| format!("{} {result}", reference.scenario)));
        }
    }
    Ok((!references.is_empty()).then_some(chapter))
}
