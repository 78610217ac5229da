use std::fmt::Display;

/// Why a model cannot be trained or run.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting is out of its range, or at odds with another.
    #[error("setting `{name}` {problem}")]
    Setting {
        /// The setting's name.
        name: &'static str,
        /// What is wrong with it.
        problem: String,
    },
    /// The images, data or side grids do not fit the method or each other.
    #[error("{0}")]
    Input(String),
    /// The run was stopped on request.
    #[error("the simulation was cancelled")]
    Cancelled,
    /// A grid is at fault.
    #[error(transparent)]
    Grid(#[from] geogrid::Error),
    /// A statistic could not be counted.
    #[error(transparent)]
    Statistics(#[from] mpstats::Error),
    /// An estimator could not be solved for.
    #[error(transparent)]
    Solve(#[from] mpsolve::Error),
}

/// Refuses a setting outside `low..=high`, and so NaN too. `None` is left to be derived.
pub(crate) fn check_range<T: PartialOrd + Display>(
    name: &'static str,
    value: impl Into<Option<T>>,
    low: T,
    high: T,
) -> Result<(), Error> {
    match value.into() {
        Some(value) if !(low <= value && value <= high) => {
            let problem = format!("is {value}, but must lie between {low} and {high}");
            Err(Error::Setting { name, problem })
        }
        _ => Ok(()),
    }
}
