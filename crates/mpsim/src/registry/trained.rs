use std::collections::BTreeMap;
use std::sync::LazyLock;

use geogrid::{Code, FaciesGrid, Grid, Kind, Legend, Size};
use samplers::{
    Accepted, Conditions, GivenVariograms, Idle, Images, Material, Model, OfFacies, OfValues,
    Simulation, Takes, Variable, as_facies, patches,
};
use serde::{Deserialize, Serialize};
use toml::Table;

use super::{AnyModel, ByKind, Method, Preset, changed_settings, start};
use crate::Error;
use crate::variogram::Variograms;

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
    pub(crate) region_codes: Vec<Code>,
    pub(crate) model: AnyModel,
    /// For each stage or scenario, the settings that the user changed.
    #[serde(default)]
    pub(crate) changed: Vec<Vec<String>>,
    /// The lengths of each image's cells along the grid's axes; zero where it does not say.
    #[serde(default)]
    pub(crate) image_cells: Vec<[f64; 3]>,
    /// Of the first variable of facies, in all its images together.
    #[serde(default)]
    pub(crate) image_proportions: BTreeMap<Code, f64>,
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
        let has_values = images.iter().any(|image| image.kind() == Kind::Continuous);
        let model = if method == Method::Patches && has_values && variograms.is_none() {
            let scenes = images.into_iter().map(Into::into).collect();
            AnyModel::Variables(
                preset.with::<patches::Settings>(settings)?.train_variables(vec![scenes])?.into(),
            )
        } else {
            AnyModel::train(method, preset, settings, material(method, images, variograms)?)?
        };
        let changed = vec![changed_settings(method, preset, settings)];
        Ok(Self { image_size, changed, ..Self::of(model) })
    }

    pub(crate) fn of(model: AnyModel) -> Self {
        Self {
            image_size: None,
            region_codes: Vec::new(),
            model,
            changed: Vec::new(),
            image_cells: Vec::new(),
            image_proportions: BTreeMap::new(),
        }
    }

    /// The model behind the general trait, whatever its variables.
    pub fn joint(&self) -> &dyn samplers::JointModel {
        &self.model
    }

    /// What the facies of the variable with this `number` have in its images, or in that of a `region`;
    /// empty if that is not known.
    pub(crate) fn usual_proportions(&self, number: usize, region: Option<usize>) -> Vec<f64> {
        let mut rows = self.joint().proportions_of(number);
        if let Some(row) =
            if rows.len() == 1 { Some(0) } else { region.filter(|&row| row < rows.len()) }
        {
            return rows.swap_remove(row);
        }
        let variables = self.variables();
        let is_known =
            Variable::lead(&variables) == Some(number) && !self.image_proportions.is_empty();
        let codes = variables[number].legend.iter().filter(|_| is_known).flat_map(Legend::codes);
        codes.map(|code| self.image_proportions.get(code).copied().unwrap_or(0.0)).collect()
    }

    /// The size of the training image, which is the default size of a realization.
    pub fn image_size(&self) -> Option<Size> {
        self.image_size
    }

    /// Whether its first variable is of facies, or a continuous property.
    pub fn kind(&self) -> Kind {
        self.variables()[0].kind()
    }

    /// What it simulates. The first is a realization's `grid`, and the rest are its `others`.
    pub fn variables(&self) -> Vec<Variable> {
        self.joint().variables()
    }

    /// Whether a `trend` may be the local mean of a continuous variable to it.
    pub fn takes_local_mean(&self) -> bool {
        let variables = samplers::JointModel::variables(self.model.of_facies_alone());
        variables.iter().any(|variable| variable.kind() == Kind::Continuous)
    }

    /// The method and its settings with what was derived, for each stage or scenario.
    pub fn settings(&self) -> Vec<(Method, Table)> {
        self.model.parts().into_iter().map(|part| (part.method, part.settings)).collect()
    }

    /// The settings that were changed for training, and cannot act beside the others or under
    /// `conditions`.
    pub fn idle_changes(&self, conditions: Option<&Conditions>) -> Vec<Idle> {
        // Each stage sees other conditions than the job's.
        let conditions =
            conditions.filter(|_| !matches!(self.model.of_facies_alone(), AnyModel::Nested(_)));
        let mut all = Vec::new();
        for (part, changed) in self.model.parts().into_iter().zip(&self.changed) {
            for idle in part.model.idle_settings(conditions) {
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
        Ok(self.joint().prepare(conditions)?)
    }
}

pub(crate) fn no_image() -> Error {
    Error::Job("a training image is needed: give `ti`, or a saved `model`".into())
}

/// The methods that take such material, for a message.
fn methods_taking(takes: Takes) -> String {
    let fitting = Method::ALL.iter().filter(|method| method.takes() == takes);
    let names: Vec<_> = fitting.map(Method::to_string).collect();
    let (last, others) = names.split_last().expect("some method takes it");
    format!("{} or {last}", others.join(", "))
}

fn one_image_only(method: Method) -> Error {
    Error::Job(format!(
        "{method} takes a single training image: several need {}, or scenarios",
        methods_taking(Takes::SeveralImages)
    ))
}

fn material(
    method: Method,
    images: Vec<Grid>,
    variograms: Option<&Variograms>,
) -> Result<Material, Error> {
    let mut material = Material::default();
    for image in images {
        match (image, method.kind(), &mut material.regions[..]) {
            (Grid::Facies(image), Kind::Facies, [images]) => images.pooled.push(image),
            (Grid::Facies(image), Kind::Facies, _) => material.regions.push(Images::new(image)),
            (Grid::Values(image), Kind::Continuous, _) => {
                if material.values.replace(image).is_some() {
                    return Err(one_image_only(method));
                }
            }
            (image, kind, _) => {
                let advice = match kind {
                    Kind::Facies => "cut it into classes, or use patches, sgsim or anneal",
                    Kind::Continuous => "read it as continuous",
                };
                return Err(Error::Job(format!(
                    "{method} takes no image of the kind `{}`: {advice}",
                    image.kind()
                )));
            }
        }
    }
    let Some(variograms) = variograms else { return Ok(material) };
    if method.takes() != Takes::ImageOrVariograms {
        let fitting = methods_taking(Takes::ImageOrVariograms);
        return Err(Error::Job(format!("a `variogram` is for {fitting}, not for {method}")));
    }
    let mut given = GivenVariograms::default();
    given.normal_scores = variograms.normal_scores;
    if method.kind() == Kind::Facies {
        let image = material.regions.first().map(|images| &images.pooled[0]);
        (given.legend, given.proportions, given.models) = variograms.for_facies(image)?;
    } else {
        given.models = vec![variograms.for_values()?];
    }
    material.variograms = Some(given);
    Ok(material)
}

impl AnyModel {
    pub fn train(
        method: Method,
        preset: Preset,
        settings: &Table,
        material: Material,
    ) -> Result<Self, Error> {
        let has_facies = !material.regions.is_empty();
        if !has_facies && material.values.is_none() && material.variograms.is_none() {
            return Err(no_image());
        }
        if has_facies && method.kind() == Kind::Continuous {
            return Err(Error::Job(format!(
                "{method} simulates a continuous property, and takes no stages, scenarios, regions \
                 or further images"
            )));
        }
        if material.has_several_images() && method.takes() != Takes::SeveralImages {
            return Err(one_image_only(method));
        }
        method.train(preset, &start::spelt_out(method, preset, settings), material)
    }

    /// Without any properties within its facies.
    pub fn of_facies_alone(&self) -> &Self {
        if let Self::Properties(model) = self { model.facies() } else { self }
    }

    /// The model, or else its first stage or scenario, if that is one of patches of any variables.
    pub fn of_variables(&self) -> Option<&patches::VariablesModel> {
        match self.of_facies_alone() {
            Self::Variables(model) => Some(model),
            Self::Nested(nested) => nested.models().next()?.of_variables(),
            Self::Scenarios(scenarios) => scenarios.models().first()?.of_variables(),
            _ => None,
        }
    }
}

impl samplers::JointModel for AnyModel {
    fn variables(&self) -> Vec<Variable> {
        match self.by_kind() {
            ByKind::Facies(model) => vec![Variable::of_facies(model.legend())],
            ByKind::Continuous(_) => vec![Variable::of_values()],
            ByKind::Joint(model) => model.variables(),
        }
    }

    fn prepare<'a>(
        &'a self,
        conditions: &Conditions,
    ) -> Result<Box<dyn Simulation<Grid> + 'a>, samplers::Error> {
        match self.by_kind() {
            ByKind::Facies(model) => OfFacies(model).simulation(conditions),
            ByKind::Continuous(model) => OfValues(model).simulation(conditions),
            ByKind::Joint(model) => model.prepare(conditions),
        }
    }

    fn accepts(&self) -> Accepted {
        match self.by_kind() {
            ByKind::Facies(model) => model.accepts(),
            ByKind::Continuous(model) => model.accepts(),
            ByKind::Joint(model) => model.accepts(),
        }
    }

    fn proportions_of(&self, variable: usize) -> Vec<Vec<f64>> {
        match self.by_kind() {
            ByKind::Facies(model) => model.image_proportions(),
            ByKind::Continuous(_) => Vec::new(),
            ByKind::Joint(model) => model.proportions_of(variable),
        }
    }
}

/// The view of its first variable, which must be of facies, without any properties.
impl Model for AnyModel {
    fn legend(&self) -> &Legend {
        static NO_FACIES: LazyLock<Legend> = LazyLock::new(Legend::default);
        match (self, self.by_kind()) {
            (_, ByKind::Facies(model)) => model.legend(),
            (Self::Variables(model), _) => model.legend().unwrap_or(&NO_FACIES),
            (Self::Nested(nested), _) => nested.models().next().map_or(&NO_FACIES, Model::legend),
            (Self::Scenarios(scenarios), _) => scenarios.legend(),
            (Self::Properties(model), _) => model.facies().legend(),
            _ => &NO_FACIES,
        }
    }

    fn prepare<'a>(
        &'a self,
        conditions: &Conditions,
    ) -> Result<Box<dyn Simulation + 'a>, samplers::Error> {
        if self.legend().facies_count() == 0 {
            let problem = "the model is of a continuous property, not of facies";
            return Err(samplers::Error::Input(problem.into()));
        }
        samplers::JointModel::prepare(self.of_facies_alone(), conditions).map(as_facies)
    }

    fn image_proportions(&self) -> Vec<Vec<f64>> {
        samplers::JointModel::proportions_of(self, 0)
    }

    fn accepts(&self) -> Accepted {
        samplers::JointModel::accepts(self.of_facies_alone())
    }

    fn idle_settings(&self, conditions: Option<&Conditions>) -> Vec<Idle> {
        match self.of_facies_alone().by_kind() {
            ByKind::Facies(model) => model.idle_settings(conditions),
            ByKind::Continuous(model) => model.idle_settings(conditions),
            ByKind::Joint(_) => Vec::new(),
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

    fn accepts(&self) -> Accepted {
        self.model.accepts()
    }

    fn idle_settings(&self, conditions: Option<&Conditions>) -> Vec<Idle> {
        self.model.idle_settings(conditions)
    }
}
