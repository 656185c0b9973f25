//! The meaning of a scenario file's values.

use std::ops::RangeInclusive;

use pta_core::Rational;
use pta_formats::Diagnostic;
use wlan80211::dcf::{Class, Flaw, Phy, Scenario, Sender, Standard};

use super::document::{Document, Entry, Item, Table};

const STANDARDS: [(&str, Standard); 5] = [
    ("ofdm", Standard::Ofdm),
    ("802.11a", Standard::Ofdm),
    ("dsss", Standard::Dsss),
    ("hr-dsss", Standard::Dsss),
    ("802.11b", Standard::Dsss),
];
const CLASSES: [(&str, Class); 4] = [
    ("voice", Class::Voice),
    ("video", Class::Video),
    ("best-effort", Class::BestEffort),
    ("background", Class::Background),
];

type Result<T> = std::result::Result<T, Diagnostic>;

/// The entry for a key, if there is one.
#[derive(Clone, Copy)]
struct Field<'a> {
    document: &'a Document,
    key: &'static str,
    entry: Option<&'a Entry>,
}

impl<'a> Field<'a> {
    fn fault(self, message: String, help: &str) -> Diagnostic {
        self.document.blame(self.entry, Diagnostic::error(message).with_help(help))
    }

    fn read<T>(
        self,
        wanted: &str,
        example: &str,
        convert: impl Fn(&'a Item) -> Option<T>,
    ) -> Result<Option<T>> {
        let key = self.key;
        let fault = || self.fault(format!("`{key}` takes {wanted}"), &format!("as in `{key} = {example}`"));
        self.entry.map(|entry| convert(&entry.item).ok_or_else(fault)).transpose()
    }

    fn truth(self) -> Result<Option<bool>> {
        self.read(
            "true or false",
            "true",
            |item| if let Item::Value(value) = item { value.as_bool() } else { None },
        )
    }

    fn number(self, example: &str) -> Result<Option<Rational>> {
        self.read(
            "a number",
            example,
            |item| if let Item::Value(value) = item { value.as_rational() } else { None },
        )
    }

    fn whole(self, example: impl ToString) -> Result<Option<u32>> {
        self.read("a whole number that is not negative", &example.to_string(), whole)
    }

    fn whole_or(self, otherwise: u32) -> Result<u32> {
        Ok(self.whole(otherwise)?.unwrap_or(otherwise))
    }

    /// Converts each element of a list. A fault points at the element.
    fn list<T>(self, wanted: &str, example: &str, convert: fn(&Item) -> Option<T>) -> Result<Option<Vec<T>>> {
        let elements =
            self.read(wanted, example, |item| if let Item::List(list) = item { Some(list) } else { None })?;
        let element = |entry| Field { entry: Some(entry), ..self }.read(wanted, example, convert).transpose();
        elements.map(|list| list.iter().filter_map(element).collect()).transpose()
    }

    fn one_of<T: Copy>(self, known: &[(&str, T)]) -> Result<Option<T>> {
        let example = format!("\"{}\"", known[0].0);
        let text = self
            .read("a name", &example, |item| if let Item::Text(text) = item { Some(text) } else { None })?;
        let names = || known.iter().map(|it| it.0);
        let find = |text: &String| {
            let found = known.iter().find(|it| it.0 == text.to_lowercase().replace(['_', ' '], "-"));
            let help = format!("choose one of {}", Vec::from_iter(names()).join(", "));
            let unknown =
                || self.fault(format!("there is no {} `{text}`", self.key), &help).suggesting(text, names());
            found.map(|it| it.1).ok_or_else(unknown)
        };
        text.map(find).transpose()
    }
}

fn whole(item: &Item) -> Option<u32> {
    if let Item::Value(value) = item { value.as_int()?.try_into().ok() } else { None }
}

fn pair(item: &Item) -> Option<[u32; 2]> {
    let Item::List(list) = item else { return None };
    let [one, other] = &list[..] else { return None };
    Some([whole(&one.item)?, whole(&other.item)?])
}

fn arrival(item: &Item) -> Option<RangeInclusive<u32>> {
    whole(item).map(|time| [time, time]).or_else(|| pair(item)).map(|[first, last]| first..=last)
}

impl Document {
    fn field(&self, key: &'static str) -> Field<'_> {
        Field { document: self, key, entry: self.top.get(key) }
    }

    fn station_field<'a>(&'a self, table: &'a Table, key: &'static str) -> Field<'a> {
        Field { document: self, key, entry: table.get(key).or(self.top.get(key)) }
    }

    pub fn deadlines(&self) -> Result<Vec<u32>> {
        let listed = self.field("deadlines").list("a list of whole microseconds", "[2000, 5000]", whole)?;
        Ok(Vec::from_iter(indexmap::IndexSet::<u32>::from_iter(listed.unwrap_or_default())))
    }

    /// The scenario, which is valid.
    pub fn scenario(&self) -> Result<Scenario> {
        let phy = self.phy()?;
        let mut classes = self.stations.iter().map(|table| self.station_field(table, "class"));
        let class = classes.find(|class| class.entry.is_some());
        let edca = self.field("edca").truth()?.unwrap_or(class.is_some());
        if let Some(class) = class.filter(|_| !edca) {
            return Err(class.fault("only EDCA has classes".into(), "leave out `edca = false`, or the class"));
        }
        let (mut senders, mut tables) = (Vec::new(), Vec::new());
        for table in &self.stations {
            let (field, most) = (self.station_field(table, "count"), Scenario::MAX_STATIONS);
            let count = field.whole_or(1)? as usize;
            if senders.len().saturating_add(count) > most {
                return Err(field.fault(format!("there are more than {most} stations"), "that is the limit"));
            }
            senders.extend(std::iter::repeat_n(self.sender(table, phy.standard, edca)?, count));
            tables.resize(senders.len(), table);
        }
        let mut scenario = Scenario::new(phy, senders);
        scenario.edca = edca;
        scenario.rts = self.field("rts").truth()?.unwrap_or(scenario.rts);
        scenario.attempts = self.field("attempts").whole_or(scenario.attempts)?;
        scenario.error = self.field("error").number("0.1")?.unwrap_or_default();
        let hidden = self.field("hidden").list("a list of pairs of stations", "[[1, 2]]", pair)?;
        scenario.hidden =
            hidden.into_iter().flatten().map(|pair| pair.map(|number| number as usize)).collect();
        scenario.validate().map_err(|flaw| self.locate(flaw, &tables)).map(|()| scenario)
    }

    fn phy(&self) -> Result<Phy> {
        let standard = self.field("phy").one_of(&STANDARDS)?.unwrap_or(Standard::Ofdm);
        let kilobits =
            |megabits: Rational| u32::try_from((megabits * Rational::from(1000)).round()).unwrap_or(0);
        let usual = if standard == Standard::Ofdm { 6_000 } else { 11_000 };
        let mut phy = Phy::new(standard, self.field("rate").number("6")?.map_or(usual, kilobits));
        let timings = [
            ("slot", &mut phy.slot),
            ("sifs", &mut phy.sifs),
            ("cca", &mut phy.cca),
            ("header", &mut phy.header),
        ];
        for (key, time) in timings {
            *time = self.field(key).whole_or(*time)?;
        }
        for (key, time) in [
            ("rts_time", &mut phy.rts_time),
            ("cts_time", &mut phy.cts_time),
            ("ack_time", &mut phy.ack_time),
            ("timeout", &mut phy.timeout),
            ("nav_reset", &mut phy.nav_reset),
            ("eifs_extra", &mut phy.eifs_extra),
        ] {
            *time = self.field(key).whole(50)?;
        }
        Ok(phy)
    }

    fn sender(&self, table: &Table, standard: Standard, edca: bool) -> Result<Sender> {
        let field = |key| self.station_field(table, key);
        let mut sender =
            Sender::new(standard, field("class").one_of(&CLASSES)?.or(edca.then_some(Class::BestEffort)));
        let Sender { bytes, cwmin, cwmax, aifsn, .. } = &mut sender;
        for (key, value) in [("bytes", bytes), ("cwmin", cwmin), ("cwmax", cwmax), ("aifsn", aifsn)] {
            *value = field(key).whole_or(*value)?;
        }
        let arrivals = field("arrivals").list(
            "a list of whole microseconds, or of ranges",
            "[0, [100, 500]]",
            arrival,
        )?;
        sender.arrivals = arrivals.unwrap_or(sender.arrivals);
        Ok(sender)
    }

    /// `tables` has each station's.
    fn locate(&self, Flaw { field, position, message, help, .. }: Flaw, tables: &[&Table]) -> Diagnostic {
        let entry = match (position, self.top.get(field)) {
            (Some(position), Some(Entry { item: Item::List(pairs), .. })) if field == "hidden" => {
                pairs.get(position)
            }
            (Some(position), _) => {
                let own = |key| self.station_field(tables[position], key).entry;
                // A window may make no sense because of its other end.
                own(field).or_else(|| own("cwmax"))
            }
            (None, entry) => entry,
        };
        self.blame(entry, Diagnostic::error(message).with_help(help))
    }
}
