use std::path::{Path, PathBuf};

use crate::{Code, MAX_CELLS, MAX_FACIES, Size};

/// What can be wrong with a grid or its data.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A size with an empty axis or too many cells.
    #[error("size {}x{}x{} is impossible: each axis needs a cell, and the limit is {MAX_CELLS} cells", .0[0], .0[1], .0[2])]
    Size([usize; 3]),
    /// Text that is no size.
    #[error("`{0}` is not a size: write it as 250x250 or 78x59x116")]
    SizeSyntax(String),
    /// A cell size that is not positive, or a position that is not finite.
    #[error("cell size {cell:?} must be positive, and first centre {first_centre:?} finite")]
    Geometry {
        /// The cell size given.
        cell: [f64; 3],
        /// The first centre given.
        first_centre: [f64; 3],
    },
    /// Too few or too many values for a grid.
    #[error("a {size} grid needs {expected} values, but there are {found}")]
    Count {
        /// The grid's size.
        size: Size,
        /// How many values it takes.
        expected: usize,
        /// How many there are.
        found: usize,
    },
    /// More distinct codes than a facies grid can hold.
    #[error("there are more than {MAX_FACIES} facies codes")]
    TooManyFacies,
    /// A code that the legend lacks.
    #[error("facies code {code} is not among {known:?}")]
    UnknownCode {
        /// The code in question.
        code: Code,
        /// The legend's codes.
        known: Vec<Code>,
    },
    /// A facies index beyond the legend.
    #[error("facies index {index} is out of range: there are {count} facies")]
    FaciesIndex {
        /// The index in question.
        index: u8,
        /// The number of facies.
        count: usize,
    },
    /// A datum beyond the grid, or two that disagree in one cell.
    #[error("the datum in cell {cell} {problem}")]
    Datum {
        /// The cell's index.
        cell: usize,
        /// What is wrong with it.
        problem: &'static str,
    },
    /// Proportions that are negative, or do not sum to one.
    #[error("row {row} holds {values:?}: proportions must lie between 0 and 1, and sum to 1")]
    NotADistribution {
        /// The row, counted from 1.
        row: usize,
        /// Its values.
        values: Vec<f32>,
    },
    /// A failure to read or write a file.
    #[error("{}: {cause}", printable(&path.to_string_lossy()))]
    File {
        /// The file.
        path: PathBuf,
        /// What went wrong.
        cause: Box<Error>,
    },
    /// Something wrong on one line of a file.
    #[error("line {line}: {cause}")]
    Line {
        /// The line, counted from 1.
        line: usize,
        /// What is wrong there.
        cause: String,
    },
    /// A failure of the operating system, or a damaged compressed stream.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// A setting outside its range.
    #[error("`{name}` must be {allowed}")]
    Setting {
        /// The setting's name.
        name: &'static str,
        /// What it may be.
        allowed: String,
    },
    /// Input that cannot be used, for the reason given.
    #[error("{0}")]
    Invalid(String),
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// An [`Error::Invalid`] with a formatted reason.
macro_rules! invalid {
    ($($reason:tt)*) => { $crate::Error::Invalid(format!($($reason)*)) };
}
pub(crate) use invalid;

impl Error {
    pub(crate) fn at_line(self, line: usize) -> Self {
        Self::Line { line, cause: self.to_string() }
    }
}

/// Does `work`, and names `path` in its error.
pub(crate) fn in_file<T>(path: &Path, work: impl FnOnce() -> Result<T>) -> Result<T> {
    work().map_err(|error| match error {
        Error::File { .. } => error,
        cause => Error::File { path: path.to_owned(), cause: Box::new(cause) },
    })
}

/// Refuses the setting `name` unless `holds`.
pub(crate) fn require(holds: bool, name: &'static str, allowed: impl Into<String>) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::Setting { name, allowed: allowed.into() }) }
}

/// Text that stays on one line and cannot steer a terminal.
pub(crate) fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{2028}' | '\u{2029}'), " ")
}

/// Text from a file, made fit for a message.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((end, _)) => format!("`{}...`", printable(&text[..end])),
        None => format!("`{}`", printable(text)),
    }
}

/// The first few of `names`, for a message.
pub(crate) fn listed(names: &[impl AsRef<str>]) -> String {
    const SHOWN: usize = 10;
    let shown: Vec<_> = names.iter().take(SHOWN).map(|name| quoted(name.as_ref())).collect();
    shown.join(", ") + if names.len() > SHOWN { ", ..." } else { "" }
}
