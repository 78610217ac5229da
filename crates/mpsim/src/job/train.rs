//! Training a job's model, and telling the user what came of it.

use samplers::Threads;
use toml::{Table, Value};

use super::Job;
use super::plan::Training;
use crate::registry::{AnyModel, changed_settings, start};
use crate::{Error, Method, Observer, TrainedModel};

impl Job {
    /// Trains the job's model, or loads it if the job names a saved one.
    pub fn train(&self, observer: &mut dyn Observer) -> Result<TrainedModel, Error> {
        self.train_on(&Threads::new(self.threads)?, observer)
    }

    /// Trains the job's model and saves it at `path`, which is checked first.
    pub fn train_to(
        &self,
        path: &std::path::Path,
        observer: &mut dyn Observer,
    ) -> Result<(), Error> {
        self.check_output(path)?;
        self.train(observer)?.save(path)
    }

    pub(crate) fn train_on(
        &self,
        threads: &Threads,
        observer: &mut dyn Observer,
    ) -> Result<TrainedModel, Error> {
        let plan = self.plan()?;
        let (mut trained, notes) = threads.run(|| plan.learn())?;
        notes.iter().for_each(|note| observer.note(note));
        let methods = trained.settings().into_iter().map(|(method, _)| method);
        let parts: Vec<_> = methods
            .zip(plan.training.parts())
            .map(|(method, part)| (method, &part.settings))
            .collect();
        if !matches!(plan.training, Training::Saved(_)) {
            trained.changed = self.changed_settings(&parts);
            let disagreements = trained.model.of_variables().map(|model| model.disagreements());
            disagreements.iter().flatten().for_each(|sentence| observer.warning(sentence));
            warn_of_lowered_counts(&parts, &trained, observer);
            trained.idle_changes(None).iter().for_each(|idle| observer.warning(&idle.to_string()));
        }
        self.in_memory.tell(observer);
        for (method, settings) in trained.settings() {
            let shown = settings.iter().filter(|(_, value)| !super::keys::is_empty(value));
            let shown: Vec<_> = shown
                .map(|(name, value)| format!("{name}={value}").replace(['"', ' '], ""))
                .collect();
            observer.note(&format!("{method}: {}", shown.join(" ")));
        }
        trained
            .model
            .parts()
            .iter()
            .flat_map(|part| part.notes)
            .for_each(|note| observer.note(note));
        self.explain_starts(&parts, &trained, observer);
        if let AnyModel::MpsGs(model) = &trained.model {
            for (grid, report) in (1..).zip(model.statistics().filter_map(|grid| grid.report)) {
                let unknowns = report.unknowns;
                let rank = report.rank;
                let residual = report.residual;
                observer.note(&format!(
                    "grid {grid}: {unknowns} unknowns, rank {rank}, residual {residual:.1e}"
                ));
            }
        }
        Ok(trained)
    }

    /// The settings that the user changed, in each part.
    fn changed_settings(&self, parts: &[(Method, &Table)]) -> Vec<Vec<String>> {
        let of_part = |&(method, given): &(Method, &Table)| {
            let mut given = given.clone();
            // A record also spells out what was derived.
            for setting in method.settings().into_iter().filter(|_| self.version.is_some()) {
                if setting.default.is_none() {
                    given.remove(setting.name);
                }
            }
            changed_settings(method, self.preset.unwrap_or_default(), &given)
        };
        parts.iter().map(of_part).collect()
    }

    /// Says where MPS-GS does not start from patches, in the job or in one of its parts.
    fn explain_starts(
        &self,
        parts: &[(Method, &Table)],
        trained: &TrainedModel,
        observer: &mut dyn Observer,
    ) {
        for (part, (_, resolved)) in parts.iter().zip(trained.settings()) {
            let (Method::MpsGs, given) = part else { continue };
            if let Some(name) = start::implying_sequential(self.preset.unwrap_or_default(), given) {
                observer.note(&format!(
                    "the start is sequential, since patches cannot take the setting `{name}`"
                ));
            }
            if start::asks_for_patches(given)
                && !resolved.get("start").is_some_and(start::is_patches)
            {
                observer.warning(
                    "the job has settings for a start from patches, but does not start so: patches \
                     need start=patches, the default preset, and no setting or image of multiple grids",
                );
            }
        }
    }
}

/// Warns of each count that training had to lower, such as that of the grids.
fn warn_of_lowered_counts(
    parts: &[(Method, &Table)],
    trained: &TrainedModel,
    observer: &mut dyn Observer,
) {
    for ((_, given), (_, resolved)) in parts.iter().zip(trained.settings()) {
        for (name, asked) in *given {
            let counts = asked.as_integer().zip(resolved.get(name).and_then(Value::as_integer));
            if let Some((asked, used)) = counts.filter(|(asked, used)| used < asked) {
                observer.warning(&format!(
                    "the setting `{name}` is {used}, not {asked}: the image has no room for more"
                ));
            }
        }
    }
}
