use std::collections::BTreeMap;
use std::path::PathBuf;

use crate::error::{Result, in_file, invalid, listed, quoted};
use crate::legend::as_code;
use crate::missing::MissingMarks;
use crate::placement::{Placed, Sample, place};
use crate::{Code, Datum, Geometry, HardData, Legend, Warning};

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

/// An observation at a position.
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
}

impl Point {
    /// A point that belongs to no well and no file.
    pub fn new(position: [f64; 3], value: PointValue) -> Self {
        Self { position, value, well: None, line: None }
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
    pub(crate) names: BTreeMap<String, Code>,
    pub(crate) missing: Option<f64>,
    pub(crate) path: Option<PathBuf>,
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

    /// The same without the points that have no value.
    pub fn without_blanks(mut self) -> Self {
        let marks = MissingMarks::chosen_or_customary(self.missing, &[]);
        self.points.retain(
            |point| !matches!(point.value, PointValue::Number(number) if marks.contains(number)),
        );
        self
    }

    /// Each point's number, or NaN if it is missing. A name must be one that was given a code.
    pub fn numbers(&self) -> Result<Vec<f64>> {
        let marks = MissingMarks::chosen_or_customary(self.missing, &[]);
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
        let marks = MissingMarks::chosen_or_customary(self.missing, &[]);
        let codes = self.points.iter().filter_map(|point| match point.value {
            PointValue::Number(number) if !marks.contains(number) => as_code(number),
            _ => None,
        });
        let codes: std::collections::BTreeSet<_> =
            codes.chain(self.names.values().copied()).collect();
        self.names
            .iter()
            .try_fold(Legend::new(codes)?, |legend, (name, &code)| legend.with_name(code, name))
    }

    /// Gives each cell that holds points the facies of the one nearest its centre.
    ///
    /// A point on a boundary goes to the higher cell, and one on the outer edge to the cell inside.
    /// Points outside the grid or without a value are left out. On a grid of one layer, a z that is
    /// absent or the same for all points is ignored. It is an error if every point lies outside, or
    /// if one has a facies that `legend` lacks.
    pub fn locate(&self, geometry: &Geometry, legend: &Legend) -> Result<(HardData, Vec<Warning>)> {
        let marks = MissingMarks::chosen_or_customary(self.missing, legend.codes());
        let placed = self.place(geometry, |value| {
            let code = match *value {
                PointValue::Number(number) if marks.contains(number) => return Ok(None),
                PointValue::Number(number) => as_code(number).ok_or_else(|| {
                    invalid!("{number} is not a facies code: the codes are {:?}", legend.codes())
                })?,
                PointValue::Name(ref name) => self.code_named(name, legend)?,
            };
            legend.index_of(code).map(Some)
        })?;
        let data = placed.cells.into_iter().map(|(cell, facies)| Datum { cell, facies });
        Ok((HardData::new(geometry.size(), data)?, placed.warnings))
    }

    /// As [`locate`](Self::locate), for continuous data. The result is in the order of the cells.
    pub fn locate_values(&self, geometry: &Geometry) -> Result<(Vec<CellValue>, Vec<Warning>)> {
        let marks = MissingMarks::chosen_or_customary(self.missing, &[]);
        let placed = self.place(geometry, |value| match *value {
            PointValue::Number(number) => Ok((!marks.contains(number)).then_some(number)),
            PointValue::Name(ref word) => Err(invalid!("{} is not a number", quoted(word))),
        })?;
        Ok((placed.cells.into_iter().collect(), placed.warnings))
    }

    fn place<T: PartialEq>(
        &self,
        geometry: &Geometry,
        convert: impl Fn(&PointValue) -> Result<Option<T>>,
    ) -> Result<Placed<T>> {
        let sample = |(index, point): (usize, &Point)| {
            let value = convert(&point.value).map_err(|error| match point.line {
                Some(line) => error.at_line(line),
                None => invalid!("point {}: {error}", index + 1),
            })?;
            Ok(Sample { position: point.position, value })
        };
        let work =
            || place(geometry, self.points.iter().enumerate().map(sample).collect::<Result<_>>()?);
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
