//! Which start a job's settings mean for MPS-GS.
//!
//! A job can tell a setting that was given from one left at its default, which `mps_gs::Settings`
//! cannot.

use samplers::mps_gs::Settings;
use toml::{Table, Value};

use super::{Method, Preset};

/// `given`, with the start that it implies spelt out.
pub(super) fn spelt_out(method: Method, preset: Preset, given: &Table) -> Table {
    let mut settings = given.clone();
    if method == Method::MpsGs && implying_sequential(preset, given).is_some() {
        settings.insert("start".into(), "sequential".into());
    }
    settings
}

/// Whether `given` asks for a start from patches, by name or by their settings.
pub(crate) fn asks_for_patches(given: &Table) -> bool {
    given.contains_key("patches") || given.get("start").is_some_and(is_patches)
}

pub(crate) fn is_patches(start: &Value) -> bool {
    start.as_str() == Some("patches")
}

/// The setting in `given` that only a start on multiple grids has, unless a start is named too.
pub(crate) fn implying_sequential(preset: Preset, given: &Table) -> Option<&'static str> {
    let is_open = preset == Preset::Default && !given.contains_key("start");
    Settings::OF_GRIDS.iter().copied().find(|&name| is_open && given.contains_key(name))
}
