//! Grids from `ndarray` arrays, which are indexed `[z, y, x]`.

use ndarray::{ArrayBase, ArrayView3, Data, Ix3};

use crate::error::{Result, invalid};
use crate::{Code, FaciesGrid, Geometry, Legend, Size, ValueGrid};

impl Size {
    /// The size of the grid whose arrays have the shape `[nz, ny, nx]`.
    pub fn from_shape((nz, ny, nx): (usize, usize, usize)) -> Result<Self> {
        Self::new(nx, ny, nz)
    }

    fn check_shape(self, shape: &[usize]) -> Result<()> {
        if shape == self.shape() {
            return Ok(());
        }
        Err(invalid!("a {self} grid needs an array of shape {:?}, not {shape:?}", self.shape()))
    }
}

impl FaciesGrid {
    /// A grid from an array of facies indices. An owned array in standard layout is not copied.
    pub fn from_array(
        geometry: Geometry,
        legend: Legend,
        indices: ArrayBase<impl Data<Elem = u8>, Ix3>,
    ) -> Result<Self> {
        Self::new(geometry, legend, into_cells(geometry.size(), indices)?)
    }

    /// A grid from an array of the users' codes, in which `missing` marks cells without a value.
    pub fn from_code_array<T: Copy + Into<Code>>(
        geometry: Geometry,
        codes: ArrayView3<'_, T>,
        missing: Option<Code>,
    ) -> Result<Self> {
        geometry.size().check_shape(codes.shape())?;
        let codes =
            codes.iter().map(|&code| Some(code.into()).filter(|&code| Some(code) != missing));
        Self::from_codes(geometry, codes)
    }
}

impl ValueGrid {
    /// A grid from an array. An owned array in standard layout is not copied.
    pub fn from_array(
        geometry: Geometry,
        values: ArrayBase<impl Data<Elem = f64>, Ix3>,
    ) -> Result<Self> {
        Self::new(geometry, into_cells(geometry.size(), values)?)
    }
}

fn into_cells<T: Copy>(size: Size, array: ArrayBase<impl Data<Elem = T>, Ix3>) -> Result<Vec<T>> {
    size.check_shape(array.shape())?;
    if !array.is_standard_layout() {
        return Ok(array.iter().copied().collect());
    }
    // An array that was sliced in place still owns the elements on either side.
    let (mut cells, offset) = array.into_owned().into_raw_vec_and_offset();
    cells.drain(..offset.unwrap_or(0));
    cells.truncate(size.cell_count());
    Ok(cells)
}
