//! Values and ranges of constants: `4`, `2:6`, `0.1:0.05:0.3`. Decimals are exact, so a range hits its end.

use std::str::FromStr;

use pta_core::{Rational, Value};
use pta_formats::Constants;

use crate::Failure;

/// The most results that one sweep has.
pub const MAX_SWEEP: usize = 100_000;

/// One value for each constant, in the order in which the user gave them.
pub type Point = Vec<(String, Value)>;

/// Reads `VALUE`, `FIRST:LAST` or `FIRST:STEP:LAST`.
pub fn values(text: &str) -> Result<Vec<Value>, String> {
    let parse = |part| Constants::parse_value(part).map_err(|fault| fault.summary());
    let parts = text.split(':').map(parse).collect::<Result<Vec<Value>, _>>()?;
    let [first, step, last] = match &parts[..] {
        [_] => return Ok(parts),
        [first, last] => [first, &Value::Int(1), last],
        [first, step, last] => [first, step, last],
        _ => return Err(format!("`{text}` is not a range; write FIRST:LAST or FIRST:STEP:LAST")),
    };
    let are_whole = matches!((first, step), (Value::Int(_), Value::Int(_)));
    let [Some(first), Some(step), Some(last)] = [first, step, last].map(Value::as_rational) else {
        return Err(format!("the range `{text}` must be made of numbers"));
    };
    if step <= Rational::ZERO || last < first {
        return Err(format!("the range `{text}` must rise; write FIRST:LAST or FIRST:STEP:LAST"));
    }
    let steps = usize::try_from(((last - &first) / &step).floor()).ok().filter(|&steps| steps < MAX_SWEEP);
    let steps = steps.ok_or_else(|| format!("the range `{text}` has more than {MAX_SWEEP} values"))?;
    let value = |index: usize| {
        let number = Value::Real(&first + &step * Rational::from(index));
        number.as_int().filter(|_| are_whole).map_or(number, Value::Int)
    };
    Ok((0..=steps).map(value).collect())
}

/// Refuses a sweep over all combinations of this many values each, if it is too large.
pub fn limit_sweep(lengths: impl IntoIterator<Item = usize>) -> Result<(), Failure> {
    if lengths.into_iter().fold(1, usize::saturating_mul) > MAX_SWEEP {
        return Err(Failure::input(format!("the sweep has more than {MAX_SWEEP} results; use larger steps")));
    }
    Ok(())
}

/// The values of each constant of a sweep.
///
/// `"N=4,K=2:6,T=60:10:100".parse()` makes one; a range is `FIRST:LAST` or `FIRST:STEP:LAST`.
#[derive(Clone, Debug, Default)]
pub struct Grid(Vec<(String, Vec<Value>)>);

impl Grid {
    /// Adds a constant and its values. It varies faster than those before it.
    #[must_use]
    pub fn with(mut self, name: &str, values: impl IntoIterator<Item = Value>) -> Grid {
        self.0.push((name.into(), values.into_iter().collect()));
        self
    }

    pub(crate) fn remove(&mut self, name: &str) -> Option<Vec<Value>> {
        let position = self.0.iter().position(|(known, _)| known == name)?;
        Some(self.0.remove(position).1)
    }

    /// All combinations of the values; there is at least one.
    pub(crate) fn points(&self) -> Result<Vec<Point>, Failure> {
        limit_sweep(self.0.iter().map(|(_, values)| values.len()))?;
        for (position, (name, values)) in self.0.iter().enumerate() {
            if self.0[..position].iter().any(|(known, _)| known == name) {
                return Err(Failure::input(format!("the constant `{name}` is given twice")));
            }
            if values.is_empty() {
                return Err(Failure::input(format!("the constant `{name}` is given no value")));
            }
        }
        Ok(self.0.iter().fold(vec![Point::new()], |points, (name, values)| {
            let extended =
                |point: &Point, value: &Value| [&point[..], &[(name.clone(), value.clone())]].concat();
            points.iter().flat_map(|point| values.iter().map(move |value| extended(point, value))).collect()
        }))
    }
}

impl FromStr for Grid {
    type Err = Failure;

    fn from_str(settings: &str) -> Result<Grid, Failure> {
        settings.split(',').filter(|it| !it.trim().is_empty()).try_fold(Grid::default(), |grid, setting| {
            let Some((name, text)) = setting.split_once('=') else {
                return Err(Failure::input(format!("`{setting}` is not of the form NAME=VALUE")));
            };
            Ok(grid.with(name.trim(), values(text).map_err(Failure::input)?))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn points(settings: &str) -> Result<Vec<String>, String> {
        let points = settings.parse::<Grid>().and_then(|grid| grid.points()).map_err(|it| it.summary())?;
        let show =
            |point: Point| point.iter().map(|(_, value)| value.to_string()).collect::<Vec<_>>().join(" ");
        Ok(points.into_iter().map(show).collect())
    }

    #[test]
    fn ranges_are_exact_and_combine() {
        assert_eq!(points("p=0.1:0.1:0.3").unwrap(), ["1/10", "1/5", "3/10"]);
        assert_eq!(
            points("N=2:3, b=true,T=60:25:100").unwrap(),
            ["2 true 60", "2 true 85", "3 true 60", "3 true 85"]
        );
    }

    #[test]
    fn bad_ranges_are_refused_with_the_cause() {
        for (settings, cause) in [
            ("N=6:2", "must rise"),
            ("N=1:0:2", "must rise"),
            ("N=1:2:3:4", "not a range"),
            ("N=false:true", "numbers"),
            ("N=0:1e30", "more than"),
            ("N=1:1000,M=1:1000", "more than"),
            ("N=1,N=2", "twice"),
            ("N", "NAME=VALUE"),
        ] {
            assert!(points(settings).unwrap_err().contains(cause), "{settings}");
        }
    }
}
