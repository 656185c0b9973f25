//! A long disjunction or sum, of which only the terms that one variable selects can matter.

use pta_core::{BinaryOp, Expr, Network, Rational, Type, Value};

use super::code::{Code, Reader, Undefined};
use super::dispatch::{Dispatch, LONG_LIST};
use super::layout::{Field, Layout};

#[derive(Clone, Debug)]
pub(crate) struct Cases {
    key: Field,
    dispatch: Dispatch,
    terms: Vec<Code>,
    /// The value without any term: false or zero.
    neutral: Value,
}

impl Cases {
    pub fn compile(expr: &Expr, network: &Network, layout: &Layout) -> Option<Cases> {
        let &Expr::Binary(op @ (BinaryOp::Or | BinaryOp::Add), _) = expr else { return None };
        let terms = Some(expr.terms_of(op)).filter(|terms| terms.len() > LONG_LIST)?;
        let always = Expr::TRUE;
        let conditions = terms.iter().map(|&term| match term {
            _ if op == BinaryOp::Or => term,
            Expr::Ite(parts) if parts[2].as_int() == Some(0) => &parts[0],
            _ => &always,
        });
        let dispatch = Dispatch::new(conditions, network);
        let key = layout.field(dispatch.variable()?);
        let neutral = match network.type_of(expr)? {
            Type::Bool => Value::Bool(false),
            Type::Int => Value::Int(0),
            Type::Real => Value::Real(Rational::ZERO),
        };
        let terms = terms.into_iter().map(|term| Code::compile(term, network, layout)).collect();
        Some(Cases { key, dispatch, terms, neutral })
    }

    pub fn value(&self, reader: &mut Reader) -> Result<Value, Undefined> {
        let mut total = self.neutral.clone();
        for term in self.dispatch.candidates(Some(reader.read(self.key))).map(|at| &self.terms[at]) {
            match total {
                Value::Bool(_) if term.holds(reader)? => return Ok(Value::Bool(true)),
                Value::Bool(_) => {}
                _ => total = BinaryOp::Add.apply(&total, &term.value(reader)?)?,
            }
        }
        Ok(total)
    }
}
