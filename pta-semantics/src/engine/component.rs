//! One automaton, compiled.

use hashbrown::HashMap;
use pta_core::{
    AutomatonId, BinaryOp, Edge, Expr, Network, Origin, Range, Rational, RewardId, Update, VarId,
};

use super::code::{Code, Reader};
use super::layout::{Field, Layout};
use super::numbers::Numbers;
use super::{Dispatch, Distribution, SyncId, SyncSet, Trigger};

pub(super) struct Component {
    pub edges: Vec<CompiledEdge>,
    /// The synchronisations that it takes with others; the tick is always among them.
    pub joint: SyncSet,
    pub invariant: Code,
    guards: Dispatch,
    /// The variable that the guards are indexed by.
    key: Option<Field>,
}

pub(super) struct CompiledEdge {
    pub guard: Code,
    /// The ways in which it can fire.
    pub triggers: Vec<Trigger>,
    pub branches: Vec<CompiledBranch>,
    /// The distribution, where the probabilities are constant and positive and nothing is drawn.
    pub distribution: Option<Distribution>,
    pub reward: Option<Code>,
    pub origin: Origin,
}

pub(super) struct CompiledBranch {
    pub probability: Code,
    pub writes: Vec<Write>,
}

pub(super) struct Write {
    pub variable: VarId,
    pub field: Field,
    pub range: Range,
    /// The value, or the low end of a draw.
    pub value: Code,
    pub draw_up_to: Option<Code>,
}

pub(super) struct Compiler<'a> {
    pub network: &'a Network,
    pub layout: &'a Layout,
    pub numbers: &'a Numbers,
    pub reward: Option<RewardId>,
    pub joint: &'a SyncSet,
}

impl Compiler<'_> {
    pub fn component(&self, id: AutomatonId, invariant: &Expr) -> Component {
        let mut syncs_by_action: HashMap<_, Vec<SyncId>> = HashMap::new();
        for (index, synchronisation) in self.network.synchronisations.iter().enumerate() {
            for &(_, action) in synchronisation.participants.iter().filter(|(automaton, _)| *automaton == id)
            {
                syncs_by_action.entry(action).or_default().push(SyncId::new(index));
            }
        }
        let triggers = |edge: &Edge| match edge.action {
            None => vec![Trigger::Silent],
            Some(action) => {
                syncs_by_action.get(&action).into_iter().flatten().copied().map(Trigger::Sync).collect()
            }
        };
        let live: Vec<&Edge> =
            self.network[id].edges.iter().filter(|edge| !triggers(edge).is_empty()).collect();
        let guards = Dispatch::new(live.iter().map(|edge| &edge.guard), self.network);
        Component {
            edges: live.iter().map(|edge| self.edge(edge, triggers(edge))).collect(),
            joint: syncs_by_action
                .values()
                .flatten()
                .copied()
                .filter(|&sync| self.joint.contains(sync))
                .collect(),
            invariant: self.code(invariant),
            key: guards.variable().map(|variable| self.layout.field(variable)),
            guards,
        }
    }

    fn code(&self, expr: &Expr) -> Code {
        Code::compile(expr, self.network, self.layout)
    }

    fn edge(&self, edge: &Edge, triggers: Vec<Trigger>) -> CompiledEdge {
        let branches = edge.branches.iter().map(|branch| {
            let writes = branch.assignments.iter().map(|assignment| Write {
                variable: assignment.variable,
                field: self.layout.field(assignment.variable),
                range: self.network[assignment.variable].domain.range(),
                value: self.code(&assignment.update.expressions()[0]),
                draw_up_to: assignment.update.expressions().get(1).map(|high| self.code(high)),
            });
            CompiledBranch { probability: self.code(&branch.probability), writes: writes.collect() }
        });
        let rewards = edge.rewards.iter().filter(|(structure, _)| Some(*structure) == self.reward);
        CompiledEdge {
            guard: self.code(&edge.guard),
            triggers,
            branches: branches.collect(),
            distribution: self.constant_distribution(edge),
            reward: Expr::balanced(BinaryOp::Add, rewards.map(|(_, value)| value.clone()))
                .map(|sum| self.code(&sum)),
            origin: edge.origin.clone(),
        }
    }

    fn constant_distribution(&self, edge: &Edge) -> Option<Distribution> {
        let constant =
            |probability: &Expr| probability.as_const()?.as_rational().filter(|it| *it > Rational::ZERO);
        let list: Vec<Rational> =
            edge.branches.iter().map(|it| constant(&it.probability)).collect::<Option<_>>()?;
        let draws = edge.assignments().any(|assignment| matches!(assignment.update, Update::Uniform(_)));
        let sum = list.iter().fold(Rational::ZERO, |sum, probability| sum + probability);
        (!draws && sum.is_one()).then(|| self.numbers.distribution(list))
    }
}

impl Component {
    /// The edges whose guards are worth evaluating, in their order.
    pub fn candidates(&self, reader: &mut Reader) -> impl Iterator<Item = &CompiledEdge> + use<'_> {
        self.guards.candidates(self.key.map(|field| reader.read(field))).map(|edge| &self.edges[edge])
    }
}
