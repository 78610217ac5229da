//! Continuous values as levels from 0 to 1, so that a byte serves any unit and any histogram.

use geogrid::MISSING;
use rayon::prelude::*;

/// The most values at which the histogram is kept.
const KNOTS: usize = 4096;

/// A level is this much the value's rank, and otherwise its place in the range. Ranks tell the
/// common values apart, and the range keeps the rare extremes distinct.
const RANK_SHARE: f64 = 0.5;

/// The share of the values at each end that lies beyond that range.
const TAIL: f64 = 0.005;

/// The byte of level 1. The next marks a missing cell.
pub(super) const TOP_BYTE: f32 = 254.0;

/// A rising map between values and levels.
#[derive(Clone, Debug)]
pub(super) struct Levels {
    values: Vec<f64>,
    /// The share of the image below each of those, with half of its ties.
    ranks: Vec<f64>,
    levels: Vec<f64>,
}

/// The finite values, in ascending order.
pub(super) fn sorted(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<_> = values.filter(|value| value.is_finite()).collect();
    values.par_sort_unstable_by(f64::total_cmp);
    values
}

/// Interpolates between the `sorted` values, each of which stands for an equal share of the ranks.
pub(super) fn quantile(sorted: &[f64], rank: f64) -> f64 {
    let place = (rank * sorted.len() as f64 - 0.5).clamp(0.0, (sorted.len() - 1) as f64);
    let below = sorted[place as usize];
    below + place.fract() * (sorted[place.ceil() as usize] - below)
}

pub(super) fn as_byte(level: f32) -> u8 {
    if level.is_nan() { MISSING } else { (level.clamp(0.0, 1.0) * TOP_BYTE + 0.5) as u8 }
}

impl Levels {
    /// Of an image's `sorted` values, of which there is at least one.
    pub fn new(sorted: &[f64]) -> Self {
        let knots = sorted.len().min(KNOTS);
        let knot = |number: usize| sorted[number * (sorted.len() - 1) / (knots - 1).max(1)];
        let mut values: Vec<_> = (0..knots).map(knot).collect();
        values.dedup();
        let rank = |&value: &f64| {
            let below = sorted.partition_point(|&other| other < value);
            let up_to = sorted.partition_point(|&other| other <= value);
            (below + up_to) as f64 / (2 * sorted.len()) as f64
        };
        let ranks: Vec<_> = values.iter().map(rank).collect();
        let [low, high] = [TAIL, 1.0 - TAIL].map(|rank| quantile(sorted, rank));
        let level = |(&value, &rank): (&f64, &f64)| {
            let place = (value - low) / (high - low);
            let place = if place.is_finite() { place.clamp(0.0, 1.0) } else { rank };
            RANK_SHARE * rank + (1.0 - RANK_SHARE) * place
        };
        let levels = values.iter().zip(&ranks).map(level).collect();
        Self { values, ranks, levels }
    }

    /// The same levels, standing for the values of equal rank among the `sorted` ones.
    pub fn with_histogram(&self, sorted: &[f64]) -> Self {
        let values = self.ranks.iter().map(|&rank| quantile(sorted, rank)).collect();
        Self { values, ..self.clone() }
    }

    /// The lowest and the highest value.
    pub fn range(&self) -> [f64; 2] {
        [self.values[0], self.values[self.values.len() - 1]]
    }

    /// The levels of those.
    pub fn span(&self) -> [f32; 2] {
        [self.levels[0] as f32, self.levels[self.levels.len() - 1] as f32]
    }

    /// Beyond the range, a level of one is as much again.
    fn outer_slope(&self) -> f64 {
        let [low, high] = self.range();
        if high > low { high - low } else { 1.0 }
    }

    pub fn level(&self, value: f64) -> f32 {
        convert(&self.values, &self.levels, 1.0 / self.outer_slope(), value) as f32
    }

    pub fn value(&self, level: f32) -> f64 {
        // Single precision must not put the ends a hair outside the range.
        let [low, high] = self.span();
        let value = convert(&self.levels, &self.values, self.outer_slope(), level.into());
        let [least, most] = self.range();
        match level {
            _ if level == low => least,
            _ if level == high => most,
            _ => value,
        }
    }

    pub fn levels_of(&self, values: &[f64]) -> Vec<f32> {
        values.par_iter().with_min_len(KNOTS).map(|&value| self.level(value)).collect()
    }
}

/// Follows the line through the knots, and `outer_slope` beyond them. NaN stays NaN.
fn convert(from: &[f64], to: &[f64], outer_slope: f64, at: f64) -> f64 {
    let above = from.partition_point(|&knot| knot < at);
    if above == 0 || above == from.len() {
        let end = above.saturating_sub(1);
        return to[end] + (at - from[end]) * outer_slope;
    }
    let share = (at - from[above - 1]) / (from[above] - from[above - 1]);
    to[above - 1] + share * (to[above] - to[above - 1])
}

/// From the blurred bytes of one level of patches to its features.
#[derive(Clone, Debug)]
pub(super) struct Contrast([u8; 256]);

impl Contrast {
    /// Gives the features of `planes` a standard deviation of `deviation`. Blurring would otherwise
    /// leave a coarse level only a few of their seven bits.
    pub fn new<'a>(planes: impl IntoIterator<Item = &'a Vec<u8>>, deviation: f32) -> Self {
        let (mean, variance) = moments(planes.into_iter().flatten().copied());
        let gain = deviation / variance.sqrt().max(1.0);
        let top = f32::from(super::engine::MAX_FEATURE);
        let feature =
            |byte: usize| (top / 2.0 + gain * (byte as f32 - mean)).round().clamp(0.0, top);
        Self(std::array::from_fn(|byte| feature(byte) as u8))
    }

    #[inline(always)]
    pub fn feature(&self, byte: u8) -> u8 {
        self.0[usize::from(byte)]
    }

    pub fn features(&self, mut plane: Vec<u8>) -> Vec<u8> {
        plane.iter_mut().for_each(|byte| *byte = self.feature(*byte));
        plane
    }
}

/// The mean and the variance.
pub(super) fn moments(bytes: impl Iterator<Item = u8>) -> (f32, f32) {
    let [count, sum, squares] = bytes
        .map(u64::from)
        .fold([0; 3], |[count, sum, squares], byte| [count + 1, sum + byte, squares + byte * byte]);
    let mean = sum as f64 / count.max(1) as f64;
    (mean as f32, (squares as f64 / count.max(1) as f64 - mean * mean).max(0.0) as f32)
}
