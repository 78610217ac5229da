//! Giving blended values the roughness and the histogram of the image.

use geogrid::Size;
use rayon::prelude::*;

use crate::engine::sampling::spread_over;
use crate::patches::levels::{quantile, sorted};

/// The bins in which a realization's levels are ranked.
const BINS: usize = 8192;

/// About how many cells are read to measure the roughness.
const CELLS_READ: usize = 100_000;

/// The least and the most that a cell is moved away from its neighbours' mean, in steps of this share of the gap.
const SHARPENINGS: std::ops::RangeInclusive<i8> = -10..=40;
const SHARPENING_STEP: f64 = 0.05;

/// The levels of an image, or of one of its facies, at even steps of their rank.
pub(super) struct Histogram(Vec<f64>);

impl Histogram {
    /// `None` if there are no `levels`.
    pub fn new(levels: impl Iterator<Item = f32>) -> Option<Self> {
        let levels = sorted(levels.map(f64::from));
        let knot = |knot: usize| quantile(&levels, (knot as f64 + 0.5) / BINS as f64);
        (!levels.is_empty()).then(|| Self((0..BINS).map(knot).collect()))
    }

    pub fn median(&self) -> f32 {
        self.0[BINS / 2] as f32
    }

    /// Moves each of the `chosen` levels this `share` of the way to the image's level of its rank.
    pub fn impose(&self, levels: &mut [f32], share: f32, is_chosen: impl Fn(usize) -> bool + Sync) {
        let chosen =
            || (0..).zip(&*levels).filter(|&(cell, _)| is_chosen(cell)).map(|(_, &level)| level);
        let low = chosen().fold(f32::INFINITY, f32::min);
        let high = chosen().fold(f32::NEG_INFINITY, f32::max);
        if low >= high {
            return;
        }
        let place =
            |level: f32| ((level - low) / (high - low) * BINS as f32).min(BINS as f32 - 0.5);
        let mut below = vec![0_usize; BINS + 1];
        chosen().for_each(|level| below[place(level) as usize + 1] += 1);
        (1..=BINS).for_each(|bin| below[bin] += below[bin - 1]);
        let of_bin = |bin: usize| {
            quantile(&self.0, (below[bin] + below[bin + 1]) as f64 / (2 * below[BINS]) as f64)
                as f32
        };
        let targets: Vec<_> = (0..BINS).map(of_bin).collect();
        levels.par_iter_mut().enumerate().with_min_len(CELLS_READ).for_each(|(cell, level)| {
            if is_chosen(cell) {
                *level = (1.0 - share) * *level + share * targets[place(*level) as usize];
            }
        });
    }
}

/// The mean squared step between neighbours along each axis, over the variance. It is NaN along an
/// axis that has no pairs.
pub(super) fn roughness(size: Size, level_at: impl Fn([usize; 3]) -> f32) -> [f64; 3] {
    let mut levels = Mean::default();
    let mut squares = Mean::default();
    let mut steps = [Mean::default(); 3];
    for cell in spread_over(size, CELLS_READ) {
        let level = f64::from(level_at(cell));
        levels.add(level);
        squares.add(level * level);
        for (axis, steps) in steps.iter_mut().enumerate() {
            if let Some(next) = size.shifted(cell, unit(axis)) {
                steps.add((f64::from(level_at(next)) - level).powi(2));
            }
        }
    }
    steps.map(|steps| steps.get() / (squares.get() - levels.get().powi(2)))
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

/// Sharpens or smooths `levels` until their [`roughness`] is the `wanted` one.
pub(super) fn match_roughness(levels: &mut Vec<f32>, size: Size, wanted: [f64; 3]) {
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
            gaps += 2.0 * levels[index] - levels[before] - levels[after];
        }
        gaps / (2 * axes.len()) as f32
    };
    let cells = (0..levels.len()).into_par_iter().with_min_len(CELLS_READ);
    let details: Vec<_> = cells.map(detail_at).collect();
    let sharpened = |index: usize, amount: f32| levels[index] + amount * details[index];
    let total = |roughness: [f64; 3]| axes.iter().map(|&axis| roughness[axis]).sum::<f64>();
    let amounts: Vec<_> =
        SHARPENINGS.map(|step| (f64::from(step) * SHARPENING_STEP) as f32).collect();
    let is_too_smooth = |&amount: &f32| {
        total(roughness(size, |cell| sharpened(size.index(cell), amount))) < total(wanted)
    };
    let amount = amounts[amounts.partition_point(is_too_smooth).min(amounts.len() - 1)];
    let amount = amount - SHARPENING_STEP as f32 / 2.0;
    *levels = (0..levels.len()).map(|index| sharpened(index, amount)).collect();
}
