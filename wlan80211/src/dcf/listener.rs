//! Sensing (rule 1) and reception (rule 5).

use pta_core::{Branch, Expr, Network, Term};

use super::node::{Listener, Mac, Node, Station};
use super::rules::{Event, Place};
use Listener::{Destroyed, Detecting, Intact, Locked, Quiet};

/// `station` is set unless the node is the receiver, which never asks whether the medium is busy.
pub(super) fn add(network: &mut Network, node: &Node, heard: &[&Node], station: Option<(&Station, &Node)>) {
    let any = |places: &[Mac]| Expr::any(heard.iter().map(|other| other.mac.is_in(places)));
    let is_done = station.map_or(Expr::FALSE, |(station, _)| station.is_finished());
    let mut rules = node.listener.rules(network);

    // Only the latest frame can still be decoded. It destroys one that is being received.
    let is_sending = node.mac.is_in(&[Mac::Start]) | node.is_on_air();
    rules.when(Event::Start, &[Detecting, Locked], &is_sending, Quiet.enter());
    let detects = any(&[Mac::Start]) & !is_sending & !&is_done;
    rules.when(Event::Start, &[Quiet, Locked], detects, Detecting.enter());
    rules.when(Event::Start, &[Intact], any(&[Mac::Start]), Destroyed.enter());

    // A locked listener hears one frame only, so that is whose header it decodes.
    let header = |other: &&Node| Expr::ite(other.mac.is_in(&[Mac::Header]), other.outgoing, 0);
    let number = Expr::balanced(pta_core::BinaryOp::Max, heard.iter().map(header)).unwrap_or(Expr::int(0));
    rules.when(
        Event::Header,
        &[Locked],
        any(&[Mac::Header]) & !&is_done,
        Intact.enter().set(node.incoming, number),
    );
    rules.when(Event::Header, &[Locked], any(&[Mac::Header]) & &is_done, Quiet.enter());

    let sensing = |branch: Branch, places: &[Mac]| match station {
        Some((station, _)) => branch.set(station.senses, !&is_done & any(places)),
        None => branch,
    };
    let after_sense = |place: Listener| sensing(place.enter(), &[Mac::Sense, Mac::Preamble, Mac::Payload]);
    let is_alone = Expr::sum(heard.iter().map(|other| Expr::ite(other.is_on_air(), 1, 0))).equals(1);
    rules.when(Event::Sense, &[Detecting], any(&[Mac::Sense]) & &is_alone, after_sense(Locked));
    rules.when(Event::Sense, &[Detecting], any(&[Mac::Sense]) & !is_alone, after_sense(Quiet));

    let after_end = |place: Listener| {
        let branch = sensing(place.enter(), &[Mac::Preamble, Mac::Header, Mac::Payload]);
        station
            .into_iter()
            .fold(branch, |branch, (it, receiver)| branch.set(it.is_addressed, is_addressed(it, receiver)))
    };
    let is_over = node.mac.is_in(&[Mac::Received]);
    rules.when(Event::End, &[Intact, Destroyed], &is_over, after_end(Quiet).set(node.incoming, 0));
    for &place in Listener::ALL {
        let is_receiving = matches!(place, Intact | Destroyed);
        rules.when(Event::End, &[place], !(Expr::from(is_receiving) & &is_over), after_end(place));
        let decides = Expr::from(place == Detecting) & any(&[Mac::Sense]);
        rules.when(Event::Sense, &[place], !decides, after_sense(place));
    }
    rules.otherwise_stay(&[Event::Start, Event::Header]);
}

/// Whether, after the frames that end now, the receiver's next frame can only be for this station.
fn is_addressed(station: &Station, receiver: &Node) -> Expr {
    let mac = station.node.mac;
    let is_outdated =
        mac.is_in(&[Mac::Received, Mac::Timeout]) | receiver.mac.is_in(&[Mac::Received, Mac::End]);
    Expr::ite(mac.is_in(&[Mac::End]), receiver.has_received(Intact), station.is_addressed & !is_outdated)
}
