//! Models, their state spaces, and the comparison of two.

use std::path::PathBuf;
use std::sync::Arc;

use ptacheck::formats::{Constants, Source, draw};
use ptacheck::{Comparison, Failure};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};

use crate::job::Job;

/// Names with the texts of their values.
pub type Pairs = Vec<(String, String)>;

#[pyclass(frozen)]
pub struct Input(pub ptacheck::Input);

#[pyclass(frozen)]
pub struct Model(pub Arc<ptacheck::Model>);

fn constants(pairs: &Pairs) -> Result<Constants, Failure> {
    pairs.iter().map(|(name, text)| Ok((name.clone(), Constants::parse_value(text)?))).collect()
}

#[pymethods]
impl Input {
    #[staticmethod]
    fn read(py: Python<'_>, model: PathBuf, properties: Option<PathBuf>) -> PyResult<Input> {
        Job::default().run(py, move |_| ptacheck::Input::read(&model, properties.as_deref())).map(Input)
    }

    #[staticmethod]
    fn parse(py: Python<'_>, name: &str, model: &str, properties: Option<&str>) -> PyResult<Input> {
        let (model, properties) =
            (Source::new(name, model), properties.map(|text| Source::new("properties", text)));
        Job::default().run(py, move |_| ptacheck::Input::parse(&model, properties.as_ref())).map(Input)
    }

    fn open_constants(&self) -> Vec<&str> {
        self.0.open_constants()
    }

    fn load(&self, py: Python<'_>, values: Pairs) -> PyResult<Model> {
        let input = self.0.clone();
        Job::default().run(py, move |_| input.load(&constants(&values)?)).map(|model| Model(model.into()))
    }
}

#[pymethods]
impl Model {
    fn kind(&self) -> String {
        format!("{:?}", self.0.network.kind).to_lowercase()
    }

    fn properties(&self) -> Vec<(Option<String>, String)> {
        self.0.properties.iter().map(|it| (it.name.clone(), it.text.clone())).collect()
    }

    fn draw(&self, py: Python<'_>) -> PyResult<String> {
        let model = Arc::clone(&self.0);
        Job::default().run(py, move |_| Ok(draw::svg(&model.network)?))
    }

    /// The fields of `Explicit`, each array as its bytes.
    fn explicit<'py>(
        &self,
        py: Python<'py>,
        reward: Option<String>,
        job: Job,
    ) -> PyResult<Bound<'py, PyDict>> {
        let model = Arc::clone(&self.0);
        let it = job.run(py, move |resources| model.explicit(reward.as_deref(), resources))?;
        let fields = PyDict::new(py);
        let whole = [
            ("initial", it.initial),
            ("first_choice", it.first_choice),
            ("first_transition", it.first_transition),
            ("targets", it.targets),
            ("durations", it.durations),
        ];
        for (name, numbers) in whole {
            fields.set_item(name, bytes(py, numbers, u64::to_ne_bytes)?)?;
        }
        for (name, numbers) in [("probabilities", it.probabilities), ("rewards", it.rewards)] {
            fields.set_item(name, bytes(py, numbers, f64::to_ne_bytes)?)?;
        }
        let variables =
            it.variables.into_iter().map(|(name, values)| Ok((name, bytes(py, values, i64::to_ne_bytes)?)));
        fields.set_item("variables", variables.collect::<PyResult<Vec<_>>>()?)?;
        let labels =
            it.labels.into_iter().map(|(name, states)| Ok((name, bytes(py, states, u64::to_ne_bytes)?)));
        fields.set_item("labels", labels.collect::<PyResult<Vec<_>>>()?)?;
        Ok(fields)
    }
}

fn bytes<T>(py: Python<'_>, numbers: Vec<T>, encode: fn(T) -> [u8; 8]) -> PyResult<Bound<'_, PyBytes>> {
    PyBytes::new_with(py, 8 * numbers.len(), |out| {
        out.chunks_exact_mut(8).zip(numbers).for_each(|(slot, number)| slot.copy_from_slice(&encode(number)));
        Ok(())
    })
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Correspondence {
    target: String,
    reduced_target: Option<String>,
    map: Pairs,
    map_original: Pairs,
    confluence: bool,
}

/// The verdict as JSON and as text.
#[pyfunction]
pub fn compare(
    py: Python<'_>,
    original: &Input,
    reduced: &Input,
    how: Correspondence,
    values: Pairs,
    job: Job,
) -> PyResult<(String, String)> {
    let mut comparison = Comparison::new(original.0.clone(), reduced.0.clone(), &how.target);
    (comparison.reduced_target, comparison.confluence) = (how.reduced_target, how.confluence);
    (comparison.map, comparison.map_original) = (how.map, how.map_original);
    job.run(py, move |resources| {
        comparison.run(&constants(&values)?, resources).map(|it| (it.to_json(), it.to_string()))
    })
}
