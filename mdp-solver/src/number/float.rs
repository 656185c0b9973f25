//! Intervals of doubles: computed with rounding to nearest, then widened by the worst possible error.

use dashu_base::{Approximation, Sign};

use super::traits::{Number, Scalar};
use crate::{Bounds, Direction, Rational};

/// The greatest relative error of one operation whose result does not underflow.
pub(crate) const ROUNDOFF: f64 = f64::EPSILON / 2.0;

/// Lower bounds are capped here, so that adding rewards can never turn one into infinity.
pub(crate) const HUGE: f64 = 1e300;

/// Whether a probability or reward is far enough from underflow and overflow for the error bounds here.
pub(crate) fn fits_floats(value: &Rational) -> bool {
    value.is_zero() || (1e-280..1e280).contains(&value.to_f64_fast())
}

#[inline]
fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline]
fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

impl Scalar for f64 {
    const ZERO: Self = 0.0;
    const ONE: Self = 1.0;

    fn from_rational(value: &Rational) -> Self {
        value.to_f64().value()
    }

    #[inline]
    fn add(&self, other: &Self) -> Self {
        self + other
    }

    #[inline]
    fn mul(&self, other: &Self) -> Self {
        self * other
    }

    #[inline]
    fn div(&self, other: &Self) -> Self {
        self / other
    }

    fn cost(&self) -> usize {
        1
    }
}

impl Bounds {
    pub(crate) const fn point(value: f64) -> Self {
        Self { lower: value, upper: value }
    }

    /// Keeps a finite value finite from below.
    pub(crate) fn finite(self) -> Self {
        Self { lower: lesser(self.lower, HUGE), upper: self.upper }
    }

    /// Allows for `roundings` relative errors and for those of widening itself, but not for underflow.
    #[inline]
    fn widened(self, roundings: usize) -> Self {
        // A whole number of units in the last place, so that both factors are exact.
        let slack = f64::from(roundings as u32 / 2 + 2) * f64::EPSILON;
        Self { lower: self.lower * (1.0 - slack), upper: self.upper * (1.0 + slack) }
    }
}

impl Number for Bounds {
    type Weight = f64;

    const ZERO: Self = Self::point(0.0);
    const ONE: Self = Self::point(1.0);
    const INFINITY: Self = Self::point(f64::INFINITY);
    const COST: usize = 1;

    fn from_rational(value: &Rational) -> Self {
        match value.to_f64() {
            Approximation::Exact(exact) => Self::point(exact),
            Approximation::Inexact(near, _) if near < f64::MIN_POSITIVE => {
                Self { lower: greater(near.next_down(), 0.0), upper: near.next_up() }
            }
            Approximation::Inexact(above, Sign::Positive) => Self { lower: above.next_down(), upper: above },
            Approximation::Inexact(below, Sign::Negative) => Self { lower: below, upper: below.next_up() },
        }
    }

    fn between(low: &Self, high: &Self) -> Self {
        Self { lower: low.lower, upper: high.upper }
    }

    #[inline]
    fn bounds(&self) -> Bounds {
        *self
    }

    #[inline(always)]
    fn mix<'a>(weights: &[f64], values: impl Iterator<Item = &'a Self>) -> Self {
        let mut sum = Self::ZERO;
        let mut hull = Self { lower: f64::INFINITY, upper: 0.0 };
        for (weight, value) in weights.iter().zip(values) {
            sum = Self { lower: sum.lower + weight * value.lower, upper: sum.upper + weight * value.upper };
            hull = Self { lower: lesser(hull.lower, value.lower), upper: greater(hull.upper, value.upper) };
        }
        // A term is rounded as a weight, as a product and in each later sum. The least normal number covers all
        // products that underflow. A mean lies in the hull of its terms, which keeps 0 and 1 exact.
        let sum = sum.widened(weights.len() + 1);
        Self {
            lower: greater(sum.lower - f64::MIN_POSITIVE, hull.lower),
            upper: lesser(sum.upper + f64::MIN_POSITIVE, hull.upper),
        }
    }

    #[inline]
    fn plus(&self, other: &Self) -> Self {
        // Each factor moves a normal number past its neighbour, and a sum that is not normal is exact.
        Self {
            lower: (self.lower + other.lower) * (1.0 - f64::EPSILON),
            upper: (self.upper + other.upper) * (1.0 + f64::EPSILON),
        }
    }

    fn over(&self, probability: &Self) -> Self {
        if self.is_zero() || self.is_infinite() {
            return *self;
        }
        let lower = greater((self.lower / probability.upper).next_down(), 0.0);
        Self { lower, upper: (self.upper / probability.lower).next_up() }.finite()
    }

    #[inline]
    fn best(self, other: Self, direction: Direction) -> Self {
        match direction {
            Direction::Min => {
                Self { lower: lesser(self.lower, other.lower), upper: lesser(self.upper, other.upper) }
            }
            Direction::Max => {
                Self { lower: greater(self.lower, other.lower), upper: greater(self.upper, other.upper) }
            }
        }
    }

    fn may_match(&self, other: &Self, direction: Direction) -> bool {
        match direction {
            Direction::Min => self.lower <= other.upper,
            Direction::Max => self.upper >= other.lower,
        }
    }
}
