//! The solver against a plain exact oracle, and on models whose values are known by construction.
#![allow(clippy::unwrap_used)]

mod export;
mod forward;
mod known;
mod model;
mod oracle;
mod random;
mod sojourns;
