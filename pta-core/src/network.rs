//! A network of automata over shared variables.

use std::ops::{Index, IndexMut};

use crate::{
    ActionId, Automaton, AutomatonId, BinaryOp, Expr, LocationId, Range, RewardId, Term, Type, Value, VarId,
};

/// How choices and time are understood.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ModelKind {
    /// A Markov chain: it picks uniformly among the enabled steps.
    Dtmc,
    /// A Markov decision process: a scheduler picks.
    Mdp,
    /// Probabilistic timed automata: a scheduler picks steps and delays, and must let time diverge.
    Pta,
    /// A continuous-time Markov chain. What a branch calls its probability is a rate, the rates of edges that fire
    /// together multiply, and all enabled branches race.
    Ctmc,
}

impl ModelKind {
    /// Whether it has clocks and invariants. Its bounds are then times, and its state rewards rates.
    pub fn has_clocks(self) -> bool {
        match self {
            ModelKind::Pta => true,
            ModelKind::Dtmc | ModelKind::Mdp | ModelKind::Ctmc => false,
        }
    }

    /// Whether each step takes one unit of time, so that bounds count steps and state rewards are earned per step.
    pub fn counts_steps(self) -> bool {
        match self {
            ModelKind::Dtmc | ModelKind::Mdp => true,
            ModelKind::Pta | ModelKind::Ctmc => false,
        }
    }

    /// Whether a scheduler picks among the enabled steps, so that least and greatest values may differ.
    pub fn has_scheduler(self) -> bool {
        match self {
            ModelKind::Mdp | ModelKind::Pta => true,
            ModelKind::Dtmc | ModelKind::Ctmc => false,
        }
    }

    /// Whether the enabled steps are all equally likely.
    pub fn picks_uniformly(self) -> bool {
        match self {
            ModelKind::Dtmc => true,
            ModelKind::Mdp | ModelKind::Pta | ModelKind::Ctmc => false,
        }
    }

    /// Whether branches have rates. Its bounds are then real times, and its state rewards are earned per unit of time.
    pub fn has_rates(self) -> bool {
        self == ModelKind::Ctmc
    }
}

/// Automata that run in parallel. Any of them may read or write any variable, but those that take one step
/// together must not write the same one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Network {
    /// The kind of model.
    pub kind: ModelKind,
    /// The variables and clocks.
    pub variables: Vec<Variable>,
    /// The actions.
    pub actions: Vec<Action>,
    /// The automata.
    pub automata: Vec<Automaton>,
    /// The ways in which edges with actions may fire.
    pub synchronisations: Vec<Synchronisation>,
    /// The initial states are those that satisfy this and agree with each variable's `initial`.
    pub initial: Expr,
    /// The reward structures.
    pub rewards: Vec<RewardStructure>,
    /// Named sets of states. They mean nothing to the model, and are kept for queries and exports.
    pub labels: Vec<Label>,
    /// The messages for [`BinaryOp::Fail`].
    pub checks: crate::Checks,
}

/// A bounded variable or a clock.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Variable {
    /// The name, unique in the network.
    pub name: String,
    /// The values that it may take.
    pub domain: Domain,
    /// Its first value (0 or 1 for a truth value), unless [`Network::initial`] alone constrains it.
    pub initial: Option<i64>,
    /// For a clock, a promise: in each state, all values from this one upward behave alike. It lets integer
    /// time saturate the clock earlier than at its largest constant.
    pub ceiling: Option<Expr>,
}

/// The values of a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Domain {
    /// True and false.
    Bool,
    /// The integers of a range.
    Int(Range),
    /// A clock: a real that grows with time.
    Clock,
}

/// An action.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Action {
    /// The name, unique in the network.
    pub name: String,
    /// No time passes while a step in which an edge has this action is enabled.
    pub urgent: bool,
}

/// A step that several automata, or one, take together: each by one enabled edge with the given action.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Synchronisation {
    /// Who takes part, each at most once, and with which action.
    pub participants: Vec<(AutomatonId, ActionId)>,
    /// The action of the joint step, which rewards refer to.
    pub result: Option<ActionId>,
}

/// What a run earns. Edges may add to it through [`Edge::rewards`](crate::Edge::rewards).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RewardStructure {
    /// The name, if it has one.
    pub name: Option<String>,
    /// The state reward: per step, or in a PTA per unit of time.
    pub rate: Expr,
    /// What a step with the action, or without any, earns. Entries that match are added up.
    pub transitions: Vec<(Option<ActionId>, Expr)>,
    /// Whether some edge earns the mean of what its branches do. That keeps expectations, but not bounds on the reward.
    pub is_averaged: bool,
}

/// A named set of states.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Label {
    /// The name.
    pub name: String,
    /// Where it holds.
    pub condition: Expr,
}

impl Domain {
    /// The type of a variable with this domain.
    pub fn ty(self) -> Type {
        match self {
            Domain::Bool => Type::Bool,
            Domain::Int(_) => Type::Int,
            Domain::Clock => Type::Real,
        }
    }

    /// The values that a valuation may hold for it.
    pub fn range(self) -> Range {
        match self {
            Domain::Bool => Range::new(0, 1),
            Domain::Int(range) => range,
            Domain::Clock => Range::new(0, i32::MAX.into()),
        }
    }

    /// The value for a number in a valuation.
    pub fn value(self, stored: i64) -> Value {
        if self == Domain::Bool { Value::Bool(stored != 0) } else { Value::Int(stored) }
    }
}

impl Network {
    /// The ids of all variables and clocks.
    pub fn variable_ids(&self) -> impl Iterator<Item = VarId> + use<> {
        (0..self.variables.len()).map(VarId::new)
    }

    /// The ids of all automata.
    #[inline]
    pub fn automaton_ids(&self) -> impl Iterator<Item = AutomatonId> + use<> {
        (0..self.automata.len()).map(AutomatonId::new)
    }

    /// The ids of the clocks.
    pub fn clocks(&self) -> impl Iterator<Item = VarId> {
        self.variable_ids().filter(|&variable| self.is_clock(variable))
    }

    /// Whether the variable is a clock.
    pub fn is_clock(&self, variable: VarId) -> bool {
        self.variables.get(variable.index()).is_some_and(|variable| variable.domain == Domain::Clock)
    }

    /// Whether a clock occurs in the expression.
    pub fn mentions_clock(&self, expr: &Expr) -> bool {
        expr.mentions(|variable| self.is_clock(variable))
    }

    /// The variable or clock with this name.
    pub fn variable_named(&self, name: &str) -> Option<VarId> {
        self.variables.iter().position(|variable| variable.name == name).map(VarId::new)
    }

    /// The condition that an automaton is in a location.
    pub fn at(&self, automaton: AutomatonId, location: LocationId) -> Expr {
        self[automaton]
            .location_variable
            .map_or(Expr::TRUE, |current| current.equals(location.index() as i64))
    }

    /// Whether the synchronisation keeps time from passing while it is enabled.
    pub fn is_urgent(&self, synchronisation: &Synchronisation) -> bool {
        synchronisation.participants.iter().any(|&(_, action)| self[action].urgent)
    }

    /// The type of an expression; `None` if it is ill-typed.
    pub fn type_of(&self, expr: &Expr) -> Option<Type> {
        expr.ty(&|variable| Some(self.variables.get(variable.index())?.domain.ty()))
    }

    /// The value of an expression in a state, given as one number per variable.
    pub fn evaluate(&self, expr: &Expr, valuation: &[i64]) -> Result<Value, crate::EvalError> {
        expr.evaluate(&mut |variable| {
            Some(self.variables.get(variable.index())?.domain.value(*valuation.get(variable.index())?))
        })
    }

    /// Whether the expression may involve an irrational number, which evaluation approximates by a double.
    pub fn is_approximate(&self, expr: &Expr) -> bool {
        expr.contains(&mut |part| match part {
            Expr::Binary(BinaryOp::Log, _) => true,
            Expr::Binary(BinaryOp::Pow, operands) => {
                self.type_of(&operands[1]) == Some(Type::Real) && operands[1].as_int().is_none()
            }
            _ => false,
        })
    }

    /// Every expression of the model, labels aside.
    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        let rewards = self.rewards.iter().flat_map(|structure| {
            [&structure.rate].into_iter().chain(structure.transitions.iter().map(|(_, reward)| reward))
        });
        let ceilings = self.variables.iter().filter_map(|variable| variable.ceiling.as_ref());
        self.automata
            .iter()
            .flat_map(Automaton::expressions)
            .chain(rewards)
            .chain(ceilings)
            .chain([&self.initial])
    }

    /// Every expression of the model, labels included, to change them.
    pub fn expressions_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        let rewards = self.rewards.iter_mut().flat_map(|structure| {
            [&mut structure.rate]
                .into_iter()
                .chain(structure.transitions.iter_mut().map(|(_, reward)| reward))
        });
        let ceilings = self.variables.iter_mut().filter_map(|variable| variable.ceiling.as_mut());
        let labels = self.labels.iter_mut().map(|label| &mut label.condition);
        let automata = self.automata.iter_mut().flat_map(Automaton::expressions_mut);
        automata.chain(rewards).chain(ceilings).chain(labels).chain([&mut self.initial])
    }
}

macro_rules! indexing {
    ($($id:ty => $list:ident: $element:ty),*) => {$(
        impl Index<$id> for Network {
            type Output = $element;
            fn index(&self, id: $id) -> &$element {
                &self.$list[id.index()]
            }
        }

        impl IndexMut<$id> for Network {
            fn index_mut(&mut self, id: $id) -> &mut $element {
                &mut self.$list[id.index()]
            }
        }
    )*};
}

indexing!(VarId => variables: Variable, ActionId => actions: Action, AutomatonId => automata: Automaton,
    RewardId => rewards: RewardStructure);
