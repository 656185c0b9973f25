//! What the stations and the channel of an 802.11 model do along a trace.

use pta_core::{Automaton, Network};
use reductions::lift::{Decision, Trace};
use wlan80211::Place;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Activity {
    Sensing,
    Deferring,
    Backoff,
    Frozen,
    Switching,
    Sending,
    Collision,
    Awaiting,
    Acknowledgement,
    Request,
    Clearance,
    Lost,
    Nav,
    Eifs,
}

/// Something that happens at one time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mark {
    Arrival,
    /// A backoff is drawn, with this many slots if that is known.
    Draw(Option<i64>),
    Delivery,
    Drop,
    Error,
}

/// An activity from one time to a later one.
pub(super) struct Span {
    pub activity: Activity,
    pub from: u64,
    pub to: u64,
    /// The value at which a backoff is frozen.
    pub slots: Option<i64>,
}

pub(super) struct Lane {
    pub name: String,
    pub spans: Vec<Span>,
    pub marks: Vec<(u64, Mark)>,
}

const ACTIVITIES: [(Place, Activity); 12] = [
    (Place::Sense, Activity::Sensing),
    (Place::WaitForDifs, Activity::Sensing),
    (Place::WaitForDifsII, Activity::Sensing),
    (Place::WaitUntilFree, Activity::Deferring),
    (Place::TestChannel, Activity::Awaiting),
    (Place::Backoff, Activity::Backoff),
    (Place::WaitUntilFreeII, Activity::Frozen),
    (Place::Vulnerable, Activity::Switching),
    (Place::Transmit, Activity::Sending),
    (Place::WaitForSifs, Activity::Awaiting),
    (Place::WaitForAckTimeout, Activity::Awaiting),
    (Place::WaitForAck, Activity::Acknowledgement),
];

/// A lane for each station, and then the channel's.
pub(super) fn lanes(network: &Network, trace: &Trace) -> Vec<Lane> {
    let stations = network.automata.iter().filter_map(|it| Some((it.name.strip_prefix("station")?, it)));
    let mut lanes: Vec<Lane> = stations.map(|(number, it)| station(network, trace, number, it)).collect();
    let mut channel = Lane::new("channel".into());
    let garbled = network.variable_named("garbled");
    for event in &trace.events {
        let Decision::Wait(time) = event.decision else { continue };
        let is_now = |span: &&Span| span.from <= event.time && event.time < span.to;
        let mut current = lanes.iter().filter_map(|lane| Some(lane.spans.iter().find(is_now)?.activity));
        if let Some(heard) = current.find(|it| matches!(it, Activity::Sending | Activity::Acknowledgement)) {
            // A collision lasts until the last of its packets ends.
            let is_garbled = garbled.is_some_and(|id| event.state[id.index()] != 0);
            channel.extend(if is_garbled { Activity::Collision } else { heard }, event.time, time, None);
        }
    }
    lanes.push(channel);
    lanes
}

fn station(network: &Network, trace: &Trace, number: &str, automaton: &Automaton) -> Lane {
    let mut lane = Lane::new(format!("station {number}"));
    let is_at = |state: &[i64], place: Place| {
        let location = automaton.location_variable.map_or(0, |id| state[id.index()]);
        automaton.locations[location as usize].name == place.name()
    };
    let backoff = network.variable_named(&format!("backoff{number}"));
    let slots = |state: &[i64]| backoff.map(|id| state[id.index()]);
    let mut before = &trace.start;
    for event in &trace.events {
        let activity = ACTIVITIES.iter().find(|entry| is_at(before, entry.0)).map(|entry| entry.1);
        if let (Decision::Wait(time), Some(activity)) = (&event.decision, activity) {
            lane.extend(activity, event.time, *time, slots(before).filter(|_| activity == Activity::Frozen));
        }
        if is_at(before, Place::SelectBackoff) && !is_at(&event.state, Place::SelectBackoff) {
            lane.marks.push((event.time, Mark::Draw(slots(&event.state))));
        }
        if is_at(&event.state, Place::Done) && !is_at(before, Place::Done) {
            lane.marks.push((event.time, Mark::Delivery));
        }
        before = &event.state;
    }
    lane
}

impl Lane {
    pub fn new(name: String) -> Lane {
        Lane { name, spans: Vec::new(), marks: Vec::new() }
    }

    pub fn extend(&mut self, activity: Activity, from: u64, time: u64, slots: Option<i64>) {
        match self.spans.iter_mut().rev().take(3).find(|last| last.activity == activity && last.to == from) {
            Some(last) => last.to += time,
            None => self.spans.push(Span { activity, from, to: from + time, slots }),
        }
    }
}
