//! Where the patches of one level lie on the grid.

use geogrid::Size;

use super::Scale;
use crate::stream::{Generator, below};

/// A cell's x, y and z. It may lie outside its grid.
pub(crate) type Position = [i32; 3];

/// The fewest patches that cover a grid and a margin around it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cover {
    pub grid: Size,
    pub scale: Scale,
    /// The patches along each axis.
    pub patches: Size,
    /// The first patch's first cell.
    pub origin: Position,
    /// The cells that it reaches beyond each edge of the grid, at least.
    margin: [usize; 3],
    /// Whether the grid's first cell is always a node, so that other covers can share the nodes.
    pub is_aligned: bool,
}

impl Cover {
    pub fn new(grid: Size, scale: Scale, margin: [usize; 3]) -> Self {
        let [nx, ny, nz] = [0, 1, 2].map(|axis| {
            let beyond_first =
                (grid.axes()[axis] + 2 * margin[axis]).saturating_sub(scale.extent()[axis]);
            1 + beyond_first.div_ceil(scale.step()[axis])
        });
        let patches = Size::new(nx, ny, nz).expect("there are no more patches than cells");
        Self { grid, scale, patches, origin: [0; 3], margin, is_aligned: false }
    }

    /// The same, moved at random as far as it overhangs, so that no cell is always on a seam.
    pub fn shifted(self, generator: &mut Generator) -> Self {
        let origin = [0, 1, 2].map(|axis| {
            let span = (self.nodes()[axis] - 1) * self.scale.spacing[axis] + 1;
            let slack = span - self.grid.axes()[axis] - 2 * self.margin[axis];
            let shift = self.margin[axis] + below(generator, slack + 1);
            let off_node = if self.is_aligned { shift % self.scale.spacing[axis] } else { 0 };
            -((shift - off_node) as i32)
        });
        Self { origin, ..self }
    }

    /// The nodes along each axis.
    pub fn nodes(&self) -> [usize; 3] {
        let Scale { side, stride, .. } = self.scale;
        [0, 1, 2].map(|axis| (self.patches.axes()[axis] - 1) * stride[axis] + side[axis])
    }

    /// The first cell of `patch`.
    #[inline(always)]
    pub fn corner(&self, patch: [usize; 3]) -> Position {
        let step = self.scale.step();
        [0, 1, 2].map(|axis| self.origin[axis] + (patch[axis] * step[axis]) as i32)
    }

    /// The cell of the grid that is nearest to the middle of `patch`.
    pub fn middle(&self, patch: [usize; 3]) -> [usize; 3] {
        let corner = self.corner(patch);
        let extent = self.scale.extent();
        self.nearest_cell([0, 1, 2].map(|axis| corner[axis] + extent[axis] as i32 / 2))
    }

    #[inline(always)]
    pub fn nearest_cell(&self, position: Position) -> [usize; 3] {
        [0, 1, 2].map(|axis| (position[axis].max(0) as usize).min(self.grid.axes()[axis] - 1))
    }

    /// Calls `visit` with each node of `patch`, and the cell of the grid that is nearest to it.
    #[inline(always)]
    pub fn for_each_node(&self, patch: [usize; 3], mut visit: impl FnMut([usize; 3], [usize; 3])) {
        let corner = self.corner(patch);
        let Scale { side, spacing, .. } = self.scale;
        let along = |axis: usize, node: usize| {
            let cell = corner[axis] + (node * spacing[axis]) as i32;
            (cell.max(0) as usize).min(self.grid.axes()[axis] - 1)
        };
        for z in 0..side[2] {
            for y in 0..side[1] {
                for x in 0..side[0] {
                    visit([x, y, z], [along(0, x), along(1, y), along(2, z)]);
                }
            }
        }
    }

    /// The patch whose middle is nearest to the cell at `along` on `axis`.
    #[inline(always)]
    pub fn owner(&self, axis: usize, along: usize) -> usize {
        let step = self.scale.step()[axis];
        let rim = (self.scale.extent()[axis] + 1).saturating_sub(step) / 2;
        let from_origin = (along as i32 - self.origin[axis]) as usize;
        (from_origin.saturating_sub(rim) / step).min(self.patches.axes()[axis] - 1)
    }

    /// The patches that hold the cell at `along` on `axis`.
    #[inline(always)]
    pub fn holders(&self, axis: usize, along: usize) -> std::ops::Range<usize> {
        let step = self.scale.step()[axis];
        let from_origin = (along as i32 - self.origin[axis]) as usize;
        let first = (from_origin + 1).saturating_sub(self.scale.extent()[axis]).div_ceil(step);
        first..(from_origin / step + 1).min(self.patches.axes()[axis])
    }
}
