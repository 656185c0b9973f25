//! DCF and EDCA as they are deployed: retry limits, frame errors, hidden stations, NAV, EIFS and RTS/CTS.
//!
//! The rules are numbered as in the manual's page on 802.11 studies. Each station is six small automata, and the
//! receiver two. Everything happens at whole microseconds, so `x <= c - 1` stands for `x < c`.
//!
//! ```
//! use wlan80211::dcf::{Countdown, Phy, Question, Scenario, Sender, Standard};
//!
//! let phy = Phy::new(Standard::Ofdm, 6_000);
//! let mut scenario = Scenario::new(phy, vec![Sender::new(Standard::Ofdm, None); 2]);
//! scenario.hidden.push([1, 2]);
//! let model = scenario.model(Countdown::Drawn)?;
//! let query = model.query(Question::Drop(None))?;
//! assert!(model.network.validate_query(&query).is_ok());
//! # Ok::<(), wlan80211::Error>(())
//! ```

mod backoff;
mod deferral;
mod frames;
mod listener;
mod mac;
mod medium;
mod model;
mod node;
mod phy;
mod queue;
mod rules;
mod scenario;
mod tally;
mod view;

pub use backoff::Countdown;
#[doc(hidden)]
pub use frames::Kind;
pub use model::{Model, Question};
pub use phy::{Phy, Standard};
pub use scenario::{Class, Flaw, Scenario, Sender};
#[doc(hidden)]
pub use tally::{Digit, Tally};
#[doc(hidden)]
pub use view::{Doing, View};
