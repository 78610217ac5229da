//! Tables whose rows lie at depths along holes: which columns place them, and how far each reaches.

use std::collections::BTreeMap;

use super::holes::{height_column, hole_names, key, lengths};
use super::las;
use super::points::PointOptions;
use crate::error::{Result, invalid, listed, quoted};
use crate::io::column::plain;
use crate::io::role::{Role, has_coordinates};
use crate::io::text::table::Table;
use crate::io::unit_in_name::Level;
use crate::io::{Column, Origin};
use crate::{Vertical, Warning};

/// Intervals that miss each other by less than this, in the file's unit, do meet.
const ROUNDING: f64 = 1e-4;

/// In a sampled log, a step of over so many usual ones is a gap.
const LONGEST_STEP: f64 = 2.5;

/// What the depths of the rows measure.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Measure {
    AlongHole,
    BelowCollar,
    BelowDatum,
    Height,
}

/// The columns that say where in its hole a row lies.
#[derive(Clone, Copy)]
enum Extent {
    Between(usize, usize),
    /// A top and a thickness.
    Thick(usize, usize),
    /// A top, from which the row reaches to the next one.
    From(usize),
    /// A base, to which the row reaches from the one above.
    To(usize),
    At(usize),
}

/// The rows of one hole.
pub(super) struct Hole {
    pub name: String,
    pub rows: Vec<usize>,
}

pub(super) struct Logs<'a> {
    pub table: &'a Table,
    pub options: &'a PointOptions,
    pub holes: Vec<Hole>,
    /// The columns of x, y and the height: of the collar, or of each row.
    pub place: [Option<usize>; 3],
    well: Option<usize>,
    extent: Extent,
}

impl Extent {
    /// `None` if no column tells a depth.
    fn find(table: &Table, options: &PointOptions) -> Result<Option<Self>> {
        let names = &table.names;
        let value = table.given(&options.value)?;
        let is_usable = |&column: &usize| {
            Some(column) != value && !table.is_text(column) && !table.is_blank(column)
        };
        let numeric = |role: Role| role.find_one(names).filter(is_usable);
        let top = table.given(&options.from)?.or_else(|| numeric(Role::Top));
        let base = table.given(&options.to)?.or_else(|| numeric(Role::Base));
        if let (None, Err(error), Err(_)) =
            (top.and(base), Role::Top.find(names), Role::Base.find(names))
        {
            return Err(invalid!("{error}, in the options `from` and `to`"));
        }
        Ok(match (top, base, numeric(Role::Thickness)) {
            _ if table.format == las::FORMAT && options.from.is_none() => Some(Self::At(0)),
            (Some(top), Some(base), _) => Some(Self::Between(top, base)),
            (Some(top), None, Some(thickness)) => Some(Self::Thick(top, thickness)),
            _ => [Role::Depth, Role::VerticalDepth, Role::Subsea]
                .into_iter()
                .find_map(numeric)
                .map(Self::At)
                .or(top.map(Self::From))
                .or(base.map(Self::To)),
        })
    }

    fn columns(self) -> [usize; 2] {
        match self {
            Self::Between(first, second) | Self::Thick(first, second) => [first, second],
            Self::From(depth) | Self::To(depth) | Self::At(depth) => [depth; 2],
        }
    }
}

impl<'a> Logs<'a> {
    /// `None` if each row is a point with coordinates of its own.
    pub fn find(
        table: &'a Table,
        origin: &Origin,
        options: &'a PointOptions,
        well: Option<usize>,
    ) -> Result<Option<Self>> {
        let names = &table.names;
        let has_side_files = origin.context.collars.is_some() || origin.context.surveys.is_some();
        let is_asked = has_side_files || options.from.is_some() || options.to.is_some();
        if options.z.is_some() && !is_asked {
            return Ok(None);
        }
        let Some(extent) = Extent::find(table, options)? else {
            let problem =
                "logs need `from` and `to`, or a `depth`: name them in the options of those names";
            return if is_asked {
                Err(invalid!("{problem}; the columns are {}", listed(names)))
            } else {
                Ok(None)
            };
        };
        let on_map = |given: &Option<Column>, role: Role| -> Result<_> {
            Ok(table
                .given(given)?
                .or_else(|| role.find_one(names).filter(|_| has_coordinates(names))))
        };
        let [x, y] = [on_map(&options.x, Role::X)?, on_map(&options.y, Role::Y)?];
        // A first column of words names the holes, unless it is the value.
        let is_value = table.given(&options.value)? == Some(0) || Role::Facies.may_fit(&names[0]);
        let is_label = table.is_text(0) && !is_value
            || has_side_files && ["id", "name"].contains(&key(&names[0]).as_str());
        let well = well.or(is_label.then_some(0));
        let holes = holes(table, well, [x, y]);
        let mut logs = Self { table, options, holes, place: [x, y, None], well, extent };
        let given_height =
            table.given(&options.z.clone().filter(|column| *column != Column::Number(0)))?;
        logs.place[2] =
            given_height.map_or_else(|| logs.height_column(), |column| Ok(Some(column)))?;
        let is_log = match extent {
            Extent::At(depth) => {
                is_asked || table.format == las::FORMAT || logs.hangs_from_collars(depth)?
            }
            Extent::From(end) | Extent::To(end) => is_asked || logs.has_rows_in_one_place(end)?,
            _ => true,
        };
        Ok(is_log.then_some(logs))
    }

    /// That of each row's own height if there is one, or else that of the collar's.
    fn height_column(&self) -> Result<Option<usize>> {
        let names = &self.table.names;
        let is_other = |column: &usize| !self.extent.columns().contains(column);
        for column in [Role::Z, Role::Subsea]
            .into_iter()
            .filter_map(|role| role.find_one(names))
            .filter(is_other)
        {
            if self.place[0].is_some() && self.varies(column)? {
                return Ok(Some(column));
            }
        }
        Ok(height_column(names).filter(is_other))
    }

    /// Whether the heights are those of collars, from which the `depth` counts.
    fn hangs_from_collars(&self, depth: usize) -> Result<bool> {
        let [Some(_), Some(_), Some(height)] = self.place else { return Ok(false) };
        let names = &self.table.names;
        let has_own_height = [Role::Z, Role::Subsea]
            .iter()
            .filter_map(|role| role.find_one(names))
            .any(|column| column != height);
        let is_collar = Role::Collar.may_fit(&names[height]) || self.varies(depth)?;
        Ok(is_collar && !has_own_height && !self.varies(height)?)
    }

    /// Whether rows differ in their `end` though not in their coordinates. As points they would coincide.
    fn has_rows_in_one_place(&self, end: usize) -> Result<bool> {
        for column in self.place.into_iter().flatten() {
            if self.varies(column)? {
                return Ok(false);
            }
        }
        Ok(self.place[0].is_some() && self.varies(end)?)
    }

    /// Whether a column changes within any hole.
    pub fn varies(&self, column: usize) -> Result<bool> {
        let numbers = self.table.numbers(column)?;
        Ok(self.holes.iter().any(|hole| {
            let mut known =
                hole.rows.iter().map(|&row| numbers[row]).filter(|number| !number.is_nan());
            known.next().is_some_and(|first| known.any(|number| number != first))
        }))
    }

    /// Whether a column says where rows lie, and so is no value.
    pub fn uses(&self, column: usize) -> bool {
        let placing =
            [Role::Thickness, Role::Depth, Role::VerticalDepth, Role::Subsea, Role::Collar];
        self.extent.columns().contains(&column)
            || self.place.contains(&Some(column))
            || self.well == Some(column)
            || placing.iter().any(|role| role.fits(&self.table.names[column]))
    }

    /// That of the tops, or of the samples' depths.
    pub fn first_column(&self) -> usize {
        self.extent.columns()[0]
    }

    /// Each row's two ends in the file's unit, and what they measure. It reports gaps and overlaps.
    pub fn ends(&self, warnings: &mut Vec<Warning>) -> Result<(Vec<[f64; 2]>, Measure)> {
        let [firsts, seconds] = self.extent.columns().map(|column| lengths(self.table, column));
        let (firsts, seconds) = (firsts?, seconds?);
        let downwards = if self.named_measure() == Some(Measure::Height) { -1.0 } else { 1.0 };
        let pairs = firsts.iter().zip(seconds);
        let ends: Vec<_> = match self.extent {
            Extent::At(_) if self.table.format == las::FORMAT => {
                sampled_intervals(&firsts, &self.holes)
            }
            Extent::Thick(..) => {
                pairs.map(|(&top, thickness)| [top, top + downwards * thickness]).collect()
            }
            Extent::From(_) | Extent::To(_) => self.joined(&firsts, warnings),
            _ => pairs.map(|(&top, base)| [top, base]).collect(),
        };
        let measure = self.measure(&ends, warnings)?;
        if !matches!(self.extent, Extent::At(_)) {
            warnings.extend(self.gaps_and_overlaps(&ends));
        }
        Ok((ends, measure))
    }

    /// The intervals between the `listed` tops or bases of each hole.
    fn joined(&self, listed: &[f64], warnings: &mut Vec<Warning>) -> Vec<[f64; 2]> {
        let known = |hole: &Hole| -> Vec<_> {
            hole.rows.iter().copied().filter(|&row| !listed[row].is_nan()).collect()
        };
        let holes: Vec<_> = self.holes.iter().map(known).collect();
        let steps = holes.iter().flat_map(|rows| rows.windows(2));
        let mut falls = steps.map(|pair| listed[pair[1]] < listed[pair[0]]).peekable();
        let all_fall = falls.peek().is_some() && falls.all(|falls| falls);
        let measure = self.named_measure();
        let are_heights = measure.map_or(all_fall, |measure| measure == Measure::Height);
        let are_tops = matches!(self.extent, Extent::From(_));
        let counts_from_collar =
            !are_heights && measure != Some(Measure::BelowDatum) && !self.counts_from_sea();
        let downwards = if are_heights { -1.0 } else { 1.0 };

        let mut ends = vec![[f64::NAN; 2]; listed.len()];
        for mut rows in holes {
            rows.sort_by(|&a, &b| (downwards * listed[a]).total_cmp(&(downwards * listed[b])));
            if let Some(&first) = rows.first().filter(|_| !are_tops && counts_from_collar) {
                ends[first] = [0.0, listed[first]];
            }
            for pair in rows.windows(2) {
                ends[pair[usize::from(!are_tops)]] = [listed[pair[0]], listed[pair[1]]];
            }
        }
        let (end, rule) = match (are_tops, counts_from_collar) {
            (true, _) => ("tops", "each reaches to the next, and a hole's last is left out"),
            (false, true) => ("bases", "each starts at the one above, and a hole's first at 0"),
            (false, false) => {
                ("bases", "each starts at the one above, and a hole's first is left out")
            }
        };
        warnings.push(Warning::decided(format!("the intervals have only their {end}"), rule));
        ends
    }

    fn counts_from_sea(&self) -> bool {
        let level = self.table.measured(self.first_column()).and_then(|measured| measured.level);
        level == Some(Level::Sea)
    }

    /// What the options or the first column's name say.
    fn named_measure(&self) -> Option<Measure> {
        let name = plain(&self.table.names[self.first_column()]);
        let has = |words: &[&str]| words.iter().any(|word| name.contains(word));
        match self.options.vertical {
            Some(Vertical::Elevation) => Some(Measure::Height),
            _ if has(&["tvdss", "sstvd", "subsea", "tvdmsl"]) => Some(Measure::BelowDatum),
            _ if has(&["tvd"]) => Some(Measure::BelowCollar),
            Some(Vertical::Depth) if self.counts_from_sea() => Some(Measure::BelowDatum),
            Some(Vertical::Depth) => Some(Measure::AlongHole),
            _ if has(&["elev", "topz", "ztop", "zfrom", "fromz"]) => Some(Measure::Height),
            _ if has(&["dep", "below"]) && self.counts_from_sea() => Some(Measure::BelowDatum),
            _ if has(&["dep", "md"]) => Some(Measure::AlongHole),
            _ => None,
        }
    }

    /// Intervals whose tops all have higher values than their bases are heights.
    fn measure(&self, ends: &[[f64; 2]], warnings: &mut Vec<Warning>) -> Result<Measure> {
        let falling = ends.iter().position(|[top, base]| top > base);
        let any_rises = ends.iter().any(|[top, base]| top < base);
        let measure = self.named_measure().unwrap_or_else(|| {
            if self.counts_from_sea() && any_rises {
                let what = "the intervals count from the sea, and their values rise downwards";
                let rule = "they are taken as depths below it; the `vertical` option settles it";
                warnings.push(Warning::decided(what, rule));
                return Measure::BelowDatum;
            }
            if self.counts_from_sea() && falling.is_some() {
                return Measure::Height;
            }
            if falling.is_none() || any_rises {
                return Measure::AlongHole;
            }
            let rule = "both are taken as elevations; the `vertical` option settles it";
            warnings.push(Warning::decided("each top has a higher value than its base", rule));
            Measure::Height
        });
        // Some list elevations from the bottom up, which leaves no doubt.
        let Some(row) = falling.filter(|_| measure != Measure::Height) else { return Ok(measure) };
        let [top, base] = ends[row];
        let hint =
            if any_rises { "" } else { ": if these are elevations, set `vertical` to `elevation`" };
        Err(invalid!("the interval from {top} to {base} ends above its top{hint}")
            .at_line(self.table.line(row)))
    }

    fn gaps_and_overlaps(&self, ends: &[[f64; 2]]) -> Vec<Warning> {
        let mut gaps = Vec::new();
        let mut overlaps = Vec::new();
        for hole in &self.holes {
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
            let count = found.len();
            let plural = if count == 1 { "" } else { "s" };
            let of_hole = if hole.name.is_empty() {
                String::new()
            } else {
                format!(" in {}", quoted(&hole.name))
            };
            let first =
                format!("the first{of_hole} from {start} to {end} (line {})", self.table.line(row));
            Some(Warning::decided(
                format!("{count} {noun}{plural} between intervals, {first}"),
                rule,
            ))
        };
        let reports = [
            report(gaps, "gap", "left without data"),
            report(overlaps, "overlap", "both intervals count"),
        ];
        reports.into_iter().flatten().collect()
    }
}

/// By the name in the column `well`, or else by x and y.
fn holes(table: &Table, well: Option<usize>, on_map: [Option<usize>; 2]) -> Vec<Hole> {
    let names = well.map(|column| hole_names(table, column));
    let places = on_map.map(|column| column.map(|column| hole_names(table, column)));
    let mut numbers = BTreeMap::new();
    let mut holes = Vec::new();
    for row in 0..table.row_count() {
        let name = names.as_ref().map_or("", |names| names[row]);
        let is_nameless = name.is_empty() && table.format != las::FORMAT;
        let place = places
            .each_ref()
            .map(|along| along.as_ref().filter(|_| is_nameless).map(|along| along[row]));
        let number = *numbers.entry((key(name), place)).or_insert(holes.len());
        if number == holes.len() {
            holes.push(Hole { name: name.to_owned(), rows: Vec::new() });
        }
        holes[number].rows.push(row);
    }
    holes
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
            let above = steps.get(number.wrapping_sub(1));
            ends[row] = [depths[row] - reach(above), depths[row] + reach(steps.get(number))];
        }
    }
    ends
}
