//! Guides: variables that are known on both the image and the grid. Each is one more channel, which
//! the patches must match but cannot change.

use geogrid::{MISSING, Size};

use super::engine::{Cover, Exemplar, Layout, Placement, Scale};
use super::filter::blur_for;
use super::levels::{Contrast, Levels, as_byte, moments, sorted};
use super::stock::Stock;
use crate::engine::sampling::spread_over;
use crate::error::check_range;
use crate::{Conditions, Error};

/// The standard deviation of a guide's features, at a weight of one.
const DEVIATION: f32 = 24.0;

/// The weights that calibration tries in turn. With the least that will do, realizations differ most.
const WEIGHTS: [f32; 8] = [0.1, 0.17, 0.3, 0.5, 0.75, 1.0, 1.4, 2.0];
const MOST_WEIGHT: f64 = 4.0;

/// A weight will do once the guide that the patches bring along from the image differs from the
/// grid's by at most this share of its variance.
const TOLERATED_MISMATCH: f32 = 0.17;

/// The bins in which the grid's guide is compared with the image's.
const BINS: usize = 16;

/// Added to a bin's share, so that no part of the image is wholly ruled out or made to stand for all.
const LEAST_SHARE: f32 = 0.002;

/// About how many cells are read for a histogram, and how many patches for a mismatch.
const CELLS_READ: usize = 200_000;
const PATCHES_READ: usize = 20_000;

pub(crate) struct Guides {
    guides: Vec<Guide>,
    /// Where the grid's guides leave the image's range, or have gaps.
    pub warnings: Vec<String>,
}

struct Guide {
    on_image: Stock,
    on_grid: Stock,
    /// For each bin, how much commoner it is on the grid than in the image.
    ratios: [f32; BINS],
}

/// The guides' features on the grid, at one level.
pub(crate) struct Guidance {
    first_channel: usize,
    /// `MISSING` where a guide is unknown.
    planes: Vec<Vec<u8>>,
}

fn bin(byte: u8) -> usize {
    usize::from(byte) * BINS / 256
}

impl Guides {
    /// `on_image` holds each guide's values in the cells of an image of `size`.
    pub fn new(on_image: &[Vec<f64>], size: Size, conditions: &Conditions) -> Result<Self, Error> {
        if on_image.len() != conditions.guides.len() {
            return Err(Error::Input(format!(
                "the image has {} guides and the grid has {}: each `ti_guide` needs its `guide`",
                on_image.len(),
                conditions.guides.len()
            )));
        }
        check_range("guide_weight", conditions.guide_weight, 0.0, MOST_WEIGHT)?;
        let mut guides = Vec::new();
        let mut warnings = Vec::new();
        for (number, (image, grid)) in (1..).zip(on_image.iter().zip(&conditions.guides)) {
            let levels = Levels::new(&sorted(image.iter().copied()));
            let active = (0..).zip(grid.values()).filter(|&(cell, _)| conditions.is_active(cell));
            warnings.extend(faults(number, active.map(|(_, &value)| value), levels.range())?);
            let stock = |size, values: &[f64]| {
                Stock::of_cells(size, levels.levels_of(values).into_iter().map(as_byte).collect())
            };
            let on_image = stock(size, image);
            let on_grid = stock(grid.size(), grid.values());
            let in_image = shares(&on_image, |_| true);
            let in_grid = shares(&on_grid, |cell| conditions.is_counted(cell));
            let ratios = std::array::from_fn(|bin| in_grid[bin] / in_image[bin]);
            guides.push(Guide { on_image, on_grid, ratios });
        }
        Ok(Self { guides, warnings })
    }

    pub fn count(&self) -> usize {
        self.guides.len()
    }

    /// How much more the grid's guides call for the image's `cell` than the image's own do.
    pub fn demand(&self, cell: usize) -> f32 {
        self.guides.iter().map(|guide| guide.ratios[bin(guide.on_image.cells[cell])]).product()
    }

    /// The share of the patches that each class of `exemplar` should have.
    pub fn class_shares(&self, exemplar: &Exemplar, scale: Scale) -> Vec<f32> {
        let size = self.guides[0].on_image.size;
        let to_middle = size.index(scale.extent().map(|extent| extent / 2));
        let mut shares = vec![0.0; exemplar.class_count()];
        for &source in &exemplar.sample {
            let Some(class) = exemplar.class_at(source) else { continue };
            shares[class] +=
                self.demand(size.index(source.map(|along| along as usize)) + to_middle);
        }
        let total: f32 = shares.iter().sum();
        shares.iter().map(|share| share / total).collect()
    }

    /// The guides' channels in the image, at `spacing`.
    pub fn channels(&self, spacing: [usize; 3]) -> impl Iterator<Item = Vec<u8>> {
        self.guides.iter().map(move |guide| guide.features(&guide.on_image, spacing))
    }

    /// The same on the grid. They follow `first_channel` others.
    pub fn guidance(&self, first_channel: usize, spacing: [usize; 3]) -> Guidance {
        let on_grid = |guide: &Guide| {
            let mut plane = guide.features(&guide.on_grid, spacing);
            guide.on_grid.holes().for_each(|cell| plane[cell] = MISSING);
            plane
        };
        Guidance { first_channel, planes: self.guides.iter().map(on_grid).collect() }
    }

    /// The given weight, or else the least at which a `trial` follows the guides; and a note on it.
    pub fn weight(
        &self,
        given: Option<f64>,
        trial: impl Fn(f32) -> Result<Placement, Error>,
    ) -> Result<(f32, Option<String>), Error> {
        if given.is_some() || self.guides.is_empty() {
            return Ok((given.unwrap_or(0.0) as f32, None));
        }
        for weight in WEIGHTS {
            if self.mismatch(&trial(weight)?) <= TOLERATED_MISMATCH {
                return Ok((weight, Some(format!("guide_weight={weight}, by calibration"))));
            }
        }
        let weight = WEIGHTS[WEIGHTS.len() - 1];
        let note =
            format!("guide_weight={weight}; the image has no patches that follow more closely");
        Ok((weight, Some(note)))
    }

    /// The mean over the guides, in the middles of the patches, as a share of the image's variance.
    fn mismatch(&self, placement: &Placement) -> f32 {
        let cover = &placement.cover;
        let of_guide = |Guide { on_image, on_grid, .. }: &Guide| {
            let spacing = cover.scale.spacing;
            let [image, grid] =
                [on_image, on_grid].map(|stock| blur_for(stock.cells.clone(), stock.size, spacing));
            let mut squares = 0.0;
            let mut count = 0_usize;
            for patch in spread_over(cover.patches, PATCHES_READ) {
                let cell = cover.middle(patch);
                let source = placement.continued(patch, cell.map(|along| along as i32)).source;
                let Some(source) = on_image.size.shifted([0; 3], source) else { continue };
                if !on_grid.is_hole(cell) {
                    let brought = image[on_image.size.index(source)];
                    squares += f32::from(brought.abs_diff(grid[cover.grid.index(cell)])).powi(2);
                    count += 1;
                }
            }
            squares / count.max(1) as f32 / moments(image.into_iter()).1.max(1.0)
        };
        self.guides.iter().map(of_guide).sum::<f32>() / self.guides.len() as f32
    }
}

impl Guide {
    /// Of its `cells` on the image or on the grid.
    fn features(&self, cells: &Stock, spacing: [usize; 3]) -> Vec<u8> {
        let blurred = |stock: &Stock| blur_for(stock.cells.clone(), stock.size, spacing);
        Contrast::new([&blurred(&self.on_image)], DEVIATION).features(blurred(cells))
    }
}

impl Guidance {
    /// Moves the features that are `wanted` of `patch` towards the grid's guides, or past them.
    #[inline(always)]
    pub fn aim(
        &self,
        weight: f32,
        layout: &Layout,
        cover: &Cover,
        patch: [usize; 3],
        wanted: &mut [f32],
    ) {
        for (channel, plane) in (self.first_channel..).zip(&self.planes) {
            cover.for_each_node(patch, |node, cell| {
                let feature = plane[cover.grid.index(cell)];
                let wanted = &mut wanted[layout.bytes_of(node).start + channel];
                if feature != MISSING {
                    *wanted += weight * (f32::from(feature) - *wanted);
                }
            });
        }
    }
}

/// The share of each bin among the known cells that are `counted`.
fn shares(guide: &Stock, is_counted: impl Fn(usize) -> bool) -> [f32; BINS] {
    let mut counts = [0_u32; BINS];
    for cell in spread_over(guide.size, CELLS_READ).filter(|&cell| !guide.is_hole(cell)) {
        let cell = guide.size.index(cell);
        counts[bin(guide.cells[cell])] += u32::from(is_counted(cell));
    }
    let total = counts.iter().sum::<u32>().max(1) as f32;
    counts.map(|count| count as f32 / total + LEAST_SHARE)
}

/// Warnings about the `values` of the grid's guide with this `number`.
fn faults(
    number: usize,
    values: impl Iterator<Item = f64>,
    [low, high]: [f64; 2],
) -> Result<Vec<String>, Error> {
    /// Two samples of one distribution differ this much at their ends, as a share of the range.
    const SLACK: f64 = 0.05;
    let slack = SLACK * (high - low);
    let [mut all, mut missing, mut outside] = [0; 3];
    for value in values {
        all += 1;
        missing += usize::from(value.is_nan());
        outside += usize::from(value < low - slack || value > high + slack);
    }
    if missing == all {
        return Err(Error::Input(format!("guide {number} has no value in any active cell")));
    }
    let beyond = format!(
        "guide {number} leaves the image's range, {low:.4} to {high:.4}, in {outside} of {all} cells: \
         they are taken as at its ends"
    );
    let unknown =
        format!("guide {number} is missing in {missing} of {all} cells, which go unguided");
    let warnings = [(outside, beyond), (missing, unknown)].into_iter();
    Ok(warnings.filter(|(count, _)| *count > 0).map(|(_, warning)| warning).collect())
}

/// Refuses the guides of an image of `size` unless each has a value for every cell, and some differ.
pub(super) fn check_on_image(guides: &[Vec<f64>], size: Size) -> Result<(), Error> {
    for (number, guide) in (1..).zip(guides) {
        let mut known = guide.iter().filter(|value| value.is_finite());
        let varies = known.next().is_some_and(|first| known.any(|value| value != first));
        if guide.len() != size.cell_count() || !varies {
            return Err(Error::Input(format!(
                "the image's guide {number} must vary, and have the image's size, {size}"
            )));
        }
    }
    Ok(())
}
