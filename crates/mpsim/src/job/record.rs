//! The resolved job that each run leaves beside its output. Running it repeats the result.

use std::path::{Path, PathBuf, absolute};

use geogrid::Site;
use geogrid::io::logs_in;
use toml::Table;

use super::outputs::{labelled, write_text};
use super::{Checksum, Job};
use crate::registry::AnyModel;
use crate::{Error, Method, TrainedModel};

pub(super) const VERSION: &str = env!("CARGO_PKG_VERSION");

/// The switches that came after a release. A run whose record lacks one was drawn with it off.
const LATER_SWITCHES: [&str; 2] = ["speckled", "fluctuates"];

/// Turns off each such switch of `method` that neither its `settings` nor the `recorded` ones name.
pub(super) fn switch_off_later_settings(method: Method, settings: &mut Table, recorded: &Table) {
    for setting in method.settings() {
        if LATER_SWITCHES.contains(&setting.name) && !recorded.contains_key(setting.name) {
            settings.entry(setting.name).or_insert(false.into());
        }
    }
}

fn drop_later_switches_that_are_off(settings: &mut Table) {
    settings
        .retain(|name, value| !LATER_SWITCHES.contains(&name) || value.as_bool() != Some(false));
    settings
        .iter_mut()
        .filter_map(|(_, value)| value.as_table_mut())
        .for_each(drop_later_switches_that_are_off);
}

/// The record's path, unless the output is a device or a pipe.
pub(super) fn path_for(output: &Path) -> Option<PathBuf> {
    let mut path = labelled(output, "i").into_os_string();
    path.push(".toml");
    (!output.starts_with("/dev") || output.starts_with("/dev/shm"))
        .then(|| path.into())
        .filter(|_| !output.exists() || output.is_file())
}

impl Job {
    /// The job with its seed, its grid and every derived setting spelt out.
    pub(super) fn resolved(
        &self,
        model: &TrainedModel,
        site: &Site,
        seed: u64,
    ) -> Result<Self, Error> {
        let mut job = self.clone();
        let geometry = site.geometry();
        job.version = Some(VERSION.into());
        job.seed = Some(seed);
        job.threads = None;
        job.size = Some(geometry.size());
        if site.is_regular() && site.corner_points().is_none() && self.grid.is_none() {
            job.cell = Some(geometry.cell().into());
            job.first_centre = Some(geometry.first_centre().into());
            job.azimuth =
                Some(site.azimuth()).filter(|&azimuth| azimuth != 0.0 || self.azimuth.is_some());
        }
        let mut files: Vec<_> = job
            .input_paths()
            .into_iter()
            .filter(|path| !self.is_held(path))
            .map(|path| path.clone())
            .collect();
        files.extend(self.hard.iter().flat_map(|hard| logs_in(&hard.path)));
        files.extend(site.corner_points().into_iter().flat_map(|grid| grid.given().files.clone()));
        job.checksum = files.iter().filter_map(|path| Checksum::of(path)).collect();
        job.checksum.dedup();
        job.superseded.clear();
        if job.model.is_none() {
            let is_of_variables = model.model.of_variables().is_some();
            job.method.get_or_insert(if is_of_variables {
                Method::Patches
            } else {
                Method::default()
            });
            let parts = model.settings().into_iter().map(|(_, settings)| settings);
            match model.model.of_facies_alone() {
                AnyModel::Nested(_) => {
                    job.stage.iter_mut().zip(parts).for_each(|(stage, used)| stage.settings = used)
                }
                AnyModel::Scenarios(_) => job
                    .scenario
                    .iter_mut()
                    .zip(parts)
                    .for_each(|(scenario, used)| scenario.settings = used),
                _ => job.settings = parts.flatten().collect(),
            }
        }
        Ok(job)
    }

    pub(super) fn is_held(&self, path: &Path) -> bool {
        self.in_memory.origin(path).is_held()
    }

    /// Writes the job, with the paths below its folder relative to it, and `remarks` as comments.
    pub(super) fn record(&self, path: &Path, remarks: &str) -> Result<(), Error> {
        let folder = whole(path).parent().map(Path::to_owned).unwrap_or_default();
        let mut job = self.clone();
        job.move_paths(|file| {
            whole(file).strip_prefix(&folder).map_or_else(|_| whole(file), Path::to_owned)
        });
        write_text(
            path,
            &format!(
                "# To repeat this run: mpsim simulate THIS_FILE\n{remarks}{}",
                job.to_table()?
            ),
        )
    }

    /// The first key in which two resolved jobs would draw different realizations.
    pub(super) fn differs_from(&self, other: &Self) -> Result<Option<String>, Error> {
        let essence = |job: &Self| {
            let mut job = Self {
                realizations: None,
                first: None,
                output: None,
                trace: None,
                report: None,
                counts: None,
                checksum: Vec::new(),
                superseded: Vec::new(),
                ..job.clone()
            };
            let of_stages = job.stage.iter_mut().map(|stage| &mut stage.settings);
            let of_scenarios = job.scenario.iter_mut().map(|scenario| &mut scenario.settings);
            of_stages
                .chain(of_scenarios)
                .chain([&mut job.settings])
                .for_each(drop_later_switches_that_are_off);
            job.move_paths(|path| path.canonicalize().unwrap_or_else(|_| whole(path)));
            job.to_table()
        };
        let this = essence(self)?;
        let other = essence(other)?;
        Ok(this.keys().chain(other.keys()).find(|key| this.get(*key) != other.get(*key)).cloned())
    }
}

fn whole(path: &Path) -> PathBuf {
    absolute(path).unwrap_or_else(|_| path.to_owned())
}
