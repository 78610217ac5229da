use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use crate::Error;

/// How far each realization's proportions, or its mean and histogram, stray from the image's or from
/// those that are given. It is written as `natural`, `none` or a number.
///
/// ```
/// use geogrid::{Geometry, Size, generate::Channels};
/// use samplers::{Conditions, Fluctuation, Model, patches};
///
/// let image = Channels::default().draw(Size::new(200, 200, 1)?, 1)?;
/// let model = patches::Settings::default().train(&image)?;
/// let conditions = Conditions::new(Geometry::unit(Size::new(100, 100, 1)?));
/// let held = model.prepare(&conditions.with_fluctuation(Fluctuation::None))?.draw(1, 0)?;
/// assert!((held.grid.proportions()[1] - image.proportions()[1]).abs() < 0.03);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Written", into = "Written")]
#[non_exhaustive]
pub enum Fluctuation {
    /// As far as in pieces of the image's geology that have the grid's size and shape, and its data.
    Natural,
    /// Every realization aims for the same.
    None,
    /// By this standard deviation, before the data narrow it. It is that of the share of the facies
    /// nearest to one half, or else that of the first variable's mean, in its unit.
    Deviation(f64),
}

impl Fluctuation {
    pub(crate) fn checked(self) -> Result<Self, Error> {
        match self {
            Self::Deviation(0.0) => Ok(Self::None),
            Self::Deviation(deviation) if !(deviation > 0.0 && deviation.is_finite()) => {
                Err(refusal(deviation))
            }
            _ => Ok(self),
        }
    }
}

fn refusal(given: impl fmt::Display) -> Error {
    Error::Input(format!(
        "`fluctuation` is `{given}`, but must be natural, none, or a standard deviation of 0 or more"
    ))
}

impl FromStr for Fluctuation {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text {
            "natural" => Ok(Self::Natural),
            "none" => Ok(Self::None),
            _ => Self::Deviation(text.parse().map_err(|_| refusal(text))?).checked(),
        }
    }
}

impl fmt::Display for Fluctuation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Natural => f.pad("natural"),
            Self::None => f.pad("none"),
            Self::Deviation(deviation) => deviation.fmt(f),
        }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(untagged, expecting = "`fluctuation` must be natural, none, or a standard deviation")]
enum Written {
    Number(f64),
    Word(String),
}

impl TryFrom<Written> for Fluctuation {
    type Error = Error;

    fn try_from(written: Written) -> Result<Self, Error> {
        match written {
            Written::Number(deviation) => Self::Deviation(deviation).checked(),
            Written::Word(word) => word.parse(),
        }
    }
}

impl From<Fluctuation> for Written {
    fn from(fluctuation: Fluctuation) -> Self {
        match fluctuation {
            Fluctuation::Deviation(deviation) => Self::Number(deviation),
            word => Self::Word(word.to_string()),
        }
    }
}
