use serde::Serialize;

use crate::{Error, Figure, Figures};

/// Realizations in ascending order of a figure or a response, each named by its place in the
/// ensemble, counted from 0.
///
/// P10 is the low case: a tenth of the realizations lie at or below it.
///
/// ```
/// let ranking = validate::Ranking::new([30.0, 10.0, f64::NAN, 20.0])?;
/// assert_eq!(ranking.order, [1, 3, 0]);
/// assert_eq!([ranking.p10, ranking.p50, ranking.p90], [1, 3, 0]);
/// # Ok::<(), validate::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Ranking {
    /// The realizations from the lowest value to the highest. Ties keep their order.
    pub order: Vec<usize>,
    /// Their values, in that order.
    pub values: Vec<f64>,
    /// The realization at the 10th percentile.
    pub p10: usize,
    /// The realization at the median.
    pub p50: usize,
    /// The realization at the 90th percentile.
    pub p90: usize,
}

impl Ranking {
    /// Ranks by a value for each realization. Those whose value is NaN are left out.
    pub fn new(values: impl IntoIterator<Item = f64>) -> Result<Self, Error> {
        let mut ranked: Vec<_> =
            values.into_iter().enumerate().filter(|(_, value)| !value.is_nan()).collect();
        if ranked.is_empty() {
            return Err(Error::Nothing("values to rank by"));
        }
        ranked.sort_by(|a, b| a.1.total_cmp(&b.1));
        let (order, values): (Vec<_>, _) = ranked.into_iter().unzip();
        let [p10, p50, p90] =
            [10, 50, 90].map(|percent| order[(percent * order.len()).div_ceil(100) - 1]);
        Ok(Self { order, values, p10, p50, p90 })
    }

    pub(crate) fn by_figure(realizations: &[Figures], figure: Figure) -> Result<Self, Error> {
        Self::new(
            realizations.iter().map(|figures| figures.get(&figure).copied().unwrap_or(f64::NAN)),
        )
        .map_err(|_| Error::Argument(format!("no single realization has the figure `{figure}`")))
    }
}
