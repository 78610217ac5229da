//! The vector operations that a search is made of. All are on whole numbers, so every
//! processor gives the same result.

/// Features, none above 127.
pub(super) type Bytes = [u8; 32];
/// Eight pairs.
pub(super) type Pairs = [i16; 16];
/// Eight running sums.
pub(super) type Sums = [i32; 8];

pub(super) trait Simd: Copy {
    /// Adds the squared gaps between `a` and `b`, with a weight for each two bytes.
    fn add_squared_gaps(self, sums: Sums, a: Bytes, b: Bytes, weights: Pairs) -> Sums;

    /// Adds the products of four bytes to each sum.
    fn add_byte_products(self, sums: Sums, a: Bytes, b: [i8; 32]) -> Sums;

    /// Adds the products of a pair to each sum.
    fn add_pair_products(self, sums: Sums, a: Pairs, b: Pairs) -> Sums;

    /// Where `values` are below `least`, puts them there, and `tag` in `tags`.
    fn keep_least(self, least: &mut Sums, tags: &mut Sums, values: Sums, tag: i32);

    /// A bit for each of the `values` that is below `limit`.
    fn lanes_below(self, values: Sums, limit: i32) -> u8;
}

/// Work that is compiled once for each kind of processor. All that it calls must be inlined.
pub(super) trait Task {
    type Output;

    fn run(self, simd: impl Simd) -> Self::Output;
}

/// Runs `task` with the widest instructions that this processor has.
pub(super) fn dispatch<T: Task>(task: T) -> T::Output {
    #[cfg(target_arch = "x86_64")]
    if let Some(simd) = pulp::x86::V3::try_new() {
        return simd.vectorize(avx2::Call(simd, task));
    }
    task.run(Portable)
}

/// For a number below 2^22. Unlike a cast, this compiles to two vector instructions.
#[inline(always)]
pub(super) fn nearest_whole(number: f32) -> i32 {
    // Adding 1.5 · 2^23 leaves the nearest whole number in the low bits.
    const ROUND: f32 = 12_582_912.0;
    (number + ROUND).to_bits().wrapping_sub(ROUND.to_bits()) as i32
}

#[derive(Clone, Copy)]
pub(super) struct Portable;

impl Simd for Portable {
    #[inline(always)]
    fn add_squared_gaps(self, mut sums: Sums, a: Bytes, b: Bytes, weights: Pairs) -> Sums {
        for byte in 0..32 {
            let gap = i32::from(a[byte].abs_diff(b[byte]));
            sums[byte / 4] += gap * gap * i32::from(weights[byte / 2]);
        }
        sums
    }

    #[inline(always)]
    fn add_byte_products(self, mut sums: Sums, a: Bytes, b: [i8; 32]) -> Sums {
        for byte in 0..32 {
            sums[byte / 4] += i32::from(a[byte]) * i32::from(b[byte]);
        }
        sums
    }

    #[inline(always)]
    fn add_pair_products(self, mut sums: Sums, a: Pairs, b: Pairs) -> Sums {
        for half in 0..16 {
            sums[half / 2] += i32::from(a[half]) * i32::from(b[half]);
        }
        sums
    }

    #[inline(always)]
    fn keep_least(self, least: &mut Sums, tags: &mut Sums, values: Sums, tag: i32) {
        for lane in 0..8 {
            tags[lane] = if values[lane] < least[lane] { tag } else { tags[lane] };
            least[lane] = least[lane].min(values[lane]);
        }
    }

    #[inline(always)]
    fn lanes_below(self, values: Sums, limit: i32) -> u8 {
        (0..8).fold(0, |bits, lane| bits | u8::from(values[lane] < limit) << lane)
    }
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use pulp::cast;
    use pulp::x86::V3;

    use super::{Bytes, Pairs, Simd, Sums, Task};

    pub(super) struct Call<T>(pub V3, pub T);

    impl<T: Task> pulp::NullaryFnOnce for Call<T> {
        type Output = T::Output;

        #[inline(always)]
        fn call(self) -> T::Output {
            self.1.run(self.0)
        }
    }

    impl Simd for V3 {
        #[inline(always)]
        fn add_squared_gaps(self, sums: Sums, a: Bytes, b: Bytes, weights: Pairs) -> Sums {
            let gaps = self.avx2._mm256_abs_epi8(self.avx2._mm256_sub_epi8(cast(a), cast(b)));
            let squares = self.avx2._mm256_maddubs_epi16(gaps, gaps);
            self.add_pair_products(sums, cast(squares), weights)
        }

        #[inline(always)]
        fn add_byte_products(self, sums: Sums, a: Bytes, b: [i8; 32]) -> Sums {
            let products = self.avx2._mm256_maddubs_epi16(cast(a), cast(b));
            self.add_pair_products(sums, cast(products), [1; 16])
        }

        #[inline(always)]
        fn add_pair_products(self, sums: Sums, a: Pairs, b: Pairs) -> Sums {
            let products = self.avx2._mm256_madd_epi16(cast(a), cast(b));
            cast(self.avx2._mm256_add_epi32(cast(sums), products))
        }

        #[inline(always)]
        fn keep_least(self, least: &mut Sums, tags: &mut Sums, values: Sums, tag: i32) {
            let is_less = self.avx2._mm256_cmpgt_epi32(cast(*least), cast(values));
            *tags = cast(self.avx2._mm256_blendv_epi8(cast(*tags), cast([tag; 8]), is_less));
            *least = cast(self.avx2._mm256_min_epi32(cast(*least), cast(values)));
        }

        #[inline(always)]
        fn lanes_below(self, values: Sums, limit: i32) -> u8 {
            let is_below = self.avx2._mm256_cmpgt_epi32(cast([limit; 8]), cast(values));
            self.avx._mm256_movemask_ps(cast(is_below)) as u8
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::{Stream, below};

    #[derive(Clone, Copy)]
    struct Sample(usize);

    impl Task for Sample {
        type Output = [Sums; 6];

        fn run(self, simd: impl Simd) -> [Sums; 6] {
            let mut generator = Stream::of_trial(self.0).generator();
            // The extremes are where an instruction would saturate.
            let mut draw = || [0, 127, below(&mut generator, 128)][below(&mut generator, 3)];
            let a = [0; 32].map(|_| draw() as u8);
            let b = [0; 32].map(|_| draw() as u8);
            let signed = [0; 32].map(|_| (2 * draw() as i32 - 127) as i8);
            let pairs = [0; 16].map(|_| draw() as i16 - 30);
            let mut least = [0; 8].map(|_| draw() as i32);
            let mut tags = [0; 8];
            simd.keep_least(&mut least, &mut tags, [0; 8].map(|_| draw() as i32), 3);
            [
                least,
                tags,
                [i32::from(simd.lanes_below(least, draw() as i32)); 8],
                simd.add_squared_gaps([5; 8], a, b, pairs),
                simd.add_byte_products([5; 8], a, signed),
                simd.add_pair_products([5; 8], pairs, pairs),
            ]
        }
    }

    #[test]
    fn every_processor_gives_the_same_sums() {
        for sample in (0..200).map(Sample) {
            assert_eq!(dispatch(sample), sample.run(Portable));
        }
    }
}
