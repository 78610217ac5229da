//! From depths along holes to positions in the ground.

use std::collections::BTreeMap;

use super::holes::{Collar, HoleTable, key, lengths};
use super::intervals::Measure;
use super::logs::{Hole, Logs};
use super::points::{Places, conversion, grid_unit};
use crate::error::{Result, invalid, listed, quoted};
use crate::io::Origin;
use crate::io::role::Role;
use crate::site::placement::Coordinates;
use crate::{LengthUnit, Station, Trajectory, Warning};

/// All that places the rows of some logs, in the grid's unit.
struct Desurvey<'a> {
    logs: &'a Logs<'a>,
    ends: Vec<[f64; 2]>,
    measure: Measure,
    collars: Option<BTreeMap<String, Collar>>,
    surveys: Option<BTreeMap<String, Vec<Station>>>,
    /// Without collars: each row's x, y and height, which is 0 if it has none.
    own: Vec<[f64; 3]>,
    /// Whether those are not of the collar, but of the row's middle.
    is_desurveyed: bool,
}

pub(super) fn places(logs: &Logs<'_>, origin: &Origin) -> Result<Places> {
    let mut warnings = Vec::new();
    let desurvey = Desurvey::new(logs, origin, &mut warnings)?;
    let count = logs.table.row_count();
    let mut places = Places {
        positions: vec![[f64::NAN; 3]; count],
        courses: vec![Vec::new(); count],
        wells: vec![None; count],
        coordinates: Coordinates::Heights,
        warnings,
    };
    desurvey.report_holes(&mut places.warnings)?;
    for hole in &logs.holes {
        desurvey.place(hole, &mut places)?;
    }
    let has_heights = desurvey.collars.is_some() || logs.place[2].is_some();
    if has_heights || desurvey.measure == Measure::Height {
        return Ok(places);
    }
    if desurvey.measure != Measure::BelowDatum {
        let rule = "their depths count from 0; `collars` can give the heights";
        places.warnings.push(Warning::decided("the holes have no heights", rule));
    }
    // With no height to hang from, only the grid can tell which way the depths are meant.
    if logs.options.vertical.is_none() {
        let points = places.positions.iter_mut().chain(places.courses.iter_mut().flatten());
        points.for_each(|[.., z]| *z = 0.0 - *z);
        places.coordinates = Coordinates::Depths(logs.table.names[logs.first_column()].clone());
    }
    Ok(places)
}

impl<'a> Desurvey<'a> {
    fn new(logs: &'a Logs<'a>, origin: &Origin, warnings: &mut Vec<Warning>) -> Result<Self> {
        let (mut ends, measure) = logs.ends(warnings)?;
        let sides = [&origin.context.collars, &origin.context.surveys];
        let [collars, surveys] = sides.map(|side| {
            side.as_deref().map(|side| HoleTable::open(side, logs.options)).transpose()
        });
        let (collars, surveys) = (collars?, surveys?);

        let logs_unit = logs.options.unit.or_else(|| logs.table.unit(logs.first_column()));
        let stated = logs.table.units.first().filter(|_| logs.table.format == super::las::FORMAT);
        if let Some(unknown) = stated.filter(|unit| logs_unit.is_none() && !unit.is_empty()) {
            return Err(invalid!(
                "the depths are in {}, which is no unit known here: give the `unit` option",
                quoted(unknown)
            ));
        }
        let own_unit = || {
            [logs.place[2], logs.place[0]].into_iter().find_map(|column| logs.table.unit(column?))
        };
        let collars_unit = collars.as_ref().map_or_else(own_unit, HoleTable::collar_unit);
        let unit = or_metres(grid_unit(origin, logs.options).or(collars_unit), logs_unit, warnings);
        let factor = conversion(logs_unit, Some(unit), warnings);
        ends.as_flattened_mut().iter_mut().for_each(|end| *end *= factor);

        let has_own = collars.is_none();
        Ok(Self {
            logs,
            ends,
            measure,
            own: if has_own { own_positions(logs, unit, warnings)? } else { Vec::new() },
            is_desurveyed: has_own && surveys.is_none() && is_desurveyed(logs, measure, warnings)?,
            collars: collars.map(|table| table.collars(unit, warnings)).transpose()?,
            surveys: surveys
                .map(|table| table.surveys([logs_unit, Some(unit)], warnings))
                .transpose()?,
        })
    }

    /// The rows of `hole` that have a whole position of their own.
    fn own_of(&self, hole: &Hole) -> impl Iterator<Item = (usize, [f64; 3])> {
        let positions = hole.rows.iter().map(|&row| (row, self.own[row]));
        positions.filter(|(_, position)| !position.iter().any(|along| along.is_nan()))
    }

    fn collar(&self, hole: &Hole) -> Option<Collar> {
        match &self.collars {
            Some(collars) => self.entry(collars, hole).copied(),
            None => {
                self.own_of(hole).next().map(|(_, position)| Collar { position, direction: None })
            }
        }
    }

    fn stations(&self, hole: &Hole) -> Option<Vec<Station>> {
        let surveyed = self.surveys.as_ref().and_then(|surveys| self.entry(surveys, hole));
        surveyed.cloned().or_else(|| Some(vec![self.collar(hole)?.direction?]))
    }

    /// A lone hole and a lone entry belong together if either has no name.
    fn entry<'e, T>(&self, entries: &'e BTreeMap<String, T>, hole: &Hole) -> Option<&'e T> {
        let are_lone = self.logs.holes.len() == 1 && entries.len() == 1;
        let lone = entries
            .iter()
            .next()
            .filter(|(name, _)| are_lone && (name.is_empty() || hole.name.is_empty()));
        entries.get(&key(&hole.name)).or(lone.map(|(_, entry)| entry))
    }

    /// The height of a row's `end`, unless that takes the hole's path.
    fn height(&self, end: f64, collar: f64) -> Option<f64> {
        match self.measure {
            Measure::AlongHole => None,
            Measure::BelowCollar => Some(collar - end),
            Measure::BelowDatum => Some(-end),
            Measure::Height => Some(end),
        }
    }

    fn place(&self, hole: &Hole, places: &mut Places) -> Result<()> {
        let Some(collar) = self.collar(hole) else { return Ok(()) };
        let height = |end: f64| self.height(end, collar.position[2]);
        // A path through the rows' middles goes by their depths, whatever those measure.
        let downwards = |end: f64| height(end).map_or(end, |height| -height);
        let knot = |(row, [x, y, z]): (usize, [f64; 3])| {
            let middle = self.ends[row][0].midpoint(self.ends[row][1]);
            (!middle.is_nan()).then(|| (downwards(middle), [x, y, height(middle).unwrap_or(z)]))
        };
        let through = self
            .is_desurveyed
            .then(|| Trajectory::through(self.own_of(hole).filter_map(knot).collect()));
        let surveyed =
            || Trajectory::new(collar.position, &self.stations(hole).unwrap_or_default());
        let trajectory = through.flatten().map_or_else(surveyed, Ok);
        let trajectory = trajectory
            .map_err(|error| invalid!("the survey of {}: {error}", quoted(&hole.name)))?;
        let along_hole = |end: f64| match height(end) {
            Some(height) if !self.is_desurveyed => trajectory.depth_at(height),
            _ => downwards(end),
        };
        for &row in &hole.rows {
            let [first, second] = self.ends[row].map(along_hole);
            places.positions[row] = trajectory.at(first.midpoint(second));
            places.wells[row] = Some(hole.name.clone()).filter(|name| !name.is_empty());
            if (first - second).abs() > 0.0 {
                places.courses[row] = trajectory.course(first.min(second), first.max(second));
            }
        }
        Ok(())
    }

    /// Refuses logs of which none has a collar, and warns of those that lack one or a survey.
    fn report_holes(&self, warnings: &mut Vec<Warning>) -> Result<()> {
        let names_of = |lacks: &dyn Fn(&Hole) -> bool| -> Vec<_> {
            self.logs.holes.iter().filter(|hole| lacks(hole)).map(|hole| &hole.name).collect()
        };
        let homeless = names_of(&|hole| self.collar(hole).is_none());
        let unsurveyed = names_of(&|hole| self.surveys.is_some() && self.stations(hole).is_none());
        if homeless.len() == self.logs.holes.len() {
            let known: Vec<_> = self.collars.iter().flat_map(BTreeMap::keys).collect();
            let others = if known.is_empty() {
                String::new()
            } else {
                format!(", and the collars {}", listed(&known))
            };
            return Err(invalid!(
                "no hole has a collar with x, y and height: the logs name {}{others}",
                listed(&homeless)
            ));
        }
        for (names, lack, rule) in
            [(homeless, "collar", "left out"), (unsurveyed, "survey", "taken as vertical")]
        {
            if !names.is_empty() {
                let what =
                    format!("no {lack} for {} of the holes ({})", names.len(), listed(&names));
                warnings.push(Warning::decided(what, rule));
            }
        }
        Ok(())
    }
}

/// The grid's unit, with a warning if it is not `stated` and that matters.
fn or_metres(
    stated: Option<LengthUnit>,
    of_logs: Option<LengthUnit>,
    warnings: &mut Vec<Warning>,
) -> LengthUnit {
    if let Some(unit) = of_logs.filter(|&unit| stated.is_none() && unit != LengthUnit::Metres) {
        let what = format!("the depths are in {}, and nothing gives the grid's unit", unit.name());
        warnings.push(Warning::decided(
            what,
            "it is taken as metres; the `grid_unit` option settles it",
        ));
    }
    stated.unwrap_or(LengthUnit::Metres)
}

fn own_positions(
    logs: &Logs<'_>,
    unit: LengthUnit,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<[f64; 3]>> {
    let table = logs.table;
    let [x @ Some(_), y @ Some(_), height] = logs.place else {
        return Err(invalid!(
            "the logs have no x and y among {}: give their `collars`",
            listed(&table.names)
        ));
    };
    let mut positions = table.triples([x, y, None])?;
    let heights = height.map_or(Ok(vec![0.0; positions.len()]), |column| lengths(table, column))?;
    let sign = if height.is_some_and(|column| Role::Subsea.may_fit(&table.names[column])) {
        -1.0
    } else {
        1.0
    };
    let factor =
        sign * conversion(height.and_then(|column| table.unit(column)), Some(unit), warnings);
    positions.iter_mut().zip(heights).for_each(|([.., z], height)| *z = factor * height);
    Ok(positions)
}

/// Whether the coordinates change along the holes.
fn is_desurveyed(logs: &Logs<'_>, measure: Measure, warnings: &mut Vec<Warning>) -> Result<bool> {
    let [x, y, z] = logs.place.map(|column| column.map_or(Ok(false), |column| logs.varies(column)));
    let (drifts, sinks) = (x? || y?, z?);
    if drifts && !sinks && measure == Measure::AlongHole {
        return Err(invalid!(
            "x and y change along a hole, but no height does: give each row's z, or `collars` and `surveys`"
        ));
    }
    let moves = drifts || sinks && measure == Measure::AlongHole;
    if moves && logs.table.format != super::las::FORMAT {
        let rule = "they are taken as those of each row's middle, not of a collar";
        warnings.push(Warning::decided("the coordinates change along a hole", rule));
    }
    Ok(moves)
}
