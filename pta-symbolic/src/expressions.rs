//! Expressions as functions of the state. They have no value where evaluation fails or divides by zero.

use std::rc::Rc;

use hashbrown::HashMap;
use oxidd::BooleanFunction;
use pta_core::{Expr, Network, Rational, Value, VarId};

use crate::diagrams::{Diagrams, Set, Side};
use crate::piecewise::Piecewise;
use crate::{Failure, Result};

/// Each value of a variable that is read gets a set of its own.
const MAX_VALUES: i64 = 1 << 14;

pub(crate) struct Translator<'t, 'a> {
    pub diagrams: &'t mut Diagrams<'a>,
    network: &'t Network,
    known: HashMap<Expr, Rc<Piecewise<Value>>>,
    /// The states in which something that was translated may fail.
    pub suspect: Set,
}

impl<'t, 'a> Translator<'t, 'a> {
    pub fn new(diagrams: &'t mut Diagrams<'a>, network: &'t Network) -> Self {
        Translator { suspect: diagrams.none.clone(), diagrams, network, known: HashMap::new() }
    }

    /// Notes that among the `evaluated` states only the `sound` ones are known not to fail.
    pub fn require(&mut self, evaluated: &Set, sound: &Set) -> Result {
        self.suspect = self.suspect.or(&sound.imp_strict(evaluated)?)?;
        Ok(())
    }

    /// The states among `evaluated` in which a condition holds.
    pub fn condition(&mut self, condition: &Expr, evaluated: &Set) -> Result<Set> {
        let truth = self.values(condition)?;
        self.require(evaluated, &truth.satisfying(self.diagrams, |_| true)?)?;
        Ok(truth.satisfying(self.diagrams, |value| *value == Value::Bool(true))?.and(evaluated)?)
    }

    /// A probability or a reward in the `evaluated` states where it is positive.
    pub fn quantity(&mut self, expr: &Expr, evaluated: &Set) -> Result<Piecewise<Rational>> {
        let numbers =
            self.values(expr)?.map(|value| value.as_rational().filter(|it| *it >= Rational::ZERO))?;
        self.require(evaluated, &numbers.satisfying(self.diagrams, |_| true)?)?;
        numbers.map(|number| (!number.is_zero()).then(|| number.clone()))?.within(evaluated)
    }

    /// The pairs of states in which the second has the variable at the value that `expr` has in the first.
    pub fn write(&mut self, variable: VarId, expr: &Expr, evaluated: &Set) -> Result<Set> {
        let range = self.diagrams.range(variable);
        let written = self.values(expr)?.map(|value| value.as_stored().filter(|&it| range.contains(it)))?;
        self.require(evaluated, &written.satisfying(self.diagrams, |_| true)?)?;
        written.pieces().try_fold(self.diagrams.none.clone(), |all, (&value, states)| {
            self.diagrams.spend(2)?;
            Ok(all.or(&states.and(&self.diagrams.has_value(variable, value, Side::After)?)?)?)
        })
    }

    fn values(&mut self, expr: &Expr) -> Result<Rc<Piecewise<Value>>> {
        if let Some(known) = self.known.get(expr) {
            return Ok(Rc::clone(known));
        }
        let values = Rc::new(self.translate(expr)?);
        self.known.insert(expr.clone(), Rc::clone(&values));
        Ok(values)
    }

    fn translate(&mut self, expr: &Expr) -> Result<Piecewise<Value>> {
        let mut values = Piecewise::default();
        match expr {
            Expr::Const(value) => values.insert(value.clone(), self.diagrams.all.clone())?,
            &Expr::Var(variable) => {
                let range = self.diagrams.range(variable);
                if range.max - range.min >= MAX_VALUES {
                    return Err(Failure::Unsuitable("a variable has too many values for decision diagrams"));
                }
                for value in range.values() {
                    let states = self.diagrams.has_value(variable, value, Side::Before)?;
                    values.insert(self.network[variable].domain.value(value), states)?;
                }
            }
            Expr::Unary(op, operand) => values = self.values(operand)?.map(|value| op.apply(value).ok())?,
            Expr::Binary(op, operands) => {
                let (left, right) = (self.values(&operands[0])?, self.values(&operands[1])?);
                let decided = |left: &Value| op.short_circuit(left.as_bool()?).map(Value::Bool);
                let evaluate = |left: &Value, right: &Value| {
                    op.apply(left, right).ok().filter(|_| decided(left).is_none())
                };
                values = left.zip(&right, self.diagrams, evaluate)?;
                values.insert_from(&left.map(decided)?, &self.diagrams.all)?;
            }
            Expr::Ite(operands) => {
                for (truth, states) in self.values(&operands[0])?.pieces() {
                    let chosen = &operands[if *truth == Value::Bool(true) { 1 } else { 2 }];
                    values.insert_from(&*self.values(chosen)?, states)?;
                }
            }
        }
        Ok(values)
    }
}
