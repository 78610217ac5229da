//! Pictures as grids. The top row is the northern one.

mod directory;
pub(super) mod jpeg;
pub(super) mod png;
pub(super) mod tiff;

use std::collections::BTreeSet;

use super::header::{AxisOrder, GridFile, Header};
use super::numbers::Listed;
use crate::error::Result;
use crate::palette::Rgb;
use crate::{Code, Kind, MAX_FACIES, Size};

/// Decoded pixels of one to four channels, each of one or two bytes with the high one first.
struct Picture {
    width: usize,
    height: usize,
    /// Of a stack, which lie one under another.
    layers: usize,
    channels: usize,
    depth: usize,
    bytes: Vec<u8>,
}

impl Picture {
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

    /// Greys keep their level as their code. Colours are numbered from dark to light.
    fn into_image(self, header: Header, orientation: Option<u16>) -> Result<GridFile> {
        let mut header = upright(header, [self.width, self.height, self.layers], orientation)?;
        let pixels = 0..self.width * self.height * self.layers;
        let shown = || pixels.clone().filter_map(|pixel| self.colour(pixel));
        let is_grey = shown().all(|[red, green, blue]| red == green && green == blue);
        let mut distinct = BTreeSet::new();
        let is_facies = !is_grey
            && header.note.kind.is_none()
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

/// `header` with the size and the order that show a picture as a viewer does, by its Exif `orientation`.
fn upright(
    mut header: Header,
    [width, height, layers]: [usize; 3],
    orientation: Option<u16>,
) -> Result<Header> {
    let orientation = orientation.filter(|code| (1..=8).contains(code)).unwrap_or(1);
    let is_transposed = orientation > 4;
    let [east_first, north_first] = [[false, true], [true, true], [true, false], [false, false]]
        [usize::from(orientation - 1) % 4];
    let [nx, ny] = if is_transposed { [height, width] } else { [width, height] };
    header.size = Some(Size::new(nx, ny, layers)?);
    header.order = AxisOrder {
        axes: if is_transposed { [1, 0, 2] } else { [0, 1, 2] },
        reversed: [east_first, north_first, false],
    };
    Ok(header)
}

/// Lightness by ITU-R BT.601, from 0 to 255 000.
fn luma([red, green, blue]: Rgb) -> u32 {
    299 * u32::from(red) + 587 * u32::from(green) + 114 * u32::from(blue)
}
