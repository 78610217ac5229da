//! Classical multidimensional scaling (Torgerson, 1952).

use geogrid::ndarray::{Array2, Axis};
use mpsolve::symmetric_eigen;

use crate::Error;

/// Points in a plane whose squared distances come close to the given ones, and the share of the
/// points' scatter that the plane holds.
pub(crate) fn scale_to_plane(squared: &[Vec<f64>]) -> Result<(Vec<[f64; 2]>, f64), Error> {
    let count = squared.len();
    let means: Vec<_> = squared.iter().map(|row| row.iter().sum::<f64>() / count as f64).collect();
    let overall = means.iter().sum::<f64>() / count as f64;
    let products = Array2::from_shape_fn([count, count], |(i, j)| {
        (means[i] + means[j] - overall - squared[i][j]) / 2.0
    });
    let (values, vectors) = symmetric_eigen(products.view()).map_err(|_| Error::Scaling)?;
    let values: Vec<_> = values.iter().map(|value| value.max(0.0)).collect();

    let mut points = vec![[0.0; 2]; count];
    for (axis, (vector, value)) in vectors.axis_iter(Axis(1)).zip(&values).rev().take(2).enumerate()
    {
        // An eigenvector's sign is arbitrary: keep the first point on the negative side.
        let length = value.sqrt().copysign(-vector[0]);
        points.iter_mut().zip(vector.iter()).for_each(|(point, unit)| point[axis] = unit * length);
    }
    let shown = values.iter().rev().take(2).sum::<f64>();
    let total = values.iter().sum::<f64>();
    Ok((points, if total > 0.0 { shown / total } else { 1.0 }))
}
