//! Tables of collars and of surveys.

use std::collections::BTreeMap;

use super::points::{PointOptions, conversion};
use crate::error::{Result, in_file, invalid, listed, quoted};
use crate::io::Origin;
use crate::io::read::detect::detect;
use crate::io::role::Role;
use crate::io::source::Source;
use crate::io::text::table::Table;
use crate::missing::MissingMarks;
use crate::{LengthUnit, Station, Warning};

/// A hole's name, whatever its case. It is empty in a table without names.
pub(super) fn key(name: &str) -> String {
    name.trim().to_lowercase()
}

/// Each row's hole. A blank repeats the one above, as merged cells of a spreadsheet do.
pub(super) fn hole_names(table: &Table, column: usize) -> Vec<&str> {
    let filled = table.fields(column).scan("", |above, name| {
        *above = if name.is_empty() { above } else { name };
        Some(*above)
    });
    filled.collect()
}

/// A column's numbers, with NaN for the marks of missing ones.
pub(super) fn lengths(table: &Table, column: usize) -> Result<Vec<f64>> {
    let marks = MissingMarks::of_depths();
    Ok(table.numbers(column)?.into_iter().map(|value| marks.blank(value)).collect())
}

/// A table of collars or of surveys.
pub(super) struct HoleTable<'a> {
    origin: &'a Origin,
    table: Table,
}

/// Where a hole starts.
#[derive(Clone, Copy)]
pub(super) struct Collar {
    /// Its z is NaN if there is no column for it.
    pub position: [f64; 3],
    /// For a straight hole.
    pub direction: Option<Station>,
}

impl<'a> HoleTable<'a> {
    pub fn open(origin: &'a Origin, options: &PointOptions) -> Result<Self> {
        in_file(origin.name(), || {
            let mut table = detect(&Source::open(origin)?, None)?.into_table()?;
            table.decimal = options.decimal.or(table.decimal);
            table.require_rows()?;
            Ok(Self { origin, table })
        })
    }

    /// The unit of the collars' heights, or else of their x.
    pub fn collar_unit(&self) -> Option<LengthUnit> {
        let names = &self.table.names;
        [height_column(names), Role::X.find_one(names)]
            .into_iter()
            .find_map(|column| self.table.unit(column?))
    }

    /// The collars by their [`key`], with heights in the grid's `unit`.
    pub fn collars(
        &self,
        unit: LengthUnit,
        warnings: &mut Vec<Warning>,
    ) -> Result<BTreeMap<String, Collar>> {
        in_file(self.origin.name(), || {
            let table = &self.table;
            let x = self.needed(Role::X, "x")?;
            let y = self.needed(Role::Y, "y")?;
            let height = height_column(&table.names)
                .ok_or_else(|| self.lacks("the height, such as `z` or `elevation`"))?;
            let factor = conversion(table.unit(height), Some(unit), warnings);
            let heights = lengths(table, height)?;
            let directions = directions(table, warnings)?;
            let mut collars = BTreeMap::new();
            for (row, (name, [x, y, _])) in
                self.keys().into_iter().zip(table.triples([Some(x), Some(y), None])?).enumerate()
            {
                let direction = directions
                    .as_ref()
                    .map(|all| all[row])
                    .filter(|station| !station.inclination.is_nan());
                let collar = Collar { position: [x, y, factor * heights[row]], direction };
                let is_whole = !collar.position.iter().any(|along| along.is_nan());
                if is_whole
                    && collars
                        .insert(name.clone(), collar)
                        .is_some_and(|other: Collar| other.position != collar.position)
                {
                    return Err(invalid!("the hole {} has two collars", quoted(&name))
                        .at_line(table.line(row)));
                }
            }
            Ok(collars)
        })
    }

    /// Each hole's stations by rising depth, in the grid's `unit`. Their depths are in the `logs_unit`
    /// unless the table says otherwise.
    pub fn surveys(
        &self,
        [logs_unit, unit]: [Option<LengthUnit>; 2],
        warnings: &mut Vec<Warning>,
    ) -> Result<BTreeMap<String, Vec<Station>>> {
        in_file(self.origin.name(), || {
            let table = &self.table;
            let column =
                self.needed(Role::Depth, "the depth along the hole, such as `depth` or `MD`")?;
            let factor = conversion(table.unit(column).or(logs_unit), unit, warnings);
            if let Some(own) =
                table.unit(column).filter(|&own| logs_unit.is_none() && Some(own) != unit)
            {
                let what = format!("the surveys are in {}, and the logs give no unit", own.name());
                let rule = "their depths are taken in the grid's; the `unit` option settles it";
                warnings.push(Warning::decided(what, rule));
            }
            let directions = directions(table, warnings)?
                .ok_or_else(|| self.lacks("`azimuth`, and `inclination` or `dip`"))?;
            let mut surveys: BTreeMap<_, Vec<_>> = BTreeMap::new();
            let rows = self.keys().into_iter().zip(lengths(table, column)?).zip(directions);
            for (row, ((name, depth), direction)) in rows.enumerate() {
                if (depth + direction.inclination).is_nan() {
                    return Err(invalid!("a station needs its depth and both its angles")
                        .at_line(table.line(row)));
                }
                surveys
                    .entry(name)
                    .or_default()
                    .push(Station { depth: factor * depth, ..direction });
            }
            for stations in surveys.values_mut() {
                stations.sort_by(|a, b| a.depth.total_cmp(&b.depth));
                stations.dedup();
            }
            Ok(surveys)
        })
    }

    /// A first column that is called `id` or `name`, or holds words, names the holes too.
    fn keys(&self) -> Vec<String> {
        let table = &self.table;
        let is_label =
            ["id", "name", "nr", "no"].contains(&key(&table.names[0]).as_str()) || table.is_text(0);
        match Role::Well.find_one(&table.names).or(is_label.then_some(0)) {
            Some(column) => hole_names(table, column).into_iter().map(key).collect(),
            None => vec![String::new(); table.row_count()],
        }
    }

    fn needed(&self, role: Role, what: &str) -> Result<usize> {
        role.find(&self.table.names)?.ok_or_else(|| self.lacks(what))
    }

    fn lacks(&self, what: &str) -> crate::Error {
        invalid!("no column among {} is named for {what}", listed(&self.table.names))
    }
}

/// The column of the height from which depths are measured.
pub(super) fn height_column(names: &[String]) -> Option<usize> {
    let is_reference = |name: &String| Role::Collar.fits(name);
    let reference = names.iter().position(is_reference);
    reference.or_else(|| Role::Z.find_one(names)).or_else(|| Role::Collar.find_one(names))
}

/// Each row's direction at depth 0, if the table has angles. The inclination is NaN if one is lacking.
fn directions(table: &Table, warnings: &mut Vec<Warning>) -> Result<Option<Vec<Station>>> {
    let names = &table.names;
    let Some(azimuths) = Role::Azimuth.find(names)? else { return Ok(None) };
    let (column, inclinations) = match (Role::Inclination.find(names)?, Role::Dip.find(names)?) {
        (Some(column), _) => (column, lengths(table, column)?),
        (None, Some(column)) => {
            let dips = lengths(table, column)?;
            let is_positive_down =
                dips.iter().any(|&dip| dip > 0.0) && !dips.iter().any(|&dip| dip < 0.0);
            if is_positive_down {
                warnings.push(Warning::decided(
                    "no `dip` is negative",
                    "positive ones are taken as downwards",
                ));
            }
            let sign = if is_positive_down { -1.0 } else { 1.0 };
            (column, dips.into_iter().map(|dip| 90.0 + sign * dip).collect())
        }
        (None, None) => return Ok(None),
    };
    if let Some(row) = inclinations.iter().position(|angle| (angle - 90.0).abs() > 90.0) {
        let problem = invalid!(
            "{} is out of range: an `inclination` runs from 0 (down) to 180, and a `dip` from -90 (down) to 90",
            quoted(table.field(row, column))
        );
        return Err(problem.at_line(table.line(row)));
    }
    let station = |(azimuth, inclination): (f64, f64)| match azimuth.is_nan() {
        // A vertical hole has no azimuth.
        true => Station {
            depth: 0.0,
            azimuth: 0.0,
            inclination: if inclination == 0.0 { 0.0 } else { f64::NAN },
        },
        false => Station { depth: 0.0, azimuth, inclination },
    };
    Ok(Some(lengths(table, azimuths)?.into_iter().zip(inclinations).map(station).collect()))
}
