//! Finds the variables that are only drawn, tested for 0 and decremented.

use std::collections::BTreeSet;

use pta_core::{
    Assignment, AutomatonId, BinaryOp, Branch, Domain, Edge, Expr, Network, Query, Rational, RewardSource,
    Term, Update, VarId,
};

/// Revealing a counter is one draw, which must stay far below the limit on outcomes.
const MAX_COUNT: i64 = 1 << 16;

/// An automaton's edges, by what they do with one counter.
pub(super) struct Countdown {
    pub automaton: AutomatonId,
    pub counter: VarId,
    /// For a counter that is 0, and for one that is not. Their guards are equal and leave that test out.
    pub pairs: Vec<[Edge; 2]>,
    /// Those that do not read it.
    pub others: Vec<Edge>,
}

impl Countdown {
    /// Of the automaton's countdowns, the one with the widest range.
    pub fn find(network: &Network, query: &Query, id: AutomatonId) -> Option<Countdown> {
        let drawn = |edge: &Edge| {
            let edge = as_one_draw(edge).unwrap_or_else(|| edge.clone());
            Vec::from_iter(edge.assignments().filter(|it| last_value(it).is_some()).map(|it| it.variable))
        };
        let candidates: BTreeSet<VarId> = network[id].edges.iter().flat_map(drawn).collect();
        let suitable = candidates.into_iter().filter(|&counter| is_private(network, query, id, counter));
        let found = suitable.filter_map(|counter| Countdown::of(network, id, counter));
        found.max_by_key(|it| network[it.counter].domain.range().max)
    }

    fn of(network: &Network, automaton: AutomatonId, counter: VarId) -> Option<Countdown> {
        let (mut zeros, mut decrements, mut others) = (Vec::new(), Vec::new(), Vec::new());
        for edge in &network[automaton].edges {
            let writes = |edge: &Edge| edge.assignments().any(|write| write.variable == counter);
            let edge = as_one_draw(edge).filter(writes).unwrap_or_else(|| edge.clone());
            match without_test(network, &edge, counter) {
                None if reads(&edge, counter) => return None,
                None => others.push(edge),
                Some((edge, true)) if reads(&edge, counter) => return None,
                Some((edge, true)) => zeros.push(edge),
                Some((edge, false)) if only_decrements(&edge, counter) => decrements.push(edge),
                Some(_) => return None,
            }
        }
        let mut pairs = Vec::new();
        for zero in zeros {
            let twin = decrements.remove(decrements.iter().position(|it| are_enabled_alike(it, &zero))?);
            pairs.push([zero, twin]);
        }
        let fits = decrements.is_empty() && !pairs.is_empty() && pairs.iter().flatten().all(sums_to_one);
        fits.then_some(Countdown { automaton, counter, pairs, others })
    }
}

/// The `k` of a draw from `0..=k`.
pub(super) fn last_value(write: &Assignment) -> Option<&Expr> {
    match &write.update {
        Update::Uniform([low, high]) if low.as_int() == Some(0) => Some(high),
        _ => None,
    }
}

/// Whether nothing but the edges of this automaton reads or writes the variable, which counts from 0.
fn is_private(network: &Network, query: &Query, id: AutomatonId, counter: VarId) -> bool {
    let others = || network.automaton_ids().filter(|&other| other != id).map(|other| &network[other]);
    let rewards = query.tracked_reward().into_iter().flat_map(|source| match source {
        RewardSource::Structure(id) => {
            Vec::from_iter(network[id].transitions.iter().map(|it| &it.1).chain([&network[id].rate]))
        }
        RewardSource::Time => Vec::new(),
    });
    let mut outside = (others().flat_map(|other| other.expressions()))
        .chain(network[id].locations.iter().flat_map(|location| [&location.invariant, &location.urgent]))
        .chain(network.variables.iter().filter_map(|variable| variable.ceiling.as_ref()))
        .chain(rewards)
        .chain(query.operands());
    matches!(network[counter].domain, Domain::Int(range) if range.min == 0 && range.max <= MAX_COUNT)
        && !outside.any(|expr| expr.mentions(|variable| variable == counter))
        && !others().any(|other| other.written_variables().contains(&counter))
}

fn reads(edge: &Edge, counter: VarId) -> bool {
    edge.expressions().any(|expr| expr.mentions(|variable| variable == counter))
}

/// The edge without the test of the counter in its guard, and whether that asks for 0.
fn without_test(network: &Network, edge: &Edge, counter: VarId) -> Option<(Edge, bool)> {
    let asks_for_zero = |term: &Expr| match (term, term.operands()) {
        (Expr::Binary(op, _), [Expr::Var(variable), bound]) if *variable == counter => {
            match (op, bound.as_int()?) {
                (BinaryOp::Eq | BinaryOp::Le, 0) | (BinaryOp::Lt, 1) => Some(true),
                (BinaryOp::Ne | BinaryOp::Gt, 0) | (BinaryOp::Ge, 1) => Some(false),
                _ => None,
            }
        }
        _ => None,
    };
    let mut terms = edge.guard.terms_of(BinaryOp::And);
    let (position, is_zero) =
        terms.iter().enumerate().find_map(|(position, term)| Some((position, asks_for_zero(term)?)))?;
    terms.remove(position);
    let mut rest = edge.clone();
    rest.guard = Expr::all(terms.into_iter().cloned());
    // The test may be what keeps a later term from failing.
    (!network.may_fail(&edge.guard)).then_some((rest, is_zero))
}

/// Whether every branch subtracts 1 from the counter, and the edge reads it nowhere else.
fn only_decrements(edge: &Edge, counter: VarId) -> bool {
    let decrements = |write: &Assignment| {
        let is_one_less = |value: &Expr| *value == counter - 1 || *value == (counter - 1).max_with(0);
        write.variable == counter && matches!(&write.update, Update::Set(value) if is_one_less(value))
    };
    let mut rest = edge.clone();
    rest.branches.iter_mut().for_each(|branch| branch.assignments.retain(|write| !decrements(write)));
    edge.branches.iter().all(|branch| branch.assignments.iter().any(decrements)) && !reads(&rest, counter)
}

/// Probabilities that are slightly off are normalised, which would give other numbers in a merged edge.
fn sums_to_one(edge: &Edge) -> bool {
    let add = |sum, branch: &Branch| Some(sum + branch.probability.as_const()?.as_rational()?);
    edge.branches.iter().try_fold(Rational::ZERO, add) == Some(Rational::ONE)
}

fn are_enabled_alike(one: &Edge, other: &Edge) -> bool {
    let terms = |edge: &Edge| BTreeSet::from_iter(edge.guard.terms_of(BinaryOp::And).into_iter().cloned());
    (one.source, one.action, &one.rewards) == (other.source, other.action, &other.rewards)
        && terms(one) == terms(other)
}

/// An edge whose equally likely branches set a variable to 0, 1, 2 and so on, as PRISM writes a draw.
fn as_one_draw(edge: &Edge) -> Option<Edge> {
    let [first, second, ..] = &edge.branches[..] else { return None };
    let counter = second.assignments.iter().find(|write| !first.assignments.contains(write))?.variable;
    let share = Rational::ONE / Rational::from(edge.branches.len());
    let rest = |branch: &Branch| {
        let others = branch.assignments.iter().filter(|write| write.variable != counter);
        (branch.target, Vec::from_iter(others.cloned()))
    };
    let fits = |(branch, value): (&Branch, i64)| {
        branch.probability.as_const().and_then(|it| it.as_rational()).is_some_and(|it| it == share)
            && branch.assignments.contains(&Assignment::new(counter, Update::Set(value.into())))
            && rest(branch) == rest(first)
    };
    edge.branches.iter().zip(0..).all(fits).then(|| {
        let (mut drawing, mut branch) = (edge.clone(), Branch::to(first.target));
        branch.assignments = rest(first).1;
        drawing.branches = vec![branch.draw(counter, 0, edge.branches.len() as i64 - 1)];
        drawing
    })
}
