//! From all of a file's numbers to those of one variable, realization after realization.

use std::io::{Read, Seek, SeekFrom, Write};

use tempfile::SpooledTempFile;

use super::header::{GridFile, Header};
use super::numbers::{BATCH, Numbers};
use crate::error::{Result, invalid};
use crate::io::column::realized_variable;
use crate::io::element::{Class, Element};
use crate::io::{Column, SPOOL_BYTES};
use crate::{Error, Size};

/// The numbers of one column, or, without a `column`, of each in turn.
pub(super) fn select(
    file: GridFile,
    size: Size,
    column: Option<usize>,
) -> Result<(Header, Box<dyn Numbers>)> {
    let GridFile { header, numbers } = file;
    let width = header.columns.len();
    let cells = size.cell_count();
    let overpromises = cells as u64 * width as u64 > numbers.capacity();
    let mut all: Box<dyn Numbers> =
        Box::new(Counted { numbers, size, width, stacked: header.stacked, found: 0 });
    if overpromises {
        // Counting stores nothing, and ends in the error that gives both counts.
        all.skip(usize::MAX)?;
    }
    let numbers: Box<dyn Numbers> = match (column, header.by_column) {
        _ if width == 1 => all,
        (None, true) => all,
        (None, false) => Box::new(Transposed::new(all, width)?),
        (Some(column), true) => {
            all.skip(column * cells)?;
            Box::new(Block { all, left: cells })
        }
        (Some(column), false) => Box::new(Strided { all, width, column, rows: Vec::new() }),
    };
    Ok((header, numbers))
}

/// Of a file with the realizations of several variables side by side, those of the `wanted` one.
pub(super) fn narrow(mut file: GridFile, size: Size, wanted: Option<&Column>) -> GridFile {
    let Some(Column::Name(wanted)) = wanted else { return file };
    let is_wanted = |name: &String| {
        realized_variable(std::slice::from_ref(name))
            .is_some_and(|stem| stem.eq_ignore_ascii_case(wanted))
    };
    let is_kept: Vec<_> = file.header.columns.iter().map(is_wanted).collect();
    if is_kept.contains(&true) && is_kept.contains(&false) {
        file.header.columns.retain(is_wanted);
        let run = if file.header.by_column { size.cell_count() } else { 1 };
        file.numbers = Box::new(Picked { all: file.numbers, is_kept, run, seen: 0 });
    }
    file
}

/// Some columns of a file.
struct Picked {
    all: Box<dyn Numbers>,
    is_kept: Vec<bool>,
    /// The numbers of one column that follow each other.
    run: usize,
    seen: usize,
}

impl Numbers for Picked {
    fn read(&mut self, values: &mut [f64]) -> Result<usize> {
        let mut count = 0;
        while count < values.len() {
            let start = count;
            let given = self.all.read(&mut values[start..])?;
            if given == 0 {
                break;
            }
            for place in start..start + given {
                values[count] = values[place];
                count += usize::from(self.is_kept[self.seen / self.run % self.is_kept.len()]);
                self.seen += 1;
            }
        }
        Ok(count)
    }
}

/// Fails, with both counts, if the numbers do not make whole grids.
struct Counted {
    numbers: Box<dyn Numbers>,
    size: Size,
    width: usize,
    stacked: Option<usize>,
    found: usize,
}

impl Numbers for Counted {
    fn read(&mut self, values: &mut [f64]) -> Result<usize> {
        let given = self.numbers.read(values)?;
        self.found += given;
        let Self { size, width, found, .. } = *self;
        let per_grid = size.cell_count().saturating_mul(width);
        let grids = self.stacked.unwrap_or(found / per_grid).max(1);
        let expected = per_grid.saturating_mul(grids);
        if given == values.len() || found == expected {
            return Ok(given);
        }
        let columns = if width > 1 { format!(" with {width} columns") } else { String::new() };
        Err(match self.stacked {
            Some(2..) => invalid!(
                "{grids} realizations of a {size} grid{columns} need {expected} values, but there are {found}"
            ),
            None if found > per_grid => invalid!(
                "a {size} grid{columns} needs {per_grid} values a realization, but there are {found}"
            ),
            _ if width > 1 => {
                invalid!("a {size} grid{columns} needs {expected} values, but there are {found}")
            }
            _ => Error::Count { size, expected, found },
        })
    }
}

/// One column of a file that is stored column by column.
struct Block {
    all: Box<dyn Numbers>,
    left: usize,
}

impl Numbers for Block {
    fn read(&mut self, values: &mut [f64]) -> Result<usize> {
        let wanted = values.len().min(self.left);
        let given = self.all.read(&mut values[..wanted])?;
        self.left -= given;
        if self.left == 0 {
            self.all.skip(usize::MAX)?;
        }
        Ok(given)
    }
}

/// One column of a file that is stored row by row.
struct Strided {
    all: Box<dyn Numbers>,
    width: usize,
    column: usize,
    rows: Vec<f64>,
}

impl Numbers for Strided {
    fn read(&mut self, values: &mut [f64]) -> Result<usize> {
        let mut count = 0;
        for values in values.chunks_mut(BATCH.div_ceil(self.width)) {
            self.rows.resize(values.len() * self.width, 0.0);
            let given = self.all.read(&mut self.rows)?;
            let rows = self.rows[..given].chunks_exact(self.width);
            count +=
                values.iter_mut().zip(rows).map(|(value, row)| *value = row[self.column]).count();
        }
        Ok(count)
    }
}

/// Every column of a file that is stored row by row, one after another.
///
/// The rows are spooled in tiles, each stored by column, so that time is linear and memory bounded.
struct Transposed {
    spool: SpooledTempFile,
    width: usize,
    rows: usize,
    tile_rows: usize,
    given: usize,
}

impl Transposed {
    const ELEMENT: Element = Element::little(Class::Float, 8);

    fn new(mut all: Box<dyn Numbers>, width: usize) -> Result<Self> {
        let tile_rows = (SPOOL_BYTES / 4 / Self::ELEMENT.bytes).div_ceil(width);
        let mut spool = SpooledTempFile::new(SPOOL_BYTES);
        let mut rows = 0;
        loop {
            let tile = all.take(tile_rows * width)?;
            if tile.is_empty() {
                return Ok(Self { spool, width, rows, tile_rows, given: 0 });
            }
            let by_column = (0..width).flat_map(|column| tile.iter().skip(column).step_by(width));
            spool.write_all(
                by_column.map(|value| value.to_le_bytes()).collect::<Vec<_>>().as_flattened(),
            )?;
            rows += tile.len() / width;
        }
    }
}

impl Numbers for Transposed {
    fn read(&mut self, values: &mut [f64]) -> Result<usize> {
        let mut count = 0;
        while count < values.len() && self.given < self.rows * self.width {
            let column = self.given / self.rows;
            let row = self.given % self.rows;
            let top = row - row % self.tile_rows;
            let height = self.tile_rows.min(self.rows - top);
            let run = (top + height - row).min(values.len() - count);
            let start = top * self.width + column * height + row - top;
            let mut bytes = vec![0; run * Self::ELEMENT.bytes];
            self.spool.seek(SeekFrom::Start((start * Self::ELEMENT.bytes) as u64))?;
            self.spool.read_exact(&mut bytes)?;
            Self::ELEMENT.decode(&bytes, &mut values[count..]);
            count += run;
            self.given += run;
        }
        Ok(count)
    }
}
