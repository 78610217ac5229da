//! Reading an input's file, with its warnings passed on.

use std::path::Path;

use geogrid::io::{
    GridOptions, GridReader, PointOptions, ProportionOptions, read_facies, read_grid, read_points,
    read_proportions,
};
use geogrid::{
    CellValue, FaciesGrid, Geometry, Grid, HardData, Kind, Legend, LocalProportions, Size, Warning,
};

use super::Input;
use crate::{Error, Observer};

impl Input<GridOptions> {
    pub(crate) fn facies(&self) -> Result<FaciesGrid, Error> {
        Ok(read_facies(&self.path, &self.options)?)
    }

    /// The grid, as `kind` unless the options say otherwise.
    pub(crate) fn grid(&self, kind: Kind) -> Result<Grid, Error> {
        if kind == Kind::Facies {
            return Ok(self.facies()?.into());
        }
        let mut options = self.options.clone();
        options.kind.get_or_insert(kind);
        Ok(read_grid(&self.path, &options)?)
    }

    /// The thresholds at which the file is cut into classes, if it is.
    pub(crate) fn thresholds(&self) -> Result<Vec<f64>, Error> {
        Ok(GridReader::open(&self.path, &self.options)?.info().thresholds.clone())
    }
}

impl Input<PointOptions> {
    pub(crate) fn facies(
        &self,
        geometry: &Geometry,
        legend: &Legend,
        observer: &mut dyn Observer,
    ) -> Result<HardData, Error> {
        let located = read_points(&self.path, &self.options)?.locate(geometry, legend);
        heard(&self.path, located, observer)
    }

    pub(crate) fn values(
        &self,
        geometry: &Geometry,
        observer: &mut dyn Observer,
    ) -> Result<Vec<CellValue>, Error> {
        heard(&self.path, read_points(&self.path, &self.options)?.locate_values(geometry), observer)
    }
}

impl Input<ProportionOptions> {
    pub(crate) fn proportions(
        &self,
        geometry: &Geometry,
        legend: &Legend,
        observer: &mut dyn Observer,
    ) -> Result<LocalProportions, Error> {
        heard(&self.path, read_proportions(&self.path, geometry, legend, &self.options), observer)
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
