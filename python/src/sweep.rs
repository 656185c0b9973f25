//! Results, of models and of scenarios.

use std::num::NonZeroU32;
use std::path::PathBuf;

use ptacheck::formats::{Constants, Source};
use ptacheck::{Failure, Grid, Request, Sampling, ScenarioSweep, Sweep, report};
use pyo3::exceptions::{PyBaseException, PyValueError};
use pyo3::prelude::*;

use crate::job::{Job, exception};
use crate::model::Input;

/// Names, each with the texts of its values.
type Axes = Vec<(String, Vec<String>)>;

/// The options of `check`, by the names that Python has for them.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Method {
    reduce: String,
    engine: String,
    precision: Option<f64>,
    exact: bool,
    explain: bool,
    verify_reductions: bool,
    trace: bool,
    strategy: bool,
    timeline: bool,
    scale: Option<NonZeroU32>,
    output: Option<PathBuf>,
    simulate: bool,
    confidence: Option<f64>,
    runs: Option<u64>,
    seed: Option<u64>,
    max_steps: Option<u64>,
    max_reward: Option<f64>,
}

impl Method {
    fn request(&self) -> PyResult<Request> {
        let (mut request, mut sampling) = (Request::default(), Sampling::default());
        let options = &mut request.options;
        options.reduce =
            options.pipeline.select(&self.reduce).map_err(|it| PyValueError::new_err(it.to_string()))?;
        options.engine = self.engine.parse().map_err(PyValueError::new_err)?;
        (options.precision, options.exact) = (self.precision.unwrap_or(options.precision), self.exact);
        (request.explain, request.verify) = (self.explain, self.verify_reductions);
        (request.trace, request.strategy, request.timeline) = (self.trace, self.strategy, self.timeline);
        sampling.confidence = self.confidence.unwrap_or(sampling.confidence);
        sampling.precision = self.precision.unwrap_or(sampling.precision);
        sampling.seed = self.seed.unwrap_or(sampling.seed);
        (sampling.runs, sampling.max_steps, sampling.max_reward) =
            (self.runs, self.max_steps, self.max_reward);
        request.sampling = self.simulate.then_some(sampling);
        Ok(request)
    }
}

#[pyclass(frozen)]
pub struct Reply(ptacheck::Reply);

#[pymethods]
impl Reply {
    fn record(&self) -> String {
        self.0.record.to_json()
    }

    /// The title, the value, its accuracy, the remarks and the trace, for people.
    fn shown(&self) -> (String, String, String, Vec<String>, Option<String>) {
        let record = &self.0.record;
        (
            record.title(),
            record.shown_value(),
            record.shown_accuracy(),
            record.remarks(),
            record.shown_trace(),
        )
    }

    fn strategy(&self) -> Option<&str> {
        self.0.strategy.as_deref()
    }

    fn timeline(&self) -> Option<&str> {
        self.0.timeline.as_deref()
    }

    fn error(&self, py: Python<'_>) -> Option<Py<PyBaseException>> {
        self.0.failure.as_ref().map(|failure| exception(failure).into_value(py))
    }
}

fn grid(axes: &Axes) -> Result<Grid, Failure> {
    axes.iter().try_fold(Grid::default(), |grid, (name, texts)| {
        Ok(grid.with(
            name,
            texts.iter().map(|text| Constants::parse_value(text)).collect::<Result<Vec<_>, _>>()?,
        ))
    })
}

#[pyfunction]
pub fn sweep(
    py: Python<'_>,
    input: &Input,
    texts: Vec<String>,
    selected: Vec<String>,
    axes: Axes,
    method: Method,
    job: Job,
) -> PyResult<Vec<Reply>> {
    let (input, request) =
        (texts.iter().fold(input.0.clone(), |input, text| input.with_property(text)), method.request()?);
    job.run(py, move |resources| {
        let sweep = selected.iter().fold(Sweep::new(input, grid(&axes)?), |sweep, name| sweep.select(name));
        let sweep = method
            .output
            .into_iter()
            .fold(method.scale.into_iter().fold(sweep, Sweep::scaled), Sweep::saved_in);
        Ok(sweep.answer(&request, resources)?.into_iter().map(Reply).collect())
    })
}

#[derive(FromPyObject)]
pub enum Scenario {
    Text(String),
    File(PathBuf),
}

#[pyfunction]
pub fn study(
    py: Python<'_>,
    scenario: Scenario,
    selected: Vec<String>,
    probability: Option<String>,
    axes: Axes,
    method: Method,
    job: Job,
) -> PyResult<Vec<Reply>> {
    if method.scale.is_some() || method.output.is_some() {
        return Err(PyValueError::new_err("a study takes neither scale nor output"));
    }
    let request = method.request()?;
    job.run(py, move |resources| {
        let sweep = match scenario {
            Scenario::Text(text) => ScenarioSweep::parse(Source::new("scenario", text)),
            Scenario::File(path) => ScenarioSweep::read(&path),
        };
        let sweep = selected.iter().fold(sweep?.over(grid(&axes)?), |sweep, name| sweep.select(name));
        let sweep = probability.iter().fold(sweep, |sweep, level| sweep.with_probability(level));
        Ok(sweep.answer(&request, resources)?.into_iter().map(Reply).collect())
    })
}

#[pyfunction]
pub fn plot(replies: Vec<PyRef<'_, Reply>>) -> PyResult<String> {
    report::plot(&Vec::from_iter(replies.iter().map(|reply| reply.0.record.clone())))
        .map_err(|failure| exception(&failure))
}
