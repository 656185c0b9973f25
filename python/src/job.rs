//! Work on threads of its own, while the caller's thread reports progress and listens for Ctrl-C.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use ptacheck::numbers::parse_size;
use ptacheck::{Activity, Failure, Resources, STACK_BYTES};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

pyo3::import_exception!(ptacheck._errors, ModelError);
pyo3::import_exception!(ptacheck._errors, UnsupportedError);
pyo3::import_exception!(ptacheck._errors, LimitError);

const TICK: Duration = Duration::from_millis(50);
/// Quick work reports no progress.
const QUIET_START: Duration = Duration::from_millis(400);
/// How long interrupted work may take to end, before it is left to itself.
const PATIENCE: Duration = Duration::from_millis(1500);

#[derive(Default, FromPyObject)]
#[pyo3(from_item_all)]
pub struct Job {
    threads: Option<usize>,
    timeout: Option<f64>,
    max_memory: Option<String>,
    /// Called with a line of text.
    progress: Option<Py<PyAny>>,
}

impl Job {
    pub fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Resources) -> Result<T, Failure> + Send + 'static,
    ) -> PyResult<T> {
        let (start, latest) = (Instant::now(), Arc::new(Mutex::default()));
        let resources = self.resources(Arc::clone(&latest))?;
        // A global pool would not survive the fork of `multiprocessing`.
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(self.threads.unwrap_or(0))
            .stack_size(STACK_BYTES)
            .panic_handler(drop);
        let pool = pool
            .build()
            .map_err(|cause| PyRuntimeError::new_err(format!("cannot start the threads: {cause}")))?;
        let ((sender, receiver), own) = (mpsc::channel(), resources.clone());
        pool.spawn(move || drop(sender.send(work(&own))));
        let receiver = Mutex::new(receiver);
        let wait =
            |time| py.detach(|| receiver.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(time));
        loop {
            match wait(TICK) {
                Ok(ended) => return ended.map_err(|failure| exception(&failure)),
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(PyRuntimeError::new_err("ptacheck failed; this is a bug"));
                }
                Err(RecvTimeoutError::Timeout) => {}
            }
            let mut shown = self.progress.iter().filter(|_| start.elapsed() > QUIET_START);
            let line = || latest.lock().unwrap_or_else(PoisonError::into_inner).to_string();
            let heard = py
                .check_signals()
                .and_then(|()| shown.try_for_each(|show| show.call1(py, (line(),)).map(drop)));
            if let Err(raised) = heard {
                resources.interrupt();
                drop(wait(PATIENCE));
                return Err(raised);
            }
        }
    }

    fn resources(&self, latest: Arc<Mutex<Activity>>) -> PyResult<Resources> {
        let memory = self.max_memory.as_deref().map(parse_size).transpose();
        let memory = memory.map_err(|help| PyValueError::new_err(format!("for max_memory, {help}")))?;
        let resources = memory.map_or_else(Resources::available, |it| Resources::default().with_memory(it));
        let timeout = self.timeout.map(Duration::try_from_secs_f64).transpose();
        let timeout = timeout.map_err(|_| PyValueError::new_err("timeout must be a number of seconds"))?;
        let note = move |progress| latest.lock().unwrap_or_else(PoisonError::into_inner).note(progress);
        Ok(timeout.into_iter().fold(resources, Resources::with_timeout).with_progress(note))
    }
}

pub fn exception(failure: &Failure) -> PyErr {
    let place = failure
        .diagnostic
        .place()
        .map(|it| (it.file, it.line_and_column.map(|at| at.0), it.line_and_column.map(|at| at.1)));
    let arguments =
        (failure.render(false), failure.diagnostic.message().to_owned(), place, failure.path.clone());
    match failure.limit {
        Some(_) => LimitError::new_err(arguments),
        None if failure.diagnostic.is_unsupported() => UnsupportedError::new_err(arguments),
        None => ModelError::new_err(arguments),
    }
}
