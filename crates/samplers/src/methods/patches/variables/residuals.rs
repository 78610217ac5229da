//! Bending a realization through its data, so that none is left as a spike and no seam shows.

use geogrid::Size;

/// A miss is spread over at most so many cells along each axis of a flat and of a solid grid.
const FLAT_REACH: f64 = 10.0;
const SOLID_REACH: f64 = 5.0;

/// The reach, in lags at which the image's first step would add up to its variance.
const REACH_IN_RANGES: f64 = 1.5;

/// Close data disturb each other's corrections, which settle within so many sweeps.
const SWEEPS: usize = 6;

/// The share of a miss that each cell around it takes. It is a covariance, so the sweeps converge to
/// the kriging of the misses.
pub(super) struct Kernel(Vec<([i32; 3], f32)>);

impl Kernel {
    /// For an image of this [`roughness`](super::finish::roughness).
    pub fn new(roughness: [f64; 3]) -> Self {
        let is_solid = roughness.iter().all(|along| along.is_finite());
        let most = if is_solid { SOLID_REACH } else { FLAT_REACH };
        let reach = roughness.map(|along| {
            let range = 2.0 / along;
            if range.is_nan() { 1.0 } else { (REACH_IN_RANGES * range).clamp(2.0, most) }
        });
        let half = reach.map(|reach| reach.ceil() as usize - 1);
        let sides =
            Size::new(2 * half[0] + 1, 2 * half[1] + 1, 2 * half[2] + 1).expect("it is small");
        let tap = |place: [usize; 3]| {
            let offset = [0, 1, 2].map(|axis| place[axis] as i32 - half[axis] as i32);
            let scaled = (0..3).map(|axis| f64::from(offset[axis]) / reach[axis]);
            let distance = scaled.map(|along| along * along).sum::<f64>().sqrt();
            (distance < 1.0).then_some((offset, ((1.0 - distance) * (1.0 - distance)) as f32))
        };
        Self(sides.positions().filter_map(tap).collect())
    }

    /// Makes `levels` pass through the `data`. With `facies`, a miss stays in its own.
    pub fn bend(
        &self,
        levels: &mut [f32],
        size: Size,
        data: &[(usize, f32)],
        facies: Option<&[f32]>,
    ) {
        for _ in 0..SWEEPS {
            for &(cell, level) in data {
                let miss = level - levels[cell];
                let position = size.position(cell);
                for &(offset, share) in &self.0 {
                    let Some(other) = size.shifted(position, offset) else { continue };
                    let other = size.index(other);
                    if facies.is_none_or(|facies| facies[other] == facies[cell]) {
                        levels[other] += share * miss;
                    }
                }
            }
        }
    }
}

/// The `kept` cells that touch one that is not, and their levels.
pub(super) fn rim(kept: &[f32], size: Size) -> Vec<(usize, f32)> {
    let faces = mpstats::face_neighbours([1; 3]);
    let is_on_rim = |&(cell, level): &(usize, f32)| {
        let position = size.position(cell);
        let mut others = faces.iter().filter_map(|&face| size.shifted(position, face));
        !level.is_nan() && others.any(|other| kept[size.index(other)].is_nan())
    };
    kept.iter().copied().enumerate().filter(is_on_rim).collect()
}
