//! Choosing a training image by the statistics that wells can tell (Lyster, 2009, §4.7.2, §5.3.1).

use std::f64::consts::FRAC_PI_4;

use geogrid::{FaciesGrid, HardData, Legend, Size};
use mpstats::{Histogram, IndicatorVariograms, Runs, VariogramMap};
use rayon::prelude::*;
use serde::Serialize;

use crate::curves::shared_size;
use crate::figures::{gaps, mean};
use crate::reproduction::indexed_by;
use crate::wells::well_grid;
use crate::{Axis, Error};

/// The longest vertical string and lag, in cells. Beyond, wells tell little but their proportions.
const VERTICAL_REACH: usize = 12;

/// A statistic is used only if the data hold this many of its patterns or pairs.
const LEAST_COUNT: u64 = 30;

/// How far one candidate image is from the data. Lower is better throughout, and a distance is
/// `None` if the data or any of the candidates cannot tell it.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ImageScore {
    /// Its place among the candidates, counted from 0.
    pub index: usize,
    /// The mean of its distances, each over that distance's mean among the candidates.
    pub score: f64,
    /// The mean absolute difference in the shares of vertical runs that reach each length.
    pub runs: Option<f64>,
    /// The difference between the four-point vertical histograms, from 0 to 2.
    pub histogram: Option<f64>,
    /// The mean absolute difference between the vertical indicator variograms, each over its sill.
    pub vertical_variogram: Option<f64>,
    /// The same within layers, in classes of direction and distance.
    pub horizontal_variogram: Option<f64>,
}

/// Orders candidate training images by how well they match hard data, best first.
///
/// `legend` is that of the data's facies indices. The candidates may have any size and any facies,
/// and their cells are taken to be as large as those of the data's grid.
///
/// ```
/// use geogrid::{Datum, FaciesGrid, Geometry, HardData, Size};
///
/// let size = Size::new(1, 1, 60)?;
/// let beds = |thickness: i64| {
///     FaciesGrid::from_codes(Geometry::unit(size), (0..60).map(|z| Some(z / thickness % 2)))
/// };
/// let well = HardData::new(size, (0..60).map(|z| Datum { cell: z, facies: z as u8 / 5 % 2 }))?;
/// let (thin, thick) = (beds(2)?, beds(6)?);
/// assert_eq!(validate::rank_images(&well, thin.legend(), &[&thin, &thick])?[0].index, 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn rank_images(
    hard: &HardData,
    legend: &Legend,
    candidates: &[&FaciesGrid],
) -> Result<Vec<ImageScore>, Error> {
    if candidates.is_empty() {
        return Err(Error::Nothing("candidate images"));
    }
    let all = candidates.iter().try_fold(legend.clone(), |all, image| all.union(image.legend()))?;
    let shared = candidates.iter().fold(hard.size(), |size, image| shared_size(size, image.size()));
    let data = Profile::new(&well_grid(hard, legend)?.with_legend(&all)?, shared)?;
    let compare = |image: &&FaciesGrid| {
        let image = Profile::new(&*indexed_by(&all, image)?, shared)?;
        Ok([Profile::runs, Profile::histogram, Profile::vertical, Profile::horizontal]
            .map(|distance| distance(&data, &image).filter(|distance| distance.is_finite())))
    };
    let distances = candidates.par_iter().map(compare).collect::<Result<Vec<_>, Error>>()?;

    let means = [0, 1, 2, 3].map(|kind| {
        distances.iter().map(|row| Some(row[kind]? / distances.len() as f64)).sum::<Option<f64>>()
    });
    if means.iter().all(Option::is_none) {
        return Err(Error::Argument(format!(
            "the images cannot be ranked: that takes {LEAST_COUNT} pairs of data in one layer or column, within the images' reach, and two facies"
        )));
    }
    let score = |(index, of_image): (usize, &[Option<f64>; 4])| {
        let relative = of_image.iter().zip(means).filter_map(|(distance, mean)| {
            Some(if mean? > 0.0 { (*distance)? / mean? } else { 1.0 })
        });
        let [runs, histogram, vertical_variogram, horizontal_variogram] =
            [0, 1, 2, 3].map(|kind| means[kind].and(of_image[kind]));
        let score = mean(relative);
        ImageScore { index, score, runs, histogram, vertical_variogram, horizontal_variogram }
    };
    let mut scores: Vec<_> = distances.iter().enumerate().map(score).collect();
    scores.sort_by(|a, b| a.score.total_cmp(&b.score));
    Ok(scores)
}

/// What is counted alike on the data and on a candidate.
struct Profile {
    proportions: Vec<f64>,
    strings: Vec<Vec<f64>>,
    histogram: Option<Histogram>,
    vertical: IndicatorVariograms,
    horizontal: Vec<VariogramMap>,
}

impl Profile {
    fn new(grid: &FaciesGrid, shared: Size) -> Result<Self, Error> {
        let up = Axis::Z.step();
        let [x_reach, y_reach, z_reach] = Axis::ALL.map(|axis| axis.variogram_lags(shared));
        let map = |facies| VariogramMap::of_indicators(grid, [facies; 2], [x_reach, y_reach, 0]);
        Ok(Self {
            proportions: grid.proportions(),
            strings: Runs::along(grid, up)?.connected_strings(VERTICAL_REACH),
            histogram: Histogram::new(grid, &[0, 1, 2, 3].map(|z| [0, 0, z])).ok(),
            vertical: IndicatorVariograms::along(grid, up, z_reach.min(VERTICAL_REACH))?,
            horizontal: (0..grid.legend().facies_count() as u8).into_par_iter().map(map).collect(),
        })
    }

    /// The four-point histogram, if there are strings enough to trust it and the runs.
    fn patterns(&self) -> Option<&Histogram> {
        self.histogram.as_ref().filter(|histogram| histogram.total() >= LEAST_COUNT)
    }

    fn histogram(&self, image: &Self) -> Option<f64> {
        self.patterns()?.difference(image.histogram.as_ref()?).ok()
    }

    /// Runs are compared through the connected strings, which gaps and short wells do not bias.
    fn runs(&self, image: &Self) -> Option<f64> {
        self.patterns().and(image.histogram.as_ref())?;
        self.mean_by_facies(|facies| {
            let [mine, other] = [self, image].map(|profile| {
                let strings = &profile.strings[facies];
                let start = strings[0].max(f64::MIN_POSITIVE);
                strings[1..].iter().map(|share| share / start).collect::<Vec<_>>()
            });
            mean(gaps(&mine, &other))
        })
    }

    fn vertical(&self, image: &Self) -> Option<f64> {
        self.mean_by_facies(|facies| {
            let [mine, other] =
                [self, image].map(|of| of.vertical.between(facies as u8, facies as u8));
            let lags = (0..mine.pairs.len())
                .map(|lag| (lag, mine.pairs[lag], [mine.values[lag], other.values[lag]]));
            self.variogram_distance(image, facies, lags)
        })
    }

    fn horizontal(&self, image: &Self) -> Option<f64> {
        self.mean_by_facies(|facies| {
            let mine = &self.horizontal[facies];
            let other = &image.horizontal[facies];
            let (_, rows, columns) = mine.pairs.dim();
            // The map's second half mirrors its first.
            let half = mine.pairs.indexed_iter().take(rows * columns / 2);
            let lags = half.map(|(at @ (_, y, x), &pairs)| {
                let class = lag_class(x as f64 - (columns / 2) as f64, (rows / 2 - y) as f64);
                (class, pairs, [mine.values[at], other.values[at]])
            });
            self.variogram_distance(image, facies, lags)
        })
    }

    /// From each lag's class, the data's pairs at it, and the data's and the image's variogram.
    ///
    /// The image is averaged over just the lags of the data's pairs, so wide classes cause no bias.
    fn variogram_distance(
        &self,
        image: &Self,
        facies: usize,
        lags: impl Iterator<Item = (usize, u64, [f64; 2])>,
    ) -> f64 {
        let [own_sill, other_sill] = [self, image].map(|profile| {
            let share = profile.proportions[facies];
            // The floor leaves a facies that the image lacks a variogram of zero.
            (share * (1.0 - share)).max(1e-9)
        });
        let mut classes = Vec::new();
        for (class, pairs, [mine, other]) in lags {
            let gap = mine / own_sill - other / other_sill;
            if gap.is_finite() {
                classes.resize(classes.len().max(class + 1), (0.0, 0));
                classes[class] = (classes[class].0 + pairs as f64 * gap, classes[class].1 + pairs);
            }
        }
        let informed = classes.iter().filter(|&&(_, pairs)| pairs >= LEAST_COUNT);
        mean(informed.map(|&(gaps, pairs)| gaps.abs() / pairs as f64))
    }

    /// Weighs each facies by its variance in the data, so that a rare one's noise counts little.
    fn mean_by_facies(&self, distance: impl Fn(usize) -> f64) -> Option<f64> {
        let weights = self.proportions.iter().map(|share| share * (1.0 - share));
        let parts = weights.clone().enumerate().map(|(facies, weight)| weight * distance(facies));
        let total: f64 = weights.sum();
        (total > 0.0).then(|| parts.sum::<f64>() / total)
    }
}

/// Classes a lag by four directions, and by distances that double.
fn lag_class(x: f64, y: f64) -> usize {
    let direction = (y.atan2(x) / FRAC_PI_4).round() as usize % 4;
    4 * x.hypot(y).log2() as usize + direction
}
