//! Frames as small numbers. A frame's number says what its header does: how long it is, and what NAV it sets.

use pta_core::{Expr, Term};

use super::Scenario;

/// What a frame is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// It confirms data.
    Ack,
    /// It carries a station's traffic.
    Data,
    /// It asks for the medium.
    Rts,
    /// It grants the medium.
    Cts,
}

const KINDS: [Kind; 4] = [Kind::Ack, Kind::Data, Kind::Rts, Kind::Cts];

impl Kind {
    pub(super) fn of(number: i64) -> Kind {
        KINDS[number.rem_euclid(KINDS.len() as i64) as usize]
    }
}

#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub number: i64,
    pub kind: Kind,
    pub air_time: u32,
    /// From its end to the planned end of the exchange.
    pub nav: u32,
    /// The number of the frame that answers it.
    pub response: i64,
}

pub(super) struct Frames {
    /// The ACK, which is number 0, comes first.
    all: Vec<Frame>,
    /// The air times of data, in order.
    lengths: Vec<u32>,
}

impl Frames {
    pub fn of(scenario: &Scenario) -> Frames {
        let phy = &scenario.phy;
        let mut lengths = Vec::from_iter(scenario.stations.iter().map(|it| phy.data(it.bytes)));
        lengths.sort_unstable();
        lengths.dedup();
        let mut frames = Frames { all: Vec::new(), lengths };
        frames.all.push(Frame { number: 0, kind: Kind::Ack, air_time: phy.ack(), nav: 0, response: 0 });
        for length in frames.lengths.clone() {
            let exchange = [(Kind::Data, length), (Kind::Cts, phy.cts()), (Kind::Rts, phy.rts())];
            let mut next = frames.all[0];
            for (kind, air_time) in exchange.into_iter().take(if scenario.rts { 3 } else { 1 }) {
                let nav = phy.sifs + next.air_time + next.nav;
                next =
                    Frame { number: frames.number(kind, length), kind, air_time, nav, response: next.number };
                frames.all.push(next);
            }
        }
        frames
    }

    /// The frame of this kind in an exchange whose data takes `length`.
    pub fn number(&self, kind: Kind, length: u32) -> i64 {
        (KINDS.len() * self.lengths.partition_point(|&it| it < length)) as i64 + kind as i64
    }

    pub fn last_number(&self) -> i64 {
        self.all.iter().map(|frame| frame.number).max().unwrap_or(0)
    }

    /// The time from the start of the longest exchange to its planned end.
    pub fn longest_exchange(&self) -> u32 {
        self.all.iter().map(|frame| frame.air_time + frame.nav).max().unwrap_or(0)
    }

    /// A property of the frame with a number.
    pub fn look_up<T: Into<Expr>>(&self, number: impl Into<Expr>, property: impl Fn(&Frame) -> T) -> Expr {
        let (number, of_ack) = (number.into(), property(&self.all[0]).into());
        let differing =
            self.all.iter().map(|frame| (frame.number, property(frame).into())).filter(|it| it.1 != of_ack);
        differing.fold(of_ack.clone(), |others, (own, value)| Expr::ite((&number).equals(own), value, others))
    }
}
