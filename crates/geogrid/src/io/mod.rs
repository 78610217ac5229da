//! The file formats of geostatistics.
//!
//! Readers tell the format from a file's content, and writers from its extension. Every error is one
//! line that names the file. `docs/formats.md` gives the formats, rules and limits.
//!
//! ```
//! use geogrid::io::{GridOptions, read_facies, write_grid};
//! use geogrid::{FaciesGrid, Geometry, Size};
//!
//! # let folder = tempfile::tempdir()?;
//! let path = folder.path().join("image.gslib.gz");
//! let image = FaciesGrid::from_codes(Geometry::unit(Size::new(2, 2, 1)?), [1, 5, 5, 1].map(Some))?;
//! write_grid(&path, &image)?;
//! assert_eq!(read_facies(&path, &GridOptions::default())?, image);
//! # Ok::<(), geogrid::Error>(())
//! ```

mod atomic;
mod column;
mod element;
mod logbook;
mod note;
mod origin;
mod read;
mod role;
mod sheet;
mod source;
mod text;
mod unit_in_name;
mod write;

pub use atomic::{AtomicFile, discard_unfinished, ensure_not_input};
pub use column::Column;
pub use logbook::Logbook;
pub use origin::{Origin, ToOrigin};
pub use read::describe::{ColumnSummary, GridSummary, Statistics, Summary, TableSummary, describe};
pub use read::facies_table::read_facies_table;
pub use read::grid_reader::{
    GridInfo, GridOptions, GridReader, read_facies, read_grid, read_values,
};
pub use read::proportions::{
    ProportionOptions, read_local_mean, read_proportions, read_proportions_at,
};
pub use read::samples::{has_column, read_samples};
pub use read::side::{read_columns, read_mask};
pub use read::site::read_site;
pub use read::wells::points::{PointOptions, logs_in, read_points};
pub use text::encoding::read_text;
pub use text::number::DecimalMark;
pub use write::format::Format;
pub use write::grid_writer::{GridWriter, WriteOptions, write_grid, write_variables};
pub use write::png::write_panels;

/// The most columns, be they variables or realizations, that a file may have.
pub const MAX_COLUMNS: usize = 100_000;

/// The bytes that a table of many columns may take in memory before it moves to a temporary file.
const SPOOL_BYTES: usize = 16 << 20;

/// The most that deflate can shrink anything.
const MAX_DEFLATE_RATIO: u64 = 1032;
