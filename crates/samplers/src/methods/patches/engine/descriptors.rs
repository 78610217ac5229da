//! Finding near descriptors. They are grouped into classes by k-means, and a search scans the
//! classes whose centres are nearest: an inverted file (Sivic and Zisserman, 2003).

use rayon::prelude::*;

use super::simd::{Pairs, Simd, Task, dispatch};
use crate::stream::{Generator, below};

/// Lloyd's iterations, and the descriptors per class that they look at. Rough classes serve.
const ITERATIONS: usize = 4;
const SAMPLE_PER_CLASS: usize = 24;

/// The score of the lanes that fill up a table's last block.
const UNREACHABLE: i32 = i32::MAX;

/// A descriptor to look for, with each pair of its components repeated across a vector.
pub(super) struct Query {
    repeated: [Pairs; 16],
    pairs: usize,
}

impl Query {
    pub fn new() -> Self {
        Self { repeated: [[0; 16]; 16], pairs: 0 }
    }

    #[inline(always)]
    pub fn set(&mut self, descriptor: &[i16]) {
        self.pairs = descriptor.len() / 2;
        for (repeated, &pair) in self.repeated.iter_mut().zip(descriptor.as_chunks::<2>().0) {
            *repeated = pulp::cast([pulp::cast::<_, u32>(pair); 8]);
        }
    }
}

/// The least score in each of eight lanes, and the block that it was found in. Keeping those takes
/// no branch, and is nearly as good as keeping the least eight.
pub(super) struct Nearest {
    pub scores: [i32; 8],
    blocks: [i32; 8],
}

impl Nearest {
    /// The number of the descriptor in `lane`.
    #[inline(always)]
    pub fn number(&self, lane: usize) -> usize {
        8 * self.blocks[lane] as usize + lane
    }

    /// Takes out the nearest that is left, and returns its number.
    #[inline(always)]
    pub fn pop(&mut self, simd: impl Simd) -> Option<usize> {
        let least = self.scores.into_iter().fold(UNREACHABLE, i32::min);
        if least == UNREACHABLE {
            return None;
        }
        let lane = simd.lanes_below(self.scores, least + 1).trailing_zeros() as i32;
        for (other, score) in (0..).zip(&mut self.scores) {
            *score = if other == lane { UNREACHABLE } else { *score };
        }
        Some(self.number(lane as usize % 8))
    }
}

/// Descriptors in blocks of eight, so that one instruction serves two components of them all.
#[derive(Debug)]
pub(super) struct Table {
    pub len: usize,
    blocks: Vec<Pairs>,
    /// Half of each descriptor's squared length.
    half_norms: Vec<[i32; 8]>,
}

impl Table {
    pub fn new<'a>(descriptors: impl ExactSizeIterator<Item = &'a [i16]>, width: usize) -> Self {
        let len = descriptors.len();
        let mut blocks = vec![[0; 16]; len.div_ceil(8) * width / 2];
        let mut half_norms = vec![[UNREACHABLE; 8]; len.div_ceil(8)];
        for (number, descriptor) in descriptors.enumerate() {
            for (component, &value) in descriptor.iter().enumerate() {
                let pairs = &mut blocks[number / 8 * width / 2 + component / 2];
                pairs[number % 8 * 2 + component % 2] = -value;
            }
            half_norms.as_flattened_mut()[number] = half_norm(descriptor);
        }
        Self { len, blocks, half_norms }
    }

    /// Calls `each` with the number and the scores of every block. A score is half the squared
    /// distance to `query`, less [`half_norm`] of the query.
    #[inline(always)]
    pub fn scan(&self, simd: impl Simd, query: &Query, each: impl FnMut(usize, [i32; 8])) {
        match query.pairs {
            8 => self.scan_pairs::<8>(simd, query, each),
            _ => self.scan_pairs::<16>(simd, query, each),
        }
    }

    #[inline(always)]
    fn scan_pairs<const PAIRS: usize>(
        &self,
        simd: impl Simd,
        query: &Query,
        mut each: impl FnMut(usize, [i32; 8]),
    ) {
        let blocks = self.blocks.as_chunks::<PAIRS>().0.iter().zip(&self.half_norms);
        for (number, (block, &half_norms)) in blocks.enumerate() {
            let mut scores = half_norms;
            for (&pair, &of_query) in block.iter().zip(&query.repeated[..PAIRS]) {
                scores = simd.add_pair_products(scores, pair, of_query);
            }
            each(number, scores);
        }
    }

    /// The nearest descriptors, once `surcharge` has been added to the scores of each block.
    #[inline(always)]
    pub fn nearest(
        &self,
        simd: impl Simd,
        query: &Query,
        surcharge: impl Fn(usize) -> [i32; 8],
    ) -> Nearest {
        let mut nearest = Nearest { scores: [UNREACHABLE; 8], blocks: [0; 8] };
        self.scan(
            simd,
            query,
            #[inline(always)]
            |block, mut scores| {
                let surcharge = surcharge(block);
                (0..8).for_each(|lane| scores[lane] += surcharge[lane]);
                simd.keep_least(&mut nearest.scores, &mut nearest.blocks, scores, block as i32);
            },
        );
        nearest
    }
}

#[inline(always)]
pub(super) fn half_norm(descriptor: &[i16]) -> i32 {
    descriptor.iter().map(|&value| i32::from(value).pow(2)).sum::<i32>() / 2
}

/// The centres of at most `count` classes of `descriptors`, and the class of each descriptor. No
/// class is empty.
pub(super) fn classify(
    descriptors: &[i16],
    width: usize,
    count: usize,
    generator: &mut Generator,
) -> (Table, Vec<u8>) {
    let all: Vec<_> = descriptors.chunks(width).collect();
    let sample: Vec<_> =
        (0..count * SAMPLE_PER_CLASS).map(|_| all[below(generator, all.len())]).collect();
    let mut centres: Vec<Vec<i16>> = Vec::new();
    for &descriptor in &sample {
        if centres.len() < count && !centres.iter().any(|centre| centre == descriptor) {
            centres.push(descriptor.to_vec());
        }
    }
    let table = |centres: &[Vec<i16>]| Table::new(centres.iter().map(Vec::as_slice), width);
    for _ in 0..ITERATIONS {
        let classes = dispatch(Assignment { centres: &table(&centres), descriptors: &sample });
        centres = means(&sample, &classes);
    }

    let candidates = table(&centres);
    let assign = |descriptors| dispatch(Assignment { centres: &candidates, descriptors });
    let mut classes: Vec<u8> = all.par_chunks(4096).flat_map_iter(assign).collect();
    let mut is_used = vec![false; centres.len()];
    classes.iter().for_each(|&class| is_used[usize::from(class)] = true);
    let used_before = |class: usize| is_used[..class].iter().filter(|&&used| used).count() as u8;
    let renumbered: Vec<_> = (0..centres.len()).map(used_before).collect();
    classes.iter_mut().for_each(|class| *class = renumbered[usize::from(*class)]);
    (table(&means(&all, &classes)), classes)
}

/// The mean of each class that has a member.
fn means(descriptors: &[&[i16]], classes: &[u8]) -> Vec<Vec<i16>> {
    let mut totals = vec![(0, vec![0_i64; descriptors[0].len()]); 256];
    for (descriptor, &class) in descriptors.iter().zip(classes) {
        let (members, sums) = &mut totals[usize::from(class)];
        *members += 1;
        sums.iter_mut().zip(*descriptor).for_each(|(sum, &value)| *sum += i64::from(value));
    }
    totals.retain(|(members, _)| *members > 0);
    let mean =
        |(members, sums): (i64, Vec<i64>)| sums.iter().map(|sum| (sum / members) as i16).collect();
    totals.into_iter().map(mean).collect()
}

/// Finds the nearest centre of each descriptor.
struct Assignment<'a> {
    centres: &'a Table,
    descriptors: &'a [&'a [i16]],
}

impl Task for Assignment<'_> {
    type Output = Vec<u8>;

    #[inline(always)]
    fn run(self, simd: impl Simd) -> Vec<u8> {
        let mut classes = Vec::with_capacity(self.descriptors.len());
        let mut query = Query::new();
        for descriptor in self.descriptors {
            query.set(descriptor);
            let nearest = self.centres.nearest(simd, &query, |_| [0; 8]).pop(simd);
            classes.push(nearest.unwrap_or(0) as u8);
        }
        classes
    }
}
