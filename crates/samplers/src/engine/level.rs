//! Multiple grids (Tran, 1994; Lyster, 2009, §4.2).

use geogrid::{FaciesGrid, Legend, MISSING, Size};
use rayon::prelude::*;

use crate::{Conditions, Error};

/// The cells between the nodes of each of `grids` grids, the finest first. The spacing doubles from
/// grid to grid, but along each axis only up to `widest`. Grids that would repeat are left out.
pub(crate) fn spacings(grids: usize, widest: [usize; 3]) -> Vec<[usize; 3]> {
    let spacing = |grid: usize| widest.map(|widest| 1 << grid.min(widest.max(1).ilog2() as usize));
    let mut spacings: Vec<_> = (0..grids).map(spacing).collect();
    spacings.dedup();
    spacings
}

/// Whether a node is still to be visited.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub(crate) enum Status {
    Open,
    Frozen,
    /// It stands in for a datum nearby, and is released on the next grid (§4.2.2).
    Borrowed,
}

/// Where the nodes of one of the multiple grids lie.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lattice {
    pub grid: Size,
    pub spacing: [usize; 3],
    /// The nodes beyond each edge of the grid (§4.5.4).
    pub margin: [usize; 3],
    pub nodes: Size,
}

impl Lattice {
    pub fn new(grid: Size, spacing: [usize; 3], margin: [usize; 3]) -> Result<Self, Error> {
        let [nx, ny, nz] = [0, 1, 2].map(|a| grid.axes()[a].div_ceil(spacing[a]) + 2 * margin[a]);
        Ok(Self { grid, spacing, margin, nodes: Size::new(nx, ny, nz)? })
    }

    /// The cell nearest to `node`, and whether the node lies in it rather than in the margin.
    #[inline(always)]
    pub fn cell(&self, node: [usize; 3]) -> ([usize; 3], bool) {
        let mut inside = true;
        let mut cell = [0; 3];
        for (axis, cell) in cell.iter_mut().enumerate() {
            let along = node[axis].saturating_sub(self.margin[axis]) * self.spacing[axis];
            inside &= node[axis] >= self.margin[axis] && along < self.grid.axes()[axis];
            *cell = along.min(self.grid.axes()[axis] - 1);
        }
        (cell, inside)
    }

    /// The node nearest to `cell`, and the cell's offset from it.
    pub fn nearest_node(&self, cell: [usize; 3]) -> ([usize; 3], [i32; 3]) {
        let steps = [0, 1, 2].map(|axis| {
            let last = self.nodes.axes()[axis] - self.margin[axis] - 1;
            ((cell[axis] + (self.spacing[axis] - 1) / 2) / self.spacing[axis]).min(last)
        });
        let offset = [0, 1, 2].map(|a| cell[a] as i32 - (steps[a] * self.spacing[a]) as i32);
        ([0, 1, 2].map(|axis| steps[axis] + self.margin[axis]), offset)
    }
}

/// The state of one of the multiple grids, stored compactly so that neighbours share cache lines.
#[derive(Clone, Debug)]
pub(crate) struct Level {
    pub lattice: Lattice,
    pub facies: Vec<u8>,
    pub status: Vec<Status>,
}

impl Level {
    /// Every node open, and without a facies.
    pub fn empty(lattice: Lattice) -> Self {
        let count = lattice.nodes.cell_count();
        Self { lattice, facies: vec![MISSING; count], status: vec![Status::Open; count] }
    }

    /// The finest grid with the facies `cells`, which are continued into the margin.
    pub fn of_cells(cells: Vec<u8>, lattice: Lattice) -> Self {
        let nearest = |node| cells[lattice.grid.index(lattice.cell(node).0)];
        let has_margin = lattice.nodes != lattice.grid;
        let facies =
            if has_margin { lattice.nodes.positions().map(nearest).collect() } else { cells };
        Self { lattice, facies, status: vec![Status::Open; lattice.nodes.cell_count()] }
    }

    /// The next finer grid, with the coarse nodes frozen. With `replicate` each other node starts
    /// with the facies of the coarse node before it (§4.2.3); without, it has none.
    pub fn refined(&self, lattice: Lattice, replicate: bool) -> Self {
        let coarse = &self.lattice;
        // For each fine node along an axis: its coarse node, and whether the two coincide.
        let [xs, ys, zs] = [0, 1, 2].map(|axis| {
            let ratio = (coarse.spacing[axis] / lattice.spacing[axis]) as isize;
            let parent = |node: usize| {
                let steps = node as isize - lattice.margin[axis] as isize;
                let parent = steps.div_euclid(ratio) + coarse.margin[axis] as isize;
                (parent as usize, steps % ratio == 0)
            };
            (0..lattice.nodes.axes()[axis]).map(parent).collect::<Vec<_>>()
        });
        let mut fine = Self::empty(lattice);
        let rows = fine.facies.par_chunks_mut(xs.len()).zip(fine.status.par_chunks_mut(xs.len()));
        rows.enumerate().with_min_len(1024).for_each(|(row, (facies, status))| {
            let (y, on_y) = ys[row % ys.len()];
            let (z, on_z) = zs[row / ys.len()];
            let first = coarse.nodes.index([0, y, z]);
            for ((facies, status), &(x, on_x)) in facies.iter_mut().zip(status).zip(&xs) {
                let frozen = on_x && on_y && on_z && self.status[first + x] != Status::Borrowed;
                *status = if frozen { Status::Frozen } else { Status::Open };
                *facies = if frozen || replicate { self.facies[first + x] } else { MISSING };
            }
        });
        fine
    }

    /// Gives `node` a facies for good.
    pub fn freeze(&mut self, node: [usize; 3], facies: u8) {
        let index = self.lattice.nodes.index(node);
        self.facies[index] = facies;
        self.status[index] = Status::Frozen;
    }

    /// The finest grid without its margin, and with its inactive cells missing.
    pub fn into_grid(self, conditions: &Conditions, legend: &Legend) -> Result<FaciesGrid, Error> {
        let Self { lattice: Lattice { grid, margin, nodes, .. }, facies: mut cells, .. } = self;
        let [nx, ny, _] = grid.axes();
        for row in 0..grid.cell_count() / nx {
            let first = nodes.index([margin[0], row % ny + margin[1], row / ny + margin[2]]);
            cells.copy_within(first..first + nx, row * nx);
        }
        cells.truncate(grid.cell_count());
        conditions.facies_grid(legend, cells)
    }
}
