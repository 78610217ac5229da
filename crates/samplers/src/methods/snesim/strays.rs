//! The data between the nodes of one grid, by the nodes that they are near.

use std::ops::Range;

use mpstats::Offset;

use crate::engine::level::Lattice;
use crate::engine::zones::Zone;
use crate::steering::known::Stray;

/// A datum conditions the nodes up to so many away from its nearest.
pub(super) const SIGHT: usize = 2;

/// The most data off the template that condition one node.
const MAX_STRAYS: usize = 6;

#[derive(Default)]
pub(super) struct Strays {
    /// In the order of their nodes.
    strays: Vec<Stray>,
    /// Whether each node has one in sight.
    is_near: Vec<bool>,
}

impl Strays {
    pub fn new(strays: Vec<Stray>, lattice: Lattice) -> Self {
        let mut is_near =
            vec![false; if strays.is_empty() { 0 } else { lattice.nodes.cell_count() }];
        for of_node in strays.chunk_by(|a, b| a.node == b.node) {
            rows_in_sight(lattice, lattice.nodes.position(of_node[0].node))
                .for_each(|(row, _)| is_near[row].fill(true));
        }
        Self { strays, is_near }
    }

    pub fn is_empty(&self) -> bool {
        self.strays.is_empty()
    }

    /// Fills `found` with the lags in the image, and the facies, of those nearest to `node`.
    pub fn near(
        &self,
        lattice: Lattice,
        node: [usize; 3],
        zone: Zone,
        found: &mut Vec<(Offset, u8)>,
    ) {
        found.clear();
        if !self.is_near[lattice.nodes.index(node)] {
            return;
        }
        for (row, [x, y, z]) in rows_in_sight(lattice, node) {
            let first = self.strays.partition_point(|stray| stray.node < row.start);
            found.extend(self.strays[first..].iter().take_while(|stray| stray.node < row.end).map(
                |stray| {
                    let steps = [x + (stray.node - row.start) as i32, y, z];
                    let lag = [0, 1, 2].map(|axis| {
                        steps[axis] * lattice.spacing[axis] as i32 + stray.offset[axis]
                    });
                    (zone.to_image_cells(lag), stray.facies)
                },
            ));
        }
        found.sort_unstable_by_key(|&(lag, facies)| {
            (lag.iter().map(|along| along * along).sum::<i32>(), lag, facies)
        });
        found.truncate(MAX_STRAYS);
    }
}

/// The indices of each row of the nodes around `node`, and the offset of the row's first.
fn rows_in_sight(
    lattice: Lattice,
    node: [usize; 3],
) -> impl Iterator<Item = (Range<usize>, Offset)> {
    let [xs, ys, zs] = [0, 1, 2].map(|axis| {
        node[axis].saturating_sub(SIGHT)..(node[axis] + SIGHT + 1).min(lattice.nodes.axes()[axis])
    });
    let x = xs.start;
    let length = xs.len();
    zs.flat_map(move |z| ys.clone().map(move |y| [x, y, z])).map(move |first| {
        let start = lattice.nodes.index(first);
        (start..start + length, [0, 1, 2].map(|axis| first[axis] as i32 - node[axis] as i32))
    })
}
