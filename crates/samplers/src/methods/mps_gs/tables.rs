//! An estimator laid out for speed: one look-up per event (§4.1.2).

use mpsolve::Estimator;
use mpstats::{class_count, pattern_of};

use crate::Error;
use crate::steering::tiles::{SLACK, Tiling};

/// The most weights in the tables of one grid: 256 MiB.
const MAX_WEIGHTS: u128 = 1 << 26;

/// The width of a table's rows: the outcomes, padded to suit vector registers.
pub(super) fn lanes(outcomes: usize) -> usize {
    [2, 4, 8, 16].into_iter().find(|&lanes| lanes >= outcomes).unwrap_or(64)
}

/// Refuses events whose tables would not fit in memory.
pub(super) fn check_size(
    points: impl Iterator<Item = usize>,
    facies: usize,
    outcomes: usize,
) -> Result<(), Error> {
    let classes =
        points.map(|points| class_count(facies, points).unwrap_or(u128::MAX).min(MAX_WEIGHTS));
    if classes.sum::<u128>() * lanes(outcomes) as u128 > MAX_WEIGHTS {
        let problem =
            format!("is too high for {facies} facies: the events' tables would not fit in memory");
        return Err(Error::Setting { name: "points", problem });
    }
    Ok(())
}

/// Every class of every event, with the weights of its single points folded in.
#[derive(Debug)]
pub(super) struct Tables {
    /// The base, then each event's table.
    weights: Vec<f32>,
    /// Each event's first row, and its number of points.
    events: Vec<(usize, usize)>,
    /// The points' places in a tile, from the lowest of them; in each event, the last point first.
    steps: Vec<u32>,
    lowest: isize,
    /// The number of points, if all events have the same and the steps are short.
    common_points: Option<usize>,
    /// The same as `steps`, if they all fit.
    short_steps: Vec<u16>,
}

impl Tables {
    pub fn new(estimator: &Estimator, spacing: [usize; 3], tiling: &Tiling, lanes: usize) -> Self {
        let facies_count = estimator.facies_count;
        let outcomes = estimator.outcomes.len();
        let mut weights = estimator.base.clone();
        // Scores this low keep the padding from ever being the highest.
        weights.resize(lanes, -1e9);
        let mut unfolded: Vec<_> = estimator.singles.iter().collect();
        let mut events = Vec::new();
        let mut steps = Vec::new();
        for event in &estimator.events {
            let first = weights.len();
            weights.resize(first + facies_count.pow(event.points.len() as u32) * lanes, 0.0);
            let table = &mut weights[first..];
            for (&class, of_class) in event.classes.iter().zip(event.weights.chunks(outcomes)) {
                table[class as usize * lanes..][..outcomes].copy_from_slice(of_class);
            }
            for single in unfolded.extract_if(.., |single| event.points.contains(&single.points[0]))
            {
                let place =
                    event.points.iter().position(|point| *point == single.points[0]).unwrap_or(0);
                for (class, row) in (0..).zip(table.chunks_mut(lanes)) {
                    let facies = pattern_of(class, facies_count).nth(place).map_or(0, u32::from);
                    if let Ok(rank) = single.classes.binary_search(&facies) {
                        let of_facies = &single.weights[rank * outcomes..][..outcomes];
                        row.iter_mut().zip(of_facies).for_each(|(sum, weight)| *sum += weight);
                    }
                }
            }
            events.push((first / lanes, event.points.len()));
            let in_nodes =
                |point: &[i32; 3]| [0, 1, 2].map(|axis| point[axis] / spacing[axis] as i32);
            steps.extend(event.points.iter().rev().map(|point| tiling.step(in_nodes(point))));
        }
        let lowest = steps.iter().copied().min().unwrap_or(0);
        let short_steps: Vec<_> =
            steps.iter().flat_map(|step| u16::try_from(step - lowest)).collect();
        let points = events.first().map(|event| event.1);
        Self {
            // Rounding hides the last bits, in which the solvers differ between processors.
            weights: weights
                .iter()
                .map(|weight| ((weight * 65536.0).round() / 65536.0) as f32)
                .collect(),
            common_points: points.filter(|&points| {
                short_steps.len() == steps.len() && events.iter().all(|event| event.1 == points)
            }),
            short_steps,
            events,
            steps: steps.iter().map(|step| (step - lowest) as u32).collect(),
            lowest,
        }
    }

    /// The scores of the node at `place` in a tile's `facies` (Eq 4.8). `L` is the tables' lanes,
    /// and `base` the number of facies.
    #[inline(always)]
    pub fn scores<const L: usize>(&self, facies: &[u8], place: usize, base: usize) -> [f32; L] {
        let around = &facies[place.wrapping_add_signed(self.lowest)..];
        // A constant number of points lets the compiler unroll the events that defaults choose.
        match (self.common_points, around.first_chunk()) {
            (Some(4), Some(around)) => self.sum_even::<L, 4>(around, base),
            (Some(6), Some(around)) => self.sum_even::<L, 6>(around, base),
            (Some(8), Some(around)) => self.sum_even::<L, 8>(around, base),
            _ => {
                let weights = self.weights.as_chunks::<L>().0;
                let mut digits = self.steps.iter().map(|&step| usize::from(around[step as usize]));
                self.events.iter().fold(weights[0], |scores, &(first, points)| {
                    let class =
                        digits.by_ref().take(points).fold(0, |class, digit| class * base + digit);
                    add(scores, weights[first + class])
                })
            }
        }
    }

    /// No 16-bit step can leave `around`, so no step is checked at run time. The tables are equally
    /// long, so an event's number serves as the highest digit of its row.
    #[inline(always)]
    fn sum_even<const L: usize, const N: usize>(
        &self,
        around: &[u8; SLACK],
        base: usize,
    ) -> [f32; L] {
        let weights = self.weights.as_chunks::<L>().0;
        let row = |event: usize, steps: &[u16; N]| {
            weights[1 + steps
                .iter()
                .fold(event, |row, &step| row * base + usize::from(around[usize::from(step)]))]
        };
        // Four events at a time, so that the additions need not wait for each other.
        let (quartets, rest) = self.short_steps.as_chunks::<N>().0.as_chunks::<4>();
        let mut scores = weights[0];
        for (quartet, [a, b, c, d]) in quartets.iter().enumerate() {
            let first = 4 * quartet;
            scores = add(
                scores,
                add(
                    add(row(first, a), row(first + 1, b)),
                    add(row(first + 2, c), row(first + 3, d)),
                ),
            );
        }
        (4 * quartets.len()..)
            .zip(rest)
            .fold(scores, |scores, (event, steps)| add(scores, row(event, steps)))
    }
}

#[inline(always)]
fn add<const L: usize>(mut sums: [f32; L], terms: [f32; L]) -> [f32; L] {
    (0..L).for_each(|lane| sums[lane] += terms[lane]);
    sums
}
