//! `dead`: forgets values that can no longer matter.
//!
//! A variable is dead at a location if every run writes it before anything depends on it: a guard, an invariant,
//! a probability, the query, a live variable, or an update that might fail. It is then given a fixed value, which
//! merges bisimilar states. Likewise a clock need only count up to the largest constant that it can meet before
//! it is next reset. Rewards that the query does not use are dropped first. Keeps every query.
//!
//! Compare the reset values of "Reduction Methods on Probabilistic Control-flow Programs for Reliability Analysis",
//! arXiv 2004.06637.

mod constants;
mod control;
mod liveness;

use std::collections::BTreeSet;

use pta_core::{
    Assignment, AutomatonId, BinaryOp, Domain, Expr, Network, Query, RewardSource, Term, Update, VarId,
};

use crate::{Declined, Rewrite, Rewritten};
use control::ControlGraph;
use liveness::Liveness;

/// Dropping an update may kill a variable of another automaton, so the analysis is repeated, this often at most.
const MAX_ROUNDS: usize = 3;

pub(crate) struct Dead;

impl Rewrite for Dead {
    const NAME: &'static str = "dead";

    fn rewrite(network: &Network, query: &Query) -> Result<Rewritten, Declined> {
        match without_dead_values(network, std::slice::from_ref(query)) {
            Some(network) => Ok(Rewritten::new(network, query.clone())),
            None => Err(Declined::because("every variable is already reset wherever it cannot matter")),
        }
    }
}

/// The reduction `dead` for several queries at once, unless it changes nothing. The network must be valid.
pub fn without_dead_values(network: &Network, queries: &[Query]) -> Option<Network> {
    let mut network = without_unused_rewards(network, queries);
    let mut changed = constants::narrow_constants(&mut network);
    for _ in 0..MAX_ROUNDS {
        let reads_before: Vec<_> = network.automata.iter().map(|it| it.read_variables()).collect();
        // All automata are analysed before any is changed, so that copies stay alike.
        let analyses: Vec<_> = network.automaton_ids().map(|id| analyse(&network, queries, id)).collect();
        for (id, (graph, liveness)) in network.automaton_ids().zip(analyses) {
            changed |= reset_dead_variables(&mut network, id, &graph, &liveness);
            changed |= lower_ceilings(&mut network, &graph, &liveness);
        }
        if network.automata.iter().map(|it| it.read_variables()).eq(reads_before) {
            break;
        }
    }
    changed.then_some(network)
}

fn without_unused_rewards(network: &Network, queries: &[Query]) -> Network {
    let mut network = network.clone();
    let used = |structure| {
        let earned = |query: &Query| {
            Vec::from_iter(query.reward_bounds().iter().map(|it| it.reward).chain(query.reward()))
        };
        queries.iter().flat_map(earned).any(|reward| reward == RewardSource::Structure(structure))
    };
    for (index, structure) in network.rewards.iter_mut().enumerate() {
        if !used(pta_core::RewardId::new(index)) {
            (structure.rate, structure.transitions) = (Expr::int(0), Vec::new());
        }
    }
    let edges = network.automata.iter_mut().flat_map(|automaton| &mut automaton.edges);
    edges.for_each(|edge| edge.rewards.retain(|&(structure, _)| used(structure)));
    network
}

fn analyse(network: &Network, queries: &[Query], id: AutomatonId) -> (ControlGraph, Liveness) {
    let others = || network.automaton_ids().filter(|&other| other != id).map(|other| &network[other]);
    let foreign: BTreeSet<VarId> = others().flat_map(|other| other.written_variables()).collect();
    let read_clocks = network[id].read_variables().into_iter().filter(|&variable| network.is_clock(variable));
    let own: BTreeSet<VarId> = network[id].written_variables().into_iter().chain(read_clocks).collect();
    let own = &own - &foreign;

    let rewards =
        network.rewards.iter().flat_map(|it| it.transitions.iter().map(|entry| &entry.1).chain([&it.rate]));
    let ceilings = network.variables.iter().filter_map(|variable| variable.ceiling.as_ref());
    let outside = others()
        .flat_map(|other| other.expressions())
        .chain(rewards)
        .chain(ceilings)
        .chain(queries.iter().flat_map(Query::operands));
    let outside: BTreeSet<&Expr> =
        outside.filter(|expr| expr.mentions(|variable| own.contains(&variable))).collect();
    let graph = ControlGraph::of(network, id, &own);
    let liveness = Liveness::of(network, &graph, &own, &outside);
    (graph, liveness)
}

/// Returns whether any branch changed.
fn reset_dead_variables(
    network: &mut Network,
    id: AutomatonId,
    graph: &ControlGraph,
    liveness: &Liveness,
) -> bool {
    let mut changed = false;
    // A clock that nothing writes is a deadline to integer time, and others may read it in the same step.
    let written = network[id].written_variables();
    for &variable in liveness.variables.intersection(&written) {
        let domain = network[variable].domain;
        let idle =
            if domain == Domain::Clock { 0 } else { network[variable].initial.unwrap_or(domain.range().min) };
        let reset = Assignment::new(variable, Update::Set(domain.value(idle).into()));
        let live = |location: &usize| liveness.is_live(variable, *location);
        let may_be_stale = graph.flows.iter().any(|flow| flow.unsafe_writes.contains(&variable));
        for flows in graph.flows.chunk_by(|a, b| (a.edge, a.branch) == (b.edge, b.branch)) {
            if flows
                .iter()
                .any(|flow| flow.targets.iter().any(live) || flow.unsafe_writes.contains(&variable))
            {
                continue;
            }
            let writes = &mut network[id].edges[flows[0].edge].branches[flows[0].branch].assignments;
            match writes.iter_mut().find(|write| write.variable == variable) {
                Some(write) => changed |= std::mem::replace(write, reset.clone()) != reset,
                None if may_be_stale || flows.iter().any(|flow| live(&flow.source)) => {
                    writes.push(reset.clone());
                    changed = true;
                }
                None => {}
            }
        }
    }
    changed
}

/// Returns whether any clock got a ceiling that depends on the location.
fn lower_ceilings(network: &mut Network, graph: &ControlGraph, liveness: &Liveness) -> bool {
    let mut changed = false;
    for (&clock, ceilings) in &liveness.ceilings {
        if network[clock].ceiling.is_some() || ceilings.iter().all(|&ceiling| ceiling == ceilings[0]) {
            continue;
        }
        let Some(control) = graph.control else { continue };
        let cases =
            graph.values().zip(ceilings).filter(|(_, ceiling)| **ceiling > 0).map(|(value, &ceiling)| {
                Expr::ite(control.equals(network[control].domain.value(value)), ceiling, 0)
            });
        network[clock].ceiling = Expr::balanced(BinaryOp::Max, cases);
        changed = true;
    }
    changed
}
