//! Simple kriging of one statistic's mean in each of some areas, from the means of the data in blocks.

use mpsolve::JointKriging;

use super::blocks::{Blocks, Footprint, Sampling};
use super::covariance::{Covariance, LagTable};

/// Some cells of the grid, block by block.
pub(super) type Sample = Vec<(usize, Footprint)>;

/// What the data tell of an area's mean.
#[derive(Clone, Debug)]
pub(super) struct Forecast {
    /// Of each block of the data.
    pub weights: Vec<f64>,
    /// Its error, as a weighted sum of a standard normal number for each area.
    pub errors: Vec<f64>,
}

/// The covariances between the means of any samples.
pub(super) struct Samples<'a> {
    blocks: &'a Blocks,
    between: LagTable,
    sampling: Sampling<'a>,
    doubt: f64,
}

impl<'a> Samples<'a> {
    /// All cells share a further error whose variance is `doubt`.
    pub fn new(covariance: &'a Covariance, blocks: &'a Blocks, doubt: f64) -> Self {
        let between = covariance.between(blocks.side, blocks.size);
        Self { blocks, between, sampling: Sampling::new(covariance, blocks), doubt }
    }

    fn between_blocks(&self, first: [usize; 3], second: [usize; 3]) -> f64 {
        self.doubt + self.between.at([0, 1, 2].map(|axis| first[axis] as i32 - second[axis] as i32))
    }

    /// The covariance of each block with the mean of `sample`.
    fn with_blocks(&self, sample: &Sample) -> Vec<f64> {
        let place = |(block, share)| (self.blocks.size.position(block), share);
        let parts: Vec<_> = shares(sample).map(place).collect();
        let with_block = |block| {
            parts.iter().map(|&(part, share)| share * self.between_blocks(block, part)).sum()
        };
        self.blocks.size.positions().map(with_block).collect()
    }

    /// What the mean of `sample` varies by since it does not fill its blocks.
    fn error_variance(&mut self, sample: &Sample) -> f64 {
        let parts = shares(sample).zip(sample);
        parts
            .map(|((_, share), (_, part))| share * share * self.sampling.error_variance(part))
            .sum()
    }

    /// Of the mean of `sample`.
    pub fn variance(&mut self, sample: &Sample) -> f64 {
        mean_over(sample, &self.with_blocks(sample)).max(0.0) + self.error_variance(sample)
    }

    /// With a `deviation`, that is each area's before the data, in place of the natural one.
    pub fn forecasts(
        &mut self,
        areas: &[Sample],
        data: &Sample,
        deviations: &[Option<f64>],
    ) -> Vec<Forecast> {
        let with_areas: Vec<_> = areas.iter().map(|area| self.with_blocks(area)).collect();
        let mut errors: Vec<_> =
            data.iter().map(|(_, part)| self.sampling.error_variance(part)).collect();
        errors.extend(areas.iter().map(|area| self.error_variance(area)));
        let places: Vec<_> =
            data.iter().map(|&(block, _)| self.blocks.size.position(block)).collect();
        let covariance = |first: usize, second: usize| {
            let [low, high] = [first.min(second), first.max(second)];
            let shared = match [low, high].map(|number| number.checked_sub(data.len())) {
                [Some(area), Some(other)] => mean_over(&areas[area], &with_areas[other]),
                [None, Some(area)] => with_areas[area][data[low].0],
                _ => self.between_blocks(places[low], places[high]),
            };
            if first == second { shared + errors[first] } else { shared }
        };
        let JointKriging { weights, errors, .. } =
            JointKriging::new(data.len(), areas.len(), covariance);

        let mut forecasts = Vec::new();
        for (area, (weights, errors)) in weights.into_iter().zip(errors).enumerate() {
            let natural = covariance(data.len() + area, data.len() + area);
            let forecast = Forecast { weights, errors };
            forecasts.push(match deviations[area] {
                Some(deviation) => forecast.with_prior(natural, deviation * deviation),
                None => forecast,
            });
        }
        forecasts
    }
}

impl Forecast {
    pub fn deviation(&self) -> f64 {
        self.errors.iter().map(|weight| weight * weight).sum::<f64>().sqrt()
    }

    /// Bayes's rule, with the same evidence under a `new` variance before the data in place of the `old`.
    fn with_prior(mut self, old: f64, new: f64) -> Self {
        let after = self.deviation().powi(2);
        let gain = if old > 0.0 { 1.0 / (1.0 - after / old + after / new) } else { 0.0 };
        self.weights.iter_mut().for_each(|weight| *weight *= gain);
        self.errors.iter_mut().for_each(|weight| *weight *= gain.sqrt());
        self
    }
}

/// Each block of a sample, and the share of its cells that lie there.
pub(super) fn shares(sample: &Sample) -> impl Iterator<Item = (usize, f64)> {
    let cells: usize = sample.iter().map(|(_, part)| part.cells).sum();
    sample.iter().map(move |(block, part)| (*block, part.cells as f64 / cells as f64))
}

fn mean_over(sample: &Sample, by_block: &[f64]) -> f64 {
    shares(sample).map(|(block, share)| share * by_block[block]).sum()
}
