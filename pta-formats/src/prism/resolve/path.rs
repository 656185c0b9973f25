//! Path formulas as queries. Those that need no automaton are taken: at most one temporal operator, under any
//! negations, and joined in any way with conditions on the first state.

use pta_core::{
    BinaryOp, Expr, Formula, Objective, Optimum, Query, RewardSource, TimeSpan, Type, UnaryOp, Value, Window,
};

use super::{Resolved, Resolver, Typed};
use crate::Diagnostic;
use crate::lower::{complement, opposite};
use crate::prism::syntax::{Kind, Level, Node, Path, Span, Temporal, linear_time};

/// `hold U goal`, or its negation. Every temporal operator but `X` is one.
struct Until {
    hold: Typed,
    goal: Typed,
    window: Window,
    /// In a ctmc it takes the place of the window.
    span: Option<TimeSpan>,
    is_negated: bool,
}

impl Resolver<'_> {
    /// The probability that the path formula has the given truth value.
    pub(super) fn probability(&mut self, node: &Node, wanted: bool, optimum: Optimum) -> Resolved<Typed> {
        match &node.kind {
            Kind::Path(path) => self.temporal_probability(path, wanted, optimum, node.span),
            _ if !is_temporal(node) => {
                let holds = self.states(node, wanted)?;
                self.choose([holds, real(1), real(0)], node.span)
            }
            Kind::Unary(UnaryOp::Not, operand) => self.probability(operand, !wanted, optimum),
            Kind::Chain(level, operands, _) if *level < Level::Negation => {
                self.connective_probability(*level, operands, wanted, optimum, node.span)
            }
            _ => Err(self.linear_time(node.span)),
        }
    }

    /// The first state decides the other operands, and so whether the temporal one matters.
    fn connective_probability(
        &mut self,
        level: Level,
        operands: &[Node],
        wanted: bool,
        optimum: Optimum,
        span: Span,
    ) -> Resolved<Typed> {
        // `a => b => c` is `!a | !b | c`.
        let sign = |position: usize| level != Level::Implication || position + 1 == operands.len();
        let signed = operands.iter().enumerate().map(|(position, node)| (node, sign(position)));
        let (paths, others): (Vec<_>, Vec<_>) = signed.partition(|(node, _)| is_temporal(node));
        let [(path, sign)] = paths[..] else { return Err(self.linear_time(span)) };
        let others: Vec<Typed> =
            others.into_iter().map(|(node, sign)| self.states(node, sign)).collect::<Resolved<_>>()?;
        let open = self.probability(path, sign == wanted, optimum)?;
        let (op, then, otherwise) = match level {
            Level::Conjunction => (BinaryOp::And, open, real((!wanted).into())),
            Level::Equivalence => (BinaryOp::Eq, open, self.probability(path, !wanted, optimum)?),
            _ => (BinaryOp::Or, real(wanted.into()), open),
        };
        let condition = self.balanced(op, &others, span)?;
        self.choose([condition, then, otherwise], span)
    }

    fn temporal_probability(
        &mut self,
        path: &Path,
        wanted: bool,
        optimum: Optimum,
        span: Span,
    ) -> Resolved<Typed> {
        match path.temporal {
            Temporal::Cumulative => return Err(self.error(span, "`C` belongs in `R`, not in `P`")),
            Temporal::Instant | Temporal::LongRun => {
                return Err(self.error(span, "`I` and `S` belong in `R`, not in `P`"));
            }
            Temporal::Next => return self.next_probability(&path.operands[0], wanted, optimum, span),
            _ => {}
        }
        let until = self.until(path, span)?;
        if until.is_negated != wanted {
            return self.until_probability(until, optimum, span);
        }
        let failure = self.until_probability(until, opposite(optimum), span)?;
        self.join([failure], Type::Real, span, |[failure]| complement(failure))
    }

    /// `X a`, or `X X a` and so on, which where steps are counted is `F=2 a`.
    fn next_probability(
        &mut self,
        mut operand: &Node,
        wanted: bool,
        optimum: Optimum,
        span: Span,
    ) -> Resolved<Typed> {
        let mut steps = 1;
        while let Kind::Path(inner) = &operand.kind
            && inner.temporal == Temporal::Next
            && self.model_kind().counts_steps()
        {
            (steps, operand) = (steps + 1, &inner.operands[0]);
        }
        let (goal, window) = (self.states(operand, wanted)?, Window::new(steps, Some(steps)));
        self.join([goal], Type::Real, span, |[goal]| match steps {
            1 => asking(optimum, Objective::Next { goal }),
            _ => asking(optimum, Objective::Until { hold: Expr::TRUE.into(), goal, window }),
        })
    }

    fn until_probability(&mut self, until: Until, optimum: Optimum, span: Span) -> Resolved<Typed> {
        let Until { hold, goal, window, span: time, .. } = until;
        self.join([hold, goal], Type::Real, span, |[hold, goal]| match time {
            Some(span) => asking(optimum, Objective::TimedUntil { hold, goal, span: span.into() }),
            None => asking(optimum, Objective::Until { hold, goal, window }),
        })
    }

    /// The long-run share of some states.
    pub(super) fn share(&mut self, node: &Node, optimum: Optimum) -> Resolved<Typed> {
        let states = self.states(node, true)?;
        self.join([states], Type::Real, node.span, |[states]| asking(optimum, Objective::LongRun { states }))
    }

    /// `C`, `I` or `S`; `None` if it has the wrong bounds.
    fn reward_letter(&mut self, path: &Path, reward: RewardSource) -> Resolved<Option<Objective<Formula>>> {
        let has_rates = self.model_kind().has_rates();
        let (steps, time) = match has_rates {
            true => (None, self.span(path)?.to),
            false => self.window(path).map(|window| (window.to, window.to.map(Into::into)))?,
        };
        Ok(match (path.temporal, &path.bounds[..]) {
            (Temporal::Cumulative, []) => Some(Objective::TotalReward { reward }),
            (Temporal::Cumulative, [(BinaryOp::Le, _)]) if has_rates => {
                time.map(|bound| Objective::TimedReward { reward, bound })
            }
            (Temporal::Cumulative, [(BinaryOp::Le, _)]) => {
                steps.map(|bound| Objective::CumulativeReward { reward, bound })
            }
            (Temporal::Instant, [(BinaryOp::Eq, _)]) => {
                time.map(|at| Objective::InstantReward { reward, at })
            }
            (Temporal::LongRun, []) => Some(Objective::LongRunReward { reward }),
            _ => None,
        })
    }

    fn until(&mut self, path: &Path, span: Span) -> Resolved<Until> {
        let is_negated = !matches!(path.temporal, Temporal::Eventually | Temporal::Until);
        let (first, last) = (&path.operands[0], &path.operands[path.operands.len() - 1]);
        let (window, time) = match self.model_kind().has_rates() {
            true => {
                (Window::ALWAYS, Some(self.span(path)?).filter(|it| !it.from.is_zero() || it.to.is_some()))
            }
            false => (self.window(path)?, None),
        };
        let (hold, goal) = match path.temporal {
            Temporal::Eventually | Temporal::Globally => {
                (Typed::constant(Value::Bool(true)), self.states(last, !is_negated)?)
            }
            // `a W b` is `b R (a | b)`.
            Temporal::WeakUntil => {
                let (stays, ends) = (self.states(first, true)?, self.states(last, true)?);
                let either = self.apply(BinaryOp::Or, stays, ends.clone(), span)?;
                (self.apply_unary(UnaryOp::Not, ends, span)?, self.apply_unary(UnaryOp::Not, either, span)?)
            }
            // `a R b` is `!(!a U !b)`.
            _ => (self.states(first, !is_negated)?, self.states(last, !is_negated)?),
        };
        Ok(Until { hold, goal, window, span: time, is_negated })
    }

    /// The expected reward of a path: what is earned until it is satisfied, and infinite if it may never be.
    pub(super) fn expected_reward(
        &mut self,
        whole: &Node,
        reward: RewardSource,
        optimum: Optimum,
    ) -> Resolved<Typed> {
        let (span, mut node, mut wanted) = (whole.span, whole, true);
        while let Kind::Unary(UnaryOp::Not, operand) = &node.kind {
            (node, wanted) = (operand, !wanted);
        }
        let reach = |goal| asking(optimum, Objective::ReachReward { reward, goal });
        let infinite = Typed::leaf(reach(Expr::FALSE.into()), Type::Real);
        let path = match &node.kind {
            Kind::Path(path) if path.temporal != Temporal::Next => path,
            _ if is_temporal(node) => return Err(self.unsupported_reward(span)),
            _ => {
                let holds = self.states(node, wanted)?;
                return self.choose([holds, real(0), infinite], span);
            }
        };
        if path.operands.is_empty() {
            let objective = self.reward_letter(path, reward)?.ok_or_else(|| self.unsupported_reward(span))?;
            return Ok(Typed::leaf(asking(optimum, objective), Type::Real));
        }
        let until = self.until(path, span)?;
        // A minimum would have to range over just those schedulers that keep to `hold`.
        let needs_restriction = !is_true(&until.hold) && optimum == Optimum::Min && !self.is_chain();
        if until.is_negated == wanted || !path.bounds.is_empty() || needs_restriction {
            return Err(self.unsupported_reward(span));
        }
        let earned = self.join([until.goal.clone()], Type::Real, span, |[goal]| reach(goal))?;
        if is_true(&until.hold) {
            return Ok(earned);
        }
        let least = self.until_probability(until, Optimum::Min, span)?;
        let is_sure = self.apply(BinaryOp::Ge, least, real(1), span)?;
        self.choose([is_sure, earned, infinite], span)
    }

    /// The states in which a formula has the given truth value.
    fn states(&mut self, node: &Node, wanted: bool) -> Resolved<Typed> {
        if is_temporal(node) {
            return Err(self.linear_time(node.span));
        }
        let set = self.resolve(node)?;
        self.require(&set, Type::Bool, "a set of states", node.span)?;
        if wanted { Ok(set) } else { self.apply_unary(UnaryOp::Not, set, node.span) }
    }

    fn choose(&mut self, operands: [Typed; 3], span: Span) -> Resolved<Typed> {
        self.join(operands, Type::Real, span, |[test, then, otherwise]| Formula::ite(test, then, otherwise))
    }

    fn linear_time(&self, span: Span) -> Diagnostic {
        linear_time().at(self.source, &span.origin())
    }

    fn unsupported_reward(&self, span: Span) -> Diagnostic {
        let error = self.error(span, "rewards for this kind of path are not supported");
        error.into_unsupported().with_help("use `F goal`, `C<=k`, `C`, `I=k` or `S`")
    }
}

/// Whether the node has a temporal operator that no `P`, `R` or `T` of its own encloses.
fn is_temporal(node: &Node) -> bool {
    match &node.kind {
        Kind::Path(_) => true,
        Kind::Operator(_) => false,
        other => other.children().into_iter().any(is_temporal),
    }
}

fn is_true(set: &Typed) -> bool {
    set.formula.as_atom().and_then(Expr::as_bool) == Some(true)
}

fn real(number: u8) -> Typed {
    Typed::constant(Value::Real(number.into()))
}

fn asking(optimum: Optimum, objective: Objective<Formula>) -> Formula {
    Formula::Query(Box::new(Query::new(optimum, objective)))
}
