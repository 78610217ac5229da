//! Variogram models, normal scores and block statistics.

use geogrid::ValueGrid;
use mpstats::*;

use crate::*;

fn oblique() -> VariogramModel {
    let structure = Structure {
        shape: Shape::Exponential,
        sill: 2.0,
        ranges: [30.0, 9.0, 4.0],
        angles: [25.0, -10.0, 40.0],
    };
    VariogramModel::new(0.5, vec![structure]).unwrap()
}

#[test]
fn a_dispersion_variance_is_the_mean_covariance_over_all_pairs_of_a_block() {
    let block = Size::new(4, 3, 2).unwrap();
    let cell = [2.0, 3.0, 0.5];
    let lags = block.positions().flat_map(|a| {
        block
            .positions()
            .map(move |b| [0, 1, 2].map(|axis| (a[axis] as f64 - b[axis] as f64) * cell[axis]))
    });
    let mean = lags.map(|lag| oblique().value(lag)).sum::<f64>() / 576.0;
    assert_close(&[oblique().dispersion_variance(block, cell)], &[2.5 - mean]);
}

#[test]
fn block_sums_and_their_histograms_equal_a_plain_count() {
    let image = speckled([9, 7, 5]);
    let block = Size::new(3, 1, 2).unwrap();
    let values: Vec<_> = image
        .cells()
        .iter()
        .map(|&cell| if cell == MISSING { f64::NAN } else { (cell == 1).into() })
        .collect();
    let (places, sums) = block_sums(image.size(), &values, block).unwrap();
    let plain = |corner: [usize; 3]| {
        block
            .positions()
            .map(|at| values[image.size().index([0, 1, 2].map(|axis| corner[axis] + at[axis]))])
            .sum()
    };
    assert_eq!(places.axes(), [7, 7, 4]);
    assert_close(&sums, &places.positions().map(plain).collect::<Vec<_>>());
    let informed = sums.iter().filter(|sum| !sum.is_nan()).count() as f64;
    let shares: Vec<_> = (0..7)
        .map(|count| sums.iter().filter(|&&sum| sum == f64::from(count)).count() as f64 / informed)
        .collect();
    assert_close(&count_histograms(&image, block).unwrap()[1], &shares);
    let too_wide = dispersion_variance(
        &ValueGrid::new(*image.geometry(), values).unwrap(),
        Size::new(10, 1, 1).unwrap(),
    );
    assert!(matches!(too_wide, Err(Error::TemplateTooLarge { .. })));
}

#[test]
fn normal_scores_are_the_tabulated_quantiles_and_ties_share_one() {
    let scores = NormalScores::new((0..500).map(f64::from)).unwrap();
    // The quantiles at 0.001, 0.025 and 0.975.
    assert_close(
        &[0.0, 12.0, 487.0].map(|value| scores.score(value)),
        &[-3.090232306167813, -1.959963984540054, 1.959963984540054],
    );
    assert_eq!([scores.value(-9.0), scores.value(9.0)], [0.0, 499.0]);
    assert!(scores.score(f64::NAN).is_nan());
    assert_eq!(NormalScores::new([1.0, 5.0, 5.0, 9.0, f64::NAN]).unwrap().score(5.0), 0.0);
    assert!(NormalScores::new([2.0, 2.0]).is_err());
}

#[test]
fn a_table_of_correlations_holds_its_model_near_and_far() {
    let table =
        Correlations::of_model(&oblique(), Size::new(900, 900, 900).unwrap(), [0.1, 0.2, 0.1]);
    for lag in [[0, 0, 0], [1, -2, 3], [-7, 0, -1], [150, 90, 0], [-800, 5, 5]] {
        let expected = oblique()
            .covariance([0, 1, 2].map(|axis| f64::from(lag[axis]) * [0.1, 0.2, 0.1][axis]))
            / 2.5;
        assert_close(&[table.at(lag)], &[expected]);
    }
}

#[test]
fn an_impossible_model_is_refused() {
    let sound = oblique().structures()[0];
    let faulty = [
        Structure { sill: -1.0, ..sound },
        Structure { ranges: [5.0, 0.0, 1.0], ..sound },
        Structure { angles: [f64::NAN; 3], ..sound },
    ];
    assert!(faulty.into_iter().all(|structure| VariogramModel::new(2.0, vec![structure]).is_err()));
    assert!(
        [f64::NAN, 0.0, -1.0]
            .into_iter()
            .all(|nugget| VariogramModel::new(nugget, Vec::new()).is_err())
    );
}
