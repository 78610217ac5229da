//! Telling a file's format from its content.

use super::header::{GridFile, Header};
use super::{grdecl, gslib, held, lattice, npy, png, sgems, vti};
use crate::Size;
use crate::error::{Result, invalid};
use crate::io::column::has_coordinates;
use crate::io::origin::Held;
use crate::io::source::Source;
use crate::io::text::scanner::Scanner;
use crate::io::text::{delimited, table::Table};

/// A file whose format is known.
pub(super) enum Content {
    Grid(GridFile),
    Table(Table),
    /// A GSLIB file, whose rows may be cells or points.
    Gslib(Header, Scanner),
}

/// `given` is the size that the user gave for the file's grid.
pub(super) fn detect(source: &Source, given: Option<Size>) -> Result<Content> {
    let bytes = match source {
        Source::Held(Held::Grids(grids)) => return Ok(Content::Grid(held::grids(grids))),
        Source::Held(Held::Table(columns)) => return held::table(columns).map(Content::Table),
        _ => source.bytes()?,
    };
    match &bytes.head[..] {
        head if head.starts_with(npy::MAGIC) => return npy::open(bytes).map(Content::Grid),
        head if head.starts_with(png::MAGIC) => return png::open(bytes).map(Content::Grid),
        head if head.starts_with(sgems::MAGIC) => return sgems::open(bytes),
        _ => {}
    }
    let mut scanner = Scanner::new(bytes)?;
    let start = scanner.place();
    let first_line = scanner.peek()?.ok_or_else(|| invalid!("the file is empty"))?;
    if let Some(header) = gslib::header(&mut scanner, given)? {
        return Ok(Content::Gslib(header, scanner));
    }
    scanner.go_back(start);
    let text = scanner.into_text()?;
    if first_line.starts_with("<?xml") || first_line.starts_with("<VTKFile") {
        vti::open(&text).map(Content::Grid)
    } else if grdecl::recognizes(&text) {
        grdecl::open(&text, given).map(Content::Grid)
    } else {
        delimited::read(&text).map(Content::Table)
    }
}

impl Content {
    /// Whether the file says itself that it is a grid.
    pub fn is_grid(&self) -> bool {
        matches!(self, Self::Grid(_) | Self::Gslib(Header { size: Some(_), .. }, _))
    }

    pub fn into_table(self) -> Result<Table> {
        match self {
            Self::Table(table) => Ok(table),
            Self::Gslib(header, scanner) => gslib::table(header, scanner),
            Self::Grid(file) => {
                Err(invalid!("this is a grid ({}), not a table of points", file.header.format))
            }
        }
    }

    pub fn into_grid(self, given: Option<Size>) -> Result<GridFile> {
        match self {
            Self::Grid(file) => Ok(file),
            Self::Gslib(header, scanner)
                if header.size.is_some() || !has_coordinates(&header.columns) =>
            {
                Ok(GridFile { numbers: scanner.into_numbers(header.columns.len())?, header })
            }
            other => lattice::grid_of(&other.into_table()?, given),
        }
    }
}
