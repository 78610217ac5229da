use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

/// A number that says how well realizations reproduce something. It displays and serializes as its
/// name in lower case. Lower is better, except where 1 is said to be right.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Figure {
    /// The largest absolute error in a facies' proportion.
    Prop,
    /// The error in a continuous property's mean, in the image's standard deviations.
    Mean,
    /// A continuous property's variance over the image's. 1 is right.
    Variance,
    /// The mean error of a continuous property's percentiles, in the image's standard deviations.
    Quantiles,
    /// The difference between the multiple-point histograms, from 0 to 2.
    Mph,
    /// The same with the template's points 4 cells apart.
    Mph4,
    /// The mean absolute error of the variograms, over their sill.
    Vario,
    /// The mean absolute error of the connectivity functions.
    Conn,
    /// The bodies per cell, over the same in the image. 1 is right.
    Bodies,
    /// The share of mixed windows that stand unchanged in the image.
    Copy,
    /// The mean absolute error of the proportions in the bins of a trend.
    Trend,
    /// The disagreement between realizations, over that between independent images. 1 is right
    /// without data.
    Spread,
    /// The share of the hard data that are kept. 1 is right.
    Honoured,
    /// The Brier score against the truth, over the cells within 3 of a datum.
    Near,
    /// The Brier score against the truth, over all cells.
    Brier,
    /// The mean absolute error of the connectivity functions within single layers of a 3D grid.
    Plan,
    /// How far windows lie from their best matches, both ways between image and realization, over
    /// the same within the image. About 1 is right; above it, shapes are lost or invented.
    Shape,
    /// How far a realization's large windows lie from their best matches in the image, over the same
    /// within the image. 1 is right, and pasting gives 0.
    Novelty,
    /// Another name for [`Quantiles`](Self::Quantiles).
    Hist,
    /// The standard deviation of the steps between neighbours, over the image's. 1 is right.
    Rough,
    /// How far the volumes vary among the realizations, over how far they do among windows of the
    /// image with the same wells. 1 is right. With facies it is that of the one that varies most.
    Width,
}

impl Figure {
    /// What it measures, in a few words.
    pub fn meaning(self) -> &'static str {
        match self {
            Self::Prop => "Largest departure from the image's proportions",
            Self::Mean => "Error of the mean, in standard deviations",
            Self::Variance => "Variance, as a multiple of that in the image",
            Self::Quantiles | Self::Hist => "Error of the percentiles, in standard deviations",
            Self::Mph => "Difference in small patterns, from 0 to 2",
            Self::Mph4 => "Difference in wide patterns, from 0 to 2",
            Self::Vario => "Error of the variograms, as a share of their sill",
            Self::Conn => "Error of the connectivity functions",
            Self::Bodies => "Number of bodies, as a multiple of that in the image",
            Self::Copy => "Share of windows copied from the image",
            Self::Trend => "Error of the local proportions",
            Self::Spread => "Variety among the realizations; data narrow it",
            Self::Honoured => "Share of the hard data kept",
            Self::Near => "Brier score against the truth, near the data",
            Self::Brier => "Brier score against the truth",
            Self::Plan => "Error of the connectivity within layers",
            Self::Shape => "Mismatch of shapes, as a multiple of that within the image",
            Self::Rough => "Steps between neighbours, as a multiple of those in the image",
            Self::Width => "Range of the volumes, as a share of that in nature",
            Self::Novelty => "Mismatch of large windows; pasting gives 0",
        }
    }

    /// The value that a perfect ensemble would have.
    pub fn ideal(self) -> f64 {
        use Figure::{Bodies, Honoured, Novelty, Rough, Shape, Spread, Variance, Width};
        matches!(self, Variance | Bodies | Spread | Honoured | Shape | Novelty | Rough | Width)
            .into()
    }
}

impl std::str::FromStr for Figure {
    type Err = crate::Error;

    fn from_str(name: &str) -> Result<Self, crate::Error> {
        Self::deserialize(serde::de::value::StrDeserializer::new(name))
            .map_err(|error: serde::de::value::Error| crate::Error::Argument(error.to_string()))
    }
}

impl fmt::Display for Figure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

/// The figures that could be computed: one whose input is lacking, or for which the grids are too
/// small or too uniform, is left out.
pub type Figures = BTreeMap<Figure, f64>;

pub(crate) fn finite(figures: impl IntoIterator<Item = (Figure, f64)>) -> Figures {
    figures.into_iter().filter(|(_, value)| value.is_finite()).collect()
}

/// Each figure's median over the realizations, but the mean of the data that they honour, so that a
/// single lost datum shows.
pub(crate) fn summarize(realizations: &[Figures]) -> Figures {
    let mut columns = BTreeMap::<Figure, Vec<f64>>::new();
    for (&figure, &value) in realizations.iter().flatten() {
        columns.entry(figure).or_default().push(value);
    }
    finite(columns.into_iter().map(|(figure, values)| match figure {
        Figure::Honoured => (figure, mean(values)),
        _ => (figure, Band::of(values).p50),
    }))
}

/// How a value varies over the realizations that have it. All is NaN if none has.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Band {
    /// The lowest.
    pub min: f64,
    /// The 10th percentile.
    pub p10: f64,
    /// The median.
    pub p50: f64,
    /// The 90th percentile.
    pub p90: f64,
    /// The highest.
    pub max: f64,
}

impl Band {
    /// The band of the finite ones among `values`.
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let values = sorted(values);
        let [min, p10, p50, p90, max] = [0.0, 0.1, 0.5, 0.9, 1.0].map(|at| quantile(&values, at));
        Self { min, p10, p50, p90, max }
    }
}

/// The finite values, in ascending order.
pub(crate) fn sorted(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<_> = values.into_iter().filter(|value| value.is_finite()).collect();
    values.sort_unstable_by(f64::total_cmp);
    values
}

/// Interpolates between the sorted values, of which the first lies at 0 and the last at 1.
pub(crate) fn quantile(sorted: &[f64], probability: f64) -> f64 {
    let Some(last) = sorted.len().checked_sub(1) else { return f64::NAN };
    let place = probability * last as f64;
    let below = sorted[place as usize];
    let above = sorted[place.ceil() as usize];
    below + place.fract() * (above - below)
}

/// The mean of the finite values, or NaN if there are none.
pub(crate) fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let finite = values.into_iter().filter(|value| value.is_finite());
    let (sum, count) = finite.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

/// The unbiased variance of the finite values, or NaN if there are fewer than two.
pub(crate) fn variance(values: &[f64]) -> f64 {
    let centre = mean(values.iter().copied());
    let count = values.iter().filter(|value| value.is_finite()).count() as f64;
    mean(values.iter().map(|value| (value - centre).powi(2))) * count / (count - 1.0)
}

/// The absolute differences between two sequences.
pub(crate) fn gaps<'a>(first: &'a [f64], second: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
    first.iter().zip(second).map(|(a, b)| (a - b).abs())
}
