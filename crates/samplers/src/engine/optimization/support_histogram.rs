use geogrid::{Size, ValueGrid};
use mpstats::block_sums;

use super::blocks::Blocks;
use super::{Change, Component};
use crate::Error;
use crate::stored::{require, stored};

stored! {
    /// The histogram of an image's averages over a block, as quantiles at even steps of probability
    /// (Deutsch and Gringarten, 2000, details 1 to 3 after Eq 3).
    pub struct SupportTarget {
        block: Size,
        /// Each threshold on a block's sum, and the share of the blocks below it.
        quantiles: Vec<[f64; 2]>,
    }
}

impl SupportTarget {
    /// `count` quantiles, from 1 to 1000, over all blocks that fit in the informed cells.
    pub fn new(image: &ValueGrid, block: Size, count: usize) -> Result<Self, Error> {
        crate::error::check_range("quantiles", count, 1, 1000)?;
        let (_, mut sums) = block_sums(image.size(), image.values(), block)?;
        sums.retain(|sum| sum.is_finite());
        sums.sort_unstable_by(f64::total_cmp);
        let (Some(lowest), Some(highest)) = (sums.first(), sums.last()) else {
            return Err(mpstats::Error::TemplateTooLarge {
                span: block.axes(),
                image: image.size(),
            }
            .into());
        };
        // Many blocks may tie at a quantile, and rounding must not move them across it.
        let nudge = 1e-7 * (highest - lowest) + 1e-11 * highest.abs() + f64::MIN_POSITIVE;
        let quantile = |number: usize| {
            let threshold = sums[(2 * number + 1) * sums.len() / (2 * count)] + nudge;
            [threshold, sums.partition_point(|&sum| sum < threshold) as f64 / sums.len() as f64]
        };
        Ok(Self { block, quantiles: (0..count).map(quantile).collect() })
    }

    /// The block.
    pub fn block(&self) -> Size {
        self.block
    }

    fn check(&self) -> Result<(), Error> {
        crate::error::check_range("quantiles", self.quantiles.len(), 1, 1000)?;
        let is_quantile =
            |[threshold, share]: &[f64; 2]| !threshold.is_nan() && (0.0..=1.0).contains(share);
        let ascend = self.quantiles.is_sorted_by_key(|[threshold, _]| threshold);
        require(ascend && self.quantiles.iter().all(is_quantile), "quantiles")
    }
}

/// The squared errors of the distribution function of the averages over a block (Deutsch and
/// Gringarten, 2000, Eq 3). With a block of one cell it is the histogram.
#[derive(Clone, Debug)]
pub struct SupportHistogram {
    blocks: Blocks,
    sums: Vec<f64>,
    /// How many thresholds each block's sum has reached.
    classes: Vec<u16>,
    /// The thresholds, between two infinities.
    bounds: Vec<f64>,
    /// For each threshold, the blocks below it less their target.
    surplus: Vec<f64>,
    /// What the last change would add to each surplus, and the blocks whose class it would change.
    shifts: Vec<f64>,
    moves: Vec<(usize, u16)>,
}

impl SupportHistogram {
    /// It is an error if the target's block does not fit in the grid.
    pub fn new(size: Size, cells: &[f64], target: &SupportTarget) -> Result<Self, Error> {
        let (places, sums) = block_sums(size, cells, target.block)?;
        let thresholds: Vec<_> = target.quantiles.iter().map(|[threshold, _]| *threshold).collect();
        let classes: Vec<_> = sums
            .iter()
            .map(|&sum| thresholds.partition_point(|&threshold| threshold <= sum) as u16)
            .collect();
        let mut counts = vec![0.0; thresholds.len() + 1];
        let mut below = 0.0;
        classes.iter().for_each(|&class| counts[usize::from(class)] += 1.0);
        let surplus = target.quantiles.iter().zip(counts).map(|([_, share], count)| {
            below += count;
            below - share * sums.len() as f64
        });
        Ok(Self {
            blocks: Blocks { block: target.block, places },
            surplus: surplus.collect(),
            sums,
            classes,
            shifts: vec![0.0; thresholds.len()],
            bounds: [&[f64::NEG_INFINITY][..], &thresholds, &[f64::INFINITY]].concat(),
            moves: Vec::new(),
        })
    }
}

impl Component<f64> for SupportHistogram {
    fn value(&self) -> f64 {
        self.surplus.iter().map(|surplus| (surplus / self.sums.len() as f64).powi(2)).sum()
    }

    fn rise(&mut self, _: &[f64], change: &Change<f64>) -> f64 {
        let Self { blocks, sums, classes, bounds, surplus, shifts, moves } = self;
        shifts.fill(0.0);
        moves.clear();
        blocks.for_each_row(change.position, |row| {
            for ((block, sum), &old) in row.clone().zip(&sums[row.clone()]).zip(&classes[row]) {
                let sum = sum + (change.to - change.from);
                let mut class = usize::from(old);
                while class < shifts.len() && sum >= bounds[class + 1] {
                    shifts[class] -= 1.0;
                    class += 1;
                }
                while sum < bounds[class] {
                    class -= 1;
                    shifts[class] += 1.0;
                }
                if class != usize::from(old) {
                    moves.push((block, class as u16));
                }
            }
        });
        shifts
            .iter()
            .zip(surplus.iter())
            .map(|(shift, surplus)| shift * (2.0 * surplus + shift))
            .sum::<f64>()
            / (sums.len() as f64).powi(2)
    }

    fn accept(&mut self, _: &[f64], change: &Change<f64>) {
        self.surplus.iter_mut().zip(&self.shifts).for_each(|(surplus, shift)| *surplus += shift);
        self.moves.iter().for_each(|&(block, class)| self.classes[block] = class);
        self.blocks.for_each_row(change.position, |row| {
            self.sums[row].iter_mut().for_each(|sum| *sum += change.to - change.from)
        });
    }
}
