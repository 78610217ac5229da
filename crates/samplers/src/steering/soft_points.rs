//! Drawing isolated soft data before all else (Hansen, Mosegaard and Cordua, 2018). Multiplying
//! them in when their cell is visited comes too late, since the coarse grids have decided by then.
//!
//! Each point is drawn by a uniform number, so it has exactly its probabilities. It shares the number
//! of the nearest earlier point as often as the image correlates the two, so that a soft log comes
//! out in beds and not in specks.

use geogrid::{Datum, Size};
use mpstats::Offset;
use rand::RngExt;
use rustc_hash::FxHashMap;

use super::soft::SoftPoint;
use super::{Persistence, Targets, normalize};
use crate::stream::{Stream, pick};

/// The most lags at which a neighbour is sought.
const MOST_LAGS: usize = 1 << 13;

#[derive(Clone, Debug, Default)]
pub(super) struct SoftPoints(Vec<Point>);

#[derive(Clone, Debug)]
struct Point {
    cell: usize,
    probabilities: Vec<f32>,
    /// The number of the nearest earlier point, and its correlation with this one.
    parent: Option<(usize, f32)>,
}

impl SoftPoints {
    /// Points under a hard datum are dropped, and those near one are updated by it.
    pub fn new(points: Vec<SoftPoint>, targets: &Targets, persistence: Persistence) -> Self {
        let size = targets.conditions.geometry.size();
        let lags = strongest_lags(persistence, size);
        let hard = targets.conditions.hard.iter().flat_map(|hard| hard.data());
        let hard: FxHashMap<_, _> = hard.map(|datum| (datum.cell, datum.facies)).collect();
        let mut earlier = FxHashMap::default();
        let mut kept = Vec::new();
        for (cell, mut probabilities) in points {
            if hard.contains_key(&cell) {
                continue;
            }
            let position = size.position(cell);
            let prior = targets.shares(targets.row(position));
            if let Some((facies, correlation)) = nearest(&hard, &lags, size, position) {
                heed_datum(&mut probabilities, prior, facies, correlation);
            }
            for (probability, _) in
                probabilities.iter_mut().zip(prior).filter(|pair| *pair.1 == 0.0)
            {
                *probability = 0.0;
            }
            normalize(&mut probabilities, prior);
            let parent = nearest(&earlier, &lags, size, position);
            earlier.insert(cell, kept.len());
            kept.push(Point { cell, probabilities, parent });
        }
        Self(kept)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = (usize, &[f32])> {
        self.0.iter().map(|point| (point.cell, &point.probabilities[..]))
    }

    pub fn draw(&self, stream: Stream) -> Vec<Datum> {
        let mut generator = stream.generator();
        let mut numbers: Vec<f32> = Vec::with_capacity(self.0.len());
        let draw = |point: &Point| {
            let shared =
                point.parent.filter(|(_, correlation)| generator.random::<f32>() < *correlation);
            let number = shared.map_or_else(|| generator.random(), |(parent, _)| numbers[parent]);
            numbers.push(number);
            Datum { cell: point.cell, facies: pick(number, &point.probabilities) as u8 }
        };
        self.0.iter().map(draw).collect()
    }
}

/// The lags within reach, each with its correlation, the strongest first.
fn strongest_lags(persistence: Persistence, size: Size) -> Vec<(Offset, f32)> {
    let mut reach = [0, 1, 2].map(|axis| persistence.reach()[axis].min(size.axes()[axis] - 1));
    while reach.iter().map(|cells| 2 * cells + 1).product::<usize>() > MOST_LAGS {
        reach = reach.map(|cells| cells - cells / 8 - usize::from(cells > 4));
    }
    let [nx, ny, nz] = reach.map(|cells| 2 * cells + 1);
    let window = Size::new(nx, ny, nz).expect("the window has few cells");
    let lags = window.positions().map(|cell| [0, 1, 2].map(|a| cell[a] as i32 - reach[a] as i32));
    let mut lags: Vec<_> = lags.map(|lag| (lag, persistence.correlation(lag))).collect();
    lags.sort_by(|a, b| b.1.total_cmp(&a.1));
    lags
}

/// What `by_cell` holds at the first of `lags` from `position`, and that lag's correlation.
fn nearest<T: Copy>(
    by_cell: &FxHashMap<usize, T>,
    lags: &[(Offset, f32)],
    size: Size,
    position: [usize; 3],
) -> Option<(T, f32)> {
    if by_cell.is_empty() {
        return None;
    }
    lags.iter().find_map(|&(lag, correlation)| {
        Some((*by_cell.get(&size.index(size.shifted(position, lag)?))?, correlation))
    })
}

/// Bayes's rule, where a hard datum of `facies` is repeated here as often as `correlation` says.
fn heed_datum(probabilities: &mut [f32], prior: &[f32], facies: u8, correlation: f32) {
    let facies = usize::from(facies);
    let repeated = correlation * probabilities[facies] / prior[facies].max(1e-6);
    probabilities.iter_mut().for_each(|probability| *probability *= 1.0 - correlation);
    probabilities[facies] += repeated;
}
