use std::path::{Path, PathBuf};

use geogrid::io::{Column, GridOptions, GridReader, read_facies};
use geogrid::{Code, Geometry};

use crate::{Scratch, assert_refused, codes, facies_in, grid_in, size};

const CODES: [Code; 24] = [1, 1, 2, 5, 1, 2, 2, 5, 2, 2, 5, 5, 5, 1, 1, 1, 2, 5, 1, 1, 1, 2, 5, 2];

pub fn samples() -> Vec<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/dialects");
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|file| file.unwrap().path()).collect();
    paths.sort();
    paths
}

#[test]
fn every_dialect_gives_the_same_grid() {
    let placed = Geometry::new(size("4x3x2"), [10.0, 20.0, 2.0], [105.0, 210.0, 1.0]).unwrap();
    assert_eq!(samples().len(), 14);
    for path in samples() {
        let name = path.file_name().unwrap().to_str().unwrap();
        let mut options = GridOptions::default();
        options.size = (name == "classic.dat").then_some(placed.size());
        let grid = read_facies(&path, &options).unwrap();
        let is_placed = ["geone", "gslibio", "geometry"].iter().any(|word| name.contains(word));
        let geometry = if is_placed { placed } else { Geometry::unit(placed.size()) };
        assert_eq!((codes(&grid), *grid.geometry()), (CODES.to_vec(), geometry), "{name}");
    }
}

#[test]
fn customary_marks_are_missing_cells() {
    let grid = facies_in("8 1 1\n1\nv\n3 -99 -999 1e21 -1e21 -9966699 -997799 nan\n");
    assert_eq!((grid.legend().codes(), grid.counts()), (&[3][..], vec![1]));
}

#[test]
fn a_variable_and_a_realization_can_be_chosen() {
    let file = Scratch::holding("two by two\n2 2 1 1 2\nrock\nzone\n1 5\n2 6\n3 7\n4 8\n");
    let mut options = GridOptions::default();
    assert_refused(read_facies(&file, &options), "2 variables (`rock`, `zone`)");
    options.variable = Some(Column::Name("Zone".into()));
    assert_refused(read_facies(&file, &options), "these 2 realizations");
    options.realization = Some(1);
    assert_eq!(codes(&read_facies(&file, &options).unwrap()), [7, 8]);
    options.realization = Some(2);
    assert_refused(read_facies(&file, &options), "no realization 2");
}

#[test]
fn realizations_too_large_to_keep_share_one_legend() {
    let body = ["7\n", "3\n", "5\n"].map(|line| line.repeat(3_000_000)).concat();
    let file = Scratch::holding(format!("2000 1500 1\n1\nv\n{body}"));
    let reader = GridReader::open(&file, &GridOptions::default()).unwrap();
    let shares = reader.map(|grid| match grid.unwrap() {
        geogrid::Grid::Facies(grid) => grid.proportions(),
        geogrid::Grid::Values(_) => Vec::new(),
    });
    assert_eq!(shares.collect::<Vec<_>>(), [[0.0, 0.0, 1.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]]);
}

#[test]
fn a_continuous_image_must_be_cut() {
    let file = Scratch::holding("4 1 1\n1\nv\n0.4 1.0D-01 0.3 0.2\n");
    let mut options = GridOptions::default();
    assert_refused(read_facies(&file, &options), "--classes");
    options.classes = Some(2);
    assert_eq!(codes(&read_facies(&file, &options).unwrap()), [1, 0, 1, 0]);
}

#[test]
fn errors_say_what_is_wrong_and_where() {
    assert_refused(grid_in("2 2 1\n1\nv\n1\n2\n3\n"), "needs 4 values, but there are 3");
    assert_refused(grid_in("2 1 1\n1\nv\n1\n2\n3\n"), "but there are 3");
    assert_refused(grid_in("2 2 1\n1\nv\n1\n\nsand\n3\n4\n"), "line 6: `sand` is not a number");
    assert_refused(grid_in("title\n1\nv\n1\n2\n"), "--size");
    assert_refused(grid_in(""), "empty");
}
