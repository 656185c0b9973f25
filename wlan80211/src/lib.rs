//! The IEEE 802.11 basic access protocol as probabilistic timed automata, after Roy and Gopinath, "Scalable
//! Probabilistic Models for 802.11 Protocol Verification" (arXiv cs/0403044).
//!
//! A [`Lan`] describes stations that each deliver one packet over a shared channel. It builds an ordinary
//! network and query; this crate solves nothing. [`dcf`] has the protocol as it is deployed.
//!
//! ```
//! use wlan80211::{Lan, Lengths, Variant};
//!
//! let mut lan = Lan::new(Variant::Red, Lengths::Given(vec![258, 306, 354]));
//! lan.timing.window = 4;
//! let study = lan.backoff(2)?;
//! assert_eq!(study.network.automata.len(), 4);
//! # Ok::<(), wlan80211::Error>(())
//! ```

mod automaton;
mod channel;
pub mod dcf;
mod deadline;
mod horizon;
mod lan;
mod lengths;
mod station;
mod timing;

pub use deadline::Compensation;
pub use lan::{Lan, MAX_STATIONS, Study};
pub use lengths::{Lengths, distinct_lengths, full_lengths, restricted_lengths, worst_case_lengths};
pub use station::{Event, Place, Station, Variant, Wait};
pub use timing::Timing;

/// Why a model cannot be built.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter is out of range.
    #[error("{0}")]
    Parameter(String),
    /// A hand-made reduction would change the answer under these timings.
    #[error("{reduction} is not valid for these timings: it needs {condition}")]
    Unsound {
        /// What cannot be done.
        reduction: &'static str,
        /// The condition that fails, with its numbers.
        condition: String,
    },
    /// Scaling or decoration refused.
    #[error(transparent)]
    Model(#[from] pta_core::ModelError),
}

fn require(holds: bool, fault: impl FnOnce() -> String) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::Parameter(fault())) }
}
