//! A first version of a realization with gaps: free patches, kriged onto the cells that are kept.

use geogrid::Size;

use super::as_byte;
use crate::patches::tuning::gaps::{CARRIED, DETAIL, WIDENING};
use crate::steering::smooth;

/// A score for every cell. It is as wide as its errors, but its shapes do not join the kept ones.
pub(crate) struct Sketch {
    scores: Vec<f32>,
    size: Size,
}

impl Sketch {
    /// Makes the `free` scores, which lie around `middle`, pass through those that are `known` (not NaN).
    /// `krige` fills the gaps among what they miss there.
    pub fn new(
        free: &[f32],
        middle: f32,
        known: &[f32],
        krige: impl Fn(&mut [f32]),
        size: Size,
    ) -> Self {
        let free = || free.iter().map(|score| middle + WIDENING * (score - middle));
        let mut misses: Vec<_> =
            known.iter().zip(free()).map(|(known, free)| known - free).collect();
        krige(&mut misses);
        Self { scores: free().zip(misses).map(|(free, miss)| free + miss).collect(), size }
    }

    pub fn bytes(&self) -> Vec<u8> {
        self.scores.iter().copied().map(as_byte).collect()
    }

    /// Gives the `scores` of the patches that followed it its broad pattern back, and part of its detail.
    pub fn blend_into(&self, scores: &mut [f32]) {
        let lost = |(sketched, score): (&f32, &f32)| sketched - score;
        let mut broad: Vec<_> = self.scores.iter().zip(&*scores).map(lost).collect();
        (0..3).for_each(|axis| smooth(&mut broad, self.size, axis, CARRIED));
        for ((score, sketched), broad) in scores.iter_mut().zip(&self.scores).zip(broad) {
            *score += DETAIL * (sketched - *score) + (1.0 - DETAIL) * broad;
        }
    }
}
