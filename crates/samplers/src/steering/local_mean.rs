//! Laying a texture over a local mean, without leaving the variable's physical range.
//!
//! A variable that may be negative is shifted. One that cannot, such as a permeability, is scaled, and
//! less so near its ceiling: its odds are multiplied.

use geogrid::ValueGrid;

/// Fractions and percentages end at these.
const CEILINGS: [f64; 2] = [1.0, 100.0];

/// The factors for which the mean is worked out: this many, each so much above the last, about one.
const FACTORS: i32 = 600;
const FACTOR_STEP: f64 = 1.05;

/// The most values that stand for a histogram.
const PARTS: usize = 1000;

#[derive(Debug)]
pub(crate) struct LocalMean {
    /// For each cell, what is added to the texture, or else the factor on its odds.
    changes: Vec<f64>,
    /// The reciprocal of the ceiling, if the variable is scaled.
    flatness: Option<f64>,
    /// The cells whose local mean lies at or below zero, though the variable is scaled.
    cells_at_zero: usize,
}

impl LocalMean {
    /// For a texture of the `sorted` values, which the `data` may exceed.
    pub fn new(means: &ValueGrid, sorted: &[f64], data: impl Iterator<Item = f64>) -> Self {
        let parts = summary(sorted);
        let mean = sorted.iter().sum::<f64>() / sorted.len() as f64;
        let known = || means.values().iter().copied().filter(|local| local.is_finite());
        let [least_mean, most_mean] = range(known().chain([mean]));
        let [low, high] = range(data.chain([sorted[0], sorted[sorted.len() - 1]]));
        let physical = CEILINGS.into_iter().find(|&top| high <= top && most_mean < top);
        let physical = physical.unwrap_or(f64::INFINITY);
        let may_be_negative = low < 0.0 || mean <= 0.0 || known().sum::<f64>() <= 0.0;
        let stays_clear =
            low + least_mean - mean > high - low && high + most_mean - mean <= physical;
        if may_be_negative || stays_clear {
            return Self::shifting(means, mean);
        }

        let has_room = most_mean <= (mean + high) / 2.0;
        let flatness = if has_room { high } else { physical }.recip();
        let factors: Vec<_> = (0..=FACTORS).map(|step| power(step - FACTORS / 2)).collect();
        let mean_at = |&factor: &f64| {
            parts.iter().map(|&(value, share)| share * scale(value, factor, flatness)).sum::<f64>()
        };
        let reached: Vec<_> = factors.iter().map(mean_at).collect();
        let factor = |&local: &f64| {
            let above = reached.partition_point(|&mean| mean < local).clamp(1, factors.len() - 1);
            let share = (local - reached[above - 1]) / (reached[above] - reached[above - 1]);
            let factor = factors[above - 1] * (1.0 + share.clamp(0.0, 1.0) * (FACTOR_STEP - 1.0));
            if factor.is_finite() { factor } else { 1.0 }
        };
        Self {
            changes: means.values().iter().map(factor).collect(),
            flatness: Some(flatness),
            cells_at_zero: known().filter(|&local| local <= 0.0).count(),
        }
    }

    /// For a texture of this `mean` that has no bounds.
    pub fn shifting(means: &ValueGrid, mean: f64) -> Self {
        let shift = |&local: &f64| if local.is_finite() { local - mean } else { 0.0 };
        Self {
            changes: means.values().iter().map(shift).collect(),
            flatness: None,
            cells_at_zero: 0,
        }
    }

    /// What the texture's `value` becomes in `cell`.
    #[inline]
    pub fn apply(&self, cell: usize, value: f64) -> f64 {
        let change = self.changes[cell];
        self.flatness.map_or(value + change, |flatness| scale(value, change, flatness))
    }

    /// The texture's value that becomes `value` in `cell`.
    #[inline]
    pub fn remove(&self, cell: usize, value: f64) -> f64 {
        let change = self.changes[cell];
        self.flatness.map_or(value - change, |flatness| scale(value, change.recip(), flatness))
    }

    /// How the variable `name` follows it.
    pub fn note(&self, name: &str) -> String {
        let how = match self.flatness {
            None => "shifted to its local mean".into(),
            Some(0.0) => "scaled to its local mean, and stays above 0".into(),
            Some(flatness) => {
                format!(
                    "scaled to its local mean, and stays between 0 and {}",
                    flatness.recip() as f32
                )
            }
        };
        format!("`{name}` is {how}")
    }

    pub fn warning(&self, name: &str) -> Option<String> {
        let count = self.cells_at_zero;
        (count > 0).then(|| {
            format!(
                "`{name}` is never negative, but its local mean is 0 or less in {count} cells: it \
                 stays just above 0 there"
            )
        })
    }
}

/// Multiplies the odds of `value` under the ceiling. One beyond the ceiling stays as it is.
#[inline]
fn scale(value: f64, factor: f64, flatness: f64) -> f64 {
    let fullness = (value * flatness).clamp(0.0, 1.0);
    value * factor / (1.0 + fullness * (factor - 1.0))
}

/// `powi` may differ in its last bits between systems.
fn power(steps: i32) -> f64 {
    let power: f64 = std::iter::repeat_n(FACTOR_STEP, steps.unsigned_abs() as usize).product();
    if steps < 0 { power.recip() } else { power }
}

/// The mean and the share of each part of the `sorted` values. The parts shrink towards the top, since
/// a long tail can hold most of the mean.
fn summary(sorted: &[f64]) -> Vec<(f64, f64)> {
    let start = |part: usize| sorted.len() - sorted.len() * (PARTS - part).pow(2) / PARTS.pow(2);
    let parts = (0..PARTS).map(|part| &sorted[start(part)..start(part + 1)]);
    let summed_up = |values: &[f64]| {
        let count = values.len() as f64;
        (values.iter().sum::<f64>() / count, count / sorted.len() as f64)
    };
    parts.filter(|values| !values.is_empty()).map(summed_up).collect()
}

fn range(values: impl Iterator<Item = f64>) -> [f64; 2] {
    let widen = |[low, high]: [f64; 2], value: f64| [low.min(value), high.max(value)];
    values.fold([f64::INFINITY, f64::NEG_INFINITY], widen)
}

#[cfg(test)]
mod tests {
    use geogrid::{Geometry, Size};

    use super::*;

    #[test]
    fn each_cell_gets_its_mean_within_the_physical_range() {
        let ranks = || (0..5000).map(|step| (f64::from(step) + 0.5) / 5000.0);
        let skewed: Vec<_> = ranks().map(|rank| (9.0 * rank).exp()).collect();
        let fractions: Vec<_> = ranks().collect();
        let signed: Vec<_> = ranks().map(|rank| rank - 0.5).collect();
        let cases = [
            (skewed, [20.0, 900.0, 3000.0], [0.0, f64::INFINITY]),
            (fractions, [0.05, 0.5, 0.95], [0.0, 1.0]),
            (signed, [-7.0, 0.0, 3.0], [-7.5, 3.5]),
        ];
        for (texture, means, [floor, ceiling]) in cases {
            let geometry = Geometry::unit(Size::new(3, 1, 1).unwrap());
            let grid = ValueGrid::new(geometry, means.into()).unwrap();
            let local = LocalMean::new(&grid, &texture, std::iter::empty());
            for (cell, wanted) in means.into_iter().enumerate() {
                let laid: Vec<_> = texture.iter().map(|&value| local.apply(cell, value)).collect();
                let mean = laid.iter().sum::<f64>() / laid.len() as f64;
                assert!((mean - wanted).abs() <= 0.002 * wanted.abs().max(1.0), "{mean} {wanted}");
                assert!(laid.iter().all(|&value| floor < value && value < ceiling));
                assert!((local.remove(cell, laid[1234]) - texture[1234]).abs() < 1e-9);
            }
        }
    }
}
