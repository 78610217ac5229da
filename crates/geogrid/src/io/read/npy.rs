//! NumPy's `.npy` arrays.

use std::io::Read;

use super::header::{AxisOrder, GridFile, Header};
use super::numbers::Binary;
use crate::error::{Result, invalid, quoted};
use crate::io::column::realization_name;
use crate::io::element::{Class, Element};
use crate::io::origin::split_shape;
use crate::io::source::Bytes;
use crate::io::text::table::check_columns;

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";

pub(super) fn open(mut bytes: Bytes) -> Result<GridFile> {
    let damaged = || invalid!("the .npy header is damaged or cut short");
    let (start, length) = match bytes.head[MAGIC.len()..] {
        [1, _, a, b, ..] | [2 | 3, _, a, b, 0, 0, ..] => (
            if bytes.head[MAGIC.len()] == 1 { 10 } else { 12 },
            usize::from(u16::from_le_bytes([a, b])),
        ),
        _ => return Err(damaged()),
    };
    let mut text = Vec::new();
    (&mut bytes.reader).take((start + length) as u64).read_to_end(&mut text)?;
    let text = String::from_utf8_lossy(text.get(start..start + length).ok_or_else(damaged)?)
        .replace('"', "'");
    let entry = |key: &str| {
        Some(text.split_once(&format!("'{key}'"))?.1.trim_start().strip_prefix(':')?.trim_start())
    };

    let element = element(entry("descr").ok_or_else(damaged)?)?;
    let fortran_order = entry("fortran_order").ok_or_else(damaged)?.starts_with("True");
    let shape = entry("shape").and_then(shape).ok_or_else(damaged)?;
    let (stacked, size) = split_shape(&shape)?;
    let mut header = Header::of_arrays("NumPy", "", vec!["value".to_owned()]);
    header.size = Some(size);
    header.stacked = Some(stacked);
    header.only_nan_is_missing = true;
    if fortran_order {
        header.order = AxisOrder { axes: [2, 1, 0], ..AxisOrder::default() };
        if stacked > 1 {
            check_columns(stacked)?;
            header.columns = (0..stacked).map(|index| realization_name("value", index)).collect();
            header.by_column = false;
            header.stacked = Some(1);
        }
    }
    Ok(GridFile { header, numbers: Binary::boxed(bytes, element) })
}

fn element(entry: &str) -> Result<Element> {
    let name = entry.strip_prefix('\'').and_then(|rest| rest.split('\'').next()).unwrap_or(entry);
    let (class, bytes) = match *name.trim_start_matches(['<', '>', '|', '=']).as_bytes() {
        [b'b', bytes @ b'1'] | [b'u', bytes @ (b'1' | b'2' | b'4' | b'8')] => {
            (Class::Unsigned, bytes)
        }
        [b'i', bytes @ (b'1' | b'2' | b'4' | b'8')] => (Class::Signed, bytes),
        [b'f', bytes @ (b'2' | b'4' | b'8')] => (Class::Float, bytes),
        _ => {
            return Err(invalid!(
                "the dtype {} cannot be read: save booleans, integers or floats",
                quoted(name)
            ));
        }
    };
    Ok(Element { class, bytes: usize::from(bytes - b'0'), big_endian: name.starts_with('>') })
}

fn shape(entry: &str) -> Option<Vec<usize>> {
    let axes = entry.strip_prefix('(')?.split_once(')')?.0.split(',').map(str::trim);
    // Python 2 wrote an L after each number.
    axes.filter(|axis| !axis.is_empty())
        .map(|axis| axis.trim_end_matches('L').parse().ok())
        .collect()
}
