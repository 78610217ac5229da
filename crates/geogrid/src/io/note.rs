use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::missing::CUSTOMARY_MARKS;
use crate::{Code, Geometry, Kind, Legend};

/// What a format has no field for, kept as one line of JSON in its title or a comment.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Note {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub kind: Option<Kind>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub codes: Vec<Code>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub names: BTreeMap<Code, String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub geometry: Option<Geometry>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub azimuth: Option<f64>,
    /// Whether the geometry only stands in for corner points.
    #[serde(rename = "irregular", skip_serializing_if = "std::ops::Not::not")]
    pub is_irregular: bool,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub columns: Vec<String>,
    /// The kind, the codes and the names of each of several variables.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub variables: BTreeMap<String, Note>,
}

impl Note {
    /// What a reader could not tell from the numbers of a variable alone.
    pub fn of_variable(legend: Option<&Legend>) -> Self {
        let Some(legend) = legend else {
            return Self { kind: Some(Kind::Continuous), ..Self::default() };
        };
        let codes = legend.codes();
        let is_plain =
            legend.names().is_empty() && !codes.iter().any(|code| CUSTOMARY_MARKS.contains(code));
        Self {
            codes: if is_plain { Vec::new() } else { codes.to_vec() },
            names: legend.names().clone(),
            ..Self::default()
        }
    }

    /// Makes what is noted of `variable` hold for the whole file.
    pub fn focus_on(&mut self, variable: &str) {
        if let Some(note) = self.variables.remove(variable) {
            *self = Self {
                geometry: self.geometry,
                azimuth: self.azimuth,
                is_irregular: self.is_irregular,
                ..note
            };
        }
    }

    /// The title with this note after it, unless the note is empty.
    pub fn after(&self, title: &str) -> String {
        match serde_json::to_string(self) {
            Ok(json) if *self != Self::default() => {
                format!("{title} {json}").trim_start().to_owned()
            }
            _ => title.to_owned(),
        }
    }

    /// Parts a line into its title and its note.
    pub fn split(line: &str) -> (String, Self) {
        const MOST_TRIES: usize = 16;
        let found = line.match_indices("{\"").take(MOST_TRIES).find_map(|(start, _)| {
            let mut note: Self = serde_json::from_str(&line[start..]).ok()?;
            note.geometry = note.geometry.and_then(|given| {
                Geometry::new(given.size(), given.cell(), given.first_centre()).ok()
            });
            Some((&line[..start], note))
        });
        let (title, note) = found.unwrap_or((line, Self::default()));
        (title.trim().to_owned(), note)
    }
}
