//! A strategy as one JSON document, with a row on each line. `docs/traces.md` gives the format.

use std::io::{self, Write};

use reductions::lift::{Decision, Row, Strategy};
use serde::Serialize;
use serde_json::Value as Json;

use super::subject::Subject;
use crate::Record;
use crate::record::json::number;
use crate::record::terms::Terms;
use crate::record::trace::NamedEdge;
use crate::sweep::task::Instance;

/// The version of the format.
const VERSION: u32 = 1;

#[derive(Serialize)]
struct NamedRow<'a> {
    row: usize,
    state: Vec<Json>,
    #[serde(skip_serializing_if = "Option::is_none")]
    elapsed: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    wait: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    action: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    edges: Option<Vec<NamedEdge>>,
    next: &'a [usize],
}

pub(super) fn write(
    out: &mut dyn Write,
    record: &Record,
    case: &Instance,
    subject: &Subject,
    strategy: &Strategy,
) -> io::Result<()> {
    let terms = Terms::new(&case.network, case.source.as_ref());
    let bounds = strategy.attained.iter().map(|it| subject.bounds(it.lower, it.upper).map(number).to_vec());
    let header: [(&str, Json); 9] = [
        ("format", "ptacheck-strategy".into()),
        ("version", VERSION.into()),
        ("model", record.model.as_str().into()),
        ("property", record.property.as_deref().into()),
        ("constants", record.constants.clone().into_iter().collect()),
        ("time_unit", case.unit.into()),
        ("variables", case.network.variables.iter().map(|variable| variable.name.as_str()).collect()),
        ("initial", (0..strategy.attained.len()).collect()),
        ("attains", bounds.collect()),
    ];
    writeln!(out, "{{")?;
    header.iter().try_for_each(|(name, value)| writeln!(out, "\"{name}\": {value},"))?;
    write!(out, "\"rows\": [")?;
    for (index, row) in strategy.rows.iter().enumerate() {
        writeln!(out, "{}", if index == 0 { "" } else { "," })?;
        serde_json::to_writer(&mut *out, &named(&terms, index, row))?;
    }
    writeln!(out, "\n]}}")
}

fn named<'a>(terms: &Terms<'a>, index: usize, row: &'a Row) -> NamedRow<'a> {
    let network = terms.network;
    let (wait, action, edges) = match &row.decision {
        Some(Decision::Wait(time)) => (Some(*time), None, None),
        Some(Decision::Fire { action, edges }) => {
            (None, action.map(|id| &*network[id].name), Some(terms.edges(edges)))
        }
        _ => (None, None, None),
    };
    let state = network.variable_ids().map(|id| terms.value(id, &row.state)).collect();
    NamedRow { row: index, state, elapsed: row.elapsed, wait, action, edges, next: &row.next }
}
