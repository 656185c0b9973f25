//! Partition refinement: blocks of states are split until each agrees on its probability of entering every other.
//!
//! The blocks that it splits by are chosen as in Valmari and Franceschinis, "Simple O(m log n) Time Markov Chain
//! Lumping", TACAS 2010: of the parts of a block that has been used, one can be left out.
//!
//! Where the query counts no steps, a state with one successor and no reward is *passing*. It lies in no block, and
//! counts for the block that its path leads to.

use std::collections::VecDeque;

use mdp_solver::Budget;
use oxidd::BooleanFunction;
use pta_core::{Expr, Objective, Rational, Term, Window};
use pta_semantics::engine::Model;

use crate::chain::{Chain, Outcome};
use crate::diagrams::{Allowance, Diagrams, Set};
use crate::expressions::Translator;
use crate::piecewise::Tally;
use crate::reachable::reachable;
use crate::{Failure, Result};

/// A state's block is found by trying them all.
const MAX_BLOCKS: usize = 1 << 15;
/// Trying this many blocks costs about as much as making a node.
const TRIES_PER_NODE: usize = 4;

/// A block of a [`Partition`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BlockId(usize);

/// What a partition knows of a state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// It has the value of its only successor.
    Passing,
    /// It lies in this block.
    Block(BlockId),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    /// It is in the queue of blocks to split by.
    Pending,
    /// It has been split by.
    Used,
    /// It is the rest of a block that has been split by, whose other parts are or were pending.
    Implied,
}

struct Block {
    states: Set,
    status: Status,
    is_initial: bool,
    is_suspect: bool,
}

/// A partition of the reachable states, and perhaps others, that never mixes what the query tells apart.
pub struct Partition<'a> {
    blocks: Vec<Block>,
    /// Blocks that are small, or in which the query is decided. What they split off is likely to be final.
    urgent: VecDeque<BlockId>,
    deferred: VecDeque<BlockId>,
    /// Those that are divided, and the passing ones among them.
    states: Set,
    passing: Set,
    passing_steps: Set,
    /// Those of the states in blocks.
    outcomes: Vec<Outcome>,
    /// The union of their relations, but for the first. Few states have a second outcome.
    further_outcomes: Set,
    diagrams: Diagrams<'a>,
}

impl<'a> Partition<'a> {
    /// The states of a Markov chain, divided by what its query sees in them.
    pub fn new(model: &Model, budget: &'a dyn Budget, allowance: &'a mut dyn Allowance) -> Result<Self> {
        let network = model.network();
        let query = model.query().ok_or(Failure::Unsuitable("there is no query"))?;
        let mut diagrams = Diagrams::new(model, budget, allowance)?;
        let states = diagrams.states()?;
        let mut translator = Translator::new(&mut diagrams, network);

        let declared = network
            .variable_ids()
            .filter_map(|id| network[id].initial.map(|value| id.equals(network[id].domain.value(value))));
        let initial = translator.condition(&(Expr::all(declared) & &network.initial), &states)?;
        if translator.suspect.satisfiable() || !initial.satisfiable() {
            return Err(Failure::Unsuitable("its initial condition may be at fault"));
        }
        let (mut observed, mut open) = (Vec::new(), states.clone());
        let decided = model.decided();
        for condition in decided.as_ref().map_or_else(|| query.operands(), |it| it.iter().collect()) {
            let holding = translator.condition(condition, &open)?;
            if decided.is_some() {
                open = holding.imp_strict(&open)?;
            }
            observed.push(holding);
        }
        let unjudged = std::mem::replace(&mut translator.suspect, translator.diagrams.none.clone());
        let Chain { outcomes, deadlocks, reward } = Chain::new(model, &mut translator, &open)?;
        let suspect = translator.suspect.and(&open)?.or(&unjudged)?;
        drop(translator);
        let states = reachable(&mut diagrams, &initial, &outcomes)?.unwrap_or(states);

        let mut passing = diagrams.none.clone();
        if query.window() == Window::ALWAYS && !matches!(query.objective, Objective::Next { .. }) {
            for outcome in &outcomes {
                passing = passing.or(&outcome.probability.satisfying(&diagrams, Rational::is_one)?)?;
            }
            let earning = reward.satisfying(&diagrams, |_| true)?;
            passing = earning.or(&initial)?.or(&suspect)?.imp_strict(&passing)?;
        }
        let moving = passing.or(&suspect)?.imp_strict(&open)?;
        let (mut passing_steps, mut further_outcomes) = (diagrams.none.clone(), diagrams.none.clone());
        let mut kept: Vec<Outcome> = Vec::new();
        for Outcome { relation, probability } in outcomes {
            passing_steps = passing_steps.or(&relation.and(&passing)?)?;
            let relation = relation.and(&moving)?;
            if relation.satisfiable() {
                if !kept.is_empty() {
                    further_outcomes = further_outcomes.or(&relation)?;
                }
                kept.push(Outcome { relation, probability });
            }
        }

        let whole = passing.imp_strict(&states)?;
        let mut partition = Partition {
            blocks: vec![Block {
                states: whole.clone(),
                status: Status::Pending,
                is_initial: false,
                is_suspect: false,
            }],
            urgent: VecDeque::new(),
            deferred: VecDeque::new(),
            states,
            passing,
            passing_steps,
            outcomes: kept,
            further_outcomes,
            diagrams,
        };
        let rewards = reward.pieces().map(|(_, states)| states);
        for distinguished in [&suspect, &initial, &deadlocks].into_iter().chain(&observed).chain(rewards) {
            partition.split_off(distinguished.and(&whole)?)?;
        }
        partition.urgent.clear();
        for (index, block) in partition.blocks.iter_mut().enumerate() {
            let meets = |states: &Set| block.states.and(states).map(|both| both.satisfiable());
            let queue = if meets(&open)? { &mut partition.deferred } else { &mut partition.urgent };
            queue.push_back(BlockId(index));
            (block.is_initial, block.is_suspect) = (meets(&initial)?, meets(&suspect)?);
        }
        Ok(partition)
    }

    /// Splits by one more block. Returns false if none is left, so that the partition is a bisimulation.
    pub fn refine(&mut self) -> Result<bool> {
        let Some(splitter) = self.urgent.pop_front().or_else(|| self.deferred.pop_front()) else {
            return Ok(false);
        };
        self.blocks[splitter.0].status = Status::Used;
        let diagrams = &mut self.diagrams;
        let mut layer = diagrams.as_successors(&self.blocks[splitter.0].states)?;
        let mut entered = layer.clone();
        // Passing states have one successor each, so none is met twice.
        while layer.satisfiable() {
            let earlier = diagrams.predecessors(&self.passing_steps, &layer)?.and(&self.states)?;
            layer = diagrams.as_successors(&earlier)?;
            entered = entered.or(&layer)?;
        }
        let are_all_needed = diagrams.predecessors(&self.further_outcomes, &entered)?.satisfiable();
        let mut tally = Tally::default();
        for outcome in self.outcomes.iter().take(if are_all_needed { usize::MAX } else { 1 }) {
            let sources = diagrams.predecessors(&outcome.relation, &entered)?.and(&self.states)?;
            tally.add(&outcome.probability, &sources)?;
        }
        let probability = tally.sum(diagrams)?;
        probability.pieces().try_for_each(|(_, states)| self.split_off(states.clone())).map(|()| true)
    }

    /// Divides each block that has states both in and outside the set, which must have no passing one.
    fn split_off(&mut self, mut states: Set) -> Result {
        while let Some(member) = self.diagrams.least_member(&states) {
            let Class::Block(BlockId(index)) = self.classify_bits(&member)? else { break };
            let block = &mut self.blocks[index];
            let inside = block.states.and(&states)?;
            states = inside.imp_strict(&states)?;
            if inside != block.states {
                block.states = inside.imp_strict(&block.states)?;
                if block.status == Status::Used {
                    block.status = Status::Implied;
                }
                let part = Block { states: inside, status: Status::Pending, ..*block };
                self.urgent.push_back(BlockId(self.blocks.len()));
                self.blocks.push(part);
            }
            if self.blocks.len() > MAX_BLOCKS {
                return Err(Failure::Unsuitable("too few of its states behave alike"));
            }
            self.diagrams.count_nodes()?;
        }
        Ok(())
    }

    fn classify_bits(&mut self, bits: &[bool]) -> Result<Class> {
        let blocks = self.blocks.iter().map(|block| &block.states);
        let position = self.diagrams.position([&self.passing].into_iter().chain(blocks), bits);
        let position = position.ok_or(Failure::Unsuitable("a state is outside its ranges"))?;
        self.diagrams.spend(1 + position / TRIES_PER_NODE)?;
        Ok(position.checked_sub(1).map_or(Class::Passing, |index| Class::Block(BlockId(index))))
    }

    /// Where a state belongs.
    pub fn classify(&mut self, valuation: &[i64]) -> Result<Class> {
        self.classify_bits(&self.diagrams.bits(valuation))
    }

    /// The blocks of the initial states, which hold no others.
    pub fn initial_blocks(&self) -> Vec<BlockId> {
        (0..self.blocks.len()).filter(|&index| self.blocks[index].is_initial).map(BlockId).collect()
    }

    /// One state of a block.
    pub fn representative(&self, block: BlockId) -> Vec<i64> {
        // No block is empty.
        self.diagrams
            .least_member(&self.blocks[block.0].states)
            .map_or_else(Vec::new, |it| self.diagrams.valuation(&it))
    }

    /// Whether the states of each block agree on the probability of entering this one, even while others are pending.
    pub fn has_split_by(&self, block: BlockId) -> bool {
        self.blocks[block.0].status == Status::Used
    }

    /// Whether the states of a block may have a fault. They were taken to have no successors.
    pub fn is_suspect(&self, block: BlockId) -> bool {
        self.blocks[block.0].is_suspect
    }
}
