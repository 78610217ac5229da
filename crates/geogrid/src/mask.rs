use crate::{Error, Size};

/// A choice of cells: those that are active, or those that may change.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mask {
    size: Size,
    marked: Vec<bool>,
}

impl Mask {
    /// A mask from a flag per cell.
    pub fn new(size: Size, marked: Vec<bool>) -> Result<Self, Error> {
        size.check_count(marked.len())?;
        Ok(Self { size, marked })
    }

    /// The size of the grid.
    pub fn size(&self) -> Size {
        self.size
    }

    /// Whether each cell is marked.
    #[inline]
    pub fn marked(&self) -> &[bool] {
        &self.marked
    }
}
