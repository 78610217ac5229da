//! Trends and soft data.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::detect::detect;
use super::lattice::Lattice;
use super::points::Axes;
use super::side::{Columns, numbered};
use crate::error::{Result, in_file, invalid, listed, quoted, require};
use crate::io::column::{Role, has_coordinates, plain};
use crate::io::origin::ToOrigin;
use crate::io::source::Source;
use crate::io::text::table::Table;
use crate::io::{Column, DecimalMark};
use crate::missing::MissingMarks;
use crate::placement::{Sample, place};
use crate::{Code, Error, Geometry, Layout, Legend, LocalProportions, NEARLY_ONE, Size, Warning};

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
}

/// Reads a column for each facies, as a cube, an areal map, a vertical curve or points.
///
/// Points become a cube in which the other cells are unknown, by the rules of
/// [`PointSet::locate`](crate::PointSet::locate). Columns go to facies as the options say, else by
/// their names if each names a facies or its code, else in ascending order of code.
pub fn read_proportions(
    origin: impl ToOrigin,
    geometry: &Geometry,
    legend: &Legend,
    options: &ProportionOptions,
) -> Result<(LocalProportions, Vec<Warning>)> {
    let origin = origin.to_origin();
    in_file(origin.name(), || {
        let mut reader = Reader { geometry, legend, options, warnings: Vec::new() };
        let content = detect(&Source::open(&origin)?, None)?;
        let (layout, values) = if content.is_grid() && options.x.is_none() {
            reader.grid(Columns::read(content.into_grid(None)?, None, options.missing)?)?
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
    geometry: &'a Geometry,
    legend: &'a Legend,
    options: &'a ProportionOptions,
    warnings: Vec<Warning>,
}

impl Reader<'_> {
    fn grid(&mut self, columns: Columns) -> Result<(Layout, Vec<f32>)> {
        let Columns { geometry, mut names, mut values } = columns;
        let facies = self.legend.facies_count();
        let [nx, ny, _] = self.geometry.size().axes();
        let mut shape = Some(geometry.size()).filter(|size| size.axes()[1..] != [1, 1]);
        // A plain array has no columns: its facies are the layers of a map, or the fields of rows.
        if let ([all], 2..) = (&values[..], facies) {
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
        let columns: Vec<_> =
            chosen.iter().map(|&column| std::mem::take(&mut values[column])).collect();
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
            given.as_ref().is_none_or(|given| !given.contains(&column))
                && !Role::Well.fits(&table.names[column])
                && !table.is_text(column)
                && !table.is_blank(column)
        };
        let mut free: Vec<usize> = (0..table.names.len()).filter(is_free).collect();
        let values = if given.is_some() { 0 } else { facies };
        let by_position = matches!(free.len().checked_sub(values), Some(2 | 3))
            && self.options.layout.is_none()
            && (given.is_none() || self.layout(table.row_count(), None).is_err());
        if !(has_coordinates(&table.names) || self.options.x.is_some() || by_position) {
            let layout = self.layout(table.row_count(), None)?;
            if layout == Layout::Curve && free.len() > values {
                drop_layer_column(&table, &mut free)?;
            }
            return Ok((layout, self.table_rows(&table, free, false)?));
        }

        let axes = Axes::find(
            &table,
            [&self.options.x, &self.options.y, &self.options.z],
            &mut free,
            values,
        )?;
        let rows = self.table_rows(&table, free, true)?;
        if let Some((layout, lattice)) = self.map_or_curve(&table)? {
            return Ok((
                layout,
                lattice
                    .rows
                    .iter()
                    .flat_map(|row| &rows[row * facies..][..facies])
                    .copied()
                    .collect(),
            ));
        }
        let samples = axes.positions(&table)?.into_iter().zip(rows.chunks(facies));
        let samples = samples
            .map(|(position, row)| Sample { position, value: (!row[0].is_nan()).then_some(row) });
        let placed = place(self.geometry, samples.collect())?;
        let mut cube = vec![f32::NAN; size.cell_count() * facies];
        for (cell, row) in placed.cells {
            cube[cell * facies..][..facies].copy_from_slice(row);
        }
        self.warnings.extend(placed.warnings);
        Ok((Layout::Cube, cube))
    }

    /// Whether points stand for whole columns or layers of cells, and not for single cells.
    fn map_or_curve(&self, table: &Table) -> Result<Option<(Layout, Lattice)>> {
        let [nx, ny, nz] = self.geometry.size().axes();
        let lattice = Lattice::find(table)?;
        let shape = lattice.as_ref().map(|lattice| lattice.geometry.size());
        let layout = match (self.options.layout, shape.map(Size::axes)) {
            (None, Some(axes)) if nz > 1 && axes == [nx, ny, 1] => Layout::Map,
            (None, Some(axes)) if nz > 1 && nx * ny > 1 && axes == [1, 1, nz] => {
                // A well has facies or probabilities, never proportions.
                if !table.names.iter().any(|name| plain(name).starts_with("proportion")) {
                    return Err(invalid!(
                        "these rows could be a vertical curve or one well: set the `layout` option to `curve`, or to `cube` for a well"
                    ));
                }
                Layout::Curve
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
        let columns: Vec<Vec<f64>> = chosen.into_iter().map(column).collect::<Result<_>>()?;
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

    /// The column of each facies, if the options give them.
    fn given_columns(&self, names: &[String]) -> Result<Option<Vec<usize>>> {
        let ProportionOptions { columns, codes, .. } = self.options;
        require(
            columns.is_empty() || codes.is_empty(),
            "codes",
            "left out when there are `columns`",
        )?;
        let mut given =
            columns.iter().map(|column| column.find(names)).collect::<Result<Vec<_>>>()?;
        let mut mapped = BTreeMap::new();
        for (name, &code) in codes {
            let Ok(column) = name.parse::<Column>();
            let column = names
                .iter()
                .position(|header| header == name)
                .map_or_else(|| column.find(names), Ok)?;
            require(
                mapped.insert(self.legend.index_of(code)?, column).is_none(),
                "codes",
                "different for each column",
            )?;
        }
        given.extend(mapped.into_values());
        let distinct = (0..given.len()).all(|index| !given[..index].contains(&given[index]));
        let complete = given.is_empty() || distinct && given.len() == self.legend.facies_count();
        let option = if codes.is_empty() { "columns" } else { "codes" };
        require(
            complete,
            option,
            format!("a column of its own for each of the facies {:?}", self.legend.codes()),
        )?;
        Ok(Some(given).filter(|given| !given.is_empty()))
    }

    /// The column of each facies. It is reported for points, and where names decided it.
    fn map_columns(
        &mut self,
        names: &[String],
        free: Vec<usize>,
        are_points: bool,
    ) -> Result<Vec<usize>> {
        let codes = self.legend.codes();
        let named = |&code: &Code| {
            let mut found = free
                .iter()
                .copied()
                .filter(|&column| names_facies(&names[column], code, self.legend));
            found.next().filter(|_| found.next().is_none())
        };
        let by_name: Option<Vec<usize>> = codes.iter().map(named).collect();
        let given = self.given_columns(names)?;
        let is_news =
            are_points || given.is_none() && by_name.as_ref().is_some_and(|named| *named != free);
        let chosen = given.or(by_name).unwrap_or(free);
        if chosen.len() != codes.len() || codes.is_empty() {
            let found: Vec<_> = chosen.iter().map(|&column| &names[column]).collect();
            return Err(invalid!(
                "the facies {codes:?} need a column each, but there are {} ({}): choose them with the `columns` option",
                found.len(),
                listed(&found)
            ));
        }
        if is_news {
            let columns =
                chosen.iter().map(|&column| names[column].clone()).zip(codes.iter().copied());
            self.warnings.push(Warning::ColumnMapping { columns: columns.collect() });
        }
        Ok(chosen)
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

/// Whether a column is called after a facies, as `sand`, `P(sand)` and `prob_1` are.
fn names_facies(column: &str, code: Code, legend: &Legend) -> bool {
    const PREFIXES: [&str; 8] =
        ["", "p", "prob", "probability", "prop", "proportion", "facies", "code"];
    let column = plain(column);
    let labels = [(code >= 0).then(|| code.to_string()), legend.name(code).map(plain)];
    labels
        .iter()
        .flatten()
        .any(|label| column.strip_suffix(label).is_some_and(|rest| PREFIXES.contains(&rest)))
}

/// Takes out a curve's column of layer numbers or heights, which must rise.
fn drop_layer_column(table: &Table, free: &mut Vec<usize>) -> Result<()> {
    let is_layer = |&column: &usize| {
        ["layer", "k", "z", "iz", "elevation"].contains(&plain(&table.names[column]).as_str())
    };
    let Some(place) = free.iter().position(is_layer) else { return Ok(()) };
    let column = free.remove(place);
    if table.numbers(column)?.is_sorted_by(|low, high| low < high) {
        return Ok(());
    }
    Err(invalid!(
        "column {} must rise: a curve lists its layers from the bottom up",
        quoted(&table.names[column])
    ))
}
