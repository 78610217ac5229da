//! Local proportions from wells (Lyster, 2009, §5.3.3).

use geogrid::{HardData, Layout, Legend, LocalProportions};

use crate::Error;
use crate::error::check_size;
use crate::figures::mean;
use crate::wells::{layer_counts, well_grid};

/// Fitting stops when no mean proportion is further off than this, or after so many rounds.
const TOLERANCE: f64 = 1e-4;
const MAX_ROUNDS: usize = 100;

/// A proportion that is as good as zero, but can still be scaled.
const FLOOR: f32 = 1e-9;

/// A vertical proportion curve from wells, smoothed by a Gaussian whose standard deviation is
/// `smoothing` layers. Zero gives each layer's own proportions.
///
/// Layers weigh by their numbers of data. Where less than one datum is in reach, the proportions of
/// all the data make up the rest.
///
/// ```
/// use geogrid::{Datum, HardData, Legend, Size};
///
/// let well = [(0, 0), (2, 1)].map(|(cell, facies)| Datum { cell, facies });
/// let hard = HardData::new(Size::new(1, 1, 3)?, well)?;
/// let curve = validate::vertical_curve(&hard, &Legend::new([0, 1])?, 0.0)?;
/// assert_eq!(curve.values(), [1.0, 0.0, 0.5, 0.5, 0.0, 1.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn vertical_curve(
    wells: &HardData,
    legend: &Legend,
    smoothing: f64,
) -> Result<LocalProportions, Error> {
    if !(smoothing >= 0.0 && smoothing.is_finite()) {
        return Err(Error::Argument(format!(
            "smoothing must be zero or more layers, not {smoothing}"
        )));
    }
    let grid = well_grid(wells, legend)?;
    let layers = layer_counts(&grid);
    let overall = grid.proportions();
    let reach = ((6.0 * smoothing) as usize).min(layers.len());
    let mut values = Vec::new();
    for layer in 0..layers.len() {
        let mut sums = vec![0.0; overall.len()];
        for (other, counts) in
            layers.iter().enumerate().take(layer + reach + 1).skip(layer.saturating_sub(reach))
        {
            let apart = if other == layer { 0.0 } else { other.abs_diff(layer) as f64 / smoothing };
            let weight = (-apart * apart / 2.0).exp();
            sums.iter_mut().zip(counts).for_each(|(sum, count)| *sum += weight * count);
        }
        let lacking = (1.0 - sums.iter().sum::<f64>()).max(0.0);
        sums.iter_mut().zip(&overall).for_each(|(sum, share)| *sum += lacking * share);
        let total: f64 = sums.iter().sum();
        values.extend(sums.iter().map(|sum| (sum / total) as f32));
    }
    Ok(LocalProportions::new(wells.size(), Layout::Curve, overall.len(), values)?)
}

/// A cube whose layers average to a vertical curve and whose columns average to an areal map, by
/// iterative proportional fitting (Deming and Stephan, 1940) of their product.
///
/// The curve prevails where the two disagree: the map is first scaled to the curve's overall
/// proportions. A layer or a column that is unknown takes those proportions.
pub fn proportion_cube(
    curve: &LocalProportions,
    map: &LocalProportions,
) -> Result<LocalProportions, Error> {
    let size = curve.size();
    let width = curve.facies_count();
    check_size("the map's grid", map.size(), size)?;
    if (curve.layout(), map.layout(), map.facies_count()) != (Layout::Curve, Layout::Map, width) {
        let problem = "a cube needs a vertical curve and an areal map of the same facies";
        return Err(Error::Argument(problem.into()));
    }
    let known = |facies| curve.values().iter().skip(facies).step_by(width).map(|&p| f64::from(p));
    let overall: Vec<_> = (0..width).map(|facies| mean(known(facies)) as f32).collect();
    if overall[0].is_nan() {
        return Err(Error::Nothing("known layers in the curve"));
    }
    let [layers, mut columns] = [curve, map].map(|given| {
        let filled = given.values().iter().zip(overall.iter().cycle());
        filled
            .map(|(&share, &overall)| if share.is_nan() { overall } else { share })
            .collect::<Vec<_>>()
    });
    // The floor lets a layer keep a facies that the map denies it everywhere.
    columns.iter_mut().for_each(|share| *share = share.max(FLOOR));
    fit_until_close(|| fit(&mut columns, width, &overall, |_| 0));

    let mut cube = Vec::with_capacity(size.cell_count() * width);
    for layer in layers.chunks(width) {
        for column in columns.chunks(width) {
            let odds = (0..width).map(|k| layer[k] * column[k].max(FLOOR) / overall[k].max(FLOOR));
            let total: f32 = odds.clone().sum();
            cube.extend(odds.map(|odds| odds / total));
        }
    }
    let area = Layout::Map.row_count(size);
    let fit_layers = |cube: &mut [f32]| fit(cube, width, &layers, |cell| cell / area);
    fit_until_close(|| {
        fit(&mut cube, width, &columns, |cell| cell % area).max(fit_layers(&mut cube))
    });
    fit_until_close(|| fit_layers(&mut cube));
    Ok(LocalProportions::new(size, Layout::Cube, width, cube)?)
}

fn fit_until_close(mut round: impl FnMut() -> f64) {
    for _ in 0..MAX_ROUNDS {
        if round() < TOLERANCE {
            break;
        }
    }
}

/// Scales distributions so that the mean of each of some equal groups of them nears its target.
/// Returns the largest error that there was before.
fn fit(rows: &mut [f32], width: usize, targets: &[f32], group_of: impl Fn(usize) -> usize) -> f64 {
    let group_size = (rows.len() / targets.len()) as f64;
    let mut means = vec![0.0; targets.len()];
    for (index, row) in rows.chunks(width).enumerate() {
        for (mean, &share) in means[group_of(index) * width..].iter_mut().zip(row) {
            *mean += f64::from(share) / group_size;
        }
    }
    let pairs = targets.iter().map(|&target| f64::from(target)).zip(&means);
    let factors: Vec<_> = pairs.clone().map(|(target, mean)| target / mean.max(1e-30)).collect();
    for (index, row) in rows.chunks_mut(width).enumerate() {
        let factors = &factors[group_of(index) * width..];
        let total: f64 = row.iter().zip(factors).map(|(&share, by)| f64::from(share) * by).sum();
        if total > 0.0 {
            for (share, by) in row.iter_mut().zip(factors) {
                *share = (f64::from(*share) * by / total) as f32;
            }
        }
    }
    pairs.map(|(target, mean)| (target - mean).abs()).fold(0.0, f64::max)
}
