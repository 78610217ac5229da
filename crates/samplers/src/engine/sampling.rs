//! Reading a part of a large grid.

use geogrid::Size;

/// At most `most` cells from all parts of a grid.
pub(crate) fn spread_over(size: Size, most: usize) -> impl Iterator<Item = [usize; 3]> {
    // A step that shares no factor with a row's length meets every column.
    let least = size.cell_count().div_ceil(most);
    let row = size.axes()[0];
    let is_coprime =
        |step: &usize| (2..=*step).all(|n| !step.is_multiple_of(n) || !row.is_multiple_of(n));
    let step = (least..).find(is_coprime).unwrap_or(1);
    (0..size.cell_count()).step_by(step).map(move |cell| size.position(cell))
}
