//! The image's statistics at the target proportions, so that the components do not pull apart.

use super::model::Statistics;

const ROUNDS: usize = 60;

impl Statistics {
    /// The nearest statistics, in relative entropy, that have the given `proportions`.
    pub fn rescaled(&self, proportions: &[f32]) -> Self {
        let (mut own, facies) = (self.clone(), proportions.len());
        // Iterative proportional fitting (Deming and Stephan, 1940), by rows and by columns.
        for square in &mut own.transitions {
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
        for (_, histograms) in &mut own.cubes {
            histograms
                .iter_mut()
                .zip(proportions)
                .for_each(|(histogram, &target)| tilt(histogram, target.into()));
        }
        own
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
