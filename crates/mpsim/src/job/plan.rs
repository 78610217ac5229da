//! A job is what is written down. Its plan is what is to be trained, with every clash between its keys
//! refused, so that training need not look at the keys again.

use std::path::PathBuf;

use geogrid::io::{GridOptions, Origin};
use geogrid::{Code, Kind};
use samplers::patches::Section;
use toml::Table;

use super::record::switch_off_later_settings;
use super::{Input, Job, Scenario};
use crate::inputs::{Inputs, Source};
use crate::registry::no_image;
use crate::{Error, Method, Preset};

/// The keys that a saved model has settled.
const TRAINING_KEYS: [&str; 13] = [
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
];

pub(super) struct Plan {
    pub training: Training,
    pub preset: Preset,
    /// The image's variables, each as `name` or `name:kind`; empty for its only one.
    pub variables: Vec<String>,
    pub properties: Vec<PropertyPlan>,
    /// The code of each region that the model tells apart.
    pub region_codes: Vec<Code>,
    /// Where the grid lies, for an image that is rescaled to its cells.
    pub placement: Inputs,
}

pub(super) enum Training {
    Saved(PathBuf),
    /// A method that may learn from a variogram, beside an image or in its place.
    TwoPoint {
        part: Part,
        images: Vec<ImagePlan>,
        variogram: Option<Origin>,
        bare: BareVariogram,
    },
    /// The images to pool for each region, and those that go with all regions.
    Images {
        part: Part,
        regions: Vec<Vec<ImagePlan>>,
        extras: Extras,
    },
    Sections(Part, Views),
    Stages(Vec<(Part, Views, super::Stage)>),
    /// Each with its weight.
    Scenarios(Vec<(Part, Views, f64)>),
}

/// The method of a job, a stage or a scenario, and the settings that are given for it.
#[derive(Clone)]
pub(super) struct Part {
    /// `None` leaves it to the image.
    pub method: Option<Method>,
    pub settings: Table,
}

/// A training image with its guides.
#[derive(Clone)]
pub(super) struct ImagePlan {
    pub ti: Source<GridOptions>,
    pub guides: Vec<Source<GridOptions>>,
}

/// One image, or else sections with their planes.
pub(super) type Views = Vec<(Option<Section>, ImagePlan)>;

type Sections<'a> = Vec<(Section, &'a Input<GridOptions>)>;

#[derive(Default)]
pub(super) struct Extras {
    pub by_grid: Vec<(usize, Source<GridOptions>)>,
    pub secondary: Vec<Source<GridOptions>>,
}

/// What a variogram without an image takes from the rest of the job.
pub(super) struct BareVariogram {
    pub has_data: bool,
    pub proportions: super::Proportions,
}

pub(super) struct PropertyPlan {
    pub name: String,
    pub facies: Code,
    pub region: Option<usize>,
    pub ti: Option<Source<GridOptions>>,
    pub variogram: Option<Origin>,
    pub settings: Table,
}

impl Training {
    /// Those of each stage or scenario, or else of the job.
    pub fn parts(&self) -> Vec<&Part> {
        match self {
            Self::Saved(_) => Vec::new(),
            Self::TwoPoint { part, .. } | Self::Images { part, .. } | Self::Sections(part, _) => {
                vec![part]
            }
            Self::Stages(stages) => stages.iter().map(|(part, ..)| part).collect(),
            Self::Scenarios(scenarios) => scenarios.iter().map(|(part, ..)| part).collect(),
        }
    }
}

impl Job {
    pub(super) fn plan(&self) -> Result<Plan, Error> {
        self.refuse_idle_rescaling()?;
        let mut region_codes = Vec::new();
        let has_regional_properties = self.property.iter().any(|entry| entry.region.is_some());
        if self.has_region_images() || has_regional_properties {
            region_codes.extend(self.region.iter().map(|region| region.code));
        }
        let mut properties = Vec::new();
        for entry in self.property.iter().filter(|_| self.model.is_none()) {
            let unlisted = entry.region.filter(|code| !region_codes.contains(code));
            region_codes.extend(unlisted.filter(|_| !self.has_region_images()));
            let number = |code| {
                let number = region_codes.iter().position(|&listed| listed == code);
                number.ok_or_else(|| {
                    Error::Job(format!("region {code} has no `[[region]]` in the job"))
                })
            };
            properties.push(PropertyPlan {
                name: entry.name.clone(),
                facies: entry.facies,
                region: entry.region.map(number).transpose()?,
                ti: entry.ti.as_ref().map(|input| self.source(input)),
                variogram: entry.variogram.as_ref().map(|path| self.in_memory.origin(path)),
                settings: entry.settings.clone(),
            });
        }
        Ok(Plan {
            training: self.training()?,
            preset: self.preset.unwrap_or_default(),
            variables: self.variables.clone(),
            properties,
            region_codes,
            placement: self.placement(),
        })
    }

    fn training(&self) -> Result<Training, Error> {
        if let Some(path) = &self.model {
            self.refuse_training_keys()?;
            return Ok(Training::Saved(path.clone()));
        }
        let part = self.part(None, &Table::new());
        if self.has_variables_or_sections() {
            let reason = "cannot go with several variables or with sections";
            self.refuse_keys(&["grid_image", "secondary", "variogram"], reason)?;
        }
        let sections = self.sections();
        if !sections.is_empty() {
            self.refuse_keys(&["ti"], "cannot go with sections")?;
            self.refuse_keys(&["scenario"], "has its own sections, and cannot go with the job's")?;
            if self.has_region_images() {
                return Err(Error::Job("a region's `ti` cannot go with sections".into()));
            }
        }
        if !self.stage.is_empty() || !self.scenario.is_empty() {
            return self.composite_training();
        }
        if !sections.is_empty() {
            return Ok(Training::Sections(part, self.views(None, sections, &[])?));
        }
        let images = self.guided(self.training_images(), &self.ti_guide)?;
        let is_continuous = self.method.is_some_and(|method| method.kind() == Kind::Continuous);
        if self.variogram.is_some() || (is_continuous && !self.has_variables_or_sections()) {
            let reason = "cannot go with a variogram or a continuous property";
            self.refuse_keys(&["grid_image", "secondary", "ti_guide"], reason)?;
            if self.has_region_images() {
                return Err(Error::Job(format!("a region's `ti` {reason}")));
            }
            let variogram = self.variogram.as_ref().map(|path| self.in_memory.origin(path));
            let bare = BareVariogram {
                has_data: self.hard.is_some(),
                proportions: self.proportions.clone(),
            };
            return Ok(Training::TwoPoint { part, images, variogram, bare });
        }
        let of_region = |region: &super::Region| match &region.ti {
            Some(input) => self.guided(vec![self.image(input)], &region.ti_guide),
            None if region.ti_guide.is_empty() => Ok(images.clone()),
            None => self.guided(self.training_images(), &region.ti_guide),
        };
        let regions = match self.has_region_images() {
            true => self.region.iter().map(of_region).collect::<Result<_, _>>()?,
            false => vec![images.clone()],
        };
        if regions.iter().any(Vec::is_empty) {
            return Err(no_image());
        }
        Ok(Training::Images { part, regions, extras: self.extras()? })
    }

    /// Stages or scenarios. Those without an image of their own take the job's.
    fn composite_training(&self) -> Result<Training, Error> {
        self.refuse_keys(&["variogram"], "cannot go with stages or scenarios")?;
        let has_others = self.has_region_images()
            || self.ti.len() > usize::from(self.scenario.is_empty())
            || !self.grid_image.is_empty()
            || !self.secondary.is_empty();
        if has_others || (!self.stage.is_empty() && !self.scenario.is_empty()) {
            return Err(Error::Job(
                "stages and scenarios take one image each, and cannot be combined with each other or \
                 with other images"
                    .into(),
            ));
        }
        if self.scenario.is_empty() {
            let stage = |stage: &super::Stage| {
                let views = self.views(stage.ti.as_ref(), self.sections(), &stage.ti_guide)?;
                Ok((self.part(stage.method, &stage.settings), views, stage.clone()))
            };
            return self.stage.iter().map(stage).collect::<Result<_, _>>().map(Training::Stages);
        }
        let scenario = |(number, scenario): (usize, &Scenario)| {
            let ti = Some(&scenario.ti).filter(|ti| !ti.is_unset());
            if ti.is_some() != scenario.sections().is_empty() {
                return Err(Error::Job(format!(
                    "scenario {number} needs either a `ti` or sections"
                )));
            }
            let views = self.views(ti, scenario.sections(), &scenario.ti_guide)?;
            Ok((self.part(None, &scenario.settings), views, scenario.weight.unwrap_or(1.0)))
        };
        (1..).zip(&self.scenario).map(scenario).collect::<Result<_, _>>().map(Training::Scenarios)
    }

    /// The image `ti`, or else the `sections`, or else the job's image.
    fn views(
        &self,
        ti: Option<&Input<GridOptions>>,
        sections: Sections<'_>,
        own_guides: &[Input<GridOptions>],
    ) -> Result<Views, Error> {
        let (planes, sources): (Vec<_>, Vec<_>) = match ti {
            Some(input) => (vec![None], vec![self.image(input)]),
            None if sections.is_empty() => (vec![None], self.training_images()),
            None => sections.iter().map(|&(plane, input)| (Some(plane), self.image(input))).unzip(),
        };
        if sources.is_empty() {
            return Err(no_image());
        }
        let guides = if own_guides.is_empty() { &self.ti_guide } else { own_guides };
        Ok(planes.into_iter().zip(self.guided(sources, guides)?).collect())
    }

    /// Deals the `guides` out to the `images`: all of the first image, then all of the next.
    fn guided(
        &self,
        images: Vec<Source<GridOptions>>,
        guides: &[Input<GridOptions>],
    ) -> Result<Vec<ImagePlan>, Error> {
        if !guides.len().is_multiple_of(images.len()) {
            return Err(Error::Job(format!(
                "there are {} images and {} of `ti_guide`: each image needs its own of each guide",
                images.len(),
                guides.len()
            )));
        }
        let count = guides.len() / images.len().max(1);
        let mut guides = guides.iter().map(|input| self.source(input));
        Ok(images
            .into_iter()
            .map(|ti| ImagePlan { ti, guides: guides.by_ref().take(count).collect() })
            .collect())
    }

    fn extras(&self) -> Result<Extras, Error> {
        let no_image = || Error::Job("a secondary variable needs its `ti`".into());
        let image = |secondary: &super::Secondary| {
            Ok(self.source(secondary.ti.as_ref().ok_or_else(no_image)?))
        };
        Ok(Extras {
            by_grid: self
                .grid_image
                .iter()
                .map(|image| (image.grid, self.source(&image.ti)))
                .collect(),
            secondary: self.secondary.iter().map(image).collect::<Result<_, Error>>()?,
        })
    }

    /// The method and the settings of a stage or a scenario, which are laid over the job's.
    fn part(&self, method: Option<Method>, changes: &Table) -> Part {
        let is_the_job_s = method.is_none_or(|method| method == self.method.unwrap_or_default());
        let method = method.or(self.method);
        let mut settings = if is_the_job_s { self.settings.clone() } else { Table::new() };
        settings.extend(changes.clone());
        // A record spells out every setting, so one that it does not name did not exist yet.
        if self.version.is_some() && method == Some(Method::Snesim) {
            settings.entry("max_patterns").or_insert(0.into());
        }
        if self.version.is_some() && method == Some(Method::Anneal) {
            settings.entry("patience").or_insert(1.into());
        }
        if let Some(method) = method.filter(|_| self.version.is_some()) {
            switch_off_later_settings(method, &mut settings, &Table::new());
        }
        Part { method, settings }
    }

    fn refuse_training_keys(&self) -> Result<(), Error> {
        let reason =
            "cannot be given with a saved model, which has its own: give it to `mpsim train`";
        if self.has_region_images() {
            return Err(Error::Job(format!("`region.ti` {reason}")));
        }
        let is_trend_alone = |entry: &super::Property| {
            entry.trend.is_some()
                && entry.ti.is_none()
                && entry.variogram.is_none()
                && entry.settings.is_empty()
        };
        if !self.property.iter().all(is_trend_alone) {
            return Err(Error::Job(format!("a `property`, but for its `trend`, {reason}")));
        }
        self.refuse_keys(&TRAINING_KEYS, reason)
    }

    fn refuse_idle_rescaling(&self) -> Result<(), Error> {
        let single = [
            &self.initial,
            &self.regions,
            &self.coarse,
            &self.histogram,
            &self.fill,
            &self.top,
            &self.base,
        ];
        let mut others: Vec<_> =
            single.into_iter().flatten().chain(&self.ti_guide).chain(&self.guide).collect();
        others.extend(self.grid_image.iter().map(|image| &image.ti));
        others.extend(self.secondary.iter().flat_map(|one| one.ti.iter().chain(&one.data)));
        others.extend(self.property.iter().flat_map(|property| &property.ti));
        match others.into_iter().find(|input| input.options.rescale) {
            Some(input) => Err(Error::file(
                &input.path,
                "`rescale` is for a training image, whose guides and other grids then follow it",
            )),
            None => Ok(()),
        }
    }

    pub(crate) fn refuse_keys(&self, keys: &[&str], reason: &str) -> Result<(), Error> {
        let table = self.to_table()?;
        keys.iter()
            .find(|&&key| table.contains_key(key))
            .map_or(Ok(()), |key| Err(Error::Job(format!("`{key}` {reason}"))))
    }

    pub(crate) fn has_region_images(&self) -> bool {
        self.region.iter().any(|region| region.ti.is_some() || !region.ti_guide.is_empty())
    }

    /// The sections that are given.
    pub(super) fn sections(&self) -> Sections<'_> {
        given_sections([&self.ti_xy, &self.ti_xz, &self.ti_yz])
    }

    /// The training images. Without any, a grid that is to be filled is its own.
    pub(super) fn training_images(&self) -> Vec<Source<GridOptions>> {
        let gappy = self.fill.iter().filter(|_| self.ti.is_empty()).map(|input| self.image(input));
        let gappy = gappy.map(|source| self.size.map_or(source.clone(), |size| source.sized(size)));
        self.ti.iter().map(|input| self.image(input)).chain(gappy).collect()
    }

    /// An image's file, with its variable if the job has just one.
    pub(super) fn image(&self, input: &Input<GridOptions>) -> Source<GridOptions> {
        match &self.variables[..] {
            [only] => self.source(input).variable(only),
            _ => self.source(input),
        }
    }

    /// Whether only patches of any variables can do the job, whatever its images hold.
    pub(super) fn has_variables_or_sections(&self) -> bool {
        let has_sections = |scenario: &Scenario| !scenario.sections().is_empty();
        self.variables.len() > 1
            || !self.sections().is_empty()
            || self.scenario.iter().any(has_sections)
    }

    /// The job's method, or else the default for its images.
    pub fn chosen_method(&self) -> Method {
        let is_continuous = |image: &Source<GridOptions>| {
            let unheard = image.origin.clone().noting(&Default::default());
            let reader = Source { origin: unheard, ..image.clone() }.open();
            reader.is_ok_and(|reader| reader.info().legend.is_none())
        };
        let has_values = || self.training_images().first().is_some_and(is_continuous);
        let is_for_patches = || self.has_variables_or_sections() || has_values();
        self.method
            .unwrap_or_else(|| if is_for_patches() { Method::Patches } else { Method::default() })
    }
}

impl Scenario {
    fn sections(&self) -> Sections<'_> {
        given_sections([&self.ti_xy, &self.ti_xz, &self.ti_yz])
    }
}

fn given_sections(inputs: [&Option<Input<GridOptions>>; 3]) -> Sections<'_> {
    let all = [Section::Xy, Section::Xz, Section::Yz].into_iter().zip(inputs);
    all.filter_map(|(section, input)| Some((section, input.as_ref()?))).collect()
}
