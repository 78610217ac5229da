//! Holding a realization to its local mean. Patches bring along any trend that the image has of its
//! own, and that would count twice.
//!
//! The odds of each score are multiplied by a factor that depends on the local mean and on the layer.
//! It is fitted until the realization has its mean at each knot of the one, and in each of the other.

use geogrid::ValueGrid;

use crate::Conditions;
use crate::engine::sampling::spread_over;
use crate::patches::tuning::values::{
    MOST_KNOTS, MOST_STEP, MOST_TILT, PATCHES_PER_KNOT, PATCHES_PER_LAYER,
};

/// About how many cells are read for the fit, and the most Newton steps that it takes.
const CELLS_READ: usize = 60_000;
const STEPS: usize = 4;

pub(super) struct TrendFit {
    /// For each cell, its place among the knots; NaN where it has no local mean.
    places: Vec<f32>,
    knot_count: usize,
    /// The cells that share a tilt by layer: all, if layers are not fitted.
    layer_cells: usize,
    /// Some active cells, and their local means.
    sample: Vec<(usize, f64)>,
}

struct Tilts {
    by_knot: Vec<f32>,
    by_layer: Vec<f32>,
}

impl TrendFit {
    /// The coarsest patch spans `reach`.
    pub fn new(means: &ValueGrid, conditions: &Conditions, reach: [usize; 3]) -> Self {
        let size = means.size();
        let values = means.values();
        let cells = spread_over(size, CELLS_READ).map(|position| size.index(position));
        let cells = cells.filter(|&cell| conditions.is_active(cell) && values[cell].is_finite());
        let sample: Vec<_> = cells.map(|cell| (cell, values[cell])).collect();
        let fitted_cells = sample.len() * size.cell_count().div_ceil(CELLS_READ);
        let room = fitted_cells / (PATCHES_PER_KNOT * reach.iter().product::<usize>());
        let sorted = super::sorted(sample.iter().map(|&(_, mean)| mean));
        let count = room.min(MOST_KNOTS).min(sorted.len());
        let knot = |number: usize| super::quantile(&sorted, (number as f64 + 0.5) / count as f64);
        let mut knots: Vec<_> = (0..count).map(knot).collect();
        knots.dedup();
        let place = |&mean: &f64| match knots.partition_point(|&knot| knot < mean) {
            _ if knots.is_empty() || !mean.is_finite() => f32::NAN,
            0 => 0.0,
            above if above == knots.len() => (above - 1) as f32,
            above => {
                above as f32 - ((knots[above] - mean) / (knots[above] - knots[above - 1])) as f32
            }
        };

        let layer = size.cell_count() / size.axes()[2];
        let differs = |(a, b): (&f64, &f64)| a != b && a.is_finite() && b.is_finite();
        let is_layered = values.iter().zip(&values[layer..]).any(differs)
            && fitted_cells / size.axes()[2] >= PATCHES_PER_LAYER * reach[0] * reach[1];
        let layer_cells = if is_layered { layer } else { size.cell_count() };
        Self {
            places: values.iter().map(place).collect(),
            knot_count: knots.len(),
            layer_cells,
            sample,
        }
    }

    /// `outward` gives the value of a score in a cell. The scores stay within their `span`.
    pub fn apply(&self, scores: &mut [f32], span: [f32; 2], outward: impl Fn(usize, f32) -> f64) {
        const PROBE: f32 = 0.1;
        if self.knot_count == 0 || span[0] >= span[1] {
            return;
        }
        let layers = scores.len() / self.layer_cells;
        // The spare knot lets the last one interpolate too.
        let mut tilts =
            Tilts { by_knot: vec![0.0; self.knot_count + 1], by_layer: vec![0.0; layers] };
        let turns = [false, true].into_iter().take(layers.min(2)).cycle();
        for is_by_layer in turns.take(STEPS * layers.min(2)) {
            // For each tilt, what its cells lack, and what they would gain from the probe.
            let mut sums = vec![[0.0; 2]; if is_by_layer { layers } else { self.knot_count + 1 }];
            for &(cell, mean) in &self.sample {
                let tilt = self.tilt_at(cell, &tilts);
                let [now, probed] = [tilt, tilt + PROBE]
                    .map(|tilt| outward(cell, tilted(scores[cell], tilt, span)));
                let place =
                    if is_by_layer { (cell / self.layer_cells) as f32 } else { self.places[cell] };
                let weights = [1.0 - place.fract(), place.fract()].map(f64::from);
                for ([lack, gain], weight) in sums[place as usize..].iter_mut().zip(weights) {
                    *lack += weight * (mean - now);
                    *gain += weight * (probed - now);
                }
            }
            let changed = if is_by_layer { &mut tilts.by_layer } else { &mut tilts.by_knot };
            for (tilt, [lack, gain]) in
                changed.iter_mut().zip(sums).filter(|(_, sums)| sums[1] > 0.0)
            {
                let step = (PROBE * (lack / gain) as f32).clamp(-MOST_STEP, MOST_STEP);
                *tilt = (*tilt + step).clamp(-MOST_TILT, MOST_TILT);
            }
        }
        for (cell, score) in
            scores.iter_mut().enumerate().filter(|(cell, _)| !self.places[*cell].is_nan())
        {
            *score = tilted(*score, self.tilt_at(cell, &tilts), span);
        }
    }

    fn tilt_at(&self, cell: usize, tilts: &Tilts) -> f32 {
        let place = self.places[cell];
        let [below, above] = [0, 1].map(|next| tilts.by_knot[place as usize + next]);
        below + place.fract() * (above - below) + tilts.by_layer[cell / self.layer_cells]
    }
}

/// Multiplies the odds of `score` within its span by one more than `tilt`, or divides them.
fn tilted(score: f32, tilt: f32, [low, high]: [f32; 2]) -> f32 {
    let factor = if tilt < 0.0 { (1.0 - tilt).recip() } else { 1.0 + tilt };
    let place = (score - low) / (high - low);
    (low + (high - low) * place * factor / (1.0 + place * (factor - 1.0))).clamp(low, high)
}
