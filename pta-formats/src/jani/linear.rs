//! Reading path formulas with several temporal operators, and bounds on rewards.

use pta_core::{Formula, PathFormula, Rational, RewardBound, RewardSource, Steps, Type};

use super::Result;
use super::properties::{BOUNDS, PropertyReader};
use super::tree::Node;

pub const TEMPORAL: [&str; 5] = ["U", "W", "R", "F", "G"];
/// `W` repeats an operand, which may have this many sets of states.
const MAX_REPEATED_STATES: usize = 1000;

/// Whether a temporal operator is reached through logical ones alone.
pub fn is_temporal(node: Node) -> bool {
    let mut pending = vec![node];
    while let Some(node) = pending.pop() {
        match node.operator() {
            Some(op) if TEMPORAL.contains(&op) => return true,
            Some("¬" | "∧" | "∨" | "⇒" | "=" | "≠") => pending.extend(operands(node)),
            _ => {}
        }
    }
    false
}

pub fn operands(node: Node) -> impl Iterator<Item = Node> {
    ["exp", "left", "right"].into_iter().filter_map(move |key| node.get(key))
}

impl<'a> PropertyReader<'_, 'a> {
    pub fn linear(&mut self, node: Node<'a>) -> Result<PathFormula<Formula>> {
        let Some(op) = node.operator().filter(|_| is_temporal(node)) else {
            return self.states(node).map(PathFormula::State);
        };
        let mut operand = |key| self.nested(node, |reader| reader.linear(node.require(key)?));
        let (left, right) = match op {
            "¬" | "F" | "G" => (PathFormula::All(Vec::new()), operand("exp")?),
            _ => (operand("left")?, operand("right")?),
        };
        let steps = if TEMPORAL.contains(&op) { self.steps(node)? } else { Steps::ALL };
        let until = |hold, goal| PathFormula::Until(Box::new([hold, goal]), steps);
        Ok(match op {
            "¬" => right.negated(),
            "∧" => PathFormula::All(vec![left, right]),
            "∨" => PathFormula::Any(vec![left, right]),
            "⇒" => PathFormula::Any(vec![left.negated(), right]),
            "=" => PathFormula::Iff(Box::new([left, right])),
            "≠" => PathFormula::Iff(Box::new([left, right])).negated(),
            "G" => until(left, right.negated()).negated(),
            "R" => until(left.negated(), right.negated()).negated(),
            "W" if steps.from > 0 => return Err(node.unsupported("`W` cannot have a lower bound")),
            "W" if right.states().len() > MAX_REPEATED_STATES => {
                return Err(node.unsupported(format!(
                    "the second operand of `W` may expand to {MAX_REPEATED_STATES} conditions"
                )));
            }
            "W" => until(right.clone().negated(), PathFormula::Any(vec![left, right]).negated()).negated(),
            _ => until(left, right),
        })
    }

    fn steps(&self, path: Node<'a>) -> Result<Steps> {
        path.only(&[&["op", "exp", "left", "right"][..], &BOUNDS].concat())?;
        let (is_bounded, window) = (self.measure(path, BOUNDS)?.is_some(), self.window(path)?);
        if window.strict || (is_bounded && self.context.network.kind.has_rates()) {
            return Err(path.unsupported(
                "this time bound is supported only on the one temporal operator of a probability",
            ));
        }
        Ok(Steps { from: window.from, to: window.to })
    }

    /// All bounds of a path that bounds a reward. Steps count as one.
    pub fn reward_bounds(&mut self, path: Node<'a>) -> Result<Vec<RewardBound>> {
        let mut intervals =
            Vec::from_iter(self.length(path, BOUNDS)?.map(|interval| (RewardSource::Time, interval)));
        for bound in path.list("reward-bounds")? {
            bound.only(&["exp", "accumulate", "bounds"])?;
            intervals.push((self.reward(bound, false)?, bound.require("bounds")?));
        }
        let mut bounds = Vec::new();
        for (reward, interval) in intervals {
            interval.only(&["lower", "lower-exclusive", "upper", "upper-exclusive"])?;
            for (end, flag) in [("lower", "lower-exclusive"), ("upper", "upper-exclusive")] {
                let Some(node) = interval.get(end) else { continue };
                let limit: Rational =
                    self.scope().constant(node, Type::Real)?.as_rational().unwrap_or_default();
                let side = if end == "lower" { RewardBound::at_least } else { RewardBound::at_most };
                bounds.push(side(reward, limit).strict(interval.flag(flag)?));
            }
        }
        Ok(bounds)
    }
}
