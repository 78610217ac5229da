use crate::{Code, MAX_CELLS, MAX_FACIES, Size};

/// What can be wrong with a grid or its data.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A size with an empty axis or too many cells.
    #[error("size {}x{}x{} is impossible: each axis needs a cell, and the limit is {MAX_CELLS} cells", .0[0], .0[1], .0[2])]
    Size([usize; 3]),
    /// Text that is no size.
    #[error("`{0}` is not a size: write it as 250x250 or 78x59x116")]
    SizeSyntax(String),
    /// A cell size that is not positive, or a position that is not finite.
    #[error("cell size {cell:?} must be positive, and first centre {first_centre:?} finite")]
    Geometry {
        /// The cell size given.
        cell: [f64; 3],
        /// The first centre given.
        first_centre: [f64; 3],
    },
    /// Too few or too many values for a grid.
    #[error("a {size} grid needs {expected} values, but there are {found}")]
    Count {
        /// The grid's size.
        size: Size,
        /// How many values it takes.
        expected: usize,
        /// How many there are.
        found: usize,
    },
    /// More distinct codes than a facies grid can hold.
    #[error("there are more than {MAX_FACIES} facies codes")]
    TooManyFacies,
    /// A code that the legend lacks.
    #[error("facies code {code} is not among {known:?}")]
    UnknownCode {
        /// The code in question.
        code: Code,
        /// The legend's codes.
        known: Vec<Code>,
    },
    /// A facies index beyond the legend.
    #[error("facies index {index} is out of range: there are {count} facies")]
    FaciesIndex {
        /// The index in question.
        index: u8,
        /// The number of facies.
        count: usize,
    },
    /// A datum beyond the grid, or two that disagree in one cell.
    #[error("the datum in cell {cell} {problem}")]
    Datum {
        /// The cell's index.
        cell: usize,
        /// What is wrong with it.
        problem: &'static str,
    },
    /// Proportions that are negative, or do not sum to one.
    #[error("row {row} holds {values:?}: proportions must lie between 0 and 1, and sum to 1")]
    NotADistribution {
        /// The row, counted from 1.
        row: usize,
        /// Its values.
        values: Vec<f32>,
    },
}
