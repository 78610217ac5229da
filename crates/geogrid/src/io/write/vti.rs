//! VTK image data, with a cell array for each grid.

use std::io::{self, Write};

use super::plan::{Cells, Encoder, Plan, spaced};
use super::spelling::Spelling;
use crate::error::Result;
use crate::io::element::Class;

struct Image {
    names: std::vec::IntoIter<String>,
    element: String,
    spelling: Spelling,
}

pub(super) fn vti(plan: &Plan, out: &mut dyn Write) -> Result<Box<dyn Encoder>> {
    let names: Vec<_> = plan.names()?.iter().map(|name| escaped(name)).collect();
    let [nx, ny, nz] = plan.geometry.size().axes();
    let extent = spaced(&[0, nx, 0, ny, 0, nz]);
    let origin = spaced(&plan.site.node([0; 3]));
    let direction = match plan.site.azimuth().to_radians().sin_cos() {
        (0.0, _) => String::new(),
        (sine, cosine) => format!(
            r#" Direction="{}""#,
            spaced(&[cosine, sine, 0.0, -sine, cosine, 0.0, 0.0, 0.0, 1.0])
        ),
    };
    let spacing = spaced(&plan.geometry.cell());
    let title = escaped(&plan.note().after(&plan.title));
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, r#"<VTKFile type="ImageData" version="1.0" byte_order="LittleEndian">"#)?;
    writeln!(
        out,
        r#"<ImageData WholeExtent="{extent}" Origin="{origin}" Spacing="{spacing}"{direction} Title="{title}">"#
    )?;
    writeln!(out, r#"<Piece Extent="{extent}">"#)?;
    writeln!(out, r#"<CellData Scalars="{}">"#, names[0])?;
    let element = plan.element();
    let class = match element.class {
        Class::Unsigned => "UInt",
        Class::Signed => "Int",
        Class::Float => "Float",
    };
    let element = format!("{class}{}", 8 * element.bytes);
    Ok(Box::new(Image {
        names: names.into_iter(),
        element,
        spelling: plan.spelling("nan".to_owned()),
    }))
}

impl Encoder for Image {
    fn grid(&mut self, out: &mut dyn Write, cells: Cells<'_>) -> io::Result<()> {
        let name = self.names.next().unwrap_or_default();
        writeln!(out, r#"<DataArray type="{}" Name="{name}" format="ascii">"#, self.element)?;
        self.spelling.write_lines(out, cells)?;
        writeln!(out, "</DataArray>")
    }

    fn finish(&mut self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "</CellData>\n</Piece>\n</ImageData>\n</VTKFile>")
    }
}

pub(super) fn escaped(text: &str) -> String {
    let text =
        text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;");
    text.replace(['\u{FFFE}', '\u{FFFF}'], " ")
}
