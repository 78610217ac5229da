//! Summaries of files.

use std::collections::BTreeMap;
use std::fmt;

use serde::Serialize;

use super::detect::{Content, detect};
use super::grid_reader::value_columns;
use super::matrix::Matrix;
use super::tabular::{grid_of, lattice_of};
use crate::error::{Result, in_file, printable};
use crate::io::column::realized_variable;
use crate::io::origin::{Origin, ToOrigin};
use crate::io::role::is_axis;
use crate::io::source::Source;
use crate::io::text::table::Table;
use crate::io::{Column, GridOptions, GridReader};
use crate::legend::as_code;
use crate::missing::MissingMarks;
use crate::{Code, Grid, Kind, MAX_FACIES, Size};

/// What a file holds. It displays as a few lines of text, and serializes as one flat object.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "type", rename_all = "lowercase")]
#[non_exhaustive]
pub enum Summary {
    /// A grid.
    Grid(GridSummary),
    /// Points, or any other rows without a grid size.
    Table(TableSummary),
}

/// A grid file, with the statistics of one variable over all realizations that are read.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct GridSummary {
    /// The name of the format or dialect.
    pub format: &'static str,
    /// The file's title.
    pub title: String,
    /// The number of cells along each axis.
    pub size: Size,
    /// A cell's length along each axis.
    pub cell: [f64; 3],
    /// The centre of the first cell.
    pub first_centre: [f64; 3],
    /// Whether the file gave the cell size and the first centre.
    pub has_geometry: bool,
    /// The direction of the y axis, in degrees clockwise from north.
    pub azimuth: f64,
    /// Whether all cells are alike. If not, `cell` is their mean.
    pub is_regular: bool,
    /// The number of realizations in the file.
    pub realizations: usize,
    /// The names of the file's variables.
    pub variables: Vec<String>,
    /// The variable that is described: the chosen one, or the first.
    pub variable: String,
    /// What its numbers stand for.
    pub kind: Kind,
    /// The names of the facies that have one.
    pub names: BTreeMap<Code, String>,
    /// Its statistics.
    #[serde(flatten)]
    pub statistics: Statistics,
}

/// A table, column by column.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TableSummary {
    /// The name of the format.
    pub format: &'static str,
    /// The file's title.
    pub title: String,
    /// The number of rows.
    pub rows: usize,
    /// The names of the columns.
    pub variables: Vec<String>,
    /// What each column holds.
    pub columns: Vec<ColumnSummary>,
}

/// A column of a table.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ColumnSummary {
    /// Its name.
    pub name: String,
    /// The number of fields that are text.
    pub words: usize,
    /// The statistics of the other fields.
    #[serde(flatten)]
    pub statistics: Statistics,
}

/// The distribution of a variable.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Statistics {
    /// How often each code occurs. Empty for a continuous variable.
    pub counts: BTreeMap<Code, u64>,
    /// The number of missing values.
    pub missing: u64,
    /// The lowest value of a continuous variable.
    pub min: Option<f64>,
    /// The highest.
    pub max: Option<f64>,
    /// The mean.
    pub mean: Option<f64>,
    #[serde(skip)]
    known: u64,
}

impl Statistics {
    fn add_values(&mut self, values: &[f64]) {
        let known = || values.iter().copied().filter(|value| !value.is_nan());
        let count = known().count() as u64;
        self.missing += values.len() as u64 - count;
        if count > 0 {
            self.min = known().chain(self.min).reduce(f64::min);
            self.max = known().chain(self.max).reduce(f64::max);
            let sum = known().sum::<f64>() + self.mean.unwrap_or(0.0) * self.known as f64;
            self.known += count;
            self.mean = Some(sum / self.known as f64);
        }
    }

    fn add_grid(&mut self, grid: &Grid) {
        match grid {
            Grid::Values(grid) => self.add_values(grid.values()),
            Grid::Facies(grid) => {
                self.missing += grid.cells().len() as u64;
                for (&code, count) in grid.legend().codes().iter().zip(grid.counts()) {
                    *self.counts.entry(code).or_default() += count;
                    self.missing -= count;
                }
            }
        }
    }
}

/// Summarizes a grid, points or any other table, holding one realization at a time.
pub fn describe(origin: impl ToOrigin, options: &GridOptions) -> Result<Summary> {
    let origin = options.ordering(&origin);
    in_file(origin.name(), || {
        let source = Source::open(&origin)?;
        let mut content = detect(&source, options.size)?;
        if options.size.is_none() && !content.is_grid() || content.places_its_rows() {
            let table = content.into_table()?;
            if !is_grid(&table, &origin) {
                return describe_table(table, options.missing).map(Summary::Table);
            }
            content = Content::Grid(grid_of(&table, options.size, &origin.context)?);
        }
        let file = content.into_grid(&origin, options.size)?;
        let mut options = options.clone();
        if options.variable.is_none() && realized_variable(&file.header.columns).is_none() {
            let first = value_columns(&file.header.columns).first().copied().unwrap_or(0);
            options.variable = Some(Column::Number(first + 1));
        }
        describe_grid(GridReader::survey(&origin, &source, file, &options)?).map(Summary::Grid)
    })
}

/// A few wells in a row, or a few in the cells that they name, are no grid.
fn is_grid(table: &Table, origin: &Origin) -> bool {
    match lattice_of(table, None, &origin.context).ok().flatten() {
        Some(lattice) => {
            let spread = lattice.size.axes().iter().filter(|&&count| count > 1).count();
            spread >= 2 && 4 * table.row_count() >= lattice.size.cell_count()
        }
        None => Matrix::find(table, None)
            .is_some_and(|matrix| matrix.is_evident() || origin.context.rows.is_some()),
    }
}

fn describe_grid(reader: GridReader) -> Result<GridSummary> {
    let info = reader.info().clone();
    let mut statistics = Statistics::default();
    for grid in reader {
        statistics.add_grid(&grid?);
    }
    Ok(GridSummary {
        format: info.format,
        title: info.title,
        size: info.geometry.size(),
        cell: info.geometry.cell(),
        first_centre: info.geometry.first_centre(),
        has_geometry: info.has_geometry,
        azimuth: info.site.azimuth(),
        is_regular: info.site.is_regular(),
        realizations: info.realizations,
        variables: info.variables,
        variable: info.variable,
        kind: if info.legend.is_some() { Kind::Facies } else { Kind::Continuous },
        names: info.legend.map(|legend| legend.names().clone()).unwrap_or_default(),
        statistics,
    })
}

fn describe_table(table: Table, missing: Option<f64>) -> Result<TableSummary> {
    let describe_column = |(column, name): (usize, &String)| {
        let is_axis = is_axis(name);
        let marks = if is_axis {
            MissingMarks::of_coordinates()
        } else {
            MissingMarks::chosen_or_customary(missing, &[])
        };
        let values: Vec<f64> =
            table.numbers_or_words(column)?.into_iter().flatten().map(|v| marks.blank(v)).collect();
        let mut statistics = Statistics::default();
        statistics.add_values(&values);
        let are_codes = values.iter().filter(|value| !value.is_nan()).all(|&value| {
            as_code(value).map(|code| *statistics.counts.entry(code).or_default() += 1).is_some()
                && statistics.counts.len() <= MAX_FACIES
        });
        if is_axis || !are_codes {
            statistics.counts.clear();
        }
        Ok(ColumnSummary {
            name: name.clone(),
            words: table.row_count() - values.len(),
            statistics,
        })
    };
    let columns = table.names.iter().enumerate().map(describe_column).collect::<Result<_>>()?;
    Ok(TableSummary {
        format: table.format,
        rows: table.row_count(),
        title: table.title,
        variables: table.names,
        columns,
    })
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::Grid(GridSummary { format, title, .. })
        | Self::Table(TableSummary { format, title, .. })) = self;
        let mut lines =
            vec![("format".to_owned(), (*format).to_owned()), ("title".to_owned(), title.clone())];
        match self {
            Self::Grid(grid) => lines.extend(grid.lines()),
            Self::Table(table) => {
                lines.push(("rows".to_owned(), table.rows.to_string()));
                lines.extend(
                    table.columns.iter().map(|column| (column.name.clone(), column.text())),
                );
            }
        }
        lines.retain(|(_, text)| !text.is_empty());
        let lines: Vec<_> =
            lines.iter().map(|(label, text)| printable(&format!("{label:<13} {text}"))).collect();
        f.write_str(&lines.join("\n"))
    }
}

impl GridSummary {
    fn lines(&self) -> Vec<(String, String)> {
        let assumed = if self.has_geometry { "" } else { " (not in the file)" };
        let triple = |[x, y, z]: [f64; 3]| format!("{x}, {y}, {z}{assumed}");
        let facts = [
            ("size", self.size.to_string()),
            ("cell", triple(self.cell)),
            ("first centre", triple(self.first_centre)),
            ("azimuth", if self.azimuth == 0.0 { String::new() } else { self.azimuth.to_string() }),
            (
                "shape",
                if self.is_regular { "" } else { "irregular, with that mean cell" }.to_owned(),
            ),
            ("realizations", self.realizations.to_string()),
            ("variables", self.variables.join(", ")),
            ("described", format!("{} ({})", self.variable, self.kind)),
            ("values", self.statistics.range().unwrap_or_default()),
            ("missing", self.statistics.missing.to_string()),
        ];
        let total = self.statistics.counts.values().sum::<u64>().max(1) as f64;
        let facies = self.statistics.counts.iter().map(|(code, &count)| {
            let name = self.names.get(code).map(|name| format!(" {name}")).unwrap_or_default();
            (
                format!("facies {code}"),
                format!("{count} ({:.1}%){name}", 100.0 * count as f64 / total),
            )
        });
        facts.into_iter().map(|(label, text)| (label.to_owned(), text)).chain(facies).collect()
    }
}

impl ColumnSummary {
    fn text(&self) -> String {
        let Statistics { counts, missing, .. } = &self.statistics;
        let mut parts: Vec<_> =
            counts.iter().map(|(code, count)| format!("{count} of code {code}")).collect();
        parts.extend(self.statistics.range().filter(|_| counts.is_empty()));
        parts.extend((self.words > 0).then(|| format!("{} as text", self.words)));
        parts.extend((*missing > 0).then(|| format!("{missing} missing")));
        parts.join(", ")
    }
}

impl Statistics {
    fn range(&self) -> Option<String> {
        Some(format!("{} to {}, mean {}", self.min?, self.max?, self.mean? as f32))
    }
}
