//! The conditional probabilities of Eq 1, laid out for speed on one grid.

use geogrid::{MAX_FACIES, Size};
use mpstats::Offset;

use super::neighbourhood::Neighbourhood;
use super::{Coefficients, Direction};
use crate::Error;
use crate::steering::exp;

/// Scores are whole multiples of the reciprocal of this, which add up fast and in any order.
const SCALE: f64 = 16384.0;

/// The spare bytes after a buffer, so that a word can be read at any cell.
const WORD: usize = 16;

/// Whether x, and whether y, is walked against its axis.
pub(super) type Mirror = [bool; 2];

/// A model on a grid, whose cells lie in a buffer with a border as wide as the neighbourhood.
///
/// A cell without a facies holds the number of facies. As a point it counts as the mix of all facies
/// in their proportions, and it ends a strip.
#[derive(Clone, Debug)]
pub(super) struct Mesh {
    pub size: Size,
    pub reach: [usize; 3],
    pub facies: usize,
    direction: Direction,
    framed: Size,
    lanes: usize,
    /// The factor that gathers the low bits of each cell of a segment in a word's top byte.
    gather: u32,
    strip_lengths: Vec<usize>,
    /// For each mirror.
    layouts: [Layout; 4],
}

/// The neighbourhood for one way of walking. The points come in segments of a row, each of which is
/// read as one word and looked up in one table.
#[derive(Clone, Debug)]
struct Layout {
    /// The step to each segment's first cell, and the bytes of the word that belong to it.
    segments: Vec<(i32, u32)>,
    strips: Vec<i32>,
    /// The constant; each segment's 256 rows; each strip's row for each facies and run.
    scores: Vec<i32>,
}

impl Mesh {
    pub fn new(
        neighbourhood: &Neighbourhood,
        coefficients: &Coefficients,
        proportions: &[f64],
        direction: Direction,
        size: Size,
    ) -> Result<Self, Error> {
        let facies = neighbourhood.facies;
        let reach = neighbourhood.reach();
        let lanes = [2, 4, 8].into_iter().find(|&lanes| lanes >= facies).unwrap_or(MAX_FACIES);
        let bits = (facies.ilog2() as usize + 1).next_power_of_two().max(2);
        let [nx, ny, nz] = [0, 1, 2].map(|axis| size.axes()[axis] + 2 * reach[axis]);
        let framed = Size::new(nx, ny, nz)?;
        let rows = Rows::new(neighbourhood, coefficients, proportions, lanes);
        let layouts = [[1, 1], [-1, 1], [1, -1], [-1, -1]].map(|[sx, sy]| {
            let step = |&[x, y, z]: &Offset| (z * ny as i32 + sy * y) * nx as i32 + sx * x;
            let mut points: Vec<_> =
                neighbourhood.points.iter().map(step).zip(&rows.points).collect();
            points.sort_by_key(|&(step, _)| step);
            let mut segments = Vec::new();
            let mut scores = rows.constant.clone();
            for segment in
                points.chunk_by(|a, b| a.0 + 1 == b.0).flat_map(|run| run.chunks(8 / bits))
            {
                segments.push((segment[0].0, u32::MAX >> (32 - 8 * segment.len())));
                for (index, lane) in
                    (0..256_usize).flat_map(|index| (0..lanes).map(move |lane| (index, lane)))
                {
                    let held =
                        |place: usize| (index >> (bits * place) & ((1 << bits) - 1)).min(facies);
                    scores.push(
                        segment
                            .iter()
                            .enumerate()
                            .map(|(place, (_, rows))| rows[held(place) * lanes + lane])
                            .sum(),
                    );
                }
            }
            scores.extend(&rows.strips);
            Layout {
                segments,
                strips: neighbourhood.strips.iter().flatten().map(step).collect(),
                scores,
            }
        });
        let strip_lengths = neighbourhood.strips.iter().map(Vec::len).collect();
        let gather = (0..8 / bits).fold(0, |factor, cell| factor | 1 << (24 - cell * (8 - bits)));
        Ok(Self { size, reach, facies, direction, framed, lanes, gather, strip_lengths, layouts })
    }

    pub fn unknown(&self) -> u8 {
        self.facies as u8
    }

    /// A buffer in which no cell has a facies.
    pub fn blank(&self) -> Vec<u8> {
        vec![self.unknown(); self.framed.cell_count() + WORD]
    }

    /// Gives a facies to each cell of the border, by its position from the border's first cell. Where
    /// the border lies across an axis that is not `chosen`, it stays as it is.
    pub fn fill_border(
        &self,
        buffer: &mut [u8],
        chosen: [bool; 3],
        facies_at: impl Fn([usize; 3]) -> u8,
    ) {
        let [nx, ny, _] = self.framed.axes();
        let is_outside = |axis: usize, along: usize| {
            along < self.reach[axis] || along >= self.reach[axis] + self.size.axes()[axis]
        };
        for (row, cells) in
            buffer.chunks_exact_mut(nx).take(self.framed.cell_count() / nx).enumerate()
        {
            let [y, z] = [row % ny, row / ny];
            if (is_outside(1, y) && !chosen[1]) || (is_outside(2, z) && !chosen[2]) {
                continue;
            }
            let end = nx - self.reach[0];
            let middle = (self.reach[0]..end).take(if is_outside(1, y) || is_outside(2, z) {
                nx
            } else {
                0
            });
            let sides = (0..self.reach[0]).chain(end..nx).filter(|_| chosen[0]);
            for x in middle.chain(sides) {
                cells[x] = facies_at([x, y, z]).min(self.unknown());
            }
        }
    }

    /// A buffer that holds `cells`, which fill the grid.
    pub fn framing(&self, cells: &[u8]) -> Vec<u8> {
        let mut buffer = self.blank();
        self.size
            .positions()
            .zip(cells)
            .for_each(|(at, &facies)| buffer[self.place(at)] = facies.min(self.unknown()));
        buffer
    }

    #[inline(always)]
    pub fn place(&self, position: [usize; 3]) -> usize {
        self.framed.index([0, 1, 2].map(|axis| position[axis] + self.reach[axis]))
    }

    /// The facies at `offset` from `position`, if it lies in the grid and has one.
    #[inline(always)]
    pub fn facies_at(&self, buffer: &[u8], position: [usize; 3], offset: Offset) -> Option<u8> {
        Some(buffer[self.place(self.size.shifted(position, offset)?)])
            .filter(|&facies| facies != self.unknown())
    }

    /// How the model's own path walks the row `y`.
    #[inline(always)]
    pub fn mirror(&self, y: usize) -> Mirror {
        [self.direction == Direction::BackAndForth && y % 2 == 1, false]
    }

    /// Fills `weights` in proportion to each facies' probability at `place`.
    #[inline(always)]
    pub fn weigh(&self, buffer: &[u8], place: usize, mirror: Mirror, weights: &mut [f32]) {
        let layout = &self.layouts[usize::from(mirror[0]) + 2 * usize::from(mirror[1])];
        match self.lanes {
            2 => self.weigh_in_lanes::<2>(buffer, place, layout, weights),
            4 => self.weigh_in_lanes::<4>(buffer, place, layout, weights),
            8 => self.weigh_in_lanes::<8>(buffer, place, layout, weights),
            _ => self.weigh_in_lanes::<MAX_FACIES>(buffer, place, layout, weights),
        }
    }

    fn weigh_in_lanes<const L: usize>(
        &self,
        buffer: &[u8],
        place: usize,
        layout: &Layout,
        weights: &mut [f32],
    ) {
        let from = |step: i32| &buffer[place.wrapping_add_signed(step as isize)..];
        let (constant, rest) = layout.scores.as_chunks::<L>().0.split_at(1);
        let (tables, mut rows) = rest.split_at(256 * layout.segments.len());
        let mut sums = constant[0];
        let mut add = |row: &[i32; L]| {
            (0..L).for_each(|lane| sums[lane] = sums[lane].wrapping_add(row[lane]))
        };
        for (table, &(step, mask)) in tables.as_chunks::<256>().0.iter().zip(&layout.segments) {
            let word = from(step).first_chunk().map_or(0, |&word| u32::from_le_bytes(word));
            add(&table[((word & mask).wrapping_mul(self.gather) >> 24) as usize]);
        }
        let mut strips = &layout.strips[..];
        for &length in &self.strip_lengths {
            let (of_length, table);
            (of_length, strips) = strips.split_at(length);
            (table, rows) = rows.split_at((self.facies + 1) * length);
            let facies = from(of_length[0])[0];
            let word = |first: i32| {
                from(first).first_chunk().map_or(0, |&word| u128::from_le_bytes(word))
                    ^ u128::from_le_bytes([facies; WORD])
            };
            let run = match of_length[1] - of_length[0] {
                1 if length <= WORD => word(of_length[0]).trailing_zeros() as usize / 8,
                -1 if length <= WORD => {
                    (word(of_length[length - 1]) << (8 * (WORD - length))).leading_zeros() as usize
                        / 8
                }
                _ => {
                    1 + of_length[1..]
                        .iter()
                        .take_while(|&&step| {
                            buffer[place.wrapping_add_signed(step as isize)] == facies
                        })
                        .count()
                }
            };
            add(&table[usize::from(facies) * length + run.min(length) - 1]);
        }
        let highest = sums[..weights.len()].iter().fold(i32::MIN, |a, &b| a.max(b));
        let odds = sums.map(|sum| exp(sum.saturating_sub(highest).min(0) as f32 / SCALE as f32));
        weights.iter_mut().zip(odds).for_each(|(weight, odds)| *weight = odds);
    }
}

/// The coefficients as rows of scores.
struct Rows {
    constant: Vec<i32>,
    /// Each point's row for each facies, and for none.
    points: Vec<Vec<i32>>,
    /// Each strip's row for each of those, and for each length of the run.
    strips: Vec<i32>,
}

impl Rows {
    fn new(
        neighbourhood: &Neighbourhood,
        coefficients: &Coefficients,
        proportions: &[f64],
        lanes: usize,
    ) -> Self {
        let facies = neighbourhood.facies;
        let mut weights = coefficients.weights.iter().map(Vec::as_slice);
        let scores = |row: &[f64]| {
            (0..lanes)
                .map(|lane| row.get(lane).map_or(0, |weight| (weight * SCALE).round() as i32))
                .collect::<Vec<_>>()
        };
        let add = |sums: &mut [f64], share: f64, row: &[f64]| {
            sums.iter_mut().zip(row).for_each(|(sum, weight)| *sum += share * weight)
        };
        let mut scorer = Self {
            constant: scores(weights.next().unwrap_or(&[])),
            points: Vec::new(),
            strips: Vec::new(),
        };
        for _ in &neighbourhood.points {
            let mut rows = scores(&[]);
            let mut mix = vec![0.0; facies];
            for (row, &share) in weights.by_ref().take(facies - 1).zip(&proportions[1..]) {
                rows.extend(scores(row));
                add(&mut mix, share, row);
            }
            scorer.points.push([rows, scores(&mix)].concat());
        }
        for strip in &neighbourhood.strips {
            let rows: Vec<_> = weights.by_ref().take((strip.len() - 1) * facies).collect();
            for first in 0..=facies {
                let mut sums = vec![0.0; facies];
                for further in 0..strip.len() {
                    if further > 0 && first < facies {
                        add(&mut sums, 1.0, rows[(further - 1) * facies + first]);
                    }
                    scorer.strips.extend(scores(&sums));
                }
            }
        }
        scorer
    }
}

/// The logarithm of the share of `facies` in `weights`. It stays finite.
#[inline(always)]
pub(super) fn log_share(weights: &[f32], facies: u8) -> f64 {
    (f64::from(weights[usize::from(facies)])
        / weights.iter().map(|&weight| f64::from(weight)).sum::<f64>())
    .max(1e-60)
    .ln()
}
