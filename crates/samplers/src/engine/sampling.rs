//! Reading a part of a large grid, or of many values.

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

/// Interpolates between the `sorted` values, each of which stands for an equal share of the ranks.
pub(crate) fn quantile(sorted: &[f64], rank: f64) -> f64 {
    let place = (rank * sorted.len() as f64 - 0.5).clamp(0.0, (sorted.len() - 1) as f64);
    let below = sorted[place as usize];
    below + place.fract() * (sorted[place.ceil() as usize] - below)
}
