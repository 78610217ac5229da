//! Tables of points or of logs, as a [`PointSet`].

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::axes::Axes;
use super::desurvey;
use super::logs::Logs;
use crate::error::{Result, in_file, invalid, listed, quoted};
use crate::io::read::detect::detect;
use crate::io::role::Role;
use crate::io::source::Source;
use crate::io::text::{delimited::unguarded, table::Table};
use crate::io::{Column, DecimalMark, Origin, ToOrigin};
use crate::site::placement::Coordinates;
use crate::{Blocking, Code, LengthUnit, Point, PointSet, PointValue, Stacking, Vertical, Warning};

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
    /// The column of an interval's top.
    pub from: Option<Column>,
    /// The column of its base.
    pub to: Option<Column>,
    /// The code of each facies name, beyond the names in the training image's legend.
    pub names: BTreeMap<String, Code>,
    /// The decimal mark, for a file whose numbers do not show it.
    pub decimal: Option<DecimalMark>,
    /// The number that marks a missing value, in place of the customary ones.
    pub missing: Option<f64>,
    /// Numbers that mark one beside those.
    pub also_missing: Vec<f64>,
    /// What a cell gets of its samples. By default, `most` for logs and otherwise `nearest`.
    pub blocking: Option<Blocking>,
    /// The column of facies, if a cell is to get the mean of the values in its main facies alone. The
    /// name `facies` stands for any usual one.
    pub within: Option<Column>,
    /// Which way z runs, or the ends of the intervals. By default their names and the grid tell.
    pub vertical: Option<Vertical>,
    /// The unit of the depths or of z, if the file does not give it.
    pub unit: Option<LengthUnit>,
    /// The unit of the grid's z, if no grid file gives it.
    pub grid_unit: Option<LengthUnit>,
    /// Which layer an index of k counts first.
    pub stacking: Option<Stacking>,
}

/// Reads points or logs from a GSLIB, CSV, TSV, SGeMS or LAS file, or from a folder of LAS files.
///
/// Logs may need [collars](Origin::with_collars) and [surveys](Origin::with_surveys).
pub fn read_points(origin: impl ToOrigin, options: &PointOptions) -> Result<PointSet> {
    let origin = origin.to_origin();
    let mut sets =
        origin.logs()?.into_iter().map(|file| in_file(file.name(), || read_file(&file, options)));
    let mut all = sets.next().transpose()?.unwrap_or_default();
    for set in sets {
        let set = set?;
        if std::mem::discriminant(&set.coordinates) != std::mem::discriminant(&all.coordinates) {
            return in_file(origin.name(), || {
                Err(invalid!("some logs have a collar's height, and some have none"))
            });
        }
        all.points.extend(set.points);
        let news: Vec<_> =
            set.warnings.into_iter().filter(|warning| !all.warnings.contains(warning)).collect();
        all.warnings.extend(news);
    }
    Ok(PointSet { path: Some(origin.name().to_owned()), ..all })
}

/// The LAS files in a folder, by name. Anything else has none.
pub fn logs_in(folder: impl AsRef<Path>) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let is_log = |path: &PathBuf| {
        path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("las"))
    };
    let mut paths: Vec<_> = entries.map(|entry| entry.path()).filter(is_log).collect();
    paths.sort();
    paths
}

impl Origin {
    /// Each LAS file if this is a folder of them, or else this.
    pub(in crate::io) fn logs(&self) -> Result<Vec<Self>> {
        if self.is_held() || !self.name().is_dir() {
            return Ok(vec![self.clone()]);
        }
        match logs_in(self.name()) {
            paths if paths.is_empty() => {
                in_file(self.name(), || Err(invalid!("this is a folder, and holds no LAS file")))
            }
            paths => Ok(paths.into_iter().map(|path| self.beside(path)).collect()),
        }
    }
}

/// Where the rows of a table lie.
pub(super) struct Places {
    pub positions: Vec<[f64; 3]>,
    /// For each row if they are intervals, and otherwise empty.
    pub courses: Vec<Vec<[f64; 3]>>,
    pub wells: Vec<Option<String>>,
    pub coordinates: Coordinates,
    pub warnings: Vec<Warning>,
}

fn read_file(origin: &Origin, options: &PointOptions) -> Result<PointSet> {
    let mut table = detect(&Source::open(origin)?, None)?.into_table()?;
    table.decimal = options.decimal.or(table.decimal);
    table.require_rows()?;
    let names = &table.names;
    let well = table.given(&options.well)?.or_else(|| Role::Well.find_one(names));
    let value = table
        .given(&options.value)?
        .map_or_else(|| named_value(names), |column| Ok(Some(column)))?;
    let mut free: Vec<usize> =
        (0..names.len()).filter(|&column| ![well, value].contains(&Some(column))).collect();
    let logs = Logs::find(&table, origin, options, well)?;
    let mut places = match &logs {
        Some(logs) => {
            free.retain(|&column| !logs.uses(column) && !table.is_blank(column));
            desurvey::places(logs, origin)?
        }
        None => points(&table, origin, options, well, &mut free, value.is_none())?,
    };
    let value = value.map_or_else(|| only_column(&table, &free), Ok)?;

    let blocking = options.blocking.or(logs.map(|_| Blocking::Most));
    let within = facies_column(&table, options, blocking, &mut places.warnings)?;
    let mut facies =
        within.map(|column| values_in(&table, column)).transpose()?.into_iter().flatten();
    let mut courses = places.courses.into_iter();
    let rows = places.positions.into_iter().zip(places.wells).zip(values_in(&table, value)?);
    let points = rows.enumerate().map(|(row, ((position, well), value))| Point {
        position,
        value,
        within: facies.next(),
        well,
        line: Some(table.line(row)),
        course: courses.next().unwrap_or_default(),
    });
    Ok(PointSet {
        points: points.collect(),
        blanks: Vec::new(),
        names: options.names.clone(),
        missing: options.missing,
        also_missing: options.also_missing.clone(),
        path: None,
        coordinates: places.coordinates,
        blocking,
        warnings: places.warnings,
        warning_as_values: options
            .value
            .is_none()
            .then(|| doubt_as_values(&table, value, &free))
            .flatten(),
    })
}

fn values_in(table: &Table, column: usize) -> Result<impl Iterator<Item = PointValue>> {
    let fields = table.numbers_or_words(column)?.into_iter().zip(table.fields(column));
    Ok(fields.map(|(number, word)| {
        number.map_or_else(|| PointValue::Name(unguarded(word).to_owned()), PointValue::Number)
    }))
}

/// That of the option `within`, where values are averaged.
fn facies_column(
    table: &Table,
    options: &PointOptions,
    blocking: Option<Blocking>,
    warnings: &mut Vec<Warning>,
) -> Result<Option<usize>> {
    let column = match &options.within {
        Some(_) if blocking != Some(Blocking::Most) => {
            let what = "each cell takes its nearest sample";
            warnings.push(Warning::decided(what, "`within` does nothing"));
            return Ok(None);
        }
        None => return Ok(None),
        Some(Column::Name(name)) if name == "facies" => Role::Facies.find_one(&table.names),
        Some(column) => Some(column.find(&table.names)?),
    };
    warnings.push(match column {
        Some(_) => Warning::Remark("values are averaged within each cell's facies".into()),
        None => Warning::decided(
            "no one column is named for the facies",
            "values are averaged over whole cells",
        ),
    });
    Ok(column)
}

/// Rows that each have their own coordinates.
fn points(
    table: &Table,
    origin: &Origin,
    options: &PointOptions,
    well: Option<usize>,
    free: &mut Vec<usize>,
    needs_value: bool,
) -> Result<Places> {
    let axes =
        Axes::find(table, [&options.x, &options.y, &options.z], free, usize::from(needs_value))?;
    let mut positions = axes.positions(table)?;
    let mut warnings = Vec::from_iter(axes.warning);
    let coordinates = match (axes.coordinates, options.vertical) {
        (Coordinates::Indices(usual), _) => {
            Coordinates::Indices(options.stacking.or(origin.context.ask_stacking()).or(usual))
        }
        (found, vertical) => {
            let unit = options.unit.or_else(|| table.unit(axes.columns[2]?));
            let mut factor = conversion(unit, grid_unit(origin, options), &mut warnings);
            if vertical == Some(Vertical::Depth) {
                factor = -factor;
            }
            positions.iter_mut().for_each(|[.., z]| *z *= factor);
            if vertical.is_some() { Coordinates::Heights } else { found }
        }
    };
    if options.unit.is_some() && grid_unit(origin, options).is_none() {
        return Err(invalid!(
            "points have no collars to tell the grid's unit: give `grid_unit` beside `unit`"
        ));
    }
    let name = |row: usize| {
        Some(table.field(row, well?)).filter(|name| !name.is_empty()).map(str::to_owned)
    };
    let wells = (0..table.row_count()).map(name).collect();
    Ok(Places { positions, courses: Vec::new(), wells, coordinates, warnings })
}

/// The unit that the options or the grid's file give.
pub(super) fn grid_unit(origin: &Origin, options: &PointOptions) -> Option<LengthUnit> {
    options.grid_unit.or_else(|| origin.context.site.as_ref()?.corner_points()?.given().unit)
}

/// The factor from one unit to another, if both are known.
pub(super) fn conversion(
    from: Option<LengthUnit>,
    to: Option<LengthUnit>,
    warnings: &mut Vec<Warning>,
) -> f64 {
    let Some((from, to)) = from.zip(to).filter(|(from, to)| from != to) else { return 1.0 };
    let remark =
        Warning::Remark(format!("{} are converted to the grid's {}", from.name(), to.name()));
    if !warnings.contains(&remark) {
        warnings.push(remark);
    }
    from.metres() / to.metres()
}

/// The column whose name says that it holds facies or a value.
fn named_value(names: &[String]) -> Result<Option<usize>> {
    let roles = [Role::Facies, Role::Value];
    let usual = roles.iter().map(|role| role.find_usual(names));
    usual.chain(roles.iter().map(|role| role.find(names))).find_map(Result::transpose).transpose()
}

fn only_column(table: &Table, free: &[usize]) -> Result<usize> {
    let names = listed(&table.names);
    match free {
        &[value] => Ok(value),
        [] => Err(invalid!("the columns {names} hold coordinates, but no value")),
        _ => Err(invalid!(
            "it is unclear which of {names} holds the value: name it with the `columns` option"
        )),
    }
}

/// A column that was chosen for its name as facies is seldom the continuous one that is meant.
fn doubt_as_values(table: &Table, value: usize, free: &[usize]) -> Option<Warning> {
    let numeric = free.iter().filter(|&&column| column != value && !table.is_text(column));
    let others: Vec<_> = numeric.map(|&column| &table.names[column]).collect();
    (Role::Facies.may_fit(&table.names[value]) && !others.is_empty()).then(|| {
        let what = format!("continuous values are needed, and there are also {}", listed(&others));
        Warning::decided(
            what,
            format!("{} is read; the `value` option names another", quoted(&table.names[value])),
        )
    })
}
