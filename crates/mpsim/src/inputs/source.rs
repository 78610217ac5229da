//! Reading one input, with its warnings passed on.

use std::path::Path;

use geogrid::io::{
    GridOptions, GridReader, Origin, PointOptions, ProportionOptions, read_facies, read_grid,
    read_points, read_proportions,
};
use geogrid::{
    CellValue, FaciesGrid, Geometry, Grid, HardData, Kind, Legend, LocalProportions, PointSet,
    Size, Warning,
};

use crate::{Error, Observer};

/// A file or its like in memory, and how to read it.
#[derive(Clone, Debug, PartialEq)]
pub struct Source<Options> {
    /// What to read.
    pub origin: Origin,
    /// What it leaves open.
    pub options: Options,
}

impl<Options: Default> From<Origin> for Source<Options> {
    fn from(origin: Origin) -> Self {
        Self { origin, options: Options::default() }
    }
}

impl<Options> Source<Options> {
    pub(crate) fn name(&self) -> &Path {
        self.origin.name()
    }

    /// Puts its name before a `problem` with it.
    pub(crate) fn error(&self, problem: impl std::fmt::Display) -> Error {
        Error::file(self.name(), problem)
    }
}

impl Source<GridOptions> {
    /// Its one grid, which must be of facies.
    pub fn facies(&self) -> Result<FaciesGrid, Error> {
        Ok(read_facies(&self.origin, &self.options)?)
    }

    /// Its one grid, of the kind that the options or else the numbers tell.
    pub fn grid(&self) -> Result<Grid, Error> {
        Ok(read_grid(&self.origin, &self.options)?)
    }

    /// Its one grid, as `kind` unless the options say otherwise.
    pub(crate) fn grid_as(&self, kind: Kind) -> Result<Grid, Error> {
        if kind == Kind::Facies {
            return Ok(self.facies()?.into());
        }
        let mut options = self.options.clone();
        options.kind.get_or_insert(kind);
        Ok(read_grid(&self.origin, &options)?)
    }

    pub(crate) fn open(&self) -> Result<GridReader, Error> {
        Ok(GridReader::open(&self.origin, &self.options)?)
    }

    /// The same, with a size for a file that has none.
    pub(crate) fn sized(&self, size: Size) -> Self {
        Self { origin: self.origin.clone(), options: sized(&self.options, size) }
    }
}

impl Source<PointOptions> {
    pub(crate) fn points(&self) -> Result<PointSet, Error> {
        Ok(read_points(&self.origin, &self.options)?)
    }

    /// Its points as facies in the cells of a grid.
    pub fn facies(
        &self,
        geometry: &Geometry,
        legend: &Legend,
        observer: &mut dyn Observer,
    ) -> Result<HardData, Error> {
        heard(self.name(), self.points()?.locate(geometry, legend), observer)
    }

    /// Its points as values in the cells of a grid.
    pub fn values(
        &self,
        geometry: &Geometry,
        observer: &mut dyn Observer,
    ) -> Result<Vec<CellValue>, Error> {
        heard(self.name(), self.points()?.locate_values(geometry), observer)
    }
}

impl Source<ProportionOptions> {
    /// Its columns as a trend or as soft data on a grid.
    pub fn proportions(
        &self,
        geometry: &Geometry,
        legend: &Legend,
        observer: &mut dyn Observer,
    ) -> Result<LocalProportions, Error> {
        let read = read_proportions(&self.origin, geometry, legend, &self.options);
        heard(self.name(), read, observer)
    }
}

pub(crate) fn heard<T>(
    path: &Path,
    read: Result<(T, Vec<Warning>), geogrid::Error>,
    observer: &mut dyn Observer,
) -> Result<T, Error> {
    let (content, warnings) = read.map_err(|error| name_file(path, error))?;
    report(observer, path, warnings);
    Ok(content)
}

/// `options` with a size for a file that has none.
pub(crate) fn sized(options: &GridOptions, size: Size) -> GridOptions {
    let mut options = options.clone();
    options.size.get_or_insert(size);
    options
}

/// Puts the file's name before an error that lacks it.
pub(crate) fn name_file(path: &Path, error: impl Into<Error>) -> Error {
    let error = error.into();
    let is_named = error.to_string().starts_with(&*path.to_string_lossy());
    if is_named { error } else { Error::file(path, error) }
}

pub(super) fn report(
    observer: &mut dyn Observer,
    path: &Path,
    warnings: impl IntoIterator<Item = Warning>,
) {
    for warning in warnings {
        let message = format!("{}: {warning}", path.display());
        match warning {
            Warning::ColumnMapping { .. } => observer.note(&message),
            _ => observer.warning(&message),
        }
    }
}
