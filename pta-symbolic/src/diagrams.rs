//! States and steps as bits, and the account of the work that their diagrams take.

use std::ops::Range as Span;

use hashbrown::HashMap;
use mdp_solver::Budget;
use oxidd::bcdd::{BCDDFunction, BCDDManagerRef};
use oxidd::util::OptBool;
use oxidd::{
    BooleanFunction, BooleanFunctionQuant, BooleanOperator, Edge, Function, FunctionSubst, HasLevel, Manager,
    ManagerRef, Node, Subst,
};
use pta_core::{Range, VarId};
use pta_semantics::engine::Model;

use crate::order::variable_order;
use crate::{Failure, Result};

/// Operations recur once for each bit, on the caller's stack.
const MAX_BITS: u32 = 1024;
const MAX_NODES: usize = 1 << 26;
const BYTES_PER_NODE: usize = 32;
const MAX_CACHE_BITS: u32 = 18;
/// The library reserves this much address space for a thread's stack, and panics if it cannot.
const RESERVED_BYTES: usize = 1 << 30;
/// Garbage is collected once there are this many nodes, and twice as many as the last collection left.
const MIN_NODES_TO_COLLECT: usize = 1 << 19;
/// Nodes are counted after this many small operations, each of which counts as one too.
const OPERATIONS_PER_COUNT: u64 = 256;

/// A set of states, or of pairs of a state and its successor.
pub(crate) type Set = BCDDFunction;

/// Says how much work is worth doing.
pub trait Allowance {
    /// Whether to go on after making this many nodes in all.
    fn covers(&mut self, nodes: u64) -> bool;
}

/// Whether bits describe a state or its successor.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Side {
    Before,
    After,
}

pub(crate) struct Diagrams<'a> {
    pub none: Set,
    pub all: Set,
    /// By variable. Its bits hold the value less the least one, with the most significant first.
    fields: Vec<(Range, Span<usize>)>,
    /// For each bit, on either side. They alternate in the diagrams.
    literals: Vec<[Set; 2]>,
    /// By the side that they rename to, and the side that they hold.
    renamings: [Subst<Set>; 2],
    bits: [Set; 2],
    values: HashMap<(VarId, i64, Side), Set>,
    budget: &'a dyn Budget,
    allowance: &'a mut dyn Allowance,
    operations: u64,
    counted_at: u64,
    collected: u64,
    collect_at: usize,
    // Last, since its threads end only if it outlives all diagrams.
    manager: BCDDManagerRef,
}

impl<'a> Diagrams<'a> {
    pub fn new(model: &Model, budget: &'a dyn Budget, allowance: &'a mut dyn Allowance) -> Result<Self> {
        let mut fields = vec![(Range::new(0, 0), 0..0); model.network().variables.len()];
        let mut bits = 0;
        for variable in variable_order(model) {
            let end = bits + u32::from(model.layout().field(variable).width);
            fields[variable.index()] =
                (model.network()[variable].domain.range(), bits as usize..end as usize);
            bits = end;
        }
        if bits > MAX_BITS {
            return Err(Failure::Unsuitable("its states have too many bits for decision diagrams"));
        }
        let fits = |&nodes: &usize| {
            budget.check(nodes * BYTES_PER_NODE).is_ok()
                && Vec::<u8>::new().try_reserve_exact(nodes * BYTES_PER_NODE + RESERVED_BYTES).is_ok()
        };
        budget.check(0)?;
        let capacity =
            (0..8).map(|halvings| MAX_NODES >> halvings).find(fits).ok_or(oxidd::util::OutOfMemory)?;
        let manager = oxidd::bcdd::new_manager(capacity, 1 << (bits / 2 + 6).min(MAX_CACHE_BITS), 1);
        // OxiDD's collector thread misses the signal to end, and keeps the manager alive, unless it has begun to wait.
        std::thread::sleep(std::time::Duration::from_millis(1));
        let (none, all, literals) = manager.with_manager_exclusive(|manager| -> Result<_> {
            manager.add_vars(2 * bits);
            let pair = |bit| Ok([Set::var(manager, 2 * bit)?, Set::var(manager, 2 * bit + 1)?]);
            Ok((Set::f(manager), Set::t(manager), (0..bits).map(pair).collect::<Result<Vec<_>>>()?))
        })?;
        let on = |side: usize| Vec::from_iter(literals.iter().map(|pair| pair[side].clone()));
        let cube = |side| on(side).iter().rev().try_fold(all.clone(), |rest, bit| bit.and(&rest));
        Ok(Diagrams {
            bits: [cube(0)?, cube(1)?],
            renamings: [0, 1]
                .map(|to| Subst::new((0..bits).map(|bit| 2 * bit + 1 - to).collect(), on(to as usize))),
            none,
            all,
            fields,
            literals,
            values: HashMap::new(),
            budget,
            allowance,
            operations: 0,
            counted_at: 0,
            collected: 0,
            collect_at: MIN_NODES_TO_COLLECT,
            manager,
        })
    }

    /// Accounts for operations that are probably small.
    pub fn spend(&mut self, operations: usize) -> Result {
        self.operations += operations as u64;
        if self.operations - self.counted_at < OPERATIONS_PER_COUNT { Ok(()) } else { self.count_nodes() }
    }

    /// Fails if the work so far is more than is allowed. It counts nodes, so every machine decides alike.
    pub fn count_nodes(&mut self) -> Result {
        self.budget.check(0)?;
        self.counted_at = self.operations;
        let nodes = self.manager.with_manager_shared(|manager| manager.num_inner_nodes());
        if !self.allowance.covers(self.operations + self.collected + nodes as u64) {
            return Err(Failure::TooDear);
        }
        if nodes >= self.collect_at {
            let collected = self.manager.with_manager_shared(|manager| manager.gc());
            self.collected += collected as u64;
            self.collect_at = MIN_NODES_TO_COLLECT.max(2 * nodes.saturating_sub(collected));
        }
        Ok(())
    }

    pub fn range(&self, variable: VarId) -> Range {
        self.fields[variable.index()].0
    }

    /// Where a variable has a value of its range.
    pub fn has_value(&mut self, variable: VarId, value: i64, side: Side) -> Result<Set> {
        if let Some(known) = self.values.get(&(variable, value, side)) {
            return Ok(known.clone());
        }
        let (range, bits) = self.fields[variable.index()].clone();
        let mut set = self.all.clone();
        for (place, bit) in bits.rev().enumerate() {
            let literal = &self.literals[bit][side as usize];
            set = if (value - range.min) >> place & 1 == 1 {
                literal.and(&set)
            } else {
                literal.imp_strict(&set)
            }?;
        }
        self.values.insert((variable, value, side), set.clone());
        self.spend(1).map(|()| set)
    }

    /// Where every variable is in its range.
    pub fn states(&self) -> Result<Set> {
        let mut fields: Vec<_> = self.fields.iter().collect();
        fields.sort_by_key(|(_, bits)| bits.start);
        fields.into_iter().rev().try_fold(self.all.clone(), |rest, (range, bits)| {
            let mut at_most = rest.clone();
            for (place, bit) in bits.clone().rev().enumerate() {
                let [literal, _] = &self.literals[bit];
                at_most = match (range.max - range.min) >> place & 1 {
                    1 => literal.ite(&at_most, &rest)?,
                    _ => literal.imp_strict(&at_most)?,
                };
            }
            Ok(at_most)
        })
    }

    /// The pairs of states that differ in these variables at most.
    pub fn keeping_all_but(&self, written: &[VarId]) -> Result<Set> {
        let is_kept = |bit: &usize| !written.iter().any(|id| self.fields[id.index()].1.contains(bit));
        (0..self.literals.len()).rev().filter(is_kept).try_fold(self.all.clone(), |rest, bit| {
            let [before, after] = &self.literals[bit];
            Ok(before.equiv(after)?.and(&rest)?)
        })
    }

    /// The pairs whose second state is in the set.
    pub fn as_successors(&self, states: &Set) -> Result<Set> {
        Ok(states.substitute(&self.renamings[Side::After as usize])?)
    }

    /// The states that `relation` takes to one of `successors`.
    pub fn predecessors(&mut self, relation: &Set, successors: &Set) -> Result<Set> {
        let states =
            relation.apply_exists(BooleanOperator::And, successors, &self.bits[Side::After as usize])?;
        self.count_nodes().map(|()| states)
    }

    /// The states that `relation` takes these to.
    pub fn successors(&mut self, relation: &Set, states: &Set) -> Result<Set> {
        let after = relation.apply_exists(BooleanOperator::And, states, &self.bits[Side::Before as usize])?;
        let states = after.substitute(&self.renamings[Side::Before as usize])?;
        self.count_nodes().map(|()| states)
    }

    /// The bits of the least state of a set.
    pub fn least_member(&self, states: &Set) -> Option<Vec<bool>> {
        let cube = states.pick_cube(|_, _, _| false)?;
        Some(cube.into_iter().step_by(2).map(|bit| bit == OptBool::True).collect())
    }

    pub fn valuation(&self, bits: &[bool]) -> Vec<i64> {
        let value = |(range, field): &(Range, Span<usize>)| {
            range.min + bits[field.clone()].iter().fold(0, |number, &bit| 2 * number + i64::from(bit))
        };
        self.fields.iter().map(value).collect()
    }

    pub fn bits(&self, valuation: &[i64]) -> Vec<bool> {
        let mut bits = vec![false; self.literals.len()];
        for ((range, field), value) in self.fields.iter().zip(valuation) {
            field
                .clone()
                .rev()
                .enumerate()
                .for_each(|(place, bit)| bits[bit] = (value - range.min) >> place & 1 == 1);
        }
        bits
    }

    /// The position of the first set that holds the state with these bits.
    pub fn position<'s>(&self, mut sets: impl Iterator<Item = &'s Set>, bits: &[bool]) -> Option<usize> {
        self.manager
            .with_manager_shared(|manager| sets.position(|set| holds(manager, set.as_edge(manager), bits)))
    }
}

/// The library's own evaluation copies the state for every set.
fn holds<'id>(
    manager: &<Set as Function>::Manager<'id>,
    edge: &<<Set as Function>::Manager<'id> as Manager>::Edge,
    bits: &[bool],
) -> bool {
    match manager.get_node(edge) {
        Node::Terminal(_) => edge.tag() == Default::default(),
        Node::Inner(node) => {
            let (then, otherwise) = Set::cofactors_node(edge.tag(), node);
            holds(manager, if bits[node.level() as usize / 2] { &then } else { &otherwise }, bits)
        }
    }
}
