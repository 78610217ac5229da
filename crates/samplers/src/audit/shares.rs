//! Proportions: in the whole grid, by region, by bin of a trend or of soft data, and by layer.

use std::collections::BTreeMap;

use geogrid::{Code, FaciesGrid, Legend, LocalProportions, MISSING};

use super::chance::{Series, cells_per_draw};
use super::{BANDS, Comparison, Subject, band_name, band_of};
use crate::engine::sampling::spread_over;
use crate::steering::{Aim, combine_rows, has_dense_points, is_in_a_square, local_target};
use crate::{Conditions, Fluctuation};

/// About how many cells of a realization are read, shared among the facies. They tell a proportion
/// to about 0.003.
const CELLS_READ: usize = 1 << 15;
const LEAST_CELLS_READ: usize = 1 << 13;

/// The most soft points that are read.
const POINTS_READ: usize = 1 << 12;

/// The realizations whose range is measured. One alone gives a rough figure.
const RANGES_MEASURED: usize = 4;

/// The bins of a trend or of soft data.
const BINS: usize = 10;

/// With more hard data than this share of the cells, those set the proportions, and not the image.
const DENSE_DATA: f64 = 0.01;

/// The misses that do not matter: of given proportions, of the image's, of a trend and of soft data.
const GIVEN_TOLERANCE: f64 = 0.03;
const IMAGE_TOLERANCE: f64 = 0.05;
const TREND_TOLERANCE: f64 = 0.08;
const SOFT_TOLERANCE: f64 = 0.1;

/// Whoever gave proportions is told of a larger miss, even if chance could explain it.
const GROSS_MISS: f64 = 0.25;

/// A subject, a facies, and the number of a region or a bin.
type Key = (Subject, u8, usize);

/// The cells in which one facies is compared with its target.
#[derive(Debug, Default)]
struct Group {
    /// Each cell's index, its region, and the facies' target there.
    cells: Vec<(u32, u8, f32)>,
    /// Whether the user gave the target of any, and did not leave it to the image.
    is_given: bool,
    asked: Series,
    /// What was found less what was asked.
    misses: Series,
}

#[derive(Debug)]
pub(super) struct Shares {
    groups: BTreeMap<Key, Group>,
    /// The cells that each one read stands for.
    thinning: f64,
    /// As each of the first realizations shows it.
    cells_per_draw: Series,
    layers: usize,
    /// The variance that was asked for, if the realizations do not tell their aims.
    doubt: f64,
}

impl Shares {
    pub fn new(conditions: &Conditions, facies_count: usize, images: &[Vec<f64>]) -> Self {
        let size = conditions.geometry.size();
        let most = (CELLS_READ / facies_count).max(LEAST_CELLS_READ);
        let mut sorter = Sorter::new(conditions, facies_count, images);
        spread_over(size, most).for_each(|position| sorter.add_cell(position));
        conditions.soft_sources().for_each(|soft| sorter.add_points(soft));
        let groups = sorter.groups();
        Self {
            groups,
            thinning: size.cell_count().div_ceil(most) as f64,
            cells_per_draw: Series::default(),
            layers: size.axes()[2],
            doubt: if let Some(Fluctuation::Deviation(given)) = conditions.fluctuation {
                given * given
            } else {
                0.0
            },
        }
    }

    pub fn add(&mut self, grid: &FaciesGrid, aims: &[Aim]) {
        if !aims.is_empty() {
            self.doubt = 0.0;
        }
        if self.cells_per_draw.count() < RANGES_MEASURED {
            let facies_at =
                |cell: usize| Some(grid.cells()[cell]).filter(|&facies| facies != MISSING);
            self.cells_per_draw.add(cells_per_draw(grid.size(), facies_at));
        }
        for (&(subject, facies, _), group) in &mut self.groups {
            // Soft points are drawn before any aim acts.
            let aims = if subject == Subject::SoftPoints { &[] } else { aims };
            let mut informed = 0_u32;
            let mut found = 0_u32;
            let mut asked = 0.0;
            for &(cell, region, target) in &group.cells {
                let aim = Aim::of_area(aims, region.into());
                let target = target
                    + aim.map_or(0.0, |aim| aim.change_of(facies.into(), target.into()) as f32);
                let drawn = grid.cells()[cell as usize];
                informed += u32::from(drawn != MISSING);
                found += u32::from(drawn == facies);
                asked += if drawn != MISSING { target } else { 0.0 };
            }
            if informed > 0 {
                group.asked.add(f64::from(asked) / f64::from(informed));
                group.misses.add((f64::from(found) - f64::from(asked)) / f64::from(informed));
            }
        }
    }

    pub fn compare(&self, legend: &Legend, region_codes: &[Code]) -> Vec<Comparison> {
        let compare = |(&(subject, facies, number), group): (&Key, &Group)| {
            let asked = group.asked.mean()?;
            let found = asked + group.misses.mean()?;
            let read = group.cells.len() as f64;
            let cells = if subject == Subject::SoftPoints { read } else { read * self.thinning };
            // Scattered points may be independent, but those of a log are not.
            let per_draw = match subject {
                Subject::SoftPoints => self.cells_per_draw.mean()?.cbrt(),
                _ => self.cells_per_draw.mean()?,
            };
            let variance = asked * (1.0 - asked) / (cells / per_draw).clamp(1.0, read);
            let tolerance = match subject {
                Subject::Trend | Subject::Layer => TREND_TOLERANCE,
                Subject::SoftCube | Subject::SoftPoints => SOFT_TOLERANCE,
                // A rare facies may not be half lost.
                _ if group.is_given => GIVEN_TOLERANCE.min(asked.max(0.01) / 2.0),
                _ => IMAGE_TOLERANCE,
            };
            let mut leeway = group.misses.leeway(variance + self.doubt).max(tolerance);
            if subject == Subject::Proportions && group.is_given {
                leeway = leeway.min(GROSS_MISS);
            }
            let bin = format!(
                "{:.1} to {:.1}",
                number as f64 / BINS as f64,
                (number + 1) as f64 / BINS as f64
            );
            let place = match subject {
                Subject::Region => {
                    format!(
                        " in region {}",
                        region_codes.get(number).copied().unwrap_or(number as Code)
                    )
                }
                Subject::Trend => format!(" where the trend gives {bin}"),
                Subject::Layer => format!(" in {}", band_name(number, self.layers)),
                Subject::SoftCube => format!(" where the soft data give {bin}"),
                Subject::SoftPoints => format!(" at the soft points that give {bin}"),
                _ => String::new(),
            };
            let label = legend.label(legend.codes()[usize::from(facies)]);
            let measure = format!("the proportion of facies {label}{place}");
            let is_missed = (found - asked).abs() > leeway;
            Some(Comparison { subject, measure, asked, found, leeway, is_missed })
        };
        self.groups.iter().filter_map(compare).collect()
    }
}

/// Puts cells in their groups.
struct Sorter<'a> {
    conditions: &'a Conditions,
    /// For each region, the proportions that hold where nothing local does, if they are known.
    priors: Vec<Option<Vec<f32>>>,
    /// Whether the image's proportions are to be expected where none are given.
    is_image_expected: bool,
    /// For each of the `SUBJECTS`, each region, bin or band, and each facies.
    groups: [Vec<Vec<Group>>; SUBJECTS.len()],
    target: Vec<f32>,
}

const SUBJECTS: [Subject; 6] = [
    Subject::Proportions,
    Subject::Region,
    Subject::Trend,
    Subject::SoftCube,
    Subject::SoftPoints,
    Subject::Layer,
];

impl<'a> Sorter<'a> {
    fn new(conditions: &'a Conditions, facies_count: usize, images: &[Vec<f64>]) -> Self {
        let prior = |region: usize| {
            let shares =
                conditions.given_proportions(region).or(images.get(region)).or(images.first());
            shares.map(|shares| shares.iter().map(|&share| share as f32).collect())
        };
        let data_count = conditions.hard.as_ref().map_or(0, |hard| hard.data().len());
        let is_sparse =
            data_count as f64 <= DENSE_DATA * conditions.geometry.size().cell_count() as f64;
        let empty = |count: usize| {
            (0..count).map(|_| (0..facies_count).map(|_| Group::default()).collect()).collect()
        };
        Self {
            conditions,
            priors: (0..conditions.region_count()).map(prior).collect(),
            is_image_expected: is_sparse
                && conditions.initial.is_empty()
                && conditions.secondary.is_empty()
                && !conditions.soft_sources().any(has_dense_points),
            groups: [1, conditions.region_count(), BINS, BINS, BINS, BANDS].map(empty),
            target: vec![0.0; facies_count],
        }
    }

    fn add_cell(&mut self, position: [usize; 3]) {
        let conditions = self.conditions;
        let cell = conditions.geometry.size().index(position);
        if !conditions.is_redrawn(cell) {
            return;
        }
        let region = conditions.region(cell);
        let trend = conditions.trend.as_ref().and_then(|trend| trend.at(position));
        let cubes = conditions.soft_sources().filter(|soft| is_in_a_square(soft, position));
        let soft = cubes.filter_map(|soft| soft.at(position));
        let locals: Vec<_> = trend.into_iter().chain(soft).collect();
        let prior = match (&self.priors[region], &locals[..]) {
            (Some(prior), _) => prior,
            (None, &[only]) => only,
            _ => return,
        };
        let mut soft = vec![0.0; prior.len()];
        let of_soft = locals[usize::from(trend.is_some())..].iter().copied();
        let soft = combine_rows(of_soft, prior, &mut soft).then_some(&soft[..]);
        local_target(prior, trend, soft, &mut self.target);
        let is_local = trend.is_some() || soft.is_some();
        if is_local {
            self.push(
                if soft.is_some() { Subject::SoftCube } else { Subject::Trend },
                None,
                cell,
                true,
            );
        }
        let layers = conditions.geometry.size().axes()[2];
        if trend.is_some() && layers > 1 {
            self.push(Subject::Layer, Some(band_of(position[2], layers)), cell, true);
        }

        let given = conditions.given_proportions(region).filter(|_| trend.is_none());
        // Proportions that are given beside a soft cube are still asked for.
        for (target, &share) in self.target.iter_mut().zip(given.into_iter().flatten()) {
            *target = share as f32;
        }
        if given.is_some() || self.is_image_expected || (is_local && conditions.initial.is_empty())
        {
            self.push(Subject::Proportions, Some(0), cell, given.is_some());
            if conditions.regions.is_some() {
                self.push(Subject::Region, Some(region), cell, given.is_some());
            }
        }
    }

    fn add_points(&mut self, soft: &LocalProportions) {
        if !soft.values().iter().step_by(soft.facies_count()).any(|share| share.is_nan()) {
            return;
        }
        let size = soft.size();
        let conditions = self.conditions;
        let data = conditions.hard.as_ref().map_or(&[][..], |hard| hard.data());
        let is_open = |cell: usize| {
            conditions.is_redrawn(cell)
                && data.binary_search_by_key(&cell, |datum| datum.cell).is_err()
        };
        let is_point = |&at: &[usize; 3]| {
            soft.at(at).is_some() && !is_in_a_square(soft, at) && is_open(size.index(at))
        };
        let points: Vec<_> = size.positions().filter(is_point).collect();
        for &point in points.iter().step_by(points.len().div_ceil(POINTS_READ).max(1)) {
            soft.at(point).iter().for_each(|row| self.target.copy_from_slice(row));
            self.push(Subject::SoftPoints, None, size.index(point), true);
        }
    }

    /// Adds `cell` with the present target, for each facies. Without a `number`, that sets the bin.
    fn push(&mut self, subject: Subject, number: Option<usize>, cell: usize, is_given: bool) {
        let place = SUBJECTS.iter().position(|&other| other == subject).expect("it is listed");
        for (facies, &target) in self.target.iter().enumerate() {
            let number = number.unwrap_or(((target * BINS as f32) as usize).min(BINS - 1));
            let group = &mut self.groups[place][number][facies];
            group.cells.push((cell as u32, self.conditions.region(cell) as u8, target));
            group.is_given |= is_given;
        }
    }

    fn groups(self) -> BTreeMap<Key, Group> {
        let mut all = BTreeMap::new();
        for (subject, by_number) in SUBJECTS.into_iter().zip(self.groups) {
            for (number, by_facies) in by_number.into_iter().enumerate() {
                let filled = (0..).zip(by_facies).filter(|(_, group)| !group.cells.is_empty());
                all.extend(filled.map(|(facies, group)| ((subject, facies, number), group)));
            }
        }
        all
    }
}
