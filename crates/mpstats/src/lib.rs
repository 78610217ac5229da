//! What is counted on a grid, along wells or among scattered data.
//!
//! Missing cells are left out of every count.
//!
//! ```
//! use geogrid::{FaciesGrid, Geometry, Size};
//! use mpstats::{Template, TemplateSearch};
//!
//! // Rows of one facies each: the most telling neighbours lie along x.
//! let size = Size::new(20, 20, 1)?;
//! let rows = size.positions().map(|[_, y, _]| Some((y * y % 7 % 2) as i64));
//! let image = FaciesGrid::from_codes(Geometry::unit(size), rows)?;
//! let search = TemplateSearch { events: 1, points: 2, reach: [2, 2, 0], spacing: [1; 3] };
//! assert_eq!(Template::by_entropy(&image, search)?.events(), [[[1, 0, 0], [-1, 0, 0]]]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bodies;
mod connectivity;
mod correlations;
mod covariance;
mod dispersion;
mod ellipsoid;
mod entropy;
mod entropy_template;
mod error;
mod histogram;
mod indicator_variograms;
mod lines;
mod normal_scores;
mod pattern_search;
mod runs;
mod scattered_variogram;
mod template;
mod transitions;
mod variogram;
mod variogram_fit;
mod variogram_map;
mod variogram_model;
mod window;

pub use bodies::Bodies;
pub use connectivity::{ConnectivityDistribution, face_neighbours};
pub use correlations::Correlations;
pub use covariance::{Covariances, Indicators};
pub use dispersion::{block_sums, dispersion_variance};
pub use ellipsoid::Ellipsoid;
pub use entropy::{entropy_map, information_range, two_point_entropy};
pub use entropy_template::TemplateSearch;
pub use error::Error;
pub use histogram::{Histogram, class_count, pattern_of, rank_classes};
pub use indicator_variograms::IndicatorVariograms;
pub use normal_scores::NormalScores;
pub use runs::Runs;
pub use scattered_variogram::PairSearch;
pub use template::{Offset, Template};
pub use transitions::{count_histograms, transition_probabilities};
pub use variogram::Variogram;
pub use variogram_fit::{Direction, Directions};
pub use variogram_map::VariogramMap;
pub use variogram_model::{Shape, Structure, VariogramModel};
pub use window::Window;
