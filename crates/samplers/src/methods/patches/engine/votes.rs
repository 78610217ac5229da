//! The weighted sum of the patches' features at each node, and what it asks of each patch.

use rustc_hash::FxHashMap;

use super::{Cover, Layout};

/// How the sums of one level are stored. They are cut across y or z, whichever has more patches,
/// into slabs a patch thick, which threads can work on apart.
#[derive(Debug)]
pub(super) struct VoteGrid {
    pub slab_axis: usize,
    /// From one node to the next along each axis.
    pub pitch: [usize; 3],
    pub len: usize,
    pub pieces: Vec<u32>,
    /// For each axis, the kind of each patch along it: how near it is to the two ends.
    kinds: [Vec<usize>; 3],
    /// For each kind of patch.
    weights: Vec<VoteWeights>,
}

/// A patch should look like the sums times `of_sums`, less its own source times `of_source`: the
/// mean vote, with its own left out, since that would hold it where it is. Where no other patch
/// votes, at the grid's edge, its own stands.
#[derive(Debug)]
pub(super) struct VoteWeights {
    pub of_sums: Vec<f32>,
    pub of_source: Vec<f32>,
}

impl VoteGrid {
    pub fn new(cover: &Cover, layout: &Layout) -> Self {
        let patches = cover.patches.axes();
        let nodes = cover.nodes();
        let slab_axis = if patches[2] > patches[1] { 2 } else { 1 };
        let inner_axis = 3 - slab_axis;
        let mut pitch = [layout.channels; 3];
        // The padding of a row's last piece must stay within its slab.
        pitch[inner_axis] = nodes[0] * layout.channels + layout.piece;
        pitch[slab_axis] = pitch[inner_axis] * nodes[inner_axis];

        let mut neighbours: [Vec<[usize; 2]>; 3] = Default::default();
        let mut kind_count = 1;
        let kinds = [0, 1, 2].map(|axis| {
            let reach = cover.scale.overlap()[axis] - 1;
            let mut numbers = FxHashMap::default();
            let kind = |patch: usize| {
                let around = [patch.min(reach), (patches[axis] - 1 - patch).min(reach)];
                let number = numbers.entry(around).or_insert_with(|| {
                    neighbours[axis].push(around);
                    neighbours[axis].len() - 1
                });
                *number * kind_count
            };
            let kinds = (0..patches[axis]).map(kind).collect();
            kind_count *= neighbours[axis].len();
            kinds
        });
        let mut weights = Vec::new();
        for &z in &neighbours[2] {
            for &y in &neighbours[1] {
                let along_x = neighbours[0].iter();
                weights.extend(along_x.map(|&x| VoteWeights::new(layout, [x, y, z])));
            }
        }
        let pieces = layout.pieces([pitch[1], pitch[2]]);
        Self { slab_axis, pitch, len: pitch[slab_axis] * nodes[slab_axis], pieces, kinds, weights }
    }

    #[inline(always)]
    pub fn weights(&self, [x, y, z]: [usize; 3]) -> &VoteWeights {
        &self.weights[self.kinds[0][x] + self.kinds[1][y] + self.kinds[2][z]]
    }
}

impl VoteWeights {
    /// For a patch that so many `neighbours` overlap, before and after it along each axis.
    fn new(layout: &Layout, neighbours: [[usize; 2]; 3]) -> Self {
        let scale = layout.scale;
        let weight = |node| f32::from(layout.window[layout.bytes_of(node).start]);
        let mut of_sums = vec![0.0; layout.len()];
        let mut of_source = vec![0.0; layout.len()];
        for node in scale.nodes().positions() {
            // Where the node lies in each patch that holds it.
            let [xs, ys, zs] = [0, 1, 2].map(|axis| {
                let stride = scale.stride[axis];
                let [before, after] = neighbours[axis];
                let first = node[axis] - after.min(node[axis] / stride) * stride;
                (first..scale.side[axis].min(node[axis] + before * stride + 1)).step_by(stride)
            });
            let mut total = -weight(node);
            for z in zs {
                for y in ys.clone() {
                    total += xs.clone().map(|x| weight([x, y, z])).sum::<f32>();
                }
            }
            let left_out = if total > 0.0 { weight(node) } else { 0.0 };
            let total = if total > 0.0 { total } else { weight(node) };
            of_sums[layout.bytes_of(node)].fill(1.0 / total);
            of_source[layout.bytes_of(node)].fill(left_out / total);
        }
        Self { of_sums, of_source }
    }
}
