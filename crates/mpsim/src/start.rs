//! Which start a job's settings mean for MPS-GS.
//!
//! A job can tell a setting that was given from one left at its default, which `mps_gs::Settings`
//! cannot.

use samplers::Images;
use samplers::mps_gs::{Settings, Start};
use toml::Table;

use crate::{Error, Preset};

/// The settings of MPS-GS, with `given` laid over those of `preset`.
pub(crate) fn settings(
    preset: Preset,
    given: &Table,
    regions: &[Images],
) -> Result<Settings, Error> {
    let mut settings: Settings = preset.with(given)?;
    if implying_sequential(preset, given).is_some() {
        settings.start = Start::Sequential;
    }
    match settings.reason_against_patches(regions) {
        Some(reason) if given.contains_key("start") => {
            let origin = if preset == Preset::Published { ", as the preset has it" } else { "" };
            Err(Error::Job(format!(
                "start=patches cannot take {reason}{origin}: leave it out, or set start=sequential"
            )))
        }
        _ => Ok(settings),
    }
}

/// The setting in `given` that only a start on multiple grids has, unless a start is named too.
pub(crate) fn implying_sequential(preset: Preset, given: &Table) -> Option<&'static str> {
    let is_open = preset == Preset::Default && !given.contains_key("start");
    Settings::OF_GRIDS.iter().copied().find(|&name| is_open && given.contains_key(name))
}
