//! A trace in the user's names, and as text.

use pta_core::Rational;
use reductions::lift::{self, Decision, Trace};

use crate::record::json::assignments;
use crate::record::terms::Terms;
use crate::record::trace::{Event, NamedEdge, Role, Run};
use crate::sweep::task::Instance;

/// The text of a longer run leaves out its middle.
const MAX_SHOWN_EVENTS: usize = 400;

/// A longer fraction is shown as a decimal.
const MAX_FRACTION_LENGTH: usize = 25;

pub(super) fn named_run(case: &Instance, trace: Option<&Trace>) -> Run {
    let (terms, untimed) = (Terms::new(&case.network, case.source.as_ref()), !case.network.kind.has_clocks());
    let Some(trace) = trace else { return Run { untimed, exact: "0".into(), ..Run::default() } };
    let befores = [&trace.start].into_iter().chain(trace.events.iter().map(|event| &event.state));
    let events = trace.events.iter().zip(befores);
    Run {
        found: true,
        untimed,
        probability: trace.probability.to_f64().value(),
        exact: trace.probability.to_string(),
        duration: trace.duration.saturating_mul(case.unit),
        start: terms.changes(None, &trace.start),
        events: events.map(|(event, before)| named_event(&terms, case.unit, before, event)).collect(),
        loop_start: trace.loop_start,
        role: None,
    }
}

/// The lines for people.
pub fn trace_lines(run: &Run) -> Vec<String> {
    if !run.found {
        let absence = match run.role {
            None => "under the optimal scheduler no run reaches the target",
            Some(Role::Witness) => "no run satisfies the path formula",
            Some(Role::Counterexample) => "no run breaks the path formula",
        };
        return vec![absence.into()];
    }
    let (clock, count) = (if run.untimed { "step" } else { "time" }, run.events.len());
    let probability = show_probability(&run.exact, run.probability);
    let title = match run.role {
        None => {
            format!("the likeliest run has probability {probability} and ends at {clock} {}:", run.duration)
        }
        Some(Role::Witness) => "a witness:".into(),
        Some(Role::Counterexample) => "a counterexample:".into(),
    };
    let repeated = run.loop_start.map(|start| match count - start {
        1 => "  the last event repeats for ever".into(),
        length => {
            format!("  the last {length} events, from {clock} {} on, repeat for ever", run.events[start].time)
        }
    });
    [title].into_iter().chain(event_lines(run, MAX_SHOWN_EVENTS)).chain(repeated).collect()
}

/// A table of the events. Of more than `most`, it leaves out the middle.
pub fn event_lines(run: &Run, most: usize) -> Vec<String> {
    let is_real = run.events.first().is_some_and(|event| event.elapsed.is_some());
    let (clock, count) = (if run.untimed && !is_real { "step" } else { "time" }, run.events.len());
    let (cut, (head, rest)) = (count.saturating_sub(most), run.events.split_at(count.min(most / 2)));
    let time = |event: &Event| event.elapsed.map_or(event.time.to_string(), |time| format!("{time:.6}"));
    let cells = |event: &Event| [time(event), summary(event, run.untimed), effect(event)];
    let mut rows = vec![[clock, "event", "then"].map(String::from)];
    rows.push(["0".into(), "start".into(), assignments(&run.start)]);
    rows.extend(head.iter().map(cells));
    rows.extend((cut > 0).then(|| ["...".into(), format!("{cut} more events"), "--json lists all".into()]));
    rows.extend(rest[cut..].iter().map(cells));
    let [first, second] = [0, 1].map(|at| rows.iter().map(|row| row[at].chars().count()).max().unwrap_or(0));
    let line = |[time, what, effect]: &[String; 3]| {
        format!("  {time:>first$}  {what:<second$}  {effect}").trim_end().into()
    };
    rows.iter().map(line).collect()
}

fn named_event(terms: &Terms, unit: u64, before: &[i64], event: &lift::Event) -> Event {
    let mut named = Event {
        time: event.time.saturating_mul(unit),
        probability: (event.probability != Rational::ONE).then(|| event.probability.to_string()),
        forced_steps: Some(event.forced_steps).filter(|&count| count > 0),
        changes: terms.changes(Some(before), &event.state),
        ..Event::default()
    };
    if let Decision::Wait(time) = event.decision {
        named.wait = Some(time.saturating_mul(unit));
    } else if let Decision::Fire { action, edges } = &event.decision {
        named.action = action.map(|id| terms.network[id].name.clone());
        named.edges = Some(terms.edges(edges));
    }
    named
}

pub fn summary(event: &Event, untimed: bool) -> String {
    let counted = |count: u64| format!("{count} forced step{}", if count == 1 { "" } else { "s" });
    let place = |edge: &NamedEdge| match edge.line {
        Some(line) => format!("{} (line {line})", edge.automaton),
        None => edge.automaton.clone(),
    };
    let who = event.edges.iter().flatten().map(place).collect::<Vec<_>>().join(", ");
    match (event.wait, event.forced_steps, &event.action) {
        (Some(steps), ..) if untimed => counted(steps),
        (Some(time), Some(steps), _) => format!("wait {time}, with {}", counted(steps)),
        (Some(time), None, _) => format!("wait {time}"),
        (None, _, Some(action)) => format!("[{action}] {who}"),
        (None, ..) if who.is_empty() => "deadlock".into(),
        (None, ..) => who,
    }
}

fn effect(event: &Event) -> String {
    let odds = event.probability.iter().map(|fraction| format!("  with probability {fraction}"));
    [assignments(&event.changes)].into_iter().chain(odds).collect::<String>().trim_start().into()
}

pub(super) fn show_probability(fraction: &str, rounded: f64) -> String {
    match fraction.len() {
        ..=MAX_FRACTION_LENGTH => fraction.into(),
        _ if rounded < f64::MIN_POSITIVE => "below 1e-307".into(),
        _ => format!("about {rounded:.3e}"),
    }
}
