//! The patterns of the training images, as one bitset per template point and facies.

use std::sync::Arc;

use geogrid::{FaciesGrid, MISSING};
use mpstats::Offset;

use super::canvas::{Canvas, Layout, Reading, keys};
use super::sample::{Quota, sample};
use crate::engine::bits::places_of;

/// The patterns in a block, which are the bits of a word.
const BLOCK: usize = 64;

/// A template as it lies in the images, in their cells.
pub(super) struct Template {
    pub lags: Vec<Offset>,
    /// Those by which patterns are put in strata, if they must be thinned.
    pub stratifying_lags: Vec<Offset>,
    /// How far a datum on the template or off it may lie from the centre.
    pub reach: [usize; 3],
}

/// A pattern for every informed cell of the images, or for a [sample](super::sample) of them. Where
/// the template leaves an image, or meets a missing cell, the pattern matches no facies, so it counts
/// for all events that avoid that point.
///
/// The patterns are sorted by their first points, which gathers an event's replicates in few blocks.
#[derive(Debug)]
pub(super) struct Bank {
    pub facies_count: usize,
    /// The bitsets, a word for each block: the centre's facies, each template point's, and then the
    /// classes of each secondary variable.
    planes: Vec<u64>,
    pub block_count: usize,
    /// Where the classes of each secondary variable begin among the planes.
    pub secondary_planes: Vec<usize>,
    /// How many patterns each of a block's stands for.
    weights: Vec<u32>,
    canvas: Arc<Canvas>,
    /// The images with room for this bank's reach alone.
    tight: Layout,
    /// Each pattern's centre on the canvas.
    centres: Vec<u32>,
}

impl Bank {
    /// The patterns of `template` that `quota` keeps. The canvases must have room for its reach.
    pub fn new(
        canvas: &Arc<Canvas>,
        secondary: &[Canvas],
        template: &Template,
        quota: Quota<'_>,
    ) -> Self {
        let facies_count = quota.allowed.len();
        let tight = canvas.layout.with_reach(template.reach);
        // A point that no image has room for is never read, and matches nothing.
        let read = |&lag: &Offset| tight.reaches(lag).then(|| canvas.reading(lag));
        let collocated: Vec<_> = secondary.iter().map(|classes| classes.reading([0; 3])).collect();
        let event_of = |lags: &[Offset]| -> Vec<_> {
            collocated.iter().copied().chain(lags.iter().filter_map(read)).collect()
        };

        let mut groups = sample(canvas, &tight, &event_of(&template.stratifying_lags), quota);
        let event = event_of(&template.lags);
        for group in &mut groups {
            sort_by_pattern(&mut group.centres, &event);
        }
        let blocks: Vec<_> = groups.iter().flat_map(|group| group.centres.chunks(BLOCK)).collect();
        let weights = (groups.iter())
            .flat_map(|group| group.centres.chunks(BLOCK).map(|_| group.weight))
            .collect();

        let mut readings = vec![(0, canvas.reading([0; 3]))];
        for (point, reading) in template.lags.iter().map(read).enumerate() {
            readings.extend(reading.map(|reading| ((point + 1) * facies_count, reading)));
        }
        let mut plane_count = (template.lags.len() + 1) * facies_count;
        let mut secondary_planes = Vec::new();
        for reading in collocated {
            readings.push((plane_count, reading));
            secondary_planes.push(plane_count);
            plane_count += reading.classes;
        }

        let mut centres = vec![0; BLOCK * blocks.len()];
        for (padded, block) in centres.chunks_mut(BLOCK).zip(&blocks) {
            padded[..block.len()].copy_from_slice(block);
        }
        Self {
            facies_count,
            planes: bitsets(&blocks, &readings, plane_count),
            block_count: blocks.len(),
            secondary_planes,
            weights,
            canvas: canvas.clone(),
            tight,
            centres,
        }
    }

    /// About the bytes that a bank of `points` points takes, with at most `most` patterns.
    pub fn memory(images: &[FaciesGrid], points: usize, most: Option<usize>) -> u64 {
        let per_pattern = (points + 1) * images[0].legend().facies_count() / 8 + 8;
        let cells: usize = images.iter().map(|image| image.size().cell_count()).sum();
        cells.min(most.unwrap_or(cells)) as u64 * per_pattern as u64
    }

    /// How many patterns each of a block's stands for.
    #[inline(always)]
    pub fn weight(&self, block: u32) -> u32 {
        self.weights[block as usize]
    }

    /// The plane of the patterns with `facies` at the template's `point`.
    #[inline(always)]
    pub fn plane_of(&self, point: usize, facies: u8) -> u32 {
        ((point + 1) * self.facies_count + usize::from(facies)) as u32
    }

    /// Planes 0 to K − 1 are those of the centre.
    #[inline(always)]
    pub fn plane(&self, plane: u32) -> &[u64] {
        &self.planes[plane as usize * self.block_count..][..self.block_count]
    }

    /// One word of a plane.
    #[inline(always)]
    pub fn word(&self, block: u32, plane: u32) -> u64 {
        self.planes[plane as usize * self.block_count + block as usize]
    }

    /// Reads the facies at `offset` from any pattern's centre.
    #[inline(always)]
    pub fn reader(&self, offset: Offset) -> Option<impl Fn(usize) -> u8> {
        let reading = self.tight.reaches(offset).then(|| self.canvas.reading(offset))?;
        Some(move |pattern: usize| reading.at(self.centres[pattern]))
    }
}

fn sort_by_pattern(centres: &mut Vec<u32>, points: &[Reading<'_>]) {
    let mut keyed: Vec<_> = keys(centres, points).into_iter().zip(centres.drain(..)).collect();
    keyed.sort_unstable_by_key(|&(key, _)| key);
    centres.extend(keyed.into_iter().map(|(_, centre)| centre));
}

/// The planes of `blocks` of centres. Each reading comes with the plane of its first class.
fn bitsets(blocks: &[&[u32]], readings: &[(usize, Reading<'_>)], plane_count: usize) -> Vec<u64> {
    let mut planes = vec![0; plane_count * blocks.len()];
    for (block, centres) in blocks.iter().enumerate() {
        for (first_plane, reading) in readings {
            let mut seen = [MISSING; BLOCK];
            for (seen, &centre) in seen.iter_mut().zip(*centres) {
                *seen = reading.at(centre);
            }
            for class in 0..reading.classes {
                planes[(first_plane + class) * blocks.len() + block] =
                    places_of(&seen, class as u8);
            }
        }
    }
    planes
}
