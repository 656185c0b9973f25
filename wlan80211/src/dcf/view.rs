//! What a timeline shows of a state.

use pta_core::Network;

use super::Kind;
use super::node::{Backoff, Listener, Mac};
use super::rules::Place;

/// What a node spends time on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Doing {
    /// Nothing that shows.
    Nothing,
    /// It holds back while the medium is busy.
    Deferring,
    /// It waits for AIFS.
    Aifs,
    /// It counts slots.
    Backoff,
    /// Its frame is on the air.
    Sending(Kind),
    /// It waits for a response, or for SIFS after one.
    Awaiting,
}

/// One node in one state.
#[derive(Clone, Copy, Debug)]
pub struct View {
    /// What it spends time on.
    pub doing: Doing,
    /// Whether it hears a frame that it may still receive.
    pub may_decode: bool,
    /// Whether a frame ends now that no other has destroyed.
    pub has_received: bool,
    /// Whether it is about to send after SIFS.
    pub is_responding: bool,
    /// Whether its NAV is set.
    pub has_nav: bool,
    /// Whether it waits out the part of EIFS that exceeds AIFS.
    pub has_eifs: bool,
    /// Whether it is about to draw a backoff.
    pub is_drawing: bool,
    /// Its backoff counter.
    pub counter: i64,
    /// Whether that was just found to be 0.
    pub is_zero: bool,
    /// How many of its frames have arrived.
    pub arrived: i64,
    /// How many are acknowledged or dropped.
    pub finished: i64,
    /// Whether all are.
    pub is_finished: bool,
    /// Whether its attempt succeeds now, if one ends.
    pub is_acknowledged: bool,
}

impl View {
    /// Station `number` in a state of a scenario's network, or the receiver for 0; `None` if there is none.
    pub fn of(network: &Network, state: &[i64], number: usize) -> Option<View> {
        let read = |name: &str| state.get(network.variable_named(name)?.index()).copied();
        let own = |stem: &str| read(&format!("{stem}{number}")).unwrap_or(0);
        let mac = read(&if number == 0 { "receiver".into() } else { format!("station{number}") })?;
        let mac = *Mac::ALL.get(usize::try_from(mac).ok()?)?;
        let has_work = own("arrived") > own("finished") || own("counter") + own("is_positive") > 0;
        let listener = *Listener::ALL.get(usize::try_from(own("listener")).ok()?)?;
        let frames =
            network.variable_named(&format!("finished{number}")).map(|id| network[id].domain.range().max);
        let has_received = listener == Listener::Intact && mac == Mac::Received;
        Some(View {
            doing: match mac {
                Mac::Unsensed | Mac::Preamble | Mac::Payload => Doing::Sending(Kind::of(own("outgoing"))),
                _ if number > 0 && (mac == Mac::Sifs || own("awaits") != 0) => Doing::Awaiting,
                Mac::Deferring | Mac::Receiving if has_work => Doing::Deferring,
                Mac::Aifs if has_work => Doing::Aifs,
                Mac::Slot if has_work => Doing::Backoff,
                _ => Doing::Nothing,
            },
            may_decode: !matches!(listener, Listener::Quiet | Listener::Destroyed),
            is_responding: mac == Mac::Sifs,
            has_received,
            has_nav: own("nav") != 0,
            has_eifs: own("eifs") != 0,
            is_drawing: own("backoff") == Backoff::Drawing as i64,
            counter: own("counter"),
            is_zero: own("is_zero") != 0,
            arrived: own("arrived"),
            finished: own("finished"),
            is_finished: frames == Some(own("finished")),
            is_acknowledged: has_received
                && own("is_addressed") != 0
                && Kind::of(own("incoming")) == Kind::Ack,
        })
    }
}
