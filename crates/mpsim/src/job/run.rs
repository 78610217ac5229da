//! Running a job from its files to its files.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::Path;

use geogrid::io::{Format, WriteOptions};
use samplers::{Conditions, Model, Threads};

use super::drawing::{Drawing, may_lack_cells};
use super::outputs::{Grids, Trace, Updates, is_split, labelled};
use super::{Job, fresh_seed, record};
use crate::registry::AnyModel;
use crate::{Error, Observer, TrainedModel};

impl Job {
    /// Trains or loads the model, draws the realizations, and writes them with the resolved job.
    ///
    /// Every output is checked before the work starts, and appears whole or not at all.
    pub fn run(&self, observer: &mut dyn Observer) -> Result<(), Error> {
        let no_output = || Error::Job("an output is needed: give `output`, or -o".into());
        let output = self.output.as_deref().ok_or_else(no_output)?;
        let record_path = record::path_for(output);
        self.check_outputs(output, self.indices()?, record_path.as_deref())?;
        let threads = Threads::new(self.threads)?;
        let mut earlier = self.earlier_run(output, record_path.as_deref())?;
        let mut to_train = self.clone();
        if self.resume {
            to_train = earlier.as_ref().map_or(to_train, |run| self.continuing(run));
            earlier = earlier.map(|run| run.with_every_setting(&threads)).transpose()?;
        }
        let resumed = earlier.as_ref().filter(|_| self.resume);
        let seed = self.seed.or(resumed.and_then(|run| run.seed)).unwrap_or_else(fresh_seed);

        self.check_report(output)?;
        let model = to_train.train_on(&threads, observer)?;
        let site = self.site(model.image_size, observer)?;
        let mut resolved = self.resolved(&model, &site, seed)?;
        resumed.iter().try_for_each(|run| resolved.check_resumes(run, observer))?;
        self.warn_of_changes(&resolved, observer);
        if let Some(earlier) = earlier {
            resolved.superseded = resolved.files_of_other_jobs(output, earlier)?;
        }
        let drawing = Drawing::new(&resolved, &model, &site, &threads, observer)?;
        self.warn_of_idle_orders(observer);
        let conditions = &drawing.conditions;
        let mut updates = Updates::new(self.counts.as_deref(), &model, conditions)?;
        observer.note(&format!("seed {seed}"));

        let mut options = self.write_options(&model, conditions, seed)?;
        options.site = Some(site.clone());
        if is_split(output) {
            options.realizations = 1;
        }
        let mut grids = Grids::create(output, self.renamed(output, options, observer)?)?;
        let mut trace =
            self.trace.as_deref().map(|path| Trace::create(path, model.legend())).transpose()?;
        let remarks = scenarios_drawn(&model, seed, self.indices()?);
        let write_record = |resolved: &Self| {
            record_path.iter().try_for_each(|path| resolved.record(path, &remarks))
        };
        // Separate files outlive an interrupted run, and resuming it takes the record.
        if is_split(output) {
            write_record(&resolved)?;
        }

        let is_done = |index: &u64| self.resume && resolved.has_drawn(&labelled(output, index));
        let (done, wanted): (Vec<_>, Vec<_>) = self.indices()?.partition(is_done);
        let evidence = self.evidence(&model, conditions)?;
        let mut reviews: Vec<_> = evidence
            .iter()
            .map(|(name, evidence)| (&name[..], evidence.review().with_pictures()))
            .collect();
        for (_, review) in &mut reviews {
            for &index in &done {
                let grid = Self::drawn_before(review, &labelled(output, index), &model, &site)?;
                threads.run(|| review.add(index, &grid))?;
            }
        }
        let has_trend = conditions.trend.is_some();
        let fulfilment = drawing.run(seed, &wanted, observer, &mut |realization| {
            trace.iter_mut().try_for_each(|trace| trace.write(&realization))?;
            updates.iter_mut().for_each(|updates| updates.add(&realization));
            grids.write(&realization)?;
            if let Some((_, first)) = reviews.first_mut() {
                first.picture(realization.index, &realization.others);
            }
            let mut reviews = reviews.iter_mut();
            reviews.try_for_each(|(_, review)| {
                threads.run(|| review.add(realization.index, &realization.grid))
            })
        })?;
        grids.finish()?;
        trace.map_or(Ok(()), Trace::finish)?;
        updates.map_or(Ok(()), |updates| updates.finish(observer))?;
        if !is_split(output) || !resolved.superseded.is_empty() {
            let drawn: BTreeSet<_> = wanted.iter().map(|index| labelled(output, index)).collect();
            resolved.superseded.retain(|file| !drawn.contains(&file.path));
            write_record(&resolved)?;
        }
        let requests = Some(fulfilment).filter(|_| !wanted.is_empty());
        if !reviews.is_empty() {
            resolved.write_report(reviews, requests, (&model, &site, &threads))?;
        } else if self.report.is_some() {
            resolved.report_on_files(output, (&model, has_trend), requests, observer)?;
        }
        Ok(())
    }

    /// Warns of all that keeps a record from repeating its run.
    fn warn_of_changes(&self, resolved: &Self, observer: &mut dyn Observer) {
        if let Some(version) = self.version.as_ref().filter(|version| *version != record::VERSION) {
            observer.warning(&format!(
                "the job was resolved by mpsim {version}; {} may draw other realizations",
                record::VERSION
            ));
        }
        for path in resolved.changed_inputs(self) {
            let path = path.display();
            observer.warning(&format!(
                "{path} has changed since the job was recorded, so the result may differ"
            ));
        }
        for name in self.clone().input_paths().into_iter().filter(|path| self.is_held(path)) {
            let name = name.display();
            observer.warning(&format!(
                "{name} is in memory, so the record can neither repeat the run nor tell if it changes"
            ));
        }
    }

    fn write_options(
        &self,
        model: &TrainedModel,
        conditions: &Conditions,
        seed: u64,
    ) -> Result<WriteOptions, Error> {
        let mut variables = model.variables();
        let first = variables.remove(0);
        let indices = self.indices()?;
        let mut options = WriteOptions::new(conditions.geometry, first.legend);
        options.variable = first.name;
        options.others = variables.into_iter().map(|other| (other.name, other.legend)).collect();
        options.title = format!("mpsim {} realizations, seed {seed}", model.settings()[0].0);
        options.first = indices.start as usize;
        options.realizations = indices.count();
        options.realization_axis = true;
        options.missing_cells = may_lack_cells(conditions);
        Ok(options)
    }

    fn check_outputs(
        &self,
        output: &Path,
        indices: Range<u64>,
        record: Option<&Path>,
    ) -> Result<(), Error> {
        Format::of_path(output)?;
        for index in indices.clone().take(if is_split(output) { usize::MAX } else { 1 }) {
            let path = labelled(output, index);
            if index == indices.start || path.exists() || path.parent() != output.parent() {
                self.check_output(&path)?;
            }
        }
        let sides: Vec<_> = self.trace.iter().chain(&self.report).chain(&self.counts).collect();
        for (number, &side) in sides.iter().enumerate() {
            self.check_output(side)?;
            if side == output || sides[..number].contains(&side) {
                return Err(Error::file(
                    side,
                    "the realizations and the other outputs need a file each",
                ));
            }
        }
        self.counts.iter().try_for_each(|path| Format::of_path(path).map(drop))?;
        // A resolved job is its own record, and may be brought up to date.
        let sources = if self.version.is_some() { Vec::new() } else { self.sources.clone() };
        record.map_or(Ok(()), |record| Self { sources, ..self.clone() }.check_output(record))
    }
}

/// A comment for the record on each realization's scenario.
fn scenarios_drawn(model: &TrainedModel, seed: u64, indices: Range<u64>) -> String {
    let AnyModel::Scenarios(scenarios) = model.model.of_facies_alone() else {
        return String::new();
    };
    let remark =
        |index| format!("# realization {index}: scenario {}\n", scenarios.drawn(seed, index) + 1);
    indices.map(remark).collect()
}
