//! Putting networks together.

use std::ops::RangeInclusive;

use crate::{
    Action, ActionId, Assignment, Automaton, AutomatonId, Branch, Domain, Edge, Expr, Label, Location,
    LocationId, ModelKind, Network, Origin, Range, RewardId, RewardStructure, Synchronisation, Update, VarId,
    Variable,
};

impl Network {
    /// A network with nothing in it.
    pub fn new(kind: ModelKind) -> Network {
        Network {
            kind,
            variables: Vec::new(),
            actions: Vec::new(),
            automata: Vec::new(),
            synchronisations: Vec::new(),
            initial: Expr::TRUE,
            rewards: Vec::new(),
            labels: Vec::new(),
            checks: crate::Checks::default(),
        }
    }

    /// Adds a variable or clock.
    pub fn add_variable(&mut self, name: impl Into<String>, domain: Domain, initial: Option<i64>) -> VarId {
        self.variables.push(Variable { name: name.into(), domain, initial, ceiling: None });
        VarId::new(self.variables.len() - 1)
    }

    /// Adds a bounded integer.
    pub fn add_int(&mut self, name: impl Into<String>, range: RangeInclusive<i64>, initial: i64) -> VarId {
        self.add_variable(name, Domain::Int(Range::new(*range.start(), *range.end())), Some(initial))
    }

    /// Adds a truth value.
    pub fn add_bool(&mut self, name: impl Into<String>, initial: bool) -> VarId {
        self.add_variable(name, Domain::Bool, Some(initial.into()))
    }

    /// Adds a clock that starts at 0.
    pub fn add_clock(&mut self, name: impl Into<String>) -> VarId {
        self.add_variable(name, Domain::Clock, Some(0))
    }

    /// The action with this name, which is added if it is new.
    pub fn action(&mut self, name: impl Into<String>) -> ActionId {
        let name = name.into();
        ActionId::new(self.actions.iter().position(|action| action.name == name).unwrap_or_else(|| {
            self.actions.push(Action { name, urgent: false });
            self.actions.len() - 1
        }))
    }

    /// The action with this name, made urgent.
    pub fn urgent_action(&mut self, name: impl Into<String>) -> ActionId {
        let action = self.action(name);
        self[action].urgent = true;
        action
    }

    /// Adds an automaton without edges that starts in its first location. With several locations it gets a
    /// location variable, named like the automaton.
    pub fn add_automaton(
        &mut self,
        name: impl Into<String>,
        locations: impl IntoIterator<Item = Location>,
    ) -> AutomatonId {
        let (name, locations) = (name.into(), Vec::from_iter(locations));
        let location_variable = (locations.len() > 1)
            .then(|| self.add_int(self.unused_variable_name(&name), 0..=locations.len() as i64 - 1, 0));
        self.automata.push(Automaton { name, locations, location_variable, edges: Vec::new() });
        AutomatonId::new(self.automata.len() - 1)
    }

    /// [`Network::add_automaton`] for a fixed list of plain locations, whose ids it returns too.
    pub fn automaton<const N: usize>(
        &mut self,
        name: &str,
        locations: [&str; N],
    ) -> (AutomatonId, [LocationId; N]) {
        (self.add_automaton(name, locations.map(Location::new)), std::array::from_fn(LocationId::new))
    }

    /// Adds an edge to an automaton.
    pub fn add_edge(&mut self, automaton: AutomatonId, edge: Edge) {
        self[automaton].edges.push(edge);
    }

    /// Adds a reward structure with the given state reward and no transition rewards.
    pub fn add_rewards(&mut self, name: Option<&str>, rate: impl Into<Expr>) -> RewardId {
        self.rewards.push(RewardStructure {
            name: name.map(Into::into),
            rate: rate.into(),
            transitions: Vec::new(),
            is_averaged: false,
        });
        RewardId::new(self.rewards.len() - 1)
    }

    /// Adds a label.
    pub fn add_label(&mut self, name: impl Into<String>, condition: Expr) {
        self.labels.push(Label { name: name.into(), condition });
    }

    /// Composes the automata in the usual way: each action is taken jointly by all that have an edge with it.
    /// Call this after the last edge is added; it replaces any other synchronisations.
    pub fn synchronise_shared_actions(&mut self) {
        let mut participants = vec![Vec::new(); self.actions.len()];
        for automaton in self.automaton_ids() {
            for action in self[automaton].alphabet() {
                if let Some(list) = participants.get_mut(action.index()) {
                    list.push((automaton, action));
                }
            }
        }
        let joint = |list: Vec<(AutomatonId, ActionId)>| {
            let action = list.first()?.1;
            Some(Synchronisation::new(list, Some(action)))
        };
        self.synchronisations = participants.into_iter().filter_map(joint).collect();
    }

    /// `wanted`, with underscores added until no variable has that name.
    pub fn unused_variable_name(&self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        while self.variable_named(&name).is_some() {
            name.push('_');
        }
        name
    }
}

impl Synchronisation {
    /// A joint step of the participants.
    pub fn new(participants: Vec<(AutomatonId, ActionId)>, result: Option<ActionId>) -> Synchronisation {
        Synchronisation { participants, result }
    }
}

impl Location {
    /// A location in which any amount of time may pass.
    pub fn new(name: impl Into<String>) -> Location {
        Location { name: name.into(), invariant: Expr::TRUE, urgent: Expr::FALSE, origin: Origin::Unknown }
    }

    /// Adds to the invariant.
    #[must_use]
    pub fn with_invariant(mut self, invariant: Expr) -> Location {
        self.invariant = self.invariant & invariant;
        self
    }

    /// Lets no time pass here.
    #[must_use]
    pub fn urgent(mut self) -> Location {
        self.urgent = Expr::TRUE;
        self
    }
}

impl Edge {
    /// An edge that is always enabled and has no action and, as yet, no branch.
    pub fn leaving(source: LocationId) -> Edge {
        let (branches, rewards) = (Vec::new(), Vec::new());
        Edge { source, action: None, guard: Expr::TRUE, branches, rewards, origin: Origin::Unknown }
    }

    /// Sets the action.
    #[must_use]
    pub fn on(mut self, action: impl Into<Option<ActionId>>) -> Edge {
        self.action = action.into();
        self
    }

    /// Adds to the guard.
    #[must_use]
    pub fn when(mut self, condition: impl Into<Expr>) -> Edge {
        self.guard = self.guard & condition;
        self
    }

    /// Adds a branch.
    #[must_use]
    pub fn branch(mut self, branch: Branch) -> Edge {
        self.branches.push(branch);
        self
    }

    /// Adds a reward for taking the edge.
    #[must_use]
    pub fn earning(mut self, structure: RewardId, reward: impl Into<Expr>) -> Edge {
        self.rewards.push((structure, reward.into()));
        self
    }
}

impl Branch {
    /// A branch of probability 1 that writes nothing.
    pub fn to(target: LocationId) -> Branch {
        Branch { probability: Expr::int(1), target, assignments: Vec::new() }
    }

    /// Sets the probability.
    #[must_use]
    pub fn with_probability(mut self, probability: impl Into<Expr>) -> Branch {
        self.probability = probability.into();
        self
    }

    /// Assigns a value.
    #[must_use]
    pub fn set(mut self, variable: VarId, value: impl Into<Expr>) -> Branch {
        self.assignments.push(Assignment::new(variable, Update::Set(value.into())));
        self
    }

    /// Sets a clock to 0.
    #[must_use]
    pub fn reset(self, clock: VarId) -> Branch {
        self.set(clock, 0)
    }

    /// Draws an integer uniformly from `low` to `high`, both included.
    #[must_use]
    pub fn draw(mut self, variable: VarId, low: impl Into<Expr>, high: impl Into<Expr>) -> Branch {
        self.assignments.push(Assignment::new(variable, Update::Uniform([low.into(), high.into()])));
        self
    }
}

impl Assignment {
    /// A write to a variable.
    pub fn new(variable: VarId, update: Update) -> Assignment {
        Assignment { variable, update }
    }
}
