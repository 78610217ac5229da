//! VTK's regular grids: `.vti`, and the legacy `.vtk`.

mod legacy;
mod payload;
mod xml;

use super::header::{GridFile, Header};
use super::numbers::Listed;
use crate::error::{Result, invalid, quoted};
use crate::io::element::{Class, Element};
use crate::io::source::Bytes;
use crate::io::text::number::{not_a_number, parse_plain};
use crate::io::text::table::check_columns;
use crate::{Geometry, Site, Size};

const LEGACY_MAGIC: &[u8] = b"# vtk DataFile";

pub(super) fn starts(head: &[u8]) -> bool {
    [LEGACY_MAGIC, b"<?xml", b"<VTKFile"].iter().any(|magic| head.starts_with(magic))
}

pub(super) fn open(mut bytes: Bytes) -> Result<GridFile> {
    let mut stored = Vec::new();
    bytes.read_rest(&mut stored)?;
    parse(&stored)
}

pub(super) fn parse(stored: &[u8]) -> Result<GridFile> {
    let stored = stored.trim_ascii_start();
    if stored.starts_with(LEGACY_MAGIC) { legacy::read(stored) } else { xml::read(stored) }?
        .into_grid()
}

/// An array of one or more components, which follow each other in each cell.
struct Array {
    name: String,
    components: usize,
    values: Vec<f64>,
}

/// What both formats hold.
struct Image {
    format: &'static str,
    title: String,
    /// The index of the first point along each axis, and of the last.
    extent: [f64; 6],
    origin: [f64; 3],
    spacing: [f64; 3],
    /// Clockwise about the origin, in degrees.
    azimuth: f64,
    on_cells: bool,
    arrays: Vec<Array>,
}

impl Image {
    fn size(&self) -> Result<Size> {
        let extra_point = if self.on_cells { 0.0 } else { 1.0 };
        let [nx, ny, nz] = [0, 2, 4]
            .map(|low| (self.extent[low + 1] - self.extent[low] + extra_point).max(1.0) as usize);
        Size::new(nx, ny, nz)
    }

    fn site(&self) -> Result<Site> {
        let size = self.size()?;
        let to_centre = if self.on_cells { 0.5 } else { 0.0 };
        // A flat image may give its third axis no length.
        let cell = [0, 1, 2].map(|axis| {
            if self.spacing[axis] == 0.0 && size.axes()[axis] == 1 {
                1.0
            } else {
                self.spacing[axis]
            }
        });
        let centre = [0, 1, 2]
            .map(|axis| self.origin[axis] + (self.extent[2 * axis] + to_centre) * cell[axis]);
        let about_origin = Site::turned(Geometry::new(size, cell, self.origin)?, self.azimuth)?;
        Site::turned(Geometry::new(size, cell, about_origin.on_map(centre))?, self.azimuth)
    }

    fn into_grid(self) -> Result<GridFile> {
        let site = self.site()?;
        let cell_count = site.geometry().size().cell_count();
        let mut names = Vec::new();
        let mut columns = Vec::new();
        for Array { name, components, values } in self.arrays {
            if components == 1 {
                site.geometry().size().check_count(values.len())?;
                names.push(name);
                columns.push(values);
                continue;
            }
            if components == 0 || cell_count.checked_mul(components) != Some(values.len()) {
                return Err(invalid!("{} lacks {components} values for each cell", quoted(&name)));
            }
            for component in 0..components {
                names.push(format!("{name}_{}", component + 1));
                columns.push(values[component..].iter().step_by(components).copied().collect());
            }
        }
        check_columns(names.len())?;
        let header = Header {
            only_nan_is_missing: true,
            ..Header::of_arrays(self.format, &self.title, names)
        };
        let site = if header.note.is_irregular { Site::stand_in(*site.geometry()) } else { site };
        Ok(GridFile {
            header: header.with_site(site),
            numbers: Box::new(Listed(columns.into_iter().flatten())),
        })
    }
}

/// The type that either format names.
fn element(name: &str, big_endian: bool) -> Result<Element> {
    let (class, bytes) = match name.to_ascii_lowercase().trim_start_matches("vtktype") {
        "uint8" | "unsigned_char" => (Class::Unsigned, 1),
        "int8" | "char" | "signed_char" => (Class::Signed, 1),
        "uint16" | "unsigned_short" => (Class::Unsigned, 2),
        "int16" | "short" => (Class::Signed, 2),
        "uint32" | "unsigned_int" => (Class::Unsigned, 4),
        "int32" | "int" | "vtkidtype" => (Class::Signed, 4),
        "uint64" | "unsigned_long" => (Class::Unsigned, 8),
        "int64" | "long" => (Class::Signed, 8),
        "float32" | "float" => (Class::Float, 4),
        "float64" | "double" => (Class::Float, 8),
        _ => return Err(invalid!("an array of the type {} cannot be read", quoted(name))),
    };
    Ok(Element { class, bytes, big_endian })
}

fn decoded(element: Element, bytes: &[u8]) -> Vec<f64> {
    let mut values = vec![0.0; bytes.len() / element.bytes];
    element.decode(bytes, &mut values);
    values
}

fn number(word: &[u8]) -> Result<f64> {
    parse_plain(word).ok_or_else(|| not_a_number(&String::from_utf8_lossy(word)))
}
