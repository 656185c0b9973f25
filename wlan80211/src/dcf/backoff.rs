//! The backoff counter (rules 3, 4 and 8).
//!
//! A counter that is found positive is decremented at once, and `is_positive` holds the slot that is still owed. So
//! the counter is only drawn, tested for 0 and decremented, which lets the reduction `postpone` hide it.

use pta_core::{Branch, Edge, Expr, Network, Term};

use super::Scenario;
use super::frames::{Frames, Kind};
use super::node::{Backoff, Mac, Queue, Station};
use super::rules::{Event, Place};
use Backoff::{Counting, Drawing};

/// When the length of a backoff is decided. Both give the same results, since nothing is chosen after time 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Countdown {
    /// In advance, as the rules say.
    Drawn,
    /// In each slot: with `k` more to go at most, it ends with probability `1/(k+1)`. Traces get much cheaper.
    SlotBySlot,
}

pub(super) fn add(
    network: &mut Network,
    station: &Station,
    scenario: &Scenario,
    frames: &Frames,
    countdown: Countdown,
) {
    let Station { counter, is_positive, is_zero, .. } = *station;
    add_draw(network, station, scenario, countdown);
    let mut rules = station.backoff.rules(network);
    let test = |if_zero: Branch, owes_slot: bool| {
        let if_zero = if_zero.set(is_zero, true).set(is_positive, false);
        let otherwise = Counting.enter().set(counter, counter - 1).set(is_positive, owes_slot);
        if countdown == Countdown::Drawn {
            return vec![(counter.equals(0), vec![if_zero]), (counter.above(0), vec![otherwise])];
        }
        let ends = if_zero.set(counter, 0).with_probability(Expr::int(1) / (counter + 1));
        vec![(Expr::TRUE, vec![ends, otherwise.with_probability(counter / (counter + 1))])]
    };

    // Under DCF a slot counts when it is over, and under EDCA when it begins.
    let [at_origin, after_slot] = [Mac::Origin, Mac::Boundary].map(|place| station.node.mac.is_in(&[place]));
    if scenario.edca {
        let at_boundary = at_origin | after_slot;
        rules.cases(Event::Boundary, Counting, &at_boundary & !is_positive, test(Counting.enter(), false));
        rules.when(
            Event::Boundary,
            &[Counting],
            at_boundary & is_positive,
            Counting.enter().set(is_positive, false),
        );
    } else {
        rules.cases(
            Event::Boundary,
            Counting,
            (at_origin & !is_positive) | after_slot,
            test(Counting.enter(), true),
        );
    }
    rules.when(Event::React, &[Counting], is_zero, Counting.enter().set(is_zero, false));

    // A frame that finds the queue empty, the counter at 0 and the medium busy causes a draw.
    let may_find_zero = station.queue.is_in(&[Queue::Arrival]) & !station.has_frame() & !is_positive;
    rules.cases(Event::Arrive, Counting, &may_find_zero & station.finds_busy(), test(Drawing.enter(), true));
    rules.cases(Event::Arrive, Counting, may_find_zero & !station.finds_busy(), test(Counting.enter(), true));

    rules.when(
        Event::End,
        &[Counting],
        station.gets(Kind::Ack, frames) | station.fails(frames),
        Drawing.enter(),
    );
    // It takes part in every event, so that none can come before its draw.
    rules.otherwise_stay(&[&Event::IN_ORDER[..], &[Event::Wake]].concat());
}

/// Stations draw one by one, since together they could have too many outcomes.
fn add_draw(network: &mut Network, station: &Station, scenario: &Scenario, countdown: Countdown) {
    let window = (1..scenario.attempts).fold(Expr::from(station.sender.cwmin), |fewer, failures| {
        let (before, now) = (station.sender.window(failures - 1), station.sender.window(failures));
        if before == now { fewer } else { Expr::ite(station.failures.at_least(failures), now, fewer) }
    });
    let draw = match countdown {
        Countdown::Drawn => Counting.enter().draw(station.counter, 0, window),
        Countdown::SlotBySlot => Counting.enter().set(station.counter, window),
    };
    let automaton = &mut network[station.backoff.id];
    automaton[Drawing.id()].urgent = Expr::TRUE;
    let leave = |is_needed: Expr, branch| Edge::leaving(Drawing.id()).when(is_needed).branch(branch);
    automaton
        .edges
        .extend([leave(!station.is_finished(), draw), leave(station.is_finished(), Counting.enter())]);
}
