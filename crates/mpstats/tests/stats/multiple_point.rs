use std::collections::BTreeMap;

use approx::assert_abs_diff_eq;
use geogrid::{FaciesGrid, Geometry, Legend, MISSING, Size};
use mpstats::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

fn drawn([nx, ny, nz]: [usize; 3], facies: u8, cell: impl FnMut([usize; 3]) -> u8) -> FaciesGrid {
    let size = Size::new(nx, ny, nz).unwrap();
    let legend = Legend::new(0..i64::from(facies)).unwrap();
    FaciesGrid::new(Geometry::unit(size), legend, size.positions().map(cell).collect()).unwrap()
}

fn noise(axes: [usize; 3], facies: u8, gaps: f64, seed: u64) -> FaciesGrid {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    drawn(
        axes,
        facies,
        |_| if rng.random_bool(gaps) { MISSING } else { rng.random_range(0..facies) },
    )
}

/// The facies at `points` wherever they and the centre lie on informed cells.
fn patterns(image: &FaciesGrid, points: &[Offset]) -> Vec<Vec<u8>> {
    let size = image.size();
    let at = |centre, offset| {
        Some(image.cells()[size.index(size.shifted(centre, offset)?)]).filter(|&f| f != MISSING)
    };
    let centres = size.positions().filter(|&centre| at(centre, [0; 3]).is_some());
    centres.filter_map(|centre| points.iter().map(|&point| at(centre, point)).collect()).collect()
}

fn class(pattern: &[u8], facies: u8) -> u128 {
    (0..).zip(pattern).map(|(n, &k)| u128::from(k) * u128::from(facies).pow(n)).sum()
}

fn points(count: std::ops::Range<usize>) -> impl Strategy<Value = Vec<Offset>> {
    proptest::collection::btree_set([-3..=3, -2..=2, -1..=1], count).prop_map(Vec::from_iter)
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 32, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn histograms_equal_a_plain_count(facies in 1..7_u8, points in points(1..40), seed: u64) {
        let image = noise([14, 11, 5], facies, 0.01, seed);
        let mut expected = BTreeMap::new();
        for pattern in patterns(&image, &points) {
            *expected.entry(class(&pattern, facies)).or_insert(0) += 1;
        }
        let histogram = Histogram::new(&image, &points).unwrap();
        prop_assert_eq!(histogram.counts(), Vec::from_iter(expected));
    }

    #[test]
    fn covariances_equal_their_definition(facies in 2..6_u8, points in points(3..10), seed: u64) {
        let image = noise([30, 20, 8], facies, 0.01, seed);
        let rows = patterns(&image, &points);
        // Two events, of which the second may have too many classes to be counted whole.
        let places = [0..2, 2..points.len(), 0..1, 2..3];
        let mut lit = Vec::new();
        let events = places.map(|place| {
            let at = |row: &Vec<u8>| class(&row[place.clone()], facies) as u32;
            let classes: Vec<_> = rows[..5].iter().map(at).collect();
            for &class in &classes {
                lit.push(rows.iter().map(|row| f64::from(at(row) == class)).collect::<Vec<_>>());
            }
            Indicators { points: points[place].to_vec(), classes }
        });
        let window = Window::new(&image, points.clone()).unwrap();
        let scanned = Covariances::scan(&window, &events).unwrap();
        let mean = |a: &[f64], b: &[f64]| {
            a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>() / rows.len() as f64
        };
        for ((row, column), &covariance) in scanned.matrix.indexed_iter() {
let a = &lit[row];
let b = &lit[column];
            assert_abs_diff_eq!(covariance, mean(a, b) - mean(a, a) * mean(b, b), epsilon = 1e-14);
        }
    }
}

#[test]
fn entropy_of_the_thesis_checkerboard_repeats_with_its_squares() {
    let image = drawn([160, 160, 1], 2, |[x, y, _]| ((x / 10 + y / 10) % 2) as u8);
    let map = entropy_map(&image, [10, 10, 0]);
    let ln2 = 2_f64.ln();
    for corner in [[0, 10, 10], [0, 10, 0], [0, 20, 10]] {
        assert_abs_diff_eq!(map[corner], ln2, epsilon = 1e-12);
    }
    assert_abs_diff_eq!(map[[0, 10, 15]], 2.0 * ln2, epsilon = 1e-3);
}

#[test]
fn entropy_of_noise_grows_with_each_point() {
    let histogram = Histogram::new(&noise([200, 200, 1], 3, 0.0, 1), &face_neighbours([1, 1, 0]));
    assert_abs_diff_eq!(histogram.unwrap().entropy(), 4.0 * 3_f64.ln(), epsilon = 0.005);
}

#[test]
fn information_range_follows_the_size_of_the_bodies() {
    let blocks = noise([50, 50, 1], 2, 0.0, 2);
    let image = drawn([400, 100, 1], 2, |[x, y, _]| blocks.cells()[y / 2 * 50 + x / 8]);
    let [x, y, z] = information_range(&image, 0.01);
    assert!((7.0..=8.5).contains(&x) && (1.5..=2.0).contains(&y) && z == 0.0, "{x} {y} {z}");
}

#[test]
fn table_4_3_follows_from_table_4_2() {
    let probabilities = vec![
        [0.001, 0.005, 0.030, 0.080, 0.158, 0.332, 0.393],
        [0.002, 0.014, 0.110, 0.181, 0.379, 0.255, 0.058],
        [0.002, 0.016, 0.130, 0.187, 0.433, 0.179, 0.054],
        [0.000, 0.004, 0.020, 0.152, 0.212, 0.303, 0.310],
    ];
    let table = [
        [-0.142, -0.137, -0.112, -0.063, 0.015, 0.189, 0.250],
        [-0.140, -0.129, -0.033, 0.039, 0.237, 0.112, -0.085],
        [-0.141, -0.127, -0.013, 0.044, 0.290, 0.036, -0.089],
        [-0.167, -0.163, -0.147, -0.015, 0.046, 0.136, 0.144],
    ];
    let corrections = ConnectivityDistribution { probabilities }.corrections();
    assert_abs_diff_eq!(corrections.as_flattened(), table.as_flattened(), epsilon = 0.0011);
}

#[test]
fn connectivity_of_noise_is_binomial() {
    let image = noise([60, 60, 60], 2, 0.0, 3);
    let scanned = ConnectivityDistribution::scan(&image, &face_neighbours([1; 3])).unwrap();
    let binomial = [1.0, 6.0, 15.0, 20.0, 15.0, 6.0, 1.0].map(|ways| ways / 64.0);
    assert_abs_diff_eq!(scanned.probabilities[1][..], binomial[..], epsilon = 0.005);
}

#[test]
fn an_ellipsoid_points_along_its_azimuth_and_dip() {
    let nearest = |angles| Ellipsoid::new([9.0, 1.0, 1.0], angles).unwrap().nearest(2);
    assert_eq!(nearest([0.0, 0.0, 0.0]), [[0, 1, 0], [0, -1, 0]]);
    assert_eq!(nearest([90.0, 0.0, 0.0]), [[1, 0, 0], [-1, 0, 0]]);
    assert_eq!(nearest([135.0, 0.0, 0.0]), [[-1, 1, 0], [1, -1, 0]]);
    assert_eq!(nearest([90.0, 45.0, 0.0]), [[1, 0, 1], [-1, 0, -1]]);
    // Gauss's circle problem: 29 lattice points lie within a radius of 3.
    let disc = Ellipsoid::along_axes([3.0, 3.0, 0.0]).unwrap();
    assert_eq!(Template::from_ellipsoid(&disc, 99, 4).offsets().count(), 28);
}

#[test]
fn entropy_templates_use_each_offset_once_whatever_the_event_size() {
    let image = noise([30, 30, 1], 3, 0.001, 4);
    for points in 1..8 {
        let search = TemplateSearch { events: 99, points, reach: [2, 2, 0], spacing: [2; 3] };
        let template = Template::by_entropy(&image, search).unwrap();
        assert_eq!(template.offsets().count(), 24);
        assert_eq!(template.offsets().collect::<std::collections::BTreeSet<_>>().len(), 24);
        assert_eq!(template.events()[0].len(), points);
    }
}

#[test]
fn impossible_templates_are_refused() {
    assert!(Template::new(vec![vec![[0, 0, 0]]]).is_err());
    assert!(Template::new(vec![vec![[1, 0, 0], [1, 0, 0]]]).is_err());
    let error = Histogram::new(&noise([4, 4, 1], 2, 0.0, 5), &[[4, 0, 0]]).unwrap_err();
    assert!(error.to_string().contains("5x1x1"), "{error}");
}
