//! What one realization aims for.

use std::sync::LazyLock;

use mpstats::{normal_probability, normal_quantile};

use crate::engine::sampling::quantile;

/// The scores that stand for a standard normal law in a mean.
const NODES: usize = 64;

/// For each variable and area; empty for a variable that is held.
pub(crate) type Aims = Vec<Vec<Aim>>;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Aim {
    /// The proportions that all realizations would have if they were held, and those of this one.
    Shares {
        held: Vec<f64>,
        drawn: Vec<f64>,
    },
    Histogram(Warp),
}

impl Aim {
    /// Of the area with this number, among the aims of one variable.
    pub fn of_area(aims: &[Self], area: usize) -> Option<&Self> {
        aims.get(area).or(aims.first())
    }

    /// How it changes a continuous variable.
    pub fn warp(&self) -> Warp {
        if let Self::Histogram(warp) = self { *warp } else { Warp::NONE }
    }

    /// The proportion that it gives a facies.
    pub fn share(&self, facies: usize) -> f64 {
        if let Self::Shares { drawn, .. } = self { drawn[facies] } else { 0.0 }
    }

    /// What it adds to a facies' `target` in one cell, to first order.
    pub fn change_of(&self, facies: usize, target: f64) -> f64 {
        let Self::Shares { held, drawn } = self else { return 0.0 };
        let variance = |share: f64| share * (1.0 - share);
        (drawn[facies] - held[facies]) * variance(target) / variance(held[facies]).max(1e-9)
    }
}

/// A histogram whose normal scores under the held one have this mean and standard deviation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Warp {
    pub level: f64,
    pub spread: f64,
    /// What it adds to the variable's mean.
    pub mean_change: f64,
}

impl Warp {
    pub const NONE: Self = Self { level: 0.0, spread: 1.0, mean_change: 0.0 };

    /// What a `value` of the held histogram becomes, whose `sorted` values are given.
    pub fn apply(&self, sorted: &[f64], value: f64) -> f64 {
        self.convert(sorted, value, |score| self.level + self.spread * score)
    }

    /// The reverse.
    pub fn remove(&self, sorted: &[f64], value: f64) -> f64 {
        self.convert(sorted, value, |score| (score - self.level) / self.spread)
    }

    fn convert(&self, sorted: &[f64], value: f64, change: impl Fn(f64) -> f64) -> f64 {
        if *self == Self::NONE {
            return value;
        }
        let rank = rank_of(sorted, value);
        // A value beyond the histogram stays as far beyond it.
        value + quantile(sorted, normal_probability(change(score_of(rank))))
            - quantile(sorted, rank)
    }

    /// The share of its values below the one that has `held_rank` in the held histogram.
    pub fn own_rank(&self, held_rank: f64) -> f64 {
        if *self == Self::NONE {
            return held_rank;
        }
        normal_probability((score_of(held_rank) - self.level) / self.spread)
    }
}

/// Equal values have their middle rank.
fn rank_of(sorted: &[f64], value: f64) -> f64 {
    let below = sorted.partition_point(|&other| other < value);
    let up_to = sorted.partition_point(|&other| other <= value);
    (below + up_to).clamp(1, 2 * sorted.len() - 1) as f64 / (2 * sorted.len()) as f64
}

fn score_of(rank: f64) -> f64 {
    normal_quantile(rank.clamp(1e-9, 1.0 - 1e-9))
}

/// Equally likely scores, with a variance of one.
fn normal_nodes() -> &'static [f64; NODES] {
    static SCORES: LazyLock<[f64; NODES]> = LazyLock::new(|| {
        let scores =
            std::array::from_fn(|node| normal_quantile((node as f64 + 0.5) / NODES as f64));
        let variance = scores.iter().map(|score| score * score).sum::<f64>() / NODES as f64;
        scores.map(|score| score / variance.sqrt())
    });
    &SCORES
}

pub(super) fn normal_mean(of: impl Fn(f64) -> f64) -> f64 {
    normal_nodes().iter().map(|&score| of(score)).sum::<f64>() / NODES as f64
}

/// A law of a proportion that stays between 0 and 1: the normal probability of a normal number.
#[derive(Clone, Copy, Debug)]
pub(super) struct ShareLaw {
    middle: f64,
    slope: f64,
}

impl ShareLaw {
    pub fn new(mean: f64, deviation: f64) -> Self {
        let middle = score_of(mean);
        let with_slope = |slope: f64| Self { middle, slope };
        let variance = |law: Self| normal_mean(|score| (law.at(score) - mean).powi(2));
        let [mut low, mut high] = [0.0, 4.0];
        for _ in 0..14 {
            let slope = (low + high) / 2.0;
            let is_too_narrow = variance(with_slope(slope)) < deviation * deviation;
            *(if is_too_narrow { &mut low } else { &mut high }) = slope;
        }
        with_slope(low)
    }

    pub fn at(self, score: f64) -> f64 {
        normal_probability(
            self.middle * (1.0 + self.slope * self.slope).sqrt() + self.slope * score,
        )
    }
}

/// Hides the last bits of a drawn number, which may differ between systems.
pub(super) fn rounded(number: f64) -> f64 {
    const STEPS: f64 = (1 << 16) as f64;
    (number * STEPS).round() / STEPS
}
