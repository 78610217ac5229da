//! The orientations in which patches lie on the grid.

use std::fmt;

use geogrid::Size;
use serde::{Deserialize, Serialize};

use crate::Error;

/// The plane of a 2D image in a 3D grid. Its rows run along the first of the two axes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Section {
    /// A map.
    Xy,
    /// A section that looks north.
    Xz,
    /// A section that looks west.
    Yz,
}

impl fmt::Display for Section {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

impl Section {
    /// Its two axes, and then the one across it.
    pub fn axes(self) -> [usize; 3] {
        match self {
            Self::Xy => [0, 1, 2],
            Self::Xz => [0, 2, 1],
            Self::Yz => [1, 2, 0],
        }
    }

    /// The size in the grid's axes of an image that lies `flat`.
    pub(super) fn upright_size(self, flat: Size) -> Size {
        let [nx, ny, nz] = View::new(self.axes(), flat).in_grid(flat.axes());
        Size::new(nx, ny, nz).expect("it has the same cells")
    }

    /// The size of an image of this section, lying flat. Its cells keep their order.
    pub fn flat_size(self, image: Size) -> Result<Size, Error> {
        match image.axes().into_iter().filter(|&side| side > 1).collect::<Vec<_>>()[..] {
            [length, height] => Ok(Size::new(length, height, 1)?),
            _ => {
                Err(Error::Input(format!("the {self} section is {image}, but must be a 2D image")))
            }
        }
    }
}

/// The grid with its axes in another order, so that the patches of a section lie flat in it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct View {
    pub axes: [usize; 3],
    pub size: Size,
    pub grid: Size,
    /// How far apart in the grid the cells lie along each of its axes.
    pitch: [usize; 3],
}

impl View {
    pub fn new(axes: [usize; 3], grid: Size) -> Self {
        let [nx, ny, _] = grid.axes();
        let [length, width, height] = axes.map(|axis| grid.axes()[axis]);
        let size = Size::new(length, width, height).expect("it has the grid's cells");
        Self { axes, size, grid, pitch: axes.map(|axis| [1, nx, nx * ny][axis]) }
    }

    /// From the grid's order of axes to this one's.
    #[inline(always)]
    pub fn turn<T: Copy>(&self, along: [T; 3]) -> [T; 3] {
        self.axes.map(|axis| along[axis])
    }

    /// The position in the grid of one of its cells.
    #[inline(always)]
    pub fn in_grid(&self, cell: [usize; 3]) -> [usize; 3] {
        match self.axes {
            [0, 1, 2] => cell,
            [0, 2, 1] => [cell[0], cell[2], cell[1]],
            _ => [cell[2], cell[0], cell[1]],
        }
    }

    /// Its index there.
    #[inline(always)]
    pub fn grid_index(&self, [x, y, z]: [usize; 3]) -> usize {
        x * self.pitch[0] + y * self.pitch[1] + z * self.pitch[2]
    }
}
