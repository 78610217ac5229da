//! Observations as rows of bits, and the products with their matrix Z.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::softmax::add;
use crate::{Error, MAX_OUTCOMES};

/// The most features: each step of the fit factorizes matrices of this order.
const MAX_FEATURES: usize = 4096;

/// Observations for a multinomial regression on many features that are often 1. Each feature takes
/// a bit, and observations with the same features are merged.
///
/// ```
/// use mpsolve::{PackedSamples, SoftmaxFit};
///
/// // With its one feature set, the second outcome is three times as common as the first.
/// let mut samples = PackedSamples::new(1, 2)?;
/// (0..4000).try_for_each(|number| samples.push(&[1], usize::from(number % 4 > 0)))?;
/// let weights = samples.fit(SoftmaxFit::default(), None)?;
/// assert!(((weights[1] - weights[0]).exp() - 3.0).abs() < 0.01);
/// # Ok::<(), mpsolve::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct PackedSamples {
    pub(crate) feature_count: usize,
    pub(crate) outcome_count: usize,
    bytes: Vec<u8>,
    /// For each row, how often each outcome was seen.
    pub(crate) counts: Vec<u32>,
    rows_by_bytes: HashTable<u32>,
}

impl PackedSamples {
    /// No observations yet.
    pub fn new(feature_count: usize, outcome_count: usize) -> Result<Self, Error> {
        if !(1..=MAX_OUTCOMES).contains(&outcome_count)
            || !(1..=MAX_FEATURES).contains(&feature_count)
        {
            return Err(Error::Input(
                "a regression takes 1 to 64 outcomes and 1 to 4096 features: use a smaller neighbourhood",
            ));
        }
        Ok(Self {
            feature_count,
            outcome_count,
            bytes: Vec::new(),
            counts: Vec::new(),
            rows_by_bytes: HashTable::new(),
        })
    }

    /// Adds an observation of `outcome`. Feature `f` is bit `f % 8` of byte `f / 8`.
    pub fn push(&mut self, features: &[u8], outcome: usize) -> Result<(), Error> {
        let width = self.width();
        if features.len() != width || outcome >= self.outcome_count {
            return Err(Error::Input("a feature or an outcome is out of range"));
        }
        let bytes = &self.bytes;
        let fresh = self.row_count() as u32;
        let of = |&row: &u32| &bytes[row as usize * width..][..width];
        let entry = self.rows_by_bytes.entry(
            FxBuildHasher.hash_one(features),
            |row| of(row) == features,
            |row| FxBuildHasher.hash_one(of(row)),
        );
        let row = *entry.or_insert(fresh).get();
        if row == fresh {
            self.bytes.extend_from_slice(features);
            self.counts.resize(self.counts.len() + self.outcome_count, 0);
        }
        self.counts[row as usize * self.outcome_count + outcome] += 1;
        Ok(())
    }

    pub(crate) fn row_count(&self) -> usize {
        self.counts.len() / self.outcome_count
    }

    fn width(&self) -> usize {
        self.feature_count.div_ceil(8)
    }

    fn row(&self, row: usize) -> &[u8] {
        &self.bytes[row * self.width()..][..self.width()]
    }

    /// Zᵀ f(Z θ) over `rows`, with `weights` as θ. `respond` is f, given a row's place among them.
    ///
    /// A table for each byte holds the sums of all its 256 subsets, so eight features cost one step.
    pub(crate) fn product<const L: usize>(
        &self,
        rows: impl Iterator<Item = usize>,
        weights: &[[f64; L]],
        mut respond: impl FnMut(usize, [f64; L]) -> [f64; L],
    ) -> Vec<[f64; L]> {
        let mut subsets = vec![[[0.0; L]; 256]; self.width()];
        for (table, weights) in subsets.iter_mut().zip(weights.chunks(8)) {
            for byte in 1..1_usize << weights.len() {
                table[byte] = table[byte & (byte - 1)];
                add(&mut table[byte], weights[byte.trailing_zeros() as usize]);
            }
        }
        let mut responses = vec![[[0.0; L]; 256]; self.width()];
        for (place, row) in rows.map(|row| self.row(row)).enumerate() {
            let [mut even, mut odd] = [[0.0; L]; 2];
            for (table, &byte) in subsets.iter().zip(row) {
                add(&mut even, table[usize::from(byte)]);
                std::mem::swap(&mut even, &mut odd);
            }
            add(&mut even, odd);
            let response = respond(place, even);
            responses
                .iter_mut()
                .zip(row)
                .for_each(|(table, &byte)| add(&mut table[usize::from(byte)], response));
        }
        let mut sums = vec![[0.0; L]; 8 * self.width()];
        for (table, sums) in responses.iter_mut().zip(sums.chunks_mut(8)) {
            // Each turn sums the bytes with the highest bit, and folds them onto those without.
            for bit in (0..8).rev() {
                for low in 0..1 << bit {
                    let high = table[low + (1 << bit)];
                    add(&mut sums[bit], high);
                    add(&mut table[low], high);
                }
            }
        }
        sums.truncate(self.feature_count);
        sums
    }

    /// Zᵀ W Z as a square, estimated from `draws` rows that are spread evenly over the weight.
    /// It is exact if the weights are whole numbers that sum to `draws`.
    pub(crate) fn gram(
        &self,
        weights: impl Iterator<Item = (usize, f64)> + Clone,
        draws: usize,
    ) -> Vec<f64> {
        let order = self.feature_count;
        let words = draws.div_ceil(64);
        let unit = weights.clone().map(|(_, weight)| weight).sum::<f64>() / draws as f64;
        let mut columns = vec![0_u64; 8 * self.width() * words];
        let mut drawn = 0;
        let mut passed = 0.0;
        for (row, weight) in weights {
            passed += weight;
            while drawn < draws && (drawn as f64 + 0.5) * unit < passed {
                for (bytes, &byte) in
                    columns.chunks_mut(8 * words).zip(self.row(row)).filter(|marked| *marked.1 != 0)
                {
                    (0..8).for_each(|bit| {
                        bytes[bit * words + drawn / 64] |=
                            u64::from(byte >> bit & 1) << (drawn % 64)
                    });
                }
                drawn += 1;
            }
        }
        let mut gram = vec![0.0; order * order];
        for (i, first) in columns.chunks(words).take(order).enumerate() {
            for (j, second) in columns.chunks(words).take(i + 1).enumerate() {
                let entry = unit * f64::from(shared_bits(first, second));
                (gram[i * order + j], gram[j * order + i]) = (entry, entry);
            }
        }
        gram
    }
}

fn shared_bits(first: &[u64], second: &[u64]) -> u32 {
    pulp::Arch::new().dispatch(
        #[inline(always)]
        || first.iter().zip(second).map(|(a, b)| (a & b).count_ones()).sum(),
    )
}
