//! The methods by name. The command, `--help`, `init`, model files, the estimate of memory and
//! Python's classes all come from the lines of `registry!`.

mod model_file;
mod setting_type;
mod settings;
pub(crate) mod start;
mod trained;

use std::{fmt, str::FromStr};

use geogrid::Kind;
use samplers::{
    JointModel, Material, Model, Nested, Properties, Scenarios, Takes, Train, ValueModel,
};
use serde::{Deserialize, Serialize};
use toml::Table;

pub use setting_type::SettingType;
pub use settings::{Preset, SettingHelp, from_table, key_at_fault};
pub(crate) use settings::{changed_settings, from_name, to_table};
pub use trained::TrainedModel;
pub(crate) use trained::no_image;

use crate::Error;

/// Each line is a method's description, its name, its module in `samplers`, and what it simulates.
macro_rules! registry {
    ($(#[doc = $about:literal] $(#[$mark:ident])? $name:ident: $module:ident => $kind:ident,)*) => {
        /// A simulation method.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
        #[serde(rename_all = "kebab-case")]
        #[non_exhaustive]
        pub enum Method {
            $(#[doc = $about] $(#[$mark])? $name,)*
        }

        #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
        #[serde(rename_all = "kebab-case")]
        pub(crate) enum AnyModel {
            $($name(Box<samplers::$module::Model>),)*
            Nested(Nested<AnyModel>),
            Scenarios(Scenarios<AnyModel>),
            /// Patches of values, of several variables, or from sections.
            Variables(Box<samplers::patches::VariablesModel>),
            Properties(Box<Properties<AnyModel>>),
        }

        impl Method {
            /// Every method.
            pub const ALL: &[Self] = &[$(Self::$name),*];

            /// What it is, in a sentence.
            pub fn description(self) -> &'static str {
                match self { $(Self::$name => $about.trim(),)* }
            }

            /// What it simulates. Patches also take values.
            pub fn kind(self) -> Kind {
                match self { $(Self::$name => Kind::$kind,)* }
            }

            /// Every setting of the method.
            pub fn settings(self) -> Vec<SettingHelp> {
                match self { $(Self::$name => settings::help::<samplers::$module::Settings>(),)* }
            }

            /// The first of the `given` settings that the method lacks, or takes in another form.
            pub fn setting_at_fault(self, given: &Table) -> Option<String> {
                match self { $(Self::$name => key_at_fault::<samplers::$module::Settings>(given),)* }
            }

            pub(crate) fn takes(self) -> Takes {
                match self { $(Self::$name => samplers::$module::Settings::TAKES,)* }
            }

            pub(crate) fn bytes_per_cell(self, facies: usize) -> usize {
                match self { $(Self::$name => samplers::$module::Settings::bytes_per_cell(facies),)* }
            }

            pub(crate) fn bytes_for_image(self, image: geogrid::Size) -> usize {
                match self { $(Self::$name => samplers::$module::Settings::bytes_for_image(image),)* }
            }

            fn train(self, preset: Preset, given: &Table, material: Material) -> Result<AnyModel, Error> {
                Ok(match self {
                    $(Self::$name => {
                        let settings: samplers::$module::Settings = preset.with(given)?;
                        AnyModel::$name(settings.train_on(material)?.into())
                    })*
                })
            }
        }

        impl AnyModel {
            /// What each stage or scenario tells of itself, or else the whole.
            pub fn parts(&self) -> Vec<Part<'_>> {
                match self {
                    $(Self::$name(model) => vec![Part {
                        method: Method::$name,
                        settings: to_table(model.settings()),
                        notes: samplers::$module::Settings::notes(model),
                        model: self,
                    }],)*
                    Self::Nested(nested) => nested.models().flat_map(Self::parts).collect(),
                    Self::Scenarios(all) => all.models().iter().flat_map(Self::parts).collect(),
                    Self::Variables(model) => vec![Part {
                        method: Method::Patches,
                        settings: to_table(model.settings()),
                        notes: model.notes(),
                        model: self,
                    }],
                    Self::Properties(model) => model.facies().parts(),
                }
            }

            fn by_kind(&self) -> ByKind<'_> {
                match self {
                    $(Self::$name(model) => ByKind::$kind(&**model),)*
                    Self::Nested(model) => ByKind::Joint(model),
                    Self::Scenarios(model) => ByKind::Joint(model),
                    Self::Variables(model) => ByKind::Joint(&**model),
                    Self::Properties(model) => ByKind::Joint(&**model),
                }
            }
        }
    };
}

registry! {
    /// The multiple-point Gibbs sampler (Lyster, 2009), which starts from patches.
    #[default] MpsGs: mps_gs => Facies,
    /// Single normal equation simulation (Strebelle, 2002).
    Snesim: snesim => Facies,
    /// A Markov mesh model (Stien and others, 2008), with a likelihood and updates.
    MarkovMesh: markov_mesh => Facies,
    /// Multiple-point statistics with random perturbations (Deutsch).
    MpsRp: mps_rp => Facies,
    /// Sequential indicator simulation.
    Sisim: sisim => Facies,
    /// Sequential Gaussian simulation of a continuous property.
    Sgsim: sgsim => Continuous,
    /// Annealing of a continuous property (Deutsch and Gringarten, 2000).
    Anneal: anneal => Continuous,
    /// Patch optimization (Kwatra and others, 2005) of facies, values or several variables.
    Patches: patches => Facies,
}

/// One method's model, alone or as a stage or a scenario.
pub(crate) struct Part<'a> {
    pub method: Method,
    /// With what was derived.
    pub settings: Table,
    /// What training chose or did to the images.
    pub notes: &'a [String],
    pub model: &'a AnyModel,
}

enum ByKind<'a> {
    Facies(&'a dyn Model),
    Continuous(&'a dyn ValueModel),
    Joint(&'a dyn JointModel),
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        from_name(name)
    }
}
