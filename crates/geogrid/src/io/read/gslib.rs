//! The headers that go by the name of GSLIB.

use super::header::{AxisOrder, Header};
use crate::error::{Result, invalid, quoted};
use crate::io::note::Note;
use crate::io::text::delimited::split;
use crate::io::text::number::{DecimalMark, is_number, parse_plain, parse_with};
use crate::io::text::scanner::Scanner;
use crate::io::text::table::{Table, check_columns, fills};
use crate::{Geometry, Size};

/// Reads the header, or gives `None` if the file is in none of the dialects.
pub(super) fn header(scanner: &mut Scanner, given: Option<Size>) -> Result<Option<Header>> {
    let start = scanner.place();
    if let Some(header) = commented(scanner)? {
        return Ok(Some(header));
    }
    scanner.go_back(start);
    let title = line(scanner)?;
    let title_was_blank = scanner.place().line > 2;
    if let Some(header) = titled(scanner, &title, given)? {
        return Ok(Some(header));
    }
    scanner.go_back(start);
    if title_was_blank { titled(scanner, "", given) } else { Ok(None) }
}

/// Reads the rows after the header as a table.
pub(super) fn table(header: Header, scanner: Scanner) -> Result<Table> {
    let width = header.columns.len();
    let mut table = Table::new(header.format, header.title, header.columns)?;
    let first_line = scanner.place().line;
    for (text, line) in scanner.into_text()?.lines().zip(first_line..) {
        let mut fields = split(text, ' ');
        fields.iter_mut().for_each(|field| *field = field.trim_end_matches([',', ';']));
        fields.retain(|field| !field.is_empty());
        if fields.first().is_none_or(|first| first.starts_with('#')) {
            continue;
        }
        if width == 1 {
            fields.iter().try_for_each(|field| table.push(line, &[field]))?;
            continue;
        }
        if fields.len() != width {
            let mut others = ['\t', ';', ','].into_iter().map(|separator| split(text, separator));
            fields = others.find(|fields| fills(fields, width)).unwrap_or(fields);
        }
        table.push(line, &fields)?;
    }
    Ok(table)
}

/// The dialects that start with a title: the classic one and all its extensions.
fn titled(scanner: &mut Scanner, title: &str, given: Option<Size>) -> Result<Option<Header>> {
    let (title, note) = Note::split(title);
    let mut header = Header { format: "GSLIB", title, note, ..Header::default() };
    let mut counts = line(scanner)?;
    let is_gslibio = counts.eq_ignore_ascii_case("grid");
    if is_gslibio {
        let geometry = geometry_lines(scanner)?.ok_or_else(|| {
            invalid!("`grid` must be followed by lines for the size, the origin and the spacing")
        })?;
        header = Header { format: "GslibIO", ..header }.with_geometry(geometry);
        counts = line(scanner)?;
    }
    let counts_line = scanner.place().line - 1;
    let numbers = leading_numbers(&counts);
    let Some(width) = numbers.first().and_then(|&first| count(first)) else { return Ok(None) };
    let title_size = size_in_title(&header.title, given);
    let is_marked = is_gslibio || title_size.is_some() && numbers.len() == 1;
    let next = scanner.peek()?.unwrap_or_default();
    let is_keyword = header.title.starts_with(char::is_alphabetic) && !header.title.contains(' ');
    if is_keyword && !is_marked && is_eclipse_data(&next)
        || !names_follow(&counts, &next, is_marked)
    {
        return Ok(None);
    }
    check_columns(width).map_err(|error| error.at_line(counts_line))?;
    if numbers.len() > 1 {
        header = with_counts(header, &numbers[1..]).map_err(|error| error.at_line(counts_line))?;
    } else if let Some((format, title, numbers)) = title_size.filter(|_| !is_gslibio) {
        header = with_first_line(Header { format, title, ..header }, &numbers)
            .map_err(|error| error.at_line(1))?;
    }
    for found in 0..width {
        let name = line(scanner)?;
        if name.is_empty()
            || words(&name).count() == width && width > 1 && words(&name).all(is_number)
        {
            let error = invalid!("the header announces {width} variables, but names {found}");
            return Err(error.at_line(counts_line));
        }
        // Petrel follows each name with these.
        header.columns.push(
            name.strip_suffix("unit1 scale1").map_or(name.as_str(), str::trim_end).to_owned(),
        );
    }
    Ok(Some(header))
}

/// Whether `counts` and `next` are a header's second line and first name, and not rows of a table.
fn names_follow(counts: &str, next: &str, is_marked: bool) -> bool {
    let numbers = leading_numbers(counts).len();
    let length = words(counts).count();
    let alike = length == words(next).count();
    let starts_as_name = words(next).next().is_some_and(|word| !is_number(word));
    match numbers {
        _ if is_marked => true,
        // A blank in a later field, as in `1,2,fine sand`, hides the numbers from `words`.
        _ if next.split_once(',').is_some_and(|(first, _)| is_number(first)) => false,
        1 => starts_as_name && (length == 1 || !words(counts).skip(1).any(is_number)),
        _ if numbers < length => false,
        10.. => !alike || !words(next).any(is_number),
        _ => starts_as_name && (!alike || !words(next).any(is_number)),
    }
}

/// Whether a line holds only numbers, with a repeat or a closing slash among them or several in all.
fn is_eclipse_data(line: &str) -> bool {
    let data = line.split('/').next().unwrap_or_default();
    let are_numbers = data
        .split_whitespace()
        .flat_map(|word| word.split('*'))
        .all(|part| part.is_empty() || is_number(part));
    are_numbers && (line.contains(['/', '*']) || data.split_whitespace().count() > 1)
}

/// Applies what follows the variable count: `nx ny nz [xmn ymn zmn xsiz ysiz zsiz] [nreal]`.
fn with_counts(mut header: Header, numbers: &[f64]) -> Result<Header> {
    let (geometry, stacked) = match *numbers {
        [_, _] | [_, _, _] => (None, None),
        [_, _, _, stacked] => (None, Some(stacked)),
        [_, _, _, x, y, z, dx, dy, dz, ref stacked @ ..] if stacked.len() < 2 => {
            (Some(([dx, dy, dz], [x, y, z])), stacked.first().copied())
        }
        _ => {
            return Err(invalid!(
                "expected `nvar [nx ny nz [xmn ymn zmn xsiz ysiz zsiz] [nreal]]`"
            ));
        }
    };
    let size = size_of(&numbers[..numbers.len().min(3)])?;
    header.size = Some(size);
    header.geometry =
        geometry.map(|(cell, centre)| Geometry::new(size, cell, centre)).transpose()?;
    let whole = |stacked| {
        count(stacked)
            .filter(|&n| n > 0)
            .ok_or_else(|| invalid!("{stacked} is no number of realizations"))
    };
    header.stacked = stacked.map(whole).transpose()?;
    Ok(header)
}

/// The dialect, the title proper and the numbers of a title that holds a size.
fn size_in_title(title: &str, given: Option<Size>) -> Option<(&'static str, String, Vec<f64>)> {
    if let Some((name, axes)) = size_in_brackets(title) {
        return Some(("SGeMS export", name.to_owned(), axes));
    }
    let numbers = leading_numbers(title);
    let is_bare = numbers.len() == words(title).count();
    // Numbers among words may be a date, so a size from the user overrules them.
    let fits = matches!(numbers.len(), 3 | 6 | 9) && (is_bare || given.is_none())
        || numbers.len() == 2 && is_bare;
    if fits && numbers.iter().take(3).all(|number| number.fract() == 0.0) {
        return Some((
            "GSLIB, size on line 1",
            if is_bare { "" } else { title }.to_owned(),
            numbers,
        ));
    }
    None
}

/// The name and the cell counts in SGeMS's `name (4x3x2)`.
fn size_in_brackets(title: &str) -> Option<(&str, Vec<f64>)> {
    let (name, size) = title.strip_suffix(')')?.rsplit_once('(')?;
    let axes: Option<Vec<f64>> =
        size.split(['x', 'X', '×']).map(|n| Some(n.trim().parse::<u64>().ok()? as f64)).collect();
    Some((name.trim(), axes.filter(|axes| matches!(axes.len(), 2 | 3))?))
}

/// Applies `nx ny nz [sx sy sz [ox oy oz]]`.
fn with_first_line(header: Header, numbers: &[f64]) -> Result<Header> {
    let size = size_of(&numbers[..numbers.len().min(3)])?;
    let Some(cell) = numbers.get(3..6) else { return Ok(Header { size: Some(size), ..header }) };
    Ok(header.with_geometry(Geometry::from_corner(
        size,
        padded(cell, 1.0),
        padded(&numbers[6..], 0.0),
    )?))
}

/// The dialects that start with `#` comments: geone's, and GslibIO's old one.
fn commented(scanner: &mut Scanner) -> Result<Option<Header>> {
    let mut comments = Vec::new();
    while scanner.peek()?.is_some_and(|next| next.starts_with('#')) {
        comments.push(line(scanner)?.trim_start_matches(['#', ' ', '\t']).to_owned());
    }
    let setting = |key: &str| {
        comments.iter().find_map(|comment| {
            let (first, rest) = comment.split_once([' ', '\t'])?;
            first.eq_ignore_ascii_case(key).then(|| rest.trim())
        })
    };
    let triple = |letter: char, default: f64| -> Result<[f64; 3]> {
        let mut triple = [default; 3];
        for (number, key) in
            triple.iter_mut().zip(['X', 'Y', 'Z'].map(|axis| format!("{letter}{axis}")))
        {
            if let Some(text) = setting(&key) {
                *number = *leading_numbers(text)
                    .first()
                    .ok_or_else(|| invalid!("{key} is {}, not a number", quoted(text)))?;
            }
        }
        Ok(triple)
    };
    let Some(first) = comments.first() else { return Ok(None) };
    let mut header = Header { title: first.clone(), ..Header::default() };
    if setting("NX").is_some_and(|text| !leading_numbers(text).is_empty()) {
        let geometry = Geometry::from_corner(
            size_of(&triple('N', 1.0)?)?,
            triple('S', 1.0)?,
            triple('O', 0.0)?,
        )?;
        let order = setting("SORTING").map(sorting).transpose()?.unwrap_or_default();
        header = Header { format: "geone", order, ..header }.with_geometry(geometry);
    } else {
        // A table of numbers under a comment starts the same way, but has no names after three rows.
        let start = scanner.place();
        let after = (0..4).map(|_| line(scanner)).collect::<Result<Vec<_>>>()?;
        scanner.go_back(start);
        if after[3].is_empty() || words(&after[3]).any(is_number) {
            return Ok(None);
        }
        let Some(geometry) = geometry_lines(scanner)? else { return Ok(None) };
        header = Header { format: "GslibIO, old", ..header }.with_geometry(geometry);
    }
    header.columns = words(&line(scanner)?).map(str::to_owned).collect();
    if header.columns.iter().all(|name| is_number(name)) {
        return Err(
            invalid!("expected the names of the variables").at_line(scanner.place().line - 1)
        );
    }
    check_columns(header.columns.len())?;
    Ok(Some(header))
}

/// Reads geone's `+X-Y+Z`.
fn sorting(text: &str) -> Result<AxisOrder> {
    let wrong =
        || invalid!("SORTING is {}, but must give each axis a sign, as +X-Y+Z does", quoted(text));
    let mut letters = text.replace(' ', "").to_ascii_uppercase().into_bytes();
    if letters.len() == 4 {
        letters.extend(b"+Z");
    }
    let ([_, _, _], []) = letters.as_chunks::<2>() else { return Err(wrong()) };
    let mut order = AxisOrder::default();
    for (rank, pair) in letters.chunks(2).enumerate() {
        let [sign @ (b'+' | b'-'), letter @ b'X'..=b'Z'] = *pair else { return Err(wrong()) };
        order.axes[rank] = usize::from(letter - b'X');
        order.reversed[order.axes[rank]] = sign == b'-';
    }
    if (0..3).all(|axis| order.axes.contains(&axis)) { Ok(order) } else { Err(wrong()) }
}

/// Reads GslibIO's lines of size, corner and spacing, each of two or three numbers.
fn geometry_lines(scanner: &mut Scanner) -> Result<Option<Geometry>> {
    let size = leading_numbers(&line(scanner)?);
    let size_line = scanner.place().line - 1;
    let corner = leading_numbers(&line(scanner)?);
    let cell = leading_numbers(&line(scanner)?);
    if !matches!(size.len(), 2 | 3) || corner.len() != size.len() || cell.len() != size.len() {
        return Ok(None);
    }
    let size = size_of(&size).map_err(|error| error.at_line(size_line))?;
    Geometry::from_corner(size, padded(&cell, 1.0), padded(&corner, 0.0)).map(Some)
}

/// The next line, without a spreadsheet's padding and quotes. It is empty at the end of the file.
fn line(scanner: &mut Scanner) -> Result<String> {
    while let Some(line) = scanner.line()? {
        let line = line.trim_end_matches([',', ';', '\t', ' ']);
        if !line.is_empty() {
            let inside = line.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
            return Ok(inside
                .filter(|text| !text.is_empty() && !text.contains('"'))
                .unwrap_or(line)
                .to_owned());
        }
    }
    Ok(String::new())
}

/// Commas part words, unless blanks or semicolons do: then they may be decimal marks.
fn words(line: &str) -> impl Iterator<Item = &str> {
    let commas_part = !line.contains([' ', '\t', ';']);
    let words = line.split(move |c: char| c.is_whitespace() || c == ';' || commas_part && c == ',');
    words.map(|word| word.trim_matches([',', '"'])).filter(|word| !word.is_empty())
}

fn leading_numbers(line: &str) -> Vec<f64> {
    let number =
        |word: &str| parse_plain(word.as_bytes()).or_else(|| parse_with(word, DecimalMark::Comma));
    words(line).map_while(|word| number(word).filter(|number| number.is_finite())).collect()
}

fn count(number: f64) -> Option<usize> {
    (number >= 0.0 && number.fract() == 0.0).then_some(number as usize)
}

fn size_of(numbers: &[f64]) -> Result<Size> {
    match padded(numbers, 1.0).map(count) {
        [Some(nx), Some(ny), Some(nz)] => Size::new(nx, ny, nz),
        _ => Err(invalid!("{numbers:?} is not a grid's size")),
    }
}

fn padded(numbers: &[f64], default: f64) -> [f64; 3] {
    [0, 1, 2].map(|axis| numbers.get(axis).copied().unwrap_or(default))
}
