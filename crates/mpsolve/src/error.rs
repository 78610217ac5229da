/// Why a system cannot be solved.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The statistics could not be counted.
    #[error(transparent)]
    Statistics(#[from] mpstats::Error),
    /// The eigenproblem would take hours.
    #[error("the linear system would have {0} unknowns, above the limit of {limit}: raise min_frequency, or lower events or points", limit = crate::MAX_UNKNOWNS)]
    TooManyUnknowns(usize),
    /// An input of the wrong shape, or with values that are not finite.
    #[error("{0}")]
    Input(&'static str),
    /// The eigenvalue solver gave up.
    #[error("the eigenvalues did not converge")]
    NoConvergence,
}
