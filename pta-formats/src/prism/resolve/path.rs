//! The path formulas that need no automaton, as queries: at most one temporal operator, under any negations, and
//! joined in any way with conditions on the first state.

use pta_core::{
    BinaryOp, Expr, Formula, Objective, Optimum, Query, RewardBound, RewardSource, TimeSpan, Type, UnaryOp,
    Value, Window,
};

use super::{Resolved, Resolver, Typed};
use crate::Diagnostic;
use crate::lower::{complement, opposite};
use crate::prism::syntax::{Kind, Level, Node, Path, Span, Temporal};

/// `hold U goal`, or its negation. Every temporal operator but `X` is one.
struct Until {
    hold: Typed,
    goal: Typed,
    window: Window,
    /// In a ctmc it takes the place of the window.
    span: Option<TimeSpan>,
    /// If there are any, they take the place of both.
    reward_bounds: Vec<RewardBound>,
    is_negated: bool,
}

impl Resolver<'_> {
    pub(super) fn needs_automaton(&self, node: &Node) -> bool {
        match &node.kind {
            Kind::Path(path) => match &path.operands[..] {
                [only @ Node { kind: Kind::Path(inner), .. }]
                    if [path.temporal, inner.temporal] == [Temporal::Next; 2]
                        && self.model_kind().counts_steps() =>
                {
                    self.needs_automaton(only)
                }
                operands => operands.iter().any(is_temporal),
            },
            Kind::Unary(UnaryOp::Not, operand) => self.needs_automaton(operand),
            Kind::Chain(level, operands, _) if *level < Level::Negation => {
                let mut paths = operands.iter().filter(|it| is_temporal(it));
                paths.next().is_some_and(|first| paths.next().is_some() || self.needs_automaton(first))
            }
            _ => is_temporal(node),
        }
    }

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
            _ => Err(self.misplaced(node.span)),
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
        let [(path, sign)] = paths[..] else { return Err(self.misplaced(span)) };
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
        let Until { hold, goal, window, span: time, reward_bounds: bounds, .. } = until;
        self.join([hold, goal], Type::Real, span, |[hold, goal]| match time {
            _ if !bounds.is_empty() => asking(optimum, Objective::RewardBounded { hold, goal, bounds }),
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
        if path.counts_steps && !self.model_kind().counts_steps() {
            return Err(self
                .error(span, "a pta or ctmc can be bounded by time, but not by steps")
                .into_unsupported());
        }
        let (mut window, mut time, mut reward_bounds) = (Window::ALWAYS, None, Vec::new());
        if !path.reward_bounds.is_empty() {
            reward_bounds = self.reward_bounds(path, span)?;
        } else if self.model_kind().has_rates() {
            time = Some(self.span(path)?).filter(|it| !it.from.is_zero() || it.to.is_some());
        } else {
            window = self.window(path)?;
        }
        let [hold, goal] = self.until_operands(path, span)?;
        Ok(Until { hold, goal, window, span: time, reward_bounds, is_negated: is_negated(path) })
    }

    pub(super) fn until_operands(&mut self, path: &Path, span: Span) -> Resolved<[Typed; 2]> {
        let (first, last, is_negated) =
            (&path.operands[0], &path.operands[path.operands.len() - 1], is_negated(path));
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
        Ok([hold, goal])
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
            _ if has_bounds(node) => return Err(self.unsupported_reward(span)),
            Kind::Path(path) if path.temporal != Temporal::Next && !self.needs_automaton(node) => path,
            _ if is_temporal(node) => return self.linear_reward(whole, reward, optimum),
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
        // A minimum ranges over just those schedulers that keep to `hold`, which takes a monitor.
        let needs_restriction = !is_true(&until.hold) && optimum == Optimum::Min && !self.is_chain();
        if until.is_negated == wanted || needs_restriction {
            return self.linear_reward(whole, reward, optimum);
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
    pub(super) fn states(&mut self, node: &Node, wanted: bool) -> Resolved<Typed> {
        if is_temporal(node) {
            return Err(self.misplaced(node.span));
        }
        let set = self.resolve(node)?;
        self.require(&set, Type::Bool, "a set of states", node.span)?;
        if wanted { Ok(set) } else { self.apply_unary(UnaryOp::Not, set, node.span) }
    }

    fn choose(&mut self, operands: [Typed; 3], span: Span) -> Resolved<Typed> {
        self.join(operands, Type::Real, span, |[test, then, otherwise]| Formula::ite(test, then, otherwise))
    }

    fn misplaced(&self, span: Span) -> Diagnostic {
        self.error(span, "a set of states is needed here, not a path formula")
    }

    fn unsupported_reward(&self, span: Span) -> Diagnostic {
        let error = self.error(span, "rewards for this kind of path are not supported");
        error
            .into_unsupported()
            .with_help("use `C<=k`, `C`, `I=k`, `S`, or a formula such as `F goal` without a bound")
    }
}

/// Whether the node has a temporal operator that no `P`, `R` or `T` of its own encloses.
pub(super) fn is_temporal(node: &Node) -> bool {
    match &node.kind {
        Kind::Path(_) => true,
        Kind::Operator(_) | Kind::Quantified(..) => false,
        other => other.children().into_iter().any(is_temporal),
    }
}

/// Whether a temporal operator of this path formula has a bound.
fn has_bounds(node: &Node) -> bool {
    let is_bounded =
        |path: &Path| !path.operands.is_empty() && path.bounds.len() + path.reward_bounds.len() > 0;
    matches!(&node.kind, Kind::Path(path) if is_bounded(path))
        || (is_temporal(node) && node.kind.children().into_iter().any(has_bounds))
}

fn is_negated(path: &Path) -> bool {
    !matches!(path.temporal, Temporal::Eventually | Temporal::Until)
}

fn is_true(set: &Typed) -> bool {
    set.formula.as_atom().and_then(Expr::as_bool) == Some(true)
}

fn real(number: u8) -> Typed {
    Typed::constant(Value::Real(number.into()))
}

pub(super) fn asking(optimum: Optimum, objective: Objective<Formula>) -> Formula {
    Formula::Query(Box::new(Query::new(optimum, objective)))
}
