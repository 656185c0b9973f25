//! A scenario file as keys and values, each with its place.

use std::collections::HashMap;
use std::path::Path;

use pta_core::{Origin, Rational, Value};
use pta_formats::{Constants, Diagnostic, Source};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::Failure;
use crate::files::read_source;

pub(super) const SCENARIO_KEYS: [&str; 18] = [
    "phy",
    "rate",
    "attempts",
    "edca",
    "rts",
    "error",
    "hidden",
    "deadlines",
    "slot",
    "sifs",
    "cca",
    "header",
    "rts_time",
    "cts_time",
    "ack_time",
    "timeout",
    "nav_reset",
    "eifs_extra",
];
/// Before the first station they hold for each that does not have them.
pub(super) const STATION_KEYS: [&str; 7] = ["bytes", "arrivals", "class", "count", "cwmin", "cwmax", "aifsn"];
/// A larger file is no scenario, and would only take long to refuse.
const MAX_BYTES: usize = 1 << 20;

#[derive(Clone, Debug)]
pub(super) enum Item {
    Value(Value),
    Text(String),
    List(Vec<Entry>),
    /// A date, a table or a number that is not finite.
    Other,
}

#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub item: Item,
    /// Unknown if it comes from the command line.
    pub origin: Origin,
}

pub(super) type Table = HashMap<&'static str, Entry>;

#[derive(Clone, Debug)]
pub(super) struct Document {
    pub source: Source,
    pub top: Table,
    pub stations: Vec<Table>,
}

impl Document {
    pub fn read(path: &Path) -> Result<Document, Failure> {
        Ok(Document::parse(read_source(path)?)?)
    }

    pub fn parse(source: Source) -> Result<Document, Diagnostic> {
        if source.text().len() > MAX_BYTES {
            return Err(Diagnostic::error(format!(
                "`{}` is larger than a scenario may be, 1 MB",
                source.name()
            )));
        }
        let parsed = DeTable::parse(source.text()).map_err(|error| {
            let fault = Diagnostic::error(format!("this is not TOML: {}", error.message()));
            fault.at(&source, &Origin::Text(error.span().unwrap_or(0..0)))
        })?;
        let (mut top, mut stations) = (Table::new(), Vec::new());
        for (key, value) in parsed.get_ref() {
            let at_key = |fault: Diagnostic| fault.at(&source, &Origin::Text(key.span()));
            if key.get_ref() != "station" {
                top.insert(known_key(key.get_ref(), false).map_err(at_key)?, entry(value));
                continue;
            }
            let tables: Option<Vec<_>> = value
                .get_ref()
                .as_array()
                .and_then(|list| list.iter().map(|it| it.get_ref().as_table()).collect());
            let malformed = || {
                Diagnostic::error("`station` is a list of tables").with_help("begin each with `[[station]]`")
            };
            for table in tables.ok_or_else(|| at_key(malformed()))? {
                let entries = table.iter().map(|(key, value)| {
                    let known = known_key(key.get_ref(), true);
                    Ok((known.map_err(|fault| fault.at(&source, &Origin::Text(key.span())))?, entry(value)))
                });
                stations.push(entries.collect::<Result<Table, Diagnostic>>()?);
            }
        }
        if stations.is_empty() {
            let fault = Diagnostic::error(format!("`{}` has no station", source.name()));
            return Err(fault.with_help("begin each with `[[station]]`"));
        }
        drop(parsed);
        Ok(Document { source, top, stations })
    }

    /// Points a fault at an entry, or at `--set`.
    pub fn blame(&self, entry: Option<&Entry>, fault: Diagnostic) -> Diagnostic {
        match entry.map(|entry| &entry.origin) {
            Some(Origin::Unknown) | None => fault,
            Some(origin) => fault.at(&self.source, origin),
        }
    }
}

pub(super) fn known_key(written: &str, in_station: bool) -> Result<&'static str, Diagnostic> {
    let allowed = || STATION_KEYS.iter().chain(SCENARIO_KEYS.iter().filter(|_| !in_station)).copied();
    allowed().find(|&key| key == written).ok_or_else(|| {
        if SCENARIO_KEYS.contains(&written) {
            let fault = Diagnostic::error(format!("`{written}` holds for all stations, not for one"));
            return fault.with_help("put it before the first `[[station]]`");
        }
        let fault = Diagnostic::error(format!("there is no key `{written}`"));
        let listed = fault.with_help(format!("the keys are {}", Vec::from_iter(allowed()).join(", ")));
        listed.suggesting(written, STATION_KEYS.into_iter().chain(SCENARIO_KEYS).chain(["station"]))
    })
}

fn entry(value: &Spanned<DeValue>) -> Entry {
    let item = match value.get_ref() {
        DeValue::Boolean(truth) => Item::Value(Value::Bool(*truth)),
        DeValue::Integer(number) => match i128::from_str_radix(number.as_str(), number.radix()) {
            Ok(number) => Item::Value(Value::Real(Rational::from(number))),
            Err(_) => Item::Other,
        },
        // The text is read again, since 0.1 is no double.
        DeValue::Float(number) => {
            Constants::parse_value(number.as_str().trim_start_matches('+')).map_or(Item::Other, Item::Value)
        }
        DeValue::String(text) => Item::Text(text.to_string()),
        DeValue::Array(list) => Item::List(list.iter().map(entry).collect()),
        DeValue::Datetime(_) | DeValue::Table(_) => Item::Other,
    };
    Entry { item, origin: Origin::Text(value.span()) }
}
