use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use crate::error::{Result, in_file, invalid, listed, quoted};
use crate::legend::as_code;
use crate::missing::MissingMarks;
use crate::site::placement::{Coordinates, Placed, Sample, place};
use crate::{Blocked, Blocking, Code, Datum, Geometry, HardData, Legend, MISSING, Site, Warning};

/// A cell's index, with the continuous value measured in it.
pub type CellValue = (usize, f64);

/// What was observed at a point.
#[derive(Clone, Debug, PartialEq)]
pub enum PointValue {
    /// A facies code or a measurement. NaN means that there is none.
    Number(f64),
    /// A facies name.
    Name(String),
}

/// An observation at a position, or along an interval of a well.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Point {
    /// The coordinates. z is NaN where the data have none.
    pub position: [f64; 3],
    /// What was observed.
    pub value: PointValue,
    /// The name of the well.
    pub well: Option<String>,
    /// The line of the file that the point came from.
    pub line: Option<usize>,
    /// The points along an interval, from its top to its base; empty for a point.
    pub course: Vec<[f64; 3]>,
    /// The facies in which a value was measured, if blocking is to heed it.
    pub(crate) within: Option<PointValue>,
}

impl Point {
    /// A point that belongs to no well and no file.
    pub fn new(position: [f64; 3], value: PointValue) -> Self {
        Self { position, value, well: None, line: None, course: Vec::new(), within: None }
    }

    fn sample(&self, has_value: bool) -> Sample<'_> {
        Sample { position: self.position, course: &self.course, has_value }
    }
}

/// Scattered observations, such as samples along wells.
///
/// ```
/// use geogrid::{Datum, Geometry, Legend, Point, PointSet, PointValue, Size};
///
/// let wells = PointSet::new(vec![Point::new([2.5, 1.5, 0.5], PointValue::Name("Sand".into()))]);
/// let legend = Legend::new([0, 7])?.with_name(7, "sand")?;
/// let (hard, warnings) = wells.locate(&Geometry::unit(Size::new(4, 3, 1)?), &legend)?;
/// assert_eq!(hard.data(), [Datum { cell: 6, facies: 1 }]);
/// assert!(warnings.is_empty());
/// # Ok::<(), geogrid::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct PointSet {
    pub(crate) points: Vec<Point>,
    /// Points without a value, whose facies still count towards that of their cell.
    pub(crate) blanks: Vec<Point>,
    pub(crate) names: BTreeMap<String, Code>,
    pub(crate) missing: Option<f64>,
    pub(crate) also_missing: Vec<f64>,
    pub(crate) path: Option<PathBuf>,
    pub(crate) coordinates: Coordinates,
    pub(crate) blocking: Option<Blocking>,
    /// What reading had to decide.
    pub(crate) warnings: Vec<Warning>,
    /// What is to be said if the values are taken as continuous.
    pub(crate) warning_as_values: Option<Warning>,
}

impl PointSet {
    /// A set of the given points.
    pub fn new(points: Vec<Point>) -> Self {
        Self { points, ..Self::default() }
    }

    /// The points, in the order given.
    pub fn points(&self) -> &[Point] {
        &self.points
    }

    /// What reading them had to decide. Locating them gives these warnings too.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The same, to be blocked by this rule. By default it is [`Blocking::Most`] for logs, and
    /// otherwise [`Blocking::Nearest`].
    pub fn with_blocking(self, blocking: Blocking) -> Self {
        Self { blocking: Some(blocking), ..self }
    }

    /// The same, where each facies name that has no code gets the next free one.
    pub fn with_every_name_coded(mut self) -> Self {
        let mut next = self
            .legend()
            .ok()
            .and_then(|legend| legend.codes().last().copied())
            .map_or(0, |last| last + 1);
        for point in &self.points {
            if let PointValue::Name(name) = &point.value
                && self.names.len() <= crate::MAX_FACIES
                && self.code_named(name, &Legend::default()).is_err()
            {
                self.names.insert(name.clone(), next);
                next += 1;
            }
        }
        self
    }

    /// The rule by which they are blocked.
    pub fn blocking(&self) -> Blocking {
        let has_intervals = || self.points.iter().any(|point| !point.course.is_empty());
        self.blocking
            .unwrap_or_else(|| if has_intervals() { Blocking::Most } else { Blocking::Nearest })
    }

    fn marks(&self, codes: &[Code]) -> MissingMarks {
        MissingMarks::chosen_or_customary(self.missing, codes)
            .and(self.also_missing.iter().copied())
    }

    /// The same without the points that have no value.
    pub fn without_blanks(mut self) -> Self {
        let marks = self.marks(&[]);
        let is_blank = |point: &mut Point| matches!(point.value, PointValue::Number(number) if marks.contains(number));
        self.blanks
            .extend(self.points.extract_if(.., is_blank).filter(|point| point.within.is_some()));
        self
    }

    /// Each point's number, or NaN if it is missing. A name must be one that was given a code.
    pub fn numbers(&self) -> Result<Vec<f64>> {
        let marks = self.marks(&[]);
        let number = |point: &Point| match point.value {
            PointValue::Number(number) => Ok(marks.blank(number)),
            PointValue::Name(ref name) => {
                self.code_named(name, &Legend::default()).map(|code| code as f64)
            }
        };
        self.points.iter().map(number).collect()
    }

    /// The facies that the points hold, and those that were given names.
    pub fn legend(&self) -> Result<Legend> {
        let marks = self.marks(&[]);
        let codes = self.points.iter().filter_map(|point| match point.value {
            PointValue::Number(number) if !marks.contains(number) => as_code(number),
            _ => None,
        });
        let codes: BTreeSet<_> = codes.chain(self.names.values().copied()).collect();
        self.names
            .iter()
            .try_fold(Legend::new(codes)?, |legend, (name, &code)| legend.with_name(code, name))
    }

    /// Gives each cell that holds points one of their facies, by the [`blocking`](Self::blocking).
    ///
    /// A point on a boundary goes to the higher cell, and one on the outer edge to the cell inside.
    /// Points outside the grid or without a value are left out. On a grid of one layer, a z that is
    /// absent or the same for all points is ignored. It is an error if every point lies outside, or
    /// if one has a facies that `legend` lacks.
    pub fn locate(&self, geometry: &Geometry, legend: &Legend) -> Result<(HardData, Vec<Warning>)> {
        self.locate_at(&(*geometry).into(), legend)
    }

    /// As [`locate`](Self::locate), for continuous data. The result is in the order of the cells.
    pub fn locate_values(&self, geometry: &Geometry) -> Result<(Vec<CellValue>, Vec<Warning>)> {
        self.locate_values_at(&(*geometry).into())
    }

    /// As [`locate`](Self::locate), on a grid that may be turned or have corner points.
    pub fn locate_at(&self, site: &Site, legend: &Legend) -> Result<(HardData, Vec<Warning>)> {
        let (data, _, warnings) = self.block(site, legend)?;
        Ok((data, warnings))
    }

    /// As [`locate_at`](Self::locate_at), with an account of what the cells kept.
    pub fn block(&self, site: &Site, legend: &Legend) -> Result<(HardData, Blocked, Vec<Warning>)> {
        let marks = self.marks(legend.codes());
        let facies = self.converted(|value| {
            let code = match *value {
                PointValue::Number(number) if marks.contains(number) => return Ok(MISSING),
                PointValue::Number(number) => as_code(number).ok_or_else(|| {
                    invalid!("{number} is not a facies code: the codes are {:?}", legend.codes())
                })?,
                PointValue::Name(ref name) => self.code_named(name, legend)?,
            };
            legend.index_of(code)
        })?;
        let mut placed = self.place(site, |point| facies[point] != MISSING)?;
        let blocking = self.blocking();
        let data = match blocking {
            Blocking::Nearest => placed.nearest(|point| facies[point]),
            Blocking::Most => placed.most(|point| facies[point]),
        };
        let wells: BTreeSet<_> =
            placed.cells().flatten().flat_map(|hit| &self.points[hit.sample].well).collect();
        let blocked =
            Blocked::new(blocking, wells.len(), legend, (&placed, &data), |point| facies[point]);
        if blocking == Blocking::Most {
            let percent = 100.0 * blocked.kept;
            let remark = format!(
                "blocked into {} cells, which keep {percent:.0}% of what was logged in them",
                data.len()
            );
            placed.warnings.push(Warning::Remark(remark));
        }
        let data = data.into_iter().map(|(cell, facies)| Datum { cell, facies });
        Ok((HardData::new(site.geometry().size(), data)?, blocked, placed.warnings))
    }

    /// As [`locate_values`](Self::locate_values), on a grid that may be turned or have corner points.
    pub fn locate_values_at(&self, site: &Site) -> Result<(Vec<CellValue>, Vec<Warning>)> {
        let marks = self.marks(&[]);
        let values = self.converted(|value| match *value {
            PointValue::Number(number) => Ok(marks.blank(number)),
            PointValue::Name(ref word) => Err(invalid!("{} is not a number", quoted(word))),
        })?;
        let mut placed = self.place(site, |point| !values[point].is_nan())?;
        let data = match self.blocking() {
            Blocking::Nearest => placed.nearest(|point| values[point]),
            Blocking::Most => {
                self.keep_main_facies(&mut placed, site);
                placed.mean(|point| values[point])
            }
        };
        placed.warnings.extend(self.warning_as_values.clone());
        Ok((data, placed.warnings))
    }

    /// Leaves each cell the samples of the facies that it gets, if it has any: shale in a cell of sand
    /// must not lower the sand's porosity.
    fn keep_main_facies(&self, placed: &mut Placed, site: &Site) {
        let marks = self.marks(&[]);
        let label = |point: &Point| match point.within.as_ref()? {
            PointValue::Number(number) => (!marks.contains(*number)).then(|| number.to_string()),
            PointValue::Name(name) => Some(match self.code_named(name, &Legend::default()) {
                Ok(code) => code.to_string(),
                Err(_) => name.to_lowercase(),
            }),
        };
        let all = || self.points.iter().chain(&self.blanks);
        let labels: Vec<_> = all().map(label).collect();
        if labels.iter().all(Option::is_none) {
            return;
        }
        let samples: Vec<_> =
            all().zip(&labels).map(|(point, label)| point.sample(label.is_some())).collect();
        // Samples of facies that all miss the grid leave nothing to prefer.
        let Ok(of_facies) = place(site, &samples, &self.coordinates) else { return };
        let main: BTreeMap<_, _> = of_facies.most(|point| &labels[point]).into_iter().collect();
        placed.prefer(|hit| main.get(&hit.cell) == Some(&&labels[hit.sample]));
    }

    /// The well nearest the centre of each cell that any named one meets, in the order of the cells.
    pub fn locate_wells(&self, site: &Site) -> Result<Vec<(usize, &str)>> {
        if self.points.iter().all(|point| point.well.is_none()) {
            return Ok(Vec::new());
        }
        let mut placed = self.place(site, |point| self.points[point].well.is_some())?;
        Ok(placed.nearest(|point| self.points[point].well.as_deref().unwrap_or_default()))
    }

    /// Each point's value. An error names the point.
    fn converted<T>(&self, convert: impl Fn(&PointValue) -> Result<T>) -> Result<Vec<T>> {
        let of_point = |(index, point): (usize, &Point)| {
            convert(&point.value).map_err(|error| match (point.line, &point.well) {
                (Some(line), Some(well)) => {
                    invalid!("{error} (well {})", quoted(well)).at_line(line)
                }
                (Some(line), None) => error.at_line(line),
                (None, _) => invalid!("point {}: {error}", index + 1),
            })
        };
        self.in_its_file(|| self.points.iter().enumerate().map(of_point).collect())
    }

    fn place(&self, site: &Site, has_value: impl Fn(usize) -> bool) -> Result<Placed> {
        let samples =
            self.points.iter().enumerate().map(|(index, point)| point.sample(has_value(index)));
        let mut placed =
            self.in_its_file(|| place(site, &samples.collect::<Vec<_>>(), &self.coordinates))?;
        placed.warnings.splice(..0, self.warnings.iter().cloned());
        Ok(placed)
    }

    fn in_its_file<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        match &self.path {
            Some(path) => in_file(path, work),
            None => work(),
        }
    }

    fn code_named(&self, name: &str, legend: &Legend) -> Result<Code> {
        let given = self.names.iter().map(|(name, &code)| (name, code));
        let known = given.chain(legend.names().iter().map(|(&code, name)| (name, code)));
        let folded = |name: &str| name.trim().to_lowercase();
        let found = known.clone().find(|(known, _)| *known == name);
        let found =
            found.or_else(|| known.clone().find(|(known, _)| folded(known) == folded(name)));
        found.map(|(_, code)| code).ok_or_else(|| {
            let known: Vec<_> = known.map(|(name, _)| name).collect();
            let among = if known.is_empty() { String::new() } else { format!(" ({})", listed(&known)) };
            invalid!(
                "{} is neither a number nor a known facies name{among}: give its code with the `names` option",
                quoted(name)
            )
        })
    }
}
