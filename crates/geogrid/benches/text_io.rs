//! GSLIB text read and written, at two sizes ten times apart to show that time is linear.

use std::path::PathBuf;

use divan::{Bencher, counter::BytesCount};
use geogrid::io::{GridOptions, read_grid, write_grid};
use geogrid::{FaciesGrid, Geometry, Grid, Size, ValueGrid};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use tempfile::TempDir;

const CASES: [Case; 4] = [
    Case::Facies(1_000_000),
    Case::Facies(10_000_000),
    Case::Values(1_000_000),
    Case::Values(10_000_000),
];

/// A kind of grid, with its number of cells.
#[derive(Clone, Copy, Debug)]
enum Case {
    Facies(usize),
    Values(usize),
}

impl Case {
    fn grid(self) -> Grid {
        let (Self::Facies(cells) | Self::Values(cells)) = self;
        let geometry = Geometry::unit(Size::new(100, 100, cells / 10_000).unwrap());
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        match self {
            Self::Facies(_) => {
                let codes = (0..cells).map(|_| Some(random.random_range(0..4)));
                FaciesGrid::from_codes(geometry, codes).unwrap().into()
            }
            Self::Values(_) => {
                ValueGrid::new(geometry, (0..cells).map(|_| random.random()).collect())
                    .unwrap()
                    .into()
            }
        }
    }
}

fn written(grid: &Grid, folder: &TempDir) -> (PathBuf, BytesCount) {
    let path = folder.path().join("grid.gslib");
    write_grid(&path, grid).unwrap();
    let bytes = BytesCount::new(path.metadata().unwrap().len());
    (path, bytes)
}

#[divan::bench(args = CASES, sample_count = 5)]
fn read(bencher: Bencher, case: Case) {
    let folder = TempDir::new().unwrap();
    let (path, bytes) = written(&case.grid(), &folder);
    bencher.counter(bytes).bench(|| read_grid(&path, &GridOptions::default()).unwrap());
}

#[divan::bench(args = CASES, sample_count = 5)]
fn write(bencher: Bencher, case: Case) {
    let folder = TempDir::new().unwrap();
    let grid = case.grid();
    let (path, bytes) = written(&grid, &folder);
    bencher.counter(bytes).bench(|| write_grid(&path, &grid).unwrap());
}

fn main() {
    divan::main();
}
