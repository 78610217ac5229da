//! Grids that come as tables.

use super::header::{GridFile, Header, no_size};
use super::lattice::Lattice;
use super::matrix::Matrix;
use super::numbers::Listed;
use crate::error::{Result, invalid};
use crate::io::origin::Context;
use crate::io::role::{has_coordinates, has_usual_coordinates};
use crate::io::text::{delimited::unguarded, table::Table};
use crate::legend::as_code;
use crate::{MAX_FACIES, Size};

/// The cells that a table's rows name, by their coordinates or their indices.
pub(super) fn lattice_of(
    table: &Table,
    given: Option<Size>,
    context: &Context,
) -> Result<Option<Lattice>> {
    let is_plain = context.site.as_ref().is_none_or(|site| site.is_plain());
    let by_indices = || Lattice::of_indices(table, given, context);
    let by_coordinates = || Lattice::find(table);
    let ways: [&dyn Fn() -> _; 2] =
        if is_plain { [&by_coordinates, &by_indices] } else { [&by_indices, &by_coordinates] };
    ways.into_iter().find_map(|way| way().transpose()).transpose()
}

/// The grid that a table holds. If nothing names the cells, its rows are they, in GSLIB's order.
pub(super) fn grid_of(table: &Table, given: Option<Size>, context: &Context) -> Result<GridFile> {
    table.require_rows()?;
    let lattice = lattice_of(table, given, context)?;
    if lattice.is_none() {
        if has_usual_coordinates(&table.names) || given.is_none() && has_coordinates(&table.names) {
            return Err(invalid!("the {} points do not fill a regular grid", table.row_count()));
        }
        if let Some(matrix) = Matrix::find(table, given) {
            return matrix.into_grid(context);
        }
    }
    let axes = lattice.as_ref().map_or(&[][..], |lattice| &lattice.axes);
    // Our own files follow a column of codes with one of their names.
    let has_names = |column: usize| {
        table
            .names
            .get(column + 1)
            .is_some_and(|next| *next == format!("{}_name", table.names[column]))
    };
    let mut kept: Vec<usize> = (0..table.names.len())
        .filter(|column| !axes.contains(column) && !column.checked_sub(1).is_some_and(has_names))
        .collect();
    if kept.iter().any(|&column| !table.is_text(column)) {
        kept.retain(|&column| !table.is_text(column));
    }
    if kept.is_empty() {
        return Err(invalid!("there are coordinates, but no values"));
    }
    let columns = kept.iter().map(|&column| table.numbers(column)).collect::<Result<Vec<_>>>()?;
    let mut header =
        Header { format: table.format, title: table.title.clone(), ..Header::default() };
    header.columns = kept.iter().map(|&column| table.names[column].clone()).collect();
    for (&column, codes) in kept.iter().zip(&columns) {
        if has_names(column) {
            let named =
                codes.iter().zip(table.fields(column + 1)).filter(|(_, name)| !name.is_empty());
            for (code, name) in named.filter_map(|(&code, name)| Some((as_code(code)?, name))) {
                if header.note.names.len() < MAX_FACIES {
                    header.note.names.entry(code).or_insert_with(|| unguarded(name).to_owned());
                }
            }
        }
    }
    let rows = match lattice {
        Some(lattice) => {
            header.size = Some(lattice.size);
            header.geometry = lattice.geometry;
            header.follows_stacking = lattice.geometry.is_none();
            header.warnings.extend(lattice.warning);
            lattice.rows
        }
        None => {
            let size = given.ok_or_else(no_size)?;
            if !table.has_header && !table.row_count().is_multiple_of(size.cell_count()) {
                // Bare numbers in rows of any length are a single variable.
                header.columns = vec!["value".to_owned()];
            }
            (0..table.row_count()).collect()
        }
    };
    let width = columns.len();
    let values = (0..rows.len() * width).map(move |index| {
        columns[index % width].get(rows[index / width]).copied().unwrap_or(f64::NAN)
    });
    Ok(GridFile { header, numbers: Box::new(Listed(values)) })
}
