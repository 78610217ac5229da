//! Steering conditional probabilities towards the target proportions (Lyster, 2009, §4.1.3).

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Tally, Targets, exp, normalize, update_by_ratios};

/// A shortfall is measured in variances of its facies, but in no less, or a rare one would swing.
const LEAST_VARIANCE: f32 = 0.02;

/// In log-odds. No rule may raise a facies further, so that its weight stays finite.
const HIGHEST_SHIFT: f32 = 8.0;

/// How local proportions enter the conditional probabilities.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum LocalRule {
    /// A servosystem for each bin of the local proportions (Eq 4.14).
    MultipleServosystem,
    /// One servosystem, aiming at the local proportion (Eq 4.10).
    Additive,
    /// Bayesian updating (Eq 4.11).
    Multiplicative,
    /// Permanence of ratios (Eq 4.12).
    PermanenceOfRatios,
}

impl LocalRule {
    pub(crate) fn multiplies(self) -> bool {
        matches!(self, Self::Multiplicative | Self::PermanenceOfRatios)
    }

    /// The bins that the rule's tally needs, given those that the user asked for.
    pub(crate) fn bins(self, asked: Option<usize>) -> Option<usize> {
        if self == Self::MultipleServosystem { asked } else { Some(1) }
    }
}

/// The proportion control of one simulation.
#[derive(Debug)]
pub(crate) struct Servosystem {
    pub targets: Arc<Targets>,
    pub rule: LocalRule,
    /// μ.
    pub strength: f32,
    /// τ, for the rules that multiply.
    pub tau: f32,
    /// The most by which [`tilt`](Self::tilt) moves the logarithm of a weight.
    pub most_shift: f32,
}

impl Servosystem {
    pub fn new(targets: Arc<Targets>, rule: LocalRule, strength: f64, tau: f64) -> Self {
        Self {
            targets,
            rule,
            strength: strength as f32,
            tau: tau as f32,
            most_shift: f32::INFINITY,
        }
    }

    /// Adds μ times the shortfall (Eqs 4.9, 4.10 and 4.14). The result may leave [0, 1].
    #[inline(always)]
    pub fn add(&self, probabilities: &mut [f32], row: usize, tally: &Tally) {
        let local = &self.targets.shares(row)[..probabilities.len()];
        let aim = self.apply_rule(probabilities, row);
        let shortfalls = tally.shortfalls(&self.targets, row, &aim[..probabilities.len()]);
        for ((probability, shortfall), &local) in
            probabilities.iter_mut().zip(shortfalls).zip(local)
        {
            *probability = if local > 0.0 { *probability + self.strength * shortfall } else { 0.0 };
        }
    }

    /// Shifts the odds instead, by what adds μ times the shortfall to a probability at its target.
    /// A facies that the patterns rule out stays out, so this makes no specks.
    #[inline(always)]
    pub fn tilt(&self, weights: &mut [f32], row: usize, tally: &Tally) {
        let local = &self.targets.shares(row)[..weights.len()];
        let aim = self.apply_rule(weights, row);
        let shortfalls = tally.shortfalls(&self.targets, row, &aim[..weights.len()]);
        for ((weight, shortfall), &local) in weights.iter_mut().zip(shortfalls).zip(local) {
            let shift = self.strength * shortfall / (local * (1.0 - local)).max(LEAST_VARIANCE);
            let shift = shift.min(HIGHEST_SHIFT).min(self.most_shift).max(-self.most_shift);
            *weight = if local > 0.0 { *weight * exp(shift) } else { 0.0 };
        }
    }

    /// Applies a rule that multiplies, and returns what is left for the servosystem to aim at.
    #[inline(always)]
    fn apply_rule(&self, probabilities: &mut [f32], row: usize) -> &[f32] {
        let local = self.targets.shares(row);
        let global = &self.targets.global[..];
        if !self.rule.multiplies() || !self.targets.are_local() {
            return local;
        }
        // Lending a copy leaves the caller's own in registers.
        let copy = &mut [0.0; geogrid::MAX_FACIES][..probabilities.len()];
        copy.copy_from_slice(probabilities);
        self.multiply(copy, local, global);
        probabilities.copy_from_slice(copy);
        global
    }

    #[inline(never)]
    fn multiply(&self, probabilities: &mut [f32], local: &[f32], global: &[f32]) {
        probabilities.iter_mut().for_each(|probability| *probability = probability.max(0.0));
        normalize(probabilities, local);
        if self.rule == LocalRule::PermanenceOfRatios {
            update_by_ratios(probabilities, local, global, [1.0, self.tau]);
        } else {
            for ((probability, local), global) in probabilities.iter_mut().zip(local).zip(global) {
                *probability *= (local / global.max(1e-6)).powf(self.tau);
            }
            normalize(probabilities, local);
        }
    }
}
