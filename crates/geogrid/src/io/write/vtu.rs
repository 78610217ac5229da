//! A VTK unstructured grid of the active cells in their true shapes, with its arrays appended raw.

use std::io::{self, Write};

use super::plan::{Cells, Encoder, Plan};
use super::vti::escaped;
use crate::Code;
use crate::error::Result;

const HEXAHEDRON: u8 = 12;

/// VTK goes round each face.
const CORNER_ORDER: [usize; 8] = [0, 1, 3, 2, 4, 5, 7, 6];

struct Mesh {
    active: Vec<usize>,
    codes: Vec<Code>,
}

pub(super) fn vtu(plan: &Plan, out: &mut dyn Write) -> Result<Box<dyn Encoder>> {
    let size = plan.geometry.size();
    let mask = plan.site.active_cells();
    let is_active = |&cell: &usize| mask.as_ref().is_none_or(|mask| mask.marked()[cell]);
    let active: Vec<_> = (0..size.cell_count()).filter(is_active).collect();
    let count = active.len();
    let mut offset = 0;
    let mut array = |kind: &str, name: &str, components: usize, bytes_a_cell: usize| {
        let start = offset;
        offset += size_of::<u64>() + count * bytes_a_cell;
        format!(
            r#"<DataArray type="{kind}" Name="{name}" NumberOfComponents="{components}" format="appended" offset="{start}"/>"#
        )
    };
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(
        out,
        r#"<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">"#
    )?;
    // Cells share no points, since a fault may part any two.
    writeln!(
        out,
        "<UnstructuredGrid>\n<Piece NumberOfPoints=\"{}\" NumberOfCells=\"{count}\">",
        8 * count
    )?;
    writeln!(out, "<Points>\n{}\n</Points>\n<Cells>", array("Float64", "Points", 3, 8 * 24))?;
    writeln!(out, "{}", array("Int64", "connectivity", 1, 8 * 8))?;
    writeln!(out, "{}", array("Int64", "offsets", 1, 8))?;
    writeln!(out, "{}\n</Cells>", array("UInt8", "types", 1, 1))?;
    let names: Vec<_> = plan.names()?.iter().map(|name| escaped(name)).collect();
    writeln!(out, r#"<CellData Scalars="{}">"#, names[0])?;
    for name in &names {
        writeln!(out, "{}", array("Float64", name, 1, 8))?;
    }
    write!(out, "</CellData>\n</Piece>\n</UnstructuredGrid>\n<AppendedData encoding=\"raw\">\n_")?;

    let points = active.iter().flat_map(|&cell| {
        let corners = plan.site.corners(size.position(cell));
        CORNER_ORDER.into_iter().flat_map(move |corner| corners[corner])
    });
    append(out, 24 * count, points.map(f64::to_le_bytes))?;
    append(out, 8 * count, (0u64..).map(u64::to_le_bytes))?;
    append(out, count, (1u64..).map(|cell| (8 * cell).to_le_bytes()))?;
    append(out, count, std::iter::repeat([HEXAHEDRON]))?;
    Ok(Box::new(Mesh { active, codes: plan.codes().to_vec() }))
}

fn append<const N: usize>(
    out: &mut dyn Write,
    count: usize,
    items: impl Iterator<Item = [u8; N]>,
) -> io::Result<()> {
    out.write_all(&((count * N) as u64).to_le_bytes())?;
    items.take(count).try_for_each(|item| out.write_all(&item))
}

impl Encoder for Mesh {
    fn grid(&mut self, out: &mut dyn Write, cells: Cells<'_>) -> io::Result<()> {
        let value = |&cell: &usize| match cells {
            Cells::Facies(cells) => {
                self.codes.get(usize::from(cells[cell])).map_or(f64::NAN, |&code| code as f64)
            }
            Cells::Values(values) => values[cell],
        };
        append(out, self.active.len(), self.active.iter().map(value).map(f64::to_le_bytes))
    }

    fn finish(&mut self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "\n</AppendedData>\n</VTKFile>")
    }
}
