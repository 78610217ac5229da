use serde::{Serialize, de::DeserializeOwned};

/// The most multiple grids.
pub(crate) const MAX_GRIDS: usize = 12;

/// What the settings of every method have in common.
pub trait MethodSettings: Default + Serialize + DeserializeOwned {
    /// Each setting's name and description.
    const DESCRIPTIONS: &'static [(&'static str, &'static str)];

    /// The method as its paper gives it. [`Default`] is the best that we know.
    fn published() -> Self;
}

/// Declares a method's settings once: each one's description, type, default and, after `;`, its
/// published value where that differs.
macro_rules! settings {
    (
        $(#[doc = $about:literal])*
        pub struct $name:ident {
            $($(#[doc = $doc:literal])+ $field:ident: $type:ty = $default:expr $(; $published:expr)?,)*
        }
    ) => {
        $(#[doc = $about])*
        #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
        #[serde(default, deny_unknown_fields)]
        #[non_exhaustive]
        pub struct $name {
            $($(#[doc = $doc])+ pub $field: $type,)*
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $($field: $default,)* }
            }
        }

        impl $crate::MethodSettings for $name {
            const DESCRIPTIONS: &'static [(&'static str, &'static str)] =
                &[$((stringify!($field), concat!($($doc),+)),)*];

            fn published() -> Self {
                Self { $($($field: $published,)?)* ..Self::default() }
            }
        }
    };
}

pub(crate) use settings;
