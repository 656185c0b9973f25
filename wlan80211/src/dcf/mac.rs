//! What a node does: contending (rules 2 and 3), sending and receiving (5), and the exchange (6 and 7).

use pta_core::{Branch, Expr, Network, Rational};

use super::Scenario;
use super::frames::{Frames, Kind};
use super::node::{Eifs, Listener, Mac, Node, Station};
use super::rules::{Event, Place, Rules};
use Event::*;
use Mac::{Aifs, Awaiting, Deferring, Done, Idle, Origin, Received, Receiving, Slot, Tested, Timeout};

/// The course of a frame on either side. A node that is receiving has no other use for its clock.
fn add_frames(rules: &mut Rules<Mac>, node: &Node, scenario: &Scenario, frames: &Frames, listening: &[Mac]) {
    let (phy, x) = (&scenario.phy, node.clock);
    rules.wait(Mac::Sifs, x, phy.sifs, Mac::Start.enter().reset(x));
    rules.on(Start, &[Mac::Start], Mac::Unsensed.enter().reset(x));
    rules.wait(Mac::Unsensed, x, phy.cca, Mac::Sense.enter());
    rules.on(Sense, &[Mac::Sense], Mac::Preamble.enter());
    rules.wait(Mac::Preamble, x, phy.header, Mac::Header.enter());
    rules.on(Header, &[Mac::Header], Mac::Payload.enter());
    rules.wait(Mac::Payload, x, frames.look_up(node.outgoing, |it| it.air_time), Mac::End.enter().reset(x));

    rules.when(React, listening, node.listener.is_in(&[Listener::Intact]), Receiving.enter().reset(x));
    let rest = frames.look_up(node.incoming, |it| it.air_time - phy.header);
    rules.wait(Receiving, x, rest, Received.enter().reset(x));
}

/// Returns where it has something to react to.
pub(super) fn add_receiver(network: &mut Network, node: &Node, scenario: &Scenario, frames: &Frames) -> Expr {
    let mut rules = node.mac.rules(network);
    add_frames(&mut rules, node, scenario, frames, &[Idle]);
    rules.on(End, &[Mac::End], Idle.enter().set(node.outgoing, 0));

    let respond = Mac::Sifs.enter().set(node.outgoing, frames.look_up(node.incoming, |it| it.response));
    let outcomes =
        [(Rational::ONE - &scenario.error, respond.clone()), (scenario.error.clone(), Idle.enter())];
    let possible = outcomes.into_iter().filter(|(probability, _)| !probability.is_zero());
    let after_data: Vec<Branch> =
        possible.map(|(probability, it)| it.with_probability(probability)).collect();
    let is_data = frames.look_up(node.incoming, |it| it.kind == Kind::Data);
    let is_intact = node.listener.is_in(&[Listener::Intact]);
    rules.cases(End, Received, is_intact.clone(), [(is_data.clone(), after_data), (!is_data, vec![respond])]);
    rules.when(End, &[Received], !is_intact, Idle.enter());

    let reacts = rules.has_edge(React);
    rules.otherwise_stay(&[React, End, Header, Start, Sense, Wake]);
    reacts
}

/// Returns where it has something to react to.
pub(super) fn add_station(
    network: &mut Network,
    station: &Station,
    scenario: &Scenario,
    frames: &Frames,
) -> Expr {
    let (node, phy, x) = (&station.node, &scenario.phy, station.node.clock);
    // At first the medium has long been idle, with a slot boundary at time 0.
    network[node.mac.location].initial = Some(if scenario.edca { Slot } else { Idle } as i64);
    let mut rules = node.mac.rules(network);
    add_frames(&mut rules, node, scenario, frames, &[Idle, Deferring, Awaiting]);
    let number = |kind| frames.number(kind, phy.data(station.sender.bytes));

    // Rules 2 and 10: the origin is AIFS after the medium, the NAV and the rest of EIFS have fallen idle.
    let must_defer = station.finds_busy() | station.eifs.is_in(&[Eifs::Running]);
    rules.when(React, &[Deferring], station.is_finished(), Done.enter().reset(x));
    rules.when(React, &[Deferring], !station.is_finished() & !&must_defer, Aifs.enter().reset(x));
    rules.when(React, &[Aifs, Slot], must_defer, Deferring.enter().reset(x));
    rules.wait(Aifs, x, phy.aifs(station.sender.aifsn), Origin.enter().reset(x));

    // Rule 3: at the origin and after each further slot, it sends if its counter is 0.
    rules.wait(Slot, x, phy.slot, Mac::Boundary.enter().reset(x));
    rules.on(Boundary, &[Origin, Mac::Boundary], Tested.enter());
    let first =
        Mac::Start.enter().set(node.outgoing, number(if scenario.rts { Kind::Rts } else { Kind::Data }));
    let without_frame = if scenario.edca { Slot } else { Idle };
    let cases = [
        (station.is_zero & station.has_frame(), vec![first]),
        (station.is_zero & !station.has_frame(), vec![without_frame.enter()]),
        (!station.is_zero, vec![Slot.enter()]),
    ];
    rules.cases(React, Tested, Expr::TRUE, cases);

    // Rule 4: under DCF, a frame that finds the counter at 0 waits a whole AIFS.
    if !scenario.edca {
        rules.when(React, &[Idle], station.has_frame(), Deferring.enter().reset(x));
        rules.when(React, &[Aifs], station.is_zero, Aifs.enter().reset(x));
    }

    // Rules 6 and 7: any header before the timeout puts the outcome off until that frame ends.
    rules.on(End, &[Mac::End], Awaiting.enter().set(station.awaits, true).set(node.outgoing, 0));
    rules.wait(Awaiting, x, phy.response_timeout(), Timeout.enter().reset(x));
    let is_cleared = station.gets(Kind::Cts, frames);
    let [send_data, contend] = [Mac::Sifs, Deferring].map(|place| place.enter().set(station.awaits, false));
    rules.when(End, &[Received], &is_cleared, send_data.set(node.outgoing, number(Kind::Data)));
    rules.when(End, &[Received], !is_cleared, contend.clone());
    rules.on(End, &[Timeout], contend);

    let reacts = rules.has_edge(React) | station.is_zero;
    rules.otherwise_stay(&[React, End, Header, Boundary, Start, Sense, Wake]);
    reacts
}
