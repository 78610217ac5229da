//! Photographs. Compression blurs every colour, so they hold continuous values.

use jpeg_decoder::{Decoder, PixelFormat};

use super::{Picture, directory};
use crate::Kind;
use crate::error::{Result, invalid};
use crate::io::read::header::{GridFile, Header};
use crate::io::sheet::check_pixels;
use crate::io::source::Bytes;

pub(in crate::io::read) const MAGIC: &[u8] = b"\xFF\xD8\xFF";

/// A block of 64 pixels takes at least a bit, and colours may be thinned.
const MOST_PIXELS_A_BYTE: usize = 1024;

pub(in crate::io::read) fn open(mut bytes: Bytes) -> Result<GridFile> {
    let mut stored = Vec::new();
    bytes.read_rest(&mut stored)?;
    let damaged = |error| invalid!("the JPEG is damaged or cut short: {error}");
    let mut decoder = Decoder::new(&stored[..]);
    decoder.read_info().map_err(damaged)?;
    let info = decoder.info().ok_or_else(|| invalid!("the JPEG has no picture"))?;
    let [width, height] = [info.width, info.height].map(usize::from);
    check_pixels(width, height)?;
    if width * height > stored.len() * MOST_PIXELS_A_BYTE {
        return Err(invalid!("{} bytes cannot hold a picture of {width}x{height}", stored.len()));
    }
    let channels = match info.pixel_format {
        PixelFormat::L8 => 1,
        PixelFormat::RGB24 => 3,
        _ => {
            return Err(invalid!(
                "only a JPEG in grey or RGB of 8 bits can be read: save it as PNG"
            ));
        }
    };
    let bytes = decoder.decode().map_err(damaged)?;
    if bytes.len() != width * height * channels {
        return Err(invalid!("the JPEG is damaged: it lacks pixels"));
    }
    let orientation =
        decoder.exif_data().and_then(|exif| directory::short(exif, directory::ORIENTATION));
    let mut header = Header {
        only_nan_is_missing: true,
        ..Header::of_arrays("JPEG", "", vec!["colour".to_owned()])
    };
    header.note.kind = Some(Kind::Continuous);
    Picture { width, height, layers: 1, channels, depth: 1, bytes }.into_image(header, orientation)
}
