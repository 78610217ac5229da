//! The image that the patches of one zone of the grid are cut from.

use std::iter::StepBy;
use std::ops::Range;

use geogrid::{MAX_FACIES, MISSING, Size};
use rayon::prelude::*;

use super::engine::{Frame, Position, Scale, middle_of};
use super::filter::erode;
use super::image::box_within;
use super::tuning::images::LEAST_USABLE;
use super::variables::{Plane, Spline, as_byte, roughness};
use crate::engine::sampling::spread_over;
use crate::engine::zones::Zone;

/// About how many pairs of cells are read for an entropy.
const PAIRS_READ: usize = 50_000;

/// An image with a byte for each variable and guide in every cell, which knows where those are only
/// a guess.
#[derive(Clone, Debug)]
pub(crate) struct ByteImage {
    pub size: Size,
    /// Plane after plane, so that one lag reaches any variable of any cell.
    bytes: Vec<u8>,
    /// For each plane, its scores in full; empty for facies.
    scores: Vec<Vec<f32>>,
    /// Whether each cell is a guess; empty if none is.
    holes: Vec<bool>,
}

/// The cells around a point, and their weights.
type Corners = [(usize, f64); 8];

impl ByteImage {
    /// The missing cells of the first plane are its holes.
    pub fn new(size: Size, planes: Vec<Plane>) -> Self {
        let mut image = Self { size, bytes: Vec::new(), scores: Vec::new(), holes: Vec::new() };
        for plane in planes {
            let (bytes, mut scores) = match plane {
                Plane::Facies(cells) => (cells, Vec::new()),
                Plane::Scores(scores) => (scores.iter().copied().map(as_byte).collect(), scores),
            };
            if image.bytes.is_empty() && bytes.contains(&MISSING) {
                image.holes = bytes.iter().map(|&byte| byte == MISSING).collect();
            }
            if scores.iter().any(|score| score.is_nan()) {
                Spline::new(roughness(size, None, |cell| scores[cell]))
                    .fill_about_mean(&mut scores, size);
                image.bytes.extend(scores.iter().copied().map(as_byte));
            } else {
                image.bytes.extend(filled(bytes, size));
            }
            image.scores.push(scores);
        }
        image
    }

    /// This image as `zone` stretches and turns it: at least `least` cells along each axis, and
    /// otherwise about `most` in all. Its mirror image continues it, and counts as a hole.
    pub fn warped(&self, zone: Zone, least: [usize; 3], most: usize) -> Self {
        let sides = box_within(zone.bounds(self.size), most).axes();
        let [nx, ny, nz] = [0, 1, 2].map(|axis| sides[axis].max(least[axis]));
        let size = Size::new(nx, ny, nz).expect("the box has few cells");
        let frame = Frame::new(zone, size);
        let lead = self.lead();
        let sample = |index: usize| {
            let lag = frame.lag_in_original(size.position(index).map(|along| along as f64));
            let (mut corners, is_guess) = self.corners(lag);
            // Values are not blended across a boundary of the facies.
            if let Some(facies) = lead {
                let winner = majority(facies, &corners);
                let outvoted = corners.iter_mut().filter(|(cell, _)| facies[*cell] != winner);
                outvoted.for_each(|(_, weight)| *weight = 0.0);
            }
            (corners, is_guess)
        };
        let cells = || (0..size.cell_count()).into_par_iter().map(sample);
        let mut holes = Vec::new();
        let mut planes = Vec::new();
        for (number, scores) in self.scores.iter().enumerate() {
            planes.push(if scores.is_empty() {
                let facies;
                let vote = |(corners, is_guess)| (majority(self.plane(number), &corners), is_guess);
                (facies, holes) = cells().map(vote).unzip();
                Plane::Facies(facies)
            } else {
                let means;
                (means, holes) =
                    cells().map(|(corners, guess)| (mean(scores, &corners), guess)).unzip();
                Plane::Scores(means)
            });
        }
        Self { holes, ..Self::new(size, planes) }
    }

    /// Those of the point at `lag` from the middle, and whether they are mostly guesses.
    fn corners(&self, lag: [f64; 3]) -> (Corners, bool) {
        let middle = middle_of(self.size);
        let mut guessed = 0.0;
        let corners = std::array::from_fn(|corner| {
            let mut weight = 1.0;
            let mut is_outside = false;
            let cell = [0, 1, 2].map(|axis| {
                let point = lag[axis] + middle[axis];
                let along = point.floor() + (corner >> axis & 1) as f64;
                weight *= 1.0 - (point - along).abs();
                let side = self.size.axes()[axis] as i64;
                is_outside |= !(0..side).contains(&(along as i64));
                let folded = (along as i64).rem_euclid(2 * side);
                folded.min(2 * side - 1 - folded) as usize
            });
            let cell = self.size.index(cell);
            if is_outside || self.is_hole(cell) {
                guessed += weight;
            }
            (cell, weight)
        });
        (corners, guessed > 0.5)
    }

    /// Whether the cell with this index is only a guess.
    pub fn is_hole(&self, cell: usize) -> bool {
        self.holes.get(cell) == Some(&true)
    }

    pub fn plane(&self, number: usize) -> &[u8] {
        &self.bytes[number * self.size.cell_count()..][..self.size.cell_count()]
    }

    /// Gives the cell `to` what the cell `from` has in the first `planes`.
    pub fn copy_cell(&mut self, from: usize, to: usize, planes: usize) {
        for (bytes, scores) in
            self.bytes.chunks_mut(self.size.cell_count()).zip(&mut self.scores).take(planes)
        {
            bytes[to] = bytes[from];
            if !scores.is_empty() {
                scores[to] = scores[from];
            }
        }
    }

    /// What a cell of a plane of facies tells, in bits, once the cell `step` below it is known.
    pub fn bits_per_step_up(&self, plane: usize, step: usize) -> f32 {
        let cells = self.plane(plane);
        let mut counts = vec![[0.0_f32; MAX_FACIES]; MAX_FACIES];
        for below in spread_over(self.size, PAIRS_READ) {
            let Some(above) = self.size.shifted(below, [0, 0, step as i32]) else { continue };
            let [below, above] =
                [below, above].map(|cell| usize::from(cells[self.size.index(cell)]));
            counts[below][above] += 1.0;
        }
        let bits = |row: &[f32; MAX_FACIES]| -> f32 {
            let total: f32 = row.iter().sum();
            row.iter()
                .filter(|&&count| count > 0.0)
                .map(|count| count * (total / count).log2())
                .sum()
        };
        counts.iter().map(bits).sum::<f32>() / counts.as_flattened().iter().sum::<f32>().max(1.0)
    }

    /// The first plane of facies.
    pub fn lead(&self) -> Option<&[u8]> {
        self.scores.iter().position(Vec::is_empty).map(|lead| self.plane(lead))
    }

    pub fn scores(&self, number: usize) -> &[f32] {
        &self.scores[number]
    }

    /// The index of the cell `source`.
    #[inline(always)]
    pub fn index(&self, source: Position) -> usize {
        self.size.index(source.map(|along| along as usize))
    }

    /// The bytes of a plane from the cell `source` on, and then those of the later planes.
    #[inline(always)]
    pub fn at(&self, plane: usize, source: Position) -> &[u8] {
        &self.bytes[plane * self.size.cell_count() + self.index(source)..]
    }

    /// From a source's byte in the first plane to that of `plane` at `offset` from it.
    #[inline(always)]
    pub fn lag(&self, plane: usize, offset: [usize; 3]) -> usize {
        plane * self.size.cell_count() + self.size.index(offset)
    }

    /// For each cell, whether a patch of this `scale` may start there.
    pub fn usable(&self, scale: Scale) -> Vec<bool> {
        let extent = scale.extent();
        let [nx, ny, nz] = self.size.axes();
        let mut usable = vec![false; self.size.cell_count()];
        for z in 0..=nz - extent[2] {
            for y in 0..=ny - extent[1] {
                usable[self.size.index([0, y, z])..][..=nx - extent[0]].fill(true);
            }
        }
        if self.holes.is_empty() {
            return usable;
        }

        let mut counts = self.holes_seen_at(scale.spacing);
        (0..3).for_each(|axis| sum_ahead(&mut counts, self.size, axis, extent[axis]));
        let fitting = counts.iter().zip(&usable).filter(|(_, fits)| **fits);
        let mut ranked: Vec<_> = fitting.map(|(&count, _)| count).collect();
        let rank = (LEAST_USABLE * ranked.len() as f64) as usize;
        let tolerated = *ranked.select_nth_unstable(rank).1;
        usable.iter_mut().zip(counts).for_each(|(usable, count)| *usable &= count <= tolerated);
        usable
    }

    /// One for each cell of a hole, and else zero. A lattice blurs values over its `spacing`, so that a
    /// guess at a thinner gap is as good as the truth.
    fn holes_seen_at(&self, spacing: [usize; 3]) -> Vec<u32> {
        let mut holes: Vec<_> = self.holes.iter().map(|&is_hole| u8::from(is_hole)).collect();
        for axis in (0..3).filter(|&axis| self.lead().is_none() && spacing[axis] > 1) {
            holes = erode(&holes, self.size, axis, &vec![0; spacing[axis]]);
        }
        holes.into_iter().map(u32::from).collect()
    }
}

/// The facies that most of the `corners` have, which keeps a turned boundary smooth.
fn majority(facies: &[u8], corners: &Corners) -> u8 {
    let total = |chosen: u8| -> f64 {
        corners.iter().filter(|(cell, _)| facies[*cell] == chosen).map(|(_, weight)| weight).sum()
    };
    let candidates = corners.iter().map(|&(cell, _)| facies[cell]);
    candidates.max_by(|&a, &b| total(a).total_cmp(&total(b))).unwrap_or(0)
}

fn mean(scores: &[f32], corners: &Corners) -> f32 {
    let sum: f64 = corners.iter().map(|&(cell, weight)| weight * f64::from(scores[cell])).sum();
    (sum / corners.iter().map(|(_, weight)| weight).sum::<f64>()) as f32
}

/// `bytes`, with each missing one taken from a cell nearby.
pub(super) fn filled(mut bytes: Vec<u8>, size: Size) -> Vec<u8> {
    if bytes.contains(&MISSING) {
        (0..3).for_each(|axis| extend_along(&mut bytes, size, axis));
    }
    bytes
}

/// The cells of each line along `axis`.
fn lines(size: Size, axis: usize) -> impl Iterator<Item = StepBy<Range<usize>>> {
    let pitch: usize = size.axes()[..axis].iter().product();
    let span = pitch * size.axes()[axis];
    let blocks = (0..size.cell_count()).step_by(span);
    blocks.flat_map(move |block| {
        (block..block + pitch).map(move |first| (first..block + span).step_by(pitch))
    })
}

/// Gives each missing cell the byte of the last informed one on its line, or else of the next.
fn extend_along(cells: &mut [u8], size: Size, axis: usize) {
    for line in lines(size, axis) {
        let informed = line.clone().map(|cell| cells[cell]).find(|&facies| facies != MISSING);
        let mut last = informed.unwrap_or(MISSING);
        for cell in line {
            last = if cells[cell] == MISSING { last } else { cells[cell] };
            cells[cell] = last;
        }
    }
}

/// Replaces each count by the sum of the `length` counts from it on along `axis`.
fn sum_ahead(counts: &mut [u32], size: Size, axis: usize, length: usize) {
    let mut sums = Vec::new();
    for line in lines(size, axis) {
        sums.clear();
        sums.push(0);
        for cell in line.clone() {
            sums.push(sums[sums.len() - 1] + counts[cell]);
        }
        for (first, cell) in line.enumerate() {
            counts[cell] = sums[(first + length).min(sums.len() - 1)] - sums[first];
        }
    }
}
