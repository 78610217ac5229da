use serde::{Deserialize, Serialize};

use super::canvas::{Canvas, check_proportions};
use crate::error::Result;
use crate::{FaciesGrid, Size};

/// Ellipses, or in 3D ellipsoids, of one or more facies.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Ellipses {
    /// Each facies' share of the cells. Later facies lie behind earlier ones.
    pub proportions: Vec<f64>,
    /// A body's length.
    pub length: Option<f64>,
    /// A body's width.
    pub width: Option<f64>,
    /// A body's thickness, in 3D.
    pub thickness: Option<f64>,
    /// The direction of the long axis.
    pub azimuth: f64,
}

impl Default for Ellipses {
    fn default() -> Self {
        Self { proportions: vec![0.25], length: None, width: None, thickness: None, azimuth: 90.0 }
    }
}

impl Ellipses {
    /// An image of background (0) and bodies (from 1).
    pub fn draw(&self, size: Size, seed: u64) -> Result<FaciesGrid> {
        check_proportions("proportions", &self.proportions)?;
        let mut canvas = Canvas::new(size, self.azimuth, seed)?;
        let extent = [
            canvas.length("length", self.length, 0.12, 10.0)?,
            canvas.length("width", self.width, 0.05, 5.0)?,
        ];
        let thickness = canvas.thickness(self.thickness)?;
        for (body, &proportion) in (1..).zip(&self.proportions) {
            scatter(
                &mut canvas,
                (body, proportion),
                extent,
                (thickness, 0.5),
                |[along, across, depth]| {
                    along * along + across * across + (2.0 * depth - 1.0).powi(2) < 1.0
                },
            );
        }
        canvas.finish((1..=self.proportions.len()).map(|number| format!("body {number}")))
    }
}

/// Lobes: narrow where they are fed, broad and round at the front, and flat on top.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Lobes {
    /// The lobes' share of the cells.
    pub proportion: f64,
    /// A lobe's length.
    pub length: Option<f64>,
    /// A lobe's greatest width.
    pub width: Option<f64>,
    /// A lobe's thickness, in 3D.
    pub thickness: Option<f64>,
    /// The direction in which the lobes spread.
    pub azimuth: f64,
}

impl Default for Lobes {
    fn default() -> Self {
        Self { proportion: 0.3, length: None, width: None, thickness: None, azimuth: 90.0 }
    }
}

impl Lobes {
    /// An image of background (0) and lobes (1).
    pub fn draw(&self, size: Size, seed: u64) -> Result<FaciesGrid> {
        check_proportions("proportion", &[self.proportion])?;
        let mut canvas = Canvas::new(size, self.azimuth, seed)?;
        let extent = [
            canvas.length("length", self.length, 0.18, 14.0)?,
            canvas.length("width", self.width, 0.09, 7.0)?,
        ];
        let thickness = canvas.thickness(self.thickness)?;
        scatter(
            &mut canvas,
            (1, self.proportion),
            extent,
            (thickness, 0.0),
            |[along, across, depth]| {
                // The pear-shaped quartic, scaled to a greatest half-width of 1.
                across * across
                    < (1.0 - depth * depth) * (1.0 + along).powi(3) * (1.0 - along) * 16.0 / 27.0
            },
        );
        canvas.finish(["lobe"])
    }
}

/// Fills the background with bodies of varying size, whose shape `holds` describes from −1 to 1.
fn scatter(
    canvas: &mut Canvas,
    (body, proportion): (u8, f64),
    [length, width]: [f64; 2],
    (thickness, flat_depth): (f64, f64),
    holds: impl Fn([f64; 3]) -> bool,
) {
    canvas.fill(body, proportion, |canvas| {
        let half = canvas.between(0.4, 0.6);
        canvas.drop(
            Some(0.6 * length.hypot(width)),
            thickness,
            flat_depth,
            |[along, across, depth], facies| {
                if facies == 0 && holds([along / (half * length), across / (half * width), depth]) {
                    body
                } else {
                    facies
                }
            },
        );
    });
}
