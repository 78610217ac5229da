use ndarray::ArrayView3;

use crate::{Error, Geometry, Size};

/// A grid of a continuous property. Cells without a value hold NaN.
#[derive(Clone, Debug, PartialEq)]
pub struct ValueGrid {
    geometry: Geometry,
    values: Vec<f64>,
}

impl ValueGrid {
    /// A grid from a value per cell.
    pub fn new(geometry: Geometry, values: Vec<f64>) -> Result<Self, Error> {
        geometry.size().check_count(values.len())?;
        Ok(Self { geometry, values })
    }

    /// Where the cells lie.
    pub fn geometry(&self) -> &Geometry {
        &self.geometry
    }

    /// The number of cells along each axis.
    pub fn size(&self) -> Size {
        self.geometry.size()
    }

    /// Each cell's value.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Gives up the values, without copying them.
    pub fn into_values(self) -> Vec<f64> {
        self.values
    }

    /// The values as an array indexed `[z, y, x]`.
    pub fn view(&self) -> ArrayView3<'_, f64> {
        ArrayView3::from_shape(self.size().shape(), &self.values).expect("the count was checked")
    }
}
