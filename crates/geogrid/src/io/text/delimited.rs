//! CSV and its kin, as spreadsheets save them.

use super::number::{is_number, parse_plain};
use super::table::Table;
use crate::LengthUnit;
use crate::error::{Result, invalid};
use crate::io::column::plain;
use crate::io::role::{Role, has_coordinates};

/// The rows from which the separator and the header are told.
const LEAD: usize = 60;

/// What may part fields, in the order that settles a tie. The space stands for any run of blanks.
pub(crate) const SEPARATORS: [char; 5] = ['\t', ';', ',', '|', ' '];

struct Row {
    line: usize,
    fields: Vec<String>,
}

impl Row {
    fn filled(&self) -> usize {
        self.fields.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1)
    }

    fn numbers(&self) -> usize {
        self.fields.iter().filter(|field| is_value(field)).count()
    }

    /// A well may be called `#12`, so a lone `#` does not make a comment of a row with numbers.
    fn is_comment(&self) -> bool {
        let first = self.fields[0].as_str();
        first == "#" || first.starts_with("# ") || first.starts_with('#') && self.numbers() < 2
    }

    /// Whether the row is labelled as a spreadsheet's sum of those above.
    fn is_total(&self) -> bool {
        let label = self.fields[0].trim_end_matches(':');
        ["total", "totals", "grand total", "sum"]
            .iter()
            .any(|word| label.eq_ignore_ascii_case(word))
    }

    /// Whether it is a sentence in one cell, as the notes under a table are.
    fn is_note(&self) -> bool {
        const FEWEST_WORDS: usize = 4;
        let mut filled = self.fields.iter().filter(|field| !field.is_empty());
        let is_word = |word: &&str| word.starts_with(char::is_alphabetic);
        let words =
            filled.next().map_or(0, |field| field.split_whitespace().filter(is_word).count());
        words >= FEWEST_WORDS && filled.next().is_none()
    }

    /// Whether it names the columns that place points or intervals.
    fn names_places(&self) -> bool {
        let names_interval = || {
            [Role::Top, Role::Base]
                .iter()
                .all(|role| self.fields.iter().any(|name| role.fits(name)))
        };
        let may_be_data =
            self.numbers() > 0 && !crate::io::role::has_usual_coordinates(&self.fields);
        !may_be_data && (has_coordinates(&self.fields) || names_interval())
    }

    /// Whether it holds only units, as a row under the names may.
    fn is_units(&self) -> bool {
        const OTHERS: [&str; 9] =
            ["", "deg", "degrees", "md", "frac", "fraction", "vv", "api", "unit"];
        let is_unit = |field: &String| {
            let word = plain(field);
            field.starts_with(['[', '('])
                || LengthUnit::spelt(&word).is_some()
                || OTHERS.contains(&word.as_str())
        };
        self.fields.iter().all(is_unit)
    }

    /// The fields as column names. numpy writes a `#` before them.
    fn names(&self) -> Vec<String> {
        let fields = self.fields[..self.filled()].iter().skip(usize::from(self.fields[0] == "#"));
        fields.map(|name| unguarded(name.trim_start_matches("# ")).to_owned()).collect()
    }
}

/// Whether a field is a number, or a word such as `nan` that stands in for one.
fn is_value(field: &str) -> bool {
    is_number(field) || parse_plain(field.as_bytes()).is_some()
}

/// Reads a table, skipping a title, comments, units, empty rows, and the notes beside and under it.
pub(crate) fn read(text: &str) -> Result<Table> {
    let declared =
        text.strip_prefix("sep=").and_then(|rest| rest.chars().next()).filter(char::is_ascii);
    let separator = declared.unwrap_or_else(|| likeliest_separator(text));
    let mut rows = rows(text, separator).skip(usize::from(declared.is_some()));
    let lead: Vec<Row> = rows.by_ref().take(LEAD).collect::<Result<_>>()?;
    let (header, first_data) = find_header(&lead)?;
    let names = match header {
        Some(header) => lead[header].names(),
        None => {
            // The first row of a matrix may end in empty cells.
            let widest = lead[first_data..].iter().map(Row::filled).max().unwrap_or(0);
            vec![String::new(); widest.min(lead[first_data].fields.len())]
        }
    };
    let named = |(index, name): (usize, String)| match name.is_empty() {
        true => format!("column {}", index + 1),
        false => name,
    };
    let above = &lead[..header.unwrap_or(first_data)];
    let title = above.first().map(|row| row.names().join(" ")).unwrap_or_default();
    let format = match separator {
        '\t' => "TSV",
        ' ' => "plain text",
        _ => "CSV",
    };
    let mut table = Table::new(format, title, names.into_iter().enumerate().map(named).collect())?;
    table.has_header = header.is_some();
    table.units = header
        .and_then(|header| lead[header + 1..first_data].first())
        .map_or(Vec::new(), |row| row.fields.clone());
    table.doubts_point = separator == ';';
    let unnamed = table.names.len()..header.map_or(0, |header| lead[header].fields.len());
    let mut closing_total = None;
    let mut notes = Vec::new();
    for row in lead.into_iter().skip(first_data).map(Ok).chain(rows) {
        let mut row = row?;
        if row.is_comment() {
            continue;
        }
        if table.names.len() > 1 && row.is_note() {
            notes.push(row);
            continue;
        }
        // More data follow, so these were rows of the table.
        notes.drain(..).try_for_each(|note| table.push(note.line, &note.fields))?;
        let beside = row.fields.iter_mut().take(unnamed.end).skip(unnamed.start);
        beside.filter(|field| !is_value(field)).for_each(String::clear);
        table.push(row.line, &row.fields)?;
        closing_total = row.is_total().then_some(row.line);
    }
    // A well could have that name too, so the row is not dropped unasked.
    match closing_total {
        Some(line) => Err(invalid!(
            "the last row looks like totals: delete it, or rename it if it holds data"
        )
        .at_line(line)),
        None => Ok(table),
    }
}

/// The row of names, if there is one, and the first row of data.
fn find_header(lead: &[Row]) -> Result<(Option<usize>, usize)> {
    let mut widths: Vec<usize> =
        lead.iter().filter(|row| row.numbers() > 0).map(Row::filled).collect();
    widths.sort_unstable();
    let Some(&usual) = widths.get(widths.len() / 2) else {
        return Err(invalid!("there are no rows of numbers"));
    };
    let is_data = |row: &Row| {
        !row.is_comment() && row.numbers() > 0 && (row.filled() >= usual || row.numbers() > 1)
    };
    let first_data =
        lead.iter().position(is_data).ok_or_else(|| invalid!("there are no rows of numbers"))?;
    // Names may be numbers, as in `x,y,0,1`, so the row that looks like data is a candidate too.
    let named = lead[..=first_data].iter().rposition(Row::names_places);
    let is_wide = |row: &Row| row.names().len() >= usual && row.numbers() == 0;
    let above = &lead[..first_data];
    let wide = || {
        above
            .iter()
            .rposition(|row| is_wide(row) && !row.is_units())
            .or_else(|| above.iter().rposition(is_wide))
    };
    let Some(header) = named.or_else(wide) else { return Ok((None, first_data)) };
    let units = lead.get(header + 1).is_some_and(|row| row.numbers() == 0);
    Ok((Some(header), header + 1 + usize::from(units)))
}

/// The separator that lays bare the most numbers.
fn likeliest_separator(text: &str) -> char {
    let lines: Vec<&str> = text.lines().filter(|line| !line.trim().is_empty()).take(LEAD).collect();
    let score = |&separator: &char| {
        let parts_rows =
            lines.iter().filter(|line| line.contains(separator)).count() * 2 > lines.len();
        (
            lines.iter().map(|line| bare_numbers(line, separator)).sum::<usize>(),
            parts_rows || separator == ' ',
        )
    };
    SEPARATORS.into_iter().rev().max_by_key(score).unwrap_or(',')
}

fn bare_numbers(line: &str, separator: char) -> usize {
    const MOST_FIELDS: usize = 200;
    let fields = |text| split(text, separator).into_iter().take(MOST_FIELDS);
    if separator != ' ' || !line.contains('\t') {
        return fields(line).filter(|field| is_value(field)).count();
    }
    // Between tabs, the 2 of `Well 2` is part of a name.
    let numeric = line.split('\t').filter(|part| fields(part).all(is_value));
    numeric.flat_map(fields).take(MOST_FIELDS).count()
}

/// The fields of one line, which may be in quotes.
pub(crate) fn split(line: &str, separator: char) -> Vec<&str> {
    let blanks = separator == ' ';
    let mut in_quotes = false;
    let fields = line.split(|c: char| {
        in_quotes ^= c == '"';
        !in_quotes && (c == separator || blanks && c == '\t')
    });
    fields.filter(|field| !(blanks && field.is_empty())).map(unquoted).collect()
}

fn unquoted(field: &str) -> &str {
    let field = field.trim();
    field.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).map_or(field, str::trim)
}

/// The characters with which a spreadsheet's formula can start.
pub(crate) const FORMULA_STARTS: [char; 4] = ['=', '+', '-', '@'];

/// A name without the apostrophe that kept a spreadsheet from taking it for a formula.
pub(crate) fn unguarded(name: &str) -> &str {
    name.strip_prefix('\'').filter(|rest| rest.starts_with(FORMULA_STARTS)).unwrap_or(name)
}

/// The rows that hold anything.
fn rows(text: &str, separator: char) -> impl Iterator<Item = Result<Row>> {
    let rows: Box<dyn Iterator<Item = Result<Row>>> = if separator == ' ' {
        Box::new(text.lines().zip(1..).map(|(text, line)| {
            Ok(Row { line, fields: split(text, ' ').into_iter().map(str::to_owned).collect() })
        }))
    } else {
        let mut builder = csv::ReaderBuilder::new();
        builder.delimiter(separator as u8).has_headers(false).flexible(true);
        let mut reader = builder.from_reader(text.as_bytes());
        let mut record = csv::StringRecord::new();
        Box::new(std::iter::from_fn(move || {
            let start = reader.position().clone();
            match reader.read_record(&mut record) {
                Ok(false) => return None,
                Ok(true) => {}
                Err(error) => return Some(Err(invalid!("{error}"))),
            }
            let raw = &text.as_bytes()[start.byte() as usize..reader.position().byte() as usize];
            let line =
                start.line() as usize + raw.iter().take_while(|&&byte| byte == b'\n').count();
            if record.as_slice().contains('\n')
                && raw.iter().filter(|&&byte| byte == b'"').count() % 2 == 1
            {
                return Some(Err(invalid!("a quotation mark is never closed").at_line(line)));
            }
            Some(Ok(Row {
                line,
                fields: record.iter().map(|field| unquoted(field).to_owned()).collect(),
            }))
        }))
    };
    rows.filter(
        |row| !matches!(row, Ok(row) if row.filled() == 0 || row.fields[0].starts_with("```")),
    )
}

#[cfg(test)]
mod tests {
    #[test]
    fn leading_rows_of_missing_values_are_data() {
        let table = super::read(&format!("p0,p1\n{}0.2,0.8\n", "nan,nan\n".repeat(100))).unwrap();
        assert_eq!(table.names, ["p0", "p1"]);
        assert_eq!(table.row_count(), 101);
    }
}
