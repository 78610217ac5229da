//! How far a mean proportion may stray from its target by chance.

use geogrid::Size;

use crate::engine::sampling::spread_over;

/// The standard deviations that chance explains.
const DEVIATIONS: f64 = 3.0;

/// A grid shows less than its whole range, as its own mean takes up the longest part.
const HIDDEN_RANGE: f64 = 1.4;

/// The length in cells that is taken for a body, where a grid of one facies shows none.
const UNSEEN_LENGTH: usize = 20;

/// The pairs of cells that are read at each lag.
const PAIRS_READ: usize = 2000;

/// One figure of each realization so far.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Series {
    count: f64,
    sum: f64,
    squares: f64,
}

impl Series {
    pub fn add(&mut self, value: f64) {
        self.count += 1.0;
        self.sum += value;
        self.squares += value * value;
    }

    pub fn count(&self) -> usize {
        self.count as usize
    }

    pub fn mean(&self) -> Option<f64> {
        (self.count > 0.0).then(|| self.sum / self.count)
    }

    /// Of the figures about their mean.
    pub fn variance(&self) -> f64 {
        (self.squares - self.sum * self.sum / self.count).max(0.0) / self.count
    }

    /// How far the mean may stray, if one realization varies by at most `variance`. A method that
    /// steers varies less, which shows once there are three realizations.
    pub fn leeway(&self, variance: f64) -> f64 {
        let expected = DEVIATIONS * (variance / self.count).sqrt();
        let freedom = self.count - 1.0;
        if freedom < 2.0 {
            return expected;
        }
        let seen = self.variance() * self.count / freedom;
        // Close to Student's quantile.
        let widening = 1.0 + 2.7 / freedom + 33.0 / freedom.powi(3);
        expected.min(widening * DEVIATIONS * (seen / self.count).sqrt())
    }
}

/// How many cells of a grid of classes are worth one independent draw: its integral range.
pub(super) fn cells_per_draw(size: Size, class_at: impl Fn(usize) -> Option<u8>) -> f64 {
    let sample: Vec<_> = spread_over(size, PAIRS_READ).collect();
    let facies_at = |cell| class_at(size.index(cell));
    let mut counts = [0.0; 256];
    sample
        .iter()
        .filter_map(|&cell| facies_at(cell))
        .for_each(|facies| counts[usize::from(facies)] += 1.0);
    let total: f64 = counts.iter().sum();
    let unlike_by_chance = 1.0 - counts.iter().map(|count| (count / total).powi(2)).sum::<f64>();
    if unlike_by_chance == 0.0 {
        return size.axes().map(|cells| cells.min(UNSEEN_LENGTH) as f64).iter().product();
    }

    let correlation = |axis: usize, lag: usize| {
        let offset = [0, 1, 2].map(|along| if along == axis { lag as i32 } else { 0 });
        let mut pairs = 0.0;
        let mut unlike = 0.0;
        for &cell in &sample {
            if let Some((head, tail)) =
                facies_at(cell).zip(size.shifted(cell, offset).and_then(facies_at))
            {
                pairs += 1.0;
                unlike += f64::from(head != tail);
            }
        }
        (1.0 - unlike / pairs / unlike_by_chance).max(0.0)
    };
    let length = |axis: usize| {
        let mut length = 1.0;
        let mut lag = 1;
        while lag < size.axes()[axis] {
            let found = correlation(axis, lag);
            // Both ways, for the lags up to the next that is read.
            length += 2.0 * found * (0.75 * lag as f64).max(1.0);
            if found < 0.05 {
                break;
            }
            lag *= 2;
        }
        length.min(size.axes()[axis] as f64)
    };
    HIDDEN_RANGE * (0..3).map(length).product::<f64>()
}
