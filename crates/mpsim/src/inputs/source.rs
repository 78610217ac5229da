//! Reading one input, with its warnings passed on.

use std::path::Path;

use geogrid::io::{
    GridOptions, GridReader, Logbook, Origin, PointOptions, ProportionOptions, read_facies,
    read_grid, read_points, read_proportions_at,
};
use geogrid::{
    Blocked, Blocking, CellValue, FaciesGrid, Grid, HardData, Kind, Legend, LocalProportions,
    PointSet, Site, Size, Warning,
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

    /// The same, as an input for the grid at `site`.
    pub(crate) fn at(&self, site: &Site) -> Self
    where
        Options: Clone,
    {
        Self { origin: self.origin.clone().at(site), options: self.options.clone() }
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

    /// Its `image`, on cells of these lengths if the options ask for that.
    pub(crate) fn on_cells(&self, image: Grid, cell: [f64; 3]) -> Result<Grid, Error> {
        if self.options.rescale {
            image.resampled(cell).map_err(|error| self.error(error))
        } else {
            Ok(image)
        }
    }

    pub(crate) fn open(&self) -> Result<GridReader, Error> {
        Ok(GridReader::open(&self.origin, &self.options)?)
    }

    /// A file that gives no size takes the `fallback`, and so does a matrix that it fits.
    pub(crate) fn open_or_sized(&self, fallback: Option<Size>) -> Result<GridReader, Error> {
        let Some(size) = fallback else { return self.open() };
        let unheard =
            Self { origin: self.origin.clone().noting(&Logbook::default()), ..self.clone() };
        match unheard.open() {
            Ok(reader) if !reader.info().is_matrix() && reader.info().warnings.is_empty() => {
                Ok(reader)
            }
            Ok(_) => self.sized(size).open().or_else(|_| self.open()),
            Err(error) => self.sized(size).open().map_err(|_| error),
        }
    }

    /// The same, with a size for a file that has none.
    pub(crate) fn sized(&self, size: Size) -> Self {
        let mut source = self.clone();
        source.options.size.get_or_insert(size);
        source
    }
}

impl Source<PointOptions> {
    pub(crate) fn points(&self) -> Result<PointSet, Error> {
        Ok(read_points(&self.origin, &self.options)?)
    }

    /// Its points as facies in the cells of a grid.
    pub fn facies(
        &self,
        site: &Site,
        legend: &Legend,
        observer: &mut dyn Observer,
    ) -> Result<HardData, Error> {
        heard(self.name(), self.at(site).points()?.locate_at(site, legend), observer)
    }

    /// What blocking keeps of them, unless each cell just takes the nearest point.
    pub(crate) fn blocked(&self, site: &Site, legend: &Legend) -> Result<Option<Blocked>, Error> {
        if !can_be_read_again(&self.origin) {
            return Ok(None);
        }
        let points = self.at(site).points()?;
        let is_news = points.blocking() == Blocking::Most || self.options.blocking.is_some();
        Ok(is_news.then(|| points.block(site, legend)).transpose()?.map(|(_, blocked, _)| blocked))
    }

    /// Its points as values in the cells of a grid.
    pub fn values(
        &self,
        site: &Site,
        observer: &mut dyn Observer,
    ) -> Result<Vec<CellValue>, Error> {
        heard(self.name(), self.at(site).points()?.locate_values_at(site), observer)
    }
}

impl Source<ProportionOptions> {
    /// Its columns as a trend or as soft data on a grid.
    pub fn proportions(
        &self,
        site: &Site,
        legend: &Legend,
        observer: &mut dyn Observer,
    ) -> Result<LocalProportions, Error> {
        let read = read_proportions_at(&self.origin, site, legend, &self.options);
        heard(self.name(), read, observer)
    }
}

/// A pipe is used up by one reading.
pub(crate) fn can_be_read_again(origin: &Origin) -> bool {
    origin.is_held() || origin.name().is_file() || origin.name().is_dir()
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

/// Puts the file's name before an error that lacks it.
pub(crate) fn name_file(path: &Path, error: impl Into<Error>) -> Error {
    let error = error.into();
    let is_named = error.to_string().starts_with(&*path.to_string_lossy());
    if is_named { error } else { Error::file(path, error) }
}

pub(crate) fn report(
    observer: &mut dyn Observer,
    path: &Path,
    warnings: impl IntoIterator<Item = Warning>,
) {
    for warning in warnings {
        let message = format!("{}: {warning}", path.display());
        if warning.is_remark() { observer.note(&message) } else { observer.warning(&message) }
    }
}

pub(super) fn tell(logbook: &Logbook, observer: &mut dyn Observer) {
    for (path, warning) in logbook.take() {
        report(observer, &path, [warning]);
    }
}
