use approx::assert_abs_diff_eq;
use geogrid::CellValue;
use validate::Figure::*;
use validate::{Statistic, ValueValidation, ValueValidator};

use crate::*;

fn check(image: &ValueGrid, hard: &[CellValue], grids: &[ValueGrid]) -> ValueValidation {
    let mut validator = ValueValidator::new(image, hard);
    grids.iter().for_each(|grid| validator.add(grid).unwrap());
    validator.finish().unwrap()
}

#[test]
fn uniform_noise_reproduces_itself() {
    let mut rng = rng(1);
    let mut uniform = |axes| values(axes, |_| rng.random_range(0.0..1.0));
    let found = check(&uniform([90, 90, 1]), &[], &[(); 5].map(|()| uniform([120, 70, 1])));
    assert_eq!(found.findings, []);
    assert_abs_diff_eq!(found.summary[&Spread], 1.0, epsilon = 0.04);
    let (joined, others): (Vec<_>, Vec<_>) =
        found.curves.iter().partition(|curve| curve.statistic == Statistic::Connectivity);
    assert_eq!((joined.len(), others.len()), (3 * 2, 4));
    for curve in others {
        for (&x, band) in curve.x.iter().zip(&curve.band) {
            let expected = match curve.statistic {
                Statistic::Quantiles => x,
                Statistic::Histogram => 1.0 / 30.0,
                _ => 1.0 / 12.0,
            };
            assert_abs_diff_eq!(band.p50, expected, epsilon = 0.01);
        }
    }
}

#[test]
fn a_shift_and_a_stretch_are_measured_and_mapped() {
    let stripes = |low: f64, high: f64| {
        values([6, 6, 1], |[x, y, _]| if y == 5 { f64::NAN } else { [low, high][x % 2] })
    };
    let hard = [(0, 11.0), (1, 17.0), (35, 0.0)];
    let found = check(&stripes(8.0, 12.0), &hard, &[stripes(11.0, 15.0), stripes(6.0, 14.0)]);
    let figures =
        |index: usize| [Mean, Variance, Vario, Honoured].map(|f| found.realizations[index][&f]);
    assert_eq!(figures(0), [1.5, 1.0, 0.0, 0.5]);
    assert_eq!(figures(1), [0.0, 4.0, 1.5, 0.0]);
    assert_eq!(found.realizations[0][&Quantiles], 1.5);
    assert_eq!(concerns(&found.findings), [Mean, Variance, Quantiles, Vario, Honoured, Rough]);
    assert_eq!(found.maps.mean.values()[..2], [8.5, 14.5]);
    assert_eq!(found.maps.variance.values()[..2], [6.25, 0.25]);
    assert!(found.maps.mean.values()[35].is_nan());
    assert_eq!(found.ranking(Mean).unwrap().order, [1, 0]);
}

#[test]
fn what_does_not_fit_is_refused() {
    let image = values([3, 3, 1], |_| 1.0);
    assert_refused(ValueValidator::new(&image, &[(9, 1.0)]).add(&image), "outside");
    let mut validator = ValueValidator::new(&image, &[]);
    assert_refused(validator.add(&values([3, 3, 1], |_| f64::NAN)), "no informed cells");
    validator.add(&image).unwrap();
    assert_refused(validator.add(&values([3, 2, 1], |_| 1.0)), "3x2x1");
}
