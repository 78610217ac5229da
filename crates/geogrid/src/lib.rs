//! Regular 2D and 3D grids, indexed as in GSLIB: x runs fastest, then y, then z upwards.
//!
//! ```
//! use geogrid::{FaciesGrid, Geometry, Size};
//!
//! let geometry = Geometry::unit(Size::new(3, 2, 1)?);
//! let grid = FaciesGrid::from_codes(geometry, [5, 5, 1, 1, 5, 5].map(Some))?;
//! assert_eq!(grid.legend().codes(), [1, 5]);
//! assert_eq!(grid.counts(), [2, 4]);
//! assert_eq!(grid.view()[[0, 1, 0]], 0);
//! # Ok::<(), geogrid::Error>(())
//! ```

mod error;
mod facies_grid;
mod geometry;
mod hard_data;
mod legend;
mod local_proportions;
mod mask;
mod size;
mod value_grid;

pub use error::Error;
pub use facies_grid::{FaciesGrid, MISSING};
pub use geometry::Geometry;
pub use hard_data::{Datum, HardData};
pub use legend::{Code, Legend, MAX_FACIES};
pub use local_proportions::{Layout, LocalProportions};
pub use mask::Mask;
pub use size::{MAX_CELLS, Size};
pub use value_grid::ValueGrid;
