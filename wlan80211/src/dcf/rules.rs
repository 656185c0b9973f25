//! Writing automata that all step together.
//!
//! Rule 11 orders the events of one instant. Each kind of event is one action, which all automata take at once, so a
//! scheduler has no order to choose. An automaton that has nothing to do in an event stays as it is.

use std::marker::PhantomData;

use pta_core::{ActionId, AutomatonId, Branch, Edge, Expr, Location, LocationId, Network, Term, VarId};

/// What happens within an instant, from the first to the last.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Event {
    /// Stations act on what the previous event has changed.
    React,
    /// Frames end, and timeouts expire.
    End,
    Header,
    /// A counter is 0, or falls.
    Boundary,
    Start,
    Sense,
    Arrive,
    /// Time has passed, and each automaton notes whether its wait is over.
    Wake,
    /// The same for one automaton whose wait is over, so that there is no waking without a cause.
    Due,
}

impl Event {
    /// Those that are pending in some states.
    pub const IN_ORDER: [Event; 7] =
        [Event::React, Event::End, Event::Header, Event::Boundary, Event::Start, Event::Sense, Event::Arrive];

    pub fn action(self) -> ActionId {
        ActionId::new(self as usize)
    }

    /// Adds the actions to a network that has none.
    pub fn declare_all(network: &mut Network) {
        for name in ["react", "end", "header", "boundary", "start", "sense", "arrive", "wake", "due"] {
            network.action(name);
        }
    }
}

/// A location of one kind of automaton.
pub(super) trait Place: Copy + 'static {
    const ALL: &[Self];
    fn name(self) -> &'static str;
    fn id(self) -> LocationId;

    fn enter(self) -> Branch {
        Branch::to(self.id())
    }
}

macro_rules! places {
    ($(#[$doc:meta])* $name:ident { $($(#[$each:meta])* $place:ident,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq)]
        pub(super) enum $name { $($(#[$each])* $place,)* }

        impl $crate::dcf::rules::Place for $name {
            const ALL: &[Self] = &[$($name::$place),*];

            fn name(self) -> &'static str {
                match self { $($name::$place => stringify!($place),)* }
            }

            fn id(self) -> pta_core::LocationId {
                pta_core::LocationId::new(self as usize)
            }
        }
    };
}
pub(super) use places;

/// An automaton whose locations are `P`.
#[derive(Clone, Copy)]
pub(super) struct Part<P> {
    pub id: AutomatonId,
    pub location: VarId,
    places: PhantomData<P>,
}

impl<P: Place> Part<P> {
    /// Adds one with the first `count` places, at least two.
    pub fn add(network: &mut Network, name: String, count: usize) -> Part<P> {
        let location = VarId::new(network.variables.len());
        let id =
            network.add_automaton(name, P::ALL.iter().take(count).map(|place| Location::new(place.name())));
        Part { id, location, places: PhantomData }
    }

    pub fn is_in(self, places: &[P]) -> Expr {
        Expr::any(places.iter().map(|place| self.location.equals(place.id().index() as i64)))
    }

    pub fn rules(self, network: &mut Network) -> Rules<'_, P> {
        Rules { network, part: self, handled: Vec::new() }
    }
}

/// Adds the edges of one automaton.
pub(super) struct Rules<'a, P> {
    network: &'a mut Network,
    part: Part<P>,
    /// Where an event has an edge already.
    handled: Vec<(Event, P, Expr)>,
}

impl<P: Place> Rules<'_, P> {
    /// Adds edges that between them are enabled wherever `condition` holds. Each has a further guard, and branches.
    pub fn cases(
        &mut self,
        event: Event,
        from: P,
        condition: Expr,
        cases: impl IntoIterator<Item = (Expr, Vec<Branch>)>,
    ) {
        for (guard, branches) in cases {
            let edge = Edge::leaving(from.id()).on(event.action()).when(&condition).when(guard);
            if edge.guard != Expr::FALSE {
                self.network.add_edge(self.part.id, branches.into_iter().fold(edge, Edge::branch));
            }
        }
        self.handled.push((event, from, condition));
    }

    pub fn when(&mut self, event: Event, from: &[P], condition: impl Into<Expr>, branch: Branch) {
        let condition = condition.into();
        for &from in from {
            self.cases(event, from, condition.clone(), [(Expr::TRUE, vec![branch.clone()])]);
        }
    }

    pub fn on(&mut self, event: Event, from: &[P], branch: Branch) {
        self.when(event, from, true, branch);
    }

    /// Stays in a place until the clock shows `time`.
    pub fn wait(&mut self, place: P, clock: VarId, time: impl Into<Expr>, then: Branch) {
        let time = time.into();
        self.network[self.part.id][place.id()].invariant = clock.at_most(&time);
        let over = (clock.at_least(&time), vec![then]);
        self.cases(Event::Due, place, Expr::TRUE, [over.clone()]);
        self.cases(Event::Wake, place, Expr::TRUE, [over, (clock.at_most(time - 1), vec![place.enter()])]);
    }

    /// Where an edge for the event has been added.
    pub fn has_edge(&self, event: Event) -> Expr {
        let edges = self.handled.iter().filter(|it| it.0 == event);
        Expr::any(edges.map(|(_, place, condition)| self.part.is_in(&[*place]) & condition))
    }

    /// Lets the automaton stay as it is in each of these events, wherever it has no edge and is not urgent.
    pub fn otherwise_stay(mut self, events: &[Event]) {
        let locations = &self.network[self.part.id].locations;
        let places = Vec::from_iter(
            P::ALL.iter().zip(locations).filter(|it| it.1.urgent == Expr::FALSE).map(|it| *it.0),
        );
        for &event in events {
            for &place in &places {
                let handled = self.handled.iter().filter(|it| it.0 == event && it.1.id() == place.id());
                let unhandled = !Expr::any(handled.map(|it| it.2.clone()));
                self.when(event, &[place], unhandled, place.enter());
            }
        }
    }
}
