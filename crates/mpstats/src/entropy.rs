use geogrid::FaciesGrid;
use ndarray::Array3;

use crate::{Error, Histogram, Offset};

/// The two-point entropy at `lag` (Lyster, 2009, Eq 3.39), over all pairs of informed cells.
///
/// It rises from the entropy of the proportions, at lag zero, to twice that for unrelated cells.
pub fn two_point_entropy(image: &FaciesGrid, lag: Offset) -> Result<f64, Error> {
    Ok(Histogram::new(image, &[[0; 3], lag])?.entropy())
}

/// The two-point entropy at every lag within `reach` along x, y and z (§3.2.2).
///
/// The map is indexed `[z, y, x]` with lag zero in its middle, and is NaN where no pair exists.
pub fn entropy_map(image: &FaciesGrid, reach: [usize; 3]) -> Array3<f64> {
    let [rx, ry, rz] = reach;
    Array3::from_shape_fn([2 * rz + 1, 2 * ry + 1, 2 * rx + 1], |(z, y, x)| {
        let lag = [x as i32 - rx as i32, y as i32 - ry as i32, z as i32 - rz as i32];
        two_point_entropy(image, lag).unwrap_or(f64::NAN)
    })
}

/// How many cells along x, y and z it takes for a cell to lose most of what it says about another:
/// the lag at which their mutual information has fallen to `share` of its value at lag zero.
///
/// It is interpolated between lags, at most half the axis, and zero along an axis of one cell.
pub fn information_range(image: &FaciesGrid, share: f64) -> [f64; 3] {
    let information = |lag: Offset| -> Option<f64> {
        let window = crate::Window::new(image, [lag]).ok()?.thinned(RANGE_PAIRS);
        let entropy =
            |points: &[Offset]| Some(Histogram::in_window(&window, points).ok()?.entropy());
        Some(entropy(&[[0; 3]])? + entropy(&[lag])? - entropy(&[[0; 3], lag])?)
    };
    let of_cell =
        crate::histogram::entropy(image.counts().into_iter(), image.counts().iter().sum());
    [0, 1, 2].map(|axis| {
        let longest = image.size().axes()[axis] / 2;
        let mut previous_lag = 0;
        let mut previous = of_cell;
        while previous_lag < longest {
            let lag = (previous_lag + 1 + previous_lag / 4).min(longest);
            let offset = std::array::from_fn(|along| if along == axis { lag as i32 } else { 0 });
            let current = information(offset).unwrap_or(0.0);
            if current <= share * of_cell {
                let part =
                    (previous - share * of_cell) / (previous - current).max(f64::MIN_POSITIVE);
                return previous_lag as f64 + part.clamp(0.0, 1.0) * (lag - previous_lag) as f64;
            }
            previous_lag = lag;
            previous = current;
        }
        longest as f64
    })
}

/// Enough pairs to tell a range to a fraction of a cell.
const RANGE_PAIRS: usize = 16_000;
