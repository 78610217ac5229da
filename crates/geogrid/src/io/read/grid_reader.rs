use std::collections::VecDeque;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::classify::{Cells, Classifier, HOW_TO_CUT};
use super::detect::detect;
use super::header::{AxisOrder, GridFile, Header};
use super::numbers::Numbers;
use super::select::{narrow, select};
use crate::classes::class_legend;
use crate::error::{Result, in_file, invalid, listed, require};
use crate::io::column::realized_variable;
use crate::io::origin::{Origin, ToOrigin};
use crate::io::role::{has_usual_coordinates, is_axis};
use crate::io::source::Source;
use crate::io::{Column, WriteOptions};
use crate::{
    FaciesGrid, Geometry, Grid, Kind, Legend, RowOrder, Site, Size, Stacking, ValueGrid, Warning,
};

/// Realizations of up to this many bytes in all are kept, which saves reading them twice.
const KEPT_BYTES: usize = 8 << 20;

/// What a grid file leaves open.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct GridOptions {
    /// The grid's size, for a file that does not give it.
    pub size: Option<Size>,
    /// The variable to read, for a file that has several.
    pub variable: Option<Column>,
    /// The one realization to read, counted from 0.
    pub realization: Option<usize>,
    /// What the numbers stand for. By default, whole numbers with at most 64 values are facies.
    pub kind: Option<Kind>,
    /// Cuts the values into facies at these ascending thresholds.
    pub thresholds: Vec<f64>,
    /// Cuts the values into this many facies of equal count.
    pub classes: Option<usize>,
    /// The number that marks a missing value, in place of the customary ones.
    pub missing: Option<f64>,
    /// Which row of a matrix comes first.
    pub rows: Option<RowOrder>,
    /// Which layer comes first in a matrix, or by an index k.
    pub stacking: Option<Stacking>,
    /// For a job's training image: whether it is [resampled](Grid::resampled) to the grid's cells.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub rescale: bool,
}

impl GridOptions {
    /// `origin` with the orders that these give.
    pub(super) fn ordering(&self, origin: &impl ToOrigin) -> Origin {
        origin.to_origin().ordered(self.rows, self.stacking)
    }

    /// The kind as which the file's numbers are read, before any cut.
    fn stored_kind(&self) -> Result<Option<Kind>> {
        let has_thresholds = !self.thresholds.is_empty();
        require(
            !has_thresholds || self.classes.is_none(),
            "classes",
            "left out when there are `thresholds`",
        )?;
        let cuts = has_thresholds || self.classes.is_some();
        let allowed = "`facies` when there are `classes` or `thresholds`";
        require(!cuts || self.kind != Some(Kind::Continuous), "kind", allowed)?;
        Ok(if cuts { Some(Kind::Continuous) } else { self.kind })
    }
}

/// What a [`GridReader`] found in its file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct GridInfo {
    /// The name of the format or dialect.
    pub format: &'static str,
    /// The file's title, which may be empty.
    pub title: String,
    /// Where the cells lie.
    pub geometry: Geometry,
    /// Whether the file gave the geometry. If not, cells have size 1 and a corner at the origin.
    pub has_geometry: bool,
    /// The names of the file's variables.
    pub variables: Vec<String>,
    /// The name of the variable that is read.
    pub variable: String,
    /// The number of realizations in the file, even if only one is read.
    pub realizations: usize,
    /// The legend of every realization that is read, or `None` if they are continuous.
    pub legend: Option<Legend>,
    /// The thresholds at which the values were cut, if they were.
    pub thresholds: Vec<f64>,
    /// Whether any cell that is read lacks a value.
    pub has_missing_cells: bool,
    /// The geometry with its turn or its corner points.
    pub site: Site,
    /// What reading had to decide.
    pub warnings: Vec<Warning>,
}

impl GridInfo {
    /// Whether it is a bare matrix, which gives its size only by its rows and columns.
    pub fn is_matrix(&self) -> bool {
        self.format == super::matrix::FORMAT
    }
}

/// Reads the realizations in a grid file one at a time.
///
/// Opening goes through the whole file once. So it finds any error before the first realization is
/// used, and all realizations share one kind and one legend, even if some lack a facies. With
/// `classes`, the first realization that is read sets the thresholds for all.
pub struct GridReader {
    path: PathBuf,
    info: GridInfo,
    order: AxisOrder,
    classifier: Classifier,
    /// The realizations that the first pass kept.
    kept: VecDeque<Cells>,
    /// The second pass, if they were too many to keep.
    stream: Option<Box<dyn Numbers>>,
    selected: usize,
    left: usize,
}

impl GridReader {
    /// Opens a grid file of any format.
    pub fn open(origin: impl ToOrigin, options: &GridOptions) -> Result<Self> {
        let origin = options.ordering(&origin);
        in_file(origin.name(), || {
            let source = Source::open(&origin)?;
            let file = detect(&source, options.size)?.into_grid(&origin, options.size)?;
            Self::survey(&origin, &source, file, options)
        })
    }

    /// What the file holds.
    pub fn info(&self) -> &GridInfo {
        &self.info
    }

    /// The options with which a [`GridWriter`](crate::io::GridWriter) takes all that this reader gives.
    pub fn write_options(&self) -> WriteOptions {
        WriteOptions {
            title: self.info.title.clone(),
            variable: self.info.variable.clone(),
            realizations: self.selected,
            missing_cells: self.info.has_missing_cells,
            site: Some(self.info.site.clone()),
            ..WriteOptions::new(self.info.geometry, self.info.legend.clone())
        }
    }

    pub(super) fn survey(
        origin: &Origin,
        source: &Source,
        file: GridFile,
        options: &GridOptions,
    ) -> Result<Self> {
        let stored_kind = options.stored_kind()?;
        let size = file.header.resolve_size(options.size)?;
        let mut file = narrow(file, size, options.variable.as_ref());
        let (column, variable) = choose_variable(&file.header, options.variable.as_ref())?;
        file.header.note.focus_on(&variable);
        if options.rows.is_some() && file.header.format != super::matrix::FORMAT
            || options.stacking.is_some() && !file.header.follows_stacking
        {
            let what = format!("this file ({}) has an order of its own", file.header.format);
            file.header.warnings.push(Warning::decided(what, "`rows` or `stacking` does nothing"));
        }
        file.header.report(origin, size);
        let (header, mut numbers) = select(file, size, column)?;
        let mut classifier =
            Classifier::new(header.missing_marks(options.missing), stored_kind, header.note.kind);

        let cell_count = size.cell_count();
        let skipped = numbers.skip(options.realization.unwrap_or(0).saturating_mul(cell_count))?;
        let mut kept = VecDeque::new();
        let mut selected = 0;
        let mut bytes = 0;
        while options.realization.is_none() || selected == 0 {
            let Some(cells) = classifier.read(numbers.as_mut(), cell_count)? else { break };
            selected += 1;
            bytes += cells.bytes() + size_of::<Cells>();
            if selected == 1 || bytes <= KEPT_BYTES {
                kept.push_back(cells);
            }
        }
        let realizations = selected + (skipped + numbers.skip(usize::MAX)?) / cell_count;
        let Some(first) = kept.front() else {
            let wanted = options.realization.unwrap_or(0);
            return Err(invalid!(
                "there is no realization {wanted}: the file has {realizations}, counted from 0"
            ));
        };

        let geometry = header.geometry_of(size);
        let thresholds = match (options.classes, first) {
            (Some(classes), Cells::Values(values)) => {
                ValueGrid::new(Geometry::unit(size), values.clone())?
                    .equal_count_thresholds(classes)?
            }
            _ => options.thresholds.clone(),
        };
        let legend = match classifier.kind {
            Kind::Facies => Some(noted_legend(&classifier.legend()?, &header)?),
            Kind::Continuous if thresholds.is_empty() => None,
            Kind::Continuous => Some(class_legend(&thresholds)?),
        };
        let mut stream = None;
        if kept.len() < selected {
            kept.clear();
            let file = detect(source, options.size)?.into_grid(origin, options.size)?;
            stream = Some(select(narrow(file, size, options.variable.as_ref()), size, column)?.1);
        }
        let info = GridInfo {
            site: header.site_of(size).unwrap_or(Geometry::unit(size).into()),
            warnings: header.warnings,
            format: header.format,
            title: header.title,
            geometry: geometry.unwrap_or(Geometry::unit(size)),
            has_geometry: geometry.is_some(),
            variables: if column.is_some() { header.columns } else { vec![variable.clone()] },
            variable,
            realizations,
            legend,
            thresholds,
            has_missing_cells: classifier.met_missing,
        };
        let order = header.order;
        Ok(Self {
            path: origin.name().to_owned(),
            info,
            order,
            classifier,
            kept,
            stream,
            selected,
            left: selected,
        })
    }

    fn read_next(&mut self) -> Result<Grid> {
        let geometry = self.info.geometry;
        let size = geometry.size();
        let cells = match &mut self.stream {
            Some(numbers) => self.classifier.read(numbers.as_mut(), size.cell_count())?,
            None => self.kept.pop_front(),
        };
        let values = match (cells, &self.info.legend) {
            (Some(Cells::Indices(mut indices)), Some(legend)) => {
                self.classifier.renumber(&mut indices, legend)?;
                return FaciesGrid::new(
                    geometry,
                    legend.clone(),
                    self.order.arrange(size, indices),
                )
                .map(Grid::Facies);
            }
            (Some(Cells::Indices(indices)), None) => self.classifier.values_of(&indices),
            (Some(Cells::Values(values)), legend)
                if legend.is_none() == self.info.thresholds.is_empty() =>
            {
                values
            }
            _ => return Err(invalid!("the file changed while it was read")),
        };
        let grid = ValueGrid::new(geometry, self.order.arrange(size, values))?;
        match self.info.thresholds[..] {
            [] => Ok(Grid::Values(grid)),
            _ => grid.cut(&self.info.thresholds).map(Grid::Facies),
        }
    }
}

impl Iterator for GridReader {
    type Item = Result<Grid>;

    fn next(&mut self) -> Option<Result<Grid>> {
        self.left = self.left.checked_sub(1)?;
        let grid = self.read_next();
        if grid.is_err() {
            self.left = 0;
        }
        Some(in_file(&self.path, || grid))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}

impl ExactSizeIterator for GridReader {}

/// Reads one grid. A file with several variables or realizations is an error unless one is chosen.
pub fn read_grid(origin: impl ToOrigin, options: &GridOptions) -> Result<Grid> {
    let origin = origin.to_origin();
    let mut reader = GridReader::open(&origin, options)?;
    in_file(origin.name(), || match reader.len() {
        1 => reader.read_next(),
        count => {
            let size = reader.info.geometry.size();
            Err(invalid!(
                "a {size} grid needs {} values, but there are {}: choose one of these {count} realizations with the `realization` option, counted from 0",
                size.cell_count(),
                size.cell_count() * count
            ))
        }
    })
}

/// As [`read_grid`], for a grid that must be of facies.
pub fn read_facies(origin: impl ToOrigin, options: &GridOptions) -> Result<FaciesGrid> {
    let origin = origin.to_origin();
    in_file(origin.name(), || match read_grid(&origin, options)? {
        Grid::Facies(grid) if grid.legend().facies_count() == 0 => {
            Err(invalid!("every cell is missing"))
        }
        Grid::Facies(grid) => Ok(grid),
        Grid::Values(_) => {
            Err(invalid!("the image is continuous, but facies are needed: {HOW_TO_CUT}"))
        }
    })
}

/// As [`read_grid`], for a continuous property. Whole numbers are read as values too.
pub fn read_values(origin: impl ToOrigin, options: &GridOptions) -> Result<crate::ValueGrid> {
    let origin = origin.to_origin();
    let kind = options.kind.or(Some(Kind::Continuous));
    in_file(origin.name(), || match read_grid(&origin, &GridOptions { kind, ..options.clone() })? {
        Grid::Values(grid) => Ok(grid),
        Grid::Facies(_) => Err(invalid!("the options ask for facies, but values are needed")),
    })
}

/// The column to read, or `None` if the columns are the realizations; and the variable's name.
fn choose_variable(header: &Header, wanted: Option<&Column>) -> Result<(Option<usize>, String)> {
    let names = &header.columns;
    let column = match (wanted, realized_variable(names)) {
        (None, Some(variable)) => return Ok((None, variable.to_owned())),
        (Some(Column::Name(name)), Some(variable)) if name.eq_ignore_ascii_case(variable) => {
            return Ok((None, variable.to_owned()));
        }
        (Some(wanted), _) => wanted.find(names)?,
        (None, None) => match value_columns(names)[..] {
            [only] => only,
            _ => {
                return Err(invalid!(
                    "the file has {} variables ({}): choose one with the `variable` option",
                    names.len(),
                    listed(names)
                ));
            }
        },
    };
    Ok((Some(column), names[column].clone()))
}

/// The columns that are not coordinates.
pub(super) fn value_columns(names: &[String]) -> Vec<usize> {
    let has_coordinates = has_usual_coordinates(names);
    (0..names.len()).filter(|&column| !(has_coordinates && is_axis(&names[column]))).collect()
}

/// The facies that were met and those that the file declares, with the names that it gives.
fn noted_legend(met: &Legend, header: &Header) -> Result<Legend> {
    let mut legend = met.union(&Legend::new(header.note.codes.iter().copied())?)?;
    for (&code, name) in &header.note.names {
        if legend.index_of(code).is_ok() {
            legend = legend.with_name(code, name)?;
        }
    }
    Ok(legend)
}
