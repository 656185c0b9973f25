//! The numbers that the solver computes with. All are at least zero, so no sum ever cancels.
//!
//! A [`Scalar`] is one number, with rounding error unless it is a rational. A [`Number`] is the value of a
//! state: exact, or an interval whose operations allow for that error.

mod exact;
mod float;
mod long;
mod traits;
mod wide;

pub(crate) use float::{HUGE, ROUNDOFF, fits_floats};
pub(crate) use long::Long;
pub(crate) use traits::{Number, Scalar};
pub(crate) use wide::Wide;
