//! Grids that come as tables, with or without the coordinates of their cells.

use super::header::{GridFile, Header, no_size};
use super::numbers::Listed;
use crate::error::{Result, invalid};
use crate::io::column::{Role, has_coordinates};
use crate::io::text::{delimited::unguarded, table::Table};
use crate::legend::as_code;
use crate::{Geometry, MAX_FACIES, Size};

/// Points that are the centres of all the cells of a regular grid, each once.
pub(super) struct Lattice {
    pub geometry: Geometry,
    /// The table's row for each cell.
    pub rows: Vec<usize>,
    /// The columns of the coordinates.
    pub axes: Vec<usize>,
}

impl Lattice {
    pub fn find(table: &Table) -> Result<Option<Self>> {
        if !has_coordinates(&table.names) {
            return Ok(None);
        }
        let mut axes = Vec::new();
        let mut stride = 1usize;
        let mut counts = [1; 3];
        let mut cell = [1.0; 3];
        let mut first_centre = [0.5; 3];
        let mut cells = vec![0; table.row_count()];
        // A variable may be called `Z` too.
        let names =
            table.names.get(..3).filter(|lead| *lead == ["x", "y", "z"]).unwrap_or(&table.names);
        for (axis, role) in Role::AXES.into_iter().enumerate() {
            let Some(column) = role.find(names)? else { continue };
            axes.push(column);
            let coordinates = table.numbers(column)?;
            let Some((count, first, step)) = even_steps(&coordinates) else { return Ok(None) };
            if stride.saturating_mul(count) > cells.len() {
                return Ok(None);
            }
            for (cell, coordinate) in cells.iter_mut().zip(coordinates) {
                *cell += stride * ((coordinate - first) / step).round() as usize;
            }
            counts[axis] = count;
            cell[axis] = step;
            first_centre[axis] = first;
            stride *= count;
        }
        let mut rows = vec![usize::MAX; cells.len()];
        cells.into_iter().enumerate().for_each(|(row, cell)| rows[cell] = row);
        if rows.contains(&usize::MAX) {
            return Ok(None);
        }
        let geometry =
            Geometry::new(Size::new(counts[0], counts[1], counts[2])?, cell, first_centre)?;
        Ok(Some(Self { geometry, rows, axes }))
    }
}

/// The count, the first and the step of the distinct coordinates, if they are evenly spaced.
fn even_steps(coordinates: &[f64]) -> Option<(usize, f64, f64)> {
    let mut distinct = coordinates.to_vec();
    distinct.sort_unstable_by(f64::total_cmp);
    distinct.dedup();
    let first = *distinct.first()?;
    let last = *distinct.last()?;
    let count = distinct.len();
    let step = if count == 1 { 1.0 } else { (last - first) / (count - 1) as f64 };
    // Nine digits give back the 0.1 that subtraction turned into 0.09999999999.
    let step: f64 = format!("{step:.8e}").parse().ok()?;
    let in_step = |(index, &at): (usize, &f64)| ((at - first) / step - index as f64).abs() < 0.02;
    distinct.iter().enumerate().all(in_step).then_some((count, first, step))
}

/// The grid that a table holds. Without coordinates its rows are the cells, in GSLIB's order.
pub(super) fn grid_of(table: &Table, given: Option<Size>) -> Result<GridFile> {
    table.require_rows()?;
    let lattice = Lattice::find(table)?;
    if lattice.is_none() && has_coordinates(&table.names) {
        return Err(invalid!("the {} points do not fill a regular grid", table.row_count()));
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
            header = header.with_geometry(lattice.geometry);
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
    let values =
        (0..rows.len() * width).map(move |index| columns[index % width][rows[index / width]]);
    Ok(GridFile { header, numbers: Box::new(Listed(values)) })
}
