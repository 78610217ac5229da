use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::Warning;

/// Collects what the readers of grids had to decide. Its clones share their entries.
///
/// ```
/// use geogrid::io::{Logbook, Origin, read_grid};
///
/// let logbook = Logbook::default();
/// read_grid(Origin::bytes("map", "1,1,2\n0,0,0\n").noting(&logbook), &Default::default())?;
/// assert!(logbook.take()[0].1.to_string().contains("north-first"));
/// # Ok::<(), geogrid::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Logbook(Arc<Mutex<Entries>>);

#[derive(Debug, Default)]
pub(super) struct Entries {
    warnings: Vec<(PathBuf, Warning)>,
    pub has_open_rows: bool,
    pub has_open_stacking: bool,
}

impl Logbook {
    /// Each warning since the last call, with its file. A file that was read twice is there once.
    pub fn take(&self) -> Vec<(PathBuf, Warning)> {
        std::mem::take(&mut self.entries().warnings)
    }

    /// Whether any file so far left the [order](super::Origin::ordered) of its rows open.
    pub fn has_open_rows(&self) -> bool {
        self.entries().has_open_rows
    }

    /// The same for the order of its layers.
    pub fn has_open_stacking(&self) -> bool {
        self.entries().has_open_stacking
    }

    pub(super) fn entries(&self) -> MutexGuard<'_, Entries> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn add(&self, path: &Path, warning: &Warning) {
        let warnings = &mut self.entries().warnings;
        let entry = (path.to_owned(), warning.clone());
        if !warnings.contains(&entry) {
            warnings.push(entry);
        }
    }
}

/// What was read so far makes no two jobs differ.
impl PartialEq for Logbook {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}
