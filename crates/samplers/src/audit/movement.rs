//! Whether a chain, an update or an optimization moved at all.

use geogrid::FaciesGrid;

use super::chance::Series;
use super::{Comparison, Subject};
use crate::{Conditions, Loop};

/// Below this share of accepted proposals, a chain stands still.
const LEAST_ACCEPTANCE: f64 = 0.01;

/// Below this share of changed cells, an update gave back what it was given.
const LEAST_CHANGE: f64 = 0.001;

/// Above this share of its start, an objective has not fallen.
const MOST_OBJECTIVE: f64 = 0.9;

/// The most cells to redraw that are read.
const CELLS_READ: usize = 1 << 14;

#[derive(Debug, Default)]
pub(super) struct Movement {
    /// Some of the cells that an update may change.
    cells: Vec<usize>,
    /// What each initial grid holds there.
    old: Vec<Vec<u8>>,
    changed: Series,
    objective: Series,
    proposed: usize,
    accepted: usize,
}

impl Movement {
    pub fn new(conditions: &Conditions) -> Self {
        if conditions.initial.is_empty() {
            return Self::default();
        }
        let data = conditions.hard.as_ref().map_or(&[][..], |hard| hard.data());
        let all = 0..conditions.geometry.size().cell_count();
        let free = all.filter(|&cell| conditions.is_counted(cell));
        let step = free.clone().count().div_ceil(CELLS_READ).max(1);
        let is_drawn = |cell: &usize| data.binary_search_by_key(cell, |datum| datum.cell).is_err();
        let cells: Vec<_> = free.step_by(step).filter(is_drawn).collect();
        let read = |grid: &FaciesGrid| cells.iter().map(|&cell| grid.cells()[cell]).collect();
        Self { old: conditions.initial.iter().map(read).collect(), cells, ..Self::default() }
    }

    pub fn add_grid(&mut self, index: u64, grid: &FaciesGrid) {
        let Some(number) = index.checked_rem(self.old.len() as u64) else { return };
        let pairs = self.cells.iter().zip(&self.old[number as usize]);
        let changed = pairs.filter(|&(&cell, &old)| grid.cells()[cell] != old).count();
        self.changed.add(changed as f64 / self.cells.len().max(1) as f64);
    }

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
        let figures = [
            (Subject::Acceptance, "the share of accepted proposals", acceptance, LEAST_ACCEPTANCE),
            (
                Subject::Change,
                "the share of the cells to redraw that changed",
                self.changed.mean(),
                LEAST_CHANGE,
            ),
            (
                Subject::Objective,
                "the objective, as a share of its start,",
                self.objective.mean(),
                MOST_OBJECTIVE,
            ),
        ];
        let compare = |(subject, measure, found, asked): (Subject, &str, Option<f64>, f64)| {
            let found = found?;
            let is_missed =
                if subject == Subject::Objective { found > asked } else { found < asked };
            Some(Comparison {
                subject,
                measure: measure.into(),
                asked,
                found,
                leeway: 0.0,
                is_missed,
            })
        };
        figures.into_iter().filter_map(compare).collect()
    }
}
