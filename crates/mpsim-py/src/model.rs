use std::path::PathBuf;

use mpsim::TrainedModel;
use mpsim::geogrid::Kind;
use mpsim::geogrid::io::{GridOptions, read_facies};
use mpsim::job::Input;
use mpsim::samplers::Model as _;
use pyo3::prelude::*;
use serde_json::json;

use crate::arrays::{Layout, Stack};
use crate::held::Held;
use crate::watcher::Watcher;
use crate::{parse, refusal, with_field};

#[pyclass(frozen, module = "mpsim._core")]
pub struct Model(TrainedModel);

#[pymethods]
impl Model {
    #[new]
    fn from_bytes(py: Python<'_>, bytes: &[u8]) -> PyResult<Self> {
        py.detach(|| TrainedModel::from_bytes(bytes)).map(Self).map_err(refusal)
    }

    fn __getnewargs__(&self, py: Python<'_>) -> (Vec<u8>,) {
        (py.detach(|| self.0.to_bytes()),)
    }

    /// Trains the job's model, or loads it.
    #[staticmethod]
    fn train(py: Python<'_>, job: &str, held: &Held, watcher: Py<PyAny>) -> PyResult<Self> {
        let job = held.job(job)?;
        py.detach(|| job.train(&mut Watcher(watcher))).map(Self).map_err(|error| {
            let setting = job.method.unwrap_or_default().setting_at_fault(&job.settings);
            match setting.filter(|_| error.input().is_none()) {
                Some(setting) => with_field(&error, Some(setting)),
                None => refusal(error),
            }
        })
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        py.detach(|| self.0.save(path)).map_err(refusal)
    }

    fn settings(&self) -> String {
        json!(self.0.settings()).to_string()
    }

    /// Checks the job's inputs, and gives the layout of its realizations, and whether they have
    /// missing cells.
    fn layout(
        &self,
        py: Python<'_>,
        job: &str,
        held: &Held,
        watcher: Py<PyAny>,
    ) -> PyResult<(String, bool)> {
        let job = held.job(job)?;
        let conditions =
            py.detach(|| job.conditions(&self.0, &mut Watcher(watcher))).map_err(refusal)?;
        let legend = (self.0.kind() == Kind::Facies).then(|| self.0.legend());
        Ok((Layout::new(&conditions.geometry, legend).to_json(), conditions.mask.is_some()))
    }

    fn simulate(
        &self,
        py: Python<'_>,
        job: &str,
        held: &Held,
        watcher: Py<PyAny>,
    ) -> PyResult<Stack> {
        let job = held.job(job)?;
        let mut stack = Stack::default();
        py.detach(|| {
            job.draw(&self.0, &mut Watcher(watcher), |realization| stack.push(&realization.grid))
        })
        .map_err(refusal)?;
        Ok(stack)
    }

    fn log_likelihood(&self, py: Python<'_>, grid: &str, held: &Held) -> PyResult<f64> {
        let Input::<GridOptions> { path, options } = parse(grid)?;
        py.detach(|| self.0.log_likelihood(&read_facies(held.0.origin(&path), &options)?))
            .map_err(refusal)
    }
}
