//! `--set`: values that replace those of a scenario file, and ranges of them.

use pta_core::{Origin, Value};
use pta_formats::Diagnostic;

use super::document::{Document, Entry, Item, STATION_KEYS, known_key};
use crate::Failure;
use crate::sweep::grid::{Grid, Point, values};

#[derive(Debug, Default)]
pub(crate) struct Settings {
    /// Numbers and truth values. They become the constants of the results.
    grid: Grid,
    /// The others as they were written. They become part of the model's name.
    pub(super) texts: Vec<(String, String)>,
    deadlines: Option<Vec<Value>>,
}

impl Settings {
    /// Reads lists of `KEY=VALUE` with commas between them.
    pub fn parse(lists: &[String]) -> Result<Settings, Failure> {
        let mut settings = Settings::default();
        for setting in lists.iter().flat_map(|list| list.split(',')).filter(|it| !it.trim().is_empty()) {
            let Some((name, text)) = setting.split_once('=').map(|(name, text)| (name.trim(), text.trim()))
            else {
                let fault = Diagnostic::error(format!("`{setting}` is not of the form KEY=VALUE"));
                return Err(fault
                    .with_help("`--set` takes no lists; write a range, as in `deadlines=1000:100:2000`")
                    .into());
            };
            let numbers =
                || values(text).map_err(|cause| Failure::input(format!("in `--set {name}`: {cause}")));
            match target(if name == "deadline" { "deadlines" } else { name })?.1 {
                "deadlines" => settings.deadlines = Some(numbers()?),
                "phy" | "class" | "hidden" => {
                    settings.texts.push((name.into(), text.trim_matches('"').into()))
                }
                _ if text == "false:true" => {
                    settings.grid = settings.grid.with(name, [false, true].map(Value::Bool))
                }
                _ => settings.grid = settings.grid.with(name, numbers()?),
            }
        }
        Ok(settings)
    }

    /// The values of `deadlines` are one list, not a range to sweep.
    pub(super) fn of(mut grid: Grid) -> Settings {
        Settings { deadlines: grid.remove("deadlines"), grid, texts: Vec::new() }
    }

    pub(super) fn points(&self) -> Result<Vec<Point>, Failure> {
        self.grid.points()
    }

    /// The document with the values of one point. Those for one station win over those for all.
    pub(super) fn apply(&self, mut document: Document, point: &Point) -> Result<Document, Diagnostic> {
        let numbers = point.iter().map(|(name, value)| (&name[..], Item::Value(value.clone())));
        let texts = self.texts.iter().map(|(name, text)| (&name[..], Item::Text(text.clone())));
        let deadlines =
            self.deadlines.iter().map(|all| ("deadlines", list(all.iter().cloned().map(Item::Value))));
        let mut changes = Vec::from_iter(numbers.chain(texts).chain(deadlines));
        changes.sort_by_key(|(name, _)| name.contains('.'));
        for (name, item) in changes {
            let (station, key) = target(name)?;
            let entry = typed(match (key, item) {
                ("arrivals", time) => list([time]),
                ("hidden", Item::Text(text)) => hidden_pairs(&text)?,
                (_, item) => item,
            });
            let count = document.stations.len();
            match station {
                Some(number) => {
                    let missing = || {
                        Diagnostic::error(format!(
                            "`{name}` names no station: the file has {count} `[[station]]`"
                        ))
                    };
                    document.stations.get_mut(number.wrapping_sub(1)).ok_or_else(missing)?.insert(key, entry);
                }
                None if STATION_KEYS.contains(&key) => {
                    document.stations.iter_mut().for_each(|table| _ = table.insert(key, entry.clone()));
                }
                None => _ = document.top.insert(key, entry),
            }
        }
        Ok(document)
    }
}

/// The number of the `[[station]]`, if the name is like `station2.bytes`, and the key.
fn target(name: &str) -> Result<(Option<usize>, &'static str), Diagnostic> {
    let Some((table, key)) = name.rsplit_once('.') else { return Ok((None, known_key(name, false)?)) };
    let number = table.trim_start_matches("station").trim_start_matches('.').parse().map_err(|_| {
        Diagnostic::error(format!("`{table}` names no station"))
            .with_help(format!("write `station1.{key}` for the first"))
    })?;
    Ok((Some(number), known_key(key, true)?))
}

fn typed(item: Item) -> Entry {
    Entry { item, origin: Origin::Unknown }
}

fn list(items: impl IntoIterator<Item = Item>) -> Item {
    Item::List(items.into_iter().map(typed).collect())
}

/// `none`, or pairs as in `1-2+2-3`.
fn hidden_pairs(text: &str) -> Result<Item, Diagnostic> {
    let number = |text: &str| text.trim().parse().ok().map(|number| Item::Value(Value::Int(number)));
    let pair =
        |pair: &str| pair.split_once('-').and_then(|(one, other)| Some(list([number(one)?, number(other)?])));
    let pairs: Option<Vec<Item>> =
        text.split('+').filter(|_| !matches!(text, "none" | "[]")).map(pair).collect();
    pairs.map(list).ok_or_else(|| {
        Diagnostic::error(format!("`{text}` is no list of pairs"))
            .with_help("write `hidden=1-2+2-3`, or `hidden=none`")
    })
}
