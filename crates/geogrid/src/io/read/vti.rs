//! VTK image data whose arrays are written as text.

use roxmltree::{Document, Node};

use super::header::{GridFile, Header};
use super::numbers::Listed;
use crate::error::{Result, invalid, quoted};
use crate::io::text::number::{not_a_number, parse_plain};
use crate::io::text::table::check_columns;
use crate::{Geometry, Size};

const ONLY_TEXT: &str = "only .vti files in VTK's ASCII mode can be read";

pub(super) fn open(text: &str) -> Result<GridFile> {
    if text.contains("<AppendedData") {
        return Err(invalid!("{ONLY_TEXT}"));
    }
    let document = Document::parse(text.trim_start()).map_err(|error| {
        invalid!("the XML is damaged: {}", crate::error::printable(&error.to_string()))
    })?;
    let image = document.descendants().find(|node| node.has_tag_name("ImageData"));
    let image = image.ok_or_else(|| invalid!("this XML holds no VTK ImageData"))?;
    let arrays_of = |tag: &str| -> Vec<Node<'_, '_>> {
        let parents = image.descendants().filter(|node| node.has_tag_name(tag));
        parents
            .flat_map(|node| node.children())
            .filter(|node| node.has_tag_name("DataArray"))
            .collect()
    };
    let on_cells = !arrays_of("CellData").is_empty();
    let arrays = arrays_of(if on_cells { "CellData" } else { "PointData" });
    check_columns(arrays.len())?;
    let geometry = geometry(image, on_cells)?;

    let mut values = Vec::new();
    for array in &arrays {
        if array.attribute("format") != Some("ascii") {
            return Err(invalid!("{ONLY_TEXT}"));
        }
        let start = values.len();
        for word in array.text().unwrap_or_default().split_ascii_whitespace() {
            values.push(parse_plain(word.as_bytes()).ok_or_else(|| not_a_number(word))?);
        }
        geometry.size().check_count(values.len() - start)?;
    }
    let names =
        arrays.iter().map(|array| array.attribute("Name").unwrap_or("value").to_owned()).collect();
    let header =
        Header::of_arrays("VTK image", image.attribute("Title").unwrap_or_default(), names);
    let header = Header { only_nan_is_missing: true, ..header }.with_geometry(geometry);
    Ok(GridFile { header, numbers: Box::new(Listed(values.into_iter())) })
}

fn geometry(image: Node<'_, '_>, on_cells: bool) -> Result<Geometry> {
    let extent: [f64; 6] = attribute(image, "WholeExtent")?;
    let origin: [f64; 3] = attribute(image, "Origin")?;
    let cell: [f64; 3] = attribute(image, "Spacing")?;
    if attribute(image, "Direction")
        .is_ok_and(|axes| axes != [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0])
    {
        return Err(invalid!("the image is rotated, but a grid must lie along the axes"));
    }
    let (extra_point, to_centre) = if on_cells { (0.0, 0.5) } else { (1.0, 0.0) };
    let [nx, ny, nz] =
        [0, 2, 4].map(|low| (extent[low + 1] - extent[low] + extra_point).max(1.0) as usize);
    let first_centre =
        [0, 1, 2].map(|axis| origin[axis] + (extent[2 * axis] + to_centre) * cell[axis]);
    Geometry::new(Size::new(nx, ny, nz)?, cell, first_centre)
}

fn attribute<const N: usize>(image: Node<'_, '_>, name: &str) -> Result<[f64; N]> {
    let text = image.attribute(name).unwrap_or_default();
    let numbers: Option<Vec<f64>> =
        text.split_ascii_whitespace().map(|word| word.parse().ok()).collect();
    numbers
        .and_then(|numbers| numbers.try_into().ok())
        .ok_or_else(|| invalid!("{name} is {}, not {N} numbers", quoted(text)))
}
