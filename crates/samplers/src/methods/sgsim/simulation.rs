use geogrid::ValueGrid;
use mpstats::NormalScores;
use rand::RngExt;
use rand_distr::StandardNormal;

use super::model::mean;
use super::{Histogram, Model};
use crate::engine::kriged::Route;
use crate::stream::Stream;
use crate::{Conditions, Error, Realization, Request, Simulation};

/// The back-transform is tabulated at even steps between these scores, to spare each cell a search.
const FARTHEST_SCORE: f32 = 6.0;
const STEPS_PER_SCORE: f32 = 1024.0;

/// From standard normal scores to the user's values.
enum BackTransform {
    Linear { mean: f64, deviation: f64 },
    Table(Vec<f64>),
}

impl BackTransform {
    #[inline(always)]
    fn value(&self, score: f32) -> f64 {
        match self {
            Self::Linear { mean, deviation } => mean + deviation * f64::from(score),
            Self::Table(values) => {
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
    route: Route,
}

impl Prepared {
    pub fn new(model: &Model, conditions: &Conditions) -> Result<Self, Error> {
        conditions.check_values()?;
        let settings = model.settings();
        let data = conditions.hard_values.iter().map(|&(_, value)| value);
        let of_data =
            (settings.histogram == Some(Histogram::Data)).then(|| NormalScores::new(data.clone()));
        let of_data = of_data.transpose().map_err(|error| {
            Error::Input(format!("the histogram is to be the hard data's, but {error}"))
        })?;
        let (scores, back) = match of_data.as_ref().or(model.scores.as_ref()) {
            Some(scores) => {
                let steps = 0..2 + (2.0 * FARTHEST_SCORE * STEPS_PER_SCORE) as u16;
                let table = steps.map(|step| {
                    scores.value((f32::from(step) / STEPS_PER_SCORE - FARTHEST_SCORE).into())
                });
                (
                    data.map(|value| scores.score(value) as f32).collect(),
                    BackTransform::Table(table.collect()),
                )
            }
            None => {
                let mean = settings.mean.or(mean(data.clone())).unwrap_or(0.0);
                let deviation = model.variogram().sill().sqrt();
                (
                    data.map(|value| ((value - mean) / deviation) as f32).collect(),
                    BackTransform::Linear { mean, deviation },
                )
            }
        };
        let table = model.lengths.correlations(model.variogram(), &conditions.geometry);
        let route = Route::new(settings.search(), vec![table], conditions, data_cells(conditions));
        Ok(Self { conditions: conditions.clone(), scores, back, route })
    }
}

fn data_cells(conditions: &Conditions) -> Vec<usize> {
    conditions.hard_values.iter().map(|&(cell, _)| cell).collect()
}

impl Simulation<ValueGrid> for Prepared {
    fn run(&self, request: &Request<'_>) -> Result<Realization<ValueGrid>, Error> {
        let conditions = &self.conditions;
        let data = data_cells(&self.conditions);
        let mut scores = vec![0.0_f32; conditions.geometry.size().cell_count()];
        data.iter().zip(&self.scores).for_each(|(&cell, &score)| scores[cell] = score);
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
        Ok(Realization::new(
            request,
            conditions
                .value_grid(scores.into_iter().map(|score| self.back.value(score)).collect())?,
        ))
    }

    fn memory(&self) -> u64 {
        16 * self.conditions.geometry.size().cell_count() as u64
    }
}
