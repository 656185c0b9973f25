//! The native part of the Python package. `ptacheck/_native.pyi` describes it; only the package itself uses it.

#![cfg(feature = "python")]

mod job;
mod model;
mod simulator;
mod sweep;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::model::{Input, Model, compare};
    #[pymodule_export]
    use crate::simulator::Simulator;
    #[pymodule_export]
    use crate::sweep::{Reply, plot, study, sweep};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyfunction]
    fn command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| ptacheck::run_command_line_from(arguments))
    }
}
