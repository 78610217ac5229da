//! The patch and the levels that suit an image.

use geogrid::{FaciesGrid, MISSING};
use mpstats::Bodies;

use super::engine::Scale;
use super::scene::Layers;
use super::variables::moments;
use super::{Section, Settings};
use crate::engine::sampling::spread_over;
use crate::patches::tuning::scales::{
    FLAT_PATCH, FLAT_SPAN, REFINEMENT, SOLID_PATCH, SOLID_SPAN, SPACING_IN_RANGES, SPACING_IN_RUNS,
    SPAN_IN_BODIES, UNCORRELATED, WIDEST_SPACING,
};
use crate::{Error, Variable};

/// About how many cells are read to measure the runs of an image.
const CELLS_READ: usize = 500_000;

/// The classes by whose ranks the range of a continuous variable is measured.
const CLASSES: usize = 16;

/// About how many pairs are read for a correlation.
const PAIRS_READ: usize = 20_000;

/// `settings` with the patch and the spacings filled in, and checked against the `images`.
pub(super) fn derive(settings: &Settings, images: &[&FaciesGrid]) -> Result<Settings, Error> {
    let least = |axis: usize| images.iter().map(|image| image.size().axes()[axis]).min();
    let sides = [0, 1, 2].map(|axis| least(axis).unwrap_or(1));
    let patch = settings.patch.unwrap_or_else(|| derive_patch(sides));
    complete(settings, sides, patch, || coarsest_spacing(images, sides, patch))
}

/// The same for images of these `sides`, with a ladder from the `coarsest` spacing unless one is given.
fn complete(
    settings: &Settings,
    sides: [usize; 3],
    patch: [usize; 3],
    coarsest: impl FnOnce() -> [usize; 3],
) -> Result<Settings, Error> {
    let spacings = settings.spacings.clone().unwrap_or_else(|| ladder(coarsest()));
    let extent = Scale { spacing: spacings[0], side: patch, stride: patch }.extent();
    if (0..3).any(|axis| extent[axis] > sides[axis]) {
        return Err(Error::Setting {
            name: if settings.spacings.is_some() { "spacings" } else { "patch" },
            problem: format!(
                "makes a patch span {extent:?} cells, but an image has only {sides:?}"
            ),
        });
    }
    Ok(Settings { patch: Some(patch), spacings: Some(spacings), ..settings.clone() })
}

/// Eight nodes a side, six of them upwards in 3D, and at most half of an image's `sides`.
fn derive_patch(sides: [usize; 3]) -> [usize; 3] {
    let usual = if sides.contains(&1) { FLAT_PATCH } else { SOLID_PATCH };
    [0, 1, 2].map(|axis| match sides[axis] {
        1 => 1,
        side => usual[axis].min(side / 4 * 2).max(2),
    })
}

/// The coarsest patch should hold whole bodies, yet leave the image room for many different ones.
fn coarsest_spacing(images: &[&FaciesGrid], sides: [usize; 3], patch: [usize; 3]) -> [usize; 3] {
    let runs_along = |axis| images.iter().map(move |image| MeanRuns::along(image, axis));
    let runs = [0, 1, 2].map(|axis| runs_along(axis).map(|runs| runs.longest).fold(1.0, f32::max));
    let spanned: Vec<_> = (0..3).filter(|&axis| patch[axis] > 1).collect();
    let span = if spanned.len() == 3 { SOLID_SPAN } else { FLAT_SPAN };
    // Thin layers need a patch that holds several of them, so no axis falls far behind the others.
    let longest = runs.into_iter().fold(1.0, f32::max);
    let body = images.iter().map(|image| body_length(image)).fold(1.0, f32::max);
    let mut spacing = [1; 3];
    for &axis in &spanned {
        let extent = (span * sides[axis] as f32).min(SPAN_IN_BODIES * body);
        let by_extent = extent / (patch[axis] - 1) as f32;
        let by_runs = SPACING_IN_RUNS * (runs[axis] * longest).sqrt();
        spacing[axis] = by_extent.min(by_runs).round().clamp(1.0, WIDEST_SPACING) as usize;
    }
    // A node that averages over several beds loses the shapes that each has in plan.
    if spanned.len() == 3 {
        let thickness = runs_along(2).map(|runs| runs.of_bodies).fold(1.0, f32::max);
        spacing[2] = spacing[2].min(thickness as usize);
    }
    spacing
}

/// The `wanted` spacing, as far as an image of these `sides` has room for it.
fn spacing_within(wanted: [f32; 3], sides: [usize; 3], patch: [usize; 3]) -> [usize; 3] {
    let span = if patch.contains(&1) { FLAT_SPAN } else { SOLID_SPAN };
    [0, 1, 2].map(|axis| match patch[axis] {
        1 => 1,
        nodes => {
            let by_extent = span * sides[axis] as f32 / (nodes - 1) as f32;
            by_extent.min(wanted[axis]).round().clamp(1.0, WIDEST_SPACING) as usize
        }
    })
}

/// The longest side of the box around a cell's body, on average over the cells of a facies. It is
/// that of the facies with the longest bodies, other than the commonest, in which they lie.
fn body_length(image: &FaciesGrid) -> f32 {
    let bodies = Bodies::new(image);
    let empty = [[u32::MAX, 0]; 3];
    let mut boxes: Vec<_> = bodies.sizes().iter().map(|sizes| vec![empty; sizes.len()]).collect();
    let [nx, ny, _] = image.size().axes();
    for (row, (cells, labels)) in
        image.cells().chunks(nx).zip(bodies.labels().chunks(nx)).enumerate()
    {
        let mut first = 0;
        for run in cells.chunk_by(|a, b| a == b) {
            if run[0] != MISSING {
                let bounds = &mut boxes[usize::from(run[0])][labels[first] as usize];
                let spans = [[first, first + run.len() - 1], [row % ny; 2], [row / ny; 2]];
                for ([low, high], [start, end]) in bounds.iter_mut().zip(spans) {
                    *low = (start as u32).min(*low);
                    *high = (end as u32).max(*high);
                }
            }
            first += run.len();
        }
    }

    let counts = image.counts();
    let commonest = (0..counts.len()).max_by_key(|&facies| counts[facies]);
    let mean_length = |facies: usize| {
        let length = |bounds: &[[u32; 2]; 3]| bounds.iter().map(|[low, high]| high + 1 - low).max();
        let weighted = |(bounds, size)| u64::from(length(bounds).unwrap_or(0)) * size;
        let sizes = bodies.sizes()[facies].iter().copied();
        boxes[facies].iter().zip(sizes).map(weighted).sum::<u64>() as f32
            / counts[facies].max(1) as f32
    };
    (0..counts.len())
        .filter(|&facies| Some(facies) != commonest)
        .map(mean_length)
        .fold(1.0, f32::max)
}

/// The mean lengths of an image's runs along one axis. A sample of its rows is enough.
struct MeanRuns {
    /// Of the facies whose runs are longest.
    longest: f32,
    /// Of all facies but the commonest.
    of_bodies: f32,
}

impl MeanRuns {
    fn along(image: &FaciesGrid, axis: usize) -> Self {
        let size = image.size();
        let nx = size.axes()[0];
        let pitch: usize = size.axes()[..axis].iter().product();
        let mut cells = [0_u32; 256];
        let mut ends = [0_u32; 256];
        let skip = size.cell_count().div_ceil(CELLS_READ);
        for first in (0..size.cell_count()).step_by(nx * skip) {
            let [_, y, z] = size.position(first);
            for x in 0..nx {
                let facies = usize::from(image.cells()[first + x]);
                let is_last = [x, y, z][axis] + 1 == size.axes()[axis];
                let next = if is_last { MISSING } else { image.cells()[first + x + pitch] };
                cells[facies] += 1;
                ends[facies] += u32::from(usize::from(next) != facies);
            }
        }
        let facies = 0..image.legend().facies_count();
        let mean_run = |facies: usize| cells[facies] as f32 / ends[facies].max(1) as f32;
        let commonest = facies.clone().max_by_key(|&facies| cells[facies]).unwrap_or(0);
        let of_others =
            |counts: &[u32]| counts[facies.clone()].iter().sum::<u32>() - counts[commonest];
        Self {
            longest: facies.clone().map(mean_run).fold(1.0, f32::max),
            of_bodies: of_others(&cells) as f32 / of_others(&ends).max(1) as f32,
        }
    }
}

/// The spacings from `coarsest` down to one. Each axis shrinks with the widest.
fn ladder(coarsest: [usize; 3]) -> Vec<[usize; 3]> {
    let top = coarsest.into_iter().max().unwrap_or(1) as f32;
    let mut spacings = Vec::new();
    let mut widest = top;
    while widest > 1.0 {
        spacings
            .push(coarsest.map(|along| (along as f32 * widest / top).round().max(1.0) as usize));
        widest = (widest * REFINEMENT).round().min(widest - 1.0);
    }
    spacings.push([1; 3]);
    spacings
}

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
pub(super) fn derive_joint(
    settings: &Settings,
    images: &[&Layers],
    sections: &[Section],
    variables: &[Variable],
) -> Result<Settings, Error> {
    let sides = shortest_sides(images, sections);
    let usual_patches = images.iter().map(|image| derive_patch(image.size.axes()));
    let patch = settings.patch.unwrap_or_else(|| least_by_axis(usual_patches, sections));
    complete(settings, sides, patch, || {
        let of_image = |(number, image): (usize, &&Layers)| {
            let in_section = |[first, second, _]: [usize; 3]| [patch[first], patch[second], 1];
            let patch = sections.get(number).map_or(patch, |section| in_section(section.axes()));
            widest_spacing(image, variables, patch)
        };
        least_by_axis(images.iter().enumerate().map(of_image), sections)
    })
}

/// The widest that any variable calls for.
fn widest_spacing(image: &Layers, variables: &[Variable], patch: [usize; 3]) -> [usize; 3] {
    let sides = image.size.axes();
    let mut widest = [1; 3];
    for (number, variable) in variables.iter().enumerate() {
        let classes = image.classes(number, variable, CLASSES);
        let spacing = if variable.legend.is_some() {
            coarsest_spacing(&[&classes], sides, patch)
        } else {
            let ranges = [0, 1, 2].map(|axis| range(&classes, axis));
            spacing_within(ranges.map(|range| SPACING_IN_RANGES * range), sides, patch)
        };
        widest = [0, 1, 2].map(|axis| widest[axis].max(spacing[axis]));
    }
    widest
}

/// The lag along `axis` at which the ranked `classes` are no longer alike.
fn range(classes: &FaciesGrid, axis: usize) -> f32 {
    let size = classes.size();
    let cells: Vec<_> = spread_over(size, PAIRS_READ).collect();
    let class_at = |cell| Some(classes.cells()[size.index(cell)]).filter(|&class| class != MISSING);
    let known: Vec<_> = cells.iter().filter_map(|&cell| class_at(cell)).collect();
    let variance = f64::from(moments(known.into_iter()).1);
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
