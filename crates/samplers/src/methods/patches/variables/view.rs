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
pub(super) struct View(pub [usize; 3]);

impl View {
    pub const PLAIN: Self = Self([0, 1, 2]);

    /// From the grid's order of axes to this one's.
    #[inline(always)]
    pub fn turn<T: Copy>(self, along: [T; 3]) -> [T; 3] {
        self.0.map(|axis| along[axis])
    }

    pub fn size(self, grid: Size) -> Size {
        let [nx, ny, nz] = self.turn(grid.axes());
        Size::new(nx, ny, nz).expect("it has the grid's cells")
    }
}
