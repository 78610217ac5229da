//! Finding the cell between corner points that holds a point: its column from an R-tree, and its
//! layer by bisection.

use std::ops::ControlFlow;

use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use super::{Bounds, CornerPointGrid, bounds_of};

/// The share of a cell by which a point may miss it, for rounding.
const SLACK: f64 = 1e-7;

/// Newton's method takes two steps in a parallelogram, and seldom over five.
const MOST_STEPS: usize = 12;

/// A cell's `[I, J, K]`, and a point's place in it from 0 to 1 along each.
type Found = ([usize; 3], [f64; 3]);

struct Column {
    ij: [usize; 2],
    /// Whether no layer starts above the one before. Inactive cells often have any depths.
    is_ordered: bool,
    /// Whether its pillars lean in different ways, which warps the faces between them.
    is_splayed: bool,
}

/// The columns that have an active cell.
pub(super) struct Columns {
    footprints: RTree<GeomWithData<Rectangle<[f64; 2]>, Column>>,
    pub bounds: Bounds,
}

impl Columns {
    pub fn new(grid: &CornerPointGrid) -> Self {
        let size = grid.given().size;
        let [nx, ny, _] = size.axes();
        let mut spans = vec![[f64::INFINITY, f64::NEG_INFINITY]; nx * ny];
        let mut are_ordered = vec![true; nx * ny];
        for ijk @ [i, j, k] in size.positions() {
            let column = j * nx + i;
            let top = grid.face(ijk, 0);
            let above = grid.face([i, j, k.saturating_sub(1)], 0);
            are_ordered[column] &= (0..4).all(|corner| above[corner] <= top[corner]);
            if grid.is_active(ijk) {
                let [least, most] = &mut spans[column];
                for depth in top.into_iter().chain(grid.face(ijk, 1)) {
                    *least = least.min(depth);
                    *most = most.max(depth);
                }
            }
        }
        let mut footprints = Vec::new();
        let mut extremes = Vec::new();
        for column in (0..nx * ny).filter(|&column| spans[column][0].is_finite()) {
            let ij = [column % nx, column / nx];
            let [low, high] =
                bounds_of(spans[column].into_iter().flat_map(|depth| grid.outline(ij, [depth; 4])));
            let margin = SLACK * (high[0] - low[0] + high[1] - low[1]);
            let footprint = Rectangle::from_corners(
                [low[0] - margin, low[1] - margin],
                [high[0] + margin, high[1] + margin],
            );
            let column =
                Column { ij, is_ordered: are_ordered[column], is_splayed: is_splayed(grid, ij) };
            footprints.push(GeomWithData::new(footprint, column));
            extremes.extend([low, high]);
        }
        Self { footprints: RTree::bulk_load(footprints), bounds: bounds_of(extremes) }
    }

    /// Without a `depth`, the point lies in the middle of the first layer.
    pub fn find(
        &self,
        grid: &CornerPointGrid,
        point: [f64; 2],
        depth: Option<f64>,
    ) -> Option<Found> {
        let search = |footprint: &GeomWithData<_, Column>| {
            footprint
                .data
                .find(grid, point, depth)
                .map_or(ControlFlow::Continue(()), ControlFlow::Break)
        };
        self.footprints.locate_all_at_point_int(point, search).break_value()
    }
}

impl Column {
    fn find(&self, grid: &CornerPointGrid, point: [f64; 2], depth: Option<f64>) -> Option<Found> {
        let [i, j] = self.ij;
        let Some(depth) = depth else {
            let [top, bottom] = [0, 1].map(|face| grid.face([i, j, 0], face));
            let middle = std::array::from_fn(|corner| top[corner].midpoint(bottom[corner]));
            let [u, v] = within(grid.outline(self.ij, middle), point)?;
            return Some(([i, j, 0], [u, v, 0.5]));
        };
        // Level slices of the columns leave no gap between them, even at faults.
        let [u, v] = within(grid.outline(self.ij, [depth; 4]), point)?;
        let rough_top = |k: usize| bilinear(grid.face([i, j, k], 0), [u, v]);
        let depth_of = |k: usize, face: usize| {
            let corners = grid.face([i, j, k], face);
            let on_face = || place_in(grid.outline(self.ij, corners), point);
            bilinear(corners, self.is_splayed.then(on_face).flatten().unwrap_or([u, v]))
        };
        let holding = |k: usize| {
            let top = depth_of(k, 0);
            // A pinched-out cell gives no share that is in range.
            let share = (depth - top) / (depth_of(k, 1) - top).max(0.0);
            (-SLACK..=1.0 + SLACK).contains(&share).then_some(([i, j, k], [u, v, share]))
        };
        let layers = grid.given().size.axes()[2];
        if !self.is_ordered {
            return (0..layers).filter(|&k| grid.is_active([i, j, k])).find_map(holding);
        }
        // On a boundary, the higher cell is taken.
        let mut above = 0;
        let mut below = layers;
        while below - above > 1 {
            let middle = above.midpoint(below);
            if rough_top(middle) < depth { above = middle } else { below = middle }
        }
        while self.is_splayed && above > 0 && depth_of(above, 0) >= depth {
            above -= 1;
        }
        let reached = (above + 1..layers).take_while(|&k| depth_of(k, 0) <= depth);
        std::iter::once(above).chain(reached).find_map(holding)
    }
}

fn is_splayed(grid: &CornerPointGrid, ij: [usize; 2]) -> bool {
    let [upper, lower] = [0.0, 1.0].map(|depth| grid.outline(ij, [depth; 4]));
    let lean = |corner: usize, axis: usize| lower[corner][axis] - upper[corner][axis];
    (1..4).any(|corner| (0..2).any(|axis| (lean(corner, axis) - lean(0, axis)).abs() > SLACK))
}

#[inline]
fn bilinear([a, b, c, d]: [f64; 4], [u, v]: [f64; 2]) -> f64 {
    a + u * (b - a) + v * (c - a) + u * v * (a - b - c + d)
}

/// The place of `point` in a quadrilateral, if it lies inside.
#[inline]
fn within(outline: [[f64; 3]; 4], point: [f64; 2]) -> Option<[f64; 2]> {
    let is_inside = |along: &f64| (-SLACK..=1.0 + SLACK).contains(along);
    place_in(outline, point).filter(|place| place.iter().all(is_inside))
}

/// The same, inside or not.
#[inline]
fn place_in(outline: [[f64; 3]; 4], point: [f64; 2]) -> Option<[f64; 2]> {
    let [xs, ys] = [0, 1].map(|axis| outline.map(|corner| corner[axis] - point[axis]));
    let slopes = |[a, b, c, d]: [f64; 4], [u, v]: [f64; 2]| {
        let twist = a - b - c + d;
        [b - a + v * twist, c - a + u * twist]
    };
    let mut place = [0.5; 2];
    for _ in 0..MOST_STEPS {
        let [x_by_u, x_by_v] = slopes(xs, place);
        let [y_by_u, y_by_v] = slopes(ys, place);
        let [x, y] = [xs, ys].map(|corners| bilinear(corners, place));
        let determinant = x_by_u * y_by_v - x_by_v * y_by_u;
        let step =
            [(x * y_by_v - y * x_by_v) / determinant, (y * x_by_u - x * y_by_u) / determinant];
        place = [place[0] - step[0], place[1] - step[1]];
        if step[0].abs() + step[1].abs() < SLACK {
            return Some(place);
        }
    }
    None
}
