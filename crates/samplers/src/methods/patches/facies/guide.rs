//! Data and targets, as they bear on one patch.

use geogrid::MISSING;

use super::pins::Pin;
use super::{Channels, FaciesSet, Pins, Steering};
use crate::patches::engine::{Cover, Guide, Layout, MAX_FEATURE, Position, Scale};
use crate::patches::guides::Guidance;
use crate::patches::stock::Stock;

/// One cell in so many is read, to learn what a facies looks like.
const CELLS_SKIPPED: usize = 7;

/// What a datum costs a patch that contradicts it in its middle, in variances of the patches. At a
/// fiftieth of this, data are left as specks; more distorts the bodies and gains nothing.
const DATUM_PENALTY: f32 = 10.0;

/// How far the features at a datum are moved towards those of its facies, to aim the search.
const DATUM_PULL: f32 = 0.5;

/// The feature of a cell that lies a little outside a body.
const JUST_OUTSIDE: f32 = 0.25 * MAX_FEATURE as f32;

/// What the cells that an update or a stage keeps are worth, against data. They are many, and their
/// features are imposed already.
const KEPT_WEIGHT: f32 = 0.04;

/// The most of those that a patch is checked against.
const KEPT_CHECKS: usize = 24;

/// Checks between two looks at whether a source has already lost. Each look is a branch.
const CHECKS_AT_ONCE: usize = 6;

/// What each facies looks like at one level, and what a datum is worth there.
#[derive(Debug)]
pub(crate) struct Looks {
    /// For each channel and facies, the mean feature of its cells.
    typical: Vec<[f32; 64]>,
    /// What each node of a patch adds to the cost, if it has the wrong facies.
    penalties: Vec<f32>,
}

impl Looks {
    /// `variance` is that of the image's patches, times the weight of data.
    pub fn new(image: &Stock, features: &[Vec<u8>], scale: Scale, variance: f32) -> Self {
        let mut typical = Vec::new();
        for plane in features {
            // One made-up cell on a boundary stands for a facies that the image lacks.
            let mut sums = [u64::from(MAX_FEATURE / 2); 256];
            let mut counts = [1_u64; 256];
            for (&facies, &feature) in image.cells.iter().zip(plane).step_by(CELLS_SKIPPED) {
                sums[usize::from(facies)] += u64::from(feature);
                counts[usize::from(facies)] += 1;
            }
            typical.push(std::array::from_fn(|facies| sums[facies] as f32 / counts[facies] as f32));
        }
        // A datum on the rim still counts, as it keeps the overlapping patches from outvoting it.
        let penalty = |node| DATUM_PENALTY * variance * scale.window(node).sqrt().sqrt();
        Self { typical, penalties: scale.nodes().positions().map(penalty).collect() }
    }
}

pub(crate) struct FaciesGuide<'a> {
    pub layout: &'a Layout,
    pub channels: &'a Channels,
    pub stocks: &'a [Stock],
    pub looks: &'a [Looks],
    pub pins: &'a Pins,
    pub steering: &'a Steering<'a>,
    /// The facies that earlier stages have laid down.
    pub laid: FaciesSet,
    pub guidance: &'a Guidance,
    pub guide_weight: f32,
}

/// A known cell of a patch.
struct Check {
    /// From a source to the image's cell that would lie on it.
    lag: usize,
    allowed: FaciesSet,
    penalty: f32,
}

#[derive(Default)]
pub(crate) struct Briefing {
    checks: Vec<Check>,
    kept: Vec<Check>,
    /// The steering's shift of each packed feature.
    shifts: Vec<f32>,
}

impl FaciesGuide<'_> {
    /// Moves the features that are `wanted` of a node towards what `pin` says of it, where they fall
    /// short. Returns the facies that agree with the pin.
    #[inline(always)]
    fn pull(&self, pin: &Pin, looks: &Looks, wanted: &mut [f32]) -> FaciesSet {
        let wanted = wanted[..self.channels.count].iter_mut().enumerate();
        if pin.facies == MISSING {
            let is_laid =
                |channel| self.laid.iter().any(|facies| self.channels.is_inside(facies, channel));
            for (_, wanted) in wanted.filter(|&(channel, _)| is_laid(channel)) {
                *wanted = wanted.min(JUST_OUTSIDE);
            }
            return self.laid.others();
        }
        let pull = if pin.is_datum { DATUM_PULL } else { 1.0 };
        for (channel, wanted) in wanted {
            let gap = looks.typical[channel][usize::from(pin.facies)] - *wanted;
            if self.channels.is_inside(pin.facies, channel) == (gap > 0.0) {
                *wanted += pull * gap;
            }
        }
        FaciesSet::only(pin.facies)
    }

    /// Adds the steering's shifts to the features that are `wanted` of `patch`.
    #[inline(always)]
    fn steer(&self, cover: &Cover, patch: [usize; 3], wanted: &mut [f32], shifts: &mut Vec<f32>) {
        if !self.steering.is_uniform() {
            shifts.resize(wanted.len(), 0.0);
            cover.for_each_node(patch, |node, cell| {
                self.steering.shift_at(cell, &mut shifts[self.layout.bytes_of(node)]);
            });
        } else if shifts.is_empty() {
            shifts.resize(self.layout.channels, 0.0);
            self.steering.shift_at([0; 3], shifts);
            *shifts = self.layout.at_every_node(shifts);
        }
        for (wanted, shift) in wanted.iter_mut().zip(&*shifts) {
            *wanted += shift;
        }
    }
}

impl Guide for FaciesGuide<'_> {
    type Local = Briefing;

    #[inline(always)]
    fn brief(
        &self,
        cover: &Cover,
        patch: [usize; 3],
        exemplar: usize,
        wanted: &mut [f32],
        briefing: &mut Briefing,
    ) -> bool {
        self.steer(cover, patch, wanted, &mut briefing.shifts);
        self.guidance.aim(self.guide_weight, self.layout, cover, patch, wanted);
        let Briefing { checks, kept, .. } = briefing;
        checks.clear();
        kept.clear();
        let looks = &self.looks[exemplar];
        let spacing = cover.scale.spacing;
        self.pins.for_each_in(cover, patch, |pin, offset| {
            let node = [0, 1, 2].map(|axis| (offset[axis] + spacing[axis] / 2) / spacing[axis]);
            let allowed = self.pull(pin, looks, &mut wanted[self.layout.bytes_of(node)]);
            let lag = self.stocks[exemplar].size.index(offset);
            let penalty = looks.penalties[cover.scale.nodes().index(node)];
            let list = if pin.is_datum { &mut *checks } else { &mut *kept };
            list.push(Check { lag, allowed, penalty });
        });
        if checks.is_empty() && kept.is_empty() {
            return false;
        }
        // An odd step does not keep to one column of nodes.
        let skip = kept.len().div_ceil(KEPT_CHECKS) | 1;
        let share = KEPT_WEIGHT / (kept.len() as f32).sqrt() * skip as f32;
        checks.extend(
            kept.drain(..)
                .step_by(skip)
                .map(|check| Check { penalty: check.penalty * share, ..check }),
        );
        // The dearest first, so that a poor source loses early.
        checks.sort_by(|a, b| b.penalty.total_cmp(&a.penalty));
        true
    }

    #[inline(always)]
    fn misfit(&self, briefing: &Briefing, exemplar: usize, source: Position, limit: f32) -> f32 {
        let cells = self.stocks[exemplar].at(source);
        let penalty =
            |check: &Check| f32::from(!check.allowed.contains(cells[check.lag])) * check.penalty;
        let mut misfit = 0.0;
        for checks in briefing.checks.chunks(CHECKS_AT_ONCE) {
            misfit += checks.iter().map(penalty).sum::<f32>();
            if misfit > limit {
                break;
            }
        }
        misfit
    }
}
