//! Finding columns by name or number.

use std::{convert::Infallible, fmt, str::FromStr};

use serde::{Deserialize, Serialize};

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

/// What a column's name says that it holds.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    X,
    Y,
    Z,
    Well,
    Facies,
    Value,
}

impl Role {
    pub const AXES: [Self; 3] = [Self::X, Self::Y, Self::Z];

    fn words(self) -> &'static [&'static str] {
        match self {
            Self::X => &["x", "easting", "east", "utme", "longitude", "lon"],
            Self::Y => &["y", "northing", "north", "utmn", "latitude", "lat"],
            Self::Z => &["z", "elevation", "elev", "altitude", "depth", "tvd", "tvdss"],
            Self::Well => {
                &["well", "wellname", "wellid", "borehole", "holeid", "bhid", "dhid", "uwi"]
            }
            Self::Facies => &[
                "facies",
                "faciescode",
                "code",
                "lithofacies",
                "lithology",
                "litho",
                "rocktype",
                "category",
                "faciesname",
            ],
            Self::Value => &["value", "var", "variable"],
        }
    }

    pub fn fits(self, name: &str) -> bool {
        const QUALIFIERS: [&str; 9] =
            ["utm", "coordinate", "coord", "location", "loc", "position", "pos", "m", "ft"];
        let name = plain(name);
        let qualifies = |rest: &str| {
            rest.is_empty() || Self::AXES.contains(&self) && QUALIFIERS.contains(&rest)
        };
        self.words().iter().any(|word| {
            name.strip_prefix(word).is_some_and(qualifies)
                || name.strip_suffix(word).is_some_and(qualifies)
        })
    }

    /// The column that plays this role. Of several, the one with the most usual name is taken.
    pub fn find(self, names: &[String]) -> Result<Option<usize>> {
        for word in
            self.words().iter().take(if Self::AXES.contains(&self) { 1 } else { usize::MAX })
        {
            if let Some(index) = only(names, |name| plain(name) == *word)? {
                return Ok(Some(index));
            }
        }
        only(names, |name| self.fits(name))
    }
}

/// Whether there are columns named for both x and y.
pub(crate) fn has_coordinates(names: &[String]) -> bool {
    [Role::X, Role::Y].iter().all(|role| names.iter().any(|name| role.fits(name)))
}

/// A name in lower case, without punctuation or a closing unit of length in brackets.
pub(crate) fn plain(name: &str) -> String {
    const UNITS: [&str; 8] = ["m", "ft", "km", "meters", "metres", "feet", "masl", "deg"];
    let letters = |text: &str| -> String {
        text.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
    };
    match name.rsplit_once(['(', '[', '（']) {
        Some((stem, unit)) if UNITS.contains(&letters(unit).as_str()) => letters(stem),
        _ => letters(name),
    }
}

fn only(names: &[String], fits: impl Fn(&str) -> bool) -> Result<Option<usize>> {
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
