use std::fmt::Display;
use std::path::{Path, PathBuf};

/// Why a job failed, in one line.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The job asks for something impossible or contradictory.
    #[error("{0}")]
    Job(String),
    /// A file cannot be used.
    #[error("{}: {problem}", path.display())]
    File {
        /// The file.
        path: PathBuf,
        /// What is wrong with it, and where.
        problem: String,
    },
    /// A grid, or its file, is at fault.
    #[error(transparent)]
    Grid(#[from] geogrid::Error),
    /// A method refused its settings or inputs, or was cancelled.
    #[error(transparent)]
    Method(#[from] samplers::Error),
    /// Realizations could not be checked.
    #[error(transparent)]
    Check(#[from] validate::Error),
    /// A statistic could not be counted or fitted.
    #[error(transparent)]
    Statistics(#[from] mpstats::Error),
}

impl Error {
    /// The file that is at fault, or the name of the grid or table in memory.
    pub fn input(&self) -> Option<&Path> {
        match self {
            Self::File { path, .. } | Self::Grid(geogrid::Error::File { path, .. }) => Some(path),
            _ => None,
        }
    }

    /// The setting whose value is out of its range.
    pub fn setting(&self) -> Option<&'static str> {
        match self {
            Self::Method(samplers::Error::Setting { name, .. })
            | Self::Grid(geogrid::Error::Setting { name, .. }) => Some(name),
            _ => None,
        }
    }

    pub(crate) fn file(path: &Path, problem: impl Display) -> Self {
        Self::File { path: path.to_owned(), problem: problem.to_string() }
    }
}

/// What is wrong with the TOML `text`, and on which line.
pub(crate) fn toml_problem(text: &str, error: &toml::de::Error) -> String {
    let line = error.span().map_or(1, |span| 1 + text[..span.start].matches('\n').count());
    format!("line {line}: {}", explain(error.message()))
}

/// Puts what TOML could not fit into a struct on one line. For an unknown name it suggests the
/// nearest known one.
pub(crate) fn explain(message: &str) -> String {
    let message = message.split_whitespace().collect::<Vec<_>>().join(" ");
    let Some((before, list)) = message.split_once("unknown field ") else { return message };
    let known = list.rsplit_once(" in `").map_or(list, |(known, _)| known);
    let mut names = known.split('`').skip(1).step_by(2);
    let unknown = names.next().unwrap_or_default();
    let nearness = |name: &&str| (strsim::jaro_winkler(&unknown.to_lowercase(), name) * 1e6) as u32;
    let advice = names.max_by_key(nearness).map(|name| format!(": did you mean `{name}`?"));
    format!("{before}unknown setting `{unknown}`{}", advice.unwrap_or_default())
}
