//! One realization, with wells (§2.4) and seismic (§2.5).

use std::sync::OnceLock;

use geogrid::Size;

use super::Model;
use super::calibration::Tilts;
use super::retrial::Retrial;
use super::sweep::Sweep;
use super::wells::{Columns, Ratio};
use crate::steering::known::Known;
use crate::steering::{Law, Nature, Targets};
use crate::stream::Stream;
use crate::{Conditions, Error, Realization, Request, Simulation};

/// With a datum in more than one cell in so many, the nearest are found fastest cell by cell.
pub(super) const DENSE: usize = 16;

/// The windows of rejection sampling are made so small that each datum can afford so many, and no
/// datum redraws more than so many.
const WINDOWS_PER_DATUM: [f64; 2] = [60.0, 2000.0];

/// The least and the most that a window reaches, as a share of how far wells act. A larger one
/// is more nearly exact.
const WINDOW_SCALES: [f64; 2] = [0.35, 2.0];

/// A grid of fewer cells cannot be expected to have the proportions, and one of more has them anyway.
const CELLS_TO_HOLD: [usize; 2] = [1 << 12, 1 << 19];
const MOST_ATTEMPTS: usize = 8;

/// How often a realization without data may be drawn, to get its proportions.
pub(super) fn attempts(size: Size) -> usize {
    let count = size.cell_count();
    if count < CELLS_TO_HOLD[0] { 1 } else { (CELLS_TO_HOLD[1] / count).clamp(1, MOST_ATTEMPTS) }
}

/// Multiplies `weights` by the soft data's likelihood to the power β (Eqs 9 and 10), if β is set.
#[inline(always)]
pub(super) fn weigh_soft(
    model: &Model,
    conditions: &Conditions,
    position: [usize; 3],
    weights: &mut [f32],
) {
    if let (Some(beta), Some(soft)) = (model.settings.soft_weight, &conditions.soft) {
        for ((weight, &probability), &prior) in
            weights.iter_mut().zip(soft.at(position).unwrap_or(&[])).zip(&model.proportions)
        {
            // The floor leaves something to draw where a trend forbids all that the data allow.
            *weight *= (probability / (prior as f32).max(1e-6)).powf(beta as f32).max(1e-12);
        }
    }
}

pub(super) struct Prepared<'a> {
    model: &'a Model,
    /// For the targets that are held.
    tilts: Tilts,
    law: Law,
    sweep: Sweep<'a>,
    /// Made when a realization first has data: a stage may bring some that the conditions lack.
    ratio: OnceLock<Ratio<'a>>,
}

impl<'a> Prepared<'a> {
    pub fn new(model: &'a Model, conditions: &Conditions) -> Result<Self, Error> {
        let tilts = Tilts::new(model, conditions)?;
        let sweep = Sweep::new(model, conditions.geometry.size())?;
        // Only a grid that can be drawn again is steered. Any other fluctuates of itself.
        let variability = model.variability.as_ref();
        let is_steered = attempts(sweep.size) > 1
            && !conditions.has_data()
            && tilts.targets.conditions.soft.is_none();
        let nature = match is_steered {
            true => Nature::steered(variability, model.settings.fluctuates),
            false => Nature::free(variability),
        };
        let law = Law::of_facies(nature, model.image.legend(), &tilts.targets)?;
        Ok(Self { model, tilts, law, sweep, ratio: Default::default() })
    }
}

impl Prepared<'_> {
    fn tilt(&self, tilts: &Tilts, position: [usize; 3], weights: &mut [f32]) {
        tilts.apply(position, weights);
        weigh_soft(self.model, &tilts.targets.conditions, position, weights);
    }

    /// The first of a few realizations that has the target proportions, or else the nearest.
    fn unconditional(
        &self,
        tilts: &Tilts,
        request: &Request<'_>,
        stream: Stream,
    ) -> Result<Vec<u8>, Error> {
        let targets = &tilts.targets;
        let sweep = &self.sweep;
        let tolerance = self.model.settings.tolerance;
        let attempts = if targets.conditions.soft.is_none() { attempts(sweep.size) } else { 1 };
        let mut best = Vec::new();
        let mut least = f64::INFINITY;
        for attempt in 0..attempts {
            let request = request.part(if attempt == 0 { 1.0 } else { 0.0 });
            let stream = stream.branch(attempt as u64);
            let cells =
                sweep.run(sweep.start(stream), None, (&request, stream), |at, weights| {
                    self.tilt(tilts, at, weights)
                })?;
            let error = if attempts > 1 { Self::proportion_error(targets, &cells) } else { 0.0 };
            if error < least {
                best = cells;
                least = error;
            }
            if least <= tolerance {
                break;
            }
        }
        Ok(best)
    }

    /// The largest gap between a facies' share of the active `cells` and its mean target.
    fn proportion_error(targets: &Targets, cells: &[u8]) -> f64 {
        let mut counts = vec![0_u32; targets.global.len()];
        for (_, &facies) in
            cells.iter().enumerate().filter(|(cell, _)| targets.conditions.is_active(*cell))
        {
            counts[usize::from(facies)] += 1;
        }
        let total = f64::from(counts.iter().sum::<u32>().max(1));
        let gap =
            |(&count, &target): (&u32, &f32)| (f64::from(count) / total - f64::from(target)).abs();
        counts.iter().zip(&targets.global).map(gap).fold(0.0, f64::max)
    }

    /// Draws around the `count` data that `buffer` holds.
    fn conditional(
        &self,
        tilts: &Tilts,
        (buffer, count): (Vec<u8>, usize),
        known: &Known<'_>,
        request: &Request<'_>,
        stream: Stream,
    ) -> Result<Vec<u8>, Error> {
        let sweep = &self.sweep;
        let settings = &self.model.settings;
        let tilt = |at, weights: &mut [f32]| self.tilt(tilts, at, weights);
        let ratio = match self.ratio.get() {
            Some(ratio) => ratio,
            None => {
                let fresh = Ratio::new(self.model, &sweep.mesh, &self.tilts.targets.global)?;
                self.ratio.get_or_init(|| fresh)
            }
        };
        if count * DENSE > sweep.size.cell_count() {
            return sweep.run(buffer, Some((ratio, None)), (request, stream), tilt);
        }
        let mut columns = Columns::default();
        known.for_each(|position, facies| columns.push(sweep.padded(position), facies));
        let budget = settings.effort as f64 * sweep.mesh.size.cell_count() as f64 / count as f64;
        let window = |scale: f64| ratio.extent.map(|cells| (cells as f64 * scale) as usize);
        let area = |[x, y, z]: [usize; 3]| ((2 * x + 1) * (y + 1 + z * (2 * y + 1))) as f64;
        let scales = std::iter::successors(Some(WINDOW_SCALES[1]), |scale| Some(0.95 * scale))
            .take_while(|&scale| scale >= WINDOW_SCALES[0]);
        match scales.map(window).find(|&window| WINDOWS_PER_DATUM[0] * area(window) <= budget) {
            None => sweep.run(buffer, Some((ratio, Some(&columns))), (request, stream), tilt),
            Some(window) => {
                let budget = budget.min(WINDOWS_PER_DATUM[1] * area(window)) as usize;
                Retrial::new(sweep, buffer, (ratio, &columns), window, stream.generator(), tilt)
                    .run(request, budget)
            }
        }
    }
}

impl Simulation for Prepared<'_> {
    fn run(&self, request: &Request<'_>) -> Result<Realization, Error> {
        let aims = self.law.draw(request);
        let aimed = (!aims[0].is_empty()).then(|| self.tilts.towards(self.model, &aims[0]));
        let tilts = aimed.as_ref().unwrap_or(&self.tilts);
        let targets = &tilts.targets;
        let sweep = &self.sweep;
        let stream = request.stream.branch(Stream::SEQUENCE);
        let known = Known::new(targets, request);
        let mut buffer = Vec::new();
        let mut count = 0;
        known.for_each(|position, facies| {
            if count == 0 {
                buffer = sweep.start(stream);
            }
            buffer[sweep.mesh.place(sweep.padded(position))] = facies;
            count += 1;
        });
        let cells = if count == 0 {
            self.unconditional(tilts, request, stream)
        } else {
            self.conditional(tilts, (buffer, count), &known, request, stream)
        };
        let grid = targets.conditions.facies_grid(self.model.image.legend(), cells?)?;
        Ok(Realization { aims, ..Realization::new(request, grid) })
    }

    fn memory(&self) -> u64 {
        7 * self.sweep.mesh.size.cell_count() as u64
    }

    fn notes(&self) -> Vec<String> {
        [&self.tilts.targets.notes[..], &self.law.notes].concat()
    }

    fn warnings(&self) -> Vec<String> {
        self.law.warnings.clone()
    }
}
