//! A Cholesky factor that grows by a row at a time. Unlike a library's it costs nothing to set up
//! for a system of a dozen rows, can leave a row out, and gives the same bits on every processor.

use crate::lbfgs::dot;

/// A row whose pivot is below this share of its diagonal adds nothing but rounding errors.
const LEAST_PIVOT: f64 = 1e-9;

#[derive(Clone, Debug, Default)]
pub(crate) struct Cholesky {
    /// The lower triangle row by row, with the reciprocals on the diagonal.
    rows: Vec<f64>,
    order: usize,
}

impl Cholesky {
    pub fn clear(&mut self) {
        self.rows.clear();
        self.order = 0;
    }

    /// Adds a row, given its entry in each earlier column, unless less than `least` of its
    /// `diagonal` is left as a pivot. Returns the factor's new row.
    #[inline]
    pub fn push(
        &mut self,
        entry: impl Fn(usize) -> f64,
        diagonal: f64,
        least: f64,
    ) -> Option<&[f64]> {
        let start = self.rows.len();
        self.rows.extend((0..self.order).map(entry));
        let (earlier, row) = self.rows.split_at_mut(start);
        forward(earlier, row);
        let pivot = diagonal - dot(row, row);
        if pivot > least.max(LEAST_PIVOT) * diagonal {
            self.rows.push(pivot.sqrt().recip());
            self.order += 1;
            Some(&self.rows[start..])
        } else {
            self.rows.truncate(start);
            None
        }
    }

    /// Takes the last row off again.
    pub fn pop(&mut self) {
        self.rows.truncate(self.rows.len() - self.order);
        self.order -= 1;
    }

    /// Solves with the transpose of the factor, in place.
    pub fn backward(&self, values: &mut [f64]) {
        for last in (0..values.len()).rev() {
            let row = &self.rows[last * (last + 1) / 2..][..=last];
            values[last] *= row[last];
            let solved = values[last];
            values[..last].iter_mut().zip(row).for_each(|(value, entry)| *value -= entry * solved);
        }
    }

    /// Solves with the whole matrix, in place.
    pub fn solve(&self, values: &mut [f64]) {
        forward(&self.rows, values);
        self.backward(values);
    }
}

#[inline]
fn forward(mut rows: &[f64], values: &mut [f64]) {
    for next in 0..values.len() {
        let row;
        (row, rows) = rows.split_at(next + 1);
        values[next] = (values[next] - dot(&row[..next], &values[..next])) * row[next];
    }
}
