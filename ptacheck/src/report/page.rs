//! One HTML page that needs no other file and runs no script.

use super::chart::charts;
use super::plot::render;
use super::records::{constant_headings, grouped, labelled_remarks, question, settings, varying_constants};
use super::table::{Cell, Table};
use super::text::escape;
use crate::numbers::{show_count, show_seconds};
use crate::{Failure, Record, Status};

/// An HTML page under construction. All text is escaped; only [`Page::figure`] takes markup.
pub struct Page {
    title: String,
    body: String,
}

impl Page {
    /// A page with this heading.
    pub fn new(title: &str) -> Page {
        let mut page = Page { title: escape(title), body: String::new() };
        page.element("h1", "", title);
        page
    }

    /// Starts a section.
    pub fn heading(&mut self, text: &str) {
        self.element("h2", "", text);
    }

    fn subheading(&mut self, text: &str) {
        self.element("h3", "", text);
    }

    /// Adds a paragraph.
    pub fn paragraph(&mut self, text: &str) {
        self.element("p", "", text);
    }

    /// Adds a paragraph in small print.
    pub fn note(&mut self, text: &str) {
        self.element("p", "note", text);
    }

    /// Embeds a drawing as it is, so it must come from a source that is trusted.
    pub fn figure(&mut self, svg: &str, caption: &str) {
        self.body += "<figure>\n";
        self.body += svg.find("<svg").map_or("", |start| &svg[start..]);
        if !caption.is_empty() {
            self.element("figcaption", "", caption);
        }
        self.body += "</figure>\n";
    }

    /// Adds a table.
    pub fn table(&mut self, table: &Table) {
        self.body += "<div class=\"scroll\"><table>\n<thead><tr>";
        for (column, heading) in table.header.iter().enumerate() {
            let is_numeric = table.rows.iter().any(|row| matches!(row.get(column), Some(Cell::Number(_))));
            self.element("th", if is_numeric { "number" } else { "" }, heading);
        }
        self.body += "</tr></thead>\n<tbody>\n";
        for row in &table.rows {
            self.body += "<tr>";
            for cell in row {
                match cell {
                    Cell::Text(text) => self.element("td", "text", text),
                    Cell::Number(number) => self.element("td", "number", number),
                }
            }
            self.body += "</tr>\n";
        }
        self.body += "</tbody>\n</table></div>\n";
    }

    /// A figure for each chart that the results give.
    fn plots<'a>(&mut self, records: impl IntoIterator<Item = &'a Record>) -> Result<(), Failure> {
        for chart in charts(records) {
            self.figure(&render(&[chart])?, "");
        }
        Ok(())
    }

    /// Adds for each model a heading, its plots, a table for each property, and what the reductions saved.
    pub fn results(&mut self, records: &[Record]) -> Result<(), Failure> {
        for (model, records) in grouped(records, |record| record.shown_model()) {
            self.heading(&model);
            let cheapest = |ways: Vec<_>| {
                ways.into_iter().min_by_key(|it: &&Record| (it.status != Status::Ok, it.states))
            };
            let answers: Vec<&Record> = grouped(records.iter().copied(), |record| question(record))
                .into_values()
                .filter_map(cheapest)
                .collect();
            self.plots(answers.iter().copied())?;
            for (title, answers) in grouped(answers, |record| record.title()) {
                self.subheading(&title);
                self.values(&answers);
            }
            self.savings(&records);
        }
        Ok(())
    }

    fn values(&mut self, records: &[&Record]) {
        let varying = varying_constants(records.iter().copied());
        let fixed = settings(records[0], records[0].constants.keys().filter(|name| !varying.contains(name)));
        if !fixed.is_empty() {
            self.note(&format!("With {fixed}."));
        }
        let facts = ["Value", "Accuracy", "States", "Seconds", "Reductions"];
        let mut table =
            Table::new(constant_headings(&varying, &facts).iter().map(String::as_str).chain(facts));
        for record in records {
            let constant = |name| record.constants.get(name).map_or_else(|| Cell::text(""), Cell::json);
            let facts =
                [
                    Cell::text(record.shown_value()),
                    Cell::text(record.shown_accuracy()),
                    Cell::Number(record.runs.map_or(show_count(record.states), |runs| {
                        format!("{} runs", show_count(runs as usize))
                    })),
                    Cell::number(show_seconds(record.seconds)),
                    Cell::text(record.reductions.join(", ")),
                ];
            table.rows.push(varying.iter().map(constant).chain(facts).collect());
        }
        self.table(&table);
        let remarks =
            |it: &Record| it.message.iter().chain(&it.warnings).cloned().chain(it.remarks()).collect();
        labelled_remarks(records, remarks).iter().for_each(|remark| self.note(remark));
    }

    /// Compares each reduced run with the same question's run without reductions, where there is one.
    fn savings(&mut self, records: &[&Record]) {
        let varying = varying_constants(records.iter().copied());
        let mut table = Table::new([
            "Property",
            "Constants",
            "Reductions",
            "States without",
            "with",
            "Factor",
            "Seconds without",
            "with",
        ]);
        let finished = records.iter().filter(|record| record.status == Status::Ok);
        for ways in grouped(finished, |record| question(record)).into_values() {
            let plain =
                ways.iter().find(|way| way.reductions.is_empty()).map(|way| (way.states, way.seconds));
            for record in ways.iter().filter(|way| !way.reductions.is_empty()) {
                let verified = record.unreduced.as_ref().filter(|it| it.status == Status::Ok);
                let Some((states, seconds)) = verified.map(|it| (it.states, it.seconds)).or(plain) else {
                    continue;
                };
                table.rows.push(vec![
                    Cell::text(record.name.clone().unwrap_or_else(|| record.title())),
                    Cell::text(settings(record, &varying)),
                    Cell::text(record.reductions.join(", ")),
                    Cell::number(show_count(states)),
                    Cell::number(show_count(record.states)),
                    Cell::number(format!("{:.1}", states as f64 / record.states.max(1) as f64)),
                    Cell::number(show_seconds(seconds)),
                    Cell::number(show_seconds(record.seconds)),
                ]);
            }
        }
        if !table.rows.is_empty() {
            self.subheading("What the reductions saved");
            self.table(&table);
        } else if records.iter().any(|record| !record.reductions.is_empty()) {
            self.note("To see what the reductions saved, add results computed with --verify-reductions or --reduce none.");
        }
    }

    /// The whole file.
    pub fn finish(self) -> String {
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>{}</title>\n<style>\n{}</style>\n</head>\n<body>\n{}\
             <footer>Made by ptacheck {}.</footer>\n</body>\n</html>\n",
            self.title,
            include_str!("page.css"),
            self.body,
            env!("CARGO_PKG_VERSION")
        )
    }

    fn element(&mut self, tag: &str, class: &str, text: &str) {
        let class = if class.is_empty() { String::new() } else { format!(" class=\"{class}\"") };
        let end = if matches!(tag, "td" | "th") { "" } else { "\n" };
        self.body += &format!("<{tag}{class}>{}</{tag}>{end}", escape(text));
    }
}
