use serde::{Deserialize, Serialize};

use crate::{Error, HardData, Size, Warning};

/// What a row of [`LocalProportions`] stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Layout {
    /// A cell.
    Cube,
    /// A column of cells at one (x, y).
    Map,
    /// A layer, from the bottom up.
    Curve,
}

impl Layout {
    /// The number of rows that a grid of `size` takes.
    pub fn row_count(self, size: Size) -> usize {
        let [nx, ny, nz] = size.axes();
        match self {
            Self::Cube => nx * ny * nz,
            Self::Map => nx * ny,
            Self::Curve => nz,
        }
    }
}

/// Facies proportions or probabilities that vary over a grid: a trend, or soft data.
///
/// A row of NaN means that nothing is known there.
#[derive(Clone, Debug, PartialEq)]
pub struct LocalProportions {
    size: Size,
    layout: Layout,
    facies_count: usize,
    values: Vec<f32>,
}

impl LocalProportions {
    /// From rows of `facies_count` values, each a distribution or all NaN.
    pub fn new(
        size: Size,
        layout: Layout,
        facies_count: usize,
        values: Vec<f32>,
    ) -> Result<Self, Error> {
        let expected = layout.row_count(size) * facies_count.max(1);
        if values.len() != expected || facies_count == 0 {
            return Err(Error::Count { size, expected, found: values.len() });
        }
        for (index, row) in values.chunks(facies_count).enumerate() {
            let distribution = row.iter().all(|share| (0.0..=1.0).contains(share))
                && (row.iter().sum::<f32>() - 1.0).abs() < 1e-4;
            if !distribution && !row.iter().all(|share| share.is_nan()) {
                return Err(Error::NotADistribution { row: index + 1, values: row.to_vec() });
            }
        }
        Ok(Self { size, layout, facies_count, values })
    }

    /// The size of the grid.
    pub fn size(&self) -> Size {
        self.size
    }

    /// What a row stands for.
    pub fn layout(&self) -> Layout {
        self.layout
    }

    /// The number of values in a row.
    pub fn facies_count(&self) -> usize {
        self.facies_count
    }

    /// The rows, one after another.
    pub fn values(&self) -> &[f32] {
        &self.values
    }

    /// The row that holds for the cell at `[x, y, z]`.
    #[inline]
    pub fn row_at(&self, [x, y, z]: [usize; 3]) -> usize {
        match self.layout {
            Layout::Cube => self.size.index([x, y, z]),
            Layout::Map => self.size.index([x, y, 0]),
            Layout::Curve => z,
        }
    }

    /// The proportions in the cell at `position`, if they are known.
    #[inline]
    pub fn at(&self, position: [usize; 3]) -> Option<&[f32]> {
        let row = &self.values[self.row_at(position) * self.facies_count..][..self.facies_count];
        (!row[0].is_nan()).then_some(row)
    }

    /// The warning to give if, as soft data, these say something about cells that hold hard data.
    pub fn overridden_by(&self, hard: &HardData) -> Option<Warning> {
        let data = if hard.size() == self.size { hard.data() } else { &[] };
        let count = data.iter().filter_map(|datum| self.at(self.size.position(datum.cell))).count();
        (count > 0).then_some(Warning::SoftUnderHard { count })
    }
}

/// How far from one proportions may sum, as 0.33 + 0.33 + 0.33 does, and still be rescaled.
pub const NEARLY_ONE: f64 = 0.02 + 1e-5;
