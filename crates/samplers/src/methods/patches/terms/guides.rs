//! Guides: variables that are known on both the image and the grid. Each is one more channel, which
//! the patches must match but cannot change.

use geogrid::{MISSING, Size};

use super::Context;
use crate::engine::sampling::spread_over;
use crate::error::check_range;
use crate::patches::byte_image::{ByteImage, filled};
use crate::patches::engine::{Cover, PatchIndex, Placement, Scale};
use crate::patches::filter::blur_for;
use crate::patches::tuning::guides::{LEAST_SHARE, TOLERATED_MISMATCH, WEIGHTS};
use crate::patches::variables::{Contrast, Plane, ScoreScale, as_byte, moments, sorted};
use crate::patches::view::View;
use crate::{Conditions, Error};

const MOST_WEIGHT: f64 = 4.0;

/// The bins in which the grid's guide is compared with the image's.
const BINS: usize = 16;

/// About how many patches are read for a mismatch.
const PATCHES_READ: usize = 20_000;

pub(crate) struct Guides {
    guides: Vec<Guide>,
    /// The number of the first among the planes of an image.
    first_plane: usize,
    grid: Size,
    /// Where the grid's guides leave the image's range, or have gaps.
    pub warnings: Vec<String>,
}

struct Guide {
    scale: ScoreScale,
    /// `MISSING` where it is unknown.
    on_grid: Vec<u8>,
    /// For each original image and bin, how much commoner the bin is on that image's part of the grid.
    ratios: Vec<[f32; BINS]>,
}

/// The guides' features on the grid, at one level.
pub(crate) struct GuideFeatures {
    first_channel: usize,
    /// `MISSING` where a guide is unknown.
    planes: Vec<Vec<u8>>,
}

fn bin(byte: u8) -> usize {
    usize::from(byte) * BINS / 256
}

impl Guides {
    /// `on_images` holds each guide's values for each image, which is a region's if `are_regional`.
    /// They follow `first_plane` variables.
    pub fn new(
        on_images: &[&[Vec<f64>]],
        are_regional: bool,
        first_plane: usize,
        conditions: &Conditions,
    ) -> Result<Self, Error> {
        if on_images[0].len() != conditions.guides.len() {
            return Err(Error::Input(format!(
                "the image has {} guides and the grid has {}: each `ti_guide` needs its `guide`",
                on_images[0].len(),
                conditions.guides.len()
            )));
        }
        check_range("guide_weight", conditions.guide_weight, 0.0, MOST_WEIGHT)?;
        let mut guides = Vec::new();
        let mut warnings = Vec::new();
        for (number, grid) in conditions.guides.iter().enumerate() {
            let of_images = on_images.iter().map(|guides| &guides[number][..]);
            let scale = ScoreScale::new(&sorted(of_images.clone().flatten().copied()));
            let active = (0..).zip(grid.values()).filter(|&(cell, _)| conditions.is_active(cell));
            warnings.extend(faults(number + 1, active.map(|(_, &value)| value), scale.range())?);
            let bytes =
                |values| scale.scores_of(values).into_iter().map(as_byte).collect::<Vec<_>>();
            let on_grid = bytes(grid.values());
            let ratios = |(region, values)| {
                let is_in_region = |cell| !are_regional || conditions.region(cell) == region;
                let in_grid =
                    shares(&on_grid, |cell| conditions.is_counted(cell) && is_in_region(cell));
                let in_image = shares(&bytes(values), |_| true);
                std::array::from_fn(|bin| in_grid[bin] / in_image[bin])
            };
            let ratios = of_images.enumerate().map(ratios).collect();
            guides.push(Guide { scale, on_grid, ratios });
        }
        Ok(Self { guides, first_plane, grid: conditions.geometry.size(), warnings })
    }

    pub fn count(&self) -> usize {
        self.guides.len()
    }

    /// The numbers of their planes in an image.
    pub fn planes(&self) -> std::ops::Range<usize> {
        self.first_plane..self.first_plane + self.count()
    }

    /// Those planes, from their values `on_image`.
    pub fn code(&self, on_image: &[Vec<f64>]) -> impl Iterator<Item = Plane> {
        let guides = self.guides.iter().zip(on_image);
        guides.map(|(guide, values)| Plane::Scores(guide.scale.scores_of(values)))
    }

    /// How much more the grid's guides call for the `cell` of `image` than the image's own do. The image
    /// is the `original` of that number, or was turned from it.
    pub fn demand(&self, image: &ByteImage, original: usize, cell: usize) -> f32 {
        let guides = self.guides.iter().zip(self.planes());
        guides.map(|(guide, plane)| guide.ratios[original][bin(image.plane(plane)[cell])]).product()
    }

    /// The share of the patches that each class of `index` should have.
    pub fn class_shares(
        &self,
        image: &ByteImage,
        original: usize,
        index: &PatchIndex,
        scale: Scale,
    ) -> Vec<f32> {
        let to_middle = image.size.index(scale.extent().map(|extent| extent / 2));
        let mut shares = vec![0.0; index.class_count()];
        for &source in &index.sample {
            let Some(class) = index.class_at(source) else { continue };
            shares[class] += self.demand(image, original, image.index(source) + to_middle);
        }
        let total: f32 = shares.iter().sum();
        shares.iter().map(|share| share / total).collect()
    }

    /// Their features on the grid at `spacing`, with the images' `contrasts`. They follow
    /// `first_channel` others.
    pub fn features(
        &self,
        first_channel: usize,
        contrasts: &[Option<Contrast>],
        spacing: [usize; 3],
    ) -> GuideFeatures {
        let on_grid = |(guide, contrast): (&Guide, &Contrast)| {
            let mut plane = contrast.features(self.blurred(guide, spacing));
            let unknown = plane.iter_mut().zip(&guide.on_grid).filter(|cell| *cell.1 == MISSING);
            unknown.for_each(|(feature, _)| *feature = MISSING);
            plane
        };
        let guides = self.guides.iter().zip(contrasts[self.planes()].iter().flatten());
        GuideFeatures { first_channel, planes: guides.map(on_grid).collect() }
    }

    fn blurred(&self, guide: &Guide, spacing: [usize; 3]) -> Vec<u8> {
        blur_for(filled(guide.on_grid.clone(), self.grid), self.grid, spacing)
    }

    /// The given weight, or else the least at which a `trial` follows the guides; and a note on it.
    /// The trial's patches lie in `view`, and are cut from `images`.
    pub fn weight(
        &self,
        given: Option<f64>,
        (view, images): (&View, &[ByteImage]),
        trial: impl Fn(f32) -> Result<Placement, Error>,
    ) -> Result<(f32, Option<String>), Error> {
        if given.is_some() || self.guides.is_empty() {
            return Ok((given.unwrap_or(0.0) as f32, None));
        }
        for weight in WEIGHTS {
            if self.mismatch(&trial(weight)?, view, images) <= TOLERATED_MISMATCH {
                return Ok((weight, Some(format!("guide_weight={weight}, by calibration"))));
            }
        }
        let weight = WEIGHTS[WEIGHTS.len() - 1];
        let note =
            format!("guide_weight={weight}; the image has no patches that follow more closely");
        Ok((weight, Some(note)))
    }

    /// The mean over the guides, in the middles of the patches, as a share of the images' variance.
    fn mismatch(&self, placement: &Placement, view: &View, images: &[ByteImage]) -> f32 {
        let cover = &placement.cover;
        let spacing = cover.scale.spacing;
        let of_guide = |(guide, plane): (&Guide, usize)| {
            let on_grid = self.blurred(guide, view.in_grid(spacing));
            let blurred =
                |image: &ByteImage| blur_for(image.plane(plane).to_vec(), image.size, spacing);
            let on_images: Vec<_> = images.iter().map(blurred).collect();
            let mut squares = 0.0;
            let mut count = 0_usize;
            for patch in spread_over(cover.patches, PATCHES_READ) {
                let middle = cover.middle(patch);
                let choice = placement.brought(patch, middle);
                let image = usize::from(choice.image);
                let Some(source) = images[image].size.shifted([0; 3], choice.source) else {
                    continue;
                };
                let cell = view.grid_index(middle);
                if guide.on_grid[cell] != MISSING {
                    let brought = on_images[image][images[image].size.index(source)];
                    squares += f32::from(brought.abs_diff(on_grid[cell])).powi(2);
                    count += 1;
                }
            }
            squares / count.max(1) as f32 / moments(on_images.into_iter().flatten()).1.max(1.0)
        };
        self.guides.iter().zip(self.planes()).map(of_guide).sum::<f32>() / self.count() as f32
    }
}

impl GuideFeatures {
    /// Moves the features that are `wanted` of `patch` towards the grid's guides, or past them.
    #[inline(always)]
    pub(super) fn aim(
        &self,
        weight: f32,
        context: &Context<'_>,
        cover: &Cover,
        patch: [usize; 3],
        wanted: &mut [f32],
    ) {
        for (channel, plane) in (self.first_channel..).zip(&self.planes) {
            cover.for_each_node(patch, |node, cell| {
                let feature = plane[context.view.grid_index(cell)];
                let wanted = &mut wanted[context.layout.bytes_of(node).start + channel];
                if feature != MISSING {
                    *wanted += weight * (f32::from(feature) - *wanted);
                }
            });
        }
    }
}

/// The share of each bin among the known `bytes` that are counted.
fn shares(bytes: &[u8], is_counted: impl Fn(usize) -> bool) -> [f32; BINS] {
    let mut counts = [0_u32; BINS];
    for (cell, &byte) in bytes.iter().enumerate().filter(|cell| *cell.1 != MISSING) {
        counts[bin(byte)] += u32::from(is_counted(cell));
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
pub(crate) fn check_guides(guides: &[Vec<f64>], size: Size) -> Result<(), Error> {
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
