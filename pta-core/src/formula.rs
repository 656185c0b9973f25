//! Properties: queries, and what is made of their values.

use crate::{BinaryOp, Expr, PathFormula, Quantile, Query, UnaryOp};

/// How a filter combines the values of its states.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FilterOp {
    /// The least value.
    Min,
    /// The greatest value.
    Max,
    /// The sum.
    Sum,
    /// The mean.
    Average,
    /// The number of states in which the formula holds.
    Count,
    /// Whether it holds in all.
    ForAll,
    /// Whether it holds in some.
    Exists,
    /// The value in the only state; an error if there are several.
    State,
    /// The value in the first state, in the order of valuations.
    First,
    /// The least and the greatest value.
    Range,
    /// True in the states with the least value, and false elsewhere.
    ArgMin,
    /// True in the states with the greatest value, and false elsewhere.
    ArgMax,
    /// The formula's own value. Its values in the states are listed too, unless they are 0 or false.
    Print,
    /// The same, with all values listed.
    PrintAll,
}

/// A property: something with a value in each state. A threshold is a comparison, so `P>=0.5 [..]` is the
/// least probability compared with 0.5.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Formula {
    /// An expression over the variables.
    Atom(Expr),
    /// True in the initial states.
    Initial,
    /// True in the states without a step.
    Deadlock,
    /// A probability or expectation.
    Query(Box<Query<Formula>>),
    /// An operator on a formula.
    Unary(UnaryOp, Box<Formula>),
    /// An operator on two formulas.
    Binary(BinaryOp, Box<[Formula; 2]>),
    /// A condition, the value where it holds, and the value elsewhere.
    Ite(Box<[Formula; 3]>),
    /// The values of the first formula in the reachable states that satisfy the second, combined.
    Filter(FilterOp, Box<[Formula; 2]>),
    /// True where some run satisfies the path formula, however unlikely it is. `A [ f ]` is `!E [ !f ]`.
    Exists(Box<PathFormula<Formula>>),
    /// The least bound within which a goal is likely enough.
    Quantile(Box<Quantile>),
}

impl Formula {
    /// `op operand`, which is an atom if the operand is.
    pub fn unary(op: UnaryOp, operand: Formula) -> Formula {
        match operand {
            Formula::Atom(operand) => Formula::Atom(Expr::unary(op, operand)),
            _ => Formula::Unary(op, Box::new(operand)),
        }
    }

    /// `left op right`, which is an atom if both operands are.
    pub fn binary(op: BinaryOp, left: Formula, right: Formula) -> Formula {
        match [left, right] {
            [Formula::Atom(left), Formula::Atom(right)] => Formula::Atom(Expr::binary(op, left, right)),
            operands => Formula::Binary(op, Box::new(operands)),
        }
    }

    /// `condition ? then : otherwise`, which is an atom if all operands are.
    pub fn ite(condition: Formula, then: Formula, otherwise: Formula) -> Formula {
        match [condition, then, otherwise] {
            [Formula::Atom(a), Formula::Atom(b), Formula::Atom(c)] => Formula::Atom(Expr::ite(a, b, c)),
            operands => Formula::Ite(Box::new(operands)),
        }
    }

    /// The formulas that it is made of.
    pub fn operands(&self) -> Vec<&Formula> {
        match self {
            Formula::Atom(_) | Formula::Initial | Formula::Deadlock => Vec::new(),
            Formula::Query(query) => query.operands(),
            Formula::Unary(_, operand) => vec![operand],
            Formula::Binary(_, operands) | Formula::Filter(_, operands) => operands.iter().collect(),
            Formula::Ite(operands) => operands.iter().collect(),
            Formula::Exists(formula) => formula.states(),
            Formula::Quantile(quantile) => vec![&quantile.hold, &quantile.goal],
        }
    }

    /// The expression, if this is an atom.
    pub fn as_atom(&self) -> Option<&Expr> {
        match self {
            Formula::Atom(expr) => Some(expr),
            _ => None,
        }
    }

    /// The query, if this is one in which nothing is nested.
    pub fn as_plain_query(&self) -> Option<Query> {
        let Formula::Query(query) = self else { return None };
        query.try_map(|states| states.as_atom().cloned().ok_or(())).ok()
    }
}

impl From<Expr> for Formula {
    fn from(expr: Expr) -> Formula {
        Formula::Atom(expr)
    }
}

impl From<Query> for Formula {
    fn from(query: Query) -> Formula {
        Formula::Query(Box::new(query.map(|states| Formula::Atom(states.clone()))))
    }
}
