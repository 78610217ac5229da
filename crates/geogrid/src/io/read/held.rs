//! Grids and tables in memory, as a format would give them.

use std::sync::Arc;

use super::header::{GridFile, Header};
use super::numbers::Numbers;
use crate::PointValue;
use crate::error::{Result, invalid};
use crate::io::origin::{Cells, HeldGrids};
use crate::io::text::table::Table;

pub(super) fn grids(held: &HeldGrids) -> GridFile {
    let mut header = Header::of_arrays("array", "", held.variables.clone());
    header.size = Some(held.size);
    header.geometry = held.geometry;
    header.stacked = Some(held.realizations);
    header.only_nan_is_missing = true;
    header.note = held.note.clone();
    GridFile { header, numbers: Box::new(Cursor { cells: held.cells.clone(), next: 0 }) }
}

pub(super) fn table(columns: &[(String, Vec<PointValue>)]) -> Result<Table> {
    let names = columns.iter().map(|(name, _)| name.clone()).collect();
    let mut table = Table::new("table", String::new(), names)?;
    let rows = columns[0].1.len();
    if columns.iter().any(|(_, fields)| fields.len() != rows) {
        return Err(invalid!("the columns differ in length"));
    }
    for row in 0..rows {
        let spelt = |(_, fields): &(String, Vec<PointValue>)| match &fields[row] {
            PointValue::Number(number) if number.is_nan() => String::new(),
            PointValue::Number(number) => number.to_string(),
            PointValue::Name(name) => name.trim().to_owned(),
        };
        table.push(row + 1, &columns.iter().map(spelt).collect::<Vec<_>>())?;
    }
    Ok(table)
}

struct Cursor {
    cells: Arc<dyn Cells>,
    next: usize,
}

impl Numbers for Cursor {
    fn read(&mut self, values: &mut [f64]) -> Result<usize> {
        let count = self.cells.copy_to(self.next, values);
        self.next += count;
        Ok(count)
    }
}
