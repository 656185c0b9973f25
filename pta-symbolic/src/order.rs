//! The order of the variables, which decides how large the diagrams get.

use std::cmp::Reverse;

use pta_core::{Edge, Expr, VarId};
use pta_semantics::engine::Model;

/// A variable that one edge in this many reads controls the others.
const CONTROL_SHARE: usize = 4;

/// Those that control the model come first. The others follow as the query, the rewards and the edges mention them, which keeps
/// variables together that are compared with each other.
pub(crate) fn variable_order(model: &Model) -> Vec<VarId> {
    let network = model.network();
    let edges: Vec<&Edge> = network.automata.iter().flat_map(|automaton| &automaton.edges).collect();
    let mut readers = vec![0; network.variables.len()];
    for edge in &edges {
        let read: hashbrown::HashSet<VarId> = edge.expressions().flat_map(Expr::variables).collect();
        read.into_iter().for_each(|variable| readers[variable.index()] += 1);
    }
    let mut order: Vec<VarId> =
        network.variable_ids().filter(|id| readers[id.index()] * CONTROL_SHARE >= edges.len()).collect();
    order.sort_by_key(|id| Reverse(readers[id.index()]));

    let mut is_placed = vec![false; network.variables.len()];
    order.iter().for_each(|id| is_placed[id.index()] = true);
    let mut place = |variable: VarId| {
        if !std::mem::replace(&mut is_placed[variable.index()], true) {
            order.push(variable);
        }
        false
    };
    let operands = model.query().into_iter().flat_map(|query| query.operands());
    let rewards =
        network.rewards.iter().flat_map(|it| it.transitions.iter().map(|it| &it.1).chain([&it.rate]));
    for expr in operands.chain(rewards).chain(edges.iter().flat_map(|edge| &edge.rewards).map(|it| &it.1)) {
        expr.mentions(&mut place);
    }
    for edge in edges {
        edge.expressions().for_each(|expr| _ = expr.mentions(&mut place));
        edge.assignments().for_each(|write| _ = place(write.variable));
    }
    network.variable_ids().for_each(|variable| _ = place(variable));
    order
}
