//! From a job's images to a model of values, of several variables, or from sections; and to the
//! properties within its facies.

use geogrid::io::GridOptions;
use geogrid::{Kind, ValueGrid};
use samplers::patches::{Scene, Section, Settings};
use samplers::{Properties, Property};

use super::{Input, Job};
use crate::inputs::Source;
use crate::registry::{AnyModel, no_image};
use crate::variogram::Variograms;
use crate::{Error, Method, TrainedModel};

impl Job {
    /// The sections that are given.
    pub(super) fn sections(&self) -> Vec<(Section, &Input<GridOptions>)> {
        let all =
            [(Section::Xy, &self.ti_xy), (Section::Xz, &self.ti_xz), (Section::Yz, &self.ti_yz)];
        all.into_iter().filter_map(|(section, input)| Some((section, input.as_ref()?))).collect()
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

    pub(super) fn image_guides(&self) -> Result<Vec<ValueGrid>, Error> {
        self.ti_guide.iter().map(|input| self.source(input).values()).collect()
    }

    /// Whether only patches of any variables can do the job, whatever its images hold.
    pub(super) fn has_variables_or_sections(&self) -> bool {
        self.variables.len() > 1 || !self.sections().is_empty()
    }

    /// Whether patches may be the method, and the first image is continuous.
    pub(super) fn is_for_patches_of_values(&self) -> bool {
        let of_regions =
            self.region.iter().flat_map(|region| &region.ti).map(|input| self.image(input));
        let first = self.training_images().into_iter().chain(of_regions).next();
        let is_continuous =
            |image: Source<_>| image.grid().is_ok_and(|grid| grid.kind() == Kind::Continuous);
        self.method.is_none_or(|method| method == Method::Patches)
            && first.is_some_and(is_continuous)
    }

    pub(super) fn train_variables(&self) -> Result<TrainedModel, Error> {
        if let Some(other) = self.method.filter(|&method| method != Method::Patches) {
            return Err(Error::Job(format!(
                "several variables and sections need the method patches, not {other}"
            )));
        }
        self.refuse_keys(
            &["stage", "scenario", "grid_image", "secondary", "variogram"],
            "cannot go with patches of values, of several variables or from sections",
        )?;
        let settings: Settings = self.preset.unwrap_or_default().with(&self.settings)?;
        let has_region_images = self.region.iter().any(|region| region.ti.is_some());
        let mut region_codes = Vec::new();
        let (image_size, model) = if self.sections().is_empty() {
            let mut regions = Vec::new();
            for region in self.region.iter().filter(|_| has_region_images) {
                region_codes.push(region.code);
                regions.push(
                    region
                        .ti
                        .as_ref()
                        .map_or(self.training_images(), |input| vec![self.image(input)]),
                );
            }
            if regions.is_empty() {
                regions.push(self.training_images());
            }
            let scenes = |images: &Vec<_>| images.iter().map(|image| self.scene(image)).collect();
            let regions: Vec<Vec<Scene>> = regions.iter().map(scenes).collect::<Result<_, _>>()?;
            let size = regions[0].first().ok_or_else(no_image)?.variables[0].1.size();
            (Some(size), settings.train_variables(regions)?)
        } else {
            self.refuse_keys(&["ti", "region", "regions"], "cannot go with sections")?;
            let scene = |(section, input)| Ok((section, self.scene(&self.image(input))?));
            let model = settings.train_sections(
                self.sections().into_iter().map(scene).collect::<Result<_, Error>>()?,
            )?;
            (model.size_of_sections(), model)
        };
        Ok(TrainedModel {
            image_size,
            region_codes,
            model: AnyModel::Variables(model.into()),
            changed: Vec::new(),
        })
    }

    fn scene(&self, image: &Source<GridOptions>) -> Result<Scene, Error> {
        let mut scene = match self.variables[..] {
            [] => Scene::from(image.grid()?),
            _ => Scene::new(image.variables(&self.variables)?),
        };
        scene.guides = self.image_guides()?;
        Ok(scene)
    }

    /// `trained`, with the job's properties inside its facies if it has any.
    pub(super) fn with_properties(&self, trained: TrainedModel) -> Result<TrainedModel, Error> {
        if self.property.is_empty() {
            return Ok(trained);
        }
        if trained.kind() != Kind::Facies || trained.variables().len() > 1 {
            return Err(Error::Job("a `property` needs a model of facies alone".into()));
        }
        let mut properties = Vec::new();
        for property in &self.property {
            let train = || {
                let image =
                    property.ti.as_ref().map(|input| self.source(input).values()).transpose()?;
                let variograms = property
                    .variogram
                    .as_ref()
                    .map(|path| Variograms::read(self.in_memory.origin(path)));
                let variograms = variograms.transpose()?;
                let mut settings = property.settings.clone();
                match (&image, &variograms) {
                    (None, None) => {
                        return Err(Error::Job("it needs a `variogram` or a `ti`".into()));
                    }
                    (None, Some(given)) if given.normal_scores => {
                        settings.entry("histogram").or_insert("data".into());
                    }
                    _ => {}
                }
                let images = image.into_iter().map(Into::into).collect();
                TrainedModel::train(
                    Method::Sgsim,
                    Default::default(),
                    &settings,
                    images,
                    variograms.as_ref(),
                )
            };
            let name = &property.name;
            let model = train().map_err(|error| match error.input() {
                Some(_) => error,
                None => Error::Job(format!(
                    "the property `{name}` in facies {}: {error}",
                    property.facies
                )),
            })?;
            let AnyModel::Sgsim(model) = model.model else {
                unreachable!("it was trained as sgsim")
            };
            properties.push(Property::new(name, property.facies, *model));
        }
        let model = AnyModel::Properties(Properties::new(trained.model, properties)?.into());
        Ok(TrainedModel { model, ..trained })
    }
}
