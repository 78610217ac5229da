//! From the patches of the finest level to a facies for every cell.

use rayon::prelude::*;

use crate::patches::engine::{Choice, Placement};
use crate::patches::stock::Stock;
use crate::steering::Targets;

/// The cells that a thread takes at least.
const CELLS_PER_TASK: usize = 1 << 14;

pub(crate) struct Decoder<'a> {
    pub placement: &'a Placement,
    pub stocks: &'a [Stock],
    pub targets: &'a Targets,
}

impl Decoder<'_> {
    pub fn cells(&self) -> Vec<u8> {
        let targets = self.targets;
        let cover = &self.placement.cover;
        let [nx, ny, _] = cover.grid.axes();
        let nodes = cover.scale.nodes().positions();
        let window: Vec<_> = nodes.map(|node| cover.scale.window(node)).collect();
        let has_zeros = (0..targets.row_count()).any(|row| targets.shares(row).contains(&0.0));
        let is_barred = |cell, facies: u8| {
            has_zeros && targets.shares(targets.row(cell))[usize::from(facies)] == 0.0
        };

        let decode_row = |disputes: &mut Vec<bool>, (row, cells): (usize, &mut [u8])| {
            let [y, z] = [row % ny, row / ny];
            self.copy_row(y, z, cells, disputes);
            for (x, cell) in cells.iter_mut().enumerate() {
                if disputes[x] || is_barred([x, y, z], *cell) {
                    *cell = self.settle([x, y, z], &window);
                }
            }
        };
        let mut cells = vec![0; cover.grid.cell_count()];
        let rows = cells.par_chunks_mut(nx).enumerate().with_min_len(CELLS_PER_TASK.div_ceil(nx));
        rows.for_each_init(|| vec![false; nx], decode_row);
        cells
    }

    /// The cells of its image from the one that `choice` names on.
    fn facies_from(&self, choice: Choice) -> &[u8] {
        self.stocks[usize::from(choice.exemplar)].at(choice.source)
    }

    /// Copies every patch's part of a row, and marks where they differ.
    fn copy_row(&self, y: usize, z: usize, cells: &mut [u8], disputes: &mut [bool]) {
        let cover = &self.placement.cover;
        disputes.fill(false);
        let mut copied = 0;
        for patch_z in cover.holders(2, z) {
            for patch_y in cover.holders(1, y) {
                for patch_x in 0..cover.patches.axes()[0] {
                    let patch = [patch_x, patch_y, patch_z];
                    let corner = cover.corner(patch)[0];
                    let start = corner.max(0) as usize;
                    let end = ((corner + cover.scale.side[0] as i32) as usize).min(cells.len());
                    let first = [start, y, z].map(|along| along as i32);
                    let offered =
                        &self.facies_from(self.placement.continued(patch, first))[..end - start];
                    if end > copied {
                        cells[copied..end].copy_from_slice(&offered[copied - start..]);
                        copied = end;
                    }
                    let pairs = cells[start..end].iter().zip(offered);
                    for (dispute, (cell, offered)) in disputes[start..end].iter_mut().zip(pairs) {
                        *dispute |= cell != offered;
                    }
                }
            }
        }
    }

    /// The facies with the most votes that the targets allow, or else the likeliest.
    fn settle(&self, cell: [usize; 3], window: &[f32]) -> u8 {
        let cover = &self.placement.cover;
        let nodes = cover.scale.nodes();
        let position = cell.map(|along| along as i32);
        let shares = self.targets.shares(self.targets.row(cell));
        let mut votes = [0.0; 64];
        let [xs, ys, zs] = [0, 1, 2].map(|axis| cover.holders(axis, cell[axis]));
        for z in zs {
            for y in ys.clone() {
                for x in xs.clone() {
                    let corner = cover.corner([x, y, z]);
                    let node = [0, 1, 2].map(|axis| (position[axis] - corner[axis]) as usize);
                    let facies = self.facies_from(self.placement.continued([x, y, z], position))[0];
                    votes[usize::from(facies)] += window[nodes.index(node)];
                }
            }
        }
        let allowed = (0..shares.len()).filter(|&facies| shares[facies] > 0.0);
        let by_votes = |a: usize, b: usize| votes[a].total_cmp(&votes[b]);
        let winner = allowed.max_by(|&a, &b| by_votes(a, b).then(shares[a].total_cmp(&shares[b])));
        winner.unwrap_or(0) as u8
    }
}
