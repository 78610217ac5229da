//! Fitting and calibrating the variograms of an image or of data.

use geogrid::{Grid, Kind, Legend, MISSING, PointSet, Size, ValueGrid};
use mpstats::{Directions, NormalScores, Shape, VariogramModel, dispersion_variance};
use serde::{Deserialize, Serialize};

use super::{FaciesVariogram, Variograms};
use crate::Error;

/// Points with more distinct whole numbers than this are taken for a continuous property.
const MOST_FACIES: usize = 12;

/// What a [`Study`] does.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct StudyOptions {
    /// The structures to fit; by default one or two of the best.
    pub shapes: Vec<Shape>,
    /// Whether to take continuous values as they are, and not their normal scores.
    pub raw: bool,
    /// Whether to correct the ranges by the dispersion variances, which takes an image.
    pub calibrate: bool,
    /// The sides of the blocks whose variances are compared; by default those of 2, 5 and 10 that fit.
    pub blocks: Vec<usize>,
}

/// Experimental variograms and their models. It displays as tables, and draws a [plot](Self::plot).
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Study {
    /// Whether the values were turned into normal scores.
    pub normal_scores: bool,
    /// The continuous property, or each facies' indicator.
    pub variables: Vec<Variable>,
}

/// One variable of a [`Study`].
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Variable {
    /// The facies' code and proportion, for an indicator.
    pub facies: Option<(geogrid::Code, f64)>,
    /// The experimental variograms.
    pub experimental: Directions,
    /// The model that fits them.
    pub fitted: VariogramModel,
    /// The same with its ranges corrected.
    pub calibrated: Option<VariogramModel>,
    /// The dispersion variances, for an image.
    pub dispersions: Vec<Dispersion>,
}

/// The variance of the averages over one block.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Dispersion {
    /// The block.
    pub block: Size,
    /// In the image.
    pub measured: f64,
    /// By the fitted model.
    pub fitted: f64,
    /// By the calibrated one.
    pub calibrated: Option<f64>,
}

impl Study {
    /// Studies an image, in the unit of its coordinates.
    pub fn of_image(image: &Grid, options: &StudyOptions) -> Result<Self, Error> {
        let geometry = *image.geometry();
        let size = image.size();
        let fits = |side: &usize| size.axes().iter().all(|&cells| cells == 1 || cells >= 2 * side);
        let sides = if options.blocks.is_empty() {
            [2, 5, 10].into_iter().filter(fits).collect()
        } else {
            options.blocks.clone()
        };
        let blocks = sides.iter().map(|&side| size.cube(side)).collect::<Result<Vec<_>, _>>()?;
        let (values, legend) = match image {
            Grid::Values(image) => (image.values().to_vec(), None),
            Grid::Facies(image) => {
                let code = |&cell: &u8| {
                    if cell == MISSING {
                        f64::NAN
                    } else {
                        image.legend().codes()[usize::from(cell)] as f64
                    }
                };
                (image.cells().iter().map(code).collect(), Some(image.legend()))
            }
        };
        Self::new(values, legend, options, |values| {
            let image = ValueGrid::new(geometry, values)?;
            let mut variable = Variable::fit(Directions::of_grid(&image)?, options)?;
            variable.calibrated = options
                .calibrate
                .then(|| variable.fitted.calibrated(&image, &blocks))
                .transpose()?;
            for &block in &blocks {
                let by = |model: &VariogramModel| model.dispersion_variance(block, geometry.cell());
                let measured = dispersion_variance(&image, block)?;
                variable.dispersions.push(Dispersion {
                    block,
                    measured,
                    fitted: by(&variable.fitted),
                    calibrated: variable.calibrated.as_ref().map(by),
                });
            }
            Ok(variable)
        })
    }

    /// Studies scattered data. Without a `kind`, a few distinct whole numbers are taken for facies.
    pub fn of_points(
        points: &PointSet,
        kind: Option<Kind>,
        options: &StudyOptions,
    ) -> Result<Self, Error> {
        if options.calibrate {
            return Err(Error::Job("calibration needs the blocks of an image: give `ti`".into()));
        }
        let values = points.numbers()?;
        let positions: Vec<_> = points.points().iter().map(|point| point.position).collect();
        let are_whole = values.iter().all(|value| value.is_nan() || value.fract() == 0.0);
        let legend = match kind {
            Some(Kind::Facies) if !are_whole => {
                return Err(Error::Job("facies codes must be whole numbers".into()));
            }
            Some(Kind::Facies) => Some(points.legend()?),
            Some(Kind::Continuous) => None,
            None => points
                .legend()
                .ok()
                .filter(|legend| are_whole && legend.facies_count() <= MOST_FACIES),
        };
        Self::new(values, legend.as_ref(), options, |values| {
            Variable::fit(Directions::of_points(&positions, &values)?, options)
        })
    }

    fn new(
        mut values: Vec<f64>,
        legend: Option<&Legend>,
        options: &StudyOptions,
        study: impl Fn(Vec<f64>) -> Result<Variable, Error>,
    ) -> Result<Self, Error> {
        let Some(legend) = legend else {
            if !options.raw {
                let scores = NormalScores::new(values.iter().copied())?;
                values.iter_mut().for_each(|value| *value = scores.score(*value));
            }
            return Ok(Self { normal_scores: !options.raw, variables: vec![study(values)?] });
        };
        let informed = values.iter().filter(|value| !value.is_nan()).count();
        let mut variables = Vec::new();
        for &code in legend.codes().iter().filter(|&&code| values.contains(&(code as f64))) {
            let indicator: Vec<_> = values
                .iter()
                .map(|&value| if value.is_nan() { value } else { (value == code as f64).into() })
                .collect();
            let proportion =
                indicator.iter().filter(|&&value| value == 1.0).count() as f64 / informed as f64;
            variables.push(Variable { facies: Some((code, proportion)), ..study(indicator)? });
        }
        Ok(Self { normal_scores: false, variables })
    }

    /// The calibrated models, or else the fitted ones, to simulate with.
    pub fn variograms(&self) -> Variograms {
        let facies = self.variables.iter().flat_map(|variable| variable.facies);
        Variograms {
            normal_scores: self.normal_scores,
            models: self
                .variables
                .iter()
                .map(|variable| variable.calibrated.as_ref().unwrap_or(&variable.fitted).clone())
                .collect(),
            facies: facies.map(|(code, proportion)| FaciesVariogram { code, proportion }).collect(),
        }
    }
}

impl Variable {
    fn fit(experimental: Directions, options: &StudyOptions) -> Result<Self, Error> {
        Ok(Self {
            facies: None,
            fitted: experimental.fit(&options.shapes)?,
            experimental,
            calibrated: None,
            dispersions: Vec::new(),
        })
    }
}
