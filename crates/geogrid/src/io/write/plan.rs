use std::io::{self, Write};

use super::spelling::Spelling;
use crate::error::{Result, invalid, printable};
use crate::io::Format;
use crate::io::column::realization_name;
use crate::io::element::{Class, Element};
use crate::io::note::Note;
use crate::io::text::table::check_columns;
use crate::missing::CUSTOMARY_MARKS;
use crate::{Code, Geometry, Legend, Site};

/// One grid's cells: indices into the plan's legend, or values.
#[derive(Clone, Copy)]
pub(super) enum Cells<'a> {
    Facies(&'a [u8]),
    Values(&'a [f64]),
}

impl Cells<'_> {
    /// In runs of this `length`.
    pub fn chunks(self, length: usize) -> Vec<Self> {
        match self {
            Self::Facies(cells) => cells.chunks(length).map(Self::Facies).collect(),
            Self::Values(values) => values.chunks(length).map(Self::Values).collect(),
        }
    }
}

/// Writes the grids of one file. Its constructor has written whatever comes before them.
pub(super) trait Encoder: Send {
    fn grid(&mut self, out: &mut dyn Write, cells: Cells<'_>) -> io::Result<()>;

    fn finish(&mut self, _out: &mut dyn Write) -> io::Result<()> {
        Ok(())
    }
}

/// What the grids of a file are to each other.
pub(super) enum Series {
    Realizations {
        variable: String,
        first: usize,
        count: usize,
    },
    Variables(Vec<String>),
    /// Realizations of several variables, each with its legend if it is of facies. The variables of
    /// a realization follow each other, and facies come as their codes.
    Several {
        variables: Vec<(String, Option<Legend>)>,
        first: usize,
        count: usize,
    },
}

/// All that a file will hold, but for the cells.
pub(super) struct Plan {
    pub title: String,
    pub geometry: Geometry,
    /// It has that geometry.
    pub site: Site,
    pub legend: Option<Legend>,
    pub series: Series,
    pub missing_cells: bool,
    /// Whether an array has an axis for the series even if that is one grid long.
    pub series_axis: bool,
}

impl Plan {
    pub fn grid_count(&self) -> usize {
        match &self.series {
            Series::Realizations { count, .. } => *count,
            Series::Variables(names) => names.len(),
            Series::Several { variables, count, .. } => variables.len().saturating_mul(*count),
        }
    }

    pub fn variables(&self) -> Vec<String> {
        match &self.series {
            Series::Realizations { variable, .. } => vec![variable.clone()],
            Series::Variables(names) => names.clone(),
            Series::Several { variables, .. } => {
                variables.iter().map(|(name, _)| name.clone()).collect()
            }
        }
    }

    /// Refuses what the `format` cannot hold.
    pub fn check_fits(&self, format: Format) -> Result<()> {
        let variables = self.variables().len();
        let problem = match format {
            Format::Npy | Format::Png if matches!(self.series, Series::Several { .. }) => {
                "this format holds one variable: write several as .gslib, .csv, .vti, .sgems or .grdecl"
            }
            Format::Inc | Format::Mf6 if self.grid_count() > variables => {
                "a simulator takes one realization a file: choose one, or put {i} in the name of a job's output"
            }
            Format::Mf6 if variables > 1 => {
                "MODFLOW takes one array a file: choose one with `name`, or with `variable`"
            }
            _ => return Ok(()),
        };
        Err(invalid!("{problem}"))
    }

    /// A name for each grid, for the formats that give each a column or an array.
    pub fn names(&self) -> Result<Vec<String>> {
        check_columns(self.grid_count())?;
        Ok(match &self.series {
            Series::Realizations { variable, first: 0, count: 1 } => vec![variable.clone()],
            Series::Realizations { variable, first, count } => (0..*count)
                .map(|index| realization_name(variable, first.saturating_add(index)))
                .collect(),
            Series::Variables(names) => names.clone(),
            Series::Several { variables, first: 0, count: 1 } => {
                variables.iter().map(|(name, _)| name.clone()).collect()
            }
            Series::Several { variables, first, count } => (0..*count)
                .flat_map(|index| {
                    variables
                        .iter()
                        .map(move |(name, _)| realization_name(name, first.saturating_add(index)))
                })
                .collect(),
        })
    }

    pub fn codes(&self) -> &[Code] {
        self.legend.as_ref().map_or(&[], Legend::codes)
    }

    /// What a reader could not tell from the numbers alone.
    pub fn note(&self) -> Note {
        let azimuth = Some(self.site.azimuth()).filter(|&azimuth| azimuth != 0.0);
        Note { azimuth, is_irregular: !self.site.is_regular(), ..self.note_on_variables() }
    }

    fn note_on_variables(&self) -> Note {
        let Series::Several { variables, .. } = &self.series else {
            return Note::of_variable(self.legend.as_ref());
        };
        let noted = |(name, legend): &(String, Option<Legend>)| {
            (name.clone(), Note::of_variable(legend.as_ref()))
        };
        Note { variables: variables.iter().map(noted).collect(), ..Note::default() }
    }

    /// How its cells are written, with this text for a `missing` one.
    pub fn spelling(&self, missing: String) -> Spelling {
        let mut spelling = Spelling::new(self.codes(), missing);
        spelling.has_codes_as_values = matches!(self.series, Series::Several { .. });
        spelling
    }

    /// A simulator reads no mark, and wants no point in a whole number. A porosity of 0 closes a cell.
    pub fn spelling_for_simulators(&self) -> Spelling {
        let missing = if self.legend.is_some() {
            self.missing_mark(CUSTOMARY_MARKS[0])
        } else {
            "0".to_owned()
        };
        let mut spelling = self.spelling(missing);
        spelling.has_codes_as_values = true;
        spelling
    }

    /// The text for a missing cell: the `preferred` mark, unless that is a facies code.
    pub fn missing_mark(&self, preferred: Code) -> String {
        let free = [preferred]
            .into_iter()
            .chain(CUSTOMARY_MARKS)
            .find(|mark| !self.codes().contains(mark));
        free.map_or("nan".to_owned(), |mark| mark.to_string())
    }

    /// The smallest type that holds every code, and NaN if cells may be missing.
    pub fn element(&self) -> Element {
        let Some(legend) = &self.legend else { return Element::little(Class::Float, 8) };
        let within =
            |low: Code, high: Code| legend.codes().iter().all(|code| (low..high).contains(code));
        let (class, bytes) = match self.missing_cells {
            true if within(-(1 << 24), 1 << 24) => (Class::Float, 4),
            true => (Class::Float, 8),
            false if within(0, 1 << 8) => (Class::Unsigned, 1),
            false => {
                let fits = |&bytes: &usize| within(-(1 << (8 * bytes - 1)), 1 << (8 * bytes - 1));
                (Class::Signed, [1, 2, 4].into_iter().find(fits).unwrap_or(8))
            }
        };
        Element::little(class, bytes)
    }
}

/// A title or a name on one line, or `fallback` if it is blank.
pub(super) fn one_line(text: &str, fallback: &str) -> String {
    let text = printable(text);
    let is_blank = text.trim_matches([' ', ',', ';']).trim().is_empty();
    if is_blank { fallback } else { text.trim() }.to_owned()
}

/// Numbers with a space between them.
pub(super) fn spaced(numbers: &[impl ToString]) -> String {
    numbers.iter().map(ToString::to_string).collect::<Vec<_>>().join(" ")
}
