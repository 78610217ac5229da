use ndarray::{Array1, Array2, ArrayView2, Axis};

use crate::Error;
use crate::eigen::symmetric_eigen;

/// Eigenvalues below this share of the largest are rounding errors of a true zero.
const ZERO: f64 = 1e-11;

/// The pseudoinverse of a symmetric matrix, from its eigenvalues (Lyster, 2009, Eq 3.38).
#[derive(Clone, Debug)]
pub struct Pseudoinverse {
    values: Array1<f64>,
    vectors: Array2<f64>,
    reciprocals: Array1<f64>,
}

impl Pseudoinverse {
    /// Decomposes a symmetric matrix.
    pub fn new(matrix: ArrayView2<'_, f64>) -> Result<Self, Error> {
        if !matrix.is_square() || !matrix.iter().all(|value| value.is_finite()) {
            return Err(Error::Input("the matrix must be square and finite"));
        }
        let (values, vectors) = if matrix.is_empty() {
            (Array1::zeros(0), matrix.to_owned())
        } else {
            symmetric_eigen(matrix)?
        };
        let largest = values.iter().fold(0.0, |largest: f64, value| largest.max(value.abs()));
        let reciprocals = values.mapv(|v| if v.abs() > ZERO * largest { v.recip() } else { 0.0 });
        Ok(Self { values, vectors, reciprocals })
    }

    /// The matrix's eigenvalues, in ascending order.
    pub fn eigenvalues(&self) -> &Array1<f64> {
        &self.values
    }

    /// The number of eigenvalues that are not zero.
    pub fn rank(&self) -> usize {
        self.reciprocals.iter().filter(|&&reciprocal| reciprocal != 0.0).count()
    }

    /// The least-squares solution of least norm, for each column of `rhs`.
    pub fn solve(&self, rhs: ArrayView2<'_, f64>) -> Result<Array2<f64>, Error> {
        if rhs.nrows() != self.values.len() {
            return Err(Error::Input("the right-hand side must have as many rows as the matrix"));
        }
        let scaled = self.vectors.t().dot(&rhs) * self.reciprocals.view().insert_axis(Axis(1));
        Ok(self.vectors.dot(&scaled))
    }
}
