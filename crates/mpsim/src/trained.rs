use geogrid::{Legend, Size};
use samplers::{Conditions, Images, Model, Nested, Scenarios, Simulation, mps_gs, snesim};
use serde::{Deserialize, Serialize};
use toml::Table;

use crate::method::to_table;
use crate::{Error, Method, Preset};

/// The model of a job, whatever its method. It can be [saved](Self::save) and [loaded](Self::load).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TrainedModel {
    pub(crate) image_size: Size,
    /// The code that stands for each region in a map of regions.
    pub(crate) region_codes: Vec<geogrid::Code>,
    pub(crate) model: AnyModel,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum AnyModel {
    MpsGs(Box<mps_gs::Model>),
    Snesim(Box<snesim::Model>),
    Nested(Nested<AnyModel>),
    Scenarios(Scenarios<AnyModel>),
}

impl TrainedModel {
    /// The size of the training image, which is the default size of a realization.
    pub fn image_size(&self) -> Size {
        self.image_size
    }
}

impl AnyModel {
    pub fn train(
        method: Method,
        preset: Preset,
        settings: &Table,
        regions: Vec<Images>,
    ) -> Result<Self, Error> {
        Ok(match method {
            Method::MpsGs => Self::MpsGs(
                preset.with::<mps_gs::Settings>(settings)?.train_regions(regions)?.into(),
            ),
            Method::Snesim => Self::Snesim(
                preset.with::<snesim::Settings>(settings)?.train_regions(regions)?.into(),
            ),
        })
    }

    /// The method and its full settings, for each stage or scenario.
    pub fn resolved(&self) -> Vec<(Method, Table)> {
        match self {
            Self::MpsGs(model) => vec![(Method::MpsGs, to_table(model.settings()))],
            Self::Snesim(model) => vec![(Method::Snesim, to_table(model.settings()))],
            Self::Nested(nested) => nested.models().flat_map(Self::resolved).collect(),
            Self::Scenarios(scenarios) => {
                scenarios.models().iter().flat_map(Self::resolved).collect()
            }
        }
    }

    fn as_model(&self) -> &dyn Model {
        match self {
            Self::MpsGs(model) => &**model,
            Self::Snesim(model) => &**model,
            Self::Nested(model) => model,
            Self::Scenarios(model) => model,
        }
    }
}

impl Model for AnyModel {
    fn legend(&self) -> &Legend {
        self.as_model().legend()
    }

    fn prepare<'a>(
        &'a self,
        conditions: &Conditions,
    ) -> Result<Box<dyn Simulation + 'a>, samplers::Error> {
        self.as_model().prepare(conditions)
    }
}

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
}
