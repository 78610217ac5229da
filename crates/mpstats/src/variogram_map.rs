use geogrid::{FaciesGrid, MISSING, Size, ValueGrid};
use ndarray::{Array3, Zip};
use rustfft::num_complex::Complex64;

use crate::Error;
use crate::fourier::{Transform, fast_length};
use crate::variogram::half_mean;

/// A variogram at every lag within a reach, by Fourier transforms (Marcotte, 1996).
///
/// The arrays are indexed `[z, y, x]`, with lag zero in the middle. The reach along x, y and z is
/// cut to what the grid spans.
///
/// ```
/// use geogrid::{Geometry, Size, ValueGrid};
///
/// let ramp = ValueGrid::new(Geometry::unit(Size::new(2, 2, 1)?), vec![0.0, 1.0, 2.0, 3.0])?;
/// let map = mpstats::VariogramMap::new(&ramp, [1, 1, 0]);
/// assert!((map.values[[0, 2, 2]] - 4.5).abs() < 1e-12);
/// assert_eq!(map.pairs[[0, 2, 2]], 1);
/// # Ok::<(), geogrid::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct VariogramMap {
    /// The value at each lag, or NaN where there is no pair.
    pub values: Array3<f64>,
    /// The number of pairs at each lag.
    pub pairs: Array3<u64>,
}

impl VariogramMap {
    /// The semivariogram of a continuous property.
    pub fn new(grid: &ValueGrid, reach: [usize; 3]) -> Self {
        Self::of_values(grid.size(), grid.values(), grid.values(), reach)
    }

    /// The cross variogram of two grids, over the cells where both have a finite value.
    pub fn cross(first: &ValueGrid, second: &ValueGrid, reach: [usize; 3]) -> Result<Self, Error> {
        Ok(Self::of_values(common_size(first, second)?, first.values(), second.values(), reach))
    }

    /// The cross variogram of two facies indices, or one facies' variogram if they are the same.
    pub fn of_indicators(grid: &FaciesGrid, facies: [u8; 2], reach: [usize; 3]) -> Self {
        let [first, second] = facies.map(|facies| {
            let indicator =
                |&cell| if cell == MISSING { f64::NAN } else { (cell == facies).into() };
            grid.cells().iter().map(indicator).collect::<Vec<f64>>()
        });
        Self::of_values(grid.size(), &first, &second, reach)
    }

    fn of_values(size: Size, first: &[f64], second: &[f64], reach: [usize; 3]) -> Self {
        let reach = [0, 1, 2].map(|axis| reach[axis].min(size.axes()[axis] - 1));
        let sums = sums_by_fft(size, first, second, reach);
        Self { values: sums.mapv(half_mean), pairs: sums.mapv(|(_, pairs)| pairs) }
    }
}

pub(crate) fn common_size(first: &ValueGrid, second: &ValueGrid) -> Result<Size, Error> {
    let size = first.size();
    let other = second.size();
    if size == other { Ok(size) } else { Err(Error::UnequalGrids(size, other)) }
}

/// The sum of the increments' products and the number of pairs, at every lag within `reach`.
pub(crate) fn sums_by_fft(
    size: Size,
    first: &[f64],
    second: &[f64],
    reach: [usize; 3],
) -> Array3<(f64, u64)> {
    let informed = |cell: usize| first[cell].is_finite() && second[cell].is_finite();
    // Centring keeps a large mean from drowning the increments in rounding errors.
    let [first_mean, second_mean] = [first, second].map(|values| {
        let known = (0..values.len()).filter(|&cell| informed(cell));
        known.clone().map(|cell| values[cell]).sum::<f64>() / known.count() as f64
    });

    // An axis without reach needs no transform: the spectra of its slabs simply add up.
    let shape = size.shape();
    let reach = [reach[2], reach[1], reach[0]];
    let slab = [0, 1, 2].map(|axis| if reach[axis] > 0 { shape[axis] } else { 1 });
    let slabs = [0, 1, 2].map(|axis| shape[axis] / slab[axis]);
    let padded = [0, 1, 2].map(|axis| fast_length(slab[axis] + reach[axis]));
    let mut transform = Transform::new(padded);
    let mut fields = [(); 4].map(|()| Array3::<Complex64>::zeros(padded));
    let mut spectrum = Array3::<Complex64>::zeros(padded);
    for corner in ndarray::indices(slabs) {
        fields.iter_mut().for_each(|field| field.fill(Complex64::ZERO));
        for (z, y, x) in ndarray::indices(slab) {
            let cell = size.index([corner.2 + x, corner.1 + y, corner.0 + z]);
            if informed(cell) {
                let a = first[cell] - first_mean;
                let b = second[cell] - second_mean;
                for (field, value) in fields.iter_mut().zip([1.0, a, b, a * b]) {
                    field[[z, y, x]].re = value;
                }
            }
        }
        fields.iter_mut().for_each(|field| transform.apply(field));
        let [mask, a, b, ab] = &fields;
        Zip::from(&mut spectrum).and(mask).and(a).and(b).and(ab).for_each(|sum, m, a, b, ab| {
            *sum += Complex64::new(2.0 * (ab * m.conj() - a * b.conj()).re, m.norm_sqr());
        });
    }

    // Both spectra are real and even, so one forward transform inverts the two. Scaling the
    // products to the counts keeps either from swamping the other.
    let largest = |part: fn(&Complex64) -> f64| {
        spectrum.fold(f64::MIN_POSITIVE, |largest, value| largest.max(part(value).abs()))
    };
    let products = largest(|value| value.re);
    let counts = largest(|value| value.im);
    spectrum.mapv_inplace(|value| Complex64::new(value.re / products, value.im / counts));
    transform.apply(&mut spectrum);
    let length = spectrum.len() as f64;
    Array3::from_shape_fn(reach.map(|cells| 2 * cells + 1), |(z, y, x)| {
        let wrapped = |axis: usize| ([z, y, x][axis] + padded[axis] - reach[axis]) % padded[axis];
        let sums = spectrum[[0, 1, 2].map(wrapped)] / length;
        (sums.re * products, (sums.im * counts).round() as u64)
    })
}
