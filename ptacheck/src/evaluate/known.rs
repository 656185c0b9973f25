//! What is known of a formula's value in one state.

use pta_core::{BinaryOp, EvalError, Expr, Rational, UnaryOp, Value};

use super::Stop;
use super::interval::{End, Interval};
use crate::engine::Table;
use crate::{Estimate, Outcome};

#[derive(Clone, Debug)]
pub(super) enum Known {
    /// The value itself. Integers and truth values are always known so.
    Exactly(Value),
    /// Bounds on a real number, or an infinity.
    Within(Interval),
    /// What 0/0 gives, as in doubles.
    NotANumber,
}

impl From<Interval> for Known {
    fn from(interval: Interval) -> Known {
        match interval.as_rational() {
            Some(number) => Known::Exactly(Value::Real(number.clone())),
            None => Known::Within(interval),
        }
    }
}

impl From<bool> for Known {
    fn from(truth: bool) -> Known {
        Known::Exactly(Value::Bool(truth))
    }
}

impl Known {
    /// An entry of a table, or with a threshold a stand-in that compares with it alike.
    pub fn in_table(table: &Table, index: usize, threshold: Option<&Rational>) -> Known {
        let is_extreme = threshold.is_some_and(|it| it.is_zero() || it.is_one());
        let interval: Interval = match table {
            Table::Exact(values) => values[index].clone().into(),
            // The graph has shown that the probability is neither 0 nor 1, however close its bounds come.
            Table::Bounds { bounds, qualitative: true, .. }
                if is_extreme && bounds[index].lower < bounds[index].upper =>
            {
                return Known::Exactly(Value::Real(Rational::ONE / Rational::from(2)));
            }
            Table::Bounds { bounds, .. } => bounds[index].into(),
        };
        interval.into()
    }

    pub fn into_outcome(self) -> Result<Outcome, Stop> {
        match (self.as_bool(), self) {
            (Some(truth), _) => Ok(Outcome::Truth(truth)),
            (_, Known::NotANumber) => {
                Ok(Outcome::Number(Estimate { lower: f64::NAN, upper: f64::NAN, exact: None }))
            }
            (_, number) => Ok(Outcome::Number(number.into_interval()?.estimate())),
        }
    }

    pub fn as_bool(&self) -> Option<bool> {
        match self {
            Known::Exactly(value) => value.as_bool(),
            Known::Within(_) | Known::NotANumber => None,
        }
    }

    pub fn truth(&self) -> Result<bool, Stop> {
        Ok(self.as_bool().ok_or(EvalError::Type)?)
    }

    pub fn into_interval(self) -> Result<Interval, Stop> {
        match self {
            Known::Exactly(value) => Ok(value.as_rational().ok_or(EvalError::Type)?.into()),
            Known::Within(interval) => Ok(interval),
            Known::NotANumber => {
                Err(Stop::invalid("in some state the value is not a number, as that of 0/0"))
            }
        }
    }

    pub fn unary(self, op: UnaryOp) -> Result<Known, Stop> {
        match self {
            Known::Exactly(value) => Ok(Known::Exactly(op.apply(&value)?)),
            Known::Within(interval) if op == UnaryOp::Neg => Ok(Known::Within(interval.negated())),
            Known::Within(interval) if interval.is_point() => Err(EvalError::Overflow.into()),
            Known::Within(Interval { lower: End::Finite(lower), upper: End::Finite(upper) }) => {
                // Rounding is monotone, so it is decided where both ends agree.
                let [lower, upper] = [lower, upper].map(|end| op.apply(&Value::Real(end)));
                if lower == upper { Ok(Known::Exactly(lower?)) } else { Err(Stop::Undecided) }
            }
            Known::Within(_) => Err(Stop::Undecided),
            Known::NotANumber if op == UnaryOp::Neg => Ok(Known::NotANumber),
            Known::NotANumber => Err(EvalError::DivisionByZero.into()),
        }
    }

    pub fn binary(self, op: BinaryOp, right: Known) -> Result<Known, Stop> {
        match (&self, &right) {
            (Known::NotANumber, _) | (_, Known::NotANumber) if op.is_comparison() => {
                return Ok((op == BinaryOp::Ne).into());
            }
            (Known::NotANumber, _) | (_, Known::NotANumber) => return Ok(Known::NotANumber),
            (Known::Exactly(left), Known::Exactly(right)) => match op.apply(left, right) {
                Err(EvalError::DivisionByZero) => {}
                Err(error) => return Err(error.into()),
                // Folding leaves alone what `apply` only approximates.
                Ok(_)
                    if matches!(op, BinaryOp::Pow | BinaryOp::Log)
                        && Expr::binary(op, left.clone().into(), right.clone().into())
                            .as_const()
                            .is_none() => {}
                Ok(value) => return Ok(Known::Exactly(value)),
            },
            _ => {}
        }
        let (left, right) = (self.into_interval()?, right.into_interval()?);
        if op.is_comparison() {
            return left.compare(op, &right).map(Known::from);
        }
        match beyond_the_reals(op, &left, &right) {
            Some(known) => Ok(known),
            None => left.apply(op, &right).map(Known::from),
        }
    }
}

/// The result of dividing by zero, or of an operation such as infinity minus infinity, if it surely is one of these.
fn beyond_the_reals(op: BinaryOp, left: &Interval, right: &Interval) -> Option<Known> {
    let is_zero = |it: &Interval| it.as_rational().is_some_and(|number| number.is_zero());
    let is_infinite = |it: &Interval| it.is_point() && it.as_rational().is_none();
    let infinity = |end: End| Some(Known::Within(Interval { lower: end.clone(), upper: end }));
    let both_infinite = is_infinite(left) && is_infinite(right);
    let is_undefined = match op {
        BinaryOp::Div if is_zero(right) && left.lower > End::ZERO => return infinity(End::Infinity),
        BinaryOp::Div if is_zero(right) && left.upper < End::ZERO => return infinity(End::NegativeInfinity),
        BinaryOp::Pow if is_zero(left) && right.upper < End::ZERO => return infinity(End::Infinity),
        BinaryOp::Div => both_infinite || (is_zero(left) && is_zero(right)),
        BinaryOp::Mul => (is_zero(left) && is_infinite(right)) || (is_infinite(left) && is_zero(right)),
        BinaryOp::Add => both_infinite && left != right,
        BinaryOp::Sub => both_infinite && left == right,
        _ => false,
    };
    is_undefined.then_some(Known::NotANumber)
}
