//! Growing an image's bodies towards proportions that no choice of its patches can give.
//!
//! Steering makes the most of the few patches that are richest in a facies. Asked for more than those
//! hold, it tiles the grid with one of them. So the bodies are first made thicker, by just as much as
//! lies beyond that reach.

use geogrid::Size;
use rustc_hash::FxHashMap;

use super::byte_image::ByteImage;
use super::filter::blur_for;
use super::originals::Originals;
use super::tuning::growth::{
    CUBE_REACHES, GAIN, LEFT_TO_STEERING, MOST_CLASSES, REACH, REPEAT_DEVIATIONS, STEP,
};
use super::variables::Coding;
use crate::engine::sampling::spread_over;
use crate::engine::zones::Zones;
use crate::steering::Targets;

/// The windows of an image that tell how its proportions vary, and the cells that are read of each
/// window or block.
const WINDOWS_READ: usize = 300;
const CELLS_READ: usize = 400;

/// What each facies gains, as a share of the image. A negative share marks one that may give way.
pub(super) type Gains = Vec<f32>;

#[derive(Default)]
pub(super) struct Growth {
    /// For each class of zones.
    pub gains: Vec<Gains>,
    /// Whether the targets call for clearly more bodies anywhere, be it within reach or not.
    pub wants_more_bodies: bool,
}

/// Splits the `zones` where the lead's `targets` call for thicker bodies. The coarsest patch spans `extent` in the first image, and `reach` in the grid.
pub(super) fn classify(
    zones: &mut Zones,
    originals: &Originals,
    targets: &Targets,
    (extent, reach): ([usize; 3], [usize; 3]),
) -> Growth {
    let conditions = &targets.conditions;
    let Some(lead) = Coding::lead(&originals.codings) else { return Growth::default() };
    if targets.are_the_image_s || originals.settings.steering == 0.0 {
        return Growth::default();
    }
    let rows = &originals.proportions[lead];
    let deviations = |image: &ByteImage| window_deviations(image, lead, rows[0].len(), extent);
    let deviations: Vec<_> = originals.images[..rows.len()].iter().map(deviations).collect();

    let grid = conditions.geometry.size();
    let side =
        if targets.row_count() > 1 { reach.map(|cells| cells.div_ceil(2)) } else { grid.axes() };
    let [nx, ny, nz] = [0, 1, 2].map(|axis| grid.axes()[axis].div_ceil(side[axis]));
    let blocks = Size::new(nx, ny, nz).expect("there are no more blocks than cells");
    // A soft cube also says where single bodies lie. Only its mean over many tells how thick they are.
    let reach = reach.map(|cells| if targets.has_soft_cube { CUBE_REACHES * cells } else { cells });
    let mut wants_more_bodies = false;
    let gains_of = |block: [usize; 3]| -> Gains {
        let middle = [0, 1, 2].map(|a| (block[a] * side[a] + side[a] / 2).min(grid.axes()[a] - 1));
        let image = conditions.region(grid.index(middle)) % rows.len();
        let changes = changes(&mean_targets(targets, middle, reach), &rows[image]);
        let pairs = || changes.iter().copied().zip(deviations[image].iter().copied());
        wants_more_bodies |=
            pairs().any(|(change, deviation)| change > REPEAT_DEVIATIONS * deviation);
        pairs().map(|(change, deviation)| gain(change, deviation)).collect()
    };
    let by_block: Vec<_> = blocks.positions().map(gains_of).collect();
    let (classes, numbers) = rounded(&by_block);
    if classes.len() > 1 {
        zones.split(grid, |cell| {
            numbers[blocks.index([0, 1, 2].map(|axis| cell[axis] / side[axis]))]
        });
    }
    Growth { gains: classes, wants_more_bodies }
}

/// The standard deviation of each facies' share among the windows of `extent` in `image`.
fn window_deviations(
    image: &ByteImage,
    lead: usize,
    facies_count: usize,
    extent: [usize; 3],
) -> Vec<f32> {
    let extent = [0, 1, 2].map(|axis| extent[axis].min(image.size.axes()[axis]));
    let size = |[nx, ny, nz]: [usize; 3]| Size::new(nx, ny, nz).expect("it lies in the image");
    let lags: Vec<_> =
        spread_over(size(extent), CELLS_READ).map(|cell| image.size.index(cell)).collect();
    let corners = size([0, 1, 2].map(|axis| image.size.axes()[axis] - extent[axis] + 1));
    let mut moments = vec![[0.0; 2]; facies_count];
    let mut windows = 0.0;
    for corner in spread_over(corners, WINDOWS_READ) {
        let cells = &image.plane(lead)[image.size.index(corner)..];
        let mut shares = vec![0.0; facies_count];
        lags.iter().for_each(|&lag| shares[usize::from(cells[lag])] += 1.0 / lags.len() as f32);
        for ([sum, squares], share) in moments.iter_mut().zip(shares) {
            *sum += share;
            *squares += share * share;
        }
        windows += 1.0;
    }
    let deviation =
        |[sum, squares]: [f32; 2]| (squares / windows - (sum / windows).powi(2)).max(0.0).sqrt();
    moments.into_iter().map(deviation).collect()
}

/// Over the cells within half the `reach` of `middle`.
fn mean_targets(targets: &Targets, middle: [usize; 3], reach: [usize; 3]) -> Vec<f32> {
    let grid = targets.conditions.geometry.size();
    let window = Size::new(reach[0], reach[1], reach[2]).expect("a patch has cells");
    let mut sums = vec![0.0; targets.global.len()];
    for offset in spread_over(window, CELLS_READ / 4) {
        let along =
            |a: usize| (middle[a] + offset[a]).saturating_sub(reach[a] / 2).min(grid.axes()[a] - 1);
        let shares = targets.shares(targets.row([0, 1, 2].map(along)));
        sums.iter_mut().zip(shares).for_each(|(sum, share)| *sum += share);
    }
    let total: f32 = sums.iter().sum();
    sums.iter().map(|sum| sum / total).collect()
}

/// What the `targets` add to each facies' share of the `image`. The commonest facies lies between the
/// bodies and is had by leaving some out, so it never gains.
fn changes(targets: &[f32], image: &[f64]) -> Vec<f32> {
    let facies = 0..targets.len();
    let commonest = facies.clone().max_by(|&a, &b| image[a].total_cmp(&image[b]));
    // Facies that are not drawn, such as those of an earlier stage, keep their part of the image.
    let drawn: f64 = facies.clone().filter(|&k| targets[k] > 0.0).map(|k| image[k]).sum();
    let change = |k: usize| match targets[k] * drawn as f32 - image[k] as f32 {
        _ if targets[k] == 0.0 => 0.0,
        change if Some(k) == commonest => change.min(0.0),
        change => change,
    };
    facies.map(change).collect()
}

/// The part of a facies' `change` that is had by growth.
fn gain(change: f32, deviation: f32) -> f32 {
    let beyond = change - REACH * deviation;
    let gain = (GAIN * beyond).min(change - LEFT_TO_STEERING * deviation);
    if change < 0.0 { change } else { gain.max(0.0) }
}

/// A few classes that stand for the gains of all blocks, and each block's class. The first gains
/// nothing.
fn rounded(by_block: &[Gains]) -> (Vec<Gains>, Vec<u16>) {
    let mut step = if by_block.len() > 1 { STEP } else { STEP / 8.0 };
    loop {
        let mut classes = vec![Vec::new()];
        let mut known = FxHashMap::default();
        let mut number = |gains: &Gains| {
            let steps = |&gain: &f32| if gain < 0.0 { -1 } else { (gain / step).round() as i32 };
            let key: Vec<_> = gains.iter().map(steps).collect();
            if key.iter().all(|&steps| steps <= 0) {
                return 0;
            }
            *known.entry(key).or_insert_with_key(|key| {
                classes.push(key.iter().map(|&steps| steps as f32 * step).collect());
                classes.len() as u16 - 1
            })
        };
        let numbers = by_block.iter().map(&mut number).collect();
        if classes.len() <= MOST_CLASSES {
            return (classes, numbers);
        }
        step *= 1.5;
    }
}

/// Grows the facies of the plane `lead` by their `gains`. The cells that join a body are those that a
/// lattice of this `spacing` sees most of it in, and each takes all `variables` from its neighbour.
pub(super) fn grow(
    image: &mut ByteImage,
    (lead, variables): (usize, usize),
    gains: &[f32],
    spacing: [usize; 3],
) {
    let size = image.size;
    let faces = mpstats::face_neighbours([1; 3]);
    for (facies, &gain) in (0..).zip(gains).filter(|(_, gain)| **gain > 0.0) {
        let mut wanted = (gain * size.cell_count() as f32) as usize;
        // Each pass takes the nearer half of the front, so that outlines stay smooth.
        while wanted > 0 {
            let cells = image.plane(lead);
            let indicator = cells.iter().map(|&other| if other == facies { u8::MAX } else { 0 });
            let nearness = blur_for(indicator.collect(), size, spacing.map(|cells| cells.max(2)));
            let donor = |cell: usize| {
                let mut others =
                    faces.iter().filter_map(|&face| size.shifted(size.position(cell), face));
                let neighbour = others.find(|&other| cells[size.index(other)] == facies)?;
                Some((cell, size.index(neighbour)))
            };
            let yielding = (0..cells.len())
                .filter(|&cell| nearness[cell] > 0 && gains[usize::from(cells[cell])] < 0.0);
            let mut front: Vec<_> = yielding.filter_map(donor).collect();
            front.sort_by_key(|&(cell, _)| std::cmp::Reverse(nearness[cell]));
            front.truncate(wanted.min(front.len().div_ceil(2)));
            wanted = if front.is_empty() { 0 } else { wanted - front.len() };
            front
                .into_iter()
                .for_each(|(cell, neighbour)| image.copy_cell(neighbour, cell, variables));
        }
    }
}
