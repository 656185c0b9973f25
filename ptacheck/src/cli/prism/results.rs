//! Values in the layouts of PRISM's `-exportresults`, which scripts parse.

use std::path::PathBuf;
use std::str::FromStr;

use indexmap::{IndexMap, IndexSet};

use super::without_options;
use crate::cli::files::{print_line, write_text};
use crate::record::json::show;
use crate::report::{Cell, printable, varying_constants};
use crate::{Failure, Record, Status};

/// `FILE[:OPTIONS]`.
#[derive(Clone, Debug, Default)]
pub struct ExportResults {
    /// None stands for the standard output.
    file: Option<PathBuf>,
    has_commas: bool,
    shape: Shape,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Shape {
    #[default]
    List,
    Matrix,
    DataFrame,
}

impl FromStr for ExportResults {
    type Err = String;

    fn from_str(text: &str) -> Result<ExportResults, String> {
        let (file, options) = without_options(text);
        let mut export =
            ExportResults { file: (file != "stdout").then(|| file.into()), ..ExportResults::default() };
        for option in options.into_iter().flat_map(|options| options.split(',')) {
            match option {
                "csv" => export.has_commas = true,
                "matrix" => export.shape = Shape::Matrix,
                "dataframe" => (export.has_commas, export.shape) = (true, Shape::DataFrame),
                _ => return Err(format!("the layouts are csv, matrix and dataframe, not `{option}`")),
            }
        }
        Ok(export)
    }
}

impl ExportResults {
    /// Refuses before the work what would fail after it.
    pub fn admit(&self) -> Result<(), Failure> {
        self.file.iter().try_for_each(|path| crate::cli::files::require_folder(path))
    }

    pub fn write(&self, records: &[Record]) -> Result<(), Failure> {
        let text = self.text(records);
        self.file.as_ref().map_or_else(|| print_line(&text), |path| write_text(path, &format!("{text}\n")))
    }

    fn text(&self, records: &[Record]) -> String {
        let constants = varying_constants(records);
        let properties = Vec::from_iter(records.chunk_by(|one, other| one.title() == other.title()));
        let kind = if records.iter().any(|it| it.confidence.is_some()) { "Estimate" } else { "Result" };
        let heading = || constants.iter().map(|name| self.cell(name)).chain([kind.into()]);
        let row = |record: &Record| {
            Vec::from_iter(constants.iter().map(|name| constant(record, name)).chain([self.value(record)]))
        };
        if self.shape == Shape::DataFrame {
            let mut rows = vec![Vec::from_iter(["Property".into()].into_iter().chain(heading()))];
            for (number, records) in (1..).zip(&properties) {
                let name =
                    records[0].name.as_ref().map_or(format!("Property_{number}"), |name| self.cell(name));
                rows.extend(records.iter().map(|record| [vec![name.clone()], row(record)].concat()));
            }
            return self.lines(rows);
        }
        let block = |records: &&[Record]| {
            let title = match &records[0] {
                Record { name: Some(name), property: Some(text), .. } => format!("\"{name}\": {text}"),
                record => record.title(),
            };
            let title = if self.has_commas { self.cell(&title) } else { printable(&title) + ":" };
            let table = match self.shape {
                Shape::Matrix => self.matrices(records, &constants),
                _ => self.lines([heading().collect()].into_iter().chain(records.iter().map(row))),
            };
            if properties.len() > 1 { format!("{title}\n{table}") } else { table }
        };
        Vec::from_iter(properties.iter().map(block)).join("\n\n")
    }

    /// The last constant gives the columns and the one before it the rows. Each value of the others has a matrix.
    fn matrices(&self, records: &[Record], constants: &[String]) -> String {
        let (outer, inner) = constants.split_at(constants.len().saturating_sub(2));
        let Some(last) = inner.last() else {
            return self.lines([records.iter().map(|it| self.value(it)).collect()]);
        };
        let columns = IndexSet::<String>::from_iter(records.iter().map(|it| constant(it, last)));
        let mut matrices: IndexMap<String, IndexMap<Vec<String>, Vec<String>>> = IndexMap::new();
        for record in records {
            let setting =
                String::from_iter(outer.iter().map(|name| format!("{name}={}, ", constant(record, name))));
            let label = Vec::from_iter(inner[..inner.len() - 1].iter().map(|name| constant(record, name)));
            let row = matrices
                .entry(setting)
                .or_default()
                .entry(label)
                .or_insert_with(|| vec![String::new(); columns.len()]);
            row[columns.get_index_of(&constant(record, last)).unwrap_or(0)] = self.value(record);
        }
        let matrix = |(setting, rows): (String, IndexMap<Vec<String>, Vec<String>>)| {
            let title = format!("{setting}{}", inner.join("\\"));
            let title = if self.has_commas { format!("\"{title}\"") } else { title + ":" };
            let top = Vec::from_iter(inner[1..].iter().map(|_| String::new()).chain(columns.iter().cloned()));
            let rows = rows.into_iter().map(|(label, values)| [label, values].concat());
            format!("{title}\n{}", self.lines([top].into_iter().chain(rows)))
        };
        Vec::from_iter(matrices.into_iter().map(matrix)).join("\n\n")
    }

    fn lines(&self, rows: impl IntoIterator<Item = Vec<String>>) -> String {
        Vec::from_iter(rows.into_iter().map(|row| row.join(if self.has_commas { "," } else { "\t" })))
            .join("\n")
    }

    /// A user's text, which no spreadsheet takes for a formula.
    fn cell(&self, text: &str) -> String {
        let text = Cell::Text(printable(text)).for_spreadsheet();
        if self.has_commas && text.contains([',', '"', ' ']) {
            format!("\"{}\"", text.replace('"', "\"\""))
        } else {
            text
        }
    }

    fn value(&self, record: &Record) -> String {
        match (record.status, &record.exact, record.number()) {
            (Status::Ok, ..) if record.bound.is_some() => record.shown_value(),
            (Status::Ok, Some(exact), Some(number)) if number.is_finite() => exact.clone(),
            (Status::Ok, _, Some(number)) if number.is_infinite() => {
                if number > 0.0 { "Infinity" } else { "-Infinity" }.into()
            }
            (Status::Ok, _, Some(number)) => format!("{number:?}"),
            (Status::Ok, ..) if record.value.is_array() && self.has_commas => {
                format!("\"{}\"", show(&record.value))
            }
            (Status::Ok, ..) => show(&record.value),
            _ => self.cell(&format!("Error: {}", record.message.as_deref().unwrap_or_default())),
        }
    }
}

fn constant(record: &Record, name: &str) -> String {
    record.constants.get(name).map(show).unwrap_or_default()
}
