use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

/// The generator behind every random choice. It gives the same numbers on every platform.
pub(crate) type Generator = Xoshiro256PlusPlus;

/// A node in a tree of independent random streams. Each piece of work branches off its own, so no
/// result depends on which thread does what, or when.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stream(u64);

impl Stream {
    // The branches of a realization's stream.
    pub const FILL: u64 = 0;
    pub const GIBBS: u64 = 1;
    pub const SEQUENCE: u64 = 2;
    pub const STAGE: u64 = 3;
    pub const SCENARIO: u64 = 4;
    pub const PATH: u64 = 5;
    pub const CHAIN: u64 = 6;
    pub const PATCHES: u64 = 7;
    pub const SOFT_POINTS: u64 = 8;
    pub const SEEDS: u64 = 9;
    pub const OTHER_CRATES: u64 = 10;
    pub const PROPERTIES: u64 = 11;
    pub const VARIABLES: u64 = 12;
    pub const AIMS: u64 = 13;

    pub fn of_realization(seed: u64, index: u64) -> Self {
        Self(0).branch(seed).branch(index)
    }

    /// For what the realizations of one seed share.
    pub fn of_ensemble(seed: u64) -> Self {
        Self(3).branch(seed)
    }

    /// For a choice that is the same in all realizations.
    pub fn of_cell(cell: usize) -> Self {
        Self(1).branch(cell as u64)
    }

    /// For a trial simulation, which no seed may change.
    pub fn of_trial(trial: usize) -> Self {
        Self(2).branch(trial as u64)
    }

    /// Mixes with the finalizer of SplitMix64 (Steele, Lea and Flood, 2014).
    pub fn branch(self, key: u64) -> Self {
        let mix = |mut bits: u64| {
            bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
            bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
            bits ^ (bits >> 31)
        };
        Self(mix(self.0.wrapping_add(mix(key.wrapping_add(0x9e37_79b9_7f4a_7c15)))))
    }

    pub fn generator(self) -> Generator {
        Generator::seed_from_u64(self.0)
    }
}

/// A whole number below `bound`, which is far below 2^64, so the bias cannot be seen.
#[inline(always)]
pub(crate) fn below(generator: &mut Generator, bound: usize) -> usize {
    ((u128::from(rand::Rng::next_u64(generator)) * bound as u128) >> 64) as usize
}

/// Makes the first `count` places a random sample of all, in random order (Fisher and Yates).
pub(crate) fn shuffle(places: &mut [u32], count: usize, generator: &mut Generator) {
    for next in 0..count {
        places.swap(next, next + below(generator, places.len() - next));
    }
}

/// Draws an index in proportion to `weights`, of which none is negative and one is above zero.
#[inline(always)]
pub(crate) fn choose(generator: &mut Generator, weights: &[f32]) -> usize {
    pick(rand::RngExt::random(generator), weights)
}

/// The same, by a number from 0 to below 1.
#[inline(always)]
pub(crate) fn pick(number: f32, weights: &[f32]) -> usize {
    // The threshold stays below the total, so an index of weight zero is never drawn.
    let threshold = number * weights.iter().sum::<f32>();
    let mut sum = 0.0;
    let mut index = 0;
    for weight in &weights[..weights.len() - 1] {
        sum += weight;
        index += usize::from(sum <= threshold);
    }
    index
}
