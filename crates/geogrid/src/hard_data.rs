use crate::{Error, Size};

/// A cell whose facies is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Datum {
    /// The cell's index.
    pub cell: usize,
    /// The facies index.
    pub facies: u8,
}

/// The cells of a grid whose facies are known: one datum a cell, in the order of the cells.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HardData {
    size: Size,
    data: Vec<Datum>,
}

impl HardData {
    /// Refuses a cell beyond the grid, and two facies in one cell.
    pub fn new(size: Size, data: impl IntoIterator<Item = Datum>) -> Result<Self, Error> {
        let mut data: Vec<_> = data.into_iter().collect();
        data.sort_unstable();
        data.dedup();
        if let Some(last) = data.last().filter(|last| last.cell >= size.cell_count()) {
            return Err(Error::Datum { cell: last.cell, problem: "lies outside the grid" });
        }
        if let Some(pair) = data.windows(2).find(|pair| pair[0].cell == pair[1].cell) {
            return Err(Error::Datum { cell: pair[0].cell, problem: "has two facies" });
        }
        Ok(Self { size, data })
    }

    /// The size of the grid.
    pub fn size(&self) -> Size {
        self.size
    }

    /// The data.
    pub fn data(&self) -> &[Datum] {
        &self.data
    }
}
