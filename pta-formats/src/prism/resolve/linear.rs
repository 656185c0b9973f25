//! Path formulas with several temporal operators, and the quantifiers `A` and `E`.

use pta_core::{BinaryOp, Formula, Objective, Optimum, PathFormula, RewardSource, Steps, Type, UnaryOp};

use super::path::{asking, is_temporal};
use super::{Resolved, Resolver, Typed};
use crate::prism::syntax::{Kind, Level, Node, Path, Span, Temporal};

type Linear = PathFormula<Typed>;

impl Resolver<'_> {
    pub(super) fn linear_probability(&mut self, node: &Node, optimum: Optimum) -> Resolved<Typed> {
        let formula = self.linear(node)?;
        self.join_path(&formula, Type::Real, node.span, |formula| {
            asking(optimum, Objective::Path { formula })
        })
    }

    pub(super) fn linear_reward(
        &mut self,
        node: &Node,
        reward: RewardSource,
        optimum: Optimum,
    ) -> Resolved<Typed> {
        let formula = self.linear(node)?;
        if !formula.is_co_safe() {
            let error = self.error(node.span, "the path formula of a reward must be co-safe");
            return Err(error.with_help(
                "earning ends when a prefix of the run satisfies it, so use `X`, `F` and `U` but no `G`",
            ));
        }
        self.join_path(&formula, Type::Real, node.span, |formula| {
            asking(optimum, Objective::PathReward { reward, formula })
        })
    }

    pub(super) fn quantified(&mut self, is_universal: bool, path: &Node, span: Span) -> Resolved<Typed> {
        let formula = self.linear(path)?;
        let formula = if is_universal { formula.negated() } else { formula };
        let exists =
            self.join_path(&formula, Type::Bool, span, |formula| Formula::Exists(Box::new(formula)))?;
        if is_universal { self.apply_unary(UnaryOp::Not, exists, span) } else { Ok(exists) }
    }

    fn join_path(
        &mut self,
        formula: &Linear,
        ty: Type,
        span: Span,
        build: impl FnOnce(PathFormula<Formula>) -> Formula,
    ) -> Resolved<Typed> {
        let depth = formula.states().iter().map(|it| it.depth).max().unwrap_or(0);
        let whole =
            Typed { formula: build(formula.map(|it| it.formula.clone())), ty, depth, size: size(formula) };
        self.join([whole], ty, span, |[whole]| whole)
    }

    fn linear(&mut self, node: &Node) -> Resolved<Linear> {
        match &node.kind {
            _ if !is_temporal(node) => self.states(node, true).map(PathFormula::State),
            Kind::Unary(UnaryOp::Not, operand) => self.linear(operand).map(PathFormula::negated),
            Kind::Path(path) => self.linear_operator(path, node.span),
            Kind::Chain(level, operands, operators) if *level <= Level::Equality => {
                let mut operands = self.linear_operands(operands)?;
                Ok(match level {
                    Level::Conjunction => PathFormula::All(operands),
                    Level::Disjunction => PathFormula::Any(operands),
                    Level::Implication => {
                        let conclusion = operands.pop();
                        PathFormula::Any(
                            operands.into_iter().map(PathFormula::negated).chain(conclusion).collect(),
                        )
                    }
                    _ if operators.iter().filter(|&&op| op == BinaryOp::Ne).count() % 2 == 1 => {
                        equivalence(operands).negated()
                    }
                    _ => equivalence(operands),
                })
            }
            Kind::Cases(operands) if operands.len() == 3 => {
                let (test, then, otherwise) =
                    (self.linear(&operands[0])?, self.linear(&operands[1])?, self.linear(&operands[2])?);
                let fails = self.copy(&test, node.span)?.negated();
                Ok(PathFormula::Any(vec![
                    PathFormula::All(vec![test, then]),
                    PathFormula::All(vec![fails, otherwise]),
                ]))
            }
            _ => {
                Err(self
                    .error(node.span, "path formulas can be joined only by temporal and logical operators"))
            }
        }
    }

    fn linear_operands(&mut self, nodes: &[Node]) -> Resolved<Vec<Linear>> {
        nodes.iter().map(|node| self.linear(node)).collect()
    }

    fn linear_operator(&mut self, path: &Path, span: Span) -> Resolved<Linear> {
        let mut operands = self.linear_operands(&path.operands)?;
        let last = operands
            .pop()
            .ok_or_else(|| self.error(span, "`C`, `I` and `S` belong in `R`, and stand alone there"))?;
        let (first, steps) =
            (operands.pop().unwrap_or(PathFormula::All(Vec::new())), self.steps(path, span)?);
        let until = |hold, goal| PathFormula::Until(Box::new([hold, goal]), steps);
        Ok(match path.temporal {
            Temporal::Next => PathFormula::next(last),
            Temporal::Globally => until(first, last.negated()).negated(),
            Temporal::Release => until(first.negated(), last.negated()).negated(),
            Temporal::WeakUntil => {
                let goes_on = self.copy(&last, span)?.negated();
                until(goes_on, PathFormula::Any(vec![first, last]).negated()).negated()
            }
            _ => until(first, last),
        })
    }

    fn steps(&mut self, path: &Path, span: Span) -> Resolved<Steps> {
        let refusal = if !path.reward_bounds.is_empty() {
            "a reward bound is supported only on the one temporal operator of a `P`"
        } else if self.model_kind().has_rates() && !path.bounds.is_empty() {
            "in a ctmc, a time bound is supported only on the one temporal operator of a `P`"
        } else {
            match self.window(path)? {
                window if window.strict => {
                    "a strict time bound is supported only on the one temporal operator of a `P`"
                }
                window => return Ok(Steps { from: window.from, to: window.to }),
            }
        };
        Err(self.error(span, refusal).into_unsupported())
    }

    /// Nested copies would double the size at each level, so they count towards its limit.
    fn copy(&mut self, formula: &Linear, span: Span) -> Resolved<Linear> {
        self.charge(COPY_COST * size(formula), span).map(|()| formula.clone())
    }
}

/// A copied term takes about this many times the memory of a shared one.
const COPY_COST: usize = 64;

fn size(formula: &Linear) -> usize {
    match formula {
        PathFormula::State(states) => states.size,
        _ => 1 + formula.operands().iter().map(size).sum::<usize>(),
    }
}

/// The operator is associative, so the tree may be shallow.
fn equivalence(mut operands: Vec<Linear>) -> Linear {
    if operands.len() <= 1 {
        return operands.pop().unwrap_or(PathFormula::All(Vec::new()));
    }
    let right = operands.split_off(operands.len() / 2);
    PathFormula::Iff(Box::new([equivalence(operands), equivalence(right)]))
}
