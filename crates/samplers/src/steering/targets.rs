//! The target proportions of each cell.

use std::sync::Arc;

use geogrid::{Datum, Layout, LocalProportions, MISSING};

use super::seeds::Seeds;
use super::soft::{SoftParts, combined};
use super::soft_points::SoftPoints;
use super::{Aim, Persistence, normalize, update_by_ratios};
use crate::engine::sampling::spread_over;
use crate::stream::Stream;
use crate::{Conditions, Error};

/// Where no number of bins is given.
const DEFAULT_BINS: usize = 10;

/// A layer with this many cells has a proportion steady enough to steer on its own.
const STEERABLE_LAYER: usize = 400;

/// The cells for each bin, and the fewest bins, where the layers of a trend are binned apart. In wider
/// bins a facies gathers at the rich end, and narrower ones break more bodies.
const LAYER_BIN_CELLS: usize = 320;
const LEAST_LAYER_BINS: usize = 5;

/// Layers whose mean targets are this close need no bins of their own.
const SAME_LAYER: f32 = 0.02;

/// Targets this close to the image's proportions are taken to be those.
const SAME_SHARE: f32 = 1e-5;

/// What an inactive cell weighs in the mean target. Coarse grids still draw it, so its facies must
/// not count as forbidden.
const INACTIVE_WEIGHT: f64 = 1e-12;

/// The rows of local targets that are read, and the rounds that it takes, to bring them to an aim.
const ROWS_READ: usize = 2000;
const FITTING_ROUNDS: usize = 8;

/// What becomes of soft data.
#[derive(Clone, Copy)]
pub(crate) enum SoftRule<'a> {
    /// A cube becomes targets, and points are drawn before all else.
    Follow {
        persistence: &'a dyn Fn() -> Persistence,
        /// How many of its lengths apart a cube's [`Seeds`] lie, if the method takes any. Closer
        /// ones follow the cube better, and break more bodies.
        seed_spacing: Option<f32>,
    },
    /// The method has a rule of its own.
    LeaveToMethod,
}

/// How a cell finds its row of targets.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Rows {
    One,
    ByRegion,
    ByLayout(Layout),
}

/// The proportions that each cell aims for, and the bins of the multiple servosystem
/// (Lyster, 2009, §4.1.3).
#[derive(Clone, Debug)]
pub(crate) struct Targets {
    /// The job's, with the missing cells of initial grids masked, and with only those soft data that
    /// are left to the method.
    pub conditions: Arc<Conditions>,
    /// The mean target of the active cells.
    pub global: Vec<f32>,
    /// The proportions of each region's image, one after another.
    images: Vec<f32>,
    /// Whether every cell aims for the proportions of its image.
    pub are_the_image_s: bool,
    /// Whether they were drawn for one realization, which need not meet them as exactly as a user's.
    pub are_drawn: bool,
    /// What was made of the soft data, for the user to know.
    pub notes: Vec<String>,
    rows: Rows,
    shares: Vec<f32>,
    /// For each row and facies, its counter in a [`Tally`](super::Tally).
    counters: Vec<u32>,
    pub counter_count: usize,
    certain: Option<Vec<u8>>,
    soft_points: SoftPoints,
    seeds: Option<Seeds>,
    /// Whether a soft cube has a part in the targets.
    pub has_soft_cube: bool,
}

impl Targets {
    /// `images` holds the proportions of each region's image.
    pub fn new(
        conditions: &Conditions,
        images: &[Vec<f64>],
        soft_rule: SoftRule<'_>,
        bins: Option<usize>,
    ) -> Result<Self, Error> {
        let mut conditions = conditions.clone();
        conditions.mask = conditions.active_cells()?;
        let size = conditions.geometry.size();
        let facies = images[0].len();
        let of_region = |region: usize| {
            conditions.given_proportions(region).unwrap_or(&images[region % images.len()])
        };
        let regions = 0..conditions.region_count();
        let regional: Vec<_> = regions.flat_map(of_region).map(|&share| share as f32).collect();
        let sources =
            conditions.soft.take().into_iter().chain(conditions.more_soft.drain(..)).collect();
        let prior = |cell: usize| &regional[conditions.region(cell) * facies..][..facies];
        let (parts, left_to_method) = match soft_rule {
            SoftRule::Follow { persistence, .. } => {
                (SoftParts::of_all(sources, &prior, persistence)?, None)
            }
            SoftRule::LeaveToMethod => (SoftParts::default(), combined(sources, &prior)?),
        };
        conditions.soft = left_to_method;
        let (rows, shares) = lay_out(&conditions, regional, parts.cube.as_ref());

        let row_count = shares.len() / facies;
        let layer = size.cell_count() / size.axes()[2];
        let may_steer_layers = bins.is_none() && layer >= STEERABLE_LAYER;
        let (counters, bin_count) = match rows {
            Rows::ByLayout(Layout::Cube)
                if may_steer_layers && conditions.trend.as_ref().is_some_and(differs_by_layer) =>
            {
                let bins = (layer / LAYER_BIN_CELLS).clamp(LEAST_LAYER_BINS, DEFAULT_BINS);
                bin_by_layer(&shares, facies, layer, bins)
            }
            Rows::ByLayout(layout) if layout != Layout::Curve || !may_steer_layers => {
                let binned = bin(&shares, facies, bins.unwrap_or(DEFAULT_BINS));
                match conditions.trend.as_ref().filter(|_| parts.cube.is_some()) {
                    Some(trend) => split_by_trend(binned, trend),
                    None => binned,
                }
            }
            _ => ((0..shares.len() as u32).collect(), row_count),
        };
        let mut targets = Self {
            conditions: conditions.into(),
            global: vec![0.0; facies],
            images: images.iter().flatten().map(|&share| share as f32).collect(),
            are_the_image_s: false,
            are_drawn: false,
            notes: parts.notes,
            rows,
            counter_count: bin_count * facies,
            shares,
            counters,
            certain: None,
            soft_points: SoftPoints::default(),
            seeds: None,
            has_soft_cube: parts.cube.is_some(),
        };
        targets.global = targets.mean();
        targets.are_the_image_s = (0..row_count).all(|row| targets.is_the_image_s(row));
        targets.find_certain();
        if let SoftRule::Follow { persistence, seed_spacing } = soft_rule {
            if !parts.points.is_empty() {
                targets.soft_points = SoftPoints::new(parts.points, &targets, persistence());
            }
            if let Some((cube, spacing)) = parts.cube.zip(seed_spacing) {
                targets.seeds = Seeds::new(&cube, &targets, persistence(), spacing);
            }
        }
        Ok(targets)
    }

    /// Those of a realization that has an aim for each area, or else none.
    pub fn towards(self: &Arc<Self>, aims: &[Aim]) -> Arc<Self> {
        if aims.is_empty() {
            return self.clone();
        }
        let factors: Vec<_> =
            aims.iter().enumerate().map(|(area, aim)| self.factors(area, aim)).collect();
        let mut aimed = Self::clone(self);
        for (row, shares) in aimed.shares.chunks_mut(self.global.len()).enumerate() {
            shares
                .iter_mut()
                .zip(&factors[self.area_of(row)])
                .for_each(|(share, factor)| *share *= factor);
            normalize(shares, &self.global);
        }
        aimed.global = aimed.mean();
        aimed.are_the_image_s = false;
        aimed.are_drawn = true;
        aimed.into()
    }

    /// What each facies' odds are multiplied by, for `area` to have the proportions of `aim`.
    fn factors(&self, area: usize, aim: &Aim) -> Vec<f32> {
        let Aim::Shares { held, drawn } = aim else { unreachable!("facies have shares") };
        let ratio = |drawn: f64, held: f64| if held > 0.0 { (drawn / held) as f32 } else { 1.0 };
        let mut factors: Vec<_> =
            drawn.iter().zip(held).map(|(&drawn, &held)| ratio(drawn, held)).collect();
        if !self.are_local() {
            return factors;
        }
        // A cell that is nearly sure of its facies follows less, which the others make up for.
        let size = self.conditions.geometry.size();
        let counted = spread_over(size, ROWS_READ)
            .filter(|&cell| self.conditions.is_counted(size.index(cell)));
        let rows: Vec<_> =
            counted.map(|cell| self.row(cell)).filter(|&row| self.area_of(row) == area).collect();
        let sums_under = |factors: &[f32]| {
            let mut sums = vec![0.0; factors.len()];
            for &row in &rows {
                let weights =
                    || self.shares(row).iter().zip(factors).map(|(share, factor)| share * factor);
                let total: f32 = weights().sum();
                sums.iter_mut()
                    .zip(weights())
                    .for_each(|(sum, weight)| *sum += f64::from(weight / total));
            }
            sums
        };
        let before = sums_under(&vec![1.0; factors.len()]);
        let wanted: Vec<_> =
            before.iter().zip(&factors).map(|(sum, &factor)| sum * f64::from(factor)).collect();
        for _ in 0..FITTING_ROUNDS {
            let found = sums_under(&factors);
            for ((factor, &wanted), found) in factors.iter_mut().zip(&wanted).zip(found) {
                *factor *= ratio(wanted, found);
            }
        }
        factors
    }

    /// The parts of the grid that can each have an aim: its regions, unless their cells share rows.
    pub fn area_count(&self) -> usize {
        match self.rows {
            Rows::ByRegion | Rows::ByLayout(Layout::Cube) => self.conditions.region_count(),
            _ => 1,
        }
    }

    pub fn area_of(&self, row: usize) -> usize {
        match self.rows {
            Rows::ByRegion => row,
            Rows::ByLayout(Layout::Cube) => self.conditions.region(row),
            _ => 0,
        }
    }

    /// The mean of the rows, each weighted by its active cells.
    fn mean(&self) -> Vec<f32> {
        let are_rows_even = self.are_local() && self.conditions.mask.is_none();
        let mut weights = Vec::new();
        if self.rows != Rows::One && !are_rows_even {
            weights.resize(self.row_count(), 0.0);
            for (cell, position) in self.conditions.geometry.size().positions().enumerate() {
                let is_active = self.conditions.is_active(cell);
                weights[self.row(position)] += if is_active { 1.0 } else { INACTIVE_WEIGHT };
            }
        }
        let weight = |row: usize| weights.get(row).copied().unwrap_or(1.0);
        let rows = || 0..self.row_count();
        let total: f64 = rows().map(weight).sum();
        let mean = |facies: usize| {
            let weighted = rows().map(|row| weight(row) * f64::from(self.shares(row)[facies]));
            (weighted.sum::<f64>() / total) as f32
        };
        (0..self.global.len()).map(mean).collect()
    }

    fn is_the_image_s(&self, row: usize) -> bool {
        let image = self.image_shares(if self.rows == Rows::ByRegion { row } else { 0 });
        self.shares(row).iter().zip(image).all(|(share, image)| (share - image).abs() <= SAME_SHARE)
    }

    /// The proportions of the image that `region` follows.
    #[inline(always)]
    pub fn image_shares(&self, region: usize) -> &[f32] {
        let facies = self.global.len();
        let first = if self.images.len() > facies { region * facies } else { 0 };
        &self.images[first..][..facies]
    }

    pub fn has_soft_points(&self) -> bool {
        !self.soft_points.is_empty()
    }

    /// The cell and the probabilities of each.
    pub fn soft_points(&self) -> impl Iterator<Item = (usize, &[f32])> {
        self.soft_points.iter()
    }

    /// A facies for each soft point, in the order of the cells.
    pub fn draw_soft_points(&self, realization: Stream) -> Vec<Datum> {
        self.soft_points.draw(realization.branch(Stream::SOFT_POINTS))
    }

    /// A facies for a few cells of the soft cube, away from the `data`.
    pub fn draw_seeds(&self, data: &[Datum], realization: Stream) -> Vec<Datum> {
        let draw = |seeds: &Seeds| seeds.draw(self, data, realization.branch(Stream::SEEDS));
        self.seeds.as_ref().map_or(Vec::new(), draw)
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
        self.rows != Rows::One
            || self.conditions.mask.is_some()
            || self.conditions.update_region.is_some()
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

/// The rows of targets, in the most compact layout that holds them. `regional` has those of each region.
fn lay_out(
    conditions: &Conditions,
    regional: Vec<f32>,
    soft: Option<&LocalProportions>,
) -> (Rows, Vec<f32>) {
    let region_count = conditions.region_count();
    let facies = regional.len() / region_count;
    let is_gapless = |trend: &LocalProportions| !trend.values().iter().any(|share| share.is_nan());
    match (&conditions.trend, soft) {
        (None, None) if region_count == 1 => (Rows::One, regional),
        (None, None) => (Rows::ByRegion, regional),
        (Some(trend), None) if is_gapless(trend) => {
            (Rows::ByLayout(trend.layout()), trend.values().to_vec())
        }
        (trend, soft) => {
            let size = conditions.geometry.size();
            let mut cube = vec![0.0; size.cell_count() * facies];
            for ((cell, position), row) in size.positions().enumerate().zip(cube.chunks_mut(facies))
            {
                let prior = &regional[conditions.region(cell) * facies..][..facies];
                let trend = trend.as_ref().and_then(|trend| trend.at(position));
                local_target(prior, trend, soft.and_then(|soft| soft.at(position)), row);
            }
            (Rows::ByLayout(Layout::Cube), cube)
        }
    }
}

/// A trend or soft data replace the `prior`. Together, each is a departure from it.
pub(crate) fn local_target(
    prior: &[f32],
    trend: Option<&[f32]>,
    soft: Option<&[f32]>,
    target: &mut [f32],
) {
    target.copy_from_slice(trend.or(soft).unwrap_or(prior));
    if let (Some(_), Some(soft)) = (trend, soft) {
        update_by_ratios(target, soft, prior, [1.0; 2]);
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

/// Parts each bin of a cube where `trend` is above its mean from where it is not. A high trend under low
/// soft data gives the same target as the reverse, and one would make up for the other.
fn split_by_trend(
    (mut counters, bin_count): (Vec<u32>, usize),
    trend: &LocalProportions,
) -> (Vec<u32>, usize) {
    let facies = trend.facies_count();
    let means: Vec<_> = (0..facies).map(|k| mean_share(trend.values(), k, facies)).collect();
    for (position, row) in trend.size().positions().zip(counters.chunks_mut(facies)) {
        let shares = trend.at(position).unwrap_or(&means);
        for k in (0..facies).filter(|&k| shares[k] > means[k]) {
            row[k] += (bin_count * facies) as u32;
        }
    }
    (counters, 2 * bin_count)
}

/// Of facies `k` in those `rows` that are known.
fn mean_share(rows: &[f32], k: usize, facies: usize) -> f32 {
    let known = || rows[k..].iter().step_by(facies).filter(|share| !share.is_nan());
    known().map(|&share| f64::from(share)).sum::<f64>() as f32 / known().count() as f32
}

/// Whether `trend` holds a vertical curve.
fn differs_by_layer(trend: &LocalProportions) -> bool {
    let layers = if trend.layout() == Layout::Map { 1 } else { trend.size().axes()[2] };
    let facies = trend.facies_count();
    (0..facies).any(|k| {
        let mean = |layer: &[f32]| mean_share(layer, k, facies);
        let means: Vec<_> =
            trend.values().chunks(trend.values().len() / layers).map(mean).collect();
        means.iter().any(|high| means.iter().any(|low| high - low > SAME_LAYER))
    })
}

/// The same in each layer apart. Bins across layers would let one layer make up for another.
fn bin_by_layer(shares: &[f32], facies: usize, layer: usize, bins: usize) -> (Vec<u32>, usize) {
    let mut counters = Vec::with_capacity(shares.len());
    let mut bin_count = 0;
    for shares in shares.chunks(layer * facies) {
        let (within, count) = bin(shares, facies, bins);
        counters.extend(within.into_iter().map(|counter| counter + (bin_count * facies) as u32));
        bin_count += count;
    }
    (counters, bin_count)
}
