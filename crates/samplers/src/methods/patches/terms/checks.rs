//! The known cells of one patch, and what a source pays for contradicting them.

use super::FaciesSet;
use crate::patches::byte_image::ByteImage;
use crate::patches::engine::{MAX_FEATURE, Scale};
use crate::patches::variables::Coding;

/// One cell in so many is read, to learn what a facies looks like.
const CELLS_SKIPPED: usize = 7;

/// Checks between two looks at whether a source has already lost. Each look is a branch.
const CHECKS_AT_ONCE: usize = 6;

/// What a known cell is worth in one image at one level, and what each facies looks like there.
#[derive(Clone, Debug)]
pub(crate) struct DatumCosts {
    /// The variance of the image's patches, times the weight of data.
    pub unit: f32,
    /// What a datum on each node counts. One on the rim still does, as it keeps the overlapping
    /// patches from outvoting it.
    node_weights: Vec<f32>,
    /// For each channel of facies, the mean feature of each facies' cells.
    typical: Vec<[f32; 64]>,
}

impl DatumCosts {
    pub fn new(
        image: &ByteImage,
        codings: &[Coding],
        features: &[Vec<u8>],
        scale: Scale,
        unit: f32,
    ) -> Self {
        let mut typical = Vec::new();
        for (variable, coding) in codings.iter().enumerate() {
            let of_channel = |plane: &Vec<u8>| match coding.facies() {
                Some(_) => typical_features(image.plane(variable), plane),
                None => [0.0; 64],
            };
            typical.extend(features[coding.channels.clone()].iter().map(of_channel));
        }
        let weight = |node| scale.window(node).sqrt().sqrt();
        Self { unit, node_weights: scale.nodes().positions().map(weight).collect(), typical }
    }

    pub fn times(&self, weight: f32) -> Self {
        Self { unit: self.unit * weight, ..self.clone() }
    }

    /// A `penalty` in variances, on the node with this index.
    #[inline(always)]
    pub fn at_node(&self, penalty: f32, node: usize) -> f32 {
        penalty * self.unit * self.node_weights[node]
    }

    #[inline(always)]
    pub fn typical_feature(&self, channel: usize, facies: u8) -> f32 {
        self.typical[channel][usize::from(facies)]
    }
}

fn typical_features(cells: &[u8], features: &[u8]) -> [f32; 64] {
    // One made-up cell on a boundary stands for a facies that the image lacks.
    let mut sums = [u64::from(MAX_FEATURE / 2); 256];
    let mut counts = [1_u64; 256];
    for (&facies, &feature) in cells.iter().zip(features).step_by(CELLS_SKIPPED) {
        sums[usize::from(facies)] += u64::from(feature);
        counts[usize::from(facies)] += 1;
    }
    std::array::from_fn(|facies| sums[facies] as f32 / counts[facies] as f32)
}

/// A known cell of a patch.
#[derive(Clone, Copy)]
pub(super) struct Check {
    /// From a source's first byte to the one that would lie on it.
    lag: usize,
    /// The facies that agree with it; none for a value.
    allowed: FaciesSet,
    /// The byte of a value.
    byte: u8,
    /// For a wrong facies, or for each unit of a value's squared gap.
    pub penalty: f32,
}

impl Check {
    #[inline(always)]
    pub fn of_facies(lag: usize, allowed: FaciesSet, penalty: f32) -> Self {
        Self { lag, allowed, byte: 0, penalty }
    }

    #[inline(always)]
    pub fn of_value(lag: usize, byte: u8, penalty: f32) -> Self {
        Self { lag, allowed: FaciesSet::default(), byte, penalty }
    }
}

#[derive(Default)]
pub(super) struct Checks {
    facies: Vec<Check>,
    values: Vec<Check>,
}

impl Checks {
    #[inline(always)]
    pub fn clear(&mut self) {
        self.facies.clear();
        self.values.clear();
    }

    #[inline(always)]
    pub fn push(&mut self, check: Check) {
        if check.allowed.is_empty() { &mut self.values } else { &mut self.facies }.push(check);
    }

    /// Puts the dearest first, so that a poor source loses early. Returns whether there are any.
    #[inline(always)]
    pub fn finish(&mut self) -> bool {
        if self.facies.len() > 1 {
            self.facies.sort_by(|a, b| b.penalty.total_cmp(&a.penalty));
        }
        !(self.facies.is_empty() && self.values.is_empty())
    }

    /// Of the source whose first byte is that of `bytes`. Counting may stop above `limit`.
    #[inline(always)]
    pub fn misfit(&self, bytes: &[u8], limit: f32) -> f32 {
        let of_facies =
            |check: &Check| f32::from(!check.allowed.contains(bytes[check.lag])) * check.penalty;
        let of_value = |check: &Check| {
            let gap = f32::from(bytes[check.lag].abs_diff(check.byte));
            gap * gap * check.penalty
        };
        let misfit = add_up_to(limit, 0.0, &self.facies, of_facies);
        if misfit > limit { misfit } else { add_up_to(limit, misfit, &self.values, of_value) }
    }
}

#[inline(always)]
fn add_up_to(limit: f32, mut sum: f32, checks: &[Check], penalty: impl Fn(&Check) -> f32) -> f32 {
    for checks in checks.chunks(CHECKS_AT_ONCE) {
        sum += checks.iter().map(&penalty).sum::<f32>();
        if sum > limit {
            break;
        }
    }
    sum
}
