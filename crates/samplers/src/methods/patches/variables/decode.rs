//! From the patches of the finest level to each variable in every cell. Only the patches that agree
//! with a cell on the first variable of facies have a say in the others.

use std::sync::Arc;

use geogrid::MAX_FACIES;
use rayon::prelude::*;

use super::Plane;
use crate::patches::byte_image::ByteImage;
use crate::patches::engine::Placement;
use crate::patches::terms::Openings;
use crate::patches::tuning::values::SHARPNESS;
use crate::patches::view::View;
use crate::steering::Targets;

/// The cells that a thread takes at least.
const CELLS_PER_TASK: usize = 1 << 14;

pub(crate) struct Decoder<'a> {
    pub placement: &'a Placement,
    pub view: &'a View,
    pub images: &'a [ByteImage],
    /// Away from these, the facies are left unsettled.
    pub openings: Option<&'a Openings>,
}

/// The part of a row that one patch holds.
struct Offer<'a> {
    cells: std::ops::Range<usize>,
    /// The index of its first cell among the patch's nodes, and in the image.
    node: usize,
    source: usize,
    image: &'a ByteImage,
}

impl Offer<'_> {
    fn facies(&self, variable: usize) -> &[u8] {
        &self.image.plane(variable)[self.source..][..self.cells.len()]
    }
}

/// The number of the first variable of facies, and its cells.
type Lead<'a> = Option<(usize, &'a [u8])>;

/// Each variable's plane, the lead's first. Variables of facies are those that have `targets`.
fn lead_first(
    targets: &[Option<Arc<Targets>>],
    facies: impl Fn(usize, &Targets, Lead<'_>) -> Vec<u8>,
    scores: impl Fn(usize, Lead<'_>) -> Vec<f32>,
) -> Vec<Plane> {
    let plane = |variable: usize, lead: Lead<'_>| match &targets[variable] {
        Some(targets) => Plane::Facies(facies(variable, targets, lead)),
        None => Plane::Scores(scores(variable, lead)),
    };
    let first = targets.iter().position(Option::is_some).unwrap_or(0);
    let of_first = plane(first, None);
    let lead = of_first.facies().map(|cells| (first, cells));
    let others = (0..targets.len()).filter(|&variable| variable != first);
    let mut planes: Vec<_> = others.map(|variable| plane(variable, lead)).collect();
    planes.insert(first, of_first);
    planes
}

impl Decoder<'_> {
    /// A score is NaN where no patch agrees with the lead.
    pub fn planes(&self, targets: &[Option<Arc<Targets>>]) -> Vec<Plane> {
        let facies = |variable, targets: &_, lead: Lead<'_>| self.facies(variable, targets, lead);
        lead_first(targets, facies, |variable, lead| self.scores(variable, lead))
    }

    fn window(&self, power: usize) -> Vec<f32> {
        let scale = self.placement.cover.scale;
        let raised = |node| std::iter::repeat_n(scale.window(node), power).product::<f32>();
        scale.nodes().positions().map(|node| raised(node).max(f32::MIN_POSITIVE * 1e6)).collect()
    }

    /// Fills a plane row by row. Each thread has a workspace of its own.
    fn by_rows<T: Copy + Default + Send, W: Clone + Send + Sync>(
        &self,
        workspace: W,
        fill_row: impl Fn(&mut W, [usize; 2], &mut [T]) + Sync,
    ) -> Vec<T> {
        let [nx, ny, _] = self.view.size.axes();
        let mut plane = vec![T::default(); self.view.size.cell_count()];
        let rows = plane.par_chunks_mut(nx).enumerate().with_min_len(CELLS_PER_TASK.div_ceil(nx));
        rows.for_each_with(workspace, |own, (row, cells)| {
            fill_row(own, [row % ny, row / ny], cells)
        });
        plane
    }

    /// Most cells get one facies from all their patches, so only the others are put to the vote.
    fn facies(&self, variable: usize, targets: &Targets, lead: Lead<'_>) -> Vec<u8> {
        let window = self.window(1);
        let shares_at = |cell| targets.shares(targets.row(self.view.in_grid(cell)));
        let has_zeros = (0..targets.row_count()).any(|row| targets.shares(row).contains(&0.0));
        self.by_rows(vec![false; self.view.size.axes()[0]], |disputes, [y, z], cells: &mut [u8]| {
            let span =
                self.openings.map_or(0..cells.len(), |all| all.span_of_row(self.view, [y, z]));
            if span.is_empty() {
                return;
            }
            disputes.fill(false);
            let mut copied = 0;
            self.for_each_offer(y, z, |offer| {
                let offered = offer.facies(variable);
                let range = offer.cells.clone();
                if range.end > copied {
                    cells[copied..range.end].copy_from_slice(&offered[copied - range.start..]);
                    copied = range.end;
                }
                let pairs = cells[range.clone()].iter().zip(offered);
                for (dispute, (cell, offered)) in disputes[range].iter_mut().zip(pairs) {
                    *dispute |= cell != offered;
                }
            });
            for (x, cell) in span.clone().zip(&mut cells[span]) {
                if disputes[x] || (has_zeros && shares_at([x, y, z])[usize::from(*cell)] == 0.0) {
                    *cell = winner(
                        &self.votes(variable, [x, y, z], &window, lead),
                        shares_at([x, y, z]),
                    );
                }
            }
        })
    }

    fn votes(
        &self,
        variable: usize,
        cell: [usize; 3],
        window: &[f32],
        lead: Lead<'_>,
    ) -> [f32; MAX_FACIES] {
        let cover = &self.placement.cover;
        let nodes = cover.scale.nodes();
        let position = cell.map(|along| along as i32);
        let mut votes = [0.0; MAX_FACIES];
        let [xs, ys, zs] = [0, 1, 2].map(|axis| cover.holders(axis, cell[axis]));
        for z in zs {
            for y in ys.clone() {
                for x in xs.clone() {
                    let corner = cover.corner([x, y, z]);
                    let node = [0, 1, 2].map(|axis| (position[axis] - corner[axis]) as usize);
                    let choice = self.placement.continued([x, y, z], position);
                    let offered =
                        |plane| self.images[usize::from(choice.image)].at(plane, choice.source)[0];
                    if lead.is_none_or(|(lead, chosen)| {
                        offered(lead) == chosen[cover.grid.index(cell)]
                    }) {
                        votes[usize::from(offered(variable))] += window[nodes.index(node)];
                    }
                }
            }
        }
        votes
    }

    fn scores(&self, variable: usize, lead: Lead<'_>) -> Vec<f32> {
        let window = self.window(SHARPNESS);
        self.by_rows(vec![0.0; self.view.size.axes()[0]], |totals, [y, z], sums: &mut [f32]| {
            totals.fill(0.0);
            let row = self.view.size.index([0, y, z]);
            self.for_each_offer(y, z, |offer| {
                let offered =
                    offer.image.scores(variable)[offer.source..].iter().zip(&window[offer.node..]);
                let leads = lead
                    .map(|(lead, chosen)| (offer.facies(lead), &chosen[row + offer.cells.start..]));
                for (along, (x, (score, weight))) in offer.cells.clone().zip(offered).enumerate() {
                    if leads.is_none_or(|(own, chosen)| own[along] == chosen[along]) {
                        sums[x] += weight * score;
                        totals[x] += weight;
                    }
                }
            });
            sums.iter_mut().zip(totals).for_each(|(sum, total)| *sum /= *total);
        })
    }

    #[inline(always)]
    fn for_each_offer(&self, y: usize, z: usize, mut visit: impl FnMut(Offer<'_>)) {
        let cover = &self.placement.cover;
        let nodes = cover.scale.nodes();
        for patch_z in cover.holders(2, z) {
            for patch_y in cover.holders(1, y) {
                for patch_x in 0..cover.patches.axes()[0] {
                    let patch = [patch_x, patch_y, patch_z];
                    let corner = cover.corner(patch);
                    let end = (corner[0] + nodes.axes()[0] as i32).max(0) as usize;
                    let cells = corner[0].max(0) as usize..end.min(cover.grid.axes()[0]);
                    if cells.is_empty() {
                        continue;
                    }
                    let first = [cells.start, y, z].map(|along| along as i32);
                    let node =
                        nodes.index([0, 1, 2].map(|axis| (first[axis] - corner[axis]) as usize));
                    let choice = self.placement.continued(patch, first);
                    let image = &self.images[usize::from(choice.image)];
                    visit(Offer { cells, node, source: image.index(choice.source), image });
                }
            }
        }
    }
}

/// The facies with the most `votes` that the target `shares` allow, or else the likeliest.
fn winner(votes: &[f32], shares: &[f32]) -> u8 {
    let allowed = (0..shares.len()).filter(|&facies| shares[facies] > 0.0);
    let by_votes = |a: usize, b: usize| votes[a].total_cmp(&votes[b]);
    allowed.max_by(|&a, &b| by_votes(a, b).then(shares[a].total_cmp(&shares[b]))).unwrap_or(0) as u8
}

/// One plane for each variable, from those that each section gives in its own view. Facies go by the
/// majority, and values by the mean.
pub(crate) fn merge(
    sections: &[(View, Vec<Plane>)],
    targets: &[Option<Arc<Targets>>],
) -> Vec<Plane> {
    let grid = sections[0].0.grid;
    let cells = || (0..grid.cell_count()).into_par_iter().with_min_len(CELLS_PER_TASK);
    // Calls `visit` with the planes of each section that agrees with the lead, and the cell in them.
    let agreeing = |cell: usize, lead: Lead<'_>, visit: &mut dyn FnMut(&[Plane], usize)| {
        for (view, planes) in sections {
            let own = view.size.index(view.turn(grid.position(cell)));
            let agrees = |(lead, chosen): (usize, &[u8])| {
                planes[lead].facies().is_some_and(|all| all[own] == chosen[cell])
            };
            if lead.is_none_or(agrees) {
                visit(planes, own);
            }
        }
    };
    let facies = |variable: usize, targets: &Targets, lead: Lead<'_>| {
        let majority = |cell: usize| {
            let mut votes = [0.0; MAX_FACIES];
            agreeing(cell, lead, &mut |planes, own| {
                let facies = planes[variable].facies().map_or(0, |all| usize::from(all[own]));
                // A tie goes to the rarer facies, whose small bodies the sections agree on least.
                votes[facies] += 1.0 - 0.1 * targets.global[facies];
            });
            winner(&votes, targets.shares(targets.row(grid.position(cell))))
        };
        cells().map(majority).collect()
    };
    let scores = |variable: usize, lead: Lead<'_>| {
        let mean = |cell: usize| {
            let mut sum = 0.0;
            let mut count = 0.0;
            agreeing(cell, lead, &mut |planes, own| {
                if let Plane::Scores(scores) = &planes[variable] {
                    sum += scores[own];
                    count += 1.0;
                }
            });
            sum / count
        };
        cells().map(mean).collect()
    };
    lead_first(targets, facies, scores)
}
