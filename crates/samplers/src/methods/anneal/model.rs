use geogrid::{Geometry, ValueGrid};
use mpstats::{Ellipsoid, NormalScores, Offset, Variogram, VariogramModel};

use super::simulation::Prepared;
use crate::engine::kriged::cubes;
use crate::error::check_range;
use crate::optimization::SupportTarget;
use crate::settings::settings;
use crate::steering::Variability;
use crate::stored::{is_near, require, stored};
use crate::{Accepted, Conditions, Error, Idle, Lengths, Material, Simulation, Takes, ValueModel};

/// The least target of a lag, as a share of the variance.
const LEAST_TARGET: f64 = 0.005;

/// The most values of the image that are kept to draw from.
const MOST_VALUES: usize = 1 << 16;

/// An image is very smooth if its variogram at some lag is below this share of its variance.
const SMOOTH_SHARE: f64 = 0.02;

/// Noise takes about so many times as long to become that smooth.
const PATIENCE_IF_SMOOTH: usize = 4;

settings! {
    /// The settings of annealing. Those left at `None` are derived from the training image.
    pub struct Settings {
        /// The sides of the blocks whose averages' histograms are matched. Derived: those of 2, 5
        /// and 10 that fit three times in the image, and in 3D up to 5.
        blocks: Option<Vec<usize>> = None,
        /// The quantiles of each histogram.
        quantiles: usize = 50,
        /// The nearest lags at which the variogram is matched. Ever longer ones along the axes and
        /// the diagonals are added, up to a third of the image.
        lags: usize = 12,
        /// Whether to work on the image's normal scores, and transform the result back.
        normal_scores: bool = false,
        /// Whether each realization aims for a histogram of its own, where the job gives no `fluctuation`.
        fluctuates: bool = true; false,
        /// The most passes over the grid.
        max_loops: usize = 150,
        /// The run ends once the objective is below this share of its start.
        goal: f64 = 1e-4; 1e-3,
        /// The first temperature, as a share of a perturbation's mean rise; 0 is greedy.
        heat: f64 = 0.3,
        /// The factor on the heat from one pass to the next.
        cooling: f64 = 0.98,
        /// Multiplies `max_loops`, and slows the cooling alike. Derived: 4 for a very smooth image if
        /// `max_loops` and `cooling` are left as they are, and otherwise 1.
        patience: Option<usize> = None; Some(1),
    }
}

stored! {
    /// The statistics of an image that annealing reproduces.
    pub struct Model {
        settings: Settings,
        pub(super) scores: Option<NormalScores>,
        /// Evenly spaced quantiles of the values, or of their scores.
        pub(super) values: Vec<f64>,
        /// The histogram, and then those of the blocks.
        pub(super) supports: Vec<SupportTarget>,
        pub(super) lags: Vec<Offset>,
        /// The image's variogram at each lag.
        measured: Vec<f64>,
        given: Option<(VariogramModel, Lengths)>,
        #[serde(default)]
        pub(super) variability: Option<Variability>,
    }
}

impl Settings {
    /// Takes the statistics of an image.
    pub fn train(&self, image: &ValueGrid) -> Result<Model, Error> {
        self.check()?;
        let variability = Some(Variability::of_values(image));
        let scores = self
            .normal_scores
            .then(|| NormalScores::new(image.values().iter().copied()))
            .transpose()?;
        let image =
            &scores.as_ref().map_or_else(|| image.clone(), |scores| scores.scores_of(image));
        let mut sorted: Vec<_> =
            image.values().iter().copied().filter(|value| value.is_finite()).collect();
        if sorted.is_empty() {
            return Err(Error::Input("every cell of the training image is missing".into()));
        }
        sorted.sort_unstable_by(f64::total_cmp);
        let kept = sorted.len().min(MOST_VALUES);
        let values: Vec<_> =
            (0..kept).map(|number| sorted[(2 * number + 1) * sorted.len() / (2 * kept)]).collect();

        let mut settings = self.clone();
        let axes = image.size().axes();
        let fits = |&side: &usize| {
            axes.iter().all(|&cells| cells == 1 || cells >= 3 * side)
                && (side <= 5 || axes.contains(&1))
        };
        let sides =
            settings.blocks.get_or_insert_with(|| [2, 5, 10].into_iter().filter(fits).collect());
        let blocks = cubes("blocks", &[&[1][..], sides].concat(), image.size())?;
        let supports = blocks
            .into_iter()
            .map(|block| SupportTarget::new(image, block, self.quantiles))
            .collect::<Result<_, _>>()?;
        let mut lags = Vec::new();
        let mut measured = Vec::new();
        for lag in self.choose_lags(axes)? {
            let value = Variogram::along(image, lag, 1)?.values.first().copied();
            lags.extend(
                value
                    .filter(|value| value.is_finite())
                    .inspect(|&value| measured.push(value))
                    .map(|_| lag),
            );
        }
        let default = Self::default();
        let is_open = self.max_loops == default.max_loops && self.cooling == default.cooling;
        let smooth_below = SMOOTH_SHARE * variance(&values);
        let is_smooth = measured.iter().any(|&value| value < smooth_below);
        settings.patience.get_or_insert(if is_open && is_smooth { PATIENCE_IF_SMOOTH } else { 1 });
        Ok(Model { settings, scores, values, supports, lags, measured, given: None, variability })
    }

    fn check(&self) -> Result<(), Error> {
        check_range("lags", self.lags, 0, 2000)?;
        check_range("max_loops", self.max_loops, 1, 1_000_000)?;
        check_range("patience", self.patience, 1, 1000)?;
        check_range("goal", self.goal, 0.0, 1.0)?;
        check_range("heat", self.heat, 0.0, 100.0)?;
        check_range("cooling", self.cooling, 0.0, 1.0)
    }

    fn choose_lags(&self, axes: [usize; 3]) -> Result<Vec<Offset>, Error> {
        let sphere = Ellipsoid::along_axes(axes.map(|cells| if cells > 1 { 64.0 } else { 0.0 }))?;
        let mut lags: Vec<_> = sphere.nearest(2 * self.lags).into_iter().step_by(2).collect();
        for step in [[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 0], [-1, 1, 0]] {
            lags.extend(
                [1, 2, 3, 4, 6, 9, 13, 20, 30, 45, 64].map(|times| step.map(|part| part * times)),
            );
        }
        lags.retain(|lag| {
            (0..3).all(|axis| {
                3 * lag[axis].unsigned_abs() as usize <= axes[axis] + 1
                    && (lag[axis] == 0 || axes[axis] > 1)
            })
        });
        lags.sort_unstable();
        lags.dedup();
        Ok(lags)
    }
}

fn variance(values: &[f64]) -> f64 {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / values.len() as f64
}

impl crate::Train for Settings {
    type Model = Model;

    const TAKES: Takes = Takes::ImageOrVariograms;

    fn train_on(&self, material: Material) -> Result<Model, Error> {
        let mut settings = self.clone();
        settings.normal_scores |=
            material.variograms.as_ref().is_some_and(|given| given.normal_scores);
        let (image, variogram) = material.into_values()?;
        let model = settings.train(&image.ok_or_else(crate::train::one_image)?)?;
        Ok(match variogram {
            Some(variogram) => model.with_variogram(variogram, Lengths::Coordinates),
            None => model,
        })
    }

    fn bytes_per_cell(_: usize) -> usize {
        56
    }
}

impl Model {
    /// The settings, with what was derived filled in.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Aims at `variogram` in place of the image's own. Its sill is scaled to the image's variance.
    pub fn with_variogram(self, variogram: VariogramModel, lengths: Lengths) -> Self {
        Self { given: Some((variogram, lengths)), ..self }
    }

    /// The target at each lag, which is never so small that its relative error would rule.
    pub(super) fn variogram(&self, geometry: &Geometry) -> Vec<f64> {
        let variance = variance(&self.values);
        let target = |(lag, &measured): (&Offset, &f64)| {
            let of_model = |(model, lengths): &(VariogramModel, Lengths)| {
                variance
                    * model.value(
                        [0, 1, 2].map(|axis| f64::from(lag[axis]) * lengths.cell(geometry)[axis]),
                    )
                    / model.sill()
            };
            self.given.as_ref().map_or(measured, of_model).max(LEAST_TARGET * variance).max(1e-100)
        };
        self.lags.iter().zip(&self.measured).map(target).collect()
    }

    fn check(&self) -> Result<(), Error> {
        self.settings.check()?;
        let are_finite = |values: &[f64]| values.iter().all(|value| value.is_finite());
        let has_values = !self.values.is_empty() && are_finite(&self.values);
        require(has_values && self.values.is_sorted() && !self.supports.is_empty(), "histograms")?;
        require(self.lags.iter().all(is_near) && self.lags.len() == self.measured.len(), "lags")?;
        require(are_finite(&self.measured), "variograms")
    }
}

impl ValueModel for Model {
    fn prepare<'a>(
        &'a self,
        conditions: &Conditions,
    ) -> Result<Box<dyn Simulation<ValueGrid> + 'a>, Error> {
        self.check()?;
        Ok(Box::new(Prepared::new(self, conditions.for_values(self.accepts())?)?))
    }

    fn accepts(&self) -> Accepted {
        Accepted::DATA.with(&[crate::ConstraintKind::Fluctuation])
    }

    fn idle_settings(&self, _: Option<&Conditions>) -> Vec<Idle> {
        Idle::by([(self.settings.heat == 0.0, &["cooling"][..], "does nothing if `heat` is 0")])
    }
}
