use approx::assert_abs_diff_eq;
use geogrid::Legend;
use validate::FaciesMaps;
use validate::Figure::*;

use crate::*;

const AXES: [usize; 3] = [100, 60, 1];

/// Facies 1 grows likelier along x, evenly from 0 to 1.
fn graded(rng: &mut Rng) -> FaciesGrid {
    facies(AXES, |[x, _, _]| rng.random_bool((x as f64 + 0.5) / 100.0).into())
}

fn maps_of(grids: impl IntoIterator<Item = FaciesGrid>, axes: [usize; 3]) -> FaciesMaps {
    let mut maps = FaciesMaps::new(Geometry::unit(size(axes)), Legend::new([0, 1]).unwrap());
    grids.into_iter().for_each(|grid| maps.add(&grid).unwrap());
    maps
}

#[test]
fn a_calibrated_forecast_lies_on_the_diagonal() {
    let mut rng = rng(1);
    let accuracy = maps_of((0..200).map(|_| graded(&mut rng)), AXES).accuracy(&graded(&mut rng));
    let accuracy = accuracy.unwrap();
    for bin in &accuracy.facies[1].plot {
        assert_abs_diff_eq!(bin.observed, bin.forecast, epsilon = 0.06);
    }
    assert!(accuracy.calibration_error < 0.02);
    assert_abs_diff_eq!(accuracy.precision, 1.0 / 12.0, epsilon = 0.003);
    assert_abs_diff_eq!(accuracy.brier, 1.0 / 3.0, epsilon = 0.015);
    assert_abs_diff_eq!(accuracy.hit_rate, 0.75, epsilon = 0.02);
}

#[test]
fn the_fair_brier_score_forgives_a_small_ensemble() {
    let mut rng = rng(2);
    let maps = maps_of((0..2).map(|_| graded(&mut rng)), AXES);
    let accuracy = maps.accuracy(&graded(&mut rng)).unwrap();
    assert_abs_diff_eq!(accuracy.brier, 0.5, epsilon = 0.025);
    assert_abs_diff_eq!(accuracy.fair_brier, 1.0 / 3.0, epsilon = 0.025);
}

#[test]
fn only_false_confidence_is_found_out() {
    let mut rng = rng(3);
    let truth = graded(&mut rng);
    let held_out = wells(&truth, 900, 4);
    let validator = || Validator::new(&truth).with_truth(&truth).with_held_out(&held_out);
    let honest = run(validator(), (0..20).map(|_| graded(&mut rng)));
    assert!(!concerns(&honest.findings).contains(&Brier));
    let sure = run(validator(), vec![graded(&mut rng); 20]);
    assert_eq!(concerns(&sure.findings).iter().filter(|&&figure| figure == Brier).count(), 4);
    assert_eq!(sure.held_out.unwrap().count, held_out.data().len() as u64);
}

#[test]
fn maps_leave_out_missing_cells() {
    let rows = [[0, 1, -1, -1], [1, 1, 1, -1], [-1, 0, -1, -1]];
    let maps = maps_of(rows.map(|row| facies([4, 1, 1], |[x, _, _]| row[x])), [4, 1, 1]);
    let probability = maps.probability(1).unwrap();
    assert_eq!(probability.values()[..3], [0.5, 2.0 / 3.0, 1.0]);
    assert!(probability.values()[3].is_nan() && maps.entropy().values()[3].is_nan());
    assert_eq!(Vec::from_iter(maps.most_likely().codes()), [Some(0), Some(1), Some(1), None]);
    let accuracy = maps.accuracy(&facies([4, 1, 1], |_| 1)).unwrap();
    assert_eq!((accuracy.count, accuracy.hit_rate), (3, 2.5 / 3.0));
    assert_refused(maps.probability(9), "code 9");
}

#[test]
fn data_are_checked_and_their_surroundings_scored() {
    let axes = [9, 9, 1];
    let truth = facies(axes, |[x, _, _]| (x >= 4).into());
    let hard = HardData::new(size(axes), [Datum { cell: size(axes).index([4, 4, 0]), facies: 1 }]);
    let hard = hard.unwrap();
    let validator = Validator::new(&truth).with_hard_data(&hard).with_truth(&truth);
    let found = run(validator, [1, 1, 1, 0].map(|code| facies(axes, |_| code)));
    assert_eq!(found.summary[&Honoured], 0.75);
    assert!(concerns(&found.findings).contains(&Honoured));
    // A cell costs 1/8 in facies 1, and 9/8 in facies 0. Of the 28 near cells, 11 are in facies 0.
    assert_abs_diff_eq!(found.summary[&Near], 0.125 + 11.0 / 28.0, epsilon = 1e-12);
    assert_abs_diff_eq!(found.summary[&Brier], 0.125 + 4.0 / 9.0, epsilon = 1e-12);
    assert_eq!(found.accuracy.unwrap().count, 80);
}

#[test]
fn three_grids_lie_in_the_scaling_plot_at_their_distances() {
    let image = facies([20, 20, 1], |[x, _, _]| (x < 19).into());
    let found = run(Validator::new(&image), [0, 1].map(|code| facies([20, 20, 1], |_| code)));
    let anodi = found.anodi.unwrap();
    let squared = |a: [f64; 2], b: [f64; 2]| (a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2);
    assert_abs_diff_eq!(anodi.between, 2.0_f64.ln(), epsilon = 1e-6);
    let [first, second] = anodi.realizations[..] else { panic!("there are two realizations") };
    assert_abs_diff_eq!(squared(first, second), anodi.between, epsilon = 1e-9);
    assert_abs_diff_eq!(squared(anodi.image, second), anodi.distances[1], epsilon = 1e-9);
    assert_abs_diff_eq!(anodi.shown, 1.0, epsilon = 1e-9);
}

#[test]
fn anodi_prefers_varied_realizations_of_the_right_patterns() {
    let draw = |sides, seed| bricks([60, 60, 1], sides, seed);
    let image = draw([6, 2, 1], 0);
    let ratio = |sides, seeds: [u64; 4]| {
        run(Validator::new(&image), seeds.map(|seed| draw(sides, seed))).anodi.unwrap().ratio
    };
    assert!(ratio([6, 2, 1], [1, 2, 3, 4]) > 2.0 * ratio([2, 6, 1], [1, 2, 3, 4]));
    assert_eq!(ratio([6, 2, 1], [1; 4]), 0.0);
}

#[test]
fn volumes_of_noise_have_the_binomial_range_whether_or_not_the_image_has_room() {
    let image = noise([160, 120, 1], 0.3, 1);
    for axes in [[20, 20, 1], [160, 120, 1]] {
        let found = run(Validator::new(&image), (2..42).map(|seed| noise(axes, 0.3, seed)));
        let exact = (0.3 * 0.7 / (axes[0] * axes[1]) as f64).sqrt();
        assert_abs_diff_eq!(found.volumes[1].deviation / exact, 1.0, epsilon = 0.35);
        assert!(!concerns(&found.findings).contains(&Width), "{:?}", found.findings);
    }
    // A third of every column is of facies 1.
    let shifts = noise([20, 20, 1], 0.5, 2);
    let held = |y0| {
        facies([20, 21, 1], |[x, y, _]| ((y as i64 + code_at(&shifts, [x, y0, 0])) % 3 == 0).into())
    };
    assert!(concerns(&run(Validator::new(&image), (0..12).map(held)).findings).contains(&Width));
}
