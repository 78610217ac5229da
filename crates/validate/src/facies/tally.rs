use geogrid::{FaciesGrid, Geometry, HardData, MISSING, Size};
use mpstats::Histogram;

use super::description::{Description, SPACINGS, Totals};
use super::local_trend::{binned_lines, expected_layers, score_trend, vertical_lines};
use super::validator::Inputs;
use crate::accuracy::distance_from_diagonal;
use crate::anodi::Signatures;
use crate::curves::{Bundle, Line, shared_size};
use crate::error::check_size;
use crate::figures::{finite, gaps, mean};
use crate::reproduction::largest_gap;
use crate::shapes::ShapeTally;
use crate::verbatim::KnownWindows;
use crate::wells::layer_counts;
use crate::windows::Outline;
use crate::{Error, FaciesMaps, Figure, Figures, Statistic};

/// What is kept of the image, and of the realizations so far.
pub(super) struct Tally {
    size: Size,
    histograms: Vec<Option<Histogram>>,
    windows: Option<KnownWindows>,
    previous: Vec<u8>,
    pub image: Totals,
    pub target_proportions: Vec<f64>,
    pub totals: Vec<Totals>,
    pub figures: Vec<Figures>,
    /// The share of the cells in which each realization differs from the one before.
    pub disagreements: Vec<f64>,
    pub shapes: ShapeTally,
    pub bundle: Bundle,
    pub signatures: Signatures,
    pub maps: FaciesMaps,
    pub outline: Outline,
}

impl Tally {
    /// Describes the image for realizations like `first`, which is not yet counted.
    pub fn new(
        Inputs { image, trend, proportions, .. }: Inputs<'_>,
        first: &FaciesGrid,
    ) -> Result<Self, Error> {
        let shared = shared_size(image.size(), first.size());
        let (description, windows) =
            rayon::join(|| Description::new(image, shared), || KnownWindows::new(image, shared));
        let Description { totals, histograms, mut lines } = description?;
        let scored = trend.map(|trend| score_trend(trend, first)).transpose()?;
        let layers = expected_layers(image, trend, first);
        lines.extend(vertical_lines(image, &layers));
        lines.extend(binned_lines(image, scored.as_ref(), |bin| bin.forecast));
        lines.push(difference_line(vec![0.0; SPACINGS.len()]));

        let mut target_proportions = proportions.unwrap_or(&totals.proportions).to_vec();
        if let Some(scored) = scored {
            for (facies, target) in target_proportions.iter_mut().enumerate() {
                *target =
                    layers.iter().map(|layer| layer[facies]).sum::<f64>() / scored.count as f64;
            }
        }
        Ok(Self {
            size: first.size(),
            signatures: Signatures::new(&histograms),
            histograms,
            windows,
            shapes: ShapeTally::new(image, first.size())?,
            previous: Vec::new(),
            image: totals,
            target_proportions,
            totals: Vec::new(),
            figures: Vec::new(),
            disagreements: Vec::new(),
            bundle: Bundle::new(lines),
            outline: Outline::of(first.into()),
            maps: FaciesMaps::new(*first.geometry(), image.legend().clone()),
        })
    }

    /// `grid` must have the image's facies indices.
    pub fn add(&mut self, inputs: Inputs<'_>, grid: &FaciesGrid) -> Result<(), Error> {
        check_size("a realization", grid.size(), self.size)?;
        let shared = shared_size(inputs.image.size(), self.size);
        let (description, (copied, scored, layers)) = rayon::join(
            || Description::new(grid, shared),
            || {
                let copied = self.windows.as_ref().map_or(f64::NAN, |known| known.share_of(grid));
                (copied, inputs.trend.map(|trend| score_trend(trend, grid)), layer_counts(grid))
            },
        );
        let description = description?;
        let scored = scored.transpose()?;
        let (mut figures, differences) = self.compare(&description)?;
        let Description { totals, histograms, mut lines } = description;
        let bins = scored.iter().flat_map(|scored| &scored.facies).flat_map(|facies| &facies.plot);
        figures.extend(finite([
            (Figure::Copy, copied),
            (Figure::Trend, distance_from_diagonal(bins)),
            (Figure::Honoured, inputs.hard.map_or(f64::NAN, |hard| honoured(hard, grid))),
        ]));
        lines.extend(vertical_lines(grid, &layers));
        lines.extend(binned_lines(grid, scored.as_ref(), |bin| bin.observed));
        lines.push(difference_line(differences));

        self.maps.add(grid)?;
        figures.extend(self.shapes.add(grid)?);
        self.figures.push(figures);
        self.totals.push(totals);
        self.bundle.add(&lines);
        self.signatures.add(&histograms);
        self.disagreements.push(disagreement(&self.previous, grid.cells()));
        grid.cells().clone_into(&mut self.previous);
        Ok(())
    }

    /// The figures that compare a grid with the image, and the difference of each histogram.
    fn compare(&self, description: &Description) -> Result<(Figures, Vec<f64>), Error> {
        let Description { totals, histograms, lines } = description;
        let differences = self.histograms.iter().zip(histograms).map(|pair| match pair {
            (Some(expected), Some(found)) => expected.difference(found),
            _ => Ok(f64::NAN),
        });
        let differences = differences.collect::<Result<Vec<_>, _>>()?;
        let bodies = |totals: &Totals| totals.bodies_per_cell.iter().sum::<f64>();
        let figures = finite([
            (Figure::Prop, largest_gap(&self.image.proportions, &totals.proportions)),
            (Figure::Mph, differences[0]),
            (Figure::Mph4, differences[2]),
            (Figure::Vario, self.variogram_error(lines)),
            (Figure::Conn, self.connectivity_error(lines)),
            (Figure::Bodies, bodies(totals) / bodies(&self.image)),
        ]);
        Ok((figures, differences))
    }

    /// The same figures for some windows of the `image`, as if they were realizations, and their totals.
    pub fn of_windows(&self, image: &FaciesGrid) -> Result<(Vec<Figures>, Vec<Totals>), Error> {
        let describe = |cells: Vec<u8>| {
            let window = FaciesGrid::new(Geometry::unit(self.size), image.legend().clone(), cells)?;
            let description = Description::new(&window, self.size)?;
            let mut figures = self.compare(&description)?.0;
            figures.extend(self.shapes.plan(&window)?);
            Ok((figures, description.totals))
        };
        let windows = self.outline.windows(image.size(), image.cells(), MISSING).into_iter();
        windows
            .filter(|cells| cells.iter().any(|&facies| facies != MISSING))
            .map(describe)
            .collect()
    }

    /// Each line of a statistic with the image's, and the image's proportion of its facies.
    fn compared<'a>(
        &'a self,
        statistic: Statistic,
        lines: &'a [Line],
    ) -> impl Iterator<Item = ((&'a Line, &'a Line), &'a f64)> {
        let matched = self.bundle.matched(statistic, lines);
        matched.zip(self.image.proportions.iter().cycle()).filter(|(_, share)| **share > 0.0)
    }

    fn variogram_error(&self, lines: &[Line]) -> f64 {
        mean(self.compared(Statistic::Variogram, lines).flat_map(|((expected, found), share)| {
            gaps(&expected.y, &found.y).map(move |gap| gap / (share * (1.0 - share)))
        }))
    }

    fn connectivity_error(&self, lines: &[Line]) -> f64 {
        // A facies without a pair at some lag connects nothing there.
        let chance = |value: &f64| if value.is_nan() { 0.0 } else { *value };
        mean(self.compared(Statistic::Connectivity, lines).flat_map(|((expected, found), _)| {
            expected.y.iter().zip(&found.y).map(move |(a, b)| (chance(a) - chance(b)).abs())
        }))
    }
}

fn difference_line(differences: Vec<f64>) -> Line {
    Line::new(Statistic::HistogramDifference, &[], None, differences)
        .over(SPACINGS.map(|spacing| spacing as f64))
}

fn honoured(hard: &HardData, grid: &FaciesGrid) -> f64 {
    let pairs = hard.data().iter().map(|datum| (grid.cells()[datum.cell], datum.facies));
    mean(pairs.filter(|&(found, _)| found != MISSING).map(|(found, given)| (found == given).into()))
}

/// NaN if no cell is informed in both.
fn disagreement(first: &[u8], second: &[u8]) -> f64 {
    let mut informed = 0_u32;
    let mut unlike = 0_u32;
    for (&a, &b) in first.iter().zip(second) {
        let both = (a != MISSING) & (b != MISSING);
        informed += u32::from(both);
        unlike += u32::from(both & (a != b));
    }
    f64::from(unlike) / f64::from(informed)
}
