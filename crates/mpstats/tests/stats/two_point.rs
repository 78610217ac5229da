use geogrid::{FaciesGrid, Geometry, MISSING, Size, ValueGrid};
use mpstats::{IndicatorVariograms, Offset, PairSearch, Variogram, VariogramMap};
use rand::RngExt;
use serde::Deserialize;

use crate::{STEPS, assert_close, cell_pairs, painted, speckled};

/// A value for each of the three facies.
fn valued(grid: &FaciesGrid, values: [f64; 3]) -> ValueGrid {
    let value = |&cell| if cell == MISSING { f64::NAN } else { values[usize::from(cell)] };
    ValueGrid::new(*grid.geometry(), grid.cells().iter().map(value).collect()).unwrap()
}

fn by_definition(first: &ValueGrid, second: &ValueGrid, step: Offset, lag: i32) -> (f64, u64) {
    let a = first.values();
    let b = second.values();
    let products = cell_pairs(first.size(), step, lag).map(|(i, j)| (a[i] - a[j]) * (b[i] - b[j]));
    let products: Vec<_> = products.filter(|product| !product.is_nan()).collect();
    (products.iter().sum::<f64>() / (2 * products.len()) as f64, products.len() as u64)
}

#[track_caller]
fn assert_by_definition(found: &Variogram, first: &ValueGrid, second: &ValueGrid, step: Offset) {
    let lags = 1..=found.lags.len() as i32;
    let (values, pairs): (Vec<_>, Vec<_>) =
        lags.map(|lag| by_definition(first, second, step, lag)).unzip();
    assert_close(&found.values, &values);
    assert_eq!(found.pairs, pairs);
    assert_eq!(cell_pairs(first.size(), step, pairs.len() as i32 + 1).count(), 0);
}

#[test]
fn indicator_variograms_follow_their_definition() {
    let grid = speckled([16, 8, 9]);
    let indicator = |facies: u8| valued(&grid, [0, 1, 2].map(|other| f64::from(other == facies)));
    for step in STEPS {
        let variograms = IndicatorVariograms::along(&grid, step, usize::MAX).unwrap();
        for (first, second) in [(0, 0), (2, 2), (0, 1), (2, 1)] {
            let found = variograms.between(first, second);
            assert_by_definition(&found, &indicator(first), &indicator(second), step);
        }
    }
}

#[test]
fn continuous_variograms_follow_their_definition_for_few_lags_and_for_many() {
    let grid = speckled([300, 5, 3]);
    let first = valued(&grid, [1e6, 1e6 + 1.5, 1e6 - 4.0]);
    let second = valued(&grid, [2.0, 0.5, 7.0]);
    for step in STEPS {
        let cross = Variogram::cross_along(&first, &second, step, 1000).unwrap();
        assert_by_definition(&cross, &first, &second, step);
    }
    let smaller = valued(&speckled([5, 5, 3]), [0.0; 3]);
    assert!(Variogram::cross_along(&first, &smaller, [1, 0, 0], 1).is_err());
}

#[test]
fn maps_follow_the_definition() {
    let grid = speckled([9, 7, 4]);
    let first = valued(&grid, [1.0, 0.0, 0.0]);
    let second = valued(&grid, [0.0, 0.0, 1.0]);
    for reach in [[3, 2, 1], [20, 20, 20], [4, 4, 0], [0, 0, 3], [0; 3]] {
        let map = VariogramMap::cross(&first, &second, reach).unwrap();
        let of_indicators = VariogramMap::of_indicators(&grid, [0, 2], reach);
        let (nz, ny, nx) = map.values.dim();
        assert_eq!(nx, 2 * reach[0].min(8) + 1);
        for (at @ (z, y, x), &value) in map.values.indexed_iter() {
            let lag = [(x, nx), (y, ny), (z, nz)].map(|(at, length)| at as i32 - length as i32 / 2);
            let (expected, pairs) = by_definition(&first, &second, lag, 1);
            assert_close(&[value, of_indicators.values[at]], &[expected; 2]);
            assert_eq!(map.pairs[at], pairs);
        }
    }
}

#[test]
fn a_checkerboard_alternates_and_noise_stays_at_its_sill() {
    let board = painted([8, 8, 1], |[x, y, _], _| ((x + y) % 2) as u8);
    let values =
        |grid, step| IndicatorVariograms::along(grid, step, 3).unwrap().between(1, 1).values;
    assert_eq!(values(&board, [0, 1, 0]), [0.5, 0.0, 0.5]);
    assert_eq!(values(&board, [1, 1, 0]), [0.0; 3]);
    let noise = painted([300, 300, 1], |_, rng| rng.random_bool(0.3).into());
    assert!(values(&noise, [1, 0, 0]).iter().all(|value| (value - 0.21).abs() < 0.004));
}

#[derive(Deserialize)]
struct Figures {
    #[serde(default)]
    lags: Vec<f64>,
    values: Vec<f64>,
    pairs: Vec<u64>,
}

/// Inputs, and what other programs make of them. The file says which.
#[derive(Deserialize)]
struct Fixture {
    positions: Vec<[f64; 3]>,
    values: Vec<f64>,
    grid: Vec<Option<f64>>,
    plan: Figures,
    vertical: Figures,
    all_directions: Figures,
    axes: [Vec<f64>; 3],
}

#[test]
fn variograms_equal_those_of_gstools_and_geostatspy() {
    let fixture: Fixture = serde_json::from_str(include_str!("variograms.json")).unwrap();
    let compare = |positions: &[[f64; 3]], search: PairSearch, expected: &Figures| {
        let found =
            Variogram::of_points(positions, &fixture.values, &fixture.values, &search).unwrap();
        assert_eq!(found.pairs, expected.pairs);
        assert_close(&found.values, &expected.values);
        found.lags
    };
    let mut search = PairSearch::new(10.0, 5);
    compare(&fixture.positions, search, &fixture.all_directions);
    search.dip = 90.0;
    search.dip_tolerance = 40.0;
    search.vertical_bandwidth = 20.0;
    compare(&fixture.positions, search, &fixture.vertical);

    let mut search = PairSearch::new(12.0, 5);
    search.azimuth = 60.0;
    search.azimuth_tolerance = 25.0;
    search.horizontal_bandwidth = 14.0;
    search.lag_tolerance = 8.0;
    let plan: Vec<_> = fixture.positions.iter().map(|&[x, y, _]| [x, y, f64::NAN]).collect();
    assert_close(&compare(&plan, search, &fixture.plan), &fixture.plan.lags);

    let values = fixture.grid.iter().map(|value| value.unwrap_or(f64::NAN)).collect();
    let grid = ValueGrid::new(Geometry::unit(Size::new(6, 5, 4).unwrap()), values).unwrap();
    for (step, expected) in STEPS.into_iter().zip(&fixture.axes) {
        assert_close(&Variogram::along(&grid, step, 10).unwrap().values, expected);
    }
}

#[test]
fn a_narrow_dipping_search_on_a_lattice_equals_the_gridded_variogram() {
    let grid = valued(&speckled([6, 5, 6]), [0.0, 1.0, 3.0]);
    let positions: Vec<_> = grid.size().positions().map(|at| grid.geometry().centre(at)).collect();
    let mut search = PairSearch::new(2.0_f64.sqrt(), 3);
    search.azimuth = 90.0;
    search.dip = -45.0;
    search.lag_tolerance = 0.0;
    search.horizontal_bandwidth = 0.0;
    search.vertical_bandwidth = 0.0;
    let found = Variogram::of_points(&positions, grid.values(), grid.values(), &search).unwrap();
    assert_close(&found.values[1..], &Variogram::along(&grid, [1, 0, -1], 3).unwrap().values);
}

#[test]
fn senseless_searches_and_data_are_refused() {
    let refusal = |positions: &[[f64; 3]], search| {
        Variogram::of_points(positions, &[1.0], &[1.0], &search).unwrap_err().to_string()
    };
    assert!(refusal(&[[0.0; 3]], PairSearch::new(f64::NAN, 3)).contains("positive"));
    assert!(refusal(&[[0.0; 3]], PairSearch::new(1.0, usize::MAX)).contains("too many"));
    assert!(refusal(&[], PairSearch::new(1.0, 3)).contains("0 positions"));
    assert!(refusal(&[[f64::NAN; 3]], PairSearch::new(1.0, 3)).contains("datum 1"));
}
