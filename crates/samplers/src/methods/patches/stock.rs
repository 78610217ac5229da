//! The image that the patches of one zone of the grid are cut from.

use std::iter::StepBy;
use std::ops::Range;

use geogrid::{FaciesGrid, MISSING, Size};
use rayon::prelude::*;

use super::image::box_within;
use crate::engine::zones::Zone;

/// The least share of the places in an image at which a patch may start. Where too few are clear of
/// holes, those that take in the fewest missing cells make up the number.
const LEAST_USABLE: f64 = 0.05;

/// An image with a facies in every cell, which knows where that is only a guess.
#[derive(Debug)]
pub(crate) struct Stock {
    pub size: Size,
    pub cells: Vec<u8>,
    /// Whether each cell is a guess; empty if none is.
    holes: Vec<bool>,
}

impl Stock {
    pub fn new(image: &FaciesGrid) -> Self {
        Self::of_cells(image.size(), image.cells().to_vec())
    }

    /// The bytes may also be the levels of a continuous variable.
    pub fn of_cells(size: Size, mut cells: Vec<u8>) -> Self {
        let mut holes = Vec::new();
        if cells.contains(&MISSING) {
            holes = cells.iter().map(|&facies| facies == MISSING).collect();
            (0..3).for_each(|axis| extend_along(&mut cells, size, axis));
        }
        Self { size, cells, holes }
    }

    /// This image as `zone` stretches and turns it: at least `least` cells along each axis, and
    /// otherwise about `most` in all. Its mirror image continues it, and counts as a hole.
    pub fn warped(&self, zone: Zone, least: [usize; 3], most: usize) -> Self {
        let sides = box_within(zone.bounds(self.size), most).axes();
        let [nx, ny, nz] = [0, 1, 2].map(|axis| sides[axis].max(least[axis]));
        let size = Size::new(nx, ny, nz).expect("the box has few cells");
        let middle = |size: Size, axis: usize| (size.axes()[axis] - 1) as f64 / 2.0;
        let sample = |index: usize| {
            let cell = size.position(index);
            let lag = zone.to_image([0, 1, 2].map(|axis| cell[axis] as f64 - middle(size, axis)));
            self.interpolate([0, 1, 2].map(|axis| lag[axis] + middle(self.size, axis)))
        };
        let (cells, holes) = (0..size.cell_count()).into_par_iter().map(sample).unzip();
        Self { size, cells, holes }
    }

    /// The facies that most of the cells around `point` have, which keeps a turned boundary smooth,
    /// and whether it is a guess.
    fn interpolate(&self, point: [f64; 3]) -> (u8, bool) {
        let mut votes = [(0, 0.0); 8];
        let mut guessed = 0.0;
        for (corner, vote) in votes.iter_mut().enumerate() {
            let mut weight = 1.0;
            let mut is_outside = false;
            let cell = [0, 1, 2].map(|axis| {
                let along = point[axis].floor() + (corner >> axis & 1) as f64;
                weight *= 1.0 - (point[axis] - along).abs();
                let side = self.size.axes()[axis] as i64;
                is_outside |= !(0..side).contains(&(along as i64));
                let folded = (along as i64).rem_euclid(2 * side);
                folded.min(2 * side - 1 - folded) as usize
            });
            *vote = (self.cells[self.size.index(cell)], weight);
            if is_outside || self.is_hole(cell) {
                guessed += weight;
            }
        }
        let total = |facies: u8| -> f64 {
            votes.iter().filter(|vote| vote.0 == facies).map(|vote| vote.1).sum()
        };
        let winner = votes.iter().map(|vote| vote.0).max_by(|&a, &b| total(a).total_cmp(&total(b)));
        (winner.unwrap_or(0), guessed > 0.5)
    }

    /// Whether the facies of `cell` is only a guess.
    pub fn is_hole(&self, cell: [usize; 3]) -> bool {
        self.holes.get(self.size.index(cell)) == Some(&true)
    }

    /// The index of each such cell.
    pub fn holes(&self) -> impl Iterator<Item = usize> {
        (0..self.holes.len()).filter(|&cell| self.holes[cell])
    }

    /// The cells from `source` on.
    #[inline(always)]
    pub fn at(&self, source: [i32; 3]) -> &[u8] {
        &self.cells[self.size.index(source.map(|along| along as usize))..]
    }

    /// For each cell, whether a patch that spans `extent` may start there.
    pub fn usable(&self, extent: [usize; 3]) -> Vec<bool> {
        let [nx, ny, nz] = self.size.axes();
        let mut usable = vec![false; self.cells.len()];
        for z in 0..=nz - extent[2] {
            for y in 0..=ny - extent[1] {
                usable[self.size.index([0, y, z])..][..=nx - extent[0]].fill(true);
            }
        }
        if self.holes.is_empty() {
            return usable;
        }

        let mut counts: Vec<_> = self.holes.iter().map(|&is_hole| u32::from(is_hole)).collect();
        (0..3).for_each(|axis| sum_ahead(&mut counts, self.size, axis, extent[axis]));
        let fitting = counts.iter().zip(&usable).filter(|(_, fits)| **fits);
        let mut ranked: Vec<_> = fitting.map(|(&count, _)| count).collect();
        let rank = (LEAST_USABLE * ranked.len() as f64) as usize;
        let tolerated = *ranked.select_nth_unstable(rank).1;
        usable.iter_mut().zip(counts).for_each(|(usable, count)| *usable &= count <= tolerated);
        usable
    }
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

/// Gives each missing cell the facies of the last informed one on its line, or else of the next.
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
