use geogrid::FaciesGrid;
use mpstats::{Covariances, Indicators};
use ndarray::{ArrayView2, s};
use serde::{Deserialize, Serialize};

use crate::{Error, Estimator, Events, Pseudoinverse, Term};

/// The largest system that is assembled. Its eigenproblem takes some minutes and 4 GB.
pub const MAX_UNKNOWNS: usize = 10_000;

/// The normal equations for the weights of multiple-point events (Lyster, 2009, Eqs 3.10, 3.44).
///
/// The unknowns are each event's classes in turn, then each single point's facies (Eq 4.2).
#[derive(Clone, Debug)]
pub struct LinearSystem {
    facies_count: usize,
    event_count: usize,
    /// The events, the single points and, last, the outcomes.
    indicators: Vec<Indicators>,
    unknowns: usize,
    covariances: Covariances,
}

/// How well a [`LinearSystem`] was solved.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SolveReport {
    /// The order of the LHS.
    pub unknowns: usize,
    /// Its rank.
    pub rank: usize,
    /// The largest absolute entry of LHS · weights − RHS.
    pub residual: f64,
}

impl LinearSystem {
    /// Counts the covariances, all over one eroded window of `image`.
    pub fn assemble(image: &FaciesGrid, events: &Events) -> Result<Self, Error> {
        let facies_count = image.legend().facies_count();
        let window = events.window(image)?;
        let mut indicators = events.kept_classes(&window)?;
        let event_count = indicators.len();
        indicators.extend(events.singles(facies_count));
        let unknowns = indicators.iter().map(|event| event.classes.len()).sum();
        if unknowns > MAX_UNKNOWNS {
            return Err(Error::TooManyUnknowns(unknowns));
        }
        indicators.push(events.outcomes(&window)?);
        let covariances = Covariances::scan(&window, &indicators)?;
        Ok(Self { facies_count, event_count, indicators, unknowns, covariances })
    }

    /// The covariances between the indicators.
    pub fn lhs(&self) -> ArrayView2<'_, f64> {
        self.covariances.matrix.slice(s![..self.unknowns, ..self.unknowns])
    }

    /// The covariances between the indicators and the outcomes, a column for each outcome.
    pub fn rhs(&self) -> ArrayView2<'_, f64> {
        self.covariances.matrix.slice(s![..self.unknowns, self.unknowns..])
    }

    /// The weights of least norm (Eq 3.38).
    pub fn solve(&self) -> Result<(Estimator, SolveReport), Error> {
        let pseudoinverse = Pseudoinverse::new(self.lhs())?;
        let weights = pseudoinverse.solve(self.rhs())?;
        let misfit = self.lhs().dot(&weights) - self.rhs();
        let report = SolveReport {
            unknowns: self.unknowns,
            rank: pseudoinverse.rank(),
            residual: misfit.iter().fold(0.0, |largest, value| value.abs().max(largest)),
        };

        let frequencies = &self.covariances.frequencies;
        let (outcomes, data) = self.indicators.split_last().expect("the outcomes are always there");
        let mut rows = 0..0;
        let mut terms = data.iter().map(|event| {
            rows = rows.end..rows.end + event.classes.len();
            Term {
                points: event.points.clone(),
                classes: event.classes.clone(),
                frequencies: frequencies.slice(s![rows.clone()]).to_vec(),
                weights: weights.slice(s![rows.clone(), ..]).iter().copied().collect(),
            }
        });
        let estimator = Estimator::linear(
            self.facies_count,
            outcomes.classes.clone(),
            frequencies.slice(s![self.unknowns..]).to_vec(),
            terms.by_ref().take(self.event_count).collect(),
            terms.collect(),
        );
        Ok((estimator, report))
    }
}
