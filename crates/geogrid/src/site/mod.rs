//! Where the cells of a grid lie in the ground, and which of them hold given points.

mod columns;
mod corner_points;
mod layered;
pub(crate) mod placement;
mod regular_fit;

use std::sync::Arc;

pub use corner_points::{CornerPointGrid, CornerPoints};
pub use layered::Layering;
pub(crate) use regular_fit::{reversed_on_map, tidy};

use crate::error::{Result, require};
use crate::{Geometry, Mask};

/// The lowest and the highest x, y and z.
pub(crate) type Bounds = [[f64; 3]; 2];

/// The true place of each cell: on a regular grid, on one that is turned, or between corner points.
///
/// Methods simulate on its [`geometry`](Self::geometry), by the cells' indices. So bodies follow
/// the grid's axes and layers.
///
/// ```
/// use geogrid::{Geometry, Site, Size};
///
/// let geometry = Geometry::new(Size::new(3, 4, 1)?, [10.0; 3], [100.0, 200.0, 5.0])?;
/// // The y axis points east, and so the x axis south.
/// let site = Site::turned(geometry, 90.0)?;
/// assert_eq!(site.cell_at([130.0, 190.0, 5.0]), Some([1, 3, 0]));
/// # Ok::<(), geogrid::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Site {
    geometry: Geometry,
    azimuth: f64,
    corners: Option<Arc<CornerPointGrid>>,
    is_regular: bool,
}

/// Where a point falls.
#[derive(Default)]
pub(crate) struct Spot {
    pub position: [usize; 3],
    /// From the cell's centre.
    pub squared_distance: f64,
    pub on_boundary: bool,
    pub on_edge: bool,
}

impl From<Geometry> for Site {
    fn from(geometry: Geometry) -> Self {
        Self { geometry, azimuth: 0.0, corners: None, is_regular: true }
    }
}

impl From<CornerPointGrid> for Site {
    fn from(grid: CornerPointGrid) -> Self {
        let fitted = grid.fitted().clone();
        Self { corners: Some(Arc::new(grid)), ..fitted }
    }
}

impl Site {
    /// `geometry`, turned about its first centre until its y axis points `azimuth` degrees clockwise
    /// from north.
    pub fn turned(geometry: Geometry, azimuth: f64) -> Result<Self> {
        require((-360.0..=360.0).contains(&azimuth), "azimuth", "from -360 to 360 degrees")?;
        Ok(Self { azimuth: azimuth % 360.0, ..geometry.into() })
    }

    /// A regular grid that stands in for corner points which are not at hand.
    pub(crate) fn stand_in(geometry: Geometry) -> Self {
        Self { is_regular: false, ..geometry.into() }
    }

    /// The grid before it is turned. For corner points it has their mean cell.
    pub fn geometry(&self) -> &Geometry {
        &self.geometry
    }

    /// The direction of a regular grid's y axis, in degrees clockwise from north.
    pub fn azimuth(&self) -> f64 {
        self.azimuth
    }

    /// The corner points, if it was made from any.
    pub fn corner_points(&self) -> Option<&CornerPointGrid> {
        self.corners.as_deref()
    }

    /// Whether the geometry and the azimuth give the true cells.
    pub fn is_regular(&self) -> bool {
        self.is_regular
    }

    /// Whether the geometry alone does.
    pub(crate) fn is_plain(&self) -> bool {
        self.is_regular && self.azimuth == 0.0
    }

    /// The active cells, unless all are.
    pub fn active_cells(&self) -> Option<Mask> {
        self.corners.as_ref()?.active_cells()
    }

    /// The `[x, y, z]` indices of the cell that holds `point`.
    pub fn cell_at(&self, point: [f64; 3]) -> Option<[usize; 3]> {
        self.spot(point, 3).map(|spot| spot.position)
    }

    /// The centre of the cell at `position`.
    pub fn centre(&self, position: [usize; 3]) -> [f64; 3] {
        match self.irregular() {
            Some(grid) => grid.centre(position),
            None => self.on_map(self.geometry.centre(position)),
        }
    }

    /// The corners of the cell at `position`, with x changing fastest and z slowest.
    pub fn corners(&self, position: [usize; 3]) -> [[f64; 3]; 8] {
        match self.irregular() {
            Some(grid) => grid.corners(position),
            None => std::array::from_fn(|corner| {
                self.node([0, 1, 2].map(|axis| position[axis] + (corner >> axis & 1)))
            }),
        }
    }

    /// The lowest corner of a regular grid's cell at `position`, which may lie just beyond the grid.
    pub(crate) fn node(&self, position: [usize; 3]) -> [f64; 3] {
        let corner = self.geometry.corner();
        let cell = self.geometry.cell();
        self.on_map([0, 1, 2].map(|axis| corner[axis] + position[axis] as f64 * cell[axis]))
    }

    fn irregular(&self) -> Option<&CornerPointGrid> {
        self.corner_points().filter(|_| !self.is_regular)
    }

    /// Where the turn takes a point of the geometry.
    pub fn on_map(&self, point: [f64; 3]) -> [f64; 3] {
        self.turn(point, self.azimuth)
    }

    /// The point of the geometry that the turn takes to `point`.
    pub(crate) fn on_grid(&self, point: [f64; 3]) -> [f64; 3] {
        self.turn(point, -self.azimuth)
    }

    fn turn(&self, [x, y, z]: [f64; 3], clockwise: f64) -> [f64; 3] {
        if clockwise == 0.0 {
            return [x, y, z];
        }
        let [pivot_x, pivot_y, _] = self.geometry.first_centre();
        let (sine, cosine) = clockwise.to_radians().sin_cos();
        let east = x - pivot_x;
        let north = y - pivot_y;
        [pivot_x + east * cosine + north * sine, pivot_y - east * sine + north * cosine, z]
    }

    /// With 2 `axes`, the grid has one layer and z is ignored.
    pub(crate) fn spot(&self, point: [f64; 3], axes: usize) -> Option<Spot> {
        match self.irregular() {
            Some(grid) => grid.spot(point, axes),
            None => regular_spot(&self.geometry, &self.on_grid(point)[..axes]),
        }
    }

    pub(crate) fn bounds(&self) -> Bounds {
        if let Some(grid) = self.irregular() {
            return grid.bounds();
        }
        let axes = self.geometry.size().axes();
        let corner = |corner: usize| [0, 1, 2].map(|axis| (corner >> axis & 1) * axes[axis]);
        bounds_of((0..8).map(corner).map(|position| self.node(position)))
    }
}

pub(crate) fn bounds_of(points: impl IntoIterator<Item = [f64; 3]>) -> Bounds {
    let nothing = [[f64::INFINITY; 3], [f64::NEG_INFINITY; 3]];
    points.into_iter().fold(nothing, |[low, high], point| {
        [
            [0, 1, 2].map(|axis| low[axis].min(point[axis])),
            [0, 1, 2].map(|axis| high[axis].max(point[axis])),
        ]
    })
}

pub(crate) fn distance(from: [f64; 3], to: [f64; 3]) -> f64 {
    (0..3).map(|axis| (to[axis] - from[axis]).powi(2)).sum::<f64>().sqrt()
}

/// The point that lies this `share` of the way.
pub(crate) fn between(from: [f64; 3], to: [f64; 3], share: f64) -> [f64; 3] {
    [0, 1, 2].map(|axis| from[axis] + share * (to[axis] - from[axis]))
}

fn regular_spot(geometry: &Geometry, coordinates: &[f64]) -> Option<Spot> {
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
