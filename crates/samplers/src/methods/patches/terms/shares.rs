//! How often each class of patches should be used, for the realization to meet its targets.

use std::borrow::Cow;

use super::FaciesSet;
use crate::engine::sampling::spread_over;
use crate::patches::byte_image::ByteImage;
use crate::patches::engine::{PatchIndex, Scale};
use crate::patches::tuning::steering::{MAX_TILT, VALUE_CLASSES};
use crate::steering::exp;

/// The nodes that are read of each sampled patch, to learn what its class holds.
const NODES_READ: usize = 12;

/// From one node that is read to the next: a prime, so that all get their turn.
const NODE_STEP: usize = 11;

/// About how many cells are read to learn what the whole image holds.
const CELLS_READ: usize = 200_000;

/// In which boundaries are counted.
const DIRECTIONS: usize = 5;

const TILT_ITERATIONS: usize = 20;

/// What the classes of one image hold.
#[derive(Debug)]
pub(crate) struct ClassShares {
    /// The shares of the classes that give the whole image's contents.
    natural: Vec<f32>,
    /// The mean contents of each class.
    means: Vec<Vec<f32>>,
    /// Those of the whole image.
    whole: Vec<f32>,
}

impl ClassShares {
    pub fn new(index: &PatchIndex, image: &Classified<'_>, scale: Scale) -> Self {
        let classes = class_contents(index, image, scale);
        let total: u32 = classes.iter().map(|class| class.cells).sum();
        let sampled: Vec<_> =
            classes.iter().map(|class| class.cells as f32 / total as f32).collect();
        let means: Vec<_> = classes.iter().map(Contents::means).collect();
        let whole = image.whole.means();
        // A patch's middle never lies near the image's edge, so the sample is not the whole image.
        Self { natural: tilted(&sampled, &means, &whole), means, whole }
    }

    /// With the shares that guides call for, in place of the image's.
    pub fn with_natural(self, natural: Vec<f32>) -> Self {
        Self { natural, ..self }
    }

    /// The mean, over any `targets`, of the shares that meet each with the least change to the
    /// image's: an exponential tilt. The facies that are `laid` keep the image's proportions.
    pub fn shares(&self, targets: &[&[f32]], laid: FaciesSet) -> Vec<f32> {
        if targets.is_empty() {
            return self.natural.clone();
        }
        let left = 1.0 - laid.iter().map(|facies| self.whole[usize::from(facies)]).sum::<f32>();
        let of_all_cells = |(facies, share): (u8, &f32)| {
            if laid.contains(facies) { self.whole[usize::from(facies)] } else { share * left }
        };
        let mut mean = vec![0.0; self.natural.len()];
        for alike in targets.chunk_by(|a, b| a == b) {
            let weight = alike.len() as f32 / targets.len() as f32;
            let wanted: Vec<_> = (0..).zip(alike[0]).map(of_all_cells).collect();
            let shares = tilted(&self.natural, &self.means, &wanted);
            mean.iter_mut().zip(shares).for_each(|(mean, share)| *mean += weight * share);
        }
        mean
    }
}

/// An image's facies, or its values in classes.
pub(crate) struct Classified<'a> {
    image: &'a ByteImage,
    cells: Cow<'a, [u8]>,
    whole: Contents,
}

impl<'a> Classified<'a> {
    /// The plane of `variable`, which has so many facies, or else values.
    pub fn new(image: &'a ByteImage, variable: usize, facies_count: Option<usize>) -> Self {
        let plane = image.plane(variable);
        let cells = if facies_count.is_some() { plane.into() } else { value_classes(plane).into() };
        let mut classified =
            Self { image, cells, whole: Contents::new(facies_count.unwrap_or(VALUE_CLASSES)) };
        let sides = image.size.axes();
        let pairs = pairs(image, sides);
        let has_next = |cell: [usize; 3]| (0..3).all(|a| sides[a] == 1 || cell[a] + 1 < sides[a]);
        for cell in spread_over(image.size, CELLS_READ).filter(|&cell| has_next(cell)) {
            let cell = image.size.index(cell);
            if !image.is_hole(cell) {
                classified.whole.add(&classified.cells, cell, &pairs);
            }
        }
        classified
    }
}

/// The class of each byte, among classes of about equal count.
fn value_classes(bytes: &[u8]) -> Vec<u8> {
    let mut below = [0_usize; 257];
    bytes.iter().for_each(|&byte| below[usize::from(byte) + 1] += 1);
    (1..below.len()).for_each(|byte| below[byte] += below[byte - 1]);
    let class =
        |byte: usize| VALUE_CLASSES * (below[byte] + below[byte + 1]) / (2 * bytes.len() + 1);
    let classes: [u8; 256] = std::array::from_fn(|byte| class(byte) as u8);
    bytes.iter().map(|&byte| classes[usize::from(byte)]).collect()
}

/// What some cells of an image hold.
#[derive(Clone)]
struct Contents {
    cells: u32,
    facies: Vec<u32>,
    /// The pairs of unlike cells in each direction.
    boundaries: [u32; DIRECTIONS],
}

impl Contents {
    fn new(facies_count: usize) -> Self {
        Self { cells: 0, facies: vec![0; facies_count], boundaries: [0; DIRECTIONS] }
    }

    /// Counts the cell with `index`, and the `pairs` that start there.
    #[inline(always)]
    fn add(&mut self, cells: &[u8], index: usize, pairs: &Pairs) {
        self.cells += 1;
        self.facies[usize::from(cells[index])] += 1;
        for (boundaries, [head, tail]) in self.boundaries.iter_mut().zip(pairs) {
            *boundaries += u32::from(cells[index + head] != cells[index + tail]);
        }
    }

    /// The proportions, and then the densities of boundaries.
    fn means(&self) -> Vec<f32> {
        let counts = self.facies.iter().chain(&self.boundaries);
        counts.map(|&count| count as f32 / self.cells.max(1) as f32).collect()
    }
}

/// Pairs of cells that touch, as lags from a first cell.
type Pairs = [[usize; 2]; DIRECTIONS];

/// Along each axis of `image`, and both ways across the first two. Axes on which `sides` is one are
/// left out.
fn pairs(image: &ByteImage, sides: [usize; 3]) -> Pairs {
    let [nx, ny, _] = image.size.axes();
    let mut lags = (0..3).filter(|&axis| sides[axis] > 1).map(|axis| [1, nx, nx * ny][axis]);
    let [first, second, third] = [0; 3].map(|_| lags.next().unwrap_or(0));
    [[0, first], [0, second], [0, third], [0, first + second], [first, second]]
}

/// For each class, what the middles of its patches hold: those are the nodes that a patch decides.
fn class_contents(index: &PatchIndex, classified: &Classified<'_>, scale: Scale) -> Vec<Contents> {
    let image = classified.image;
    let is_central = |node: &[usize; 3]| {
        (0..3).all(|axis| (2 * node[axis] + 1).abs_diff(scale.side[axis]) <= scale.side[axis] / 2)
    };
    let to_lag = |node: [usize; 3]| image.size.index([0, 1, 2].map(|a| node[a] * scale.spacing[a]));
    let middle: Vec<_> = scale.nodes().positions().filter(is_central).map(to_lag).collect();
    // The middle of a patch of two nodes reaches its edge, and may have no next cell.
    let pairs = pairs(image, scale.side.map(|side| side / 2));
    let mut node = 0;
    let mut classes = vec![Contents::new(classified.whole.facies.len()); index.class_count()];
    for &source in &index.sample {
        let Some(class) = index.class_at(source) else { continue };
        let cells = &classified.cells[image.index(source)..];
        for _ in 0..NODES_READ {
            node += NODE_STEP;
            while node >= middle.len() {
                node -= middle.len();
            }
            classes[class].add(cells, middle[node], &pairs);
        }
    }
    classes
}

/// The shares nearest to `shares` under which the first of the classes' `contents` average to
/// `wanted`. It takes Newton's steps, on one content at a time.
fn tilted(shares: &[f32], contents: &[Vec<f32>], wanted: &[f32]) -> Vec<f32> {
    let moments = |shares: &[f32], content: usize| {
        let values = || shares.iter().zip(contents).map(|(share, held)| (share, held[content]));
        let mean: f32 = values().map(|(share, value)| share * value).sum();
        let variance = values().map(|(share, value)| share * (value - mean) * (value - mean));
        (mean, variance.sum::<f32>() + 1e-10)
    };
    let deviations: Vec<_> =
        (0..wanted.len()).map(|content| moments(shares, content).1.sqrt()).collect();
    let mut shares = shares.to_vec();
    let mut tilts = vec![0.0; wanted.len()];
    for _ in 0..TILT_ITERATIONS {
        for (content, tilt) in tilts.iter_mut().enumerate() {
            let (mean, variance) = moments(&shares, content);
            let deviation = deviations[content];
            let step = ((wanted[content] - mean) / variance * deviation).clamp(-0.5, 0.5);
            let step = (*tilt + step).clamp(-MAX_TILT, MAX_TILT) - *tilt;
            *tilt += step;
            for (share, held) in shares.iter_mut().zip(contents) {
                *share *= exp((step * (held[content] - mean) / deviation).clamp(-10.0, 10.0));
            }
            let total = shares.iter().sum::<f32>().max(f32::MIN_POSITIVE);
            shares.iter_mut().for_each(|share| *share /= total);
        }
    }
    shares
}
