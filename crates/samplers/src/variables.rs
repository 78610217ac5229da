//! The contract of the methods that simulate named variables of either kind.

use geogrid::{CellValue, Grid, Kind, Legend, Size, ValueGrid};
use serde::{Deserialize, Serialize};

use crate::{Conditions, Error, Simulation};

/// A model of one or more variables, of facies or of values.
pub trait JointModel: Send + Sync {
    /// The first is a realization's `grid`, and the rest are its `others`.
    fn variables(&self) -> Vec<Variable>;

    /// Checks the conditions, and does the work that all their realizations share.
    fn prepare<'a>(
        &'a self,
        conditions: &Conditions,
    ) -> Result<Box<dyn Simulation<Grid> + 'a>, Error>;
}

/// One of the things that a model simulates.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Variable {
    /// Its name.
    pub name: String,
    /// Its facies, or `None` if it is continuous.
    pub legend: Option<Legend>,
}

impl Variable {
    /// A variable of the facies in `legend`, or without it a continuous one.
    pub fn new(name: impl Into<String>, legend: Option<Legend>) -> Self {
        Self { name: name.into(), legend }
    }

    /// What its numbers stand for.
    pub fn kind(&self) -> Kind {
        if self.legend.is_some() { Kind::Facies } else { Kind::Continuous }
    }
}

/// What is known of one variable on the grid. A facies is given by its index in the legend.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Given {
    /// Cells whose facies or value is known. They always survive.
    pub data: Vec<CellValue>,
    /// Grids whose known cells are kept, outside any update region. Realization `i` takes number `i`
    /// modulo their count.
    pub initial: Vec<Grid>,
    /// The mean of a continuous variable in each cell. Where it is missing, it is the histogram's.
    pub local_mean: Option<ValueGrid>,
    /// Values whose histogram a continuous variable is to have, in place of the image's.
    pub histogram: Vec<f64>,
}

impl Given {
    pub(crate) fn is_empty(&self) -> bool {
        self.data.is_empty() && self.has_data_alone()
    }

    pub(crate) fn has_data_alone(&self) -> bool {
        self.initial.is_empty() && self.local_mean.is_none() && self.histogram.is_empty()
    }

    pub(crate) fn check(&self, variable: &Variable, size: Size) -> Result<(), Error> {
        let fail = |problem: String| Err(Error::Input(format!("`{}`: {problem}", variable.name)));
        let sizes = self.initial.iter().map(Grid::size);
        let mut sizes = sizes.chain(self.local_mean.iter().map(ValueGrid::size));
        if let Some(other) = sizes.find(|&other| other != size) {
            return fail(format!(
                "an initial grid or a local mean is {other}, but the grid is {size}"
            ));
        }
        let is_possible = |value: f64| match &variable.legend {
            Some(legend) => {
                value.fract() == 0.0 && (0.0..legend.facies_count() as f64).contains(&value)
            }
            None => value.is_finite(),
        };
        let is_faulty =
            |&&(cell, value): &&CellValue| cell >= size.cell_count() || !is_possible(value);
        if let Some((cell, value)) = self.data.iter().find(is_faulty) {
            return fail(format!(
                "the datum {value} in cell {cell} is impossible on a {size} grid"
            ));
        }
        let fits = |grid: &Grid| match (grid, &variable.legend) {
            (Grid::Facies(grid), Some(legend)) => grid.legend().codes() == legend.codes(),
            (Grid::Values(grid), None) => !grid.values().iter().any(|value| value.is_infinite()),
            _ => false,
        };
        if !self.initial.iter().all(fits) {
            return fail("an initial grid must have the image's facies, or finite values".into());
        }
        if variable.legend.is_some() && (self.local_mean.is_some() || !self.histogram.is_empty()) {
            return fail("facies have no local mean and no histogram".into());
        }
        if !self.histogram.iter().all(|value| value.is_finite()) {
            return fail("the values of a histogram must be finite".into());
        }
        Ok(())
    }
}
