//! Facies as features: signed distances to their boundaries. Unlike indicators, these tell a near
//! miss from a far one, and a coarse lattice still sees a thin body that passes between its nodes.

use geogrid::Size;
use rayon::prelude::*;

use crate::patches::engine::MAX_FEATURE;
use crate::patches::filter::{blur_for, erode};
use crate::patches::tuning::images::{FINEST_REACH, MAX_CHANNELS, REACH};

/// Which facies lie inside the bodies that each channel measures the distance to.
#[derive(Debug)]
pub(crate) struct FaciesChannels {
    pub count: usize,
    /// For each facies, a bit for each channel that it is inside of.
    members: Vec<u8>,
}

impl FaciesChannels {
    /// The commonest facies is outside all channels, the next ones have a channel each, and any
    /// further ones are told apart by a combination.
    pub fn new(proportions: &[f64]) -> Self {
        let mut ranked: Vec<_> = (0..proportions.len()).collect();
        ranked.sort_by(|&a, &b| proportions[b].total_cmp(&proportions[a]));
        let present = proportions.iter().filter(|&&share| share > 0.0).count();
        let count = (present - 1).clamp(1, MAX_CHANNELS);
        let mut combinations: Vec<_> = (0..1_u32 << count).collect();
        combinations.sort_by_key(|bits| bits.count_ones());
        let mut members = vec![0; proportions.len()];
        for (&facies, &bits) in ranked[..present].iter().zip(&combinations) {
            members[facies] = bits as u8;
        }
        Self { count, members }
    }

    pub fn facies_count(&self) -> usize {
        self.members.len()
    }

    #[inline(always)]
    pub fn is_inside(&self, facies: u8, channel: usize) -> bool {
        self.members[usize::from(facies)] >> channel & 1 == 1
    }

    /// Each channel's features on the level of `spacing`.
    pub fn features(&self, cells: &[u8], size: Size, spacing: [usize; 3]) -> Vec<Vec<u8>> {
        let middle = f32::from(MAX_FEATURE) / 2.0;
        let offsets: [f32; 256] =
            std::array::from_fn(|squared| middle * (squared.max(1) as f32 / 255.0).sqrt());
        let above = offsets.map(|offset| (middle + offset).round() as u8);
        let below = offsets.map(|offset| (middle - offset).round() as u8);
        let of_channel = |channel: usize| {
            let is_inside: Vec<_> =
                cells.iter().map(|&facies| self.is_inside(facies, channel)).collect();
            let [to_outside, to_inside] = [false, true].map(|side| {
                let seeds =
                    is_inside.iter().map(|&inside| if inside == side { 0 } else { u8::MAX });
                squared_distances(seeds.collect(), size, spacing)
            });
            let signed = |((&inside, out), into): ((&bool, u8), u8)| {
                if inside { above[usize::from(out)] } else { below[usize::from(into)] }
            };
            let plane = is_inside.iter().zip(to_outside).zip(to_inside).map(signed).collect();
            blur_for(plane, size, spacing)
        };
        (0..self.count).into_par_iter().map(of_channel).collect()
    }
}

/// From each cell to the nearest face of a cell that is zero in `plane`, with 255 for the reach.
fn squared_distances(mut plane: Vec<u8>, size: Size, spacing: [usize; 3]) -> Vec<u8> {
    for axis in (0..3).filter(|&axis| size.axes()[axis] > 1) {
        let reach = if spacing == [1; 3] { FINEST_REACH } else { REACH } * spacing[axis] as f32;
        let cost = |lag: usize| 255.0 * ((lag as f32 - 0.5).max(0.0) / reach).powi(2);
        let costs = (0..).map(cost).take_while(|&cost| cost < 255.0);
        let costs: Vec<_> = costs.map(|cost| cost.ceil() as u8).collect();
        plane = erode(&plane, size, axis, &costs);
    }
    plane
}
