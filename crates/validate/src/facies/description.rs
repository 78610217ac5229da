use geogrid::{FaciesGrid, Size};
use mpstats::{Bodies, Histogram, IndicatorVariograms, Runs};
use rayon::prelude::*;

use crate::curves::Line;
use crate::reproduction::box_histogram;
use crate::{Axis, Error, Statistic};

/// The distances between the points of the histograms' templates.
pub(super) const SPACINGS: [usize; 4] = [1, 2, 4, 8];

/// All that is counted alike on the image and on a realization.
pub(super) struct Description {
    pub totals: Totals,
    /// One for each spacing at which the template fits.
    pub histograms: Vec<Option<Histogram>>,
    pub lines: Vec<Line>,
}

/// A number for each facies.
pub(super) struct Totals {
    pub proportions: Vec<f64>,
    pub bodies_per_cell: Vec<f64>,
    pub gamma: Vec<f64>,
}

impl Description {
    /// `shared`, the size that the image and the realizations both have room for, sets the lags.
    pub fn new(grid: &FaciesGrid, shared: Size) -> Result<Self, Error> {
        let histogram = |&spacing: &usize| box_histogram(grid, shared, spacing).ok();
        let ((histograms, pair_lines), (bodies, connectivity)) = rayon::join(
            || {
                rayon::join(
                    || SPACINGS.par_iter().map(histogram).collect(),
                    || along_axes(shared, |axis| variograms_and_runs(grid, axis, shared)),
                )
            },
            || {
                let bodies = Bodies::new(grid);
                let lines = along_axes(shared, |axis| connectivity(grid, &bodies, axis, shared));
                (bodies, lines)
            },
        );
        let mut lines = pair_lines?;
        lines.extend(connectivity?);
        let counts: Vec<u64> = bodies.sizes().iter().map(|sizes| sizes.iter().sum()).collect();
        let cells = counts.iter().sum::<u64>() as f64;
        let totals = Totals {
            proportions: counts.iter().map(|&count| count as f64 / cells).collect(),
            bodies_per_cell: bodies
                .sizes()
                .iter()
                .map(|sizes| sizes.len() as f64 / cells)
                .collect(),
            gamma: bodies.gamma(),
        };
        Ok(Self { totals, histograms, lines })
    }
}

/// The connectivity functions alone.
pub(crate) fn connectivity_lines(grid: &FaciesGrid, shared: Size) -> Result<Vec<Line>, Error> {
    let bodies = Bodies::new(grid);
    along_axes(shared, |axis| connectivity(grid, &bodies, axis, shared))
}

fn along_axes(
    shared: Size,
    lines: impl Fn(Axis) -> Result<Vec<Line>, Error> + Send + Sync,
) -> Result<Vec<Line>, Error> {
    let axes = Axis::ALL.into_par_iter().filter(|axis| axis.length(shared) > 1);
    Ok(axes.map(lines).collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect())
}

fn variograms_and_runs(grid: &FaciesGrid, axis: Axis, shared: Size) -> Result<Vec<Line>, Error> {
    let variograms = IndicatorVariograms::along(grid, axis.step(), axis.variogram_lags(shared))?;
    let codes = grid.legend().codes();
    let mut lines = Vec::new();
    for (high, &code) in (0..).zip(codes) {
        let values = |low| variograms.between(low, high).values;
        lines.push(Line::new(Statistic::Variogram, &[code], Some(axis), values(high)));
        lines.extend((0..high).zip(codes).map(|(low, &other)| {
            Line::new(Statistic::CrossVariogram, &[other, code], Some(axis), values(low))
        }));
    }
    let runs = Runs::along(grid, axis.step())?;
    let longest = farthest(axis, shared);
    lines.extend(by_facies(grid, Statistic::Runs, axis, runs.exceedance(longest)));
    lines.extend(by_facies(
        grid,
        Statistic::ConnectedStrings,
        axis,
        runs.connected_strings(longest),
    ));
    Ok(lines)
}

fn connectivity(
    grid: &FaciesGrid,
    bodies: &Bodies<'_>,
    axis: Axis,
    shared: Size,
) -> Result<Vec<Line>, Error> {
    let lags: Vec<_> = (1..=farthest(axis, shared)).step_by(3).collect();
    let chances = bodies.connectivity(axis.step(), &lags)?;
    let lines = by_facies(grid, Statistic::Connectivity, axis, chances);
    Ok(lines.map(|line| line.over(lags.iter().map(|&lag| lag as f64))).collect())
}

/// How far runs, strings and connections are followed.
fn farthest(axis: Axis, shared: Size) -> usize {
    (axis.length(shared) / 2).min(100)
}

pub(super) fn by_facies(
    grid: &FaciesGrid,
    statistic: Statistic,
    axis: impl Into<Option<Axis>>,
    values: Vec<Vec<f64>>,
) -> impl Iterator<Item = Line> {
    let axis = axis.into();
    let codes = grid.legend().codes();
    codes.iter().zip(values).map(move |(&code, y)| Line::new(statistic, &[code], axis, y))
}
