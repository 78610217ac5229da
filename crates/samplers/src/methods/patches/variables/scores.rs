//! Continuous values as scores from 0 to 1, so that a byte serves any unit and any histogram.

use crate::engine::sampling::quantile;
use crate::patches::tuning::images::{RANK_SHARE, TAIL};
use geogrid::MISSING;
use rayon::prelude::*;

/// The most values at which the histogram is kept.
const KNOTS: usize = 4096;

/// The byte of score 1. The next marks a missing cell.
const TOP_BYTE: f32 = 254.0;

/// A rising map between values and scores.
#[derive(Clone, Debug)]
pub(crate) struct ScoreScale {
    values: Vec<f64>,
    /// The share of the image below each of those, with half of its ties.
    ranks: Vec<f64>,
    scores: Vec<f64>,
}

/// The finite values, in ascending order.
pub(crate) fn sorted(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<_> = values.filter(|value| value.is_finite()).collect();
    values.par_sort_unstable_by(f64::total_cmp);
    values
}

pub(crate) fn as_byte(score: f32) -> u8 {
    if score.is_nan() { MISSING } else { (score.clamp(0.0, 1.0) * TOP_BYTE + 0.5) as u8 }
}

impl ScoreScale {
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
        let score = |(&value, &rank): (&f64, &f64)| {
            let place = (value - low) / (high - low);
            let place = if place.is_finite() { place.clamp(0.0, 1.0) } else { rank };
            RANK_SHARE * rank + (1.0 - RANK_SHARE) * place
        };
        let scores = values.iter().zip(&ranks).map(score).collect();
        Self { values, ranks, scores }
    }

    /// The same scores, standing for the values of equal rank among the `sorted` ones.
    pub fn with_histogram(&self, sorted: &[f64]) -> Self {
        let values = self.ranks.iter().map(|&rank| quantile(sorted, rank)).collect();
        Self { values, ..self.clone() }
    }

    /// The values at even steps of their rank.
    pub fn quantiles(&self) -> Vec<f64> {
        const STEPS: usize = 512;
        let at_rank = |step: usize| {
            convert(&self.ranks, &self.values, 0.0, (step as f64 + 0.5) / STEPS as f64)
        };
        (0..STEPS).map(at_rank).collect()
    }

    /// The lowest and the highest value.
    pub fn range(&self) -> [f64; 2] {
        [self.values[0], self.values[self.values.len() - 1]]
    }

    /// The scores of those.
    pub fn span(&self) -> [f32; 2] {
        [self.scores[0] as f32, self.scores[self.scores.len() - 1] as f32]
    }

    /// Beyond the range, a score of one is as much again.
    fn outer_slope(&self) -> f64 {
        let [low, high] = self.range();
        if high > low { high - low } else { 1.0 }
    }

    pub fn score(&self, value: f64) -> f32 {
        convert(&self.values, &self.scores, 1.0 / self.outer_slope(), value) as f32
    }

    pub fn value(&self, score: f32) -> f64 {
        // Single precision must not put the ends a hair outside the range.
        let [low, high] = self.span();
        let value = convert(&self.scores, &self.values, self.outer_slope(), score.into());
        let [least, most] = self.range();
        match score {
            _ if score == low => least,
            _ if score == high => most,
            _ => value,
        }
    }

    pub fn scores_of(&self, values: &[f64]) -> Vec<f32> {
        values.par_iter().with_min_len(KNOTS).map(|&value| self.score(value)).collect()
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
pub(crate) struct Contrast([u8; 256]);

impl Contrast {
    /// Gives the features of `planes` a standard deviation of `deviation`. Blurring would otherwise
    /// leave a coarse level only a few of their seven bits.
    pub fn new<'a>(planes: impl IntoIterator<Item = &'a [u8]>, deviation: f32) -> Self {
        let (mean, variance) = moments(planes.into_iter().flatten().copied());
        let gain = deviation / variance.sqrt().max(1.0);
        let top = f32::from(crate::patches::engine::MAX_FEATURE);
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
pub(crate) fn moments(bytes: impl Iterator<Item = u8>) -> (f32, f32) {
    let [count, sum, squares] = bytes
        .map(u64::from)
        .fold([0; 3], |[count, sum, squares], byte| [count + 1, sum + byte, squares + byte * byte]);
    let mean = sum as f64 / count.max(1) as f64;
    (mean as f32, (squares as f64 / count.max(1) as f64 - mean * mean).max(0.0) as f32)
}
