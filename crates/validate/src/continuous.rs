//! The check of an ensemble of continuous realizations.

use geogrid::{CellValue, FaciesGrid, Geometry, Legend, MISSING, Size, ValueGrid};
use mpstats::Variogram;
use rayon::prelude::*;
use serde::Serialize;

use crate::curves::{Bundle, Line, shared_size};
use crate::error::check_size;
use crate::facies::connectivity_lines;
use crate::figures::{finite, gaps, mean, quantile, sorted, summarize};
use crate::shapes::ShapeTally;
use crate::windows::Outline;
use crate::{
    Axis, Band, Curve, Error, Figure, Figures, Finding, Ranking, Statistic, Volume, findings,
};

const HISTOGRAM_BINS: usize = 30;

/// A datum is kept if it is met to this share of the image's standard deviation or to six digits,
/// which allows for values that were rounded in a file.
const DATUM_TOLERANCE: f64 = 1e-3;

/// Checks realizations of a continuous property against an image, as they stream by.
///
/// The realizations must share one size, which may differ from the image's. A value that is not
/// finite counts as missing.
///
/// ```
/// use geogrid::{Geometry, Size, ValueGrid};
/// use validate::{Figure, ValueValidator};
///
/// let row = |values: [f64; 4]| ValueGrid::new(Geometry::unit(Size::new(4, 1, 1)?), values.into());
/// let image = row([1.0, 3.0, 1.0, 3.0])?;
/// let mut validator = ValueValidator::new(&image, &[]);
/// validator.add(&row([0.0, 4.0, 0.0, 4.0])?)?;
/// assert_eq!(validator.finish()?.summary[&Figure::Variance], 4.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct ValueValidator<'a> {
    image: &'a ValueGrid,
    hard: &'a [CellValue],
    /// Begun by the first realization, whose size sets the lags.
    tally: Option<Tally>,
}

/// The mean and the variance of a grid's values.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Moments<T> {
    /// The mean.
    pub mean: T,
    /// The mean squared deviation from it.
    pub variance: T,
}

/// What a [`ValueValidator`] found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ValueValidation {
    /// The medians of the realizations' figures, and the figures of the ensemble as a whole.
    pub summary: Figures,
    /// What is off. Nothing is, if this is empty.
    pub findings: Vec<Finding>,
    /// Each realization's figures.
    pub realizations: Vec<Figures>,
    /// The mean over the realizations, beside its range in nature.
    pub volumes: Vec<Volume>,
    /// The medians of the same figures for windows of the image that have the realizations' size. It is
    /// empty unless the image is clearly larger.
    pub windows: Figures,
    /// The cells that the first realization has.
    pub informed_cells: usize,
    /// The image's moments.
    pub image: Moments<f64>,
    /// The realizations' moments.
    pub moments: Moments<Band>,
    /// The quantiles, the histogram, the variograms, and the connectivity of the image's three
    /// classes of equal count.
    pub curves: Vec<Curve>,
    /// Each cell's moments over the realizations. They are not serialized.
    #[serde(skip)]
    pub maps: Moments<ValueGrid>,
}

impl ValueValidation {
    /// Ranks the realizations by one of their figures.
    pub fn ranking(&self, figure: Figure) -> Result<Ranking, Error> {
        Ranking::by_figure(&self.realizations, figure)
    }
}

struct Tally {
    geometry: Geometry,
    image: Moments<f64>,
    /// The image's lowest and highest value, between which the histogram's bins lie.
    range: [f64; 2],
    /// The image's terciles, at which grids are cut into classes to compare their shapes.
    terciles: [f64; 2],
    /// The image, cut so.
    classes: FaciesGrid,
    steps: f64,
    shapes: ShapeTally,
    bundle: Bundle,
    figures: Vec<Figures>,
    moments: Vec<Moments<f64>>,
    cells: Vec<Running>,
    outline: Outline,
}

/// Moments that are updated value by value (Welford, 1962).
#[derive(Clone, Copy, Default)]
struct Running {
    count: f64,
    mean: f64,
    squares: f64,
}

impl Running {
    fn add(&mut self, value: f64) {
        if value.is_finite() {
            let surprise = value - self.mean;
            self.count += 1.0;
            self.mean += surprise / self.count;
            self.squares += surprise * (value - self.mean);
        }
    }
}

impl<'a> ValueValidator<'a> {
    /// A check against the image and the hard data, of which there may be none.
    pub fn new(image: &'a ValueGrid, hard: &'a [CellValue]) -> Self {
        Self { image, hard, tally: None }
    }

    /// Counts a realization. One that is refused leaves no trace.
    pub fn add(&mut self, realization: &ValueGrid) -> Result<(), Error> {
        let values = sorted(realization.values().iter().copied());
        if values.is_empty() {
            return Err(Error::Nothing("informed cells in a realization"));
        }
        let tally = match self.tally {
            Some(ref mut tally) => tally,
            None => self.tally.insert(self.begin(realization)?),
        };
        check_size("a realization", realization.size(), tally.geometry.size())?;
        let Compared { mut figures, lines, cut } = tally.compare(realization, &values)?;
        let deviation = tally.image.variance.sqrt();
        let kept = |&(cell, given): &CellValue| {
            let miss = (realization.values()[cell] - given).abs();
            let tolerance = (DATUM_TOLERANCE * deviation).max(1e-5 * given.abs());
            miss.is_finite().then(|| f64::from(miss <= tolerance))
        };
        figures.extend(finite([(Figure::Honoured, mean(self.hard.iter().filter_map(kept)))]));
        figures.extend(tally.shapes.add(&cut)?);
        tally.figures.push(figures);
        tally.moments.push(moments(&values));
        tally.bundle.add(&lines);
        tally.cells.iter_mut().zip(realization.values()).for_each(|(cell, &value)| cell.add(value));
        Ok(())
    }

    /// Sums up the realizations, of which there must be at least one.
    pub fn finish(self) -> Result<ValueValidation, Error> {
        let tally = self.tally.ok_or(Error::Nothing("realizations"))?;
        let mut summary = summarize(&tally.figures);
        let scatter = mean(
            tally
                .cells
                .iter()
                .filter(|cell| cell.count > 1.0)
                .map(|cell| cell.squares / (cell.count - 1.0)),
        );
        summary.extend(finite([(Figure::Spread, scatter / tally.image.variance)]));
        let map = |value: fn(&Running) -> f64| {
            let of_cell = |cell: &Running| if cell.count > 0.0 { value(cell) } else { f64::NAN };
            ValueGrid::new(tally.geometry, tally.cells.iter().map(of_cell).collect())
        };
        let maps = Moments {
            mean: map(|cell| cell.mean)?,
            variance: map(|cell| cell.squares / cell.count)?,
        };
        let windows = tally.of_windows(self.image)?;
        let wells: Vec<_> = self.hard.iter().map(|&(cell, _)| cell).collect();
        let means = tally.moments.iter().map(|moments| moments.mean).collect();
        let volumes = tally.outline.volume_of_values(self.image, means, &wells)?;
        summary.extend(finite([(Figure::Width, volumes[0].width)]));
        let mut findings =
            Vec::from_iter(findings::of_width(&volumes[0], "the mean", tally.figures.len()));
        let usual = findings::usual_figures(&windows, &volumes, Some(tally.image.variance.sqrt()));
        findings.extend(findings::beside_windows(&summary, &usual, !self.hard.is_empty()));
        // Rough values cut into classes have more patterns than any grid can show twice.
        findings.retain(|finding| ![Figure::Mph, Figure::Mph4].contains(&finding.figure));
        findings.extend(tally.shapes.findings());
        Ok(ValueValidation {
            findings,
            summary,
            realizations: tally.figures,
            volumes,
            windows,
            informed_cells: tally.outline.informed_count(),
            image: tally.image,
            moments: Moments {
                mean: Band::of(tally.moments.iter().map(|moments| moments.mean)),
                variance: Band::of(tally.moments.iter().map(|moments| moments.variance)),
            },
            curves: tally.bundle.into_curves(),
            maps,
        })
    }

    fn begin(&self, first: &ValueGrid) -> Result<Tally, Error> {
        let geometry = *first.geometry();
        let cell_count = geometry.size().cell_count();
        if let Some(&(cell, _)) = self.hard.iter().find(|(cell, _)| *cell >= cell_count) {
            return Err(geogrid::Error::Datum { cell, problem: "lies outside the grid" }.into());
        }
        let values = sorted(self.image.values().iter().copied());
        if values.is_empty() {
            return Err(Error::Nothing("informed cells in the image"));
        }
        let range = [values[0], values[values.len() - 1]];
        let shared = shared_size(self.image.size(), geometry.size());
        let mut lines = describe(self.image, &values, range, shared)?;
        let terciles = [1.0 / 3.0, 2.0 / 3.0].map(|at| quantile(&values, at));
        let classes = classes(self.image, terciles)?;
        lines.extend(connectivity_lines(&classes, shared)?);
        Ok(Tally {
            geometry,
            image: moments(&values),
            range,
            terciles,
            shapes: ShapeTally::new(&classes, geometry.size())?,
            classes,
            steps: steps(self.image, shared),
            bundle: Bundle::new(lines),
            figures: Vec::new(),
            moments: Vec::new(),
            outline: Outline::of(first.into()),
            cells: vec![Running::default(); cell_count],
        })
    }
}

/// A grid beside the image.
struct Compared {
    figures: Figures,
    lines: Vec<Line>,
    /// At the image's terciles.
    cut: FaciesGrid,
}

impl Tally {
    /// Of a `grid` whose finite values are `sorted`.
    fn compare(&self, grid: &ValueGrid, sorted: &[f64]) -> Result<Compared, Error> {
        let shared = shared_size(self.classes.size(), grid.size());
        let cut = classes(grid, self.terciles)?;
        let mut lines = describe(grid, sorted, self.range, shared)?;
        lines.extend(connectivity_lines(&cut, shared)?);
        let patterns =
            |spacing| crate::histogram_difference(&self.classes, &cut, spacing).unwrap_or(f64::NAN);
        let error = |statistic| {
            mean(self.bundle.matched(statistic, &lines).flat_map(|(a, b)| gaps(&a.y, &b.y)))
        };

        let drawn = moments(sorted);
        let image = self.image;
        let deviation = image.variance.sqrt();
        let figures = finite([
            (Figure::Mean, (drawn.mean - image.mean).abs() / deviation),
            (Figure::Variance, drawn.variance / image.variance),
            (Figure::Quantiles, error(Statistic::Quantiles) / deviation),
            (Figure::Hist, error(Statistic::Quantiles) / deviation),
            (Figure::Rough, steps(grid, shared) / self.steps),
            (Figure::Mph, patterns(1)),
            (Figure::Mph4, patterns(4)),
            (Figure::Conn, error(Statistic::Connectivity)),
            (Figure::Vario, error(Statistic::Variogram) / image.variance),
        ]);
        Ok(Compared { figures, lines, cut })
    }

    /// The medians of the same figures for some windows of the `image`.
    fn of_windows(&self, image: &ValueGrid) -> Result<Figures, Error> {
        let mut all = Vec::new();
        for values in self.outline.windows(image.size(), image.values(), f64::NAN) {
            let sorted = sorted(values.iter().copied());
            if !sorted.is_empty() {
                let Compared { mut figures, cut, .. } =
                    self.compare(&ValueGrid::new(self.geometry, values)?, &sorted)?;
                figures.extend(self.shapes.plan(&cut)?);
                all.push(figures);
            }
        }
        Ok(summarize(&all))
    }
}

/// The grid as three facies: each value's is the number of `terciles` that it reaches.
fn classes(grid: &ValueGrid, terciles: [f64; 2]) -> Result<FaciesGrid, Error> {
    let class = |&value: &f64| {
        let reached = terciles.iter().filter(|&&tercile| value >= tercile).count();
        if value.is_finite() { reached as u8 } else { MISSING }
    };
    let cells = grid.values().iter().map(class).collect();
    Ok(FaciesGrid::new(*grid.geometry(), Legend::new(0..3)?, cells)?)
}

/// The standard deviation of the steps between neighbours, along the axes that `shared` spans.
fn steps(grid: &ValueGrid, shared: Size) -> f64 {
    let size = grid.size();
    let variance = |axis: Axis| {
        let step = |cell| {
            Some(
                grid.values()[size.index(size.shifted(cell, axis.step())?)]
                    - grid.values()[size.index(cell)],
            )
        };
        moments(&size.positions().filter_map(step).collect::<Vec<_>>()).variance
    };
    Axis::ALL.into_iter().filter(|axis| axis.length(shared) > 1).map(variance).sum::<f64>().sqrt()
}

fn moments(values: &[f64]) -> Moments<f64> {
    let centre = mean(values.iter().copied());
    Moments { mean: centre, variance: mean(values.iter().map(|value| (value - centre).powi(2))) }
}

/// The lines of a grid whose finite values are `sorted`, at the lags that suit the size `shared`.
fn describe(
    grid: &ValueGrid,
    sorted: &[f64],
    [lowest, highest]: [f64; 2],
    shared: Size,
) -> Result<Vec<Line>, Error> {
    let variogram = |axis: Axis| {
        let values = Variogram::along(grid, axis.step(), axis.variogram_lags(shared))?.values;
        Ok(Line::new(Statistic::Variogram, &[], Some(axis), values))
    };
    let mut lines = Axis::ALL.into_par_iter().map(variogram).collect::<Result<Vec<_>, Error>>()?;

    let probabilities = (1..100).map(|percent| f64::from(percent) / 100.0);
    let quantiles = probabilities.clone().map(|at| quantile(sorted, at)).collect();
    lines.push(Line::new(Statistic::Quantiles, &[], None, quantiles).over(probabilities));

    // The outer bins also take the values beyond the image's range.
    let width = (highest - lowest) / HISTOGRAM_BINS as f64;
    let mut shares = vec![0.0; HISTOGRAM_BINS];
    for value in sorted {
        shares[(((value - lowest) / width) as usize).min(HISTOGRAM_BINS - 1)] += 1.0;
    }
    shares.iter_mut().for_each(|share| *share /= sorted.len() as f64);
    let centres = (0..HISTOGRAM_BINS).map(|bin| lowest + (bin as f64 + 0.5) * width);
    lines.push(Line::new(Statistic::Histogram, &[], None, shares).over(centres));
    Ok(lines)
}
