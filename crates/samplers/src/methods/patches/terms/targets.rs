//! A servosystem on features. While a bin of the targets is short of a facies, its patches are asked
//! to look a little more like that facies. They can only answer with patches of the image, so this
//! adds or removes whole bodies, and makes no specks.

use rayon::prelude::*;

use super::{Context, FaciesSet};
use crate::patches::engine::{MAX_FEATURE, Placement};
use crate::patches::tuning::steering::{
    CARRIED, DAMPING_CELLS, GAIN, LEAST_VARIANCE, MAX_BIAS, OVERSHOOT, UNWINDING,
};
use crate::patches::variables::FaciesChannels;
use crate::steering::Targets;

/// About how many cells are read to tell the proportions of a large grid.
const CELLS_READ: usize = 1 << 20;

/// How far each facies of one variable is favoured in each bin.
#[derive(Debug)]
pub(crate) struct Steering<'a> {
    pub variable: usize,
    targets: &'a Targets,
    channels: &'a FaciesChannels,
    strength: f32,
    /// The facies of earlier stages. The targets are shares of the other cells.
    laid: FaciesSet,
    /// By counter of the targets, in units of a feature.
    biases: Vec<f32>,
}

/// What a bin has of one facies.
#[derive(Clone, Copy, Default)]
struct Count {
    cells: u32,
    found: u32,
    wanted: f32,
}

/// What each bin has of each facies, by counter of the targets.
pub(crate) struct Census(Vec<Count>);

impl Census {
    /// Over all bins.
    pub fn proportions(&self, facies_count: usize) -> Vec<f64> {
        let proportion = |facies: usize| {
            let bins = || self.0[facies..].iter().step_by(facies_count);
            let cells: f64 = bins().map(|count| f64::from(count.cells)).sum();
            bins().map(|count| f64::from(count.found)).sum::<f64>() / cells.max(1.0)
        };
        (0..facies_count).map(proportion).collect()
    }
}

impl<'a> Steering<'a> {
    pub fn new(
        variable: usize,
        (targets, channels): (&'a Targets, &'a FaciesChannels),
        strength: f32,
        laid: FaciesSet,
    ) -> Self {
        let biases = vec![0.0; targets.counter_count];
        Self { variable, targets, channels, strength, laid, biases }
    }

    pub fn is_uniform(&self) -> bool {
        self.targets.row_count() == 1
    }

    /// What is added to each of its channels at the grid's `cell`.
    #[inline(always)]
    pub fn shift_at(&self, cell: [usize; 3], shifts: &mut [f32]) {
        let counters = self.targets.counters(self.targets.row(cell));
        shifts.fill(0.0);
        let mut total = 0.0;
        for (facies, &counter) in (0..).zip(counters) {
            let bias = self.biases[counter as usize];
            total += bias;
            for (channel, shift) in shifts.iter_mut().enumerate() {
                *shift += if self.channels.is_inside(facies, channel) { bias } else { 0.0 };
            }
        }
        let mean = total / counters.len() as f32;
        shifts.iter_mut().for_each(|shift| *shift -= mean);
    }

    /// Between levels.
    pub fn relax(&mut self) {
        self.biases.iter_mut().for_each(|bias| *bias *= CARRIED);
    }

    /// Favours what the `census` is short of.
    pub fn adjust(&mut self, census: &Census) {
        let limit = MAX_BIAS * f32::from(MAX_FEATURE);
        let gain = self.strength * GAIN * f32::from(MAX_FEATURE);
        for (bias, count) in self.biases.iter_mut().zip(&census.0) {
            let cells = count.cells as f32 + DAMPING_CELLS;
            let share = count.wanted / cells;
            let shortfall = (count.wanted - count.found as f32) / cells;
            let deviation = (share * (1.0 - share)).max(LEAST_VARIANCE).sqrt();
            let has_overshot = *bias * shortfall < 0.0 && shortfall.abs() > OVERSHOOT * deviation;
            if has_overshot && !self.targets.are_the_image_s {
                *bias *= UNWINDING;
            }
            *bias = (*bias + gain * shortfall / deviation).clamp(-limit, limit);
        }
    }

    /// Counts the facies that each cell's nearest patch gives it, on evenly spread rows.
    pub fn census(&self, placement: &Placement, context: &Context<'_>) -> Census {
        let Context { view, images, openings, .. } = context;
        let targets = self.targets;
        let varies = targets.vary();
        let cover = &placement.cover;
        let [nx, ny, nz] = cover.grid.axes();
        let spacing = cover.scale.spacing;
        let skip = spacing[1].max(2).max(cover.grid.cell_count() / CELLS_READ / spacing[0]).min(ny);
        let columns: Vec<_> = (0..nx).step_by(spacing[0]).map(|x| (x, cover.owner(0, x))).collect();
        let runs: Vec<_> = columns.chunk_by(|a, b| a.1 == b.1).collect();
        let mut rows: Vec<_> =
            (0..nz).flat_map(|z| (z % skip..ny).step_by(skip).map(move |y| [y, z])).collect();
        if let Some(openings) = openings.filter(|_| targets.conditions.update_region.is_some()) {
            rows.retain(|&row| !openings.span_of_row(view, row).is_empty());
        }
        let count_rows = |rows: &[[usize; 2]]| {
            let mut counts = vec![Count::default(); self.biases.len()];
            let mut uniform = [0_u32; 256];
            for &[y, z] in rows {
                let patch_y = cover.owner(1, y);
                let patch_z = cover.owner(2, z);
                for &run in &runs {
                    let choice = placement.brought([run[0].1, patch_y, patch_z], [run[0].0, y, z]);
                    let cells = images[usize::from(choice.image)].at(self.variable, choice.source);
                    if !varies {
                        let read = cells[..run.len() * spacing[0] - spacing[0] + 1].iter();
                        read.step_by(spacing[0])
                            .for_each(|&facies| uniform[usize::from(facies)] += 1);
                        continue;
                    }
                    for &(x, _) in run {
                        if targets.conditions.is_counted(view.grid_index([x, y, z])) {
                            let row = targets.row(view.in_grid([x, y, z]));
                            self.add(&mut counts, row, cells[x - run[0].0], 1);
                        }
                    }
                }
            }
            for (facies, &cells) in (0..).zip(&uniform[..targets.global.len()]) {
                self.add(&mut counts, 0, facies, cells);
            }
            counts
        };
        let parts: Vec<_> =
            rows.par_chunks(1 + (1 << 16) / columns.len()).map(count_rows).collect();
        let mut counts = vec![Count::default(); self.biases.len()];
        for part in parts {
            for (count, part) in counts.iter_mut().zip(part) {
                count.cells += part.cells;
                count.found += part.found;
                count.wanted += part.wanted;
            }
        }
        Census(counts)
    }

    /// Counts some `cells` of `facies` whose targets are those of `row`.
    #[inline(always)]
    fn add(&self, counts: &mut [Count], row: usize, facies: u8, cells: u32) {
        if self.laid.contains(facies) {
            return;
        }
        let counters = self.targets.counters(row);
        for (&counter, share) in counters.iter().zip(self.targets.shares(row)) {
            counts[counter as usize].cells += cells;
            counts[counter as usize].wanted += share * cells as f32;
        }
        counts[counters[usize::from(facies)] as usize].found += cells;
    }
}
