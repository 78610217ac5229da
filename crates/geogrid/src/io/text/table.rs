use std::cell::OnceCell;

use super::number::{DecimalMark, Reading, is_number, not_a_number, parse_with, reading};
use crate::LengthUnit;
use crate::error::{Result, invalid, quoted};
use crate::io::unit_in_name::Measured;
use crate::io::{Column, MAX_COLUMNS};

/// Rows of fields, kept as text until it is known which columns matter and what they hold.
pub(crate) struct Table {
    pub format: &'static str,
    pub title: String,
    pub names: Vec<String>,
    /// The unit of each column, if the file has a row for them.
    pub units: Vec<String>,
    /// Whether the names come from the file.
    pub has_header: bool,
    /// The decimal mark that the user gave.
    pub decimal: Option<DecimalMark>,
    /// Whether the separator suggests a country where `1.234` is over a thousand.
    pub doubts_point: bool,
    text: String,
    ends: Vec<u32>,
    lines: Vec<u32>,
    shared_mark: OnceCell<Option<DecimalMark>>,
}

impl Table {
    pub fn new(format: &'static str, title: String, names: Vec<String>) -> Result<Self> {
        check_columns(names.len())?;
        Ok(Self {
            format,
            title,
            names,
            units: Vec::new(),
            has_header: true,
            decimal: None,
            doubts_point: false,
            text: String::new(),
            ends: vec![0],
            lines: Vec::new(),
            shared_mark: OnceCell::new(),
        })
    }

    /// Adds a row, which must have a field for each column and nothing beyond.
    pub fn push(&mut self, line: usize, fields: &[impl AsRef<str>]) -> Result<()> {
        let width = self.names.len();
        if !fills(fields, width) {
            let found = fields.len();
            return Err(invalid!("the row has {found} fields, but the table has {width} columns")
                .at_line(line));
        }
        let too_large = |_| invalid!("the table is too large");
        for field in &fields[..width] {
            self.text += field.as_ref();
            self.ends.push(self.text.len().try_into().map_err(too_large)?);
        }
        self.lines.push(line.try_into().map_err(too_large)?);
        Ok(())
    }

    pub fn row_count(&self) -> usize {
        self.lines.len()
    }

    pub fn require_rows(&self) -> Result<()> {
        if self.lines.is_empty() { Err(invalid!("there are no rows of data")) } else { Ok(()) }
    }

    pub fn line(&self, row: usize) -> usize {
        self.lines[row] as usize
    }

    pub fn field(&self, row: usize, column: usize) -> &str {
        let index = row * self.names.len() + column;
        &self.text[self.ends[index] as usize..self.ends[index + 1] as usize]
    }

    pub fn fields(&self, column: usize) -> impl Iterator<Item = &str> {
        (0..self.row_count()).map(move |row| self.field(row, column))
    }

    /// The index of a column that the user may have given.
    pub fn given(&self, column: &Option<Column>) -> Result<Option<usize>> {
        column.as_ref().map(|column| column.find(&self.names)).transpose()
    }

    /// The unit of length that the row of units or the column's name gives.
    pub fn unit(&self, column: usize) -> Option<LengthUnit> {
        self.measured(column).map(|measured| measured.unit)
    }

    pub fn measured(&self, column: usize) -> Option<Measured> {
        self.units
            .get(column)
            .into_iter()
            .chain([&self.names[column]])
            .find_map(|text| Measured::of(text))
    }

    /// Three numbers for each row, with NaN for a column that is not there.
    pub fn triples(&self, columns: [Option<usize>; 3]) -> Result<Vec<[f64; 3]>> {
        let mut triples = vec![[f64::NAN; 3]; self.row_count()];
        for (axis, column) in columns.into_iter().enumerate() {
            let numbers =
                column.map(|column| self.numbers(column)).transpose()?.unwrap_or_default();
            triples.iter_mut().zip(numbers).for_each(|(triple, number)| triple[axis] = number);
        }
        Ok(triples)
    }

    pub fn is_blank(&self, column: usize) -> bool {
        self.fields(column).all(str::is_empty)
    }

    /// Whether a column holds words and no number.
    pub fn is_text(&self, column: usize) -> bool {
        let is_word = |field: &str| !field.is_empty() && matches!(reading(field), Reading::Word);
        !self.fields(column).any(is_number) && self.fields(column).any(is_word)
    }

    /// Each field's number: NaN if it is empty, and `None` if it is a word.
    pub fn numbers_or_words(&self, column: usize) -> Result<Vec<Option<f64>>> {
        let mark = self.decimal_mark(column)?;
        let parse =
            |field: &str| if field.is_empty() { Some(f64::NAN) } else { parse_with(field, mark) };
        Ok(self.fields(column).map(parse).collect())
    }

    /// Each field's number, or NaN if it is empty.
    pub fn numbers(&self, column: usize) -> Result<Vec<f64>> {
        let word = |row: usize| {
            let error = not_a_number(self.field(row, column));
            invalid!("{error} (column {})", quoted(&self.names[column])).at_line(self.line(row))
        };
        let numbers = self.numbers_or_words(column)?.into_iter().enumerate();
        numbers.map(|(row, number)| number.ok_or_else(|| word(row))).collect()
    }

    /// The mark that the user gave, that the column shows, or that all other columns show.
    fn decimal_mark(&self, column: usize) -> Result<DecimalMark> {
        if let Some(mark) = self.decimal.or_else(|| self.shown_mark(column)) {
            return Ok(mark);
        }
        let doubtful = |field: &str| {
            (field.contains(',') || field.contains('.'))
                && matches!(reading(field), Reading::Ambiguous)
        };
        let Some(row) = self.fields(column).position(doubtful) else {
            return Ok(DecimalMark::Point);
        };
        let shared = self.shared_mark.get_or_init(|| {
            let mut shown = (0..self.names.len()).filter_map(|column| self.shown_mark(column));
            shown.next().filter(|&first| shown.all(|mark| mark == first))
        });
        let field = self.field(row, column);
        shared.or((!self.doubts_point && !field.contains(',')).then_some(DecimalMark::Point)).ok_or_else(|| {
            invalid!(
                "{} could have decimals or thousands: set the `decimal` option to `point` or `comma`",
                quoted(field)
            )
            .at_line(self.line(row))
        })
    }

    fn shown_mark(&self, column: usize) -> Option<DecimalMark> {
        self.fields(column).filter(|field| field.contains(['.', ','])).find_map(|field| {
            match reading(field) {
                Reading::Only(mark, _) => Some(mark),
                _ => None,
            }
        })
    }
}

/// Whether the fields make a row of `width` columns, perhaps with empty ones after it.
pub(crate) fn fills(fields: &[impl AsRef<str>], width: usize) -> bool {
    fields.get(width..).is_some_and(|extra| extra.iter().all(|field| field.as_ref().is_empty()))
}

pub(crate) fn check_columns(count: usize) -> Result<()> {
    if (1..=MAX_COLUMNS).contains(&count) {
        return Ok(());
    }
    Err(invalid!(
        "{count} columns are impossible: a file needs one, and the limit is {MAX_COLUMNS}"
    ))
}
