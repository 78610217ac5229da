//! How far a facies carries from one cell to the next.

use geogrid::{FaciesGrid, MISSING, Size};
use mpstats::Offset;

use super::exp;
use crate::engine::sampling::spread_over;

/// About how many pairs of cells are read along each axis of an image.
const PAIRS_READ: usize = 50_000;

/// Keeps the reach finite along layers that never change.
const MOST_CORRELATION: f32 = 0.995;

/// The correlations of a Markov chain along each axis, which fall off exponentially.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Persistence {
    /// For each axis, how much the correlation's logarithm falls in a cell.
    decay: [f32; 3],
}

impl Persistence {
    /// From the correlation of adjacent cells along each axis.
    pub fn new(correlations: [f64; 3]) -> Self {
        // Rounding hides the last bits of the logarithm, which differ between systems.
        let decay = |correlation: f64| {
            let known = if correlation.is_nan() { 0.0 } else { correlation as f32 };
            let bounded = known.clamp(1e-6, MOST_CORRELATION);
            (-bounded.ln() * 4096.0).round() / 4096.0
        };
        Self { decay: correlations.map(decay) }
    }

    /// From how often adjacent cells are `unlike` along each axis.
    pub fn of_changes(unlike: [f64; 3], proportions: &[f64]) -> Self {
        let by_chance = 1.0 - proportions.iter().map(|share| share * share).sum::<f64>();
        Self::new(unlike.map(|unlike| 1.0 - unlike / by_chance))
    }

    pub fn of_image(image: &FaciesGrid) -> Self {
        Self::of_changes(Self::changes(image.size(), image.cells()), &image.proportions())
    }

    /// How often adjacent `cells` are unlike along each axis; always, where there are no such pairs.
    pub fn changes(size: Size, cells: &[u8]) -> [f64; 3] {
        let unlike = |step: Offset| {
            let pair = |cell| Some([cell, size.shifted(cell, step)?]);
            let pairs: Vec<_> = spread_over(size, PAIRS_READ)
                .filter_map(pair)
                .map(|pair| pair.map(|cell| cells[size.index(cell)]))
                .filter(|pair| !pair.contains(&MISSING))
                .collect();
            let unlike = pairs.iter().filter(|[head, tail]| head != tail).count();
            if pairs.is_empty() { 1.0 } else { unlike as f64 / pairs.len() as f64 }
        };
        [[1, 0, 0], [0, 1, 0], [0, 0, 1]].map(unlike)
    }

    pub fn correlation(&self, lag: Offset) -> f32 {
        let squares = (0..3).map(|axis| (lag[axis] as f32 * self.decay[axis]).powi(2));
        exp(-squares.sum::<f32>().sqrt())
    }

    /// The cells along each axis over which the correlation falls to 1/e.
    pub fn lengths(&self) -> [f32; 3] {
        self.decay.map(f32::recip)
    }

    /// How far along each axis the correlation stays above 5%.
    pub fn reach(&self) -> [usize; 3] {
        self.lengths().map(|length| (3.0 * length) as usize)
    }
}
