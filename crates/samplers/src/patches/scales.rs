//! The patch and the levels that suit an image, and how hard each level is worked on.

use geogrid::{FaciesGrid, MISSING};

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

/// Wider spacings cost time to blur for, and gave no better shapes.
const WIDEST_SPACING: f32 = 16.0;

/// From one level's spacing to the next. At a half, thin bodies break on the way down.
const REFINEMENT: f32 = 0.67;

/// `settings` with the patch and the spacings filled in, and checked against the `images`.
pub(super) fn derive(settings: &Settings, images: &[&FaciesGrid]) -> Result<Settings, Error> {
    let least = |axis: usize| images.iter().map(|image| image.size().axes()[axis]).min();
    let sides = [0, 1, 2].map(|axis| least(axis).unwrap_or(1));
    let patch = settings.patch.unwrap_or_else(|| derive_patch(sides));
    let spacings = settings.spacings.clone();
    let spacings = spacings.unwrap_or_else(|| ladder(coarsest_spacing(images, sides, patch)));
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
    let longest = |axis| images.iter().map(|image| longest_run(image, axis)).fold(1.0, f32::max);
    let runs = [0, 1, 2].map(longest);
    let spanned: Vec<_> = (0..3).filter(|&axis| patch[axis] > 1).collect();
    let span = if spanned.len() == 3 { SOLID_SPAN } else { FLAT_SPAN };
    // Thin layers need a patch that holds several of them, so no axis falls far behind the others.
    let longest = runs.into_iter().fold(1.0, f32::max);
    let mut spacing = [1; 3];
    for axis in spanned {
        let by_image = span * sides[axis] as f32 / (patch[axis] - 1) as f32;
        let by_bodies = SPACING_IN_RUNS * (runs[axis] * longest).sqrt();
        spacing[axis] = by_image.min(by_bodies).round().clamp(1.0, WIDEST_SPACING) as usize;
    }
    spacing
}

/// The mean length along `axis` of the runs of the facies whose runs are longest.
fn longest_run(image: &FaciesGrid, axis: usize) -> f32 {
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
    let mean_run = |facies: usize| cells[facies] as f32 / ends[facies].max(1) as f32;
    (0..image.legend().facies_count()).map(mean_run).fold(1.0, f32::max)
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

/// The levels of a trained model's `settings`, from the coarsest.
pub(super) fn plan(settings: &Settings) -> Result<Vec<(Scale, Effort)>, Error> {
    settings.check()?;
    let (Some(patch), Some(spacings)) = (settings.patch, &settings.spacings) else {
        return Err(Error::Input("the model has no levels: train it again".into()));
    };
    let stride = patch.map(|side| side.div_ceil(2));
    let level = |(number, &spacing): (usize, &[usize; 3])| {
        let scale = Scale { spacing, side: patch, stride };
        let finer_levels = spacings.len() - 1 - number;
        // The coarsest level starts from noise. The finest only mend seams, of which 3D has more.
        let rounds = match finer_levels {
            _ if number == 0 => 20,
            0 => 1 + usize::from(scale.is_solid()),
            1 => 3 + usize::from(scale.is_solid()),
            _ => 8,
        };
        let rounds = (rounds as f64 * settings.effort).ceil() as usize;
        let effort = if finer_levels == 0 && number > 0 {
            Effort { rounds, probes: 1, candidates: 2, price_step: 0.3 }
        } else {
            Effort { rounds, probes: 2, candidates: 4, price_step: 0.6 }
        };
        (scale, effort)
    };
    Ok(spacings.iter().enumerate().map(level).collect())
}
