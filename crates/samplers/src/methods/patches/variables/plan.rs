//! The levels that suit images of any variables, and how hard each is worked on.

use super::Section;
use super::layers::Layers;
use crate::engine::sampling::spread_over;
use crate::patches::engine::{Effort, Scale};
use crate::patches::{Settings, scales};
use crate::{Error, Variable};

/// How the levels are worked on, where that differs from facies. Values never match exactly, so
/// their patches settle more slowly, and a wide search only finds them more ways to disagree.
#[derive(Clone, Copy)]
struct Tuning {
    coarsest_rounds: usize,
    middle_rounds: usize,
    probes: usize,
    /// The patches that share a node along each axis, between the coarsest and the finest level.
    overlap: usize,
}

const FLAT: Tuning = Tuning { coarsest_rounds: 48, middle_rounds: 16, probes: 1, overlap: 4 };
const SOLID: Tuning = Tuning { coarsest_rounds: 32, middle_rounds: 12, probes: 2, overlap: 2 };

/// Favouring continuations closes more outlines, and lowers the novelty a little.
const COARSEST_DISCOUNT: f32 = 0.8;
const MIDDLE_DISCOUNT: f32 = 0.7;
const MIDDLE_PASTE_COST: f32 = 0.2;

/// Over so many rounds, larger steps make the prices swing.
const COARSEST_PRICE_STEP: f32 = 0.3;

/// The classes by whose ranks the range of a continuous variable is measured.
const CLASSES: usize = 16;

/// The range ends at the first lag whose correlation is below this.
const UNCORRELATED: f64 = 0.1;

/// The widest spacing, in ranges. A patch then spans a few of the texture's bodies.
const SPACING_IN_RANGES: f32 = 0.6;

/// About how many pairs are read for a correlation.
const PAIRS_READ: usize = 20_000;

/// Along each axis of the grid, the side of the shortest image that spans it.
pub(super) fn shortest_sides(images: &[&Layers], sections: &[Section]) -> [usize; 3] {
    least_by_axis(images.iter().map(|image| image.size.axes()), sections)
}

/// Along each axis of the grid, the least of the images' numbers for it.
fn least_by_axis(by_image: impl Iterator<Item = [usize; 3]>, sections: &[Section]) -> [usize; 3] {
    let mut least = [usize::MAX; 3];
    for (number, along) in by_image.enumerate() {
        let axes = sections.get(number).map_or(vec![0, 1, 2], |section| section.axes()[..2].into());
        axes.into_iter().zip(along).for_each(|(axis, along)| least[axis] = least[axis].min(along));
    }
    least
}

/// `settings` with the patch and the spacings filled in, along the axes of the grid.
pub(super) fn derive(
    settings: &Settings,
    images: &[&Layers],
    sections: &[Section],
    variables: &[Variable],
) -> Result<Settings, Error> {
    let sides = shortest_sides(images, sections);
    let usual_patches = images.iter().map(|image| scales::derive_patch(image.size.axes()));
    let patch = settings.patch.unwrap_or_else(|| least_by_axis(usual_patches, sections));
    scales::complete(settings, sides, patch, || {
        let of_image = |(number, image): (usize, &&Layers)| {
            let in_section = |[first, second, _]: [usize; 3]| [patch[first], patch[second], 1];
            let patch = sections.get(number).map_or(patch, |section| in_section(section.axes()));
            coarsest_spacing(image, variables, patch)
        };
        least_by_axis(images.iter().enumerate().map(of_image), sections)
    })
}

/// The widest that any variable calls for.
fn coarsest_spacing(image: &Layers, variables: &[Variable], patch: [usize; 3]) -> [usize; 3] {
    let sides = image.size.axes();
    let mut widest = [1; 3];
    for (number, variable) in variables.iter().enumerate() {
        let classes = image.classes(number, variable, CLASSES);
        let spacing = if variable.legend.is_some() {
            scales::coarsest_spacing(&[&classes], sides, patch)
        } else {
            let ranges = [0, 1, 2].map(|axis| range(&classes, axis));
            scales::spacing_within(ranges.map(|range| SPACING_IN_RANGES * range), sides, patch)
        };
        widest = [0, 1, 2].map(|axis| widest[axis].max(spacing[axis]));
    }
    widest
}

/// The lag along `axis` at which the ranked `classes` are no longer alike.
fn range(classes: &geogrid::FaciesGrid, axis: usize) -> f32 {
    let size = classes.size();
    let cells: Vec<_> = spread_over(size, PAIRS_READ).collect();
    let class_at =
        |cell| Some(classes.cells()[size.index(cell)]).filter(|&class| class != geogrid::MISSING);
    let known: Vec<_> = cells.iter().filter_map(|&cell| class_at(cell)).collect();
    let variance = f64::from(crate::patches::levels::moments(known.into_iter()).1);
    let is_correlated = |&lag: &usize| {
        let mut offset = [0; 3];
        offset[axis] = lag as i32;
        let gap = |&cell| Some(class_at(cell)?.abs_diff(class_at(size.shifted(cell, offset)?)?));
        let squares: Vec<_> =
            cells.iter().filter_map(gap).map(|gap| f64::from(gap).powi(2)).collect();
        squares.iter().sum::<f64>() / (2 * squares.len()) as f64 <= (1.0 - UNCORRELATED) * variance
    };
    // No spacing is wide enough to tell longer ranges apart.
    let longest = (size.axes()[axis] / 2).min(32);
    (1..longest).take_while(is_correlated).count() as f32 + 1.0
}

/// The levels of a trained model, from the coarsest, with `patch` in place of its own.
pub(super) fn levels(
    settings: &Settings,
    patch: [usize; 3],
    spacings: &[[usize; 3]],
    is_section: bool,
) -> Vec<(Scale, Effort)> {
    let mut levels = scales::levels(settings, patch, spacings);
    let rounds = |usual: usize| (usual as f64 * settings.effort).ceil() as usize;
    let finest = levels.len() - 1;
    for (number, (scale, effort)) in levels.iter_mut().enumerate() {
        let is_middle = number > 0 && number + 1 < finest;
        if is_middle {
            effort.discount = MIDDLE_DISCOUNT;
        }
        // Sections hold each other in place, and more rounds gave them nothing.
        if is_section {
            continue;
        }
        let tuning = if scale.is_solid() { SOLID } else { FLAT };
        if number == 0 {
            effort.rounds = rounds(tuning.coarsest_rounds);
            effort.discount = COARSEST_DISCOUNT;
            effort.price_step = COARSEST_PRICE_STEP;
        } else if is_middle {
            effort.rounds = rounds(tuning.middle_rounds);
            effort.paste_cost = effort.paste_cost.min(MIDDLE_PASTE_COST);
        }
        if number == 0 || is_middle {
            effort.probes = tuning.probes;
            effort.candidates = 2 * tuning.probes;
        }
        if number > 0 && number < finest {
            let stride = |side: usize| {
                if side.is_multiple_of(tuning.overlap) {
                    side / tuning.overlap
                } else {
                    side.div_ceil(2)
                }
            };
            scale.stride = scale.side.map(stride);
        }
    }
    levels
}
