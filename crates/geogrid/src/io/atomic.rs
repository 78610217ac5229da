use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::error::{Result, in_file, invalid};

/// An output that appears whole or not at all.
///
/// Bytes go, buffered, to a hidden file in the same folder, which [`commit`](Self::commit) renames
/// and dropping removes. A symbolic link is followed, and an earlier file's permissions are kept.
/// Devices and pipes, such as `/dev/stdout`, are written directly.
#[derive(Debug)]
pub struct AtomicFile {
    path: PathBuf,
    file: BufWriter<File>,
    /// The hidden file, and the name that it will take.
    rename: Option<(Hidden, PathBuf)>,
}

/// The hidden files of this process.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes the hidden file of every output that is not yet whole, and then calls `end`, which should
/// end the process. No output can start meanwhile. This is for a program that is told to stop.
pub fn discard_unfinished(end: impl FnOnce()) {
    let paths = unfinished();
    for path in paths.iter() {
        fs::remove_file(path).ok();
    }
    end();
}

/// A file that is listed as unfinished, and goes when this is dropped.
#[derive(Debug)]
struct Hidden(PathBuf);

impl Drop for Hidden {
    fn drop(&mut self) {
        fs::remove_file(&self.0).ok();
        unfinished().retain(|path| *path != self.0);
    }
}

impl AtomicFile {
    /// Fails at once if `path` cannot be written.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        in_file(path, || Self::open(path).map_err(|error| invalid!("cannot be written: {error}")))
    }

    /// Puts the file in its place.
    pub fn commit(self) -> Result<()> {
        in_file(&self.path, || {
            drop(self.file.into_inner().map_err(io::IntoInnerError::into_error)?);
            if let Some((hidden, target)) = self.rename {
                fs::rename(&hidden.0, target)?;
            }
            Ok(())
        })
    }

    fn open(path: &Path) -> io::Result<Self> {
        let earlier = match fs::metadata(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            other => Some(other?),
        };
        let target = follow_links(path);
        if let Some(earlier) = &earlier {
            // This also refuses a folder and a read-only file, which a rename would not respect.
            let file = OpenOptions::new().append(true).open(path)?;
            if !earlier.is_file() || is_descriptor(&target) {
                return Ok(Self {
                    path: path.to_owned(),
                    file: BufWriter::new(file),
                    rename: None,
                });
            }
        }
        let names_folder = target.to_string_lossy().ends_with(std::path::is_separator);
        let Some(folder) = target.parent().filter(|_| !names_folder) else {
            return Err(io::Error::other("it is not the name of a file"));
        };
        let target = std::path::absolute(&target)?;
        let mut listed = unfinished();
        // Unlike tempfile's own files, one opened this way gets the permissions of the umask.
        let (file, hidden) = tempfile::Builder::new()
            .prefix(".mpsim-")
            .suffix(".part")
            .make_in(Path::new(".").join(folder), |path| File::create_new(path))
            .map_err(|error| match error.kind() {
                io::ErrorKind::NotFound => io::Error::other("its folder does not exist"),
                _ => error,
            })?
            .keep()?;
        listed.push(hidden.clone());
        drop(listed);
        if let Some(earlier) = earlier {
            // Some file systems have no permissions to set, which is no reason to fail.
            file.set_permissions(earlier.permissions()).ok();
        }
        let rename = Some((Hidden(hidden), target));
        Ok(Self { path: path.to_owned(), file: BufWriter::new(file), rename })
    }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

/// Whether the path stands for a file that is already open, as a shell's redirection is.
fn is_descriptor(path: &Path) -> bool {
    path.starts_with("/dev/fd") || path.starts_with("/proc")
}

/// The end of a chain of links, which need not exist yet.
fn follow_links(path: &Path) -> PathBuf {
    const MOST_LINKS: usize = 40;
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        match fs::read_link(&path) {
            Ok(next) if !is_descriptor(&path) => path = path.with_file_name("").join(next),
            _ => break,
        }
    }
    path
}

/// Refuses an `output` that is one of the `inputs`, by whatever path or link.
pub fn ensure_not_input(
    output: impl AsRef<Path>,
    inputs: impl IntoIterator<Item = impl AsRef<Path>>,
) -> Result<()> {
    let output = output.as_ref();
    // Only regular files are compared: opening a pipe could block.
    let is_output = |input: &Path| {
        output.is_file()
            && input.is_file()
            && same_file::is_same_file(output, input).unwrap_or(false)
    };
    in_file(output, || match inputs.into_iter().find(|input| is_output(input.as_ref())) {
        Some(input) => Err(invalid!(
            "the output would replace the input {}: choose another name",
            input.as_ref().display()
        )),
        None => Ok(()),
    })
}
