use std::ops::ControlFlow;

use geogrid::Size;
use rand::RngExt;

use crate::Error;
use crate::stream::{Generator, Stream, below};

/// The perturbations by which the components are weighed.
const TRIAL_PERTURBATIONS: usize = 2000;

/// The last share of the passes, over which the heat fades, so that a run of any length ends cold.
const QUENCHED_SHARE: f64 = 0.3;

/// A stream of random numbers, the same on every platform.
#[derive(Clone, Debug)]
pub struct Draws(pub(crate) Generator);

impl Draws {
    /// The stream of `seed`.
    pub fn new(seed: u64) -> Self {
        Self(Stream::of_realization(seed, 0).generator())
    }

    /// A whole number below `bound`.
    #[inline]
    pub fn below(&mut self, bound: usize) -> usize {
        below(&mut self.0, bound)
    }

    /// A number from 0 to below 1.
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        self.0.random()
    }
}

/// A perturbation of one cell.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Change<V> {
    /// The cell's index.
    pub cell: usize,
    /// Its position.
    pub position: [usize; 3],
    /// What it holds.
    pub from: V,
    /// What it is to hold, which differs.
    pub to: V,
}

/// One part of an objective, on a grid whose cells hold a `V`: a facies index, or a value.
///
/// It keeps its own statistics up to date, so that a perturbation costs the same on any grid.
pub trait Component<V> {
    /// The present mismatch, which is zero at best.
    fn value(&self) -> f64;

    /// By how much `change` would raise the value. `cells` are as before it.
    fn rise(&mut self, cells: &[V], change: &Change<V>) -> f64;

    /// Takes in the change that [`rise`](Self::rise) was last asked about.
    fn accept(&mut self, cells: &[V], change: &Change<V>);
}

/// How long to perturb, and which rises to accept.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Schedule {
    /// The most passes.
    pub loops: usize,
    /// It ends once the objective is below this share of its start.
    pub goal: f64,
    /// The first temperature, as a share of the mean rise that perturbations cause. Zero accepts no
    /// rise. The rises shrink with the objective, and each pass measures them anew.
    pub heat: f64,
    /// The factor on `heat` from one pass to the next. In the last passes it also fades to zero.
    pub cooling: f64,
}

impl Schedule {
    /// Accepts only what lowers the objective.
    pub fn greedy(loops: usize) -> Self {
        Self { loops, goal: 0.0, heat: 0.0, cooling: 1.0 }
    }

    /// Accepts a rise with Boltzmann's probability, less and less.
    pub fn annealed(loops: usize) -> Self {
        Self { heat: 0.2, cooling: 0.93, ..Self::greedy(loops) }
    }
}

/// What one pass over the path did.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pass {
    /// The cells visited.
    pub visits: usize,
    /// The cells that changed.
    pub changes: usize,
    /// The objective afterwards, as a share of its start.
    pub objective: f64,
}

impl crate::Loop {
    pub(crate) fn of_pass(grid: usize, pass: &Pass, proportions: Vec<f64>) -> Self {
        Self {
            grid,
            visits: pass.visits,
            changes: pass.changes,
            proportions,
            objective: Some(pass.objective),
        }
    }
}

struct Term<'a, V> {
    component: Box<dyn Component<V> + 'a>,
    importance: Option<f64>,
    weight: f64,
}

/// A grid, and a weighted sum of components on it.
pub struct Objective<'a, V> {
    size: Size,
    cells: Vec<V>,
    terms: Vec<Term<'a, V>>,
}

impl<'a, V: Copy + PartialEq> Objective<'a, V> {
    /// No components yet, on a grid that starts with `cells`.
    pub fn new(size: Size, cells: Vec<V>) -> Result<Self, Error> {
        super::lags::check_cells(size, &cells)?;
        Ok(Self { size, cells, terms: Vec::new() })
    }

    /// Adds a component, made for the present [`cells`](Self::cells). With an `importance` of one
    /// it has an equal say in which perturbations are kept (Deutsch, MPS-RP, Eq 4).
    pub fn add(&mut self, importance: f64, component: impl Component<V> + 'a) {
        self.terms.push(Term {
            component: Box::new(component),
            importance: Some(importance),
            weight: 1.0,
        });
    }

    /// Adds a component whose weight is `ratio` times that of the first. This suits one that starts
    /// near zero, where its sensitivity says nothing.
    pub fn add_in_ratio(&mut self, ratio: f64, component: impl Component<V> + 'a) {
        self.terms.push(Term { component: Box::new(component), importance: None, weight: ratio });
    }

    /// The grid.
    pub fn cells(&self) -> &[V] {
        &self.cells
    }

    /// Gives up the grid.
    pub fn into_cells(self) -> Vec<V> {
        self.cells
    }

    /// Each component's own value, in the order in which they were added.
    pub fn values(&self) -> Vec<f64> {
        self.terms.iter().map(|term| term.component.value()).collect()
    }

    /// Weighs the components, and perturbs the cells that `path` lists for each pass with what
    /// `propose` gives. After each pass `watch` sees it and the cells, and can end the run.
    pub fn minimize(
        &mut self,
        schedule: Schedule,
        draws: &mut Draws,
        mut path: impl FnMut(&[V], &mut Draws) -> Vec<u32>,
        mut propose: impl FnMut(&[V], usize, &mut Draws) -> V,
        mut watch: impl FnMut(&Pass, &[V]) -> ControlFlow<()>,
    ) -> Vec<Pass> {
        let mut passes = Vec::new();
        let mut heat = schedule.heat;
        let mut weights = Vec::new();
        let mut mean_rise = 0.0;
        for number in 0..schedule.loops {
            let cells = path(&self.cells, draws);
            if number == 0 {
                (weights, mean_rise) = self.weigh(&cells, draws, &mut propose);
            }
            let left = 1.0 - number as f64 / schedule.loops as f64;
            let temperature = heat * mean_rise * (left / QUENCHED_SHARE).min(1.0).powi(3);
            let mut rises = (0.0, 1e-9);
            let mut changes = 0;
            for &cell in &cells {
                let Some(change) =
                    self.change(cell as usize, propose(&self.cells, cell as usize, draws))
                else {
                    continue;
                };
                let rise: f64 = self
                    .terms
                    .iter_mut()
                    .zip(&weights)
                    .map(|(term, weight)| weight * term.component.rise(&self.cells, &change))
                    .sum();
                if rise > 0.0 {
                    rises = (rises.0 + rise, rises.1 + 1.0);
                }
                if rise < 0.0 || (temperature > 0.0 && rise < -temperature * draws.uniform().ln()) {
                    self.terms
                        .iter_mut()
                        .for_each(|term| term.component.accept(&self.cells, &change));
                    self.cells[change.cell] = change.to;
                    changes += 1;
                }
            }
            mean_rise = rises.0 / rises.1;
            heat *= schedule.cooling;
            let objective =
                self.values().iter().zip(&weights).map(|(value, weight)| value * weight).sum();
            let pass = Pass { visits: cells.len(), changes, objective };
            passes.push(pass);
            if watch(&pass, &self.cells).is_break() || objective <= schedule.goal || changes == 0 {
                break;
            }
        }
        passes
    }

    #[inline(always)]
    fn change(&self, cell: usize, to: V) -> Option<Change<V>> {
        let from = self.cells[cell];
        (from != to).then(|| Change { cell, position: self.size.position(cell), from, to })
    }

    /// The weights of Eq 4, which make the objective start at one; and its mean change.
    fn weigh(
        &mut self,
        cells: &[u32],
        draws: &mut Draws,
        propose: &mut impl FnMut(&[V], usize, &mut Draws) -> V,
    ) -> (Vec<f64>, f64) {
        let mut moved = vec![0.0; self.terms.len()];
        let mut tried = 1e-9;
        for _ in 0..TRIAL_PERTURBATIONS.min(cells.len()) {
            let cell = cells[draws.below(cells.len())] as usize;
            if let Some(change) = self.change(cell, propose(&self.cells, cell, draws)) {
                tried += 1.0;
                self.terms.iter_mut().zip(&mut moved).for_each(|(term, moved)| {
                    *moved += term.component.rise(&self.cells, &change).abs()
                });
            }
        }
        let mut weights: Vec<f64> = Vec::new();
        for (term, &moved) in self.terms.iter().zip(&moved) {
            weights.push(match term.importance {
                Some(importance) if moved > 0.0 => importance / moved,
                _ => term.weight * weights.first().unwrap_or(&1.0),
            });
        }
        let start: f64 =
            self.values().iter().zip(&weights).map(|(value, weight)| value * weight).sum();
        weights.iter_mut().for_each(|weight| *weight /= if start > 0.0 { start } else { 1.0 });
        let mean_change =
            weights.iter().zip(moved).map(|(weight, moved)| weight * moved / tried).sum();
        (weights, mean_change)
    }
}
