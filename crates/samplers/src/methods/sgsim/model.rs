use geogrid::ValueGrid;
use mpstats::{NormalScores, Shape, VariogramModel};
use serde::{Deserialize, Serialize};

use super::simulation::Prepared;
use crate::engine::kriged::{self, Search};
use crate::error::check_range;
use crate::settings::settings;
use crate::steering::Variability;
use crate::stored::{require, stored};
use crate::{
    Accepted, Conditions, ConstraintKind, Error, Idle, KrigingPath, Lengths, Material, Simulation,
    Takes, ValueModel,
};

/// Whose histogram the realizations get.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Histogram {
    /// The training image's. The variogram is that of normal scores, and its sill is taken as one.
    Image,
    /// The same with that of the hard data.
    Data,
    /// A normal one, with the variogram's sill as its variance. Nothing is transformed.
    Normal,
}

settings! {
    /// The settings of sequential Gaussian simulation.
    pub struct Settings {
        /// The most data and simulated cells that a cell is kriged from.
        neighbours: usize = 48; 16,
        /// The order of the cells on each grid: "regular", or "random" and much slower.
        path: KrigingPath = KrigingPath::Regular; KrigingPath::Random,
        /// The most multiple grids. Derived: until the spacing is half the range.
        grids: Option<usize> = None; Some(3),
        /// Whose histogram to reproduce, through normal scores: the "image"'s, the "data"'s, or a
        /// "normal" one. Derived: the image's if there is one.
        histogram: Option<Histogram> = None,
        /// The mean of a normal histogram. Derived: the image's, or else the data's, or else zero.
        mean: Option<f64> = None,
        /// The structures to fit to the image: "spherical", "exponential" or "gaussian". If there
        /// are none, one or two of the best.
        shapes: Vec<Shape> = Vec::new(),
        /// The sides of the blocks on whose variances the fitted ranges are calibrated.
        calibrate: Vec<usize> = Vec::new(),
    }
}

stored! {
    /// A variogram and a histogram.
    pub struct Model {
        settings: Settings,
        variogram: VariogramModel,
        pub(super) lengths: Lengths,
        /// The image's, if its histogram is to be reproduced.
        pub(super) scores: Option<NormalScores>,
        /// Whether the variogram is fitted to the data of each job.
        #[serde(default)]
        pub(super) fits_data: bool,
        /// That of the image, if its histogram is reproduced.
        #[serde(default)]
        pub(super) variability: Option<Variability>,
    }
}

impl Settings {
    /// Takes the histogram of an image, and fits a variogram to its normal scores.
    pub fn train(&self, image: &ValueGrid) -> Result<Model, Error> {
        self.search().check()?;
        let values = match self.histogram {
            Some(Histogram::Normal) => image.values().to_vec(),
            _ => NormalScores::new(image.values().iter().copied())?.scores_of(image).into_values(),
        };
        let variogram = kriged::fit(image.size(), values, &self.shapes, &self.calibrate)?;
        self.assemble(variogram, Lengths::Cells, Some(image))
    }

    /// A model with a given variogram. An image, if there is one, gives only the histogram.
    pub fn with_variogram(
        &self,
        variogram: VariogramModel,
        lengths: Lengths,
        image: Option<&ValueGrid>,
    ) -> Result<Model, Error> {
        self.search().check()?;
        if !self.calibrate.is_empty() {
            return Err(Error::Setting {
                name: "calibrate",
                problem: "acts on a fitted variogram, not on a given one".into(),
            });
        }
        self.assemble(variogram, lengths, image)
    }

    /// A model that takes its variogram, and by default its histogram, from the hard data of each job,
    /// once any local mean is taken out of them.
    pub fn from_data(&self) -> Result<Model, Error> {
        let mut settings = self.clone();
        let is_normal = self.mean.is_some();
        settings.histogram.get_or_insert(if is_normal {
            Histogram::Normal
        } else {
            Histogram::Data
        });
        let unfitted = VariogramModel::new(1.0, Vec::new())?;
        Ok(Model {
            fits_data: true,
            ..settings.with_variogram(unfitted, Lengths::Coordinates, None)?
        })
    }

    fn assemble(
        &self,
        variogram: VariogramModel,
        lengths: Lengths,
        image: Option<&ValueGrid>,
    ) -> Result<Model, Error> {
        check_range("mean", self.mean, -1e30, 1e30)?;
        let mut settings = self.clone();
        let mut scores = None;
        let values = image.map(|image| image.values().iter().copied());
        match (
            *settings.histogram.get_or_insert(if image.is_some() {
                Histogram::Image
            } else {
                Histogram::Normal
            }),
            values,
        ) {
            (Histogram::Normal, values) => settings.mean = self.mean.or(values.and_then(mean)),
            _ if self.mean.is_some() => {
                return Err(Error::Setting {
                    name: "mean",
                    problem: "needs `histogram` to be \"normal\"".into(),
                });
            }
            (Histogram::Image, None) => {
                return Err(Error::Setting {
                    name: "histogram",
                    problem: "is the image's, but there is no image".into(),
                });
            }
            (Histogram::Image, Some(values)) => scores = Some(NormalScores::new(values)?),
            (Histogram::Data, _) => {}
        }
        let variability = image.filter(|_| scores.is_some()).map(Variability::of_values);
        Ok(Model { settings, variogram, lengths, scores, fits_data: false, variability })
    }

    pub(super) fn search(&self) -> Search {
        Search {
            neighbours: self.neighbours,
            path: self.path,
            grids: self.grids,
            is_empirical: false,
        }
    }
}

/// The mean of the finite values, if there are any.
pub(super) fn mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values
        .filter(|value| value.is_finite())
        .fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    (count > 0.0).then(|| sum / count)
}

impl crate::Train for Settings {
    type Model = Model;

    const TAKES: Takes = Takes::ImageOrVariograms;

    fn train_on(&self, material: Material) -> Result<Model, Error> {
        match material.into_values()? {
            (image, Some(given)) => {
                self.with_variogram(given, Lengths::Coordinates, image.as_ref())
            }
            (image, None) => self.train(&image.ok_or_else(crate::train::one_image)?),
        }
    }

    fn bytes_per_cell(_: usize) -> usize {
        24
    }
}

impl Model {
    /// The settings, with what was derived filled in.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The variogram. That of a model [from data](Settings::from_data) is a pure nugget.
    pub fn variogram(&self) -> &VariogramModel {
        &self.variogram
    }

    fn check(&self) -> Result<(), Error> {
        self.settings.search().check()?;
        check_range("mean", self.settings.mean, -1e30, 1e30)?;
        let needs_scores = self.settings.histogram.map(|histogram| histogram == Histogram::Image);
        require(needs_scores == Some(self.scores.is_some()), "normal scores")
    }
}

impl ValueModel for Model {
    fn prepare<'a>(
        &'a self,
        conditions: &Conditions,
    ) -> Result<Box<dyn Simulation<ValueGrid> + 'a>, Error> {
        self.check()?;
        Ok(Box::new(Prepared::new(self, conditions)?))
    }

    fn accepts(&self) -> Accepted {
        Accepted::DATA.with(&[ConstraintKind::LocalMean, ConstraintKind::Fluctuation])
    }

    fn idle_settings(&self, _: Option<&Conditions>) -> Vec<Idle> {
        Idle::by([(
            self.lengths == Lengths::Coordinates && !self.fits_data,
            &["shapes"][..],
            kriged::BESIDE_A_VARIOGRAM,
        )])
    }
}
