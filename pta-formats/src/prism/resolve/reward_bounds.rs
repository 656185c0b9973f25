//! Bounds on rewards, and quantiles, as Storm writes them.

use pta_core::{BinaryOp, Formula, Quantile, Rational, RewardBound, RewardSource, Type};

use super::path::is_temporal;
use super::{Resolved, Resolver, Typed};
use crate::prism::syntax::{Kind, Measure, Name, Node, Path, Span, Temporal};

impl Resolver<'_> {
    /// All bounds of a path that bounds a reward. Steps count as one.
    pub(super) fn reward_bounds(&mut self, path: &Path, span: Span) -> Resolved<Vec<RewardBound>> {
        let steps = path.bounds.iter().map(|(op, limit)| (None, op, limit));
        let mut bounds = Vec::new();
        for (structure, &op, node) in
            steps.chain(path.reward_bounds.iter().map(|(it, op, limit)| (Some(it), op, limit)))
        {
            let (reward, (_, limit)) = (self.bounded_reward(structure, span)?, self.number(node, "a bound")?);
            if limit < Rational::ZERO || (limit.is_zero() && op == BinaryOp::Lt) {
                return Err(self.error(node.span, "a bound cannot be negative"));
            }
            let is_strict = matches!(op, BinaryOp::Lt | BinaryOp::Gt);
            if !matches!(op, BinaryOp::Lt | BinaryOp::Le) {
                bounds.push(RewardBound::at_least(reward, limit.clone()).strict(is_strict));
            }
            if !matches!(op, BinaryOp::Gt | BinaryOp::Ge) {
                bounds.push(RewardBound::at_most(reward, limit).strict(is_strict));
            }
        }
        Ok(bounds)
    }

    fn bounded_reward(&mut self, structure: Option<&Option<Node>>, span: Span) -> Resolved<RewardSource> {
        structure.map_or(Ok(RewardSource::Time), |chosen| {
            self.structure(chosen.as_ref(), span).map(RewardSource::Structure)
        })
    }

    pub(super) fn quantile(&mut self, variable: &Name, body: &Node, span: Span) -> Resolved<Typed> {
        let refusal = |resolver: &Self| {
            let form = format!("quantile(min {0}, Pmax>=0.9 [ F<={0} goal ])", variable.text);
            let help = format!("write it as in `{form}`, with `>=` or `>`, `F` or `U`, and one bound");
            resolver
                .error(body.span, "this kind of quantile is not supported")
                .into_unsupported()
                .with_help(help)
        };
        let Kind::Operator(operator) = &body.kind else { return Err(refusal(self)) };
        let (Measure::Probability, Some((op @ (BinaryOp::Ge | BinaryOp::Gt), level)), Kind::Path(path)) =
            (&operator.measure, &operator.threshold, &operator.path.kind)
        else {
            return Err(refusal(self));
        };
        let (structure, limit) = match (&path.bounds[..], &path.reward_bounds[..]) {
            ([(BinaryOp::Le, limit)], []) => (None, limit),
            ([], [(structure, BinaryOp::Le, limit)]) => (Some(structure), limit),
            _ => return Err(refusal(self)),
        };
        let is_until = matches!(path.temporal, Temporal::Eventually | Temporal::Until)
            && !path.operands.iter().any(is_temporal);
        if !is_until || !matches!(&limit.kind, Kind::Name(name) if *name == variable.text) {
            return Err(refusal(self));
        }
        let (optimum, reward) = (self.optimum(operator)?, self.bounded_reward(structure, span)?);
        let (level, operands) =
            (self.threshold(level, &operator.measure)?.1, self.until_operands(path, span)?);
        self.join(operands, Type::Real, span, |operands| {
            let mut quantile = Quantile::new(optimum, operands, reward, level);
            quantile.is_strict = *op == BinaryOp::Gt;
            Formula::Quantile(Box::new(quantile))
        })
    }
}
