use serde::{Deserialize, Serialize};

use crate::{Error, Size};

/// Where a grid's cells lie: GSLIB's `nx`, `xmn` and `xsiz` for each axis.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct Geometry {
    size: Size,
    cell: [f64; 3],
    first_centre: [f64; 3],
}

#[derive(Deserialize)]
struct Unchecked {
    size: Size,
    cell: [f64; 3],
    first_centre: [f64; 3],
}

impl TryFrom<Unchecked> for Geometry {
    type Error = Error;

    fn try_from(geometry: Unchecked) -> Result<Self, Error> {
        Self::new(geometry.size, geometry.cell, geometry.first_centre)
    }
}

impl Geometry {
    /// A grid with the given cell size and centre of its first cell.
    pub fn new(size: Size, cell: [f64; 3], first_centre: [f64; 3]) -> Result<Self, Error> {
        let finite = cell.iter().chain(&first_centre).all(|value| value.is_finite());
        if finite && cell.iter().all(|&length| length > 0.0) {
            Ok(Self { size, cell, first_centre })
        } else {
            Err(Error::Geometry { cell, first_centre })
        }
    }

    /// A grid with the given cell size and lowest corner.
    pub fn from_corner(size: Size, cell: [f64; 3], corner: [f64; 3]) -> Result<Self, Error> {
        Self::new(size, cell, [0, 1, 2].map(|axis| corner[axis] + cell[axis] / 2.0))
    }

    /// Cells of size 1, with the grid's corner at the origin.
    pub fn unit(size: Size) -> Self {
        Self { size, cell: [1.0; 3], first_centre: [0.5; 3] }
    }

    /// The number of cells along each axis.
    #[inline]
    pub fn size(&self) -> Size {
        self.size
    }

    /// A cell's length along each axis.
    pub fn cell(&self) -> [f64; 3] {
        self.cell
    }

    /// The centre of the first cell.
    pub fn first_centre(&self) -> [f64; 3] {
        self.first_centre
    }

    /// The lowest corner of the grid.
    pub fn corner(&self) -> [f64; 3] {
        [0, 1, 2].map(|axis| self.first_centre[axis] - self.cell[axis] / 2.0)
    }

    /// The centre of the cell at `position`.
    pub fn centre(&self, position: [usize; 3]) -> [f64; 3] {
        [0, 1, 2].map(|axis| self.first_centre[axis] + position[axis] as f64 * self.cell[axis])
    }
}
