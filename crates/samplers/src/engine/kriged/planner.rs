//! Finding each cell's neighbours among the cells before it, and solving for their weights.

use geogrid::Size;
use mpsolve::Kriging;
use mpstats::{Correlations, Offset};
use rustc_hash::FxHashMap;

/// The most data that a coarse node speaks for.
const STRAYS_PER_NODE: usize = 4;

const INFORMED: u8 = 1;
const HAS_STRAYS: u8 = 2;

/// Cells in the order of the path, each with a kernel. Cells with like surroundings share one.
#[derive(Default)]
pub(super) struct Plan {
    pub visits: Vec<[u32; 2]>,
    /// Where each kernel's steps start and end.
    spans: Vec<[usize; 2]>,
    steps: Vec<i32>,
    /// For each kernel and table: the standard deviation, and a weight for each step.
    weights: Vec<f32>,
}

/// How to krige one cell, with a sill of one.
pub(crate) struct Kernel<'a> {
    /// From the cell's index to its neighbours'.
    pub steps: &'a [i32],
    weights: &'a [f32],
}

impl Kernel<'_> {
    /// The kriging standard deviation and the weights, under one table of correlations.
    #[inline(always)]
    pub fn under(&self, table: usize) -> (f32, &[f32]) {
        let row = &self.weights[table * (1 + self.steps.len())..][..1 + self.steps.len()];
        (row[0], &row[1..])
    }
}

impl Plan {
    #[inline(always)]
    pub fn kernel(&self, number: u32, tables: usize) -> Kernel<'_> {
        let [start, end] = self.spans[number as usize];
        Kernel {
            steps: &self.steps[start..end],
            weights: &self.weights[tables * (start + number as usize)..],
        }
    }
}

pub(super) struct Planner<'a> {
    size: Size,
    tables: &'a [Correlations],
    neighbours: usize,
    data: Vec<usize>,
    flags: Vec<u8>,
    /// The data between the nodes of the present grid, as offsets from their nearest node.
    strays: FxHashMap<usize, Vec<Offset>>,
    kriging: Kriging,
    kernels: FxHashMap<Vec<Offset>, u32>,
    pub plan: Plan,
}

impl<'a> Planner<'a> {
    /// `data` are the cells that are known from the start.
    pub fn new(
        size: Size,
        tables: &'a [Correlations],
        neighbours: usize,
        kriging: Kriging,
        data: Vec<usize>,
    ) -> Self {
        let mut flags = vec![0; size.cell_count()];
        data.iter().for_each(|&cell| flags[cell] = INFORMED);
        let (strays, kernels, plan) = Default::default();
        Self { size, tables, neighbours, data, flags, strays, kriging, kernels, plan }
    }

    pub fn is_informed(&self, cell: usize) -> bool {
        self.flags[cell] & INFORMED != 0
    }

    /// Goes on to the grid with `spacing`. A search there meets nodes alone, so each node stands
    /// for the data nearest to it, which keep their true places.
    pub fn enter(&mut self, spacing: [usize; 3]) {
        self.strays.drain().for_each(|(node, _)| self.flags[node] &= INFORMED);
        for &cell in &self.data {
            let at = self.size.position(cell);
            let node = [0, 1, 2].map(|axis| {
                (at[axis] + spacing[axis] / 2).min(self.size.axes()[axis] - 1) / spacing[axis]
                    * spacing[axis]
            });
            if node != at {
                self.flags[self.size.index(node)] |= HAS_STRAYS;
                let of_node = self.strays.entry(self.size.index(node)).or_default();
                of_node.push([0, 1, 2].map(|axis| at[axis] as i32 - node[axis] as i32));
                keep_strongest(of_node, self.tables, STRAYS_PER_NODE);
            }
        }
    }

    /// Forgets the plan so far, but not which cells it informed.
    pub fn restart(&mut self) {
        self.plan = Plan::default();
        self.kernels.clear();
    }

    /// Puts `cells` on the path, with neighbours from `offsets`, which start with the centre.
    pub fn extend(&mut self, cells: &[u32], offsets: &[Offset]) {
        let mut found = Vec::new();
        let mut previous = vec![[0; 3]];
        let mut kernel = 0;
        for &cell in cells {
            self.search(self.size.position(cell as usize), offsets, &mut found);
            if found != previous {
                kernel = self.kernels.get(&found).copied().unwrap_or_else(|| self.solve(&found));
                std::mem::swap(&mut found, &mut previous);
            }
            self.plan.visits.push([cell, kernel]);
            self.flags[cell as usize] |= INFORMED;
        }
    }

    fn search(&self, position: [usize; 3], offsets: &[Offset], found: &mut Vec<Offset>) {
        found.clear();
        let mut nodes = 0;
        let mut has_strays = false;
        for &offset in offsets {
            let Some(node) = self.size.shifted(position, offset).map(|at| self.size.index(at))
            else {
                continue;
            };
            if self.flags[node] & HAS_STRAYS != 0 {
                has_strays = true;
                found.extend(
                    self.strays[&node]
                        .iter()
                        .map(|stray| [0, 1, 2].map(|axis| offset[axis] + stray[axis])),
                );
            }
            if self.is_informed(node) {
                found.push(offset);
                nodes += 1;
            }
            if nodes == self.neighbours || found.len() >= 4 * self.neighbours {
                break;
            }
        }
        if has_strays {
            keep_strongest(found, self.tables, self.neighbours);
        }
    }

    fn solve(&mut self, neighbours: &[Offset]) -> u32 {
        let plan = &mut self.plan;
        let [nx, ny, _] = self.size.axes().map(|cells| cells as i32);
        plan.spans.push([plan.steps.len(), plan.steps.len() + neighbours.len()]);
        plan.steps.extend(neighbours.iter().map(|[x, y, z]| (z * ny + y) * nx + x));
        let mut kept: Vec<(usize, Offset)> = Vec::with_capacity(neighbours.len());
        for table in self.tables {
            self.kriging.clear();
            kept.clear();
            for (place, &neighbour) in neighbours.iter().enumerate() {
                let between = |other: usize| {
                    table.at([0, 1, 2].map(|axis| neighbour[axis] - kept[other].1[axis]))
                };
                if self.kriging.add(table.at(neighbour), between) {
                    kept.push((place, neighbour));
                }
            }
            plan.weights.push(self.kriging.variance().sqrt() as f32);
            let first = plan.weights.len();
            plan.weights.resize(first + neighbours.len(), 0.0);
            kept.iter()
                .zip(self.kriging.weights())
                .for_each(|(&(place, _), &weight)| plan.weights[first + place] = weight as f32);
        }
        let number = plan.spans.len() as u32 - 1;
        self.kernels.insert(neighbours.to_vec(), number);
        number
    }
}

fn keep_strongest(offsets: &mut Vec<Offset>, tables: &[Correlations], most: usize) {
    offsets.sort_by_cached_key(|&offset| std::cmp::Reverse(Correlations::strength(tables, offset)));
    offsets.truncate(most);
}
