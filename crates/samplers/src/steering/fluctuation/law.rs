//! The joint law of what the realizations aim for.

use geogrid::Legend;

use super::Variability;
use super::aim::{Aim, Aims, ShareLaw, Warp, normal_mean, rounded};
use super::coupling::{self, Coupling, dot, to_length};
use super::outlook::Outlook;
use super::sequence::normal_numbers;
use super::subject::{Kind, Subject};
use crate::engine::sampling::quantile;
use crate::steering::Targets;
use crate::stored::require;
use crate::stream::Stream;
use crate::{Error, Fluctuation, Request};

/// The draws from which the log takes its ranges.
const DRAWS_FOR_THE_LOG: u64 = 100;

/// However sure the data are, a facies keeps this part of its share, and values of their variance.
const LEAST_PART: f64 = 0.02;

const OF_SECTIONS: &str = "fluctuation none, since sections do not show how a volume varies: the ensemble \
    will be too sure of its proportions. `fluctuation` natural guesses that from each axis alone";

/// What a model brings to its fluctuation.
#[derive(Clone, Copy)]
pub(crate) struct Nature<'a> {
    /// `None` if it was trained without an image, or by an earlier release.
    variability: Option<&'a Variability>,
    /// Whether its realizations fluctuate unless the conditions say otherwise.
    fluctuates: bool,
    /// Whether they would be held without aims. If not, they fluctuate of themselves.
    is_steered: bool,
}

impl<'a> Nature<'a> {
    pub fn steered(variability: Option<&'a Variability>, fluctuates: bool) -> Self {
        Self { variability, fluctuates, is_steered: true }
    }

    pub fn free(variability: Option<&'a Variability>) -> Self {
        Self { variability, fluctuates: false, is_steered: false }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Law {
    variables: Vec<VariableLaw>,
    /// The normal numbers that each area takes: one for each statistic of each variable.
    statistic_count: usize,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

#[derive(Debug)]
struct VariableLaw {
    areas: Vec<AreaLaw>,
    /// For a continuous variable, the held histogram.
    quantiles: Vec<f64>,
}

#[derive(Debug)]
struct AreaLaw {
    fluctuation: Fluctuation,
    /// The proportions that are held; empty for values.
    held: Vec<f64>,
    /// Empty if the area is held.
    statistics: Vec<StatisticLaw>,
}

#[derive(Debug, Default)]
struct StatisticLaw {
    /// For each initial grid, what the data add to the held mean.
    shifts: Vec<f64>,
    deviation: f64,
    /// For a facies and each initial grid, the law that has that mean and deviation.
    shares: Vec<ShareLaw>,
    /// The weights of its normal score: on the numbers of some areas, and among each area's numbers.
    of_areas: Vec<(usize, f64)>,
    of_numbers: Vec<f64>,
}

impl Law {
    /// For a model of facies alone.
    pub fn of_facies(
        nature: Nature<'_>,
        legend: &Legend,
        targets: &Targets,
    ) -> Result<Self, Error> {
        Self::new(nature, &[Subject::of_facies(legend, targets)])
    }

    /// For each variable of a model.
    pub fn new(nature: Nature<'_>, subjects: &[Subject<'_>]) -> Result<Self, Error> {
        let lead = subjects.iter().position(Subject::is_of_facies).unwrap_or(0);
        let statistic_count = subjects.iter().map(Subject::statistic_count).sum();
        let mut law = Self { statistic_count, ..Self::default() };
        for (number, subject) in subjects.iter().enumerate() {
            let variable = law.begin(nature, subject, number == lead)?;
            law.variables.push(variable);
        }
        match nature.variability {
            Some(variability) => {
                for image in 0..variability.regions.len() {
                    law.learn(variability, image, subjects, lead)?;
                }
            }
            None => law.doubt_without_images(&subjects[lead], lead),
        }
        for (variable, subject) in law.variables.iter_mut().zip(subjects) {
            variable
                .areas
                .iter_mut()
                .filter(|_| subject.is_of_facies())
                .for_each(AreaLaw::fit_shares);
        }
        law.describe(subjects, lead);
        Ok(law)
    }

    /// Settles how each area of `subject` fluctuates.
    fn begin(
        &mut self,
        nature: Nature<'_>,
        subject: &Subject<'_>,
        is_lead: bool,
    ) -> Result<VariableLaw, Error> {
        let asked = subject.conditions.fluctuation;
        let asked = asked.filter(|asked| is_lead || !matches!(asked, Fluctuation::Deviation(_)));
        let mut areas = Vec::new();
        for area in &subject.areas {
            let mut is_natural = nature.fluctuates && !area.is_given;
            if is_natural
                && asked.is_none()
                && nature.variability.is_some_and(|all| all.are_sections)
            {
                self.notes = vec![OF_SECTIONS.into()];
                is_natural = false;
            }
            let mut fluctuation =
                asked.unwrap_or(if is_natural { Fluctuation::Natural } else { Fluctuation::None });
            match fluctuation {
                Fluctuation::Deviation(deviation) => subject.check_deviation(deviation)?,
                Fluctuation::Natural if !nature.is_steered || subject.keeps_values() => {
                    fluctuation = Fluctuation::None;
                }
                Fluctuation::Natural if nature.variability.is_none() => {
                    let advice = "this model does not know how its image varies: train it again";
                    if asked.is_some() {
                        return Err(Error::Input(format!(
                            "`fluctuation` cannot be natural: {advice}"
                        )));
                    }
                    self.notes = vec![format!("fluctuation none, since {advice}")];
                    fluctuation = Fluctuation::None;
                }
                _ => {}
            }
            areas.push(AreaLaw { fluctuation, held: area.shares.clone(), statistics: Vec::new() });
        }
        let quantiles = match &subject.kind {
            Kind::Facies { .. } => Vec::new(),
            Kind::Values { quantiles, .. } => quantiles.clone(),
        };
        Ok(VariableLaw { areas, quantiles })
    }

    /// Kriges the areas that follow the `image` of that number, and looks at their wells.
    fn learn(
        &mut self,
        variability: &Variability,
        image: usize,
        subjects: &[Subject<'_>],
        lead: usize,
    ) -> Result<(), Error> {
        let images = &variability.regions[image];
        let counts = images.variables.iter().map(|variable| variable.statistic_count());
        require(
            counts.eq(subjects.iter().map(Subject::statistic_count)),
            "block means and variables",
        )?;
        let areas_of = |subject: &Subject<'_>| -> Vec<usize> {
            (0..subject.areas.len())
                .filter(|area| area % variability.regions.len() == image)
                .collect()
        };

        let mut planes = Vec::new();
        for (number, subject) in subjects.iter().enumerate() {
            let areas = areas_of(subject);
            let variable = &mut self.variables[number];
            let fluctuates = areas.iter().any(|&area| variable.areas[area].fluctuates());
            if !fluctuates && !subject.has_wells_to_compare(&areas) {
                planes.resize(planes.len() + subject.statistic_count(), Vec::new());
                continue;
            }
            let in_images = (images, number, variability.are_sections);
            let outlook =
                Outlook::new(subject, &areas, in_images, &|cell| subjects[lead].facies_at(cell));
            self.warnings.extend(outlook.contradiction());
            if fluctuates {
                variable.take_forecasts(&outlook, &areas);
            }
            planes.extend(outlook.planes);
        }

        let mut coupling =
            coupling::of_images(images, &planes, subjects[0].conditions.geometry.size());
        for (variable, subject) in self.variables.iter_mut().zip(subjects) {
            let rows: Coupling = coupling.drain(..subject.statistic_count()).collect();
            areas_of(subject)
                .into_iter()
                .for_each(|area| variable.areas[area].couple(rows.clone()));
        }
        Ok(())
    }

    /// Gives the lead the deviation that was asked for. Without a covariance no datum can narrow it.
    fn doubt_without_images(&mut self, subject: &Subject<'_>, lead: usize) {
        let variable = &mut self.variables[lead];
        let count = subject.statistic_count();
        for number in 0..variable.areas.len() {
            let statistic = |statistic: usize| {
                Some(StatisticLaw {
                    shifts: vec![0.0],
                    deviation: variable.given_deviation(statistic, number)?,
                    of_areas: vec![(number, 1.0)],
                    ..StatisticLaw::default()
                })
            };
            let statistics = (0..count).filter_map(statistic).collect();
            let area = &mut variable.areas[number];
            area.statistics = statistics;
            area.couple(match area.held[..] {
                [] => coupling::of_correlations(count, |_, _| 0.0),
                _ => coupling::of_shares(&area.held),
            });
        }
    }

    /// What the realization of `request` aims for.
    pub fn draw(&self, request: &Request<'_>) -> Aims {
        self.draw_at(request.ensemble.branch(Stream::AIMS), request.index)
    }

    fn draw_at(&self, ensemble: Stream, index: u64) -> Aims {
        let fluctuating = || self.variables.iter().filter(|variable| variable.fluctuates());
        let area_count = fluctuating().map(|variable| variable.areas.len()).max().unwrap_or(0);
        let numbers = normal_numbers(ensemble, index, area_count * self.statistic_count);
        let numbers: Vec<_> = numbers.chunks(self.statistic_count.max(1)).collect();
        let of_variable = |variable: &VariableLaw| {
            let areas = variable.areas.iter().filter(|_| variable.fluctuates());
            areas.map(|area| area.draw(&numbers, index, &variable.quantiles)).collect()
        };
        self.variables.iter().map(of_variable).collect()
    }

    /// Notes the range of each variable over the whole grid.
    fn describe(&mut self, subjects: &[Subject<'_>], lead: usize) {
        if !self.variables.iter().any(VariableLaw::fluctuates) {
            return;
        }
        let draws: Vec<_> =
            (0..DRAWS_FOR_THE_LOG).map(|index| self.draw_at(Stream::of_trial(0), index)).collect();
        for (number, (variable, subject)) in self.variables.iter().zip(subjects).enumerate() {
            let Some(area) = variable.areas.iter().find(|area| area.fluctuates()) else { continue };
            let range = |figure: &dyn Fn(&Aim) -> f64| {
                let of_grid = |aims: &Aims| {
                    let areas = aims[number].iter().zip(&subject.areas);
                    areas.map(|(aim, area)| area.share_of_grid * figure(aim)).sum()
                };
                let mut figures: Vec<f64> = draws.iter().map(of_grid).collect();
                figures.sort_unstable_by(f64::total_cmp);
                let [low, high] = [0.1, 0.9].map(|rank| three_digits(quantile(&figures, rank)));
                format!("{low} to {high}")
            };
            let ranges = match &subject.kind {
                Kind::Facies { legend, .. } => {
                    let of_facies = |(facies, &code): (usize, _)| {
                        format!(
                            "{} for facies {}",
                            range(&|aim| aim.share(facies)),
                            legend.label(code)
                        )
                    };
                    let drawn = legend
                        .codes()
                        .iter()
                        .enumerate()
                        .filter(|(facies, _)| area.held[*facies] > 0.0);
                    let ranges: Vec<_> = drawn.map(of_facies).collect();
                    format!("proportions of its own; P10 to P90 is {}", ranges.join(", "))
                }
                Kind::Values { name, .. } if subjects[lead].is_of_facies() => {
                    format!("a histogram of `{name}` of its own within each facies")
                }
                Kind::Values { name, quantiles, .. } => {
                    let held = quantiles.iter().sum::<f64>() / quantiles.len() as f64;
                    let range = range(&|aim| held + aim.warp().mean_change);
                    format!("a histogram of its own; P10 to P90 of the mean of `{name}` is {range}")
                }
            };
            self.notes.push(format!(
                "fluctuation {}: each realization aims for {ranges}",
                area.fluctuation
            ));
        }
    }
}

impl VariableLaw {
    fn fluctuates(&self) -> bool {
        self.areas.iter().any(AreaLaw::fluctuates)
    }

    /// That of a statistic in the area with this `number`, if the user gave one.
    fn given_deviation(&self, statistic: usize, number: usize) -> Option<f64> {
        let area = &self.areas[number];
        let Fluctuation::Deviation(deviation) = area.fluctuation else { return None };
        let of_indicator = |share: &f64| (share * (1.0 - share)).max(0.0).sqrt();
        let (own, unit) = match area.held.get(statistic) {
            Some(share) => {
                (of_indicator(share), area.held.iter().map(of_indicator).fold(0.0, f64::max))
            }
            // What a shift of the normal scores adds to the mean. Their spread is held.
            None => (
                f64::from(statistic == 0),
                normal_mean(|score| score * value_of_score(&self.quantiles, score)),
            ),
        };
        Some(if unit > 0.0 { deviation * own / unit } else { 0.0 })
    }

    fn take_forecasts(&mut self, outlook: &Outlook<'_>, areas: &[usize]) {
        for of_statistic in
            outlook.forecasts(|statistic, area| self.given_deviation(statistic, area))
        {
            for (&number, (mut forecast, shifts)) in areas.iter().zip(of_statistic) {
                let deviation = forecast.deviation();
                to_length(&mut forecast.errors, 1.0);
                let of_areas = areas.iter().copied().zip(forecast.errors).collect();
                let area = &mut self.areas[number];
                if area.fluctuates() {
                    area.statistics.push(StatisticLaw {
                        shifts,
                        deviation,
                        of_areas,
                        ..StatisticLaw::default()
                    });
                }
            }
        }
    }
}

impl AreaLaw {
    fn fluctuates(&self) -> bool {
        self.fluctuation != Fluctuation::None
    }

    fn couple(&mut self, mut rows: Coupling) {
        if !self.held.is_empty() {
            let deviations: Vec<_> = self.statistics.iter().map(|one| one.deviation).collect();
            coupling::balance(&mut rows, &deviations);
        }
        self.statistics.iter_mut().zip(rows).for_each(|(one, row)| one.of_numbers = row);
    }

    fn fit_shares(&mut self) {
        for (statistic, &held) in self.statistics.iter_mut().zip(&self.held) {
            let law = |shift: &f64| {
                let mean = (held + shift)
                    .clamp(LEAST_PART * held, 1.0 - LEAST_PART * (1.0 - held).max(0.0));
                ShareLaw::new(mean, statistic.deviation)
            };
            statistic.shares = statistic.shifts.iter().map(law).collect();
        }
    }

    /// From the normal `numbers` of each area, for the realization with this `index`.
    fn draw(&self, numbers: &[&[f64]], index: u64, quantiles: &[f64]) -> Aim {
        let score = |one: &StatisticLaw| -> f64 {
            one.of_areas
                .iter()
                .map(|&(area, weight)| weight * dot(&one.of_numbers, numbers[area]))
                .sum()
        };
        match (&self.held[..], &self.statistics[..]) {
            ([], [level, square]) => {
                Aim::Histogram(warp([level, square], [score(level), score(square)], quantiles))
            }
            ([], _) => Aim::Histogram(Warp::NONE),
            (held, []) => Aim::Shares { held: held.into(), drawn: held.into() },
            (held, statistics) => {
                let share = |(one, &held): (&StatisticLaw, &f64)| {
                    let law = one.shares[(index % one.shares.len() as u64) as usize];
                    // A facies that is drawn at all must stay so.
                    if held > 0.0 {
                        rounded(law.at(score(one))).max(LEAST_PART * LEAST_PART * held)
                    } else {
                        0.0
                    }
                };
                let shares: Vec<_> = statistics.iter().zip(held).map(share).collect();
                let total: f64 = shares.iter().sum();
                Aim::Shares {
                    held: held.into(),
                    drawn: shares.iter().map(|share| share / total).collect(),
                }
            }
        }
    }
}

/// The variance of the scores is the mean of their squares less the square of their mean. It is drawn
/// as a share of its largest, so that it stays above zero.
fn warp([level, square]: [&StatisticLaw; 2], scores: [f64; 2], quantiles: &[f64]) -> Warp {
    /// No piece of a geology has more than so many times its variance.
    const MOST_VARIANCE: f64 = 8.0;
    let [shift, doubt] = [level.shifts[0].powi(2), level.deviation.powi(2)];
    let mut spread = 1.0;
    if square.deviation > 0.0 {
        let variance =
            (1.0 + square.shifts[0] - shift - doubt).clamp(LEAST_PART, MOST_VARIANCE / 2.0);
        let deviation =
            (square.deviation.powi(2) - 2.0 * doubt * doubt - 4.0 * shift * doubt).max(0.0).sqrt();
        let law = ShareLaw::new(variance / MOST_VARIANCE, deviation.min(variance) / MOST_VARIANCE);
        spread = rounded((MOST_VARIANCE * law.at(scores[1])).max(LEAST_PART).sqrt());
    }
    let level = rounded(level.shifts[0] + level.deviation * scores[0]);
    let change = |score: f64| {
        value_of_score(quantiles, level + spread * score) - value_of_score(quantiles, score)
    };
    Warp { level, spread, mean_change: normal_mean(change) }
}

fn value_of_score(quantiles: &[f64], score: f64) -> f64 {
    quantile(quantiles, mpstats::normal_probability(score))
}

pub(super) fn three_digits(number: f64) -> String {
    let magnitude = if number.is_normal() { number.abs().log10().floor() } else { 0.0 };
    format!(
        "{number:.*}",
        (2.0 - magnitude).clamp(if magnitude < 3.0 { 2.0 } else { 0.0 }, 30.0) as usize
    )
}
