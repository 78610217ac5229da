//! `plan`, `shape` and `novelty` against brute force, and on realizations whose faults are known.

use std::collections::BTreeMap;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use geogrid::generate::{Channels, Ellipses};
use validate::Figure::{Conn, Copy, Novelty, Plan, Shape};
use validate::ValueValidator;

use crate::*;

fn check(image: &FaciesGrid, grids: impl IntoIterator<Item = FaciesGrid>) -> Validation {
    run(Validator::new(image), grids)
}

fn shape_concerns(found: &Validation) -> Vec<Figure> {
    let mut figures = concerns(&found.findings);
    figures.retain(|figure| [Plan, Shape, Novelty].contains(figure));
    figures
}

/// Channels of the same width, whatever the grid's size.
fn channels(axes: [usize; 3], seed: u64) -> FaciesGrid {
    let mut channels = Channels::default();
    channels.width = Some(8.0);
    channels.draw(size(axes), seed).unwrap()
}

/// Bricks of five facies, with a share of scattered `gaps`.
fn mosaic(axes: [usize; 3], gaps: f64, seed: u64) -> FaciesGrid {
    let mut rng = rng(seed);
    let draws = facies(axes, |_| rng.random_range(0..5));
    facies(
        axes,
        |[x, y, z]| {
            if rng.random_bool(gaps) { -1 } else { code_at(&draws, [x / 5, y / 4, z / 2]) }
        },
    )
}

/// Each window's corner and codes.
fn all_windows(grid: &FaciesGrid, sides: [usize; 3]) -> Vec<([usize; 3], Vec<i64>)> {
    let corners = size([0, 1, 2].map(|axis| grid.size().axes()[axis] + 1 - sides[axis]));
    let window = |corner: [usize; 3]| {
        let code = |at: [usize; 3]| code_at(grid, [0, 1, 2].map(|axis| corner[axis] + at[axis]));
        (corner, size(sides).positions().map(code).collect())
    };
    corners.positions().map(window).collect()
}

/// Every mixed window of `source` against every window of `target`, or of its own other parts.
fn plain_distance(source: &FaciesGrid, target: Option<&FaciesGrid>, sides: [usize; 3]) -> f64 {
    let candidates = all_windows(target.unwrap_or(source), sides);
    let mut distances = Vec::new();
    for (corner, codes) in all_windows(source, sides) {
        let count = |code: i64| codes.iter().filter(|&&found| found == code).count();
        let commonest = (0..5).map(count).max().unwrap() as f64 / (codes.len() - count(-1)) as f64;
        let is_apart = |other: &[usize; 3]| {
            (0..3).any(|axis| 2 * corner[axis].abs_diff(other[axis]) > sides[axis])
        };
        let compare = |(_, other): &(_, Vec<i64>)| {
            let pairs = || codes.iter().zip(other).filter(|(a, b)| **a >= 0 && **b >= 0);
            (pairs().filter(|(a, b)| a == b).count(), pairs().count())
        };
        let allowed = candidates.iter().filter(|(other, _)| target.is_some() || is_apart(other));
        if let Some((agreeing, compared)) = allowed.map(compare).max().filter(|_| commonest <= 0.92)
        {
            distances.push((1.0 - agreeing as f64 / compared as f64) / (1.0 - commonest));
        }
    }
    distances.iter().sum::<f64>() / distances.len() as f64
}

/// Each cell's body within its layer, by flooding.
fn flooded(grid: &FaciesGrid) -> BTreeMap<[usize; 3], usize> {
    let mut bodies = BTreeMap::new();
    for (body, start) in grid.size().positions().enumerate() {
        let mut front = vec![start];
        while let Some(at) = front.pop() {
            if code_at(grid, at) == code_at(grid, start) && !bodies.contains_key(&at) {
                bodies.insert(at, body);
                let steps = [[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0]];
                front.extend(steps.iter().filter_map(|&step| grid.size().shifted(at, step)));
            }
        }
    }
    bodies
}

/// The chance that two cells of each facies, each of `lags` apart, lie in one body of a layer.
fn plain_layer_connectivity(grid: &FaciesGrid, lags: &[[i32; 3]]) -> Vec<f64> {
    let bodies = flooded(grid);
    let chance = |code: i64, lag: [i32; 3]| {
        let pairs = grid.size().positions().filter_map(|a| Some([a, grid.size().shifted(a, lag)?]));
        let alike: Vec<_> =
            pairs.filter(|pair| pair.map(|at| code_at(grid, at)) == [code; 2]).collect();
        let joined = alike.iter().filter(|[a, b]| bodies[a] == bodies[b]).count();
        joined as f64 / alike.len().max(1) as f64
    };
    (0..5).flat_map(|code| lags.iter().map(move |&lag| chance(code, lag))).collect()
}

#[test]
fn shape_and_novelty_agree_with_comparing_every_window_with_every_other() {
    let cases = [
        ([70, 33, 1], [60, 34, 1], [32, 32, 1], [30, 17, 1]),
        ([33, 1, 60], [32, 1, 70], [32, 1, 32], [16, 1, 30]),
        ([28, 17, 6], [24, 18, 5], [16, 16, 3], [12, 9, 3]),
    ];
    for (image_axes, axes, small, large) in cases {
        for gaps in [0.0, 0.1] {
            let image = mosaic(image_axes, gaps, 1);
            let grid = mosaic(axes, gaps, 2);
            let found = check(&image, [grid.clone()]).summary;
            // These grids are small enough for all small windows to be taken, but not all large ones.
            let invented = plain_distance(&grid, Some(&image), small);
            let lost = plain_distance(&image, Some(&grid), small);
            let shape = (invented + lost) / 2.0 / plain_distance(&image, None, small);
            assert_abs_diff_eq!(found[&Shape], shape, epsilon = 1e-12);
            let novelty =
                plain_distance(&grid, Some(&image), large) / plain_distance(&image, None, large);
            assert_relative_eq!(found[&Novelty], novelty, max_relative = 0.05);
        }
    }
}

#[test]
fn plan_agrees_with_flooding_each_layer() {
    let image = mosaic([22, 17, 4], 0.1, 1);
    let grid = mosaic([26, 12, 3], 0.0, 2);
    let lags = [[1, 0, 0], [4, 0, 0], [7, 0, 0], [10, 0, 0], [0, 1, 0], [0, 4, 0]];
    let [expected, found] = [&image, &grid].map(|grid| plain_layer_connectivity(grid, &lags));
    let errors = expected.iter().zip(&found).map(|(a, b)| (a - b).abs());
    let plan = errors.sum::<f64>() / found.len() as f64;
    assert_abs_diff_eq!(check(&image, [grid]).summary[&Plan], plan, epsilon = 1e-12);
}

#[test]
fn plan_sees_broken_channels_that_join_through_other_layers() {
    let in_channel = |y: usize| y % 8 < 3;
    let image = facies([60, 24, 4], |[_, y, _]| in_channel(y).into());
    // Each layer's channels are cut in other places.
    let is_cut = |x: usize, z: usize| (x + 3 * z).is_multiple_of(6);
    let broken = facies([60, 24, 4], |[x, y, z]| (in_channel(y) && !is_cut(x, z)).into());
    let found = check(&image, [broken]);
    assert!(concerns(&found.findings).contains(&Plan), "{:?}", found.summary);
    assert!(!concerns(&found.findings).contains(&Conn), "{:?}", found.summary);
}

#[test]
fn independent_draws_pass_on_grids_smaller_and_larger_than_the_image() {
    let image = channels([240, 240, 1], 0);
    let draws = |axes| check(&image, (1..=5).map(|seed| channels(axes, seed)));
    let alike = draws([240, 240, 1]);
    assert_abs_diff_eq!(alike.summary[&Shape], 1.0, epsilon = 0.15);
    assert_abs_diff_eq!(alike.summary[&Novelty], 1.0, epsilon = 0.25);
    // A small grid has no room for all of the image's shapes, and is not blamed for it.
    let small = draws([70, 70, 1]);
    assert!(small.summary[&Shape] > 1.3);
    for found in [alike, small, draws([400, 300, 1])] {
        assert_eq!(shape_concerns(&found), [], "{:?}", found.summary);
    }
}

#[test]
fn blobs_in_place_of_channels_are_found_on_grids_of_any_size() {
    let image = channels([240, 240, 1], 0);
    let mut blobs = Ellipses::default();
    blobs.proportions = vec![image.proportions()[1]];
    blobs.length = Some(24.0);
    blobs.width = Some(10.0);
    for axes in [[70, 70, 1], [240, 240, 1], [400, 300, 1]] {
        let found = check(&image, [blobs.draw(size(axes), 1).unwrap()]);
        assert_eq!(shape_concerns(&found), [Shape], "{:?}", found.summary);
    }
}

#[test]
fn pasting_is_found_through_specks_and_a_mask() {
    for axes @ [nx, ny, _] in [[240, 240, 1], [70, 70, 24]] {
        let image = bricks(axes, [7, 5, 3], 1);
        let mut rng = rng(2);
        let pasted = facies(axes, |[x, y, z]| {
            let code = code_at(&image, [(x + 9) % nx, y, z]);
            if x + y < ny / 2 { -1 } else { code ^ i64::from(rng.random_bool(0.02)) }
        });
        let found = check(&image, [pasted]);
        assert_eq!(shape_concerns(&found), [Novelty], "{:?}", found.summary);
        assert!(!concerns(&found.findings).contains(&Copy));
    }
}

#[test]
fn a_figure_without_a_yardstick_is_absent() {
    let image = channels([100, 100, 1], 1);
    let stripes = facies([100, 100, 1], |[x, _, _]| (x / 5 % 2) as i64);
    let uniform = facies([100, 100, 1], |_| 0);
    let narrow = channels([100, 31, 1], 2);
    for (image, grid) in [(&image, &narrow), (&image, &uniform), (&stripes, &image)] {
        let found = check(image, [grid.clone()]).summary;
        assert!([Plan, Shape, Novelty].iter().all(|figure| !found.contains_key(figure)));
    }
}

#[test]
fn a_continuous_property_is_cut_at_the_image_s_terciles() {
    let axes = [36, 33, 6];
    // Three bands of equal size, in an order that differs from row to row and layer to layer.
    let bands = |seed: u64| {
        let mut rng = rng(seed);
        let shifts = facies(axes, |_| rng.random_range(0..36));
        facies(axes, |[x, y, z]| (x as i64 + code_at(&shifts, [0, y / 3, z])) % 36 / 12)
    };
    let as_values = |grid: &FaciesGrid| values(axes, |at| 10_f64.powi(code_at(grid, at) as i32));
    let [image, grid] = [1, 2].map(bands);
    let image_values = as_values(&image);
    let mut validator = ValueValidator::new(&image_values, &[]);
    validator.add(&as_values(&grid)).unwrap();
    let of_values = validator.finish().unwrap().summary;
    let of_facies = check(&image, [grid]).summary;
    for figure in [Plan, Shape, Novelty] {
        assert_eq!(of_values[&figure], of_facies[&figure], "{figure}");
    }
}
