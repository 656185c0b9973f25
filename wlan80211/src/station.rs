//! The station as a table, and the edits that derive each reduced station from the one before.

use std::fmt;
use std::str::FromStr;

use crate::Error;

/// A location of a station. Those that the reductions remove come last, so the others keep their numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Place {
    /// Picks the packet's length, if it is not given.
    ChooseLength,
    /// Listens before the first attempt.
    Sense,
    /// Waits for the channel, before drawing a backoff.
    WaitUntilFree,
    /// Waits for the channel to stay free, before drawing a backoff.
    WaitForDifs,
    /// Draws a backoff.
    SelectBackoff,
    /// Counts the backoff down.
    Backoff,
    /// Waits for the channel, with the backoff frozen.
    WaitUntilFreeII,
    /// Has decided to send, but cannot be heard yet.
    Vulnerable,
    /// Is on the air.
    Transmit,
    /// Listens after sending.
    TestChannel,
    /// Waits in vain for an acknowledgement.
    WaitForAckTimeout,
    /// Has delivered its packet.
    Done,
    /// Waits for the channel to stay free, with the backoff frozen.
    WaitForDifsII,
    /// The destination is about to acknowledge.
    WaitForSifs,
    /// The acknowledgement is on the air.
    WaitForAck,
    /// Has drawn a backoff that leaves no way to meet the deadline.
    DeadlineExceeded,
}

/// How long a station stays in a place, unless the channel interrupts it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Wait {
    /// No time passes.
    Urgent,
    /// Any time may pass.
    Indefinite,
    /// DIFS.
    Difs,
    /// SLOT.
    Slot,
    /// VULN.
    Vuln,
    /// The packet's length.
    Packet,
    /// SIFS.
    Sifs,
    /// ACK.
    Ack,
    /// ACK_TO.
    AckTimeout,
    /// ACK_TO − DIFS.
    AckTimeoutLessDifs,
}

/// What makes a station move. Events on the channel being busy or free are urgent, and have no priority.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// The wait is over.
    Elapsed,
    /// Some station is on the air.
    Busy,
    /// No station is on the air.
    Free,
    /// The channel is free, and the packet arrived.
    FreeAndCorrect,
    /// The channel is free, and the packet was garbled.
    FreeAndGarbled,
    /// A backoff is drawn from the contention window, and the counter `bc` grows.
    Draw,
    /// The wait is over, and the backoff shrinks by one.
    CountDown,
    /// The wait is over, and the backoff is 0.
    CountedOut,
    /// The wait is over, and the station goes on the air.
    Send,
    /// The wait is over, and the station leaves a channel that it had to itself.
    FinishCorrect,
    /// The wait is over, and the station leaves a garbled channel.
    FinishGarbled,
    /// The packet grows by a microsecond.
    Lengthen,
}

/// The behaviour of a station.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Station {
    rows: Vec<Row>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Row {
    pub place: Place,
    pub wait: Wait,
    pub edges: Vec<(Event, Place)>,
}

impl Station {
    /// The abstract station, which stands for a sender and its destination.
    fn abstracted() -> Station {
        use {Event::*, Place::*, Wait::*};
        let row = |place, wait, edges: &[_]| Row { place, wait, edges: edges.to_vec() };
        let after_sending =
            [(Busy, WaitUntilFree), (FreeAndCorrect, WaitForSifs), (FreeAndGarbled, WaitForAckTimeout)];
        let rows = vec![
            row(ChooseLength, Urgent, &[(Lengthen, ChooseLength), (Elapsed, Sense)]),
            row(Sense, Difs, &[(Elapsed, Vulnerable), (Busy, WaitUntilFree)]),
            row(WaitUntilFree, Indefinite, &[(Free, WaitForDifs)]),
            row(WaitForDifs, Difs, &[(Elapsed, SelectBackoff), (Busy, WaitUntilFree)]),
            row(SelectBackoff, Urgent, &[(Draw, Backoff)]),
            row(Backoff, Slot, &[(CountDown, Backoff), (CountedOut, Vulnerable), (Busy, WaitUntilFreeII)]),
            row(WaitUntilFreeII, Indefinite, &[(Free, WaitForDifsII)]),
            row(WaitForDifsII, Difs, &[(Elapsed, Backoff), (Busy, WaitUntilFreeII)]),
            row(Vulnerable, Vuln, &[(Send, Transmit)]),
            row(Transmit, Packet, &[(FinishCorrect, TestChannel), (FinishGarbled, TestChannel)]),
            row(TestChannel, Urgent, &after_sending),
            row(WaitForSifs, Sifs, &[(Send, WaitForAck)]),
            // Only odd timings or coarse scaling can garble an acknowledgement; time must pass even then.
            row(WaitForAck, Ack, &[(FinishCorrect, Done), (FinishGarbled, WaitUntilFree)]),
            row(WaitForAckTimeout, AckTimeout, &[(Elapsed, WaitForDifs)]),
            row(Done, Indefinite, &[]),
            row(DeadlineExceeded, Indefinite, &[]),
        ];
        Station { rows }
    }

    /// The first reduction. All others stand still during SIFS and the acknowledgement.
    fn without_acknowledgement(self) -> Station {
        self.redirect(Place::TestChannel, Event::FreeAndCorrect, Place::Done)
    }

    /// The second reduction. Nothing happens in the first DIFS after the channel falls idle.
    fn without_difs(self) -> Station {
        self.redirect(Place::WaitUntilFree, Event::Free, Place::SelectBackoff)
            .redirect(Place::WaitUntilFreeII, Event::Free, Place::Backoff)
            .waiting(Place::WaitForAckTimeout, Wait::AckTimeoutLessDifs)
    }

    /// The reading that gives the paper's numbers. It is no reduction: the scheduler sees a draw early.
    fn drawing_early(self) -> Station {
        self.redirect(Place::WaitForDifs, Event::Busy, Place::SelectBackoff)
    }

    /// Lets `event` lead from one place to another, instead of wherever it led.
    #[must_use]
    pub(crate) fn redirect(self, from: Place, event: Event, to: Place) -> Station {
        self.editing(from, |row| match row.edges.iter_mut().find(|edge| edge.0 == event) {
            Some(edge) => edge.1 = to,
            None => row.edges.push((event, to)),
        })
    }

    /// Removes an edge. A station that ignores [`Event::Busy`] in [`Place::Backoff`] does not freeze.
    #[must_use]
    pub fn ignoring(self, place: Place, event: Event) -> Station {
        self.editing(place, |row| row.edges.retain(|edge| edge.0 != event))
    }

    /// Changes how long the station stays in a place.
    #[must_use]
    pub fn waiting(self, place: Place, wait: Wait) -> Station {
        self.editing(place, |row| row.wait = wait)
    }

    fn editing(mut self, place: Place, edit: impl FnMut(&mut Row)) -> Station {
        self.rows.iter_mut().filter(|row| row.place == place).for_each(edit);
        self
    }

    /// The rows that can be reached from `start` or `also`: that of `start` first, then in the order of places.
    pub(crate) fn rows_from(&self, start: Place, also: Option<Place>) -> Vec<&Row> {
        let (mut rows, mut pending) = (Vec::<&Row>::new(), Vec::from_iter([start].into_iter().chain(also)));
        while let Some(place) = pending.pop() {
            if let Some(row) = self.rows.iter().find(|row| row.place == place && !rows.contains(row)) {
                pending.extend(row.edges.iter().map(|edge| edge.1));
                rows.push(row);
            }
        }
        rows.sort_by_key(|row| (row.place != start, row.place));
        rows
    }
}

impl Place {
    /// The location's name, which is the paper's.
    pub fn name(self) -> &'static str {
        match self {
            Place::ChooseLength => "Choose_length",
            Place::Sense => "Sense",
            Place::WaitUntilFree => "Wait_until_free",
            Place::WaitForDifs => "Wait_for_DIFS",
            Place::SelectBackoff => "Select_backoff",
            Place::Backoff => "Backoff",
            Place::WaitUntilFreeII => "Wait_until_free_II",
            Place::Vulnerable => "Vulnerable",
            Place::Transmit => "Transmit",
            Place::TestChannel => "Test_channel",
            Place::WaitForAckTimeout => "Wait_for_ACK_TO",
            Place::Done => "Done",
            Place::WaitForDifsII => "Wait_for_DIFS_II",
            Place::WaitForSifs => "Wait_for_SIFS",
            Place::WaitForAck => "Wait_for_ACK",
            Place::DeadlineExceeded => "Deadline_exceeded",
        }
    }
}

/// How far the station is reduced by hand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Variant {
    /// `abs`: the abstract station.
    Abs,
    /// `int`: without SIFS and the acknowledgement.
    Int,
    /// `red`: also without the DIFS after a transmission.
    Red,
    /// `red-published`: `red` with an early draw. It gives the paper's values, and is not equivalent to `abs`.
    RedPublished,
}

impl Variant {
    /// All of them, each derived from the one before.
    pub const ALL: [Variant; 4] = [Variant::Abs, Variant::Int, Variant::Red, Variant::RedPublished];

    /// Its station.
    pub fn station(self) -> Station {
        match self {
            Variant::Abs => Station::abstracted(),
            Variant::Int => Variant::Abs.station().without_acknowledgement(),
            Variant::Red => Variant::Int.station().without_difs(),
            Variant::RedPublished => Variant::Red.station().drawing_early(),
        }
    }

    pub(crate) fn removes_acknowledgement(self) -> bool {
        self != Variant::Abs
    }

    pub(crate) fn removes_difs(self) -> bool {
        matches!(self, Variant::Red | Variant::RedPublished)
    }
}

impl fmt::Display for Variant {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Variant::Abs => "abs",
            Variant::Int => "int",
            Variant::Red => "red",
            Variant::RedPublished => "red-published",
        })
    }
}

impl FromStr for Variant {
    type Err = Error;

    fn from_str(name: &str) -> Result<Variant, Error> {
        let unknown =
            || Error::Parameter(format!("`{name}` is no model: use abs, int, red or red-published"));
        Variant::ALL.into_iter().find(|variant| variant.to_string() == name).ok_or_else(unknown)
    }
}
