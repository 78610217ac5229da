//! Pictures as training images.

use std::collections::BTreeSet;
use std::io::Cursor;

use png::{BitDepth, Decoder, Transformations};

use super::header::{AxisOrder, GridFile, Header};
use super::numbers::Listed;
use crate::error::{Result, invalid};
use crate::io::note::Note;
use crate::io::sheet::{Sheet, check_pixels};
use crate::io::source::Bytes;
use crate::palette::{Rgb, facies_colours};
use crate::{Code, Kind, Legend, MAX_FACIES, Size};

pub(super) const MAGIC: &[u8] = b"\x89PNG";

/// Decoded pixels of one to four channels, each of one or two bytes.
struct Picture {
    width: usize,
    height: usize,
    channels: usize,
    depth: usize,
    bytes: Vec<u8>,
}

pub(super) fn open(mut bytes: Bytes) -> Result<GridFile> {
    let mut stored = Vec::new();
    bytes.read_rest(&mut stored)?;
    let (picture, title) = Picture::decode(&stored)?;
    let header = Header {
        only_nan_is_missing: true,
        ..Header::of_arrays("PNG", &title, vec!["colour".to_owned()])
    };
    if header.note.kind == Some(Kind::Continuous) {
        return Err(invalid!(
            "this picture shows continuous values, but does not hold them: use another format"
        ));
    }
    match picture.own_layout(&header.note) {
        Some((sheet, legend, size)) => Ok(picture.into_own_grids(header, sheet, legend, size)),
        None => picture.into_image(Header { note: Note::default(), ..header }),
    }
}

impl Picture {
    fn decode(stored: &[u8]) -> Result<(Self, String)> {
        let damaged = |error| invalid!("the PNG is damaged or cut short: {error}");
        let mut decoder = Decoder::new(Cursor::new(stored));
        decoder.set_transformations(Transformations::EXPAND);
        let info = decoder.read_header_info().map_err(damaged)?;
        let width = info.width as usize;
        let height = info.height as usize;
        check_pixels(width, height)?;
        if info.raw_bytes() as u64 > stored.len() as u64 * crate::io::MAX_DEFLATE_RATIO {
            return Err(invalid!(
                "{} bytes cannot hold a picture of {width}x{height}",
                stored.len()
            ));
        }
        let mut reader = decoder.read_info().map_err(damaged)?;
        let mut bytes = vec![0; reader.output_buffer_size().unwrap_or(0)];
        let frame = reader.next_frame(&mut bytes).map_err(damaged)?;
        let titles = reader.info().utf8_text.iter();
        let title = titles
            .filter(|text| text.keyword == "Title" && !text.compressed)
            .find_map(|text| text.get_text().ok());
        let depth = if frame.bit_depth == BitDepth::Sixteen { 2 } else { 1 };
        let width = frame.width as usize;
        let height = frame.height as usize;
        Ok((
            Self { width, height, channels: frame.color_type.samples(), depth, bytes },
            title.unwrap_or_default(),
        ))
    }

    fn sample(&self, pixel: usize, channel: usize) -> &[u8] {
        &self.bytes[(pixel * self.channels + channel) * self.depth..][..self.depth]
    }

    /// `None` for a transparent pixel.
    fn colour(&self, pixel: usize) -> Option<Rgb> {
        let has_alpha = matches!(self.channels, 2 | 4);
        let channels = if self.channels < 3 { [0; 3] } else { [0, 1, 2] };
        (!has_alpha || self.sample(pixel, self.channels - 1)[0] > 0)
            .then(|| channels.map(|channel| self.sample(pixel, channel)[0]))
    }

    /// The layout that a note describes, unless the picture has since been cropped or painted on.
    fn own_layout(&self, note: &Note) -> Option<(Sheet, Legend, Size)> {
        let size = note.geometry?.size();
        let sheet = Sheet::new(size, note.columns.len()).ok()?;
        let legend = Legend::new(note.codes.iter().copied()).ok()?;
        let colours = facies_colours(&legend);
        let is_known = |pixel| self.colour(pixel).is_none_or(|colour| colours.contains(&colour));
        let fits =
            !note.columns.is_empty() && (sheet.width, sheet.height) == (self.width, self.height);
        (fits && (0..self.width * self.height).all(is_known)).then_some((sheet, legend, size))
    }

    fn into_own_grids(
        self,
        mut header: Header,
        sheet: Sheet,
        legend: Legend,
        size: Size,
    ) -> GridFile {
        header.size = Some(size);
        header.columns = header.note.columns.clone();
        let colours = facies_colours(&legend);
        let codes = (0..size.cell_count() * header.columns.len()).map(move |cell| {
            let colour =
                self.colour(sheet.row_start(cell / sheet.row_length()) + cell % sheet.row_length());
            let facies = colours.iter().position(|&known| Some(known) == colour);
            facies.map_or(f64::NAN, |facies| legend.codes()[facies] as f64)
        });
        GridFile { header, numbers: Box::new(Listed(codes)) }
    }

    /// Greys keep their level as their code. Colours are numbered from dark to light.
    fn into_image(self, mut header: Header) -> Result<GridFile> {
        header.size = Some(Size::new(self.width, self.height, 1)?);
        header.order = AxisOrder { reversed: [false, true, false], ..AxisOrder::default() };
        let pixels = 0..self.width * self.height;
        let shown = || pixels.clone().filter_map(|pixel| self.colour(pixel));
        let is_grey = shown().all(|[red, green, blue]| red == green && green == blue);
        let mut distinct = BTreeSet::new();
        let is_facies = !is_grey
            && shown().all(|colour| {
                distinct.insert((luma(colour), colour));
                distinct.len() <= MAX_FACIES
            });
        let colours: Vec<Rgb> = distinct.into_iter().map(|(_, colour)| colour).collect();
        if is_facies {
            let name = |&[red, green, blue]: &Rgb| format!("#{red:02x}{green:02x}{blue:02x}");
            header.note.names = (0 as Code..).zip(colours.iter().map(name)).collect();
        } else if !is_grey {
            header.note.kind = Some(Kind::Continuous);
        }
        let values = pixels.map(move |pixel| match self.colour(pixel) {
            None => f64::NAN,
            Some(_) if is_grey => self
                .sample(pixel, 0)
                .iter()
                .fold(0.0, |level, &byte| level * 256.0 + f64::from(byte)),
            Some(colour) if is_facies => {
                colours.iter().take_while(|&&darker| darker != colour).count() as f64
            }
            Some(colour) => f64::from(luma(colour)) / 1000.0,
        });
        Ok(GridFile { header, numbers: Box::new(Listed(values)) })
    }
}

/// Lightness by ITU-R BT.601, from 0 to 255 000.
fn luma([red, green, blue]: Rgb) -> u32 {
    299 * u32::from(red) + 587 * u32::from(green) + 114 * u32::from(blue)
}
