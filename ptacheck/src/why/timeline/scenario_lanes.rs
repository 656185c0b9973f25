//! What the stations and the receiver of a scenario do along a trace.

use pta_core::Network;
use reductions::lift::{Decision, Trace};
use wlan80211::dcf::{Doing, Kind, View};

use super::lanes::{Activity, Lane, Mark};

/// A lane for each station, and then one for what the receiver hears and sends. `None` for any other model.
pub(super) fn lanes(network: &Network, trace: &Trace) -> Option<Vec<Lane>> {
    let views = |state: &[i64]| Vec::from_iter((0..).map_while(|number| View::of(network, state, number)));
    let mut before = Some(views(&trace.start)).filter(|views| !views.is_empty())?;
    let mut receiver = Lane::new("receiver".into());
    let mut stations = Vec::from_iter((1..before.len()).map(|number| Lane::new(format!("station {number}"))));
    // For each station, its draw that is still being counted down, and the window of that.
    let mut draws = vec![None; stations.len()];
    for event in &trace.events {
        let after = views(&event.state);
        if let Decision::Wait(time) = event.decision {
            at_receiver(&before)
                .into_iter()
                .for_each(|activity| receiver.extend(activity, event.time, time, None));
            for (lane, view) in stations.iter_mut().zip(&before[1..]) {
                at_station(view).for_each(|activity| lane.extend(activity, event.time, time, None));
            }
        }
        if before[0].has_received && !after[0].has_received && !after[0].is_responding {
            receiver.marks.push((event.time, Mark::Error));
        }
        for ((lane, draw), (old, new)) in
            stations.iter_mut().zip(&mut draws).zip(before.iter().zip(&after).skip(1))
        {
            if new.is_zero
                && let Some((position, window)) = draw.take()
            {
                let (_, mark): &mut (u64, Mark) = &mut lane.marks[position as usize];
                *mark = Mark::Draw(Some(window - old.counter));
            }
            if new.arrived > old.arrived {
                lane.marks.push((event.time, Mark::Arrival));
            }
            if new.finished > old.finished {
                lane.marks.push((event.time, if old.is_acknowledged { Mark::Delivery } else { Mark::Drop }));
            }
            if old.is_drawing && !new.is_drawing && !new.is_finished {
                *draw = Some((lane.marks.len() as u32, new.counter));
                lane.marks.push((event.time, Mark::Draw(None)));
            }
        }
        before = after;
    }
    stations.push(receiver);
    Some(stations)
}

fn sending(view: &View) -> Option<Activity> {
    let Doing::Sending(kind) = view.doing else { return None };
    Some(match kind {
        Kind::Data => Activity::Sending,
        Kind::Ack => Activity::Acknowledgement,
        Kind::Rts => Activity::Request,
        Kind::Cts => Activity::Clearance,
    })
}

fn at_station(view: &View) -> impl Iterator<Item = Activity> {
    let own = match view.doing {
        Doing::Deferring => Some(Activity::Deferring),
        Doing::Aifs => Some(Activity::Sensing),
        Doing::Backoff => Some(Activity::Backoff),
        Doing::Awaiting => Some(Activity::Awaiting),
        Doing::Nothing | Doing::Sending(_) => sending(view),
    };
    own.into_iter()
        .chain(view.has_nav.then_some(Activity::Nav))
        .chain(view.has_eifs.then_some(Activity::Eifs))
}

fn at_receiver(views: &[View]) -> Option<Activity> {
    let heard = Vec::from_iter(views[1..].iter().filter_map(sending));
    sending(&views[0]).or(match heard[..] {
        [] => None,
        [only] => Some(if views[0].may_decode { only } else { Activity::Lost }),
        _ => Some(Activity::Collision),
    })
}
