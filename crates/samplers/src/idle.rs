//! Settings that cannot act.

use std::fmt;

use crate::{Conditions, LocalRule};

pub(crate) const NO_DATA: &str = "does nothing without hard data";
pub(crate) const NO_ROOM: &str = "is more than the image has room for";

/// A setting that has no effect, or less than it says, beside the other settings or the conditions.
/// It displays as a sentence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Idle {
    /// Its name.
    pub setting: &'static str,
    /// What follows the name in a sentence that says why.
    pub reason: &'static str,
}

/// Whether some settings are idle, their names, and the reason.
pub(crate) type Rule = (bool, &'static [&'static str], &'static str);

impl Idle {
    /// The settings of the rules that hold, each with its first reason.
    pub(crate) fn by(rules: impl IntoIterator<Item = Rule>) -> Vec<Self> {
        let mut idle: Vec<Self> = Vec::new();
        for (_, settings, reason) in rules.into_iter().filter(|(holds, ..)| *holds) {
            for &setting in settings {
                if !idle.iter().any(|listed| listed.setting == setting) {
                    idle.push(Self { setting, reason });
                }
            }
        }
        idle
    }
}

impl fmt::Display for Idle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the setting `{}` {}", self.setting, self.reason)
    }
}

/// Whether the conditions are known, and give no cell data.
pub(crate) fn lacks_data(conditions: Option<&Conditions>) -> bool {
    conditions.is_some_and(|conditions| !conditions.has_data())
}

/// Whether they are known, and give no local proportions.
pub(crate) fn lacks_local(conditions: Option<&Conditions>) -> bool {
    conditions.is_some_and(|conditions| conditions.trend.is_none() && conditions.soft.is_none())
}

/// The rules of a method that has a `local_rule` and `bins`.
pub(crate) fn of_local_rule(rule: LocalRule, conditions: Option<&Conditions>) -> [Rule; 2] {
    [
        (
            rule != LocalRule::MultipleServosystem,
            &["bins"],
            "does nothing unless `local_rule` is multiple-servosystem",
        ),
        (
            lacks_local(conditions),
            &["local_rule", "bins", "tau"],
            "does nothing without a trend or soft data",
        ),
    ]
}
