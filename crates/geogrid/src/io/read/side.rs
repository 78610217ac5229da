//! Files that give a few numbers for each cell of a grid that is already known.

use super::detect::detect;
use super::grid_reader::value_columns;
use super::header::GridFile;
use super::select::select;
use crate::error::{Result, in_file, invalid};
use crate::io::origin::{Origin, ToOrigin};
use crate::io::source::Source;
use crate::{Geometry, Mask, Size, ValueGrid};

/// The columns of a grid file, in GSLIB's order of cells, with NaN for missing values.
pub(super) struct Columns {
    pub geometry: Geometry,
    pub names: Vec<String>,
    pub values: Vec<Vec<f64>>,
}

impl Columns {
    /// Grids that are stacked in a single column, as in a 4D array, count as columns too.
    pub fn read(
        origin: &Origin,
        file: GridFile,
        given: Option<Size>,
        missing: Option<f64>,
    ) -> Result<Self> {
        const MOST: usize = 256;
        let size = file.header.resolve_size(given)?;
        let mut file = file;
        file.header.report(origin, size);
        if file.header.columns.len() > 1 || file.header.size.is_none() {
            file.header.stacked = Some(1);
        }
        let (header, mut numbers) = select(file, size, None)?;
        let marks = header.missing_marks(missing);
        let mut values = Vec::new();
        loop {
            let mut column = numbers.take(size.cell_count())?;
            if column.is_empty() {
                break;
            }
            if values.len() == MOST {
                return Err(invalid!(
                    "there are more than {MOST} values for each cell of a {size} grid"
                ));
            }
            column.iter_mut().for_each(|value| *value = marks.blank(*value));
            values.push(header.order.arrange(size, column));
        }
        let geometry = header.geometry_of(size).unwrap_or(Geometry::unit(size));
        if values.len() != header.columns.len() {
            return Ok(Self { geometry, names: numbered(values.len()), values });
        }
        let kept = value_columns(&header.columns);
        let names = kept.iter().map(|&column| header.columns[column].clone()).collect();
        Ok(Self {
            geometry,
            names,
            values: kept.iter().map(|&column| std::mem::take(&mut values[column])).collect(),
        })
    }
}

pub(super) fn numbered(count: usize) -> Vec<String> {
    (1..=count).map(|number| format!("column {number}")).collect()
}

/// Reads every column of a file with a row for each cell, such as regions, rotations or affinities.
///
/// A size in the file's header must be `size`.
pub fn read_columns(origin: impl ToOrigin, size: Size) -> Result<Vec<ValueGrid>> {
    let origin = origin.to_origin();
    in_file(origin.name(), || {
        let file = detect(&Source::open(&origin)?, Some(size))?.into_grid(&origin, Some(size))?;
        let Columns { geometry, values, .. } = Columns::read(&origin, file, Some(size), None)?;
        values.into_iter().map(|values| ValueGrid::new(geometry, values)).collect()
    })
}

/// Reads a grid that marks cells with 1, or with white (255), and the others with 0 or no value.
pub fn read_mask(origin: impl ToOrigin, size: Size) -> Result<Mask> {
    let origin = origin.to_origin();
    in_file(origin.name(), || {
        let columns = read_columns(&origin, size)?;
        let [column] = &columns[..] else {
            return Err(invalid!(
                "a mask has one value a cell, but this file has {}",
                columns.len()
            ));
        };
        let values = column.values();
        let mark = if values.contains(&1.0) { 1.0 } else { 255.0 };
        if let Some(cell) =
            values.iter().position(|&value| value != 0.0 && value != mark && !value.is_nan())
        {
            let position = size.position(cell);
            return Err(invalid!(
                "cell {position:?} holds {}, but a mask holds only 0 and 1",
                values[cell]
            ));
        }
        Mask::new(size, values.iter().map(|&value| value == mark).collect())
    })
}
