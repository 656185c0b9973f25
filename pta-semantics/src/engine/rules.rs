//! What makes a step faulty. The tuned successor function and the plain interpreter both ask here.

use pta_core::{Range, Rational};

/// The most outcomes that one step may have.
pub const MAX_OUTCOMES: usize = 1 << 20;

/// Branches may miss a sum of 1 by one part in this many; they are then normalised.
const SUM_TOLERANCE: u32 = 100_000;

pub(super) fn check_width(outcomes: usize) -> Result<(), String> {
    if outcomes > MAX_OUTCOMES {
        return Err(format!("a step has more than {MAX_OUTCOMES} outcomes; split it into several draws"));
    }
    Ok(())
}

pub(super) fn check_probability(probability: &Rational) -> Result<(), String> {
    if *probability < Rational::ZERO {
        return Err(format!("a branch has the negative probability {}", probability.to_f64().value()));
    }
    Ok(())
}

pub(super) fn check_rate(rate: &Rational) -> Result<(), String> {
    if *rate < Rational::ZERO {
        return Err(format!("a branch has the negative rate {}", rate.to_f64().value()));
    }
    Ok(())
}

/// Scales the probabilities of an edge's outcomes, which add up to `sum`, so that they add up to 1.
pub(super) fn normalise<'a>(
    probabilities: impl Iterator<Item = &'a mut Rational>,
    sum: &Rational,
) -> Result<(), String> {
    if !sum.is_one() {
        let excess = (sum - Rational::ONE) * Rational::from(SUM_TOLERANCE);
        if !(Rational::NEG_ONE..=Rational::ONE).contains(&excess) {
            return Err(format!("the probabilities sum to {}, not to 1", sum.to_f64().value()));
        }
        probabilities.for_each(|probability| *probability /= sum);
    }
    Ok(())
}

/// Checks the values from `low` to `high` that an assignment may give a variable.
#[inline]
pub(crate) fn check_write(name: &str, range: Range, low: i64, high: i64) -> Result<(), String> {
    if high < low {
        return Err(format!("`{name}` is drawn from the empty range [{low}..{high}]"));
    }
    match [low, high].into_iter().find(|&value| !range.contains(value)) {
        Some(value) => {
            Err(format!("`{name}` is set to {value}, outside its range [{}..{}]", range.min, range.max))
        }
        None => Ok(()),
    }
}

pub(crate) fn write_conflict(name: &str) -> String {
    format!("two automata write `{name}` in the same step")
}

/// [`normalise`]'s test, for a sum of doubles.
#[inline]
pub(crate) fn check_sum(sum: f64) -> Result<(), String> {
    let is_near = (sum - 1.0).abs() * SUM_TOLERANCE as f64 <= 1.0 + 1e-6;
    if is_near { Ok(()) } else { Err(format!("the probabilities sum to {sum}, not to 1")) }
}
