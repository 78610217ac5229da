use super::numbers::Numbers;
use crate::error::{Result, invalid};
use crate::io::Origin;
use crate::io::note::Note;
use crate::missing::{MissingMarks, SGEMS_MARK};
use crate::{Geometry, Kind, Site, Size, Warning};

/// What a grid file says about the numbers that follow.
#[derive(Default)]
pub(super) struct Header {
    pub format: &'static str,
    pub title: String,
    pub size: Option<Size>,
    pub geometry: Option<Geometry>,
    pub columns: Vec<String>,
    /// Whether each column is stored whole, rather than row by row.
    pub by_column: bool,
    /// How many grids lie one after another in each column.
    pub stacked: Option<usize>,
    pub order: AxisOrder,
    /// Whether the user may say which layer comes first.
    pub follows_stacking: bool,
    /// Whether only NaN marks a missing value.
    pub only_nan_is_missing: bool,
    /// The mark of a missing value that the file itself names.
    pub declared_missing: Option<f64>,
    /// Where the cells lie, if the geometry does not say all.
    pub site: Option<Site>,
    /// Whether the geometry is a place on a map, and no default.
    pub is_map: bool,
    pub note: Note,
    pub warnings: Vec<Warning>,
}

/// A grid file, ready for its numbers to be read.
pub(super) struct GridFile {
    pub header: Header,
    pub numbers: Box<dyn Numbers>,
}

impl Header {
    /// The header of a format that stores one grid a column, each of them whole.
    pub fn of_arrays(format: &'static str, title: &str, columns: Vec<String>) -> Self {
        let (title, note) = Note::split(title);
        Self { format, title, note, columns, by_column: true, stacked: Some(1), ..Self::default() }
    }

    pub fn with_geometry(self, geometry: Geometry) -> Self {
        Self { size: Some(geometry.size()), geometry: Some(geometry), ..self }
    }

    pub fn with_site(self, site: Site) -> Self {
        let header = self.with_geometry(*site.geometry());
        Self { site: Some(site), ..header }
    }

    /// The file's size or the user's, which must agree if there are both.
    pub fn resolve_size(&self, given: Option<Size>) -> Result<Size> {
        match (self.size, given) {
            (Some(declared), Some(given)) if declared != given => {
                Err(invalid!("the file's grid is {declared}, not {given}"))
            }
            (declared, given) => declared.or(given).ok_or_else(no_size),
        }
    }

    /// The geometry that the file gives for a grid of `size`.
    pub fn geometry_of(&self, size: Size) -> Option<Geometry> {
        self.geometry.or(self.note.geometry).filter(|geometry| geometry.size() == size)
    }

    /// The same with its turn or its corner points.
    pub fn site_of(&self, size: Size) -> Option<Site> {
        let geometry = self.geometry_of(size)?;
        self.site.clone().or_else(|| match self.note.is_irregular {
            true => Some(Site::stand_in(geometry)),
            false => Site::turned(geometry, self.note.azimuth.unwrap_or(0.0)).ok(),
        })
    }

    /// Passes on its warnings, with one if it is a map of another place than the grid's.
    pub fn report(&mut self, origin: &Origin, size: Size) {
        let placed = origin
            .context
            .site
            .as_ref()
            .filter(|site| self.is_map && **site != Geometry::unit(size).into());
        if let Some((grid, own)) = placed
            .zip(self.site_of(size))
            .filter(|(grid, _)| grid.geometry().size().axes()[..2] == size.axes()[..2])
        {
            let [nx, ny, _] = size.axes();
            let is_apart = |position: [usize; 3]| {
                let [ours, theirs] = [&own, grid].map(|site| site.centre(position));
                (0..2).any(|axis| {
                    (ours[axis] - theirs[axis]).abs() > own.geometry().cell()[axis] / 4.0
                })
            };
            if is_apart([0; 3]) || is_apart([nx - 1, ny - 1, 0]) {
                self.warnings.push(Warning::decided(
                    "the map does not lie where the grid does",
                    "taken cell for cell",
                ));
            }
        }
        origin.note(&self.warnings);
    }

    pub fn missing_marks(&self, chosen: Option<f64>) -> MissingMarks {
        let marks = match chosen {
            None if self.only_nan_is_missing => MissingMarks::only([]),
            None if self.note.kind == Some(Kind::Continuous) => {
                MissingMarks::only([SGEMS_MARK as f64])
            }
            _ => MissingMarks::chosen_or_customary(chosen, &self.note.codes),
        };
        marks.and(self.declared_missing)
    }
}

pub(super) fn no_size() -> crate::Error {
    invalid!(
        "the file does not give the grid's size: give it with the `size` option (--size, or --ti-size for a training image)"
    )
}

/// The order in which a file runs through the cells.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct AxisOrder {
    /// The axes, from the fastest to the slowest.
    pub axes: [usize; 3],
    /// Whether x, y and z run from high to low.
    pub reversed: [bool; 3],
}

impl Default for AxisOrder {
    fn default() -> Self {
        Self { axes: [0, 1, 2], reversed: [false; 3] }
    }
}

impl AxisOrder {
    pub const NORTH_FIRST: Self = Self { axes: [0, 1, 2], reversed: [false, true, false] };

    /// Puts a file's cells in GSLIB's order.
    pub fn arrange<T: Copy>(self, size: Size, cells: Vec<T>) -> Vec<T> {
        if self == Self::default() {
            return cells;
        }
        let counts = size.axes();
        let stored_at = |position: [usize; 3]| {
            self.axes.iter().rev().fold(0, |index, &axis| {
                let along = if self.reversed[axis] {
                    counts[axis] - 1 - position[axis]
                } else {
                    position[axis]
                };
                index * counts[axis] + along
            })
        };
        size.positions().map(|position| cells[stored_at(position)]).collect()
    }
}
