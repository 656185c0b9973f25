//! The results of a study, by name.

use pta_formats::Diagnostic;
use wlan80211::dcf::Question;

/// A result about one station, counted from 1, or about all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Name {
    pub kind: Kind,
    pub station: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Drop,
    Time,
    Failures,
    Deadline,
    LeastDeadline,
}

const KINDS: [(&str, Kind); 5] = [
    ("drop", Kind::Drop),
    ("time", Kind::Time),
    ("failures", Kind::Failures),
    ("deadline", Kind::Deadline),
    ("least_deadline", Kind::LeastDeadline),
];

impl Name {
    /// Those that are computed unless some are selected.
    pub fn usual(stations: usize) -> Vec<Name> {
        let of_all = |kind| Name { kind, station: None };
        let drops = (0..=stations)
            .map(|number| Name { kind: Kind::Drop, station: Some(number).filter(|&it| it > 0) });
        drops.chain([Kind::Time, Kind::Failures, Kind::Deadline].map(of_all)).collect()
    }

    pub fn parse(text: &str, stations: usize) -> Result<Name, Diagnostic> {
        let of_kind = |(_, kind)| {
            let count = if matches!(kind, Kind::Time | Kind::Failures) { 0 } else { stations };
            [None].into_iter().chain((1..=count).map(Some)).map(move |station| Name { kind, station })
        };
        let all = Vec::from_iter(KINDS.into_iter().flat_map(of_kind).map(|name| (name.to_string(), name)));
        all.iter().find(|it| it.0 == text.trim()).map(|it| it.1).ok_or_else(|| {
            let help = format!(
                "the results are drop, time, failures, deadline and least_deadline; and for station N, from 1 to \
                 {stations}, drop_N, deadline_N and least_deadline_N"
            );
            let fault = Diagnostic::error(format!("there is no result `{text}`")).with_help(help);
            let is_numbered = text.ends_with(|it: char| it.is_ascii_digit());
            fault.suggesting(text, all.iter().map(|it| &it.0[..]).filter(|_| !is_numbered))
        })
    }

    pub fn question(self) -> Question {
        match self.kind {
            Kind::Drop => Question::Drop(self.station),
            Kind::Time => Question::Time,
            Kind::Failures => Question::Failures,
            Kind::Deadline | Kind::LeastDeadline => Question::Delivery(self.station),
        }
    }

    /// What it asks, in the style of a property.
    pub fn property(self) -> String {
        let own = self.station.map(|number| format!("_{number}")).unwrap_or_default();
        match self.kind {
            Kind::Drop => format!("Pmax=? [ F \"dropped{own}\" ]"),
            Kind::Time => "Tmax=? [ F \"finished\" ]".into(),
            Kind::Failures => "R{\"failures\"}max=? [ F \"finished\" ]".into(),
            Kind::Deadline => format!("Pmin=? [ F<=deadline \"delivered{own}\" ]"),
            Kind::LeastDeadline => format!("the least t with P>=probability [ F<=t \"delivered{own}\" ]"),
        }
    }
}

impl std::fmt::Display for Name {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(KINDS[self.kind as usize].0)?;
        self.station.map_or(Ok(()), |number| write!(out, "_{number}"))
    }
}
