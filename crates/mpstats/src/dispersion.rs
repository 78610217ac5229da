//! Averages over blocks, their variance, and the ranges that explain it (Deutsch and Gringarten,
//! 2000).

use geogrid::{Size, ValueGrid};

use crate::ellipsoid::half_box;
use crate::pattern_search::minimize;
use crate::variogram_fit::variance;
use crate::{Error, Structure, VariogramModel};

/// The most by which calibration lengthens or shortens a range.
const MOST_RESCALING: f64 = 10.0;

/// The first and the last step of the search, in the logarithm of a range.
const SEARCH_STEPS: [f64; 2] = [0.2, 1e-3];

/// The sums over every block that fits in a grid of `size`, and the size of the grid that they form.
pub fn block_sums(size: Size, values: &[f64], block: Size) -> Result<(Size, Vec<f64>), Error> {
    let too_large = || Error::TemplateTooLarge { span: block.axes(), image: size };
    if values.len() != size.cell_count() {
        return Err(Error::Variogram(format!("a {size} grid came with {} values", values.len())));
    }
    let mut axes = size.axes();
    let mut sums = values.to_vec();
    let mut stride = 1;
    for (axis, side) in block.axes().into_iter().enumerate() {
        let kept = (axes[axis] + 1).saturating_sub(side);
        let mut shorter = vec![0.0; sums.len() / axes[axis] * kept];
        if kept == 0 {
            return Err(too_large());
        }
        for (short, long) in shorter.chunks_mut(stride * kept).zip(sums.chunks(stride * axes[axis]))
        {
            for shift in 0..side {
                short
                    .iter_mut()
                    .zip(&long[shift * stride..])
                    .for_each(|(sum, value)| *sum += value);
            }
        }
        axes[axis] = kept;
        sums = shorter;
        stride *= kept;
    }
    Ok((Size::new(axes[0], axes[1], axes[2]).map_err(|_| too_large())?, sums))
}

/// The variance of the averages over all blocks that fit in the informed cells (Eq 1).
///
/// ```
/// use geogrid::{Geometry, Size, ValueGrid};
///
/// let row = ValueGrid::new(Geometry::unit(Size::new(3, 1, 1)?), vec![0.0, 2.0, 6.0])?;
/// assert_eq!(mpstats::dispersion_variance(&row, Size::new(2, 1, 1)?)?, 2.25);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn dispersion_variance(grid: &ValueGrid, block: Size) -> Result<f64, Error> {
    let (_, sums) = block_sums(grid.size(), grid.values(), block)?;
    let found = variance(sums.iter().map(|sum| sum / block.cell_count() as f64));
    let too_large = Error::TemplateTooLarge { span: block.axes(), image: grid.size() };
    if found.is_nan() { Err(too_large) } else { Ok(found) }
}

impl VariogramModel {
    /// σ² − γ̄(v, v) for a block of cells of the lengths `cell`. The mean γ̄ is over all pairs of its
    /// cells, each cell with itself included.
    pub fn dispersion_variance(&self, block: Size, cell: [f64; 3]) -> f64 {
        let axes = block.axes();
        let both_ways = half_box(axes.map(|side| side - 1)).map(|lag| {
            let pairs: usize =
                (0..3).map(|axis| axes[axis] - lag[axis].unsigned_abs() as usize).product();
            2.0 * pairs as f64
                * self.covariance([0, 1, 2].map(|axis| f64::from(lag[axis]) * cell[axis]))
        });
        let count = block.cell_count() as f64;
        (count * self.sill() + both_ways.sum::<f64>()) / (count * count)
    }

    /// The model with each structure's ranges scaled, by at most ten either way, so that its
    /// dispersion variances come closest to those measured on `image` (Eq 2).
    pub fn calibrated(&self, image: &ValueGrid, blocks: &[Size]) -> Result<Self, Error> {
        let measured = blocks
            .iter()
            .map(|&block| dispersion_variance(image, block))
            .collect::<Result<Vec<_>, _>>()?;
        let scaled = |logarithms: &[f64]| {
            let scale = |(structure, logarithm): (&Structure, &f64)| Structure {
                ranges: structure.ranges.map(|range| {
                    range * logarithm.exp().clamp(1.0 / MOST_RESCALING, MOST_RESCALING)
                }),
                ..*structure
            };
            Self::new(self.nugget(), self.structures().iter().zip(logarithms).map(scale).collect())
        };
        let misfit = |logarithms: &[f64]| {
            let Ok(model) = scaled(logarithms) else { return f64::INFINITY };
            let gap = |(&block, measured): (&Size, &f64)| {
                measured - model.dispersion_variance(block, image.geometry().cell())
            };
            let squares: f64 =
                blocks.iter().zip(&measured).map(|pair| (gap(pair) / self.sill()).powi(2)).sum();
            // Small blocks say next to nothing about a long range, which had better stay as fitted.
            squares + 1e-5 * logarithms.iter().map(|logarithm| logarithm * logarithm).sum::<f64>()
        };
        scaled(&minimize(vec![0.0; self.structures().len()], SEARCH_STEPS, misfit).0)
    }
}
