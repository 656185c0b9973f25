//! A scheduler of the original model as a table, and the check that it attains the optimum there.

use std::collections::{BTreeMap, VecDeque};

use hashbrown::HashMap;
use mdp_solver::{Bounds, Budget, Mdp, MdpBuilder, StateId, StateSet};
use pta_core::{Objective, Rational, Window};
use pta_semantics::{Error, problem};

use super::walker::{Cursor, Plan, Walker};
use super::{Decision, astray, refusal};

/// A deterministic scheduler whose memory is the row that it is in. Several rows may have the same state.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Strategy {
    /// The rows. The first ones are those of the initial states.
    pub rows: Vec<Row>,
    /// For each initial state, bounds on what the scheduler attains in the original model.
    pub attained: Vec<Bounds>,
}

/// What to do in one state.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Row {
    /// One number per variable. A clock stops at a value from which on all behave alike.
    pub state: Vec<i64>,
    /// The time or steps since the start, if the scheduler depends on them; without an upper bound they are
    /// counted only up to the lower one.
    pub elapsed: Option<u64>,
    /// `None` once the query is decided or its bound has passed.
    pub decision: Option<Decision>,
    /// The row for each state that may follow.
    pub next: Vec<usize>,
}

/// Numbers the rows as they are found.
#[derive(Default)]
struct Numbering {
    ids: HashMap<(Cursor, u64), StateId>,
    pending: VecDeque<(Cursor, u64)>,
}

impl Numbering {
    fn id(&mut self, cursor: Cursor, elapsed: u64) -> StateId {
        let next = StateId::new(self.ids.len());
        *self.ids.entry((cursor, elapsed)).or_insert_with_key(|key| {
            self.pending.push_back(key.clone());
            next
        })
    }
}

pub(super) fn tabulate(walker: &mut Walker, budget: &dyn Budget) -> Result<Strategy, Error> {
    let optimal = walker.optimal;
    if !optimal.original.source().kind.has_scheduler() {
        return Err(refusal("a Markov chain has no choices, so it has no strategy"));
    }
    let (policy, window) = (&optimal.policy, optimal.query.window());
    let is_timed = !policy.scheduler.is_memoryless();
    let (mut numbering, mut chain, mut rows) = (Numbering::default(), MdpBuilder::new(), Vec::new());
    let (starts, stored): (Vec<_>, Vec<_>) = walker.starts(budget)?.into_iter().unzip();
    let initial = starts.into_iter().map(|cursor| numbering.id(cursor, 0)).collect();
    while let Some((mut cursor, elapsed)) = numbering.pending.pop_front() {
        if rows.len() % 256 == 0 {
            // The table of rows may be about to double.
            budget.check(2 * size_of::<(Cursor, u64, StateId)>() * numbering.ids.len())?;
        }
        let (state, shown) = (cursor.state.clone(), is_timed.then_some(elapsed));
        let mut row = Row { state, elapsed: shown, decision: None, next: Vec::new() };
        let mut goes_on = window.to.is_none_or(|to| elapsed <= to) && !is_decided(walker, &cursor.state);
        if let (true, &Plan::Arrived(from)) = (goes_on, &*walker.plan(&cursor)) {
            match policy.choice(from, elapsed / policy.reduced.unit) {
                Some(choice) => drop(walker.choose(&mut cursor, from, choice)?),
                None => goes_on = false,
            }
        }
        if goes_on {
            let stride = walker.stride(&cursor)?;
            let later = if is_timed { later(window, elapsed, stride.duration) } else { 0 };
            let mut successors = BTreeMap::new();
            for (probability, decision, next) in stride.outcomes {
                let entry = successors.entry(next.state.clone());
                entry.or_insert_with(|| (Rational::ZERO, numbering.id(next, later))).0 += probability;
                row.decision = Some(decision);
            }
            let (probabilities, targets): (Vec<_>, Vec<_>) = successors.into_values().unzip();
            let distribution = chain.distribution(&probabilities).map_err(astray)?;
            let kind = chain.kind(distribution, stride.reward, stride.duration);
            chain.choice(kind, &targets);
            row.next = targets.iter().map(|target| target.index()).collect();
        }
        chain.end_state();
        rows.push(row);
    }
    drop(numbering);
    let mut chain = chain.finish(initial).map_err(astray)?;
    if policy.reduced.time_trap.is_some() {
        chain.permit_time_traps();
    }
    let attained = evaluate(walker, &rows, &chain, budget)?;
    for (&found, &state) in attained.iter().zip(&stored) {
        require_agreement(found, policy.scheduler.attained(state))?;
    }
    Ok(Strategy { rows, attained })
}

/// The time after a step, as far as the window can tell.
pub(super) fn later(window: Window, elapsed: u64, duration: u64) -> u64 {
    elapsed.saturating_add(duration).min(if window.to.is_some() { u64::MAX } else { window.from })
}

fn is_decided(walker: &Walker, state: &[i64]) -> bool {
    let (query, holds) = (&walker.optimal.query, |condition| walker.original.holds(condition, state));
    match &query.objective {
        _ if query.window().from > 0 => false,
        Objective::Until { hold, goal, .. } => holds(goal) || !holds(hold),
        Objective::Globally { safe, .. } => !holds(safe),
        Objective::ReachReward { goal, .. } => holds(goal),
        _ => false,
    }
}

/// The original query's value on the chain that the rows make of the original model.
fn evaluate(walker: &Walker, rows: &[Row], chain: &Mdp, budget: &dyn Budget) -> Result<Vec<Bounds>, Error> {
    let optimal = walker.optimal;
    let sets = optimal.query.map(|condition| {
        StateSet::from_fn(rows.len(), |row| walker.original.holds(condition, &rows[row.index()].state))
    });
    let problem = problem(&sets, optimal.original.source().kind, &optimal.policy.accuracy)?;
    let solution = mdp_solver::solve(chain, &problem, budget).map_err(|error| match error {
        mdp_solver::SolveError::Limit(limit) => limit.into(),
        _ => astray(error),
    })?;
    solution.stopped().map_or(Ok(()), Err)?;
    Ok(chain.initial().iter().map(|&row| solution.bounds(row)).collect())
}

/// Both intervals hold the value of the same scheduler, which was already found to be optimal.
pub(super) fn require_agreement(lifted: Bounds, reduced: Bounds) -> Result<(), Error> {
    if lifted.lower <= reduced.upper && reduced.lower <= lifted.upper {
        return Ok(());
    }
    let [found, wanted] = [lifted, reduced].map(|it| format!("[{}, {}]", it.lower, it.upper));
    Err(astray(format_args!("it attains {found} instead of {wanted}")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_strategy_with_another_value_is_refused() {
        let between = |lower, upper| Bounds { lower, upper };
        assert!(require_agreement(between(0.1, 0.2), between(0.2, 0.3)).is_ok());
        assert!(require_agreement(between(0.0, 0.0), between(0.2, 0.3)).is_err());
        assert!(require_agreement(between(0.4, 0.5), between(0.2, 0.3)).is_err());
    }
}
