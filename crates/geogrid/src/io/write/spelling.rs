use std::io::{self, Write};

use super::plan::Cells;
use crate::{Code, MISSING};

/// The cells that are spelled before each write.
const BATCH: usize = 1 << 14;

/// Room for any code and a line end. Copying a fixed length is faster than copying just enough.
const SLOT: usize = 24;

/// Turns cells into text.
pub(super) struct Spelling {
    /// Each facies index's line, with its length.
    lines: Box<[([u8; SLOT], usize); 256]>,
    has_single_digits: bool,
    /// Whether whole values go without their point.
    pub has_codes_as_values: bool,
    missing: String,
    buffer: Vec<u8>,
}

impl Spelling {
    pub fn new(codes: &[Code], missing: String) -> Self {
        let lines = Box::new(std::array::from_fn(|index| {
            let mut slot = [b'\n'; SLOT];
            let text = codes.get(index).map_or(missing.clone(), Code::to_string);
            slot[..text.len()].copy_from_slice(text.as_bytes());
            (slot, text.len() + 1)
        }));
        let has_single_digits = codes.iter().all(|code| (0..10).contains(code));
        Self { lines, has_single_digits, has_codes_as_values: false, missing, buffer: Vec::new() }
    }

    pub fn push_facies(&self, text: &mut Vec<u8>, facies: u8) {
        let (line, length) = &self.lines[usize::from(facies)];
        text.extend_from_slice(&line[..length - 1]);
    }

    /// Adds the shortest text that reads back as the same value.
    pub fn push_value(&self, text: &mut Vec<u8>, value: f64) {
        match value.is_nan() {
            true => text.extend_from_slice(self.missing.as_bytes()),
            false => text.extend_from_slice(zmij::Buffer::new().format(value).as_bytes()),
        }
        if self.has_codes_as_values && text.ends_with(b".0") {
            text.truncate(text.len() - 2);
        }
    }

    /// Writes a cell a line.
    pub fn write_lines(&mut self, out: &mut dyn Write, cells: Cells<'_>) -> io::Result<()> {
        let mut text = std::mem::take(&mut self.buffer);
        match cells {
            Cells::Facies(cells) => {
                for batch in cells.chunks(BATCH) {
                    let length = self.spell_facies(&mut text, batch);
                    out.write_all(&text[..length])?;
                }
            }
            Cells::Values(values) => {
                for batch in values.chunks(BATCH) {
                    text.clear();
                    for &value in batch {
                        self.push_value(&mut text, value);
                        text.push(b'\n');
                    }
                    out.write_all(&text)?;
                }
            }
        }
        self.buffer = text;
        Ok(())
    }

    /// Fills the start of `text`, and returns how much of it.
    fn spell_facies(&self, text: &mut Vec<u8>, cells: &[u8]) -> usize {
        let is_even = self.has_single_digits && !cells.contains(&MISSING);
        text.resize(text.len().max(cells.len() * if is_even { 2 } else { SLOT }), 0);
        if is_even {
            for (pair, &facies) in text.as_chunks_mut::<2>().0.iter_mut().zip(cells) {
                pair.copy_from_slice(&self.lines[usize::from(facies)].0[..2]);
            }
            return 2 * cells.len();
        }
        cells.iter().fold(0, |end, &facies| {
            let (line, length) = &self.lines[usize::from(facies)];
            text[end..end + SLOT].copy_from_slice(line);
            end + length
        })
    }
}
