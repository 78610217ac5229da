use geogrid::{Code, Size};
use mpstats::Offset;
use serde::Serialize;

use crate::Band;

/// One of a grid's axes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Axis {
    /// Eastwards.
    X,
    /// Northwards.
    Y,
    /// Upwards.
    Z,
}

impl Axis {
    pub(crate) const ALL: [Self; 3] = [Self::X, Self::Y, Self::Z];

    pub(crate) fn step(self) -> Offset {
        Self::ALL.map(|axis| i32::from(axis == self))
    }

    pub(crate) fn length(self, size: Size) -> usize {
        size.axes()[self as usize]
    }

    /// How many lags of a variogram are compared on a grid of `size`.
    pub(crate) fn variogram_lags(self, size: Size) -> usize {
        (self.length(size) / 3).min(40)
    }
}

/// What a [`Curve`] shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Statistic {
    /// A facies' proportion in each layer, counted from 0 at the bottom.
    VerticalProportion,
    /// A facies' proportion in the cells where the trend gives it about the probability x.
    LocalProportion,
    /// The variogram of a facies' indicator or of a continuous property, by lag in cells.
    Variogram,
    /// The cross variogram of two facies' indicators, by lag in cells.
    CrossVariogram,
    /// The share of a facies' runs that are at least x cells long.
    Runs,
    /// The share of the strings of x cells that lie wholly in a facies.
    ConnectedStrings,
    /// The chance that two cells of a facies, x cells apart, lie in one body.
    Connectivity,
    /// The difference from the image's multiple-point histogram, with the points x cells apart.
    HistogramDifference,
    /// The share of a continuous property's values in the bin whose centre is x.
    Histogram,
    /// A continuous property's quantile at the probability x.
    Quantiles,
}

/// A statistic's band over the ensemble, beside the line that it should follow.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Curve {
    /// What is shown.
    pub statistic: Statistic,
    /// The facies that it is of: none, one or two.
    pub facies: Vec<Code>,
    /// The axis along which it is counted.
    pub axis: Option<Axis>,
    /// The abscissae.
    pub x: Vec<f64>,
    /// The image's or the trend's value at each, or NaN where there is none.
    pub reference: Vec<f64>,
    /// The realizations' values at each.
    pub band: Vec<Band>,
}

/// One grid's line for a [`Curve`].
pub(crate) struct Line {
    pub statistic: Statistic,
    pub facies: Vec<Code>,
    pub axis: Option<Axis>,
    pub x: Vec<f64>,
    pub y: Vec<f64>,
}

impl Line {
    /// A line over 1, 2, 3 and so on.
    pub fn new(statistic: Statistic, facies: &[Code], axis: Option<Axis>, y: Vec<f64>) -> Self {
        let x = (1..=y.len()).map(|x| x as f64).collect();
        Self { statistic, facies: facies.to_vec(), axis, x, y }
    }

    pub fn over(self, x: impl IntoIterator<Item = f64>) -> Self {
        Self { x: x.into_iter().collect(), ..self }
    }
}

/// The reference lines, and each realization's values along them.
pub(crate) struct Bundle {
    references: Vec<Line>,
    realizations: Vec<Vec<f64>>,
}

impl Bundle {
    pub fn new(references: Vec<Line>) -> Self {
        Self { references, realizations: Vec::new() }
    }

    /// Each reference line of a statistic, with its match among `lines`.
    pub fn matched<'a>(
        &'a self,
        statistic: Statistic,
        lines: &'a [Line],
    ) -> impl Iterator<Item = (&'a Line, &'a Line)> {
        self.references.iter().zip(lines).filter(move |(line, _)| line.statistic == statistic)
    }

    /// `lines` must match the references in order and in length.
    pub fn add(&mut self, lines: &[Line]) {
        let mut values = Vec::with_capacity(lines.iter().map(|line| line.y.len()).sum());
        values.extend(lines.iter().flat_map(|line| &line.y));
        self.realizations.push(values);
    }

    pub fn into_curves(self) -> Vec<Curve> {
        let mut bands = (0..)
            .map(|point: usize| Band::of(self.realizations.iter().map(|values| values[point])));
        let curve = |Line { statistic, facies, axis, x, y }| {
            let band = bands.by_ref().take(y.len()).collect();
            Curve { statistic, facies, axis, x, reference: y, band }
        };
        self.references.into_iter().filter(|line| !line.y.is_empty()).map(curve).collect()
    }
}

/// The largest size that fits in both.
pub(crate) fn shared_size(first: Size, second: Size) -> Size {
    let [nx, ny, nz] = Axis::ALL.map(|axis| axis.length(first).min(axis.length(second)));
    Size::new(nx, ny, nz).expect("it is no larger than a valid size")
}
