//! The query whose scheduler and trace explain a property.

use pta_core::{BinaryOp, Formula, Query};

/// A plain query, whose value the property is or complements.
pub(super) struct Subject {
    pub query: Query,
    /// Whether the property is one minus the query, as `W`, `R` and a negated path formula are. The same scheduler
    /// is then optimal for both.
    pub is_complement: bool,
}

impl Subject {
    /// The subject of a property, or what the property has that keeps it from having one.
    pub fn of(formula: &Formula) -> Result<Subject, &'static str> {
        match formula {
            Formula::Query(_) => {
                let query = formula.as_plain_query();
                query.map(|query| Subject { query, is_complement: false }).ok_or("nothing nested")
            }
            Formula::Filter(_, operands) if operands[1] == Formula::Initial => Subject::of(&operands[0]),
            Formula::Filter(..) => Err("no filter over other states than \"init\""),
            Formula::Binary(BinaryOp::Sub, operands)
                if operands[0].as_atom().and_then(|it| it.as_int()) == Some(1) =>
            {
                let inner = Subject::of(&operands[1])?;
                let is_probability = inner.query.reward().is_none();
                is_probability
                    .then_some(Subject { is_complement: !inner.is_complement, ..inner })
                    .ok_or(NO_OPERATOR)
            }
            Formula::Binary(op, _) if op.is_comparison() => Err("no threshold"),
            Formula::Unary(..) | Formula::Binary(..) | Formula::Ite(_) => Err(NO_OPERATOR),
            _ => Err("a `P` or `R` operator"),
        }
    }

    /// Bounds on the property's value, from bounds on the query's.
    pub fn bounds(&self, lower: f64, upper: f64) -> [f64; 2] {
        // The difference is exact from a half upward, and for 0.
        let from_one = |end: f64, outward: fn(f64) -> f64| {
            if end >= 0.5 || end == 0.0 { 1.0 - end } else { outward(1.0 - end).min(1.0) }
        };
        if self.is_complement {
            [from_one(upper, f64::next_down), from_one(lower, f64::next_up)]
        } else {
            [lower, upper]
        }
    }
}

const NO_OPERATOR: &str = "no operator applied to its value";
