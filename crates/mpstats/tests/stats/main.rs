//! The statistics against brute force, exact laws, the thesis's tables and other programs.

mod continuity;
mod models;
mod multiple_point;
mod two_point;

use geogrid::{FaciesGrid, Geometry, Legend, MISSING, Size};
use mpstats::Offset;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// Along the axes, backwards, diagonally, and beyond any grid.
const STEPS: [Offset; 7] =
    [[1, 0, 0], [0, 1, 0], [0, 0, 1], [-1, 0, 0], [1, -1, 0], [-2, 1, 1], [i32::MIN, 0, i32::MAX]];

/// A grid whose facies follow from `cell`, which may also draw random numbers.
fn painted(
    [nx, ny, nz]: [usize; 3],
    mut cell: impl FnMut([usize; 3], &mut Xoshiro256PlusPlus) -> u8,
) -> FaciesGrid {
    let size = Size::new(nx, ny, nz).unwrap();
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(size.cell_count() as u64);
    let cells = size.positions().map(|at| cell(at, &mut rng)).collect();
    FaciesGrid::new(Geometry::unit(size), Legend::new(0..3).unwrap(), cells).unwrap()
}

/// Three facies in unequal shares, and gaps.
fn speckled(axes: [usize; 3]) -> FaciesGrid {
    painted(axes, |_, rng| [0, 0, 0, 0, 0, 1, 1, 1, 2, MISSING][rng.random_range(0..10)])
}

/// The cells that lie `lag` times `step` apart.
fn cell_pairs(size: Size, step: Offset, lag: i32) -> impl Iterator<Item = (usize, usize)> {
    let offset = step.map(|along| along.saturating_mul(lag));
    size.positions()
        .filter_map(move |at| Some((size.index(at), size.index(size.shifted(at, offset)?))))
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    let close = |(a, b): (&f64, &f64)| (a - b).abs() < 1e-8 || (a.is_nan() && b.is_nan());
    let same = found.len() == expected.len() && found.iter().zip(expected).all(close);
    assert!(same, "{found:?} is not {expected:?}");
}
