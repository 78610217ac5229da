use std::path::PathBuf;

use mpsim::TrainedModel;
use mpsim::geogrid::Grid;
use mpsim::geogrid::io::{GridOptions, read_facies};
use mpsim::job::{Input, may_lack_cells};
use mpsim::samplers::{Realization, Variable};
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
            let setting = job.method.and_then(|method| method.setting_at_fault(&job.settings));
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

    fn variables(&self) -> Vec<String> {
        self.0.variables().into_iter().map(|variable| variable.name).collect()
    }

    /// The number of facies of each variable, or 0 for a continuous one.
    fn facies_counts(&self) -> Vec<usize> {
        let count = |variable: Variable| variable.legend.map_or(0, |legend| legend.facies_count());
        self.0.variables().into_iter().map(count).collect()
    }

    fn takes_local_mean(&self) -> bool {
        self.0.takes_local_mean()
    }

    /// Checks the job's inputs, and gives the layout of each variable of its realizations, and whether
    /// they have missing cells.
    fn layouts(
        &self,
        py: Python<'_>,
        job: &str,
        held: &Held,
        watcher: Py<PyAny>,
    ) -> PyResult<(Vec<String>, bool)> {
        let job = held.job(job)?;
        let conditions =
            py.detach(|| job.conditions(&self.0, &mut Watcher(watcher))).map_err(refusal)?;
        let layout = |variable: Variable| {
            Layout::new(&conditions.geometry, variable.legend.as_ref()).to_json()
        };
        Ok((self.0.variables().into_iter().map(layout).collect(), may_lack_cells(&conditions)))
    }

    /// The realizations of each variable.
    fn simulate(
        &self,
        py: Python<'_>,
        job: &str,
        held: &Held,
        watcher: Py<PyAny>,
    ) -> PyResult<Vec<Stack>> {
        let job = held.job(job)?;
        let mut stacks: Vec<_> = self.0.variables().iter().map(|_| Stack::default()).collect();
        let keep = |realization: Realization<Grid>| {
            let grids = realization.variables().map(|(_, grid)| grid);
            stacks.iter_mut().zip(grids).for_each(|(stack, grid)| stack.push(grid));
        };
        py.detach(|| job.draw(&self.0, &mut Watcher(watcher), keep)).map_err(refusal)?;
        Ok(stacks)
    }

    fn log_likelihood(&self, py: Python<'_>, grid: &str, held: &Held) -> PyResult<f64> {
        let Input::<GridOptions> { path, options } = parse(grid)?;
        py.detach(|| self.0.log_likelihood(&read_facies(held.0.origin(&path), &options)?))
            .map_err(refusal)
    }
}
