use geogrid::{Code, Size};

/// Why something cannot be checked, ranked or computed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A grid or a datum has a facies that the legend lacks, or a grid cannot be built.
    #[error(transparent)]
    Grid(#[from] geogrid::Error),
    /// A grid is too small for the statistic.
    #[error(transparent)]
    Statistics(#[from] mpstats::Error),
    /// Two things that must lie on one grid do not.
    #[error("the size of {what} is {found}, but must be {expected}")]
    Size {
        /// What has the wrong size.
        what: &'static str,
        /// Its size.
        found: Size,
        /// The size of the others.
        expected: Size,
    },
    /// There is nothing to work on.
    #[error("there are no {0}")]
    Nothing(&'static str),
    /// An argument makes no sense.
    #[error("{0}")]
    Argument(String),
    /// A facies occurs for which no permeability is given.
    #[error("facies {0} has no permeability")]
    NoPermeability(Code),
    /// A permeability is negative or infinite.
    #[error("permeability {0} is impossible: it must be finite, and zero or more")]
    Permeability(f64),
    /// The pressure equations are too ill-conditioned.
    #[error("the pressure did not converge: set negligible permeabilities to zero")]
    Pressure,
    /// The eigenvalues of the scaling plot were not found.
    #[error("the scaling of the distances between realizations did not converge")]
    Scaling,
    /// A simulator failed, or drew something that cannot be scored.
    #[error("simulator {simulator} failed on fold {fold}: {cause}")]
    Simulator {
        /// Its place among the simulators, counted from 1.
        simulator: usize,
        /// The fold, counted from 1.
        fold: usize,
        /// What went wrong.
        cause: Box<dyn std::error::Error + Send + Sync>,
    },
}

pub(crate) fn check_size(what: &'static str, found: Size, expected: Size) -> Result<(), Error> {
    if found == expected { Ok(()) } else { Err(Error::Size { what, found, expected }) }
}
