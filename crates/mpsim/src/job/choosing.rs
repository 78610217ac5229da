//! Choosing among images, methods and settings by the hard data.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use geogrid::io::PointOptions;
use geogrid::{Datum, Grid, HardData, Kind, Legend, Site};
use samplers::{Conditions, Ensemble, Model, Threads};
use serde::{Deserialize, Serialize};
use validate::{
    CrossValidation, Folds, ImageScore, Simulator, ValueErrors, ValueSimulator, cross_validate,
    cross_validate_values, quartile_classes, rank_images,
};

use super::Job;
use crate::inputs::{Inputs, Source};
use crate::text_table::{number, write_table};
use crate::{Error, Observer, TrainedModel};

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
        let mut candidates = Vec::new();
        let mut site = None;
        for (name, job) in &self.candidates {
            let named = |error: Error| Error::Job(format!("{name}: {error}"));
            let model = job.train_on(&threads, observer).map_err(named)?;
            let site = match &site {
                Some(site) => site,
                None => site.insert(first.site(model.image_size(), observer)?),
            };
            if job.coarse.is_some() {
                observer.warning(&format!("{name}: cross-validation leaves the `coarse` grid out"));
            }
            let inputs =
                Inputs { hard: Some(input.clone()), coarse: None, factor: None, ..job.inputs()? };
            // The data's warnings would only repeat.
            let conditions = match candidates[..] {
                [] => inputs.conditions_at(site, &model, observer),
                _ => inputs.conditions_at(site, &model, &mut ()),
            };
            let sorted =
                conditions.map_err(named)?.by_variable(&model.variables(), model.joint().accepts());
            let conditions = sorted.map_err(|error| named(error.into()))?;
            if candidates.is_empty()
                && conditions.variables.iter().any(|given| !given.soft.is_empty())
            {
                observer.note(
                    "soft points at a well are left out with it; a soft cube stays whole, and flatters the \
                     scores if it was calibrated on these wells",
                );
            }
            candidates.push(Candidate { model, conditions, count: job.realizations.unwrap_or(10) });
        }
        let site = site.ok_or(validate::Error::Nothing("candidates"))?;
        let variables = candidates[0].model.variables();
        if candidates.iter().any(|other| other.model.kind() != variables[0].kind()) {
            return Err(Error::Job(
                "the candidates must all be of facies, or all continuous".into(),
            ));
        }
        if let [scored, _, ..] = &variables[..] {
            observer
                .note(&format!("`{}` is scored; all variables are left out with it", scored.name));
        }

        let legend = &(candidates.iter().filter(|one| one.model.kind() == Kind::Facies))
            .try_fold(Legend::default(), |all, one| all.union(one.model.legend()))?;
        let hard = candidates[0].classes(legend)?;
        let folds = match self.leave_out {
            LeaveOut::Samples => Folds::random(&hard, self.folds, seed)?,
            LeaveOut::Wells => wells(&input, &site, &hard)?.merged(self.folds, seed)?,
        };
        let total = folds.count() * candidates.iter().map(|one| one.count).sum::<usize>();
        let runner = &Runner { threads, seed, total, progress: RefCell::new((observer, 0)) };
        let scores = match variables[0].kind() {
            Kind::Facies => {
                let simulators = candidates.iter().map(|candidate| -> Simulator<'_> {
                    Box::new(move |kept, fold, sink| {
                        let kept = kept.data().iter().map(|datum| datum.cell).collect();
                        runner.draw(candidate, &kept, fold, &mut |grid| {
                            if let Grid::Facies(grid) = grid {
                                sink(grid)
                            }
                        })
                    })
                });
                cross_validate(&folds, legend, simulators)
            }
            Kind::Continuous => {
                let simulators = candidates.iter().map(|candidate| -> ValueSimulator<'_> {
                    Box::new(move |kept, fold, sink| {
                        let kept = kept.iter().map(|&(cell, _)| cell).collect();
                        runner.draw(candidate, &kept, fold, &mut |grid| {
                            if let Grid::Values(grid) = grid {
                                sink(grid)
                            }
                        })
                    })
                });
                cross_validate_values(
                    &folds,
                    &candidates[0].conditions.variables[0].data,
                    simulators,
                )
            }
        };
        let names: Vec<_> = self.candidates.iter().map(|(name, _)| name.clone()).collect();
        let scores = scores.map_err(|error| match error {
            validate::Error::Simulator { simulator, cause, .. } => {
                Error::Job(format!("{}: {cause}", names[simulator - 1]))
            }
            other => other.into(),
        })?;
        Ok(Comparison { names, scores })
    }
}

struct Candidate {
    model: TrainedModel,
    /// By variable, with all the data.
    conditions: Conditions,
    /// The realizations for each fold.
    count: usize,
}

impl Candidate {
    /// The data of its first variable: as facies of `legend`, or as classes of values.
    fn classes(&self, legend: &Legend) -> Result<HardData, Error> {
        let size = self.conditions.geometry.size();
        let data = &self.conditions.variables[0].data;
        if self.model.kind() == Kind::Continuous {
            return Ok(quartile_classes(size, data)?);
        }
        let datum = |&(cell, index): &(usize, f64)| {
            legend
                .index_of(self.model.legend().codes()[index as usize])
                .map(|facies| Datum { cell, facies })
        };
        Ok(HardData::new(size, data.iter().map(datum).collect::<Result<Vec<_>, _>>()?)?)
    }
}

struct Runner<'a> {
    threads: Threads,
    seed: u64,
    /// The realizations of all candidates and folds.
    total: usize,
    /// Who is told, and how many are done.
    progress: RefCell<(&'a mut dyn Observer, usize)>,
}

impl Runner<'_> {
    /// Hands `sink` the first variable of a fold's realizations, given the data in the `kept` cells.
    fn draw(
        &self,
        Candidate { model, conditions, count }: &Candidate,
        kept: &BTreeSet<usize>,
        fold: usize,
        sink: &mut dyn FnMut(&Grid),
    ) -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
        let conditions = conditions.with_wells_only(|cell| kept.contains(&cell))?;
        let threads = &self.threads;
        let simulation = threads.run(|| model.simulation(&conditions))?;
        let total = self.total;
        let (observer, before) = &mut *self.progress.borrow_mut();
        let progress = |done: f64| observer.progress(*before as f64 + done, total);
        let indices = (fold * count) as u64..((fold + 1) * count) as u64;
        Ensemble::new(&*simulation, threads, self.seed).run(indices, progress, |realization| {
            sink(&realization.grid);
            Ok::<_, samplers::Error>(())
        })?;
        *before += count;
        Ok(())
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
        let row = |name: &str,
                   skill: f64,
                   accuracy: &validate::Accuracy,
                   errors: Option<ValueErrors>,
                   wins: String| {
            let figures = match errors {
                Some(errors) => vec![skill, errors.crps, errors.rmse, errors.coverage],
                None => vec![
                    skill,
                    accuracy.fair_brier,
                    accuracy.hit_rate,
                    accuracy.calibration_error,
                    accuracy.precision,
                ],
            };
            [name.to_owned()]
                .into_iter()
                .chain(figures.into_iter().map(number))
                .chain([wins])
                .collect::<Vec<_>>()
        };
        let CrossValidation { marginal, marginal_errors, simulators: all, .. } = &self.scores;
        let rows = all.iter().map(|simulator| {
            let is_best = |&(fold, score): &(usize, &f64)| {
                all.iter().all(|other| *score <= other.folds[fold])
            };
            let won = simulator.folds.iter().enumerate().filter(is_best).count();
            let wins = format!("{won} of {}", simulator.folds.len());
            row(
                &self.names[simulator.index],
                simulator.skill,
                &simulator.accuracy,
                simulator.errors,
                wins,
            )
        });
        let (baseline, figures) = match marginal_errors {
            Some(_) => ("(histogram alone)", &["CRPS", "RMS error", "in P10 to P90"][..]),
            None => (
                "(proportions alone)",
                &["Brier", "hit rate", "calibration error", "precision"][..],
            ),
        };
        let baseline = row(baseline, 0.0, marginal, *marginal_errors, String::new());
        write_table(
            f,
            &[&["candidate", "skill"], figures, &["folds won"]].concat(),
            rows.chain([baseline]),
        )
    }
}
