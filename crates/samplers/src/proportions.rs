//! The target proportions of each cell, and the tally that a servosystem holds against them.

use geogrid::{Layout, LocalProportions, MISSING};

use crate::Conditions;
use crate::level::Level;

/// Where no number of bins is given.
const DEFAULT_BINS: usize = 10;

/// A layer with this many cells has a proportion steady enough to steer on its own.
const STEERABLE_LAYER: usize = 400;

/// How a cell finds its row of targets.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Rows {
    One,
    ByRegion,
    ByLayout(Layout),
}

/// The proportions that each cell aims for, and the bins of the multiple servosystem
/// (Lyster, 2009, §4.1.3).
#[derive(Debug)]
pub(crate) struct Targets {
    pub conditions: Conditions,
    /// The mean target.
    pub global: Vec<f32>,
    rows: Rows,
    shares: Vec<f32>,
    /// For each row and facies, its counter in a [`Tally`].
    counters: Vec<u32>,
    pub counter_count: usize,
    certain: Option<Vec<u8>>,
}

impl Targets {
    /// `images` holds the proportions of each region's image. With `soft_as_target`, soft data
    /// shift the targets; without, they are left to the method.
    pub fn new(
        conditions: &Conditions,
        images: &[Vec<f64>],
        soft_as_target: bool,
        bins: Option<usize>,
    ) -> Self {
        let (size, facies) = (conditions.geometry.size(), images[0].len());
        let regions =
            conditions.regions.as_ref().map_or(&[None][..], |regions| &regions.proportions);
        let regional: Vec<f32> = (regions.iter().zip(images.iter().cycle()))
            .flat_map(|(own, image)| {
                own.as_ref().or(conditions.proportions.as_ref()).unwrap_or(image)
            })
            .map(|&share| share as f32)
            .collect();
        let soft = conditions.soft.as_ref().filter(|_| soft_as_target);
        let gapless = |trend: &LocalProportions| !trend.values().iter().any(|share| share.is_nan());
        let (rows, shares) = match (&conditions.trend, soft) {
            (None, None) if regions.len() == 1 => (Rows::One, regional),
            (None, None) => (Rows::ByRegion, regional),
            (Some(trend), None) if gapless(trend) => {
                (Rows::ByLayout(trend.layout()), trend.values().to_vec())
            }
            (trend, soft) => {
                let mut cube = Vec::with_capacity(size.cell_count() * facies);
                for (cell, position) in size.positions().enumerate() {
                    let prior = &regional[conditions.region(cell) * facies..][..facies];
                    let trend = trend.as_ref().and_then(|trend| trend.at(position));
                    let soft = soft.and_then(|soft| soft.at(position));
                    cube.extend_from_slice(trend.or(soft).unwrap_or(prior));
                    if let (Some(_), Some(soft)) = (trend, soft) {
                        update_by_ratios(&mut cube[cell * facies..], soft, prior, [1.0; 2]);
                    }
                }
                (Rows::ByLayout(Layout::Cube), cube)
            }
        };

        let row_count = shares.len() / facies;
        let layer = size.cell_count() / size.axes()[2];
        let bin_per_row = match rows {
            Rows::ByLayout(layout) => {
                layout == Layout::Curve && bins.is_none() && layer >= STEERABLE_LAYER
            }
            _ => true,
        };
        let (counters, bin_count) = if bin_per_row {
            ((0..shares.len() as u32).collect(), row_count)
        } else {
            bin(&shares, facies, bins.unwrap_or(DEFAULT_BINS))
        };
        let mean = |k: usize| {
            shares[k..].iter().step_by(facies).map(|&share| f64::from(share)).sum::<f64>()
        };
        let mut targets = Self {
            conditions: conditions.clone(),
            global: (0..facies).map(|k| (mean(k) / row_count as f64) as f32).collect(),
            rows,
            counter_count: bin_count * facies,
            shares,
            counters,
            certain: None,
        };
        targets.find_certain();
        targets
    }

    fn find_certain(&mut self) {
        if self.shares.contains(&1.0) {
            let certain = |cell| self.shares(self.row(cell)).iter().position(|&share| share == 1.0);
            let cells = self.conditions.geometry.size().positions();
            self.certain = Some(
                cells.map(|cell| certain(cell).map_or(MISSING, |facies| facies as u8)).collect(),
            );
        }
    }

    pub fn forget_certain(&mut self) {
        self.certain = None;
    }

    /// Sets local proportions below `least` to zero, unless a facies is that rare throughout.
    pub fn drop_below(&mut self, least: f32) {
        if self.are_local() {
            for row in self.shares.chunks_mut(self.global.len()) {
                let rare = row
                    .iter_mut()
                    .zip(&self.global)
                    .filter(|(share, global)| **share < least && **global > least);
                rare.for_each(|(share, _)| *share = 0.0);
                normalize(row, &self.global);
            }
            self.find_certain();
        }
    }

    /// Whether the targets come from a trend or soft data.
    pub fn are_local(&self) -> bool {
        matches!(self.rows, Rows::ByLayout(_))
    }

    /// Whether one cell may differ from the next in its targets, region or activity.
    pub fn vary(&self) -> bool {
        self.rows != Rows::One || self.conditions.mask.is_some()
    }

    pub fn row_count(&self) -> usize {
        self.shares.len() / self.global.len()
    }

    /// The row of targets for `cell`.
    #[inline(always)]
    pub fn row(&self, [x, y, z]: [usize; 3]) -> usize {
        let size = self.conditions.geometry.size();
        match self.rows {
            Rows::One => 0,
            Rows::ByRegion => self.conditions.region(size.index([x, y, z])),
            Rows::ByLayout(Layout::Cube) => size.index([x, y, z]),
            Rows::ByLayout(Layout::Map) => size.index([x, y, 0]),
            Rows::ByLayout(Layout::Curve) => z,
        }
    }

    #[inline(always)]
    pub fn shares(&self, row: usize) -> &[f32] {
        &self.shares[row * self.global.len()..][..self.global.len()]
    }

    #[inline(always)]
    pub fn counters(&self, row: usize) -> &[u32] {
        &self.counters[row * self.global.len()..][..self.global.len()]
    }

    /// For each cell, the facies whose target there is one, or `MISSING`.
    pub fn certain_cells(&self) -> Option<&[u8]> {
        self.certain.as_deref()
    }
}

/// Eq 4.13, with a bin of their own for the zeros and one for the ones.
fn bin(shares: &[f32], facies: usize, bins: usize) -> (Vec<u32>, usize) {
    let range = |k: usize| {
        let between =
            shares[k..].iter().step_by(facies).filter(|&&share| share > 0.0 && share < 1.0);
        between.fold((1.0_f32, 0.0_f32), |(low, high), &share| (low.min(share), high.max(share)))
    };
    let ranges: Vec<_> = (0..facies).map(range).collect();
    let counter = |(index, &share): (usize, &f32)| {
        let (low, high) = ranges[index % facies];
        let bin = match share {
            0.0 => bins,
            1.0 => bins + 1,
            _ => (((share - low) / (high - low + 1e-6) * bins as f32) as usize).min(bins - 1),
        };
        (bin * facies + index % facies) as u32
    };
    (shares.iter().enumerate().map(counter).collect(), bins + 2)
}

/// The tau model (Journel, 2002; Lyster, 2009, Eq 4.12): updates `probabilities` by `other`, both
/// being departures from `prior`, with a weight for each. Where the two rule each other out, `other`
/// prevails.
pub(crate) fn update_by_ratios(
    probabilities: &mut [f32],
    other: &[f32],
    prior: &[f32],
    taus: [f32; 2],
) {
    let against = |probability: f32| (1.0 - probability.min(1.0 - 1e-6)) / probability;
    let weigh = |ratio: f32, tau: f32| if tau == 1.0 { ratio } else { ratio.powf(tau) };
    for ((probability, &other), &prior) in probabilities.iter_mut().zip(other).zip(prior) {
        let prior = against(prior.max(1e-6));
        let odds = prior
            * weigh(against(*probability) / prior, taus[0])
            * weigh(against(other) / prior, taus[1]);
        *probability = 1.0 / (1.0 + odds);
    }
    normalize(probabilities, other);
}

/// Scales `weights` to a sum of one, or takes `fallback` if none is above zero.
#[inline(always)]
pub(crate) fn normalize(weights: &mut [f32], fallback: &[f32]) {
    let total: f32 = weights.iter().sum();
    if total > 1e-30 {
        weights.iter_mut().for_each(|weight| *weight /= total);
    } else {
        weights.copy_from_slice(&fallback[..weights.len()]);
    }
}

/// For each facies and bin, the nodes simulated so far and how many of them have that facies.
#[derive(Clone, Debug)]
pub(crate) struct Tally {
    counts: Vec<[i32; 2]>,
}

impl Tally {
    /// Counts the active nodes of `level` that have a facies.
    pub fn of(level: &Level, targets: &Targets) -> Self {
        let mut tally = Self { counts: vec![[0; 2]; targets.counter_count] };
        let lattice = &level.lattice;
        let [nx, ny, _] = lattice.nodes.axes();
        let mut uniform = [0; 256];
        for (row, facies) in level.facies.chunks(nx).enumerate() {
            let ([_, y, z], inside) = lattice.cell([lattice.margin[0], row % ny, row / ny]);
            let facies = &facies[lattice.margin[0]..nx - lattice.margin[0]];
            if inside && !targets.vary() {
                facies.iter().for_each(|&facies| uniform[usize::from(facies)] += 1);
            } else if inside {
                for (x, &facies) in (0..).step_by(lattice.spacing[0]).zip(facies) {
                    if targets.conditions.is_active(lattice.grid.index([x, y, z])) {
                        tally.change(targets, targets.row([x, y, z]), MISSING, facies);
                    }
                }
            }
        }
        if !targets.vary() {
            uniform
                .iter_mut()
                .zip(&targets.global)
                .filter(|(_, share)| **share == 0.0)
                .for_each(|(own, _)| *own = 0);
            let total = uniform[..targets.global.len()].iter().sum();
            tally.counts.iter_mut().zip(uniform).for_each(|(counts, own)| *counts = [total, own]);
        }
        tally
    }

    /// Notes that a node with the targets `row` went from one facies, or from none, to another.
    #[inline(always)]
    pub fn change(&mut self, targets: &Targets, row: usize, from: u8, to: u8) {
        // Data may hold a facies that is never drawn; the targets are shares of the other cells.
        let is_drawn =
            |facies: u8| targets.global.get(usize::from(facies)).is_some_and(|&share| share > 0.0);
        let [from, to] = [from, to].map(|facies| if is_drawn(facies) { facies } else { MISSING });
        let joined = i32::from(from == MISSING) - i32::from(to == MISSING);
        for (facies, &counter) in (0..).zip(targets.counters(row)) {
            let [total, own] = &mut self.counts[counter as usize];
            *total += joined;
            *own += i32::from(facies == to) - i32::from(facies == from);
        }
    }

    /// Adds what happened between two other tallies.
    pub fn absorb(&mut self, before: &Self, after: &Self) {
        let changes = before.counts.as_flattened().iter().zip(after.counts.as_flattened());
        for (count, (before, after)) in self.counts.as_flattened_mut().iter_mut().zip(changes) {
            *count += after - before;
        }
    }

    /// The bracket of Eq 4.14 for each facies: `shares` less the simulated proportion in the bins
    /// of `row`. It is damped while a bin has few nodes.
    #[inline(always)]
    pub fn shortfalls<'a>(
        &'a self,
        targets: &'a Targets,
        row: usize,
        shares: &'a [f32],
    ) -> impl Iterator<Item = f32> + 'a {
        targets.counters(row)[..shares.len()].iter().zip(shares).map(|(&counter, share)| {
            let [total, own] = self.counts[counter as usize];
            (share * total as f32 - own as f32) / (total as f32 + 20.0)
        })
    }

    /// The simulated proportions over all bins.
    pub fn proportions(&self, facies: usize) -> Vec<f64> {
        let sum = |k: usize, part: usize| {
            self.counts[k..].iter().step_by(facies).map(|c| f64::from(c[part])).sum::<f64>()
        };
        (0..facies).map(|k| sum(k, 1) / sum(k, 0).max(1.0)).collect()
    }
}
