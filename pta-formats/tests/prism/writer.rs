//! What is written gives, when read again, the results of the network itself.

use mdp_solver::{Bounds, Unlimited};
use proptest::prelude::*;
use pta_core::{Branch, Edge, Expr, Location, LocationId, ModelKind, Network, Optimum, Query, Term};
use pta_formats::Property;
use pta_formats::prism::write;
use pta_semantics::{Accuracy, Focus, explore};

use crate::generate::network_and_queries;
use crate::{PROTOCOL, PROTOCOL_PROPERTIES, assert_refused, load, network, seeded};

/// The value in the first initial state, unless the model is refused.
fn value(network: &Network, query: &Query) -> Option<Bounds> {
    let space = explore(network, &Focus::query(query), &Unlimited).ok()?;
    let values = space.solve(&space.sets(query).ok()?, &Accuracy::default(), &Unlimited).ok()?;
    Some(values.bounds(space.mdp().initial()[0]))
}

/// Checks each query on both models, and returns the values.
fn round_trip(network: &Network, queries: &[Query]) -> Vec<Option<Bounds>> {
    let properties: Vec<_> =
        queries.iter().map(|it| Property::new(None, "", Ok(it.clone().into()))).collect();
    let written = write(network, &properties).unwrap();
    let (again, properties) = load(&written.model, &written.properties, "").unwrap();
    assert_eq!(properties.len(), queries.len());
    let compare = |(query, property): (&Query, Property)| {
        let (ours, theirs) =
            (value(network, query), value(&again, &property.formula.unwrap().as_plain_query().unwrap()));
        let agree = match (ours, theirs) {
            (Some(ours), Some(theirs)) => ours.lower <= theirs.upper && theirs.lower <= ours.upper,
            _ => ours.is_none() && theirs.is_none(),
        };
        assert!(agree, "{ours:?} became {theirs:?} for {}\n{}", property.text, written.model);
        ours
    };
    queries.iter().zip(properties).map(compare).collect()
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn random_networks_keep_their_results(choices in prop::collection::vec(any::<u8>(), 250)) {
        let (network, queries) = network_and_queries(&choices);
        let values = round_trip(&network, &queries);
        prop_assert!(network.kind == ModelKind::Pta || values.iter().all(Option::is_some));
    }
}

/// A timer that must fire as soon as its guard holds, and a deadline by which it has or has not.
fn timer(guard: impl Fn(pta_core::VarId) -> Expr) -> (Network, Query) {
    let mut network = Network::new(ModelKind::Pta);
    let (x, fire) = (network.add_clock("x"), network.urgent_action("fire"));
    let (timer, [armed, fired]) = network.automaton("timer", ["Armed", "Fired"]);
    network[timer][armed].invariant = x.at_most(5);
    network.add_edge(timer, Edge::leaving(armed).on(fire).when(guard(x)).branch(Branch::to(fired)));
    network.synchronise_shared_actions();
    let query = Query::reach(Optimum::Min, network.at(timer, fired));
    (network, query)
}

#[test]
fn an_urgent_edge_fires_when_its_clock_guard_opens() {
    for ((network, query), moment) in
        [(timer(|x| x.at_least(3)), 3), (timer(|x| x.at_least(2) & x.at_most(7)), 2)]
    {
        let values = round_trip(&network, &[query.clone().within(moment - 1), query.within(moment)]);
        assert_eq!(values.iter().map(|it| it.unwrap().upper.round()).collect::<Vec<_>>(), [0.0, 1.0]);
    }
    assert_refused(write(&timer(|x| x.equals(3)).0, &[]), "upper bound `x=3`");
}

#[test]
fn a_draw_out_of_range_stays_a_fault_only_where_it_is_reached() {
    for (start, is_sound) in [(1, true), (3, false)] {
        let mut network = Network::new(ModelKind::Dtmc);
        let (size, drawn) = (network.add_int("size", 0..=3, start), network.add_int("drawn", 0..=2, 0));
        let (id, only) = (network.add_automaton("m", [Location::new("l")]), LocationId::new(0));
        network.add_edge(id, Edge::leaving(only).branch(Branch::to(only).draw(drawn, 0, size)));
        assert_eq!(
            round_trip(&network, &[Query::reach(Optimum::Min, drawn.equals(1))])[0].is_some(),
            is_sound
        );
    }
}

#[test]
fn the_text_is_readable() {
    let expected = "\
pta

const int Armed = 0;
const int Fired = 1;

module timer_module
  x : clock;
  timer : [0..1] init Armed;

  invariant
    (timer=Armed => x<=5)
  endinvariant

  [fire] timer=Armed & x>=3 -> (timer'=Fired);
endmodule
";
    let (mut network, _) = timer(|x| x.at_least(3));
    network.actions[0].urgent = false;
    assert_eq!(write(&network, &[]).unwrap().model, expected);
}

#[test]
fn properties_are_written_or_listed_as_omitted() {
    let (network, properties) = load(PROTOCOL, &format!("{PROTOCOL_PROPERTIES}S=? [ true ]"), "").unwrap();
    let written = write(&network, &properties).unwrap();
    assert_eq!(written.omitted.iter().map(|(position, _)| *position).collect::<Vec<_>>(), [3]);
    let (_, again) = load(&written.model, &written.properties, "").unwrap();
    assert_eq!(again[0].name.as_deref(), Some("sure"));
    for (property, again) in properties.into_iter().zip(again) {
        assert_eq!(property.formula.unwrap(), again.formula.unwrap());
    }
}

#[test]
fn several_initial_states_are_kept() {
    let original = network("dtmc module m a : [0..3]; b : bool; endmodule init a>1 | b endinit").unwrap();
    assert_eq!(network(&write(&original, &[]).unwrap().model).unwrap(), original);
}

#[test]
fn the_longest_computed_number_is_read_again() {
    let (network, properties) = load(PROTOCOL, "pow(2.0, 32768) * pow(2.0, 32767)", "").unwrap();
    let written = write(&network, &properties).unwrap();
    let (_, again) = load(&written.model, &written.properties, "").unwrap();
    assert_eq!(again[0].formula.as_ref().unwrap(), properties[0].formula.as_ref().unwrap());
}
