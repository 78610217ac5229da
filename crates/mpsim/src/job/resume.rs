//! Going on with an ensemble of separate files, without mixing in those of another job.

use std::path::Path;

use samplers::Threads;

use super::outputs::{is_split, labelled};
use super::record::switch_off_later_settings;
use super::{Checksum, Job};
use crate::{Error, Observer};

impl Job {
    /// The record that an earlier run left beside these separate files. Resuming needs a sound one.
    pub(super) fn earlier_run(
        &self,
        output: &Path,
        record: Option<&Path>,
    ) -> Result<Option<Self>, Error> {
        match record.filter(|_| is_split(output)) {
            record if !self.resume => Ok(record.and_then(|record| Self::read(record).ok())),
            None => Err(Error::Job(
                "`resume` needs a file for each realization: put {i} in the output's name".into(),
            )),
            Some(record) if record.exists() => Self::read(record).map(Some),
            Some(record) if self.indices()?.any(|index| labelled(output, index).exists()) => {
                Err(Error::file(record, "cannot resume without this record of the first run"))
            }
            Some(_) => Ok(None),
        }
    }

    /// A record without checksums is of a release that had fewer settings. This spells them all out.
    pub(super) fn with_every_setting(self, threads: &Threads) -> Result<Self, Error> {
        if !self.checksum.is_empty() {
            return Ok(self);
        }
        let model = self.train_on(threads, &mut ())?;
        let resolved =
            self.resolved(&model, &self.site(model.image_size, &mut ())?, self.seed.unwrap_or(0))?;
        Ok(Self { version: self.version, checksum: Vec::new(), ..resolved })
    }

    /// This job as the release of the `earlier` record would have drawn it.
    pub(super) fn continuing(&self, earlier: &Self) -> Self {
        let mut job = self.clone();
        let Some(method) = earlier.method.filter(|_| self.model.is_none()) else { return job };
        for (stage, recorded) in job.stage.iter_mut().zip(&earlier.stage) {
            let method = recorded.method.unwrap_or(method);
            switch_off_later_settings(method, &mut stage.settings, &recorded.settings);
        }
        for (scenario, recorded) in job.scenario.iter_mut().zip(&earlier.scenario) {
            switch_off_later_settings(method, &mut scenario.settings, &recorded.settings);
        }
        if job.stage.is_empty()
            && job.scenario.is_empty()
            && job.method.is_none_or(|own| own == method)
        {
            switch_off_later_settings(method, &mut job.settings, &earlier.settings);
        }
        job
    }

    /// Refuses to resume the run of the `earlier` record if this resolved job would draw otherwise.
    pub(super) fn check_resumes(
        &self,
        earlier: &Self,
        observer: &mut dyn Observer,
    ) -> Result<(), Error> {
        if let Some(key) = self.differs_from(earlier)? {
            return Err(Error::Job(format!("cannot resume: `{key}` differs from the first run's")));
        }
        if let Some(path) = self.changed_inputs(earlier).first() {
            let problem = "cannot resume: the file has changed since the first run";
            return Err(Error::file(path, problem));
        }
        if earlier.checksum.is_empty() && !self.checksum.is_empty() {
            observer.warning(
                "the first run's record has no checksums, so a change in the inputs since then goes unseen",
            );
        }
        Ok(())
    }

    /// The inputs of this resolved job that held something else when `earlier` was recorded.
    pub(super) fn changed_inputs(&self, earlier: &Self) -> Vec<&Path> {
        let has_changed = |now: &&Checksum| {
            earlier
                .checksum
                .iter()
                .any(|then| then.is_about(&now.path) && !then.has_the_content_of(now))
        };
        self.checksum.iter().filter(has_changed).map(|now| now.path.as_path()).collect()
    }

    /// The files that this resolved job must not take for its own, given the `earlier` record.
    /// They would otherwise pass for its realizations if it were interrupted, or extended.
    pub(super) fn files_of_other_jobs(
        &self,
        output: &Path,
        earlier: Self,
    ) -> Result<Vec<Checksum>, Error> {
        if self.differs_from(&earlier)?.is_none() && self.changed_inputs(&earlier).is_empty() {
            return Ok(earlier.superseded);
        }
        let indices = self.indices()?.chain(earlier.indices().unwrap_or_default());
        let mut paths: Vec<_> = indices.map(|index| labelled(output, index)).collect();
        paths.extend(earlier.superseded.into_iter().map(|file| file.path));
        paths.sort_unstable();
        paths.dedup();
        Ok(paths.iter().filter_map(|path| Checksum::of(path)).collect())
    }

    /// Whether this resolved job has written the file at `path`.
    pub(super) fn has_drawn(&self, path: &Path) -> bool {
        if self.superseded.is_empty() {
            return path.exists();
        }
        let is_stale = |now: &Checksum| {
            self.superseded.iter().any(|then| then.has_the_content_of(now) && then.is_about(path))
        };
        Checksum::of(path).is_some_and(|now| !is_stale(&now))
    }
}
