use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::detect::detect;
use crate::error::{Result, in_file, invalid, listed};
use crate::io::column::Role;
use crate::io::origin::ToOrigin;
use crate::io::source::Source;
use crate::io::text::{delimited::unguarded, table::Table};
use crate::io::{Column, DecimalMark};
use crate::{Code, Point, PointSet, PointValue};

/// What a file of points leaves open. Columns that are not given are found by name or position.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct PointOptions {
    /// The column of x.
    pub x: Option<Column>,
    /// The column of y.
    pub y: Option<Column>,
    /// The column of z. As in GSLIB, the number 0 says that there is none.
    pub z: Option<Column>,
    /// The column of the facies or the measurement.
    pub value: Option<Column>,
    /// The column of the well's name.
    pub well: Option<Column>,
    /// The code of each facies name, beyond the names in the training image's legend.
    pub names: BTreeMap<String, Code>,
    /// The decimal mark, for a file whose numbers do not show it.
    pub decimal: Option<DecimalMark>,
    /// The number that marks a missing value, in place of the customary ones.
    pub missing: Option<f64>,
}

/// Reads points from a GSLIB, CSV, TSV or SGeMS file.
pub fn read_points(origin: impl ToOrigin, options: &PointOptions) -> Result<PointSet> {
    let origin = origin.to_origin();
    in_file(origin.name(), || {
        let mut table = detect(&Source::open(&origin)?, None)?.into_table()?;
        table.decimal = options.decimal;
        table.require_rows()?;
        let names = &table.names;
        let given =
            |column: &Option<Column>| column.as_ref().map(|column| column.find(names)).transpose();
        let well = given(&options.well)?.or_else(|| Role::Well.find(names).ok().flatten());
        let value = match given(&options.value)? {
            None => Role::Facies
                .find(names)?
                .map_or_else(|| Role::Value.find(names), |found| Ok(Some(found)))?,
            given => given,
        };
        let mut free: Vec<usize> =
            (0..names.len()).filter(|&c| ![well, value].contains(&Some(c))).collect();
        let given_axes = [&options.x, &options.y, &options.z];
        let axes = Axes::find(&table, given_axes, &mut free, usize::from(value.is_none()))?;
        let value = match (value, &free[..]) {
            (Some(value), _) | (None, &[value]) => value,
            (None, []) => {
                return Err(invalid!(
                    "the columns {} hold coordinates, but no value",
                    listed(names)
                ));
            }
            (None, _) => {
                return Err(invalid!(
                    "it is unclear which of {} holds the value: name it with the `columns` option",
                    listed(names)
                ));
            }
        };
        let rows =
            axes.positions(&table)?.into_iter().zip(table.numbers_or_words(value)?).enumerate();
        let points = rows.map(|(row, (position, number))| Point {
            position,
            value: number.map_or_else(
                || PointValue::Name(unguarded(table.field(row, value)).to_owned()),
                PointValue::Number,
            ),
            well: well
                .map(|well| table.field(row, well).to_owned())
                .filter(|name| !name.is_empty()),
            line: Some(table.line(row)),
        });
        let names = options.names.clone();
        let missing = options.missing;
        Ok(PointSet {
            points: points.collect(),
            names,
            missing,
            path: Some(origin.name().to_owned()),
        })
    })
}

/// The columns of a table's coordinates.
pub(super) struct Axes([Option<usize>; 3]);

impl Axes {
    /// Finds the coordinates, and takes them and any blank columns out of the `free` ones.
    ///
    /// If no name tells x or y, they are the first columns, with z if `values` more are left after it.
    pub fn find(
        table: &Table,
        given: [&Option<Column>; 3],
        free: &mut Vec<usize>,
        values: usize,
    ) -> Result<Self> {
        let lacks_z = *given[2] == Some(Column::Number(0));
        let mut axes = [None; 3];
        for axis in 0..if lacks_z { 2 } else { 3 } {
            axes[axis] = match given[axis] {
                Some(column) => Some(column.find(&table.names)?),
                None => Role::AXES[axis].find(&table.names)?.filter(|column| free.contains(column)),
            };
        }
        free.retain(|&column| !axes.contains(&Some(column)) && !table.is_blank(column));
        if axes[..2] == [None, None] {
            // Names of wells may come before the coordinates.
            let labels = free.iter().take_while(|&&column| table.is_text(column)).count();
            free.drain(..labels);
            let has_z = axes[2].is_none() && !lacks_z && free.len() >= 3 + values;
            let count = if has_z { 3 } else { 2 };
            if free.len() >= count {
                axes.iter_mut()
                    .zip(free.drain(..count))
                    .for_each(|(axis, column)| *axis = Some(column));
            }
        }
        match axes {
            [Some(x), Some(y), z] if x != y && z != Some(x) && z != Some(y) => Ok(Self(axes)),
            _ => Err(invalid!(
                "points need columns of their own for x and y, but the file has {}: name them with the `columns` option",
                listed(&table.names)
            )),
        }
    }

    /// Each row's position, with NaN for a coordinate that it lacks.
    pub fn positions(&self, table: &Table) -> Result<Vec<[f64; 3]>> {
        let mut positions = vec![[f64::NAN; 3]; table.row_count()];
        for (axis, column) in self.0.into_iter().enumerate() {
            let coordinates =
                column.map(|column| table.numbers(column)).transpose()?.unwrap_or_default();
            positions
                .iter_mut()
                .zip(coordinates)
                .for_each(|(position, coordinate)| position[axis] = coordinate);
        }
        Ok(positions)
    }
}
