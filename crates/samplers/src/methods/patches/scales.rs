//! The patch and the levels that suit an image, and how hard each level is worked on.

use geogrid::{FaciesGrid, MISSING};
use mpstats::Bodies;

use super::Settings;
use super::engine::{Effort, Scale};
use crate::Error;

/// About how many cells are read to measure the runs of an image.
const CELLS_READ: usize = 500_000;

/// The nodes of a patch. Larger ones paste more and fit data worse; smaller ones break channels.
const FLAT_PATCH: [usize; 3] = [8, 8, 8];
const SOLID_PATCH: [usize; 3] = [8, 8, 6];

/// The most of an image's side that the coarsest patch spans. Beyond it, the image has so few
/// different patches that they paste it. A solid image has more of them.
const FLAT_SPAN: f32 = 0.23;
const SOLID_SPAN: f32 = 0.31;

/// The widest spacing, in mean runs. Nodes farther apart see nothing but a blur.
const SPACING_IN_RUNS: f32 = 0.42;

/// The most that the coarsest patch spans, in lengths of the longest kind of body. Bodies that lie
/// apart need no more, and a wider patch would paste whole groups of them.
const SPAN_IN_BODIES: f32 = 1.15;

/// Wider spacings cost time to blur for, and gave no better shapes.
const WIDEST_SPACING: f32 = 16.0;

/// From one level's spacing to the next. At a half, thin bodies break on the way down.
const REFINEMENT: f32 = 0.67;

/// `settings` with the patch and the spacings filled in, and checked against the `images`.
pub(super) fn derive(settings: &Settings, images: &[&FaciesGrid]) -> Result<Settings, Error> {
    let least = |axis: usize| images.iter().map(|image| image.size().axes()[axis]).min();
    let sides = [0, 1, 2].map(|axis| least(axis).unwrap_or(1));
    let patch = settings.patch.unwrap_or_else(|| derive_patch(sides));
    complete(settings, sides, patch, || coarsest_spacing(images, sides, patch))
}

/// The same for images of these `sides`, with a ladder from the `coarsest` spacing unless one is given.
pub(super) fn complete(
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
pub(super) fn derive_patch(sides: [usize; 3]) -> [usize; 3] {
    let usual = if sides.contains(&1) { FLAT_PATCH } else { SOLID_PATCH };
    [0, 1, 2].map(|axis| match sides[axis] {
        1 => 1,
        side => usual[axis].min(side / 4 * 2).max(2),
    })
}

/// The coarsest patch should hold whole bodies, yet leave the image room for many different ones.
pub(super) fn coarsest_spacing(
    images: &[&FaciesGrid],
    sides: [usize; 3],
    patch: [usize; 3],
) -> [usize; 3] {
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
pub(super) fn spacing_within(wanted: [f32; 3], sides: [usize; 3], patch: [usize; 3]) -> [usize; 3] {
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

/// The scale and the effort of each level, from the coarsest.
pub(super) fn levels(
    settings: &Settings,
    patch: [usize; 3],
    spacings: &[[usize; 3]],
) -> Vec<(Scale, Effort)> {
    let stride = patch.map(|side| side.div_ceil(2));
    let level = |(number, &spacing): (usize, &[usize; 3])| {
        let scale = Scale { spacing, side: patch, stride };
        let mut effort = match spacings.len() - 1 - number {
            _ if number == 0 => coarsest_effort(scale),
            finer_levels => refining_effort(scale, finer_levels),
        };
        effort.rounds = (effort.rounds as f64 * settings.effort).ceil() as usize;
        (scale, effort)
    };
    spacings.iter().enumerate().map(level).collect()
}

/// The coarsest level starts from noise, and lays out the bodies.
fn coarsest_effort(scale: Scale) -> Effort {
    // Bodies that are hard to continue gather at the edges, and in 3D most patches lie on one.
    let overhang = if scale.is_solid() { 0.15 } else { 0.0 };
    let margin = scale.extent().map(|extent| ((extent - 1) as f32 * overhang) as usize);
    Effort {
        rounds: 16,
        paste_cost: 0.2,
        paste_distance: 3,
        margin,
        ..refining_effort(scale, usize::MAX)
    }
}

/// The middle levels join what the coarsest left broken. The two finest only mend seams, of which
/// 3D has more.
fn refining_effort(scale: Scale, finer_levels: usize) -> Effort {
    // Favouring continuations leaves fewer seams. On the coarser levels it pastes, and in 2D it
    // breaks more channels there than it mends.
    let discount = by_level([0.7, 0.8, 1.0], [0.7, 0.7, 0.9], scale, finer_levels);
    let rounds = by_level([1, 3, 8], [2, 3, 12], scale, finer_levels);
    let probes = by_level([1, 2, 2], [1, 4, 4], scale, finer_levels);
    let price_step = [0.1, 0.3, 0.6][finer_levels.min(2)];
    // A solid patch overlaps more others, which pull it back into a copy on these levels.
    let paste_cost = if scale.is_solid() && finer_levels > 1 { 0.6 } else { 0.0 };
    Effort {
        rounds,
        probes,
        candidates: 2 * probes,
        price_step,
        discount,
        paste_cost,
        paste_distance: 2,
        margin: [0; 3],
    }
}

/// One of the values for the finest level, the next, and all others.
fn by_level<T: Copy>(flat: [T; 3], solid: [T; 3], scale: Scale, finer_levels: usize) -> T {
    let values = if scale.is_solid() { solid } else { flat };
    values[finer_levels.min(2)]
}
