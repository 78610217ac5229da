use std::cmp::Reverse;

use mpstats::Histogram;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::Error;
use crate::figures::mean;
use crate::scaling::scale_to_plane;

/// The image's commonest patterns get a bin each, and all others share a few, so that a
/// realization's summary is small whatever the number of facies.
const OWN_BINS: usize = 448;
const SHARED_BINS: usize = 64;

/// The work grows with the square of the number of realizations, so later ones are left out.
const MAX_REALIZATIONS: usize = 500;

/// The analysis of distance (Tan, Tahmasebi and Caers, 2014) of the first 500 realizations.
///
/// Two grids' distance is the Jensen–Shannon divergence of their multiple-point histograms, averaged
/// over spacings of 1, 2, 4 and 8 cells, each with half the weight of the one before.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Anodi {
    /// The mean distance from a realization to the image. Lower is better.
    pub within: f64,
    /// The mean distance between two realizations, or NaN if there is only one. Higher is better.
    pub between: f64,
    /// `between` over `within`. Of two methods, the one with the higher ratio is the better.
    pub ratio: f64,
    /// Each realization's distance to the image.
    pub distances: Vec<f64>,
    /// The image's place in the scaling plot, where lengths stand for the distances' square roots.
    pub image: [f64; 2],
    /// Each realization's place in it.
    pub realizations: Vec<[f64; 2]>,
    /// The share of the grids' scatter that the plot's two axes show.
    pub shown: f64,
}

/// The binned frequencies of a grid's patterns at each spacing, if the template fits there.
type Signature = Vec<Option<Vec<f32>>>;

/// The signatures of the image and, after it, of the realizations.
pub(crate) struct Signatures {
    own_bins: Vec<FxHashMap<u128, usize>>,
    grids: Vec<Signature>,
}

impl Signatures {
    pub fn new(image: &[Option<Histogram>]) -> Self {
        let commonest = |histogram: &Option<Histogram>| {
            let mut counts = histogram.as_ref().map_or(Vec::new(), |found| found.counts().to_vec());
            counts.sort_by_key(|&(_, count)| Reverse(count));
            counts.iter().map(|&(class, _)| class).zip(0..OWN_BINS).collect()
        };
        let mut signatures =
            Self { own_bins: image.iter().map(commonest).collect(), grids: vec![] };
        signatures.add(image);
        signatures
    }

    pub fn add(&mut self, histograms: &[Option<Histogram>]) {
        if self.grids.len() > MAX_REALIZATIONS {
            return;
        }
        let binned = |(histogram, classes): (&Option<Histogram>, &FxHashMap<u128, usize>)| {
            let mut bins = vec![0.0; classes.len() + SHARED_BINS];
            for (class, frequency) in histogram.as_ref()?.frequencies() {
                let scattered = (class as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 40;
                let shared = classes.len() + scattered as usize % SHARED_BINS;
                bins[classes.get(&class).copied().unwrap_or(shared)] += frequency;
            }
            Some(bins.into_iter().map(|frequency| frequency as f32).collect())
        };
        self.grids.push(histograms.iter().zip(&self.own_bins).map(binned).collect());
    }

    /// `None` if there is no spacing at which the template fits in every grid.
    pub fn analyse(&self) -> Result<Option<Anodi>, Error> {
        let spacings: Vec<_> = (0..self.own_bins.len())
            .filter(|&spacing| self.grids.iter().all(|grid| grid[spacing].is_some()))
            .map(|spacing| (spacing, 0.5_f64.powi(spacing as i32)))
            .collect();
        if spacings.is_empty() {
            return Ok(None);
        }
        let weights: f64 = spacings.iter().map(|(_, weight)| weight).sum();
        let distance = |first: &Signature, second: &Signature| {
            let parts = spacings.iter().filter_map(|&(spacing, weight)| {
                Some(weight * jensen_shannon(first[spacing].as_ref()?, second[spacing].as_ref()?))
            });
            parts.sum::<f64>() / weights
        };
        let count = self.grids.len();
        let to_earlier = |row: usize| {
            self.grids[..=row].iter().map(|other| distance(&self.grids[row], other)).collect()
        };
        let lower: Vec<Vec<f64>> = (0..count).into_par_iter().map(to_earlier).collect();
        let matrix: Vec<Vec<f64>> =
            (0..count).map(|i| (0..count).map(|j| lower[i.max(j)][i.min(j)]).collect()).collect();

        // The divergence is the square of a Euclidean distance, as classical scaling assumes.
        let (mut realizations, shown) = scale_to_plane(&matrix)?;
        let image = realizations.remove(0);
        let distances = matrix[0][1..].to_vec();
        let within = mean(distances.iter().copied());
        let between = mean((2..count).flat_map(|row| lower[row][1..row].iter().copied()));
        let ratio = between / within;
        Ok(Some(Anodi { within, between, ratio, distances, image, realizations, shown }))
    }
}

/// From 0 for equal distributions to ln 2 for disjoint ones.
fn jensen_shannon(first: &[f32], second: &[f32]) -> f64 {
    let part = |share: f64, other: f64| {
        if share > 0.0 { share * (2.0 * share / (share + other)).ln() } else { 0.0 }
    };
    let bins = first.iter().zip(second).map(|(&p, &q)| (f64::from(p), f64::from(q)));
    bins.map(|(p, q)| part(p, q) + part(q, p)).sum::<f64>().max(0.0) / 2.0
}
