//! The generators of training images by name.

use std::{fmt, str::FromStr};

use geogrid::generate::{Channels, Ellipses, Layers, Lobes, Ripples};
use geogrid::{Grid, Size};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use toml::Table;

use crate::Error;
use crate::registry::{from_name, from_table};

/// What a synthetic training image shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Objects {
    /// Sinuous channels, with or without levees.
    Channels,
    /// Ellipses or ellipsoids, of one or more facies.
    Ellipses,
    /// Lobes.
    Lobes,
    /// Folded, graded beds of a continuous property.
    Layers,
    /// Ripples of a continuous property.
    Ripples,
}

impl Objects {
    /// Every kind.
    pub const ALL: &[Self] =
        &[Self::Channels, Self::Ellipses, Self::Lobes, Self::Layers, Self::Ripples];

    /// Draws an image, with `settings` laid over the defaults.
    pub fn draw(self, settings: Table, size: Size, seed: u64) -> Result<Grid, Error> {
        let bytes_per_cell =
            if matches!(self, Self::Layers | Self::Ripples) { size_of::<f64>() } else { 1 };
        crate::memory::check((size.cell_count() * bytes_per_cell) as u64, "lower `size`", || {
            format!("a {size} image")
        })?;
        Ok(match self {
            Self::Channels => from_table::<Channels>(settings)?.draw(size, seed)?.into(),
            Self::Ellipses => from_table::<Ellipses>(settings)?.draw(size, seed)?.into(),
            Self::Lobes => from_table::<Lobes>(settings)?.draw(size, seed)?.into(),
            Self::Layers => from_table::<Layers>(settings)?.draw(size, seed)?.into(),
            Self::Ripples => from_table::<Ripples>(settings)?.draw(size, seed)?.into(),
        })
    }

    /// Each setting's name and its default, unless that is derived from the size.
    pub fn settings(self) -> Vec<(String, Option<String>)> {
        let defaults = match self {
            Self::Channels => json!(Channels::default()),
            Self::Ellipses => json!(Ellipses::default()),
            Self::Lobes => json!(Lobes::default()),
            Self::Layers => json!(Layers::default()),
            Self::Ripples => json!(Ripples::default()),
        };
        let listed = |(name, value): (&String, &Value)| {
            (name.clone(), (!value.is_null()).then(|| value.to_string()))
        };
        defaults.as_object().into_iter().flatten().map(listed).collect()
    }
}

impl fmt::Display for Objects {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

impl FromStr for Objects {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        from_name(name)
    }
}
