//! What files of field data often leave unsaid.

use serde::{Deserialize, Serialize};

/// A unit of length.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum LengthUnit {
    /// Metres.
    #[serde(alias = "m", alias = "meters")]
    Metres,
    /// International feet.
    #[serde(alias = "ft")]
    Feet,
    /// Centimetres.
    #[serde(alias = "cm", alias = "centimeters")]
    Centimetres,
}

impl LengthUnit {
    /// Its length in metres.
    pub fn metres(self) -> f64 {
        match self {
            Self::Metres => 1.0,
            Self::Feet => 0.3048,
            Self::Centimetres => 0.01,
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Metres => "metres",
            Self::Feet => "feet",
            Self::Centimetres => "centimetres",
        }
    }

    /// From a `word` in lower case.
    pub(crate) fn spelt(word: &str) -> Option<Self> {
        match word {
            "m" | "metre" | "metres" | "meter" | "meters" | "metric" | "masl" | "mamsl"
            | "mbgl" => Some(Self::Metres),
            "f" | "ft" | "feet" | "foot" | "field" | "usft" | "ftus" | "ftbgl" => Some(Self::Feet),
            "cm" => Some(Self::Centimetres),
            _ => None,
        }
    }
}

/// Which way a vertical coordinate runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Vertical {
    /// Upwards, as a grid's z does.
    Elevation,
    /// Downwards.
    Depth,
}

/// Which layer a file counts first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Stacking {
    /// As in GSLIB.
    BottomFirst,
    /// As in Eclipse and MODFLOW.
    TopFirst,
}

/// Which row of a matrix comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum RowOrder {
    /// As in GSLIB, and in an array indexed `[y, x]`.
    SouthFirst,
    /// As on a map.
    NorthFirst,
}
