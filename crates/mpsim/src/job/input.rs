use std::path::PathBuf;

use serde::de::{DeserializeOwned, Error as _};
use serde::ser::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use toml::{Table, Value};

use crate::registry::from_table;

/// A file to read, and what it leaves open. In TOML it is a path, or a table of `path` and options.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Input<Options> {
    /// The file.
    pub path: PathBuf,
    /// How to read it.
    pub options: Options,
}

impl<Options> Input<Options> {
    pub(super) fn is_unset(&self) -> bool {
        self.path.as_os_str().is_empty()
    }
}

impl<Options: Default> Input<Options> {
    /// A file that needs no options.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), options: Options::default() }
    }
}

impl<Options: Serialize> Serialize for Input<Options> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut options = Table::try_from(&self.options).map_err(S::Error::custom)?;
        options.retain(|_, value| !super::keys::is_empty(value));
        if options.is_empty() {
            return self.path.serialize(serializer);
        }
        let path = Value::try_from(&self.path).map_err(S::Error::custom)?;
        std::iter::once(("path".to_owned(), path))
            .chain(options)
            .collect::<Table>()
            .serialize(serializer)
    }
}

impl<'de, Options: Default + DeserializeOwned> Deserialize<'de> for Input<Options> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match Value::deserialize(deserializer)? {
            Value::String(path) => Ok(Self::new(path)),
            Value::Table(mut table) => match table.remove("path") {
                Some(Value::String(path)) => Ok(Self {
                    path: path.into(),
                    options: from_table(table).map_err(D::Error::custom)?,
                }),
                _ => Err(D::Error::custom("options are given for a file, but not its `path`")),
            },
            other => Err(D::Error::custom(format!("expected a file's path, found {other}"))),
        }
    }
}

/// Reads one input, or a list of them.
pub(super) fn one_or_more<'de, D: Deserializer<'de>, T: DeserializeOwned>(
    deserializer: D,
) -> Result<Vec<T>, D::Error> {
    let list = match Value::deserialize(deserializer)? {
        Value::Array(list) => list,
        one => vec![one],
    };
    list.into_iter()
        .map(|one| {
            one.try_into().map_err(|error: toml::de::Error| D::Error::custom(error.message()))
        })
        .collect()
}

/// Writes a list of one as that one.
pub(super) fn as_one_or_more<S: Serializer, T: Serialize>(
    list: &[T],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    match list {
        [one] => one.serialize(serializer),
        _ => list.serialize(serializer),
    }
}
