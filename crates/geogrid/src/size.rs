use std::{fmt, str::FromStr};

use serde::{Deserialize, Deserializer, Serialize, de};

use crate::Error;

/// The most cells that a grid may have.
pub const MAX_CELLS: usize = 1_000_000_000;

/// The number of cells along x, y and z.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Size([usize; 3]);

impl Size {
    /// Refuses an empty axis, and more than [`MAX_CELLS`] cells.
    pub fn new(nx: usize, ny: usize, nz: usize) -> Result<Self, Error> {
        match nx.checked_mul(ny).and_then(|layer| layer.checked_mul(nz)) {
            Some(1..=MAX_CELLS) => Ok(Self([nx, ny, nz])),
            _ => Err(Error::Size([nx, ny, nz])),
        }
    }

    /// `[nx, ny, nz]`.
    #[inline]
    pub fn axes(self) -> [usize; 3] {
        self.0
    }

    /// `[nz, ny, nx]`: the shape of the grid's arrays.
    pub fn shape(self) -> [usize; 3] {
        [self.0[2], self.0[1], self.0[0]]
    }

    /// The number of cells.
    #[inline]
    pub fn cell_count(self) -> usize {
        self.0[0] * self.0[1] * self.0[2]
    }

    /// A block of `side` cells each way, but flat where this size is.
    pub fn cube(self, side: usize) -> Result<Self, Error> {
        let [nx, ny, nz] = self.0.map(|cells| if cells > 1 { side } else { 1 });
        Self::new(nx, ny, nz)
    }

    /// The index of the cell at `[x, y, z]`, all counted from 0.
    #[inline]
    pub fn index(self, [x, y, z]: [usize; 3]) -> usize {
        (z * self.0[1] + y) * self.0[0] + x
    }

    /// The `[x, y, z]` of a cell's index.
    #[inline]
    pub fn position(self, index: usize) -> [usize; 3] {
        let row = index / self.0[0];
        [index % self.0[0], row % self.0[1], row / self.0[1]]
    }

    /// Every cell's `[x, y, z]`, in the order of their indices.
    pub fn positions(self) -> impl Iterator<Item = [usize; 3]> {
        let [nx, ny, nz] = self.0;
        (0..nz).flat_map(move |z| (0..ny).flat_map(move |y| (0..nx).map(move |x| [x, y, z])))
    }

    /// The position `offset` away from `position`, if that lies in the grid.
    #[inline]
    pub fn shifted(self, position: [usize; 3], offset: [i32; 3]) -> Option<[usize; 3]> {
        let moved = [0, 1, 2].map(|axis| position[axis].wrapping_add_signed(offset[axis] as isize));
        (0..3).all(|axis| moved[axis] < self.0[axis]).then_some(moved)
    }

    pub(crate) fn check_count(self, found: usize) -> Result<(), Error> {
        let expected = self.cell_count();
        if found == expected { Ok(()) } else { Err(Error::Count { size: self, expected, found }) }
    }

    fn from_axes(axes: &[usize]) -> Option<Result<Self, Error>> {
        match *axes {
            [nx, ny] => Some(Self::new(nx, ny, 1)),
            [nx, ny, nz] => Some(Self::new(nx, ny, nz)),
            _ => None,
        }
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{}x{}", self.0[0], self.0[1], self.0[2])
    }
}

impl FromStr for Size {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let axes: Option<Vec<usize>> =
            text.split(['x', 'X', '×', ',']).map(|word| word.trim().parse().ok()).collect();
        axes.and_then(|axes| Self::from_axes(&axes))
            .unwrap_or_else(|| Err(Error::SizeSyntax(text.to_owned())))
    }
}

impl<'de> Deserialize<'de> for Size {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged, expecting = "expected a size, such as \"250x250\" or [78, 59, 116]")]
        enum Written {
            Text(String),
            Axes(Vec<usize>),
        }
        match Written::deserialize(deserializer)? {
            Written::Text(text) => text.parse(),
            Written::Axes(axes) => Self::from_axes(&axes)
                .unwrap_or_else(|| Err(Error::SizeSyntax(format!("{axes:?}")))),
        }
        .map_err(de::Error::custom)
    }
}
