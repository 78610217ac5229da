//! Tables and numbers for a terminal.

use std::fmt;

use serde::Serialize;

/// A table of text, which the terminal and the report both show.
#[derive(Serialize)]
pub(crate) struct Section {
    pub title: &'static str,
    pub head: &'static [&'static str],
    pub rows: Vec<Vec<String>>,
}

/// A figure to four decimals or four digits, and a dash for what is undefined.
pub(crate) fn number(value: impl Into<Option<f64>>) -> String {
    match value.into().filter(|value| !value.is_nan()) {
        None => "-".into(),
        Some(value) if value.abs() < 1.0 => format!("{value:.4}"),
        Some(value) => format!("{value:.*}", 3_usize.saturating_sub(value.abs().log10() as usize)),
    }
}

/// A value in the user's unit, which may be of any magnitude.
pub(crate) fn quantity(value: f64) -> String {
    let is_extreme = value.is_normal() && !(1e-2..1e7).contains(&value.abs());
    if is_extreme { format!("{value:.3e}") } else { number(value) }
}

/// Writes aligned columns, of which those that hold only numbers are set to the right.
pub(crate) fn write_table(
    f: &mut fmt::Formatter<'_>,
    head: &[&str],
    rows: impl IntoIterator<Item = Vec<String>>,
) -> fmt::Result {
    let head = head.iter().map(|&title| title.to_owned()).collect();
    let rows: Vec<Vec<String>> = std::iter::once(head).chain(rows).collect();
    let layout = |column: usize| {
        let is_number =
            |row: &Vec<String>| row[column] == "-" || row[column].parse::<f64>().is_ok();
        let width = rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
        (width, rows[1..].iter().all(is_number))
    };
    let layouts: Vec<_> = (0..rows[0].len()).map(layout).collect();
    for row in &rows {
        let padded = row.iter().zip(&layouts).map(|(text, &(width, is_right))| match is_right {
            true => format!("{text:>width$}"),
            false => format!("{text:width$}"),
        });
        writeln!(f, "{}", padded.collect::<Vec<_>>().join("  ").trim_end())?;
    }
    Ok(())
}
