//! Windows cut from a grid, to be looked for in another.

use geogrid::{FaciesGrid, MISSING, Size};

/// A window that one facies fills beyond this share shows no shape, and matches almost anywhere.
const MIXED_SHARE: f64 = 0.92;

/// A window must be informed in this share of its cells. More would leave none in a masked grid or
/// among scattered gaps, and fewer would make matches too easy to find.
const INFORMED_SHARE: f64 = 0.75;

/// The places tried for each window that is wanted, which ends the search in a nearly uniform grid.
const TRIES_PER_WINDOW: usize = 200;

/// 1/g, 1/g² and 1/g³, where g⁴ = g + 1. Their multiples spread over a box more evenly than random
/// places do, so the same number of windows gives a steadier mean.
const EVEN_STEPS: [f64; 3] = [0.819_172_513_396_164, 0.671_043_606_703_789, 0.549_700_477_901_97];

/// A box of cells in which several facies meet.
pub(super) struct Window {
    /// Its first cell in the grid that it was cut from.
    corner: [usize; 3],
    pub size: Size,
    pub cells: Vec<u8>,
    pub informed_count: usize,
    /// The share of its informed cells that are not of its commonest facies.
    pub minority_share: f64,
}

impl Window {
    /// Up to `count` mixed windows from all over `grid`, in which they must fit.
    pub fn sample(grid: &FaciesGrid, size: Size, count: usize) -> Vec<Self> {
        let corners = corners(grid.size(), size);
        let cut = |corner| Self::cut(grid, corner, size);
        if corners.cell_count() <= count {
            return corners.positions().filter_map(cut).collect();
        }
        let spread = |number: usize| {
            let along = |axis: usize| (0.5 + number as f64 * EVEN_STEPS[axis]).fract();
            [0, 1, 2].map(|axis| (along(axis) * corners.axes()[axis] as f64) as usize)
        };
        (0..TRIES_PER_WINDOW * count).map(spread).filter_map(cut).take(count).collect()
    }

    /// Whether another `corner` of the same grid lies more than half a window away along some axis.
    pub fn is_apart_from(&self, corner: [usize; 3]) -> bool {
        (0..3).any(|axis| corner[axis].abs_diff(self.corner[axis]) > self.size.axes()[axis] / 2)
    }

    /// `None` unless the window is mixed and mostly informed.
    fn cut(grid: &FaciesGrid, corner: [usize; 3], size: Size) -> Option<Self> {
        let mut cells = vec![MISSING; size.cell_count()];
        copy_box(grid.cells(), grid.size(), corner, size, &mut cells);
        let mut counts = [0_usize; 256];
        cells.iter().for_each(|&facies| counts[usize::from(facies)] += 1);
        let informed_count = cells.len() - counts[usize::from(MISSING)];
        let commonest_count = *counts[..grid.legend().facies_count()].iter().max()?;
        let commonest_share = commonest_count as f64 / informed_count as f64;
        let is_informed = informed_count as f64 >= INFORMED_SHARE * cells.len() as f64;
        let minority_share = 1.0 - commonest_share;
        let window = Self { corner, size, cells, informed_count, minority_share };
        (is_informed && commonest_share <= MIXED_SHARE).then_some(window)
    }
}

/// The box of the corners at which a `window` lies wholly in a `grid`. It must fit.
pub(super) fn corners(grid: Size, window: Size) -> Size {
    let [nx, ny, nz] = [0, 1, 2].map(|axis| grid.axes()[axis] + 1 - window.axes()[axis]);
    Size::new(nx, ny, nz).expect("the window fits in the grid")
}

/// Fills `window` with the cells of a box of `size` in a grid of `grid_size`, from `corner` on.
#[inline(always)]
pub(super) fn copy_box(
    cells: &[u8],
    grid_size: Size,
    corner: [usize; 3],
    size: Size,
    window: &mut [u8],
) {
    let [x, first_y, first_z] = corner;
    let [nx, ny, _] = size.axes();
    for (z, layer) in (first_z..).zip(window.chunks_exact_mut(nx * ny)) {
        for (y, row) in (first_y..).zip(layer.chunks_exact_mut(nx)) {
            row.copy_from_slice(&cells[grid_size.index([x, y, z])..][..nx]);
        }
    }
}
