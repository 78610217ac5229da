//! The regular grid that comes nearest to corner points.

use super::{CornerPointGrid, Site};
use crate::Geometry;
use crate::error::{Result, invalid};

/// Corners that lie within this share of a cell of their regular places count as regular.
const TOLERANCE: f64 = 0.01;

/// A grid that is turned by fewer degrees is not turned.
const LEAST_TURN: f64 = 1e-6;

/// The mean step from one side of an active cell to the other, along each axis, and its length.
fn mean_steps(grid: &CornerPointGrid) -> [([f64; 3], f64); 3] {
    let mut sums = [([0.0; 3], 0.0); 3];
    let mut count = 0.0;
    for position in grid.given().size.positions().filter(|&at| grid.is_active(grid.reorder(at))) {
        let corners = grid.corners(position);
        for (axis, (sum, length)) in sums.iter_mut().enumerate() {
            let step = [0, 1, 2].map(|part| corners[1 << axis][part] - corners[0][part]);
            *sum = [0, 1, 2].map(|part| sum[part] + step[part]);
            *length += if axis == 2 { step[2] } else { (step[0].powi(2) + step[1].powi(2)).sqrt() };
        }
        count += 1.0;
    }
    sums.map(|(sum, length)| (sum.map(|part| part / count), length / count))
}

/// Which of I, J and K must be reversed, for a grid of which only K is so far.
pub(super) fn reversed_axes(grid: &CornerPointGrid) -> [bool; 3] {
    let [(along_i, _), (along_j, _), _] = mean_steps(grid);
    let [i, j] = reversed_on_map(along_i, along_j);
    [i, j, true]
}

/// Which of two indices with these steps must be reversed, for x not to run west and y to lie to its left.
pub(crate) fn reversed_on_map(along_i: [f64; 3], along_j: [f64; 3]) -> [bool; 2] {
    let runs_west = along_i[0] < -along_i[1].abs();
    let is_mirrored = along_i[0] * along_j[1] < along_i[1] * along_j[0];
    [runs_west, runs_west != is_mirrored]
}

pub(super) fn fit(grid: &CornerPointGrid) -> Result<Site> {
    let size = grid.given().size;
    let steps = mean_steps(grid);
    let cell = steps.map(|(_, length)| tidy(length, 9));
    let geometry = Geometry::new(size, cell, grid.centre([0; 3]).map(|along| tidy(along, 13)));
    let geometry = geometry.map_err(|_| {
        invalid!("the active cells have a mean size of {cell:?}: there must be some, and ZCORN must grow with K")
    })?;
    let ([east, north, _], _) = steps[1];
    let azimuth = east.atan2(north).to_degrees();
    let regular =
        Site::turned(geometry, if azimuth.abs() < LEAST_TURN { 0.0 } else { tidy(azimuth, 10) })?;
    let leeway =
        [cell[0].min(cell[1]), cell[0].min(cell[1]), cell[2]].map(|length| TOLERANCE * length);
    let is_in_place = |position: [usize; 3]| {
        let mut pairs = grid.corners(position).into_iter().zip(regular.corners(position));
        pairs.all(|(is, should)| (0..3).all(|axis| (is[axis] - should[axis]).abs() <= leeway[axis]))
    };
    Ok(if size.positions().all(is_in_place) { regular } else { Site::stand_in(geometry) })
}

/// So many digits give back the 0.1 that arithmetic turned into 0.09999999999.
pub(crate) fn tidy(number: f64, digits: usize) -> f64 {
    format!("{number:.*e}", digits - 1).parse().unwrap_or(number)
}
