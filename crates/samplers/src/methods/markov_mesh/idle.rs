//! Which settings cannot act.

use super::simulation::{DENSE, attempts};
use super::{Settings, VariogramKind};
use crate::idle::{NO_DATA, lacks_data};
use crate::{Conditions, Idle};

pub(super) fn settings(settings: &Settings, conditions: Option<&Conditions>) -> Vec<Idle> {
    let has = |holds: fn(&Conditions) -> bool| conditions.is_some_and(holds);
    let is_update = has(|given| !given.initial.is_empty());
    let is_drawn_once = has(|given| {
        given.has_data() || given.soft.is_some() || attempts(given.geometry.size()) == 1
    });
    let is_dense = has(|given| {
        let cells = given.geometry.size().cell_count();
        given.hard.as_ref().is_some_and(|hard| hard.data().len() * DENSE > cells)
    });
    Idle::by([
        (is_dense, &["effort"][..], "does nothing where the data are dense"),
        (
            settings.variogram != VariogramKind::Spherical,
            &["azimuth"],
            "does nothing unless `variogram` is spherical",
        ),
        (is_update, &["padding", "tolerance", "effort"], "does nothing in an update"),
        (
            has(|given| given.initial.is_empty()),
            &["iterations", "fresh_start", "smallest_box", "largest_box", "both_ways"],
            "does nothing without `initial` grids to update",
        ),
        (
            lacks_data(conditions) && !is_update,
            &[
                "effort",
                "variogram",
                "ranges",
                "azimuth",
                "shells",
                "ahead",
                "behind",
                "neighbours",
            ],
            NO_DATA,
        ),
        (has(|given| given.soft.is_none()), &["soft_weight"], "does nothing without soft data"),
        (
            is_drawn_once,
            &["tolerance", "fluctuates"],
            "acts only on a grid of 4096 to 262144 cells without hard data or soft data",
        ),
    ])
}
