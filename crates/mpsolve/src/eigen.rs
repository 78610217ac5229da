//! The one place that knows which library decomposes a symmetric matrix.

use ndarray::{Array1, Array2, ArrayView2};

use crate::Error;

type Decomposition = (Array1<f64>, Array2<f64>);

/// The eigenvalues of a symmetric matrix in ascending order, and its eigenvectors as columns.
///
/// # Panics
///
/// If the matrix is not square.
pub fn symmetric_eigen(matrix: ArrayView2<'_, f64>) -> Result<Decomposition, Error> {
    assert!(matrix.is_square(), "a symmetric matrix is square");
    #[cfg(feature = "lapack")]
    return with_lapack(matrix);
    #[cfg(not(feature = "lapack"))]
    with_faer(matrix)
}

#[cfg(any(test, not(feature = "lapack")))]
fn with_faer(matrix: ArrayView2<'_, f64>) -> Result<Decomposition, Error> {
    use faer::dyn_stack::{MemBuffer, MemStack};
    use faer::linalg::evd::{ComputeEigenvectors, self_adjoint_evd, self_adjoint_evd_scratch};
    use faer::{Mat, Par, diag::Diag};

    // Sequentially, because faer's last bits depend on the number of threads.
    let order = matrix.nrows();
    let threads = Par::Seq;
    let mut values = Diag::<f64>::zeros(order);
    let mut vectors = Mat::<f64>::zeros(order, order);
    let scratch = self_adjoint_evd_scratch::<f64>(
        order,
        ComputeEigenvectors::Yes,
        threads,
        Default::default(),
    );
    self_adjoint_evd(
        Mat::from_fn(order, order, |row, column| matrix[[column, row]]).as_ref(),
        values.as_mut(),
        Some(vectors.as_mut()),
        threads,
        MemStack::new(&mut MemBuffer::new(scratch)),
        Default::default(),
    )
    .map_err(|_| Error::NoConvergence)?;
    let transposed = Array2::from_shape_fn([order, order], |(column, row)| vectors[(row, column)]);
    Ok((Array1::from_shape_fn(order, |index| values[index]), transposed.reversed_axes()))
}

#[cfg(feature = "lapack")]
fn with_lapack(matrix: ArrayView2<'_, f64>) -> Result<Decomposition, Error> {
    use ndarray_linalg::{Eigh, UPLO};

    matrix.eigh(UPLO::Lower).map_err(|_| Error::NoConvergence)
}

#[cfg(all(test, feature = "lapack"))]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn faer_and_lapack_agree_on_a_singular_matrix() {
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        let factor = Array2::from_shape_simple_fn([150, 110], || rng.random_range(-1.0..1.0));
        let matrix = factor.dot(&factor.t());
        let (faer_values, faer_vectors) = with_faer(matrix.view()).unwrap();
        let (lapack_values, lapack_vectors) = with_lapack(matrix.view()).unwrap();
        assert!((faer_values - lapack_values).iter().all(|gap| gap.abs() < 1e-10));
        // Beyond the null space each eigenvector is unique, but for its sign.
        let cosines = faer_vectors.t().dot(&lapack_vectors);
        assert!(cosines.diag().iter().skip(40).all(|cosine| (cosine.abs() - 1.0).abs() < 1e-9));
    }
}
