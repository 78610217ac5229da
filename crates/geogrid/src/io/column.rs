//! Finding columns by name or number.

use std::{convert::Infallible, fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use crate::LengthUnit;
use crate::error::{Result, invalid, listed, quoted};

/// A column or variable of a file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a column's name, or its number counted from 1")]
pub enum Column {
    /// Its place, counted from 1.
    Number(usize),
    /// Its name. Case, spaces, punctuation and a unit in brackets need not match.
    Name(String),
}

impl FromStr for Column {
    type Err = Infallible;

    fn from_str(text: &str) -> Result<Self, Infallible> {
        Ok(text.trim().parse().map_or_else(|_| Self::Name(text.trim().to_owned()), Self::Number))
    }
}

impl fmt::Display for Column {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Name(name) => name.fmt(f),
        }
    }
}

impl Column {
    /// The column's index among `names`.
    pub(crate) fn find(&self, names: &[String]) -> Result<usize> {
        let found = match self {
            Self::Number(number) => number.checked_sub(1).filter(|&index| index < names.len()),
            Self::Name(name) => match only(names, |other| other == name)? {
                None => only(names, |other| plain(other) == plain(name))?,
                exact => exact,
            },
        };
        found.ok_or_else(|| {
            let wanted = quoted(&self.to_string());
            let count = names.len();
            invalid!("there is no column {wanted}: columns 1 to {count} are {}", listed(names))
        })
    }
}

/// A name in lower case, without punctuation or a closing unit of length in brackets.
pub(crate) fn plain(name: &str) -> String {
    let is_unit =
        |word: &str| LengthUnit::spelt(word).is_some() || ["km", "deg", "degrees"].contains(&word);
    let letters = |text: &str| -> String {
        text.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
    };
    match name.rsplit_once(['(', '[', '（']) {
        Some((stem, unit)) if is_unit(&letters(unit)) => letters(stem),
        _ => letters(name),
    }
}

pub(super) fn only(names: &[String], fits: impl Fn(&str) -> bool) -> Result<Option<usize>> {
    let mut found = (0..names.len()).filter(|&index| fits(&names[index]));
    match (found.next(), found.next()) {
        (Some(first), Some(second)) => Err(invalid!(
            "columns {} and {} ({}) could be the same thing: choose one by its number",
            first + 1,
            second + 1,
            listed(&[&names[first], &names[second]])
        )),
        (first, _) => Ok(first),
    }
}

/// The name that SGeMS gives to the column of a realization.
pub(crate) fn realization_name(variable: &str, index: usize) -> String {
    format!("{variable}__real{index}")
}

/// The variable of which the columns are realizations, if their names all say so.
pub(crate) fn realized_variable(names: &[String]) -> Option<&str> {
    fn stem(name: &str) -> Option<&str> {
        let unnumbered = name.trim_end_matches(|c: char| c.is_ascii_digit());
        let word = unnumbered.trim_end_matches(['_', ' ', '#']);
        let endings = ["realization", "realisation", "Realization", "Realisation", "real", "Real"];
        let stem = endings.iter().find_map(|ending| word.strip_suffix(ending))?;
        let whole_word = !stem.ends_with(char::is_alphanumeric);
        let stem = stem.strip_suffix("__").unwrap_or(stem.trim_end_matches(['_', ' ']));
        (whole_word && unnumbered.len() < name.len()).then_some(stem)
    }
    let first = stem(names.first()?)?;
    let variable = if first.is_empty() { "value" } else { first };
    names.iter().all(|name| stem(name) == Some(first)).then_some(variable)
}
