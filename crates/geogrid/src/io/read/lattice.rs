//! Rows that name their cells: by the coordinates of their centres, or by their indices.

use crate::error::{Result, invalid};
use crate::io::origin::Context;
use crate::io::role::{Role, VerticalColumn, has_coordinates, has_petrel_indices, index_columns};
use crate::io::text::table::Table;
use crate::site::tidy;
use crate::{Geometry, Site, Size, Stacking, Warning};

/// Without a given size, indices may span so many cells for each row, and at least the second number.
const MOST_CELLS_A_ROW: usize = 1000;
const LEAST_CELL_LIMIT: usize = 1 << 20;

/// Which row of a table holds each cell of a grid.
pub(super) struct Lattice {
    pub size: Size,
    /// Where the cells lie, if the table says.
    pub geometry: Option<Geometry>,
    /// `usize::MAX` for a cell that has none.
    pub rows: Vec<usize>,
    /// The columns of the coordinates and the indices.
    pub axes: Vec<usize>,
    pub warning: Option<Warning>,
}

impl Lattice {
    /// For points that are the centres of all the cells of a regular grid, each once.
    pub fn find(table: &Table) -> Result<Option<Self>> {
        if !has_coordinates(&table.names) {
            return Ok(None);
        }
        // A variable may be called `Z` too.
        let names =
            table.names.get(..3).filter(|lead| *lead == ["x", "y", "z"]).unwrap_or(&table.names);
        let [x, y] = [Role::X.find(names)?, Role::Y.find(names)?];
        let z = VerticalColumn::find(names)?;
        let flat = || Self::along(table, [x, y, None], None);
        let solid =
            || Self::along(table, [x, y, z.map(|z| z.column)], z.filter(|z| z.role != Role::Z));
        let found = match z {
            // The heights of a surface are its values.
            Some(z) if !z.is_certain || table.names.len() == 3 => {
                flat()?.map_or_else(solid, |found| Ok(Some(found)))
            }
            _ => solid(),
        };
        let indices = index_columns(&table.names).into_iter().flatten().flatten();
        Ok(found?.map(|mut lattice| {
            if lattice.axes.len() + indices.clone().count() < table.names.len() {
                lattice.axes.extend(indices);
            }
            lattice
        }))
    }

    /// A column of `depths` is negated, so that the deepest layer is the first.
    fn along(
        table: &Table,
        columns: [Option<usize>; 3],
        depths: Option<VerticalColumn>,
    ) -> Result<Option<Self>> {
        let mut stride = 1usize;
        let mut counts = [1; 3];
        let mut cell = [1.0; 3];
        let mut first_centre = [0.5; 3];
        let mut cells = vec![0; table.row_count()];
        let mut warning = None;
        for (axis, column) in columns.into_iter().enumerate() {
            let Some(column) = column else { continue };
            let mut coordinates = table.numbers(column)?;
            if axis == 2 && depths.is_some() && coordinates.iter().any(|&depth| depth > 0.0) {
                coordinates.iter_mut().for_each(|depth| *depth = 0.0 - *depth);
                let name = crate::error::quoted(&table.names[column]);
                warning = Some(Warning::decided(
                    format!("{name} is a depth"),
                    "z is its negative; call it `z` to keep it",
                ));
            }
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
        let size = Size::new(counts[0], counts[1], counts[2])?;
        let geometry = Some(Geometry::new(size, cell, first_centre)?);
        Ok(Some(Self {
            size,
            geometry,
            rows,
            axes: columns.into_iter().flatten().collect(),
            warning,
        }))
    }

    /// For rows with the columns i, j and perhaps k, in any order. They may leave cells out.
    ///
    /// Coordinates beside them tell which way they run. Else they run as the site's own do.
    pub fn of_indices(
        table: &Table,
        given: Option<Size>,
        context: &Context,
    ) -> Result<Option<Self>> {
        let Some(mut columns) = index_columns(&table.names) else { return Ok(None) };
        // Beside i and j alone, `k` is a conductivity.
        columns[2] = columns[2].filter(|_| table.names.len() > 3);
        let indices = table.triples(columns)?;
        let used = 2 + usize::from(columns[2].is_some());
        let is_index = |index: &f64| *index >= 0.0 && index.fract() == 0.0;
        if let Some(row) = indices.iter().position(|row| !row[..used].iter().all(is_index)) {
            return Err(invalid!("the indices of a cell must be whole numbers from 0 or 1")
                .at_line(table.line(row)));
        }
        let first = indices.as_flattened().iter().fold(1.0, |least: f64, &index| least.min(index));
        let positions: Vec<_> =
            indices.iter().map(|row| row.map(|index| (index - first) as usize)).collect();
        let [nx, ny, nz] = [0, 1, 2]
            .map(|axis| positions.iter().map(|at| at[axis].saturating_add(1)).max().unwrap_or(1));
        let spanned = Size::new(nx, ny, nz)?;
        let size = given.unwrap_or(spanned);
        if (0..3).any(|axis| spanned.axes()[axis] > size.axes()[axis]) {
            return Err(invalid!(
                "the indices span {spanned} cells, which a {size} grid does not hold"
            ));
        }
        if given.is_none()
            && size.cell_count() > LEAST_CELL_LIMIT.max(MOST_CELLS_A_ROW * positions.len())
        {
            return Err(invalid!(
                "the indices span {size} cells, for only {} rows: if that is meant, give the `size`",
                positions.len()
            ));
        }

        let mut axes: Vec<_> = columns.into_iter().flatten().collect();
        let stacking = context.ask_stacking();
        let own_grid = context
            .site
            .as_ref()
            .and_then(Site::corner_points)
            .filter(|_| !has_petrel_indices(&table.names));
        let own_order = own_grid.map(|grid| grid.reversed());
        let (mut reversed, tells_layers) = match directions(table, &positions, &mut axes)? {
            Some(told) => told,
            None => (own_order.unwrap_or_default(), own_order.is_some()),
        };
        reversed[2] = stacking.map_or(reversed[2], |order| order == Stacking::TopFirst);
        let mut rows = vec![usize::MAX; size.cell_count()];
        for (row, at) in positions.iter().enumerate() {
            let position = [0, 1, 2].map(|axis| {
                if reversed[axis] { size.axes()[axis] - 1 - at[axis] } else { at[axis] }
            });
            let earlier = std::mem::replace(&mut rows[size.index(position)], row);
            if earlier != usize::MAX {
                return Err(invalid!("this cell was given on line {} too", table.line(earlier))
                    .at_line(table.line(row)));
            }
        }
        let rule =
            "k is taken to count from the bottom; if from the top, set `stacking` to `top-first`";
        let is_open = size.axes()[2] > 1 && !tells_layers && stacking.is_none();
        let warning = is_open
            .then(|| Warning::decided("the indices do not say which way the layers run", rule));
        Ok(Some(Self { size, geometry: None, rows, axes, warning }))
    }
}

/// Which indices run against x, y and z by the table's coordinates, and whether it has a z. It adds
/// their columns to the `axes`.
fn directions(
    table: &Table,
    positions: &[[usize; 3]],
    axes: &mut Vec<usize>,
) -> Result<Option<([bool; 3], bool)>> {
    let names = &table.names;
    if !has_coordinates(names) {
        return Ok(None);
    }
    let z = VerticalColumn::find(names)?.filter(|z| z.is_certain);
    let columns = [Role::X.find(names)?, Role::Y.find(names)?, z.map(|z| z.column)];
    axes.extend(columns.into_iter().flatten());
    let points = table.triples(columns)?;
    // The mean step along each index, between the rows that are neighbours.
    let by_position: std::collections::HashMap<_, _> = positions.iter().zip(&points).collect();
    let [along_i, along_j, along_k] = [0, 1, 2].map(|axis| {
        let step = |(at, point): (&[usize; 3], &[f64; 3])| {
            let mut next = *at;
            next[axis] += 1;
            by_position.get(&next).map(|beyond| [0, 1, 2].map(|part| beyond[part] - point[part]))
        };
        let steps = positions.iter().zip(&points).filter_map(step);
        steps.fold([0.0; 3], |sum, step| [0, 1, 2].map(|part| sum[part] + step[part]))
    });
    let [i, j] = crate::site::reversed_on_map(along_i, along_j);
    let upwards = if z.is_some_and(|z| z.role != Role::Z) { -along_k[2] } else { along_k[2] };
    Ok(Some(([i, j, upwards < 0.0], z.is_some())))
}

/// The count, the first and the step of the distinct coordinates, if they are evenly spaced.
pub(super) fn even_steps(coordinates: &[f64]) -> Option<(usize, f64, f64)> {
    let mut distinct = coordinates.to_vec();
    distinct.sort_unstable_by(f64::total_cmp);
    distinct.dedup();
    let first = *distinct.first()?;
    let last = *distinct.last()?;
    let count = distinct.len();
    let step = tidy(if count == 1 { 1.0 } else { (last - first) / (count - 1) as f64 }, 9);
    let in_step = |(index, &at): (usize, &f64)| ((at - first) / step - index as f64).abs() < 0.02;
    distinct.iter().enumerate().all(in_step).then_some((count, first, step))
}
