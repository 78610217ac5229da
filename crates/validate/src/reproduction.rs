use geogrid::{FaciesGrid, Size};
use mpstats::Histogram;

use crate::Error;

/// The largest absolute difference between a facies' proportions in the two grids.
pub fn proportion_error(image: &FaciesGrid, realization: &FaciesGrid) -> Result<f64, Error> {
    let simulated = realization.clone().with_legend(image.legend())?.proportions();
    let errors = image.proportions().into_iter().zip(simulated).map(|(a, b)| (a - b).abs());
    Ok(errors.fold(0.0, f64::max))
}

/// The sum of the absolute differences between the multiple-point histograms of the two grids,
/// from 0 to 2 (Lyster, 2009, §4.7.2).
///
/// The template has 3×3 points if the realization is flat and 2×2×2 if not, `spacing` cells apart.
pub fn histogram_difference(
    image: &FaciesGrid,
    realization: &FaciesGrid,
    spacing: usize,
) -> Result<f64, Error> {
    let axes = realization.size().axes();
    let side = if axes.contains(&1) { 3 } else { 2 };
    let [nx, ny, nz] = axes.map(|cells| if cells > 1 { side } else { 1 });
    // No grid is longer than this, so a wider template fails in the same way.
    let spacing = spacing.min(geogrid::MAX_CELLS);
    let spread = |point: [usize; 3]| point.map(|along| (along * spacing) as i32);
    let points: Vec<_> = Size::new(nx, ny, nz)?.positions().map(spread).collect();
    let simulated = Histogram::new(&realization.clone().with_legend(image.legend())?, &points)?;
    Ok(Histogram::new(image, &points)?.difference(&simulated)?)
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
        let (image, uniform) = (cube(|z| if z < 4 { 7 } else { 3 }), cube(|_| 7));
        assert!((proportion_error(&image, &uniform).unwrap() - 0.2).abs() < 1e-12);
        // One of the four pairs of layers differs, and one of the two that lie three apart.
        assert_eq!(histogram_difference(&image, &uniform, 1).unwrap(), 0.5);
        assert_eq!(histogram_difference(&image, &uniform, 3).unwrap(), 1.0);
        assert!(proportion_error(&uniform, &image).is_err());
    }
}
