//! From the patches of the finest level to each variable in every cell.

use geogrid::{MAX_FACIES, Size};
use rayon::prelude::*;

use super::coding::{Coded, Coding, Image};
use super::view::View;
use crate::patches::engine::Placement;

/// The window is raised to this power. A plain mean of the patches is too smooth, and the nearest
/// patch alone shows its seams.
const SHARPNESS: usize = 6;

/// The cells that a thread takes at least.
const CELLS_PER_TASK: usize = 1 << 14;

pub(super) struct Decoder<'a> {
    pub placement: &'a Placement,
    pub images: &'a [Image],
    pub codings: &'a [Coding],
    /// The first variable of facies. Only the patches that agree on it have a say in the others.
    pub lead: Option<usize>,
}

/// The part of a row that one patch holds.
struct Offer<'a> {
    first: usize,
    weights: &'a [f32],
    image: &'a Image,
    source: usize,
}

impl Offer<'_> {
    fn of(&self, variable: usize) -> &[f32] {
        &self.image.planes[variable][self.source..][..self.weights.len()]
    }
}

impl Decoder<'_> {
    /// A plane for each variable.
    pub fn planes(&self) -> Vec<Vec<f32>> {
        let scale = self.placement.cover.scale;
        let nodes = scale.nodes().positions();
        let sharpened = |node| std::iter::repeat_n(scale.window(node), SHARPNESS).product::<f32>();
        let window: Vec<_> =
            nodes.map(|node| sharpened(node).max(f32::MIN_POSITIVE * 1e6)).collect();
        let lead = self.lead.map(|variable| self.plane(variable, &window, None));
        let plane = |variable: usize| match &lead {
            Some(lead) if self.lead == Some(variable) => lead.clone(),
            _ => self.plane(variable, &window, self.lead.zip(lead.as_deref())),
        };
        (0..self.codings.len()).map(plane).collect()
    }

    fn plane(&self, variable: usize, window: &[f32], lead: Option<(usize, &[f32])>) -> Vec<f32> {
        let grid = self.placement.cover.grid;
        let [nx, ny, _] = grid.axes();
        let width = match &self.codings[variable].kind {
            Coded::Facies { proportions, .. } => proportions.len(),
            // The weighted sum, and the weight.
            Coded::Values(_) => 2,
        };
        let is_facies = self.codings[variable].is_facies();
        let decode_row = |tallies: &mut Vec<f32>, (row, cells): (usize, &mut [f32])| {
            tallies.fill(0.0);
            self.for_each_offer(row % ny, row / ny, window, |offer| {
                let tallies = tallies[offer.first * width..].chunks_exact_mut(width);
                let offered = offer.of(variable).iter().zip(offer.weights);
                for (along, (tally, (&number, &weight))) in tallies.zip(offered).enumerate() {
                    let is_outvoted = |(lead, chosen): (usize, &[f32])| {
                        offer.of(lead)[along] != chosen[row * nx + offer.first + along]
                    };
                    if lead.is_some_and(is_outvoted) {
                        continue;
                    }
                    if is_facies {
                        tally[number as usize] += weight;
                    } else {
                        tally[0] += weight * number;
                        tally[1] += weight;
                    }
                }
            });
            for (cell, tally) in cells.iter_mut().zip(tallies.chunks_exact(width)) {
                *cell = if is_facies { winner(tally) } else { tally[0] / tally[1] };
            }
        };
        let mut plane = vec![0.0; grid.cell_count()];
        let rows = plane.par_chunks_mut(nx).enumerate().with_min_len(CELLS_PER_TASK.div_ceil(nx));
        rows.for_each_init(|| vec![0.0; nx * width], decode_row);
        plane
    }

    fn for_each_offer(&self, y: usize, z: usize, window: &[f32], mut visit: impl FnMut(Offer<'_>)) {
        let cover = &self.placement.cover;
        let nodes = cover.scale.nodes();
        for patch_z in cover.holders(2, z) {
            for patch_y in cover.holders(1, y) {
                for patch_x in 0..cover.patches.axes()[0] {
                    let patch = [patch_x, patch_y, patch_z];
                    let corner = cover.corner(patch);
                    let first = corner[0].max(0) as usize;
                    let end = (corner[0] + nodes.axes()[0] as i32).max(0) as usize;
                    let length = end.min(cover.grid.axes()[0]).saturating_sub(first);
                    if length == 0 {
                        continue;
                    }
                    let cell = [first, y, z].map(|along| along as i32);
                    let node = [0, 1, 2].map(|axis| (cell[axis] - corner[axis]) as usize);
                    let choice = self.placement.continued(patch, cell);
                    let image = &self.images[usize::from(choice.exemplar)];
                    let source = image.size.index(choice.source.map(|along| along as usize));
                    visit(Offer {
                        first,
                        weights: &window[nodes.index(node)..][..length],
                        image,
                        source,
                    });
                }
            }
        }
    }
}

fn winner(votes: &[f32]) -> f32 {
    (0..votes.len()).max_by(|&a, &b| votes[a].total_cmp(&votes[b])).unwrap_or(0) as f32
}

/// One plane for each variable, from those that each section gives in its own view. Facies go by the
/// majority, and values by the mean of the sections that agree with that.
pub(super) fn merge(
    sections: &[(View, Vec<Vec<f32>>)],
    grid: Size,
    codings: &[Coding],
    lead: Option<usize>,
) -> Vec<Vec<f32>> {
    let sizes: Vec<_> = sections.iter().map(|(view, _)| view.size(grid)).collect();
    let offered = |variable: usize, cell: [usize; 3]| {
        let at = move |((view, planes), size): (&(View, Vec<Vec<f32>>), &Size)| {
            planes[variable][size.index(view.turn(cell))]
        };
        sections.iter().zip(&sizes).map(at)
    };
    let majority = |variable: usize, cell: [usize; 3]| {
        let Coded::Facies { proportions, .. } = &codings[variable].kind else { return f32::NAN };
        let mut votes = [0.0; MAX_FACIES];
        // A tie goes to the rarer facies, whose small bodies the sections agree on least.
        for facies in offered(variable, cell).map(|index| index as usize) {
            votes[facies] += 1.0 - 0.1 * proportions[facies] as f32;
        }
        winner(&votes[..proportions.len()])
    };
    let merged = |variable: usize, cell: [usize; 3]| {
        if codings[variable].is_facies() {
            return majority(variable, cell);
        }
        let chosen = lead.map(|lead| majority(lead, cell));
        let mut sum = 0.0;
        let mut count = 0.0;
        for (value, facies) in offered(variable, cell).zip(offered(lead.unwrap_or(0), cell)) {
            if chosen.is_none_or(|chosen| chosen == facies) {
                sum += value;
                count += 1.0;
            }
        }
        sum / count
    };
    let cells = || (0..grid.cell_count()).into_par_iter().with_min_len(CELLS_PER_TASK);
    (0..codings.len())
        .map(|variable| cells().map(|cell| merged(variable, grid.position(cell))).collect())
        .collect()
}
