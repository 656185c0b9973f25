//! A station's frames: their arrivals, and their attempts up to the limit (rule 8).

use pta_core::{Branch, Expr, Network, Term};

use super::Scenario;
use super::frames::{Frames, Kind};
use super::node::{Queue, Station};
use super::rules::{Event, Place};

pub(super) fn add(network: &mut Network, station: &Station, scenario: &Scenario, frames: &Frames) {
    let Station { arrived, finished, failures, has_dropped, queue_clock, .. } = *station;
    let (count, last_attempt) = (station.arrivals.len() as i64, scenario.attempts - 1);
    // The choice among a range is forgotten in the end, so that runs meet again.
    let forgetting = station.arrivals.iter().zip(&station.sender.arrivals).fold(
        Queue::Complete.enter().reset(queue_clock),
        |branch, (time, range)| {
            if let Expr::Var(chosen) = time { branch.set(*chosen, *range.start()) } else { branch }
        },
    );
    let mut rules = station.queue.rules(network);

    let times = in_order(&station.arrivals);
    let later = |earlier, (position, time): (i64, &Expr)| Expr::ite(arrived.equals(position), time, earlier);
    let next = (1..).zip(&times[1..]).fold(times[0].clone(), later);
    rules.wait(Queue::Expecting, queue_clock, next, Queue::Arrival.enter());
    let counted = |branch: Branch| branch.set(arrived, (arrived + 1).min_with(count));
    rules.when(Event::Arrive, &[Queue::Arrival], arrived.below(count - 1), counted(Queue::Expecting.enter()));
    rules.when(Event::Arrive, &[Queue::Arrival], arrived.at_least(count - 1), counted(forgetting));

    for &place in Queue::ALL {
        let finish = place.enter().set(finished, (finished + 1).min_with(count)).set(failures, 0);
        rules.when(Event::End, &[place], station.gets(Kind::Ack, frames), finish.clone());
        let retry = place.enter().set(failures, (failures + 1).min_with(last_attempt));
        let cases = [
            (failures.below(last_attempt), vec![retry]),
            (failures.at_least(last_attempt), vec![finish.set(has_dropped, true)]),
        ];
        rules.cases(Event::End, place, station.fails(frames), cases);
    }
    rules.otherwise_stay(&[Event::End, Event::Arrive, Event::Wake]);
}

/// The least of the times, the second least and so on. Frames are alike, so it does not matter which arrives.
fn in_order(times: &[Expr]) -> Vec<Expr> {
    let mut fixed = Vec::from_iter(times.iter().filter_map(Expr::as_int));
    fixed.sort_unstable();
    let chosen = times.iter().filter(|time| time.as_int().is_none());
    chosen.fold(fixed.into_iter().map(Expr::int).collect(), |sorted: Vec<Expr>, time| {
        let inserted = |position: usize| {
            let at_most = sorted.get(position).map_or(time.clone(), |next| time.min_with(next));
            position.checked_sub(1).map_or(at_most.clone(), |before| at_most.max_with(&sorted[before]))
        };
        (0..=sorted.len()).map(inserted).collect()
    })
}
