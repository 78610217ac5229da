use geogrid::{Code, Datum, FaciesGrid, HardData};
use mpstats::Ellipsoid;
use serde::Serialize;

use super::description::Totals;
use super::tally::Tally;
use super::validator::Inputs;
use crate::figures::{finite, mean, summarize};
use crate::maps::informed;
use crate::reproduction::indexed_by;
use crate::{
    Accuracy, Anodi, Band, Curve, Error, FaciesMaps, Figure, Figures, Finding, Ranking, Volume,
    findings,
};

/// The distance in cells within which a cell is near a datum.
const NEAR: f64 = 3.0;

/// How far a piece of the image's geology may stray from its proportions, in standard deviations.
const NATURAL_DEVIATIONS: f64 = 2.5;

/// What a [`Validator`](crate::Validator) found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Validation {
    /// The medians of the realizations' figures, and the figures of the ensemble as a whole.
    pub summary: Figures,
    /// What is off. Nothing is, if this is empty.
    pub findings: Vec<Finding>,
    /// Each realization's figures.
    pub realizations: Vec<Figures>,
    /// Each facies' share over the realizations, beside its range in nature.
    pub volumes: Vec<Volume>,
    /// The medians of the same figures for windows of the image that have the realizations' size. It is
    /// empty unless the image is clearly larger.
    pub windows: Figures,
    /// The cells that the first realization has.
    pub informed_cells: usize,
    /// Each facies' proportion and bodies.
    pub facies: Vec<FaciesSummary>,
    /// Every statistic that varies with lag, layer, bin or spacing.
    pub curves: Vec<Curve>,
    /// The accuracy against the truth, away from the hard data.
    pub accuracy: Option<Accuracy>,
    /// The accuracy against the held-out data.
    pub held_out: Option<Accuracy>,
    /// The distances within and between realizations, unless the grids are too small.
    pub anodi: Option<Anodi>,
    /// The probability, most-likely-facies and entropy maps. They are not serialized.
    #[serde(skip)]
    pub maps: FaciesMaps,
}

/// One facies in the image and in the realizations.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FaciesSummary {
    /// The facies.
    pub code: Code,
    /// Its proportion in the trend, or else the one that was given, or else the image's.
    pub target_proportion: f64,
    /// Its proportion in the realizations.
    pub proportion: Band,
    /// Its bodies per informed cell in the image.
    pub image_bodies_per_cell: f64,
    /// The same in the realizations.
    pub bodies_per_cell: Band,
    /// Its Γ in the image: the chance that two of its cells lie in one body.
    pub image_gamma: f64,
    /// The same in the realizations.
    pub gamma: Band,
}

impl Validation {
    /// Ranks the realizations by one of their figures.
    pub fn ranking(&self, figure: Figure) -> Result<Ranking, Error> {
        Ranking::by_figure(&self.realizations, figure)
    }

    pub(super) fn new(inputs: Inputs<'_>, tally: Tally) -> Result<Self, Error> {
        let legend = inputs.image.legend();
        let mut summary = summarize(&tally.figures);
        let independent = 1.0 - tally.image.proportions.iter().map(|p| p * p).sum::<f64>();
        let spread = mean(tally.disagreements.iter().copied()) / independent;
        summary.extend(finite([(Figure::Spread, spread)]));
        let mut accuracy = None;
        if let Some(truth) = inputs.truth {
            let truth = indexed_by(legend, truth)?;
            accuracy = against_truth(&tally.maps, &truth, inputs.hard, &mut summary)?;
        }
        let held_out = inputs.held_out.map(|data| tally.maps.accuracy_at(data)).transpose()?;

        let facies: Vec<_> = legend.codes().iter().enumerate().map(|f| sum_up(&tally, f)).collect();
        let (of_windows, window_totals) = tally.of_windows(inputs.image)?;
        let windows = summarize(&of_windows);
        let wells: Vec<_> =
            inputs.hard.iter().flat_map(|hard| hard.data()).map(|datum| datum.cell).collect();
        let shares =
            |facies: usize| tally.totals.iter().map(|totals| totals.proportions[facies]).collect();
        let shares: Vec<_> = (0..facies.len()).map(shares).collect();
        let volumes = tally.outline.volumes_of_facies(inputs.image, &shares, &wells)?;

        let count = tally.figures.len();
        let deviations = match inputs {
            _ if inputs.trend.is_some() || inputs.proportions.is_some() => 0.0,
            // Wells move all realizations alike.
            _ if !wells.is_empty() => NATURAL_DEVIATIONS,
            _ => NATURAL_DEVIATIONS / (count as f64).sqrt(),
        };
        let mut findings = findings::of_proportions(&facies, &volumes, deviations, legend);
        if let Some(volume) = findings::leading(&volumes) {
            summary.extend(finite([(Figure::Width, volume.width)]));
            let what =
                format!("the proportion of facies {}", legend.label(volume.code.unwrap_or(0)));
            // A trend claims to know where the facies lie, and so how much there is.
            findings.extend(
                findings::of_width(volume, &what, count).filter(|_| inputs.trend.is_none()),
            );
        }
        let conditioned = inputs.hard.is_some() || inputs.trend.is_some();
        let usual = findings::usual_figures(&windows, &volumes, None);
        findings.extend(findings::beside_windows(&summary, &usual, conditioned));
        findings.extend(tally.shapes.findings());
        if findings.iter().all(|finding| finding.figure != Figure::Bodies) {
            let bodies = |facies: usize| {
                Band::of(window_totals.iter().map(|all| all.bodies_per_cell[facies])).p90
            };
            let in_windows: Vec<_> = (0..facies.len()).map(bodies).collect();
            findings.extend(findings::of_bodies(&facies, &in_windows, legend));
        }
        for (scored, against) in [(&accuracy, "the truth"), (&held_out, "the held-out data")] {
            if let Some(scored) = scored {
                findings.extend(findings::of_accuracy(
                    scored,
                    against,
                    tally.figures.len(),
                    &facies,
                ));
            }
        }
        Ok(Self {
            summary,
            findings,
            realizations: tally.figures,
            volumes,
            windows,
            informed_cells: tally.outline.informed_count(),
            facies,
            curves: tally.bundle.into_curves(),
            accuracy,
            held_out,
            anodi: tally.signatures.analyse()?,
            maps: tally.maps,
        })
    }
}

fn sum_up(tally: &Tally, (facies, &code): (usize, &Code)) -> FaciesSummary {
    let band = |of: fn(&Totals) -> &[f64]| Band::of(tally.totals.iter().map(|t| of(t)[facies]));
    FaciesSummary {
        code,
        target_proportion: tally.target_proportions[facies],
        proportion: band(|totals| &totals.proportions),
        image_bodies_per_cell: tally.image.bodies_per_cell[facies],
        bodies_per_cell: band(|totals| &totals.bodies_per_cell),
        image_gamma: tally.image.gamma[facies],
        gamma: band(|totals| &totals.gamma),
    }
}

/// Adds the Brier scores to the summary, and gives the accuracy in the cells without a datum.
fn against_truth(
    maps: &FaciesMaps,
    truth: &FaciesGrid,
    hard: Option<&HardData>,
    summary: &mut Figures,
) -> Result<Option<Accuracy>, Error> {
    let counts = truth.counts();
    let brier = |scored: &Accuracy| {
        let occurring = scored.facies.iter().zip(&counts).filter(|(_, count)| **count > 0);
        occurring.map(|(facies, _)| facies.brier).sum()
    };
    let everywhere = maps.score(informed(truth))?;
    summary.insert(Figure::Brier, brier(&everywhere));
    let Some(hard) = hard else { return Ok(Some(everywhere)) };

    let size = truth.size();
    let mut free = vec![true; size.cell_count()];
    let mut near = vec![false; size.cell_count()];
    let ball = Ellipsoid::along_axes([NEAR; 3])?.nearest(usize::MAX);
    for &Datum { cell, .. } in hard.data() {
        free[cell] = false;
        let position = size.position(cell);
        let around = ball.iter().filter_map(|&offset| size.shifted(position, offset));
        around.for_each(|neighbour| near[size.index(neighbour)] = true);
    }
    let unknown = || informed(truth).filter(|datum| free[datum.cell]);
    if let Ok(scored) = maps.score(unknown().filter(|datum| near[datum.cell])) {
        summary.insert(Figure::Near, brier(&scored));
    }
    Ok(maps.score(unknown()).ok())
}
