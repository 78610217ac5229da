//! Giving blended values the roughness and the histogram of the image.

use geogrid::{MAX_FACIES, Size};
use rayon::prelude::*;

use super::{quantile, sorted};
use crate::engine::sampling::spread_over;
use crate::steering::Warp;

/// The bins in which a realization's scores are ranked.
const BINS: usize = 8192;

/// About how many cells are read to measure the roughness.
const CELLS_READ: usize = 30_000;

/// The least and the most that a cell is moved away from its neighbours' mean, in steps of this share of the gap.
const SHARPENINGS: std::ops::RangeInclusive<i8> = -10..=40;
const SHARPENING_STEP: f64 = 0.05;

/// The scores of an image, or of one of its facies, at even steps of their rank.
pub(super) struct Histogram(Vec<f64>);

impl Histogram {
    /// `None` if there are no `scores`.
    pub fn new(scores: impl Iterator<Item = f32>) -> Option<Self> {
        let scores = sorted(scores.map(f64::from));
        let knot = |knot: usize| quantile(&scores, (knot as f64 + 0.5) / BINS as f64);
        (!scores.is_empty()).then(|| Self((0..BINS).map(knot).collect()))
    }

    pub fn median(&self) -> f32 {
        self.0[BINS / 2] as f32
    }

    pub fn spans(&self, score: f32) -> bool {
        (self.0[0]..=self.0[BINS - 1]).contains(&score.into())
    }

    /// The score that `warp` turns into `score`.
    pub fn unwarped(&self, warp: Warp, score: f32) -> f32 {
        warp.remove(&self.0, score.into()) as f32
    }

    /// Takes the chosen `scores`, which lie within their `span`, from this histogram to that of `warp`.
    pub fn warp(
        &self,
        warp: Warp,
        scores: &mut [f32],
        [low, high]: [f32; 2],
        is_chosen: impl Fn(usize) -> bool,
    ) {
        const STEPS: usize = 256;
        let step = (high - low).max(f32::MIN_POSITIVE) / STEPS as f32;
        let warped = |knot: usize| warp.apply(&self.0, (low + knot as f32 * step).into()) as f32;
        let knots: Vec<_> = (0..=STEPS + 1).map(warped).collect();
        for (_, score) in scores.iter_mut().enumerate().filter(|(cell, _)| is_chosen(*cell)) {
            let place = ((*score - low) / step).min(STEPS as f32);
            let [below, above] = [0, 1].map(|next| knots[place as usize + next]);
            *score = (below + place.fract() * (above - below)).clamp(low, high);
        }
    }

    /// Moves each of the `chosen` scores this `share` of the way to the image's score of its rank.
    pub fn impose(&self, scores: &mut [f32], share: f32, is_chosen: impl Fn(usize) -> bool + Sync) {
        let chosen =
            || (0..).zip(&*scores).filter(|&(cell, _)| is_chosen(cell)).map(|(_, &score)| score);
        let low = chosen().fold(f32::INFINITY, f32::min);
        let high = chosen().fold(f32::NEG_INFINITY, f32::max);
        if low >= high {
            return;
        }
        let place =
            |score: f32| ((score - low) / (high - low) * BINS as f32).min(BINS as f32 - 0.5);
        let mut below = vec![0_usize; BINS + 1];
        chosen().for_each(|score| below[place(score) as usize + 1] += 1);
        (1..=BINS).for_each(|bin| below[bin] += below[bin - 1]);
        let of_bin = |bin: usize| {
            quantile(&self.0, (below[bin] + below[bin + 1]) as f64 / (2 * below[BINS]) as f64)
                as f32
        };
        let targets: Vec<_> = (0..BINS).map(of_bin).collect();
        scores.par_iter_mut().enumerate().with_min_len(CELLS_READ).for_each(|(cell, score)| {
            if is_chosen(cell) {
                *score = (1.0 - share) * *score + share * targets[place(*score) as usize];
            }
        });
    }
}

/// The mean squared step between neighbours along each axis, over the variance; both within any
/// `facies`. It is NaN along an axis that has no pairs.
pub(crate) fn roughness(
    size: Size,
    facies: Option<&[u8]>,
    score_at: impl Fn(usize) -> f32,
) -> [f64; 3] {
    let class_at = |cell: usize| facies.map_or(0, |facies| usize::from(facies[cell]));
    let mut by_class = [Mean::default(); MAX_FACIES];
    let mut squares = Mean::default();
    let mut steps = [Mean::default(); 3];
    for position in spread_over(size, CELLS_READ) {
        let cell = size.index(position);
        let score = f64::from(score_at(cell));
        by_class[class_at(cell)].add(score);
        squares.add(score * score);
        for (axis, steps) in steps.iter_mut().enumerate() {
            let next = size.shifted(position, unit(axis)).map(|next| size.index(next));
            if let Some(next) = next.filter(|&next| class_at(next) == class_at(cell)) {
                steps.add((f64::from(score_at(next)) - score).powi(2));
            }
        }
    }
    let of_means: f64 = by_class.iter().map(|class| class.sum.powi(2) / class.count.max(1.0)).sum();
    steps.map(|steps| steps.get() / ((squares.sum - of_means) / squares.count))
}

fn unit(axis: usize) -> [i32; 3] {
    std::array::from_fn(|other| i32::from(other == axis))
}

#[derive(Clone, Copy, Default)]
struct Mean {
    sum: f64,
    count: f64,
}

impl Mean {
    fn add(&mut self, value: f64) {
        if value.is_finite() {
            self.sum += value;
            self.count += 1.0;
        }
    }

    fn get(self) -> f64 {
        self.sum / self.count
    }
}

/// Sharpens or smooths `scores` until their [`roughness`], summed over the axes, is the `wanted` one. A
/// boundary of the `facies` is no step, or it would get a halo.
pub(super) fn match_roughness(
    scores: &mut Vec<f32>,
    size: Size,
    facies: Option<&[u8]>,
    wanted: [f64; 3],
) {
    let sides = size.axes();
    let axes: Vec<_> = (0..3).filter(|&axis| wanted[axis].is_finite() && sides[axis] > 1).collect();
    if axes.is_empty() {
        return;
    }
    let detail_at = |index: usize| {
        let cell = size.position(index);
        let mut gaps = 0.0;
        for &axis in &axes {
            let pitch: usize = sides[..axis].iter().product();
            let before = if cell[axis] > 0 { index - pitch } else { index };
            let after = if cell[axis] + 1 < sides[axis] { index + pitch } else { index };
            let is_alike =
                |&other: &usize| facies.is_none_or(|facies| facies[other] == facies[index]);
            gaps += [before, after]
                .into_iter()
                .filter(is_alike)
                .map(|other| scores[index] - scores[other])
                .sum::<f32>();
        }
        gaps / (2 * axes.len()) as f32
    };
    let cells = (0..scores.len()).into_par_iter().with_min_len(CELLS_READ);
    let details: Vec<_> = cells.map(detail_at).collect();
    let sharpened = |index: usize, amount: f32| scores[index] + amount * details[index];
    let total = |roughness: [f64; 3]| axes.iter().map(|&axis| roughness[axis]).sum::<f64>();
    let amounts: Vec<_> =
        SHARPENINGS.map(|step| (f64::from(step) * SHARPENING_STEP) as f32).collect();
    let is_too_smooth = |&amount: &f32| {
        total(roughness(size, facies, |cell| sharpened(cell, amount))) < total(wanted)
    };
    let amount = amounts[amounts.partition_point(is_too_smooth).min(amounts.len() - 1)];
    let amount = amount - SHARPENING_STEP as f32 / 2.0;
    *scores = (0..scores.len()).map(|index| sharpened(index, amount)).collect();
}
