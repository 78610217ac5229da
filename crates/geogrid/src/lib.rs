#![doc = include_str!("../README.md")]
// The readers and writers alone use some helpers of the other modules.
#![cfg_attr(not(feature = "io"), allow(dead_code, unused_imports))]

mod arrays;
mod blocking;
mod classes;
mod conventions;
mod error;
mod facies_grid;
mod facies_table;
pub mod generate;
mod geometry;
mod grid;
mod hard_data;
#[cfg(feature = "io")]
pub mod io;
mod legend;
mod local_proportions;
mod mask;
mod missing;
pub mod palette;
mod points;
mod resample;
mod site;
mod size;
mod trajectory;
mod value_grid;
mod warning;

pub use blocking::{Blocked, BlockedFacies, Blocking};
pub use conventions::{LengthUnit, RowOrder, Stacking, Vertical};
pub use error::Error;
pub use facies_grid::{FaciesGrid, MISSING};
pub use facies_table::FaciesTable;
pub use geometry::Geometry;
pub use grid::{Grid, GridRef, Kind};
pub use hard_data::{Datum, HardData};
pub use legend::{Code, Legend, MAX_FACIES};
pub use local_proportions::{Layout, LocalProportions, NEARLY_ONE};
pub use mask::Mask;
pub use ndarray;
pub use points::{CellValue, Point, PointSet, PointValue};
pub use site::{CornerPointGrid, CornerPoints, Layering, Site};
pub use size::{MAX_CELLS, Size};
pub use trajectory::{Station, Trajectory};
pub use value_grid::ValueGrid;
pub use warning::Warning;
