use std::fs::File;
use std::io::{self, Cursor, Read, Seek};

use flate2::read::MultiGzDecoder;

use super::origin::{Held, Origin};
use crate::error::{Result, invalid};

/// The most bytes of a file that is held in memory whole, or that comes through a pipe.
const MAX_WHOLE_BYTES: u64 = 1 << 30;

/// A file, or content in memory, that can be read more than once.
pub(super) enum Source {
    File { file: File, length: u64 },
    Held(Held),
}

/// One pass over a file's bytes, decompressed.
pub(crate) struct Bytes {
    /// The first bytes, by which to tell the format. `reader` gives them too.
    pub head: Vec<u8>,
    pub reader: Box<dyn Read + Send>,
    /// The most bytes that there can be.
    pub most: u64,
    /// The most bytes that may be held in memory.
    pub whole_limit: u64,
}

impl Source {
    pub fn open(origin: &Origin) -> Result<Self> {
        if let Some(held) = &origin.held {
            return Ok(Self::Held(held.clone()));
        }
        let mut file = File::open(origin.name())?;
        let metadata = file.metadata()?;
        if metadata.is_dir() {
            return Err(invalid!("this is a folder, not a file"));
        }
        if metadata.is_file() {
            return Ok(Self::File { file, length: metadata.len() });
        }
        let mut copy = tempfile::tempfile()?;
        let length = io::copy(&mut (&mut file).take(MAX_WHOLE_BYTES + 1), &mut copy)?;
        if length > MAX_WHOLE_BYTES {
            return Err(invalid!(
                "the limit for a pipe is {} MiB: save it as a file",
                MAX_WHOLE_BYTES >> 20
            ));
        }
        Ok(Self::File { file: copy, length })
    }

    /// Starts a pass, which ends any earlier one.
    pub fn bytes(&self) -> Result<Bytes> {
        let stored = match self {
            Self::File { file, length } => {
                let mut file = file.try_clone()?;
                file.rewind()?;
                Bytes::new(file, *length, MAX_WHOLE_BYTES)?
            }
            Self::Held(Held::Text(text)) => {
                Bytes::new(Cursor::new(text.clone()), text.len() as u64, MAX_WHOLE_BYTES)?
            }
            Self::Held(_) => return Err(invalid!("this is an array or a table, not text")),
        };
        if !stored.head.starts_with(&[0x1F, 0x8B]) {
            return Ok(stored);
        }
        // Large tables shrink tenfold or so; what shrinks far more is not worth the memory.
        let whole_limit = stored.most.saturating_mul(200).clamp(64 << 20, MAX_WHOLE_BYTES);
        let most = stored.most.saturating_mul(super::MAX_DEFLATE_RATIO);
        Bytes::new(Gunzip(MultiGzDecoder::new(stored.reader)), most, whole_limit)
    }
}

impl Bytes {
    fn new(mut reader: impl Read + Send + 'static, most: u64, whole_limit: u64) -> Result<Self> {
        const HEAD: usize = 512;
        let mut head = Vec::with_capacity(HEAD);
        (&mut reader).take(HEAD as u64).read_to_end(&mut head)?;
        let reader = Box::new(Cursor::new(head.clone()).chain(reader));
        Ok(Self { head, reader, most, whole_limit })
    }

    /// Adds all that is left to `bytes`.
    pub fn read_rest(&mut self, bytes: &mut Vec<u8>) -> Result<()> {
        let limit = self.whole_limit;
        (&mut self.reader).take(limit + 1).read_to_end(bytes)?;
        if bytes.len() as u64 > limit {
            return Err(invalid!(
                "the content is beyond the limit of {} MiB for a file that is read whole",
                limit >> 20
            ));
        }
        Ok(())
    }
}

/// Says that an error comes from the compression.
struct Gunzip<R>(R);

impl<R: Read> Read for Gunzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let damaged =
            |error| io::Error::other(format!("the gzip data are damaged or cut short: {error}"));
        self.0.read(buffer).map_err(damaged)
    }
}
