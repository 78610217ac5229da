use geogrid::{FaciesGrid, Geometry, Legend, MISSING};
use mpstats::{Correlations, Shape, VariogramModel, information_range};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::simulation::Prepared;
use crate::engine::kriged::{self, Search};
use crate::images::proportions_of;
use crate::settings::settings;
use crate::steering::Variability;
use crate::stored::{check_proportions, require, stored};
use crate::{Accepted, Conditions, Error, Idle, KrigingPath, Lengths, Material, Simulation, Takes};

settings! {
    /// The settings of sequential indicator simulation.
    pub struct Settings {
        /// The most data and simulated cells that a cell is kriged from.
        neighbours: usize = 48; 16,
        /// The order of the cells on each grid: "regular", or "random" and much slower.
        path: KrigingPath = KrigingPath::Regular; KrigingPath::Random,
        /// The most multiple grids. Derived: until the spacing is half the range.
        grids: Option<usize> = None; Some(3),
        /// Whether to make up for the continuity that is lost by clipping probabilities to [0, 1],
        /// and for the variance that changes with local means; and to steer towards given targets.
        compensate: bool = true; false,
        /// Whether to krige with the image's own correlations at each lag, in place of a model.
        empirical: bool = false,
        /// The structures to fit to the image: "spherical", "exponential" or "gaussian".
        shapes: Vec<Shape> = vec![Shape::Spherical, Shape::Exponential],
        /// The sides of the blocks on whose variances the fitted ranges are calibrated.
        calibrate: Vec<usize> = Vec::new(),
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Continuity {
    /// A model for all facies, or one for each.
    Models(Vec<VariogramModel>, Lengths),
    Empirical(FaciesGrid),
}

stored! {
    /// The facies, their proportions and their indicator variograms.
    pub struct Model {
        settings: Settings,
        pub(super) legend: Legend,
        pub(super) proportions: Vec<f64>,
        continuity: Continuity,
        #[serde(default)]
        pub(super) variability: Option<Variability>,
    }
}

impl Settings {
    /// Fits a variogram to each facies of an image.
    pub fn train(&self, image: &FaciesGrid) -> Result<Model, Error> {
        self.search().check()?;
        let proportions = proportions_of(image)?;
        // Two facies have one variogram.
        let distinct = if proportions.len() == 2 { 1 } else { proportions.len() };
        let fit = |facies: usize| {
            if proportions[facies].fract() == 0.0 {
                return Ok(VariogramModel::new(1.0, Vec::new())?);
            }
            let indicator = |&cell: &u8| {
                if cell == MISSING { f64::NAN } else { (usize::from(cell) == facies).into() }
            };
            kriged::fit(
                image.size(),
                image.cells().iter().map(indicator).collect(),
                &self.shapes,
                &self.calibrate,
            )
        };
        let continuity = match self.empirical {
            true => Continuity::Empirical(image.clone()),
            false => Continuity::Models(
                (0..distinct).into_par_iter().map(fit).collect::<Result<_, Error>>()?,
                Lengths::Cells,
            ),
        };
        Ok(Model {
            settings: self.clone(),
            legend: image.legend().clone(),
            proportions,
            continuity,
            variability: Some(Variability::of_facies(image)),
        })
    }

    /// A model without an image: from one variogram for all facies, or one for each. Their sills do
    /// not matter, but for the nugget's share.
    pub fn with_variograms(
        &self,
        legend: Legend,
        proportions: Vec<f64>,
        mut variograms: Vec<VariogramModel>,
        lengths: Lengths,
    ) -> Result<Model, Error> {
        self.search().check()?;
        if self.empirical || !self.calibrate.is_empty() {
            return Err(Error::Input(
                "`empirical` and `calibrate` take the image's continuity, not a given variogram"
                    .into(),
            ));
        }
        let facies = legend.facies_count();
        if ![1, facies].contains(&variograms.len()) {
            return Err(Error::Input(format!(
                "{facies} facies take one variogram, or one each, not {}",
                variograms.len()
            )));
        }
        crate::checker::check_distribution(&proportions, &legend)?;
        if variograms.iter().all(|variogram| *variogram == variograms[0]) {
            variograms.truncate(1);
        }
        Ok(Model {
            settings: self.clone(),
            legend,
            proportions,
            continuity: Continuity::Models(variograms, lengths),
            variability: None,
        })
    }

    pub(super) fn search(&self) -> Search {
        Search {
            neighbours: self.neighbours,
            path: self.path,
            grids: self.grids,
            is_empirical: self.empirical,
        }
    }
}

impl crate::Train for Settings {
    type Model = Model;

    const TAKES: Takes = Takes::ImageOrVariograms;

    fn train_on(&self, material: Material) -> Result<Model, Error> {
        match material.variograms {
            Some(given) => self.with_variograms(
                given.legend,
                given.proportions,
                given.models,
                Lengths::Coordinates,
            ),
            None => self.train(&material.into_image()?),
        }
    }

    fn bytes_per_cell(_: usize) -> usize {
        24
    }
}

impl Model {
    /// The settings.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// One variogram for all facies, or one for each; or none if the correlations are empirical.
    pub fn variograms(&self) -> &[VariogramModel] {
        if let Continuity::Models(models, _) = &self.continuity { models } else { &[] }
    }

    pub(super) fn correlations(&self, geometry: &Geometry) -> Vec<Correlations> {
        match &self.continuity {
            Continuity::Models(models, lengths) => {
                models.iter().map(|model| lengths.correlations(model, geometry)).collect()
            }
            Continuity::Empirical(image) => kriged::measured(
                image,
                information_range(image, 0.02).map(|range| (2.0 * range).ceil() as usize),
            ),
        }
    }

    fn check(&self) -> Result<(), Error> {
        self.settings.search().check()?;
        check_proportions(std::slice::from_ref(&self.proportions), &self.legend)?;
        let fits = match &self.continuity {
            Continuity::Models(models, _) => {
                [1, self.legend.facies_count()].contains(&models.len())
            }
            Continuity::Empirical(image) => {
                proportions_of(image)?;
                image.legend().codes() == self.legend.codes()
            }
        };
        require(fits, "variograms")
    }
}

impl crate::Model for Model {
    fn legend(&self) -> &Legend {
        &self.legend
    }

    fn prepare<'a>(&'a self, conditions: &Conditions) -> Result<Box<dyn Simulation + 'a>, Error> {
        self.check()?;
        Ok(Box::new(Prepared::new(self, conditions)?))
    }

    fn image_proportions(&self) -> Vec<Vec<f64>> {
        vec![self.proportions.clone()]
    }

    fn accepts(&self) -> Accepted {
        Accepted::FACIES.with(&[crate::ConstraintKind::Fluctuation])
    }

    fn idle_settings(&self, _: Option<&Conditions>) -> Vec<Idle> {
        let is_given = matches!(self.continuity, Continuity::Models(_, Lengths::Coordinates));
        Idle::by([
            (
                self.settings.empirical,
                &["shapes", "calibrate"][..],
                "does nothing beside `empirical`",
            ),
            (is_given, &["shapes"], kriged::BESIDE_A_VARIOGRAM),
        ])
    }
}
