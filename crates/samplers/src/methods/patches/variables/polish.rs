//! Giving the slices of a 3D grid the small patterns of its sections.
//!
//! The sections' patches agree least on small bodies, so their vote loses some and frays others. Here
//! a cell on a boundary takes a neighbour's facies if that brings the counts of the 3×3 patterns in
//! all slices nearer to the sections'.

use geogrid::{MAX_FACIES, MISSING, Size};
use rand::Rng;

use super::Plane;
use crate::patches::byte_image::ByteImage;
use crate::patches::tuning::sections::{FLOOR, SLACK, SWEEPS};
use crate::patches::view::View;
use crate::steering::{Tally, Targets};
use crate::stream::{Generator, Stream, below, shuffle};
use crate::{Error, Request};

/// Patterns are counted by a hash of so many bits. A section has only a few thousand.
const HASH_BITS: u32 = 18;

/// The cells of a pattern, from its middle.
const AROUND: [[i32; 2]; 9] =
    [[-1, -1], [0, -1], [1, -1], [-1, 0], [0, 0], [1, 0], [-1, 1], [0, 1], [1, 1]];

pub(crate) struct Polish {
    /// The variable of facies that it works on.
    lead: usize,
    /// What each facies adds to a pattern's hash, in each of its cells.
    keys: [[u32; MAX_FACIES]; 9],
    /// For each section, the share of each hash.
    sections: Vec<(View, Vec<f32>)>,
}

/// The patterns of all slices in one orientation.
struct Counts {
    /// The slices' two axes.
    axes: [usize; 2],
    /// From a pattern's middle to each of its cells.
    lags: [isize; 9],
    /// Of the pattern around each cell that has one.
    hashes: Vec<u32>,
    /// For each hash, its count less its target, and what an error in it weighs.
    errors: Vec<[f32; 2]>,
}

fn slot(hash: u32) -> usize {
    (hash >> (32 - HASH_BITS)) as usize
}

impl Polish {
    /// Each section lies flat.
    pub fn new<'a>(lead: usize, sections: impl Iterator<Item = (View, &'a ByteImage)>) -> Self {
        let mut generator = Stream::of_trial(0).generator();
        let keys = [(); 9].map(|()| [(); MAX_FACIES].map(|()| generator.next_u32()));
        let mut polish = Self { lead, keys, sections: Vec::new() };
        for (view, image) in sections {
            let lags = lags(image.size, [0, 1]);
            let is_whole = |&cell: &[usize; 3]| {
                let mut cells = AROUND.iter().map(|&[x, y]| image.size.shifted(cell, [x, y, 0]));
                cells
                    .all(|other| other.is_some_and(|other| !image.is_hole(image.size.index(other))))
            };
            let middles: Vec<_> = image.size.positions().filter(is_whole).collect();
            if middles.is_empty() {
                continue;
            }
            let mut shares = vec![0.0; 1 << HASH_BITS];
            for &middle in &middles {
                shares[slot(polish.hash(image.plane(lead), image.size.index(middle), &lags))] +=
                    1.0;
            }
            shares.iter_mut().for_each(|share| *share /= middles.len() as f32);
            polish.sections.push((view, shares));
        }
        polish
    }

    fn hash(&self, cells: &[u8], middle: usize, lags: &[isize; 9]) -> u32 {
        let key = |(keys, &lag): (&[u32; MAX_FACIES], &isize)| {
            keys[usize::from(cells[middle.wrapping_add_signed(lag)])]
        };
        self.keys.iter().zip(lags).map(key).fold(0, u32::wrapping_add)
    }

    fn count(&self, view: View, shares: &[f32], cells: &[u8], size: Size) -> Counts {
        let axes = [view.axes[0], view.axes[1]];
        let lags = lags(size, axes);
        let mut hashes = vec![0; cells.len()];
        let mut counts = vec![0_u32; shares.len()];
        for (middle, position) in size.positions().enumerate() {
            if axes.iter().all(|&axis| (1..size.axes()[axis] - 1).contains(&position[axis])) {
                hashes[middle] = self.hash(cells, middle, &lags);
                counts[slot(hashes[middle])] += 1;
            }
        }
        let total = counts.iter().sum::<u32>().max(1) as f32;
        let error = |(&count, share): (&u32, &f32)| {
            [count as f32 - share * total, 1.0 / ((share + FLOOR) * total)]
        };
        Counts { axes, lags, hashes, errors: counts.iter().zip(shares).map(error).collect() }
    }

    /// Improves the facies among the `planes`, but for the cells that are `known`. A cell that changes
    /// takes all variables from its neighbour.
    pub fn run(
        &self,
        planes: &mut [Plane],
        targets: &Targets,
        known: &[bool],
        (request, generator): (&Request<'_>, &mut Generator),
    ) -> Result<(), Error> {
        let size = targets.conditions.geometry.size();
        let mut cells = planes[self.lead].facies().expect("the lead is of facies").to_vec();
        // The sections' patterns would bring back the sections' proportions.
        let mut tally = (!targets.are_the_image_s).then(|| tally_of(&cells, targets));
        let of_section =
            |(view, shares): &(View, Vec<f32>)| self.count(*view, shares, &cells, size);
        let mut counts: Vec<_> = self.sections.iter().map(of_section).collect();
        let faces = mpstats::face_neighbours([1; 3]);
        for _ in 0..SWEEPS {
            let unlike = |cells: &[u8], cell: usize, face| {
                let other = size.index(size.shifted(size.position(cell), face)?);
                (cells[other] != cells[cell]).then_some(other)
            };
            let mut boundary = boundary(&cells, size);
            boundary.retain(|&cell| !known[cell as usize]);
            let count = boundary.len();
            shuffle(&mut boundary, count, generator);
            for cell in boundary.into_iter().map(|cell| cell as usize) {
                let (before, from_random) = faces.split_at(below(generator, faces.len()));
                let mut others = from_random.iter().chain(before);
                let Some(other) = others.find_map(|&face| unlike(&cells, cell, face)) else {
                    continue;
                };
                let change = [cells[cell], cells[other]];
                let row = targets.row(size.position(cell));
                if tally.as_ref().is_some_and(|tally| !is_allowed(change, row, targets, tally)) {
                    continue;
                }
                let rise = |counts: &Counts| {
                    let moves = self.moves(counts.axes, counts.lags, size, cell, change);
                    moves.map(|(middle, step)| counts.rise(middle, step)).sum::<f32>()
                };
                if counts.iter().map(rise).sum::<f32>() < 0.0 {
                    for counts in &mut counts {
                        let moves = self.moves(counts.axes, counts.lags, size, cell, change);
                        moves.for_each(|(middle, step)| counts.apply(middle, step));
                    }
                    cells[cell] = cells[other];
                    planes.iter_mut().for_each(|plane| plane.copy_cell(other, cell));
                    tally
                        .iter_mut()
                        .for_each(|tally| tally.change(targets, row, change[0], change[1]));
                }
            }
            request.advance(1.0 / SWEEPS as f64)?;
        }
        Ok(())
    }

    /// The middle of each pattern that holds `cell`, and what a change of its facies adds to the hash.
    fn moves(
        &self,
        axes: [usize; 2],
        lags: [isize; 9],
        size: Size,
        cell: usize,
        [from, to]: [u8; 2],
    ) -> impl Iterator<Item = (usize, u32)> {
        let position = size.position(cell);
        let has_pattern = move |&place: &usize| {
            (0..2).all(|side| {
                let middle = position[axes[side]] as i32 - AROUND[place][side];
                (1..size.axes()[axes[side]] as i32 - 1).contains(&middle)
            })
        };
        (0..9).filter(has_pattern).map(move |place| {
            let keys = &self.keys[place];
            (
                cell.wrapping_add_signed(-lags[place]),
                keys[usize::from(to)].wrapping_sub(keys[usize::from(from)]),
            )
        })
    }
}

impl Counts {
    /// How the weighted sum of squared errors would change.
    fn rise(&self, middle: usize, step: u32) -> f32 {
        let hash = self.hashes[middle];
        let [old_error, old_weight] = self.errors[slot(hash)];
        let [new_error, new_weight] = self.errors[slot(hash.wrapping_add(step))];
        old_weight * (1.0 - 2.0 * old_error) + new_weight * (1.0 + 2.0 * new_error)
    }

    fn apply(&mut self, middle: usize, step: u32) {
        let hash = &mut self.hashes[middle];
        self.errors[slot(*hash)][0] -= 1.0;
        *hash = hash.wrapping_add(step);
        self.errors[slot(*hash)][0] += 1.0;
    }
}

fn tally_of(cells: &[u8], targets: &Targets) -> Tally {
    let mut tally = Tally::empty(targets);
    for (cell, position) in targets.conditions.geometry.size().positions().enumerate() {
        if targets.conditions.is_counted(cell) {
            tally.change(targets, targets.row(position), MISSING, cells[cell]);
        }
    }
    tally
}

/// Whether a cell with the targets of `row` may change its facies so, without adding to a miss.
fn is_allowed([from, to]: [u8; 2], row: usize, targets: &Targets, tally: &Tally) -> bool {
    let shares = targets.shares(row);
    let shortfall = |facies: u8| tally.shortfalls(targets, row, shares).nth(facies.into());
    shares[usize::from(to)] > 0.0 && shortfall(to) >= shortfall(from).map(|own| own - SLACK)
}

fn lags(size: Size, axes: [usize; 2]) -> [isize; 9] {
    let [along, across] = axes.map(|axis| size.axes()[..axis].iter().product::<usize>() as isize);
    AROUND.map(|[first, second]| first as isize * along + second as isize * across)
}

/// The cells that touch another facies.
fn boundary(cells: &[u8], size: Size) -> Vec<u32> {
    let mut is_on_boundary = vec![false; cells.len()];
    let [nx, ny, _] = size.axes();
    for (cell, position) in size.positions().enumerate() {
        for (axis, pitch) in [1, nx, nx * ny].into_iter().enumerate() {
            if position[axis] > 0 && cells[cell] != cells[cell - pitch] {
                is_on_boundary[cell] = true;
                is_on_boundary[cell - pitch] = true;
            }
        }
    }
    (0..).zip(is_on_boundary).filter_map(|(cell, is_on)| is_on.then_some(cell)).collect()
}
