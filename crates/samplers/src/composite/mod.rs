//! Models that are made of other models.

pub mod nested;
pub mod properties;
pub mod scenarios;

use geogrid::Grid;

use crate::{Error, Simulation, Variable};

/// A prepared stage or scenario.
type Part<'a> = Box<dyn Simulation<Grid> + 'a>;

/// The variables of the first of the `parts`, if all have the same.
fn shared_variables(
    mut of_each: impl Iterator<Item = Vec<Variable>>,
    parts: &str,
) -> Result<Vec<Variable>, Error> {
    let outline = |variables: &[Variable]| -> Vec<_> {
        let codes = |one: &Variable| one.legend.as_ref().map(|legend| legend.codes().to_vec());
        variables.iter().map(|one| (one.name.clone(), codes(one))).collect()
    };
    let first = of_each.next().unwrap_or_default();
    if of_each.any(|other| outline(&other) != outline(&first)) {
        return Err(Error::Input(format!(
            "all {parts} must have the same variables, and the same facies codes"
        )));
    }
    Ok(first)
}

/// Each of the `messages` once, in their order.
fn gathered(messages: impl Iterator<Item = String>) -> Vec<String> {
    let mut distinct = Vec::new();
    for message in messages {
        if !distinct.contains(&message) {
            distinct.push(message);
        }
    }
    distinct
}
