use geogrid::Size;

use crate::{Error, Offset};

/// The parallel lines of cells that a step traces through a grid. Each cell lies on one of them.
pub(crate) struct Lines {
    /// Each line's first cell and its number of cells.
    lines: Vec<(usize, usize)>,
    /// What a step adds to a cell's index. It wraps for a step backwards.
    stride: usize,
    longest: usize,
}

impl Lines {
    pub fn new(size: Size, step: Offset) -> Result<Self, Error> {
        if step == [0; 3] {
            return Err(Error::ZeroStep);
        }
        let axes = size.axes();
        let reach = [0, 1, 2].map(|axis| axes[axis].min(step[axis].unsigned_abs() as usize));
        // A line starts where a step backwards would leave the grid.
        let entries = [0, 1, 2].map(|axis| {
            if step[axis] < 0 { axes[axis] - reach[axis]..axes[axis] } else { 0..reach[axis] }
        });
        let length = |start: [usize; 3]| {
            let steps = (0..3).filter_map(|axis| {
                let room = if step[axis] < 0 { start[axis] } else { axes[axis] - 1 - start[axis] };
                room.checked_div(reach[axis])
            });
            1 + steps.min().unwrap_or(0)
        };
        let mut lines = Vec::new();
        for z in 0..axes[2] {
            for y in 0..axes[1] {
                let whole_row = entries[1].contains(&y) || entries[2].contains(&z);
                let xs = if whole_row { 0..axes[0] } else { entries[0].clone() };
                lines.extend(xs.map(|x| (size.index([x, y, z]), length([x, y, z]))));
            }
        }
        let stride = (0..3).rev().fold(0_usize, |stride, axis| {
            stride.wrapping_mul(axes[axis]).wrapping_add_signed(step[axis] as isize)
        });
        let longest = lines.iter().map(|&(_, length)| length).max().unwrap_or(1);
        Ok(Self { lines, stride, longest })
    }

    /// The number of lines.
    pub fn count(&self) -> usize {
        self.lines.len()
    }

    /// The number of cells on the longest line.
    pub fn longest(&self) -> usize {
        self.longest
    }

    /// Hands over the values along each line.
    pub fn for_each<T: Copy>(&self, values: &[T], mut visit: impl FnMut(&[T])) {
        let mut line = Vec::with_capacity(self.longest);
        for &(start, length) in &self.lines {
            line.clear();
            line.extend((0..length).map(|steps| values[self.cell(start, steps)]));
            visit(&line);
        }
    }

    /// The first value of every line, then the second, and so on, with `filler` beyond a line's end.
    ///
    /// In this order the pairs at any lag are two plain slices: see [`pairs`].
    pub fn abreast<T: Copy>(&self, values: &[T], filler: T) -> Vec<T> {
        let mut abreast = Vec::with_capacity(self.longest * self.count());
        let side_by_side = |a: &(usize, usize), b: &(usize, usize)| (a.0 + 1, a.1) == *b;
        let bundles: Vec<_> =
            self.lines.chunk_by(side_by_side).map(|lines| (lines[0], lines.len())).collect();
        for steps in 0..self.longest {
            for &((start, length), width) in &bundles {
                match width {
                    _ if steps >= length => abreast.extend(std::iter::repeat_n(filler, width)),
                    1 => abreast.push(values[self.cell(start, steps)]),
                    _ => abreast.extend_from_slice(&values[self.cell(start, steps)..][..width]),
                }
            }
        }
        abreast
    }

    #[inline]
    fn cell(&self, start: usize, steps: usize) -> usize {
        start.wrapping_add(steps.wrapping_mul(self.stride))
    }
}

/// The tails and heads of the pairs that lie `lag` rows apart, in rows of `width` values.
pub(crate) fn pairs<T>(rows: &[T], width: usize, lag: usize) -> (&[T], &[T]) {
    let shift = lag.saturating_mul(width).min(rows.len());
    (&rows[..rows.len() - shift], &rows[shift..])
}
