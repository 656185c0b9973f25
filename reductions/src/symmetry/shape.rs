//! The model and its query as one tree, in which order counts only where it has a meaning.
//!
//! A renaming that leaves the tree as it is leaves the model's steps, rewards and targets as they are. The
//! initial states are left out: a state's value does not depend on them.

use std::collections::{BTreeMap, BTreeSet};

use pta_core::{
    ActionId, AutomatonId, BinaryOp, Domain, Edge, Expr, Network, RewardSource, UnaryOp, Value, VarId,
};
use pta_semantics::engine::{Model, SyncId, Trigger};

/// Something that a renaming may move: a variable, an automaton, or an action of one automaton.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Entity(pub usize);

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Tag {
    Literal(Value),
    Unary(UnaryOp),
    Binary(BinaryOp),
    Part(&'static str),
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Shape {
    Entity(Entity),
    List(Tag, Vec<Shape>),
    /// Its children may come in any order.
    Bag(Tag, Vec<Shape>),
}

impl Shape {
    fn sorted(&self, rename: &impl Fn(Entity) -> Entity) -> Shape {
        let sorted =
            |children: &[Shape]| children.iter().map(|child| child.sorted(rename)).collect::<Vec<_>>();
        match self {
            Shape::Entity(entity) => Shape::Entity(rename(*entity)),
            Shape::List(tag, children) => Shape::List(tag.clone(), sorted(children)),
            Shape::Bag(tag, children) => {
                let mut children = sorted(children);
                children.sort_unstable();
                Shape::Bag(tag.clone(), children)
            }
        }
    }
}

fn list(name: &'static str, children: impl IntoIterator<Item = Shape>) -> Shape {
    Shape::List(Tag::Part(name), children.into_iter().collect())
}

fn bag(name: &'static str, children: impl IntoIterator<Item = Shape>) -> Shape {
    Shape::Bag(Tag::Part(name), children.into_iter().collect())
}

fn literal(value: Value) -> Shape {
    Shape::List(Tag::Literal(value), Vec::new())
}

fn variable(id: VarId) -> Shape {
    Shape::Entity(Entity(id.index()))
}

fn expression(network: &Network, expr: &Expr) -> Shape {
    use BinaryOp::{Add, And, Eq, Ge, Gt, Max, Min, Mul, Ne, Or};
    let shape = |part: &Expr| expression(network, part);
    let operands = || expr.operands().iter().map(shape);
    match *expr {
        Expr::Const(ref value) => literal(value.clone()),
        Expr::Var(id) => variable(id),
        Expr::Unary(op, _) => Shape::List(Tag::Unary(op), operands().collect()),
        // The order of the terms decides whether one that fails is evaluated.
        Expr::Binary(op @ (And | Or), _) if network.may_fail(expr) => {
            Shape::List(Tag::Binary(op), expr.terms_of(op).into_iter().map(shape).collect())
        }
        Expr::Binary(And, _) => conjunction(network, &expr.terms_of(And)),
        Expr::Binary(op @ (Or | Add | Mul | Min | Max), _) => {
            Shape::Bag(Tag::Binary(op), expr.terms_of(op).into_iter().map(shape).collect())
        }
        Expr::Binary(op @ (Eq | Ne), _) => Shape::Bag(Tag::Binary(op), operands().collect()),
        Expr::Binary(op @ (Gt | Ge), _) => {
            Shape::List(Tag::Binary(op.mirrored().unwrap_or(op)), operands().rev().collect())
        }
        Expr::Binary(op, _) => Shape::List(Tag::Binary(op), operands().collect()),
        Expr::Ite(_) => list("if", operands()),
    }
}

/// `a=b & b=c` treats its three variables alike, so equalities of variables are gathered into their classes.
fn conjunction(network: &Network, terms: &[&Expr]) -> Shape {
    let (mut classes, mut others) = (Vec::<BTreeSet<VarId>>::new(), Vec::new());
    for term in terms {
        if let (Expr::Binary(BinaryOp::Eq, _), &[Expr::Var(left), Expr::Var(right)]) = (term, term.operands())
        {
            let touched = classes.extract_if(.., |class| class.contains(&left) || class.contains(&right));
            let merged = touched.flatten().chain([left, right]).collect();
            classes.push(merged);
        } else {
            others.push(expression(network, term));
        }
    }
    others.extend(classes.into_iter().map(|class| bag("equal", class.into_iter().map(variable))));
    Shape::Bag(Tag::Binary(BinaryOp::And), others)
}

pub(super) struct SyntaxTree {
    pub shape: Shape,
    variables: usize,
    automata: usize,
    pub entities: usize,
}

impl SyntaxTree {
    /// No renaming may move the synchronisation `time`.
    pub fn of(model: &Model, time: Option<SyncId>) -> SyntaxTree {
        let network = model.network();
        let expression = |expr: &Expr| expression(network, expr);
        let (variables, automata) = (network.variables.len(), network.automata.len());
        let automaton = |id: AutomatonId| Shape::Entity(Entity(variables + id.index()));
        let mut ports: BTreeMap<(AutomatonId, ActionId), Entity> = BTreeMap::new();
        let mut port = |owner, action| {
            let next = Entity(variables + automata + ports.len());
            Shape::Entity(*ports.entry((owner, action)).or_insert(next))
        };
        let mut parts = Vec::new();
        for id in network.variable_ids() {
            let (range, is_truth) = (network[id].domain.range(), network[id].domain == Domain::Bool);
            let domain = [Value::Int(range.min), Value::Int(range.max), Value::Bool(is_truth)].map(literal);
            parts.push(list("variable", [variable(id), list("domain", domain)]));
        }
        for id in network.automaton_ids() {
            let edges = network[id].edges.iter().map(|edge| {
                list(
                    "edge",
                    [list("action", edge.action.map(|action| port(id, action))), edge_body(model, edge)],
                )
            });
            parts.push(list(
                "automaton",
                [automaton(id), expression(model.invariant(id)), bag("edges", edges)],
            ));
        }
        for (index, synchronisation) in network.synchronisations.iter().enumerate() {
            let sync = SyncId::new(index);
            let is_time = time == Some(sync);
            let participants = synchronisation.participants.iter();
            let participants =
                participants.map(|&(id, action)| list("participant", [automaton(id), port(id, action)]));
            let reward = expression(&model.reward(Trigger::Sync(sync)));
            parts.push(list(
                "sync",
                [bag("participants", participants), reward, literal(Value::Bool(is_time))],
            ));
        }
        let postponed = model.postponed().iter();
        parts.extend(postponed.map(|it| list("postponed", [variable(it.counter), variable(it.is_hidden)])));
        let rewards = [Trigger::Silent, Trigger::Deadlock].map(|trigger| expression(&model.reward(trigger)));
        let operands = model.observed().into_iter().map(expression);
        parts.push(list("query", rewards.into_iter().chain(operands)));
        let shape = bag("model", parts).sorted(&|entity| entity);
        SyntaxTree { shape, variables, automata, entities: variables + automata + ports.len() }
    }

    /// The entities of the variables, which have the variables' indices.
    pub fn variables(&self) -> impl Iterator<Item = Entity> {
        (0..self.variables).map(Entity)
    }

    pub fn automata(&self) -> impl Iterator<Item = Entity> {
        (self.variables..self.variables + self.automata).map(Entity)
    }

    /// The proof: whether the permutation that takes each entity to `image` of it leaves the tree as it is.
    pub fn is_automorphism(&self, image: &[Entity]) -> bool {
        self.shape.sorted(&|entity| image[entity.0]) == self.shape
    }
}

fn edge_body(model: &Model, edge: &Edge) -> Shape {
    let expression = |expr: &Expr| expression(model.network(), expr);
    let branches = edge.branches.iter().map(|branch| {
        let writes = branch.assignments.iter().map(|write| {
            list(
                "write",
                [variable(write.variable)]
                    .into_iter()
                    .chain(write.update.expressions().iter().map(expression)),
            )
        });
        list("branch", [expression(&branch.probability), bag("writes", writes)])
    });
    let wanted = model.query().and_then(|query| query.tracked_reward());
    let rewards =
        edge.rewards.iter().filter(|(structure, _)| wanted == Some(RewardSource::Structure(*structure)));
    list(
        "body",
        [
            expression(&edge.guard),
            bag("branches", branches),
            bag("rewards", rewards.map(|it| expression(&it.1))),
        ],
    )
}
