//! Whether truths fall inside their ensembles as often as they should: the accuracy and the precision
//! of Lyster (2009, §5.1.3), for any quantity.

use serde::Serialize;

use crate::figures::{mean, variance};

/// The bins of the rank histogram.
const BINS: usize = 10;

/// The share of the truths that P10 to P90 should hold.
const EXPECTED: f64 = 0.8;

/// The standard deviations by which that share may stray by chance.
const DEVIATIONS: f64 = 2.5;

/// How the truths of one quantity lie among their realizations.
///
/// ```
/// let realizations: Vec<_> = (1..=9).map(f64::from).collect();
/// let coverage = validate::Coverage::new("volume", [(4.5, &realizations[..]), (12.0, &realizations[..])]);
/// assert_eq!(coverage.covered, 0.5);
/// assert_eq!(coverage.ranks[9], 0.5);
/// ```
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Coverage {
    /// What was measured.
    pub quantity: String,
    /// The number of truths.
    pub truths: usize,
    /// The share of them within P10 to P90 of their realizations. 0.8 is right.
    pub covered: f64,
    /// The share in each tenth of the ranks, from the lowest. It should be flat.
    pub ranks: Vec<f64>,
    /// The root mean square error of the realizations' mean.
    pub error: f64,
    /// The error that the realizations' own spread foretells.
    pub stated_error: f64,
    /// The standard deviation of the truths, which is the error of a guess without any data.
    pub spread_of_truths: f64,
}

impl Coverage {
    /// From each truth with its realizations. One that is not finite is left out.
    ///
    /// A truth stands for all the ranks between its neighbours, so that 0.8 is right for any number of
    /// realizations, and with ties too.
    pub fn new<'a>(
        quantity: impl Into<String>,
        cases: impl IntoIterator<Item = (f64, &'a [f64])>,
    ) -> Self {
        let cases: Vec<_> = cases.into_iter().filter(|(truth, _)| truth.is_finite()).collect();
        let share_between = |low: f64, high: f64| {
            mean(cases.iter().map(|&(truth, drawn)| {
                let count = |holds: &dyn Fn(f64) -> bool| {
                    drawn.iter().filter(|&&one| holds(one)).count() as f64
                };
                let places = count(&|one| one.is_finite()) + 1.0;
                let [first, last] = [
                    count(&|one| one < truth) / places,
                    (count(&|one| one <= truth) + 1.0) / places,
                ];
                (last.min(high) - first.max(low)).max(0.0) / (last - first)
            }))
        };
        let edge = |bin: usize| bin as f64 / BINS as f64;
        let squared_error =
            |&(truth, drawn): &(f64, &[f64])| (mean(drawn.iter().copied()) - truth).powi(2);
        let stated =
            |(_, drawn): &(f64, &[f64])| variance(drawn) * (1.0 + 1.0 / drawn.len() as f64);
        Self {
            quantity: quantity.into(),
            truths: cases.len(),
            covered: share_between(edge(1), edge(BINS - 1)),
            ranks: (0..BINS).map(|bin| share_between(edge(bin), edge(bin + 1))).collect(),
            error: mean(cases.iter().map(squared_error)).sqrt(),
            stated_error: mean(cases.iter().map(stated)).sqrt(),
            spread_of_truths: variance(&cases.iter().map(|&(truth, _)| truth).collect::<Vec<_>>())
                .sqrt(),
        }
    }

    /// A sentence, if the coverage is off by more than chance explains among so many `independent` truths.
    pub fn finding(&self, independent: f64) -> Option<String> {
        let leeway = DEVIATIONS * (EXPECTED * (1.0 - EXPECTED) / independent).sqrt();
        let [below, above] = [self.ranks[0], self.ranks[BINS - 1]];
        let verdict = match self.covered - EXPECTED {
            excess if excess > leeway => "wider than they need be",
            excess if excess >= -leeway || excess.is_nan() => return None,
            _ if below > 4.0 * above => "too high",
            _ if above > 4.0 * below => "too low",
            _ => "too sure of themselves",
        };
        Some(format!(
            "P10 to P90 holds the true {} {:.0}% of the time, in place of 80%: the ensembles are {verdict}.",
            self.quantity,
            100.0 * self.covered
        ))
    }
}
