use geogrid::ValueGrid;
use serde::{Deserialize, Serialize};

use crate::Error;

/// The transform of a histogram to the standard normal one, and back (Deutsch and Journel, 1998).
///
/// Equal values share the score of their middle rank. Between the values it interpolates, and beyond
/// them it stays at the lowest and the highest.
///
/// ```
/// let scores = mpstats::NormalScores::new([1.0, 10.0, 100.0])?;
/// assert_eq!(scores.score(10.0), 0.0);
/// assert!((scores.value(scores.score(40.0)) - 40.0).abs() < 1e-9);
/// # Ok::<(), mpstats::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct NormalScores {
    values: Vec<f64>,
    scores: Vec<f64>,
}

#[derive(Deserialize)]
struct Unchecked {
    values: Vec<f64>,
    scores: Vec<f64>,
}

impl TryFrom<Unchecked> for NormalScores {
    type Error = Error;

    fn try_from(Unchecked { values, scores }: Unchecked) -> Result<Self, Error> {
        let ascend = |numbers: &[f64]| {
            numbers.iter().all(|number| number.is_finite()) && numbers.is_sorted_by(|a, b| a < b)
        };
        if values.len() < 2 || values.len() != scores.len() || !ascend(&values) || !ascend(&scores)
        {
            let need = "normal scores need two or more ascending values, and a score for each";
            return Err(Error::Variogram(need.into()));
        }
        Ok(Self { values, scores })
    }
}

impl NormalScores {
    /// From the finite ones among `values`, of which two must differ.
    pub fn new(values: impl IntoIterator<Item = f64>) -> Result<Self, Error> {
        let mut sorted: Vec<_> = values.into_iter().filter(|value| value.is_finite()).collect();
        sorted.sort_unstable_by(f64::total_cmp);
        let mut values = Vec::new();
        let mut scores = Vec::new();
        let mut below = 0;
        for equals in sorted.chunk_by(|a, b| a == b) {
            values.push(equals[0]);
            scores.push(normal_quantile(
                (below as f64 + equals.len() as f64 / 2.0) / sorted.len() as f64,
            ));
            below += equals.len();
        }
        if values.len() < 2 {
            return Err(Error::Variogram("normal scores need two values that differ".into()));
        }
        Ok(Self { values, scores })
    }

    /// The normal score of `value`.
    pub fn score(&self, value: f64) -> f64 {
        interpolate(&self.values, &self.scores, value)
    }

    /// The value whose normal score is `score`.
    pub fn value(&self, score: f64) -> f64 {
        interpolate(&self.scores, &self.values, score)
    }

    /// The normal score of each cell.
    pub fn scores_of(&self, grid: &ValueGrid) -> ValueGrid {
        mapped(grid, |value| self.score(value))
    }

    /// The value of each cell's normal score.
    pub fn values_of(&self, scores: &ValueGrid) -> ValueGrid {
        mapped(scores, |score| self.value(score))
    }
}

fn mapped(grid: &ValueGrid, convert: impl Fn(f64) -> f64) -> ValueGrid {
    ValueGrid::new(*grid.geometry(), grid.values().iter().copied().map(convert).collect())
        .expect("the count stays")
}

fn interpolate(from: &[f64], to: &[f64], at: f64) -> f64 {
    let above = from.partition_point(|&knot| knot < at).clamp(1, from.len() - 1);
    let share = ((at - from[above - 1]) / (from[above] - from[above - 1])).clamp(0.0, 1.0);
    to[above - 1] * (1.0 - share) + to[above] * share
}

/// The chance that a standard normal variable lies below `score`.
pub fn normal_probability(score: f64) -> f64 {
    0.5 * libm::erfc(-score / std::f64::consts::SQRT_2)
}

/// Newton's method on the logarithm of the normal distribution function, which is concave.
pub fn normal_quantile(probability: f64) -> f64 {
    let tail = probability.min(1.0 - probability);
    let mut score = -(-2.0 * (2.0 * tail).ln()).sqrt() * 0.8;
    for _ in 0..4 {
        let below = normal_probability(score);
        let density = (-score * score / 2.0).exp() / std::f64::consts::TAU.sqrt();
        score -= (below / tail).ln() * below / density;
    }
    score.abs().copysign(probability - 0.5)
}
