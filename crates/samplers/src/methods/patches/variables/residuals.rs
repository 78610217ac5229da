//! Bending a realization through its data, so that none is left as a spike and no seam shows.

use crate::patches::tuning::values::{FLAT_REACH, MOST_OF_THE_WAY, REACH_IN_RANGES, SOLID_REACH};
use geogrid::Size;

/// Close data disturb each other's corrections, which settle within so many sweeps.
const SWEEPS: usize = 6;

/// The share of a miss that each cell around it takes. It is a covariance, so the sweeps converge to
/// the kriging of the misses.
pub(super) struct Kernel(Vec<([i32; 3], f32)>);

impl Kernel {
    /// For an image of this [`roughness`](super::texture::roughness).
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
}

/// Makes `scores` pass through the `data`. With `facies`, a miss stays in its own.
///
/// A cell that is far lower than its surroundings would be pushed through the bottom of the `span`,
/// and leave a pit there. So it goes only part of the way, unless a datum is that low itself.
pub(super) fn bend<'a>(
    scores: &mut [f32],
    (size, span): (Size, [f32; 2]),
    data: &[(usize, f32)],
    kernel_at: impl Fn(usize) -> &'a Kernel,
    facies: Option<&[u8]>,
) {
    if data.is_empty() {
        return;
    }
    // With an `end`, a cell that is nearer to it than the datum's cell takes less of the miss.
    let spread = |scores: &mut [f32], (cell, score): (usize, f32), end: Option<f32>| {
        let from = scores[cell];
        let position = size.position(cell);
        for &(offset, share) in &kernel_at(cell).0 {
            let Some(other) = size.shifted(position, offset).map(|other| size.index(other)) else {
                continue;
            };
            if facies.is_none_or(|facies| facies[other] == facies[cell]) {
                let part =
                    end.map_or(1.0, |end| ((end - scores[other]) / (end - from)).clamp(0.0, 1.0));
                scores[other] += share * (score - from) * part;
            }
        }
    };
    let before = scores.to_vec();
    for _ in 0..SWEEPS {
        data.iter().for_each(|&datum| spread(scores, datum, None));
    }
    let limits =
        |cell: usize| span.map(|end| before[cell] + MOST_OF_THE_WAY * (end - before[cell]));
    for (cell, score) in scores.iter_mut().enumerate() {
        *score = score.max(limits(cell)[0]).min(limits(cell)[1]);
    }
    let held_back: Vec<_> =
        data.iter().filter(|&&(cell, _)| limits(cell).contains(&scores[cell])).collect();
    for &(cell, score) in held_back {
        let from = scores[cell];
        let end = if score < from { span[0].min(score) } else { span[1].max(score) };
        if end != from {
            spread(scores, (cell, score), Some(end));
        }
    }
}

/// The `kept` cells that touch one that is not, and their scores.
pub(super) fn rim(kept: &[f32], size: Size) -> Vec<(usize, f32)> {
    let faces = mpstats::face_neighbours([1; 3]);
    let is_on_rim = |&(cell, score): &(usize, f32)| {
        let position = size.position(cell);
        let mut others = faces.iter().filter_map(|&face| size.shifted(position, face));
        !score.is_nan() && others.any(|other| kept[size.index(other)].is_nan())
    };
    kept.iter().copied().enumerate().filter(is_on_rim).collect()
}
