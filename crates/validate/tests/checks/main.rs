//! The checks against analytic cases, brute force and real images.

mod choosing;
mod continuous;
mod flow;
mod real_images;
mod reproduction;
mod shapes;
mod uncertainty;

use geogrid::{Datum, FaciesGrid, Geometry, HardData, Size, ValueGrid};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use validate::{Figure, Finding, Validation, Validator};

type Rng = Xoshiro256PlusPlus;

fn rng(seed: u64) -> Rng {
    Rng::seed_from_u64(seed)
}

fn size([nx, ny, nz]: [usize; 3]) -> Size {
    Size::new(nx, ny, nz).unwrap()
}

/// A grid of the codes that `code` gives, with a missing cell for a negative one.
fn facies(axes: [usize; 3], code: impl FnMut([usize; 3]) -> i64) -> FaciesGrid {
    let codes = size(axes).positions().map(code).map(|code| (code >= 0).then_some(code));
    FaciesGrid::from_codes(Geometry::unit(size(axes)), codes).unwrap()
}

fn values(axes: [usize; 3], value: impl FnMut([usize; 3]) -> f64) -> ValueGrid {
    ValueGrid::new(Geometry::unit(size(axes)), size(axes).positions().map(value).collect()).unwrap()
}

fn with_cells(grid: ValueGrid, cell: [f64; 3]) -> ValueGrid {
    let geometry = Geometry::from_corner(grid.size(), cell, [0.0; 3]).unwrap();
    ValueGrid::new(geometry, grid.into_values()).unwrap()
}

/// Independent cells, of which `share` are of facies 1.
fn noise(axes: [usize; 3], share: f64, seed: u64) -> FaciesGrid {
    let mut rng = rng(seed);
    facies(axes, |_| rng.random_bool(share).into())
}

/// Boxes of `sides` cells, each of a random facies.
fn bricks(axes: [usize; 3], sides: [usize; 3], seed: u64) -> FaciesGrid {
    let draws = noise(axes, 0.4, seed);
    facies(axes, |at| code_at(&draws, [0, 1, 2].map(|axis| at[axis] / sides[axis])))
}

fn code_at(grid: &FaciesGrid, at: [usize; 3]) -> i64 {
    let index = usize::from(grid.cells()[grid.size().index(at)]);
    grid.legend().codes().get(index).copied().unwrap_or(-1)
}

/// The data of `count` vertical wells at random places. On a flat grid they are single samples.
fn wells(truth: &FaciesGrid, count: usize, seed: u64) -> HardData {
    let [nx, ny, nz] = truth.size().axes();
    let mut rng = rng(seed);
    let tops: Vec<_> = (0..count).map(|_| rng.random_range(0..nx * ny)).collect();
    let cells = tops.iter().flat_map(|top| (0..nz).map(move |z| top + z * nx * ny));
    HardData::new(truth.size(), cells.map(|cell| Datum { cell, facies: truth.cells()[cell] }))
        .unwrap()
}

fn run(mut validator: Validator<'_>, grids: impl IntoIterator<Item = FaciesGrid>) -> Validation {
    grids.into_iter().for_each(|grid| validator.add(&grid).unwrap());
    validator.finish().unwrap()
}

fn concerns(findings: &[Finding]) -> Vec<Figure> {
    findings.iter().map(|finding| finding.figure).collect()
}

#[track_caller]
fn assert_refused<T>(result: Result<T, validate::Error>, words: &str) {
    let message = result.err().expect("it should be refused").to_string();
    assert!(message.contains(words), "{message}");
}
