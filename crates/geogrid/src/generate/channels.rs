use std::f64::consts::TAU;

use serde::{Deserialize, Serialize};

use super::canvas::{Canvas, check_proportions};
use crate::error::{Result, require};
use crate::{FaciesGrid, Size};

const CHANNEL: u8 = 1;
const LEVEE: u8 = 2;

/// Sinuous channels that cross the whole grid, flat on top and rounded below.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Channels {
    /// The channels' share of the cells.
    pub proportion: f64,
    /// A channel's width.
    pub width: Option<f64>,
    /// A channel's depth, in 3D.
    pub thickness: Option<f64>,
    /// The length of a meander.
    pub wavelength: Option<f64>,
    /// How far a meander swings to each side, as a share of its length.
    pub sinuosity: f64,
    /// The width of the levee on each bank, as a share of the channel's. Zero for none.
    pub levees: f64,
    /// The direction of flow.
    pub azimuth: f64,
}

impl Default for Channels {
    fn default() -> Self {
        Self {
            proportion: 0.27,
            width: None,
            thickness: None,
            wavelength: None,
            sinuosity: 0.11,
            levees: 0.0,
            azimuth: 90.0,
        }
    }
}

impl Channels {
    /// An image of background (0), channels (1) and perhaps levees (2).
    pub fn draw(&self, size: Size, seed: u64) -> Result<FaciesGrid> {
        check_proportions("proportion", &[self.proportion])?;
        require((0.0..=1.0).contains(&self.sinuosity), "sinuosity", "between 0 and 1")?;
        require((0.0..=10.0).contains(&self.levees), "levees", "between 0 and 10")?;
        let mut canvas = Canvas::new(size, self.azimuth, seed)?;
        let width = canvas.length("width", self.width, 0.03, 5.0)?;
        let wavelength = canvas.length("wavelength", self.wavelength, 0.0, 12.0 * width)?;
        let thickness = canvas.thickness(self.thickness)?;
        canvas.fill(CHANNEL, self.proportion, |canvas| {
            // Waves of unrelated lengths make a course that never repeats.
            let waves = [(0.5, 0.3), (1.0, 0.85), (2.7, 1.0)].map(|(length, swing)| {
                let number = TAU / (wavelength * length * canvas.between(0.75, 1.25));
                (
                    number,
                    canvas.between(0.0, TAU),
                    swing * self.sinuosity * wavelength * canvas.between(0.5, 1.0),
                )
            });
            let half_width = width / 2.0 * canvas.between(0.9, 1.1);
            let farthest = 2.2 * self.sinuosity * wavelength + 3.0 * width * (1.0 + self.levees);
            canvas.drop(None, thickness, 0.0, |[along, across, depth], facies| {
                if across.abs() > farthest {
                    return facies;
                }
                let mut middle = 0.0;
                let mut slope = 0.0;
                for (number, phase, swing) in waves {
                    let (sin, cos) = (number * along + phase).sin_cos();
                    middle += swing * sin;
                    slope += swing * number * cos;
                }
                let distance = (across - middle).abs() / f64::hypot(1.0, slope) / half_width;
                if distance * distance + depth * depth < 1.0 {
                    CHANNEL
                } else if facies != CHANNEL
                    && self.levees > 0.0
                    && depth < 0.5
                    && distance < 1.0 + 2.0 * self.levees * (1.0 - 2.0 * depth)
                {
                    LEVEE
                } else {
                    facies
                }
            });
        });
        canvas.finish(["channel"].into_iter().chain((self.levees > 0.0).then_some("levee")))
    }
}
