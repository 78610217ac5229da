use std::sync::LazyLock;

use geogrid::{FaciesGrid, Grid, Kind, Legend, Size, ValueGrid};
use samplers::{
    Conditions, Idle, Images, Lengths, Model, Nested, Realization, Request, Scenarios, Simulation,
    ValueModel, anneal, markov_mesh, mps_gs, mps_rp, patches, sgsim, sisim, snesim,
};
use serde::{Deserialize, Serialize};
use toml::Table;

use crate::method::{changed_settings, to_table};
use crate::variogram::Variograms;
use crate::{Error, Method, Preset, start};

/// The model of a job, whatever its method. It can be [saved](Self::save) and [loaded](Self::load).
///
/// ```
/// use mpsim::geogrid::{Geometry, Size, generate::Ripples};
/// use mpsim::samplers::Conditions;
/// use mpsim::{Method, Preset, TrainedModel};
///
/// let image = Ripples::default().draw(Size::new(60, 60, 1)?, 1)?;
/// let settings = "neighbours = 12".parse()?;
/// let model = TrainedModel::train(Method::Sgsim, Preset::Default, &settings, vec![image.into()], None)?;
/// let size = Size::new(90, 30, 1)?;
/// assert_eq!(model.simulation(&Conditions::new(Geometry::unit(size)))?.draw(1, 0)?.grid.size(), size);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TrainedModel {
    pub(crate) image_size: Option<Size>,
    /// The code that stands for each region in a map of regions.
    pub(crate) region_codes: Vec<geogrid::Code>,
    pub(crate) model: AnyModel,
    /// For each stage or scenario, the settings that the user changed.
    #[serde(default)]
    pub(crate) changed: Vec<Vec<String>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum AnyModel {
    MpsGs(Box<mps_gs::Model>),
    Snesim(Box<snesim::Model>),
    MarkovMesh(Box<markov_mesh::Model>),
    MpsRp(Box<mps_rp::Model>),
    Sisim(Box<sisim::Model>),
    Sgsim(Box<sgsim::Model>),
    Anneal(Box<anneal::Model>),
    Patches(Box<patches::Model>),
    Nested(Nested<AnyModel>),
    Scenarios(Scenarios<AnyModel>),
}

enum ByKind<'a> {
    Facies(&'a dyn Model),
    Values(&'a dyn ValueModel),
}

impl TrainedModel {
    /// Trains `method` on images in memory, with `settings` laid over the preset's. MPS-GS, patches
    /// and SNESIM pool several images. The two-point methods take `variograms` beside an image, or in its place.
    pub fn train(
        method: Method,
        preset: Preset,
        settings: &Table,
        images: Vec<Grid>,
        variograms: Option<&Variograms>,
    ) -> Result<Self, Error> {
        let image_size = images.first().map(Grid::size);
        let (mut facies, mut values) = (Vec::new(), Vec::new());
        for image in images {
            match image {
                _ if image.kind() != method.kind() => {
                    let advice = if method.kind() == Kind::Facies {
                        "cut it into classes, or use sgsim or anneal"
                    } else {
                        "read it as continuous"
                    };
                    return Err(Error::Job(format!(
                        "{method} takes no image of the kind `{}`: {advice}",
                        image.kind()
                    )));
                }
                Grid::Facies(image) => facies.push(image),
                Grid::Values(image) => values.push(image),
            }
        }
        let model = match (method, variograms) {
            (Method::Sgsim | Method::Anneal, _) => AnyModel::train_values(
                method,
                preset,
                settings,
                at_most_one(method, values)?,
                variograms,
            )?,
            (Method::Sisim, Some(given)) => {
                let (legend, proportions, models) =
                    given.for_facies(at_most_one(method, facies)?.as_ref())?;
                let settings = preset.with::<sisim::Settings>(settings)?;
                AnyModel::Sisim(
                    settings
                        .with_variograms(legend, proportions, models, Lengths::Coordinates)?
                        .into(),
                )
            }
            (_, Some(_)) => {
                return Err(Error::Job(format!(
                    "a `variogram` is for sisim, sgsim and anneal, not for {method}"
                )));
            }
            (_, None) => {
                let mut images = Images::new(facies.first().ok_or_else(no_image)?.clone());
                images.pooled = facies;
                AnyModel::train(method, preset, settings, vec![images])?
            }
        };
        let changed = vec![changed_settings(method, preset, settings)];
        Ok(Self { image_size, region_codes: Vec::new(), model, changed })
    }

    /// The size of the training image, which is the default size of a realization.
    pub fn image_size(&self) -> Option<Size> {
        self.image_size
    }

    /// Whether it simulates facies or a continuous property.
    pub fn kind(&self) -> Kind {
        match self.model.by_kind() {
            ByKind::Facies(_) => Kind::Facies,
            ByKind::Values(_) => Kind::Continuous,
        }
    }

    /// The method and its settings with what was derived, for each stage or scenario.
    pub fn settings(&self) -> Vec<(Method, Table)> {
        self.model.resolved()
    }

    /// The settings that were changed for training, and cannot act beside the others or under
    /// `conditions`.
    pub fn idle_changes(&self, conditions: Option<&Conditions>) -> Vec<Idle> {
        // Each stage sees other conditions than the job's.
        let conditions = conditions.filter(|_| !matches!(self.model, AnyModel::Nested(_)));
        let mut all = Vec::new();
        for (part, changed) in self.model.parts().into_iter().zip(&self.changed) {
            for idle in part.idle_settings(conditions) {
                if changed.iter().any(|name| name == idle.setting) && !all.contains(&idle) {
                    all.push(idle);
                }
            }
        }
        all
    }

    /// The natural logarithm of the probability of `grid`, which only a Markov mesh can give.
    pub fn log_likelihood(&self, grid: &FaciesGrid) -> Result<f64, Error> {
        match &self.model {
            AnyModel::MarkovMesh(model) => Ok(model.log_likelihood(grid)?),
            _ => Err(Error::Job("only a markov-mesh model has a likelihood".into())),
        }
    }

    /// As [`Model::prepare`], for either kind of model.
    pub fn simulation<'a>(
        &'a self,
        conditions: &Conditions,
    ) -> Result<Box<dyn Simulation<Grid> + 'a>, Error> {
        Ok(match self.model.by_kind() {
            ByKind::Facies(model) => Box::new(AnySimulation(model.prepare(conditions)?)),
            ByKind::Values(model) => Box::new(AnySimulation(model.prepare(conditions)?)),
        })
    }
}

struct AnySimulation<'a, G>(Box<dyn Simulation<G> + 'a>);

impl<G: Into<Grid>> Simulation<Grid> for AnySimulation<'_, G> {
    fn run(&self, request: &Request<'_>) -> Result<Realization<Grid>, samplers::Error> {
        Ok(self.0.run(request)?.map(Into::into))
    }

    fn memory(&self) -> u64 {
        self.0.memory()
    }

    fn notes(&self) -> Vec<String> {
        self.0.notes()
    }
}

pub(crate) fn no_image() -> Error {
    Error::Job("a training image is needed: give `ti`, or a saved `model`".into())
}

fn at_most_one<T>(method: Method, mut images: Vec<T>) -> Result<Option<T>, Error> {
    let last = images.pop();
    if images.is_empty() { Ok(last) } else { Err(one_image_only(method)) }
}

fn one_image_only(method: Method) -> Error {
    Error::Job(format!(
        "{method} takes a single training image: several need mps-gs, patches or snesim, or scenarios"
    ))
}

impl AnyModel {
    pub fn train(
        method: Method,
        preset: Preset,
        settings: &Table,
        regions: Vec<Images>,
    ) -> Result<Self, Error> {
        let only = || -> Result<&FaciesGrid, Error> {
            match &regions[..] {
                [own]
                    if own.pooled.len() == 1
                        && own.by_grid.is_empty()
                        && own.secondary.is_empty() =>
                {
                    Ok(&own.pooled[0])
                }
                _ => Err(one_image_only(method)),
            }
        };
        Ok(match method {
            Method::MpsGs => {
                Self::MpsGs(start::settings(preset, settings)?.train_regions(regions)?.into())
            }
            Method::Patches => Self::Patches(
                preset.with::<patches::Settings>(settings)?.train_regions(regions)?.into(),
            ),
            Method::Snesim => Self::Snesim(
                preset.with::<snesim::Settings>(settings)?.train_regions(regions)?.into(),
            ),
            Method::MarkovMesh => Self::MarkovMesh(
                preset.with::<markov_mesh::Settings>(settings)?.train(only()?)?.into(),
            ),
            Method::MpsRp => {
                Self::MpsRp(preset.with::<mps_rp::Settings>(settings)?.train(only()?)?.into())
            }
            Method::Sisim => {
                Self::Sisim(preset.with::<sisim::Settings>(settings)?.train(only()?)?.into())
            }
            Method::Sgsim | Method::Anneal => {
                return Err(Error::Job(format!(
                    "{method} simulates a continuous property, and takes no stages, scenarios, regions or further images"
                )));
            }
        })
    }

    fn train_values(
        method: Method,
        preset: Preset,
        settings: &Table,
        image: Option<ValueGrid>,
        variograms: Option<&Variograms>,
    ) -> Result<Self, Error> {
        let given = variograms.map(Variograms::for_values).transpose()?;
        let is_of_scores = variograms.is_some_and(|given| given.normal_scores);
        if method == Method::Anneal {
            let mut settings = preset.with::<anneal::Settings>(settings)?;
            settings.normal_scores |= is_of_scores;
            let model = settings.train(&image.ok_or_else(no_image)?)?;
            return Ok(Self::Anneal(
                given
                    .into_iter()
                    .fold(model, |model, own| model.with_variogram(own, Lengths::Coordinates))
                    .into(),
            ));
        }
        let settings = preset.with::<sgsim::Settings>(settings)?;
        Ok(Self::Sgsim(Box::new(match given {
            Some(given) => settings.with_variogram(given, Lengths::Coordinates, image.as_ref())?,
            None => settings.train(&image.ok_or_else(no_image)?)?,
        })))
    }

    /// The method and its full settings, for each stage or scenario.
    pub fn resolved(&self) -> Vec<(Method, Table)> {
        match self {
            Self::MpsGs(model) => vec![(Method::MpsGs, to_table(model.settings()))],
            Self::Snesim(model) => vec![(Method::Snesim, to_table(model.settings()))],
            Self::MarkovMesh(model) => vec![(Method::MarkovMesh, to_table(model.settings()))],
            Self::MpsRp(model) => vec![(Method::MpsRp, to_table(model.settings()))],
            Self::Sisim(model) => vec![(Method::Sisim, to_table(model.settings()))],
            Self::Sgsim(model) => vec![(Method::Sgsim, to_table(model.settings()))],
            Self::Anneal(model) => vec![(Method::Anneal, to_table(model.settings()))],
            Self::Patches(model) => vec![(Method::Patches, to_table(model.settings()))],
            Self::Nested(nested) => nested.models().flat_map(Self::resolved).collect(),
            Self::Scenarios(scenarios) => {
                scenarios.models().iter().flat_map(Self::resolved).collect()
            }
        }
    }

    /// The model of each stage or scenario, or else itself.
    fn parts(&self) -> Vec<&Self> {
        match self {
            Self::Nested(nested) => nested.models().collect(),
            Self::Scenarios(scenarios) => scenarios.models().iter().collect(),
            _ => vec![self],
        }
    }

    /// What training chose or did to the images, for each stage or scenario.
    pub fn notes(&self) -> Vec<&String> {
        match self {
            Self::MpsGs(model) => model.notes().iter().collect(),
            Self::Patches(model) => model.notes().iter().collect(),
            Self::Nested(nested) => nested.models().flat_map(Self::notes).collect(),
            Self::Scenarios(scenarios) => scenarios.models().iter().flat_map(Self::notes).collect(),
            _ => Vec::new(),
        }
    }

    fn of_facies(&self) -> Option<&dyn Model> {
        match self.by_kind() {
            ByKind::Facies(model) => Some(model),
            ByKind::Values(_) => None,
        }
    }

    fn by_kind(&self) -> ByKind<'_> {
        match self {
            Self::MpsGs(model) => ByKind::Facies(&**model),
            Self::Snesim(model) => ByKind::Facies(&**model),
            Self::MarkovMesh(model) => ByKind::Facies(&**model),
            Self::MpsRp(model) => ByKind::Facies(&**model),
            Self::Sisim(model) => ByKind::Facies(&**model),
            Self::Patches(model) => ByKind::Facies(&**model),
            Self::Nested(model) => ByKind::Facies(model),
            Self::Scenarios(model) => ByKind::Facies(model),
            Self::Sgsim(model) => ByKind::Values(&**model),
            Self::Anneal(model) => ByKind::Values(&**model),
        }
    }
}

impl Model for AnyModel {
    fn legend(&self) -> &Legend {
        static NO_FACIES: LazyLock<Legend> = LazyLock::new(Legend::default);
        self.of_facies().map_or(&NO_FACIES, Model::legend)
    }

    fn prepare<'a>(
        &'a self,
        conditions: &Conditions,
    ) -> Result<Box<dyn Simulation + 'a>, samplers::Error> {
        let is_continuous = || {
            samplers::Error::Input("the model is of a continuous property, not of facies".into())
        };
        self.of_facies().ok_or_else(is_continuous)?.prepare(conditions)
    }

    fn image_proportions(&self) -> Vec<Vec<f64>> {
        self.of_facies().map_or(Vec::new(), Model::image_proportions)
    }

    fn idle_settings(&self, conditions: Option<&Conditions>) -> Vec<Idle> {
        match self.by_kind() {
            ByKind::Facies(model) => model.idle_settings(conditions),
            ByKind::Values(model) => model.idle_settings(conditions),
        }
    }
}

/// A model of a continuous property has no facies, and is prepared by [`TrainedModel::simulation`].
impl Model for TrainedModel {
    fn legend(&self) -> &Legend {
        self.model.legend()
    }

    fn prepare<'a>(
        &'a self,
        conditions: &Conditions,
    ) -> Result<Box<dyn Simulation + 'a>, samplers::Error> {
        self.model.prepare(conditions)
    }

    fn image_proportions(&self) -> Vec<Vec<f64>> {
        self.model.image_proportions()
    }

    fn idle_settings(&self, conditions: Option<&Conditions>) -> Vec<Idle> {
        self.model.idle_settings(conditions)
    }
}
