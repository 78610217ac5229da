use serde::{Deserialize, Serialize};

use crate::Error;
use crate::ellipsoid::unit_axes;

/// How a structure rises to its sill. The range is GSLIB's practical one: where the exponential and
/// the Gaussian reach 95%.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Shape {
    /// 1.5h − 0.5h³, up to h = 1.
    Spherical,
    /// 1 − exp(−3h).
    Exponential,
    /// 1 − exp(−3h²).
    Gaussian,
}

impl Shape {
    /// The correlation at the squared distance `squared`, in ranges.
    pub(crate) fn correlation(self, squared: f64) -> f64 {
        match self {
            Self::Spherical if squared >= 1.0 => 0.0,
            Self::Spherical => 1.0 - squared.sqrt() * (1.5 - 0.5 * squared),
            Self::Exponential => (-3.0 * squared.sqrt()).exp(),
            Self::Gaussian => (-3.0 * squared).exp(),
        }
    }
}

/// The squares of lags over shorter ranges would overflow.
const LEAST_RANGE: f64 = 1e-100;

/// One of the nested structures of a [`VariogramModel`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Structure {
    /// Its shape.
    pub shape: Shape,
    /// Its contribution to the variance.
    pub sill: f64,
    /// Its major, minor and vertical range.
    pub ranges: [f64; 3],
    /// Its azimuth, dip and roll, as for an [`Ellipsoid`](crate::Ellipsoid).
    #[serde(default)]
    pub angles: [f64; 3],
}

impl Structure {
    /// The rows of the matrix that turns a lag into ranges.
    pub(crate) fn metric(&self) -> [[f64; 3]; 3] {
        let axes = unit_axes(self.angles);
        [0, 1, 2].map(|principal| {
            axes[principal].map(|part| part / self.ranges[principal].max(LEAST_RANGE))
        })
    }
}

pub(crate) fn squared_length(metric: &[[f64; 3]; 3], [x, y, z]: [f64; 3]) -> f64 {
    metric.iter().map(|[a, b, c]| (a * x + b * y + c * z).powi(2)).sum()
}

/// A nugget and nested anisotropic structures, by GSLIB's conventions (Deutsch and Journel, 1998).
///
/// ```
/// use mpstats::{Shape, Structure, VariogramModel};
///
/// let east = Structure { shape: Shape::Spherical, sill: 0.9, ranges: [40.0, 10.0, 1.0], angles: [90.0, 0.0, 0.0] };
/// let model = VariogramModel::new(0.1, vec![east])?;
/// assert!((model.value([20.0, 0.0, 0.0]) - (0.1 + 0.9 * 0.6875)).abs() < 1e-12);
/// assert_eq!(model.covariance([0.0, 20.0, 0.0]), 0.0);
/// # Ok::<(), mpstats::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct VariogramModel {
    nugget: f64,
    #[serde(rename = "structure")]
    structures: Vec<Structure>,
    #[serde(skip)]
    metrics: Vec<[[f64; 3]; 3]>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Unchecked {
    nugget: f64,
    structure: Vec<Structure>,
}

impl TryFrom<Unchecked> for VariogramModel {
    type Error = Error;

    fn try_from(given: Unchecked) -> Result<Self, Error> {
        Self::new(given.nugget, given.structure)
    }
}

impl VariogramModel {
    /// Refuses a negative sill, a range that is not positive, and a model without variance. The vertical
    /// range of a structure without dip or roll may be 0, which leaves the layers unrelated.
    pub fn new(nugget: f64, structures: Vec<Structure>) -> Result<Self, Error> {
        let is_variance = |value: f64| value >= 0.0 && value.is_finite();
        for (number, Structure { sill, ranges, angles, .. }) in (1..).zip(&structures) {
            // Flat models often give none, and a level structure needs none on a flat grid.
            let lacks_vertical = ranges[2] == 0.0 && angles[1..] == [0.0; 2];
            let is_valid = is_variance(*sill)
                && ranges[..if lacks_vertical { 2 } else { 3 }]
                    .iter()
                    .all(|range| *range > LEAST_RANGE)
                && angles.iter().all(|angle| angle.is_finite());
            if !is_valid {
                return Err(Error::Variogram(format!(
                    "structure {number} has sill {sill}, ranges {ranges:?} and angles {angles:?}: a sill must be zero or more, the ranges above zero, and the angles finite"
                )));
            }
        }
        let model = Self {
            nugget,
            metrics: structures.iter().map(Structure::metric).collect(),
            structures,
        };
        if !(is_variance(nugget) && model.sill().is_normal()) {
            return Err(Error::Variogram(format!(
                "the nugget is {nugget} and the total sill {}: the one must be zero or more, and the other above zero",
                model.sill()
            )));
        }
        Ok(model)
    }

    /// The variance that has no spatial structure.
    pub fn nugget(&self) -> f64 {
        self.nugget
    }

    /// The nested structures.
    pub fn structures(&self) -> &[Structure] {
        &self.structures
    }

    /// Whether a structure has a vertical range of 0.
    pub fn is_flat(&self) -> bool {
        self.structures.iter().any(|structure| structure.ranges[2] == 0.0)
    }

    /// The total variance.
    pub fn sill(&self) -> f64 {
        self.nugget + self.structures.iter().map(|structure| structure.sill).sum::<f64>()
    }

    /// The covariance at `lag`.
    pub fn covariance(&self, lag: [f64; 3]) -> f64 {
        if lag == [0.0; 3] {
            return self.sill();
        }
        let parts = self.structures.iter().zip(&self.metrics);
        parts
            .map(|(structure, metric)| {
                structure.sill * structure.shape.correlation(squared_length(metric, lag))
            })
            .sum()
    }

    /// The semivariogram at `lag`.
    pub fn value(&self, lag: [f64; 3]) -> f64 {
        self.sill() - self.covariance(lag)
    }

    /// The same model with another total sill.
    pub fn with_sill(&self, sill: f64) -> Result<Self, Error> {
        let factor = sill / self.sill();
        let scaled =
            |structure: &Structure| Structure { sill: structure.sill * factor, ..*structure };
        Self::new(self.nugget * factor, self.structures.iter().map(scaled).collect())
    }

    /// How far the ranges reach along x, y and z.
    pub(crate) fn extent(&self) -> [f64; 3] {
        [0, 1, 2].map(|axis| {
            let of_structure = |structure: &Structure| {
                // A direction's rounding error must not let an endless range reach across it.
                let parts = unit_axes(structure.angles)
                    .into_iter()
                    .zip(structure.ranges)
                    .filter(|(unit, _)| unit[axis].abs() > 1e-9);
                parts.map(|(unit, range)| (unit[axis] * range).powi(2)).sum::<f64>().sqrt()
            };
            self.structures.iter().map(of_structure).fold(0.0, f64::max)
        })
    }
}
