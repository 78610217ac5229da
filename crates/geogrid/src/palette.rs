//! Colours that readers with a colour vision deficiency can tell apart.

use crate::{Legend, MAX_FACIES};

/// Red, green and blue, in sRGB.
pub type Rgb = [u8; 3];

/// Okabe and Ito's colours, with a light grey for the background facies in place of their black.
const BASE: [Rgb; 8] = [
    [0xE8, 0xE8, 0xE8],
    [0xE6, 0x9F, 0x00],
    [0x00, 0x72, 0xB2],
    [0x00, 0x9E, 0x73],
    [0xD5, 0x5E, 0x00],
    [0x56, 0xB4, 0xE9],
    [0xCC, 0x79, 0xA7],
    [0xF0, 0xE4, 0x42],
];

/// Evenly spaced colours of the viridis map, whose lightness rises steadily.
const RAMP: [Rgb; 9] = [
    [68, 1, 84],
    [71, 45, 123],
    [59, 82, 139],
    [44, 114, 142],
    [33, 145, 140],
    [40, 174, 128],
    [94, 201, 98],
    [173, 220, 48],
    [253, 231, 37],
];

/// The colour of each facies, by index.
///
/// Where all codes lie in 0..64 the colour follows the code, so that a facies keeps it whichever
/// others are present. Otherwise it follows the index. The first eight colours are safe for
/// colour-blind readers; the rest are darker and lighter shades of them.
pub fn facies_colours(legend: &Legend) -> Vec<Rgb> {
    slots(legend).into_iter().map(slot_colour).collect()
}

/// The colour of a continuous value that lies `fraction` of the way from lowest to highest.
pub fn ramp(fraction: f64) -> Rgb {
    let along = fraction.clamp(0.0, 1.0) * (RAMP.len() - 1) as f64;
    let below = (along as usize).min(RAMP.len() - 2);
    mix(RAMP[below], RAMP[below + 1], along - below as f64)
}

/// Each facies' place among the [`MAX_FACIES`] colours.
pub(crate) fn slots(legend: &Legend) -> Vec<u8> {
    let codes = legend.codes();
    if codes.iter().all(|code| (0..MAX_FACIES as i64).contains(code)) {
        codes.iter().map(|&code| code as u8).collect()
    } else {
        (0..codes.len() as u8).collect()
    }
}

pub(crate) fn slot_colour(slot: u8) -> Rgb {
    const LIGHTENING: [f64; 8] = [0.0, -0.45, 0.5, -0.7, -0.22, 0.25, -0.58, 0.7];
    let slot = usize::from(slot);
    let lightening = LIGHTENING[slot / BASE.len()];
    mix(BASE[slot % BASE.len()], [if lightening > 0.0 { 255 } else { 0 }; 3], lightening.abs())
}

fn mix(from: Rgb, to: Rgb, share: f64) -> Rgb {
    [0, 1, 2].map(|c| (f64::from(from[c]) * (1.0 - share) + f64::from(to[c]) * share).round() as u8)
}
