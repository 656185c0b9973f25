//! Reward structures for the expressions that properties accumulate.
//!
//! JANI evaluates a step's reward after its assignments. An edge earns the expectation of that over its
//! branches, which leaves all expected sums as they are. Each summand is handled by itself, so that automata
//! which add to one reward in the same step can stay apart.

use std::cell::Cell;
use std::collections::{BTreeSet, HashMap};

use pta_core::{BinaryOp, Expr, RewardId, Term, Type, VarId};

use super::Result;
use super::context::Context;
use super::effect::Effect;
use super::names::UniqueNames;

/// A summand of what steps earn.
pub struct Summand {
    pub structure: RewardId,
    pub expr: Expr,
    /// The variables in it that some edge writes.
    pub written: BTreeSet<VarId>,
    /// Its value in a step that writes none of them.
    pub untouched: Expr,
    /// Set once an edge earns the mean of different values of it.
    pub is_averaged: Cell<bool>,
}

#[derive(Default)]
pub struct Rewards {
    /// The structures so far, by what they earn per step and as a rate.
    known: HashMap<(Expr, Expr), RewardId>,
    names: UniqueNames,
    pub summands: Vec<Summand>,
}

pub fn is_zero(expr: &Expr) -> bool {
    expr.as_int() == Some(0)
}

/// The mean of the values, each of which has a probability.
pub fn expectation(outcomes: &[(Expr, Expr)]) -> Expr {
    if let [(_, first), rest @ ..] = outcomes
        && rest.iter().all(|(_, value)| value == first)
    {
        return first.clone();
    }
    let earning = outcomes.iter().filter(|(probability, value)| !is_zero(probability) && !is_zero(value));
    Expr::sum(earning.map(|(probability, value)| weighted(probability, value)))
}

/// The product. The value need not exist where the probability is zero.
pub fn weighted(probability: &Expr, value: &Expr) -> Expr {
    match value.as_const() {
        Some(_) => probability * value,
        None => Expr::ite(probability.equals(0), 0, probability * value),
    }
}

impl Rewards {
    /// The structure that earns `per_step`, which may use transient variables, and `rate`.
    pub fn structure(
        &mut self,
        context: &mut Context,
        name: &str,
        per_step: &Expr,
        rate: Expr,
    ) -> Result<RewardId> {
        match self.known.get(&key(context, per_step, &rate)?) {
            Some(&structure) => Ok(structure),
            None => self.add(context, name, per_step, rate),
        }
    }

    fn add(&mut self, context: &mut Context, name: &str, per_step: &Expr, rate: Expr) -> Result<RewardId> {
        let (per_step, rate) = key(context, per_step, &rate)?;
        let structure = RewardId::new(context.network.rewards.len());
        let mut summands = Vec::new();
        for expr in per_step.terms_of(BinaryOp::Add).into_iter().filter(|expr| !is_zero(expr)) {
            let written = expr.variables().intersection(&context.written).copied().collect();
            let untouched = Effect::default().evaluate(context, expr)?;
            let untouched = if vanishes(&untouched) { Expr::int(0) } else { untouched };
            summands.push(Summand {
                structure,
                expr: expr.clone(),
                written,
                untouched,
                is_averaged: Cell::new(false),
            });
        }
        self.summands.extend(summands);
        context.network.add_rewards(Some(&self.names.claim(name)), &rate);
        self.known.entry((per_step, rate)).or_insert(structure);
        Ok(structure)
    }
}

/// Whether the expression is zero, or a product with a factor that is.
fn vanishes(expr: &Expr) -> bool {
    expr.terms_of(BinaryOp::Mul).into_iter().any(is_zero)
}

/// What tells structures apart: the two rewards, without the transient variables that no edge writes.
fn key(context: &Context, per_step: &Expr, rate: &Expr) -> Result<(Expr, Expr)> {
    let per_step = context.substitute(per_step, &|variable| {
        context
            .transient(variable)
            .filter(|_| !context.written.contains(&variable))
            .map(|it| it.initial.clone())
    })?;
    let plain = |expr: &Expr| if is_zero(expr) { Expr::int(0) } else { expr.clone() };
    Ok((plain(&per_step), plain(rate)))
}

/// Makes a label of each truth value, and a reward structure of each number that starts at zero.
pub fn expose_transients(context: &mut Context, transients: &[(String, VarId)]) -> Result<Rewards> {
    let mut rewards = Rewards::default();
    for (name, variable) in transients {
        let Some(transient) = context.transient(*variable) else { continue };
        let in_state = transient.in_state.clone();
        if transient.ty == Type::Bool {
            context.network.add_label(name, in_state);
        } else if is_zero(&transient.initial) {
            rewards.add(context, name, &Expr::Var(*variable), in_state)?;
        }
    }
    Ok(rewards)
}
