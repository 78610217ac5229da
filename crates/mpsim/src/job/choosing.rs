//! Choosing among images, methods and settings by the hard data.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::ControlFlow;

use geogrid::io::PointOptions;
use geogrid::{Datum, HardData, Legend, Site};
use samplers::{Ensemble, Model, Threads};
use serde::{Deserialize, Serialize};
use validate::{CrossValidation, Folds, ImageScore, Simulator, cross_validate, rank_images};

use super::Job;
use crate::inputs::{Inputs, Source};
use crate::text_table::{number, write_table};
use crate::{Error, Observer};

/// Candidate images in the order of their match with the data. It displays as a table.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ImageRanking {
    /// The candidates' paths, in the order given.
    pub names: Vec<String>,
    /// Their scores, best first.
    pub scores: Vec<ImageScore>,
}

impl Job {
    /// Orders the job's images by how well they match its hard data. The data lie on the job's
    /// grid, which by default has the first image's size.
    pub fn rank_images(&self, observer: &mut dyn Observer) -> Result<ImageRanking, Error> {
        let images = self
            .ti
            .iter()
            .map(|image| self.source(image).facies())
            .collect::<Result<Vec<_>, _>>()?;
        let first = images.first().ok_or(validate::Error::Nothing("candidate images"))?;
        let legend =
            images.iter().try_fold(Legend::default(), |all, image| all.union(image.legend()))?;
        self.in_memory.tell(observer);
        let site = self.site(Some(first.size()), observer)?;
        let hard = self.needed_hard()?.facies(&site, &legend, observer)?;
        let rank = || rank_images(&hard, &legend, &images.iter().collect::<Vec<_>>());
        Ok(ImageRanking {
            names: self.ti.iter().map(|image| image.path.display().to_string()).collect(),
            scores: Threads::new(self.threads)?.run(rank)?,
        })
    }

    pub(super) fn needed_hard(&self) -> Result<Source<PointOptions>, Error> {
        self.wells()?.ok_or_else(|| Error::Job("wells are needed: give `hard`".into()))
    }
}

impl fmt::Display for ImageRanking {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rows = self.scores.iter().map(|scored| {
            let distances = [
                Some(scored.score),
                scored.runs,
                scored.histogram,
                scored.vertical_variogram,
                scored.horizontal_variogram,
            ];
            [&[self.names[scored.index].clone()][..], &distances.map(number)].concat()
        });
        write_table(
            f,
            &["image", "score", "runs", "histogram", "vertical variogram", "horizontal variogram"],
            rows,
        )
    }
}

/// What a cross-validation leaves out together.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum LeaveOut {
    /// The data with one well name, or without names those in one column of cells.
    #[default]
    Wells,
    /// Single data.
    Samples,
}

impl std::str::FromStr for LeaveOut {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        crate::registry::from_name(name)
    }
}

/// A cross-validation of several jobs. The first gives the grid, the hard data, the seed (by
/// default 1) and the threads. Each draws its own number of realizations a fold, by default 10.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Trial {
    /// The jobs to compare, with their names.
    pub candidates: Vec<(String, Job)>,
    /// The most folds. With fewer wells, each is a fold.
    pub folds: usize,
    /// What is left out together.
    pub leave_out: LeaveOut,
}

/// The outcome of a [`Trial`]. It displays as a table.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The candidates' names, in the order given.
    pub names: Vec<String>,
    /// Their scores, best first.
    #[serde(flatten)]
    pub scores: CrossValidation,
}

impl Trial {
    /// A trial in five folds of whole wells.
    pub fn new(candidates: Vec<(String, Job)>) -> Self {
        Self { candidates, folds: 5, leave_out: LeaveOut::Wells }
    }

    /// Trains each candidate once, and scores it on each fold.
    pub fn run(&self, observer: &mut dyn Observer) -> Result<Comparison, Error> {
        let (_, first) = self.candidates.first().ok_or(validate::Error::Nothing("candidates"))?;
        let threads = Threads::new(first.threads)?;
        let seed = first.seed.unwrap_or(1);
        let input = first.needed_hard()?;
        let mut prepared = Vec::new();
        let mut legend = Legend::default();
        let mut site = None;
        for (name, job) in &self.candidates {
            let named = |error: Error| Error::Job(format!("{name}: {error}"));
            let model = job.train_on(&threads, observer).map_err(named)?;
            if model.kind() == geogrid::Kind::Continuous || model.variables().len() > 1 {
                return Err(named(Error::Job(
                    "cross-validation scores facies, not a continuous property".into(),
                )));
            }
            let site = match &site {
                Some(site) => site,
                None => site.insert(first.site(model.image_size(), observer)?),
            };
            let inputs = Inputs { hard: Some(input.clone()), ..job.inputs()? };
            // The data's warnings would only repeat.
            let conditions = match prepared[..] {
                [] => inputs.conditions_at(site, &model, observer),
                _ => inputs.conditions_at(site, &model, &mut ()),
            }
            .map_err(named)?;
            legend = legend.union(model.legend())?;
            prepared.push((model, conditions, job.realizations.unwrap_or(10)));
        }
        let site = site.ok_or(validate::Error::Nothing("candidates"))?;
        let geometry = *site.geometry();
        let hard = input.facies(&site, &legend, &mut ())?;
        let folds = match self.leave_out {
            LeaveOut::Samples => Folds::random(&hard, self.folds, seed)?,
            LeaveOut::Wells => wells(&input, &site, &hard)?.merged(self.folds, seed)?,
        };

        let total = folds.count() * prepared.iter().map(|(.., count)| count).sum::<usize>();
        let watcher = &std::cell::RefCell::new((observer, 0));
        let legend = &legend;
        let threads = &threads;
        let simulators =
            prepared.into_iter().map(|(model, mut conditions, count)| -> Simulator<'_> {
                Box::new(move |kept, fold, sink| {
                    let as_model_s = |datum: &Datum| {
                        let code = legend.codes()[usize::from(datum.facies)];
                        model.legend().index_of(code).map(|facies| Datum { facies, ..*datum })
                    };
                    let kept = kept.data().iter().map(as_model_s).collect::<Result<Vec<_>, _>>()?;
                    conditions.variables.iter_mut().for_each(|given| given.data.clear());
                    conditions.hard = Some(HardData::new(geometry.size(), kept)?);
                    let simulation = threads.run(|| model.prepare(&conditions))?;
                    let (observer, before) = &mut *watcher.borrow_mut();
                    let progress = |done: f64| -> ControlFlow<()> {
                        observer.progress(*before as f64 + done, total)
                    };
                    let indices = (fold * count) as u64..((fold + 1) * count) as u64;
                    Ensemble::new(&*simulation, threads, seed).run(
                        indices,
                        progress,
                        |realization| {
                            sink(&realization.grid);
                            Ok::<_, samplers::Error>(())
                        },
                    )?;
                    *before += count;
                    Ok(())
                })
            });
        let names: Vec<_> = self.candidates.iter().map(|(name, _)| name.clone()).collect();
        let scores = cross_validate(&folds, legend, simulators).map_err(|error| match error {
            validate::Error::Simulator { simulator, cause, .. } => {
                Error::Job(format!("{}: {cause}", names[simulator - 1]))
            }
            other => other.into(),
        })?;
        Ok(Comparison { names, scores })
    }
}

/// A fold for each named well, or without names for each column of cells.
fn wells(input: &Source<PointOptions>, site: &Site, hard: &HardData) -> Result<Folds, Error> {
    let points = input.at(site).points()?;
    let by_cell: BTreeMap<_, _> = points.locate_wells(site)?.into_iter().collect();
    if by_cell.is_empty() {
        return Ok(Folds::by_well(hard)?);
    }
    let mut numbers = BTreeMap::new();
    for well in points.points().iter().flat_map(|point| point.well.as_deref()) {
        let next = numbers.len() as u64;
        numbers.entry(well).or_insert(next);
    }
    let labels = hard.data().iter().map(|datum| by_cell.get(&datum.cell).map(|well| numbers[well]));
    Ok(Folds::by_group(hard, &labels.collect::<Vec<_>>())?)
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let row = |name: &str, skill: f64, accuracy: &validate::Accuracy, wins: String| {
            let figures = [
                skill,
                accuracy.fair_brier,
                accuracy.hit_rate,
                accuracy.calibration_error,
                accuracy.precision,
            ];
            [&[name.to_owned()][..], &figures.map(number), &[wins]].concat()
        };
        let all = &self.scores.simulators;
        let rows = all.iter().map(|simulator| {
            let is_best = |&(fold, score): &(usize, &f64)| {
                all.iter().all(|other| *score <= other.folds[fold])
            };
            let wins = format!(
                "{} of {}",
                simulator.folds.iter().enumerate().filter(is_best).count(),
                simulator.folds.len()
            );
            row(&self.names[simulator.index], simulator.skill, &simulator.accuracy, wins)
        });
        let marginal = row("(proportions alone)", 0.0, &self.scores.marginal, String::new());
        let head = [
            "candidate",
            "skill",
            "Brier",
            "hit rate",
            "calibration error",
            "precision",
            "folds won",
        ];
        write_table(f, &head, rows.chain([marginal]))
    }
}
