//! The likeliest run under a scheduler: a shortest path among the stored states, then walked in the original.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::HashMap;
use mdp_solver::{Budget, ChoiceId, StateId};
use pta_core::{Network, Objective, Query, Rational};
use pta_semantics::Error;
use pta_semantics::engine::Hop;

use super::strategy::later;
use super::walker::{Plan, Walker};
use super::{Decision, astray, refusal};

/// A run of the original model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trace {
    /// The initial state, as one number per variable.
    pub start: Vec<i64>,
    /// What happens.
    pub events: Vec<Event>,
    /// The product of the events' probabilities.
    pub probability: Rational,
    /// The time or the steps that it takes.
    pub duration: u64,
    /// The events from this one on repeat for ever.
    pub loop_start: Option<usize>,
}

/// A step, or a stretch of waiting.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Event {
    /// The time or the steps before it.
    pub time: u64,
    /// What is done.
    pub decision: Decision,
    /// In a wait, the number of steps without an alternative, such as those of a countdown, that it covers.
    pub forced_steps: u64,
    /// The probability of its outcome.
    pub probability: Rational,
    /// The state after it. A clock stops at a value from which on all behave alike.
    pub state: Vec<i64>,
}

/// A stored state and the time, as far as the query can tell.
type Node = (StateId, u64);

/// A choice in a stored state, and the outcome of its route's first hop.
type Turn = (StateId, ChoiceId, usize);

pub(super) fn likeliest(walker: &mut Walker, budget: &dyn Budget) -> Result<Option<Trace>, Error> {
    let Some((first, turns)) = search(walker, budget)? else { return Ok(None) };
    let start = walker.starts(budget)?.into_iter().find(|start| start.1 == first);
    let (mut cursor, _) = start.ok_or_else(|| astray("an initial state is missing"))?;
    let mut trace = Trace::starting_in(cursor.state.clone());
    for (from, choice, outcome) in turns {
        let mut wanted = walker.choose(&mut cursor, from, choice)?.into_iter().nth(outcome);
        while !matches!(*walker.plan(&cursor), Plan::Arrived(_)) {
            budget.check(0)?;
            let is_skipped = matches!(*walker.plan(&cursor), Plan::Ticks(..));
            let (stride, wanted) = (walker.stride(&cursor)?, wanted.take());
            let fitting = stride
                .outcomes
                .into_iter()
                .filter(|it| wanted.as_ref().is_none_or(|class| walker.class(&it.2.shadow) == *class));
            let (probability, decision, next) =
                fitting.rev().max_by(|a, b| a.0.cmp(&b.0)).ok_or_else(|| astray("an outcome is missing"))?;
            let is_quiet = is_skipped
                && probability.is_one()
                && same_locations(walker.optimal.original.source(), &cursor.state, &next.state);
            let state = next.state.clone();
            let event = Event { time: trace.duration, decision, forced_steps: 0, probability, state };
            trace.record(event, stride.duration, is_quiet);
            cursor = next;
        }
    }
    let query = &walker.optimal.query;
    let is_listed =
        query.operands().last().is_some_and(|states| walker.original.holds(states, &cursor.state));
    if is_listed == matches!(query.objective, Objective::Globally { .. }) {
        return Err(astray("its run does not end in a target"));
    }
    Ok(Some(trace))
}

fn same_locations(network: &Network, before: &[i64], after: &[i64]) -> bool {
    let mut locations = network.automata.iter().filter_map(|automaton| automaton.location_variable);
    locations.all(|id| before[id.index()] == after[id.index()])
}

impl Trace {
    pub(super) fn starting_in(start: Vec<i64>) -> Trace {
        Trace { start, events: Vec::new(), probability: Rational::ONE, duration: 0, loop_start: None }
    }

    /// Quiet events in a row become one wait.
    pub(super) fn record(&mut self, mut event: Event, duration: u64, is_quiet: bool) {
        self.duration += duration;
        self.probability *= &event.probability;
        if is_quiet {
            event.forced_steps = matches!(event.decision, Decision::Fire { .. }).into();
            if let Some(earlier) = self.events.pop_if(|last| matches!(last.decision, Decision::Wait(_))) {
                event.time = earlier.time;
                event.forced_steps += earlier.forced_steps;
            }
            event.decision = Decision::Wait(self.duration - event.time);
        }
        self.events.push(event);
    }
}

/// Whether a run ends well here, and if not, whether it may go on.
fn judge(query: &Query<mdp_solver::StateSet>, (state, elapsed): Node) -> Result<(bool, bool), Error> {
    let (is_target, may_pass) = match &query.objective {
        Objective::Until { hold, goal, .. } => (goal.contains(state), hold.contains(state)),
        Objective::Globally { safe, .. } => (!safe.contains(state), true),
        Objective::Next { goal } | Objective::ReachReward { goal, .. } => (goal.contains(state), true),
        _ => return Err(refusal("this query has no target for a trace to lead to")),
    };
    Ok((is_target && elapsed >= query.window().from, may_pass))
}

/// Dijkstra's algorithm on the negated logarithms of the probabilities, whose bits are ordered as they are.
fn search(walker: &mut Walker, budget: &dyn Budget) -> Result<Option<(StateId, Vec<Turn>)>, Error> {
    let policy = &walker.optimal.policy;
    let (mdp, window) = (policy.mdp(), policy.sets.window());
    let mut best: HashMap<Node, (f64, Option<(Node, Turn)>)> =
        mdp.initial().iter().map(|&state| ((state, 0), (0.0, None))).collect();
    let mut queue: BinaryHeap<_> = best.keys().map(|&(state, _)| Reverse((0, 0, state))).collect();
    while let Some(Reverse((bits, elapsed, state))) = queue.pop() {
        budget.check(0)?;
        let (node, cost) = ((state, elapsed), f64::from_bits(bits));
        let (is_target, may_pass) = judge(&policy.sets, node)?;
        if is_target {
            let back = std::iter::successors(best[&node].1, |(earlier, _)| best[earlier].1);
            let mut turns: Vec<Turn> = back.map(|(_, turn)| turn).collect();
            turns.reverse();
            return Ok(Some((turns.first().map_or(state, |turn| turn.0), turns)));
        }
        let is_current = may_pass && cost <= best[&node].0;
        let Some(choice) = policy.choice(state, elapsed).filter(|_| is_current) else { continue };
        let then = later(window, elapsed, mdp.duration(choice));
        if window.to.is_some_and(|to| then > to) {
            continue;
        }
        // A certain choice may stand for a draw whose outcomes meet again.
        let route = if mdp.targets(choice).len() == 1 { Some(walker.route(state, choice)?.1) } else { None };
        let probabilities = match route.as_ref().map(|route| &route.first) {
            Some(Hop::Step { probabilities, .. }) => probabilities,
            _ => mdp.probabilities(choice),
        };
        for (outcome, (probability, &target)) in
            probabilities.iter().zip(mdp.targets(choice).iter().cycle()).enumerate()
        {
            let total = cost + probability.to_f64().value().ln().abs();
            if best.get(&(target, then)).is_none_or(|known| total < known.0) {
                best.insert((target, then), (total, Some((node, (state, choice, outcome)))));
                queue.push(Reverse((total.to_bits(), then, target)));
            }
        }
    }
    Ok(None)
}
