use geogrid::{CellValue, ValueGrid};
use mpstats::{Directions, NormalScores, VariogramModel};
use rand::RngExt;
use rand_distr::StandardNormal;

use super::model::mean;
use super::{Histogram, Model};
use crate::engine::kriged::Route;
use crate::steering::{Law, LocalMean, Nature, Subject};
use crate::stream::Stream;
use crate::{Conditions, Error, Realization, Request, Simulation, ValueModel};

/// The back-transform is tabulated at even steps between these scores, to spare each cell a search.
const FARTHEST_SCORE: f32 = 6.0;
const STEPS_PER_SCORE: f32 = 1024.0;

/// The fewest data that a variogram is fitted to.
const LEAST_DATA: usize = 20;

/// So many quantiles stand for the histogram.
const QUANTILES: u16 = 4000;

/// From standard normal scores to the user's values.
enum BackTransform {
    Linear { mean: f64, deviation: f64 },
    Table(NormalScores, Vec<f64>),
}

impl BackTransform {
    fn new(model: &Model, data: &[f64]) -> Result<Self, Error> {
        let settings = model.settings();
        let data = data.iter().copied();
        let of_data =
            (settings.histogram == Some(Histogram::Data)).then(|| NormalScores::new(data.clone()));
        let of_data = of_data.transpose().map_err(|error| {
            Error::Input(format!("the histogram is to be the hard data's, but {error}"))
        })?;
        let Some(scores) = of_data.or_else(|| model.scores.clone()) else {
            let mean = settings.mean.or(mean(data)).unwrap_or(0.0);
            return Ok(Self::Linear { mean, deviation: model.variogram().sill().sqrt() });
        };
        let steps = 0..2 + (2.0 * FARTHEST_SCORE * STEPS_PER_SCORE) as u16;
        let score = |step| f32::from(step) / STEPS_PER_SCORE - FARTHEST_SCORE;
        let table = steps.map(|step| scores.value(score(step).into())).collect();
        Ok(Self::Table(scores, table))
    }

    /// Its values at even steps of their rank.
    fn quantiles(&self) -> Vec<f64> {
        let score =
            |step: u16| mpstats::normal_quantile((f64::from(step) + 0.5) / f64::from(QUANTILES));
        let value = |score: f64| match self {
            Self::Linear { mean, deviation } => mean + deviation * score,
            Self::Table(scores, _) => scores.value(score),
        };
        (0..QUANTILES).map(score).map(value).collect()
    }

    /// How its histogram follows the local `means`.
    fn local_mean(&self, means: &ValueGrid, data: &[f64]) -> LocalMean {
        match self {
            Self::Linear { mean, .. } => LocalMean::shifting(means, *mean),
            Self::Table(_, table) => {
                let ends = [table[0], table[table.len() - 1]];
                LocalMean::new(means, &self.quantiles(), data.iter().copied().chain(ends))
            }
        }
    }

    fn score(&self, value: f64) -> f32 {
        match self {
            Self::Linear { mean, deviation } => ((value - mean) / deviation) as f32,
            Self::Table(scores, _) => scores.score(value) as f32,
        }
    }

    #[inline(always)]
    fn value(&self, score: f32) -> f64 {
        match self {
            Self::Linear { mean, deviation } => mean + deviation * f64::from(score),
            Self::Table(_, values) => {
                let place = (score.clamp(-FARTHEST_SCORE, FARTHEST_SCORE) + FARTHEST_SCORE)
                    * STEPS_PER_SCORE;
                let below = place as usize;
                values[below]
                    + f64::from(place - below as f32) * (values[below + 1] - values[below])
            }
        }
    }
}

pub(super) struct Prepared {
    conditions: Conditions,
    /// The score of each hard datum.
    scores: Vec<f32>,
    back: BackTransform,
    local_mean: Option<LocalMean>,
    fitted: Option<VariogramModel>,
    route: Route,
    law: Law,
}

impl Prepared {
    pub fn new(model: &Model, conditions: &Conditions) -> Result<Self, Error> {
        let mut conditions = conditions.for_values(model.accepts())?;
        let means = conditions.variables[0].local_mean.take();
        let given = &conditions.hard_values;
        let without = |local_mean: &Option<LocalMean>| -> Vec<f64> {
            let texture = |&(cell, value): &CellValue| {
                local_mean.as_ref().map_or(value, |local| local.remove(cell, value))
            };
            given.iter().map(texture).collect()
        };
        let raw = without(&None);
        let count = raw.len();
        if model.fits_data && count < LEAST_DATA {
            return Err(Error::Input(format!(
                "{count} data are too few to fit a variogram to: give {LEAST_DATA}, a `variogram` or a `ti`"
            )));
        }
        let follow =
            |back: &BackTransform| means.as_ref().map(|means| back.local_mean(means, &raw));
        let mut back = BackTransform::new(model, &raw)?;
        if model.settings().histogram == Some(Histogram::Data) && means.is_some() {
            // The data's histogram holds the trend, which must not count twice.
            back = BackTransform::new(model, &without(&follow(&back)))?;
        }
        let local_mean = follow(&back);
        let textures = without(&local_mean);
        let fitted =
            model.fits_data.then(|| fit(model, &conditions, &textures, &back)).transpose()?;
        if let (Some(fitted), BackTransform::Linear { deviation, .. }) = (&fitted, &mut back) {
            *deviation = fitted.sill().sqrt();
        }
        let scores = textures.iter().map(|&value| back.score(value)).collect();
        let data = data_cells(&conditions).into_iter().zip(textures).collect();
        let subject =
            Subject::of_values("value", &conditions, (data, back.quantiles()), 1, means.is_some());
        let law = Law::new(Nature::free(model.variability.as_ref()), &[subject])?;
        let variogram = fitted.as_ref().unwrap_or(model.variogram());
        let table = model.lengths.correlations(variogram, &conditions.geometry);
        let search = model.settings().search();
        let route = Route::new(search, vec![table], &conditions, data_cells(&conditions));
        Ok(Self { conditions, scores, back, local_mean, fitted, route, law })
    }
}

/// The variogram of the data's `textures`, in their scores if they have any.
fn fit(
    model: &Model,
    conditions: &Conditions,
    textures: &[f64],
    back: &BackTransform,
) -> Result<VariogramModel, Error> {
    let geometry = conditions.geometry;
    let centre = |&(cell, _): &CellValue| geometry.centre(geometry.size().position(cell));
    let positions: Vec<_> = conditions.hard_values.iter().map(centre).collect();
    let number = |&value: &f64| match back {
        BackTransform::Linear { .. } => value,
        BackTransform::Table(scores, _) => scores.score(value),
    };
    let numbers: Vec<_> = textures.iter().map(number).collect();
    Ok(Directions::of_points(&positions, &numbers)?.fit(&model.settings().shapes)?)
}

fn data_cells(conditions: &Conditions) -> Vec<usize> {
    conditions.hard_values.iter().map(|&(cell, _)| cell).collect()
}

impl Simulation<ValueGrid> for Prepared {
    fn run(&self, request: &Request<'_>) -> Result<Realization<ValueGrid>, Error> {
        let conditions = &self.conditions;
        let data = data_cells(&self.conditions);
        let mut scores = vec![0.0_f32; conditions.geometry.size().cell_count()];
        // The mean of the scores in this realization, where a standard deviation puts it in doubt.
        let aims = self.law.draw(request);
        let level = aims[0].first().map_or(0.0, |aim| aim.warp().level as f32);
        data.iter().zip(&self.scores).for_each(|(&cell, &score)| scores[cell] = score - level);
        let mut generator = request.stream.branch(Stream::SEQUENCE).generator();
        self.route.follow(conditions, data, request, |cell, kernel| {
            let (deviation, weights) = kernel.under(0);
            let terms =
                kernel.steps.iter().zip(weights).map(|(&step, weight)| {
                    weight * scores[cell.wrapping_add_signed(step as isize)]
                });
            // The nearest neighbour was drawn last, so it is added last, and keeps no other waiting.
            scores[cell] = terms
                .rev()
                .fold(deviation * generator.sample::<f32, _>(StandardNormal), |sum, term| {
                    sum + term
                });
        })?;
        let value = |(cell, score): (usize, f32)| {
            let texture = self.back.value(score + level);
            self.local_mean.as_ref().map_or(texture, |local| local.apply(cell, texture))
        };
        let values = scores.into_iter().enumerate().map(value).collect();
        Ok(Realization { aims, ..Realization::new(request, conditions.value_grid(values)?) })
    }

    fn notes(&self) -> Vec<String> {
        let count = self.scores.len();
        let of_fit = self.fitted.iter().map(|fitted| {
            let parts = fitted.structures().iter().map(|one| {
                let ranges = one.ranges.map(|range| range as f32);
                format!(
                    ", {:?} of {:.3} with ranges {ranges:.1?} at {:.0}°",
                    one.shape, one.sill, one.angles[0]
                )
            });
            let parts = parts.collect::<String>().to_lowercase();
            format!("the variogram of {count} data has a nugget of {:.3}{parts}", fitted.nugget())
        });
        of_fit
            .chain(self.local_mean.iter().map(|local| local.note("value")))
            .chain(self.law.notes.clone())
            .collect()
    }

    fn warnings(&self) -> Vec<String> {
        self.local_mean
            .iter()
            .flat_map(|local| local.warning("value"))
            .chain(self.law.warnings.clone())
            .collect()
    }

    fn memory(&self) -> u64 {
        16 * self.conditions.geometry.size().cell_count() as u64
    }
}
