//! Each kind of variable: its channels, and its way back from patches to cells.
//!
//! Inside, facies are their indices, and values are [scores](scores) from 0 to 1.

mod decode;
mod facies;
mod polish;
mod residuals;
mod scores;
mod sketch;
mod spline;
mod texture;
mod trend_fit;
mod values;

use std::ops::Range;

use geogrid::MISSING;

pub(super) use crate::engine::sampling::quantile;
pub(super) use decode::{Decoder, merge};
pub(super) use facies::FaciesChannels;
pub(super) use polish::Polish;
pub(super) use scores::{Contrast, ScoreScale, as_byte, moments, sorted};
pub(super) use sketch::Sketch;
pub(super) use spline::Spline;
pub(super) use texture::roughness;
pub(super) use values::Continuous;

use super::scene::Layers;
use crate::Variable;

/// About how many values are read for the variance of their bytes.
const VALUES_READ: usize = 10_000;

/// One variable in every cell.
#[derive(Clone, Debug)]
pub(crate) enum Plane {
    Facies(Vec<u8>),
    Scores(Vec<f32>),
}

impl Plane {
    pub fn facies(&self) -> Option<&[u8]> {
        if let Self::Facies(cells) = self { Some(cells) } else { None }
    }

    fn copy_cell(&mut self, from: usize, to: usize) {
        match self {
            Self::Facies(cells) => cells[to] = cells[from],
            Self::Scores(scores) => scores[to] = scores[from],
        }
    }
}

/// How one variable becomes features.
pub(crate) struct Coding {
    pub kind: Coded,
    /// Its place among the channels of a node.
    pub channels: Range<usize>,
}

pub(crate) enum Coded {
    Facies(FaciesChannels),
    /// With the variance of its bytes in the images.
    Values {
        scale: ScoreScale,
        variance: f32,
    },
}

impl Coding {
    pub fn of_facies(proportions: &[f64], first_channel: usize) -> Self {
        let channels = FaciesChannels::new(proportions);
        Self {
            channels: first_channel..first_channel + channels.count,
            kind: Coded::Facies(channels),
        }
    }

    fn of_values(values: &[f64], channel: usize) -> Self {
        let scale = ScoreScale::new(values);
        let some = values.iter().step_by(values.len().div_ceil(VALUES_READ));
        let variance = moments(some.map(|&value| as_byte(scale.score(value)))).1.max(1.0);
        Self { kind: Coded::Values { scale, variance }, channels: channel..channel + 1 }
    }

    pub(super) fn of_all(variables: &[Variable], images: &[Layers]) -> Vec<Self> {
        let mut codings = Vec::new();
        for (number, variable) in variables.iter().enumerate() {
            let first = Self::channel_count(&codings);
            let values = images.iter().flat_map(|image| image.planes[number].iter().copied());
            codings.push(match &variable.legend {
                Some(legend) => {
                    Self::of_facies(&proportions_of(images, number, legend.facies_count()), first)
                }
                None => Self::of_values(&sorted(values), first),
            });
        }
        codings
    }

    /// Each variable of `image`.
    pub(super) fn planes(codings: &[Self], image: &Layers) -> Vec<Plane> {
        let index = |&number: &f64| if number.is_nan() { MISSING } else { number as u8 };
        let plane = |(coding, numbers): (&Self, &Vec<f64>)| match &coding.kind {
            Coded::Facies(_) => Plane::Facies(numbers.iter().map(index).collect()),
            Coded::Values { scale, .. } => Plane::Scores(scale.scores_of(numbers)),
        };
        codings.iter().zip(&image.planes).map(plane).collect()
    }

    #[inline(always)]
    pub fn facies(&self) -> Option<&FaciesChannels> {
        if let Coded::Facies(channels) = &self.kind { Some(channels) } else { None }
    }

    /// The first variable of facies, inside whose bodies the others are kept.
    pub fn lead(codings: &[Self]) -> Option<usize> {
        codings.iter().position(|coding| coding.facies().is_some())
    }

    pub fn channel_count(codings: &[Self]) -> usize {
        codings.last().map_or(0, |last| last.channels.end)
    }
}

/// Of a variable of facies, in all the `images` together.
pub(super) fn proportions_of(images: &[Layers], variable: usize, facies_count: usize) -> Vec<f64> {
    let mut counts = vec![0.0; facies_count];
    let indices = images.iter().flat_map(|image| &image.planes[variable]);
    indices.filter(|index| index.is_finite()).for_each(|&index| counts[index as usize] += 1.0);
    let total: f64 = counts.iter().sum();
    counts.iter().map(|count| count / total).collect()
}
