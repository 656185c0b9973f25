//! Why an edge cannot fire, or time cannot pass.

use pta_core::{ActionId, AutomatonId, BinaryOp, Expr, Origin};
use pta_semantics::Error;
use pta_semantics::engine::interpreter::EdgeRef;

use crate::Walk;

/// Something that stands in the way of a move.
#[derive(Clone, Debug, PartialEq)]
pub enum Obstacle {
    /// The automaton is not in the location that the edge leaves.
    Elsewhere,
    /// This part of the guard is false.
    False(Expr),
    /// Another automaton must take part with this action, and has no enabled edge for it.
    Partner(AutomatonId, ActionId),
    /// Its action is in no synchronisation.
    Unused,
    /// Its rates, or those of its partners, are all 0.
    NoRate,
    /// Time cannot pass, because of an automaton's invariant or an urgent step; `None` if that is one of several automata.
    StopsTime(Option<AutomatonId>),
}

impl Walk {
    /// What keeps an edge from firing now; nothing if it can.
    pub fn obstacles(&self, edge @ (automaton, index): EdgeRef) -> Result<Vec<Obstacle>, Error> {
        if self.moves()?.iter().any(|it| it.edges.contains(&edge)) {
            return Ok(Vec::new());
        }
        let (source, flat) = (self.program.source(), self.program.network());
        let edge = &source[automaton].edges[index];
        let is_there = self.holds(&source.at(automaton, edge.source))?;
        let mut obstacles = Vec::from_iter((!is_there).then_some(Obstacle::Elsewhere));
        // A later term may have no value where an earlier one is false.
        let false_terms = edge
            .guard
            .terms_of(BinaryOp::And)
            .into_iter()
            .filter(|term| matches!(self.holds(term), Ok(false)));
        obstacles.extend(false_terms.cloned().map(Obstacle::False));
        if let Some(action) = edge.action {
            let own = Vec::from_iter(
                source.synchronisations.iter().filter(|it| it.participants.contains(&(automaton, action))),
            );
            let is_missing = |&&(id, action): &&(AutomatonId, ActionId)| {
                id != automaton
                    && !flat[id]
                        .edges
                        .iter()
                        .any(|it| it.action == Some(action) && matches!(self.holds(&it.guard), Ok(true)))
            };
            let missing = own
                .iter()
                .map(|it| Vec::from_iter(it.participants.iter().filter(is_missing)))
                .min_by_key(Vec::len);
            obstacles.extend(missing.map_or(vec![Obstacle::Unused], |all| {
                all.into_iter().map(|&(id, action)| Obstacle::Partner(id, action)).collect()
            }));
        }
        obstacles.extend(obstacles.is_empty().then_some(Obstacle::NoRate));
        Ok(obstacles)
    }

    /// What keeps time from passing in a PTA.
    pub fn obstacles_to_time(&self) -> Result<Vec<Obstacle>, Error> {
        let (source, flat) = (self.program.source(), self.program.network());
        let tick = flat.synchronisations.last().filter(|_| source.kind.has_clocks());
        let mut obstacles = Vec::new();
        for &(id, _) in tick.iter().flat_map(|it| &it.participants) {
            if !flat[id].edges.last().map_or(Ok(true), |edge| self.truth(&edge.guard, &Origin::Unknown))? {
                obstacles.push(Obstacle::StopsTime(Some(id).filter(|id| id.index() < source.automata.len())));
            }
        }
        Ok(obstacles)
    }
}
