//! What is solved: the weights that turn the patterns around a cell into facies probabilities.
//!
//! ```
//! use geogrid::{FaciesGrid, Geometry, Size};
//! use mpsolve::{Events, LinearSystem};
//! use mpstats::Template;
//!
//! // In stripes one cell wide, a cell's left neighbour gives its facies away.
//! let size = Size::new(9, 4, 1)?;
//! let stripes = size.positions().map(|[x, _, _]| Some(x as i64 % 2));
//! let image = FaciesGrid::from_codes(Geometry::unit(size), stripes)?;
//! let events = Events::new(Template::new(vec![vec![[-1, 0, 0]]])?);
//! let (estimator, _) = LinearSystem::assemble(&image, &events)?.solve()?;
//! assert!((estimator.scores(|_| 0)[1] - 1.0).abs() < 1e-9);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cholesky;
mod eigen;
mod error;
mod estimator;
mod events;
mod iwls;
mod kriging;
mod lbfgs;
mod linear_system;
mod packed_samples;
mod pseudo_likelihood;
mod pseudoinverse;
mod softmax;

pub use error::Error;
pub use estimator::{Estimator, Term};
pub use events::{Events, MAX_OUTCOMES};
pub use kriging::Kriging;
pub use linear_system::{LinearSystem, MAX_UNKNOWNS, SolveReport};
pub use packed_samples::PackedSamples;
pub use pseudoinverse::Pseudoinverse;
pub use softmax::{Samples, SoftmaxFit};
