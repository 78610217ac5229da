//! The known cells that one level heeds, sorted so that a patch finds its own at once.

use geogrid::{MISSING, Size};

use super::FaciesSet;
use crate::patches::engine::Cover;
use crate::steering::known::Known;

/// A known cell.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pin {
    /// Counted from the cover's origin.
    pub cell: [u32; 3],
    /// `MISSING` for a cell that an earlier stage left free, and so has none of its facies.
    pub facies: u8,
    /// Whether it is a hard datum, and not one of many cells that an update or a stage keeps.
    pub is_datum: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Pins {
    /// In the order of their blocks, which are the cells from one patch's corner to the next.
    pins: Vec<Pin>,
    /// Where each block's pins begin; empty if there are none at all.
    starts: Vec<u32>,
    blocks: Option<Size>,
}

impl Pins {
    /// Of the data around a node it keeps the nearest of each facies, and of other known cells those
    /// on a node. If earlier stages have `laid` some facies, the other nodes are known to lack them.
    pub fn new(known: &Known<'_>, cover: &Cover, laid: FaciesSet) -> Self {
        let spacing = cover.scale.spacing;
        let from_origin =
            |cell: [usize; 3]| [0, 1, 2].map(|a| (cell[a] as i32 - cover.origin[a]) as u32);
        let datum = |(cell, facies)| Pin { cell: from_origin(cell), facies, is_datum: true };
        let mut pins: Vec<_> = known.data().map(datum).collect();
        let node =
            |pin: &Pin| [0, 1, 2].map(|a| (pin.cell[a] as usize + spacing[a] / 2) / spacing[a]);
        let gap = |pin: &Pin| {
            (0..3)
                .map(|a| (pin.cell[a] as usize).abs_diff(node(pin)[a] * spacing[a]).pow(2))
                .sum::<usize>()
        };
        pins.sort_by_cached_key(|pin| (node(pin), pin.facies, gap(pin)));
        pins.dedup_by_key(|pin| (node(pin), pin.facies));
        if let Some(cells) = known.dense() {
            let [xs, ys, zs] = [0, 1, 2].map(|axis| {
                let first = cover.origin[axis].rem_euclid(spacing[axis] as i32) as usize;
                (first..cover.grid.axes()[axis]).step_by(spacing[axis])
            });
            for z in zs {
                for y in ys.clone() {
                    let row = &cells[cover.grid.index([0, y, z])..];
                    let telling = xs.clone().filter(|&x| row[x] != MISSING || !laid.is_empty());
                    let pin =
                        |x| Pin { cell: from_origin([x, y, z]), facies: row[x], is_datum: false };
                    pins.extend(telling.map(pin));
                }
            }
        }
        if pins.is_empty() {
            return Self::default();
        }

        let [nx, ny, nz] = [0, 1, 2].map(|axis| cover.nodes()[axis] / cover.scale.stride[axis]);
        let blocks = Size::new(nx, ny, nz).expect("there are fewer blocks than cells");
        let step = cover.scale.step();
        let block = |pin: &Pin| blocks.index([0, 1, 2].map(|a| pin.cell[a] as usize / step[a]));
        pins.sort_by_cached_key(|pin| block(pin) as u32);
        let mut starts = vec![0; blocks.cell_count() + 1];
        pins.iter().for_each(|pin| starts[block(pin) + 1] += 1);
        (1..starts.len()).for_each(|block| starts[block] += starts[block - 1]);
        Self { pins, starts, blocks: Some(blocks) }
    }

    /// Calls `visit` with each pin that `patch` holds, and its offset from the patch's corner.
    #[inline(always)]
    pub(super) fn for_each_in(
        &self,
        cover: &Cover,
        patch: [usize; 3],
        mut visit: impl FnMut(&Pin, [usize; 3]),
    ) {
        let Some(blocks) = self.blocks else { return };
        let overlap = cover.scale.overlap();
        let extent = cover.scale.extent();
        let step = cover.scale.step();
        for z in patch[2]..patch[2] + overlap[2] {
            for y in patch[1]..patch[1] + overlap[1] {
                let first = blocks.index([patch[0], y, z]);
                for pin in &self.pins
                    [self.starts[first] as usize..self.starts[first + overlap[0]] as usize]
                {
                    let offset = [0, 1, 2].map(|a| pin.cell[a] as usize - patch[a] * step[a]);
                    if (0..3).all(|axis| offset[axis] < extent[axis]) {
                        visit(pin, offset);
                    }
                }
            }
        }
    }
}
