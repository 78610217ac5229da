//! Scaling the shape of a trend to target proportions.

use geogrid::{Layout, LocalProportions};
use samplers::Conditions;

const MOST_ROUNDS: usize = 200;

/// A mean this close to its target is met. One that stays further than the second is out of reach.
const MET: f64 = 1e-5;
const OUT_OF_REACH: f64 = 0.01;

/// `trend` with each facies' odds multiplied by one factor, so that its mean over the active cells of
/// each region is that region's target; and a note on it. Zeros and ones stay.
pub(super) fn rescaled(
    trend: &LocalProportions,
    targets: &[Vec<f64>],
    conditions: &Conditions,
) -> Result<(LocalProportions, String), String> {
    let size = trend.size();
    let facies = trend.facies_count();
    if targets.iter().any(Vec::is_empty) {
        return Err("`rescale` needs the `proportions` to scale it to".into());
    }
    // Regions scale apart, so they need a row for each cell.
    let layout = if targets.len() > 1 { Layout::Cube } else { trend.layout() };
    let mut rows = vec![f32::NAN; layout.row_count(size) * facies];
    // For each region, its rows and their active cells.
    let mut members = vec![Vec::new(); targets.len()];
    let mut weights = vec![0.0; layout.row_count(size)];
    for (cell, position) in size.positions().enumerate() {
        let row = if layout == Layout::Cube { cell } else { trend.row_at(position) };
        let Some(shares) = trend.at(position) else { continue };
        if rows[row * facies].is_nan() {
            rows[row * facies..][..facies].copy_from_slice(shares);
            members[conditions.regions.as_ref().map_or(0, |all| usize::from(all.cells[cell]))]
                .push(row);
        }
        weights[row] += f64::from(conditions.mask.as_ref().is_none_or(|mask| mask.marked()[cell]));
    }

    let mut changes = Vec::new();
    for (members, target) in members.iter().zip(targets) {
        let total: f64 = members.iter().map(|&row| weights[row]).sum();
        let mean = |rows: &[f32]| -> Vec<f64> {
            let sum = |k: usize| {
                members
                    .iter()
                    .map(|&row| weights[row] * f64::from(rows[row * facies + k]))
                    .sum::<f64>()
            };
            (0..facies).map(|k| sum(k) / total).collect()
        };
        let miss =
            |mean: &[f64]| mean.iter().zip(target).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
        if total == 0.0 {
            continue;
        }
        let before = mean(&rows);
        let mut now = before.clone();
        for _ in 0..MOST_ROUNDS {
            if miss(&now) < MET {
                break;
            }
            let factors: Vec<_> =
                target.iter().zip(&now).map(|(target, now)| target / now.max(1e-30)).collect();
            members.iter().for_each(|row| scale(&mut rows[row * facies..][..facies], &factors));
            now = mean(&rows);
        }
        if miss(&now) > OUT_OF_REACH {
            return Err(format!(
                "its zeros and ones keep it from the proportions {target:.3?}: it reaches {now:.3?}"
            ));
        }
        changes.push(format!("from {before:.3?} to {now:.3?}"));
    }
    let rescaled =
        LocalProportions::new(size, layout, facies, rows).map_err(|error| error.to_string())?;
    Ok((rescaled, format!("its mean is rescaled {}", changes.join(", and "))))
}

fn scale(row: &mut [f32], factors: &[f64]) {
    let total: f64 =
        row.iter().zip(factors).map(|(&share, factor)| f64::from(share) * factor).sum();
    for (share, factor) in row.iter_mut().zip(factors).filter(|_| total > 0.0) {
        *share = (f64::from(*share) * factor / total) as f32;
    }
}
