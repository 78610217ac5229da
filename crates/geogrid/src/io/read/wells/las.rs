//! Well logs in LAS 1.2 and 2.0, as a table with a row for each depth.

use std::borrow::Cow;

use crate::error::{Result, invalid, quoted};
use crate::io::DecimalMark;
use crate::io::role::Role;
use crate::io::text::delimited::split;
use crate::io::text::number::parse_plain;
use crate::io::text::table::Table;

pub(super) const FORMAT: &str = "LAS";

/// The items of the header that may place the collar, the likeliest first.
const COLLAR_ITEMS: [(&str, &[&str]); 3] = [
    ("x", &["X", "XCOORD", "XWELL", "X_COORD", "EASTING", "EAST", "UTME"]),
    ("y", &["Y", "YCOORD", "YWELL", "Y_COORD", "NORTHING", "NORTH", "UTMN"]),
    ("collar", &["EREF", "EKB", "KB", "EDF", "ELEV", "EGL", "GL"]),
];

/// A line of the header: `MNEMONIC.UNIT  VALUE : DESCRIPTION`.
struct Item<'a> {
    section: u8,
    mnemonic: &'a str,
    unit: &'a str,
    value: &'a str,
    description: &'a str,
}

impl<'a> Item<'a> {
    fn parse(section: u8, line: &'a str) -> Option<Self> {
        let (mnemonic, rest) = line.split_once('.')?;
        let (rest, description) = rest.rsplit_once(':').unwrap_or((rest, ""));
        let (unit, value) = rest.split_once(char::is_whitespace).unwrap_or((rest, ""));
        Some(Self {
            section,
            mnemonic: mnemonic.trim(),
            unit,
            value: value.trim(),
            description: description.trim(),
        })
    }
}

fn number(text: &str) -> Option<f64> {
    parse_plain(text.as_bytes()).or_else(|| parse_plain(text.replace(',', ".").as_bytes()))
}

/// Whether a file's first line that is no comment starts a section.
pub(in crate::io::read) fn starts(line: &str) -> bool {
    line.strip_prefix('~').is_some_and(|title| title.trim_start().starts_with(char::is_alphabetic))
}

pub(in crate::io::read) fn read(text: &str) -> Result<Table> {
    let lines = (1..).zip(text.lines().map(str::trim));
    let mut lines = lines.filter(|(_, line)| !line.is_empty() && !line.starts_with('#'));
    let (items, has_data) = header(&mut lines)?;
    let item = |mnemonic: &str| {
        items
            .iter()
            .find(|item| item.section != b'C' && item.mnemonic.eq_ignore_ascii_case(mnemonic))
    };
    let version = item("VERS").and_then(|item| number(item.value)).unwrap_or(2.0);
    if version >= 3.0 {
        return Err(invalid!("LAS {version} cannot be read: export the log as LAS 2.0"));
    }
    if !has_data {
        return Err(invalid!("there is no section `~ASCII` of data"));
    }
    let curves: Vec<_> = items.iter().filter(|item| item.section == b'C').collect();
    let index = curves.first().ok_or_else(|| invalid!("there is no section `~Curve`"))?;
    if index.mnemonic.to_uppercase().contains("TIM") {
        return Err(invalid!("the log runs in time ({}), not in depth", quoted(index.mnemonic)));
    }
    let mut columns: Vec<_> =
        curves.iter().map(|curve| (curve.mnemonic.to_owned(), curve.unit)).collect();
    if index.unit.is_empty() {
        columns[0].1 = item("STRT").map_or("", |item| item.unit);
    }

    // Version 1.2 has most values after the colon, though some of its writers put a label there.
    let value_of = |item: &Item<'_>| -> String {
        let label = item.description.to_uppercase();
        let is_label = label.is_empty()
            || label.starts_with(&item.mnemonic.to_uppercase())
                && !label.contains(char::is_numeric)
                && !item.value.eq_ignore_ascii_case(item.mnemonic);
        let is_swapped = version < 2.0 && item.section == b'W' && !is_label;
        if is_swapped { item.description } else { item.value }.to_owned()
    };
    let well =
        ["WELL", "UWI"].into_iter().filter_map(item).map(value_of).find(|name| !name.is_empty());
    let mut constants = Vec::new();
    let curve_names: Vec<_> = columns.iter().map(|(name, _)| name.clone()).collect();
    if let Some(well) = well.clone().filter(|_| Role::Well.find_one(&curve_names).is_none()) {
        columns.push(("well".to_owned(), ""));
        constants.push(well);
    }
    for (name, mnemonics) in
        COLLAR_ITEMS.into_iter().filter(|_| Role::X.find_one(&curve_names).is_none())
    {
        let numeric = |item: &&Item<'_>| number(&value_of(item)).is_some();
        if let Some(found) = mnemonics.iter().filter_map(|mnemonic| item(mnemonic)).find(numeric) {
            columns.push((name.to_owned(), found.unit));
            constants.push(value_of(found));
        }
    }
    let (names, units): (Vec<_>, Vec<_>) =
        columns.into_iter().map(|(name, unit)| (name, unit.to_owned())).unzip();
    let mut table = Table::new(FORMAT, well.unwrap_or_default(), names)?;
    table.units = units;
    table.decimal = Some(DecimalMark::Point);

    let null = item("NULL").and_then(|item| number(item.value));
    let is_wrapped = item("WRAP").is_some_and(|item| item.value.eq_ignore_ascii_case("YES"));
    let mut row = Vec::new();
    for (line, text) in lines.take_while(|(_, text)| !text.starts_with('~')) {
        let is_null = |field: &str| null.is_some() && number(field) == null;
        let cleaned = |field| if is_null(field) { "".into() } else { with_point(field) };
        row.extend(fields(text).into_iter().flat_map(unglued).map(cleaned));
        if row.len() == curves.len() {
            row.extend(constants.iter().map(|constant| with_point(constant)));
            table.push(line, &row)?;
            row.clear();
        } else if row.len() > curves.len() || !is_wrapped {
            return Err(invalid!(
                "the row has {} values, but there are {} curves",
                row.len(),
                curves.len()
            )
            .at_line(line));
        }
    }
    if row.is_empty() { Ok(table) } else { Err(invalid!("the last row is cut short")) }
}

/// Some surveys publish logs with commas between the values, where the standard has blanks.
fn fields(line: &str) -> Vec<&str> {
    let by_blanks = split(line, ' ');
    let parts_values = |field: &&str| {
        field.contains(',') && field.contains(char::is_numeric) && number(field).is_none()
            || field.ends_with(',')
    };
    if by_blanks.first().is_some_and(parts_values) { split(line, ',') } else { by_blanks }
}

/// Logs do not group thousands, so a comma in a number is its decimal mark.
fn with_point(field: &str) -> Cow<'_, str> {
    match field.contains(',') && number(field).is_some() {
        true => field.replace(',', ".").into(),
        false => field.into(),
    }
}

/// Columns of fixed width leave no blank before a long negative number, as in `2.5-999.25`.
fn unglued(field: &str) -> Vec<&str> {
    let follows_digit =
        |&(place, _): &(usize, &str)| field[..place].ends_with(|c: char| c.is_ascii_digit());
    let starts: Vec<_> =
        field.match_indices('-').filter(follows_digit).map(|(place, _)| place).collect();
    let bounds = [&[0][..], &starts, &[field.len()]].concat();
    let parts: Vec<_> = bounds.windows(2).map(|ends| &field[ends[0]..ends[1]]).collect();
    // A date has no points.
    if parts.iter().all(|part| part.contains('.')) { parts } else { vec![field] }
}

/// The items up to the section of data, and whether there is one.
fn header<'a>(lines: &mut impl Iterator<Item = (usize, &'a str)>) -> Result<(Vec<Item<'a>>, bool)> {
    let mut items = Vec::new();
    let mut section = 0;
    for (number, line) in lines {
        match line.strip_prefix('~').and_then(|title| title.trim_start().bytes().next()) {
            Some(b'A' | b'a') => return Ok((items, true)),
            Some(letter) => section = letter.to_ascii_uppercase(),
            None if section == b'C' => {
                let unnamed = || invalid!("a curve needs a dot after its name").at_line(number);
                items.push(Item::parse(section, line).ok_or_else(unnamed)?);
            }
            None if b"VWP".contains(&section) => items.extend(Item::parse(section, line)),
            None => {}
        }
    }
    Ok((items, false))
}
