//! Hard data, sorted so that a patch finds its own at once.

use geogrid::Size;

use super::{Context, KnownCells};
use crate::patches::engine::Cover;

/// A datum of one variable.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pin {
    /// Counted from the cover's origin.
    cell: [u32; 3],
    pub variable: u8,
    pub byte: u8,
}

/// The data that one level heeds.
#[derive(Debug, Default)]
pub(crate) struct Pins {
    /// In the order of their blocks, which are the cells from one patch's corner to the next.
    pins: Vec<Pin>,
    /// Where each block's pins begin; empty if there are none at all.
    starts: Vec<u32>,
    blocks: Option<Size>,
}

impl Pins {
    /// Of the data around a node it keeps the nearest of each facies, and the nearest value.
    pub fn new(known: &[KnownCells<'_>], context: &Context<'_>, cover: &Cover) -> Self {
        let spacing = cover.scale.spacing;
        let from_origin =
            |cell: [usize; 3]| [0, 1, 2].map(|a| (cell[a] as i32 - cover.origin[a]) as u32);
        let mut pins = Vec::new();
        for (variable, known) in (0..).zip(known) {
            let pin =
                |&(cell, byte)| Pin { cell: from_origin(context.view.turn(cell)), variable, byte };
            pins.extend(known.data.iter().map(pin));
        }
        let node =
            |pin: &Pin| [0, 1, 2].map(|a| (pin.cell[a] as usize + spacing[a] / 2) / spacing[a]);
        let gap = |pin: &Pin| {
            (0..3)
                .map(|a| (pin.cell[a] as usize).abs_diff(node(pin)[a] * spacing[a]).pow(2))
                .sum::<usize>()
        };
        let kind = |pin: &Pin| {
            let is_facies = context.codings[usize::from(pin.variable)].facies().is_some();
            (node(pin), pin.variable, is_facies.then_some(pin.byte))
        };
        pins.sort_by_cached_key(|pin| (kind(pin), gap(pin)));
        pins.dedup_by_key(|pin| kind(pin));
        // Flat patches lie only in some layers, and the nearest stands in for the datum's.
        for axis in (0..3).filter(|&axis| cover.scale.side[axis] == 1) {
            for pin in &mut pins {
                let layer = node(pin)[axis].min(cover.patches.axes()[axis] - 1);
                pin.cell[axis] = (layer * spacing[axis]) as u32;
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
