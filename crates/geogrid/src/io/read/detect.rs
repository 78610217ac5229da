//! Telling a file's format from its content.

use super::header::{GridFile, Header};
use super::pictures::{jpeg, png, tiff};
use super::wells::las;
use super::{esri, grdecl, gslib, held, npy, sgems, tabular, vtk};
use crate::Size;
use crate::error::{Result, invalid};
use crate::io::Origin;
use crate::io::origin::Held;
use crate::io::role::{has_coordinates, index_columns};
use crate::io::source::Source;
use crate::io::text::scanner::Scanner;
use crate::io::text::{delimited, table::Table};

/// A file whose format is known.
pub(super) enum Content {
    Grid(GridFile),
    Table(Table),
    /// A GSLIB file, whose rows may be cells or points.
    Gslib(Header, Scanner),
    /// The text of a GRDECL file.
    Grdecl(String),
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
        head if head.starts_with(jpeg::MAGIC) => return jpeg::open(bytes).map(Content::Grid),
        head if tiff::starts(head) => return tiff::open(bytes).map(Content::Grid),
        head if head.starts_with(sgems::MAGIC) => return sgems::open(bytes),
        head if vtk::starts(head) => return vtk::open(bytes).map(Content::Grid),
        _ => {}
    }
    let mut scanner = Scanner::new(bytes)?;
    let start = scanner.place();
    let first_line = scanner.peek()?.ok_or_else(|| invalid!("the file is empty"))?;
    if esri::starts(&first_line) {
        return esri::open(scanner).map(Content::Grid);
    }
    if vtk::starts(first_line.as_bytes()) {
        return vtk::parse(scanner.into_text()?.as_bytes()).map(Content::Grid);
    }
    while scanner.peek()?.is_some_and(|line| line.starts_with('#')) {
        scanner.line()?;
    }
    let is_log = scanner.peek()?.is_some_and(|line| las::starts(&line));
    scanner.go_back(start);
    if is_log {
        return las::read(&scanner.into_text()?).map(Content::Table);
    }
    if let Some(header) = gslib::header(&mut scanner, given)? {
        return Ok(Content::Gslib(header, scanner));
    }
    scanner.go_back(start);
    let text = scanner.into_text()?;
    if grdecl::recognizes(&text) {
        Ok(Content::Grdecl(text))
    } else {
        delimited::read(&text).map(Content::Table)
    }
}

impl Content {
    /// Whether the file says itself that it is a grid.
    pub fn is_grid(&self) -> bool {
        matches!(
            self,
            Self::Grid(_) | Self::Grdecl(_) | Self::Gslib(Header { size: Some(_), .. }, _)
        )
    }

    /// Whether it has columns that say where each row lies.
    pub fn places_its_rows(&self) -> bool {
        let names = match self {
            Self::Table(table) => &table.names,
            Self::Gslib(header, _) if header.size.is_none() => &header.columns,
            _ => return false,
        };
        has_coordinates(names) || index_columns(names).is_some()
    }

    pub fn into_table(self) -> Result<Table> {
        let format = match self {
            Self::Table(table) => return Ok(table),
            Self::Gslib(header, scanner) => return gslib::table(header, scanner),
            Self::Grid(file) => file.header.format,
            Self::Grdecl(_) => "GRDECL",
        };
        Err(invalid!("this is a grid ({format}), not a table of points"))
    }

    pub fn into_grid(self, origin: &Origin, given: Option<Size>) -> Result<GridFile> {
        let places_its_rows = self.places_its_rows();
        match self {
            Self::Grid(file) => Ok(file),
            Self::Grdecl(text) => grdecl::open(&text, origin, given),
            Self::Gslib(header, scanner)
                if !places_its_rows && index_columns(&header.columns).is_none() =>
            {
                Ok(GridFile { numbers: scanner.into_numbers(header.columns.len())?, header })
            }
            Self::Gslib(header, scanner) => {
                let size = header.size.map(|_| header.resolve_size(given)).transpose()?.or(given);
                let geometry = header.geometry;
                let mut file =
                    tabular::grid_of(&gslib::table(header, scanner)?, size, &origin.context)?;
                file.header.geometry = geometry.or(file.header.geometry);
                Ok(file)
            }
            other => tabular::grid_of(&other.into_table()?, given, &origin.context),
        }
    }
}
