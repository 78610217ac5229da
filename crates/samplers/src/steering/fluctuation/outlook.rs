//! What one image and the data say of one variable, in the areas that follow that image.

use rayon::prelude::*;

use super::blocks::Blocks;
use super::covariance::Covariance;
use super::forecast::{Forecast, Samples, shares};
use super::subject::{Departures, Kind, Subject};
use super::variability::CoarseImages;
use crate::engine::zones::Zone;

/// Data contradict the image beyond this many standard deviations, squared: once in a thousand jobs.
const SURPRISE: f64 = 11.0;

/// A smaller gap is not worth a warning, however sure: in a proportion, and in a mean normal score.
const LEAST_SHARE_GAP: f64 = 0.03;
const LEAST_SCORE_GAP: f64 = 0.2;

/// The variances in single cells of a normal score, and of its square.
const SCORE_VARIANCES: [f64; 2] = [1.0, 2.0];

pub(super) struct Outlook<'a> {
    subject: &'a Subject<'a>,
    areas: &'a [usize],
    /// For each statistic, the images' block means about their mean.
    pub planes: Vec<Vec<f64>>,
    covariances: Vec<Covariance>,
    blocks: Blocks,
    data: Departures,
}

impl<'a> Outlook<'a> {
    /// For the `variable` of the `images` with that number. `lead` gives the facies that a value lies in.
    pub fn new(
        subject: &'a Subject<'a>,
        areas: &'a [usize],
        (images, variable, are_sections): (&CoarseImages, usize, bool),
        lead: &dyn Fn(usize) -> Option<u8>,
    ) -> Self {
        let coarse = &images.variables[variable];
        let means =
            (0..coarse.statistic_count()).map(|statistic| coarse.means(statistic)).collect();
        let statistics = match subject.kind {
            Kind::Facies { .. } => indicators(subject, areas, means),
            Kind::Values { .. } => scores(means),
        };
        let zone = Zone::typical(subject.conditions);
        let covariance = |one: &Statistic| {
            let in_image = Covariance::new(images, &one.plane, one.cell_variance, are_sections);
            in_image.in_zone(zone).scaled(one.factor)
        };
        let covariances: Vec<_> = statistics.par_iter().map(covariance).collect();
        let leading = match subject.kind {
            Kind::Facies { .. } => {
                covariances.iter().max_by(|a, b| a.cell_variance.total_cmp(&b.cell_variance))
            }
            Kind::Values { .. } => None,
        };
        let blocks = Blocks::new(subject.conditions, leading.unwrap_or(&covariances[0]));
        let data = subject.departures(&blocks, areas, coarse, lead);
        let planes = statistics.into_iter().map(|one| one.plane).collect();
        Self { subject, areas, planes, covariances, blocks, data }
    }

    /// For each statistic and area: the forecast, and for each initial grid its departure from what is
    /// held. `deviation` gives that of a statistic in an area, unless it is the natural one.
    pub fn forecasts(
        &self,
        deviation: impl Fn(usize, usize) -> Option<f64> + Sync,
    ) -> Vec<Vec<(Forecast, Vec<f64>)>> {
        let mut all = self.subject.samples(&self.blocks);
        let areas: Vec<_> = self.areas.iter().map(|&area| std::mem::take(&mut all[area])).collect();
        let is_given = self.areas.iter().all(|&area| self.subject.areas[area].is_given);
        let of_statistic = |(statistic, covariance): (usize, &Covariance)| {
            let deviations: Vec<_> =
                self.areas.iter().map(|&area| deviation(statistic, area)).collect();
            let doubt = match deviations[0] {
                Some(deviation) => deviation * deviation,
                None if is_given => 0.0,
                None => covariance.doubt,
            };
            let mut samples = Samples::new(covariance, &self.blocks, doubt);
            let with_shifts = |forecast: Forecast| {
                let shift = |means: &Vec<Vec<f64>>| {
                    forecast
                        .weights
                        .iter()
                        .zip(&means[statistic])
                        .map(|(weight, mean)| weight * mean)
                        .sum()
                };
                let shifts = self.data.means.iter().map(shift).collect();
                (forecast, shifts)
            };
            samples
                .forecasts(&areas, &self.data.sample, &deviations)
                .into_iter()
                .map(with_shifts)
                .collect()
        };
        self.covariances.par_iter().enumerate().map(of_statistic).collect()
    }

    /// A sentence on the data, if they differ from the image by more than chance explains.
    pub fn contradiction(&self) -> Option<String> {
        if self.data.sample.is_empty() || !self.subject.has_wells_to_compare(self.areas) {
            return None;
        }
        let (what, in_data, in_image) = match &self.subject.kind {
            Kind::Facies { legend, .. } => {
                let (facies, found, expected) = self.most_surprising_facies()?;
                let label = legend.label(legend.codes()[facies]);
                (format!("the proportion of facies {label}"), found, expected)
            }
            Kind::Values { name, data, quantiles } => {
                let (gap, variance) = self.gap(0);
                if gap.abs() < LEAST_SCORE_GAP || gap * gap < SURPRISE * variance {
                    return None;
                }
                let in_data = data.iter().map(|(_, value)| value).sum::<f64>() / data.len() as f64;
                let in_image = quantiles.iter().sum::<f64>() / quantiles.len() as f64;
                (format!("the mean of `{name}`"), in_data, in_image)
            }
        };
        let place = if self.areas.len() < self.subject.areas.len() { " of a region" } else { "" };
        let [in_data, in_image] = [in_data, in_image].map(super::law::three_digits);
        Some(format!(
            "the wells contradict the image{place} beyond chance: {what} is {in_data} in the wells and \
             {in_image} in the image. Try another image or a trend; or, if the wells were drilled where \
             one rock was expected, decluster them and give the result as the proportions or the histogram"
        ))
    }

    /// The mean departure of the data in a statistic, and its variance.
    fn gap(&self, statistic: usize) -> (f64, f64) {
        let covariance = &self.covariances[statistic];
        let parts = shares(&self.data.sample).zip(&self.data.means[0][statistic]);
        let gap = parts.map(|((_, share), mean)| share * mean).sum();
        (gap, Samples::new(covariance, &self.blocks, covariance.doubt).variance(&self.data.sample))
    }

    /// With its proportion in the data and in the image. A rare facies is far from normal, so the test
    /// is that of a binomial count with the same variance.
    fn most_surprising_facies(&self) -> Option<(usize, f64, f64)> {
        let expected = &self.subject.areas[self.areas[0]].shares;
        let limit = SURPRISE + 2.0 * (expected.len().max(2) as f64 - 1.0).ln();
        let test = |(facies, &expected): (usize, &f64)| {
            let (gap, variance) = self.gap(facies);
            let found = super::aim::rounded(expected + gap).clamp(0.0, 1.0);
            let term = |found: f64, expected: f64| found * (found / expected).max(1e-300).ln();
            let divergence = term(found, expected) + term(1.0 - found, 1.0 - expected);
            let deviance = 2.0 * expected * (1.0 - expected) / variance * divergence;
            // Of two facies that differ alike, the rarer is the one of interest.
            let rank = deviance * (1.0 - 0.01 * expected);
            (gap.abs() > LEAST_SHARE_GAP && deviance > limit)
                .then_some((rank, (facies, found, expected)))
        };
        let surprising = expected.iter().enumerate().filter_map(test);
        surprising.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, facies)| facies)
    }
}

struct Statistic {
    plane: Vec<f64>,
    cell_variance: f64,
    /// Its variance about what the job holds, over that in the image.
    factor: f64,
}

fn known_mean(plane: &[f64]) -> f64 {
    let known = || plane.iter().filter(|mean| !mean.is_nan());
    known().sum::<f64>() / known().count().max(1) as f64
}

fn scores(means: Vec<Vec<f64>>) -> Vec<Statistic> {
    let centred = |(mut plane, cell_variance): (Vec<f64>, f64)| {
        let mean = known_mean(&plane);
        plane.iter_mut().for_each(|block| *block -= mean);
        Statistic { plane, cell_variance, factor: 1.0 }
    };
    means.into_iter().zip(SCORE_VARIANCES).map(centred).collect()
}

/// The targets are shares of the facies that are drawn: not of an earlier stage's, nor of those at zero.
fn indicators(subject: &Subject<'_>, areas: &[usize], means: Vec<Vec<f64>>) -> Vec<Statistic> {
    let areas = || areas.iter().map(|&area| &subject.areas[area]);
    let is_drawn = |facies: &usize| areas().any(|area| area.shares[*facies] > 0.0);
    let drawn_in = |block: usize| (0..means.len()).filter(is_drawn).map(|k| means[k][block]).sum();
    let drawn: Vec<f64> = (0..means[0].len()).map(drawn_in).collect();
    let room = known_mean(&drawn).max(1e-9);
    let total: f64 = areas().map(|area| area.share_of_grid).sum();

    let indicator = |(facies, plane): (usize, &Vec<f64>)| {
        let share = (known_mean(plane) / room).min(1.0);
        let in_image = share * (1.0 - share);
        let in_job =
            areas().map(|area| area.share_of_grid * area.variances[facies]).sum::<f64>() / total;
        Statistic {
            plane: plane
                .iter()
                .zip(&drawn)
                .map(|(own, drawn)| (own - share * drawn) / room)
                .collect(),
            cell_variance: in_image / room,
            factor: if in_image > 0.0 { in_job / in_image } else { 0.0 },
        }
    };
    means.iter().enumerate().map(indicator).collect()
}
