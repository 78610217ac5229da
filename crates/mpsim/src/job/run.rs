//! Running a job from its files to its files.

use std::collections::BTreeSet;
use std::hash::{BuildHasher, RandomState};
use std::ops::Range;
use std::path::Path;

use geogrid::io::{Format, WriteOptions};
use geogrid::{Grid, Kind, Size};
use samplers::audit::Audit;
use samplers::{Conditions, Ensemble, Model, Realization, Threads};

use super::outputs::{Grids, Trace, Updates, is_split, labelled};
use super::{Job, record};
use crate::check::{Evidence, Review};
use crate::trained::AnyModel;
use crate::{Error, Method, Observer, TrainedModel};

const MAX_REALIZATIONS: usize = 1_000_000;

/// A seed for a run that was given none. It is short enough to type.
pub fn fresh_seed() -> u64 {
    RandomState::new().hash_one(0) >> 32
}

impl Job {
    /// Trains or loads the model, draws the realizations, and writes them with the resolved job.
    ///
    /// Every output is checked before the work starts, and appears whole or not at all.
    pub fn run(&self, observer: &mut dyn Observer) -> Result<(), Error> {
        let output = self
            .output
            .as_deref()
            .ok_or_else(|| Error::Job("an output is needed: give `output`, or -o".into()))?;
        let (indices, record_path) = (self.indices()?, record::path_for(output));
        self.check_outputs(output, indices.clone(), record_path.as_deref())?;
        let earlier = self.earlier_run(output, indices.clone(), record_path.as_deref())?;
        let seed = self.seed.or(earlier.as_ref().and_then(|earlier| earlier.seed));
        let seed = seed.unwrap_or_else(fresh_seed);
        if let Some(version) = self.version.as_ref().filter(|version| *version != record::VERSION) {
            observer.warning(&format!(
                "the job was resolved by mpsim {version}; {} may draw other realizations",
                record::VERSION
            ));
        }

        let image = self.report_image()?;
        let threads = Threads::new(self.threads)?;
        let model = self.train_on(&threads, observer)?;
        let mut resolved = self.resolved(&model, seed)?;
        earlier.iter().try_for_each(|earlier| resolved.check_resumes(earlier, observer))?;
        for path in resolved.changed_inputs(self) {
            let path = path.display();
            observer.warning(&format!(
                "{path} has changed since the job was recorded, so the result may differ"
            ));
        }
        if let Some(record) = record_path.as_deref().filter(|_| is_split(output)) {
            resolved.superseded = resolved.files_of_other_jobs(output, record)?;
        }
        self.check_memory(resolved.geometry(None)?.size(), &model)?;
        let conditions = resolved.conditions(&model, observer)?;
        let simulation = threads.run(|| model.simulation(&conditions))?;
        simulation.notes().iter().for_each(|note| observer.note(note));
        let mut audit = self.audit(&model, &conditions)?;
        let mut updates = Updates::new(self.counts.as_deref(), &model, &conditions)?;
        observer.note(&format!("seed {seed}"));

        let legend = (model.kind() == Kind::Facies).then(|| model.legend().clone());
        let mut options = WriteOptions::new(conditions.geometry, legend);
        options.title = format!("mpsim {} realizations, seed {seed}", model.model.resolved()[0].0);
        (options.first, options.realizations) = (indices.start as usize, indices.clone().count());
        (options.realization_axis, options.missing_cells) = (true, conditions.mask.is_some());
        let mut grids = Grids::create(output, options)?;
        let mut trace =
            self.trace.as_deref().map(|path| Trace::create(path, model.legend())).transpose()?;
        let write_record = |resolved: &Self| {
            let remarks = match &model.model {
                AnyModel::Scenarios(scenarios) => (indices.clone())
                    .map(|index| {
                        format!(
                            "# realization {index}: scenario {}\n",
                            scenarios.drawn(seed, index) + 1
                        )
                    })
                    .collect(),
                _ => String::new(),
            };
            record_path.iter().try_for_each(|path| resolved.record(path, &remarks))
        };
        // Separate files outlive an interrupted run, and resuming it takes the record.
        if is_split(output) {
            write_record(&resolved)?;
        }

        let wanted: Vec<_> = indices
            .clone()
            .filter(|&index| !(self.resume && resolved.has_drawn(&labelled(output, index))))
            .collect();
        let evidence =
            image.map(|image| Evidence::of(image, &conditions, model.legend())).transpose()?;
        let mut review = evidence.as_ref().map(|evidence| evidence.review().with_pictures());
        if let Some(review) = &mut review {
            for index in indices.clone().filter(|index| wanted.binary_search(index).is_err()) {
                let grid = review.read(&labelled(output, index), conditions.geometry.size())?;
                threads.run(|| review.add(index, &grid))?;
            }
        }
        let progress = |done| observer.progress(done, wanted.len());
        Ensemble::new(&*simulation, &threads, seed).run(
            wanted.iter().copied(),
            progress,
            |realization| {
                trace.iter_mut().try_for_each(|trace| trace.write(&realization))?;
                updates.iter_mut().for_each(|updates| updates.add(&realization));
                grids.write(&realization)?;
                audit.add(&realization)?;
                let add =
                    |review: &mut Review<'_>| review.add(realization.index, &realization.grid);
                review.as_mut().map_or(Ok(()), |review| threads.run(|| add(review)))
            },
        )?;
        grids.finish()?;
        trace.map_or(Ok(()), Trace::finish)?;
        updates.map_or(Ok(()), |updates| updates.finish(observer))?;
        if !is_split(output) || !resolved.superseded.is_empty() {
            let drawn: BTreeSet<_> = wanted.iter().map(|index| labelled(output, index)).collect();
            resolved.superseded.retain(|file| !drawn.contains(&file.path));
            write_record(&resolved)?;
        }
        let fulfilment = audit.finish();
        fulfilment.warnings().iter().for_each(|warning| observer.miss(warning));
        if let (Some(review), Some(path)) = (review, &self.report) {
            let mut verdict = threads.run(|| review.finish())?;
            if !wanted.is_empty() {
                verdict.requests = fulfilment;
            }
            let title = output.file_name().unwrap_or_default().to_string_lossy();
            verdict.write_report(path, &title, &resolved.to_table()?.to_string())?;
        }
        Ok(())
    }

    /// Draws the job's realizations from `model`, and hands them to `sink` in order. It writes no
    /// file. Returns the seed.
    pub fn draw(
        &self,
        model: &TrainedModel,
        observer: &mut dyn Observer,
        mut sink: impl FnMut(Realization<Grid>),
    ) -> Result<u64, Error> {
        let (indices, seed, threads) =
            (self.indices()?, self.seed.unwrap_or_else(fresh_seed), Threads::new(self.threads)?);
        self.check_memory(self.geometry(model.image_size)?.size(), model)?;
        let conditions = self.conditions(model, observer)?;
        let (simulation, count) =
            (threads.run(|| model.simulation(&conditions))?, indices.clone().count());
        simulation.notes().iter().for_each(|note| observer.note(note));
        let table = self.to_table()?;
        for key in ["output", "trace", "report", "counts"]
            .into_iter()
            .filter(|&key| table.contains_key(key))
        {
            observer.warning(&format!(
                "`{key}` is not written when realizations are drawn into memory"
            ));
        }
        let mut audit = self.audit(model, &conditions)?;
        Ensemble::new(&*simulation, &threads, seed).run(
            indices,
            |done| observer.progress(done, count),
            |realization| {
                audit.add(&realization)?;
                sink(realization);
                Ok::<_, Error>(())
            },
        )?;
        audit.finish().warnings().iter().for_each(|warning| observer.miss(warning));
        Ok(seed)
    }

    fn audit(&self, model: &TrainedModel, conditions: &Conditions) -> Result<Audit, Error> {
        let audit = Audit::new(conditions, model.legend(), &model.image_proportions())?;
        Ok(audit.with_region_codes(self.region_codes(model)))
    }

    /// The image that a report compares the realizations with, if one is asked for.
    fn report_image(&self) -> Result<Option<Grid>, Error> {
        match (&self.report, self.ti.first()) {
            (None, _) => Ok(None),
            (_, Some(image)) => Ok(Some(image.grid(self.method.unwrap_or_default().kind())?)),
            _ => Err(Error::Job(
                "a report needs the job's `ti`: without one, run `mpsim report` afterwards".into(),
            )),
        }
    }

    pub(super) fn indices(&self) -> Result<Range<u64>, Error> {
        let (first, count) = (self.first.unwrap_or(0), self.realizations.unwrap_or(1));
        if !(1..=MAX_REALIZATIONS).contains(&count) {
            return Err(Error::Job(format!(
                "the number of realizations is {count}, but must lie between 1 and {MAX_REALIZATIONS}"
            )));
        }
        // TOML, in which the job is recorded, has no larger integers.
        if first.max(self.seed.unwrap_or(0)) > i64::MAX as u64 {
            return Err(Error::Job(format!("`seed` and `first` must be at most {}", i64::MAX)));
        }
        Ok(first..first + count as u64)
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

    /// Refuses a grid that cannot fit, before anything of its size is allocated.
    fn check_memory(&self, size: Size, model: &TrainedModel) -> Result<(), Error> {
        let facies = model.legend().facies_count();
        let of_method = |(method, _): &(Method, _)| match method {
            Method::Snesim | Method::MarkovMesh => 6,
            Method::MpsGs | Method::Patches => 2 + 2 * facies.clamp(2, 9),
            Method::Sisim | Method::Sgsim => 24,
            Method::MpsRp | Method::Anneal => 56,
        };
        let own = model.settings().iter().map(of_method).max().unwrap_or(0);
        let cubes = usize::from(self.soft.is_some()) + usize::from(self.trend.is_some());
        let maps = usize::from(self.rotation.is_some())
            + 3 * usize::from(self.affinity.is_some() || self.stretch.is_some());
        let per_cell = own + 4 * self.stage.len() + 20 * facies * cubes + 18 * maps;
        let needed = (size.cell_count() * per_cell) as u64;
        if needed < 1 << 28 {
            return Ok(());
        }
        let mut system = sysinfo::System::new();
        system.refresh_memory();
        let limit = system.cgroup_limits().map_or(u64::MAX, |limits| limits.total_memory);
        match (system.total_memory() + system.total_swap()).min(limit) {
            available if available > 0 && needed > available => Err(Error::Job(format!(
                "a {size} grid with these inputs needs about {} MiB, but the machine has {} MiB: lower `size`",
                needed >> 20,
                available >> 20
            ))),
            _ => Ok(()),
        }
    }
}
