//! Rows that lie at depths along holes: intervals, or the samples of a log.

use std::collections::BTreeMap;

use super::holes::{Collar, HoleTable, height_column, hole_names, key, lengths};
use super::las;
use super::points::{Places, PointOptions, conversion, grid_unit};
use crate::error::{Result, invalid, listed, quoted};
use crate::io::column::plain;
use crate::io::role::{Role, has_coordinates};
use crate::io::text::table::Table;
use crate::io::{Column, Origin};
use crate::site::placement::Coordinates;
use crate::{LengthUnit, Station, Trajectory, Vertical, Warning};

/// Intervals that miss each other by less than this, in the file's unit, do meet.
const ROUNDING: f64 = 1e-4;

/// In a sampled log, a step of over so many usual ones is a gap.
const LONGEST_STEP: f64 = 2.5;

/// What the depths of the rows measure.
#[derive(Clone, Copy, PartialEq)]
enum Measure {
    AlongHole,
    BelowCollar,
    BelowDatum,
    Height,
}

/// The columns that say where in its hole a row lies.
#[derive(Clone, Copy)]
enum Extent {
    Between(usize, usize),
    Thick(usize, usize),
    At(usize),
}

/// A table of logs, and which of its columns place them.
pub(super) struct Logs<'a> {
    table: &'a Table,
    origin: &'a Origin,
    options: &'a PointOptions,
    well: Option<usize>,
    extent: Extent,
    /// Of x, y and the height.
    collar: [Option<usize>; 3],
}

/// The rows of one hole.
struct Hole {
    name: String,
    rows: Vec<usize>,
}

impl<'a> Logs<'a> {
    /// `None` if each row has coordinates of its own.
    pub fn find(
        table: &'a Table,
        origin: &'a Origin,
        options: &'a PointOptions,
        well: Option<usize>,
    ) -> Result<Option<Self>> {
        let names = &table.names;
        let has_side_files = origin.context.collars.is_some() || origin.context.surveys.is_some();
        let is_asked = has_side_files || options.from.is_some() || options.to.is_some();
        let numeric = |role: Role| {
            role.find_one(names).filter(|&column| !table.is_text(column) && !table.is_blank(column))
        };
        let top = table.given(&options.from)?.or_else(|| numeric(Role::Top));
        let base = table.given(&options.to)?.or_else(|| numeric(Role::Base));
        let depth = [Role::Depth, Role::VerticalDepth, Role::Subsea].into_iter().find_map(numeric);
        let value = table.given(&options.value)?;
        let extent = match (top, base, numeric(Role::Thickness), depth) {
            _ if options.z.is_some() && !is_asked => None,
            (Some(top), Some(base), ..) if ![Some(top), Some(base)].contains(&value) => {
                Some(Extent::Between(top, base))
            }
            (Some(top), None, Some(thickness), _)
                if ![Some(top), Some(thickness)].contains(&value) =>
            {
                Some(Extent::Thick(top, thickness))
            }
            _ if table.format == las::FORMAT => Some(Extent::At(0)),
            (.., depth) => depth.map(Extent::At),
        };
        let Some(extent) = extent else {
            let problem = invalid!(
                "logs need `from` and `to`, or a `depth`, but the columns are {}: name them with the options `from` and `to`",
                listed(names)
            );
            return if is_asked { Err(problem) } else { Ok(None) };
        };
        let own = |given: &Option<Column>, role: Role| {
            Ok::<_, crate::Error>(
                table
                    .given(given)?
                    .or_else(|| role.find_one(names).filter(|_| has_coordinates(names))),
            )
        };
        let given_height = options.z.clone().filter(|column| *column != Column::Number(0));
        let is_end = |column: &usize| [top, base].contains(&Some(*column));
        let height = table
            .given(&given_height)?
            .or_else(|| height_column(names).filter(|column| !is_end(column)));
        let collar = [own(&options.x, Role::X)?, own(&options.y, Role::Y)?, height];
        // A first column of words names the holes, unless it is the value.
        let is_label = table.is_text(0) && value != Some(0) && !Role::Facies.may_fit(&names[0])
            || ["id", "name"].contains(&key(&names[0]).as_str()) && has_side_files;
        let well = well.or(is_label.then_some(0));
        let logs = Self { table, origin, options, well, extent, collar };
        let is_log = match extent {
            Extent::At(column) => {
                is_asked || table.format == las::FORMAT || logs.hangs_from_collars(column)?
            }
            _ => true,
        };
        Ok(is_log.then_some(logs))
    }

    /// Whether the column of heights stays the same in each hole, while that of the `depth` does not.
    fn hangs_from_collars(&self, depth: usize) -> Result<bool> {
        let [Some(_), Some(_), Some(height)] = self.collar else { return Ok(false) };
        let holes = self.holes();
        let is_collar = Role::Collar.may_fit(&self.table.names[height]);
        Ok(is_collar || !self.varies(height, &holes)? && self.varies(depth, &holes)?)
    }

    fn varies(&self, column: usize, holes: &[Hole]) -> Result<bool> {
        let numbers = self.table.numbers(column)?;
        Ok(holes.iter().any(|hole| {
            let mut known =
                hole.rows.iter().map(|&row| numbers[row]).filter(|number| !number.is_nan());
            known.next().is_some_and(|first| known.any(|number| number != first))
        }))
    }

    pub fn uses(&self, column: usize) -> bool {
        let ends = match self.extent {
            Extent::Between(first, second) | Extent::Thick(first, second) => [first, second],
            Extent::At(depth) => [depth; 2],
        };
        let places = [Role::Thickness, Role::Depth, Role::VerticalDepth, Role::Subsea];
        ends.contains(&column)
            || self.collar.contains(&Some(column))
            || self.well == Some(column)
            || places.iter().any(|role| role.fits(&self.table.names[column]))
    }

    /// By name, or else by x and y.
    fn holes(&self) -> Vec<Hole> {
        let table = self.table;
        let names = self.well.map(|column| hole_names(table, column));
        let places = [0, 1].map(|axis| self.collar[axis].map(|column| hole_names(table, column)));
        let mut numbers = BTreeMap::new();
        let mut holes = Vec::new();
        for row in 0..table.row_count() {
            let name = names.as_ref().map_or("", |names| names[row]);
            let place = places
                .each_ref()
                .map(|along| along.as_ref().filter(|_| name.is_empty()).map(|along| along[row]));
            let number = *numbers.entry((key(name), place)).or_insert(holes.len());
            if number == holes.len() {
                holes.push(Hole { name: name.to_owned(), rows: Vec::new() });
            }
            holes[number].rows.push(row);
        }
        holes
    }

    fn first_column(&self) -> usize {
        let (Extent::Between(column, _) | Extent::Thick(column, _) | Extent::At(column)) =
            self.extent;
        column
    }

    /// Each row's two ends, in the file's unit.
    fn ends(&self, holes: &[Hole]) -> Result<Vec<[f64; 2]>> {
        let tops = lengths(self.table, self.first_column())?;
        let downwards = if self.named_measure() == Some(Measure::Height) { -1.0 } else { 1.0 };
        Ok(match self.extent {
            Extent::Between(_, base) => {
                tops.into_iter().zip(lengths(self.table, base)?).map(Into::into).collect()
            }
            Extent::Thick(_, thickness) => {
                let pairs = tops.into_iter().zip(lengths(self.table, thickness)?);
                pairs.map(|(top, thickness)| [top, top + downwards * thickness]).collect()
            }
            Extent::At(_) if self.table.format == las::FORMAT => sampled_intervals(&tops, holes),
            Extent::At(_) => tops.into_iter().map(|depth| [depth; 2]).collect(),
        })
    }

    /// What the options or the first column's name say.
    fn named_measure(&self) -> Option<Measure> {
        let name = plain(&self.table.names[self.first_column()]);
        let has = |words: &[&str]| words.iter().any(|word| name.contains(word));
        match self.options.vertical {
            Some(Vertical::Elevation) => Some(Measure::Height),
            _ if has(&["tvdss", "sstvd", "subsea", "tvdmsl"]) => Some(Measure::BelowDatum),
            _ if has(&["tvd"]) => Some(Measure::BelowCollar),
            Some(Vertical::Depth) => Some(Measure::AlongHole),
            _ if has(&["elev", "topz", "ztop", "zfrom", "fromz"]) => Some(Measure::Height),
            _ if has(&["dep", "md"]) => Some(Measure::AlongHole),
            _ => None,
        }
    }

    /// Intervals whose tops are all above their bases in number are heights.
    fn measure(&self, ends: &[[f64; 2]], warnings: &mut Vec<Warning>) -> Result<Measure> {
        let falling = ends.iter().position(|[top, base]| top > base);
        let rising = ends.iter().position(|[top, base]| top < base);
        let measure = self.named_measure().unwrap_or_else(|| {
            if falling.is_none() || rising.is_some() {
                return Measure::AlongHole;
            }
            warnings.push(Warning::decided(
                "each top has a higher value than its base",
                "both are taken as elevations; the `vertical` option settles it",
            ));
            Measure::Height
        });
        // Some list elevations from the bottom up, which leaves no doubt.
        match falling.filter(|_| measure != Measure::Height) {
            Some(row) => Err(invalid!(
                "the interval from {} to {} ends above its top",
                ends[row][0],
                ends[row][1]
            )
            .at_line(self.table.line(row))),
            None => Ok(measure),
        }
    }

    pub fn places(&self) -> Result<Places> {
        let table = self.table;
        let count = table.row_count();
        let holes = self.holes();
        let mut warnings = Vec::new();
        let mut ends = self.ends(&holes)?;
        let measure = self.measure(&ends, &mut warnings)?;
        if !matches!(self.extent, Extent::At(_)) {
            warnings.extend(self.gaps_and_overlaps(&holes, &ends));
        }

        let context = &self.origin.context;
        let collars = context
            .collars
            .as_deref()
            .map(|origin| HoleTable::open(origin, self.options))
            .transpose()?;
        let surveys = context
            .surveys
            .as_deref()
            .map(|origin| HoleTable::open(origin, self.options))
            .transpose()?;
        let logs_unit = self.options.unit.or_else(|| table.unit(self.first_column()));
        let unit = self.grid_unit(collars.as_ref(), logs_unit, &mut warnings);
        let factor = conversion(logs_unit, Some(unit), &mut warnings);
        ends.as_flattened_mut().iter_mut().for_each(|end| *end *= factor);
        let collars = collars.map(|table| table.collars(unit, &mut warnings)).transpose()?;
        let surveys = surveys
            .map(|table| table.surveys([logs_unit, Some(unit)], &mut warnings))
            .transpose()?;
        let has_heights = collars.is_some() || self.collar[2].is_some();
        let own =
            if collars.is_some() { Vec::new() } else { self.own_positions(unit, &mut warnings)? };
        let is_desurveyed = collars.is_none()
            && measure == Measure::AlongHole
            && has_heights
            && self.moves(&holes)?;
        if is_desurveyed {
            warnings.push(Warning::decided(
                "the coordinates change along a hole",
                "they are taken as those of each row's middle, not of a collar",
            ));
        }

        let mut places = Places {
            positions: vec![[f64::NAN; 3]; count],
            courses: vec![Vec::new(); count],
            wells: vec![None; count],
            coordinates: Coordinates::Heights,
            warnings,
        };
        let mut homeless = Vec::new();
        let mut unsurveyed = Vec::new();
        for hole in &holes {
            let positions = || {
                hole.rows
                    .iter()
                    .map(|&row| (row, own[row]))
                    .filter(|(_, at)| !at.iter().any(|along| along.is_nan()))
            };
            let collar = match &collars {
                Some(collars) => entry_of(collars, hole, holes.len()).copied(),
                None => {
                    positions().next().map(|(_, position)| Collar { position, direction: None })
                }
            };
            let Some(collar) = collar else {
                homeless.push(hole.name.as_str());
                continue;
            };
            let stations =
                surveys.as_ref().and_then(|surveys| entry_of(surveys, hole, holes.len()));
            if surveys.is_some() && stations.is_none() && collar.direction.is_none() {
                unsurveyed.push(hole.name.as_str());
            }
            let middles = || {
                positions()
                    .map(|(row, at)| (ends[row][0].midpoint(ends[row][1]), at))
                    .filter(|(depth, _)| !depth.is_nan())
            };
            let trajectory =
                match is_desurveyed.then(|| Trajectory::through(middles().collect())).flatten() {
                    Some(trajectory) => trajectory,
                    None => trajectory(
                        hole,
                        collar,
                        stations.map_or(collar.direction.as_slice(), Vec::as_slice),
                    )?,
                };
            for &row in &hole.rows {
                let [first, second] =
                    ends[row].map(|end| measure.along_hole(end, collar, &trajectory));
                places.positions[row] = trajectory.at(first.midpoint(second));
                places.wells[row] = Some(hole.name.clone()).filter(|name| !name.is_empty());
                if (first - second).abs() > 0.0 {
                    places.courses[row] = trajectory.course(first.min(second), first.max(second));
                }
            }
        }
        self.report_holes(&holes, [homeless, unsurveyed], collars.as_ref(), &mut places.warnings)?;
        if !has_heights && measure != Measure::Height && self.options.vertical.is_none() {
            // With no height to hang from, only the grid can tell which way the depths are meant.
            let points = places.positions.iter_mut().chain(places.courses.iter_mut().flatten());
            points.for_each(|[.., z]| *z = 0.0 - *z);
            places.coordinates = Coordinates::Depths(table.names[self.first_column()].clone());
        }
        if !has_heights && matches!(measure, Measure::AlongHole | Measure::BelowCollar) {
            places.warnings.push(Warning::decided(
                "the holes have no heights",
                "their depths count from 0; `collars` can give the heights",
            ));
        }
        Ok(places)
    }

    /// That of the options, of the grid's file or of the collars. Metres are the last resort.
    fn grid_unit(
        &self,
        collars: Option<&HoleTable<'_>>,
        logs_unit: Option<LengthUnit>,
        warnings: &mut Vec<Warning>,
    ) -> LengthUnit {
        let of_own_collars = || {
            [self.collar[2], self.collar[0]].into_iter().find_map(|column| self.table.unit(column?))
        };
        let stated = grid_unit(self.origin, self.options)
            .or_else(|| collars.map_or_else(of_own_collars, HoleTable::collar_unit));
        if let Some(unit) = logs_unit.filter(|&unit| stated.is_none() && unit != LengthUnit::Metres)
        {
            let what =
                format!("the depths are in {}, and nothing gives the grid's unit", unit.name());
            warnings.push(Warning::decided(
                what,
                "it is taken as metres; the `grid_unit` option settles it",
            ));
        }
        stated.unwrap_or(LengthUnit::Metres)
    }

    /// Each row's x, y and height. Without a column, the height is 0.
    fn own_positions(
        &self,
        unit: LengthUnit,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<[f64; 3]>> {
        let [x @ Some(_), y @ Some(_), height] = self.collar else {
            return Err(invalid!(
                "the logs have no x and y among {}: give their `collars`",
                listed(&self.table.names)
            ));
        };
        let mut positions = self.table.triples([x, y, None])?;
        let heights =
            height.map_or(Ok(vec![0.0; positions.len()]), |column| lengths(self.table, column))?;
        let factor =
            conversion(height.and_then(|column| self.table.unit(column)), Some(unit), warnings);
        positions.iter_mut().zip(heights).for_each(|([.., z], height)| *z = factor * height);
        Ok(positions)
    }

    fn moves(&self, holes: &[Hole]) -> Result<bool> {
        let by_axis = self.collar.into_iter().flatten().map(|column| self.varies(column, holes));
        Ok(by_axis.collect::<Result<Vec<_>>>()?.contains(&true))
    }

    fn gaps_and_overlaps(&self, holes: &[Hole], ends: &[[f64; 2]]) -> Vec<Warning> {
        let mut gaps = Vec::new();
        let mut overlaps = Vec::new();
        for hole in holes {
            let spans = hole
                .rows
                .iter()
                .map(|&row| (ends[row], row))
                .filter(|([top, base], _)| !(top + base).is_nan());
            let mut spans: Vec<_> =
                spans.map(|([top, base], row)| (top.min(base), top.max(base), row)).collect();
            spans.sort_by(|a, b| a.0.total_cmp(&b.0));
            let mut reached = f64::NAN;
            for (start, end, row) in spans {
                if start > reached + ROUNDING {
                    gaps.push((hole, row, reached, start));
                } else if start < reached - ROUNDING {
                    overlaps.push((hole, row, start, reached.min(end)));
                }
                reached = reached.max(end);
            }
        }
        let report = |found: Vec<(&Hole, usize, f64, f64)>, noun: &str, rule: &str| {
            let &(hole, row, start, end) = found.first()?;
            let plural = if found.len() == 1 { "" } else { "s" };
            let of_hole = if hole.name.is_empty() {
                String::new()
            } else {
                format!(" in {}", quoted(&hole.name))
            };
            let line = self.table.line(row);
            let what = format!(
                "{} {noun}{plural} between intervals, the first{of_hole} from {start} to {end} (line {line})",
                found.len()
            );
            Some(Warning::decided(what, rule))
        };
        report(gaps, "gap", "left without data")
            .into_iter()
            .chain(report(overlaps, "overlap", "both intervals count"))
            .collect()
    }

    /// Refuses logs of which none has a collar, and warns of those that lack one or a survey.
    fn report_holes(
        &self,
        holes: &[Hole],
        [homeless, unsurveyed]: [Vec<&str>; 2],
        collars: Option<&BTreeMap<String, Collar>>,
        warnings: &mut Vec<Warning>,
    ) -> Result<()> {
        if homeless.len() == holes.len() {
            let known: Vec<_> = collars.into_iter().flat_map(BTreeMap::keys).collect();
            let others = if known.is_empty() {
                String::new()
            } else {
                format!(", and the collars {}", listed(&known))
            };
            return Err(invalid!(
                "no hole has a collar: the logs name {}{others}",
                listed(&homeless)
            ));
        }
        for (names, lack, rule) in
            [(homeless, "collar", "left out"), (unsurveyed, "survey", "taken as vertical")]
        {
            if !names.is_empty() {
                warnings.push(Warning::decided(
                    format!("no {lack} for {} of the holes ({})", names.len(), listed(&names)),
                    rule,
                ));
            }
        }
        Ok(())
    }
}

impl Measure {
    /// The depth along the hole at which a row's `end` lies.
    fn along_hole(self, end: f64, collar: Collar, trajectory: &Trajectory) -> f64 {
        match self {
            Self::AlongHole => end,
            Self::BelowCollar => trajectory.depth_at(collar.position[2] - end),
            Self::BelowDatum => trajectory.depth_at(-end),
            Self::Height => trajectory.depth_at(end),
        }
    }
}

fn trajectory(hole: &Hole, collar: Collar, stations: &[Station]) -> Result<Trajectory> {
    Trajectory::new(collar.position, stations)
        .map_err(|error| invalid!("the survey of {}: {error}", quoted(&hole.name)))
}

/// One hole and one entry belong together if either has no name.
fn entry_of<'a, T>(
    entries: &'a BTreeMap<String, T>,
    hole: &Hole,
    hole_count: usize,
) -> Option<&'a T> {
    let are_single = hole_count == 1 && entries.len() == 1;
    let nameless = || {
        entries
            .iter()
            .next()
            .filter(|(name, _)| are_single && (name.is_empty() || hole.name.is_empty()))
    };
    entries.get(&key(&hole.name)).or_else(|| nameless().map(|(_, entry)| entry))
}

/// Each sample of a log stands for the depths halfway to its neighbours.
fn sampled_intervals(depths: &[f64], holes: &[Hole]) -> Vec<[f64; 2]> {
    let mut ends: Vec<_> = depths.iter().map(|&depth| [depth; 2]).collect();
    for hole in holes {
        let mut rows: Vec<_> =
            hole.rows.iter().copied().filter(|&row| !depths[row].is_nan()).collect();
        rows.sort_by(|&a, &b| depths[a].total_cmp(&depths[b]));
        let steps: Vec<_> = rows.windows(2).map(|pair| depths[pair[1]] - depths[pair[0]]).collect();
        let mut ranked = steps.clone();
        ranked.sort_by(f64::total_cmp);
        let usual = ranked.get(ranked.len().saturating_sub(1) / 2).copied().unwrap_or(0.0);
        let reach = |step: Option<&f64>| {
            step.filter(|&&step| step <= LONGEST_STEP * usual).unwrap_or(&usual) / 2.0
        };
        for (number, &row) in rows.iter().enumerate() {
            ends[row] = [
                depths[row] - reach(steps.get(number.wrapping_sub(1))),
                depths[row] + reach(steps.get(number)),
            ];
        }
    }
    ends
}
