use std::sync::Arc;

use geogrid::{MAX_FACIES, MISSING};

use super::Model;
use crate::engine::kriged::Route;
use crate::model::Watch;
use crate::steering::known::Known;
use crate::steering::{Law, Nature, Persistence, Servosystem, SoftRule, Tally, Targets, normalize};
use crate::stream::{Stream, choose};
use crate::{Conditions, Error, Fluctuation, LocalRule, Realization, Request, Simulation};

/// How fast the correction learns what clipping takes away. Faster is noisier.
const LEARNING_RATE: f32 = 0.02;

/// Bounds that keep it from running away where the data themselves are off target.
const MOST_SHIFT: f32 = 0.25;
const MOST_GAIN: f32 = 1.5;

/// The strength of the servosystem. More would show the order of the path.
const STRENGTH: f64 = 1.5;

pub(super) struct Prepared<'a> {
    model: &'a Model,
    /// The means of the kriging, so a trend or soft data act as locally varying ones.
    targets: Arc<Targets>,
    law: Law,
    route: Route,
}

fn informed(cells: &[u8]) -> Vec<usize> {
    (0..cells.len()).filter(|&cell| cells[cell] != MISSING).collect()
}

/// Turns kriged estimates into probabilities.
///
/// Clipping them to [0, 1] shrinks their departures from the mean, which roughens the facies, and
/// favours the rarer ones. A gain, and a shift for each facies and bin of its mean,
/// follow what it takes to undo both.
struct Correction {
    gain: f32,
    shifts: Vec<f32>,
    /// How fast they follow.
    rates: [f32; 2],
}

impl Correction {
    fn new(targets: &Targets, compensate: bool) -> Self {
        let variance: f32 = targets.global.iter().map(|share| share * (1.0 - share)).sum();
        let rate = if compensate { LEARNING_RATE } else { 0.0 };
        Self {
            gain: 1.0,
            shifts: vec![0.0; targets.counter_count],
            rates: [rate / variance.max(1e-3), rate],
        }
    }

    #[inline(always)]
    fn apply(
        &mut self,
        (means, bins): (&[f32], &[u32]),
        departures: &[f32],
        probabilities: &mut [f32],
    ) {
        for (((probability, departure), &mean), &bin) in
            probabilities.iter_mut().zip(departures).zip(means).zip(bins)
        {
            *probability = if mean > 0.0 {
                (mean + self.gain * departure + self.shifts[bin as usize]).max(0.0)
            } else {
                0.0
            };
        }
        normalize(probabilities, means);
        for (((probability, departure), mean), &bin) in
            probabilities.iter().zip(departures).zip(means).zip(bins)
        {
            let lost = mean + departure - probability;
            let shift = &mut self.shifts[bin as usize];
            *shift = (*shift + self.rates[1] * lost).clamp(-MOST_SHIFT, MOST_SHIFT);
            self.gain += self.rates[0] * lost * departure;
        }
        self.gain = self.gain.clamp(1.0, MOST_GAIN);
    }
}

impl<'a> Prepared<'a> {
    pub fn new(model: &'a Model, conditions: &Conditions) -> Result<Self, Error> {
        let conditions = &conditions.for_facies(&model.legend, 1, crate::Model::accepts(model))?;
        let tables = model.correlations(&conditions.geometry);
        let mean_at =
            |lag| tables.iter().map(|table| table.at(lag)).sum::<f64>() / tables.len() as f64;
        let persistence = || Persistence::new([[1, 0, 0], [0, 1, 0], [0, 0, 1]].map(mean_at));
        let images = std::slice::from_ref(&model.proportions);
        let soft_rule = SoftRule::Follow { persistence: &persistence, seed_spacing: None };
        let targets = Arc::new(Targets::new(conditions, images, soft_rule, None)?);
        let data = informed(&Known::new(&targets, &Request::new(0, 0, &Watch::default())).cells());
        let route = Route::new(model.settings().search(), tables, &targets.conditions, data);
        let law =
            Law::of_facies(Nature::free(model.variability.as_ref()), &model.legend, &targets)?;
        Ok(Self { model, targets, law, route })
    }

    /// With the model's own proportions, steering would only take from its variogram, whose fluctuation
    /// is the natural one. A cube is followed more closely without.
    fn servosystem(&self, targets: &Arc<Targets>) -> Option<Servosystem> {
        let is_natural =
            targets.are_the_image_s || targets.conditions.fluctuation == Some(Fluctuation::Natural);
        let is_steered = self.model.settings().compensate && !is_natural && !targets.has_soft_cube;
        is_steered.then(|| {
            Servosystem::new(targets.clone(), LocalRule::MultipleServosystem, STRENGTH, 1.0)
        })
    }
}

impl Simulation for Prepared<'_> {
    fn run(&self, request: &Request<'_>) -> Result<Realization, Error> {
        let aims = self.law.draw(request);
        let targets = &self.targets.towards(&aims[0]);
        let servosystem = self.servosystem(targets);
        let conditions = &self.targets.conditions;
        let size = conditions.geometry.size();
        let mut cells = Known::new(targets, request).cells();
        let varies = targets.row_count() > 1;
        let is_shared = self.route.tables.len() == 1;
        let row_of = |cell: usize| if varies { targets.row(size.position(cell)) } else { 0 };
        let means_at = |cell: usize| targets.shares(row_of(cell));
        let mut generator = request.stream.branch(Stream::SEQUENCE).generator();
        let probabilities = &mut [0.0; MAX_FACIES][..targets.global.len()];
        let departures = &mut [0.0; MAX_FACIES][..targets.global.len()];
        let compensate = self.model.settings().compensate;
        let mut correction = Correction::new(targets, compensate);
        let mut tally = Tally::empty(targets);
        // An indicator varies less where its mean is near 0 or 1, so residuals are standardized.
        let spread =
            |mean: f32| if compensate { (mean * (1.0 - mean)).max(0.01).sqrt() } else { 1.0 };
        self.route.follow(conditions, informed(&cells), request, |cell, kernel| {
            let means = means_at(cell);
            let neighbours =
                || kernel.steps.iter().map(|&step| cell.wrapping_add_signed(step as isize));
            // The last facies has what the others leave, if all have the same weights.
            let kriged = means.len() - usize::from(is_shared);
            let mut rest = 0.0;
            for (facies, departure) in departures[..kriged].iter_mut().enumerate() {
                let (_, weights) = kernel.under(if is_shared { 0 } else { facies });
                let residual = |other: usize| {
                    let indicator = f32::from(usize::from(cells[other]) == facies);
                    if !varies {
                        return indicator - means[facies];
                    }
                    let mean = means_at(other)[facies];
                    (indicator - mean) * spread(means[facies]) / spread(mean)
                };
                *departure = neighbours()
                    .zip(weights)
                    .rev()
                    .map(|(other, weight)| weight * residual(other))
                    .sum();
                rest -= *departure;
            }
            departures[kriged..].fill(rest);
            correction.apply((means, targets.counters(row_of(cell))), departures, probabilities);
            let Some(servosystem) = &servosystem else {
                cells[cell] = choose(&mut generator, probabilities) as u8;
                return;
            };
            servosystem.tilt(probabilities, row_of(cell), &tally);
            cells[cell] = choose(&mut generator, probabilities) as u8;
            tally.change(targets, row_of(cell), MISSING, cells[cell]);
        })?;
        let grid = conditions.facies_grid(&self.model.legend, cells)?;
        Ok(Realization { aims, ..Realization::new(request, grid) })
    }

    fn memory(&self) -> u64 {
        6 * self.targets.conditions.geometry.size().cell_count() as u64
    }

    fn notes(&self) -> Vec<String> {
        [&self.targets.notes[..], &self.law.notes].concat()
    }

    fn warnings(&self) -> Vec<String> {
        self.law.warnings.clone()
    }
}
