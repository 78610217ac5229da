//! Ensembles against an exact law: a Gaussian field that is a moving average of white noise.

use mpsim::geogrid::{GridRef, Mask, ValueGrid};
use mpsim::mpsolve::Kriging;
use mpsim::samplers::Regions;
use mpsim::validate::Coverage;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::variables::{facies, field, giving, mean, mean_where, values};
use super::*;

/// The cells that the average spans along each axis.
const FLAT: [usize; 3] = [13, 7, 1];
const SOLID: [usize; 3] = [9, 6, 3];

/// With a mean of 0 and a variance of 1.
fn gaussian(grid: Size, spans: [usize; 3], seed: u64) -> ValueGrid {
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut normal = |_| {
        let [radius, turn]: [f64; 2] = [1.0 - generator.random::<f64>(), generator.random()];
        (-2.0 * radius.ln()).sqrt() * (std::f64::consts::TAU * turn).cos()
    };
    let [nx, ny, nz] = [0, 1, 2].map(|axis| grid.axes()[axis] + spans[axis]);
    let [padded, window] = [size(nx, ny, nz), size(spans[0], spans[1], spans[2])];
    let noise: Vec<_> = padded.positions().map(&mut normal).collect();
    let lags: Vec<_> = window.positions().map(|lag| padded.index(lag)).collect();
    field(grid, |cell| {
        let sum: f64 = lags.iter().map(|lag| noise[padded.index(cell) + lag]).sum();
        sum / (lags.len() as f64).sqrt()
    })
}

/// That of the flat field: the share of the noise that two cells have in common.
fn covariance(a: [usize; 3], b: [usize; 3]) -> f64 {
    (0..3)
        .map(|axis| (1.0 - a[axis].abs_diff(b[axis]) as f64 / FLAT[axis] as f64).max(0.0))
        .product()
}

/// Three facies, of 50, 30 and 20%.
fn thresholded(grid: Size, spans: [usize; 3], seed: u64) -> FaciesGrid {
    let code = |&value: &f64| Some(i64::from(value > 0.0) + i64::from(value > 0.84));
    let codes = gaussian(grid, spans, seed).values().iter().map(code).collect::<Vec<_>>();
    FaciesGrid::from_codes(Geometry::unit(grid), codes).unwrap()
}

fn deviation(numbers: &[f64]) -> f64 {
    let centre = mean(numbers.iter().copied());
    mean(numbers.iter().map(|number| (number - centre).powi(2))).sqrt()
}

fn ensemble(model: &TrainedModel, conditions: &Conditions, seed: u64, count: u64) -> Vec<Grid> {
    let simulation = model.simulation(conditions).unwrap();
    let threads = Threads::new(None).unwrap();
    let drawn = Ensemble::new(&*simulation, &threads, seed).collect(0..count).unwrap();
    drawn.into_iter().map(|realization| realization.grid).collect()
}

fn shares_of(grids: &[FaciesGrid], facies: usize) -> Vec<f64> {
    grids.iter().map(|grid| grid.proportions()[facies]).collect()
}

/// How each facies' true proportion lies among its realizations, with every so many cells known.
fn coverages(
    model: &TrainedModel,
    job: &Conditions,
    spans: [usize; 3],
    step: usize,
) -> Vec<Coverage> {
    let case = |number: u64| {
        let truth = thresholded(job.geometry.size(), spans, 100 + number);
        let mut conditions = job.clone();
        conditions.hard = samples(&truth, step);
        let as_facies = |grid| facies(&grid).clone();
        (truth, ensemble(model, &conditions, number, 6).into_iter().map(as_facies).collect())
    };
    let cases: Vec<(_, Vec<_>)> = (0..50).map(case).collect();
    let of_facies = |facies: usize| {
        let drawn: Vec<_> = cases.iter().map(|(_, grids)| shares_of(grids, facies)).collect();
        let truths = cases.iter().map(|(truth, _)| truth.proportions()[facies]);
        Coverage::new(facies.to_string(), truths.zip(drawn.iter().map(Vec::as_slice)))
    };
    (0..3).map(of_facies).collect()
}

#[test]
fn p10_to_p90_holds_the_proportions_of_a_thresholded_field_and_wells_narrow_it() {
    let flat = (thresholded(size(300, 240, 1), FLAT, 1), size(48, 40, 1), FLAT, 43);
    let solid = (thresholded(size(72, 60, 24), SOLID, 1), size(20, 18, 6), SOLID, 31);
    for (name, (image, grid, spans, step)) in
        [("mps-gs", &flat), ("snesim", &flat), ("patches", &solid)]
    {
        let model = train(name, image.clone());
        let found = coverages(&model, &on(*grid), *spans, *step);
        // Chance moves 0.8 by about 0.05 among 50 truths.
        assert!(found.iter().all(|one| (0.66..0.93).contains(&one.covered)), "{name}: {found:?}");
        assert!(found[0].error < 0.9 * found[0].spread_of_truths, "{name}: {found:?}");
    }
}

#[test]
fn held_proportions_are_far_too_sure() {
    let model = train("snesim", thresholded(size(300, 240, 1), FLAT, 1));
    let found = coverages(&model, &held(size(48, 40, 1)), FLAT, 430);
    assert!(found[0].covered < 0.55 && found[0].finding(50.0).is_some(), "{found:?}");
}

#[test]
fn the_mean_of_a_gaussian_field_has_its_exact_law_given_the_data() {
    let grid = size(48, 40, 1);
    let model = train("patches", gaussian(size(500, 400, 1), FLAT, 1));
    let with_grid = |cell| mean(grid.positions().map(|other| covariance(cell, other)));
    let prior = mean(grid.positions().map(with_grid));
    // A rich field, so that the data have something to teach.
    let truth = gaussian(grid, FLAT, 2);
    for step in [usize::MAX, 43] {
        let cells = (0..grid.cell_count()).step_by(step);
        let data: Vec<_> = cells.map(|cell| (cell, truth.values()[cell] + 0.2)).collect();
        let mut kriging = Kriging::new(1.0);
        let places: Vec<_> = data.iter().map(|&(cell, _)| grid.position(cell)).collect();
        for &place in &places {
            assert!(kriging.add(with_grid(place), |other| covariance(place, places[other])));
        }
        let exact_deviation = (prior - (1.0 - kriging.variance())).sqrt();
        let exact_mean: f64 = kriging.weights().iter().zip(&data).map(|(w, (_, v))| w * v).sum();

        let drawn = ensemble(&model, &giving(grid, |given| given.data = data), 1, 60);
        let means: Vec<_> = drawn.iter().map(|grid| mean_where(values(grid), |_| true)).collect();
        let found = [mean(means.iter().copied()), deviation(&means)];
        let is_right = (found[0] - exact_mean).abs() < 0.5 * exact_deviation
            && (0.75..1.3).contains(&(found[1] / exact_deviation));
        assert!(is_right, "{found:?} for {exact_mean} and {exact_deviation}");
    }
}

#[test]
fn given_proportions_hold_unless_they_are_doubted_in_every_method() {
    let image = channels(size(128, 128, 1), 0.0, 1);
    for name in DEFAULTS {
        let model = train(name, image.clone());
        let mut conditions = on(size(72, 72, 1));
        conditions.proportions = Some(vec![0.68, 0.32]);
        let sand = |conditions: &Conditions| shares_of(&draw(&model, conditions, 16), 1);
        let doubted = sand(&conditions.clone().with_fluctuation(Fluctuation::Deviation(0.09)));
        assert!((0.06..0.125).contains(&deviation(&doubted)), "{name}: {doubted:?}");
        assert!((mean(doubted.iter().copied()) - 0.32).abs() < 0.04, "{name}: {doubted:?}");
        assert_eq!(
            sand(&conditions),
            sand(&conditions.with_fluctuation(Fluctuation::None)),
            "{name}"
        );
    }
}

#[test]
fn a_small_region_or_mask_fluctuates_more_than_a_large_one() {
    let model = train("patches", thresholded(size(300, 240, 1), FLAT, 1));
    let grid = size(120, 60, 1);
    let is_west = |[x, ..]: [usize; 3]| x < 24;
    let spread = |grids: &[FaciesGrid], west: bool| {
        let own = |grid| share(std::slice::from_ref(grid), 0, |cell| is_west(cell) == west);
        deviation(&grids.iter().map(own).collect::<Vec<_>>())
    };
    let truths: Vec<_> = (0..100).map(|seed| thresholded(grid, FLAT, 10 + seed)).collect();

    let mut masked = on(grid);
    masked.mask = Some(Mask::new(grid, grid.positions().map(is_west).collect()).unwrap());
    let mut divided = on(grid);
    let cells = grid.positions().map(|cell| u8::from(is_west(cell))).collect();
    divided.regions = Some(Regions { cells, proportions: vec![None, None] });
    for (conditions, west) in [(&masked, true), (&divided, true), (&divided, false)] {
        let ratio = spread(&draw(&model, conditions, 40), west) / spread(&truths, west);
        assert!((0.7..1.35).contains(&ratio), "{ratio}, west: {west}");
    }
}

#[test]
fn wells_are_warned_about_only_if_they_contradict_the_image() {
    let model = train("patches", thresholded(size(300, 240, 1), FLAT, 1));
    let grid = size(120, 100, 1);
    let warnings = |truth: &FaciesGrid| {
        let mut conditions = on(grid);
        conditions.hard = samples(truth, 97);
        model.simulation(&conditions).unwrap().warnings().concat()
    };
    assert!((0..10).all(|seed| warnings(&thresholded(grid, FLAT, 10 + seed)).is_empty()));
    let warning = warnings(&channels(grid, 0.0, 1));
    assert!(
        ["contradict", "facies 2", "0.00 in the wells"].iter().all(|words| warning.contains(words)),
        "{warning}"
    );
}

#[test]
fn filled_gaps_are_as_near_as_kriging_and_as_wide_as_their_errors() {
    let grid = size(160, 120, 1);
    let truth = gaussian(grid, FLAT, 3);
    let is_gap = |[x, y, _]: [usize; 3]| x % 40 >= 28 && y % 30 >= 24;
    let gaps = Mask::new(grid, grid.positions().map(|cell| !is_gap(cell)).collect()).unwrap();
    let seen = GridRef::from(&truth).masked(&gaps).unwrap();
    let model = train("patches", seen.clone());
    let known = truth.values().iter().copied().enumerate();
    let data = known.filter(|&(cell, _)| !is_gap(grid.position(cell))).collect();
    let coverage = |model: &TrainedModel, conditions: &Conditions| {
        let drawn = ensemble(model, conditions, 1, 16);
        let gaps = (0..grid.cell_count()).filter(|&cell| is_gap(grid.position(cell)));
        let at = |cell: usize| drawn.iter().map(|all| values(all).values()[cell]).collect();
        let cases: Vec<(_, Vec<_>)> = gaps.map(|cell| (truth.values()[cell], at(cell))).collect();
        Coverage::new("value", cases.iter().map(|(truth, drawn)| (*truth, &drawn[..])))
    };
    let kriged = coverage(&train("sgsim", truth.clone()), &giving(grid, |given| given.data = data));
    let found = coverage(&model, &giving(grid, |given| given.initial = vec![seen]));
    assert!(found.error < 1.1 * kriged.error, "{found:?} for {kriged:?}");
    assert!((0.7..0.9).contains(&found.covered), "{found:?}");
    println!("{found:?} for {kriged:?}");
}

#[test]
fn many_points_of_even_odds_put_no_body_in_one_place() {
    let image = channels(size(160, 160, 1), 0.0, 1);
    let grid = size(80, 60, 1);
    let mut conditions = on(grid);
    let is_point = |[x, y, _]: [usize; 3]| (7 * x + 13 * y) % 9 == 0 && x > 20;
    conditions.soft = cube(grid, |cell| if is_point(cell) { 0.5 } else { f32::NAN });
    for name in ["mps-gs", "snesim"] {
        let drawn = draw(&train(name, image.clone()), &conditions, 100);
        let count = |cell: usize| drawn.iter().filter(|grid| grid.cells()[cell] == 1).count();
        let most = (0..grid.cell_count()).map(count).max().unwrap();
        assert!(most < 80, "{name}: {most}");
    }
}
