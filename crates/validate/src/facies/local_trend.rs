//! Proportions layer by layer and in the bins of a trend (Lyster, 2009, §4.7.1).

use geogrid::{FaciesGrid, LocalProportions, MISSING};

use super::description::by_facies;
use crate::accuracy::{BINS, Forecasts};
use crate::curves::Line;
use crate::wells::layer_counts;
use crate::{Accuracy, AccuracyBin, Axis, Error, Statistic};

/// How well the trend foretells the realization.
pub(super) fn score_trend(trend: &LocalProportions, grid: &FaciesGrid) -> Result<Accuracy, Error> {
    let mut forecasts = Forecasts::new(grid.legend());
    for (position, &facies) in grid.size().positions().zip(grid.cells()) {
        if let Some(shares) = trend.at(position).filter(|_| facies != MISSING) {
            forecasts.add(shares.iter().map(|&share| share.into()), facies);
        }
    }
    forecasts.finish().map_err(|_| Error::Nothing("cells with both a trend and a facies"))
}

/// For each facies, a value in each bin of the trend.
pub(super) fn binned_lines(
    grid: &FaciesGrid,
    scored: Option<&Accuracy>,
    value: fn(&AccuracyBin) -> f64,
) -> impl Iterator<Item = Line> {
    let facies = scored.into_iter().flat_map(|scored| &scored.facies);
    let values = facies.map(|facies| facies.plot.iter().map(value).collect()).collect();
    by_facies(grid, Statistic::LocalProportion, None, values)
        .map(|line| line.over((0..BINS).map(|bin| (bin as f64 + 0.5) / BINS as f64)))
}

/// For each facies, its share of the amounts in each layer. A single layer makes no curve.
pub(super) fn vertical_lines(grid: &FaciesGrid, layers: &[Vec<f64>]) -> impl Iterator<Item = Line> {
    let count = if layers.len() > 1 { layers.len() } else { 0 };
    let shares = |facies: usize| {
        layers[..count].iter().map(|layer| layer[facies] / layer.iter().sum::<f64>()).collect()
    };
    let values = (0..grid.legend().facies_count()).map(shares).collect();
    by_facies(grid, Statistic::VerticalProportion, Axis::Z, values)
        .map(move |line| line.over((0..count).map(|layer| layer as f64)))
}

/// The amount of each facies that each layer of `realization` should hold: by the trend, or else
/// by the image if it has as many layers, or else none.
pub(super) fn expected_layers(
    image: &FaciesGrid,
    trend: Option<&LocalProportions>,
    realization: &FaciesGrid,
) -> Vec<Vec<f64>> {
    let size = realization.size();
    let mut layers = vec![vec![0.0; image.legend().facies_count()]; Axis::Z.length(size)];
    if let Some(trend) = trend {
        for (position, _) in
            size.positions().zip(realization.cells()).filter(|(_, f)| **f != MISSING)
        {
            for (sum, &share) in
                layers[position[2]].iter_mut().zip(trend.at(position).unwrap_or(&[]))
            {
                *sum += f64::from(share);
            }
        }
    } else if Axis::Z.length(image.size()) == layers.len() {
        layers = layer_counts(image);
    }
    layers
}
