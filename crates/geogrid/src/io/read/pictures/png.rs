//! PNG: any picture, and our own sheets of realizations.

use std::io::Cursor;

use png::{BitDepth, Decoder, Transformations};

use super::Picture;
use crate::error::{Result, invalid};
use crate::io::note::Note;
use crate::io::read::header::{GridFile, Header};
use crate::io::read::numbers::Listed;
use crate::io::sheet::{Sheet, check_pixels};
use crate::io::source::Bytes;
use crate::palette::facies_colours;
use crate::{Kind, Legend, Size};

pub(in crate::io::read) const MAGIC: &[u8] = b"\x89PNG";

pub(in crate::io::read) fn open(mut bytes: Bytes) -> Result<GridFile> {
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
        None => picture.into_image(Header { note: Note::default(), ..header }, None),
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
            Self { width, height, layers: 1, channels: frame.color_type.samples(), depth, bytes },
            title.unwrap_or_default(),
        ))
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
}
