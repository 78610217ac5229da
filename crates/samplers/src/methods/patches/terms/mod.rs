//! All that pulls on a patch beside its neighbours: data, kept cells, targets, guides, and the other
//! sections. Each moves the features that are wanted of the patch, and known cells also charge a source
//! that contradicts them.

mod checks;
mod data;
mod facies_set;
mod guides;
mod kept;
mod openings;
mod sections;
mod shares;
mod targets;

use std::borrow::Cow;
use std::sync::Arc;

use geogrid::{MISSING, Size};

pub(super) use checks::DatumCosts;
pub(super) use data::Pins;
pub(super) use facies_set::FaciesSet;
pub(super) use guides::{GuideFeatures, Guides, check_guides};
pub(super) use kept::KeptCells;
pub(super) use openings::Openings;
pub(super) use sections::OtherSections;
pub(super) use shares::{ClassShares, Classified};
pub(super) use targets::{Census, Steering};

use super::byte_image::ByteImage;
use super::engine::{Cover, Layout, Position, Terms};
use super::tuning::known::{FACIES_PENALTY, FACIES_PULL, VALUE_PENALTY, VALUE_PULL};
use super::variables::{Coded, Coding, Contrast};
use super::view::View;
use crate::steering::Targets;
use checks::{Check, Checks};

/// What one realization knows of one variable, as the bytes of its images.
#[derive(Clone, Default)]
pub(crate) struct KnownCells<'a> {
    pub data: Vec<([usize; 3], u8)>,
    /// A byte for each cell that an update or an earlier stage keeps, and `MISSING` for the others.
    pub kept: Option<Cow<'a, [u8]>>,
    /// For values, a byte for every cell, which the patches between the kept ones are to follow.
    pub sketch: Option<Vec<u8>>,
    /// The facies that earlier stages have laid down, and that the other cells therefore lack.
    pub laid: FaciesSet,
    /// Its own targets; `None` for values.
    pub targets: Option<Arc<Targets>>,
}

impl KnownCells<'_> {
    /// The index and the byte of each, on a grid of `size`. The data come last.
    pub fn cells(&self, size: Size) -> impl Iterator<Item = (usize, u8)> {
        let kept = self.kept.as_deref().unwrap_or_default().iter().copied().enumerate();
        let data = self.data.iter().map(move |&(cell, byte)| (size.index(cell), byte));
        kept.filter(|&(_, byte)| byte != MISSING).chain(data)
    }
}

/// One level in one view: what holds for all its patches in every realization.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub layout: &'a Layout,
    pub view: &'a View,
    pub codings: &'a [Coding],
    /// For each variable; `None` for facies.
    pub contrasts: &'a [Option<Contrast>],
    pub images: &'a [ByteImage],
    /// For each image.
    pub costs: &'a [DatumCosts],
    /// `None` if the whole grid is drawn.
    pub openings: Option<&'a Openings>,
}

/// The terms of one round.
pub(super) struct AllTerms<'a> {
    pub context: Context<'a>,
    pub pins: &'a Pins,
    pub kept: &'a [KeptCells<'a>],
    pub steerings: &'a [Steering<'a>],
    pub guides: &'a GuideFeatures,
    pub guide_weight: f32,
    pub other_sections: Option<OtherSections>,
}

/// A thread's notes on the patch that it works on.
#[derive(Default)]
pub(super) struct Notes {
    checks: Checks,
    /// The kept cells of one variable, of which only some become checks.
    kept: Vec<Check>,
    /// The steering's shift of each packed feature.
    shifts: Vec<f32>,
}

impl Context<'_> {
    /// Moves the features that are `wanted` of a node this `share` of the way to those of `byte`. For
    /// facies it does so only where they fall short.
    #[inline(always)]
    fn pull(&self, image: usize, (variable, byte): (usize, u8), share: f32, wanted: &mut [f32]) {
        let coding = &self.codings[variable];
        for (own, channel) in coding.channels.clone().enumerate() {
            let aim = match &self.contrasts[variable] {
                Some(contrast) => contrast.feature(byte).into(),
                None => self.costs[image].typical_feature(channel, byte),
            };
            let gap = aim - wanted[channel];
            if coding.facies().is_none_or(|facies| facies.is_inside(byte, own) == (gap > 0.0)) {
                wanted[channel] += share * gap;
            }
        }
    }
}

impl AllTerms<'_> {
    /// Adds the steering's shifts to the features that are `wanted` of `patch`.
    #[inline(always)]
    fn steer(&self, cover: &Cover, patch: [usize; 3], wanted: &mut [f32], shifts: &mut Vec<f32>) {
        let Context { layout, view, codings, .. } = self.context;
        let shift_at = |cell: [usize; 3], node: &mut [f32]| {
            for steering in self.steerings {
                steering.shift_at(cell, &mut node[codings[steering.variable].channels.clone()]);
            }
        };
        if !self.steerings.iter().all(Steering::is_uniform) {
            shifts.resize(wanted.len(), 0.0);
            cover.for_each_node(patch, |node, cell| {
                shift_at(view.in_grid(cell), &mut shifts[layout.bytes_of(node)]);
            });
        } else if shifts.is_empty() && !self.steerings.is_empty() {
            shifts.resize(layout.channels, 0.0);
            shift_at([0; 3], shifts);
            *shifts = layout.at_every_node(shifts);
        }
        for (wanted, shift) in wanted.iter_mut().zip(&*shifts) {
            *wanted += shift;
        }
    }

    #[inline(always)]
    fn heed_data(
        &self,
        cover: &Cover,
        patch: [usize; 3],
        image: usize,
        wanted: &mut [f32],
        checks: &mut Checks,
    ) {
        let context = &self.context;
        let spacing = cover.scale.spacing;
        self.pins.for_each_in(cover, patch, |pin, offset| {
            let variable = usize::from(pin.variable);
            let node = [0, 1, 2].map(|axis| (offset[axis] + spacing[axis] / 2) / spacing[axis]);
            let of_node = &mut wanted[context.layout.bytes_of(node)];
            let is_facies = context.codings[variable].facies().is_some();
            let share = if is_facies { FACIES_PULL } else { VALUE_PULL };
            context.pull(image, (variable, pin.byte), share, of_node);
            let lag = context.images[image].lag(variable, offset);
            let cost =
                |penalty| context.costs[image].at_node(penalty, cover.scale.nodes().index(node));
            checks.push(match context.codings[variable].kind {
                Coded::Facies(_) => {
                    Check::of_facies(lag, FaciesSet::only(pin.byte), cost(FACIES_PENALTY))
                }
                Coded::Values { variance, .. } => {
                    Check::of_value(lag, pin.byte, cost(VALUE_PENALTY) / variance)
                }
            });
        });
    }
}

impl Terms for AllTerms<'_> {
    type Local = Notes;

    #[inline(always)]
    fn brief(
        &self,
        cover: &Cover,
        patch: [usize; 3],
        image: usize,
        wanted: &mut [f32],
        Notes { checks, kept, shifts }: &mut Notes,
    ) -> bool {
        let context = &self.context;
        if let Some(others) = &self.other_sections {
            others.aim(context.layout, cover, patch, wanted);
        }
        self.steer(cover, patch, wanted, shifts);
        self.guides.aim(self.guide_weight, context, cover, patch, wanted);
        checks.clear();
        for cells in self.kept {
            cells.aim(context, (cover, patch, image), wanted, kept);
            kept.drain(..).for_each(|check| checks.push(check));
        }
        self.heed_data(cover, patch, image, wanted, checks);
        checks.finish()
    }

    #[inline(always)]
    fn misfit(&self, notes: &Notes, image: usize, source: Position, limit: f32) -> f32 {
        notes.checks.misfit(self.context.images[image].at(0, source), limit)
    }
}
