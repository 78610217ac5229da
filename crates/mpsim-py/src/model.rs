use std::path::PathBuf;

use mpsim::geogrid::Kind;
use mpsim::geogrid::io::{GridOptions, read_facies};
use mpsim::job::Input;
use mpsim::samplers::Model as _;
use mpsim::{Job, TrainedModel};
use pyo3::prelude::*;
use serde_json::json;

use crate::arrays::{Layout, Stack};
use crate::watcher::Watcher;
use crate::{parse, refusal};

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
    fn train(py: Python<'_>, job: &str, watcher: Py<PyAny>) -> PyResult<Self> {
        let job: Job = parse(job)?;
        py.detach(|| job.train(&mut Watcher(watcher))).map(Self).map_err(refusal)
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        py.detach(|| self.0.save(path)).map_err(refusal)
    }

    fn settings(&self) -> String {
        json!(self.0.settings()).to_string()
    }

    /// Checks the job's inputs, and gives the layout of its realizations, and whether they have
    /// missing cells.
    fn layout(&self, py: Python<'_>, job: &str, watcher: Py<PyAny>) -> PyResult<(String, bool)> {
        let job: Job = parse(job)?;
        let conditions =
            py.detach(|| job.conditions(&self.0, &mut Watcher(watcher))).map_err(refusal)?;
        let legend = (self.0.kind() == Kind::Facies).then(|| self.0.legend());
        Ok((Layout::new(&conditions.geometry, legend).to_json(), conditions.mask.is_some()))
    }

    fn simulate(&self, py: Python<'_>, job: &str, watcher: Py<PyAny>) -> PyResult<Stack> {
        let (job, mut stack): (Job, _) = (parse(job)?, Stack::default());
        py.detach(|| {
            job.draw(&self.0, &mut Watcher(watcher), |realization| stack.push(&realization.grid))
        })
        .map_err(refusal)?;
        Ok(stack)
    }

    fn log_likelihood(&self, py: Python<'_>, grid: &str) -> PyResult<f64> {
        let Input::<GridOptions> { path, options } = parse(grid)?;
        py.detach(|| self.0.log_likelihood(&read_facies(path, &options)?)).map_err(refusal)
    }
}
