//! Numbers and constants as JSON holds them.

use indexmap::IndexMap;
use pta_core::Value;
use pta_formats::Constants;
use serde_json::Value as Json;

use crate::numbers::show_number;

/// JSON has no infinite numbers, so they are written as strings.
pub fn number(number: f64) -> Json {
    if number.is_finite() { number.into() } else { number.to_string().into() }
}

pub fn as_number(json: &Json) -> Option<f64> {
    json.as_f64().or_else(|| json.as_str()?.parse().ok())
}

/// A real that no short decimal equals, such as 1/3, is written as a string.
pub fn constant(value: &Value) -> Json {
    match (value, value.as_int()) {
        (Value::Bool(truth), _) => (*truth).into(),
        (Value::Real(real), None) => {
            let double = real.to_f64().value();
            let is_faithful = Constants::parse_value(&format!("{double:e}")).is_ok_and(|read| read == *value);
            if is_faithful { double.into() } else { real.to_string().into() }
        }
        (_, whole) => whole.into(),
    }
}

/// A constant's position on an axis.
pub fn constant_as_number(json: &Json) -> Option<f64> {
    json.as_f64()
        .or_else(|| Some(Constants::parse_value(json.as_str()?).ok()?.as_rational()?.to_f64().value()))
}

/// A value, a bound or a constant as text.
pub fn show(json: &Json) -> String {
    match json {
        Json::Null => String::new(),
        Json::String(text) => text.clone(),
        Json::Array(ends) => format!("[{}]", ends.iter().map(show).collect::<Vec<_>>().join(", ")),
        _ => json.as_f64().map_or_else(|| json.to_string(), show_number),
    }
}

/// `x=1, done=true`
pub fn assignments(values: &IndexMap<String, Json>) -> String {
    let shown = |value: &Json| if value.is_number() { value.to_string() } else { show(value) };
    values.iter().map(|(name, value)| format!("{name}={}", shown(value))).collect::<Vec<_>>().join(", ")
}
