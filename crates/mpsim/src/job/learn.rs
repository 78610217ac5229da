//! From a plan to its model.

use geogrid::{FaciesGrid, Geometry, Grid, Kind, Legend, Size};
use samplers::patches::{Scene, Settings};
use samplers::{Images, Nested, Properties, Property, Scenarios, sgsim};

use super::images::{ImageReader, lead_of};
use super::plan::{BareVariogram, Extras, ImagePlan, Part, Plan, PropertyPlan, Training, Views};
use crate::registry::AnyModel;
use crate::variogram::{FaciesVariogram, Variograms};
use crate::{Error, Method, TrainedModel};

/// A model, and the size of its first image.
type Learnt = (AnyModel, Option<Size>);

impl Plan {
    /// The model, and notes on what was done to its images.
    pub fn learn(&self) -> Result<(TrainedModel, Vec<String>), Error> {
        let reader = &mut ImageReader::new(self);
        let (model, image_size) = match &self.training {
            Training::Saved(path) => return Ok((TrainedModel::load(path)?, Vec::new())),
            Training::TwoPoint { part, images, variogram, bare } => {
                let variograms = variogram.clone().map(Variograms::read).transpose()?;
                self.two_point(part, images, variograms, bare, reader)?
            }
            Training::Images { part, regions, extras } => {
                let mut scenes = Vec::new();
                for images in regions {
                    scenes.push(
                        images
                            .iter()
                            .map(|image| reader.scene(part, image, None))
                            .collect::<Result<_, _>>()?,
                    );
                }
                self.of_scenes(part, scenes, extras, reader)?
            }
            Training::Sections(part, views) => {
                self.of_views(part, views, read_views(part, views, reader)?, reader)?
            }
            Training::Stages(stages) => self.stages(stages, reader)?,
            Training::Scenarios(scenarios) => self.scenarios(scenarios, reader)?,
        };
        let trained = TrainedModel {
            image_size,
            region_codes: self.region_codes.clone(),
            image_cells: reader.cells.clone(),
            image_proportions: reader.proportions(),
            ..TrainedModel::of(self.with_properties(model)?)
        };
        Ok((trained, std::mem::take(&mut reader.notes)))
    }

    fn two_point(
        &self,
        part: &Part,
        images: &[ImagePlan],
        mut variograms: Option<Variograms>,
        bare: &BareVariogram,
        reader: &mut ImageReader<'_>,
    ) -> Result<Learnt, Error> {
        let method = part.method.unwrap_or_default();
        let mut settings = part.settings.clone();
        if let Some(given) = variograms.as_mut().filter(|_| images.is_empty()) {
            if method == Method::Sgsim && given.normal_scores && bare.has_data {
                settings.entry("histogram").or_insert("data".into());
            }
            if method == Method::Sisim && given.facies.is_empty() {
                let coded = bare.proportions.iter().map(|(code, &proportion)| {
                    Some(FaciesVariogram { code: code.parse().ok()?, proportion })
                });
                given.facies = coded.collect::<Option<_>>().unwrap_or_default();
                given.facies.sort_by_key(|facies| facies.code);
            }
        }
        let grid = |image| Ok(reader.scene(part, image, None)?.variables.remove(0).1);
        let images = images.iter().map(grid).collect::<Result<_, Error>>()?;
        let trained =
            TrainedModel::train(method, self.preset, &settings, images, variograms.as_ref())?;
        Ok((trained.model, trained.image_size))
    }

    /// One method's model of each region's scenes.
    fn of_scenes(
        &self,
        part: &Part,
        mut regions: Vec<Vec<Scene>>,
        extras: &Extras,
        reader: &ImageReader<'_>,
    ) -> Result<Learnt, Error> {
        let size = Some(regions[0][0].variables[0].1.size());
        let method = part.method.unwrap_or_default();
        let is_of_facies = |scene: &Scene| matches!(scene.variables[..], [(_, Grid::Facies(_))]);
        if method.kind() == Kind::Continuous && regions[0][0].variables.len() == 1 {
            let Scene { mut variables, guides, .. } = regions.remove(0).remove(0);
            if !guides.is_empty() {
                return Err(Error::Job(format!("`ti_guide` cannot go with {method}")));
            }
            let images = vec![variables.remove(0).1];
            return Ok((
                TrainedModel::train(method, self.preset, &part.settings, images, None)?.model,
                size,
            ));
        }
        if !regions.iter().flatten().all(is_of_facies) {
            if !extras.by_grid.is_empty() || !extras.secondary.is_empty() {
                return Err(Error::Job(
                    "`grid_image` and `secondary` cannot go with a continuous image".into(),
                ));
            }
            return Ok((
                AnyModel::Variables(self.patch_settings(part)?.train_variables(regions)?.into()),
                size,
            ));
        }

        let sizes = regions.iter().flatten().map(|scene| scene.variables[0].1.size());
        super::memory::check_training(method, sizes)?;
        let mut of_regions = Vec::new();
        for scenes in regions {
            let mut images = as_images(scenes);
            for (grid, source) in &extras.by_grid {
                images.by_grid.insert(*grid, reader.facies_beside(source)?);
            }
            for source in &extras.secondary {
                images.secondary.push(reader.facies_beside(source)?);
            }
            of_regions.push(images);
        }
        Ok((AnyModel::train(method, self.preset, &part.settings, of_regions.into())?, size))
    }

    fn patch_settings(&self, part: &Part) -> Result<Settings, Error> {
        match part.method.filter(|&method| method != Method::Patches) {
            Some(other) => Err(Error::Job(format!(
                "several variables and sections need the method patches, not {other}"
            ))),
            None => self.preset.with(&part.settings),
        }
    }

    /// One method's model of the `scenes` that were read from `views`.
    fn of_views(
        &self,
        part: &Part,
        views: &Views,
        scenes: Vec<Scene>,
        reader: &ImageReader<'_>,
    ) -> Result<Learnt, Error> {
        let planes: Option<Vec<_>> = views.iter().map(|&(plane, _)| plane).collect();
        let Some(planes) = planes else {
            return self.of_scenes(part, vec![scenes], &Extras::default(), reader);
        };
        let model =
            self.patch_settings(part)?.train_sections(planes.into_iter().zip(scenes).collect())?;
        let size = model.size_of_sections();
        Ok((AnyModel::Variables(model.into()), size))
    }

    fn stages(
        &self,
        plans: &[(Part, Views, super::Stage)],
        reader: &mut ImageReader<'_>,
    ) -> Result<Learnt, Error> {
        let mut of_stages = Vec::new();
        let mut stages = Vec::new();
        for (part, views, given) in plans {
            let mut scenes = read_views(part, views, reader)?;
            share_legends(scenes.iter_mut().collect())?;
            let leads: Option<Vec<_>> = scenes.iter().map(lead_of).collect();
            let no_facies =
                || views[0].1.ti.error("a `stage` lays down facies, and this image is continuous");
            let facies = strung(&leads.ok_or_else(no_facies)?)?;
            let mut stage = samplers::Stage::new(facies, given.facies.clone());
            stage.overprint = given.overprint;
            stages.push(stage);
            of_stages.push(scenes);
        }
        let mut first_size = None;
        let train = |number: usize, pooled: &FaciesGrid| {
            let (part, views, _) = &plans[number];
            let mut scenes = std::mem::take(&mut of_stages[number]);
            unstring(pooled, &mut scenes)?;
            let (model, size) = self.of_views(part, views, scenes, reader)?;
            first_size = first_size.or(size);
            Ok::<_, Error>(model)
        };
        Ok((AnyModel::Nested(Nested::train(stages, train)?), first_size))
    }

    fn scenarios(
        &self,
        plans: &[(Part, Views, f64)],
        reader: &mut ImageReader<'_>,
    ) -> Result<Learnt, Error> {
        let read = |(part, views, _): &(Part, Views, f64)| read_views(part, views, reader);
        let mut of_scenarios = plans.iter().map(read).collect::<Result<Vec<_>, _>>()?;
        share_legends(of_scenarios.iter_mut().flatten().collect())?;
        let mut first_size = None;
        let mut models = Vec::new();
        for ((part, views, weight), scenes) in plans.iter().zip(of_scenarios) {
            let (model, size) = self.of_views(part, views, scenes, reader)?;
            first_size = first_size.or(size);
            models.push((model, *weight));
        }
        Ok((AnyModel::Scenarios(Scenarios::joint(models)?), first_size))
    }

    /// `facies`, with the properties inside its facies if there are any.
    fn with_properties(&self, facies: AnyModel) -> Result<AnyModel, Error> {
        if self.properties.is_empty() {
            return Ok(facies);
        }
        if !matches!(&samplers::JointModel::variables(&facies)[..], [only] if only.kind() == Kind::Facies)
        {
            return Err(Error::Job("a `property` needs a model of facies alone".into()));
        }
        let property = |plan: &PropertyPlan| {
            let PropertyPlan { name, facies, .. } = plan;
            let model = property_model(plan).map_err(|error| match error.input() {
                Some(_) => error,
                None => Error::Job(format!("the property `{name}` in facies {facies}: {error}")),
            })?;
            let mut property = Property::new(name, *facies, model);
            property.region = plan.region;
            Ok(property)
        };
        let properties = self.properties.iter().map(property).collect::<Result<_, Error>>()?;
        Ok(AnyModel::Properties(Properties::new(facies, properties)?.into()))
    }
}

fn property_model(plan: &PropertyPlan) -> Result<sgsim::Model, Error> {
    let image = plan.ti.as_ref().map(|source| source.values()).transpose()?;
    let variograms = plan.variogram.clone().map(Variograms::read).transpose()?;
    let mut settings = plan.settings.clone();
    match (&image, &variograms) {
        (None, None) => {
            return Ok(crate::Preset::Default.with::<sgsim::Settings>(&settings)?.from_data()?);
        }
        (None, Some(given)) if given.normal_scores => {
            settings.entry("histogram").or_insert("data".into());
        }
        _ => {}
    }
    let images = image.into_iter().map(Into::into).collect();
    let trained = TrainedModel::train(
        Method::Sgsim,
        Default::default(),
        &settings,
        images,
        variograms.as_ref(),
    )?;
    let AnyModel::Sgsim(model) = trained.model else { unreachable!("it was trained as sgsim") };
    Ok(*model)
}

fn read_views(
    part: &Part,
    views: &Views,
    reader: &mut ImageReader<'_>,
) -> Result<Vec<Scene>, Error> {
    views.iter().map(|(plane, image)| reader.scene(part, image, *plane)).collect()
}

/// The cells of `grids`, which share a legend, in one row. A stage then pools the facies of them all.
fn strung(grids: &[&FaciesGrid]) -> Result<FaciesGrid, Error> {
    let cells: Vec<_> = grids.iter().flat_map(|grid| grid.cells()).copied().collect();
    let geometry = Geometry::unit(Size::new(cells.len(), 1, 1)?);
    Ok(FaciesGrid::new(geometry, grids[0].legend().clone(), cells)?)
}

/// Deals such a `row` back out to the first variable of facies in each of the `scenes`.
fn unstring(row: &FaciesGrid, scenes: &mut [Scene]) -> Result<(), Error> {
    let mut cells = row.cells().iter().copied();
    for scene in scenes {
        if let Some((_, lead)) =
            scene.variables.iter_mut().find(|(_, grid)| grid.kind() == Kind::Facies)
        {
            let own = cells.by_ref().take(lead.size().cell_count()).collect();
            *lead = FaciesGrid::new(*lead.geometry(), row.legend().clone(), own)?.into();
        }
    }
    Ok(())
}

/// Scenes of facies alone, to be pooled. There is at least one.
fn as_images(scenes: Vec<Scene>) -> Images {
    let mut grids = Vec::new();
    let mut guides = Vec::new();
    for scene in scenes {
        let facies = |(_, grid)| if let Grid::Facies(grid) = grid { Some(grid) } else { None };
        grids.extend(scene.variables.into_iter().filter_map(facies));
        guides.extend(scene.guides);
    }
    let mut images = Images::new(grids.remove(0));
    images.pooled.extend(grids);
    images.guides = guides;
    images
}

/// Gives each variable of facies the facies of all the `scenes`.
fn share_legends(mut scenes: Vec<&mut Scene>) -> Result<(), Error> {
    for number in 0..scenes[0].variables.len() {
        let grids = scenes.iter_mut().filter_map(|scene| match scene.variables.get_mut(number) {
            Some((_, Grid::Facies(grid))) => Some(grid),
            _ => None,
        });
        let grids: Vec<_> = grids.collect();
        let all = grids.iter().try_fold(Legend::default(), |all, grid| all.union(grid.legend()))?;
        for grid in grids {
            *grid = grid.clone().with_legend(&all)?;
        }
    }
    Ok(())
}
