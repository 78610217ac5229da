//! What the patches of the other sections make of each node (Kopf and others, 2007).

use geogrid::Size;

use crate::patches::engine::{Cover, Layout};
use crate::patches::tuning::sections::SHARE_OF_OTHERS;
use crate::patches::view::View;

pub(crate) struct OtherSections {
    nodes: Size,
    /// For each node, the mean of their votes on each channel.
    features: Vec<u8>,
}

impl OtherSections {
    /// For the view with the number `own`. `votes` has each view's nodes, and their mean votes.
    pub fn new(own: usize, views: &[View], votes: &[(Size, Vec<u8>)]) -> Self {
        let channels_of = |number: usize| votes[number].1.len() / votes[number].0.cell_count();
        let nodes = votes[own].0;
        let channels = channels_of(own);
        let mut sums = vec![0_u8; nodes.cell_count() * channels];
        for (other, (size, features)) in votes.iter().enumerate().filter(|&(other, _)| other != own)
        {
            // How far apart the other's nodes lie along each axis of this view.
            let [nx, ny, _] = size.axes();
            let pitch = [1, nx, nx * ny].map(|nodes| nodes * channels_of(other));
            let pitch = views[own].turn(views[other].in_grid(pitch));
            let width = channels.min(channels_of(other));
            for ([x, y, z], sums) in nodes.positions().zip(sums.chunks_mut(channels)) {
                let features = &features[x * pitch[0] + y * pitch[1] + z * pitch[2]..][..width];
                sums.iter_mut().zip(features).for_each(|(sum, feature)| *sum += feature);
            }
        }
        let count = votes.len() as u8 - 1;
        sums.iter_mut().for_each(|sum| *sum /= count);
        Self { nodes, features: sums }
    }

    /// Moves the features that are `wanted` of `patch` towards theirs.
    #[inline(always)]
    pub(super) fn aim(
        &self,
        layout: &Layout,
        cover: &Cover,
        patch: [usize; 3],
        wanted: &mut [f32],
    ) {
        let spacing = cover.scale.spacing;
        cover.for_each_node(patch, |node, cell| {
            let index = self.nodes.index([0, 1, 2].map(|axis| cell[axis].div_ceil(spacing[axis])));
            let features = &self.features[index * layout.channels..][..layout.channels];
            for (wanted, &feature) in wanted[layout.bytes_of(node)].iter_mut().zip(features) {
                *wanted += SHARE_OF_OTHERS * (f32::from(feature) - *wanted);
            }
        });
    }
}
