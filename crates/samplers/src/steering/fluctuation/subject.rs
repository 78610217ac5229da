//! One variable of a job, as its fluctuation sees it: areas, statistics, and what the data show of them.

use geogrid::{CellValue, FaciesGrid, Legend, MISSING};

use super::blocks::{Blocks, Footprint};
use super::forecast::Sample;
use super::variability::{CoarseVariable, statistics_of};
use crate::engine::sampling::spread_over;
use crate::steering::Targets;
use crate::{Conditions, Error};

/// About how many cells are read for the mean of local targets.
const CELLS_READ: usize = 1 << 14;

pub(crate) struct Subject<'a> {
    pub(super) conditions: &'a Conditions,
    pub(super) kind: Kind<'a>,
    pub(super) areas: Vec<Area>,
}

pub(super) enum Kind<'a> {
    Facies {
        legend: &'a Legend,
        targets: &'a Targets,
        /// The cells that each of these keeps count as data.
        initial: Vec<&'a FaciesGrid>,
    },
    Values {
        name: &'a str,
        /// In the image's histogram, and without any local mean.
        data: Vec<CellValue>,
        /// The histogram that is held, as the value at each rank.
        quantiles: Vec<f64>,
    },
}

/// A region, or the whole grid.
#[derive(Clone, Debug)]
pub(super) struct Area {
    /// Of the cells that are drawn.
    pub share_of_grid: f64,
    /// Whether the user gave its proportions, a trend or a histogram, or guides that stand for them.
    pub is_given: bool,
    /// For each facies, its mean target.
    pub shares: Vec<f64>,
    /// For each facies, the variance of its indicator about the local targets.
    pub variances: Vec<f64>,
}

/// The mean departure of the data from what is held, in each of their blocks.
pub(super) struct Departures {
    pub sample: Sample,
    /// For each initial grid, statistic and block.
    pub means: Vec<Vec<Vec<f64>>>,
}

impl<'a> Subject<'a> {
    pub fn of_facies(legend: &'a Legend, targets: &'a Targets) -> Self {
        let initial = targets.conditions.initial.iter().collect();
        let kind = Kind::Facies { legend, targets, initial };
        Self { conditions: &targets.conditions, kind, areas: areas_of(targets) }
    }

    /// For targets that were made without the `grids` that realizations start from.
    pub fn starting_from(mut self, grids: impl Iterator<Item = &'a FaciesGrid>) -> Self {
        if let Kind::Facies { initial, .. } = &mut self.kind {
            initial.extend(grids);
        }
        self
    }

    /// It has an area for each of so many `images`.
    pub fn of_values(
        name: &'a str,
        conditions: &'a Conditions,
        (data, quantiles): (Vec<CellValue>, Vec<f64>),
        images: usize,
        is_given: bool,
    ) -> Self {
        let area = Area {
            share_of_grid: 1.0 / images as f64,
            is_given,
            shares: Vec::new(),
            variances: Vec::new(),
        };
        Self { conditions, kind: Kind::Values { name, data, quantiles }, areas: vec![area; images] }
    }

    pub(super) fn is_of_facies(&self) -> bool {
        matches!(self.kind, Kind::Facies { .. })
    }

    /// Whether it is continuous, and some cells are kept. Those then say what its new cells hold.
    pub(super) fn keeps_values(&self) -> bool {
        !self.is_of_facies() && self.conditions.variables.iter().any(|all| !all.initial.is_empty())
    }

    /// Whether wells are all that is known in these `areas`, and they should look like the image.
    pub(super) fn has_wells_to_compare(&self, areas: &[usize]) -> bool {
        let has_wells_alone = match &self.kind {
            Kind::Facies { targets, initial, .. } => {
                let has_others =
                    !initial.is_empty() || targets.are_local() || targets.has_soft_points();
                self.conditions.has_hard_data() && !has_others
            }
            Kind::Values { data, .. } => !data.is_empty() && !self.keeps_values(),
        };
        has_wells_alone && !areas.is_empty() && areas.iter().all(|&area| !self.areas[area].is_given)
    }

    /// The datum in `cell`. All cells of a continuous variable count as one facies.
    pub(super) fn facies_at(&self, cell: usize) -> Option<u8> {
        if !self.is_of_facies() {
            return Some(0);
        }
        let data = self.conditions.hard.as_ref()?.data();
        Some(data[data.binary_search_by_key(&cell, |datum| datum.cell).ok()?].facies)
    }

    /// Refuses a standard deviation that it cannot have.
    pub(super) fn check_deviation(&self, deviation: f64) -> Result<(), Error> {
        let (most, what) = match &self.kind {
            Kind::Facies { .. } => {
                let shares = self.areas.iter().flat_map(|area| &area.shares);
                let variance = shares.map(|share| share * (1.0 - share)).fold(0.0, f64::max);
                (variance.sqrt(), "these proportions")
            }
            Kind::Values { .. } if self.keeps_values() => {
                return Err(Error::Input(
                    "a standard deviation as `fluctuation` cannot go with values that are filled or \
                     updated: the kept cells set their mean"
                        .into(),
                ));
            }
            Kind::Values { quantiles, .. } => {
                let count = quantiles.len() as f64;
                let mean = quantiles.iter().sum::<f64>() / count;
                let squares: f64 = quantiles.iter().map(|value| (value - mean).powi(2)).sum();
                ((squares / count).sqrt(), "this histogram")
            }
        };
        if deviation >= most {
            return Err(Error::Input(format!(
                "`fluctuation` is {deviation}, but under {what} even a single cell varies by only {}",
                super::law::three_digits(most)
            )));
        }
        Ok(())
    }

    pub(super) fn statistic_count(&self) -> usize {
        match &self.kind {
            Kind::Facies { legend, .. } => legend.facies_count(),
            Kind::Values { .. } => 2,
        }
    }

    pub(super) fn initial_count(&self) -> usize {
        if let Kind::Facies { initial, .. } = &self.kind { initial.len().max(1) } else { 1 }
    }

    fn area_at(&self, cell: usize) -> usize {
        if self.areas.len() > 1 { self.conditions.region(cell) } else { 0 }
    }

    /// The cells that are drawn in each area.
    pub(super) fn samples(&self, blocks: &Blocks) -> Vec<Sample> {
        let conditions = self.conditions;
        let size = conditions.geometry.size();
        let is_whole = self.areas.len() == 1
            && conditions.mask.is_none()
            && conditions.update_region.is_none();
        let mut parts =
            vec![vec![Footprint::default(); blocks.size.cell_count()]; self.areas.len()];
        blocks.for_each_row(|block, [x, y, z], length| {
            if is_whole {
                return parts[0][block].add([x, y, z], length);
            }
            for (x, cell) in (x..x + length).zip(size.index([x, y, z])..) {
                if conditions.is_counted(cell) {
                    parts[self.area_at(cell)][block].add([x, y, z], 1);
                }
            }
        });
        parts.into_iter().map(sample_of).collect()
    }

    /// Of the data in the chosen `areas`. `lead` gives the facies that a value lies in.
    pub(super) fn departures(
        &self,
        blocks: &Blocks,
        areas: &[usize],
        coarse: &CoarseVariable,
        lead: &dyn Fn(usize) -> Option<u8>,
    ) -> Departures {
        let size = self.conditions.geometry.size();
        let count = self.statistic_count();
        let mut sample = Vec::new();
        let mut means = Vec::new();
        for start in 0..self.initial_count() {
            let mut parts = vec![Footprint::default(); blocks.size.cell_count()];
            let mut sums = vec![0.0; parts.len() * count];
            self.for_each_datum(start, blocks, coarse, lead, &mut |cell, departures| {
                let position = size.position(cell);
                if let Some(block) =
                    blocks.holding(position).filter(|_| areas.contains(&self.area_at(cell)))
                {
                    parts[block].add(position, 1);
                    sums[block * count..]
                        .iter_mut()
                        .zip(departures)
                        .for_each(|(sum, own)| *sum += own);
                }
            });
            if start == 0 {
                sample = sample_of(parts.clone());
            }
            let of_statistic = |statistic: usize| {
                let mean = |&(block, _): &(usize, _)| {
                    sums[block * count + statistic] / parts[block].cells.max(1) as f64
                };
                sample.iter().map(mean).collect()
            };
            means.push((0..count).map(of_statistic).collect());
        }
        Departures { sample, means }
    }

    /// Calls `visit` with each datum's cell, and the departure of each statistic there.
    fn for_each_datum(
        &self,
        start: usize,
        blocks: &Blocks,
        coarse: &CoarseVariable,
        lead: &dyn Fn(usize) -> Option<u8>,
        visit: &mut dyn FnMut(usize, &[f64]),
    ) {
        let conditions = self.conditions;
        let size = conditions.geometry.size();
        let (targets, initial) = match &self.kind {
            Kind::Facies { targets, initial, .. } => (targets, initial.get(start)),
            Kind::Values { data, .. } => {
                for &(cell, value) in data {
                    lead(cell).into_iter().for_each(|facies| {
                        visit(cell, &statistics_of(&coarse.scores, facies, value))
                    });
                }
                return;
            }
        };
        let mut departures = vec![0.0; self.statistic_count()];
        // A soft point is drawn and then acts as a datum, so its probabilities tell what to expect.
        for (cell, probabilities) in
            targets.soft_points().filter(|&(cell, _)| conditions.is_redrawn(cell))
        {
            let pairs = probabilities.iter().zip(targets.shares(targets.row(size.position(cell))));
            departures
                .iter_mut()
                .zip(pairs)
                .for_each(|(own, (given, share))| *own = (given - share).into());
            visit(cell, &departures);
        }
        let mut visit_facies = |position: [usize; 3], facies: u8| {
            let shares = targets.shares(targets.row(position));
            // The targets are shares of the facies that are drawn.
            if facies != MISSING && targets.global[usize::from(facies)] > 0.0 {
                departures
                    .iter_mut()
                    .zip(shares)
                    .for_each(|(own, &share)| *own = -f64::from(share));
                departures[usize::from(facies)] += 1.0;
                visit(size.index(position), &departures);
            }
        };
        // A grid that is only cleaned is all data on its own proportions.
        let is_kept =
            |cell: usize| conditions.update_region.is_none() || !conditions.is_redrawn(cell);
        for datum in conditions.hard.iter().flat_map(|hard| hard.data()) {
            if initial.is_none() || !is_kept(datum.cell) {
                visit_facies(size.position(datum.cell), datum.facies);
            }
        }
        let Some(grid) = initial else { return };
        blocks.for_each_row(|_, [x, y, z], length| {
            for (x, cell) in (x..x + length).zip(size.index([x, y, z])..).filter(|at| is_kept(at.1))
            {
                visit_facies([x, y, z], grid.cells()[cell]);
            }
        });
    }
}

fn sample_of(parts: Vec<Footprint>) -> Sample {
    parts.into_iter().enumerate().filter(|(_, part)| part.cells > 0).collect()
}

fn areas_of(targets: &Targets) -> Vec<Area> {
    let conditions = &targets.conditions;
    let facies = targets.global.len();
    let count = targets.area_count();
    let is_guided = !conditions.guides.is_empty() || !conditions.secondary.is_empty();
    let empty = |region: usize| Area {
        share_of_grid: 0.0,
        is_given: is_guided || conditions.has_given_proportions(region),
        shares: vec![0.0; facies],
        variances: vec![0.0; facies],
    };
    let mut areas: Vec<_> = (0..count).map(empty).collect();
    let add = |area: &mut Area, shares: &[f32]| {
        area.share_of_grid += 1.0;
        for (facies, &share) in shares.iter().enumerate() {
            area.shares[facies] += f64::from(share);
            area.variances[facies] += f64::from(share * (1.0 - share));
        }
    };

    let size = conditions.geometry.size();
    let is_uniform = targets.row_count() == 1 && !targets.are_local();
    for position in spread_over(size, CELLS_READ).take_while(|_| !is_uniform) {
        let row = targets.row(position);
        if conditions.is_counted(size.index(position)) {
            let area = &mut areas[targets.area_of(row)];
            area.is_given |=
                conditions.trend.as_ref().is_some_and(|trend| trend.at(position).is_some());
            add(area, targets.shares(row));
        }
    }
    // An area may be too small for any of its cells to be read.
    for (number, area) in areas.iter_mut().enumerate().filter(|(_, area)| area.share_of_grid == 0.0)
    {
        area.is_given |= conditions.trend.is_some();
        add(area, if targets.are_local() { &targets.global } else { targets.shares(number) });
    }
    let total: f64 = areas.iter().map(|area| area.share_of_grid).sum();
    for Area { share_of_grid: cells, shares, variances, .. } in &mut areas {
        shares.iter_mut().chain(variances).for_each(|sum| *sum /= *cells);
        *cells /= total;
    }
    areas
}
