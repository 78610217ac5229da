use mpstats::Offset;
use serde::{Deserialize, Serialize};

/// The weights of one event's classes. A class that is not listed has weight zero.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Term {
    /// The event's points, in cells.
    pub points: Vec<Offset>,
    /// The classes that have weights, in ascending order.
    pub classes: Vec<u32>,
    /// Each class's frequency in the training image.
    pub frequencies: Vec<f64>,
    /// For each class in turn, a weight per outcome.
    pub weights: Vec<f64>,
}

/// A score for each outcome at a cell: a base, plus a weight for the class of each event around it
/// (Lyster, 2009, Eq 4.8).
///
/// The scores of a linear estimator are probabilities, though they may leave [0, 1]. Those of a
/// softmax are logarithms of probabilities, up to a constant.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Estimator {
    /// The number of facies, K.
    pub facies_count: usize,
    /// The classes of the central event that are estimated: for a single cell, the facies.
    pub outcomes: Vec<u32>,
    /// Each outcome's frequency in the training image.
    pub frequencies: Vec<f64>,
    /// Each outcome's score when no indicator is 1 (Eq 4.7).
    pub base: Vec<f64>,
    /// The multiple-point events.
    pub events: Vec<Term>,
    /// The single-point indicators (§4.1.1), each at a point of an event.
    pub singles: Vec<Term>,
}

impl Estimator {
    /// A linear estimator from its weights. Its base probabilities follow from them by Eq 4.7.
    pub fn linear(
        facies_count: usize,
        outcomes: Vec<u32>,
        frequencies: Vec<f64>,
        events: Vec<Term>,
        singles: Vec<Term>,
    ) -> Self {
        let mut base = frequencies.clone();
        for term in events.iter().chain(&singles) {
            for (weights, frequency) in
                term.weights.chunks(base.len().max(1)).zip(&term.frequencies)
            {
                base.iter_mut().zip(weights).for_each(|(base, weight)| *base -= weight * frequency);
            }
        }
        Self { facies_count, outcomes, frequencies, base, events, singles }
    }

    /// Each outcome's score, given the facies at each offset from the centre.
    pub fn scores(&self, facies_at: impl Fn(Offset) -> u8) -> Vec<f64> {
        let mut scores = self.base.clone();
        for term in self.events.iter().chain(&self.singles) {
            let digits = term.points.iter().rev().map(|&point| u32::from(facies_at(point)));
            let class = digits.fold(0, |class, digit| class * self.facies_count as u32 + digit);
            if let Ok(row) = term.classes.binary_search(&class) {
                let weights = &term.weights[row * scores.len()..];
                scores.iter_mut().zip(weights).for_each(|(score, weight)| *score += weight);
            }
        }
        scores
    }
}
