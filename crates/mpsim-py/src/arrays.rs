//! Grids to and from flat arrays.

use std::path::PathBuf;

use mpsim::Objects;
use mpsim::geogrid::io::{GridOptions, GridWriter, WriteOptions};
use mpsim::geogrid::palette::facies_colours;
use mpsim::geogrid::{Code, FaciesGrid, Geometry, Grid, GridRef, Legend, Size, ValueGrid};
use mpsim::mpstats::NormalScores;
use numpy::{IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use serde::{Deserialize, Serialize};

use crate::held::Held;
use crate::watcher::Watcher;
use crate::{parse, refusal, with_field};

/// All about some grids but their cells.
#[derive(Serialize, Deserialize)]
pub struct Layout {
    size: Size,
    cell: [f64; 3],
    first_centre: [f64; 3],
    /// Each facies' code and name, in the order of their indices.
    facies: Option<Vec<(Code, Option<String>)>>,
}

impl Layout {
    pub fn new(geometry: &Geometry, legend: Option<&Legend>) -> Self {
        let listed = |legend: &Legend| {
            legend
                .codes()
                .iter()
                .map(|&code| (code, legend.name(code).map(str::to_owned)))
                .collect()
        };
        Self {
            size: geometry.size(),
            cell: geometry.cell(),
            first_centre: geometry.first_centre(),
            facies: legend.map(listed),
        }
    }

    /// The geometry, and the legend if the grids are of facies.
    pub fn read(json: &str) -> PyResult<(Geometry, Option<Legend>)> {
        let layout: Self = serde_json::from_str(json).map_err(|error| with_field(&error, None))?;
        let geometry = Geometry::new(layout.size, layout.cell, layout.first_centre);
        let named = |facies: Vec<(Code, Option<String>)>| {
            let legend = Legend::new(facies.iter().map(|&(code, _)| code))?;
            let mut names = facies.into_iter().filter_map(|(code, name)| Some((code, name?)));
            names.try_fold(legend, |legend, (code, name)| legend.with_name(code, name))
        };
        Ok((geometry.map_err(refusal)?, layout.facies.map(named).transpose().map_err(refusal)?))
    }

    pub fn to_json(&self) -> String {
        serde_json::json!(self).to_string()
    }
}

/// Grids one after another. It becomes an array of facies indices or of values, and its layout.
#[derive(Default)]
pub struct Stack {
    layout: Option<Layout>,
    indices: Vec<u8>,
    values: Vec<f64>,
}

impl Stack {
    pub fn push(&mut self, grid: &Grid) {
        let legend = match grid {
            Grid::Facies(grid) => {
                self.indices.extend_from_slice(grid.cells());
                Some(grid.legend())
            }
            Grid::Values(grid) => {
                self.values.extend_from_slice(grid.values());
                None
            }
        };
        self.layout.get_or_insert_with(|| Layout::new(grid.geometry(), legend));
    }

    pub fn of(grid: impl Into<Grid>) -> Self {
        let mut stack = Self::default();
        stack.push(&grid.into());
        stack
    }
}

impl<'py> IntoPyObject<'py> for Stack {
    type Target = pyo3::types::PyTuple;
    type Output = Bound<'py, Self::Target>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let layout = self.layout.ok_or_else(|| with_field(&"there is no grid", None))?;
        let cells = if layout.facies.is_some() {
            self.indices.into_pyarray(py).into_any()
        } else {
            self.values.into_pyarray(py).into_any()
        };
        (cells, layout.to_json()).into_pyobject(py)
    }
}

/// Also gives the grids' azimuth, and whether the file has corner points of its own.
#[pyfunction]
pub fn read(
    py: Python<'_>,
    path: PathBuf,
    options: &str,
    job: &str,
    held: &Held,
    watcher: Py<PyAny>,
) -> PyResult<(Stack, f64, bool)> {
    let options: GridOptions = parse(options)?;
    let job = held.job(job)?;
    py.detach(|| {
        let mut reader = job.open(&path, &options, &mut Watcher(watcher)).map_err(refusal)?;
        let mut stack = Stack::default();
        reader.try_for_each(|grid| grid.map(|grid| stack.push(&grid))).map_err(refusal)?;
        let site = &reader.info().site;
        Ok((stack, site.azimuth(), site.corner_points().is_some()))
    })
}

/// A variable's name and legend.
type Named = (String, Option<Legend>);

/// From each variable's name, layout and values, the grids of one realization after another. Values
/// are codes or continuous, with NaN for missing cells.
pub fn realizations_of(
    variables: Vec<(String, String, PyReadonlyArray1<'_, f64>)>,
) -> PyResult<(Vec<Named>, Vec<Grid>)> {
    let mut names = Vec::new();
    let mut stacks = Vec::new();
    for (name, layout, values) in variables {
        let (geometry, legend) = Layout::read(&layout)?;
        let grid = |values: &[f64]| match &legend {
            Some(legend) => {
                let codes = values.iter().map(|&code| (!code.is_nan()).then_some(code as Code));
                FaciesGrid::from_codes(geometry, codes)?.with_legend(legend).map(Grid::from)
            }
            None => ValueGrid::new(geometry, values.to_vec()).map(Grid::from),
        };
        let grids = values.as_slice()?.chunks(geometry.size().cell_count()).map(grid);
        stacks.push(grids.collect::<Result<Vec<_>, _>>().map_err(refusal)?.into_iter());
        names.push((name, legend));
    }
    let count = stacks.first().map_or(0, ExactSizeIterator::len);
    if count == 0 || stacks.iter().any(|stack| stack.len() != count) {
        return Err(with_field(
            &"every variable needs the same number of grids, and at least one",
            None,
        ));
    }
    let grids =
        (0..count * names.len()).filter_map(|number| stacks[number % names.len()].next()).collect();
    Ok((names, grids))
}

#[pyfunction]
pub fn write(
    py: Python<'_>,
    path: PathBuf,
    variables: Vec<(String, String, PyReadonlyArray1<'_, f64>)>,
    is_stack: bool,
    job: &str,
    held: &Held,
    watcher: Py<PyAny>,
) -> PyResult<()> {
    let (mut names, grids) = realizations_of(variables)?;
    let realizations = grids.len() / names.len();
    let (name, legend) = names.remove(0);
    let mut options = WriteOptions::new(*grids[0].geometry(), legend);
    options.variable = name;
    options.others = names;
    options.realizations = realizations;
    options.realization_axis = is_stack;
    options.missing_cells = grids.iter().any(|grid| GridRef::from(grid).has_missing_cells());
    let job = held.job(job)?;
    let write = || {
        let options = job.export(&path, options, &mut Watcher(watcher))?;
        let mut writer = GridWriter::create(path, &options)?;
        grids.iter().try_for_each(|grid| writer.write(grid))?;
        Ok::<_, mpsim::Error>(writer.finish()?)
    };
    py.detach(write).map_err(refusal)
}

#[pyfunction]
pub fn generate(
    py: Python<'_>,
    objects: &str,
    settings: &str,
    size: [usize; 3],
    seed: u64,
) -> PyResult<Stack> {
    let objects = objects.parse::<Objects>().map_err(refusal)?;
    let settings = parse(settings)?;
    let size = Size::new(size[0], size[1], size[2]).map_err(refusal)?;
    py.detach(|| objects.draw(settings, size, seed)).map(Stack::of).map_err(refusal)
}

/// To or from the normal scores of `reference`.
#[pyfunction]
pub fn transform<'py>(
    py: Python<'py>,
    values: PyReadonlyArray1<'_, f64>,
    reference: PyReadonlyArray1<'_, f64>,
    is_inverse: bool,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let mut values = values.to_vec()?;
    let reference = reference.to_vec()?;
    let convert = if is_inverse { NormalScores::value } else { NormalScores::score };
    py.detach(|| {
        NormalScores::new(reference)
            .map(|scores| values.iter_mut().for_each(|value| *value = convert(&scores, *value)))
    })
    .map_err(refusal)?;
    Ok(values.into_pyarray(py))
}

/// The red, green and blue of each facies, by ascending code.
#[pyfunction]
pub fn colours(codes: Vec<Code>) -> PyResult<Vec<[u16; 3]>> {
    Ok(facies_colours(&Legend::new(codes).map_err(refusal)?)
        .into_iter()
        .map(|colour| colour.map(u16::from))
        .collect())
}
