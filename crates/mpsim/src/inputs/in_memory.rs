use std::path::{Path, PathBuf};

use geogrid::io::{Logbook, Origin};

use crate::Observer;

/// Grids and tables that stand in for files. An input whose path is the name of one is read from
/// here.
///
/// ```
/// use mpsim::geogrid::{Size, generate::Channels, io::Origin};
/// use mpsim::{Job, job::Input};
///
/// let image = Channels::default().draw(Size::new(60, 60, 1)?, 1)?;
/// let mut job = Job::default();
/// job.ti = vec![Input::new(job.in_memory.hold(Origin::grid("the image", image)))];
/// assert_eq!(job.train(&mut ())?.image_size(), Some(Size::new(60, 60, 1)?));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct InMemory {
    held: Vec<Origin>,
    /// Of what was read through it, from memory or not.
    logbook: Logbook,
}

impl InMemory {
    /// Keeps `origin`, in place of any other of its name, and returns that name.
    pub fn hold(&mut self, origin: Origin) -> PathBuf {
        let name = origin.name().to_owned();
        self.held.retain(|other| other.name() != name);
        self.held.push(origin);
        name
    }

    /// What is held under `name`, or else the file there.
    pub fn origin(&self, name: &Path) -> Origin {
        // As paths, `ti` and `ti/` would be equal.
        let held = self.held.iter().find(|origin| origin.name().as_os_str() == name.as_os_str());
        held.cloned().unwrap_or_else(|| name.into()).noting(&self.logbook)
    }

    pub(crate) fn logbook(&self) -> &Logbook {
        &self.logbook
    }

    /// Passes on the warnings about what was read since the last call.
    pub(crate) fn tell(&self, observer: &mut dyn Observer) {
        super::source::tell(&self.logbook, observer);
    }
}
