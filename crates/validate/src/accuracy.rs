use geogrid::{Code, Legend};
use serde::Serialize;

use crate::Error;
use crate::figures::mean;

/// The number of equal bins that probabilities fall in.
pub(crate) const BINS: usize = 10;

/// How well facies probabilities foretold what was found (Lyster, 2009, §5.1.3 and §5.3.3).
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Accuracy {
    /// The number of cells scored.
    pub count: u64,
    /// The Brier score: the mean over the cells of the squared errors of all facies' probabilities,
    /// from 0 to 2.
    pub brier: f64,
    /// What the Brier score would be with endless realizations. With one, it is the Brier score.
    pub fair_brier: f64,
    /// The share of the cells whose most likely facies was found. A tie earns its fraction.
    pub hit_rate: f64,
    /// The mean distance of the accuracy plot from its diagonal, weighted by the bins' counts.
    pub calibration_error: f64,
    /// The mean of the facies' precisions.
    pub precision: f64,
    /// The accuracy plot of all facies together.
    pub plot: Vec<AccuracyBin>,
    /// The same facies by facies.
    pub facies: Vec<FaciesAccuracy>,
}

/// The accuracy of one facies' probabilities.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FaciesAccuracy {
    /// The facies.
    pub code: Code,
    /// The share of the cells in which it was found.
    pub found: f64,
    /// Its part of the Brier score.
    pub brier: f64,
    /// The variance of its probabilities: the higher, the bolder they are.
    pub precision: f64,
    /// Its accuracy plot.
    pub plot: Vec<AccuracyBin>,
}

/// The probabilities that fell in one of ten equal bins from 0 to 1. The means are NaN if none did.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct AccuracyBin {
    /// How many there are.
    pub count: u64,
    /// Their mean.
    pub forecast: f64,
    /// How often the facies was found.
    pub observed: f64,
}

#[derive(Clone, Copy, Default)]
struct BinSums {
    count: u64,
    forecasts: f64,
    found: u64,
}

#[derive(Clone, Default)]
struct FaciesSums {
    bins: [BinSums; BINS],
    squared_errors: f64,
    squared_forecasts: f64,
}

/// Gathers forecasts and their outcomes.
pub(crate) struct Forecasts {
    codes: Vec<Code>,
    facies: Vec<FaciesSums>,
    count: u64,
    hits: f64,
    sampling_variance: f64,
}

impl Forecasts {
    pub fn new(legend: &Legend) -> Self {
        let codes = legend.codes().to_vec();
        let facies = vec![FaciesSums::default(); codes.len()];
        Self { codes, facies, count: 0, hits: 0.0, sampling_variance: 0.0 }
    }

    /// Scores exact probabilities.
    pub fn add(&mut self, probabilities: impl Iterator<Item = f64>, outcome: u8) {
        let mut highest = 0.0;
        let mut ties = 0.0;
        let mut of_outcome = 0.0;
        for ((facies, sums), probability) in (0..).zip(&mut self.facies).zip(probabilities) {
            // The nudge keeps a tenth that was rounded down in the bin that it opens.
            let bin = &mut sums.bins[((probability * BINS as f64 + 1e-6) as usize).min(BINS - 1)];
            bin.count += 1;
            bin.forecasts += probability;
            bin.found += u64::from(facies == outcome);
            sums.squared_errors += (probability - f64::from(facies == outcome)).powi(2);
            sums.squared_forecasts += probability * probability;
            if probability > highest {
                highest = probability;
                ties = 0.0;
            }
            ties += f64::from(probability == highest);
            if facies == outcome {
                of_outcome = probability;
            }
        }
        self.count += 1;
        self.hits += f64::from(of_outcome == highest) / ties;
    }

    /// Scores how many realizations drew each facies, unless none drew any.
    pub fn add_votes(&mut self, votes: &[u32], outcome: u8) {
        let total = f64::from(votes.iter().sum::<u32>());
        let shares = votes.iter().map(|&votes| f64::from(votes) / total);
        if total > 1.0 {
            let variance: f64 = shares.clone().map(|share| share * (1.0 - share)).sum();
            self.sampling_variance += variance / (total - 1.0);
        }
        if total > 0.0 {
            self.add(shares, outcome);
        }
    }

    pub fn finish(&self) -> Result<Accuracy, Error> {
        if self.count == 0 {
            return Err(Error::Nothing("cells with both a forecast and a known facies"));
        }
        let count = self.count as f64;
        let describe = |(&code, sums): (&Code, &FaciesSums)| {
            let overall = pool(sums.bins.iter());
            FaciesAccuracy {
                code,
                found: overall.observed,
                brier: sums.squared_errors / count,
                precision: (sums.squared_forecasts / count - overall.forecast.powi(2)).max(0.0),
                plot: sums.bins.iter().map(|bin| pool([bin].into_iter())).collect(),
            }
        };
        let facies: Vec<_> = self.codes.iter().zip(&self.facies).map(describe).collect();
        let plot: Vec<_> =
            (0..BINS).map(|bin| pool(self.facies.iter().map(|sums| &sums.bins[bin]))).collect();
        let brier = facies.iter().map(|facies| facies.brier).sum();
        Ok(Accuracy {
            count: self.count,
            brier,
            fair_brier: brier - self.sampling_variance / count,
            hit_rate: self.hits / count,
            calibration_error: distance_from_diagonal(plot.iter()),
            precision: mean(facies.iter().map(|facies| facies.precision)),
            plot,
            facies,
        })
    }
}

/// The mean gap between forecast and observed frequency, weighted by the bins' counts.
pub(crate) fn distance_from_diagonal<'a>(bins: impl Iterator<Item = &'a AccuracyBin>) -> f64 {
    let mut gaps = 0.0;
    let mut count = 0;
    for bin in bins.filter(|bin| bin.count > 0) {
        gaps += bin.count as f64 * (bin.forecast - bin.observed).abs();
        count += bin.count;
    }
    gaps / count as f64
}

fn pool<'a>(bins: impl Iterator<Item = &'a BinSums>) -> AccuracyBin {
    let (count, forecasts, found) = bins.fold((0, 0.0, 0), |(count, forecasts, found), bin| {
        (count + bin.count, forecasts + bin.forecasts, found + bin.found)
    });
    AccuracyBin { count, forecast: forecasts / count as f64, observed: found as f64 / count as f64 }
}
