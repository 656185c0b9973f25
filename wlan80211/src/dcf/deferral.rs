//! What keeps a station from an idle medium: the NAV (rule 9) and EIFS (rule 10).

use pta_core::{Expr, Network, Term};

use super::Scenario;
use super::frames::{Frames, Kind};
use super::node::{Eifs, Listener, Nav, Station};
use super::rules::{Event, Place};

pub(super) fn add_nav(network: &mut Network, station: &Station, scenario: &Scenario, frames: &Frames) {
    let (node, clock) = (&station.node, station.nav_clock);
    let [current, announced] =
        [station.nav_frame, node.incoming].map(|frame| frames.look_up(frame, |it| it.nav));
    let mut rules = station.nav.rules(network);
    let clear = Nav::Clear.enter().set(station.nav_frame, 0).reset(clock);
    rules.wait(Nav::Set, clock, &current, clear.clone());

    let is_foreign =
        node.has_received(Listener::Intact) & (&announced).above(0) & !station.gets(Kind::Cts, frames);
    let is_rts = frames.look_up(node.incoming, |it| it.kind == Kind::Rts);
    let extend = |if_later: Expr| {
        let set = |place: Nav| vec![place.enter().set(station.nav_frame, node.incoming).reset(clock)];
        [(!&is_rts & &if_later, set(Nav::Set)), (&is_rts & if_later, set(Nav::Unconfirmed))]
    };
    rules.cases(Event::End, Nav::Clear, is_foreign.clone(), extend(Expr::TRUE));
    let keep = (clock.at_most(&current - &announced), vec![Nav::Set.enter()]);
    rules.cases(
        Event::End,
        Nav::Set,
        is_foreign,
        extend(clock.at_least(&current - announced + 1)).into_iter().chain([keep]),
    );

    if scenario.rts {
        rules.wait(Nav::Unconfirmed, clock, current.min_with(scenario.phy.nav_reset_time()), clear);
        rules.when(
            Event::React,
            &[Nav::Unconfirmed],
            node.listener.is_in(&[Listener::Intact]),
            Nav::Set.enter(),
        );
    }
    rules.otherwise_stay(&[Event::React, Event::End, Event::Wake]);
}

pub(super) fn add_eifs(network: &mut Network, station: &Station, scenario: &Scenario) {
    let (mut rules, clock) = (station.eifs.rules(network), station.eifs_clock);
    rules.when(
        Event::End,
        Eifs::ALL,
        station.node.has_received(Listener::Destroyed),
        Eifs::Running.enter().reset(clock),
    );
    rules.wait(Eifs::Running, clock, scenario.phy.eifs_beyond_aifs(), Eifs::Over.enter().reset(clock));
    rules.otherwise_stay(&[Event::End, Event::Wake]);
}
