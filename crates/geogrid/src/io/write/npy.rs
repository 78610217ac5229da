//! NumPy's `.npy` arrays, format version 1.0.

use std::io::{self, Write};

use super::plan::{Cells, Encoder, Plan};
use crate::error::Result;
use crate::io::element::Class;

const BATCH: usize = 1 << 13;

struct Array {
    /// The bytes of each facies index's code.
    elements: Box<[[u8; 8]; 256]>,
    bytes: usize,
}

pub(super) fn npy(plan: &Plan, out: &mut dyn Write) -> Result<Box<dyn Encoder>> {
    const PREAMBLE: &[u8] = b"\x93NUMPY\x01\x00";
    const ALIGNMENT: usize = 64;
    let element = plan.element();
    let order = if element.bytes == 1 { '|' } else { '<' };
    let class = match element.class {
        Class::Unsigned => 'u',
        Class::Signed => 'i',
        Class::Float => 'f',
    };
    let [nz, ny, nx] = plan.geometry.size().shape();
    let series = if plan.series_axis || plan.grid_count() > 1 {
        format!("{}, ", plan.grid_count())
    } else {
        String::new()
    };
    let bytes = element.bytes;
    let header = format!(
        "{{'descr': '{order}{class}{bytes}', 'fortran_order': False, 'shape': ({series}{nz}, {ny}, {nx}), }}"
    );
    let start = PREAMBLE.len() + size_of::<u16>();
    let length = (start + header.len() + 1).next_multiple_of(ALIGNMENT) - start;
    out.write_all(PREAMBLE)?;
    out.write_all(&(length as u16).to_le_bytes())?;
    writeln!(out, "{header:<0$}", length - 1)?;
    let value = |index: usize| plan.codes().get(index).map_or(f64::NAN, |&code| code as f64);
    Ok(Box::new(Array {
        elements: Box::new(std::array::from_fn(|index| element.encode(value(index)))),
        bytes,
    }))
}

impl Array {
    fn write_facies<const N: usize>(&self, out: &mut dyn Write, cells: &[u8]) -> io::Result<()> {
        write_mapped::<_, N>(out, cells, |facies| {
            std::array::from_fn(|byte| self.elements[usize::from(facies)][byte])
        })
    }
}

impl Encoder for Array {
    fn grid(&mut self, out: &mut dyn Write, cells: Cells<'_>) -> io::Result<()> {
        match (cells, self.bytes) {
            (Cells::Values(values), _) => write_values(out, values),
            (Cells::Facies(cells), 1) => self.write_facies::<1>(out, cells),
            (Cells::Facies(cells), 2) => self.write_facies::<2>(out, cells),
            (Cells::Facies(cells), 4) => self.write_facies::<4>(out, cells),
            (Cells::Facies(cells), _) => self.write_facies::<8>(out, cells),
        }
    }
}

/// Writes little-endian doubles.
pub(super) fn write_values(out: &mut dyn Write, values: &[f64]) -> io::Result<()> {
    write_mapped(out, values, f64::to_le_bytes)
}

fn write_mapped<T: Copy, const N: usize>(
    out: &mut dyn Write,
    cells: &[T],
    encode: impl Fn(T) -> [u8; N],
) -> io::Result<()> {
    cells.chunks(BATCH).try_for_each(|batch| {
        out.write_all(batch.iter().map(|&cell| encode(cell)).collect::<Vec<_>>().as_flattened())
    })
}
