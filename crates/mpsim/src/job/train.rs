//! From a job's images to its model.

use geogrid::io::GridOptions;
use geogrid::{FaciesGrid, Kind, Legend};
use samplers::{Images, Nested, Scenarios, Threads};
use toml::{Table, Value};

use super::{Input, Job};
use crate::registry::{AnyModel, changed_settings, no_image, start};
use crate::variogram::{FaciesVariogram, Variograms};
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

    pub(super) fn train_on(
        &self,
        threads: &Threads,
        observer: &mut dyn Observer,
    ) -> Result<TrainedModel, Error> {
        let trained = match &self.model {
            Some(path) => {
                self.refuse_training_keys()?;
                TrainedModel::load(path)?
            }
            None => {
                let changed = self.changed_settings();
                let trained = TrainedModel {
                    changed,
                    ..threads.run(|| self.with_properties(self.train_images()?))?
                };
                let disagreements = trained.model.of_variables().map(|model| model.disagreements());
                disagreements.iter().flatten().for_each(|sentence| observer.warning(sentence));
                self.warn_of_lowered_counts(&trained, observer);
                trained
                    .idle_changes(None)
                    .iter()
                    .for_each(|idle| observer.warning(&idle.to_string()));
                trained
            }
        };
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
        self.explain_starts(&trained, observer);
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

    /// The method and the given settings of each stage or scenario, or else of the job.
    fn parts(&self) -> Vec<(Method, Table)> {
        let stages = self.stage.iter().map(|stage| self.part(stage.method, &stage.settings));
        let scenarios = self.scenario.iter().map(|scenario| self.part(None, &scenario.settings));
        let parts: Vec<_> = stages.chain(scenarios).collect();
        if parts.is_empty() { vec![self.part(None, &Table::new())] } else { parts }
    }

    /// The settings that the user changed, in each part.
    fn changed_settings(&self) -> Vec<Vec<String>> {
        let of_part = |(method, mut given): (Method, Table)| {
            // A record also spells out what was derived.
            for setting in method.settings().into_iter().filter(|_| self.version.is_some()) {
                if setting.default.is_none() {
                    given.remove(setting.name);
                }
            }
            changed_settings(method, self.preset.unwrap_or_default(), &given)
        };
        self.parts().into_iter().map(of_part).collect()
    }

    /// Warns of each count that training had to lower, such as that of the grids.
    fn warn_of_lowered_counts(&self, trained: &TrainedModel, observer: &mut dyn Observer) {
        for ((_, given), (_, resolved)) in self.parts().into_iter().zip(trained.settings()) {
            for (name, asked) in &given {
                let counts = asked.as_integer().zip(resolved.get(name).and_then(Value::as_integer));
                if let Some((asked, used)) = counts.filter(|(asked, used)| used < asked) {
                    observer.warning(&format!(
                        "the setting `{name}` is {used}, not {asked}: the image has no room for more"
                    ));
                }
            }
        }
    }

    /// Says where MPS-GS does not start from patches, in the job or in one of its parts.
    fn explain_starts(&self, trained: &TrainedModel, observer: &mut dyn Observer) {
        for (part, (_, resolved)) in self.parts().into_iter().zip(trained.settings()) {
            let (Method::MpsGs, given) = part else { continue };
            if let Some(name) = start::implying_sequential(self.preset.unwrap_or_default(), &given)
            {
                observer.note(&format!(
                    "the start is sequential, since patches cannot take the setting `{name}`"
                ));
            }
            if start::asks_for_patches(&given)
                && !resolved.get("start").is_some_and(start::is_patches)
            {
                observer.warning(
                    "the job has settings for a start from patches, but does not start so: patches \
                     need start=patches, the default preset, and no setting or image of multiple grids",
                );
            }
        }
    }

    fn refuse_training_keys(&self) -> Result<(), Error> {
        let reason =
            "cannot be given with a saved model, which has its own: give it to `mpsim train`";
        if self.region.iter().any(|region| region.ti.is_some()) {
            return Err(Error::Job(format!("`region.ti` {reason}")));
        }
        self.refuse_keys(
            &[
                "ti",
                "variogram",
                "method",
                "preset",
                "settings",
                "grid_image",
                "stage",
                "scenario",
                "variables",
                "ti_xy",
                "ti_xz",
                "ti_yz",
                "ti_guide",
                "property",
            ],
            reason,
        )
    }

    pub(super) fn refuse_keys(&self, keys: &[&str], reason: &str) -> Result<(), Error> {
        let table = self.to_table()?;
        keys.iter()
            .find(|&&key| table.contains_key(key))
            .map_or(Ok(()), |key| Err(Error::Job(format!("`{key}` {reason}"))))
    }

    /// A model from a variogram, or of a continuous property.
    fn train_two_point(&self, method: Method) -> Result<TrainedModel, Error> {
        self.refuse_keys(
            &["stage", "scenario", "grid_image", "secondary", "ti_guide"],
            "cannot go with a variogram or a continuous property",
        )?;
        let images = self
            .training_images()
            .iter()
            .map(|image| image.grid_as(method.kind()))
            .collect::<Result<_, _>>()?;
        let mut variograms = self
            .variogram
            .as_ref()
            .map(|path| Variograms::read(self.in_memory.origin(path)))
            .transpose()?;
        let mut settings = self.part(None, &Table::new()).1;
        if let Some(given) =
            variograms.as_mut().filter(|_| self.ti.is_empty() && self.fill.is_none())
        {
            if method == Method::Sgsim && given.normal_scores && self.hard.is_some() {
                settings.entry("histogram").or_insert("data".into());
            }
            if method == Method::Sisim && given.facies.is_empty() {
                let coded = self.proportions.iter().map(|(code, &proportion)| {
                    Some(FaciesVariogram { code: code.parse().ok()?, proportion })
                });
                given.facies = coded.collect::<Option<_>>().unwrap_or_default();
                given.facies.sort_by_key(|facies| facies.code);
            }
        }
        TrainedModel::train(
            method,
            self.preset.unwrap_or_default(),
            &settings,
            images,
            variograms.as_ref(),
        )
    }

    fn train_images(&self) -> Result<TrainedModel, Error> {
        let method = self.method.unwrap_or_default();
        if self.has_variables_or_sections() {
            return self.train_variables();
        }
        if self.variogram.is_some() || method.kind() == Kind::Continuous {
            return self.train_two_point(method);
        }
        // Asking for the kind first would read every image of facies twice.
        match self.train_facies() {
            Err(_) if self.is_for_patches_of_values() => self.train_variables(),
            outcome => outcome,
        }
    }

    fn train_facies(&self) -> Result<TrainedModel, Error> {
        let has_region_images = self.region.iter().any(|region| region.ti.is_some());
        let has_extras = self.ti.len() > 1
            || !self.grid_image.is_empty()
            || !self.secondary.is_empty()
            || !self.ti_guide.is_empty();
        let kinds =
            [!self.stage.is_empty(), !self.scenario.is_empty(), has_region_images || has_extras];
        if kinds.iter().filter(|&&given| given).count() > 1 || (kinds[1] && !self.ti.is_empty()) {
            return Err(Error::Job("stages and scenarios take one image each, and cannot be combined with each other or with other images".into()));
        }
        let (image_size, model) = match kinds {
            [true, ..] => self.train_stages()?,
            [_, true, _] => self.train_scenarios()?,
            _ => {
                let regions = match has_region_images {
                    true => self
                        .region
                        .iter()
                        .map(|region| self.images(region.ti.as_ref()))
                        .collect::<Result<_, _>>()?,
                    false => vec![self.images(None)?],
                };
                (regions[0].pooled[0].size(), self.train_part(None, &Table::new(), regions)?)
            }
        };
        let region_codes =
            self.region.iter().filter(|_| has_region_images).map(|region| region.code).collect();
        Ok(TrainedModel { image_size: Some(image_size), region_codes, model, changed: Vec::new() })
    }

    /// The job's images, with `replacement` in the place of its `ti`.
    fn images(&self, replacement: Option<&Input<GridOptions>>) -> Result<Images, Error> {
        let sources =
            replacement.map_or_else(|| self.training_images(), |input| vec![self.image(input)]);
        let (first, others) = sources.split_first().ok_or_else(no_image)?;
        let mut images = Images::new(first.facies()?);
        for other in others {
            images.pooled.push(other.facies()?);
        }
        images.guides = self.image_guides()?;
        for image in &self.grid_image {
            images.by_grid.insert(image.grid, self.source(&image.ti).facies()?);
        }
        for secondary in &self.secondary {
            let image = secondary
                .ti
                .as_ref()
                .ok_or_else(|| Error::Job("a secondary variable needs its `ti`".into()))?;
            images.secondary.push(self.source(image).facies()?);
        }
        Ok(images)
    }

    /// The method and the settings of a stage or a scenario, which are laid over the job's.
    fn part(&self, method: Option<Method>, changes: &Table) -> (Method, Table) {
        let shared = self.method.unwrap_or_default();
        let method = method.unwrap_or(shared);
        let mut settings = if method == shared { self.settings.clone() } else { Table::new() };
        settings.extend(changes.clone());
        // A record spells out every setting, so one that it does not name did not exist yet.
        if self.version.is_some() && method == Method::Snesim {
            settings.entry("max_patterns").or_insert(0.into());
        }
        if self.version.is_some() && method == Method::Anneal {
            settings.entry("patience").or_insert(1.into());
        }
        (method, settings)
    }

    fn train_part(
        &self,
        method: Option<Method>,
        changes: &Table,
        regions: Vec<Images>,
    ) -> Result<AnyModel, Error> {
        let (method, settings) = self.part(method, changes);
        let images = regions.iter().flat_map(|images| &images.pooled);
        super::memory::check_training(method, images.map(FaciesGrid::size))?;
        AnyModel::train(method, self.preset.unwrap_or_default(), &settings, regions.into())
    }

    fn train_stages(&self) -> Result<(geogrid::Size, AnyModel), Error> {
        let mut stages = Vec::new();
        for stage in &self.stage {
            let mut of_stage = samplers::Stage::new(
                self.images(stage.ti.as_ref())?.pooled.remove(0),
                stage.facies.clone(),
            );
            of_stage.overprint = stage.overprint;
            stages.push(of_stage);
        }
        let size = stages[0].image.size();
        let train = |number: usize, image: &FaciesGrid| {
            let stage = &self.stage[number];
            self.train_part(stage.method, &stage.settings, vec![Images::new(image.clone())])
        };
        Ok((size, AnyModel::Nested(Nested::train(stages, train)?)))
    }

    fn train_scenarios(&self) -> Result<(geogrid::Size, AnyModel), Error> {
        let images = self
            .scenario
            .iter()
            .map(|scenario| self.image(&scenario.ti).facies())
            .collect::<Result<Vec<_>, _>>()?;
        let legend = images
            .iter()
            .try_fold(Legend::default(), |legend, image| legend.union(image.legend()))?;
        let size = images[0].size();
        let mut models = Vec::new();
        for (scenario, image) in self.scenario.iter().zip(images) {
            let model = self.train_part(
                None,
                &scenario.settings,
                vec![Images::new(image.with_legend(&legend)?)],
            )?;
            models.push((model, scenario.weight.unwrap_or(1.0)));
        }
        Ok((size, AnyModel::Scenarios(Scenarios::new(models)?)))
    }
}
