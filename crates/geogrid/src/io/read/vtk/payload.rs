//! The bytes of a binary array: after their lengths, perhaps in compressed blocks, perhaps in base64.

use std::io::Read;

use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::read::ZlibDecoder;

use super::decoded;
use crate::error::{Result, invalid, quoted};
use crate::io::MAX_DEFLATE_RATIO;
use crate::io::element::Element;

/// The most bytes of all arrays together, once they are unpacked.
const MAX_BYTES: usize = 1 << 30;

/// How the arrays of one file are packed.
pub(super) struct Packing<'a> {
    /// The type of the lengths.
    length: Element,
    compressor: Option<&'a str>,
    /// The bytes that further arrays may take.
    budget: usize,
}

fn damaged() -> crate::Error {
    invalid!("an array is damaged or cut short")
}

impl<'a> Packing<'a> {
    pub fn new(length: Element, compressor: Option<&'a str>, file_bytes: usize) -> Self {
        Self {
            length,
            compressor,
            budget: MAX_BYTES.min(file_bytes.saturating_mul(MAX_DEFLATE_RATIO as usize)),
        }
    }

    /// The array at the start of `data`.
    pub fn unpack(&mut self, data: &[u8], is_raw: bool) -> Result<Vec<u8>> {
        let mut stream = Stream { data, is_raw, pending: Vec::new() };
        let length = self.length;
        let mut lengths = |count: usize| -> Result<Vec<usize>> {
            let bytes = stream.take(count.saturating_mul(length.bytes))?;
            Ok(decoded(length, &bytes).into_iter().map(|length| length as usize).collect())
        };
        let Some(compressor) = self.compressor else {
            let count = lengths(1)?[0];
            self.spend(count)?;
            return stream.take(count);
        };
        let [blocks, usual, last] = lengths(3)?[..] else { return Err(damaged()) };
        let mut bytes = Vec::new();
        for (number, stored) in (1..).zip(lengths(blocks)?) {
            let expected = if number == blocks && last > 0 { last } else { usual };
            self.spend(expected)?;
            let block = inflated(compressor, &stream.take(stored)?, expected)?;
            bytes.extend(Some(block).filter(|block| block.len() == expected).ok_or_else(damaged)?);
        }
        Ok(bytes)
    }

    fn spend(&mut self, bytes: usize) -> Result<()> {
        let beyond =
            || invalid!("the arrays are damaged, or beyond the limit of {} MiB", MAX_BYTES >> 20);
        self.budget = self.budget.checked_sub(bytes).ok_or_else(beyond)?;
        Ok(())
    }
}

fn inflated(compressor: &str, block: &[u8], length: usize) -> Result<Vec<u8>> {
    match compressor {
        "vtkZLibDataCompressor" => {
            let mut bytes = Vec::new();
            ZlibDecoder::new(block)
                .take(length as u64 + 1)
                .read_to_end(&mut bytes)
                .map_err(|_| damaged())?;
            Ok(bytes)
        }
        "vtkLZ4DataCompressor" => lz4_flex::block::decompress(block, length).map_err(|_| damaged()),
        _ => Err(invalid!(
            "{} cannot be undone here: save the file with zlib or LZ4",
            quoted(compressor)
        )),
    }
}

/// Bytes in turn. In base64 the lengths may be padded apart from what follows them.
struct Stream<'a> {
    data: &'a [u8],
    is_raw: bool,
    /// Decoded, and not yet taken.
    pending: Vec<u8>,
}

impl Stream<'_> {
    fn take(&mut self, count: usize) -> Result<Vec<u8>> {
        while self.pending.len() < count {
            let lacking = count - self.pending.len();
            let stored = if self.is_raw { lacking } else { lacking.div_ceil(3).saturating_mul(4) };
            let (part, rest) = self.data.split_at_checked(stored).ok_or_else(damaged)?;
            self.data = rest;
            if self.is_raw {
                self.pending.extend_from_slice(part);
            } else {
                BASE64_STANDARD.decode_vec(part, &mut self.pending).map_err(|_| damaged())?;
            }
        }
        let rest = self.pending.split_off(count);
        Ok(std::mem::replace(&mut self.pending, rest))
    }
}
