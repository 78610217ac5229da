//! The patches that one image offers at one level.

use geogrid::Size;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::basis::Basis;
use super::descriptors::{Table, classify};
use super::simd::{Simd, Task, dispatch};
use super::{Frame, Layout, Position};
use crate::patches::tuning::search::{
    FLAT_COMPONENTS, FLAT_SAMPLE, SOLID_COMPONENTS, SOLID_SAMPLE,
};
use crate::stream::{Generator, Stream, below};

/// The class of a place at which no patch may start.
const UNUSABLE: u8 = u8::MAX;

/// The patches that the principal components are taken from.
const BASIS_PATCHES: usize = 600;

/// An image as the engine sees it at one level.
pub(crate) struct Features<'a> {
    pub size: Size,
    /// For each channel, a feature for every cell.
    pub channels: Vec<Vec<u8>>,
    /// Whether a patch may start at each cell. One at least may.
    pub usable: &'a [bool],
    pub frame: Frame,
}

/// The indexed patches of one class.
#[derive(Debug)]
pub(super) struct Class {
    pub descriptors: Table,
    pub sources: Vec<Position>,
}

/// An image's features, laid out for comparing, and an index of a sample of its patches. The image
/// is not decimated: a patch may start at any cell, so a source keeps its place from level to level.
#[derive(Debug)]
pub(crate) struct PatchIndex {
    size: Size,
    pub(super) frame: Frame,
    /// Each row holds its cells phase by phase, so that the nodes of a patch lie side by side.
    features: Vec<u8>,
    /// Where each cell lies in its row.
    columns: Vec<usize>,
    row_bytes: usize,
    pub(super) pieces: Vec<u32>,
    /// The last cell along each axis at which a patch fits.
    pub(super) last: Position,
    /// The class of the patch that starts at each cell: that of the sample nearby.
    class_map: Vec<u8>,
    pub(super) basis: Basis,
    pub(super) centres: Table,
    pub(super) classes: Vec<Class>,
    /// Sources spread evenly over the image.
    pub sample: Vec<Position>,
}

impl PatchIndex {
    pub fn new(image: &Features<'_>, layout: &Layout) -> Self {
        let size = image.size;
        let [nx, ny, _] = size.axes();
        let spacing = layout.scale.spacing;
        let phase_nodes = nx.div_ceil(spacing[0]);
        let column = |x: usize| (x % spacing[0] * phase_nodes + x / spacing[0]) * layout.channels;
        let columns: Vec<_> = (0..nx).map(column).collect();
        let row_bytes = phase_nodes * spacing[0] * layout.channels;
        let mut features = vec![0; size.cell_count() / nx * row_bytes + layout.piece];
        for (channel, plane) in image.channels.iter().enumerate() {
            for (row, cells) in features.chunks_mut(row_bytes).zip(plane.chunks(nx)) {
                columns.iter().zip(cells).for_each(|(column, &cell)| row[column + channel] = cell);
            }
        }
        let pieces = layout.pieces([spacing[1] * row_bytes, spacing[2] * ny * row_bytes]);
        let last = [0, 1, 2].map(|axis| (size.axes()[axis] - layout.scale.extent()[axis]) as i32);

        let mut generator = Stream::of_trial(0).generator();
        let blocks = Blocks::new(
            image,
            last,
            spacing,
            if layout.scale.is_solid() { SOLID_SAMPLE } else { FLAT_SAMPLE },
        );
        let (sample, sampled_blocks) = blocks.sample(image, &mut generator);
        let start = |[x, y, z]: Position| {
            &features[(z as usize * ny + y as usize) * row_bytes + columns[x as usize]..]
        };

        let width = if layout.scale.is_solid() { SOLID_COMPONENTS } else { FLAT_COMPONENTS };
        let mut packed = vec![0; BASIS_PATCHES * layout.len()];
        for patch in packed.chunks_mut(layout.len()) {
            layout.pack(start(sample[below(&mut generator, sample.len())]), &pieces, patch);
        }
        let basis = Basis::fit(layout, &packed, width, &mut generator);
        let describe = |sources: &[Position]| {
            let starts = sources.iter().map(|&source| start(source)).collect();
            dispatch(Description { layout, basis: &basis, pieces: &pieces, starts })
        };
        let descriptors = sample.par_chunks(1024).map(describe).collect::<Vec<_>>().concat();
        let count = (sample.len().isqrt() / 2).clamp(1, usize::from(UNUSABLE));
        let (centres, sample_classes) = classify(&descriptors, width, count, &mut generator);

        // Uniform patches recur by the thousand, and one of them is enough to find.
        let mut seen = FxHashSet::default();
        let mut members = vec![Vec::new(); centres.len];
        for (number, descriptor) in descriptors.chunks(width).enumerate() {
            if seen.insert(descriptor) {
                members[usize::from(sample_classes[number])].push(number);
            }
        }
        let class_of = |members: &Vec<usize>| Class {
            descriptors: Table::new(
                members.iter().map(|n| &descriptors[n * width..][..width]),
                width,
            ),
            sources: members.iter().map(|&number| sample[number]).collect(),
        };
        let classes = members.iter().map(class_of).collect();
        let class_map = blocks.spread(image, &sampled_blocks, &sample_classes);
        Self {
            size,
            frame: image.frame,
            features,
            columns,
            row_bytes,
            pieces,
            last,
            class_map,
            basis,
            centres,
            classes,
            sample,
        }
    }

    /// The mean distance of a patch from the mean patch.
    pub fn variance(&self) -> f32 {
        self.basis.variance
    }

    pub fn class_count(&self) -> usize {
        self.classes.len()
    }

    /// The class of the patch at `source`, if one may start there.
    #[inline(always)]
    pub fn class_at(&self, source: Position) -> Option<usize> {
        let [x, y, z] = source.map(|along| along as u32);
        if (x > self.last[0] as u32) | (y > self.last[1] as u32) | (z > self.last[2] as u32) {
            return None;
        }
        let class = self.class_map[self.size.index([x as usize, y as usize, z as usize])];
        (class != UNUSABLE).then_some(usize::from(class))
    }

    /// The features from the cell `source` on.
    #[inline(always)]
    pub fn at(&self, [x, y, z]: Position) -> &[u8] {
        let row = z as usize * self.size.axes()[1] + y as usize;
        &self.features[row * self.row_bytes + self.columns[x as usize]..]
    }

    pub(super) fn any_source(&self, generator: &mut Generator) -> Position {
        self.sample[below(generator, self.sample.len())]
    }
}

/// The sources of an image in equal blocks, of which each gives one to the sample.
struct Blocks {
    side: [usize; 3],
    count: Size,
}

impl Blocks {
    /// Blocks grow first along the axes on which a patch changes least from one cell to the next.
    fn new(image: &Features<'_>, last: Position, spacing: [usize; 3], most: usize) -> Self {
        let usable = image.usable.iter().filter(|&&usable| usable).count();
        let mut side = [1; 3];
        let count = |side: [usize; 3]| [0, 1, 2].map(|axis| last[axis] as usize / side[axis] + 1);
        while usable > most * side.iter().product::<usize>() {
            let divisible = (0..3).filter(|&axis| count(side)[axis] > 1);
            let Some(axis) = divisible.min_by_key(|&axis| 1000 * side[axis] / spacing[axis]) else {
                break;
            };
            side[axis] += 1;
        }
        let [nx, ny, nz] = count(side);
        Self { side, count: Size::new(nx, ny, nz).expect("there are no more blocks than cells") }
    }

    /// A usable source of each block that has any, and the block's index.
    fn sample(
        &self,
        image: &Features<'_>,
        generator: &mut Generator,
    ) -> (Vec<Position>, Vec<usize>) {
        let within =
            Size::new(self.side[0], self.side[1], self.side[2]).expect("a block has cells");
        let offsets: Vec<_> =
            within.positions().map(|cell| cell.map(|along| along as i32)).collect();
        let mut sources = Vec::new();
        let mut blocks = Vec::new();
        for (index, block) in self.count.positions().enumerate() {
            let corner = [0, 1, 2].map(|axis| block[axis] * self.side[axis]);
            let (before, from_random) = offsets.split_at(below(generator, offsets.len()));
            let usable = from_random.iter().chain(before).find_map(|&offset| {
                let source = image.size.shifted(corner, offset)?;
                image.usable[image.size.index(source)].then_some(source)
            });
            if let Some(source) = usable {
                sources.push(source.map(|along| along as i32));
                blocks.push(index);
            }
        }
        (sources, blocks)
    }

    /// Gives every usable cell the class of its block.
    fn spread(&self, image: &Features<'_>, blocks: &[usize], classes: &[u8]) -> Vec<u8> {
        let mut by_block = vec![UNUSABLE; self.count.cell_count()];
        blocks.iter().zip(classes).for_each(|(&block, &class)| by_block[block] = class);
        let [nx, ny, _] = image.size.axes();
        let along_x: Vec<_> = (0..nx).map(|x| x / self.side[0]).collect();
        let mut map = vec![UNUSABLE; image.usable.len()];
        for (row, (map, usable)) in map.chunks_mut(nx).zip(image.usable.chunks(nx)).enumerate() {
            let first = self.count.index([0, row % ny / self.side[1], row / ny / self.side[2]]);
            for x in (0..nx).filter(|&x| usable[x]) {
                map[x] = by_block[first + along_x[x]];
            }
        }
        map
    }
}

/// Gives the descriptors of some patches, one after another.
struct Description<'a> {
    layout: &'a Layout,
    basis: &'a Basis,
    pieces: &'a [u32],
    starts: Vec<&'a [u8]>,
}

impl Task for Description<'_> {
    type Output = Vec<i16>;

    #[inline(always)]
    fn run(self, simd: impl Simd) -> Vec<i16> {
        let width = self.basis.components();
        let mut packed = vec![0; self.layout.len()];
        let mut descriptors = vec![0; self.starts.len() * width];
        for (start, descriptor) in self.starts.iter().zip(descriptors.chunks_mut(width)) {
            self.layout.pack(start, self.pieces, &mut packed);
            self.basis.describe(simd, &packed, descriptor);
        }
        descriptors
    }
}
