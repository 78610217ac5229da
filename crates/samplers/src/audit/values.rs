//! A continuous variable: its data, its histogram, and its local mean by bin and by layer.

use geogrid::{CellValue, FaciesGrid, Legend, ValueGrid};

use super::chance::{Series, cells_per_draw};
use super::{Comparison, Subject, band_name, band_of};
use crate::engine::sampling::spread_over;
use crate::steering::{Aim, Warp};
use crate::{Conditions, Given};

/// About how many cells of a realization are read.
const CELLS_READ: usize = 1 << 15;

/// The bins of a local mean, which have equally many cells.
const BINS: usize = 5;

/// The ranks at which a histogram is compared.
const RANKS: [f64; 5] = [0.1, 0.3, 0.5, 0.7, 0.9];

/// The misses that do not matter: of a mean, in standard deviations of its cells; of a rank; and of a
/// datum, as a share of its size, since a file may round it.
const MEAN_TOLERANCE: f64 = 0.25;
const RANK_TOLERANCE: f64 = 0.08;
const DATUM_TOLERANCE: f64 = 1e-5;

/// Cells whose mean is compared with that of their targets.
#[derive(Debug)]
struct Group {
    subject: Subject,
    /// What is measured, with `{}` for the variable.
    measure: String,
    /// Each cell's index and target.
    cells: Vec<CellValue>,
    /// Only the cells of this facies count.
    within: Option<u8>,
    /// A cell counts as one if it is at most this, and otherwise as zero.
    threshold: Option<f64>,
    asked: Series,
    /// What was found less what was asked.
    misses: Series,
    /// Of the cells about their mean, and of that mean if nothing steered it.
    cell_variance: Series,
    mean_variance: Series,
}

#[derive(Debug)]
pub(super) struct Values {
    data: Vec<CellValue>,
    honoured: Series,
    groups: Vec<Group>,
    /// The cells that each one read stands for.
    thinning: f64,
}

impl Values {
    /// `lead` is the legend of the facies that hold the variable, if any do.
    pub fn new(conditions: &Conditions, given: &Given, lead: Option<&Legend>) -> Self {
        let size = conditions.geometry.size();
        let cells = spread_over(size, CELLS_READ).map(|position| size.index(position));
        let cells: Vec<_> = cells.filter(|&cell| conditions.is_counted(cell)).collect();
        let mut groups = Vec::new();
        for mean in given.local_mean.iter() {
            groups.extend(of_local_mean(mean, &cells, None, ""));
        }
        for (code, mean) in &given.local_means {
            let Some(legend) = lead else { continue };
            let place = format!(" in facies {}", legend.label(*code));
            groups.extend(of_local_mean(mean, &cells, legend.index_of(*code).ok(), &place));
        }
        // A local mean spreads a histogram, and kept cells bring their own.
        if groups.is_empty() && given.initial.is_empty() {
            groups.extend(of_histogram(&given.histogram, &cells));
        }
        let active = given.data.iter().filter(|&&(cell, _)| conditions.is_active(cell));
        let thinning = size.cell_count().div_ceil(CELLS_READ) as f64;
        Self { data: active.copied().collect(), honoured: Series::default(), groups, thinning }
    }

    pub fn add(&mut self, grid: &ValueGrid, lead: Option<&FaciesGrid>, aims: &[Aim]) {
        let values = grid.values();
        if !self.data.is_empty() {
            let is_honoured = |&&(cell, datum): &&CellValue| {
                (values[cell] - datum).abs() <= DATUM_TOLERANCE * datum.abs()
            };
            self.honoured
                .add(self.data.iter().filter(is_honoured).count() as f64 / self.data.len() as f64);
        }
        if self.groups.is_empty() {
            return;
        }
        let mut all = Series::default();
        let some = spread_over(grid.size(), CELLS_READ).map(|cell| values[grid.size().index(cell)]);
        some.filter(|value| value.is_finite()).for_each(|value| all.add(value));
        let mean = all.mean().unwrap_or(0.0);
        let side_at = |cell: usize| values[cell].is_finite().then(|| u8::from(values[cell] > mean));
        let draws_per_cell = self.thinning / cells_per_draw(grid.size(), side_at);
        let warp = aims.first().map_or(Warp::NONE, Aim::warp);
        self.groups.iter_mut().for_each(|group| group.add(values, lead, warp, draws_per_cell));
    }

    pub fn compare(&self, name: &str) -> Vec<Comparison> {
        let of_data = self.honoured.mean().map(|found| Comparison {
            subject: Subject::Data,
            measure: format!("the share of the data of `{name}` that are honoured"),
            asked: 1.0,
            found,
            leeway: 0.0,
            is_missed: found < 1.0,
        });
        of_data
            .into_iter()
            .chain(self.groups.iter().filter_map(|group| group.compare(name)))
            .collect()
    }
}

impl Group {
    fn new(subject: Subject, measure: String, cells: Vec<CellValue>, within: Option<u8>) -> Self {
        let [asked, misses, cell_variance, mean_variance] = [Series::default(); 4];
        let threshold = None;
        Self {
            subject,
            measure,
            cells,
            within,
            threshold,
            asked,
            misses,
            cell_variance,
            mean_variance,
        }
    }

    fn add(&mut self, values: &[f64], lead: Option<&FaciesGrid>, warp: Warp, draws_per_cell: f64) {
        let mut asked = Series::default();
        let mut found = Series::default();
        for &(cell, target) in &self.cells {
            let is_within = self
                .within
                .is_none_or(|facies| lead.is_some_and(|lead| lead.cells()[cell] == facies));
            if is_within && values[cell].is_finite() {
                asked.add(target);
                found
                    .add(self.threshold.map_or(values[cell], |most| (values[cell] <= most).into()));
            }
        }
        let Some((asked, mean)) = asked.mean().zip(found.mean()) else { return };
        let read = found.count() as f64;
        let asked =
            if self.threshold.is_some() { warp.own_rank(asked) } else { asked + warp.mean_change };
        self.asked.add(asked);
        self.misses.add(mean - asked);
        self.cell_variance.add(found.variance());
        self.mean_variance.add(found.variance() / (read * draws_per_cell).clamp(1.0, read));
    }

    fn compare(&self, name: &str) -> Option<Comparison> {
        let asked = self.asked.mean()?;
        let found = asked + self.misses.mean()?;
        let tolerance = match self.threshold {
            Some(_) => RANK_TOLERANCE,
            None => MEAN_TOLERANCE * self.cell_variance.mean()?.sqrt(),
        };
        let leeway = self.misses.leeway(self.mean_variance.mean()?).max(tolerance);
        let measure = self.measure.replacen("{}", &format!("`{name}`"), 1);
        let is_missed = (found - asked).abs() > leeway.max(DATUM_TOLERANCE * asked.abs());
        Some(Comparison { subject: self.subject, measure, asked, found, leeway, is_missed })
    }
}

fn of_local_mean(mean: &ValueGrid, cells: &[usize], within: Option<u8>, place: &str) -> Vec<Group> {
    let targets = cells.iter().map(|&cell| (cell, mean.values()[cell]));
    let mut targets: Vec<_> = targets.filter(|(_, target)| target.is_finite()).collect();
    let size = mean.size();
    let layers = size.axes()[2];
    let band = |&(cell, _): &CellValue| band_of(size.position(cell)[2], layers);
    let mut groups = Vec::new();
    for cells in targets.chunk_by(|a, b| band(a) == band(b)).filter(|_| layers > 1) {
        let measure = format!("the mean of {{}}{place} in {}", band_name(band(&cells[0]), layers));
        groups.push(Group::new(Subject::Layer, measure, cells.to_vec(), within));
    }
    targets.sort_by(|a, b| a.1.total_cmp(&b.1));
    for cells in targets.chunks(targets.len().div_ceil(BINS).max(1)) {
        let [low, high] = [cells[0].1 as f32, cells[cells.len() - 1].1 as f32];
        let measure =
            format!("the mean of {{}}{place} where the trend gives {low:.3} to {high:.3}");
        groups.push(Group::new(Subject::LocalMean, measure, cells.to_vec(), within));
    }
    groups
}

fn of_histogram(histogram: &[f64], cells: &[usize]) -> Vec<Group> {
    let mut sorted = histogram.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let group = |rank: f64| {
        let value = *sorted.get((rank * sorted.len() as f64) as usize)?;
        let share = sorted.partition_point(|&other| other <= value) as f64 / sorted.len() as f64;
        let measure = format!("the share of {{}} up to {}", value as f32);
        let cells = cells.iter().map(|&cell| (cell, share)).collect();
        Some(Group {
            threshold: Some(value),
            ..Group::new(Subject::Histogram, measure, cells, None)
        })
    };
    RANKS.into_iter().filter_map(group).collect()
}
