//! The rules by which points are given to cells.

use std::collections::BTreeMap;

use crate::error::{Result, invalid};
use crate::missing::MissingMarks;
use crate::{Geometry, Warning};

/// A point to place. Its z is NaN where the data have none.
pub(crate) struct Sample<T> {
    pub position: [f64; 3],
    pub value: Option<T>,
}

/// One value for each cell that holds a point, and what had to be decided.
pub(crate) struct Placed<T> {
    pub cells: BTreeMap<usize, T>,
    pub warnings: Vec<Warning>,
}

/// Where a point falls.
#[derive(Default)]
struct Spot {
    position: [usize; 3],
    squared_distance: f64,
    on_boundary: bool,
    on_edge: bool,
}

/// Gives each cell the value of the point nearest its centre.
pub(crate) fn place<T: PartialEq>(
    geometry: &Geometry,
    samples: Vec<Sample<T>>,
) -> Result<Placed<T>> {
    let given = samples.len();
    let marks = MissingMarks::of_coordinates();
    let levels: Vec<f64> =
        samples.iter().map(|s| s.position[2]).filter(|&z| !marks.contains(z)).collect();
    let layers = geometry.size().axes()[2];
    if layers > 1 && levels.is_empty() && given > 0 {
        return Err(invalid!(
            "the grid has {layers} layers, but the points have no z: name its column with the `columns` option"
        ));
    }
    let axes = if layers == 1 && levels.iter().all(|&z| z == levels[0]) { 2 } else { 3 };
    let points: Vec<([f64; 3], T)> = samples
        .into_iter()
        .filter_map(|s| Some((s.position, s.value?)))
        .filter(|(at, _)| !at[..axes].iter().any(|&coordinate| marks.contains(coordinate)))
        .collect();
    let total = points.len();
    if total == 0 && given > 0 {
        return Err(invalid!("none of the {given} points has both its coordinates and a value"));
    }
    let spots: Vec<_> = points.iter().map(|(at, _)| spot(geometry, &at[..axes])).collect();
    if total > 0 && spots.iter().all(Option::is_none) {
        return Err(all_outside(geometry, &points, axes));
    }

    let mut inside: Vec<(Spot, T)> = spots
        .into_iter()
        .zip(points)
        .filter_map(|(spot, (_, value))| Some((spot?, value)))
        .collect();
    let outside = total - inside.len();
    let on_boundary = inside.iter().filter(|(spot, _)| spot.on_boundary).count();
    let on_edge = inside.iter().filter(|(spot, _)| spot.on_edge).count();
    inside.sort_by(|a, b| a.0.squared_distance.total_cmp(&b.0.squared_distance));
    let mut cells = BTreeMap::new();
    let mut shared = 0;
    let mut conflicts = 0;
    for (spot, value) in inside {
        let cell = geometry.size().index(spot.position);
        if let Some(kept) = cells.get(&cell) {
            shared += 1;
            conflicts += usize::from(*kept != value);
        } else {
            cells.insert(cell, value);
        }
    }
    let warnings = [
        (given > total).then_some(Warning::Incomplete { count: given - total }),
        (outside > 0).then_some(Warning::Outside { count: outside, total }),
        (on_boundary > 0).then_some(Warning::OnBoundary { count: on_boundary }),
        (on_edge > 0).then_some(Warning::OnEdge { count: on_edge }),
        (shared > 0).then_some(Warning::SharedCell { count: shared, conflicts }),
    ];
    Ok(Placed { cells, warnings: warnings.into_iter().flatten().collect() })
}

fn spot(geometry: &Geometry, coordinates: &[f64]) -> Option<Spot> {
    let mut spot = Spot::default();
    for (axis, &coordinate) in coordinates.iter().enumerate() {
        let corner = geometry.corner()[axis];
        let length = geometry.cell()[axis];
        let count = geometry.size().axes()[axis] as f64;
        let mut offset = (coordinate - corner) / length;
        // Rounding must not decide on which side of a boundary 0.3 lies, with cells of 0.1.
        let rounding = 1e-9 + 4.0 * f64::EPSILON * coordinate.abs().max(corner.abs()) / length;
        if (offset - offset.round()).abs() <= rounding {
            offset = offset.round();
            let on_edge = offset == 0.0 || offset == count;
            spot.on_edge |= on_edge;
            spot.on_boundary |= !on_edge;
        }
        if !(0.0..=count).contains(&offset) {
            return None;
        }
        let index = offset.floor().min(count - 1.0);
        spot.position[axis] = index as usize;
        spot.squared_distance += ((offset - index - 0.5) * length).powi(2);
    }
    Some(spot)
}

fn all_outside<T>(geometry: &Geometry, points: &[([f64; 3], T)], axes: usize) -> crate::Error {
    let extent = |span: &dyn Fn(usize) -> (f64, f64)| {
        let spans = (0..axes).map(|axis| {
            let (low, high) = span(axis);
            format!("{} {low} to {high}", ["x", "y", "z"][axis])
        });
        spans.collect::<Vec<_>>().join(", ")
    };
    let of_points = extent(&|axis| {
        let along = || points.iter().map(|(at, _)| at[axis]);
        (along().fold(f64::INFINITY, f64::min), along().fold(f64::NEG_INFINITY, f64::max))
    });
    let of_grid = extent(&|axis| {
        let low = geometry.corner()[axis];
        (low, low + geometry.cell()[axis] * geometry.size().axes()[axis] as f64)
    });
    invalid!(
        "every point lies outside the grid: the points span {of_points}, and the grid {of_grid}"
    )
}
