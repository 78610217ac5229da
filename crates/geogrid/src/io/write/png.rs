//! Pictures of grids.

use std::io::{self, Write};
use std::path::Path;

use super::plan::{Cells, Encoder, Plan};
use crate::error::{Result, in_file, require};
use crate::io::AtomicFile;
use crate::io::note::Note;
use crate::io::sheet::{Sheet, check_pixels, plane};
use crate::palette::{ramp, slot_colour, slots};
use crate::{GridRef, Legend, MAX_FACIES};

/// A picture's palette is the transparent colour, those of the facies, and then the ramp.
const CLEAR: u8 = 0;
const FIRST_FACIES: u8 = 1;
const FIRST_RAMP: u8 = FIRST_FACIES + MAX_FACIES as u8;
const RAMP_STEPS: f64 = (u8::MAX - FIRST_RAMP) as f64;

struct Tiles {
    sheet: Sheet,
    title: String,
    legend: Legend,
    /// The colours of the facies so far.
    colours: Vec<u8>,
    /// The values so far, whose colours depend on the range of all.
    values: Vec<f64>,
}

pub(super) fn png(plan: &Plan) -> Result<Box<dyn Encoder>> {
    let sheet = Sheet::new(plan.geometry.size(), plan.grid_count())?;
    let note = Note {
        geometry: Some(plan.geometry),
        columns: plan.names()?,
        codes: plan.codes().to_vec(),
        ..plan.note()
    };
    let legend = plan.legend.clone().unwrap_or_default();
    Ok(Box::new(Tiles {
        sheet,
        title: note.after(&plan.title),
        legend,
        colours: Vec::new(),
        values: Vec::new(),
    }))
}

impl Encoder for Tiles {
    fn grid(&mut self, _out: &mut dyn Write, cells: Cells<'_>) -> io::Result<()> {
        match cells {
            Cells::Facies(cells) => self.colours.extend(paint_facies(cells, &self.legend)),
            Cells::Values(values) => self.values.extend_from_slice(values),
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut dyn Write) -> io::Result<()> {
        self.colours.extend(paint_values(&self.values));
        let mut pixels = vec![CLEAR; self.sheet.width * self.sheet.height];
        for (row, colours) in self.colours.chunks(self.sheet.row_length()).enumerate() {
            pixels[self.sheet.row_start(row)..][..colours.len()].copy_from_slice(colours);
        }
        encode(out, &pixels, self.sheet.width, Some(&self.title))
    }
}

/// Writes a picture of grids side by side, each enlarged to much the same height.
///
/// A 3D grid shows its middle layer, and each continuous panel spans the ramp with its own range.
///
/// ```
/// use geogrid::{Geometry, Size, ValueGrid, io::write_panels};
///
/// # let folder = tempfile::tempdir()?;
/// let values = ValueGrid::new(Geometry::unit(Size::new(2, 2, 1)?), vec![0.1, 0.4, 0.6, 0.9])?;
/// let facies = values.cut(&[0.5])?;
/// write_panels(folder.path().join("both.png"), &[(&values).into(), (&facies).into()])?;
/// # Ok::<(), geogrid::Error>(())
/// ```
pub fn write_panels(path: impl AsRef<Path>, panels: &[GridRef<'_>]) -> Result<()> {
    const GAP: usize = 12;
    const SIDE: usize = 400;
    in_file(path.as_ref(), || {
        require(!panels.is_empty(), "panels", "at least one grid")?;
        let planes: Vec<_> = panels.iter().map(|panel| plane(panel.geometry().size())).collect();
        let longest = planes.iter().flatten().fold(1, |longest, &side| side.max(longest));
        let tallest = planes.iter().fold(1, |tallest, plane| plane[1].max(tallest));
        let height = tallest * SIDE.div_ceil(longest);
        let width = planes.iter().map(|[nx, ny]| nx * (height / ny) + GAP).sum::<usize>() - GAP;
        check_pixels(width, height)?;
        let mut pixels = vec![CLEAR; width * height];
        let mut left = 0;
        for (panel, [nx, ny]) in panels.iter().zip(planes) {
            let start = panel.geometry().size().cell_count() / (nx * ny) / 2 * nx * ny;
            let colours = match panel {
                GridRef::Facies(grid) => {
                    paint_facies(&grid.cells()[start..][..nx * ny], grid.legend())
                }
                GridRef::Values(grid) => paint_values(&grid.values()[start..][..nx * ny]),
            };
            let zoom = height / ny;
            for (y, row) in pixels.chunks_mut(width).rev().take(ny * zoom).enumerate() {
                for (x, pixel) in row[left..][..nx * zoom].iter_mut().enumerate() {
                    *pixel = colours[y / zoom * nx + x / zoom];
                }
            }
            left += nx * zoom + GAP;
        }
        let mut file = AtomicFile::create(&path)?;
        encode(&mut file, &pixels, width, None)?;
        file.commit()
    })
}

fn paint_facies(cells: &[u8], legend: &Legend) -> Vec<u8> {
    let slots = slots(legend);
    cells
        .iter()
        .map(|&facies| slots.get(usize::from(facies)).map_or(CLEAR, |slot| FIRST_FACIES + slot))
        .collect()
}

fn paint_values(values: &[f64]) -> Vec<u8> {
    let low = values.iter().copied().fold(f64::INFINITY, f64::min);
    let high = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let step = |value: f64| ((value - low) / (high - low) * RAMP_STEPS).round() as u8;
    values
        .iter()
        .map(|&value| if value.is_nan() { CLEAR } else { FIRST_RAMP + step(value) })
        .collect()
}

fn encode(out: &mut dyn Write, pixels: &[u8], width: usize, title: Option<&str>) -> io::Result<()> {
    let colour = |index: u8| match index {
        CLEAR => [255; 3],
        FIRST_FACIES..FIRST_RAMP => slot_colour(index - FIRST_FACIES),
        _ => ramp(f64::from(index - FIRST_RAMP) / RAMP_STEPS),
    };
    let mut encoder = png::Encoder::new(out, width as u32, (pixels.len() / width) as u32);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_filter(png::Filter::NoFilter);
    encoder.set_palette((0..=u8::MAX).flat_map(colour).collect::<Vec<_>>());
    encoder.set_trns(vec![0]);
    if let Some(title) = title {
        encoder.add_itxt_chunk("Title".to_owned(), title.to_owned())?;
    }
    let mut writer = encoder.write_header()?;
    writer.write_image_data(pixels)?;
    Ok(writer.finish()?)
}
