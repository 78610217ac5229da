use geogrid::Legend;
use serde::Serialize;

use crate::{Accuracy, FaciesSummary, Figure, Figures};

/// Realizations whose channels hold together reach about 0.15, and broken ones begin at about 0.17.
const MOST_PLAN: f64 = 0.17;

/// Good realizations reach about 1.1, and blobs in place of channels begin at about 1.2.
const MOST_SHAPE: f64 = 1.15;

/// Good realizations stay above 0.75.
const LEAST_NOVELTY: f64 = 0.7;

/// A window that a small grid cuts short holds only a few bodies, which any good method repeats.
const LEAST_NOVELTY_IN_SHORT_WINDOWS: f64 = 0.5;

/// Something that is off, by the rules of thumb in `docs/validation.md`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// The figure that it concerns.
    pub figure: Figure,
    /// A plain sentence. It may hold the user's names for facies.
    pub sentence: String,
}

/// The figures of a summary that lie beyond their limits.
pub(crate) fn of_summary(summary: &Figures, conditioned: bool) -> Vec<Finding> {
    let finding = |(&figure, &value): (&Figure, &f64)| {
        let percent = 100.0 * value;
        let sentence = match figure {
            Figure::Mean if value > 0.2 => {
                format!("The mean is {value:.2} standard deviations away from the image's.")
            }
            Figure::Variance if !(0.75..=1.33).contains(&value) => {
                format!("The variance is {value:.2} times the image's.")
            }
            Figure::Quantiles if value > 0.2 => format!(
                "The histogram is not the image's: percentiles are off by {value:.2} standard deviations."
            ),
            Figure::Rough if !(0.8..=1.25).contains(&value) => {
                format!("The steps between neighbours are {value:.2} times the image's.")
            }
            Figure::Mph if value > 0.35 => format!(
                "Fine detail is not reproduced: {:.0}% of the small patterns would have to change.",
                percent / 2.0
            ),
            Figure::Mph4 if value > 0.6 => format!(
                "Larger shapes are not reproduced: {:.0}% of the wide patterns would have to change.",
                percent / 2.0
            ),
            Figure::Vario if value > 0.15 => {
                format!("The variograms miss the image's by {percent:.0}% of the sill on average.")
            }
            Figure::Conn if value > 0.2 => format!(
                "The chance that two cells of a facies are connected is off by {value:.2} on average."
            ),
            Figure::Bodies if value > 3.0 => {
                format!("Bodies are broken up: there are {value:.1} times as many as in the image.")
            }
            Figure::Bodies if value < 1.0 / 3.0 => format!(
                "Bodies are merged or missing: the image has {:.1} times as many.",
                1.0 / value
            ),
            Figure::Copy if value > 0.2 => {
                format!(
                    "The image is copied: {percent:.0}% of the mixed windows stand in it unchanged."
                )
            }
            Figure::Trend if value > 0.05 => format!(
                "The trend is not followed: local proportions are off by {value:.2} on average."
            ),
            // Data and trends narrow the spread by right.
            Figure::Spread if value < if conditioned { 0.1 } else { 0.7 } => format!(
                "The realizations are too alike: they differ {percent:.0}% as much as independent images."
            ),
            Figure::Honoured if value < 1.0 => format!(
                "Hard data are lost: the realizations keep {:.1}% of them.",
                (10.0 * percent).floor() / 10.0
            ),
            Figure::Plan if value > MOST_PLAN => format!(
                "Bodies are broken or merged in plan view: within a layer, the chance that two cells of a facies are connected is off by {value:.2} on average."
            ),
            _ => return None,
        };
        Some(Finding { figure, sentence })
    };
    summary.iter().filter_map(finding).collect()
}

/// Shapes that are not the image's, by `shape` without what it owes to the size of the grid.
pub(crate) fn of_shape(fair_shape: f64) -> Option<Finding> {
    let sentence = format!(
        "The image's shapes are not reproduced: windows lie {fair_shape:.2} times as far from their best matches as they do within the image."
    );
    (fair_shape > MOST_SHAPE).then_some(Finding { figure: Figure::Shape, sentence })
}

/// Pasting, which `copy` misses once a few cells of each window are changed.
pub(crate) fn of_novelty(novelty: f64, is_window_short: bool) -> Option<Finding> {
    let least = if is_window_short { LEAST_NOVELTY_IN_SHORT_WINDOWS } else { LEAST_NOVELTY };
    let sentence = format!(
        "Parts of the image are pasted: large windows differ from it only {:.0}% as much as its own parts differ from each other.",
        100.0 * novelty
    );
    (novelty < least).then_some(Finding { figure: Figure::Novelty, sentence })
}

/// The facies whose median proportion is far from its target, or less than half of it.
pub(crate) fn of_proportions(facies: &[FaciesSummary], legend: &Legend) -> Vec<Finding> {
    let finding = |facies: &FaciesSummary| {
        let found = facies.proportion.p50;
        let target = facies.target_proportion;
        ((found - target).abs() > 0.05 || found < target / 2.0).then(|| Finding {
            figure: Figure::Prop,
            sentence: format!(
                "Facies {} fills {:.1}% of the cells, where {:.1}% is expected.",
                legend.label(facies.code),
                100.0 * found,
                100.0 * target
            ),
        })
    };
    facies.iter().filter_map(finding).collect()
}

/// The facies that fall into far more bodies than the image's do, which the total may hide.
pub(crate) fn of_bodies(facies: &[FaciesSummary], legend: &Legend) -> Vec<Finding> {
    let finding = |facies: &FaciesSummary| {
        let label = legend.label(facies.code);
        let ratio = facies.bodies_per_cell.p50 / facies.image_bodies_per_cell;
        let sentence = format!(
            "Facies {label} is broken up: it has {ratio:.1} times as many bodies as in the image."
        );
        (ratio > 5.0 && ratio.is_finite()).then_some(Finding { figure: Figure::Bodies, sentence })
    };
    facies.iter().filter_map(finding).collect()
}

/// Probabilities that are off the accuracy plot's diagonal, or worse than no model at all.
pub(crate) fn of_accuracy(
    accuracy: &Accuracy,
    against: &str,
    realizations: usize,
    facies: &[FaciesSummary],
) -> Vec<Finding> {
    let mut sentences = Vec::new();
    // Few realizations or few data stray from the diagonal by chance.
    let cell_noise = 1.0 / (accuracy.count as f64).sqrt();
    let error = accuracy.calibration_error;
    if error > 0.03 + 0.4 / (realizations as f64).sqrt() + cell_noise {
        sentences.push(format!(
            "Against {against}, the probabilities are off by {error:.2} on average: do not take them at face value."
        ));
    }
    let marginal = accuracy.facies.iter().zip(facies).map(|(scored, facies)| {
        scored.found * (1.0 - scored.found) + (scored.found - facies.target_proportion).powi(2)
    });
    let brier = accuracy.fair_brier;
    let marginal = marginal.sum::<f64>();
    if realizations > 1 && brier > 1.1 * marginal + cell_noise {
        sentences.push(format!(
            "Against {against}, the realizations foretell less than the proportions alone: a Brier score of {brier:.2} against {marginal:.2}."
        ));
    }
    sentences.into_iter().map(|sentence| Finding { figure: Figure::Brier, sentence }).collect()
}
