//! The shape of a patch, and how its features are packed into vectors.

use geogrid::Size;

use super::simd::{Bytes, Pairs, Simd};
use crate::patches::tuning::search::MAX_IMPORTANCE;

/// Features have seven bits, so that the difference of two fits in a signed byte.
pub(crate) const MAX_FEATURE: u8 = 127;

/// About what the votes on a node weigh together. Their sum must fit in 16 bits.
const VOTE_TOTAL: f32 = 440.0;

/// The patches of one level, along x, y and z.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Scale {
    /// The cells from one node to the next.
    pub spacing: [usize; 3],
    /// The nodes of a patch.
    pub side: [usize; 3],
    /// The nodes from one patch to the next. It divides the side.
    pub stride: [usize; 3],
}

impl Scale {
    /// The cells from a patch's first node to its last, both included.
    pub fn extent(&self) -> [usize; 3] {
        [0, 1, 2].map(|axis| (self.side[axis] - 1) * self.spacing[axis] + 1)
    }

    /// The cells from one patch to the next.
    pub fn step(&self) -> [usize; 3] {
        [0, 1, 2].map(|axis| self.stride[axis] * self.spacing[axis])
    }

    /// How many patches share a node.
    pub fn overlap(&self) -> [usize; 3] {
        [0, 1, 2].map(|axis| self.side[axis] / self.stride[axis])
    }

    /// Whether a patch spans all three axes.
    pub fn is_solid(&self) -> bool {
        !self.side.contains(&1)
    }

    pub fn nodes(&self) -> Size {
        Size::new(self.side[0], self.side[1], self.side[2]).expect("a patch has a few nodes")
    }

    /// A bell that is one in the patch's middle, and whose copies at the stride add up evenly.
    pub fn window(&self, node: [usize; 3]) -> f32 {
        let along = |axis: usize| {
            let rise = 1.0 - ((2 * node[axis] + 1) as f32 / self.side[axis] as f32 - 1.0).abs();
            rise * rise * (3.0 - 2.0 * rise)
        };
        along(0) * along(1) * along(2)
    }
}

/// A patch as a list of vectors. Each row of nodes is cut into pieces of 8, 16 or 32 bytes, the
/// last of them padded, and each vector holds whole pieces.
#[derive(Clone, Debug)]
pub(crate) struct Layout {
    pub scale: Scale,
    /// The bytes of a node: its channels, and a spare one where a row would end within a pair.
    pub channels: usize,
    /// The bytes of a piece.
    pub(super) piece: usize,
    /// The bytes of a row, with its padding.
    row: usize,
    /// What each two bytes weigh in a distance; zero for padding.
    pub(super) importance: Vec<Pairs>,
    /// What each byte weighs in a vote; zero for padding.
    pub(super) window: Vec<u16>,
}

impl Layout {
    pub fn new(scale: Scale, channels: usize) -> Self {
        let channels = channels + channels * scale.side[0] % 2;
        let used = scale.side[0] * channels;
        let piece = used.next_power_of_two().clamp(8, 32);
        let row = used.next_multiple_of(piece);
        let bytes = (row * scale.side[1] * scale.side[2]).next_multiple_of(32);
        let importance = vec![[0; 16]; bytes / 32];
        let mut layout = Self { scale, channels, piece, row, importance, window: vec![0; bytes] };

        let nodes = scale.nodes();
        let mass: f32 = nodes.positions().map(|node| scale.window(node)).sum();
        let to_vote = VOTE_TOTAL * scale.stride.iter().product::<usize>() as f32 / mass;
        for node in nodes.positions() {
            let window = scale.window(node);
            let importance = MAX_IMPORTANCE * window.sqrt();
            for byte in layout.bytes_of(node) {
                layout.window[byte] = (window * to_vote).round().max(1.0) as u16;
                layout.importance.as_flattened_mut()[byte / 2] += importance.ceil() as i16;
            }
        }
        layout
    }

    /// The bytes of a packed patch.
    pub fn len(&self) -> usize {
        self.window.len()
    }

    /// Where the channels of `node` lie in a packed patch.
    #[inline(always)]
    pub fn bytes_of(&self, [x, y, z]: [usize; 3]) -> std::ops::Range<usize> {
        let first = (z * self.scale.side[1] + y) * self.row + x * self.channels;
        first..first + self.channels
    }

    /// A packed patch that has the channels `node` throughout.
    pub fn at_every_node(&self, node: &[f32]) -> Vec<f32> {
        let mut row = node.repeat(self.scale.side[0]);
        row.resize(self.row, 0.0);
        let mut patch = row.repeat(self.scale.side[1] * self.scale.side[2]);
        patch.resize(self.len(), 0.0);
        patch
    }

    /// What a byte weighs in a distance.
    pub(super) fn importance_of(&self, byte: usize) -> f32 {
        f32::from(self.importance.as_flattened()[byte / 2])
    }

    /// Where each piece starts, in an array whose rows lie `pitch` apart along y and z.
    pub(super) fn pieces(&self, pitch: [usize; 2]) -> Vec<u32> {
        let [_, rows, layers] = self.scale.side;
        let start = |piece: usize| {
            let row = piece * self.piece / self.row;
            let is_padding = row >= rows * layers;
            let start =
                row % rows * pitch[0] + row / rows * pitch[1] + piece * self.piece % self.row;
            if is_padding { 0 } else { start as u32 }
        };
        (0..self.len() / self.piece).map(start).collect()
    }

    /// Packs the patch that starts at the first of `array`.
    #[inline(always)]
    pub(super) fn pack<T: Copy>(&self, array: &[T], pieces: &[u32], packed: &mut [T]) {
        match self.piece {
            8 => copy_pieces::<T, 8>(array, pieces, packed),
            16 => copy_pieces::<T, 16>(array, pieces, packed),
            _ => copy_pieces::<T, 32>(array, pieces, packed),
        }
    }

    /// Adds `packed` to the patch that starts at the first of `array`.
    #[inline(always)]
    pub(super) fn add(&self, packed: &[u16], pieces: &[u32], array: &mut [u16]) {
        match self.piece {
            8 => add_pieces::<8>(packed, pieces, array),
            16 => add_pieces::<16>(packed, pieces, array),
            _ => add_pieces::<32>(packed, pieces, array),
        }
    }

    /// The weighted squared distance from `packed` to the patch at the first of `array`.
    #[inline(always)]
    pub(super) fn distance(
        &self,
        simd: impl Simd,
        packed: &[u8],
        array: &[u8],
        pieces: &[u32],
    ) -> f32 {
        match self.piece {
            8 => self.distance_by::<8, 4>(simd, packed, array, pieces),
            16 => self.distance_by::<16, 2>(simd, packed, array, pieces),
            _ => self.distance_by::<32, 1>(simd, packed, array, pieces),
        }
    }

    #[inline(always)]
    fn distance_by<const PIECE: usize, const PER_VECTOR: usize>(
        &self,
        simd: impl Simd,
        packed: &[u8],
        array: &[u8],
        pieces: &[u32],
    ) -> f32 {
        let vectors = packed.as_chunks::<32>().0.iter().zip(&self.importance);
        let mut sums = [0; 8];
        for ((&wanted, &importance), starts) in vectors.zip(pieces.as_chunks::<PER_VECTOR>().0) {
            let mut found: Bytes = [0; 32];
            copy_pieces::<u8, PIECE>(array, starts, &mut found);
            sums = simd.add_squared_gaps(sums, wanted, found, importance);
        }
        sums.iter().map(|&sum| i64::from(sum)).sum::<i64>() as f32
    }
}

#[inline(always)]
fn copy_pieces<T: Copy, const PIECE: usize>(array: &[T], pieces: &[u32], packed: &mut [T]) {
    for (piece, &start) in packed.as_chunks_mut::<PIECE>().0.iter_mut().zip(pieces) {
        piece.copy_from_slice(&array[start as usize..start as usize + PIECE]);
    }
}

#[inline(always)]
fn add_pieces<const PIECE: usize>(packed: &[u16], pieces: &[u32], array: &mut [u16]) {
    for (piece, &start) in packed.as_chunks::<PIECE>().0.iter().zip(pieces) {
        let sums = &mut array[start as usize..start as usize + PIECE];
        let mut added = *piece;
        for lane in 0..PIECE {
            added[lane] = added[lane].wrapping_add(sums[lane]);
        }
        sums.copy_from_slice(&added);
    }
}
