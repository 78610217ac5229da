//! ESRI's ASCII rasters. The first row is the northern one.

use std::collections::BTreeMap;

use super::header::{AxisOrder, GridFile, Header};
use crate::error::{Result, invalid, quoted};
use crate::io::DecimalMark;
use crate::io::text::number::{parse_plain, parse_with};
use crate::io::text::scanner::Scanner;
use crate::{Geometry, Size};

const KEYS: [&str; 10] = [
    "ncols",
    "nrows",
    "xllcorner",
    "yllcorner",
    "xllcenter",
    "yllcenter",
    "cellsize",
    "dx",
    "dy",
    "nodata_value",
];

/// A line of the header, as its key in lower case and the rest.
fn entry(line: &str) -> Option<(&'static str, &str)> {
    let (word, rest) = line.split_once([' ', '\t'])?;
    Some((KEYS.into_iter().find(|key| key.eq_ignore_ascii_case(word))?, rest.trim()))
}

fn number(text: &str) -> Option<f64> {
    parse_plain(text.as_bytes()).or_else(|| parse_with(text, DecimalMark::Comma))
}

pub(super) fn starts(line: &str) -> bool {
    entry(line).is_some_and(|(key, rest)| KEYS[..2].contains(&key) && number(rest).is_some())
}

pub(super) fn open(mut scanner: Scanner) -> Result<GridFile> {
    let mut entries = BTreeMap::new();
    while let Some(line) = scanner.peek()? {
        let Some((key, text)) = entry(&line) else { break };
        scanner.line()?;
        let wrong = || {
            invalid!("{key} is {}, not a number", quoted(text)).at_line(scanner.place().line - 1)
        };
        entries.insert(key, number(text).ok_or_else(wrong)?);
    }
    let either = |first: &str, second: &str| {
        let found = entries.get(first).or(entries.get(second)).copied();
        found.ok_or_else(|| invalid!("the header lacks `{first}`"))
    };
    let count = |key: &str| {
        let count = either(key, key)?;
        if count.fract() == 0.0 {
            Ok(count as usize)
        } else {
            Err(invalid!("{key} is {count}, not a count"))
        }
    };
    let size = Size::new(count("ncols")?, count("nrows")?, 1)?;
    let cell = [either("cellsize", "dx")?, either("cellsize", "dy")?, 1.0];
    let centre = |corner: &str, centre: &str, length: f64| {
        either(corner, centre)
            .map(|given| if entries.contains_key(corner) { given + length / 2.0 } else { given })
    };
    let first_centre = [
        centre("xllcorner", "xllcenter", cell[0])?,
        centre("yllcorner", "yllcenter", cell[1])?,
        0.5,
    ];
    let header = Header {
        order: AxisOrder::NORTH_FIRST,
        declared_missing: entries.get("nodata_value").copied(),
        is_map: true,
        ..Header::of_arrays("ESRI ASCII", "", vec!["value".to_owned()])
    };
    let header = header.with_geometry(Geometry::new(size, cell, first_centre)?);
    Ok(GridFile { header, numbers: scanner.into_numbers(1)? })
}
