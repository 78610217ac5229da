use std::borrow::Cow;

use geogrid::{FaciesGrid, Legend, MAX_CELLS, Size};
use mpstats::Histogram;

use crate::Error;
use crate::curves::shared_size;
use crate::figures::gaps;

/// The largest absolute difference between a facies' proportions in the two grids.
pub fn proportion_error(image: &FaciesGrid, realization: &FaciesGrid) -> Result<f64, Error> {
    let simulated = indexed_by(image.legend(), realization)?.proportions();
    Ok(largest_gap(&image.proportions(), &simulated))
}

/// The sum of the absolute differences between the multiple-point histograms of the two grids,
/// from 0 to 2 (Lyster, 2009, §4.7.2).
///
/// The template has 3×3 points if either grid is flat and 2×2×2 if not, `spacing` cells apart.
pub fn histogram_difference(
    image: &FaciesGrid,
    realization: &FaciesGrid,
    spacing: usize,
) -> Result<f64, Error> {
    let shared = shared_size(image.size(), realization.size());
    let simulated = box_histogram(&*indexed_by(image.legend(), realization)?, shared, spacing)?;
    Ok(box_histogram(image, shared, spacing)?.difference(&simulated)?)
}

pub(crate) fn largest_gap(first: &[f64], second: &[f64]) -> f64 {
    gaps(first, second).fold(0.0, f64::max)
}

/// The histogram on the template that suits grids of the size `shared`.
pub(crate) fn box_histogram(
    grid: &FaciesGrid,
    shared: Size,
    spacing: usize,
) -> Result<Histogram, Error> {
    if spacing == 0 {
        return Err(Error::Argument("a template's points must be at least 1 cell apart".into()));
    }
    let [nx, ny, nz] = box_sides(shared, 3, 2);
    // No grid is longer than this, so a wider template fails in the same way.
    let spread = |point: [usize; 3]| point.map(|along| (along * spacing.min(MAX_CELLS)) as i32);
    let points: Vec<_> = Size::new(nx, ny, nz)?.positions().map(spread).collect();
    Ok(Histogram::new(grid, &points)?)
}

/// The sides of a square that lies in a flat grid, or of a cube in a solid one.
pub(crate) fn box_sides(size: Size, square: usize, cube: usize) -> [usize; 3] {
    let side = if size.axes().contains(&1) { square } else { cube };
    size.axes().map(|cells| if cells > 1 { side } else { 1 })
}

/// The grid with the facies indices of `legend`, copied only if its own differ.
pub(crate) fn indexed_by<'a>(
    legend: &Legend,
    grid: &'a FaciesGrid,
) -> Result<Cow<'a, FaciesGrid>, Error> {
    if grid.legend().codes() == legend.codes() {
        Ok(Cow::Borrowed(grid))
    } else {
        Ok(Cow::Owned(grid.clone().with_legend(legend)?))
    }
}

#[cfg(test)]
mod tests {
    use geogrid::Geometry;

    use super::*;

    #[test]
    fn layers_against_a_uniform_cube() {
        let size = Size::new(4, 4, 5).unwrap();
        let cube = |code: fn(usize) -> i64| {
            FaciesGrid::from_codes(
                Geometry::unit(size),
                size.positions().map(|at| Some(code(at[2]))),
            )
            .unwrap()
        };
        let image = cube(|z| if z < 4 { 7 } else { 3 });
        let uniform = cube(|_| 7);
        assert!((proportion_error(&image, &uniform).unwrap() - 0.2).abs() < 1e-12);
        // One of the four pairs of layers differs, and one of the two that lie three apart.
        assert_eq!(histogram_difference(&image, &uniform, 1).unwrap(), 0.5);
        assert_eq!(histogram_difference(&image, &uniform, 3).unwrap(), 1.0);
        assert!(proportion_error(&uniform, &image).is_err());
    }
}
