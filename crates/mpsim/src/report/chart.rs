//! Charts as data, which `charts.js` draws.

use geogrid::palette::Rgb;
use serde::Serialize;

pub(crate) const INK: Rgb = [0x1c, 0x23, 0x2b];
pub(crate) const BLUE: Rgb = [0x00, 0x72, 0xb2];
pub(crate) const VERMILION: Rgb = [0xd5, 0x5e, 0x00];

/// Charts that answer one question.
#[derive(Serialize)]
pub(crate) struct Group {
    pub title: &'static str,
    /// How to read them.
    pub about: &'static str,
    pub charts: Vec<Chart>,
}

#[derive(Serialize)]
pub(crate) struct Chart {
    pub title: String,
    pub x: &'static str,
    pub y: &'static str,
    pub series: Vec<Series>,
}

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Mark {
    Line,
    Dashes,
    Dots,
    /// A filled outline.
    Band,
}

#[derive(Serialize)]
pub(crate) struct Series {
    /// Its entry in the key, unless it is empty.
    name: &'static str,
    mark: Mark,
    colour: Rgb,
    points: Vec<[f32; 2]>,
}

impl Series {
    /// Undefined points are left out.
    pub fn new(
        name: &'static str,
        mark: Mark,
        colour: Rgb,
        points: impl IntoIterator<Item = [f64; 2]>,
    ) -> Self {
        let defined = points
            .into_iter()
            .filter(|point| point.iter().all(|coordinate| coordinate.is_finite()));
        Self {
            name,
            mark,
            colour,
            points: defined.map(|point| point.map(|coordinate| coordinate as f32)).collect(),
        }
    }
}
