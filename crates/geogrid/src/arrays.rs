//! Grids, masks and local proportions from and to `ndarray` arrays, which are indexed `[z, y, x]`.

use ndarray::{Array3, ArrayBase, ArrayView3, ArrayView4, Data, Ix3};

use crate::error::{Result, invalid};
use crate::{Code, FaciesGrid, Geometry, Layout, Legend, LocalProportions, Mask, Size, ValueGrid};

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

    /// An array of the users' codes, with `missing` in cells without a value. That may not be the code
    /// of a facies.
    pub fn to_code_array(&self, missing: Code) -> Result<Array3<Code>> {
        if self.legend().codes().contains(&missing) {
            return Err(invalid!(
                "{missing} is the code of a facies, and cannot mark missing cells"
            ));
        }
        let codes = self.legend().codes();
        Ok(self.view().mapv(|facies| codes.get(usize::from(facies)).copied().unwrap_or(missing)))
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

impl Mask {
    /// A mask from an array of flags. An owned array in standard layout is not copied.
    pub fn from_array(marked: ArrayBase<impl Data<Elem = bool>, Ix3>) -> Result<Self> {
        let size = Size::from_shape(marked.dim())?;
        Self::new(size, into_cells(size, marked)?)
    }

    /// The flags as an array indexed `[z, y, x]`.
    pub fn view(&self) -> ArrayView3<'_, bool> {
        ArrayView3::from_shape(self.size().shape(), self.marked()).expect("the count was checked")
    }
}

impl LocalProportions {
    /// From an array indexed `[facies, z, y, x]`, for a grid of `size`. A map has one layer, and a curve
    /// one column.
    pub fn from_array(size: Size, shares: ArrayView4<'_, f32>) -> Result<Self> {
        let layouts = [Layout::Cube, Layout::Map, Layout::Curve];
        let shape = &shares.shape()[1..];
        let Some(layout) = layouts.into_iter().find(|layout| layout.shape(size) == shape) else {
            let [cube, map, curve] = layouts.map(|layout| layout.shape(size));
            return Err(invalid!(
                "for each facies a {size} grid needs an array of shape {cube:?}, {map:?} or {curve:?}, not {shape:?}"
            ));
        };
        let rows = shares.permuted_axes([1, 2, 3, 0]).iter().copied().collect();
        Self::new(size, layout, shares.dim().0, rows)
    }

    /// The proportions as an array indexed `[facies, z, y, x]`.
    pub fn view(&self) -> ArrayView4<'_, f32> {
        let [nz, ny, nx] = self.layout().shape(self.size());
        let rows = ArrayView4::from_shape([nz, ny, nx, self.facies_count()], self.values());
        rows.expect("the count was checked").permuted_axes([3, 0, 1, 2])
    }
}

impl Layout {
    fn shape(self, size: Size) -> [usize; 3] {
        let [nz, ny, nx] = size.shape();
        match self {
            Self::Cube => [nz, ny, nx],
            Self::Map => [1, ny, nx],
            Self::Curve => [nz, 1, 1],
        }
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
