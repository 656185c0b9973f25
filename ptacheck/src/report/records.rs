//! Comparing, grouping and labelling records.

use std::cmp::Ordering;

use indexmap::{IndexMap, IndexSet};

use crate::record::json::{constant_as_number, show};
use crate::{Record, Status};

/// One record for each question and way of answering it, in an order that does not depend on how the work was split.
///
/// A later record replaces an earlier one, unless it lacks the value that the same run had found before. Where the
/// reductions or the engine differ both are kept, so that they can be compared. Shards of a simulation are added up.
pub fn merge(records: impl IntoIterator<Item = Record>) -> Vec<Record> {
    let mut merged = Vec::new();
    for history in grouped(records, question).into_values() {
        let mut kept: Vec<Record> = Vec::new();
        for mut record in history {
            if kept.iter().any(|known| known.has_runs_of(&record)) {
                continue;
            }
            if let Some(whole) = kept.iter().find_map(|known| known.merged(&record)) {
                record = whole;
            }
            let is_ok = |record: &Record| record.status == Status::Ok;
            if !is_ok(&record)
                && record.simulation.is_none()
                && kept.iter().any(|known| is_ok(known) && known.key == record.key)
            {
                continue;
            }
            let is_other_way =
                |known: &Record| (&known.engine, &known.reductions) != (&record.engine, &record.reductions);
            kept.retain(|known| {
                is_ok(known) && record.engine.is_some() && is_other_way(known) && agree(known, &record)
            });
            kept.push(record);
        }
        merged.append(&mut kept);
    }
    merged.sort_by(in_table_order);
    merged
}

/// Records that contradict each other come from different versions of a model.
fn agree(left: &Record, right: &Record) -> bool {
    match (left.bounds(), right.bounds()) {
        (Some(left), Some(right)) => left.0 <= right.1 && right.0 <= left.1,
        _ => left.value == right.value || right.value.is_null(),
    }
}

/// What a record answers: the model, the property, the constants, and whether it is only a bound or an estimate.
pub fn question(record: &Record) -> String {
    let mut constants: Vec<String> =
        record.constants.iter().map(|(name, value)| format!("{name}={value}")).collect();
    constants.sort();
    format!(
        "{:?}",
        (&record.model, &record.name, &record.property, constants, record.bound, record.confidence.is_some())
    )
}

pub fn in_table_order(left: &Record, right: &Record) -> Ordering {
    let label = |record: &Record| (record.model.clone(), record.title());
    let constants = || {
        let orders =
            left.constants.iter().zip(&right.constants).map(|((name, value), (other_name, other))| {
                let position = |value| constant_as_number(value).unwrap_or(f64::INFINITY);
                let order = name.cmp(other_name).then(position(value).total_cmp(&position(other)));
                order.then_with(|| value.to_string().cmp(&other.to_string()))
            });
        orders.fold(Ordering::Equal, Ordering::then).then(left.constants.len().cmp(&right.constants.len()))
    };
    label(left).cmp(&label(right)).then_with(constants).then_with(|| left.reductions.cmp(&right.reductions))
}

pub fn constant_names<'a>(records: impl IntoIterator<Item = &'a Record>) -> Vec<String> {
    let names: IndexSet<&String> = records.into_iter().flat_map(|record| record.constants.keys()).collect();
    names.into_iter().cloned().collect()
}

/// The names of the constants that do not have one value in all records.
pub fn varying_constants<'a>(records: impl IntoIterator<Item = &'a Record> + Clone) -> Vec<String> {
    let varies = |name: &String| {
        let mut values = records.clone().into_iter().map(|record| record.constants.get(name));
        let first = values.next();
        values.any(|value| Some(value) != first)
    };
    constant_names(records.clone()).into_iter().filter(varies).collect()
}

/// A heading for each constant: its name, with `const_` before it where a reader could take it for one of the
/// table's `fields`. Many readers of CSV ignore case.
pub fn constant_headings(names: &[String], fields: &[&str]) -> Vec<String> {
    let is_field = |name: &str| fields.iter().any(|field| field.eq_ignore_ascii_case(name));
    let mut headings = names.to_vec();
    for (position, name) in names.iter().enumerate().filter(|(_, name)| is_field(name)) {
        let mut heading = format!("const_{name}");
        while headings.contains(&heading) {
            heading.insert_str(0, "const_");
        }
        headings[position] = heading;
    }
    headings
}

/// Each remark on the rows of a table once. One that does not hold for all rows starts with the constants of those
/// that it holds for.
pub fn labelled_remarks(rows: &[&Record], remarks: impl Fn(&Record) -> Vec<String>) -> Vec<String> {
    const MAX_LISTED: usize = 4;
    let varying = varying_constants(rows.iter().copied());
    let pairs = rows.iter().flat_map(|&row| remarks(row).into_iter().map(move |remark| (remark, row)));
    let label = |(remark, pairs): (String, Vec<(String, &Record)>)| {
        let holders: Vec<&Record> = pairs.into_iter().map(|(_, row)| row).collect();
        if holders.len() == rows.len() || varying.is_empty() {
            return remark;
        }
        let differing = varying_constants(holders.iter().copied());
        let shared: Vec<&String> = varying.iter().filter(|name| !differing.contains(name)).collect();
        let has_shared =
            |row: &&&Record| shared.iter().all(|&it| row.constants.get(it) == holders[0].constants.get(it));
        if holders.len() > 1 && rows.iter().filter(has_shared).count() == holders.len() {
            return format!("{}: {remark}", settings(holders[0], shared));
        }
        let mut points: Vec<String> =
            holders.iter().take(MAX_LISTED).map(|row| settings(row, &varying)).collect();
        points
            .extend((holders.len() > MAX_LISTED).then(|| format!("and {} more", holders.len() - MAX_LISTED)));
        format!("{}: {remark}", points.join("; "))
    };
    grouped(pairs, |(remark, _)| remark.clone()).into_iter().map(label).collect()
}

/// `N = 2, K = 4`, for those of the names that the record has.
pub fn settings<'a>(record: &Record, names: impl IntoIterator<Item = &'a String>) -> String {
    let setting = |name: &String| Some(format!("{name} = {}", show(record.constants.get(name)?)));
    names.into_iter().filter_map(setting).collect::<Vec<_>>().join(", ")
}

/// Items by a key, both in the order of their first appearance.
pub fn grouped<T, Key: std::hash::Hash + Eq>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(&T) -> Key,
) -> IndexMap<Key, Vec<T>> {
    let mut groups: IndexMap<Key, Vec<T>> = IndexMap::new();
    for item in items {
        groups.entry(key(&item)).or_default().push(item);
    }
    groups
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_heading_is_a_field_or_another_heading() {
        let names = ["N", "value", "const_value", "States"].map(String::from);
        let headings = constant_headings(&names, &["value", "states"]);
        assert_eq!(headings, ["N", "const_const_value", "const_value", "const_States"]);
    }

    #[test]
    fn a_remark_names_the_rows_that_it_holds_for() {
        let row = |n: i64, k: i64| {
            let notes = [("all", true), ("line", n == 2), ("diagonal", n == k), ("most", n + k > 2)];
            Record {
                constants: [("N".into(), n.into()), ("K".into(), k.into())].into(),
                notes: notes.iter().filter(|it| it.1).map(|it| it.0.into()).collect(),
                ..Record::default()
            }
        };
        let rows = [row(1, 1), row(1, 2), row(1, 3), row(2, 1), row(2, 2), row(2, 3)];
        assert_eq!(
            labelled_remarks(&rows.each_ref(), |row| row.notes.clone()),
            [
                "all",
                "N = 1, K = 1; N = 2, K = 2: diagonal",
                "N = 1, K = 2; N = 1, K = 3; N = 2, K = 1; N = 2, K = 2; and 1 more: most",
                "N = 2: line"
            ]
        );
    }
}
