//! Bringing the proportions to their targets by shifting each facies' constant.
//!
//! The shifts are found once, by trial simulations with fixed random streams (Robbins and Monro,
//! 1951). A servosystem would find them anew in each realization, and so destroy the joint law.

use std::sync::Arc;

use geogrid::{Geometry, Size};

use super::sweep::Sweep;
use super::{Model, lead};
use crate::model::Watch;
use crate::steering::{Aim, Persistence, SoftRule, Targets, exp, smooth};
use crate::stream::Stream;
use crate::{Conditions, Error, Request};

/// The sides of a trial's grid for an image of 0 to 3 axes. Larger ones are less noisy, and slower.
const TRIAL_SIDES: [[usize; 3]; 4] = [[1; 3], [4096; 3], [250; 3], [64, 64, 32]];

/// A probe that moves the log-odds of the commonest facies this far stands clear of the noise.
const CLEAR_EFFECT: f64 = 0.8;

/// A trial simulates at least this many cells, if need be in several grids.
const TRIAL_CELLS: usize = 60_000;

/// The trials on a large grid are fewer, to stay within about this many cells.
const MOST_CELLS: usize = 1 << 24;

/// What a miss of one adds to the logarithm of a cell's factor in a round. More makes channels follow
/// the gaps in a noisy cube, and break.
const STEP_BY_PLACE: f32 = 0.33;

/// Bodies that trail their targets by fewer cells than this need, and get, fewer such rounds.
const LONG_TRAIL: usize = 4;

/// The weight of each next cell in the mean of the misses around a cell.
const SMOOTHING: f32 = 0.65;

/// What a cell's probabilities are multiplied by, to follow other targets than the image's.
#[derive(Clone)]
pub(super) struct Tilts {
    pub targets: Arc<Targets>,
    /// For each row of targets and each facies.
    factors: Vec<f32>,
    /// A cell takes the factors of the one this far on, since bodies form some way after their cause.
    lead: [usize; 3],
}

impl Tilts {
    /// Only forbids the facies whose target is zero.
    fn neutral(mut targets: Targets) -> Self {
        // The factors see to a target of one. As data, such cells would also draw others after them.
        targets.forget_certain();
        let rows = (0..targets.row_count()).flat_map(|row| targets.shares(row));
        Self {
            factors: rows.map(|&share| f32::from(share > 0.0)).collect(),
            targets: Arc::new(targets),
            lead: [0; 3],
        }
    }

    /// The tilts that make `model` follow the checked conditions' proportions, trend and soft data.
    pub fn new(model: &Model, conditions: &Conditions) -> Result<Self, Error> {
        let follow = SoftRule::Follow {
            persistence: &|| Persistence::of_image(&model.image),
            seed_spacing: None,
        };
        let soft_rule = model.settings.soft_weight.map_or(follow, |_| SoftRule::LeaveToMethod);
        let images = std::slice::from_ref(&model.proportions);
        let mut tilts = Self::neutral(Targets::new(conditions, images, soft_rule, None)?);
        if tilts.targets.are_the_image_s {
            return Ok(tilts);
        }
        let trials = model.settings.trials;
        if tilts.targets.row_count() > 1 {
            let trials = trials.min((MOST_CELLS / conditions.geometry.size().cell_count()).max(4));
            tilts.set_factors(model, &vec![0.0; tilts.targets.counter_count]);
            if trials > 0 {
                tilts.lead = lead::of(&tilts.targets, &tilts.trial_grids(model, usize::MAX / 2)?);
            }
            tilts.adjust(model, trials)?;
            if tilts.targets.has_soft_cube
                && tilts.targets.row_count() == conditions.geometry.size().cell_count()
            {
                let trail = tilts.lead.iter().sum::<usize>().clamp(1, LONG_TRAIL);
                tilts.adjust_by_place(model, 2 * trials * trail / LONG_TRAIL)?;
            }
        } else {
            let shares = tilts.targets.shares(0).iter().map(|&share| share.into()).collect();
            let mut tilted = Self::for_trials(model, shares)?;
            tilted.adjust(model, trials)?;
            tilts.factors = tilted.factors;
        }
        Ok(tilts)
    }

    /// Those of a realization with these `aims`, as far as the model's stiffness tells.
    pub fn towards(&self, model: &Model, aims: &[Aim]) -> Self {
        let mut aimed = Self { targets: self.targets.towards(aims), ..self.clone() };
        for (row, factors) in aimed.factors.chunks_mut(model.proportions.len()).enumerate() {
            let pairs = aimed.targets.shares(row).iter().zip(self.targets.shares(row));
            for (factor, (own, held)) in
                factors.iter_mut().zip(pairs).filter(|(factor, _)| **factor > 0.0)
            {
                // Rounding hides the last bits of the logarithm, which differ between systems.
                let shift = model.coefficients.stiffness * f64::from(own / held).ln();
                *factor *= exp(((shift * 4096.0).round() / 4096.0) as f32);
            }
        }
        aimed
    }

    /// Neutral tilts on a grid of a handy size, flat where the image is.
    fn for_trials(model: &Model, proportions: Vec<f64>) -> Result<Self, Error> {
        let axes = model.image.size().axes();
        let sides = TRIAL_SIDES[axes.iter().filter(|&&cells| cells > 1).count()];
        let [nx, ny, nz] = [0, 1, 2].map(|axis| if axes[axis] > 1 { sides[axis] } else { 1 });
        Ok(Self::neutral(Targets::new(
            &Conditions::new(Geometry::unit(Size::new(nx, ny, nz)?)),
            &[proportions],
            SoftRule::LeaveToMethod,
            None,
        )?))
    }

    #[inline(always)]
    pub fn apply(&self, position: [usize; 3], weights: &mut [f32]) {
        let facies = weights.len();
        let factors_at = |cell| &self.factors[self.targets.row(cell) * facies..][..facies];
        let mut factors = factors_at(position);
        if self.lead != [0; 3] && !factors.contains(&0.0) {
            let size = self.targets.conditions.geometry.size();
            let ahead = [0, 1, 2].map(|a| (position[a] + self.lead[a]).min(size.axes()[a] - 1));
            // A facies is forbidden in its own cells alone, and inactive cells ask for nothing.
            if self.targets.conditions.is_active(size.index(ahead))
                && !factors_at(ahead).contains(&0.0)
            {
                factors = factors_at(ahead);
            }
        }
        weights.iter_mut().zip(factors).for_each(|(weight, factor)| *weight *= factor);
    }

    /// What the model's stiffness says that the targets take, and a further shift for each bin.
    fn set_factors(&mut self, model: &Model, shifts: &[f64]) {
        for (row, factors) in self.factors.chunks_mut(model.proportions.len()).enumerate() {
            let bins = self.targets.shares(row).iter().zip(self.targets.counters(row));
            for ((factor, image), (&share, &counter)) in
                factors.iter_mut().zip(&model.proportions).zip(bins)
            {
                let guess =
                    model.coefficients.stiffness * (f64::from(share) / image.max(1e-4)).ln();
                let shift = guess + shifts[counter as usize];
                *factor = if share > 0.0 { shift.clamp(-15.0, 15.0).exp() as f32 } else { 0.0 };
            }
        }
    }

    /// A first guess from the model's stiffness, and `trials` corrections for each bin of targets.
    fn adjust(&mut self, model: &Model, trials: usize) -> Result<(), Error> {
        let stiffness = model.coefficients.stiffness;
        let mut shifts = vec![0.0; self.targets.counter_count];
        // Trials go in pairs, to run side by side.
        for trial in (0..trials + 2).step_by(2) {
            self.set_factors(model, &shifts);
            if trial < trials {
                let (first, second) =
                    rayon::join(|| self.try_out(model, trial), || self.try_out(model, trial + 1));
                let step = stiffness * 2.0 / (trial / 2 + 2) as f64;
                for (shift, (first, second)) in
                    shifts.iter_mut().zip(first?.into_iter().zip(second?))
                {
                    let wanted = first[0] + second[0];
                    let found = first[1] + second[1];
                    // Near the logarithm of their ratio, but calm where the counts are few.
                    *shift +=
                        step * ((wanted - found) / (0.75 * wanted + 0.25 * found + 10.0)).max(-2.0);
                }
            }
        }
        Ok(())
    }

    /// Corrects each cell's factors by what trials miss around it. Bins cannot tell the front of a
    /// zone, where bodies are late, from its back, where they linger.
    fn adjust_by_place(&mut self, model: &Model, rounds: usize) -> Result<(), Error> {
        let size = self.targets.conditions.geometry.size();
        let facies = self.targets.global.len();
        for round in 0..rounds {
            let first = usize::MAX / 4 + 2 * round;
            let (some, more) = rayon::join(
                || self.trial_grids(model, first),
                || self.trial_grids(model, first + 1),
            );
            let grids = [some?, more?].concat();
            let rows = (0..size.cell_count()).flat_map(|cell| self.targets.shares(cell));
            let mut misses: Vec<_> = rows.copied().collect();
            for grid in &grids {
                for (row, &drawn) in misses.chunks_mut(facies).zip(grid) {
                    row[usize::from(drawn)] -= 1.0 / grids.len() as f32;
                }
            }
            (0..3).for_each(|axis| smooth(&mut misses, size, axis, SMOOTHING));
            for (factor, miss) in self.factors.iter_mut().zip(misses) {
                *factor *= exp(STEP_BY_PLACE * miss);
            }
        }
        Ok(())
    }

    /// The cells of the realizations that make up one trial.
    fn trial_grids(&self, model: &Model, trial: usize) -> Result<Vec<Vec<u8>>, Error> {
        let sweep = Sweep::new(model, self.targets.conditions.geometry.size())?;
        let watch = Watch::default();
        let request = Request::new(0, 0, &watch);
        let draw = |repeat: usize| {
            let stream = Stream::of_trial(trial).branch(repeat as u64);
            let tilt = |position, weights: &mut [f32]| self.apply(position, weights);
            sweep.run(sweep.start(stream), None, (&request, stream), tilt)
        };
        (0..TRIAL_CELLS.div_ceil(sweep.mesh.size.cell_count())).map(draw).collect()
    }

    /// For each bin and facies, the cells that it should have and that it got.
    fn try_out(&self, model: &Model, trial: usize) -> Result<Vec<[f64; 2]>, Error> {
        let targets = &self.targets;
        let conditions = &targets.conditions;
        let size = conditions.geometry.size();
        let mut sums = vec![[0.0; 2]; targets.counter_count];
        for cells in self.trial_grids(model, trial)? {
            for (position, drawn) in size
                .positions()
                .zip(cells)
                .filter(|(position, _)| conditions.is_active(size.index(*position)))
            {
                let row = targets.row(position);
                targets
                    .shares(row)
                    .iter()
                    .zip(targets.counters(row))
                    .for_each(|(&share, &counter)| sums[counter as usize][0] += f64::from(share));
                sums[targets.counters(row)[usize::from(drawn)] as usize][1] += 1.0;
            }
        }
        Ok(sums)
    }
}

/// Measures the model's stiffness, and shifts its constants to give the image's proportions.
pub(super) fn calibrate(model: &mut Model) -> Result<(), Error> {
    let commonest = (0..model.proportions.len())
        .max_by(|&a, &b| model.proportions[a].total_cmp(&model.proportions[b]))
        .unwrap_or(0);
    if model.settings.trials == 0 || model.proportions[commonest] == 1.0 {
        return Ok(());
    }
    // The probe grows until its effect stands out from the noise.
    for (probe, shift) in [0.15_f32, 0.45, 1.35].into_iter().enumerate() {
        let log_odds = |sign: f32, trial: usize| {
            let mut tilts = Tilts::for_trials(model, model.proportions.clone())?;
            tilts.factors[commonest] = (sign * shift).exp();
            let sums = tilts.try_out(model, usize::MAX - trial)?;
            let of_commonest = sums[commonest][1];
            let all = sums.iter().map(|[_, found]| found).sum::<f64>();
            Ok::<_, Error>(((of_commonest + 0.01 * all) / (1.01 * all - of_commonest)).ln())
        };
        let (raised, lowered) =
            rayon::join(|| log_odds(1.0, 2 * probe), || log_odds(-1.0, 2 * probe + 1));
        let effect = raised? - lowered?;
        model.coefficients.stiffness = (2.0 * f64::from(shift) / effect.max(1e-9)).min(1.0);
        if effect > CLEAR_EFFECT {
            break;
        }
    }
    let mut tilts = Tilts::for_trials(model, model.proportions.clone())?;
    tilts.adjust(model, model.settings.trials)?;
    let shifts = tilts.factors.iter().map(|&factor| f64::from(factor).ln().max(-30.0));
    model.coefficients.weights[0]
        .iter_mut()
        .zip(shifts)
        .for_each(|(constant, shift)| *constant += shift);
    Ok(())
}
