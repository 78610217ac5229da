//! The blocks that a cell lies in.

use std::ops::Range;

use geogrid::Size;

/// Every place at which a block fits in a grid. They form a grid of their own.
#[derive(Clone, Copy, Debug)]
pub(super) struct Blocks {
    pub block: Size,
    pub places: Size,
}

impl Blocks {
    /// Calls `visit` with each row of the blocks that hold the cell at `position`.
    #[inline(always)]
    pub fn for_each_row(&self, position: [usize; 3], mut visit: impl FnMut(Range<usize>)) {
        let [xs, ys, zs] = [0, 1, 2].map(|axis| {
            (position[axis] + 1).saturating_sub(self.block.axes()[axis])
                ..(position[axis] + 1).min(self.places.axes()[axis])
        });
        for z in zs {
            for y in ys.clone() {
                let first = self.places.index([0, y, z]);
                visit(first + xs.start..first + xs.end);
            }
        }
    }
}
