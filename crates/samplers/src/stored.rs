//! What is read from a file may have been edited, so it is checked before anything trusts it.

use geogrid::Legend;
use mpstats::Offset;

use crate::Error;
use crate::settings::MAX_GRIDS;

/// No template or lag reaches further, in cells. Sums of such offsets cannot overflow.
const FARTHEST_OFFSET: u32 = 1 << 20;

/// Declares a struct that is serialized field by field, and must pass its own `check` to be
/// deserialized.
macro_rules! stored {
    (
        $(#[doc = $about:literal])*
        pub struct $name:ident $(<$model:ident>)? {
            $($(#[$attribute:meta])* $visibility:vis $field:ident: $type:ty,)*
        }
    ) => {
        $(#[doc = $about])*
        #[derive(Clone, Debug, PartialEq, serde::Serialize)]
        pub struct $name $(<$model>)? {
            $($(#[$attribute])* $visibility $field: $type,)*
        }

        impl<'de $(, $model: serde::Deserialize<'de>)?> serde::Deserialize<'de> for $name $(<$model>)? {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                #[derive(serde::Deserialize)]
                struct Unchecked $(<$model>)? {
                    $($(#[$attribute])* $field: $type,)*
                }
                let Unchecked { $($field),* } = Unchecked::deserialize(deserializer)?;
                let loaded = Self { $($field),* };
                loaded.check().map_err(serde::de::Error::custom)?;
                Ok(loaded)
            }
        }
    };
}

pub(crate) use stored;

/// Refuses the stored `parts` unless they fit.
pub(crate) fn require(fit: bool, parts: &str) -> Result<(), Error> {
    if fit { Ok(()) } else { Err(Error::Input(format!("the model's {parts} do not fit"))) }
}

pub(crate) fn are_shares(shares: &[f64], count: usize) -> bool {
    // Sums of frequencies may pass one by rounding.
    shares.len() == count && shares.iter().all(|share| (0.0..1.001).contains(share))
}

pub(crate) fn is_near(offset: &Offset) -> bool {
    offset.iter().all(|part| part.unsigned_abs() <= FARTHEST_OFFSET)
}

/// One row for each region, each with a share for each facies.
pub(crate) fn check_proportions(rows: &[Vec<f64>], legend: &Legend) -> Result<(), Error> {
    let is_distribution = |row: &Vec<f64>| {
        are_shares(row, legend.facies_count())
            && (row.iter().sum::<f64>() - 1.0).abs() <= geogrid::NEARLY_ONE
    };
    require((1..=255).contains(&rows.len()) && rows.iter().all(is_distribution), "proportions")
}

/// The multiple grids start from the cells, and each axis's spacing stays or doubles.
pub(crate) fn check_spacings(spacings: &[[usize; 3]]) -> Result<(), Error> {
    let nests = |pair: &[[usize; 3]]| {
        (0..3).all(|axis| [pair[0][axis], 2 * pair[0][axis]].contains(&pair[1][axis]))
    };
    let is_ladder = spacings.first() == Some(&[1; 3]) && spacings.windows(2).all(nests);
    require(is_ladder && spacings.len() <= MAX_GRIDS, "multiple grids")
}
