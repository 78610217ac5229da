//! Model files: a line that names the format and its version, then the model as gzipped CBOR.
//!
//! CBOR names every field, so a later version can add one with a default and still read older
//! files, and gzip's checksum tells a damaged file from a sound one.

use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;

use flate2::{Compression, bufread::GzDecoder, write::GzEncoder};
use geogrid::io::AtomicFile;

use crate::{Error, TrainedModel};

const SIGNATURE: &str = "mpsim model, format ";
const FORMAT_VERSION: u32 = 3;

/// Above any model of an image within the limits.
const MAX_BYTES: u64 = 8 << 30;

impl TrainedModel {
    /// Writes the model. The file appears whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let mut file = AtomicFile::create(&path)?;
        file.write_all(&self.to_bytes()).map_err(|error| Error::file(path.as_ref(), error))?;
        Ok(file.commit()?)
    }

    /// What [`save`](Self::save) writes.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut body = Vec::new();
        ciborium::into_writer(self, &mut body).expect("a model holds only what CBOR can");
        let mut encoder = GzEncoder::new(
            format!("{SIGNATURE}{FORMAT_VERSION}\n").into_bytes(),
            Compression::fast(),
        );
        encoder.write_all(&body).and_then(|()| encoder.finish()).expect("memory takes any write")
    }

    /// Reads a model that this or an earlier release saved.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let file = std::fs::File::open(&path).map_err(|error| Error::file(path.as_ref(), error))?;
        Self::decode(BufReader::new(file)).map_err(|problem| Error::file(path.as_ref(), problem))
    }

    /// The same from memory.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        Self::decode(bytes).map_err(Error::Job)
    }

    fn decode(mut source: impl BufRead) -> Result<Self, String> {
        let mut line = Vec::new();
        source.by_ref().take(64).read_until(b'\n', &mut line).map_err(|error| error.to_string())?;
        let version = String::from_utf8_lossy(&line)
            .strip_prefix(SIGNATURE)
            .and_then(|rest| rest.trim().parse::<u32>().ok());
        let version = version.ok_or("this is not a model file: `mpsim train` writes one")?;
        if version > FORMAT_VERSION {
            return Err(format!(
                "the model has format {version}, but this release reads up to {FORMAT_VERSION}: upgrade mpsim"
            ));
        }
        let damaged = |cause: &dyn std::fmt::Display| {
            format!("the model file is damaged ({cause}): train it again")
        };
        let mut body = Vec::new();
        GzDecoder::new(source)
            .take(MAX_BYTES)
            .read_to_end(&mut body)
            .map_err(|error| damaged(&error))?;
        ciborium::from_reader(&body[..]).map_err(|error| match error {
            ciborium::de::Error::Semantic(_, problem) => damaged(&problem),
            error => damaged(&error),
        })
    }
}

#[cfg(test)]
mod tests;
