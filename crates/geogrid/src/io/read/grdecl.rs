//! The cell properties of an Eclipse GRDECL file. Its corner points are not read.

use std::iter::repeat_n;

use super::header::{AxisOrder, GridFile, Header, no_size};
use super::numbers::Listed;
use crate::Size;
use crate::error::{Result, invalid, quoted};
use crate::io::text::number::{not_a_number, parse_plain};
use crate::io::text::table::check_columns;
use crate::io::write::grdecl::{BARE_KEYWORDS, GEOMETRY_KEYWORDS};

/// A keyword and its data, as words with their lines.
struct Record<'a> {
    keyword: &'a str,
    line: usize,
    words: Vec<(usize, &'a str)>,
}

/// Whether the text starts with a keyword on its own line, and has the slash that ends its data.
pub(super) fn recognizes(text: &str) -> bool {
    let mut lines = text.lines().map(uncommented).filter(|line| !line.is_empty());
    let is_keyword = |line: &str| {
        line.len() <= 8
            && line.starts_with(|c: char| c.is_ascii_uppercase())
            && line
                .bytes()
                .all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit() || byte == b'_')
    };
    lines.next().is_some_and(is_keyword) && lines.any(|line| line.ends_with('/'))
}

pub(super) fn open(text: &str, given: Option<Size>) -> Result<GridFile> {
    let records = records(text)?;
    let size_record = records.iter().find(|record| matches!(record.keyword, "SPECGRID" | "DIMENS"));
    let declared = size_record.map(Record::size).transpose()?;
    let size = declared.or(given).ok_or_else(no_size)?;
    let properties: Vec<_> =
        records.iter().filter(|record| !GEOMETRY_KEYWORDS.contains(&record.keyword)).collect();
    let active = records.iter().find(|record| record.keyword == "ACTNUM");
    check_columns(properties.len())?;
    let title = text.lines().next().and_then(|line| line.strip_prefix("--")).unwrap_or_default();
    let mut header = Header::of_arrays(
        "GRDECL",
        title,
        properties.iter().map(|record| record.keyword.to_owned()).collect(),
    );
    if header.note.columns.len() == properties.len() {
        header.columns = header.note.columns.clone();
    }
    header.size = declared;
    header.order = AxisOrder { reversed: [false, false, true], ..AxisOrder::default() };

    let active = active.map_or(Ok(vec![(1.0, size.cell_count())]), |record| record.runs(size))?;
    let properties =
        properties.iter().map(|record| record.runs(size)).collect::<Result<Vec<_>>>()?;
    let expand = |runs: Vec<(f64, usize)>| {
        runs.into_iter().flat_map(|(value, count)| repeat_n(value, count))
    };
    let values = properties.into_iter().flat_map(move |runs| {
        expand(runs)
            .zip(expand(active.clone()))
            .map(|(value, active)| if active == 0.0 { f64::NAN } else { value })
    });
    Ok(GridFile { header, numbers: Box::new(Listed(values)) })
}

impl Record<'_> {
    fn size(&self) -> Result<Size> {
        let axes: Vec<usize> = self.words.iter().map_while(|(_, word)| word.parse().ok()).collect();
        match axes[..] {
            [nx, ny, nz, ..] => Size::new(nx, ny, nz),
            _ => Err(invalid!("{} must give three cell counts", self.keyword)),
        }
        .map_err(|error| error.at_line(self.line))
    }

    /// Each value with its repeat count, as in `12*0.25`.
    fn runs(&self, size: Size) -> Result<Vec<(f64, usize)>> {
        let run = |&(line, word): &(usize, &str)| {
            let (count, value) = word.split_once('*').unwrap_or(("1", word));
            let value =
                if value.is_empty() { Some(f64::NAN) } else { parse_plain(value.as_bytes()) };
            value.zip(count.parse().ok()).ok_or_else(|| not_a_number(word).at_line(line))
        };
        let runs: Vec<(f64, usize)> = self.words.iter().map(run).collect::<Result<_>>()?;
        let found = runs.iter().fold(0usize, |sum, run| sum.saturating_add(run.1));
        size.check_count(found)
            .map_err(|error| invalid!("{}: {error}", quoted(self.keyword)).at_line(self.line))?;
        Ok(runs)
    }
}

fn records(text: &str) -> Result<Vec<Record<'_>>> {
    let mut records = Vec::new();
    let mut open: Option<Record<'_>> = None;
    for (text, line) in text.lines().map(uncommented).zip(1..) {
        let (data, ends) = text.split_once('/').map_or((text, false), |(data, _)| (data, true));
        for word in data.split_whitespace() {
            match &mut open {
                Some(record) if matches!(record.keyword, "COORD" | "ZCORN") => break,
                Some(record) => record.words.push((line, word)),
                None if BARE_KEYWORDS.contains(&word) => {}
                None if word == "INCLUDE" => {
                    return Err(
                        invalid!("INCLUDE is not followed: give the included file").at_line(line)
                    );
                }
                None => open = Some(Record { keyword: word, line, words: Vec::new() }),
            }
        }
        records.extend(open.take_if(|_| ends));
    }
    match open {
        Some(record) => Err(invalid!("the data of {} do not end with `/`", quoted(record.keyword))
            .at_line(record.line)),
        None => Ok(records),
    }
}

fn uncommented(line: &str) -> &str {
    line.split_once("--").map_or(line, |(data, _)| data).trim()
}
