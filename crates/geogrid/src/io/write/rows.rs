//! Tables with a row for each cell and a column for each grid, among them CSV.

use std::io::{self, Read, Seek, SeekFrom, Write};

use tempfile::SpooledTempFile;

use super::plan::{Cells, Encoder, Plan, one_line};
use super::spelling::Spelling;
use crate::error::Result;
use crate::io::SPOOL_BYTES;
use crate::io::text::delimited::FORMULA_STARTS;
use crate::{Geometry, Site};

/// Spools the grids, because the first row needs a cell of the last of them.
pub(super) struct Rows {
    geometry: Geometry,
    spelling: Spelling,
    separator: u8,
    /// The text of each x, y and z with its separator, if rows start with them.
    centres: Option<[Vec<String>; 3]>,
    /// In their place, the site whose centres start the rows. Each then ends in its cell's indices.
    site: Option<Site>,
    /// Each facies' name as a field, if a column of names follows each column of codes.
    names: Option<Vec<String>>,
    cell_bytes: usize,
    spool: SpooledTempFile,
    /// The grids that make a row. Any further ones begin new rows.
    width: usize,
    spooled: usize,
}

pub(super) fn csv(plan: &Plan, out: &mut dyn Write) -> Result<Box<dyn Encoder>> {
    let mut rows = Rows::blank_separated(plan, plan.spelling(String::new()), plan.grid_count());
    rows.separator = b',';
    rows.site = Some(plan.site.clone())
        .filter(|site| !site.is_plain() && (site.is_regular() || site.corner_points().is_some()));
    rows.centres = rows.site.is_none().then(|| {
        [0, 1, 2].map(|axis| {
            let centre = |index| format!("{},", plan.geometry.centre([index; 3])[axis]);
            (0..plan.geometry.size().axes()[axis]).map(centre).collect()
        })
    });
    rows.names = plan.legend.as_ref().filter(|legend| !legend.names().is_empty()).map(|legend| {
        legend.codes().iter().map(|&code| field(legend.name(code).unwrap_or_default())).collect()
    });
    write!(out, "x,y,z")?;
    for name in plan.names()? {
        write!(out, ",{}", field(&name))?;
        if rows.names.is_some() {
            write!(out, ",{}", field(&format!("{name}_name")))?;
        }
    }
    writeln!(out, "{}", if rows.site.is_some() { ",i,j,k" } else { "" })?;
    Ok(Box::new(rows))
}

/// A name that a spreadsheet shows as text, and does not run as a formula.
fn field(name: &str) -> String {
    let name = one_line(name, "");
    let guard = if name.starts_with(FORMULA_STARTS) { "'" } else { "" };
    let quote = if name.contains([',', ';', '"']) { "\"" } else { "" };
    format!("{quote}{guard}{}{quote}", name.replace('"', "\"\""))
}

impl Rows {
    pub fn blank_separated(plan: &Plan, spelling: Spelling, width: usize) -> Self {
        Self {
            geometry: plan.geometry,
            spelling,
            separator: b' ',
            centres: None,
            site: None,
            names: None,
            cell_bytes: if plan.legend.is_some() { 1 } else { size_of::<f64>() },
            spool: SpooledTempFile::new(SPOOL_BYTES),
            width,
            spooled: 0,
        }
    }

    fn push_cell(&self, text: &mut Vec<u8>, bytes: &[u8]) {
        match bytes.try_into() {
            Ok(value) => self.spelling.push_value(text, f64::from_le_bytes(value)),
            Err(_) => self.spelling.push_facies(text, bytes[0]),
        }
        if let Some(names) = &self.names {
            text.push(self.separator);
            text.extend_from_slice(names.get(usize::from(bytes[0])).map_or(&[], String::as_bytes));
        }
    }
}

impl Encoder for Rows {
    fn grid(&mut self, out: &mut dyn Write, cells: Cells<'_>) -> io::Result<()> {
        match cells {
            Cells::Facies(cells) => self.spool.write_all(cells),
            Cells::Values(values) => super::npy::write_values(&mut self.spool, values),
        }?;
        self.spooled += 1;
        if self.spooled == self.width {
            self.write_rows(out)?;
            self.spool.rewind()?;
            self.spooled = 0;
        }
        Ok(())
    }
}

impl Rows {
    fn write_rows(&mut self, out: &mut dyn Write) -> io::Result<()> {
        const TILE_CELLS: usize = 1 << 18;
        let size = self.geometry.size();
        let tile_rows = TILE_CELLS.div_ceil(self.width);
        let mut tile = Vec::new();
        let mut text = Vec::new();
        let mut positions = size.positions();
        for top in (0..size.cell_count()).step_by(tile_rows) {
            let height = tile_rows.min(size.cell_count() - top);
            let column_bytes = height * self.cell_bytes;
            tile.resize(column_bytes * self.width, 0);
            for (column, bytes) in tile.chunks_mut(column_bytes).enumerate() {
                let start = (column * size.cell_count() + top) * self.cell_bytes;
                self.spool.seek(SeekFrom::Start(start as u64))?;
                self.spool.read_exact(bytes)?;
            }
            text.clear();
            for (row, position) in (0..height).zip(&mut positions) {
                for (centres, index) in self.centres.iter().flatten().zip(position) {
                    text.extend_from_slice(centres[index].as_bytes());
                }
                if let Some([x, y, z]) = self.site.as_ref().map(|site| site.centre(position)) {
                    write!(text, "{x},{y},{z},")?;
                }
                for column in tile.chunks(column_bytes) {
                    self.push_cell(&mut text, &column[row * self.cell_bytes..][..self.cell_bytes]);
                    text.push(self.separator);
                }
                if let Some(site) = &self.site {
                    let own = site.corner_points().map_or(position, |grid| grid.reorder(position));
                    let [i, j, k] = own.map(|index| index + 1);
                    write!(text, "{i},{j},{k},")?;
                }
                text.pop();
                text.push(b'\n');
            }
            out.write_all(&text)?;
        }
        Ok(())
    }
}
