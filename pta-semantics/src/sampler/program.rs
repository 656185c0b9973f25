//! A network, compiled for taking one step at a time.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use pta_core::{
    ActionId, Assignment, BinaryOp, Domain, Edge, Expr, Network, Origin, Rational, RewardId, VarId,
};

use super::circuit::{Builder, Circuit, NodeId, Wire};
use crate::engine::interpreter::EdgeRef;
use crate::engine::{Code, Layout};
use crate::{Error, digitise};

const MAX_EVALUATED_VARIABLES: usize = 8;

/// A condition whose truth a [`Sampler`](super::Sampler) keeps up to date.
#[derive(Clone, Copy, Debug)]
pub struct Condition(pub(super) NodeId);

/// A probability, rate or reward.
#[derive(Clone, Copy)]
pub(super) enum Number {
    Fixed(f64),
    /// By its position among the program's numbers.
    Varying(usize),
}

pub(super) struct Write {
    pub variable: VarId,
    pub range: pta_core::Range,
    pub value: Code,
    /// A condition on many variables is cheaper to keep up to date than to evaluate.
    pub node: Option<NodeId>,
    pub draw_up_to: Option<Code>,
}

pub(super) struct CompiledEdge {
    pub place: EdgeRef,
    pub weights: Vec<Number>,
    pub branches: Vec<Vec<Write>>,
    pub reward: Number,
}

/// The edges of one automaton with one action.
pub(super) struct Offer {
    pub edges: Range<usize>,
    /// 0 for no action, and otherwise one more than its index.
    pub action: usize,
    pub steps: Vec<u32>,
}

/// A synchronisation, or the edges without an action of one automaton.
pub(super) struct JointStep {
    pub offers: Vec<u32>,
    pub actions: Vec<usize>,
    /// The edges that write or earn something, as words of a set with their positions.
    pub acting: Vec<(usize, u64)>,
    pub reward: Number,
}

/// All that the threads of a simulation share.
pub struct Program {
    pub(super) source: Network,
    pub(super) digital: Network,
    pub(super) layout: Layout,
    pub(super) circuit: Circuit,
    pub(super) edges: Vec<CompiledEdge>,
    pub(super) offers: Vec<Offer>,
    pub(super) offer_of_edge: Vec<u32>,
    pub(super) steps: Vec<JointStep>,
    /// The last of those, if it is the passage of time.
    pub(super) tick: Option<usize>,
    pub(super) clocks: Vec<VarId>,
    /// For each clock, the value at which it stops.
    pub(super) ceilings: Vec<u64>,
    pub(super) numbers: Vec<Code>,
    pub(super) state_reward: Number,
    pub(super) invariants: Vec<Code>,
    /// One for each that was asked for.
    pub conditions: Vec<Condition>,
}

impl Program {
    /// Its steps earn one reward structure, or none.
    pub fn compile(
        source: &Network,
        conditions: &[Expr],
        reward: Option<RewardId>,
    ) -> Result<Program, Error> {
        let digital = digitise(source, conditions)?;
        let layout = Layout::spread(&digital)
            .ok_or_else(|| Error::unsupported("a simulation takes at most 65,535 variables"))?;
        let compile = |expr: &Expr| Code::compile(expr, &digital, &layout);
        let mut numbers = Vec::new();
        let mut number = |expr: Expr| match expr
            .as_const()
            .and_then(|it| it.as_rational())
            .filter(|it| *it >= Rational::ZERO)
        {
            Some(fixed) => Number::Fixed(fixed.to_f64().value()),
            None => {
                numbers.push(compile(&expr));
                Number::Varying(numbers.len() - 1)
            }
        };
        let earned = |action: Option<ActionId>| {
            let entries = reward.iter().flat_map(|&id| &digital[id].transitions);
            Expr::sum(entries.filter(|entry| entry.0 == action).map(|entry| entry.1.clone()))
        };
        let alone =
            digital.automaton_ids().filter(|&id| digital[id].edges.iter().any(|edge| edge.action.is_none()));
        let joint = digital
            .synchronisations
            .iter()
            .map(|it| (it.participants.iter().map(|&(id, action)| (Some(action), id)).collect(), it.result));
        let joint: Vec<(Vec<_>, _)> = alone.map(|id| (vec![(None, id)], None)).chain(joint).collect();

        let mut builder = Builder::new(source, &digital, &layout);
        let mut ids: BTreeMap<_, u32> =
            joint.iter().flat_map(|(parts, _)| parts).map(|&part| (part, 0)).collect();
        let (mut edges, mut offers) = (Vec::new(), Vec::new());
        for (&(action, automaton), id) in &mut ids {
            let first = edges.len();
            *id = offers.len() as u32;
            let mut own = Vec::new();
            for (index, edge) in
                digital[automaton].edges.iter().enumerate().filter(|(_, edge)| edge.action == action)
            {
                let earned =
                    edge.rewards.iter().filter(|entry| Some(entry.0) == reward).map(|entry| entry.1.clone());
                let compiled = CompiledEdge {
                    place: (automaton, index),
                    weights: edge.branches.iter().map(|branch| number(branch.probability.clone())).collect(),
                    branches: writes(&digital, edge, &compile, &mut builder),
                    reward: number(Expr::sum(earned)),
                };
                own.push((edge.guard.clone(), compiled));
            }
            for (guard, edge) in with_idle_edges_merged(own) {
                let guard = builder.condition(&guard, &digital[automaton].edges[edge.place.1].origin);
                builder.connect(guard, Wire::Edge(edges.len() as u32));
                edges.push(edge);
            }
            offers.push(Offer {
                edges: first..edges.len(),
                action: action.map_or(0, |it| it.index() + 1),
                steps: Vec::new(),
            });
        }
        let mut steps = Vec::new();
        for (parts, result) in &joint {
            let own = Vec::from_iter(parts.iter().map(|part| ids[part]));
            own.iter().for_each(|&offer| offers[offer as usize].steps.push(steps.len() as u32));
            let mut acting = BTreeMap::new();
            for edge in own
                .iter()
                .flat_map(|&offer| offers[offer as usize].edges.clone())
                .filter(|&it| !edges[it].is_idle())
            {
                *acting.entry(edge / 64).or_default() |= 1_u64 << (edge % 64);
            }
            let actions = BTreeSet::from_iter(own.iter().map(|&offer| offers[offer as usize].action));
            steps.push(JointStep {
                offers: own,
                actions: Vec::from_iter(actions),
                acting: Vec::from_iter(acting),
                reward: number(earned(*result)),
            });
        }
        let conditions =
            conditions.iter().map(|it| Condition(builder.condition(it, &Origin::Unknown))).collect();
        let (state_reward, circuit) =
            (number(reward.map_or(Expr::int(0), |id| digital[id].rate.clone())), builder.finish());
        let invariants =
            source.flattened().automata.iter().map(|it| compile(&it.locations[0].invariant)).collect();
        let (tick, clocks) = (source.kind.has_clocks().then(|| steps.len() - 1), source.clocks().collect());
        let ceilings = source.clocks().map(|clock| digital[clock].domain.range().max as u64).collect();
        let offer_of_edge =
            (0..).zip(&offers).flat_map(|(id, offer)| offer.edges.clone().map(move |_| id)).collect();
        let source = source.clone();
        Ok(Program {
            source,
            digital,
            layout,
            circuit,
            edges,
            offers,
            offer_of_edge,
            steps,
            tick,
            clocks,
            ceilings,
            numbers,
            state_reward,
            invariants,
            conditions,
        })
    }

    /// The network as it was given.
    pub fn source(&self) -> &Network {
        &self.source
    }

    /// The network that is stepped through: flat, and with its clocks turned into integers.
    pub fn network(&self) -> &Network {
        &self.digital
    }
}

impl CompiledEdge {
    fn is_idle(&self) -> bool {
        matches!((&self.weights[..], self.reward), ([Number::Fixed(1.0)], Number::Fixed(0.0)))
            && self.branches[0].is_empty()
    }
}

/// Edges that do nothing, each at one value of a variable, become one. A step between those values then changes no signal.
fn with_idle_edges_merged(edges: Vec<(Expr, CompiledEdge)>) -> Vec<(Expr, CompiledEdge)> {
    let (mut kept, mut groups) = (Vec::new(), BTreeMap::<VarId, (BTreeMap<i64, Expr>, CompiledEdge)>::new());
    for (guard, edge) in edges {
        let is_new = |(variable, value): &(VarId, i64)| {
            groups.get(variable).is_none_or(|it| !it.0.contains_key(value))
        };
        match guard
            .fixed_values()
            .pop()
            .filter(|it| edge.is_idle() && guard.terms_of(BinaryOp::And).len() == 1 && is_new(it))
        {
            Some((variable, value)) => {
                drop(groups.entry(variable).or_insert((BTreeMap::new(), edge)).0.insert(value, guard))
            }
            None => kept.push((guard, edge)),
        }
    }
    kept.extend(groups.into_values().map(|(guards, edge)| (Expr::any(guards.into_values()), edge)));
    kept
}

fn writes(
    network: &Network,
    edge: &Edge,
    compile: &impl Fn(&Expr) -> Code,
    builder: &mut Builder,
) -> Vec<Vec<Write>> {
    let mut write = |it: &Assignment| {
        let (ends, range) = (it.update.expressions(), network[it.variable].domain.range());
        let is_wide = network[it.variable].domain == Domain::Bool
            && ends[0].variables().len() > MAX_EVALUATED_VARIABLES;
        let node =
            (is_wide && !network.may_fail(&ends[0])).then(|| builder.condition(&ends[0], &edge.origin));
        Write {
            variable: it.variable,
            range,
            node,
            value: compile(&ends[0]),
            draw_up_to: ends.get(1).map(compile),
        }
    };
    edge.branches.iter().map(|branch| branch.assignments.iter().map(&mut write).collect()).collect()
}
