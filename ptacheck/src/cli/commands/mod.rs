//! One module per subcommand, each with its `Args` and its `run`.

pub mod build;
pub mod check;
pub mod equiv;
pub mod export;
pub mod report;
pub mod simulate;
pub mod wlan;
