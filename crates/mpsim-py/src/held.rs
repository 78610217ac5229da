//! The arrays and tables of one call, which its job reads by their names.

use mpsim::Job;
use mpsim::geogrid::io::Origin;
use mpsim::geogrid::{Grid, PointValue};
use mpsim::inputs::InMemory;
use numpy::{PyReadonlyArray1, PyReadonlyArrayDyn};
use pyo3::prelude::*;

use crate::arrays::{Layout, realizations_of};
use crate::{parse, refusal};

#[pyclass(module = "mpsim._core")]
#[derive(Default)]
pub struct Held(pub InMemory);

/// Bytes stay bytes, since an ensemble of facies would take eight times the memory as reals.
#[derive(FromPyObject)]
enum Array<'py> {
    Bytes(PyReadonlyArrayDyn<'py, u8>),
    Reals(PyReadonlyArrayDyn<'py, f64>),
}

#[derive(FromPyObject)]
enum Field {
    Name(String),
    Number(f64),
}

impl From<Field> for PointValue {
    fn from(field: Field) -> Self {
        match field {
            Field::Name(name) => Self::Name(name),
            Field::Number(number) => Self::Number(number),
        }
    }
}

#[pymethods]
impl Held {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    /// The array is copied, so that other threads may change it while the job runs.
    fn array(&mut self, name: &str, array: Array<'_>, layout: Option<&str>) -> PyResult<()> {
        let mut origin = match array {
            Array::Bytes(array) => Origin::array(name, array.as_array().to_owned()),
            Array::Reals(array) => Origin::array(name, array.as_array().to_owned()),
        };
        if let Some(layout) = layout {
            let (geometry, legend) = Layout::read(layout)?;
            origin =
                origin.and_then(|origin| origin.described(geometry, legend.unwrap_or_default()));
        }
        self.0.hold(origin.map_err(refusal)?);
        Ok(())
    }

    /// Each variable's name, layout and values, of which there are as many for all.
    fn variables(
        &mut self,
        name: &str,
        variables: Vec<(String, String, PyReadonlyArray1<'_, f64>)>,
    ) -> PyResult<()> {
        let (names, grids) = realizations_of(variables)?;
        let count = grids.len() / names.len();
        let label = |(number, grid): (usize, Grid)| {
            let variable: &String = &names[number % names.len()].0;
            let index = number / names.len();
            (if count == 1 { variable.clone() } else { format!("{variable}__real{index}") }, grid)
        };
        self.0.hold(
            Origin::variables(name, grids.into_iter().enumerate().map(label).collect())
                .map_err(refusal)?,
        );
        Ok(())
    }

    fn table(&mut self, name: &str, columns: Vec<(String, Vec<Field>)>) {
        let converted = |(name, fields): (String, Vec<Field>)| {
            (name, fields.into_iter().map(PointValue::from).collect())
        };
        self.0.hold(Origin::table(name, columns.into_iter().map(converted).collect()));
    }

    fn text(&mut self, name: &str, text: &str) {
        self.0.hold(Origin::bytes(name, text));
    }
}

impl Held {
    pub fn job(&self, json: &str) -> PyResult<Job> {
        let mut job: Job = parse(json)?;
        job.in_memory = self.0.clone();
        Ok(job)
    }
}
