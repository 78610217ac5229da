//! Separable filters on a plane of bytes. Beyond an edge they see the cell at the edge.

use crate::patches::tuning::images::BLUR;
use geogrid::Size;

/// Lowers each cell to the least sum of another cell on its line and the `costs` of their lag.
pub(super) fn erode(plane: &[u8], size: Size, axis: usize, costs: &[u8]) -> Vec<u8> {
    let lower = |least: &mut [u8], cells: &[u8], lag: usize| {
        let cost = costs[lag];
        for (least, cell) in least.iter_mut().zip(cells) {
            *least = cell.saturating_add(cost).min(*least);
        }
    };
    filter(plane, size, (axis, costs.len() - 1), u8::MAX, lower, |least| least)
}

/// What a lattice of this `spacing` can see of `plane`.
pub(super) fn blur_for(mut plane: Vec<u8>, size: Size, spacing: [usize; 3]) -> Vec<u8> {
    for axis in (0..3).filter(|&axis| spacing[axis] > 1) {
        plane = blur(&plane, size, axis, BLUR * spacing[axis] as f32);
    }
    plane
}

/// Averages along `axis` under a bell whose standard deviation is about `deviation` cells.
fn blur(plane: &[u8], size: Size, axis: usize, deviation: f32) -> Vec<u8> {
    let reach = (2.0 * deviation).ceil() as usize;
    let bell = |lag: usize| crate::steering::exp(-0.5 * (lag as f32 / deviation).powi(2));
    let total = bell(0) + 2.0 * (1..=reach).map(bell).sum::<f32>();
    let mut weights: Vec<_> = (0..=reach).map(|lag| (256.0 * bell(lag) / total) as u16).collect();
    weights[0] = 256 - 2 * weights[1..].iter().sum::<u16>();
    let add = |sums: &mut [u16], cells: &[u8], lag: usize| {
        let weight = weights[lag];
        for (sum, &cell) in sums.iter_mut().zip(cells) {
            *sum += weight * u16::from(cell);
        }
    };
    filter(plane, size, (axis, reach), 128, add, |sum| (sum >> 8) as u8)
}

/// Folds into each row the rows at every lag up to `reach` along `axis`.
fn filter<T: Copy>(
    plane: &[u8],
    size: Size,
    (axis, reach): (usize, usize),
    start: T,
    fold: impl Fn(&mut [T], &[u8], usize),
    finish: impl Fn(T) -> u8,
) -> Vec<u8> {
    let [nx, ny, _] = size.axes();
    let mut filtered = Vec::with_capacity(plane.len());
    let mut folded = vec![start; nx];
    let mut padded = vec![0; nx + 2 * reach];
    for (number, row) in plane.chunks(nx).enumerate() {
        folded.fill(start);
        if axis == 0 {
            padded[..reach].fill(row[0]);
            padded[reach..][..nx].copy_from_slice(row);
            padded[reach + nx..].fill(row[nx - 1]);
        }
        let first = [0, number % ny, number / ny];
        for tap in 0..=2 * reach {
            let mut other = first;
            other[axis] = (first[axis] + tap).saturating_sub(reach).min(size.axes()[axis] - 1);
            let cells = if axis == 0 { &padded[tap..] } else { &plane[size.index(other)..] };
            fold(&mut folded, cells, tap.abs_diff(reach));
        }
        filtered.extend(folded.iter().map(|&value| finish(value)));
    }
    filtered
}
