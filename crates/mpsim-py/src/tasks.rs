//! What the commands other than `simulate` do. A result comes as JSON, and as the command prints it.

use std::fmt::Display;
use std::path::PathBuf;

use mpsim::blindtest::Blindtest;
use mpsim::check::{Check, Permeability, Realizations};
use mpsim::geogrid::Size;
use mpsim::job::{TrendOptions, Trial};
use mpsim::{Job, Method};
use pyo3::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::arrays::Stack;
use crate::held::Held;
use crate::watcher::Watcher;
use crate::{parse, refusal};

type Shown = (String, String);

fn shown(result: &(impl Serialize + Display)) -> Shown {
    (json!(result).to_string(), result.to_string())
}

/// Each setting's name, description and default.
#[pyfunction]
pub fn settings(method: &str) -> PyResult<Vec<(&'static str, &'static str, Option<String>)>> {
    let settings = method.parse::<Method>().map_err(refusal)?.settings();
    Ok(settings
        .into_iter()
        .map(|setting| (setting.name, setting.description, setting.default))
        .collect())
}

#[pyfunction]
pub fn describe(
    py: Python<'_>,
    options: &str,
    job: &str,
    held: &Held,
    watcher: Py<PyAny>,
) -> PyResult<Shown> {
    let options = parse(options)?;
    let job = held.job(job)?;
    Ok(shown(&py.detach(|| job.describe(&options, &mut Watcher(watcher))).map_err(refusal)?))
}

/// Runs a TOML job, or the parameter file of another program.
#[pyfunction]
pub fn run(
    py: Python<'_>,
    path: PathBuf,
    threads: Option<usize>,
    watcher: Py<PyAny>,
) -> PyResult<()> {
    let run = || {
        if path.extension().is_none_or(|extension| !extension.eq_ignore_ascii_case("toml")) {
            return mpsim::run_parameter_file(&path, threads, &mut Watcher(watcher));
        }
        let mut job = Job::read(&path)?;
        job.threads = threads.or(job.threads);
        job.run(&mut Watcher(watcher))
    };
    py.detach(run).map_err(refusal)
}

#[pyfunction]
pub fn check(
    py: Python<'_>,
    check: &str,
    held: &Held,
    watcher: Py<PyAny>,
) -> PyResult<(Shown, Vec<(String, Stack)>)> {
    let mut check: Check = parse(check)?;
    check.realizations.in_memory = held.0.clone();
    let verdict = py.detach(|| check.run(&mut Watcher(watcher))).map_err(refusal)?;
    let maps =
        verdict.maps().map_err(refusal)?.into_iter().map(|(name, grid)| (name, Stack::of(grid)));
    Ok((shown(&verdict), maps.collect()))
}

#[pyfunction]
pub fn rank(
    py: Python<'_>,
    job: &str,
    held: &Held,
    names: Vec<String>,
    watcher: Py<PyAny>,
) -> PyResult<Shown> {
    let job = held.job(job)?;
    let mut ranking = py.detach(|| job.rank_images(&mut Watcher(watcher))).map_err(refusal)?;
    ranking.names = names;
    Ok(shown(&ranking))
}

#[pyfunction]
pub fn crossvalidate(
    py: Python<'_>,
    trial: &str,
    held: &Held,
    watcher: Py<PyAny>,
) -> PyResult<Shown> {
    let mut trial: Trial = parse(trial)?;
    trial.candidates.iter_mut().for_each(|(_, job)| job.in_memory = held.0.clone());
    Ok(shown(&py.detach(|| trial.run(&mut Watcher(watcher))).map_err(refusal)?))
}

#[pyfunction]
pub fn blindtest(py: Python<'_>, test: &str, held: &Held, watcher: Py<PyAny>) -> PyResult<Shown> {
    let mut test: Blindtest = parse(test)?;
    test.job.in_memory = held.0.clone();
    Ok(shown(&py.detach(|| test.run(&mut Watcher(watcher))).map_err(refusal)?))
}

#[pyfunction]
pub fn trend(
    py: Python<'_>,
    job: &str,
    held: &Held,
    options: &str,
    watcher: Py<PyAny>,
) -> PyResult<Stack> {
    let job = held.job(job)?;
    let options: TrendOptions = parse(options)?;
    let mut stack = Stack::default();
    let columns = py.detach(|| job.trend(&options, &mut Watcher(watcher))).map_err(refusal)?;
    columns.into_iter().for_each(|(_, grid)| stack.push(&grid.into()));
    Ok(stack)
}

/// The permeabilities along x, y and z of each realization's blocks, one after another.
#[pyfunction]
pub fn upscale(py: Python<'_>, request: &str, held: &Held) -> PyResult<Stack> {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Request {
        realizations: Realizations,
        permeability: Permeability,
        block: Option<Size>,
    }
    let Request { mut realizations, permeability, block } = parse(request)?;
    realizations.in_memory = held.0.clone();
    let mut stack = Stack::default();
    let keep = |blocks: [mpsim::geogrid::ValueGrid; 3]| {
        blocks.into_iter().for_each(|grid| stack.push(&grid.into()));
        Ok(())
    };
    py.detach(|| realizations.for_each_upscaled(&permeability, block, keep)).map_err(refusal)?;
    Ok(stack)
}

/// Also gives the models as TOML.
#[pyfunction]
pub fn variogram(
    py: Python<'_>,
    job: &str,
    held: &Held,
    kind: Option<&str>,
    options: &str,
    plot: Option<PathBuf>,
    watcher: Py<PyAny>,
) -> PyResult<(Shown, String)> {
    let job = held.job(job)?;
    let options = parse(options)?;
    let kind = kind.map(str::parse).transpose().map_err(refusal)?;
    let study = py
        .detach(|| {
            job.study_variograms_with(kind, &options, None, plot.as_deref(), &mut Watcher(watcher))
        })
        .map_err(refusal)?;
    Ok((shown(&study), study.variograms().to_string()))
}
