//! The cells that a cell is paired with.

use geogrid::Size;
use mpstats::Offset;

use crate::Error;

pub(super) fn check_cells<V>(size: Size, cells: &[V]) -> Result<(), Error> {
    if cells.len() != size.cell_count() {
        return Err(Error::Input(format!("a {size} grid came with {} cells", cells.len())));
    }
    Ok(())
}

/// Those of some lags that fit in a grid.
#[derive(Clone, Debug)]
pub(super) struct Lags {
    size: Size,
    reach: [usize; 3],
    offsets: Vec<Offset>,
    steps: Vec<isize>,
    /// Each one's place among those that were given, and its number of pairs.
    pub kept: Vec<(usize, f64)>,
}

impl Lags {
    pub fn new(size: Size, given: &[Offset], target_count: usize) -> Result<Self, Error> {
        if given.len() != target_count || given.contains(&[0; 3]) {
            return Err(Error::Input("each lag needs a target, and none may be zero".into()));
        }
        let pairs = |lag: &Offset| {
            (0..3)
                .map(|axis| size.axes()[axis].saturating_sub(lag[axis].unsigned_abs() as usize))
                .product::<usize>()
        };
        let kept: Vec<_> = given
            .iter()
            .map(|lag| pairs(lag) as f64)
            .enumerate()
            .filter(|&(_, pairs)| pairs > 0.0)
            .collect();
        let offsets: Vec<_> = kept.iter().map(|&(place, _)| given[place]).collect();
        let [nx, ny, _] = size.axes();
        let reach = [0, 1, 2].map(|axis| {
            offsets.iter().map(|lag| lag[axis].unsigned_abs() as usize).max().unwrap_or(0)
        });
        let steps = offsets
            .iter()
            .map(|&[x, y, z]| (z as isize * ny as isize + y as isize) * nx as isize + x as isize)
            .collect();
        Ok(Self { size, reach, offsets, steps, kept })
    }

    /// Fills `found` with what lies each lag ahead of the cell and behind it, or with `outside`.
    #[inline(always)]
    pub fn gather<V: Copy>(
        &self,
        cells: &[V],
        (cell, position): (usize, [usize; 3]),
        outside: V,
        found: &mut [[V; 2]],
    ) {
        let axes = self.size.axes();
        if (0..3).all(|axis| {
            position[axis] >= self.reach[axis] && position[axis] + self.reach[axis] < axes[axis]
        }) {
            for (found, &step) in found.iter_mut().zip(&self.steps) {
                *found =
                    [cells[cell.wrapping_add_signed(step)], cells[cell.wrapping_add_signed(-step)]];
            }
            return;
        }
        for ((found, &step), lag) in found.iter_mut().zip(&self.steps).zip(&self.offsets) {
            *found = [1, -1].map(|sign: isize| {
                let fits = |axis: usize| {
                    position[axis].wrapping_add_signed(sign * lag[axis] as isize) < axes[axis]
                };
                if fits(0) & fits(1) & fits(2) {
                    cells[cell.wrapping_add_signed(sign * step)]
                } else {
                    outside
                }
            });
        }
    }

    /// Calls `visit` with each lag's number, and the tails and heads of a row of its pairs.
    pub fn for_each_row<V>(&self, cells: &[V], mut visit: impl FnMut(usize, &[V], &[V])) {
        for (number, (lag, &step)) in self.offsets.iter().zip(&self.steps).enumerate() {
            let [xs, ys, zs] = [0, 1, 2].map(|axis| {
                (-lag[axis]).max(0) as usize..self.size.axes()[axis] - lag[axis].max(0) as usize
            });
            for first in zs.flat_map(|z| ys.clone().map(move |y| self.size.index([xs.start, y, z])))
            {
                visit(
                    number,
                    &cells[first..][..xs.len()],
                    &cells[first.wrapping_add_signed(step)..][..xs.len()],
                );
            }
        }
    }
}
