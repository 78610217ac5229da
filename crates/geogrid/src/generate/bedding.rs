//! Continuous images, with values between 0 and 1.

use std::f64::consts::TAU;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::{Deserialize, Serialize};

use crate::error::{Result, require};
use crate::{Geometry, Size, ValueGrid};

/// Gently folded beds, each of which fines upwards from a sharp base.
///
/// Beds are stacked along z, or along y on a grid of one layer.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Layers {
    /// A bed's mean thickness. By default, a twelfth of the stack.
    pub thickness: Option<f64>,
    /// The length of a fold. By default, half of the grid's longest side.
    pub wavelength: Option<f64>,
    /// How far the beds rise and fall, in bed thicknesses.
    pub folding: f64,
}

impl Default for Layers {
    fn default() -> Self {
        Self { thickness: None, wavelength: None, folding: 0.5 }
    }
}

impl Layers {
    /// Draws an image. The same seed gives the same image.
    pub fn draw(&self, size: Size, seed: u64) -> Result<ValueGrid> {
        let up = if size.axes()[2] > 1 { 2 } else { 1 };
        let thickness = length(self.thickness, size.axes()[up] as f64 / 12.0, "thickness")?;
        let wavelength = length(self.wavelength, longest_side(size) / 2.0, "wavelength")?;
        require((0.0..=10.0).contains(&self.folding), "folding", "from 0 to 10")?;
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let folds = Swell::new(wavelength, &mut rng);
        // A bed's base and grain come from its own stream, so no list of beds is kept.
        let beds: u64 = rng.random();
        let of_bed = |bed: f64| -> [f64; 2] {
            Xoshiro256PlusPlus::seed_from_u64(beds.wrapping_add_signed(bed as i64)).random()
        };
        let base = |bed: f64| bed + 0.7 * of_bed(bed)[0];
        fill(size, |position| {
            let height = position[up] / thickness + self.folding * folds.at(position);
            let bed = height.floor() - f64::from(height < base(height.floor()));
            let risen = (height - base(bed)) / (base(bed + 1.0) - base(bed));
            (0.4 + 0.6 * of_bed(bed)[1]) * (1.0 - 0.7 * risen)
        })
    }
}

/// The relief of ripples with wavy crests, a gentle stoss side and a steep lee side.
///
/// In 3D they climb: each layer lies a cell further downstream.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Ripples {
    /// The distance between crests. By default, a tenth of the grid's longest side.
    pub wavelength: Option<f64>,
    /// How far a crest wanders, in wavelengths.
    pub sinuosity: f64,
    /// The direction of flow.
    pub azimuth: f64,
}

impl Default for Ripples {
    fn default() -> Self {
        Self { wavelength: None, sinuosity: 0.25, azimuth: 90.0 }
    }
}

impl Ripples {
    /// Draws an image. The same seed gives the same image.
    pub fn draw(&self, size: Size, seed: u64) -> Result<ValueGrid> {
        const STOSS_SHARE: f64 = 0.7;
        let wavelength = length(self.wavelength, longest_side(size) / 10.0, "wavelength")?;
        require((0.0..=10.0).contains(&self.sinuosity), "sinuosity", "from 0 to 10")?;
        require(self.azimuth.is_finite(), "azimuth", "a number of degrees")?;
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let wander = Swell::new(4.0 * wavelength, &mut rng);
        let start = rng.random::<f64>();
        let (east, north) = self.azimuth.to_radians().sin_cos();
        fill(size, |[x, y, z]| {
            let travelled = (x * east + y * north - z) / wavelength;
            let phase = (start + travelled + self.sinuosity * wander.at([x, y, z])).rem_euclid(1.0);
            let height = (phase / STOSS_SHARE).min((1.0 - phase) / (1.0 - STOSS_SHARE));
            height * height * (3.0 - 2.0 * height)
        })
    }
}

/// A smooth random field of unit variance: a sum of plane waves.
struct Swell {
    /// Each wave's vector and phase.
    waves: [([f64; 3], f64); 12],
}

impl Swell {
    fn new(wavelength: f64, rng: &mut Xoshiro256PlusPlus) -> Self {
        let wave = |_| {
            let [heading, rise, stretch, phase]: [f64; 4] = rng.random();
            let (sin, cos) = (TAU * heading).sin_cos();
            let number = TAU / (wavelength * (0.6 + stretch));
            ([sin * number, cos * number, (rise - 0.5) * number], TAU * phase)
        };
        Self { waves: std::array::from_fn(wave) }
    }

    fn at(&self, [x, y, z]: [f64; 3]) -> f64 {
        let heights =
            self.waves.iter().map(|(k, phase)| (k[0] * x + k[1] * y + k[2] * z + phase).cos());
        heights.sum::<f64>() * (2.0 / self.waves.len() as f64).sqrt()
    }
}

fn fill(size: Size, value: impl Fn([f64; 3]) -> f64) -> Result<ValueGrid> {
    let values = size.positions().map(|position| value(position.map(|index| index as f64)));
    ValueGrid::new(Geometry::unit(size), values.collect())
}

fn longest_side(size: Size) -> f64 {
    size.axes().into_iter().fold(1, usize::max) as f64
}

/// A length in cells. One that is scaled to a small grid stays long enough to show a shape.
fn length(given: Option<f64>, scaled: f64, name: &'static str) -> Result<f64> {
    let length = given.unwrap_or(scaled.max(4.0));
    require(length.is_finite() && length >= 1.0, name, "at least 1 cell")?;
    Ok(length)
}

#[cfg(test)]
mod tests {
    use ndarray::Axis;

    use super::*;

    /// The mean change from one cell to the next along x, y or z.
    fn roughness(grid: &ValueGrid, axis: usize) -> f64 {
        grid.view().diff(1, Axis(2 - axis)).abs().mean().unwrap()
    }

    #[test]
    fn beds_lie_across_the_stacking_axis_and_follow_the_seed() {
        for (size, up) in [("120x120", 1), ("60x60x48", 2)] {
            let draw = |seed| Layers::default().draw(size.parse().unwrap(), seed).unwrap();
            let image = draw(1);
            assert!(image.values().iter().all(|value| (0.0..=1.0).contains(value)));
            assert!(roughness(&image, up) > 1.5 * roughness(&image, 0));
            assert!(image == draw(1) && image != draw(2));
        }
    }

    #[test]
    fn straight_ripples_repeat_at_their_wavelength_along_their_azimuth() {
        let ripples = Ripples { wavelength: Some(10.0), sinuosity: 0.0, azimuth: 0.0 };
        let image = ripples.draw(Size::new(5, 30, 1).unwrap(), 3).unwrap();
        assert!(roughness(&image, 0) < 1e-12 && roughness(&image, 1) > 0.15);
        let mut pairs = image.values().iter().zip(&image.values()[5 * 10..]);
        assert!(pairs.all(|(here, next)| (here - next).abs() < 1e-9));
    }

    #[test]
    fn impossible_settings_are_named() {
        let size = Size::new(5, 5, 1).unwrap();
        let error = Layers { thickness: Some(f64::NAN), ..Layers::default() }.draw(size, 0);
        assert_eq!(error.unwrap_err().to_string(), "`thickness` must be at least 1 cell");
        let error = Ripples { sinuosity: -1.0, ..Ripples::default() }.draw(size, 0);
        assert_eq!(error.unwrap_err().to_string(), "`sinuosity` must be from 0 to 10");
    }
}
