//! The crate through its public interface.

mod arrays;
mod binary;
mod corner_points;
mod dialects;
mod generate;
mod limits;
mod logs;
mod maps;
mod points;
mod properties;
mod public_data;

use std::fmt::Debug;
use std::path::{Path, PathBuf};

use geogrid::io::{GridOptions, read_grid};
use geogrid::{Code, Error, FaciesGrid, Grid, Size};
use tempfile::TempDir;

/// A file in a folder of its own, which goes when this is dropped.
struct Scratch {
    path: PathBuf,
    _folder: TempDir,
}

impl Scratch {
    fn named(name: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self { path: folder.path().join(name), _folder: folder }
    }

    /// A file without an extension, so that only its content can tell its format.
    fn holding(bytes: impl AsRef<[u8]>) -> Self {
        let file = Self::named("input");
        std::fs::write(&file, bytes).unwrap();
        file
    }
}

impl AsRef<Path> for Scratch {
    fn as_ref(&self) -> &Path {
        &self.path
    }
}

fn size(text: &str) -> Size {
    text.parse().unwrap()
}

fn codes(grid: &FaciesGrid) -> Vec<Code> {
    grid.codes().map(Option::unwrap).collect()
}

fn grid_in(bytes: impl AsRef<[u8]>) -> Result<Grid, Error> {
    read_grid(Scratch::holding(bytes), &GridOptions::default())
}

fn facies_in(bytes: impl AsRef<[u8]>) -> FaciesGrid {
    let Grid::Facies(grid) = grid_in(bytes).unwrap() else { panic!("the grid is continuous") };
    grid
}

#[track_caller]
fn assert_refused(result: Result<impl Debug, Error>, cause: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(cause), "`{message}` lacks `{cause}`");
}
