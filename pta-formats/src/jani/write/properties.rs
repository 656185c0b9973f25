//! Writing properties.

use pta_core::{
    BinaryOp, Expr, FilterOp, Formula, Objective, Optimum, PathFormula, Rational, RewardBound, RewardSource,
    UnaryOp, Value, Window,
};
use serde_json::Value as Json;

use super::Writer;
use super::expression::{binary, ite, name_of, unary};
use super::layout::object;
use crate::Diagnostic;
use crate::jani::Result;
use crate::jani::operators::FILTERS;
use crate::lower::{SignedQuery, require_true_rewards, signed_query};

/// The expressions in a formula.
pub fn atoms(formula: &Formula) -> Vec<&Expr> {
    match formula {
        Formula::Atom(expr) => vec![expr],
        _ => formula.operands().into_iter().flat_map(atoms).collect(),
    }
}

fn inexpressible(what: &str) -> Diagnostic {
    Diagnostic::unsupported(format!("JANI cannot express {what}"))
}

impl Writer<'_> {
    /// JANI wants a filter around everything.
    pub(super) fn property(&self, formula: &Formula) -> Result<Json> {
        match formula {
            Formula::Filter(..) => self.formula(formula),
            _ => self.filter("values", formula, &Formula::Initial),
        }
    }

    fn filter(&self, function: &str, values: &Formula, states: &Formula) -> Result<Json> {
        let (values, states) = (self.formula(values)?, self.formula(states)?);
        Ok(object([
            ("op", "filter".into()),
            ("fun", function.into()),
            ("values", values),
            ("states", states),
        ]))
    }

    fn formula(&self, formula: &Formula) -> Result<Json> {
        if let Some(query) = signed_query(formula) {
            return self.query(&query);
        }
        Ok(match formula {
            Formula::Atom(expr) if self.network.type_of(expr).is_some() => self.expression(expr),
            Formula::Initial => object([("op", "initial".into())]),
            Formula::Deadlock => object([("op", "deadlock".into())]),
            Formula::Unary(op, operand) => unary(*op, self.formula(operand)?),
            Formula::Binary(op, operands) => {
                binary(*op, self.formula(&operands[0])?, self.formula(&operands[1])?)
            }
            Formula::Ite(operands) => {
                let [condition, then, otherwise] = operands.each_ref().map(|operand| self.formula(operand));
                ite([condition?, then?, otherwise?])
            }
            Formula::Filter(op, operands) => {
                let function = if *op == FilterOp::State { Some("values") } else { name_of(&FILTERS, *op) };
                let function =
                    function.ok_or_else(|| inexpressible("the filters `first`, `range` and `print`"))?;
                self.filter(function, &operands[0], &operands[1])?
            }
            Formula::Exists(path) => object([("op", "∃".into()), ("exp", self.path(path)?)]),
            _ => return Err(inexpressible("this formula for this model")),
        })
    }

    fn query(&self, SignedQuery { query, is_negated }: &SignedQuery) -> Result<Json> {
        let is_timed = !self.network.kind.counts_steps();
        let (bounds, instant) =
            if is_timed { ("time-bounds", "time-instant") } else { ("step-bounds", "step-instant") };
        let op = |letter| {
            ("op", format!("{letter}{}", if query.optimum == Optimum::Min { "min" } else { "max" }).into())
        };
        let time = |time: &Rational| match u64::try_from(time.numerator()) {
            Ok(whole) if time.denominator().is_one() => whole.into(),
            _ => self.expression(&Value::Real(time.clone()).into()),
        };
        let window = match &query.objective {
            Objective::TimedUntil { span, .. } | Objective::TimedGlobally { span, .. } => {
                let lower = Some(&span.from).filter(|it| !it.is_zero() || span.to.is_none());
                (
                    bounds,
                    object([("lower", lower.map(time).into()), ("upper", span.to.as_ref().map(time).into())]),
                )
            }
            _ => (bounds, interval(query.window())),
        };
        let until =
            |hold, goal| object([("op", "U".into()), ("left", hold), ("right", goal), window.clone()]);
        let path = match &query.objective {
            Objective::Until { hold, goal, .. } | Objective::TimedUntil { hold, goal, .. } => {
                until(self.formula(hold)?, self.formula(goal)?)
            }
            Objective::Next { goal } if !is_timed => until(true.into(), self.formula(goal)?),
            Objective::Globally { safe, .. } | Objective::TimedGlobally { safe, .. } => {
                object([("op", "G".into()), ("exp", self.formula(safe)?), window])
            }
            Objective::ReachReward { reward, goal } => {
                let (exp, moments) = self.accumulation(*reward, true)?;
                return Ok(object([op('E'), exp, moments, ("reach", self.formula(goal)?)]));
            }
            Objective::CumulativeReward { reward, .. } | Objective::TotalReward { reward } => {
                let (exp, moments) = self.accumulation(*reward, false)?;
                return Ok(object([op('E'), exp, moments, (instant, query.window().to.into())]));
            }
            Objective::TimedReward { reward, bound } => {
                let (exp, moments) = self.accumulation(*reward, false)?;
                return Ok(object([op('E'), exp, moments, (instant, time(bound))]));
            }
            Objective::InstantReward { reward, at } => {
                return Ok(object([op('E'), self.accumulation(*reward, false)?.0, (instant, time(at))]));
            }
            Objective::LongRun { states } => return Ok(object([op('S'), ("exp", self.formula(states)?)])),
            Objective::LongRunReward { reward } => {
                let (exp, moments) = self.accumulation(*reward, false)?;
                return Ok(object([op('S'), exp, moments]));
            }
            Objective::Path { formula } => self.path(formula)?,
            Objective::RewardBounded { hold, goal, bounds } => {
                let bounds =
                    bounds.iter().map(|bound| self.reward_bound(bound)).collect::<Result<Vec<_>>>()?;
                object([
                    ("op", "U".into()),
                    ("left", self.formula(hold)?),
                    ("right", self.formula(goal)?),
                    ("reward-bounds", bounds.into()),
                ])
            }
            _ => return Err(inexpressible("this kind of query")),
        };
        Ok(object([op('P'), ("exp", if *is_negated { unary(UnaryOp::Not, path) } else { path })]))
    }

    fn path(&self, formula: &PathFormula<Formula>) -> Result<Json> {
        let mut parts =
            formula.operands().iter().map(|it| self.path(it)).collect::<Result<Vec<_>>>()?.into_iter();
        let counts_steps = self.network.kind.counts_steps();
        let until = |hold: Option<Json>, goal: Option<Json>, window| {
            let bounds = (if counts_steps { "step-bounds" } else { "time-bounds" }, interval(window));
            object([("op", "U".into()), ("left", hold.into()), ("right", goal.into()), bounds])
        };
        let joined =
            |parts: std::vec::IntoIter<Json>, op| parts.reduce(|left, right| binary(op, left, right));
        Ok(match formula {
            PathFormula::State(states) => self.formula(states)?,
            PathFormula::Not(_) => unary(UnaryOp::Not, parts.next().into()),
            PathFormula::All(_) => joined(parts, BinaryOp::And).unwrap_or(true.into()),
            PathFormula::Any(_) => joined(parts, BinaryOp::Or).unwrap_or(false.into()),
            PathFormula::Iff(_) => joined(parts, BinaryOp::Eq).into(),
            PathFormula::Next(_) if counts_steps => {
                until(Some(true.into()), parts.next(), Window::new(1, Some(1)))
            }
            PathFormula::Until(_, steps) => {
                until(parts.next(), parts.next(), Window::new(steps.from, steps.to))
            }
            _ => return Err(inexpressible("`X` in a model with time")),
        })
    }

    fn reward_bound(&self, bound: &RewardBound) -> Result<Json> {
        require_true_rewards(self.network, bound.reward)?;
        let (exp, moments) = self.accumulation(bound.reward, false)?;
        let (end, flag) =
            if bound.is_upper { ("upper", "upper-exclusive") } else { ("lower", "lower-exclusive") };
        let limit = self.expression(&Value::Real(bound.limit.clone()).into());
        Ok(object([
            exp,
            moments,
            ("bounds", object([(end, limit), (flag, bound.is_strict.then_some(true).into())])),
        ]))
    }

    fn accumulation(&self, reward: RewardSource, until_goal: bool) -> Result<(Member, Member)> {
        let is_timed = !self.network.kind.counts_steps();
        let in_states = if is_timed { "time" } else { "exit" };
        let (exp, moments) = match reward {
            RewardSource::Time => (1.into(), vec![if until_goal && !is_timed { "steps" } else { in_states }]),
            RewardSource::Structure(structure) => {
                let total =
                    self.observer.total(structure).ok_or_else(|| inexpressible("an unknown reward"))?;
                (total, vec!["steps", in_states])
            }
        };
        Ok((("exp", exp), ("accumulate", moments.into())))
    }
}

type Member = (&'static str, Json);

fn interval(window: Window) -> Json {
    if window == Window::ALWAYS {
        return Json::Null;
    }
    let lower = (window.from > 0).then_some(window.from);
    object([
        ("lower", lower.into()),
        ("upper", window.to.into()),
        ("upper-exclusive", window.strict.then_some(true).into()),
    ])
}
