//! Random choices for a method from another crate.

use crate::stream::{Generator, choose, shuffle};

/// One stream of a realization, from [`Request::random`](crate::Request::random). It gives the same
/// numbers on every platform.
#[derive(Clone, Debug)]
pub struct Random(pub(crate) Generator);

impl Random {
    /// A number from 0 to below 1.
    pub fn uniform(&mut self) -> f64 {
        rand::RngExt::random(&mut self.0)
    }

    /// An index, drawn in proportion to `weights`. It is `None` if one is negative or not finite, or
    /// if none is above zero.
    pub fn choose(&mut self, weights: &[f32]) -> Option<usize> {
        let total: f32 = weights.iter().sum();
        let are_weights = weights.iter().all(|&weight| weight >= 0.0) && total.is_normal();
        are_weights.then(|| choose(&mut self.0, weights))
    }

    /// A random path: the indices of the [`MISSING`](geogrid::MISSING) ones among `cells`, shuffled.
    pub fn path(&mut self, cells: &[u8]) -> impl ExactSizeIterator<Item = usize> + use<> {
        let open = (0..).zip(cells).filter(|&(_, &facies)| facies == geogrid::MISSING);
        let mut path: Vec<u32> = open.map(|(cell, _)| cell).collect();
        let count = path.len();
        shuffle(&mut path, count, &mut self.0);
        path.into_iter().map(|cell| cell as usize)
    }
}
