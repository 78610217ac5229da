/// Why two grids cannot be compared.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The realization has a facies that the image lacks.
    #[error(transparent)]
    Grid(#[from] geogrid::Error),
    /// A grid is too small for the statistic.
    #[error(transparent)]
    Statistics(#[from] mpstats::Error),
}
