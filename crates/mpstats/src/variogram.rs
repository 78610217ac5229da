use geogrid::{Size, ValueGrid};
use serde::Serialize;

use crate::lines::{Lines, pairs};
use crate::variogram_map::{common_size, sums_by_fft};
use crate::{Error, Offset};

/// A direct sum costs a pass over the grid for each lag, and the transforms about this many passes.
const MOST_DIRECT_LAGS: usize = 128;

/// Sums that are kept apart, so that they can be added side by side.
const LANES: usize = 8;

/// An experimental variogram in one direction: half the mean product of two variables' increments
/// (Deutsch and Journel, 1998). A variable with itself gives its semivariogram.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Variogram {
    /// Each lag: on a grid in steps, and for scattered data as the mean distance of its pairs.
    pub lags: Vec<f64>,
    /// The value at each lag, or NaN where there is no pair.
    pub values: Vec<f64>,
    /// The number of pairs at each lag, each counted once.
    pub pairs: Vec<u64>,
}

impl Variogram {
    /// The semivariogram at 1 to `lags` times `step`, or as far as the grid reaches.
    ///
    /// ```
    /// use geogrid::{Geometry, Size, ValueGrid};
    ///
    /// let ramp = ValueGrid::new(Geometry::unit(Size::new(4, 1, 1)?), vec![0.0, 1.0, 2.0, 3.0])?;
    /// assert_eq!(mpstats::Variogram::along(&ramp, [1, 0, 0], 2)?.values, [0.5, 2.0]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn along(grid: &ValueGrid, step: Offset, lags: usize) -> Result<Self, Error> {
        Self::cross_along(grid, grid, step, lags)
    }

    /// The cross variogram of two grids, over the cells where both have a finite value.
    pub fn cross_along(
        first: &ValueGrid,
        second: &ValueGrid,
        step: Offset,
        lags: usize,
    ) -> Result<Self, Error> {
        let lines = Lines::new(common_size(first, second)?, step)?;
        let lags = lags.min(lines.longest() - 1);
        let [first, second] = [first, second].map(|grid| lines.abreast(grid.values(), f64::NAN));
        if let Ok(size) = Size::new(lines.count(), lines.longest(), 1)
            && lags > MOST_DIRECT_LAGS
        {
            let sums = sums_by_fft(size, &first, &second, [0, lags, 0]);
            return Ok(Self::from_sums(sums.into_iter().skip(lags + 1)));
        }
        Ok(Self::from_sums((1..=lags).map(|lag| {
            sum_products(pairs(&first, lines.count(), lag), pairs(&second, lines.count(), lag))
        })))
    }

    /// From the sum of the products and the number of pairs at lags 1, 2, and so on.
    pub(crate) fn from_sums(sums: impl Iterator<Item = (f64, u64)>) -> Self {
        let (values, pairs): (Vec<_>, _) = sums.map(|sums| (half_mean(sums), sums.1)).unzip();
        Self { lags: (1..=values.len()).map(|lag| lag as f64).collect(), values, pairs }
    }
}

pub(crate) fn half_mean((sum, pairs): (f64, u64)) -> f64 {
    if pairs == 0 { f64::NAN } else { sum / (2 * pairs) as f64 }
}

fn sum_products(first: (&[f64], &[f64]), second: (&[f64], &[f64])) -> (f64, u64) {
    pulp::Arch::new().dispatch(
        #[inline(always)]
        || {
            let mut sums = [0.0; LANES];
            let mut counts = [0.0; LANES];
            let mut add = |lane: usize, product: f64| {
                let informed = product.is_finite();
                sums[lane] += if informed { product } else { 0.0 };
                counts[lane] += if informed { 1.0 } else { 0.0 };
            };
            let [a, b, c, d] =
                [first.0, first.1, second.0, second.1].map(<[f64]>::as_chunks::<LANES>);
            for (((a, b), c), d) in a.0.iter().zip(b.0).zip(c.0).zip(d.0) {
                (0..LANES).for_each(|lane| add(lane, (b[lane] - a[lane]) * (d[lane] - c[lane])));
            }
            (0..a.1.len())
                .for_each(|lane| add(lane, (b.1[lane] - a.1[lane]) * (d.1[lane] - c.1[lane])));
            (sums.iter().sum(), counts.iter().sum::<f64>() as u64)
        },
    )
}
