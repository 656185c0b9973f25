//! Values for the constants that a model or property leaves open.

use std::collections::BTreeMap;
use std::str::FromStr;

use dashu_int::UBig;
use pta_core::{Rational, Type, Value};

use crate::Diagnostic;

/// The most digits that a number may have. Any that the PRISM reader can compute fits, and so can be written.
const MAX_DIGITS: usize = 20_000;
const MAX_EXPONENT: usize = 5_000;

/// Values by name. `"N=4,p=0.7".parse()` makes one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Constants(BTreeMap<String, Value>);

impl Constants {
    /// No values.
    pub fn new() -> Constants {
        Constants::default()
    }

    /// Sets a constant, and returns the value that it had.
    pub fn insert(&mut self, name: impl Into<String>, value: Value) -> Option<Value> {
        self.0.insert(name.into(), value)
    }

    /// The value of a constant.
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.0.get(name)
    }

    /// The constants in the order of their names.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value))
    }

    /// Reads one value, exactly: `4`, `true`, `0.7`, `1e-3` or `1/3`.
    pub fn parse_value(text: &str) -> Result<Value, Diagnostic> {
        let text = text.trim();
        let fraction = |(above, below): (&str, &str)| {
            let (above, below) = (signed(above)?.as_rational()?, signed(below)?.as_rational()?);
            (!below.is_zero()).then(|| Value::Real(above / below))
        };
        let number = || text.split_once('/').map_or_else(|| signed(text), fraction);
        text.parse().ok().map(Value::Bool).or_else(number).ok_or_else(|| {
            Diagnostic::error(format!("`{text}` is not a value"))
                .with_help("write a number such as 4, 0.7 or 1/3, or `true` or `false`")
        })
    }

    /// The value of an open constant of the given type, or a diagnostic that says how to set it.
    pub fn require(&self, name: &str, ty: Type) -> Result<Value, Diagnostic> {
        let Some(value) = self.get(name) else {
            return Err(Diagnostic::error(format!("the constant `{name}` has no value"))
                .with_help(format!("set it with `--const {name}=VALUE`")));
        };
        let converted = match ty {
            Type::Bool => value.as_bool().map(Value::Bool),
            Type::Int => value.as_int().filter(|&number| i32::try_from(number).is_ok()).map(Value::Int),
            Type::Real => value.as_rational().map(Value::Real),
        };
        converted.ok_or_else(|| {
            Diagnostic::error(format!("the constant `{name}` is of type {ty} and cannot hold {value}"))
        })
    }
}

impl FromStr for Constants {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Result<Constants, Diagnostic> {
        let mut constants = Constants::new();
        for setting in text.split(',').map(str::trim).filter(|setting| !setting.is_empty()) {
            let Some((name, value)) = setting.split_once('=') else {
                return Err(Diagnostic::error(format!("`{setting}` is not of the form NAME=VALUE")));
            };
            if constants.insert(name.trim(), Constants::parse_value(value)?).is_some() {
                return Err(Diagnostic::error(format!("`{}` is given twice", name.trim())));
            }
        }
        Ok(constants)
    }
}

impl<Name: Into<String>> FromIterator<(Name, Value)> for Constants {
    fn from_iter<Pairs: IntoIterator<Item = (Name, Value)>>(pairs: Pairs) -> Constants {
        Constants(pairs.into_iter().map(|(name, value)| (name.into(), value)).collect())
    }
}

/// A literal with an optional sign. It is an integer if it is written as one and fits in 32 bits.
fn signed(text: &str) -> Option<Value> {
    let text = text.trim().replace(['−', '–'], "-");
    if let Ok(number) = text.parse::<i32>() {
        return Some(Value::Int(number.into()));
    }
    Some(Value::Real(match text.strip_prefix('-') {
        Some(magnitude) => -decimal(magnitude)?,
        None => decimal(text.strip_prefix('+').unwrap_or(&text))?,
    }))
}

/// The exact value of an unsigned literal such as `12`, `0.25` or `2.5E-3`, unless it is absurdly long.
pub(crate) fn decimal(text: &str) -> Option<Rational> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let (digits, exponent) = (format!("{whole}{fraction}"), exponent.parse::<isize>().ok()?);
    if digits.len() > MAX_DIGITS
        || exponent.unsigned_abs() > MAX_EXPONENT
        || !digits.bytes().all(|it| it.is_ascii_digit())
    {
        return None;
    }
    let (digits, exponent) = (digits.parse::<UBig>().ok()?, exponent - fraction.len() as isize);
    let scale = UBig::from(10u8).pow(exponent.unsigned_abs());
    Some(if exponent < 0 { Rational::from_parts(digits.into(), scale) } else { (digits * scale).into() })
}
