//! The automata and variables of the stations and the receiver, and the conditions that several automata read.

use pta_core::{Expr, Network, Term, VarId};

use super::frames::{Frames, Kind};
use super::rules::{Part, Place, places};
use super::{Scenario, Sender};

places! {
    /// What a node does. A place that is named for an event lasts no time.
    Mac {
        /// It has no frame and no backoff.
        Idle,
        Receiving,
        Received,
        Sifs,
        Start,
        /// Its frame is on the air, and not yet sensed.
        Unsensed,
        Sense,
        Preamble,
        Header,
        Payload,
        End,
        /// The medium is busy. The receiver lacks this place and all that follow.
        Deferring,
        Aifs,
        Origin,
        Slot,
        Boundary,
        Tested,
        Awaiting,
        Timeout,
        Done,
    }
}

places! {
    /// What a node makes of the frames that it hears.
    Listener {
        Quiet,
        /// A frame has started.
        Detecting,
        /// That frame is alone on the air.
        Locked,
        /// Its header is decoded.
        Intact,
        Destroyed,
    }
}

places! {
    /// The network allocation vector.
    Nav {
        Clear,
        Set,
        /// An RTS has set it, and no header has been decoded since.
        Unconfirmed,
    }
}

places! {
    /// The part of EIFS that exceeds AIFS.
    Eifs {
        Over,
        Running,
    }
}

places! {
    /// The backoff counter.
    Backoff {
        Counting,
        Drawing,
    }
}

places! {
    /// The arrivals of a station.
    Queue {
        Expecting,
        Arrival,
        Complete,
    }
}

/// What stations and the receiver have in common.
pub(super) struct Node {
    pub mac: Part<Mac>,
    pub clock: VarId,
    pub listener: Part<Listener>,
    /// The numbers of the frames that it receives and sends.
    pub incoming: VarId,
    pub outgoing: VarId,
}

pub(super) struct Station<'a> {
    pub sender: &'a Sender,
    pub node: Node,
    /// Rule 1: whether it senses a frame.
    pub senses: VarId,
    /// Whether it has sent a frame that needs a response, and whether the receiver got that frame.
    pub awaits: VarId,
    pub is_addressed: VarId,
    pub nav: Part<Nav>,
    pub nav_clock: VarId,
    /// The number of the frame that set the NAV.
    pub nav_frame: VarId,
    pub eifs: Part<Eifs>,
    pub eifs_clock: VarId,
    pub backoff: Part<Backoff>,
    /// The rules' counter is `counter`, plus 1 if `is_positive`.
    pub counter: VarId,
    pub is_positive: VarId,
    /// Whether the last event found the counter at 0.
    pub is_zero: VarId,
    pub queue: Part<Queue>,
    pub queue_clock: VarId,
    /// For each frame its time of arrival: a constant, or a variable for a range.
    pub arrivals: Vec<Expr>,
    pub arrived: VarId,
    /// The frames that are acknowledged or dropped.
    pub finished: VarId,
    /// Those of the current frame.
    pub failures: VarId,
    pub has_dropped: VarId,
}

impl Node {
    fn add(
        network: &mut Network,
        [mac, listener]: [String; 2],
        suffix: &str,
        places: usize,
        frames: &Frames,
    ) -> Node {
        Node {
            mac: Part::add(network, mac, places),
            clock: network.add_clock(format!("x{suffix}")),
            listener: Part::add(network, listener, Listener::ALL.len()),
            incoming: network.add_int(format!("incoming{suffix}"), 0..=frames.last_number(), 0),
            outgoing: network.add_int(format!("outgoing{suffix}"), 0..=frames.last_number(), 0),
        }
    }

    pub fn receiver(network: &mut Network, frames: &Frames) -> Node {
        Node::add(network, ["receiver", "listener0"].map(String::from), "0", Mac::Deferring as usize, frames)
    }

    pub fn is_on_air(&self) -> Expr {
        let location = self.mac.location;
        location.at_least(Mac::Unsensed as i64) & location.at_most(Mac::Payload as i64)
    }

    pub fn has_received(&self, how: Listener) -> Expr {
        self.mac.is_in(&[Mac::Received]) & self.listener.is_in(&[how])
    }
}

impl<'a> Station<'a> {
    pub fn add(network: &mut Network, scenario: &'a Scenario, number: usize, frames: &Frames) -> Self {
        let (sender, name) = (&scenario.stations[number - 1], |stem: &str| format!("{stem}{number}"));
        let count = sender.arrivals.len() as i64;
        let arrival = |network: &mut Network, frame: usize| {
            let times = &sender.arrivals[frame];
            let (first, last) = (i64::from(*times.start()), i64::from(*times.end()));
            match first == last {
                true => first.into(),
                false => {
                    network.add_int(format!("arrival{number}_{}", frame + 1), first..=last, first).into()
                }
            }
        };
        Station {
            sender,
            node: Node::add(network, ["station", "listener"].map(name), &name(""), Mac::ALL.len(), frames),
            senses: network.add_bool(name("senses"), false),
            awaits: network.add_bool(name("awaits"), false),
            is_addressed: network.add_bool(name("is_addressed"), false),
            nav: Part::add(network, name("nav"), if scenario.rts { 3 } else { 2 }),
            nav_clock: network.add_clock(name("nav_clock")),
            nav_frame: network.add_int(name("nav_frame"), 0..=frames.last_number(), 0),
            eifs: Part::add(network, name("eifs"), Eifs::ALL.len()),
            eifs_clock: network.add_clock(name("eifs_clock")),
            backoff: Part::add(network, name("backoff"), Backoff::ALL.len()),
            counter: network.add_int(name("counter"), 0..=sender.window(scenario.attempts - 1).into(), 0),
            is_positive: network.add_bool(name("is_positive"), false),
            is_zero: network.add_bool(name("is_zero"), false),
            queue: Part::add(network, name("queue"), Queue::ALL.len()),
            queue_clock: network.add_clock(name("queue_clock")),
            arrivals: (0..sender.arrivals.len()).map(|frame| arrival(network, frame)).collect(),
            arrived: network.add_int(name("arrived"), 0..=count, 0),
            finished: network.add_int(name("finished"), 0..=count, 0),
            failures: network.add_int(name("failures"), 0..=i64::from(scenario.attempts) - 1, 0),
            has_dropped: network.add_bool(name("has_dropped"), false),
        }
    }

    pub fn has_frame(&self) -> Expr {
        self.arrived.above(self.finished)
    }

    pub fn is_finished(&self) -> Expr {
        self.finished.equals(self.arrivals.len() as i64)
    }

    /// Whether the medium is sensed busy, or the NAV is set.
    pub fn finds_busy(&self) -> Expr {
        self.senses | !self.nav.is_in(&[Nav::Clear])
    }

    /// Whether the frame that ends now is this response to its own.
    pub fn gets(&self, response: Kind, frames: &Frames) -> Expr {
        let is_expected = frames.look_up(self.node.incoming, |frame| frame.kind == response);
        self.node.has_received(Listener::Intact) & self.is_addressed & is_expected
    }

    /// Rule 7: whether its attempt fails now.
    pub fn fails(&self, frames: &Frames) -> Expr {
        let is_response = self.gets(Kind::Ack, frames) | self.gets(Kind::Cts, frames);
        self.node.mac.is_in(&[Mac::Timeout])
            | (self.node.mac.is_in(&[Mac::Received]) & self.awaits & !is_response)
    }
}
