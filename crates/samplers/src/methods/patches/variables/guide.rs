//! All that bears on one patch beside its neighbours: data, kept cells, guides and other sections.

use geogrid::{MISSING, Size};

use super::coding::{Coded, Coding, Image};
use super::known::{Pin, Pins};
use crate::patches::engine::{Cover, Guide, Layout, MAX_FEATURE, Position};
use crate::patches::guides::Guidance;
use crate::patches::levels::Contrast;

/// How far the features at a datum are moved towards its own, to aim the search.
const DATUM_PULL: f32 = 0.5;

/// The features of cells well outside and well inside a body.
const OUTSIDE: f32 = 0.25 * MAX_FEATURE as f32;
const INSIDE: f32 = 0.75 * MAX_FEATURE as f32;

/// The most kept cells that a patch is checked against.
const KEPT_CHECKS: usize = 32;

/// Checks between two looks at whether a source has already lost. Each look is a branch.
const CHECKS_AT_ONCE: usize = 8;

/// What a miss costs, in variances of the patches.
#[derive(Clone, Copy)]
pub(super) struct Weights {
    /// For a datum of the wrong facies, in the middle of a patch.
    pub facies: f32,
    /// For a datum that is off by a standard deviation.
    pub value: f32,
    /// For all the kept cells of a patch together.
    pub kept: f32,
}

/// The cells of one variable that a realization keeps, at one level.
pub(super) struct Kept<'a> {
    /// `MISSING` in the others.
    pub bytes: &'a [u8],
    /// For each of its channels.
    pub features: Vec<Vec<u8>>,
}

/// What the patches of the other sections make of each node of the grid.
pub(super) struct Others {
    pub nodes: Size,
    pub features: Vec<u8>,
    /// Its share in what a patch should look like.
    pub share: f32,
}

pub(super) struct VariablesGuide<'a> {
    pub layout: &'a Layout,
    pub codings: &'a [Coding],
    pub contrasts: &'a [Option<Contrast>],
    pub images: &'a [Image],
    /// For each image.
    pub weights: &'a [Weights],
    pub pins: &'a Pins,
    /// For each variable.
    pub kept: &'a [Option<Kept<'a>>],
    pub guidance: &'a Guidance,
    pub guide_weight: f32,
    pub others: Option<Others>,
    /// What is added to a packed patch, to keep the proportions; or nothing.
    pub shifts: Vec<f32>,
}

/// A known cell of a patch.
#[derive(Clone, Copy)]
struct Check {
    /// From a source's first byte to the one that would lie on it.
    lag: usize,
    byte: u8,
    /// One for facies, since all others are equally wrong.
    largest_gap: u8,
    /// For each unit of the squared gap.
    penalty: f32,
}

#[derive(Default)]
pub(super) struct Briefing {
    checks: Vec<Check>,
    kept: Vec<Check>,
}

impl VariablesGuide<'_> {
    #[inline(always)]
    fn check(&self, pin: &Pin, exemplar: usize, weight: f32) -> Check {
        let coding = &self.codings[pin.variable];
        Check {
            lag: self.images[exemplar].size.index(pin.cell) * self.codings.len() + pin.variable,
            byte: pin.byte,
            largest_gap: if coding.is_facies() { 1 } else { u8::MAX },
            penalty: weight / coding.variance,
        }
    }

    /// Moves the features that are `wanted` of a node towards what `pin` says of it.
    #[inline(always)]
    fn pull(&self, pin: &Pin, wanted: &mut [f32]) {
        let coding = &self.codings[pin.variable];
        for (channel, wanted) in wanted[coding.channels.clone()].iter_mut().enumerate() {
            let aim = match (&coding.kind, &self.contrasts[pin.variable]) {
                (Coded::Facies { channels, .. }, _) if channels.is_inside(pin.byte, channel) => {
                    wanted.max(INSIDE)
                }
                (_, Some(contrast)) => contrast.feature(pin.byte).into(),
                _ => wanted.min(OUTSIDE),
            };
            *wanted += DATUM_PULL * (aim - *wanted);
        }
    }

    /// Imposes the kept cells' features, and lists those cells unless nothing else is to be drawn.
    #[inline(always)]
    fn keep(
        &self,
        cover: &Cover,
        patch: [usize; 3],
        exemplar: usize,
        wanted: &mut [f32],
        checks: &mut Vec<Check>,
    ) {
        let spacing = cover.scale.spacing;
        let mut is_open = false;
        checks.clear();
        for (variable, kept) in self.kept.iter().enumerate() {
            let Some(kept) = kept else { continue };
            let first_channel = self.codings[variable].channels.start;
            cover.for_each_node(patch, |node, cell| {
                let cell = cover.grid.index(cell);
                let byte = kept.bytes[cell];
                is_open |= byte == MISSING;
                if byte != MISSING {
                    let first = self.layout.bytes_of(node).start + first_channel;
                    for (wanted, plane) in wanted[first..].iter_mut().zip(&kept.features) {
                        *wanted = plane[cell].into();
                    }
                    let pin = Pin {
                        cell: [0, 1, 2].map(|axis| node[axis] * spacing[axis]),
                        variable,
                        byte,
                    };
                    checks.push(self.check(&pin, exemplar, self.weights[exemplar].kept));
                }
            });
        }
        if !is_open {
            checks.clear();
        }
    }

    #[inline(always)]
    fn heed(&self, others: &Others, cover: &Cover, patch: [usize; 3], wanted: &mut [f32]) {
        let spacing = cover.scale.spacing;
        let channels = self.layout.channels;
        cover.for_each_node(patch, |node, cell| {
            let index =
                others.nodes.index([0, 1, 2].map(|axis| cell[axis].div_ceil(spacing[axis])));
            let features = &others.features[index * channels..][..channels];
            for (wanted, &feature) in wanted[self.layout.bytes_of(node)].iter_mut().zip(features) {
                *wanted += others.share * (f32::from(feature) - *wanted);
            }
        });
    }
}

impl Guide for VariablesGuide<'_> {
    type Local = Briefing;

    #[inline(always)]
    fn brief(
        &self,
        cover: &Cover,
        patch: [usize; 3],
        exemplar: usize,
        wanted: &mut [f32],
        Briefing { checks, kept }: &mut Briefing,
    ) -> bool {
        if let Some(others) = &self.others {
            self.heed(others, cover, patch, wanted);
        }
        wanted.iter_mut().zip(&self.shifts).for_each(|(wanted, shift)| *wanted += shift);
        self.guidance.aim(self.guide_weight, self.layout, cover, patch, wanted);
        self.keep(cover, patch, exemplar, wanted, kept);

        checks.clear();
        let scale = cover.scale;
        let weights = self.weights[exemplar];
        for pin in self.pins.of_patch(cover.patches.index(patch)) {
            let node = [0, 1, 2]
                .map(|axis| (pin.cell[axis] + scale.spacing[axis] / 2) / scale.spacing[axis]);
            self.pull(pin, &mut wanted[self.layout.bytes_of(node)]);
            let weight =
                if self.codings[pin.variable].is_facies() { weights.facies } else { weights.value };
            // A datum on the rim still counts, as it keeps the overlapping patches from outvoting it.
            checks.push(self.check(pin, exemplar, weight * scale.window(node).sqrt().sqrt()));
        }
        // An odd step does not keep to one column of nodes.
        let skip = kept.len().div_ceil(KEPT_CHECKS) | 1;
        let share = 1.0 / kept.len().div_ceil(skip) as f32;
        let some_kept = kept.iter().step_by(skip);
        checks.extend(some_kept.map(|&check| Check { penalty: check.penalty * share, ..check }));
        !checks.is_empty()
    }

    #[inline(always)]
    fn misfit(&self, briefing: &Briefing, exemplar: usize, source: Position, limit: f32) -> f32 {
        let image = &self.images[exemplar];
        let first = image.size.index(source.map(|along| along as usize)) * self.codings.len();
        let bytes = &image.bytes[first..];
        let penalty = |check: &Check| {
            let gap = f32::from(bytes[check.lag].abs_diff(check.byte).min(check.largest_gap));
            gap * gap * check.penalty
        };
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
