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
    let (network, properties) =
        load(PROTOCOL, &format!("{PROTOCOL_PROPERTIES}filter(store, true)"), "").unwrap();
    let written = write(&network, &properties).unwrap();
    assert_eq!(written.omitted.iter().map(|(position, _)| *position).collect::<Vec<_>>(), [3]);
    let (_, again) = load(&written.model, &written.properties, "").unwrap();
    assert_eq!(again[0].name.as_deref(), Some("sure"));
    for (property, again) in properties.into_iter().zip(again) {
        assert_eq!(property.formula.unwrap(), again.formula.unwrap());
    }
}

fn written(model: &str, properties: &str) -> String {
    let (network, properties) = load(model, properties, "").unwrap();
    let written = write(&network, &properties).unwrap();
    written.model + &written.properties
}

#[test]
fn what_prism_would_refuse_is_written_otherwise() {
    let dtmc = |body: &str| format!("dtmc module m x : [-2..2] init 0; {body} endmodule");
    let pta = "pta global g : bool; module m x : clock; [] true -> (g'=true); endmodule
               module n [] true -> (g'=false); endmodule";
    for (model, properties, wanted) in [
        (dtmc(""), "x < -1", "x< -1;"),
        (dtmc("minmax : bool; Rminmin : bool;"), "minmax | Rminmin", "minmax_2 | Rminmin_2;"),
        (dtmc("one : [3..3];"), "", "one : [3..4] init 3;"),
        (dtmc("wide : [0..2147483647];"), "", "wide : int init 0;"),
        ("dtmc module m endmodule".into(), "", "unused : bool"),
        (dtmc("[] x<2 & !(x<=-2) -> 0.5 : (x'=x+1) + 0.5 : (x'=x-1);"), "", "(x'=x+1) + 0.5 : (x'=x-1);"),
        (dtmc("[] true -> (x'=x!=2 ? x+1 : 0);"), "", "(x'=x!=2 ? x+1 : 0);"),
        (dtmc("[] true -> (x'=x+1);"), "", "(x'=x+1<=2 ? x+1 : (mod(0, x-x)=0 ? 2 : -2));"),
        (dtmc("[] x<=0 | pow(2, -1)=0 -> true;"), "", "x<=0 | mod(0, x-x)=0"),
        (dtmc("[] x>=0 -> x/2 : true + 1-x/2 : true;"), "", "-> x/2.0 : true + 1-x/2.0 : true;"),
        (dtmc("[] x>=0 -> 1/x : true + 1-1/x : true;"), "", "+ (x=0 ? 0 : 1-1/(1.0*x)) : true;"),
        (dtmc("") + " rewards true : 1/x; endrewards", "", "(x=0 ? (mod(0, x-x)=0 ? 1 : 0) : 1/(1.0*x));"),
        (dtmc(""), "P>0.5 [ x=0 W x=1 ]", "P>0.5 [ !((!(x=1)) U (!(x=0 | x=1))) ];"),
        (dtmc(""), "P=? [ G<=2 x=0 ]", "P=? [ !(F<=2 (!(x=0))) ];"),
        (pta.into(), "", "module m_n\n  g : bool init false;\n  x : clock;\n\n  invariant\n    x>=0\n"),
        (pta.into(), "Pmax=? [ !g U<=3 g ]", "[ (!g) U (g & elapsed<=3) ];"),
        (pta.into(), "filter(max, Pmax=? [ !g U<=3 g ])", "[ (!g) U<=3 (g) ]"),
    ] {
        let text = written(&model, properties);
        assert!(text.contains(wanted), "`{wanted}` is not in\n{text}");
    }
}

#[test]
fn an_error_stays_one_exactly_where_it_is_reached() {
    for (command, start) in [
        ("x<2 & (x=1 | y) -> (x'=x+2)", 1),
        ("x<2 -> (only'=only+x) & (x'=2)", 1),
        ("x<2 -> 1/(1-x) : (x'=2) + 1-1/(1-x) : true", 1),
        ("x<2 -> (x+1)/1 : (x'=2)", 1),
    ] {
        for (x, is_sound) in [(0, true), (start, false)] {
            let declarations = format!("x : [0..2] init {x}; y : bool init true; only : [0..0];");
            let network = network(&format!("dtmc module m {declarations} [] {command}; endmodule")).unwrap();
            let query = Query::reach(Optimum::Min, network.variable_named("x").unwrap().equals(2));
            assert_eq!(round_trip(&network, &[query])[0].is_some(), is_sound, "{command} from {x}");
        }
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
