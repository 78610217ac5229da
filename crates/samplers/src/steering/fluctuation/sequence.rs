//! Normal numbers that cover their law evenly from one realization to the next.

use mpstats::normal_quantile;
use rand::Rng;

use crate::stream::Stream;

/// Each of the first numbers advances by the fraction of one of these roots (Richtmyer, 1951). The
/// first is the golden ratio, whose multiples lie most evenly.
fn step(dimension: usize) -> Option<u64> {
    let root = match dimension {
        0 => (1.0 + 5.0_f64.sqrt()) / 2.0,
        _ => f64::from(*[2, 3, 7, 11, 13, 19, 23].get(dimension - 1)?).sqrt(),
    };
    Some((root.fract() * u64::MAX as f64) as u64)
}

/// The `count` numbers of realization `index`. Each is standard normal, and independent of the others.
pub(super) fn normal_numbers(ensemble: Stream, index: u64, count: usize) -> Vec<f64> {
    let mut shared = ensemble.generator();
    let mut own = ensemble.branch(index).generator();
    let number = |dimension: usize| {
        let bits = match step(dimension) {
            Some(step) => shared.next_u64().wrapping_add(step.wrapping_mul(index)),
            None => own.next_u64(),
        };
        normal_quantile(((bits >> 44) as f64 + 0.5) / f64::from(1 << 20))
    };
    (0..count).map(number).collect()
}
