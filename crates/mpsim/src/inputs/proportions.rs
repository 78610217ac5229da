//! Target proportions, as users give them.

use std::collections::BTreeMap;

use geogrid::{Legend, NEARLY_ONE};

use crate::{Error, Observer};

/// A target proportion for each facies, by its code or its name.
pub type Proportions = BTreeMap<String, f64>;

/// The proportions by facies index. A facies that is not named gets zero.
pub(crate) fn distribution(
    given: &Proportions,
    legend: &Legend,
    observer: &mut dyn Observer,
) -> Result<Option<Vec<f64>>, Error> {
    if given.is_empty() {
        return Ok(None);
    }
    let mut shares = vec![0.0; legend.facies_count()];
    for (facies, &share) in given {
        let index = legend.code_of(facies).and_then(|code| legend.index_of(code).ok()).ok_or_else(
            || {
                Error::Job(format!(
                    "a proportion is given for facies `{facies}`, but the training image has {:?}",
                    legend.codes()
                ))
            },
        )?;
        shares[usize::from(index)] = share;
    }
    let total: f64 = shares.iter().sum();
    if !(shares.iter().all(|share| (0.0..=1.0).contains(share))
        && (total - 1.0).abs() <= NEARLY_ONE)
    {
        return Err(Error::Job(format!(
            "proportions {shares:?} are no distribution: each must lie between 0 and 1, and they sum to {total:.4}, not 1"
        )));
    }
    if (total - 1.0).abs() > 1e-6 {
        observer.warning(&format!("the proportions sum to {total:.4}: rescaled to sum to 1"));
    }
    Ok(Some(shares.iter().map(|share| share / total).collect()))
}
