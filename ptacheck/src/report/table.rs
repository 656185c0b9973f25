//! Tables, and results as CSV.

use serde_json::Value as Json;

use super::records::{constant_headings, constant_names, in_table_order};
use crate::Failure;
use crate::record::json::show;
use crate::record::{Record, Side};

/// The columns of CSV. Those of the constants come after the third.
const FIELDS: [&str; 15] = [
    "model",
    "name",
    "property",
    "status",
    "value",
    "lower",
    "upper",
    "exact",
    "bound",
    "engine",
    "reductions",
    "states",
    "transitions",
    "message",
    "seconds",
];

/// Those that follow if there is an estimate.
const ESTIMATE_FIELDS: [&str; 3] = ["confidence", "runs", "scheduler"];

/// A table for a [`Page`](super::Page).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Table {
    /// The headings of the columns.
    pub header: Vec<String>,
    /// The rows, each with a cell for each column.
    pub rows: Vec<Vec<Cell>>,
}

/// An entry of a [`Table`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Cell {
    /// Anything that a user may have written.
    Text(String),
    /// A formatted number, which is set flush right.
    Number(String),
}

impl Table {
    /// A table without rows.
    pub fn new<Heading: ToString>(header: impl IntoIterator<Item = Heading>) -> Table {
        Table { header: header.into_iter().map(|heading| heading.to_string()).collect(), rows: Vec::new() }
    }

    pub(crate) fn to_csv(&self) -> Result<String, Failure> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        let header: Vec<Cell> = self.header.iter().cloned().map(Cell::Text).collect();
        for row in [&header].into_iter().chain(&self.rows) {
            writer.write_record(row.iter().map(Cell::for_spreadsheet)).map_err(Failure::input)?;
        }
        String::from_utf8(writer.into_inner().map_err(Failure::input)?).map_err(Failure::input)
    }
}

impl Cell {
    /// A [`Cell::Text`].
    pub fn text(text: impl ToString) -> Cell {
        Cell::Text(text.to_string())
    }

    /// A [`Cell::Number`].
    pub fn number(number: impl ToString) -> Cell {
        Cell::Number(number.to_string())
    }

    /// What it says.
    pub fn content(&self) -> &str {
        let (Cell::Text(text) | Cell::Number(text)) = self;
        text
    }

    pub(crate) fn json(json: &Json) -> Cell {
        if json.is_string() { Cell::Text(show(json)) } else { Cell::Number(show(json)) }
    }

    /// An apostrophe keeps a spreadsheet from running text as a formula.
    pub(crate) fn for_spreadsheet(&self) -> String {
        match self {
            Cell::Text(text) if text.trim_start().starts_with(['=', '+', '-', '@']) => format!("'{text}"),
            Cell::Text(text) | Cell::Number(text) => text.clone(),
        }
    }
}

/// CSV with one row for each result and one column for each constant. A constant that is named like a
/// field, such as `bound`, has the heading `const_bound`.
pub fn csv(records: &[Record]) -> Result<String, Failure> {
    let mut records: Vec<&Record> = records.iter().collect();
    records.sort_by(|left, right| in_table_order(left, right));
    let constants = constant_names(records.iter().copied());
    let extra =
        if records.iter().any(|record| record.confidence.is_some()) { &ESTIMATE_FIELDS[..] } else { &[] };
    let headings = constant_headings(&constants, &[&FIELDS, extra].concat());
    let (question, facts) = FIELDS.split_at(3);
    let header = question.iter().copied().chain(headings.iter().map(String::as_str));
    let mut table = Table::new(header.chain(facts.iter().chain(extra).copied()));
    for record in records {
        let optional = |text: &Option<String>| Cell::text(text.as_deref().unwrap_or_default());
        let mut row = vec![Cell::text(&record.model), optional(&record.name), optional(&record.property)];
        row.extend(
            constants.iter().map(|name| Cell::json(record.constants.get(name).unwrap_or(&Json::Null))),
        );
        row.push(Cell::text(record.status.name()));
        row.extend([&record.value, &record.lower, &record.upper].map(Cell::json));
        row.extend([
            optional(&record.exact),
            Cell::text(record.bound.map_or("", |side| if side == Side::Upper { "upper" } else { "lower" })),
            optional(&record.engine),
            Cell::text(record.reductions.join(" ")),
            Cell::number(record.states),
            Cell::number(record.transitions),
            optional(&record.message),
            Cell::number(record.seconds),
        ]);
        let of_estimate = [
            Cell::json(&record.confidence.into()),
            Cell::json(&record.runs.into()),
            optional(&record.scheduler),
        ];
        row.extend(of_estimate.into_iter().take(extra.len()));
        table.rows.push(row);
    }
    table.to_csv()
}
