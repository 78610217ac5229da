//! The grid in a few hundred blocks, so that kriging costs the same for any number of cells and data.

use std::collections::BTreeMap;

use geogrid::Size;

use super::covariance::Covariance;
use super::variability::size_of;
use crate::Conditions;

/// More blocks tell a little better where the data lie, at a cost that grows with their cube.
const MOST_BLOCKS: usize = 500;

#[derive(Clone, Copy, Debug)]
pub(super) struct Blocks {
    /// The box of the grid that they cover.
    corner: [usize; 3],
    extent: [usize; 3],
    /// A block's cells along each axis.
    pub side: [usize; 3],
    pub size: Size,
}

impl Blocks {
    /// Over the grid, or over an update's region and its surroundings. Their shape follows the bodies'.
    pub fn new(conditions: &Conditions, covariance: &Covariance) -> Self {
        let lengths = covariance.lengths();
        let (corner, extent) = box_of_interest(conditions, lengths);
        let counts = |side: [usize; 3]| [0, 1, 2].map(|axis| extent[axis].div_ceil(side[axis]));
        let mut side = covariance.step;
        while counts(side).iter().product::<usize>() > MOST_BLOCKS {
            let in_lengths = |axis: &usize| side[*axis] as f64 / lengths[*axis];
            let divided = (0..3).filter(|&axis| counts(side)[axis] > 1);
            let axis = divided.min_by(|a, b| in_lengths(a).total_cmp(&in_lengths(b))).unwrap_or(0);
            side[axis] += covariance.step[axis];
        }
        Self { corner, extent, side, size: size_of(counts(side)) }
    }

    /// The block that holds the cell at `position`, if any does.
    pub fn holding(&self, position: [usize; 3]) -> Option<usize> {
        let within = [0, 1, 2].map(|axis| position[axis].wrapping_sub(self.corner[axis]));
        let is_inside = (0..3).all(|axis| within[axis] < self.extent[axis]);
        is_inside.then(|| self.size.index([0, 1, 2].map(|axis| within[axis] / self.side[axis])))
    }

    /// Calls `visit` with the number of each block, and the first cell and the length of each of its rows.
    pub fn for_each_row(&self, mut visit: impl FnMut(usize, [usize; 3], usize)) {
        let [nx, ny, nz] = self.extent;
        for (y, z) in (0..nz).flat_map(|z| (0..ny).map(move |y| (y, z))) {
            let first_block = self.size.index([0, y / self.side[1], z / self.side[2]]);
            for (block, x) in (first_block..).zip((0..nx).step_by(self.side[0])) {
                let first = [0, 1, 2].map(|axis| self.corner[axis] + [x, y, z][axis]);
                visit(block, first, self.side[0].min(nx - x));
            }
        }
    }
}

/// The first cell and the sides of the box that holds the cells to draw, and those that tell of them.
fn box_of_interest(conditions: &Conditions, lengths: [f64; 3]) -> ([usize; 3], [usize; 3]) {
    let size = conditions.geometry.size();
    let mut redrawn = Footprint::default();
    for (cell, _) in conditions
        .update_region
        .iter()
        .flat_map(|all| all.marked())
        .enumerate()
        .filter(|cell| *cell.1)
    {
        redrawn.add(size.position(cell), 1);
    }
    if redrawn.cells == 0 {
        return ([0; 3], size.axes());
    }
    let margin = lengths.map(|length| length as usize);
    let corner = [0, 1, 2].map(|axis| redrawn.low[axis].saturating_sub(margin[axis]));
    let end = [0, 1, 2].map(|axis| (redrawn.high[axis] + 1 + margin[axis]).min(size.axes()[axis]));
    (corner, [0, 1, 2].map(|axis| end[axis] - corner[axis]))
}

/// Some cells of one block: their number, and the box around them.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Footprint {
    pub cells: usize,
    low: [usize; 3],
    high: [usize; 3],
}

impl Footprint {
    /// Takes in so many cells along x, from `first` on.
    #[inline]
    pub fn add(&mut self, first: [usize; 3], length: usize) {
        let last = [first[0] + length - 1, first[1], first[2]];
        if self.cells == 0 {
            self.low = first;
        }
        self.cells += length;
        self.low = [0, 1, 2].map(|axis| self.low[axis].min(first[axis]));
        self.high = [0, 1, 2].map(|axis| self.high[axis].max(last[axis]));
    }
}

/// Tells how far the mean of a footprint strays from that of its block.
pub(super) struct Sampling<'a> {
    covariance: &'a Covariance,
    block_variance: f64,
    by_sides: BTreeMap<[usize; 3], f64>,
}

impl<'a> Sampling<'a> {
    pub fn new(covariance: &'a Covariance, blocks: &Blocks) -> Self {
        let block_variance = covariance.variance_of_box(blocks.side);
        Self { covariance, block_variance, by_sides: BTreeMap::new() }
    }

    /// The cells are taken as points or as wells at random in their box, whichever tells less.
    pub fn error_variance(&mut self, footprint: &Footprint) -> f64 {
        let sides = [0, 1, 2].map(|axis| footprint.high[axis] + 1 - footprint.low[axis]);
        let of_box = self.variance_of_box(sides);
        let of_well = self.variance_of_box([1, 1, sides[2]]);
        let cells = footprint.cells as f64;
        let unsampled = 1.0 - cells / sides.iter().product::<usize>() as f64;
        let as_points = (self.covariance.cell_variance - of_box) / cells;
        let as_wells = (of_well - of_box) / (cells / sides[2] as f64).max(1.0);
        (of_box - self.block_variance).max(0.0) + unsampled * as_points.max(as_wells).max(0.0)
    }

    fn variance_of_box(&mut self, sides: [usize; 3]) -> f64 {
        *self.by_sides.entry(sides).or_insert_with(|| self.covariance.variance_of_box(sides))
    }
}
