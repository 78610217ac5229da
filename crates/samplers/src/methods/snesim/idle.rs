//! Which settings cannot act.

use super::Model;
use crate::engine::zones::Zone;
use crate::idle::{NO_DATA, NO_ROOM, Rule, lacks_data, of_local_rule};
use crate::{Conditions, Fluctuation, Idle};

pub(super) fn settings(model: &Model, conditions: Option<&Conditions>) -> Vec<Idle> {
    let settings = &model.settings;
    let has = |holds: fn(&Conditions) -> bool| conditions.is_some_and(holds);
    let lacks_soft = has(|given| given.soft.is_none());
    let lacks_targets = has(|given| {
        given.proportions.is_none()
            && given.regions.is_none()
            && given.trend.is_none()
            && given.soft.is_none()
    });
    let is_held = match conditions.and_then(|given| given.fluctuation) {
        Some(asked) => asked == Fluctuation::None,
        None => !settings.fluctuates || model.variability.is_none(),
    };
    let is_blind = || {
        let finest = model.steps(0).pop();
        finest.is_some_and(|step| {
            model.template(step, Zone::PLAIN).is_ok_and(|points| points.is_empty())
        })
    };
    let multiplies = settings.local_rule.multiplies();
    let by_soft = "does nothing without soft data";
    let beside_following = "does nothing beside `follow_soft`";
    let rules: [Rule; _] = [
        (Some(model.spacings.len()) < settings.grids, &["grids"], NO_ROOM),
        (
            model.spacings.len() == 1,
            &["pattern_share", "relocate_data", "refine_by_axis"],
            "does nothing on a single grid",
        ),
        (
            settings.max_data >= Some(settings.points),
            &["max_data"],
            "does nothing unless it is below `points`",
        ),
        (settings.radii.is_empty(), &["node_lengths"], "does nothing without `radii`"),
        (
            !settings.radii.is_empty() && is_blind(),
            &["radii"],
            "leaves no node in the template, so the realizations are noise",
        ),
        (
            settings.servosystem == 0.0,
            &["servosystem_on_odds", "bins"],
            "does nothing if `servosystem` is 0",
        ),
        (settings.follows_soft(), &["image_tau"], beside_following),
        (settings.follows_soft() && !multiplies, &["tau"], beside_following),
        (lacks_soft, &["follow_soft", "image_tau"], by_soft),
        (lacks_soft && !multiplies, &["tau"], by_soft),
        (lacks_targets && is_held, &["target_weight"], "does nothing without target proportions"),
        (lacks_data(conditions), &["relocate_data"], NO_DATA),
    ];
    Idle::by(rules.into_iter().chain(of_local_rule(settings.local_rule, conditions)))
}
