//! How well realizations, from any program, reproduce a training image.
//!
//! ```
//! use geogrid::{FaciesGrid, Geometry, Size};
//!
//! let size = Size::new(12, 12, 1)?;
//! let stripes = |axis: usize| {
//!     FaciesGrid::from_codes(Geometry::unit(size), size.positions().map(|at| Some(at[axis] as i64 % 2)))
//! };
//! // Stripes turned by a right angle have the right proportions, and none of the right patterns.
//! assert_eq!(validate::proportion_error(&stripes(0)?, &stripes(1)?)?, 0.0);
//! assert_eq!(validate::histogram_difference(&stripes(0)?, &stripes(1)?, 1)?, 2.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod error;
mod reproduction;

pub use error::Error;
pub use reproduction::{histogram_difference, proportion_error};
