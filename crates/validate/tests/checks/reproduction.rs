use std::collections::HashSet;

use approx::assert_abs_diff_eq;
use geogrid::{FaciesGrid, HardData, Layout, LocalProportions};
use rand::RngExt;
use validate::Figure::*;
use validate::{Axis, Curve, Statistic, Validation, Validator, histogram_difference};

use crate::*;

fn curve<'a>(
    found: &'a Validation,
    statistic: Statistic,
    of: &[i64],
    axis: Option<Axis>,
) -> &'a Curve {
    let key = (statistic, of, axis);
    found
        .curves
        .iter()
        .find(|candidate| (candidate.statistic, &candidate.facies[..], candidate.axis) == key)
        .unwrap()
}

fn medians(curve: &Curve) -> Vec<f64> {
    curve.band.iter().map(|band| band.p50).collect()
}

#[test]
fn a_copy_is_perfect_and_is_called_a_copy() {
    for axes in [[40, 30, 1], [40, 1, 30], [14, 12, 10]] {
        let image = bricks(axes, [3, 2, 2], 1);
        let found = run(Validator::new(&image), [image.clone(), image.clone()]);
        let always = r#""prop":0.0,"mph":0.0,"mph4":0.0,"vario":0.0,"conn":0.0,"bodies":1.0,"copy":1.0,"spread":0.0"#;
        let plan = if axes.contains(&1) { "" } else { r#","plan":0.0"# };
        let expected = format!("{{{always}{plan},\"width\":0.0}}");
        assert_eq!(serde_json::to_value(&found).unwrap()["summary"].to_string(), expected);
        assert_eq!(concerns(&found.findings), [Copy, Spread]);
        found.curves.iter().for_each(|curve| assert_eq!(curve.x.len(), curve.band.len()));
    }
}

#[test]
fn stripes_against_a_checkerboard() {
    let image = facies([12, 12, 1], |[x, _, _]| x as i64 % 2);
    let found = run(Validator::new(&image), [facies([12, 12, 1], |[x, y, _]| (x + y) as i64 % 2)]);
    // Along y, the odd lags are off by twice the sill, and all connections are lost.
    let expected =
        [(Prop, 0.0), (Mph, 2.0), (Mph4, 0.0), (Vario, 0.5), (Conn, 0.5), (Bodies, 12.0)];
    assert_eq!(found.summary, expected.into());
    assert_eq!(concerns(&found.findings), [Mph, Vario, Conn, Bodies]);
    let cross = curve(&found, Statistic::CrossVariogram, &[0, 1], Some(Axis::Y));
    assert_eq!((medians(cross), &cross.reference), (vec![-0.5, 0.0, -0.5, 0.0], &vec![0.0; 4]));
    let strings = curve(&found, Statistic::ConnectedStrings, &[1], Some(Axis::Y));
    assert_eq!((&medians(strings)[..2], strings.reference[5]), (&[0.5, 0.0][..], 0.5));
    assert_eq!(curve(&found, Statistic::Connectivity, &[0], Some(Axis::X)).x, [1.0, 4.0]);
    assert_eq!((found.facies[1].image_gamma, found.facies[1].gamma.p50), (1.0 / 6.0, 1.0 / 72.0));
}

#[test]
fn independent_noise_reproduces_noise_of_another_size() {
    let image = noise([150, 120, 1], 0.3, 0);
    let found = run(Validator::new(&image), (1..6).map(|seed| noise([110, 160, 1], 0.3, seed)));
    assert_eq!(found.findings, []);
    assert_abs_diff_eq!(found.summary[&Spread], 1.0, epsilon = 0.02);
    assert_abs_diff_eq!(found.summary[&Bodies], 1.0, epsilon = 0.05);
    assert_eq!(found.summary[&Copy], 0.0);
    let single = histogram_difference(&image, &noise([110, 160, 1], 0.3, 3), 4).unwrap();
    assert_eq!(found.realizations[2][&Mph4], single);
    let band = curve(&found, Statistic::Variogram, &[1], Some(Axis::X)).band[0];
    assert!(
        [0.2, band.min, band.p10, band.p50, band.p90, band.max, 0.22].is_sorted_by(|a, b| a < b)
    );
}

#[test]
fn missing_margins_change_nothing() {
    let image = bricks([30, 30, 1], [4, 3, 1], 1);
    let inner = bricks([36, 36, 1], [3, 3, 1], 2);
    let framed = facies([45, 40, 1], |[x, y, z]| {
        if (5..41).contains(&x) && y < 36 { code_at(&inner, [x - 5, y, z]) } else { -1 }
    });
    let [plain, framed] = [inner, framed].map(|grid| run(Validator::new(&image), [grid]));
    assert_eq!(plain.summary, framed.summary);
    assert_eq!(plain.facies, framed.facies);
}

#[test]
fn a_lost_facies_is_named() {
    let image = facies([30, 30, 1], |[x, y, _]| if x == 0 { 2 } else { 5 + (y as i64 / 3 % 2) });
    let legend = image.legend().clone().with_name(2, "coal").unwrap();
    let image = image.with_legend(&legend).unwrap();
    let found =
        run(Validator::new(&image), [facies([30, 30, 1], |[_, y, _]| 5 + y as i64 / 3 % 2)]);
    assert_abs_diff_eq!(found.summary[&Prop], 1.0 / 30.0, epsilon = 1e-12);
    let sentence = "Facies 2 (coal) fills 0.0% of the cells, where 3.3% is expected.";
    assert_eq!(found.findings[0].sentence, sentence);
    assert!(found.facies[0].gamma.p50.is_nan());
}

fn mixed_windows(grid: &FaciesGrid, sides: [usize; 3]) -> Vec<Vec<i64>> {
    let corners = size([0, 1, 2].map(|axis| grid.size().axes()[axis] + 1 - sides[axis]));
    let window = |corner: [usize; 3]| -> Vec<i64> {
        let cells = size(sides).positions().map(|at| [0, 1, 2].map(|axis| corner[axis] + at[axis]));
        cells.map(|at| code_at(grid, at)).collect()
    };
    let mixed = |window: &Vec<i64>| {
        let share = window.iter().sum::<i64>() as f64 / window.len() as f64;
        !window.contains(&-1) && (0.1..=0.9).contains(&share)
    };
    corners.positions().map(window).filter(mixed).collect()
}

#[test]
fn copying_equals_a_comparison_of_windows() {
    for (axes, sides) in [([90, 70, 1], [24, 24, 1]), ([30, 20, 18], [8, 8, 8])] {
        let image = bricks(axes, sides.map(|side| side / 2 + 1), 3);
        let mut rng = rng(4);
        let patched = facies(axes, |[x, y, z]| match rng.random_range(0..1500) {
            0 => -1,
            1 | 2 => 1,
            _ => code_at(&image, [(x + 7) % axes[0], y, z]),
        });
        let known: HashSet<_> = mixed_windows(&image, sides).into_iter().collect();
        let windows = mixed_windows(&patched, sides);
        let copied = windows.iter().filter(|window| known.contains(*window)).count();
        assert!(0 < copied && copied < windows.len());
        let found = run(Validator::new(&image), [patched]);
        assert_eq!(found.summary[&Copy], copied as f64 / windows.len() as f64);
    }
}

#[test]
fn a_trend_is_the_reference_for_proportions() {
    let axes = [60, 60, 3];
    let shares = [0.15, 0.45, 0.85];
    let rows = shares.iter().flat_map(|&share| [1.0 - share as f32, share as f32]).collect();
    let trend = LocalProportions::new(size(axes), Layout::Curve, 2, rows).unwrap();
    let image = noise(axes, 0.3, 1);
    let mut rng = rng(2);
    let following = facies(axes, |[_, _, z]| rng.random_bool(shares[z]).into());
    let found = run(Validator::new(&image).with_trend(&trend), [following]);
    assert!(found.summary[&Trend] < 0.015 && !concerns(&found.findings).contains(&Prop));
    let vertical = curve(&found, Statistic::VerticalProportion, &[1], Some(Axis::Z));
    assert_abs_diff_eq!(vertical.reference[..], shares[..], epsilon = 1e-6);
    assert_abs_diff_eq!(medians(vertical)[..], shares[..], epsilon = 0.025);
    let binned = curve(&found, Statistic::LocalProportion, &[1], None);
    assert_eq!(medians(binned)[8], medians(vertical)[2]);

    let ignoring = run(Validator::new(&image).with_trend(&trend), [noise(axes, 0.3, 3)]);
    assert_abs_diff_eq!(ignoring.summary[&Trend], (0.15 + 0.15 + 0.55) / 3.0, epsilon = 0.015);
    assert_eq!(concerns(&ignoring.findings)[..2], [Prop, Prop]);
    assert!(concerns(&ignoring.findings).contains(&Trend));
}

#[test]
fn realizations_rank_by_a_figure() {
    let image = noise([50, 50, 1], 0.3, 0);
    let grids = [0.6, 0.3, 0.9, 0.45].map(|share| noise([50, 50, 1], share, 1));
    let found = run(Validator::new(&image), grids);
    let ranking = found.ranking(Prop).unwrap();
    assert_eq!([ranking.p10, ranking.p50, ranking.p90], [1, 3, 2]);
    assert_abs_diff_eq!(found.summary[&Prop], (ranking.values[1] + ranking.values[2]) / 2.0);
    assert_refused(found.ranking(Spread), "`spread`");
}

#[test]
fn tiny_and_uniform_grids_give_what_can_be_told() {
    let cell = facies([1, 1, 1], |_| 4);
    let found = run(Validator::new(&cell), [cell.clone(), cell.clone()]);
    assert_eq!(Vec::from_iter(found.summary.into_keys()), [Prop, Mph, Mph4, Bodies, Copy]);
    let image = noise([30, 30, 30], 0.5, 1);
    let small = noise([4, 4, 1], 0.5, 2);
    assert_refused(histogram_difference(&image, &small, usize::MAX), "fits nowhere");
    let found = run(Validator::new(&image), [small]);
    assert_eq!(Vec::from_iter(found.summary.into_keys()), [Prop, Mph, Vario, Conn, Bodies]);
}

#[test]
fn what_does_not_fit_is_refused_and_leaves_no_trace() {
    let image = noise([9, 9, 1], 0.5, 1);
    let other = noise([9, 8, 1], 0.5, 1);
    assert_refused(Validator::new(&image).finish(), "no realizations");
    assert_refused(Validator::new(&image).with_truth(&other).add(&image), "the truth is 9x8x1");
    let strange = HardData::new(image.size(), [Datum { cell: 0, facies: 2 }]).unwrap();
    assert_refused(Validator::new(&image).with_hard_data(&strange).add(&image), "index 2");
    let mut validator = Validator::new(&image);
    assert_refused(validator.add(&facies([9, 9, 1], |_| -1)), "no informed cells");
    validator.add(&image).unwrap();
    assert_refused(validator.add(&other), "9x8x1");
    assert_refused(validator.add(&facies([9, 9, 1], |_| 7)), "code 7");
    assert_eq!(validator.finish().unwrap().realizations.len(), 1);
}
