//! How hard each level is worked on.

use super::Settings;
use super::engine::{Effort, Scale};
use super::tuning::crowded;
use super::tuning::effort::*;
use crate::steering::exp;

/// What the patches are mostly made of.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Texture {
    /// Bodies of facies, with or without values in them.
    Bodies,
    /// Values alone, which never match exactly.
    Values,
    /// Sections, which hold each other in place.
    Sections,
}

/// The scale and the effort of each level, from the coarsest.
pub(super) fn plan(
    settings: &Settings,
    patch: [usize; 3],
    spacings: &[[usize; 3]],
    texture: Texture,
) -> Vec<(Scale, Effort)> {
    let level = |(number, &spacing): (usize, &[usize; 3])| {
        let mut scale = Scale { spacing, side: patch, stride: patch.map(|side| side.div_ceil(2)) };
        let finer_levels = spacings.len() - 1 - number;
        let ladder = match (texture, scale.is_solid()) {
            (Texture::Bodies, false) => FLAT_BODIES,
            (Texture::Bodies, true) => SOLID_BODIES,
            (Texture::Values, false) => FLAT_VALUES,
            (Texture::Values, true) => SOLID_VALUES,
            (Texture::Sections, _) => SECTIONS,
        };
        let work = ladder[if number == 0 { 0 } else { 3 - finer_levels.min(2) }];
        for (stride, side) in scale.stride.iter_mut().zip(patch) {
            if side.is_multiple_of(work.overlap) {
                *stride = side / work.overlap;
            }
        }
        let overhang = if number == 0 && scale.is_solid() { SOLID_OVERHANG } else { 0.0 };
        let effort = Effort {
            rounds: (work.rounds as f64 * settings.effort).ceil() as usize,
            probes: work.probes,
            candidates: 2 * work.probes,
            price_step: work.price_step,
            discount: work.discount,
            paste_cost: work.paste_cost,
            paste_distance: PASTE_DISTANCES[usize::from(number > 0)],
            repeat_cost: 0.0,
            data_weight: 1.0,
            margin: scale.extent().map(|extent| ((extent - 1) as f32 * overhang) as usize),
        };
        (scale, effort)
    };
    spacings.iter().enumerate().map(level).collect()
}

/// Where wells tell more of a solid patch than a search can match, no source fits both them and its
/// neighbours, and what it settles for tears the bodies up. If that is so even on the last level but
/// one, and the wells lie too far apart to outline the bodies, the coarser levels heed them little and
/// keep their copies whole, and the finest works harder to fit them.
///
/// `bits_per_cell` gives what the wells tell for each cell of the grid, at a vertical spacing. They
/// are `per_body` in an area of one correlation length by another.
pub(super) fn relax_for_crowded_wells(
    plan: &mut [(Scale, Effort)],
    bits_per_cell: impl Fn(usize) -> f32,
    per_body: f32,
) {
    let [coarser @ .., (scale, last_but_one), (_, finest)] = plan else { return };
    if !scale.is_solid() {
        return;
    }
    let bits = bits_per_cell(scale.spacing[2]) * scale.extent().iter().product::<usize>() as f32;
    let ramp =
        |figure: f32, [none, full]: [f32; 2]| ((figure - none) / (full - none)).clamp(0.0, 1.0);
    // Rounding hides the last bits of the logarithms, which differ between systems.
    let crowding =
        (8.0 * ramp(bits, crowded::BITS) * ramp(per_body, crowded::WELLS_PER_BODY)).round() / 8.0;
    if crowding == 0.0 {
        return;
    }
    let relax = |effort: &mut Effort, (log_weight, discount): (f32, f32)| {
        effort.data_weight = exp(crowding * log_weight);
        effort.discount += crowding * (discount - effort.discount);
        effort.paste_cost *= 1.0 - crowding;
    };
    coarser.iter_mut().for_each(|(_, effort)| relax(effort, crowded::COARSER));
    relax(last_but_one, crowded::LAST_BUT_ONE);
    let further = |most: f32| (crowding * most).round() as usize;
    last_but_one.rounds += further(crowded::FURTHER_ROUNDS[0]);
    finest.rounds += further(crowded::FURTHER_ROUNDS[1]);
    finest.data_weight = exp(crowding * crowded::FINEST_LOG_WEIGHT);
    finest.probes += further(crowded::FURTHER_PROBES);
    finest.candidates = 2 * finest.probes;
}
