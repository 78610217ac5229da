//! Settings as TOML.

use std::str::FromStr;

use samplers::MethodSettings;
use serde::de::{DeserializeOwned, IntoDeserializer};
use serde::{Deserialize, Serialize};
use toml::{Table, Value};

use super::setting_type::type_of;
use super::{Method, SettingType};
use crate::Error;
use crate::error::explain;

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
    /// What kind of value it takes.
    pub takes: SettingType,
}

pub(super) fn help<S: MethodSettings>() -> Vec<SettingHelp> {
    let default = to_table(&S::default());
    let published = to_table(&S::published());
    let describe = |&(name, description): &(&'static str, &'static str)| SettingHelp {
        name,
        description: description.trim(),
        default: default.get(name).map(Value::to_string),
        published: published.get(name).map(Value::to_string),
        takes: type_of::<S>(name),
    };
    S::DESCRIPTIONS.iter().map(describe).collect()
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

/// The first key of `table` that `T` lacks, or takes in another form. All keys of `T` must have
/// defaults.
pub fn key_at_fault<T: DeserializeOwned>(table: &Table) -> Option<String> {
    from_table::<T>(Table::new()).ok()?;
    let alone = |key: &String| Table::from_iter([(key.clone(), table[key].clone())]);
    table.keys().find(|key| from_table::<T>(alone(key)).is_err()).cloned()
}
