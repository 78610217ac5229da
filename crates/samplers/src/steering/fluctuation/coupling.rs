//! How the statistics of a piece of geology go together: more sand means less shale.

use geogrid::Size;
use mpsolve::JointKriging;

use super::variability::{CoarseImages, bounds, size_of};

/// The images are cut into pieces of the grid's size, but into at least so many along each axis.
const LEAST_PIECES: usize = 6;

/// The rounds in which the errors of the facies come to add up to nothing.
const BALANCING_ROUNDS: usize = 30;

/// For each statistic, its weights on as many independent normal numbers. Their squares sum to one.
pub(super) type Coupling = Vec<Vec<f64>>;

/// From the `planes` of block means in the `images`. A statistic without one goes its own way.
pub(super) fn of_images(images: &CoarseImages, planes: &[Vec<f64>], grid: Size) -> Coupling {
    let widest = bounds(images.sizes.iter().copied());
    let side = [0, 1, 2].map(|axis| {
        (grid.axes()[axis] / images.block.axes()[axis]).min(widest[axis] / LEAST_PIECES).max(1)
    });
    let mut pieces = Vec::new();
    let mut piece_count = 0;
    for size in &images.sizes {
        let own = size_of([0, 1, 2].map(|axis| size.axes()[axis].div_ceil(side[axis])));
        let piece =
            |block: [usize; 3]| piece_count + own.index([0, 1, 2].map(|a| block[a] / side[a]));
        pieces.extend(size.positions().map(piece));
        piece_count += own.cell_count();
    }
    let by_piece = |plane: &Vec<f64>| {
        let mut sums = vec![0.0; piece_count];
        for (&piece, mean) in pieces.iter().zip(plane).filter(|(_, mean)| !mean.is_nan()) {
            sums[piece] += mean;
        }
        to_length(&mut sums, 1.0);
        sums
    };
    let sums: Vec<_> = planes.iter().map(by_piece).collect();
    of_correlations(planes.len(), |first, second| dot(&sums[first], &sums[second]))
}

/// As if the cells were independent, for facies of these `shares`.
pub(super) fn of_shares(shares: &[f64]) -> Coupling {
    let odds = |facies: usize| shares[facies] / (1.0 - shares[facies]).max(1e-9);
    of_correlations(shares.len(), |first, second| -(odds(first) * odds(second)).sqrt())
}

pub(super) fn of_correlations(count: usize, between: impl Fn(usize, usize) -> f64) -> Coupling {
    let correlation = |first, second| if first == second { 1.0 } else { between(first, second) };
    JointKriging::new(0, count, correlation).errors
}

/// Turns the `rows` of all facies until errors with these `deviations` sum to zero. Each facies was
/// kriged on its own, and scaling their shares to one would narrow them all.
pub(super) fn balance(rows: &mut [Vec<f64>], deviations: &[f64]) {
    let total: f64 = deviations.iter().sum();
    if total == 0.0 {
        return;
    }
    for _ in 0..BALANCING_ROUNDS {
        let excess = |number: usize| {
            rows.iter().zip(deviations).map(|(row, deviation)| deviation * row[number]).sum::<f64>()
        };
        let excess: Vec<_> = (0..rows[0].len()).map(excess).collect();
        for row in &mut *rows {
            row.iter_mut().zip(&excess).for_each(|(weight, excess)| *weight -= excess / total);
            to_length(row, 1.0);
        }
    }
}

pub(super) fn dot(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(a, b)| a * b).sum()
}

/// Zeros stay as they are.
pub(super) fn to_length(row: &mut [f64], length: f64) {
    let now = dot(row, row).sqrt();
    row.iter_mut().filter(|_| now > 0.0).for_each(|weight| *weight *= length / now);
}
