use approx::assert_abs_diff_eq;
use geogrid::{Layout, Legend, LocalProportions};
use validate::{
    Folds, Ranking, Simulator, cross_validate, proportion_cube, rank_images, vertical_curve,
};

use crate::*;

#[test]
fn wells_pick_the_image_with_their_bed_thickness() {
    let truth = bricks([20, 20, 60], [3, 3, 4], 1);
    let [thin, right, thick] =
        [2, 4, 9].map(|thickness| bricks([30, 25, 45], [3, 3, thickness], 2));
    let other_facies = facies([30, 25, 45], |at| 7 * code_at(&right, at));
    let candidates = [&thin, &other_facies, &right, &thick];
    let scores = rank_images(&wells(&truth, 25, 3), truth.legend(), &candidates).unwrap();
    assert_eq!((scores[0].index, scores[3].index), (2, 1));
    for worse in &scores[1..] {
        assert!(scores[0].runs < worse.runs && scores[0].histogram < worse.histogram);
        assert!(scores[0].vertical_variogram < worse.vertical_variogram);
    }
}

#[test]
fn scattered_samples_pick_the_direction_by_variograms_alone() {
    let truth = bricks([120, 120, 1], [20, 4, 1], 1);
    let [across, along] = [[4, 20, 1], [20, 4, 1]].map(|sides| bricks([100, 140, 1], sides, 2));
    let rank = |count| rank_images(&wells(&truth, count, 3), truth.legend(), &[&across, &along]);
    let best = &rank(600).unwrap()[0];
    assert_eq!(
        (best.index, best.runs, best.histogram, best.vertical_variogram),
        (1, None, None, None)
    );
    assert_refused(rank(5), "cannot be ranked");
    assert_refused(rank(0), "no data");
}

#[test]
fn percentiles_are_nearest_ranks() {
    let ranking = Ranking::new((0..100).rev().map(f64::from)).unwrap();
    assert_eq!([ranking.p10, ranking.p50, ranking.p90], [90, 50, 10]);
    assert_refused(Ranking::new([f64::NAN]), "no values");
}

/// Gives each cell the facies of the nearest datum, with distances stretched by `weights`.
fn nearest_datum(weights: [usize; 3]) -> Simulator<'static> {
    Box::new(move |kept, _, sink| {
        let size = kept.size();
        let grid = facies(size.axes(), |at| {
            let distance = |datum: &&Datum| {
                let position = size.position(datum.cell);
                (0..3).map(|axis| weights[axis] * position[axis].abs_diff(at[axis])).sum::<usize>()
            };
            kept.data().iter().min_by_key(distance).map_or(-1, |datum| datum.facies.into())
        });
        (0..2).for_each(|_| sink(&grid));
        Ok(())
    })
}

#[test]
fn cross_validation_prefers_the_right_anisotropy_and_gives_noise_no_skill() {
    let truth = bricks([60, 60, 1], [30, 3, 1], 1);
    let folds = Folds::random(&wells(&truth, 700, 2), 5, 3).unwrap();
    let guess: Simulator = Box::new(|_, fold, sink| {
        (0..4).for_each(|index| sink(&noise([60, 60, 1], 0.4, (10 + 4 * fold + index) as u64)));
        Ok(())
    });
    let simulators = [nearest_datum([10, 1, 1]), guess, nearest_datum([1, 10, 1])];
    let scores = cross_validate(&folds, truth.legend(), simulators).unwrap().simulators;
    assert!(scores[0].index == 2 && scores[0].skill > 0.7 && scores[0].folds.len() == 5);
    let guessed = scores.iter().find(|score| score.index == 1).unwrap();
    assert_abs_diff_eq!(guessed.skill, 0.0, epsilon = 0.1);
}

/// The cells that each fold leaves out, as a simulator sees them.
fn left_out(folds: &Folds, hard: &HardData, truth: &FaciesGrid) -> Vec<Vec<usize>> {
    let mut seen = Vec::new();
    let spy: Simulator = Box::new(|kept, _, sink| {
        let hidden = hard.data().iter().filter(|datum| !kept.data().contains(datum));
        seen.push(hidden.map(|datum| datum.cell).collect());
        (0..2).for_each(|_| sink(truth));
        Ok(())
    });
    cross_validate(folds, truth.legend(), [spy]).unwrap();
    seen
}

#[test]
fn folds_hide_whole_wells_and_each_datum_once() {
    let truth = noise([4, 1, 2], 0.5, 1);
    let hard = wells(&truth, 100, 2);
    let hidden = |folds: Result<Folds, _>| left_out(&folds.unwrap(), &hard, &truth);
    assert_eq!(hidden(Folds::by_well(&hard)), [[0, 4], [1, 5], [2, 6], [3, 7]]);
    let names = ["b", "b", "a", "a", "a", "b", "b", "a"];
    assert_eq!(hidden(Folds::by_group(&hard, &names)), [[2, 3, 4, 7], [0, 1, 5, 6]]);
    for fold in hidden(Folds::by_well(&hard).unwrap().merged(2, 1)) {
        assert_eq!([fold[0] + 4, fold[1] + 4], fold[2..]);
    }
    let [first, again, other] = [1, 1, 2].map(|seed| hidden(Folds::random(&hard, 3, seed)));
    assert!(first == again && first != other);
    assert_eq!(Vec::from_iter(first.iter().map(Vec::len)), [3, 3, 2]);
    assert_refused(Folds::random(&hard, 0, 1), "2 folds");
    assert_refused(Folds::by_group(&hard, &[1]), "1 group labels");
}

#[test]
fn a_simulator_that_fails_is_named() {
    let truth = noise([4, 4, 1], 0.5, 1);
    let folds = Folds::by_well(&wells(&truth, 9, 2)).unwrap();
    let score =
        |simulator| cross_validate(&folds, truth.legend(), [nearest_datum([1; 3]), simulator]);
    assert_refused(
        score(Box::new(|_, _, _| Err("no model".into()))),
        "2 failed on fold 1: no model",
    );
    assert_refused(score(Box::new(|_, _, _| Ok(()))), "2 realizations or more");
    let misfit: Simulator = Box::new(|_, _, sink| {
        sink(&noise([2, 2, 1], 0.5, 1));
        Ok(())
    });
    assert_refused(score(misfit), "2x2x1");
}

#[test]
fn smoothing_brings_a_curve_closer_to_the_trend() {
    let mut rng = rng(1);
    let share = |z: usize| 0.5 + 0.4 * (z as f64 / 15.0).sin();
    let truth = facies([10, 10, 100], |[_, _, z]| rng.random_bool(share(z)).into());
    let hard = wells(&truth, 12, 2);
    let error = |smoothing| {
        let curve = vertical_curve(&hard, truth.legend(), smoothing).unwrap();
        (0..100).map(|z| (f64::from(curve.at([0, 0, z]).unwrap()[1]) - share(z)).abs()).sum::<f64>()
    };
    assert!(2.0 * error(4.0) < error(0.0).min(error(1e300)));
    assert_refused(vertical_curve(&hard, truth.legend(), f64::NAN), "smoothing");
    assert_refused(vertical_curve(&hard, &Legend::new([0]).unwrap(), 1.0), "index 1");
}

#[test]
fn a_cube_averages_to_its_curve_and_its_map() {
    let given = |layout, shares: &[f32]| {
        let rows = shares.iter().flat_map(|&share| [1.0 - share, share]).collect();
        LocalProportions::new(size([4, 1, 3]), layout, 2, rows).unwrap()
    };
    let means = |layers: [f32; 3], columns: [f32; 4]| {
        let cube = proportion_cube(&given(Layout::Curve, &layers), &given(Layout::Map, &columns));
        let share = |x, z| cube.as_ref().unwrap().at([x, 0, z]).unwrap()[1];
        let found = [0, 1, 2].map(|z| (0..4).map(|x| share(x, z) / 4.0).sum::<f32>());
        assert_abs_diff_eq!(found[..], layers[..], epsilon = 1e-3);
        [0, 1, 2, 3].map(|x| (0..3).map(|z| share(x, z) / 3.0).sum::<f32>())
    };
    let agreeing = means([0.1, 0.4, 0.7], [0.1, 0.5, f32::NAN, 0.6]);
    assert_abs_diff_eq!(agreeing[..], [0.1, 0.5, 0.4, 0.6][..], epsilon = 1e-3);
    assert!(means([0.0, 0.4, 1.0], [0.0, 0.05, 0.1, 0.2]).is_sorted());
    assert_abs_diff_eq!(means([0.1, 0.4, 0.7], [0.0; 4])[0], 0.4, epsilon = 1e-3);
    let curve = given(Layout::Curve, &[0.5; 3]);
    assert_refused(proportion_cube(&curve, &curve), "areal map");
}
