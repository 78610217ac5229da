//! Keeping every kind of patch in use. A vote is smoother than any source, so plain patches fit it
//! best, and would crowd out the rest. Each class therefore has a price, which rises while the class
//! is used more than its share.

use crate::patches::tuning::search::DAMPING_USES;

/// With a larger price the scores of the index could overflow.
const MAX_SCORE: f32 = (1 << 29) as f32;

/// The prices of one image's classes.
#[derive(Clone, Debug)]
pub(super) struct ClassPrices {
    pub by_class: Vec<f32>,
    /// The same in the unit of the index's scores, in blocks of eight.
    pub as_scores: Vec<[i32; 8]>,
    /// The distance that a score of one stands for.
    score_unit: f32,
    /// How many patches have a source in each class.
    pub uses: Vec<u32>,
    /// The share of the patches that each should have.
    shares: Vec<f32>,
}

impl ClassPrices {
    pub fn new(shares: Vec<f32>, score_unit: f32) -> Self {
        let count = shares.len();
        let as_scores = vec![[0; 8]; count.div_ceil(8)];
        Self { by_class: vec![0.0; count], as_scores, score_unit, uses: vec![0; count], shares }
    }

    /// Moves each price by `step` times the relative excess of its class over its share.
    pub fn adjust(&mut self, step: f32) {
        let patches = self.uses.iter().sum::<u32>() as f32;
        for ((price, &uses), share) in self.by_class.iter_mut().zip(&self.uses).zip(&self.shares) {
            let wanted = share * patches;
            // Near the logarithm of their ratio, but bounded.
            *price += step * 2.0 * (uses as f32 - wanted) / (uses as f32 + wanted + DAMPING_USES);
        }
        for (score, price) in self.as_scores.as_flattened_mut().iter_mut().zip(&self.by_class) {
            *score = (price / self.score_unit).clamp(-MAX_SCORE, MAX_SCORE) as i32;
        }
    }
}
