//! What sequential simulation by kriging needs, be it of indicators or of a Gaussian variable: a
//! path, each cell's neighbours on it, and their weights.

mod planner;
mod route;

use geogrid::{FaciesGrid, Geometry, Size, ValueGrid};
use mpstats::{Correlations, Directions, Shape, VariogramModel};
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::error::check_range;
use crate::settings::MAX_GRIDS;
pub(crate) use route::{Route, Search};

pub(crate) const BESIDE_A_VARIOGRAM: &str = "does nothing beside a given variogram";

/// The order in which the cells of each of the multiple grids are simulated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum KrigingPath {
    /// The same in every realization, so that they all share the kriging weights.
    Regular,
    /// A fresh random order in each, as in GSLIB.
    Random,
}

/// The unit of a variogram's ranges.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Lengths {
    /// Cells, however large those of the simulated grid are.
    Cells,
    /// That of the simulated grid's coordinates, as in GSLIB.
    Coordinates,
}

impl Lengths {
    pub(crate) fn cell(self, geometry: &Geometry) -> [f64; 3] {
        if self == Self::Cells { [1.0; 3] } else { geometry.cell() }
    }

    pub(crate) fn correlations(self, model: &VariogramModel, geometry: &Geometry) -> Correlations {
        Correlations::of_model(model, geometry.size(), self.cell(geometry))
    }
}

impl Search {
    pub fn check(&self) -> Result<(), Error> {
        check_range("neighbours", self.neighbours, 1, 256)?;
        check_range("grids", self.grids, 1, MAX_GRIDS)
    }
}

/// Cubes with the given sides, flat where `size` is.
pub(crate) fn cubes(name: &'static str, sides: &[usize], size: Size) -> Result<Vec<Size>, Error> {
    let cube = |&side: &usize| {
        check_range(name, side, 1, 100)?;
        Ok(size.cube(side)?)
    };
    sides.iter().map(cube).collect()
}

/// The variogram of `values` on a grid of `size`, in cells, calibrated on blocks of the given sides.
pub(crate) fn fit(
    size: Size,
    values: Vec<f64>,
    shapes: &[Shape],
    sides: &[usize],
) -> Result<VariogramModel, Error> {
    let image = ValueGrid::new(Geometry::unit(size), values)?;
    let fitted = Directions::of_grid(&image)?.fit(shapes)?;
    Ok(if sides.is_empty() {
        fitted
    } else {
        fitted.calibrated(&image, &cubes("calibrate", sides, size)?)?
    })
}

/// The correlations of each facies of `image`, or the one table that two facies share.
pub(crate) fn measured(image: &FaciesGrid, extent: [usize; 3]) -> Vec<Correlations> {
    let facies = image.legend().facies_count() as u8;
    (0..if facies == 2 { 1 } else { facies })
        .map(|index| Correlations::of_facies(image, index, extent))
        .collect()
}
