//! A sparse sample of a soft cube, drawn before all else.
//!
//! Steering by bins meets the cube on average, but in the same places in every realization: an even
//! chance of a small body is always lost to the flanks of large ones. Cells that lie about a body
//! apart hardly repeat one another's information, so they can be drawn like soft points.

use geogrid::{Datum, LocalProportions, Size};

use super::{Persistence, Targets};
use crate::stream::{Stream, below, choose};

/// A seed is kept if its facies is likelier there than around it by this much. Any other would be a
/// speck, or cut a channel; and a cube that only shades broad zones needs none.
const LEAST_CONTRAST: f32 = 0.1;

/// How far around it that is measured, in correlation lengths.
const SURROUNDINGS: f32 = 1.5;

/// Closer seeds would leave the image no say.
const LEAST_SPACING: usize = 3;

#[derive(Clone, Debug)]
pub(super) struct Seeds {
    spacing: [usize; 3],
    /// How far a seed's surroundings lie.
    reach: [usize; 3],
    /// Whether the cube has each cell; empty if it has all.
    is_informed: Vec<bool>,
}

impl Seeds {
    /// `spacing` correlation lengths apart. `None` in an update, whose kept cells they might cut off.
    pub fn new(
        cube: &LocalProportions,
        targets: &Targets,
        persistence: Persistence,
        spacing: f32,
    ) -> Option<Self> {
        if !targets.conditions.initial.is_empty() || targets.conditions.update_region.is_some() {
            return None;
        }
        let size = cube.size();
        let in_cells = |lengths: f32| {
            let along = |axis: usize| (lengths * persistence.lengths()[axis]).round() as usize;
            [0, 1, 2].map(|axis| along(axis).max(LEAST_SPACING).min(size.axes()[axis]))
        };
        let has_gaps = cube.values().iter().any(|share| share.is_nan());
        let is_informed =
            size.positions().take_while(|_| has_gaps).map(|cell| cube.at(cell).is_some());
        Some(Self {
            spacing: in_cells(spacing),
            reach: in_cells(SURROUNDINGS),
            is_informed: is_informed.collect(),
        })
    }

    /// The nodes of a lattice at a random offset, but for those next to `data`.
    pub fn draw(&self, targets: &Targets, data: &[Datum], stream: Stream) -> Vec<Datum> {
        let size = targets.conditions.geometry.size();
        let mut generator = stream.generator();
        let first = self.spacing.map(|spacing| below(&mut generator, spacing));
        let [nx, ny, nz] = [0, 1, 2].map(|a| (size.axes()[a] - first[a]).div_ceil(self.spacing[a]));
        let nodes = Size::new(nx, ny, nz).expect("there are no more nodes than cells");
        let mut is_clear = vec![true; nodes.cell_count()];
        for position in data.iter().map(|datum| size.position(datum.cell)) {
            for corner in 0..8 {
                let node = [0, 1, 2].map(|axis| {
                    let before = position[axis].saturating_sub(first[axis]) / self.spacing[axis];
                    (before + (corner >> axis & 1)).min(nodes.axes()[axis] - 1)
                });
                is_clear[nodes.index(node)] = false;
            }
        }

        let mut seeds = Vec::new();
        for node in nodes.positions().filter(|&node| is_clear[nodes.index(node)]) {
            let position = [0, 1, 2].map(|axis| first[axis] + node[axis] * self.spacing[axis]);
            let cell = size.index(position);
            if self.is_informed.get(cell) != Some(&false) && targets.conditions.is_active(cell) {
                let shares = targets.shares(targets.row(position));
                let facies = choose(&mut generator, shares);
                if shares[facies] > self.mean_around(targets, position, facies) + LEAST_CONTRAST {
                    seeds.push(Datum { cell, facies: facies as u8 });
                }
            }
        }
        seeds
    }

    /// The mean target of `facies` within reach of `position`, along each axis that the grid spans.
    fn mean_around(&self, targets: &Targets, position: [usize; 3], facies: usize) -> f32 {
        let sides = targets.conditions.geometry.size().axes();
        let mut sum = 0.0;
        let mut count = 0.0;
        for axis in (0..3).filter(|&axis| sides[axis] > 1) {
            let before = position[axis].saturating_sub(self.reach[axis]);
            let after = (position[axis] + self.reach[axis]).min(sides[axis] - 1);
            for along in [before, after] {
                let mut cell = position;
                cell[axis] = along;
                sum += targets.shares(targets.row(cell))[facies];
                count += 1.0;
            }
        }
        sum / count
    }
}
