//! Model files: a line that names the format and its version, then the model as gzipped CBOR.
//!
//! CBOR names every field, so a later version can add one with a default and still read older
//! files, and gzip's checksum tells a damaged file from a sound one.

use std::io::{BufRead, BufReader, BufWriter, Read, Write};
use std::path::Path;

use flate2::{Compression, bufread::GzDecoder, write::GzEncoder};
use geogrid::io::AtomicFile;

use crate::{Error, TrainedModel};

const SIGNATURE: &str = "mpsim model, format ";
const FORMAT_VERSION: u32 = 1;

/// Above any model of an image within the limits.
const MAX_BYTES: u64 = 8 << 30;

impl TrainedModel {
    /// Writes the model. The file appears whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let mut file = AtomicFile::create(&path)?;
        self.encode(&mut file).map_err(|error| Error::file(path.as_ref(), error))?;
        Ok(file.commit()?)
    }

    fn encode(&self, file: &mut AtomicFile) -> Result<(), Box<dyn std::error::Error>> {
        writeln!(file, "{SIGNATURE}{FORMAT_VERSION}")?;
        let mut body = BufWriter::new(GzEncoder::new(file, Compression::fast()));
        ciborium::into_writer(self, &mut body)?;
        body.into_inner().map_err(|error| error.into_error())?.finish()?;
        Ok(())
    }

    /// Reads a model that this or an earlier release saved.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let mut file =
            BufReader::new(std::fs::File::open(path).map_err(|error| Error::file(path, error))?);
        let mut line = Vec::new();
        file.by_ref()
            .take(64)
            .read_until(b'\n', &mut line)
            .map_err(|error| Error::file(path, error))?;
        let version = String::from_utf8_lossy(&line)
            .strip_prefix(SIGNATURE)
            .and_then(|rest| rest.trim().parse::<u32>().ok());
        match version {
            None => {
                return Err(Error::file(
                    path,
                    "this is not a model file: `mpsim train` writes one",
                ));
            }
            Some(version) if version > FORMAT_VERSION => {
                let problem = format!(
                    "the model has format {version}, but this release reads up to {FORMAT_VERSION}: upgrade mpsim"
                );
                return Err(Error::file(path, problem));
            }
            Some(_) => {}
        }
        let damaged = |cause: &dyn std::fmt::Display| {
            Error::file(path, format!("the model file is damaged ({cause}): train it again"))
        };
        let mut body = Vec::new();
        GzDecoder::new(file)
            .take(MAX_BYTES)
            .read_to_end(&mut body)
            .map_err(|error| damaged(&error))?;
        ciborium::from_reader(&body[..]).map_err(|error| damaged(&error))
    }
}
