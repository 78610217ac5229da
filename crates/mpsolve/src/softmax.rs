use std::collections::HashMap;

use crate::{Error, MAX_OUTCOMES, lbfgs};

/// A guess at a weight's curvature, from the variance and the count of its outcomes. It scales the
/// steps, and so changes how soon the fit ends but not where.
const CURVATURE_PER_VARIANCE: f64 = 0.1;
const CURVATURE_PER_SAMPLE: f64 = 1e-3;

/// Observations for a multinomial regression on features that are 0 or 1.
///
/// Observations with the same features are merged, so a clean image makes few rows.
#[derive(Clone, Debug)]
pub struct Samples {
    feature_count: usize,
    outcome_count: usize,
    /// The features that are 1, row after row.
    features: Vec<u32>,
    row_ends: Vec<usize>,
    /// For each row, how often each outcome was seen.
    counts: Vec<f64>,
    row_by_hash: HashMap<u64, usize>,
    /// Pairs of a feature and one that is 1 whenever it is.
    implications: Vec<(u32, u32)>,
}

/// How a softmax is fitted.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SoftmaxFit {
    /// The precision of a normal prior on each weight. It keeps separable data from diverging.
    pub ridge: f64,
    /// The most iterations.
    pub iterations: usize,
    /// The fit ends when an iteration gains less than this share of the objective.
    pub tolerance: f64,
}

impl Default for SoftmaxFit {
    fn default() -> Self {
        Self { ridge: 1.0, iterations: 200, tolerance: 1e-7 }
    }
}

impl SoftmaxFit {
    pub(crate) fn check(self) -> Result<(), Error> {
        let is_valid = self.ridge > 0.0 && self.ridge.is_finite();
        if is_valid { Ok(()) } else { Err(Error::Input("the ridge must be positive")) }
    }
}

impl Samples {
    /// No observations yet.
    pub fn new(feature_count: usize, outcome_count: usize) -> Result<Self, Error> {
        if !(1..=MAX_OUTCOMES).contains(&outcome_count) {
            return Err(Error::Input("a softmax takes 1 to 64 outcomes"));
        }
        Ok(Self {
            feature_count,
            outcome_count,
            features: Vec::new(),
            row_ends: Vec::new(),
            counts: Vec::new(),
            row_by_hash: HashMap::new(),
            implications: Vec::new(),
        })
    }

    /// Declares that `implied` is 1 wherever `feature` is, so that observations need not list it.
    /// An implied feature must imply no other.
    pub fn imply(&mut self, feature: u32, implied: u32) -> Result<(), Error> {
        self.check(&[feature, implied], 0)?;
        self.implications.push((feature, implied));
        Ok(())
    }

    /// Adds an observation of `outcome`, with the features that are 1.
    pub fn push(&mut self, features: &[u32], outcome: usize) -> Result<(), Error> {
        self.check(features, outcome)?;
        let hash = features.iter().fold(1_u64, |hash, &feature| {
            (hash.rotate_left(26) ^ u64::from(feature)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        });
        let fresh = self.row_ends.len();
        let mut row = *self.row_by_hash.entry(hash).or_insert(fresh);
        if row == fresh || self.row(row) != features {
            row = fresh;
            self.features.extend_from_slice(features);
            self.row_ends.push(self.features.len());
            self.counts.resize(self.counts.len() + self.outcome_count, 0.0);
        }
        self.counts[row * self.outcome_count + outcome] += 1.0;
        Ok(())
    }

    /// The weights of greatest penalized likelihood: for each feature, one per outcome.
    ///
    /// An outcome's probability is proportional to the exponential of its weights' sum.
    pub fn fit(&self, fit: SoftmaxFit) -> Result<Vec<f64>, Error> {
        fit.check()?;
        Ok(match self.outcome_count {
            ..=2 => self.fit_in_lanes::<2>(fit),
            3..=4 => self.fit_in_lanes::<4>(fit),
            5..=8 => self.fit_in_lanes::<8>(fit),
            9..=16 => self.fit_in_lanes::<16>(fit),
            _ => self.fit_in_lanes::<MAX_OUTCOMES>(fit),
        })
    }

    fn check(&self, features: &[u32], outcome: usize) -> Result<(), Error> {
        let known = features.iter().all(|&feature| (feature as usize) < self.feature_count);
        if known && outcome < self.outcome_count {
            Ok(())
        } else {
            Err(Error::Input("a feature or an outcome is out of range"))
        }
    }

    fn row(&self, row: usize) -> &[u32] {
        let start = row.checked_sub(1).map_or(0, |previous| self.row_ends[previous]);
        &self.features[start..self.row_ends[row]]
    }

    fn rows(&self) -> impl Iterator<Item = (&[u32], &[f64])> {
        (0..self.row_ends.len())
            .map(|row| self.row(row))
            .zip(self.counts.chunks(self.outcome_count))
    }

    /// A feature's weights fill `L` lanes, so that adding them up is one vector operation.
    fn fit_in_lanes<const L: usize>(&self, fit: SoftmaxFit) -> Vec<f64> {
        let mut totals = vec![[0.0; L]; self.feature_count];
        let objective = |weights: &[f64], gradient: &mut [f64]| {
            totals.copy_from_slice(weights.as_chunks().0);
            for &(feature, implied) in &self.implications {
                add(&mut totals[feature as usize], weights.as_chunks().0[implied as usize]);
            }
            gradient.fill(0.0);
            let loss = self.loss(&totals, gradient.as_chunks_mut().0);
            self.pass_to_implied(gradient.as_chunks_mut::<L>().0);
            gradient
                .iter_mut()
                .zip(weights)
                .for_each(|(slope, weight)| *slope += fit.ridge * weight);
            loss + 0.5 * fit.ridge * weights.iter().map(|weight| weight * weight).sum::<f64>()
        };
        let start = vec![0.0; self.feature_count * L];
        let scales = self.scales::<L>(fit.ridge);
        let weights = lbfgs::minimize(start, &scales, fit.iterations, fit.tolerance, objective);
        weights.chunks(L).flat_map(|lanes| &lanes[..self.outcome_count]).copied().collect()
    }

    /// The negative log-likelihood, adding its gradient to `gradient`.
    fn loss<const L: usize>(&self, weights: &[[f64; L]], gradient: &mut [[f64; L]]) -> f64 {
        let mut loss = 0.0;
        for (features, counts) in self.rows() {
            let mut scores = [0.0; L];
            features.iter().for_each(|&feature| add(&mut scores, weights[feature as usize]));
            let highest = scores[..counts.len()].iter().fold(f64::MIN, |a, &b| a.max(b));
            let mut odds = [0.0; L];
            let mut sum = 0.0;
            let mut seen = 0.0;
            for ((odds, score), count) in odds.iter_mut().zip(scores).zip(counts) {
                *odds = (score - highest).exp();
                sum += *odds;
                seen += count;
                loss -= count * (score - highest);
            }
            loss += seen * sum.ln();
            odds.iter_mut()
                .zip(counts)
                .for_each(|(odds, count)| *odds = *odds * seen / sum - count);
            features.iter().for_each(|&feature| add(&mut gradient[feature as usize], odds));
        }
        loss
    }

    fn pass_to_implied<const L: usize>(&self, sums: &mut [[f64; L]]) {
        for &(feature, implied) in &self.implications {
            let of_feature = sums[feature as usize];
            add(&mut sums[implied as usize], of_feature);
        }
    }

    /// Guesses each weight's curvature from the variance of the outcome given its feature alone.
    fn scales<const L: usize>(&self, ridge: f64) -> Vec<f64> {
        let mut seen = vec![[0.0; L]; self.feature_count];
        for (features, counts) in self.rows() {
            let counts = std::array::from_fn(|lane| counts.get(lane).copied().unwrap_or(0.0));
            features.iter().for_each(|&feature| add(&mut seen[feature as usize], counts));
        }
        self.pass_to_implied(&mut seen);
        let scale = |counts: &[f64; L]| {
            let total = counts.iter().sum::<f64>().max(1.0);
            let variance: f64 = counts.iter().map(|count| count * (1.0 - count / total)).sum();
            [1.0 / (ridge + CURVATURE_PER_VARIANCE * variance + CURVATURE_PER_SAMPLE * total); L]
        };
        seen.iter().flat_map(scale).collect()
    }
}

#[inline]
pub(crate) fn add<const L: usize>(sums: &mut [f64; L], terms: [f64; L]) {
    (0..L).for_each(|lane| sums[lane] += terms[lane]);
}
