//! Subformulas in negation normal form, each stored once.

use hashbrown::DefaultHashBuilder;
use indexmap::IndexSet;

use crate::{PathFormula, Steps, TooLarge};

const MAX_ATOMS: usize = 64;
/// One more bit is kept for the passage of time.
pub(crate) const MAX_EVENTUALITIES: usize = 63;

pub(crate) type Table<T> = IndexSet<T, DefaultHashBuilder>;

/// What a set of states is to an automaton.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Proposition {
    /// All states, or none.
    Constant(bool),
    /// Those whose [`Letter`](crate::Letter) has this bit.
    Atom(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NodeId(u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    /// An atom, and the truth value that it must have.
    Literal(u8, bool),
    All(Vec<NodeId>),
    Any(Vec<NodeId>),
    Next(NodeId),
    Until([NodeId; 2], Steps),
    /// The negation of the until of the negated operands.
    Release([NodeId; 2], Steps),
}

#[derive(Debug, Default)]
pub(crate) struct Nodes {
    table: Table<Node>,
    /// The operands of each until that could be put off for ever.
    eventualities: Table<[NodeId; 2]>,
}

impl Nodes {
    pub fn get(&self, id: NodeId) -> &Node {
        &self.table[id.0 as usize]
    }

    pub fn add(&mut self, node: Node) -> NodeId {
        NodeId(self.table.insert_full(node).0 as u32)
    }

    /// The formula and its negation.
    pub fn translate<States>(
        &mut self,
        formula: &PathFormula<States>,
        meaning: &mut impl FnMut(&States) -> Proposition,
    ) -> Result<[NodeId; 2], TooLarge> {
        let parts = formula.operands().iter().map(|operand| self.translate(operand, meaning));
        let (yes, no): (Vec<_>, Vec<_>) =
            parts.map(|it| it.map(|[yes, no]| (yes, no))).collect::<Result<_, _>>()?;
        let nodes = match formula {
            PathFormula::State(states) => match meaning(states) {
                Proposition::Constant(true) => [Node::All(yes), Node::Any(no)],
                Proposition::Constant(false) => [Node::Any(yes), Node::All(no)],
                Proposition::Atom(atom) => {
                    TooLarge::check(atom.saturating_add(1), MAX_ATOMS, "different sets of states")?;
                    [true, false].map(|truth| Node::Literal(atom as u8, truth))
                }
            },
            PathFormula::Not(_) => return Ok([no[0], yes[0]]),
            PathFormula::All(_) => [Node::All(yes), Node::Any(no)],
            PathFormula::Any(_) => [Node::Any(yes), Node::All(no)],
            PathFormula::Iff(_) => [[yes[1], no[1]], [no[1], yes[1]]].map(|[if_first, if_not]| {
                Node::Any(vec![
                    self.add(Node::All(vec![yes[0], if_first])),
                    self.add(Node::All(vec![no[0], if_not])),
                ])
            }),
            PathFormula::Next(_) => [Node::Next(yes[0]), Node::Next(no[0])],
            PathFormula::Until(_, steps) if steps.to.is_some_and(|to| to < steps.from) => {
                [Node::Any(Vec::new()), Node::All(Vec::new())]
            }
            PathFormula::Until(_, steps) => {
                if steps.to.is_none() {
                    self.eventualities.insert([yes[0], yes[1]]);
                    TooLarge::check(
                        self.eventualities.len(),
                        MAX_EVENTUALITIES,
                        "temporal operators without a bound",
                    )?;
                }
                [Node::Until([yes[0], yes[1]], *steps), Node::Release([no[0], no[1]], *steps)]
            }
        };
        Ok(nodes.map(|node| self.add(node)))
    }

    /// The bit that says that the until with these operands is put off.
    pub fn promise(&self, operands: [NodeId; 2]) -> u64 {
        self.eventualities.get_index_of(&operands).map_or(0, |index| 1 << index)
    }

    /// Whether `weaker` asks nothing of a run that `stronger` does not. It misses most implications.
    pub fn implies(&self, stronger: NodeId, weaker: NodeId) -> bool {
        let ends_sooner = |first: &Steps, second: &Steps| {
            first.from == 0
                && second.from == 0
                && first.to.zip(second.to).is_some_and(|(first, second)| first <= second)
        };
        stronger == weaker
            || match (self.get(stronger), self.get(weaker)) {
                (Node::Until(these, soon), Node::Until(those, late)) => {
                    these == those && ends_sooner(soon, late)
                }
                (Node::Release(these, late), Node::Release(those, soon)) if these == those => {
                    ends_sooner(soon, late)
                }
                (Node::Release([_, kept], Steps::ALL), _) => self.has_conjunct(*kept, weaker),
                _ => false,
            }
    }

    fn has_conjunct(&self, whole: NodeId, part: NodeId) -> bool {
        whole == part
            || matches!(self.get(whole), Node::All(parts) if parts.iter().any(|&it| self.has_conjunct(it, part)))
    }
}
