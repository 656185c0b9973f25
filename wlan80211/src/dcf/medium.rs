//! The order of events within an instant (rule 11), and the choice of arrivals before the first.

use pta_core::{
    AutomatonId, Branch, Edge, Expr, Location, LocationId, Network, Synchronisation, Term, VarId,
};

use super::node::{Mac, Node, Queue, Station};
use super::rules::Event;

/// `reacts` is where some node has something to react to.
pub(super) fn add(network: &mut Network, nodes: &[&Node], stations: &[Station], reacts: Expr) {
    let arrivals = stations.iter().flat_map(|station| &station.arrivals);
    let ranges: Vec<VarId> = arrivals.flat_map(Expr::variables).collect();
    let choosing =
        ranges.iter().map(|&time| Location::new(format!("Choose_{}", network[time].name)).urgent());
    let medium = network.add_automaton("medium", Vec::from_iter(choosing.chain([Location::new("Running")])));
    for (position, &time) in ranges.iter().enumerate() {
        let [here, next] = [position, position + 1].map(LocationId::new);
        let later = Edge::leaving(here).when(time.below(network[time].domain.range().max));
        network.add_edge(medium, later.branch(Branch::to(here).set(time, time + 1)));
        network.add_edge(medium, Edge::leaving(here).branch(Branch::to(next)));
    }

    let any = |places: &[Mac]| Expr::any(nodes.iter().map(|node| node.mac.is_in(places)));
    let is_pending = |event| match event {
        Event::End => any(&[Mac::End, Mac::Received, Mac::Timeout]),
        Event::Header => any(&[Mac::Header]),
        Event::Boundary => any(&[Mac::Origin, Mac::Boundary]),
        Event::Start => any(&[Mac::Start]),
        Event::Sense => any(&[Mac::Sense]),
        Event::Arrive => Expr::any(stations.iter().map(|station| station.queue.is_in(&[Queue::Arrival]))),
        Event::React | Event::Wake | Event::Due => reacts.clone(),
    };
    let running = LocationId::new(ranges.len());
    let allow = |event: Event, guard| {
        Edge::leaving(running).on(event.action()).when(guard).branch(Branch::to(running))
    };
    let mut earlier = Expr::FALSE;
    for event in Event::IN_ORDER {
        network.add_edge(medium, allow(event, !&earlier & is_pending(event)));
        earlier = earlier | is_pending(event);
    }
    network.add_edge(medium, allow(Event::Wake, !&earlier));
    network[medium][running].urgent = earlier;
    synchronise(network);
}

fn synchronise(network: &mut Network) {
    let alphabets = Vec::from_iter(network.automata.iter().map(|automaton| automaton.alphabet()));
    let taking = |event: Event| {
        let takes = |id: &AutomatonId| alphabets[id.index()].contains(&event.action());
        Vec::from_iter(network.automaton_ids().filter(takes).map(|id| (id, event.action())))
    };
    let events = Event::IN_ORDER.map(|event| Synchronisation::new(taking(event), Some(event.action())));
    let woken = taking(Event::Wake);
    let wakings = taking(Event::Due).into_iter().map(|cause| {
        let participants = woken.iter().map(|&other| if other.0 == cause.0 { cause } else { other });
        Synchronisation::new(participants.collect(), Some(Event::Wake.action()))
    });
    network.synchronisations = events.into_iter().chain(wakings).collect();
}
