use crate::cholesky::Cholesky;
use crate::lbfgs::dot;

/// A datum is left out if the earlier ones explain all but this share of its variance. Measured
/// covariances are not quite valid, and would otherwise give wild weights.
const LEAST_NEWS: f64 = 0.01;

/// An error that the earlier ones explain but for this share needs no random number of its own.
const LEAST_PIVOT: f64 = 1e-6;

/// Simple kriging of several targets from the same data, with the joint law of their errors.
///
/// ```
/// // Three variables of variance 1, any two of which have the covariance 0.5. The first is known.
/// let kriging = mpsolve::JointKriging::new(1, 2, |a, b| if a == b { 1.0 } else { 0.5 });
/// assert_eq!(kriging.weights, [[0.5], [0.5]]);
/// assert!((kriging.errors[0][0] * kriging.errors[1][0] - 0.25).abs() < 1e-12);
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct JointKriging {
    /// For each target, the weight of each datum's departure from the mean.
    pub weights: Vec<Vec<f64>>,
    /// For each target, its error as a weighted sum of independent standard normal numbers. There are
    /// as many of those as targets.
    pub errors: Vec<Vec<f64>>,
}

impl JointKriging {
    /// `covariance` numbers the data from 0, and then the targets.
    pub fn new(data: usize, targets: usize, covariance: impl Fn(usize, usize) -> f64) -> Self {
        let mut factor = Cholesky::default();
        let mut kept: Vec<usize> = Vec::new();
        for datum in 0..data {
            let with_earlier = |earlier: usize| covariance(datum, kept[earlier]);
            if factor.push(with_earlier, covariance(datum, datum), LEAST_NEWS).is_some() {
                kept.push(datum);
            }
        }

        let weigh = |target: usize| {
            let mut solved: Vec<_> = kept.iter().map(|&datum| covariance(datum, target)).collect();
            factor.solve(&mut solved);
            let mut weights = vec![0.0; data];
            kept.iter().zip(solved).for_each(|(&datum, weight)| weights[datum] = weight);
            weights
        };
        let weights: Vec<_> = (data..data + targets).map(weigh).collect();
        let unexplained = |first: usize, second: usize| {
            let terms =
                kept.iter().map(|&datum| weights[first][datum] * covariance(datum, data + second));
            covariance(data + first, data + second) - terms.sum::<f64>()
        };
        Self { errors: square_root(targets, unexplained), weights }
    }
}

/// The Cholesky factor of a matrix that may be singular, or a little worse.
fn square_root(order: usize, entry: impl Fn(usize, usize) -> f64) -> Vec<Vec<f64>> {
    let mut rows: Vec<Vec<f64>> = Vec::new();
    for number in 0..order {
        let mut row = vec![0.0; order];
        for (column, earlier) in rows.iter().enumerate().filter(|(column, row)| row[*column] > 0.0)
        {
            row[column] = (entry(number, column) - dot(&row, earlier)) / earlier[column];
        }
        let variance = entry(number, number).max(0.0);
        let explained = dot(&row, &row);
        if variance - explained > LEAST_PIVOT * variance {
            row[number] = (variance - explained).sqrt();
        } else if explained > 0.0 {
            row.iter_mut().for_each(|weight| *weight *= (variance / explained).sqrt());
        }
        rows.push(row);
    }
    rows
}
