//! Trends and soft data.

mod local_mean;
mod mapping;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::error::{Result, in_file, invalid, quoted};
use crate::io::column::plain;
use crate::io::origin::{Origin, ToOrigin};
use crate::io::read::detect::detect;
use crate::io::read::header::GridFile;
use crate::io::read::lattice::Lattice;
use crate::io::read::matrix::Matrix;
use crate::io::read::side::{Columns, numbered};
use crate::io::read::tabular::grid_of;
use crate::io::read::wells::axes::Axes;
use crate::io::role::{Role, VerticalColumn, has_coordinates, index_columns};
use crate::io::source::Source;
use crate::io::text::table::Table;
use crate::io::{Column, DecimalMark};
use crate::missing::MissingMarks;
use crate::site::placement::{Coordinates, Sample, place};
use crate::{
    Code, Error, Geometry, Layout, Legend, LocalProportions, NEARLY_ONE, Site, Size, Vertical,
    Warning,
};
pub use local_mean::read_local_mean;
use mapping::completed;

/// What single precision loses, which is not worth a warning.
const ROUNDING: f64 = 1e-5;

/// What a file of proportions or probabilities leaves open.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ProportionOptions {
    /// What a row stands for, where the number of rows does not tell.
    pub layout: Option<Layout>,
    /// The column of each facies, in ascending order of code.
    pub columns: Vec<Column>,
    /// The facies code of each column, by its name or number: another way to give `columns`.
    pub codes: BTreeMap<String, Code>,
    /// The column of x, for points.
    pub x: Option<Column>,
    /// The column of y.
    pub y: Option<Column>,
    /// The column of z. As in GSLIB, the number 0 says that there is none.
    pub z: Option<Column>,
    /// The decimal mark, for a file whose numbers do not show it.
    pub decimal: Option<DecimalMark>,
    /// The number that marks a missing value, in place of the customary ones.
    pub missing: Option<f64>,
    /// The code of each facies name that a column may have, beyond the names in the legend.
    pub names: BTreeMap<String, Code>,
    /// Which way z runs. By default its name and the grid tell.
    pub vertical: Option<Vertical>,
    /// The proportions in which the facies that have no column share what the others leave. Without
    /// them, only one facies may lack a column.
    #[serde(skip)]
    pub rest: Vec<f64>,
    /// For a job of several variables: the one that the file is about.
    pub of: Option<String>,
    /// For a job: whether the file gives only the shape, which is scaled to the target proportions.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub rescale: bool,
}

/// Reads a column for each facies, as a cube, an areal map, a vertical curve or points.
///
/// Points become a cube in which the other cells are unknown, by the rules of
/// [`PointSet::locate`](crate::PointSet::locate). Columns go to facies as the options say, else by
/// their names if each names a facies or its code, else in ascending order of code. Where the columns
/// are named, facies may go without one: see [`ProportionOptions::rest`].
pub fn read_proportions(
    origin: impl ToOrigin,
    geometry: &Geometry,
    legend: &Legend,
    options: &ProportionOptions,
) -> Result<(LocalProportions, Vec<Warning>)> {
    read_proportions_at(origin, &(*geometry).into(), legend, options)
}

/// As [`read_proportions`], for a grid that may be turned or have corner points.
pub fn read_proportions_at(
    origin: impl ToOrigin,
    site: &Site,
    legend: &Legend,
    options: &ProportionOptions,
) -> Result<(LocalProportions, Vec<Warning>)> {
    let origin = origin.to_origin().at(site);
    let geometry = site.geometry();
    in_file(origin.name(), || {
        let mut reader =
            Reader { origin: &origin, site, geometry, legend, options, warnings: Vec::new() };
        let content = detect(&Source::open(&origin)?, None)?;
        let (layout, values) = if content.is_grid() && options.x.is_none() {
            reader.grid(content.into_grid(&origin, None)?)?
        } else {
            reader.table(content.into_table()?)?
        };
        Ok((
            LocalProportions::new(geometry.size(), layout, legend.facies_count(), values)?,
            reader.warnings,
        ))
    })
}

struct Reader<'a> {
    origin: &'a Origin,
    site: &'a Site,
    geometry: &'a Geometry,
    legend: &'a Legend,
    options: &'a ProportionOptions,
    warnings: Vec<Warning>,
}

impl Reader<'_> {
    fn grid(&mut self, file: GridFile) -> Result<(Layout, Vec<f32>)> {
        let Columns { geometry, mut names, mut values } =
            Columns::read(self.origin, file, None, self.options.missing)?;
        let facies = self.legend.facies_count();
        let [nx, ny, _] = self.geometry.size().axes();
        let mut shape = Some(geometry.size()).filter(|size| size.axes()[1..] != [1, 1]);
        // A plain array has no columns: its facies are the layers of a map, or the fields of rows.
        if let ([all], 2..) = (&values[..], facies)
            && self.facies_named(&names[0]).is_none()
        {
            if geometry.size().axes() == [nx, ny, facies] {
                values = all.chunks(nx * ny).map(<[f64]>::to_vec).collect();
                names = numbered(facies);
                shape = Some(Size::new(nx, ny, 1)?);
            } else if geometry.size().axes() == [facies, all.len() / facies, 1] {
                values = (0..facies)
                    .map(|k| all[k..].iter().step_by(facies).copied().collect())
                    .collect();
                names = numbered(facies);
                shape = None;
            }
        }
        let chosen = self.map_columns(&names, (0..names.len()).collect(), false)?;
        let columns = completed(&chosen, &self.options.rest, |column| {
            Ok(std::mem::take(&mut values[column]))
        })?;
        let layout = self.layout(columns[0].len(), shape)?;
        Ok((
            layout,
            self.distributions(&columns, |row, error| invalid!("row {}: {error}", row + 1))?,
        ))
    }

    fn table(&mut self, mut table: Table) -> Result<(Layout, Vec<f32>)> {
        table.decimal = self.options.decimal;
        table.require_rows()?;
        let facies = self.legend.facies_count();
        let size = self.geometry.size();
        let given = self.given_columns(&table.names)?;
        let is_free = |&column: &usize| {
            given.as_ref().is_none_or(|given| !given.contains(&Some(column)))
                && !Role::Well.fits(&table.names[column])
                && !table.is_text(column)
                && !table.is_blank(column)
        };
        let mut free: Vec<usize> = (0..table.names.len()).filter(is_free).collect();
        let values = if given.is_some() { 0 } else { facies };
        let by_position = matches!(free.len().checked_sub(values), Some(2 | 3))
            && self.options.layout.is_none()
            && (given.is_none() || self.layout(table.row_count(), None).is_err());
        let is_placed = has_coordinates(&table.names) || self.options.x.is_some();
        let has_indices = !is_placed && index_columns(&table.names).is_some();
        let [nx, ny, _] = size.axes();
        let map = Size::new(nx, ny, 1)?;
        let is_matrix = facies == 2
            && table.names.len() > facies
            && given.is_none()
            && !by_position
            && Matrix::find(&table, Some(map)).is_some();
        let is_indexed_map =
            index_columns(&table.names).is_some_and(|[.., k]| k.is_none()) && size != map;
        if !is_placed && (is_matrix || is_indexed_map) {
            return self.grid(grid_of(&table, Some(map), &self.origin.context)?);
        }
        let is_curve =
            self.layout(table.row_count(), None).is_ok_and(|layout| layout == Layout::Curve);
        let layers = if is_curve && !is_placed {
            layer_order(&table, &mut free, self.options.vertical)?
        } else {
            None
        };
        if !is_placed && !has_indices && (!by_position || layers.is_some()) {
            if self.options.vertical.is_some() && layers.is_none() {
                return Err(invalid!("the option `vertical` needs a column of heights or depths"));
            }
            let layout = self.layout(table.row_count(), None)?;
            let rows = self.table_rows(&table, free, false)?;
            return Ok(match layers {
                Some(order) => (layout, reordered(&rows, facies, &order)),
                None => (layout, rows),
            });
        }
        // Facies may go without a column.
        self.points(&table, free, if is_placed { values.min(1) } else { values })
    }

    /// Rows with coordinates or indices, which need so many of the `free` columns for their `values`.
    fn points(
        &mut self,
        table: &Table,
        mut free: Vec<usize>,
        values: usize,
    ) -> Result<(Layout, Vec<f32>)> {
        let facies = self.legend.facies_count();
        let size = self.geometry.size();
        let given = [&self.options.x, &self.options.y, &self.options.z];
        let axes = Axes::find(table, given, &mut free, values)?;
        self.warnings.extend(axes.warning.clone());
        let rows = self.table_rows(table, free, true)?;
        if let Some((layout, lattice)) = self.map_or_curve(table)? {
            self.warnings.extend(lattice.warning);
            return Ok((layout, reordered(&rows, facies, &lattice.rows)));
        }
        let mut positions = axes.positions(table)?;
        if self.options.vertical == Some(Vertical::Depth) {
            positions.iter_mut().for_each(|[.., z]| *z = -*z);
        }
        let coordinates =
            if self.options.vertical.is_some() { Coordinates::Heights } else { axes.coordinates };
        let sample = |(position, row): (_, &[f32])| Sample {
            position,
            course: &[],
            has_value: !row[0].is_nan(),
        };
        let samples: Vec<_> = positions.into_iter().zip(rows.chunks(facies)).map(sample).collect();
        let mut placed = place(self.site, &samples, &coordinates)?;
        let mut cube = vec![f32::NAN; size.cell_count() * facies];
        for (cell, row) in placed.nearest(|row| &rows[row * facies..][..facies]) {
            cube[cell * facies..][..facies].copy_from_slice(row);
        }
        self.warnings.extend(placed.warnings);
        Ok((Layout::Cube, cube))
    }

    /// Whether points stand for whole columns or layers of cells, and not for single cells.
    fn map_or_curve(&self, table: &Table) -> Result<Option<(Layout, Lattice)>> {
        let [nx, ny, nz] = self.geometry.size().axes();
        let lattice =
            if self.site.is_plain() || self.options.layout.is_some() || holds_proportions(table) {
                Lattice::find(table)?
            } else {
                None
            };
        let shape = lattice.as_ref().map(|lattice| lattice.size);
        let geometry = lattice.as_ref().and_then(|lattice| lattice.geometry);
        let layout = match (self.options.layout, shape.map(Size::axes)) {
            (None, Some(axes)) if nz > 1 && axes == [nx, ny, 1] => Layout::Map,
            (None, Some(axes)) if nz > 1 && nx * ny > 1 && axes == [1, 1, nz] => {
                // A well has facies or probabilities, never proportions.
                if !holds_proportions(table) {
                    return Err(invalid!(
                        "these rows could be a vertical curve or one well: set the `layout` option to `curve`, or to `cube` for a well"
                    ));
                }
                Layout::Curve
            }
            // Our own trends for such a site are written on its regular stand-in.
            (None | Some(Layout::Cube), _)
                if !self.site.is_plain() && geometry == Some(*self.geometry) =>
            {
                Layout::Cube
            }
            (None | Some(Layout::Cube), _) => return Ok(None),
            (Some(_), None) => {
                return Err(invalid!(
                    "scattered points are no map or curve: leave out the `layout` option"
                ));
            }
            (Some(_), Some(_)) => self.layout(table.row_count(), shape)?,
        };
        Ok(lattice.map(|lattice| (layout, lattice)))
    }

    fn table_rows(
        &mut self,
        table: &Table,
        free: Vec<usize>,
        are_points: bool,
    ) -> Result<Vec<f32>> {
        let marks = MissingMarks::chosen_or_customary(self.options.missing, &[]);
        let column = |column| {
            Ok(table.numbers(column)?.into_iter().map(|value| marks.blank(value)).collect())
        };
        let chosen = self.map_columns(&table.names, free, are_points)?;
        let columns = completed(&chosen, &self.options.rest, column)?;
        self.distributions(&columns, |row, error| error.at_line(table.line(row)))
    }

    /// The one layout that has this many rows and, if the file gives one, this shape.
    fn layout(&self, rows: usize, shape: Option<Size>) -> Result<Layout> {
        let size = self.geometry.size();
        let [nx, ny, nz] = size.axes();
        let all =
            [(Layout::Cube, [nx, ny, nz]), (Layout::Map, [nx, ny, 1]), (Layout::Curve, [1, 1, nz])];
        let fits = |&(layout, axes): &(Layout, [usize; 3])| {
            self.options.layout.is_none_or(|wanted| wanted == layout)
                && layout.row_count(size) == rows
                && shape.is_none_or(|shape| shape.axes() == axes)
        };
        match all.into_iter().filter(fits).collect::<Vec<_>>()[..] {
            // A cube fits together with another layout only where they mean the same.
            [(layout, _)] | [(layout @ Layout::Cube, _), ..] => Ok(layout),
            [] => {
                let found = shape.map_or(format!("{rows} rows"), |shape| {
                    format!("a {shape} grid of {rows} rows")
                });
                let unlike = if self.options.layout.is_some() {
                    ", which is not the `layout` given"
                } else {
                    ""
                };
                Err(invalid!(
                    "the file has {found}{unlike}: a {size} grid needs {} for a cube, {} for a map or {nz} for a curve",
                    size.cell_count(),
                    nx * ny
                ))
            }
            _ => Err(invalid!(
                "{rows} rows fit both a map and a curve: say which with the `layout` option"
            )),
        }
    }

    /// The rows one after another, each rescaled to sum to one or else wholly missing.
    fn distributions(
        &mut self,
        columns: &[Vec<f64>],
        located: impl Fn(usize, Error) -> Error,
    ) -> Result<Vec<f32>> {
        let mut values = Vec::with_capacity(columns.len() * columns[0].len());
        let mut count = 0;
        let mut worst_sum = 1.0f64;
        for row in 0..columns[0].len() {
            let shares = || columns.iter().map(|column| column[row]);
            let sum: f64 = shares().map(|share| if share < 0.0 { 0.0 } else { share }).sum();
            let error = (sum - 1.0).abs();
            let is_distribution = error <= NEARLY_ONE && shares().all(|share| share >= -ROUNDING);
            if !is_distribution && !shares().all(f64::is_nan) {
                let hint =
                    if (sum - 100.0).abs() <= 100.0 * NEARLY_ONE { ", not to 100" } else { "" };
                let shares: Vec<_> = shares().map(|share| share as f32).collect();
                let error = invalid!(
                    "{shares:?} is no distribution: proportions must lie between 0 and 1, and sum to 1{hint}"
                );
                return Err(located(row, error));
            }
            count += usize::from(error > ROUNDING);
            if error > (worst_sum - 1.0).abs() {
                worst_sum = sum;
            }
            values.extend(shares().map(|share| (share.max(0.0) / sum) as f32));
        }
        self.warnings.extend((count > 0).then_some(Warning::Rescaled { count, worst_sum }));
        Ok(values)
    }
}

/// Whether its columns are named as those of our own trends are.
fn holds_proportions(table: &Table) -> bool {
    table.names.iter().any(|name| plain(name).starts_with("proportion"))
}

/// The `rows` of so many `facies`, in this `order`.
fn reordered(rows: &[f32], facies: usize, order: &[usize]) -> Vec<f32> {
    order.iter().flat_map(|row| &rows[row * facies..][..facies]).copied().collect()
}

/// Takes a curve's column of layer numbers, heights or depths out of the `free` ones, and gives its
/// rows from the bottom up.
fn layer_order(
    table: &Table,
    free: &mut Vec<usize>,
    told: Option<Vertical>,
) -> Result<Option<Vec<usize>>> {
    let is_number = |&column: &usize| {
        Role::K.fits(&table.names[column])
            || ["layer", "schicht", "couche", "capa"]
                .contains(&plain(&table.names[column]).as_str())
    };
    let vertical = VerticalColumn::find(&table.names)?.filter(|found| free.contains(&found.column));
    let numbers = free.iter().copied().find(is_number);
    let Some(column) = vertical.map(|found| found.column).or(numbers).filter(|_| free.len() > 1)
    else {
        return Ok(None);
    };
    free.retain(|&other| other != column && Some(other) != numbers);
    let levels = table.numbers(column)?;
    let is_named_depth = vertical.is_some_and(|found| found.role != Role::Z)
        && levels.iter().any(|&level| level > 0.0);
    let is_depth = told.map_or(is_named_depth, |told| told == Vertical::Depth);
    let mut order: Vec<_> = (0..levels.len()).collect();
    order.sort_by(|&a, &b| levels[a].total_cmp(&levels[b]));
    // Falling layer numbers leave open which end is the top.
    let is_clear = order.is_sorted_by(|&a, &b| levels[a] < levels[b])
        && (vertical.is_some() || order.is_sorted());
    if !is_clear {
        let name = quoted(&table.names[column]);
        return Err(invalid!(
            "column {name} must rise: a curve lists each of its layers once, from the bottom up"
        ));
    }
    if is_depth {
        order.reverse();
    }
    Ok(Some(order))
}
