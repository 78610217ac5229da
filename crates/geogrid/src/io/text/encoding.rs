//! Text in the encodings that editors and spreadsheets save.

use std::io::{self, Cursor, Read};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::error::{Result, in_file, invalid};
use crate::io::origin::ToOrigin;
use crate::io::source::{Bytes, Source};

/// Reads a text file, gzipped or not, in UTF-8, UTF-16, UTF-32 or a legacy code page.
///
/// Line ends become `\n`, and a byte-order mark is dropped.
pub fn read_text(origin: impl ToOrigin) -> Result<String> {
    let origin = origin.to_origin();
    in_file(origin.name(), || {
        let mut bytes = Vec::new();
        ascii_compatible(Source::open(&origin)?.bytes()?)?.read_rest(&mut bytes)?;
        Ok(decode_lines(bytes))
    })
}

/// The same text with no byte-order mark, and with each ASCII character in one byte.
pub(crate) fn ascii_compatible(mut bytes: Bytes) -> Result<Bytes> {
    let zeros_at =
        |parity: usize| bytes.head.iter().skip(parity).step_by(2).filter(|&&b| b == 0).count();
    let only_at =
        |parity: usize| zeros_at(parity) * 4 > bytes.head.len() && zeros_at(1 - parity) == 0;
    let wide = match bytes.head[..] {
        [0xFF, 0xFE, 0, 0, ..] => return from_utf32(bytes, u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, ..] => return from_utf32(bytes, u32::from_be_bytes),
        [0xFF, 0xFE, ..] => UTF_16LE,
        [0xFE, 0xFF, ..] => UTF_16BE,
        [0xEF, 0xBB, 0xBF, ..] => {
            io::copy(&mut (&mut bytes.reader).take(3), &mut io::sink())?;
            return Ok(bytes);
        }
        [b'P', b'K', 3, 4, ..] | [0xD0, 0xCF, 0x11, 0xE0, ..] => {
            return Err(invalid!(
                "this is a workbook or an archive: save the sheet as CSV, or unpack it"
            ));
        }
        _ if bytes.head.starts_with(b"mpsim model, format ") => {
            return Err(invalid!("this is a trained model, and not a grid or a table"));
        }
        _ if only_at(1) => UTF_16LE,
        _ if only_at(0) => UTF_16BE,
        _ if bytes.head.contains(&0) => {
            return Err(invalid!(
                "this is no binary format that can be read here, and its NUL bytes rule out text"
            ));
        }
        _ => return Ok(bytes),
    };
    let mut decoder = DecodeReaderBytesBuilder::new();
    bytes.reader = Box::new(decoder.encoding(Some(wide)).strip_bom(true).build(bytes.reader));
    Ok(bytes)
}

fn from_utf32(mut bytes: Bytes, unit: fn([u8; 4]) -> u32) -> Result<Bytes> {
    let mut raw = Vec::new();
    bytes.read_rest(&mut raw)?;
    let units = raw.as_chunks().0.iter().skip(1);
    let text: String =
        units.map(|&c| char::from_u32(unit(c)).unwrap_or(char::REPLACEMENT_CHARACTER)).collect();
    bytes.reader = Box::new(Cursor::new(text));
    Ok(bytes)
}

/// Decodes UTF-8, or else the likeliest code page.
pub(crate) fn decode(bytes: Vec<u8>) -> String {
    let bytes = match String::from_utf8(bytes) {
        Ok(text) => return text,
        Err(error) => error.into_bytes(),
    };
    let stray: usize = bytes.utf8_chunks().map(|chunk| chunk.invalid().len()).sum();
    let sound =
        bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars()).filter(|c| !c.is_ascii());
    // Western accents stand singly among ASCII letters, and are too few to guess a code page from.
    let other_script = bytes.windows(3).any(|run| run.iter().all(|byte| !byte.is_ascii()));
    if other_script && stray > sound.count() {
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(&bytes, true);
        return detector.guess(None, Utf8Detection::Deny).decode(&bytes).0.into_owned();
    }
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        text += &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
    }
    text
}

/// As [`decode`], with `\n` for every line end, and without the end-of-file mark of DOS.
pub(crate) fn decode_lines(mut bytes: Vec<u8>) -> String {
    bytes.pop_if(|&mut last| last == 0x1A);
    let text = decode(bytes);
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}
