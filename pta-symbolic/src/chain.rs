//! The steps of a Markov chain as relations between states.

use hashbrown::HashMap;
use oxidd::BooleanFunction;
use pta_core::{ActionId, AutomatonId, Branch, Edge, Rational, RewardSource, Update, VarId};
use pta_semantics::engine::{Model, SyncId, Trigger};

use crate::diagrams::Set;
use crate::expressions::Translator;
use crate::piecewise::Piecewise;
use crate::{Failure, Result};

/// Every block is taken back through each outcome of the widest step.
const MAX_OUTCOMES: usize = 1 << 10;
const TOO_WIDE: Failure = Failure::Unsuitable("a step has too many outcomes for decision diagrams");

/// At most one successor for each state.
#[derive(Clone)]
pub(crate) struct Outcome {
    pub relation: Set,
    /// Positive wherever there is a successor.
    pub probability: Piecewise<Rational>,
}

/// An edge, or several that fire together. Its relations say nothing yet of what it does not write.
#[derive(Clone)]
struct Step {
    enabled: Set,
    outcomes: Vec<(Outcome, Vec<VarId>)>,
    reward: Piecewise<Rational>,
}

/// Steps of which no two are enabled in one state, so that they can share relations.
struct Disjoint {
    enabled: Set,
    outcomes: Vec<Outcome>,
}

pub(crate) struct Chain {
    /// In each state their probabilities sum to 1, unless it is a deadlock.
    pub outcomes: Vec<Outcome>,
    pub deadlocks: Set,
    /// The mean over the enabled steps, where it is positive.
    pub reward: Piecewise<Rational>,
}

impl Chain {
    /// The steps from the `open` states. What it says of those that become suspect has no meaning.
    pub fn new(model: &Model, translator: &mut Translator, open: &Set) -> Result<Chain> {
        let network = model.network();
        let alone = network.automaton_ids().map(|id| (Trigger::Silent, vec![(id, None)]));
        let together = network.synchronisations.iter().enumerate().map(|(index, sync)| {
            let participants = sync.participants.iter().map(|&(id, action)| (id, Some(action)));
            (Trigger::Sync(SyncId::new(index)), participants.collect())
        });
        let (mut groups, mut frames) = (Vec::new(), HashMap::new());
        let mut reward = Piecewise::default();
        for (trigger, participants) in alone.chain(together) {
            for step in joint_steps(model, translator, &participants)? {
                let earned = translator.quantity(&model.reward(trigger), &step.enabled)?;
                reward.add(&earned, translator.diagrams)?;
                reward.add(&step.reward, translator.diagrams)?;
                add_to_group(&mut groups, step, &mut frames, translator)?;
            }
        }

        let mut enabled = Piecewise::default();
        for group in &groups {
            enabled
                .add(&Piecewise::constant(Rational::ONE, group.enabled.and(open)?), translator.diagrams)?;
        }
        let deadlocks = enabled.satisfying(translator.diagrams, |_| true)?.imp_strict(open)?;
        let idle_reward = translator.quantity(&model.reward(Trigger::Deadlock), &deadlocks)?;
        let mut shared = |sum: &Piecewise<Rational>| {
            sum.zip(&enabled, translator.diagrams, |sum, count| Some(sum / count))
        };
        let mut reward = shared(&reward)?;
        reward.insert_from(&idle_reward, &deadlocks)?;
        let outcomes = groups.into_iter().flat_map(|group| group.outcomes).map(|outcome| {
            Ok(Outcome { relation: outcome.relation.and(open)?, probability: shared(&outcome.probability)? })
        });
        Ok(Chain { outcomes: outcomes.collect::<Result<_>>()?, deadlocks, reward })
    }
}

/// `frames` remembers, for the variables that an outcome writes, the relation that keeps all others.
fn add_to_group(
    groups: &mut Vec<Disjoint>,
    step: Step,
    frames: &mut HashMap<Vec<VarId>, Set>,
    translator: &mut Translator,
) -> Result {
    let diagrams = &mut *translator.diagrams;
    let mut position = 0;
    while position < groups.len() && groups[position].enabled.and(&step.enabled)?.satisfiable() {
        position += 1;
    }
    if position == groups.len() {
        groups.push(Disjoint { enabled: diagrams.none.clone(), outcomes: Vec::new() });
    }
    let group = &mut groups[position];
    group.enabled = group.enabled.or(&step.enabled)?;
    let impossible = Outcome { relation: diagrams.none.clone(), probability: Piecewise::default() };
    group.outcomes.resize(group.outcomes.len().max(step.outcomes.len()), impossible);
    for (all, (outcome, written)) in group.outcomes.iter_mut().zip(step.outcomes) {
        if !frames.contains_key(&written) {
            frames.insert(written.clone(), diagrams.keeping_all_but(&written)?);
        }
        all.relation = all.relation.or(&outcome.relation.and(&frames[&written])?)?;
        all.probability.insert_from(&outcome.probability, &diagrams.all)?;
        diagrams.count_nodes()?;
    }
    Ok(())
}

/// The ways in which each participant fires one edge with its action.
fn joint_steps(
    model: &Model,
    translator: &mut Translator,
    participants: &[(AutomatonId, Option<ActionId>)],
) -> Result<Vec<Step>> {
    let all = translator.diagrams.all.clone();
    let mut ways = vec![(all.clone(), Vec::<&Edge>::new())];
    for &(id, action) in participants {
        let mut longer = Vec::new();
        for edge in model.network()[id].edges.iter().filter(|edge| edge.action == action) {
            let guard = translator.condition(&edge.guard, &all)?;
            for (enabled, edges) in &ways {
                translator.diagrams.spend(1)?;
                let both = Some(enabled.and(&guard)?).filter(Set::satisfiable);
                longer.extend(both.map(|both| (both, [&edges[..], &[edge]].concat())));
            }
        }
        if longer.len() > MAX_OUTCOMES * MAX_OUTCOMES {
            return Err(TOO_WIDE);
        }
        ways = longer;
    }
    ways.into_iter().map(|(enabled, edges)| joint_step(model, translator, enabled, &edges)).collect()
}

fn joint_step(model: &Model, translator: &mut Translator, enabled: Set, edges: &[&Edge]) -> Result<Step> {
    let certain = Piecewise::constant(Rational::ONE, enabled.clone());
    let start = (Outcome { relation: enabled.clone(), probability: certain }, Vec::new());
    let mut step = Step { enabled, outcomes: vec![start], reward: Piecewise::default() };
    let wanted = model.query().and_then(|query| query.tracked_reward());
    for edge in edges {
        for (_, reward) in edge.rewards.iter().filter(|it| wanted == Some(RewardSource::Structure(it.0))) {
            step.reward.add(&translator.quantity(reward, &step.enabled)?, translator.diagrams)?;
        }
        let (mut own, mut sum) = (Vec::new(), Piecewise::default());
        for branch in &edge.branches {
            let probability = translator.quantity(&branch.probability, &step.enabled)?;
            sum.add(&probability, translator.diagrams)?;
            own.extend(branch_outcomes(translator, branch, probability)?);
        }
        let is_stochastic = sum.satisfying(translator.diagrams, Rational::is_one)?;
        translator.require(&step.enabled, &is_stochastic)?;
        step.outcomes = product(translator, &step.outcomes, &own)?;
    }
    Ok(step)
}

fn branch_outcomes(
    translator: &mut Translator,
    branch: &Branch,
    probability: Piecewise<Rational>,
) -> Result<Vec<(Outcome, Vec<VarId>)>> {
    let possible = probability.satisfying(translator.diagrams, |_| true)?;
    let mut outcomes = vec![(Outcome { relation: possible.clone(), probability }, Vec::new())];
    for write in &branch.assignments {
        let values = match &write.update {
            Update::Set(value) => vec![value.clone()],
            Update::Uniform([low, high]) => match low.as_int().zip(high.as_int()) {
                Some((low, high)) if (0..MAX_OUTCOMES as i64).contains(&(high - low)) => {
                    (low..=high).map(Into::into).collect()
                }
                _ => return Err(Failure::Unsuitable("a draw is wide, or depends on the state")),
            },
        };
        let share = Rational::ONE / Rational::from(values.len());
        let mut draws = Vec::new();
        for value in &values {
            let relation = translator.write(write.variable, value, &possible)?;
            let probability = Piecewise::constant(share.clone(), translator.diagrams.all.clone());
            draws.push((Outcome { relation, probability }, vec![write.variable]));
        }
        outcomes = product(translator, &outcomes, &draws)?;
    }
    Ok(outcomes)
}

/// Two independent draws.
fn product(
    translator: &mut Translator,
    left: &[(Outcome, Vec<VarId>)],
    right: &[(Outcome, Vec<VarId>)],
) -> Result<Vec<(Outcome, Vec<VarId>)>> {
    if left.len() * right.len() > MAX_OUTCOMES {
        return Err(TOO_WIDE);
    }
    let mut outcomes = Vec::new();
    for (first, first_writes) in left {
        for (second, second_writes) in right {
            let probability =
                first.probability.zip(&second.probability, translator.diagrams, |a, b| Some(a * b))?;
            let possible = probability.satisfying(translator.diagrams, |_| true)?;
            let mut written = [&first_writes[..], second_writes].concat();
            written.sort_unstable();
            if written.windows(2).any(|pair| pair[0] == pair[1]) {
                translator.suspect = translator.suspect.or(&possible)?;
            } else if possible.satisfiable() {
                outcomes.push((
                    Outcome { relation: first.relation.and(&second.relation)?, probability },
                    written,
                ));
            }
        }
    }
    Ok(outcomes)
}
