use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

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
pub struct Logbook(Arc<Mutex<Vec<(PathBuf, Warning)>>>);

impl Logbook {
    /// Each warning since the last call, with its file. A file that was read twice is there once.
    pub fn take(&self) -> Vec<(PathBuf, Warning)> {
        std::mem::take(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub(super) fn add(&self, path: &Path, warning: &Warning) {
        let mut entries = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let entry = (path.to_owned(), warning.clone());
        if !entries.contains(&entry) {
            entries.push(entry);
        }
    }
}

/// What was read so far makes no two jobs differ.
impl PartialEq for Logbook {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}
