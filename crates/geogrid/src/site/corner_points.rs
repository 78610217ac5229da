//! Grids whose cells hang between straight pillars, as in Eclipse (Ponting, 1989).

use std::fmt;
use std::path::PathBuf;
use std::sync::OnceLock;

use super::columns::Columns;
use super::{Bounds, Site, Spot, between, regular_fit};
use crate::error::{Result, invalid};
use crate::{Geometry, LengthUnit, Mask, Size};

/// The most cells between corner points. Their depths alone take 2 GiB.
const MAX_CORNER_CELLS: usize = 1 << 25;

/// The keywords that describe a corner-point grid, in their own order: I fastest, and K downwards.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CornerPoints {
    /// The cells along I, J and K.
    pub size: Size,
    /// `COORD`: x, y and depth of two points on each pillar.
    pub pillars: Vec<f64>,
    /// `ZCORN`: eight depths a cell; in each layer all top faces, then all bottom faces.
    pub depths: Vec<f64>,
    /// `ACTNUM`. Without it every cell is active.
    pub active: Option<Vec<bool>>,
    /// `MAPAXES`: on the map, a point on the y axis, the origin, and a point on the x axis.
    pub map_axes: Option<[f64; 6]>,
    /// `GRIDUNIT`.
    pub unit: Option<LengthUnit>,
    /// `MAPUNITS`.
    pub map_unit: Option<LengthUnit>,
    /// The files that they were read from.
    pub files: Vec<PathBuf>,
}

impl CornerPoints {
    /// Active cells, in the coordinates of the map.
    pub fn new(size: Size, pillars: Vec<f64>, depths: Vec<f64>) -> Self {
        let files = Vec::new();
        Self {
            size,
            pillars,
            depths,
            active: None,
            map_axes: None,
            unit: None,
            map_unit: None,
            files,
        }
    }

    /// Refuses a `size` that is too large, or counts of pillars' numbers and of depths that do not fit it.
    pub(crate) fn check_counts(size: Size, pillars: usize, depths: usize) -> Result<()> {
        let [nx, ny, _] = size.axes();
        if size.cell_count() > MAX_CORNER_CELLS {
            return Err(invalid!(
                "the limit for corner points is {MAX_CORNER_CELLS} cells, not {size}"
            ));
        }
        let counts =
            [("COORD", pillars, 6 * (nx + 1) * (ny + 1)), ("ZCORN", depths, 8 * size.cell_count())];
        match counts.into_iter().find(|(_, found, needed)| found != needed) {
            Some((keyword, found, needed)) => Err(invalid!(
                "a {size} grid needs {needed} values of {keyword}, but there are {found}"
            )),
            None => Ok(()),
        }
    }

    fn on_map(&self, [x, y, depth]: [f64; 3]) -> [f64; 3] {
        let Some([y_east, y_north, east, north, x_east, x_north]) = self.map_axes else {
            return [x, y, depth];
        };
        let scale =
            self.unit.zip(self.map_unit).map_or(1.0, |(own, map)| own.metres() / map.metres());
        let along_x = scale * x / (x_east - east).hypot(x_north - north);
        let along_y = scale * y / (y_east - east).hypot(y_north - north);
        [
            east + along_x * (x_east - east) + along_y * (y_east - east),
            north + along_x * (x_north - north) + along_y * (y_north - north),
            depth,
        ]
    }
}

/// A checked corner-point grid, which may have faults, gaps and pinched-out cells.
///
/// Its cells are counted as on any grid here: z runs upwards, x does not run west, and y lies to the
/// left of x. So K is always reversed, and I or J may be.
pub struct CornerPointGrid {
    given: CornerPoints,
    /// Two points of each pillar on the map, each with its depth.
    pillars: Vec<[[f64; 3]; 2]>,
    reversed: [bool; 3],
    fitted: Box<Site>,
    /// Built for the first point that is sought.
    columns: OnceLock<Columns>,
}

impl CornerPointGrid {
    /// Refuses wrong counts, numbers that are not finite, and layers that run upwards.
    pub fn new(given: CornerPoints) -> Result<Self> {
        let size = given.size;
        CornerPoints::check_counts(size, given.pillars.len(), given.depths.len())?;
        given.active.iter().try_for_each(|active| size.check_count(active.len()))?;
        let ends = given.pillars.as_chunks::<3>().0.as_chunks::<2>().0;
        let pillars: Vec<_> = ends.iter().map(|ends| ends.map(|end| given.on_map(end))).collect();
        let mut numbers = pillars.as_flattened().as_flattened().iter().chain(&given.depths);
        if !numbers.all(|number| number.is_finite()) {
            return Err(invalid!(
                "COORD and ZCORN need every number, and MAPAXES three distinct points"
            ));
        }
        let mut grid = Self {
            given,
            pillars,
            reversed: [false, false, true],
            fitted: Box::new(Geometry::unit(size).into()),
            columns: OnceLock::new(),
        };
        grid.reversed = regular_fit::reversed_axes(&grid);
        *grid.fitted = regular_fit::fit(&grid)?;
        Ok(grid)
    }

    /// What it was made from.
    pub fn given(&self) -> &CornerPoints {
        &self.given
    }

    /// Whether I, J and K run against x, y and z.
    pub fn reversed(&self) -> [bool; 3] {
        self.reversed
    }

    /// From a cell's `[x, y, z]` to its `[I, J, K]`, or back; all from 0.
    pub fn reorder(&self, position: [usize; 3]) -> [usize; 3] {
        let axes = self.given.size.axes();
        [0, 1, 2].map(|axis| match self.reversed[axis] {
            true => axes[axis] - 1 - position[axis],
            false => position[axis],
        })
    }

    /// The regular grid that comes nearest.
    pub(super) fn fitted(&self) -> &Site {
        &self.fitted
    }

    pub(super) fn is_active(&self, ijk: [usize; 3]) -> bool {
        self.given.active.as_ref().is_none_or(|active| active[self.given.size.index(ijk)])
    }

    pub(super) fn active_cells(&self) -> Option<Mask> {
        let size = self.given.size;
        self.given.active.as_ref().filter(|active| active.contains(&false))?;
        Mask::new(size, size.positions().map(|at| self.is_active(self.reorder(at))).collect()).ok()
    }

    /// The depths of a cell's top face (0) or bottom face (1), with I changing fastest.
    #[inline]
    pub(super) fn face(&self, [i, j, k]: [usize; 3], face: usize) -> [f64; 4] {
        let [nx, ny, _] = self.given.size.axes();
        let first = ((2 * k + face) * 2 * ny + 2 * j) * 2 * nx + 2 * i;
        [0, 1, 2 * nx, 2 * nx + 1].map(|step| self.given.depths[first + step])
    }

    /// Where the pillars of a column pass the `depths`, in the order of a face.
    #[inline]
    pub(super) fn outline(&self, [i, j]: [usize; 2], depths: [f64; 4]) -> [[f64; 3]; 4] {
        let row = self.given.size.axes()[0] + 1;
        std::array::from_fn(|corner| {
            let [top, bottom] = self.pillars[(j + corner / 2) * row + i + corner % 2];
            let height = bottom[2] - top[2];
            let share = if height == 0.0 { 0.0 } else { (depths[corner] - top[2]) / height };
            let [x, y, _] = between(top, bottom, share);
            [x, y, 0.0 - depths[corner]]
        })
    }

    pub(super) fn corners(&self, position: [usize; 3]) -> [[f64; 3]; 8] {
        let ijk = self.reorder(position);
        let faces = [0, 1].map(|face| self.outline([ijk[0], ijk[1]], self.face(ijk, face)));
        let flips: usize = (0..3).map(|axis| usize::from(self.reversed[axis]) << axis).sum();
        std::array::from_fn(|corner| faces.as_flattened()[corner ^ flips])
    }

    pub(super) fn centre(&self, position: [usize; 3]) -> [f64; 3] {
        let corners = self.corners(position);
        [0, 1, 2].map(|axis| corners.iter().map(|corner| corner[axis]).sum::<f64>() / 8.0)
    }

    fn columns(&self) -> &Columns {
        self.columns.get_or_init(|| Columns::new(self))
    }

    pub(super) fn bounds(&self) -> Bounds {
        self.columns().bounds
    }

    pub(super) fn spot(&self, [x, y, z]: [f64; 3], axes: usize) -> Option<Spot> {
        let (ijk, within) = self.columns().find(self, [x, y], (axes == 3).then_some(-z))?;
        let cell = self.fitted.geometry().cell();
        let squared_distance = (0..3).map(|axis| ((within[axis] - 0.5) * cell[axis]).powi(2)).sum();
        Some(Spot { position: self.reorder(ijk), squared_distance, ..Spot::default() })
    }
}

impl PartialEq for CornerPointGrid {
    fn eq(&self, other: &Self) -> bool {
        self.given == other.given
    }
}

impl fmt::Debug for CornerPointGrid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CornerPointGrid").field("size", &self.given.size).finish_non_exhaustive()
    }
}
