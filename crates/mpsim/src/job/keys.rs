//! Jobs as TOML: reading, writing, and changing one key.

use std::path::Path;

use samplers::markov_mesh::VariogramKind;
use serde::de::DeserializeOwned;
use toml::{Table, Value};

use super::Job;
use crate::error::{explain, toml_problem};
use crate::registry::from_table;
use crate::{Error, Method};

impl Job {
    /// Reads a job file. Its paths are relative to the file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let text = geogrid::io::read_text(path)?;
        let problem = |error| Error::file(path, toml_problem(&text, &error));
        let mut table: Table = text.parse().map_err(problem)?;
        // Only the text itself can tell the line of a fault.
        let mut job: Self = match spell_out(&mut table) {
            true => {
                table.try_into().map_err(|error| Error::file(path, explain(&error.to_string())))?
            }
            false => toml::from_str(&text).map_err(problem)?,
        };
        let folder = path.parent().unwrap_or(Path::new(""));
        job.move_paths(|relative| folder.join(relative));
        job.sources = vec![path.to_owned()];
        Ok(job)
    }

    /// Changes one key, given as `KEY=VALUE`: a setting of the method such as `grids=4`, or a key
    /// of the job such as `hard.value=lithology`.
    pub fn set(&mut self, assignment: &str) -> Result<(), Error> {
        let (key, value) = split(assignment)?;
        let mut keys: Vec<_> = key.split('.').collect();
        let is_setting =
            |method: &Method| method.settings().iter().any(|setting| setting.name == key);
        let is_job_key = || {
            let probe = Table::from_iter([(keys[0].to_owned(), Value::Boolean(true))]);
            !probe.try_into::<Self>().is_err_and(|error| error.message().contains("unknown field"))
        };
        // These are both a file of the job and a setting of a method.
        let is_file = match key {
            "variogram" => value.clone().try_into::<VariogramKind>().is_err(),
            "histogram" => value.clone().try_into::<samplers::sgsim::Histogram>().is_err(),
            _ => false,
        };
        if !is_file && (Method::ALL.iter().any(is_setting) || !is_job_key()) {
            keys.insert(0, "settings");
        }
        let mut root = Value::Table(self.to_table()?);
        if !assign(&mut root, &keys, &value, keys[0] == "ti") {
            return Err(Error::Job(format!(
                "`{assignment}` reaches into a list or a value: set it in a job file"
            )));
        }
        root.as_table_mut().map(spell_out);
        let changed: Self = root
            .try_into()
            .map_err(|error: toml::de::Error| Error::Job(explain(&error.to_string())))?;
        *self = Self {
            resume: self.resume || changed.resume,
            sources: self.sources.clone(),
            in_memory: self.in_memory.clone(),
            ..changed
        };
        Ok(())
    }

    pub(crate) fn to_table(&self) -> Result<Table, Error> {
        let mut table = Table::try_from(self)
            .map_err(|error| Error::Job(format!("the job cannot be written as TOML: {error}")))?;
        table.retain(|_, value| !is_empty(value));
        Ok(table)
    }
}

/// Puts `value` at the end of the path of `keys`, and if `into_lists` in each entry of a list on the
/// way. Returns whether it could.
fn assign(place: &mut Value, keys: &[&str], value: &Value, into_lists: bool) -> bool {
    let Some((&key, rest)) = keys.split_first() else {
        *place = value.clone();
        return true;
    };
    if let Value::String(path) = place {
        *place = Value::Table(Table::from_iter([("path".to_owned(), path.clone().into())]));
    }
    match place {
        Value::Table(table) => {
            assign(table.entry(key).or_insert(Table::new().into()), rest, value, into_lists)
        }
        Value::Array(list) if into_lists => {
            list.iter_mut().all(|entry| assign(entry, keys, value, false))
        }
        _ => false,
    }
}

/// Turns the short forms of a job file into its keys: a list of `soft` or of `trend`, and a number for
/// `rotation`. Returns whether there were any.
fn spell_out(table: &mut Table) -> bool {
    let mut has_any = false;
    for (key, more) in [("soft", "more_soft"), ("trend", "more_trends")] {
        let Some(Value::Array(mut list)) = table.get(key).cloned() else { continue };
        has_any = true;
        table.remove(key);
        let others = list.split_off(list.len().min(1));
        table.extend(list.pop().map(|first| (key.to_owned(), first)));
        table.insert(more.into(), others.into());
    }
    if matches!(table.get("rotation"), Some(Value::Integer(_) | Value::Float(_))) {
        has_any = true;
        let angle = table.remove("rotation");
        table.extend(angle.map(|angle| ("angle".to_owned(), angle)));
    }
    has_any
}

/// Any struct of settings, from its defaults and some assignments `KEY=VALUE`.
pub fn settings_from<T: DeserializeOwned>(assignments: &[String]) -> Result<T, Error> {
    let pairs = assignments
        .iter()
        .map(|assignment| split(assignment).map(|(key, value)| (key.to_owned(), value)));
    from_table(pairs.collect::<Result<_, _>>()?)
}

/// The value is TOML, but a list needs no brackets and a word no quotes.
fn split(assignment: &str) -> Result<(&str, Value), Error> {
    let (key, text) = (assignment.split_once('='))
        .ok_or_else(|| Error::Job(format!("`{assignment}` is not of the form KEY=VALUE")))?;
    let text = text.trim();
    let value =
        text.parse().or_else(|_| format!("[{text}]").parse()).unwrap_or_else(|_| text.into());
    Ok((key.trim(), value))
}

pub(super) fn is_empty(value: &Value) -> bool {
    value.as_array().is_some_and(Vec::is_empty) || value.as_table().is_some_and(Table::is_empty)
}
