//! A Büchi automaton whose states are conjunctions of subformulas.
//!
//! A move may put off an until, which is a *promise*. A run is accepting if no promise is made in all moves from some
//! point on.

use std::sync::Arc;

use hashbrown::HashMap;

use crate::nodes::{Node, NodeId, Nodes, Table};
use crate::{Letter, Steps, TooLarge};

type Moves = Arc<[(Obligation, u64)]>;

const MAX_ALTERNATIVES: usize = 1 << 10;
const MAX_MOVES: usize = 1 << 23;

/// A state: subformulas that must all hold from the next letter on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Obligation(u32);

/// One way to meet a formula, given the present letter.
#[derive(Clone, Debug, Default)]
struct Way {
    /// Sorted, and none implies another.
    later: Vec<NodeId>,
    promises: u64,
}

#[derive(Debug)]
pub(crate) struct Tableau {
    nodes: Nodes,
    obligations: Table<Vec<NodeId>>,
    ways: HashMap<(NodeId, Letter), Arc<[Way]>>,
    moves: HashMap<(Obligation, Letter), Moves>,
    /// The ways and moves that are stored.
    size: usize,
}

impl Obligation {
    /// Nothing is left to show.
    pub const NONE: Obligation = Obligation(0);
    /// The whole formula.
    pub const FIRST: Obligation = Obligation(1);
}

impl Tableau {
    pub fn new(nodes: Nodes, root: NodeId) -> Tableau {
        let obligations = [Vec::new(), vec![root]].into_iter().collect();
        Tableau { nodes, obligations, ways: HashMap::new(), moves: HashMap::new(), size: 0 }
    }

    /// The successors of a state, each with the promises on the way.
    pub fn moves(&mut self, from: Obligation, letter: Letter) -> Result<Arc<[(Obligation, u64)]>, TooLarge> {
        if let Some(known) = self.moves.get(&(from, letter)) {
            return Ok(known.clone());
        }
        let ways = self.meet_all(&self.obligations[from.0 as usize].clone(), letter)?;
        self.count(ways.len())?;
        let number = |way: Way| (Obligation(self.obligations.insert_full(way.later).0 as u32), way.promises);
        let moves: Arc<[_]> = ways.into_iter().map(number).collect();
        self.moves.insert((from, letter), moves.clone());
        Ok(moves)
    }

    /// The same disjunction of states, sorted and without those that ask more than another.
    pub fn weakest(&self, states: impl IntoIterator<Item = Obligation>) -> Result<Vec<Obligation>, TooLarge> {
        let nodes = |state: &Obligation| &self.obligations[state.0 as usize];
        let mut kept = minimal(states, |weak, strong| self.follows(nodes(weak), nodes(strong)))?;
        kept.sort_unstable();
        Ok(kept)
    }

    fn count(&mut self, stored: usize) -> Result<(), TooLarge> {
        self.size += stored + 1;
        TooLarge::check(self.size, MAX_MOVES, "moves of its automaton")
    }

    fn follows(&self, weak: &[NodeId], strong: &[NodeId]) -> bool {
        weak.iter().all(|&asked| strong.iter().any(|&given| self.nodes.implies(given, asked)))
    }

    fn best(&self, ways: impl IntoIterator<Item = Way>) -> Result<Vec<Way>, TooLarge> {
        minimal(ways, |good, bad| good.promises & !bad.promises == 0 && self.follows(&good.later, &bad.later))
    }

    fn both(&self, these: &[Way], those: &[Way]) -> Result<Vec<Way>, TooLarge> {
        let join = |this: &Way, that: &Way| {
            let mut later = [&this.later[..], &that.later].concat();
            later.sort_unstable();
            later.dedup();
            let is_needed =
                |&asked: &NodeId| !later.iter().any(|&it| it != asked && self.nodes.implies(it, asked));
            Way {
                later: later.iter().copied().filter(is_needed).collect(),
                promises: this.promises | that.promises,
            }
        };
        self.best(these.iter().flat_map(|this| those.iter().map(move |that| join(this, that))))
    }

    fn meet_all(&mut self, nodes: &[NodeId], letter: Letter) -> Result<Vec<Way>, TooLarge> {
        let mut ways = vec![Way::default()];
        for &node in nodes {
            let more = self.meet(node, letter)?;
            ways = self.both(&ways, &more)?;
        }
        Ok(ways)
    }

    fn meet(&mut self, node: NodeId, letter: Letter) -> Result<Arc<[Way]>, TooLarge> {
        if let Some(known) = self.ways.get(&(node, letter)) {
            return Ok(known.clone());
        }
        let ways: Arc<[Way]> = self.expand(node, letter)?.into();
        self.count(ways.len())?;
        self.ways.insert((node, letter), ways.clone());
        Ok(ways)
    }

    fn expand(&mut self, node: NodeId, letter: Letter) -> Result<Vec<Way>, TooLarge> {
        let done = || vec![Way::default()];
        let owing = |node, promises| Way { later: vec![node], promises };
        match self.nodes.get(node).clone() {
            Node::Literal(atom, truth) => {
                Ok(if (letter.0 >> atom & 1 == 1) == truth { done() } else { Vec::new() })
            }
            Node::All(parts) => self.meet_all(&parts, letter),
            Node::Any(parts) => {
                let ways =
                    parts.iter().map(|&part| self.meet(part, letter)).collect::<Result<Vec<_>, _>>()?;
                self.best(ways.concat())
            }
            Node::Next(operand) => Ok(vec![owing(operand, 0)]),
            Node::Until(operands @ [hold, goal], steps) => {
                let mut ways = if steps.from == 0 { self.meet(goal, letter)?.to_vec() } else { Vec::new() };
                if let Some(rest) = after_a_step(steps) {
                    let promises = if steps == Steps::ALL { self.nodes.promise(operands) } else { 0 };
                    let later = owing(self.nodes.add(Node::Until(operands, rest)), promises);
                    let held = self.meet(hold, letter)?;
                    ways.extend(self.both(&held, &[later])?);
                }
                self.best(ways)
            }
            Node::Release(operands @ [release, kept], steps) => {
                let now = if steps.from == 0 { self.meet(kept, letter)?.to_vec() } else { done() };
                let Some(rest) = after_a_step(steps) else { return Ok(now) };
                let mut onward = self.meet(release, letter)?.to_vec();
                onward.push(owing(self.nodes.add(Node::Release(operands, rest)), 0));
                self.both(&now, &onward)
            }
        }
    }
}

/// The same interval as the next state sees it, unless it is over.
fn after_a_step(Steps { from, to }: Steps) -> Option<Steps> {
    (to != Some(0)).then(|| Steps { from: from.saturating_sub(1), to: to.map(|to| to - 1) })
}

/// The items than which no other is as good; of equally good ones, the first.
fn minimal<T>(
    items: impl IntoIterator<Item = T>,
    is_as_good: impl Fn(&T, &T) -> bool,
) -> Result<Vec<T>, TooLarge> {
    let mut kept: Vec<T> = Vec::new();
    for item in items {
        if !kept.iter().any(|other| is_as_good(other, &item)) {
            kept.retain(|other| !is_as_good(&item, other));
            kept.push(item);
            TooLarge::check(kept.len(), MAX_ALTERNATIVES, "alternatives at one step")?;
        }
    }
    Ok(kept)
}
