//! Whether a chain, an update or an optimization moved at all.

use geogrid::GridRef;
use rustc_hash::FxHashSet;

use super::chance::Series;
use super::{Comparison, Subject};
use crate::{Conditions, Given, Loop};

/// Below this share of accepted proposals, a chain stands still.
const LEAST_ACCEPTANCE: f64 = 0.01;

/// Below this share of changed cells, an update gave back what it was given.
const LEAST_CHANGE: f64 = 0.001;

/// Above this share of its start, an objective has not fallen.
const MOST_OBJECTIVE: f64 = 0.9;

/// The most cells to redraw that are read.
const CELLS_READ: usize = 1 << 14;

/// How much of one variable an update changes.
#[derive(Debug, Default)]
pub(super) struct Change {
    /// Some of the cells that it may change.
    cells: Vec<usize>,
    /// What each initial grid holds there.
    old: Vec<Vec<f64>>,
    changed: Series,
}

fn number_at(grid: GridRef<'_>, cell: usize) -> f64 {
    match grid {
        GridRef::Facies(grid) => grid.cells()[cell].into(),
        GridRef::Values(grid) => grid.values()[cell],
    }
}

impl Change {
    pub fn new(conditions: &Conditions, given: &Given) -> Self {
        let Some(first) = given.initial.first() else { return Self::default() };
        // Where gaps are filled, nothing else is to change.
        if conditions.update_region.is_none() && GridRef::from(first).has_missing_cells() {
            return Self::default();
        }
        let data: FxHashSet<_> = given.data.iter().map(|&(cell, _)| cell).collect();
        let all = 0..conditions.geometry.size().cell_count();
        let free = all.filter(|&cell| conditions.is_counted(cell));
        let step = free.clone().count().div_ceil(CELLS_READ).max(1);
        let cells: Vec<_> = free.step_by(step).filter(|cell| !data.contains(cell)).collect();
        let read = |grid| cells.iter().map(|&cell| number_at(GridRef::from(grid), cell)).collect();
        Self { old: given.initial.iter().map(read).collect(), cells, changed: Series::default() }
    }

    pub fn add(&mut self, index: u64, grid: GridRef<'_>) {
        let Some(number) = index.checked_rem(self.old.len() as u64) else { return };
        let pairs = self.cells.iter().zip(&self.old[number as usize]);
        let changed = pairs.filter(|&(&cell, &old)| number_at(grid, cell) != old).count();
        self.changed.add(changed as f64 / self.cells.len().max(1) as f64);
    }

    pub fn compare(&self) -> Option<Comparison> {
        let measure = "the share of the cells to redraw that changed";
        Some(against_limit(Subject::Change, measure, self.changed.mean()?, LEAST_CHANGE))
    }
}

/// How a chain or an optimization went.
#[derive(Debug, Default)]
pub(super) struct Movement {
    objective: Series,
    proposed: usize,
    accepted: usize,
}

impl Movement {
    /// Each grid's objective starts anew, so the best of them counts.
    pub fn add_objective(&mut self, trace: &[Loop]) {
        let objectives = trace.iter().filter_map(|pass| pass.objective);
        objectives.reduce(f64::min).into_iter().for_each(|least| self.objective.add(least));
    }

    pub fn add_proposals(&mut self, proposed: usize, accepted: usize) {
        self.proposed += proposed;
        self.accepted += accepted;
    }

    pub fn compare(&self) -> Vec<Comparison> {
        let acceptance = (self.proposed > 0).then(|| self.accepted as f64 / self.proposed as f64);
        let of_chain = acceptance.map(|found| {
            let measure = "the share of accepted proposals";
            against_limit(Subject::Acceptance, measure, found, LEAST_ACCEPTANCE)
        });
        let of_objective = self.objective.mean().map(|found| {
            let measure = "the objective, as a share of its start,";
            against_limit(Subject::Objective, measure, found, MOST_OBJECTIVE)
        });
        of_chain.into_iter().chain(of_objective).collect()
    }
}

fn against_limit(subject: Subject, measure: &str, found: f64, limit: f64) -> Comparison {
    let is_missed = if subject == Subject::Objective { found > limit } else { found < limit };
    Comparison { subject, measure: measure.into(), asked: limit, found, leeway: 0.0, is_missed }
}
