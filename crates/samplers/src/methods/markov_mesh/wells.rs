//! Conditioning on what lies ahead on the path, by a ratio of indicator krigings (§2.4).

use std::cmp::Reverse;
use std::collections::BTreeMap;

use mpsolve::Kriging;
use mpstats::{Correlations, Offset, Shape, Structure, VariogramModel};

use super::mesh::{Mesh, Mirror};
use super::{Model, Settings, VariogramKind};
use crate::{Error, engine::kriged};

/// Kriged probabilities are kept at least this high, so that their ratio is finite and positive.
const LEAST_PROBABILITY: f64 = 0.001;

const MOST_OFFSETS: usize = 1 << 14;

/// A cell's offset and its facies.
type Neighbour = (Offset, u8);

/// What Ψ of Eq 6 needs on any grid.
pub(super) struct Ratio<'a> {
    settings: &'a Settings,
    tables: Vec<Correlations>,
    means: Vec<f64>,
    pub extent: [usize; 3],
    /// Where to look, in order.
    offsets: Vec<Offset>,
}

/// What one thread needs to compute it.
pub(super) struct Scratch {
    kriging: Kriging,
    pub ahead: Vec<Neighbour>,
    behind: Vec<Neighbour>,
    kept: Vec<Neighbour>,
}

impl Default for Scratch {
    fn default() -> Self {
        Self {
            kriging: Kriging::new(1.0).with_least_news(0.01),
            ahead: Vec::new(),
            behind: Vec::new(),
            kept: Vec::new(),
        }
    }
}

fn is_ahead([x, y, z]: Offset, mirror: Mirror) -> bool {
    [z, if mirror[1] { -y } else { y }, if mirror[0] { -x } else { x }] > [0; 3]
}

impl<'a> Ratio<'a> {
    pub fn new(model: &'a Model, mesh: &Mesh, means: &[f32]) -> Result<Self, Error> {
        let settings = &model.settings;
        let ranges = model.settings.ranges.unwrap_or_default();
        let tables = match settings.variogram {
            VariogramKind::Empirical => {
                kriged::measured(&model.image, ranges.map(|range| range as usize))
            }
            VariogramKind::Spherical => {
                let ranges = ranges.map(|range| range.max(0.5));
                let angles = [settings.azimuth, 0.0, 0.0];
                let model = VariogramModel::new(
                    0.0,
                    vec![Structure { shape: Shape::Spherical, sill: 1.0, ranges, angles }],
                )?;
                vec![Correlations::of_model(&model, mesh.size, [1.0; 3])]
            }
        };
        let extent = tables[0].extent();
        let mut offsets = Correlations::strongest(&tables, [1; 3], MOST_OFFSETS);
        let means = means.iter().map(|&mean| mean.into()).collect();
        let mut ratio = Self { settings, tables, means, extent, offsets: Vec::new() };
        offsets.sort_by_cached_key(|&offset| ratio.rank(offset));
        ratio.offsets = offsets;
        Ok(ratio)
    }

    /// The nearest come first.
    fn rank(&self, offset: Offset) -> (u32, Reverse<u32>) {
        let shell = if self.settings.shells {
            offset.map(i32::unsigned_abs).into_iter().max().unwrap_or(0)
        } else {
            0
        };
        (shell, Reverse(Correlations::strength(&self.tables, offset)))
    }

    /// The nearest `most` cells with a facies, either ahead of `position` or behind it.
    fn search(
        &self,
        mesh: &Mesh,
        buffer: &[u8],
        (position, mirror): ([usize; 3], Mirror),
        ahead: bool,
        most: usize,
    ) -> impl Iterator<Item = Neighbour> {
        let offsets = self.offsets.iter().filter(move |&&offset| is_ahead(offset, mirror) == ahead);
        offsets
            .filter_map(move |&offset| Some((offset, mesh.facies_at(buffer, position, offset)?)))
            .take(most)
    }

    fn most_ahead(&self) -> usize {
        self.settings.ahead.min(self.settings.neighbours)
    }

    /// Finds the data ahead where they are dense, as the cells around an update's box are.
    pub fn look_ahead(
        &self,
        mesh: &Mesh,
        buffer: &[u8],
        at: ([usize; 3], Mirror),
        scratch: &mut Scratch,
    ) {
        scratch.ahead.clear();
        scratch.ahead.extend(self.search(mesh, buffer, at, true, self.most_ahead()));
    }

    /// Finds them among those that [`Columns::ahead_of`] gave for the cell's row.
    pub fn choose_ahead(
        &self,
        data: &[([usize; 3], u8)],
        (position, mirror): ([usize; 3], Mirror),
        scratch: &mut Scratch,
    ) {
        let near = data.iter().filter(|(at, _)| at[0].abs_diff(position[0]) <= self.extent[0]);
        let offsets = near.map(|&(at, facies)| {
            ([0, 1, 2].map(|axis| at[axis] as i32 - position[axis] as i32), facies)
        });
        scratch.ahead.clear();
        scratch.ahead.extend(offsets.filter(|&(offset, _)| is_ahead(offset, mirror)));
        if scratch.ahead.len() > self.most_ahead() {
            scratch.ahead.sort_by_cached_key(|&(offset, _)| self.rank(offset));
            scratch.ahead.truncate(self.most_ahead());
        }
    }

    /// Multiplies `weights` by Ψ, given the data ahead in `scratch`.
    pub fn apply(
        &self,
        mesh: &Mesh,
        buffer: &[u8],
        at: ([usize; 3], Mirror),
        scratch: &mut Scratch,
        weights: &mut [f32],
    ) {
        if scratch.ahead.is_empty() {
            return;
        }
        let Scratch { kriging, ahead, behind, kept } = scratch;
        behind.clear();
        behind.extend(self.search(
            mesh,
            buffer,
            at,
            false,
            self.settings.behind.min(self.settings.neighbours - ahead.len()),
        ));
        let served = weights.len() / self.tables.len();
        for (number, (table, weights)) in
            self.tables.iter().zip(weights.chunks_mut(served)).enumerate()
        {
            kriging.clear();
            kept.clear();
            for (is_numerator, data) in [(false, &*behind), (true, &*ahead)] {
                for &(lag, facies) in data {
                    if kriging.add(table.at(lag), |other| {
                        table.at([0, 1, 2].map(|axis| lag[axis] - kept[other].0[axis]))
                    }) {
                        kept.push((lag, facies));
                    }
                }
                let solved = kriging.weights();
                for (facies, weight) in (number * served..).zip(weights.iter_mut()) {
                    // Eq 8.
                    let mean = self.means[facies];
                    let departures = kept.iter().zip(solved).map(|(&(_, found), weight)| {
                        weight * (f64::from(usize::from(found) == facies) - mean)
                    });
                    let estimate =
                        (mean + departures.sum::<f64>()).clamp(LEAST_PROBABILITY, 1.0) as f32;
                    *weight *= if is_numerator { estimate } else { estimate.recip() };
                }
            }
        }
    }
}

/// Sparse data, as the layers and facies in each column of cells, by y and x.
#[derive(Default)]
pub(super) struct Columns(BTreeMap<[usize; 2], Vec<(usize, u8)>>);

impl Columns {
    /// The data of a column must come from the bottom up.
    pub fn push(&mut self, [x, y, z]: [usize; 3], facies: u8) {
        self.0.entry([y, x]).or_default().push((z, facies));
    }

    /// Each column's first datum after the row, and those in it. The others of a column hide behind
    /// that one, and would only crowd out the other wells.
    pub fn ahead_of(&self, [y, z]: [usize; 2], ratio: &Ratio<'_>) -> Vec<([usize; 3], u8)> {
        let mut data = Vec::new();
        for (&[own_y, x], column) in
            self.0.range([y.saturating_sub(ratio.extent[1]), 0]..[y + ratio.extent[1] + 1, 0])
        {
            let rest = &column[column.partition_point(|&(own_z, _)| (own_z, own_y) < (z, y))..];
            let near = rest
                .iter()
                .take(if own_y == y { 2 } else { 1 })
                .filter(|(own_z, _)| own_z - z <= ratio.extent[2]);
            data.extend(near.map(|&(own_z, facies)| ([x, own_y, own_z], facies)));
        }
        data
    }
}
