//! Where an update or a fill has cells to draw. Patches elsewhere decide nothing, and are left alone.

use std::ops::Range;

use geogrid::{MISSING, Size};

use super::KnownCells;
use crate::patches::engine::{Cover, Position};
use crate::patches::view::View;

/// The side of the blocks that are told apart, in cells.
const SIDE: usize = 4;

pub(crate) struct Openings {
    blocks: Size,
    is_open: Vec<bool>,
    /// The first and the last open block along each axis.
    bounds: [[usize; 3]; 2],
}

impl Openings {
    /// `None` if some variable keeps no cells.
    pub fn new(known: &[KnownCells<'_>], grid: Size) -> Option<Self> {
        let [nx, ny, nz] = grid.axes().map(|cells| cells.div_ceil(SIDE));
        let blocks = Size::new(nx, ny, nz).expect("there are no more blocks than cells");
        let mut is_open = vec![false; blocks.cell_count()];
        let [length, rows, _] = grid.axes();
        for variable in known {
            let lines = variable.kept.as_deref()?.chunks(length).enumerate();
            for (row, cells) in lines.filter(|(_, cells)| cells.contains(&MISSING)) {
                let first = blocks.index([0, row % rows / SIDE, row / rows / SIDE]);
                for (is_open, cells) in is_open[first..].iter_mut().zip(cells.chunks(SIDE)) {
                    *is_open |= cells.contains(&MISSING);
                }
            }
        }
        let mut bounds = [[usize::MAX; 3], [0; 3]];
        for (block, _) in blocks.positions().zip(&is_open).filter(|(_, is_open)| **is_open) {
            bounds[0] = [0, 1, 2].map(|axis| bounds[0][axis].min(block[axis]));
            bounds[1] = [0, 1, 2].map(|axis| bounds[1][axis].max(block[axis]));
        }
        Some(Self { blocks, is_open, bounds })
    }

    /// Whether `patch` may reach one, if it were so many `steps` wider on every side.
    #[inline]
    pub fn are_near(&self, view: &View, cover: &Cover, patch: [usize; 3], steps: usize) -> bool {
        let (corner, extent) = (cover.corner(patch), cover.scale.extent());
        let margin = cover.scale.step().map(|cells| (steps * cells) as i32);
        let first: Position = [0, 1, 2].map(|axis| corner[axis] - margin[axis]);
        let last = [0, 1, 2].map(|axis| corner[axis] + extent[axis] as i32 - 1 + margin[axis]);
        self.lie_between([first, last].map(|cell| view.in_grid(cover.nearest_cell(cell))))
    }

    /// The cells of a row of `view` that hold all its openings, and those that touch them.
    pub fn span_of_row(&self, view: &View, [y, z]: [usize; 2]) -> Range<usize> {
        let length = view.size.axes()[0];
        let ends = [[0, y.saturating_sub(1), z.saturating_sub(1)], [length - 1, y + 1, z + 1]];
        if !self.lie_between(ends.map(|cell| view.in_grid(cell))) {
            return 0..0;
        }
        let [first, last] = self.bounds.map(|block| SIDE * view.turn(block)[0]);
        first.saturating_sub(1)..length.min(last + SIDE + 1)
    }

    /// Whether any may lie in the box from the first of these cells of the grid to the last.
    fn lie_between(&self, [first, last]: [[usize; 3]; 2]) -> bool {
        let [xs, ys, zs] = [0, 1, 2].map(|axis| {
            (first[axis] / SIDE).max(self.bounds[0][axis])
                ..(last[axis] / SIDE).min(self.bounds[1][axis]) + 1
        });
        let in_row =
            |y, z| self.is_open[self.blocks.index([0, y, z])..][xs.clone()].contains(&true);
        !xs.is_empty() && zs.into_iter().any(|z| ys.clone().any(|y| in_row(y, z)))
    }
}
