use geogrid::Legend;
use serde::Serialize;

use crate::figures::{finite, mean};
use crate::{Accuracy, FaciesSummary, Figure, Figures, Volume};

/// Realizations whose channels hold together reach about 0.15, and broken ones begin at about 0.17.
const MOST_PLAN: f64 = 0.17;

/// Good realizations reach about 1.1, and blobs in place of channels begin at about 1.2.
const MOST_SHAPE: f64 = 1.15;

/// Good realizations stay above 0.75.
const LEAST_NOVELTY: f64 = 0.7;

/// A window that a small grid cuts short holds only a few bodies, which any good method repeats.
const LEAST_NOVELTY_IN_SHORT_WINDOWS: f64 = 0.5;

/// The image's windows tell nature's width only roughly, and a few realizations their own still less.
const LEAST_WIDTH: f64 = 0.6;
const WIDTH_BY_CHANCE: f64 = 0.8;
const LEAST_REALIZATIONS_FOR_WIDTH: usize = 8;

/// Something that is off, by the rules of thumb in `docs/validation.md`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// The figure that it concerns.
    pub figure: Figure,
    /// A plain sentence. It may hold the user's names for facies.
    pub sentence: String,
}

/// The figures of a summary that lie beyond their limits, even once what the image's own `windows` of
/// that size would get is taken off.
pub(crate) fn beside_windows(
    summary: &Figures,
    windows: &Figures,
    conditioned: bool,
) -> Vec<Finding> {
    let fair = |(&figure, &value): (&Figure, &f64)| match windows.get(&figure) {
        Some(&usual) if figure.ideal() == 0.0 => (figure, value - usual),
        Some(&usual) if usual > 0.0 => (figure, value / usual),
        _ => (figure, value),
    };
    let still_off = of_summary(&summary.iter().map(fair).collect(), conditioned);
    let mut findings = of_summary(summary, conditioned);
    findings.retain(|finding| still_off.iter().any(|other| other.figure == finding.figure));
    findings
}

/// The figures of the image's `windows`. If it has no room for any, then what the natural range of the
/// `volumes` would add to them, given the `deviation` of a continuous image.
pub(crate) fn usual_figures(
    windows: &Figures,
    volumes: &[Volume],
    deviation: Option<f64>,
) -> Figures {
    /// The median distance of a normal number from its mean, in standard deviations.
    const MEDIAN_GAP: f64 = 0.67;
    let change_of_sill = |volume: &Volume| {
        let share = volume.windows.p50;
        MEDIAN_GAP * volume.deviation * (1.0 - 2.0 * share).abs() / (share * (1.0 - share))
    };
    match deviation {
        _ if !windows.is_empty() => windows.clone(),
        None => finite([(Figure::Vario, mean(volumes.iter().map(change_of_sill)))]),
        Some(deviation) => {
            let gap = MEDIAN_GAP * volumes[0].deviation / deviation;
            finite([(Figure::Mean, gap), (Figure::Quantiles, gap)])
        }
    }
}

/// The one of the `volumes` that varies most in nature.
pub(crate) fn leading(volumes: &[Volume]) -> Option<&Volume> {
    // Of two facies the rarer is the one of interest.
    let rank = |one: &Volume| {
        one.deviation * if one.code.is_some() { 1.0 - 0.01 * one.windows.p50 } else { 1.0 }
    };
    volumes.iter().filter(|one| one.deviation > 0.0).max_by(|a, b| rank(a).total_cmp(&rank(b)))
}

/// An ensemble of so many `realizations` whose `volume` of `what` varies far less than nature's.
pub(crate) fn of_width(volume: &Volume, what: &str, realizations: usize) -> Option<Finding> {
    let least = LEAST_WIDTH - WIDTH_BY_CHANCE / (realizations as f64).sqrt();
    let Volume { realizations: drawn, windows, width, .. } = volume;
    let [low, high, natural_low, natural_high] =
        [drawn.p10, drawn.p90, windows.p10, windows.p90].map(|value| value as f32);
    let sentence = format!(
        "The ensemble is narrower than nature: {what} varies {:.0}% as much as it should. P10 to P90 is {low:.3} to {high:.3}, and among windows of the image {natural_low:.3} to {natural_high:.3}. Forecasts from it will be too sure.",
        100.0 * width
    );
    (realizations >= LEAST_REALIZATIONS_FOR_WIDTH && *width < least)
        .then_some(Finding { figure: Figure::Width, sentence })
}

fn of_summary(summary: &Figures, conditioned: bool) -> Vec<Finding> {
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

/// The facies whose median proportion is far from its target, or less than half of it, beyond so many
/// standard `deviations` of its natural volume.
pub(crate) fn of_proportions(
    facies: &[FaciesSummary],
    volumes: &[Volume],
    deviations: f64,
    legend: &Legend,
) -> Vec<Finding> {
    let finding = |(facies, volume): (&FaciesSummary, &Volume)| {
        let natural = (deviations * volume.deviation).max(0.0);
        let found = facies.proportion.p50;
        let target = facies.target_proportion;
        let is_lost = found < target / 2.0 - natural || (found == 0.0 && volume.windows.p10 > 0.0);
        ((found - target).abs() > 0.05 + natural || is_lost).then(|| Finding {
            figure: Figure::Prop,
            sentence: format!(
                "Facies {} fills {:.1}% of the cells, where {:.1}% is expected.",
                legend.label(facies.code),
                100.0 * found,
                100.0 * target
            ),
        })
    };
    facies.iter().zip(volumes).filter_map(finding).collect()
}

/// The facies that fall into far more bodies than the image's do, and than those of its windows,
/// which have these `bodies_per_cell`. The total may hide that.
pub(crate) fn of_bodies(
    facies: &[FaciesSummary],
    bodies_per_cell: &[f64],
    legend: &Legend,
) -> Vec<Finding> {
    let finding = |(facies, in_windows): (&FaciesSummary, &f64)| {
        let label = legend.label(facies.code);
        let ratio = facies.bodies_per_cell.p50 / facies.image_bodies_per_cell.max(*in_windows);
        let sentence = format!(
            "Facies {label} is broken up: it has {ratio:.1} times as many bodies as in the image."
        );
        (ratio > 5.0 && ratio.is_finite()).then_some(Finding { figure: Figure::Bodies, sentence })
    };
    facies.iter().zip(bodies_per_cell).filter_map(finding).collect()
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
