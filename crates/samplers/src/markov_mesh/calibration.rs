//! Bringing the proportions to their targets by shifting each facies' constant.
//!
//! The shifts are found once, by trial simulations with fixed random streams (Robbins and Monro,
//! 1951). A servosystem would find them anew in each realization, and so destroy the joint law.

use geogrid::{Geometry, Size};

use super::Model;
use super::sweep::Sweep;
use crate::model::Watch;
use crate::proportions::Targets;
use crate::stream::Stream;
use crate::{Conditions, Error, Request};

/// A trial simulates at least this many cells, if need be in several grids.
const TRIAL_CELLS: usize = 60_000;

/// The trials on a large grid are fewer, to stay within about this many cells.
const MOST_CELLS: usize = 1 << 24;

/// What a cell's probabilities are multiplied by, to follow other targets than the image's.
pub(super) struct Tilts {
    pub targets: Targets,
    /// For each row of targets and each facies.
    factors: Vec<f32>,
}

impl Tilts {
    /// Only forbids the facies whose target is zero.
    fn neutral(mut targets: Targets) -> Self {
        // The factors see to a target of one. As data, such cells would also draw others after them.
        targets.forget_certain();
        let rows = (0..targets.row_count()).flat_map(|row| targets.shares(row));
        Self { factors: rows.map(|&share| f32::from(share > 0.0)).collect(), targets }
    }

    /// The tilts that make `model` follow the conditions' proportions, trend and soft data.
    pub fn new(model: &Model, conditions: &Conditions) -> Result<Self, Error> {
        conditions.check(model.image.legend(), 1)?;
        conditions.refuse_snesim_inputs()?;
        let soft_as_target = model.settings.soft_weight.is_none();
        let mut tilts = Self::neutral(Targets::new(
            conditions,
            std::slice::from_ref(&model.proportions),
            soft_as_target,
            None,
        ));
        let is_the_image_s = |row| {
            tilts
                .targets
                .shares(row)
                .iter()
                .zip(&model.proportions)
                .all(|(&own, &image)| own == image as f32)
        };
        if (0..tilts.targets.row_count()).all(is_the_image_s) {
            return Ok(tilts);
        }
        let trials = model.settings.trials;
        if tilts.targets.row_count() > 1 {
            let trials = trials.min((MOST_CELLS / conditions.geometry.size().cell_count()).max(4));
            tilts.adjust(model, trials)?;
        } else {
            let shares = tilts.targets.shares(0).iter().map(|&share| share.into()).collect();
            let mut own = Self::for_trials(model, shares)?;
            own.adjust(model, trials)?;
            tilts.factors = own.factors;
        }
        Ok(tilts)
    }

    /// Neutral tilts on a grid of a handy size, flat where the image is.
    fn for_trials(model: &Model, proportions: Vec<f64>) -> Result<Self, Error> {
        let axes = model.image.size().axes();
        let sides = [[1; 3], [4096; 3], [250; 3], [64, 64, 32]]
            [axes.iter().filter(|&&cells| cells > 1).count()];
        let [nx, ny, nz] = [0, 1, 2].map(|axis| if axes[axis] > 1 { sides[axis] } else { 1 });
        Ok(Self::neutral(Targets::new(
            &Conditions::new(Geometry::unit(Size::new(nx, ny, nz)?)),
            &[proportions],
            false,
            None,
        )))
    }

    #[inline(always)]
    pub fn apply(&self, position: [usize; 3], weights: &mut [f32]) {
        let factors = &self.factors[self.targets.row(position) * weights.len()..];
        weights.iter_mut().zip(factors).for_each(|(weight, factor)| *weight *= factor);
    }

    /// A first guess from the model's stiffness, and `trials` corrections for each bin of targets.
    fn adjust(&mut self, model: &Model, trials: usize) -> Result<(), Error> {
        let (stiffness, mut shifts) =
            (model.coefficients.stiffness, vec![0.0; self.targets.counter_count]);
        // Trials go in pairs, to run side by side.
        for trial in (0..trials + 2).step_by(2) {
            let rows = self.factors.chunks_mut(model.proportions.len());
            for (row, factors) in rows.enumerate() {
                let bins = self.targets.shares(row).iter().zip(self.targets.counters(row));
                for ((factor, image), (&share, &counter)) in
                    factors.iter_mut().zip(&model.proportions).zip(bins)
                {
                    let shift = stiffness * (f64::from(share) / image.max(1e-4)).ln()
                        + shifts[counter as usize];
                    *factor = if share > 0.0 { shift.clamp(-15.0, 15.0).exp() as f32 } else { 0.0 };
                }
            }
            if trial < trials {
                let (first, second) =
                    rayon::join(|| self.try_out(model, trial), || self.try_out(model, trial + 1));
                let step = stiffness * 2.0 / (trial / 2 + 2) as f64;
                for (shift, (first, second)) in
                    shifts.iter_mut().zip(first?.into_iter().zip(second?))
                {
                    let (wanted, found) = (first[0] + second[0], first[1] + second[1]);
                    *shift +=
                        step * ((wanted - found) / (0.75 * wanted + 0.25 * found + 10.0)).max(-2.0);
                }
            }
        }
        Ok(())
    }

    /// For each bin and facies, the cells that it should have and that it got.
    fn try_out(&self, model: &Model, trial: usize) -> Result<Vec<[f64; 2]>, Error> {
        let (targets, conditions) = (&self.targets, &self.targets.conditions);
        let (size, watch) = (conditions.geometry.size(), Watch::default());
        let (sweep, mut sums) = (Sweep::new(model, size)?, vec![[0.0; 2]; targets.counter_count]);
        for repeat in 0..TRIAL_CELLS.div_ceil(sweep.mesh.size.cell_count()) {
            let (request, stream) =
                (Request::new(0, 0, &watch), Stream::of_trial(trial).branch(repeat as u64));
            let cells =
                sweep.run(sweep.mesh.blank(), None, (&request, stream), |position, weights| {
                    self.apply(position, weights)
                })?;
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
            let (own, all) = (sums[commonest][1], sums.iter().map(|[_, found]| found).sum::<f64>());
            Ok::<_, Error>(((own + 0.01 * all) / (1.01 * all - own)).ln())
        };
        let (raised, lowered) =
            rayon::join(|| log_odds(1.0, 2 * probe), || log_odds(-1.0, 2 * probe + 1));
        let effect = raised? - lowered?;
        model.coefficients.stiffness = (2.0 * f64::from(shift) / effect.max(1e-9)).min(1.0);
        if effect > 0.8 {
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
