//! TIFF pictures and stacks, and GeoTIFF rasters.

use std::io::Cursor;

use tiff::decoder::{ChunkType, Decoder, DecodingResult, Limits};
use tiff::tags::{SampleFormat, Tag};
use tiff::{ColorType, TiffError};

use super::directory::{self, MAX_PAGES};
use super::{Picture, upright};
use crate::error::{Result, invalid, printable};
use crate::io::element::{Class, Element};
use crate::io::read::header::{GridFile, Header};
use crate::io::read::numbers::Listed;
use crate::io::sheet::check_pixels;
use crate::io::source::Bytes;
use crate::io::text::number::parse_plain;
use crate::{Geometry, Site, Warning};

/// The most decoded bytes: in all, and for each stored one beyond a start.
const MAX_BYTES: usize = 1 << 30;
const MOST_GROWTH: usize = 4096;
const START_BYTES: usize = 16 << 20;

/// The codes of the tag of colours for greys and for a palette.
const GREY: u16 = 1;
const PALETTE: u16 = 3;

/// The GeoTIFF key that says whether coordinates are of a pixel's corner, and its value if of its centre.
const RASTER_TYPE: [u16; 2] = [1025, 2];

type Tiff<'a> = Decoder<Cursor<&'a [u8]>>;

pub(in crate::io::read) fn starts(head: &[u8]) -> bool {
    [b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"].iter().any(|magic| head.starts_with(*magic))
}

fn damaged(error: TiffError) -> crate::Error {
    let problem = printable(&error.to_string());
    match error {
        TiffError::UnsupportedError(_) => invalid!(
            "this kind of TIFF cannot be read ({problem}): save it with LZW or deflate, in grey or RGB"
        ),
        TiffError::LimitsExceeded => {
            invalid!("the TIFF is damaged, or beyond the limit of {} MiB", MAX_BYTES >> 20)
        }
        _ => invalid!("the TIFF is damaged or cut short: {problem}"),
    }
}

/// The samples of one page, as the decoder lays them out.
struct Page {
    bytes: Vec<u8>,
    element: Element,
    bits: usize,
    /// The samples of a pixel that lie side by side. It is 1 if each band has its own plane.
    interleaved: usize,
    row_stride: usize,
    plane_stride: usize,
}

impl Page {
    fn read(
        tiff: &mut Tiff<'_>,
        colours: ColorType,
        [width, height]: [usize; 2],
        budget: usize,
    ) -> Result<Self> {
        let layout = tiff.image_buffer_layout().map_err(damaged)?;
        let bits = usize::from(colours.bit_depth());
        let class = match layout.sample_format {
            SampleFormat::Int => Class::Signed,
            SampleFormat::IEEEFP => Class::Float,
            _ => Class::Unsigned,
        };
        let bands = usize::from(colours.num_samples());
        let mut page = Self {
            bytes: Vec::new(),
            element: Element {
                class,
                bytes: bits.div_ceil(8),
                big_endian: cfg!(target_endian = "big"),
            },
            bits,
            interleaved: if layout.planes > 1 { 1 } else { bands },
            row_stride: layout.row_stride.map_or(0, usize::from),
            plane_stride: layout.plane_stride.map_or(0, usize::from),
        };
        if layout.planes > 1 && tiff.get_chunk_type() == ChunkType::Tile {
            if layout.complete_len > budget {
                return Err(damaged(TiffError::LimitsExceeded));
            }
            page.bytes = vec![0; layout.complete_len];
            page.read_tiled_planes(tiff, [width, height, layout.planes])?;
        } else {
            let mut samples = DecodingResult::U8(Vec::new());
            tiff.read_image_to_buffer(&mut samples).map_err(damaged)?;
            page.bytes = samples.as_buffer(0).as_bytes().to_vec();
        }
        let is_whole = bits.is_power_of_two()
            && bits <= 64
            && bands > 0
            && page.bit_of([width - 1, height - 1], bands - 1) + bits <= 8 * page.bytes.len();
        if is_whole {
            Ok(page)
        } else {
            Err(invalid!(
                "a TIFF with {bands} samples of {bits} bits in this layout cannot be read"
            ))
        }
    }

    /// The decoder's own loop panics on the last row of tiles in any plane but the first.
    fn read_tiled_planes(
        &mut self,
        tiff: &mut Tiff<'_>,
        [width, height, planes]: [usize; 3],
    ) -> Result<()> {
        let [tile_width, tile_height] =
            <[u32; 2]>::from(tiff.chunk_dimensions()).map(|side| side as usize);
        let across = width.div_ceil(tile_width);
        let in_plane = across * height.div_ceil(tile_height);
        for number in 0..planes * in_plane {
            let mut tile = tiff.read_chunk(number as u32).map_err(damaged)?;
            let left = number % across * tile_width;
            let top = number % in_plane / across * tile_height;
            let row_bytes = (tile_width.min(width - left) * self.bits).div_ceil(8);
            let tile = tile.as_buffer(0);
            for (row, bytes) in (top..height).zip(tile.as_bytes().chunks_exact(row_bytes)) {
                let start = self.bit_of([left, row], number / in_plane) / 8;
                let misfit = || invalid!("the TIFF is damaged: a tile lies outside it");
                self.bytes
                    .get_mut(start..start + row_bytes)
                    .ok_or_else(misfit)?
                    .copy_from_slice(bytes);
            }
        }
        Ok(())
    }

    fn bit_of(&self, [column, row]: [usize; 2], band: usize) -> usize {
        let plane = band / self.interleaved;
        8 * (plane * self.plane_stride + row * self.row_stride)
            + (column * self.interleaved + band % self.interleaved) * self.bits
    }

    fn sample(&self, pixel: [usize; 2], band: usize) -> f64 {
        let bit = self.bit_of(pixel, band);
        if self.bits < 8 {
            return f64::from(self.bytes[bit / 8] << (bit % 8) >> (8 - self.bits));
        }
        let mut value = [0.0];
        self.element.decode(&self.bytes[bit / 8..][..self.element.bytes], &mut value);
        value[0]
    }
}

pub(in crate::io::read) fn open(mut bytes: Bytes) -> Result<GridFile> {
    let mut stored = Vec::new();
    bytes.read_rest(&mut stored)?;
    // A palette's indices are the codes of a map. The decoder gives them only as greys.
    for place in directory::places(&stored, directory::PHOTOMETRIC) {
        if directory::short_at(&stored, place) == Some(PALETTE) {
            let grey =
                if stored.starts_with(b"MM") { GREY.to_be_bytes() } else { GREY.to_le_bytes() };
            stored[place..place + 2].copy_from_slice(&grey);
        }
    }
    let budget = MAX_BYTES.min(START_BYTES + stored.len() * MOST_GROWTH);
    let mut limits = Limits::default();
    limits.decoding_buffer_size = budget;
    limits.intermediate_buffer_size = budget;
    let mut tiff = Decoder::new(Cursor::new(&stored[..])).map_err(damaged)?.with_limits(limits);
    let (width, height) = tiff.dimensions().map_err(damaged)?;
    let [width, height] = [width as usize, height as usize];
    check_pixels(width, height)?;
    crate::Size::new(width, height, 1)?;
    let colours = tiff.colortype().map_err(damaged)?;
    let mut header = Header::of_arrays("TIFF", "", vec!["colour".to_owned()]);
    let no_data = tiff.get_tag_ascii_string(Tag::GdalNodata).ok();
    header.declared_missing =
        no_data.and_then(|text| parse_plain(text.trim_matches(['\0', ' ']).as_bytes()));
    let transform = transform(&mut tiff);
    let orientation =
        directory::short(&stored, directory::ORIENTATION).filter(|_| transform.is_none());
    let pages = pages(&mut tiff, colours, [width, height], budget)?;
    let layers = pages.len();
    if layers > 1 {
        header
            .warnings
            .push(Warning::Remark(format!("the {layers} pages are layers, from the bottom up")));
    }

    let bands = usize::from(colours.num_samples());
    let pixels =
        move || (0..height).flat_map(move |row| (0..width).map(move |column| [column, row]));
    let mut file = match colours {
        ColorType::RGB(8 | 16) | ColorType::RGBA(8 | 16)
            if pages[0].element.class == Class::Unsigned =>
        {
            const OPACITY: usize = 3;
            let no_data = header.declared_missing;
            let channel = move |page: &Page, pixel, band| {
                let is_blank =
                    || (0..OPACITY).all(|band| Some(page.sample(pixel, band)) == no_data);
                match band {
                    OPACITY if is_blank() => 0,
                    OPACITY if bands == OPACITY => u8::MAX,
                    _ => (page.sample(pixel, band) as u32 >> (page.bits - 8)) as u8,
                }
            };
            let of_page = |page| {
                pixels().flat_map(move |pixel| {
                    (0..=OPACITY).map(move |band| channel(page, pixel, band))
                })
            };
            let bytes = pages.iter().flat_map(of_page).collect();
            let header = Header { only_nan_is_missing: true, declared_missing: None, ..header };
            Picture { width, height, layers, channels: OPACITY + 1, depth: 1, bytes }
                .into_image(header, orientation)?
        }
        ColorType::Gray(_)
        | ColorType::Multiband { .. }
        | ColorType::RGB(_)
        | ColorType::RGBA(_) => {
            header.columns = if bands == 1 {
                vec!["value".to_owned()]
            } else {
                (1..=bands).map(|band| format!("band {band}")).collect()
            };
            let layer = width * height;
            let values = (0..bands * layers * layer).map(move |index| {
                pages[index / layer % layers]
                    .sample([index % width, index % layer / width], index / layer / layers)
            });
            GridFile {
                header: upright(header, [width, height, layers], orientation)?,
                numbers: Box::new(Listed(values)),
            }
        }
        _ => return Err(invalid!("a TIFF in {colours:?} cannot be read: save it in grey or RGB")),
    };
    if let Some(transform) = transform {
        file.header = georeferenced(file.header, transform)?;
    }
    Ok(file)
}

/// The pages that are like the first. The others are its overviews and masks.
fn pages(
    tiff: &mut Tiff<'_>,
    colours: ColorType,
    [width, height]: [usize; 2],
    budget: usize,
) -> Result<Vec<Page>> {
    let mut pages = vec![Page::read(tiff, colours, [width, height], budget)?];
    for _ in 1..MAX_PAGES {
        if !tiff.more_images() {
            return Ok(pages);
        }
        tiff.next_image().map_err(damaged)?;
        let is_derived = tiff.get_tag_u32(Tag::NewSubfileType).is_ok_and(|kind| kind & 0b101 != 0);
        if is_derived {
            continue;
        }
        if tiff.dimensions().map_err(damaged)? != (width as u32, height as u32)
            || tiff.colortype().ok() != Some(colours)
        {
            return Err(invalid!("the pages of the TIFF differ in size or in colours"));
        }
        if (pages.len() + 1) * pages[0].bytes.len() > budget {
            return Err(damaged(TiffError::LimitsExceeded));
        }
        pages.push(Page::read(tiff, colours, [width, height], budget)?);
    }
    Err(invalid!("the limit for a TIFF is {MAX_PAGES} pages"))
}

/// On the map: the step to the next column, the step to the next row, and the first pixel's centre.
type Transform = [[f64; 2]; 3];

fn transform(tiff: &mut Tiff<'_>) -> Option<Transform> {
    let mut numbers = |tag| tiff.get_tag_f64_vec(tag).unwrap_or_default();
    let [across, down, anchor] = match (
        &numbers(Tag::ModelPixelScaleTag)[..],
        &numbers(Tag::ModelTiepointTag)[..],
        &numbers(Tag::ModelTransformationTag)[..],
    ) {
        (&[width, height, ..], &[column, row, _, x, y, _], _) => {
            [[width, 0.0], [0.0, -height], [x - column * width, y + row * height]]
        }
        (_, _, &[xx, xy, _, x, yx, yy, _, y, ..]) => [[xx, yx], [xy, yy], [x, y]],
        _ => return None,
    };
    let keys = tiff.get_tag_u16_vec(Tag::GeoKeyDirectoryTag).unwrap_or_default();
    let is_centre =
        keys.as_chunks::<4>().0.iter().any(|&[key, _, _, value]| [key, value] == RASTER_TYPE);
    let to_centre = if is_centre { 0.0 } else { 0.5 };
    Some([across, down, [0, 1].map(|axis| anchor[axis] + to_centre * (across[axis] + down[axis]))])
}

fn georeferenced(mut header: Header, [across, down, first]: Transform) -> Result<Header> {
    let size = header.resolve_size(None)?;
    let cell = [across[0].hypot(across[1]), down[0].hypot(down[1]), 1.0];
    if (across[0] * down[0] + across[1] * down[1]).abs() > 1e-6 * cell[0] * cell[1] {
        return Err(invalid!("the raster is sheared, but a grid's axes must be at right angles"));
    }
    let is_north_first = across[0] * down[1] < across[1] * down[0];
    header.order.reversed = [false, is_north_first, false];
    let rows_to_first = if is_north_first { size.axes()[1] - 1 } else { 0 } as f64;
    let [x, y] = [0, 1].map(|axis| first[axis] + rows_to_first * down[axis]);
    let azimuth = crate::site::tidy(0.0 - across[1].atan2(across[0]).to_degrees(), 12);
    header.is_map = true;
    Ok(header.with_site(Site::turned(Geometry::new(size, cell, [x, y, 0.5])?, azimuth)?))
}
