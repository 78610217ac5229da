use std::io::Read;

use super::encoding::{ascii_compatible, decode, decode_lines};
use super::number::{Reading, not_a_number, parse_plain, reading};
use crate::error::{Result, invalid, quoted};
use crate::io::read::numbers::Numbers;
use crate::io::source::Bytes;

const CHUNK: usize = 32 << 10;
const LONGEST_LINE: usize = 1 << 20;
const LONGEST_HEADER: usize = 16 << 20;

/// Reads a text file: first the lines of its header, then its numbers as a stream.
pub(crate) struct Scanner {
    bytes: Bytes,
    buffer: Vec<u8>,
    at: Place,
    /// The end of the buffer's last whole word. A blank stands just before it.
    complete: usize,
    /// The byte by which lines are counted.
    line_end: u8,
    /// A byte that parts numbers as a blank does.
    separator: Option<u8>,
}

/// A place in the header, to which the scanner can go back.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    offset: usize,
    /// The number of the line that is read next.
    pub line: usize,
}

impl Scanner {
    pub fn new(bytes: Bytes) -> Result<Self> {
        let at = Place { offset: 0, line: 1 };
        let bytes = ascii_compatible(bytes)?;
        let mut scanner =
            Self { bytes, buffer: Vec::new(), at, complete: 0, line_end: b'\n', separator: None };
        scanner.extend()?;
        if scanner.buffer.contains(&b'\r') && !scanner.buffer.contains(&b'\n') {
            scanner.line_end = b'\r';
        }
        Ok(scanner)
    }

    pub fn place(&self) -> Place {
        self.at
    }

    pub fn go_back(&mut self, place: Place) {
        self.at = place;
    }

    /// The next line that is not blank, trimmed. A line too long for a header is cut.
    pub fn line(&mut self) -> Result<Option<String>> {
        let mut length = 0;
        while self.at.offset <= LONGEST_HEADER {
            let rest = &self.buffer[self.at.offset..];
            let end = rest[length..].iter().position(|&byte| matches!(byte, b'\n' | b'\r'));
            length = end.map_or(rest.len(), |end| length + end);
            if end.is_none() && length < LONGEST_LINE && self.extend()? {
                continue;
            }
            let rest = &self.buffer[self.at.offset..];
            if rest.is_empty() {
                return Ok(None);
            }
            let line = rest[..length].trim_ascii().to_vec();
            let ending =
                if rest[length..].starts_with(b"\r\n") { 2 } else { usize::from(end.is_some()) };
            self.at = Place { offset: self.at.offset + length + ending, line: self.at.line + 1 };
            if !line.is_empty() {
                return Ok(Some(decode(line)));
            }
            length = 0;
        }
        Err(invalid!("the header is beyond the limit of {} MiB", LONGEST_HEADER >> 20))
    }

    /// The next line that is not blank, without moving on.
    pub fn peek(&mut self) -> Result<Option<String>> {
        let place = self.at;
        let line = self.line();
        self.at = place;
        line
    }

    /// All the text that is left.
    pub fn into_text(mut self) -> Result<String> {
        self.buffer.drain(..self.at.offset);
        self.bytes.read_rest(&mut self.buffer)?;
        Ok(decode_lines(self.buffer))
    }

    /// The numbers that are left, in rows of `width`.
    pub fn into_numbers(mut self, width: usize) -> Result<Box<dyn Numbers>> {
        // A comma parts numbers only where the first row shows that it is no decimal mark.
        let row = self.peek()?.unwrap_or_default();
        let fields = row.split(',').filter(|field| !field.trim().is_empty());
        let parted = fields.clone().all(|field| !field.trim().contains([' ', '\t']));
        if row.contains(';') {
            self.separator = Some(b';');
        } else if parted && matches!((width, fields.count()), (1, 3..) | (2.., 2..)) {
            self.separator = Some(b',');
        }
        Ok(Box::new(self))
    }

    fn extend(&mut self) -> Result<bool> {
        self.buffer.reserve(CHUNK);
        Ok((&mut self.bytes.reader).take(CHUNK as u64).read_to_end(&mut self.buffer)? > 0)
    }

    /// Drops what has been read, and makes sure that the buffer holds whole words or blanks.
    fn refill(&mut self) -> Result<bool> {
        self.buffer.drain(..self.at.offset);
        self.at.offset = 0;
        self.complete = 0;
        if !self.extend()? {
            if self.buffer.is_empty() {
                return Ok(false);
            }
            self.buffer.push(b' ');
        }
        if let Some(separator) = self.separator {
            self.buffer.iter_mut().filter(|byte| **byte == separator).for_each(|byte| *byte = b' ');
        }
        match self.buffer.iter().rposition(|&byte| is_blank(byte)) {
            Some(last) => self.complete = last + 1,
            None if self.buffer.len() > LONGEST_LINE => {
                return Err(
                    not_a_number(&String::from_utf8_lossy(&self.buffer)).at_line(self.at.line)
                );
            }
            None => {}
        }
        Ok(true)
    }

    /// Parses the buffer's whole words until `values` is full, and returns how many there were.
    fn parse_buffered(&mut self, values: &mut [f64]) -> Result<usize> {
        let text = &self.buffer[..self.complete];
        let Place { mut offset, mut line } = self.at;
        let mut count = 0;
        while count < values.len() && offset < text.len() {
            let start = offset;
            let mut whole = 0i64;
            while text[offset].is_ascii_digit() {
                whole = whole.wrapping_mul(10).wrapping_add(i64::from(text[offset] - b'0'));
                offset += 1;
            }
            if is_blank(text[offset]) && offset - start <= 15 {
                values[count] = whole as f64;
                count += usize::from(offset > start);
            } else {
                let (number, length) =
                    parse_word(&text[start..]).map_err(|error| error.at_line(line))?;
                values[count] = number.unwrap_or_default();
                count += usize::from(number.is_some());
                offset = start + length;
            }
            line += usize::from(text[offset] == self.line_end);
            offset += 1;
        }
        self.at = Place { offset, line };
        Ok(count)
    }
}

impl Numbers for Scanner {
    fn read(&mut self, values: &mut [f64]) -> Result<usize> {
        let mut count = 0;
        while count < values.len() && (self.at.offset < self.complete || self.refill()?) {
            count += self.parse_buffered(&mut values[count..])?;
        }
        Ok(count)
    }

    fn capacity(&self) -> u64 {
        self.bytes.most.div_ceil(2)
    }
}

#[inline]
fn is_blank(byte: u8) -> bool {
    byte <= b' '
}

/// The number and length of the word that starts `text`. A spreadsheet's padding has no number.
#[inline]
fn parse_word(text: &[u8]) -> Result<(Option<f64>, usize)> {
    if let Ok((number, length)) = fast_float2::parse_partial::<f64, _>(text)
        && is_blank(text[length])
        && !number.is_infinite()
    {
        return Ok((Some(number), length));
    }
    let length = text.iter().take_while(|&&byte| !is_blank(byte)).count();
    let number = match parse_plain(&text[..length]) {
        None => parse_unusual(&decode(text[..length].to_vec()))?,
        number => number,
    };
    Ok((number, length))
}

#[cold]
fn parse_unusual(word: &str) -> Result<Option<f64>> {
    let word =
        word.trim_end_matches([',', ';']).trim_matches(|c: char| c == '"' || c.is_whitespace());
    if word.is_empty() {
        return Ok(None);
    }
    match (parse_plain(word.as_bytes()), reading(word)) {
        (Some(number), _) | (_, Reading::Either(number) | Reading::Only(_, number)) => {
            Ok(Some(number))
        }
        (_, Reading::Ambiguous) => Err(invalid!(
            "the comma in {} could mark decimals or thousands: write numbers with a decimal point only",
            quoted(word)
        )),
        (_, Reading::Word) => Err(not_a_number(word)),
    }
}
