//! Drawing a job's realizations, be it into files or into memory.

use std::hash::{BuildHasher, RandomState};
use std::ops::Range;

use geogrid::{Grid, GridRef, Site};
use samplers::audit::{Audit, Fulfilment};
use samplers::{Conditions, Ensemble, Realization, Simulation, Threads};

use super::Job;
use crate::{Error, Observer, TrainedModel};

const MAX_REALIZATIONS: usize = 1_000_000;

/// A seed for a run that was given none. It is short enough to type.
pub fn fresh_seed() -> u64 {
    RandomState::new().hash_one(0) >> 32
}

/// Whether a realization can have missing cells.
pub fn may_lack_cells(conditions: &Conditions) -> bool {
    let mut initial = conditions.variables.iter().flat_map(|given| &given.initial);
    let keeps_gaps = conditions.update_region.is_some()
        && initial.any(|grid| GridRef::from(grid).has_missing_cells());
    conditions.mask.is_some() || keeps_gaps
}

/// A job that is read, checked and prepared.
pub(super) struct Drawing<'a> {
    pub conditions: Conditions,
    simulation: Box<dyn Simulation<Grid> + 'a>,
    audit: Audit,
    threads: &'a Threads,
    spare_bytes: u64,
}

impl<'a> Drawing<'a> {
    pub fn new(
        job: &Job,
        model: &'a TrainedModel,
        site: &Site,
        threads: &'a Threads,
        observer: &mut dyn Observer,
    ) -> Result<Self, Error> {
        let spare_bytes = job.check_memory(model, site.geometry().size())?;
        let inputs = job.inputs()?;
        let conditions = inputs.conditions_at(site, model, observer)?;
        let simulation = threads.run(|| model.simulation(&conditions))?;
        simulation.notes().iter().for_each(|note| observer.note(note));
        simulation.warnings().iter().for_each(|warning| observer.warning(warning));
        let audit = Audit::of_model(&conditions, model.joint())?
            .with_region_codes(inputs.region_codes(model));
        Ok(Self { conditions, simulation, audit, threads, spare_bytes })
    }

    /// Hands `sink` the realizations in order, and warns of the requests that they miss.
    pub fn run(
        mut self,
        seed: u64,
        indices: &[u64],
        observer: &mut dyn Observer,
        sink: &mut dyn FnMut(Realization<Grid>) -> Result<(), Error>,
    ) -> Result<Fulfilment, Error> {
        // The sizes of realizations are estimates.
        Ensemble::new(&*self.simulation, self.threads, seed).within(self.spare_bytes / 2).run(
            indices.iter().copied(),
            |done| observer.progress(done, indices.len()),
            |realization| {
                self.audit.add(&realization)?;
                sink(realization)
            },
        )?;
        let fulfilment = self.audit.finish();
        fulfilment.warnings().iter().for_each(|warning| observer.miss(warning));
        Ok(fulfilment)
    }
}

impl Job {
    /// Draws the job's realizations from `model`, and hands them to `sink` in order. It writes no
    /// file. Returns the seed.
    pub fn draw(
        &self,
        model: &TrainedModel,
        observer: &mut dyn Observer,
        mut sink: impl FnMut(Realization<Grid>),
    ) -> Result<u64, Error> {
        let indices: Vec<_> = self.indices()?.collect();
        let seed = self.seed.unwrap_or_else(fresh_seed);
        let threads = Threads::new(self.threads)?;
        let drawing =
            Drawing::new(self, model, &self.site(model.image_size, observer)?, &threads, observer)?;
        let table = self.to_table()?;
        for key in ["output", "trace", "report", "counts", "name", "table"] {
            if table.contains_key(key) {
                observer.warning(&format!(
                    "`{key}` is not written when realizations are drawn into memory"
                ));
            }
        }
        drawing.run(seed, &indices, observer, &mut |realization| {
            sink(realization);
            Ok(())
        })?;
        Ok(seed)
    }

    pub(crate) fn indices(&self) -> Result<Range<u64>, Error> {
        let first = self.first.unwrap_or(0);
        let count = self.realizations.unwrap_or(1);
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
}
