//! The image's statistics, changed to what a grid can reach.

use geogrid::FaciesGrid;
use mpstats::{count_histograms, transition_probabilities};

use super::model::Statistics;

const ROUNDS: usize = 60;

impl Statistics {
    /// The nearest statistics, in relative entropy, that have the given `proportions`, so that the
    /// components do not pull apart.
    pub fn rescaled(&self, proportions: &[f32]) -> Self {
        let mut rescaled = self.clone();
        let facies = proportions.len();
        // Iterative proportional fitting (Deming and Stephan, 1940), by rows and by columns.
        for square in &mut rescaled.transitions {
            square.iter_mut().for_each(|share| *share += 1e-9);
            for [between, within] in [[facies, 1], [1, facies]].into_iter().cycle().take(8 * ROUNDS)
            {
                for (line, &target) in proportions.iter().enumerate() {
                    let places = (0..facies).map(|other| line * between + other * within);
                    let factor = f64::from(target)
                        / places.clone().map(|place| square[place]).sum::<f64>().max(1e-300);
                    places.for_each(|place| square[place] *= factor);
                }
            }
        }
        for (_, histograms) in &mut rescaled.cubes {
            histograms
                .iter_mut()
                .zip(proportions)
                .for_each(|(histogram, &target)| tilt(histogram, target.into()));
        }
        rescaled
    }

    /// Those of a grid whose `kept` nodes stay, and whose missing ones have these. Otherwise the
    /// region of an update would have to make up for all that the rest lacks.
    pub fn beside(&self, kept: &FaciesGrid) -> Self {
        let kept_share = kept.counts().iter().sum::<u64>() as f64 / kept.size().cell_count() as f64;
        let blend = |targets: &mut [f64], found: &[f64]| {
            for (target, found) in
                targets.iter_mut().zip(found).filter(|(_, found)| found.is_finite())
            {
                *target += kept_share * (found - *target);
            }
        };
        // What the kept nodes are too few to show stays as it is.
        let mut blended = self.clone();
        for (square, lag) in blended.transitions.iter_mut().zip(&self.lags) {
            if let Ok(found) = transition_probabilities(kept, &[*lag]) {
                blend(square, &found[0]);
            }
        }
        for (block, histograms) in &mut blended.cubes {
            let found = count_histograms(kept, *block).unwrap_or_default();
            histograms
                .iter_mut()
                .zip(found)
                .for_each(|(histogram, found)| blend(histogram, &found));
        }
        blended
    }
}

/// Multiplies the shares by a power of their count, until the mean count is `target` of the most.
fn tilt(histogram: &mut [f64], target: f64) {
    let fullness = |count: usize| count as f64 / (histogram.len() - 1) as f64;
    let tilted = |slope: f64| {
        let weights: Vec<_> = histogram
            .iter()
            .enumerate()
            .map(|(count, share)| (share + 1e-12) * (slope * fullness(count)).exp())
            .collect();
        let total: f64 = weights.iter().sum();
        weights.into_iter().map(move |weight| weight / total)
    };
    let [mut low, mut high] = [-200.0, 200.0];
    for _ in 0..ROUNDS {
        let middle = (low + high) / 2.0;
        let mean: f64 =
            tilted(middle).enumerate().map(|(count, share)| share * fullness(count)).sum();
        *(if mean < target { &mut low } else { &mut high }) = middle;
    }
    let shares: Vec<_> = tilted(low).collect();
    histogram.copy_from_slice(&shares);
}
