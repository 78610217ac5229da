use ndarray::ArrayView3;
use serde::{Deserialize, Serialize};

use crate::{Code, Error, Geometry, Legend, Size};

/// The facies index of a cell that has no value.
pub const MISSING: u8 = u8::MAX;

/// A grid of facies, held as dense indices into its [`Legend`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct FaciesGrid {
    geometry: Geometry,
    legend: Legend,
    cells: Vec<u8>,
}

#[derive(Deserialize)]
struct Unchecked {
    geometry: Geometry,
    legend: Legend,
    cells: Vec<u8>,
}

impl TryFrom<Unchecked> for FaciesGrid {
    type Error = Error;

    fn try_from(grid: Unchecked) -> Result<Self, Error> {
        Self::new(grid.geometry, grid.legend, grid.cells)
    }
}

impl FaciesGrid {
    /// A grid from facies indices, with [`MISSING`] for cells without a value.
    pub fn new(geometry: Geometry, legend: Legend, cells: Vec<u8>) -> Result<Self, Error> {
        geometry.size().check_count(cells.len())?;
        let count = legend.facies_count();
        // Adding one wraps MISSING to zero, so that a single maximum finds any stray index.
        let highest = cells.iter().map(|facies| facies.wrapping_add(1)).max().unwrap_or(0);
        if usize::from(highest) > count {
            return Err(Error::FaciesIndex { index: highest - 1, count });
        }
        Ok(Self { geometry, legend, cells })
    }

    /// A grid from the users' codes, with `None` for cells without a value.
    pub fn from_codes(
        geometry: Geometry,
        codes: impl IntoIterator<Item = Option<Code>>,
    ) -> Result<Self, Error> {
        let codes: Vec<_> = codes.into_iter().collect();
        let legend = Legend::new(codes.iter().flatten().copied())?;
        let cells = codes
            .iter()
            .map(|code| code.map_or(Ok(MISSING), |code| legend.index_of(code)))
            .collect::<Result<_, _>>()?;
        Self::new(geometry, legend, cells)
    }

    /// Where the cells lie.
    pub fn geometry(&self) -> &Geometry {
        &self.geometry
    }

    /// The number of cells along each axis.
    #[inline]
    pub fn size(&self) -> Size {
        self.geometry.size()
    }

    /// The codes and names of the facies.
    #[inline]
    pub fn legend(&self) -> &Legend {
        &self.legend
    }

    /// Each cell's facies index.
    #[inline]
    pub fn cells(&self) -> &[u8] {
        &self.cells
    }

    /// Gives up the facies indices, without copying them.
    pub fn into_cells(self) -> Vec<u8> {
        self.cells
    }

    /// The facies indices as an array indexed `[z, y, x]`.
    pub fn view(&self) -> ArrayView3<'_, u8> {
        ArrayView3::from_shape(self.size().shape(), &self.cells).expect("the count was checked")
    }

    /// Each cell's code.
    pub fn codes(&self) -> impl ExactSizeIterator<Item = Option<Code>> + '_ {
        self.cells.iter().map(|&facies| self.legend.codes().get(usize::from(facies)).copied())
    }

    /// The number of cells of each facies.
    pub fn counts(&self) -> Vec<u64> {
        let mut counts = vec![0; 256];
        for &facies in &self.cells {
            counts[usize::from(facies)] += 1;
        }
        counts.truncate(self.legend.facies_count());
        counts
    }

    /// Each facies' share of the cells that have a value.
    pub fn proportions(&self) -> Vec<f64> {
        let counts = self.counts();
        let total = counts.iter().sum::<u64>().max(1) as f64;
        counts.iter().map(|&count| count as f64 / total).collect()
    }

    /// The same codes, indexed by another legend, which must hold every code that occurs.
    pub fn with_legend(mut self, legend: &Legend) -> Result<Self, Error> {
        if legend.codes() != self.legend.codes() {
            let mut renumbered = [MISSING; 256];
            for (index, count) in self.counts().into_iter().enumerate() {
                if count > 0 {
                    renumbered[index] = legend.index_of(self.legend.codes()[index])?;
                }
            }
            self.cells.iter_mut().for_each(|facies| *facies = renumbered[usize::from(*facies)]);
        }
        self.legend = legend.clone();
        Ok(self)
    }
}
