//! The cells that an update or an earlier stage keeps. Their features are imposed, so that new bodies
//! join the old.

use geogrid::{MISSING, Size};

use super::checks::Check;
use super::{Context, FaciesSet, KnownCells};
use crate::patches::byte_image::filled;
use crate::patches::engine::{Cover, MAX_FEATURE};
use crate::patches::filter::blur_for;
use crate::patches::tuning::gaps;
use crate::patches::tuning::known::{KEPT_CHECKS, KEPT_FACIES_PENALTY, KEPT_VALUE_PENALTY};
use crate::patches::variables::{Coded, Contrast, FaciesChannels};

/// The feature of a cell that lies a little outside a body.
const JUST_OUTSIDE: f32 = 0.25 * MAX_FEATURE as f32;

/// Those of one variable, at one level.
pub(crate) struct KeptCells<'a> {
    variable: usize,
    /// `MISSING` in the other cells.
    bytes: &'a [u8],
    /// Empty for facies.
    features: Vec<u8>,
    /// Whether those are of a sketch, and so mean something in the other cells too.
    is_sketched: bool,
    laid: FaciesSet,
}

impl<'a> KeptCells<'a> {
    /// `None` if no cell is kept. Only values have a `contrast`.
    pub fn new(
        variable: usize,
        known: &'a KnownCells<'_>,
        contrast: Option<&Contrast>,
        (grid, spacing): (Size, [usize; 3]),
    ) -> Option<Self> {
        let bytes = known.kept.as_deref()?;
        let whole = || known.sketch.clone().unwrap_or_else(|| filled(bytes.to_vec(), grid));
        let blurred = || blur_for(whole(), grid, spacing);
        let features = contrast.map_or(Vec::new(), |contrast| contrast.features(blurred()));
        Some(Self {
            variable,
            bytes,
            features,
            is_sketched: known.sketch.is_some(),
            laid: known.laid,
        })
    }

    /// Imposes them on the features that are `wanted` of `patch`, and lists some of them as `checks`.
    #[inline(always)]
    pub(super) fn aim(
        &self,
        context: &Context<'_>,
        (cover, patch, image): (&Cover, [usize; 3], usize),
        wanted: &mut [f32],
        checks: &mut Vec<Check>,
    ) {
        let coding = &context.codings[self.variable];
        let costs = &context.costs[image];
        let scale = cover.scale;
        let may_be_open =
            context.openings.is_none_or(|all| all.are_near(context.view, cover, patch, 0));
        let mut is_open = false;
        cover.for_each_node(patch, |node, cell| {
            let cell = context.view.grid_index(cell);
            let byte = self.bytes[cell];
            is_open |= byte == MISSING;
            if byte == MISSING && self.laid.is_empty() {
                if self.is_sketched {
                    let wanted =
                        &mut wanted[context.layout.bytes_of(node).start + coding.channels.start];
                    *wanted += gaps::PULL * (f32::from(self.features[cell]) - *wanted);
                }
                return;
            }
            let wanted = &mut wanted[context.layout.bytes_of(node)];
            let allowed = match &coding.kind {
                Coded::Values { .. } => {
                    wanted[coding.channels.start] = self.features[cell].into();
                    FaciesSet::default()
                }
                Coded::Facies(channels) if byte == MISSING => {
                    self.push_out_of_laid(channels, &mut wanted[coding.channels.clone()]);
                    self.laid.others()
                }
                Coded::Facies(_) => {
                    context.pull(image, (self.variable, byte), 1.0, wanted);
                    FaciesSet::only(byte)
                }
            };
            if !may_be_open {
                return;
            }
            let offset = [0, 1, 2].map(|axis| node[axis] * scale.spacing[axis]);
            let lag = context.images[image].lag(self.variable, offset);
            checks.push(match coding.kind {
                Coded::Values { variance, .. } => {
                    Check::of_value(lag, byte, KEPT_VALUE_PENALTY * costs.unit / variance)
                }
                Coded::Facies(_) => {
                    let penalty = costs.at_node(KEPT_FACIES_PENALTY, scale.nodes().index(node));
                    Check::of_facies(lag, allowed, penalty)
                }
            });
        });
        // A patch that decides no cell need only look like its own.
        if !is_open {
            checks.clear();
        }
        // An odd step does not keep to one column of nodes.
        let skip = checks.len().div_ceil(KEPT_CHECKS) | 1;
        let count = checks.len() as f32;
        let share = skip as f32 / if coding.facies().is_some() { count.sqrt() } else { count };
        let mut places = 0..;
        checks.retain(|_| places.next().is_some_and(|place| place % skip == 0));
        checks.iter_mut().for_each(|check| check.penalty *= share);
    }

    #[inline(always)]
    fn push_out_of_laid(&self, channels: &FaciesChannels, wanted: &mut [f32]) {
        for (channel, wanted) in wanted.iter_mut().enumerate() {
            if self.laid.iter().any(|facies| channels.is_inside(facies, channel)) {
                *wanted = wanted.min(JUST_OUTSIDE);
            }
        }
    }
}
