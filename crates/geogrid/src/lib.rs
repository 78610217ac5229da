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

mod arrays;
mod classes;
mod error;
mod facies_grid;
pub mod generate;
mod geometry;
mod grid;
mod hard_data;
pub mod io;
mod legend;
mod local_proportions;
mod mask;
mod missing;
pub mod palette;
mod placement;
mod points;
mod size;
mod value_grid;
mod warning;

pub use error::Error;
pub use facies_grid::{FaciesGrid, MISSING};
pub use geometry::Geometry;
pub use grid::{Grid, GridRef, Kind};
pub use hard_data::{Datum, HardData};
pub use legend::{Code, Legend, MAX_FACIES};
pub use local_proportions::{Layout, LocalProportions, NEARLY_ONE};
pub use mask::Mask;
pub use points::{CellValue, Point, PointSet, PointValue};
pub use size::{MAX_CELLS, Size};
pub use value_grid::ValueGrid;
pub use warning::Warning;
