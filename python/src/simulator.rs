//! Stepping through a model.

use std::sync::{Arc, Mutex, PoisonError};

use ptacheck::{Failure, STACK_BYTES};
use pyo3::prelude::*;
use serde_json::json;

use crate::job::{Job, exception};
use crate::model::Model;

#[pyclass(frozen)]
pub struct Simulator(Mutex<ptacheck::Simulator>);

impl Simulator {
    /// A step is too short for a job, but needs as deep a stack.
    fn with<T: Send>(
        &self,
        py: Python<'_>,
        act: impl FnOnce(&mut ptacheck::Simulator) -> Result<T, Failure> + Send,
    ) -> PyResult<T> {
        let act = || act(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner));
        py.detach(|| {
            std::thread::scope(|scope| {
                let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, act)?;
                thread
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
                    .map_err(|failure| exception(&failure))
            })
        })
    }
}

#[pymethods]
impl Simulator {
    #[new]
    fn new(py: Python<'_>, model: &Model, seed: u64) -> PyResult<Simulator> {
        let model = Arc::clone(&model.0);
        Job::default().run(py, move |_| ptacheck::Simulator::new(&model, seed)).map(|it| Simulator(it.into()))
    }

    fn state(&self, py: Python<'_>) -> PyResult<String> {
        self.with(py, |it| Ok(json!(Vec::from_iter(it.state())).to_string()))
    }

    fn enabled(&self, py: Python<'_>) -> PyResult<String> {
        self.with(py, |it| Ok(json!(it.enabled()?).to_string()))
    }

    fn history(&self, py: Python<'_>) -> PyResult<(String, String)> {
        self.with(py, |it| Ok((it.history().to_string(), it.shown_history())))
    }

    fn holds(&self, py: Python<'_>, condition: &str) -> PyResult<bool> {
        self.with(py, |it| it.holds(condition))
    }

    fn step(&self, py: Python<'_>) -> PyResult<bool> {
        self.with(py, ptacheck::Simulator::step)
    }

    fn take(&self, py: Python<'_>, step: usize, outcome: Option<usize>) -> PyResult<()> {
        self.with(py, |it| it.take(step, outcome))
    }

    fn wait(&self, py: Python<'_>, limit: u64) -> PyResult<u64> {
        self.with(py, |it| it.wait(limit))
    }

    fn back(&self, py: Python<'_>) -> PyResult<bool> {
        self.with(py, |it| Ok(it.back()))
    }

    fn why(&self, py: Python<'_>, wanted: &str) -> PyResult<Vec<String>> {
        self.with(py, |it| it.why(wanted))
    }
}
