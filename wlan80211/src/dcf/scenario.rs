//! Who sends what, when, and who hears it.

use std::ops::RangeInclusive;

use pta_core::Rational;

use super::{Phy, Standard};

/// A state has room for this many.
const MAX_STATIONS: usize = 40;
const MAX_FRAMES: usize = 64;
const MAX_ARRIVAL: u32 = 10_000_000;
const MAX_RANGES: usize = 4;
const MAX_COMBINATIONS: u64 = 1_000_000;
const MAX_TIMING: u32 = 100_000;

/// An access category of EDCA.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Class {
    /// AC_VO.
    Voice,
    /// AC_VI.
    Video,
    /// AC_BE.
    BestEffort,
    /// AC_BK.
    Background,
}

/// A station and its traffic.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sender {
    /// The size of each frame, with the MAC header and the FCS.
    pub bytes: u32,
    /// For each frame, the microseconds at which it may arrive.
    pub arrivals: Vec<RangeInclusive<u32>>,
    /// The greatest backoff of a first attempt.
    pub cwmin: u32,
    /// The greatest backoff of any attempt.
    pub cwmax: u32,
    /// The slots in its AIFS.
    pub aifsn: u32,
}

impl Sender {
    /// The standard's parameters for a class, or for DCF, with one frame of 1536 bytes at time 0.
    pub fn new(standard: Standard, class: Option<Class>) -> Sender {
        let least = standard.cwmin();
        let (aifsn, cwmin, cwmax) = match class {
            None => (2, least, 1023),
            Some(Class::Voice) => (2, least / 4, least / 2),
            Some(Class::Video) => (2, least / 2, least),
            Some(Class::BestEffort) => (3, least, 1023),
            Some(Class::Background) => (7, least, 1023),
        };
        Sender { bytes: 1536, arrivals: vec![0..=0], cwmin, cwmax, aifsn }
    }

    /// Rule 8: the window after so many failures.
    pub(super) fn window(&self, failures: u32) -> u32 {
        (0..failures).fold(self.cwmin, |window, _| (2 * window + 1).min(self.cwmax))
    }
}

/// Stations that send to one receiver.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Scenario {
    /// The timings.
    pub phy: Phy,
    /// The stations, which count from 1.
    pub stations: Vec<Sender>,
    /// Pairs of stations that do not hear each other.
    pub hidden: Vec<[usize; 2]>,
    /// After this many failures a frame is dropped.
    pub attempts: u32,
    /// Whether stations count down as in EDCA rather than DCF.
    pub edca: bool,
    /// Whether each data frame follows an RTS and a CTS.
    pub rts: bool,
    /// The probability that a data frame is damaged.
    pub error: Rational,
}

/// A value that makes no sense, or is past a limit.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct Flaw {
    /// The name of the field.
    pub field: &'static str,
    /// For a field of a station or a hidden pair, its position in the list.
    pub position: Option<usize>,
    /// What is wrong.
    pub message: String,
    /// What would be right.
    pub help: String,
}

fn require(holds: bool, field: &'static str, fault: impl FnOnce() -> [String; 2]) -> Result<(), Flaw> {
    if holds {
        return Ok(());
    }
    let [message, help] = fault();
    Err(Flaw { field, position: None, message, help })
}

fn require_within(
    field: &'static str,
    value: u32,
    range: RangeInclusive<u32>,
    reason: &str,
) -> Result<(), Flaw> {
    require(range.contains(&value), field, || {
        [format!("`{field}` cannot be {value}{reason}"), format!("use {} to {}", range.start(), range.end())]
    })
}

fn each<T>(list: &[T], check: impl Fn(&T) -> Result<(), Flaw>) -> Result<(), Flaw> {
    let at = |(position, item)| check(item).map_err(|flaw| Flaw { position: Some(position), ..flaw });
    list.iter().enumerate().try_for_each(at)
}

impl Scenario {
    /// The most stations.
    pub const MAX_STATIONS: usize = MAX_STATIONS;

    /// DCF with seven attempts, no RTS, no errors and no hidden stations.
    pub fn new(phy: Phy, stations: Vec<Sender>) -> Scenario {
        Scenario {
            phy,
            stations,
            hidden: Vec::new(),
            attempts: 7,
            edca: false,
            rts: false,
            error: Rational::ZERO,
        }
    }

    /// Whether two stations, counted from 1, hear each other.
    pub(super) fn hears(&self, one: usize, other: usize) -> bool {
        one != other && !self.hidden.iter().any(|&pair| pair == [one, other] || pair == [other, one])
    }

    /// The first station that could trade places with this one, and so has the same results. Both count from 1.
    pub fn first_twin(&self, station: usize) -> usize {
        let is_twin = |&other: &usize| {
            let mut thirds = (1..=self.stations.len()).filter(|&third| third != station && third != other);
            self.stations.get(other - 1) == self.stations.get(station - 1)
                && thirds.all(|third| self.hears(station, third) == self.hears(other, third))
        };
        (1..station).find(is_twin).unwrap_or(station)
    }

    /// Two scenarios that share the widest range of arrivals between them; `None` if all arrivals are fixed.
    pub fn halves(&self) -> Option<[Scenario; 2]> {
        let frames = self.stations.iter().enumerate().flat_map(|(station, sender)| {
            sender.arrivals.iter().enumerate().map(move |(frame, times)| (station, frame, times))
        });
        let (station, frame, times) =
            frames.filter(|it| it.2.start() < it.2.end()).max_by_key(|it| it.2.end() - it.2.start())?;
        let middle = times.start().midpoint(*times.end());
        Some([*times.start()..=middle, middle + 1..=*times.end()].map(|times| {
            let mut half = self.clone();
            half.stations[station].arrivals[frame] = times;
            half
        }))
    }

    /// Finds the first value that makes no sense, or is past a limit.
    pub fn validate(&self) -> Result<(), Flaw> {
        let count = self.stations.len();
        require((1..=MAX_STATIONS).contains(&count), "stations", || {
            [format!("there are {count} stations"), format!("use 1 to {MAX_STATIONS}")]
        })?;
        require_within("attempts", self.attempts, 1..=32, "")?;
        require((Rational::ZERO..=Rational::ONE).contains(&self.error), "error", || {
            ["`error` is no probability".into(), "use 0 to 1, such as 0.1 for one frame in ten".into()]
        })?;
        validate_phy(&self.phy)?;
        each(&self.stations, |sender| validate_sender(sender, &self.phy))?;
        each(&self.hidden, |&[one, other]| {
            let help = || format!("stations count from 1 to {count}; a pair is written as in `[[1, 2]]`");
            let missing = [one, other].into_iter().find(|number| !(1..=count).contains(number));
            require(missing.is_none(), "hidden", || {
                [format!("there is no station {}", missing.unwrap_or(0)), help()]
            })?;
            require(one != other, "hidden", || {
                [format!("station {one} cannot be hidden from itself"), help()]
            })
        })?;
        let sizes =
            self.stations.iter().flat_map(|it| &it.arrivals).map(|it| u64::from(it.end() - it.start()) + 1);
        let sizes = Vec::from_iter(sizes.filter(|&size| size > 1));
        let fits = sizes.len() <= MAX_RANGES
            && sizes.iter().fold(1, |all, &it| it.saturating_mul(all)) <= MAX_COMBINATIONS;
        require(fits, "arrivals", || {
            let help =
                format!("use at most {MAX_RANGES} ranges, with {MAX_COMBINATIONS} combinations in all");
            ["the ranges of arrivals are too many or too wide".into(), help]
        })
    }
}

/// The automata rely on the order of these events.
fn validate_phy(phy: &Phy) -> Result<(), Flaw> {
    require(phy.standard.rates().contains(&phy.rate), "rate", || {
        let megabits = |rate: &u32| (f64::from(*rate) / 1000.0).to_string();
        let rates = Vec::from_iter(phy.standard.rates().iter().map(megabits)).join(", ");
        [
            format!("this `phy` has no rate of {} Mbit/s", megabits(&phy.rate)),
            format!("its rates are {rates}"),
        ]
    })?;
    require_within("slot", phy.slot, 1..=MAX_TIMING, "")?;
    require_within("header", phy.header, 2..=MAX_TIMING, "")?;
    require_within("cca", phy.cca, 1..=phy.header / 2, ", since it is at most half of `header`")?;
    require_within("sifs", phy.sifs, 1..=phy.header - 1, ", since it is shorter than `header`")?;
    for (field, time) in [("rts_time", phy.rts()), ("cts_time", phy.cts()), ("ack_time", phy.ack())] {
        require_within(field, time, phy.header + 1..=MAX_TIMING, ", since a frame outlasts its header")?;
    }
    let in_time = phy.sifs + phy.header + 1..=MAX_TIMING;
    require_within(
        "timeout",
        phy.response_timeout(),
        in_time,
        ", since a response's header must come before it",
    )?;
    require_within("nav_reset", phy.nav_reset_time(), 1..=MAX_TIMING, "")?;
    require_within("eifs_extra", phy.eifs_beyond_aifs(), 1..=MAX_TIMING, "")
}

fn validate_sender(sender: &Sender, phy: &Phy) -> Result<(), Flaw> {
    let Sender { cwmin, cwmax, .. } = *sender;
    require_within("bytes", sender.bytes, 1..=4095, "")?;
    require_within("aifsn", sender.aifsn, 1..=15, "")?;
    require_within("cwmin", cwmin, 0..=32_767, "")?;
    require_within("cwmax", cwmax, 0..=32_767, "")?;
    require(cwmin <= cwmax, "cwmin", || {
        let help =
            format!("raise `cwmax`, or lower `cwmin`; the standard's are {} and 1023", phy.standard.cwmin());
        [format!("`cwmin` is {cwmin}, which is more than `cwmax`, {cwmax}"), help]
    })?;
    require((1..=MAX_FRAMES).contains(&sender.arrivals.len()), "arrivals", || {
        [
            format!("the station has {} frames", sender.arrivals.len()),
            format!("list 1 to {MAX_FRAMES} arrivals"),
        ]
    })?;
    sender.arrivals.iter().try_for_each(|times| {
        require_within("arrivals", *times.end(), 0..=MAX_ARRIVAL, "")?;
        require(!times.is_empty(), "arrivals", || {
            [
                "a range of arrivals ends before it starts".into(),
                format!("write [{}, {}]", times.end(), times.start()),
            ]
        })
    })
}
