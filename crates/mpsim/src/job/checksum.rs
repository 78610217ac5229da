//! Telling whether a file still holds what it held.

use std::fs::File;
use std::path::{Path, PathBuf};

use flate2::CrcReader;
use serde::{Deserialize, Serialize};

/// What a file held when a job was recorded.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Checksum {
    /// The file.
    pub path: PathBuf,
    /// Its length.
    pub bytes: u64,
    /// Its CRC-32, as gzip computes it.
    pub crc32: u32,
}

impl Checksum {
    /// `None` for what cannot be read, or would be used up by reading, as a pipe is.
    pub(super) fn of(path: &Path) -> Option<Self> {
        let file = path.is_file().then(|| File::open(path))?.ok()?;
        let mut reader = CrcReader::new(file);
        let bytes = std::io::copy(&mut reader, &mut std::io::sink()).ok()?;
        Some(Self { path: path.to_owned(), bytes, crc32: reader.crc().sum() })
    }

    pub(super) fn has_the_content_of(&self, other: &Self) -> bool {
        self.bytes == other.bytes && self.crc32 == other.crc32
    }

    pub(super) fn is_about(&self, path: &Path) -> bool {
        let resolved = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.to_owned());
        resolved(&self.path) == resolved(path)
    }
}
