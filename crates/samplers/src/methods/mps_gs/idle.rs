//! Which settings cannot act.

use super::{EstimatorKind, Model, Start};
use crate::idle::{NO_DATA, NO_ROOM, Rule, lacks_data, of_local_rule};
use crate::{Conditions, Idle};

/// What acts only in a Gibbs loop.
const OF_LOOPS: &[&str] = &[
    "estimator",
    "events",
    "points",
    "template",
    "reach",
    "offsets",
    "pattern",
    "single_points",
    "min_frequency",
    "ridge",
    "local_rule",
    "tau",
    "noise_reduction",
    "connectivity",
    "temperature",
    "speckled",
    "path",
    "edges",
];

pub(super) fn settings(model: &Model, conditions: Option<&Conditions>) -> Vec<Idle> {
    let settings = &model.settings;
    let is_linear = settings.estimator == EstimatorKind::Linear;
    let has_loops = settings.start != Start::Patches || settings.thawed_loops > 0;
    let fewest_events = model.statistics().map(|grid| grid.estimator.events.len()).min();
    let start_grids = model.start.as_ref().map(|start| start.spacings().count());
    let has = |holds: fn(&Conditions) -> bool| conditions.is_some_and(holds);
    let is_cleaning = has(|given| !given.initial.is_empty() && given.update_region.is_none());
    let is_warped = has(|given| given.rotation.is_some() || !given.affinity.is_empty());
    let in_warped = "does nothing in turned or stretched cells, which the Gibbs loop leaves alone";
    let rules: [Rule; _] = [
        (!has_loops, OF_LOOPS, "does nothing after patches if `thawed_loops` is 0"),
        (start_grids.is_some_and(|count| Some(count) < settings.grids), &["grids"], NO_ROOM),
        (!is_linear, &["min_frequency"], "does nothing unless `estimator` is linear"),
        (is_linear, &["ridge", "temperature"], "does nothing unless `estimator` is softmax"),
        (settings.thawed_loops == 0, &["temperature"], "does nothing if `thawed_loops` is 0"),
        (settings.start != Start::Patches, &["speckled"], "does nothing unless `start` is patches"),
        (
            settings.speckled == Some(true),
            &["temperature"],
            "does nothing if the image is `speckled`",
        ),
        (
            settings.max_loops < 3,
            &["min_changes", "stopping_number"],
            "does nothing unless `max_loops` is 3 or more",
        ),
        (
            settings.start != Start::Sequential,
            &["gibbs_grids"],
            "does nothing unless `start` is sequential",
        ),
        (
            !settings.offsets.is_empty(),
            &["events", "points", "template", "reach"],
            "does nothing beside `offsets`",
        ),
        (
            fewest_events < settings.events,
            &["events"],
            "is more than `reach` and the image have room for",
        ),
        (
            !settings.local_rule.multiplies(),
            &["tau"],
            "does nothing unless `local_rule` is multiplicative or permanence-of-ratios",
        ),
        (has(|given| !given.has_hard_data()), &["path"], NO_DATA),
        (lacks_data(conditions), &["patches.data_weight"], NO_DATA),
        (
            is_cleaning,
            &["start", "patches", "grids", "gibbs_grids"],
            "does nothing to initial grids without an update region",
        ),
        (is_warped, OF_LOOPS, in_warped),
        (is_warped, &["thawed_loops"], in_warped),
    ];
    Idle::by(rules.into_iter().chain(of_local_rule(settings.local_rule, conditions)))
}
