//! Blind tests: whether the ensembles of a job hold a truth that they were not shown.
//!
//! ```
//! use mpsim::blindtest::Blindtest;
//! use mpsim::geogrid::{Size, generate::Channels, io::Origin};
//! use mpsim::{Job, job::Input};
//!
//! let image = Channels::default().draw(Size::new(200, 200, 1)?, 1)?;
//! let mut job = Job::default();
//! job.ti = vec![Input::new(job.in_memory.hold(Origin::grid("the image", image)))];
//! job.size = Some(Size::new(40, 40, 1)?);
//! job.realizations = Some(5);
//! let mut test = Blindtest::new(job);
//! test.truths = 4;
//! test.wells = Some(6);
//! assert_eq!(test.run(&mut ())?.quantities[0].truths, 4);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod outcome;
mod quantities;
mod truths;

use std::collections::BTreeMap;
use std::path::PathBuf;

use geogrid::io::GridOptions;
use geogrid::{Grid, Size};
use samplers::{Conditions, Ensemble, Threads};
use serde::Deserialize;
use validate::{Coverage, window_corners};

pub use outcome::Outcome;
use quantities::Quantities;
use truths::{Fold, Truth};

use crate::job::{Input, check_writable};
use crate::{Error, Job, Observer, TrainedModel};

const DEFAULT_REALIZATIONS: usize = 20;

/// With fewer realizations there is no P10 to speak of.
const LEAST_REALIZATIONS: usize = 5;

/// With fewer, a truth beyond all of them may still lie within P10 to P90.
const FAIR_REALIZATIONS: usize = 9;
const MOST_TRUTHS: usize = 10_000;

/// The keys that tell of the real site, which the truths are not; and those of files that are not written.
const OF_THE_SITE: &[&str] = &[
    "soft",
    "more_soft",
    "guide",
    "secondary",
    "initial",
    "update_region",
    "fill",
    "coarse",
    "property",
];
const OF_OUTPUTS: &[&str] = &["output", "trace", "counts", "report", "name", "table", "first"];

/// Cuts truths of the job's size, samples each at the job's wells, and simulates it.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Blindtest {
    /// The job to test. Its wells give only their places. Its seed is by default 1, and its realizations
    /// for each truth 20.
    pub job: Job,
    /// Grids of the same geology that training does not see. Without any, the job's image is halved, and
    /// each half is simulated from the other.
    pub truth: Vec<Input<GridOptions>>,
    /// The number of truths.
    pub truths: usize,
    /// In place of the job's wells, so many vertical ones at random places in each truth.
    pub wells: Option<usize>,
    /// Each facies' permeability, by code or name; by default 1 in the commonest, and 100 in the others.
    pub permeability: BTreeMap<String, f64>,
    /// An HTML file for the rank histograms.
    pub report: Option<PathBuf>,
}

impl Default for Blindtest {
    fn default() -> Self {
        Self::new(Job::default())
    }
}

/// A truth's value of each quantity, and each of its realizations'.
type Case = (Vec<f64>, Vec<Vec<f64>>);

impl Blindtest {
    /// A test on 40 truths.
    pub fn new(job: Job) -> Self {
        Self {
            job,
            truth: Vec::new(),
            truths: 40,
            wells: None,
            permeability: BTreeMap::new(),
            report: None,
        }
    }

    /// Simulates every truth, and writes the report.
    pub fn run(&self, observer: &mut dyn Observer) -> Result<Outcome, Error> {
        self.check(observer)?;
        let threads = Threads::new(self.job.threads)?;
        let folds = self.folds(&threads, observer)?;
        let size = folds[0].conditions.geometry.size();
        let quantities = Quantities::new(
            &folds[0].model.variables(),
            &folds[0].sources[0],
            &self.permeability,
            observer,
        )?;

        let mut cases = Vec::new();
        for (number, fold) in folds.iter().enumerate() {
            let count = (self.truths + folds.len() - 1 - number) / folds.len();
            for truth in fold.truths(count, self.seed().wrapping_add(number as u64))? {
                let conditions = self.conditions_of(&truth, &fold.conditions, cases.len());
                let drawn = self.simulate(
                    &fold.model,
                    &conditions,
                    (&quantities, &threads),
                    cases.len(),
                    observer,
                )?;
                cases.push((threads.run(|| quantities.measure(truth.iter()))?, drawn));
            }
        }

        let coverage = |(number, name): (usize, String)| {
            let of_case = |(truth, drawn): &Case| {
                (truth[number], drawn.iter().map(|all| all[number]).collect())
            };
            let cases: Vec<(_, Vec<_>)> = cases.iter().map(of_case).collect();
            Coverage::new(name, cases.iter().map(|(truth, drawn)| (*truth, &drawn[..])))
        };
        let sources = folds.iter().flat_map(|fold| &fold.sources);
        let room = sources.map(|source| source[0].size().cell_count()).sum::<usize>() as f64
            / size.cell_count() as f64;
        let coverages = quantities.names().into_iter().enumerate().map(coverage).collect();
        let outcome =
            Outcome::new(coverages, size, self.realizations(), room.min(self.truths as f64));
        if let Some(path) = &self.report {
            outcome.write_report(path, &self.job.to_table()?.to_string())?;
        }
        Ok(outcome)
    }

    fn seed(&self) -> u64 {
        self.job.seed.unwrap_or(1)
    }

    fn realizations(&self) -> usize {
        self.job.realizations.unwrap_or(DEFAULT_REALIZATIONS)
    }

    fn check(&self, observer: &mut dyn Observer) -> Result<(), Error> {
        self.job.refuse_keys(
            OF_THE_SITE,
            "cannot go with a blind test, whose truths have only wells",
        )?;
        self.job.indices()?;
        if !(2..=MOST_TRUTHS).contains(&self.truths) || self.realizations() < LEAST_REALIZATIONS {
            return Err(Error::Job(format!(
                "a blind test takes 2 to {MOST_TRUTHS} truths, and {LEAST_REALIZATIONS} or more realizations of each"
            )));
        }
        if self.wells.is_some() && self.job.hard.is_some() {
            return Err(Error::Job(
                "give the job's wells as `hard`, or a number of `wells`, not both".into(),
            ));
        }
        if self.realizations() < FAIR_REALIZATIONS {
            observer.warning(&format!(
                "with fewer than {FAIR_REALIZATIONS} realizations of each truth, the coverage flatters a narrow ensemble"
            ));
        }
        let keys = self.job.to_table()?;
        for key in OF_OUTPUTS.iter().filter(|key| keys.contains_key(**key)) {
            observer.warning(&format!("the job's `{key}` does nothing in a blind test"));
        }
        self.report.iter().try_for_each(|path| {
            self.job.check_output(path)?;
            check_writable(path, self.truth.iter().map(|input| &input.path))
        })
    }

    /// The `job`'s conditions, with the truth of that `number` at its wells.
    fn conditions_of(&self, truth: &Truth, job: &Conditions, number: usize) -> Conditions {
        let mut conditions = job.clone();
        let at_random =
            self.wells.map(|count| self.random_wells(count, job.geometry.size(), number));
        for (given, grid) in conditions.variables.iter_mut().zip(truth) {
            let cells = at_random
                .clone()
                .unwrap_or_else(|| given.data.iter().map(|&(cell, _)| cell).collect());
            given.data = cells
                .into_iter()
                .filter_map(|cell| Some((cell, truths::number_at(grid, cell)?)))
                .collect();
        }
        conditions
    }

    /// The cells of vertical wells.
    fn random_wells(&self, count: usize, size: Size, truth: usize) -> Vec<usize> {
        let well = Size::new(1, 1, size.axes()[2]).expect("it lies in the grid");
        let mut heads = Vec::new();
        // Two wells may fall in one column, so more are drawn than are wanted.
        for head in window_corners(size, well, 20 * count, self.seed() ^ ((truth as u64 + 1) << 32))
        {
            if heads.len() < count && !heads.contains(&head) {
                heads.push(head);
            }
        }
        let cells = |[x, y, _]: [usize; 3]| (0..size.axes()[2]).map(move |z| size.index([x, y, z]));
        heads.into_iter().flat_map(cells).collect()
    }

    /// The quantities of each realization of the truth with this `number`.
    fn simulate(
        &self,
        model: &TrainedModel,
        conditions: &Conditions,
        (quantities, threads): (&Quantities, &Threads),
        number: usize,
        observer: &mut dyn Observer,
    ) -> Result<Vec<Vec<f64>>, Error> {
        let count = self.realizations();
        let simulation = threads.run(|| model.simulation(conditions))?;
        let progress =
            |done: f64| observer.progress((number * count) as f64 + done, self.truths * count);
        let mut measured = Vec::new();
        let indices = (number * count) as u64..((number + 1) * count) as u64;
        Ensemble::new(&*simulation, threads, self.seed()).run(
            indices,
            progress,
            |realization| {
                let grids: Vec<&Grid> = realization.variables().map(|(_, grid)| grid).collect();
                measured.push(threads.run(|| quantities.measure(grids.into_iter()))?);
                Ok::<_, Error>(())
            },
        )?;
        Ok(measured)
    }

    fn folds(&self, threads: &Threads, observer: &mut dyn Observer) -> Result<Vec<Fold>, Error> {
        let folds = match self.truth[..] {
            [] => Fold::of_halves(&self.job, threads, observer)?,
            _ => vec![Fold::of_held_out(&self.job, &self.truth, threads, observer)?],
        };
        let [nx, ny, _] = folds[0].conditions.geometry.size().axes();
        if let Some(count) = self.wells.filter(|&count| count > nx * ny) {
            return Err(Error::Job(format!(
                "`wells` is {count}, but the grid has only {} columns",
                nx * ny
            )));
        }
        Ok(folds)
    }
}
