use geogrid::Size;
use ndarray::{Array3, Zip};
use rustfft::num_complex::Complex64;

use crate::fourier::{Transform, fast_length};

/// At every lag within a reach, the sum of the products of two cells that far apart, and the number of
/// such pairs. For values about their mean, the ratio of the two is the covariance.
///
/// The arrays are indexed `[z, y, x]`, with lag zero in the middle. A value that is not finite is in
/// no pair.
///
/// ```
/// let size = geogrid::Size::new(4, 1, 1)?;
/// let products = mpstats::LagProducts::new(size, &[1.0, 2.0, f64::NAN, 3.0], [2, 0, 0]);
/// assert!((products.sums[[0, 0, 4]] - 6.0).abs() < 1e-9);
/// assert_eq!(products.pairs.as_slice().unwrap(), [1, 1, 3, 1, 1]);
/// # Ok::<(), geogrid::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LagProducts {
    /// The sum of the products.
    pub sums: Array3<f64>,
    /// The number of pairs.
    pub pairs: Array3<u64>,
}

impl LagProducts {
    /// Of the `values` of a grid of `size`, up to `reach` cells along x, y and z.
    pub fn new(size: Size, values: &[f64], reach: [usize; 3]) -> Self {
        let shape = size.shape();
        let reach = [reach[2], reach[1], reach[0]];
        let padded = [0, 1, 2].map(|axis| fast_length(shape[axis] + reach[axis]));
        let mut field = Array3::<Complex64>::zeros(padded);
        let mut mask = field.clone();
        for ([x, y, z], &value) in size.positions().zip(values).filter(|cell| cell.1.is_finite()) {
            field[[z, y, x]].re = value;
            mask[[z, y, x]].re = 1.0;
        }
        let mut transform = Transform::new(padded);
        transform.apply(&mut field);
        transform.apply(&mut mask);

        // Both spectra are real and even, so one forward transform inverts the two.
        Zip::from(&mut field).and(&mask).for_each(|of_field, of_mask| {
            *of_field = Complex64::new(of_field.norm_sqr(), of_mask.norm_sqr());
        });
        transform.apply(&mut field);
        let both = Array3::from_shape_fn(reach.map(|cells| 2 * cells + 1), |(z, y, x)| {
            let wrapped =
                |axis: usize| ([z, y, x][axis] + padded[axis] - reach[axis]) % padded[axis];
            field[[0, 1, 2].map(wrapped)] / field.len() as f64
        });
        Self { sums: both.mapv(|sum| sum.re), pairs: both.mapv(|sum| sum.im.round() as u64) }
    }
}
