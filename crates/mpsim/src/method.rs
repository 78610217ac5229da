//! The methods by name, and their settings as TOML.

use std::{fmt, str::FromStr};

use geogrid::Kind;
use samplers::{
    MethodSettings, anneal, markov_mesh, mps_gs, mps_rp, patches, sgsim, sisim, snesim,
};
use serde::de::{DeserializeOwned, IntoDeserializer};
use serde::{Deserialize, Serialize};
use toml::{Table, Value};

use crate::Error;
use crate::error::explain;

/// A simulation method.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// The multiple-point Gibbs sampler (Lyster, 2009).
    #[default]
    MpsGs,
    /// Single normal equation simulation (Strebelle, 2002).
    Snesim,
    /// A Markov mesh model (Stien and others, 2008).
    MarkovMesh,
    /// Multiple-point statistics with random perturbations (Deutsch).
    MpsRp,
    /// Sequential indicator simulation.
    Sisim,
    /// Sequential Gaussian simulation of a continuous property.
    Sgsim,
    /// Annealing of a continuous property (Deutsch and Gringarten, 2000).
    Anneal,
    /// Multi-scale patch optimization (Kwatra and others, 2005), which MPS-GS starts from.
    Patches,
}

/// The settings that a job's own are laid over.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Preset {
    /// The best that we know.
    #[default]
    Default,
    /// The method as its paper gives it.
    Published,
}

/// One setting of a method, for people to read.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SettingHelp {
    /// Its name in job files and in `--set`.
    pub name: &'static str,
    /// What it does.
    pub description: &'static str,
    /// Its default as TOML, or `None` if it is derived from the training image.
    pub default: Option<String>,
    /// The same for the published preset.
    pub published: Option<String>,
}

impl Method {
    /// Every method.
    pub const ALL: &[Self] = &[
        Self::MpsGs,
        Self::Snesim,
        Self::MarkovMesh,
        Self::MpsRp,
        Self::Sisim,
        Self::Sgsim,
        Self::Anneal,
        Self::Patches,
    ];

    /// What it simulates.
    pub fn kind(self) -> Kind {
        if matches!(self, Self::Sgsim | Self::Anneal) { Kind::Continuous } else { Kind::Facies }
    }

    /// Every setting of the method.
    pub fn settings(self) -> Vec<SettingHelp> {
        fn help<S: MethodSettings>() -> Vec<SettingHelp> {
            let (default, published) = (to_table(&S::default()), to_table(&S::published()));
            let describe = |&(name, description): &(&'static str, &'static str)| SettingHelp {
                name,
                description: description.trim(),
                default: default.get(name).map(Value::to_string),
                published: published.get(name).map(Value::to_string),
            };
            S::DESCRIPTIONS.iter().map(describe).collect()
        }
        match self {
            Self::MpsGs => help::<mps_gs::Settings>(),
            Self::Snesim => help::<snesim::Settings>(),
            Self::MarkovMesh => help::<markov_mesh::Settings>(),
            Self::MpsRp => help::<mps_rp::Settings>(),
            Self::Sisim => help::<sisim::Settings>(),
            Self::Sgsim => help::<sgsim::Settings>(),
            Self::Anneal => help::<anneal::Settings>(),
            Self::Patches => help::<patches::Settings>(),
        }
    }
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

impl FromStr for Preset {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        from_name(name)
    }
}

pub(crate) fn from_name<T: DeserializeOwned>(name: &str) -> Result<T, Error> {
    T::deserialize(name.into_deserializer())
        .map_err(|error: serde::de::value::Error| Error::Job(error.to_string()))
}

impl Preset {
    /// The preset's settings, with `changes` laid over them.
    pub(crate) fn with<S: MethodSettings>(self, changes: &Table) -> Result<S, Error> {
        let mut table =
            to_table(&if self == Self::Published { S::published() } else { S::default() });
        table.extend(changes.clone());
        from_table(table)
    }
}

/// The names in `given` whose values are not the preset's. Those within a table also count, after
/// its name and a point.
pub(crate) fn changed_settings(method: Method, preset: Preset, given: &Table) -> Vec<String> {
    let mut changed = Vec::new();
    for setting in method.settings() {
        let Some(value) = given.get(setting.name) else { continue };
        let usual = if preset == Preset::Published { setting.published } else { setting.default };
        if usual.is_some_and(|usual| is_same(value, &usual)) {
            continue;
        }
        changed.push(setting.name.to_owned());
        let within = value.as_table().into_iter().flat_map(Table::keys);
        changed.extend(within.map(|key| format!("{}.{key}", setting.name)));
    }
    changed
}

/// Whether `value` is what `text` spells. A number may be given with or without its point.
fn is_same(value: &Value, text: &str) -> bool {
    let given = value.to_string();
    given == text || given.parse::<f64>().is_ok_and(|number| text.parse() == Ok(number))
}

pub(crate) fn to_table(settings: &impl Serialize) -> Table {
    Table::try_from(settings).expect("checked settings hold only what TOML can")
}

/// A job or any other settings from their keys, with a hint for one that is misspelt.
pub fn from_table<T: DeserializeOwned>(table: Table) -> Result<T, Error> {
    table.try_into().map_err(|error: toml::de::Error| Error::Job(explain(&error.to_string())))
}
