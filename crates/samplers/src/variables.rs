//! Named variables of either kind, and what is known of each.

use std::fmt::Display;

use geogrid::{CellValue, Code, Grid, Kind, Legend, LocalProportions, Size, ValueGrid};
use serde::{Deserialize, Serialize};

use crate::checker::{check_distribution, check_sizes};
use crate::{ConstraintKind, Error};

/// One of the things that a model simulates.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Variable {
    /// Its name.
    pub name: String,
    /// Its facies, or `None` if it is continuous.
    pub legend: Option<Legend>,
}

impl Variable {
    /// A variable of the facies in `legend`, or without it a continuous one.
    pub fn new(name: impl Into<String>, legend: Option<Legend>) -> Self {
        Self { name: name.into(), legend }
    }

    /// The only variable of a model of facies, which is called `facies`.
    pub fn of_facies(legend: &Legend) -> Self {
        Self::new("facies", Some(legend.clone()))
    }

    /// The only variable of a continuous model, which is called `value`.
    pub fn of_values() -> Self {
        Self::new("value", None)
    }

    /// What its numbers stand for.
    pub fn kind(&self) -> Kind {
        if self.legend.is_some() { Kind::Facies } else { Kind::Continuous }
    }

    /// The number of the first variable of facies. Its bodies hold the other variables, and requests
    /// about facies that name no variable are about it.
    pub fn lead(variables: &[Self]) -> Option<usize> {
        variables.iter().position(|variable| variable.legend.is_some())
    }

    /// The number of the one that is called `name`.
    pub fn find(variables: &[Self], name: &str) -> Result<usize, Error> {
        let names = || variables.iter().map(|variable| &variable.name[..]);
        names().position(|other| other == name).ok_or_else(|| no_such_variable(name, names()))
    }

    pub(crate) fn error(&self, problem: impl Display) -> Error {
        Error::Input(format!("`{}`: {problem}", self.name))
    }
}

pub(crate) fn no_such_variable<'a>(name: &str, names: impl Iterator<Item = &'a str>) -> Error {
    let names: Vec<_> = names.collect();
    Error::Input(format!("there is no variable `{name}`, only `{}`", names.join("`, `")))
}

/// What is known of one variable on the grid. A facies is given by its index in the legend.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Given {
    /// Cells whose facies or value is known. They always survive.
    pub data: Vec<CellValue>,
    /// Grids whose known cells are kept, outside any update region. Realization `i` takes number `i`
    /// modulo their count.
    pub initial: Vec<Grid>,
    /// The mean of a continuous variable in each cell. Where it is missing, it is the histogram's.
    pub local_mean: Option<ValueGrid>,
    /// The same for a [property](crate::Properties), inside the facies of each code.
    pub local_means: Vec<(Code, ValueGrid)>,
    /// Values whose histogram a continuous variable is to have, in place of the image's.
    pub histogram: Vec<f64>,
    /// The target proportions of facies.
    pub proportions: Option<Vec<f64>>,
    /// Local target proportions, which take their place.
    pub trend: Option<LocalProportions>,
    /// Facies probabilities from indirect data, for each source.
    pub soft: Vec<LocalProportions>,
}

impl Given {
    pub(crate) fn has(&self, kind: ConstraintKind) -> bool {
        match kind {
            ConstraintKind::Data => !self.data.is_empty(),
            ConstraintKind::Initial => !self.initial.is_empty(),
            ConstraintKind::LocalMean => self.local_mean.is_some(),
            ConstraintKind::LocalMeanWithin => !self.local_means.is_empty(),
            ConstraintKind::Histogram => !self.histogram.is_empty(),
            ConstraintKind::Proportions => self.proportions.is_some(),
            ConstraintKind::Trend => self.trend.is_some(),
            ConstraintKind::Soft => !self.soft.is_empty(),
            ConstraintKind::MoreSoft => self.soft.len() > 1,
            _ => false,
        }
    }

    pub(crate) fn kinds(&self) -> impl Iterator<Item = ConstraintKind> {
        ConstraintKind::ALL.iter().copied().filter(|&kind| self.has(kind))
    }

    /// Whether it asks anything.
    pub(crate) fn asks(&self) -> bool {
        self.kinds().next().is_some()
    }

    /// Takes in the `other` requests about `variable`.
    pub(crate) fn absorb(&mut self, other: Self, variable: &Variable) -> Result<(), Error> {
        use ConstraintKind::{Histogram, LocalMean, Proportions, Trend};
        let clashes = |&kind: &_| {
            self.has(kind) && [Proportions, Trend, LocalMean, Histogram].contains(&kind)
        };
        if let Some(kind) = other.kinds().find(clashes) {
            return Err(variable.error(format!("two requests give its {kind}")));
        }
        self.data.extend(other.data);
        self.initial.extend(other.initial);
        self.local_means.extend(other.local_means);
        self.histogram.extend(other.histogram);
        self.local_mean = self.local_mean.take().or(other.local_mean);
        self.proportions = self.proportions.take().or(other.proportions);
        self.trend = self.trend.take().or(other.trend);
        self.soft.extend(other.soft);
        Ok(())
    }

    pub(crate) fn check(&self, variable: &Variable, size: Size) -> Result<(), Error> {
        if let Some(kind) = self.kinds().find(|kind| !kind.applies_to(variable)) {
            return Err(kind.misplaced(variable));
        }
        let means = self.local_mean.iter().chain(self.local_means.iter().map(|(_, mean)| mean));
        check_sizes("local mean", means.clone().map(ValueGrid::size), size)?;
        check_sizes("initial grid", self.initial.iter().map(Grid::size), size)?;
        check_sizes("trend", self.trend.iter().map(LocalProportions::size), size)?;
        check_sizes("soft data", self.soft.iter().map(LocalProportions::size), size)?;
        if let Some((cell, value)) = self.data.iter().find(|(cell, _)| *cell >= size.cell_count()) {
            let problem = format!("the datum {value} in cell {cell} must lie in the {size} grid");
            return Err(variable.error(problem));
        }
        let problem = match &variable.legend {
            Some(legend) => {
                self.proportions
                    .iter()
                    .try_for_each(|shares| check_distribution(shares, legend))?;
                self.fault_in_facies(legend)
            }
            None => self.fault_in_values(),
        };
        problem.map_or(Ok(()), |problem| Err(variable.error(problem)))
    }

    fn fault_in_facies(&self, legend: &Legend) -> Option<String> {
        let count = legend.facies_count();
        let is_index = |index: f64| index.fract() == 0.0 && (0.0..count as f64).contains(&index);
        if let Some((cell, index)) = self.data.iter().find(|&&(_, index)| !is_index(index)) {
            return Some(format!(
                "the hard datum {index} in cell {cell} lies beyond the model's {count} facies"
            ));
        }
        if self.trend.iter().chain(&self.soft).any(|local| local.facies_count() != count) {
            return Some(format!("a trend or soft data need a value for each of {count} facies"));
        }
        let codes = legend.codes();
        let fits =
            |grid: &Grid| matches!(grid, Grid::Facies(grid) if grid.legend().codes() == codes);
        (!self.initial.iter().all(fits))
            .then(|| format!("an initial grid must have the codes {codes:?}"))
    }

    fn fault_in_values(&self) -> Option<String> {
        if let Some((cell, value)) = self.data.iter().find(|(_, value)| !value.is_finite()) {
            return Some(format!("the datum {value} in cell {cell} must be finite"));
        }
        if !self.histogram.iter().all(|value| value.is_finite()) {
            return Some("the values of a histogram must be finite".into());
        }
        let fits = |grid: &Grid| match grid {
            Grid::Values(grid) => !grid.values().iter().any(|value| value.is_infinite()),
            Grid::Facies(_) => false,
        };
        (!self.initial.iter().all(fits)).then(|| "an initial grid must have finite values".into())
    }
}
