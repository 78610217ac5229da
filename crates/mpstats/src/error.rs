use geogrid::Size;

/// Why a statistic cannot be counted.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The template fits nowhere in the image.
    #[error("a template spanning {}x{}x{} cells fits nowhere in the informed cells of the {image} image", span[0], span[1], span[2])]
    TemplateTooLarge {
        /// The cells that the template spans along each axis.
        span: [usize; 3],
        /// The image's size.
        image: Size,
    },
    /// A template, or the request for one, makes no sense.
    #[error("{0}")]
    Template(String),
    /// Too many patterns are possible to number them.
    #[error("{points} points of {facies} facies have too many classes: use fewer points")]
    TooManyClasses {
        /// The number of points.
        points: usize,
        /// The number of facies.
        facies: usize,
    },
    /// Two statistics of different templates or facies were compared.
    #[error("statistics of different templates or facies cannot be compared")]
    Incomparable,
    /// A direction that leads nowhere.
    #[error("a direction needs a step of at least one cell along some axis")]
    ZeroStep,
    /// Two variables that are not known at the same places.
    #[error("a cross variogram needs grids of one size, not {0} and {1}")]
    UnequalGrids(Size, Size),
    /// Scattered data, or the search for their pairs, make no sense.
    #[error("{0}")]
    Scattered(String),
    /// A variogram model makes no sense, or the values do not allow one.
    #[error("{0}")]
    Variogram(String),
}
