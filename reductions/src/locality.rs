//! What each automaton keeps to itself, for reductions that reason about one automaton at a time.

use std::collections::BTreeSet;

use hashbrown::HashMap;
use pta_core::{AutomatonId, Expr, Value, VarId};
use pta_semantics::engine::{Amount, Durations, Model, Move, Moves, State, SyncId, Trigger};

/// A table of local facts is emptied when it has this many entries.
pub(crate) const MAX_TABLE_ENTRIES: usize = 1 << 19;

/// The static facts about one automaton.
pub(crate) struct Locality<const W: usize> {
    pub id: AutomatonId,
    /// All that it reads or writes, and all that its observations read.
    pub footprint: State<W>,
    /// What only it writes and no other automaton reads.
    pub private: State<W>,
    /// Whether it has an edge that needs no other automaton.
    pub may_move_alone: bool,
    /// What other automata write.
    pub foreign: State<W>,
    /// What its observations read.
    pub observed: State<W>,
    /// The query and its rewards depend on this automaton's writes only through the values of these.
    pub observations: Vec<Expr>,
    /// For each way in which it moves alone, whether that is free of rewards and counted steps.
    free: HashMap<Option<SyncId>, bool>,
}

impl<const W: usize> Locality<W> {
    pub fn of_each_automaton(model: &Model) -> Vec<Self> {
        let (network, layout) = (model.network(), model.layout());
        let writes: Vec<BTreeSet<VarId>> = network.automata.iter().map(|it| it.written_variables()).collect();
        let read =
            |id: AutomatonId| network[id].read_variables().into_iter().chain(model.invariant(id).variables());
        let reads: Vec<State<W>> = network.automaton_ids().map(|id| layout.mask(read(id))).collect();
        let written: Vec<State<W>> = writes.iter().map(|set| layout.mask(set.iter().copied())).collect();

        let syncs = (0..network.synchronisations.len()).map(|index| Some(SyncId::new(index)));
        let rewards: Vec<(Option<SyncId>, Expr)> = syncs
            .chain([None])
            .map(|sync| (sync, model.reward(sync.map_or(Trigger::Silent, Trigger::Sync))))
            .collect();
        let counts_steps = model.durations() == Durations::Steps;
        let free: HashMap<_, _> =
            rewards.iter().map(|(sync, it)| (*sync, it.as_int() == Some(0) && !counts_steps)).collect();
        let operands = model.observed().into_iter().cloned();
        let visible: BTreeSet<Expr> = rewards
            .into_iter()
            .map(|entry| entry.1)
            .chain(operands)
            .chain([model.reward(Trigger::Deadlock)])
            .collect();

        let locality = |id: AutomatonId| {
            let of_others = |masks: &[State<W>]| {
                let others = masks.iter().enumerate().filter(|&(other, _)| other != id.index());
                others.fold(State::EMPTY, |all, (_, &mask)| all | mask)
            };
            let mut observations = BTreeSet::new();
            visible
                .iter()
                .for_each(|expr| collect_observations(expr, &writes[id.index()], &mut observations));
            let observed = layout.mask(observations.iter().flat_map(Expr::variables));
            Locality {
                id,
                footprint: reads[id.index()] | written[id.index()],
                private: written[id.index()] & !of_others(&written) & !of_others(&reads),
                may_move_alone: network[id].edges.iter().any(|edge| edge.action.is_none())
                    || network
                        .synchronisations
                        .iter()
                        .any(|it| matches!(it.participants[..], [(only, _)] if only == id)),
                foreign: of_others(&written),
                observed,
                observations: observations.into_iter().collect(),
                free: free.clone(),
            }
        };
        network.automaton_ids().map(locality).collect()
    }

    /// Whether the query cannot tell apart two states that differ in this automaton's variables.
    pub fn looks_alike(&self, model: &Model, before: State<W>, after: State<W>) -> bool {
        let observe = |state: State<W>| -> Option<Vec<Value>> {
            let valuation = model.layout().unpack(&state.0)?;
            self.observations.iter().map(|expr| model.network().evaluate(expr, &valuation).ok()).collect()
        };
        !(before ^ after).intersects(self.observed)
            || observe(before).is_some_and(|seen| Some(seen) == observe(after))
    }

    /// Whether a solo move is sound and writes private variables only.
    pub fn is_private(&self, moves: Moves<W>, taken: &Move) -> bool {
        let outcomes = moves.outcomes(taken);
        !outcomes.is_empty() && outcomes.iter().all(|patch| !patch.mask.intersects(!self.private))
    }

    /// Whether neither another automaton nor the query can notice a solo move.
    pub fn is_hidden(&self, model: &Model, moves: Moves<W>, taken: &Move, state: State<W>) -> bool {
        let sync = if let Trigger::Sync(sync) = taken.trigger { Some(sync) } else { None };
        self.free.get(&sync) == Some(&true)
            && taken.reward == Amount::ZERO
            && self.is_private(moves, taken)
            && moves.outcomes(taken).iter().all(|patch| self.looks_alike(model, state, patch.apply(state)))
    }
}

/// The largest parts of `expr` that are about `own` variables alone.
fn collect_observations(expr: &Expr, own: &BTreeSet<VarId>, found: &mut BTreeSet<Expr>) {
    if !expr.mentions(|variable| own.contains(&variable)) {
        return;
    }
    if expr.mentions(|variable| !own.contains(&variable)) {
        expr.operands().iter().for_each(|operand| collect_observations(operand, own, found));
    } else {
        found.insert(expr.clone());
    }
}
