//! Writing a network and its properties as JANI, in the part of the format that tools agree on.
//!
//! All variables are global. Labels and rewards become transient variables, which one added automaton sets.

mod expression;
mod layout;
mod properties;
mod rewards;

use std::collections::BTreeSet;

use pta_core::{
    ActionId, Automaton, AutomatonId, Branch, Domain, Edge, Expr, ModelKind, Network, Synchronisation,
    Update, VarId,
};
use serde_json::Value as Json;

use self::layout::{list, object, wrapped};
use self::rewards::Observer;
use super::Result;
use super::names::UniqueNames;
use crate::{Diagnostic, Property, lower};

/// A model as JANI.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Written {
    /// The text of the file.
    pub model: String,
    /// The properties that it lacks, by their position in the list, and why.
    pub omitted: Vec<(usize, Diagnostic)>,
}

struct Writer<'n> {
    network: &'n Network,
    variables: Vec<String>,
    actions: Vec<String>,
    /// The location variables that no expression reads. JANI cannot read a location, so it has the others too.
    undeclared: BTreeSet<VarId>,
    observer: Observer,
}

/// The network as JANI, with those of the properties that JANI can express.
pub fn write(network: &Network, properties: &[Property]) -> Result<Written> {
    network.validate()?;
    let kind = match network.kind {
        ModelKind::Dtmc => "dtmc",
        ModelKind::Mdp => "mdp",
        ModelKind::Pta => "pta",
        ModelKind::Ctmc => "ctmc",
        _ => return Err(Diagnostic::unsupported("this kind of model cannot be written as JANI")),
    };
    let mut network = lower::without_draws(network)?;
    if network.actions.iter().any(|action| action.urgent) {
        network = lower::without_urgency(&network)?;
    }
    let mut locations = network.automata.iter().filter_map(|automaton| automaton.location_variable);
    if locations.any(|current| network[current].initial.is_none()) {
        network = network.flattened();
    }
    // An edge of JANI has one rate, and branches race as edges do.
    for automaton in network.automata.iter_mut().filter(|_| kind == "ctmc") {
        let alone = |edge: &Edge, branch: &Branch| {
            let mut edge = edge.clone();
            edge.branches = vec![branch.clone()];
            edge
        };
        automaton.edges =
            automaton.edges.iter().flat_map(|edge| edge.branches.iter().map(|it| alone(edge, it))).collect();
    }
    let writer = Writer::new(&network, properties);
    let (mut written, mut omitted, mut names) = (Vec::new(), Vec::new(), UniqueNames::default());
    for (position, property) in properties.iter().enumerate() {
        match property.formula.clone().and_then(|formula| writer.property(&formula)) {
            Ok(expression) => {
                let name = property.name.clone().unwrap_or_else(|| format!("property_{}", position + 1));
                let (name, comment) = (identifier(&mut names, &name).into(), property.text.as_str().into());
                written.push(object([("name", name), ("comment", comment), ("expression", expression)]));
            }
            Err(reason) => omitted.push((position, reason)),
        }
    }
    Ok(Written { model: layout::render(&writer.model(kind, written)), omitted })
}

/// A name that is new among `names`. JANI allows any that does not start with `#`.
fn identifier(names: &mut UniqueNames, wanted: &str) -> String {
    let is_allowed = !wanted.is_empty() && !wanted.starts_with('#');
    names.claim(&if is_allowed { wanted.into() } else { format!("_{wanted}") })
}

impl<'n> Writer<'n> {
    fn new(network: &'n Network, properties: &[Property]) -> Writer<'n> {
        let (mut variable_names, mut action_names) = (UniqueNames::default(), UniqueNames::default());
        let variables =
            network.variables.iter().map(|it| identifier(&mut variable_names, &it.name)).collect();
        let actions = network.actions.iter().map(|it| identifier(&mut action_names, &it.name)).collect();
        let labels = network.labels.iter().map(|label| &label.condition);
        let atoms = properties.iter().flat_map(|property| &property.formula).flat_map(properties::atoms);
        let read: BTreeSet<_> =
            network.expressions().chain(labels).chain(atoms).flat_map(Expr::variables).collect();
        let locations = network.automata.iter().filter_map(|automaton| automaton.location_variable);
        let undeclared = locations.filter(|current| !read.contains(current)).collect();
        let observer = Observer::new(network, &mut variable_names, &mut action_names);
        Writer { network, variables, actions, undeclared, observer }
    }

    fn model(&self, kind: &str, properties: Vec<Json>) -> Vec<(&'static str, Json)> {
        let network = self.network;
        let mut names = UniqueNames::default();
        let mut automata: Vec<Json> =
            network.automaton_ids().map(|id| self.automaton(id, &mut names)).collect();
        let observer = self.observer_automaton(&mut names);
        let syncs = list(network.synchronisations.iter().map(|it| self.vector(it, observer.is_some())));
        automata.extend(observer);
        let elements =
            list(automata.iter().map(|automaton| object([("automaton", automaton["name"].clone())])));
        let declared = network.variable_ids().filter(|&id| self.is_declared(id));
        let variables = declared.map(|id| self.declaration(id)).chain(self.observer.declarations());
        let actions = self.actions.iter().chain(&self.observer.silent_action);
        vec![
            ("jani-version", 1.into()),
            ("name", "model".into()),
            ("type", kind.into()),
            ("features", vec!["derived-operators", "state-exit-rewards"].into()),
            ("actions", list(actions.map(|name| object([("name", name.as_str().into())])))),
            ("variables", list(variables)),
            ("restrict-initial", wrapped(self.expression(&network.initial))),
            ("properties", properties.into()),
            ("automata", automata.into()),
            ("system", object([("elements", elements), ("syncs", syncs)])),
        ]
    }

    fn is_declared(&self, id: VarId) -> bool {
        !self.undeclared.contains(&id)
    }

    fn declaration(&self, id: VarId) -> Json {
        let variable = &self.network[id];
        let ty = match variable.domain {
            Domain::Bool => "bool".into(),
            Domain::Clock => "clock".into(),
            Domain::Int(range) => object([
                ("kind", "bounded".into()),
                ("base", "int".into()),
                ("lower-bound", range.min.into()),
                ("upper-bound", range.max.into()),
            ]),
        };
        let initial = variable.initial.map(|value| self.expression(&variable.domain.value(value).into()));
        object([("name", self.variable(id)), ("type", ty), ("initial-value", initial.into())])
    }

    fn variable(&self, id: VarId) -> Json {
        self.variables[id.index()].as_str().into()
    }

    fn action(&self, action: Option<ActionId>) -> Json {
        action.map(|action| self.actions[action.index()].as_str()).into()
    }

    /// A member of the form `{"exp": ...}`, which is left out if it is the default.
    fn unless(&self, default: &Expr, expr: &Expr) -> Json {
        (expr != default).then(|| wrapped(self.expression(expr))).into()
    }

    fn automaton(&self, id: AutomatonId, automaton_names: &mut UniqueNames) -> Json {
        let (automaton, mut names) = (&self.network[id], UniqueNames::default());
        let places: Vec<Json> =
            automaton.locations.iter().map(|it| identifier(&mut names, &it.name).into()).collect();
        let locations = automaton.locations.iter().zip(&places).map(|(location, name)| {
            let progress = self.unless(&Expr::TRUE, &(!&location.urgent & &location.invariant));
            object([("name", name.clone()), ("time-progress", progress)])
        });
        let start =
            automaton.location_variable.and_then(|current| self.network[current].initial).unwrap_or(0);
        // Tools differ on an action that is in no vector, so its edges, which never fire, are left out.
        let participants = self.network.synchronisations.iter().flat_map(|it| &it.participants);
        let firing: BTreeSet<_> =
            participants.filter(|(who, _)| *who == id).map(|&(_, action)| action).collect();
        let edges = automaton.edges.iter().filter(|edge| edge.action.is_none_or(|it| firing.contains(&it)));
        object([
            ("name", identifier(automaton_names, &automaton.name).into()),
            ("locations", list(locations)),
            ("initial-locations", list([places[start as usize].clone()])),
            ("edges", list(edges.map(|edge| self.edge(id, edge, &places)))),
        ])
    }

    fn edge(&self, id: AutomatonId, edge: &Edge, places: &[Json]) -> Json {
        let (earnings, has_rates) = (self.earnings(id, edge), self.network.kind.has_rates());
        let destination = |branch: &Branch| {
            let assignments =
                self.assignments(&self.network[id], edge, branch).chain(earnings.iter().cloned());
            object([
                ("location", places[branch.target.index()].clone()),
                (
                    "probability",
                    if has_rates { Json::Null } else { self.unless(&Expr::int(1), &branch.probability) },
                ),
                ("assignments", list(assignments)),
            ])
        };
        object([
            ("location", places[edge.source.index()].clone()),
            ("action", self.action(edge.action)),
            ("rate", has_rates.then(|| wrapped(self.expression(&edge.branches[0].probability))).into()),
            ("guard", self.unless(&Expr::TRUE, &edge.guard)),
            ("destinations", list(edge.branches.iter().map(destination))),
        ])
    }

    fn assignments(&self, automaton: &Automaton, edge: &Edge, branch: &Branch) -> impl Iterator<Item = Json> {
        let own = branch.assignments.iter().filter_map(|assignment| match &assignment.update {
            Update::Set(value) => Some((assignment.variable, value.clone())),
            Update::Uniform(_) => None,
        });
        let mirror =
            automaton.location_variable.filter(|&it| self.is_declared(it) && branch.target != edge.source);
        let all = own.chain(mirror.map(|current| (current, Expr::int(branch.target.index() as i64))));
        all.map(|(variable, value)| self.setting(self.variable(variable), &value))
    }

    fn setting(&self, name: Json, value: &Expr) -> Json {
        object([("ref", name), ("value", self.expression(value))])
    }

    fn vector(&self, synchronisation: &Synchronisation, with_observer: bool) -> Json {
        let mut entries = vec![Json::Null; self.network.automata.len()];
        for &(automaton, action) in &synchronisation.participants {
            entries[automaton.index()] = self.action(Some(action));
        }
        entries.extend(with_observer.then(|| self.observer_action(synchronisation.result)));
        object([("synchronise", entries.into()), ("result", self.action(synchronisation.result))])
    }
}
