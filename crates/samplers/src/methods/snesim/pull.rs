//! Steering the nodes of one step towards their targets.

use std::sync::Arc;

use super::Settings;
use crate::steering::tiles::Site;
use crate::steering::{Servosystem, Tally, Targets, normalize, update_by_ratios};

/// A shortfall up to this is left to the odds.
const USUAL_SHORTFALL: f32 = 0.02;

/// What a further shortfall adds to the probability of its facies on the coarsest grid. The patterns
/// rule out a facies far more plentiful than the image's, and no shift of the odds can alter a zero.
const OPENING: f32 = 0.01;

/// The servosystem's share of its strength under a soft cube, on the finest grid and the coarsest. A
/// cube has many narrow bins, and meeting each of them on a fine grid shatters the bodies.
const CUBE_STRENGTHS: [f32; 2] = [0.06, 0.7];

/// Its share for drawn proportions. The full strength would meet them to a thousandth, and end channels.
const DRAWN_STRENGTH: f32 = 0.35;

/// The tau model's weight for a cube, which takes over most of that work.
const CUBE_WEIGHT: f32 = 0.5;

/// The most that the finest grid shifts the logarithm of a weight. What the coarser grids left to mend
/// beyond that would be cut out of the bodies in streaks.
const FINEST_SHIFT: f32 = 1.5;

pub(super) struct Pull {
    servosystem: Servosystem,
    is_on_odds: bool,
    /// The tau model's weight for the targets.
    target_weight: f32,
    /// This step's share of [`OPENING`].
    opening: f32,
}

impl Pull {
    /// `coarseness` runs from 0 on the finest grid to 1 on the coarsest.
    pub fn new(settings: &Settings, targets: &Arc<Targets>, coarseness: f32) -> Self {
        let mut servosystem = Servosystem::new(
            targets.clone(),
            settings.local_rule,
            settings.servosystem,
            settings.tau,
        );
        if coarseness == 0.0 && settings.grids > Some(1) {
            servosystem.most_shift = FINEST_SHIFT;
        }
        if targets.are_drawn && !targets.vary() && settings.servosystem_on_odds {
            servosystem.strength *= DRAWN_STRENGTH;
        }
        let mut target_weight = 0.0;
        let mut opening = 0.0;
        if !targets.are_the_image_s {
            let coarse_share = coarseness * coarseness;
            target_weight = settings.target_weight as f32;
            if settings.servosystem_on_odds && settings.servosystem > 0.0 {
                opening = OPENING * coarse_share;
            }
            if targets.has_soft_cube {
                let [finest, coarsest] = CUBE_STRENGTHS;
                servosystem.strength *= finest + (coarsest - finest) * coarse_share;
                target_weight += CUBE_WEIGHT;
            }
        }
        Self { servosystem, is_on_odds: settings.servosystem_on_odds, target_weight, opening }
    }

    /// Leaves weights of which none is negative.
    #[inline(always)]
    pub fn apply(&self, probabilities: &mut [f32], site: Site, tally: &Tally) {
        let targets = &*self.servosystem.targets;
        let local = targets.shares(site.row);
        if self.opening > 0.0 {
            for (probability, shortfall) in
                probabilities.iter_mut().zip(tally.shortfalls(targets, site.row, local))
            {
                *probability += self.opening * (shortfall - USUAL_SHORTFALL).max(0.0);
            }
            normalize(probabilities, local);
        }
        if self.target_weight > 0.0 {
            let image = targets.image_shares(targets.conditions.region(site.cell));
            update_by_ratios(probabilities, local, image, [1.0, self.target_weight]);
        }
        if self.is_on_odds {
            self.servosystem.tilt(probabilities, site.row, tally);
        } else {
            self.servosystem.add(probabilities, site.row, tally);
            probabilities.iter_mut().for_each(|probability| *probability = probability.max(0.0));
        }
    }
}
