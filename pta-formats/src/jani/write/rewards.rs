//! Labels and rewards as transient variables.
//!
//! An added automaton, the observer, gives them their values in states, and joins the steps whose action earns
//! a reward. It has one location and at most one edge for a step, so it adds no state and no choice. Two
//! automata must not set one variable together, so where they could, each gets its own, and properties add them.

use std::collections::{BTreeMap, BTreeSet};

use pta_core::{ActionId, AutomatonId, BinaryOp, Edge, Expr, Network, RewardId, Synchronisation};
use serde_json::Value as Json;

use super::expression::binary;
use super::layout::{list, object};
use super::{Writer, identifier};
use crate::jani::names::UniqueNames;
use crate::jani::rewards::is_zero;

pub struct Observer {
    labels: Vec<(String, Expr)>,
    structures: Vec<Variables>,
    /// What the steps with each result earn.
    by_result: BTreeMap<Option<ActionId>, BTreeMap<RewardId, Vec<Expr>>>,
    /// The observer's action in synchronisations that have no result.
    pub silent_action: Option<String>,
}

/// The variables of one reward structure.
struct Variables {
    shared: String,
    own: BTreeMap<AutomatonId, String>,
}

impl Observer {
    pub fn new(network: &Network, names: &mut UniqueNames, action_names: &mut UniqueNames) -> Observer {
        // A transient value cannot depend on a clock. Properties have their labels written out anyway.
        let labels = network.labels.iter().filter(|label| !network.mentions_clock(&label.condition));
        let labels = labels.map(|label| (identifier(names, &label.name), label.condition.clone())).collect();
        let (mut by_result, mut structures) = (BTreeMap::<_, BTreeMap<_, Vec<_>>>::new(), Vec::new());
        for (id, structure) in (0..).map(RewardId::new).zip(&network.rewards) {
            for (result, reward) in &structure.transitions {
                by_result.entry(*result).or_default().entry(id).or_default().push(reward.clone());
            }
            let name = structure.name.clone().unwrap_or_else(|| format!("reward_{}", id.index() + 1));
            let shared = identifier(names, &name);
            let own_name =
                |who: AutomatonId| (who, identifier(names, &format!("{name}_{}", network[who].name)));
            structures.push(Variables {
                shared,
                own: joint_earners(network, id).into_iter().map(own_name).collect(),
            });
        }
        let has_silent =
            by_result.contains_key(&None) && network.synchronisations.iter().any(|it| it.result.is_none());
        Observer {
            labels,
            structures,
            by_result,
            silent_action: has_silent.then(|| action_names.claim("silent")),
        }
    }

    pub fn declarations(&self) -> impl Iterator<Item = Json> {
        let declare = |name: &String, ty: &str, initial: Json| {
            let (name, ty) = (name.as_str().into(), ty.into());
            object([("name", name), ("type", ty), ("transient", true.into()), ("initial-value", initial)])
        };
        let labels = self.labels.iter().map(move |(name, _)| declare(name, "bool", false.into()));
        let rewards = self.structures.iter().flat_map(|it| [&it.shared].into_iter().chain(it.own.values()));
        labels.chain(rewards.map(move |name| declare(name, "real", 0.into())))
    }

    /// The expression that a property accumulates.
    pub fn total(&self, structure: RewardId) -> Option<Json> {
        let Variables { shared, own } = self.structures.get(structure.index())?;
        Some(
            own.values()
                .fold(shared.as_str().into(), |sum, name| binary(BinaryOp::Add, sum, name.as_str().into())),
        )
    }
}

/// The automata whose edges may earn the reward in a step in which something else earns it too.
fn joint_earners(network: &Network, structure: RewardId) -> BTreeSet<AutomatonId> {
    let earns = |edge: &&Edge| edge.rewards.iter().any(|(earned, _)| *earned == structure);
    let edges =
        |id: AutomatonId| network[id].edges.iter().filter(earns).filter_map(move |it| Some((id, it.action?)));
    let earning: BTreeSet<_> = network.automaton_ids().flat_map(edges).collect();
    let joint = |step: &Synchronisation| {
        let by_action = network[structure].transitions.iter().any(|(result, _)| *result == step.result);
        let earners: Vec<_> =
            step.participants.iter().filter(|it| earning.contains(it)).map(|it| it.0).collect();
        if earners.len() + usize::from(by_action) > 1 { earners } else { Vec::new() }
    };
    network.synchronisations.iter().flat_map(joint).collect()
}

impl Writer<'_> {
    /// The assignments by which an edge earns its rewards.
    pub(super) fn earnings(&self, automaton: AutomatonId, edge: &Edge) -> Vec<Json> {
        let when_silent = self.observer.by_result.get(&None).filter(|_| edge.action.is_none());
        let mut earned = when_silent.cloned().unwrap_or_default();
        for (structure, reward) in &edge.rewards {
            earned.entry(*structure).or_default().push(reward.clone());
        }
        self.reward_settings(&earned, Some(automaton))
    }

    fn reward_settings(
        &self,
        earned: &BTreeMap<RewardId, Vec<Expr>>,
        earner: Option<AutomatonId>,
    ) -> Vec<Json> {
        let setting = |(structure, rewards): (&RewardId, &Vec<Expr>)| {
            let Variables { shared, own } = &self.observer.structures[structure.index()];
            let name = earner.and_then(|earner| own.get(&earner)).unwrap_or(shared);
            self.setting(name.as_str().into(), &Expr::sum(rewards.iter().cloned()))
        };
        earned.iter().map(setting).collect()
    }

    /// The observer's entry in a vector with this result.
    pub(super) fn observer_action(&self, result: Option<ActionId>) -> Json {
        match result {
            None => self.observer.silent_action.as_deref().into(),
            _ => self.action(result.filter(|_| self.observer.by_result.contains_key(&result))),
        }
    }

    /// The observer, unless it would do nothing in a model that has an automaton without it.
    pub(super) fn observer_automaton(&self, names: &mut UniqueNames) -> Option<Json> {
        let Observer { labels, structures, by_result, .. } = &self.observer;
        let rates = structures.iter().zip(&self.network.rewards).map(|(names, it)| (&names.shared, &it.rate));
        let values =
            labels.iter().map(|(name, holds)| (name, holds)).chain(rates.filter(|it| !is_zero(it.1)));
        let values: Vec<Json> =
            values.map(|(name, value)| self.setting(name.as_str().into(), value)).collect();
        let results: BTreeSet<_> = self.network.synchronisations.iter().map(|it| it.result).collect();
        let here = || ("location", "observing".into());
        let edge = |(result, earned): (&Option<ActionId>, _)| {
            let destination = object([here(), ("assignments", self.reward_settings(earned, None).into())]);
            let rate = self.network.kind.has_rates().then(|| object([("exp", 1.into())]));
            object([
                here(),
                ("action", self.observer_action(*result)),
                ("rate", rate.into()),
                ("destinations", list([destination])),
            ])
        };
        let edges: Vec<Json> =
            by_result.iter().filter(|(result, _)| results.contains(result)).map(edge).collect();
        let is_needed = !values.is_empty() || !edges.is_empty() || self.network.automata.is_empty();
        is_needed.then(|| {
            object([
                ("name", names.claim("observer").into()),
                ("locations", list([object([("name", here().1), ("transient-values", values.into())])])),
                ("initial-locations", list([here().1])),
                ("edges", edges.into()),
            ])
        })
    }
}
