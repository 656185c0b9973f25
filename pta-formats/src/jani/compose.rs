//! From drafted edges and synchronisation vectors to the edges of a network.
//!
//! Edges stay with their automaton and action wherever their assignments and rewards mean the same alone as in
//! a joint step. Where they do not, those participants are *entangled*: each combination of their edges gets a
//! fresh action, in which one of them carries the joint branches and the others only their guards and targets.

use std::collections::{BTreeMap, BTreeSet};

use pta_core::{ActionId, AutomatonId, BinaryOp, Branch, Edge, Expr, Network, Synchronisation};

use super::Result;
use super::branches::{branches, mean};
use super::context::Context;
use super::effect::{Draft, Effect, Footprint};
use super::limits::MAX_JOINT_BRANCHES;
use super::rewards::{Rewards, Summand, expectation, is_zero, weighted};
use super::system::Component;
use crate::Diagnostic;

type Participant = (AutomatonId, ActionId);

/// The edges of one automaton with one action.
struct Group<'d> {
    drafts: Vec<&'d Draft>,
    footprint: Footprint,
}

impl Group<'_> {
    fn touches(&self, summand: &Summand) -> bool {
        summand.written.iter().any(|&variable| self.footprint.writes(variable))
    }
}

struct Composer<'a, 'd> {
    context: Context<'a>,
    summands: &'d [Summand],
    /// For each summand, the results of the synchronisations whose edges do not earn it.
    untouched_in: Vec<BTreeSet<ActionId>>,
    /// The name for joint steps that JANI leaves silent, but that a reward must tell from silent edges.
    silent_result: Option<ActionId>,
    joint_branches: usize,
    /// Whether some branch sets the location of another automaton.
    moves_others: bool,
}

pub fn compose(
    context: Context,
    components: &[Component],
    vectors: &[Synchronisation],
    rewards: &Rewards,
) -> Result<Network> {
    let mut groups = BTreeMap::new();
    for component in components {
        for (action, drafts) in component.drafts_by_action() {
            groups.insert(
                (component.id, action),
                Group { footprint: Footprint::of(&context, &drafts), drafts },
            );
        }
    }
    let summands = &rewards.summands[..];
    let untouched_in = vec![BTreeSet::new(); summands.len()];
    let mut composer = Composer {
        context,
        summands,
        untouched_in,
        silent_result: None,
        joint_branches: 0,
        moves_others: false,
    };
    let mut kept = BTreeSet::new();
    for vector in vectors {
        let members = vector.participants.iter().map(|it| Some((*it, groups.get(it)?)));
        if let Some(members) = members.collect::<Option<Vec<_>>>() {
            kept.extend(composer.synchronise(&members, vector.result)?);
        }
    }
    for component in components {
        for draft in &component.drafts {
            let group = match draft.edge.action.map(|action| (component.id, action)) {
                Some(participant) if !kept.contains(&participant) => continue,
                participant => participant.and_then(|participant| groups.get(&participant)),
            };
            let earns = |it: &Summand| group.map_or(!it.written.is_empty(), |group| group.touches(it));
            composer.add_step(&[(component.id, draft)], draft.edge.action, &earns)?;
        }
    }
    Ok(composer.finish())
}

impl Composer<'_, '_> {
    /// Adds the synchronisations for one vector, and returns the participants that keep their edges.
    fn synchronise(
        &mut self,
        members: &[(Participant, &Group)],
        mut result: Option<ActionId>,
    ) -> Result<Vec<Participant>> {
        self.context.charge(members.len() * (members.len() + self.summands.len()) / 16)?;
        let touchers = |it: &Summand| members.iter().filter(|(_, group)| group.touches(it)).count();
        let touchers: Vec<usize> = self.summands.iter().map(touchers).collect();
        let is_entangled = |(participant, group): &&(Participant, &Group)| {
            let exchanges =
                |other: &Footprint| group.footprint.affects(other) || other.affects(&group.footprint);
            let shares_reward = |(summand, &touchers): (&Summand, &usize)| {
                (touchers > 1 || !is_zero(&summand.untouched)) && group.touches(summand)
            };
            members.iter().any(|(other, theirs)| other != participant && exchanges(&theirs.footprint))
                || self.summands.iter().zip(&touchers).any(shares_reward)
        };
        let (entangled, free): (Vec<_>, Vec<_>) = members.iter().partition(is_entangled);
        let free: Vec<Participant> = free.into_iter().map(|(participant, _)| participant).collect();
        let needs_name = |it: &Summand| !it.written.is_empty() && !is_zero(&it.untouched);
        if self.summands.iter().any(needs_name) {
            result = Some(match result {
                _ if !entangled.is_empty() => self.fresh_action(result),
                Some(result) => result,
                None => *self.silent_result.get_or_insert_with(|| self.context.add_action("tau")),
            });
        }
        for (results, _) in self.untouched_in.iter_mut().zip(touchers).filter(|(_, count)| *count == 0) {
            results.extend(result);
        }
        if entangled.is_empty() {
            self.context.network.synchronisations.push(Synchronisation::new(free.clone(), result));
        } else {
            self.add_combinations(&entangled, &free, result)?;
        }
        Ok(free)
    }

    fn add_combinations(
        &mut self,
        entangled: &[(Participant, &Group)],
        free: &[Participant],
        result: Option<ActionId>,
    ) -> Result<()> {
        let width = |group: &Group| group.drafts.iter().map(|it| it.destinations.len()).sum::<usize>();
        let added = entangled.iter().fold(1usize, |count, (_, group)| count.saturating_mul(width(group)));
        self.joint_branches = self.joint_branches.saturating_add(added);
        if self.joint_branches > MAX_JOINT_BRANCHES {
            let fault = Diagnostic::unsupported(format!(
                "the edges that exchange values while they synchronise combine to more than \
                 {MAX_JOINT_BRANCHES} branches"
            ));
            return Err(self.context.root.locate_at(fault, &entangled[0].1.drafts[0].edge.origin));
        }
        let options: Vec<Vec<_>> = entangled
            .iter()
            .map(|((automaton, _), group)| group.drafts.iter().map(|&draft| (*automaton, draft)).collect())
            .collect();
        let earns = |summand: &Summand| entangled.iter().any(|(_, group)| group.touches(summand));
        for combination in combinations(&options) {
            let action = self.fresh_action(Some(entangled[0].0.1));
            self.add_step(&combination, Some(action), &earns)?;
            let mut participants: Vec<_> = combination.iter().map(|&(id, _)| (id, action)).collect();
            participants.extend(free);
            participants.sort();
            self.context.network.synchronisations.push(Synchronisation::new(participants, result));
        }
        Ok(())
    }

    fn fresh_action(&mut self, like: Option<ActionId>) -> ActionId {
        let name = like.map_or("tau".into(), |action| self.context.network[action].name.clone());
        self.context.add_action(&name)
    }

    /// Adds an edge for each draft. Together they do what the drafts do in one step.
    fn add_step(
        &mut self,
        drafts: &[(AutomatonId, &Draft)],
        action: Option<ActionId>,
        earns: &dyn Fn(&Summand) -> bool,
    ) -> Result<()> {
        let carrier = drafts.iter().position(|(_, draft)| draft.forks()).unwrap_or(0);
        for (position, &(automaton, draft)) in drafts.iter().enumerate() {
            let mut edge = draft.edge.clone().on(action);
            if position == carrier {
                self.fill(&mut edge, drafts, carrier, earns)
                    .map_err(|fault| self.context.root.locate_at(fault, &draft.edge.origin))?;
            } else {
                self.moves_others |= draft.forks();
                let target = if draft.forks() { edge.source } else { draft.destinations[0].target };
                edge.branches.push(Branch::to(target));
            }
            if let Some(rate) = &draft.rate {
                edge.branches
                    .iter_mut()
                    .for_each(|branch| branch.probability = weighted(rate, &branch.probability));
            }
            self.context.network.add_edge(automaton, edge);
        }
        Ok(())
    }

    /// Gives the carrier's edge the joint branches and their rewards.
    fn fill(
        &self,
        edge: &mut Edge,
        drafts: &[(AutomatonId, &Draft)],
        carrier: usize,
        earns: &dyn Fn(&Summand) -> bool,
    ) -> Result<()> {
        let context = &self.context;
        let mut earned: Vec<_> =
            self.summands.iter().filter(|it| earns(it)).map(|it| (it, Vec::new())).collect();
        let options: Vec<Vec<_>> = drafts.iter().map(|(_, it)| it.destinations.iter().collect()).collect();
        for outcome in combinations(&options) {
            let probabilities = outcome.iter().map(|destination| destination.probability.clone());
            let probability = Expr::balanced(BinaryOp::Mul, probabilities).unwrap_or(Expr::int(1));
            let effect = Effect::of(context, &outcome)?;
            context.charge(earned.len() + outcome.iter().map(|it| 1 + it.writes.len()).sum::<usize>())?;
            for (summand, values) in &mut earned {
                let value = mean(context, &effect, &summand.expr)?;
                let is_drawn =
                    !effect.samples.is_empty() && value != effect.evaluate(context, &summand.expr)?;
                if is_drawn || values.first().is_some_and(|(_, first)| *first != value) {
                    summand.is_averaged.set(true);
                }
                values.push((probability.clone(), value));
            }
            let mut branch = Branch::to(outcome[carrier].target).with_probability(probability);
            for (&(automaton, draft), destination) in drafts.iter().zip(&outcome).skip(carrier + 1) {
                if let Some(current) = context.network[automaton].location_variable.filter(|_| draft.forks())
                {
                    branch = branch.set(current, destination.target.index() as i64);
                }
            }
            edge.branches.extend(branches(context, &effect, &branch, &edge.guard)?);
        }
        for parts in earned.chunk_by(|(a, _), (b, _)| a.structure == b.structure) {
            let reward = Expr::sum(parts.iter().map(|(_, values)| expectation(values)));
            if !is_zero(&reward) {
                edge.rewards.push((parts[0].0.structure, context.admit(reward)?));
            }
        }
        Ok(())
    }

    fn finish(self) -> Network {
        let mut network = self.context.into_network();
        let results = network.synchronisations.iter().map(|synchronisation| synchronisation.result);
        let all_steps: BTreeSet<_> = results.chain([None]).collect();
        for (summand, results) in self.summands.iter().zip(self.untouched_in) {
            let steps = match summand.written.is_empty() {
                _ if is_zero(&summand.untouched) => continue,
                true => all_steps.clone(),
                false => results.into_iter().map(Some).collect(),
            };
            let entries = steps.into_iter().map(|step| (step, summand.untouched.clone()));
            network[summand.structure].transitions.extend(entries);
        }
        // Only an ordinary variable can be set by another automaton.
        if self.moves_others { network.flattened() } else { network }
    }
}

/// Every way to pick one item from each list.
fn combinations<T: Copy>(lists: &[Vec<T>]) -> impl Iterator<Item = Vec<T>> {
    (0..lists.iter().map(Vec::len).product()).map(move |mut number: usize| {
        let mut picked = Vec::with_capacity(lists.len());
        for list in lists.iter().rev() {
            picked.push(list[number % list.len()]);
            number /= list.len();
        }
        picked.reverse();
        picked
    })
}
