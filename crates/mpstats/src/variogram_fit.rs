use geogrid::ValueGrid;
use serde::Serialize;

use crate::pattern_search::minimize;
use crate::variogram_model::squared_length;
use crate::{Error, Offset, PairSearch, Shape, Structure, Variogram, VariogramModel};

/// In degrees: half of the angle between two directions, so that each pair counts in one.
const TOLERANCE: f64 = 22.5;

/// Where the longest range starts, as a share of the longest lag.
const STARTING_RANGE: f64 = 0.6;

/// The first and the last step of the search. A smaller last one fits no better.
const SEARCH_STEPS: [f64; 2] = [0.5, 0.005];

const STEPS: [Offset; 9] = [
    [1, 0, 0],
    [0, 1, 0],
    [0, 0, 1],
    [1, 1, 0],
    [1, -1, 0],
    [2, 1, 0],
    [1, 2, 0],
    [2, -1, 0],
    [1, -2, 0],
];

/// The lags in each direction of scattered data.
const DATA_LAGS: usize = 12;

/// A second structure must cut the misfit to this share to be kept.
const WORTHWHILE: f64 = 0.7;

/// An experimental variogram with its direction.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Direction {
    /// The direction, as a unit vector.
    pub unit: [f64; 3],
    /// The variogram, with its lags as distances.
    pub variogram: Variogram,
}

/// Experimental variograms in several directions, to which a model is fitted.
///
/// ```
/// use geogrid::{Size, generate::Layers};
/// use mpstats::Directions;
///
/// let layers = Layers::default().draw(Size::new(120, 120, 1)?, 1)?;
/// let model = Directions::of_grid(&layers)?.fit(&[])?;
/// assert!(model.value([4.0, 0.0, 0.0]) < model.value([0.0, 4.0, 0.0]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Directions {
    /// The variance of the values, which becomes the model's sill.
    pub variance: f64,
    /// The directions that have pairs.
    pub directions: Vec<Direction>,
}

/// A point to fit.
struct Target {
    lag: [f64; 3],
    /// The correlation that the variogram stands for.
    correlation: f64,
    weight: f64,
}

pub(crate) fn variance(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let finite = values.filter(|value| value.is_finite());
    let count = finite.clone().count() as f64;
    let mean = finite.clone().sum::<f64>() / count;
    finite.map(|value| (value - mean).powi(2)).sum::<f64>() / count
}

impl Directions {
    /// Along the axes and six horizontal diagonals, over a third of the grid, in its unit of length.
    pub fn of_grid(grid: &ValueGrid) -> Result<Self, Error> {
        let axes = grid.size().axes();
        let cell = grid.geometry().cell();
        let mut directions = Vec::new();
        for step in STEPS {
            let moving = (0..3).filter(|&axis| step[axis] != 0);
            let lags = moving
                .map(|axis| (axes[axis] + 1) / 3 / step[axis].unsigned_abs() as usize)
                .min()
                .unwrap_or(0);
            if lags > 0 {
                let lag = [0, 1, 2].map(|axis| f64::from(step[axis]) * cell[axis]);
                let length = lag.iter().map(|part| part * part).sum::<f64>().sqrt();
                let mut variogram = Variogram::along(grid, step, lags)?;
                variogram.lags.iter_mut().for_each(|lag| *lag *= length);
                directions.push(Direction { unit: lag.map(|part| part / length), variogram });
            }
        }
        Ok(Self::new(grid.values(), directions))
    }

    /// In four azimuths and upwards, over a third of the data's extent.
    pub fn of_points(positions: &[[f64; 3]], values: &[f64]) -> Result<Self, Error> {
        let [east, north, up] = [0, 1, 2].map(|axis| {
            let along = || positions.iter().map(|position| position[axis]);
            (along().fold(f64::NAN, f64::max) - along().fold(f64::NAN, f64::min)).max(0.0)
        });
        let mut directions = Vec::new();
        for azimuth in [Some(90.0), Some(0.0), None, Some(45.0), Some(135.0_f64)] {
            let lag =
                if azimuth.is_some() { east.hypot(north) } else { up } / (3 * DATA_LAGS) as f64;
            if lag > 0.0 {
                let mut search = PairSearch::new(lag, DATA_LAGS);
                search.dip_tolerance = TOLERANCE;
                if let Some(azimuth) = azimuth {
                    search.azimuth = azimuth;
                    search.azimuth_tolerance = TOLERANCE;
                    // Beds are thin, so a level pair must be level to a small share of the thickness.
                    search.vertical_bandwidth = up / 50.0;
                } else {
                    search.dip = 90.0;
                }
                let unit = azimuth
                    .map(f64::to_radians)
                    .map_or([0.0, 0.0, 1.0], |angle| [angle.sin(), angle.cos(), 0.0]);
                directions.push(Direction {
                    unit,
                    variogram: Variogram::of_points(positions, values, values, &search)?,
                });
            }
        }
        Ok(Self::new(values, directions))
    }

    fn new(values: &[f64], mut directions: Vec<Direction>) -> Self {
        directions.retain(|direction| direction.variogram.pairs.iter().any(|&pairs| pairs > 0));
        Self { variance: variance(values.iter().copied()), directions }
    }

    /// The model of least weighted squares with a nugget and a structure of each of `shapes`; with
    /// none given, one or two of the best. The structures share an azimuth, and do not dip.
    ///
    /// Each direction counts alike. Within it, a lag weighs by its pairs over its distance.
    pub fn fit(&self, shapes: &[Shape]) -> Result<VariogramModel, Error> {
        if !self.variance.is_normal() || self.directions.is_empty() || shapes.len() > 4 {
            return Err(Error::Variogram(
                "a variogram's fit needs pairs of values that differ, and at most 4 structures"
                    .into(),
            ));
        }
        let fit = Fit::new(self);
        let best = |candidates: &[&[Shape]]| {
            candidates
                .iter()
                .map(|shapes| fit.run(shapes))
                .min_by(|a, b| a.0.total_cmp(&b.0))
                .expect("there is a candidate")
        };
        let (_, nugget, structures) = if shapes.is_empty() {
            let one = best(&[&[Shape::Spherical], &[Shape::Exponential], &[Shape::Gaussian]]);
            let two = best(&[
                &[one.2[0].shape, Shape::Spherical],
                &[Shape::Spherical, Shape::Exponential],
            ]);
            if two.0 < WORTHWHILE * one.0 { two } else { one }
        } else {
            fit.run(shapes)
        };
        VariogramModel::new(nugget, structures)?.with_sill(self.variance)
    }
}

/// The parameters are the azimuth in radians, and for each structure the logarithms of its sill
/// over the nugget and of its ranges along the `axes`.
struct Fit {
    targets: Vec<Target>,
    /// Which of x, y and z the directions span, with the shortest and the longest lag along it.
    axes: Vec<(usize, [f64; 2])>,
}

impl Fit {
    fn new(given: &Directions) -> Self {
        let mut targets = Vec::new();
        for Direction { unit, variogram } in &given.directions {
            let first = targets.len();
            let mut next = 0;
            for (place, &lag) in variogram.lags.iter().enumerate() {
                if place >= next && variogram.pairs[place] > 0 {
                    // Far lags change slowly, so one stands for several.
                    next = place + 1 + place / 6;
                    let weight = (next - place) as f64 * variogram.pairs[place] as f64 / lag;
                    let correlation = 1.0 - variogram.values[place] / given.variance;
                    targets.push(Target { lag: unit.map(|part| part * lag), correlation, weight });
                }
            }
            let total: f64 = targets[first..].iter().map(|target| target.weight).sum();
            targets[first..].iter_mut().for_each(|target| target.weight /= total);
        }
        let span = |axis: usize| {
            let along =
                targets.iter().map(|target| target.lag[axis].abs()).filter(|lag| *lag > 1e-9);
            Some((axis, [along.clone().reduce(f64::min)?, along.reduce(f64::max)?]))
        };
        Self { axes: (0..3).filter_map(span).collect(), targets }
    }

    fn structures(&self, shapes: &[Shape], parameters: &[f64]) -> (f64, Vec<Structure>) {
        let is_areal = self.axes.iter().filter(|(axis, _)| *axis < 2).count() == 2;
        let azimuth = if is_areal { parameters[0].to_degrees() } else { 90.0 };
        let of_structures = parameters[1..].chunks(1 + self.axes.len());
        let share = |parameter_group: &[f64]| parameter_group[0].clamp(-12.0, 12.0).exp();
        let total = 1.0 + of_structures.clone().map(share).sum::<f64>();
        let structure = |(&shape, parameter_group): (&Shape, &[f64])| {
            let mut ranges = [f64::NAN; 3];
            for (&(axis, [shortest, longest]), logarithm) in
                self.axes.iter().zip(&parameter_group[1..])
            {
                ranges[axis] = logarithm.exp().clamp(shortest / 2.0, 100.0 * longest);
            }
            // An axis without pairs takes the shortest of the other ranges.
            let least = ranges.into_iter().fold(f64::NAN, f64::min);
            let ranges = ranges.map(|range| if range.is_nan() { least } else { range });
            Structure {
                shape,
                sill: share(parameter_group) / total,
                ranges,
                angles: [azimuth, 0.0, 0.0],
            }
        };
        (1.0 / total, shapes.iter().zip(of_structures).map(structure).collect())
    }

    /// The misfit, the nugget and the structures, for a sill of one.
    fn run(&self, shapes: &[Shape]) -> (f64, f64, Vec<Structure>) {
        let misfit = |parameters: &[f64]| {
            let parts: Vec<_> = self
                .structures(shapes, parameters)
                .1
                .iter()
                .map(|structure| (*structure, structure.metric()))
                .collect();
            let error = |target: &Target| {
                let of = |(structure, metric): &(Structure, _)| {
                    structure.sill * structure.shape.correlation(squared_length(metric, target.lag))
                };
                target.weight * (parts.iter().map(of).sum::<f64>() - target.correlation).powi(2)
            };
            self.targets.iter().map(error).sum()
        };
        let from =
            |azimuth: f64| {
                let mut start = vec![azimuth.to_radians()];
                for number in 1..=shapes.len() {
                    let share = (number as f64 / shapes.len() as f64).powi(2) * STARTING_RANGE;
                    start.push(2.0);
                    start.extend(self.axes.iter().map(|(_, [shortest, longest])| {
                        (share * longest).max(2.0 * shortest).ln()
                    }));
                }
                minimize(start, SEARCH_STEPS, misfit)
            };
        let straight = from(90.0);
        let oblique = from(45.0);
        let (parameters, misfit) = if oblique.1 < straight.1 { oblique } else { straight };
        let (nugget, mut structures) = self.structures(shapes, &parameters);
        for Structure { ranges, angles, .. } in &mut structures {
            if ranges[0] < ranges[1] {
                ranges.swap(0, 1);
                angles[0] += 90.0;
            }
            angles[0] = angles[0].rem_euclid(180.0);
        }
        (misfit, nugget, structures)
    }
}
