//! Results on the terminal, in the order of their tasks, each as soon as those before it are there.

use std::collections::{HashMap, HashSet};

use super::expectation;
use crate::cli::exit::{Exit, print_failure};
use crate::cli::files::{print_error, print_line};
use crate::cli::flags::OutputFlags;
use crate::numbers::{show_count, show_seconds};
use crate::record::json::{assignments, show};
use crate::record::{Record, Side, StateValue, Status};
use crate::sweep::task::{Batch, Finished};
use crate::why::trace_lines;
use crate::{Failure, Limit, Reply, report};

/// The headings of a sweep's table, after those of the constants.
const FIELDS: [&str; 4] = ["value", "accuracy", "states", "seconds"];

pub(super) struct Printer<'a> {
    batch: &'a Batch<'a>,
    indices: &'a [usize],
    flags: &'a OutputFlags,
    is_estimate: bool,
    /// For a sweep in text, the constants that vary. Each property then has a table.
    columns: Option<Vec<Column>>,
    waiting: HashMap<usize, Finished>,
    printed: Vec<Record>,
    /// The full reports of the last records printed, whose remarks wait for the end of their table.
    unremarked: Vec<Option<Failure>>,
    /// The warnings and errors so far. Each is reported once.
    said: HashSet<String>,
}

struct Column {
    constant: String,
    heading: String,
    width: usize,
}

impl<'a> Printer<'a> {
    pub fn new(batch: &'a Batch, indices: &'a [usize], flags: &'a OutputFlags, is_estimate: bool) -> Self {
        let columns = (batch.is_sweep() && !flags.json && !flags.csv).then(|| {
            let blanks: Vec<Record> = (0..batch.tasks.len()).map(|index| batch.blank(index)).collect();
            let column = |(heading, constant): (String, String)| {
                let values = blanks.iter().filter_map(|blank| blank.constants.get(&constant));
                let width = values.map(|value| show(value).len()).fold(heading.len(), usize::max);
                Column { constant, heading, width }
            };
            let varying = report::varying_constants(&blanks);
            report::constant_headings(&varying, &FIELDS).into_iter().zip(varying).map(column).collect()
        });
        let (waiting, printed, unremarked, said) = Default::default();
        Printer { batch, indices, flags, is_estimate, columns, waiting, printed, unremarked, said }
    }

    /// What the progress bar says of the whole sweep.
    pub fn progress(&self) -> String {
        let done = self.printed.len() + self.waiting.len();
        if self.indices.len() > 1 { format!("{done}/{} done ", self.indices.len()) } else { String::new() }
    }

    pub fn accept(&mut self, finished: Finished) -> Result<(), Failure> {
        self.waiting.insert(finished.index, finished);
        while let Some(next) =
            self.indices.get(self.printed.len()).and_then(|index| self.waiting.remove(index))
        {
            self.print(next)?;
        }
        Ok(())
    }

    /// Prints what is left. Tasks without a result were stopped by `limit`.
    pub fn finish(mut self, limit: Option<Limit>) -> Result<(Exit, Vec<Record>), Failure> {
        let mut missing = Vec::new();
        for &index in &self.indices[self.printed.len()..] {
            match self.waiting.remove(&index) {
                Some(finished) => self.print(finished)?,
                None => {
                    let record = self.batch.unfinished(index, limit);
                    if self.flags.json {
                        print_line(record.to_json())?;
                    }
                    missing.push(record);
                }
            }
        }
        self.print_remarks()?;
        let (count, cause) = (missing.len(), missing.first().and_then(|record| record.message.clone()));
        self.printed.append(&mut missing);
        if self.flags.csv {
            print_line(report::csv(&self.printed)?.trim_end())?;
        }
        if let Some(cause) = cause {
            print_error(format_args!(
                "error: {cause}; {count} of {} results are missing",
                self.indices.len()
            ));
        }
        let tests: Vec<bool> =
            self.printed.iter().filter_map(|record| Some(record.test.as_ref()?.passed)).collect();
        if !tests.is_empty() && !self.flags.json && !self.flags.csv {
            let passed = tests.iter().filter(|&&passed| passed).count();
            print_line(format_args!("\n{passed} passed, {} failed", tests.len() - passed))?;
        }
        Ok((self.printed.iter().map(Exit::from).max().unwrap_or(Exit::Success), self.printed))
    }

    fn print(&mut self, Finished { index, reply }: Finished) -> Result<(), Failure> {
        let Reply { mut record, failure, .. } = reply;
        record.test =
            self.batch.tasks[index].expectation.as_ref().and_then(|it| expectation::test(&record, it));
        let is_new =
            self.unremarked.is_empty() || self.printed.last().is_some_and(|it| it.title() != record.title());
        if is_new {
            self.print_remarks()?;
        }
        if self.flags.json {
            print_line(record.to_json())?;
        } else if !self.flags.csv {
            print_line(self.text(&record, is_new).join("\n"))?;
        }
        let stands_alone = self.columns_of(&record).is_none();
        self.printed.push(record);
        self.unremarked.push(failure);
        if stands_alone { self.print_remarks() } else { Ok(()) }
    }

    /// The varying constants that a result has, if it has any.
    fn columns_of(&self, record: &Record) -> Option<Vec<&Column>> {
        let own =
            self.columns.iter().flatten().filter(|column| record.constants.contains_key(&column.constant));
        Some(Vec::from_iter(own)).filter(|columns| !columns.is_empty())
    }

    /// The lines of a result, after its title and headings if it is the first of its property.
    fn text(&self, record: &Record, is_new: bool) -> Vec<String> {
        let mut lines = Vec::new();
        if is_new {
            lines.extend((!self.printed.is_empty()).then(String::new));
            lines.push(report::printable(&record.title()));
        }
        let Some(columns) = self.columns_of(record) else {
            lines.extend(
                paragraph(record).into_iter().chain(verdicts(record)).map(|line| format!("  {line}")),
            );
            return lines;
        };
        let (width, work) = if self.is_estimate { (40, "runs") } else { (26, FIELDS[2]) };
        let row = |cell: &dyn Fn(&Column) -> String, [value, accuracy, states, seconds]: [&str; 4]| {
            let constants: String =
                columns.iter().map(|it| format!("  {:>1$}", cell(it), it.width)).collect();
            format!("{constants}  {value:<22}  {accuracy:<width$}  {states:>11}  {seconds:>7}")
        };
        lines.extend(
            is_new.then(|| row(&|column| column.heading.clone(), [FIELDS[0], FIELDS[1], work, FIELDS[3]])),
        );
        let constant = |column: &Column| record.constants.get(&column.constant).map(show).unwrap_or_default();
        let cells = [
            record.shown_value(),
            record.shown_accuracy(),
            show_count(record.runs.map_or(record.states, |runs| runs as usize)),
            show_seconds(record.seconds),
        ];
        let row = row(&constant, cells.each_ref().map(String::as_str));
        lines.push([row].into_iter().chain(verdicts(record)).collect::<Vec<_>>().join("  "));
        lines
    }

    /// Ends a table, or a result that stands alone, with its notes, traces, warnings and errors.
    fn print_remarks(&mut self) -> Result<(), Failure> {
        let rows: Vec<&Record> = self.printed[self.printed.len() - self.unremarked.len()..].iter().collect();
        if !self.flags.json && !self.flags.csv {
            let mut lines = report::labelled_remarks(&rows, remarks);
            let details = |row: &Record| {
                [printed_lines(row), row.trace.as_ref().map(trace_lines).unwrap_or_default()].concat()
            };
            for (row, mut trace) in
                rows.iter().map(|row| (row, details(row))).filter(|(_, lines)| !lines.is_empty())
            {
                if let Some(columns) = &self.columns {
                    let point = report::settings(row, columns.iter().map(|column| &column.constant));
                    trace[0].insert_str(0, &format!("{point}: "));
                }
                lines.append(&mut trace);
            }
            lines.iter().try_for_each(|line| print_line(format_args!("  {line}")))?;
        }
        for (record, failure) in rows.into_iter().zip(self.unremarked.drain(..)) {
            for warning in record.warnings.iter().filter(|it| self.said.insert(it.to_string())) {
                print_error(format_args!("warning: {warning}"));
            }
            let refusal = record
                .message
                .as_ref()
                .filter(|_| matches!(record.status, Status::Error | Status::Unsupported));
            if let Some(message) = refusal.filter(|it| self.said.insert(it.to_string())) {
                print_failure(&failure.unwrap_or_else(|| Failure::input(message)));
            }
        }
        Ok(())
    }
}

/// The result of a task that stands alone.
fn paragraph(record: &Record) -> Vec<String> {
    let (value, accuracy) = (record.shown_value(), record.shown_accuracy());
    let message = record.message.as_deref().unwrap_or_default();
    let result = match record.status {
        Status::Error | Status::Unsupported => return vec![value],
        Status::Limit if accuracy.is_empty() => format!("unknown: {message}"),
        Status::Limit => format!("somewhere in {accuracy}: {message}"),
        Status::Ok => format!("{value}  {accuracy}").trim_end().into(),
    };
    if let Some(sample) = &record.simulation {
        let [runs, steps] = [sample.runs, sample.steps].map(|it| show_count(it as usize));
        return vec![
            result,
            format!(
                "an estimate from {runs} random runs, not a guaranteed bound; {steps} steps, {} s",
                show_seconds(record.seconds)
            ),
        ];
    }
    let mut work = format!(
        "{} states, {} transitions, {} s",
        show_count(record.states),
        show_count(record.transitions),
        show_seconds(record.seconds)
    );
    if record.engine.as_deref() == Some("zones") {
        work += "; dense time";
    }
    if record.partial {
        work += "; a part of the states was enough";
    }
    if !record.reductions.is_empty() {
        work += &format!("; reductions: {}", record.reductions.join(", "));
    }
    [result].into_iter().chain((record.states > 0).then_some(work)).collect()
}

fn printed_lines(record: &Record) -> Vec<String> {
    let mut lines = Vec::new();
    for listed in record.printed.chunk_by(|left, right| left.filter == right.filter) {
        lines.push(format!(
            "the filter lists {} state{}:",
            show_count(listed.len()),
            if listed.len() == 1 { "" } else { "s" }
        ));
        let line = |it: &StateValue| {
            format!("  {}: {}", assignments(&it.state), it.exact.clone().unwrap_or_else(|| show(&it.value)))
        };
        lines.extend(listed.iter().map(|it| report::printable(&line(it))));
    }
    lines
}

fn remarks(record: &Record) -> Vec<String> {
    let bound = record.bound.map(|side| match side {
        Side::Upper => "this is an upper bound on the maximum, which may be less".into(),
        Side::Lower => "this is a lower bound on the minimum, which may be greater".into(),
    });
    let declined = record.declined.iter().map(|(name, reason)| format!("{name} was declined: {reason}"));
    bound.into_iter().chain(record.remarks()).chain(declined).collect()
}

fn verdicts(record: &Record) -> Vec<String> {
    let verified = record.unreduced.as_ref().map(|plain| {
        let verdict = match (plain.agrees, plain.status) {
            (false, _) => "DIFFERS",
            (true, Status::Ok) => "agrees",
            (true, _) => "not verified, a limit was reached",
        };
        format!(
            "without reductions: {verdict} ({} states, {} s)",
            show_count(plain.states),
            show_seconds(plain.seconds)
        )
    });
    let tested = record
        .test
        .as_ref()
        .map(|test| format!("{}: expected {}", if test.passed { "pass" } else { "FAIL" }, test.expected));
    verified.into_iter().chain(tested).collect()
}
