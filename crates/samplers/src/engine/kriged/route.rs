//! The path through the multiple grids.

use mpsolve::Kriging;
use mpstats::{Correlations, Offset};

use super::KrigingPath;
use super::planner::{Kernel, Plan, Planner};
use crate::engine::level::spacings;
use crate::settings::MAX_GRIDS;
use crate::stream::{Stream, shuffle};
use crate::{Conditions, Error, Request};

/// A neighbour that the others predict to within this share of the sill is left out. A measured
/// table need not be positive definite, and so takes a wider margin than a model.
const LEAST_NEWS_OF_TABLES: f64 = 0.01;
const LEAST_NEWS_OF_MODELS: f64 = 1e-4;

/// The cells between two looks at the request, and in one piece of a plan that is not kept.
const BATCH: usize = 1 << 14;

/// The settings of the path and the search.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Search {
    pub neighbours: usize,
    pub path: KrigingPath,
    pub grids: Option<usize>,
    /// Whether the correlations were measured, and so may not be quite valid.
    pub is_empirical: bool,
}

pub(crate) struct Route {
    search: Search,
    pub tables: Vec<Correlations>,
    /// Each grid's spacing, and where it looks for neighbours. The coarsest is first.
    grids: Vec<([usize; 3], Vec<Offset>)>,
    /// The data that the plan was made for, and the plan.
    shared: Option<(Vec<usize>, Plan)>,
}

impl Route {
    /// Plans a regular path once, for realizations that know the cells `data`.
    pub fn new(
        search: Search,
        tables: Vec<Correlations>,
        conditions: &Conditions,
        data: Vec<usize>,
    ) -> Self {
        let widest = [0, 1, 2]
            .map(|axis| tables.iter().map(|table| table.extent()[axis] / 2).max().unwrap_or(0));
        let spacings = spacings(search.grids.unwrap_or(MAX_GRIDS), widest);
        let grids = spacings.iter().enumerate().rev().map(|(grid, &spacing)| {
            // Only on the coarsest grid can the nearest informed node be far away.
            let most = if grid + 1 == spacings.len() { 1 << 14 } else { 64 * search.neighbours };
            (spacing, [&[[0; 3]][..], &Correlations::strongest(&tables, spacing, most)].concat())
        });
        let mut route = Self { search, grids: grids.collect(), tables, shared: None };
        if search.path == KrigingPath::Regular {
            let mut planner = route.planner(conditions, data.clone());
            for (spacing, offsets) in &route.grids {
                planner.enter(*spacing);
                planner.extend(&open_nodes(conditions, *spacing, &planner), offsets);
            }
            let plan = planner.plan;
            route.shared = Some((data, plan));
        }
        route
    }

    fn planner(&self, conditions: &Conditions, data: Vec<usize>) -> Planner<'_> {
        let kriging = Kriging::new(1.0).with_least_news(if self.search.is_empirical {
            LEAST_NEWS_OF_TABLES
        } else {
            LEAST_NEWS_OF_MODELS
        });
        Planner::new(
            conditions.geometry.size(),
            &self.tables,
            self.search.neighbours,
            kriging,
            data,
        )
    }

    /// Calls `visit` with each active cell but the `data`, in the order of the path.
    #[inline(always)]
    pub fn follow(
        &self,
        conditions: &Conditions,
        data: Vec<usize>,
        request: &Request<'_>,
        mut visit: impl FnMut(usize, Kernel<'_>),
    ) -> Result<(), Error> {
        let cells = conditions.geometry.size().cell_count() as f64;
        let mut carry_out = |plan: &Plan| {
            plan.visits.chunks(BATCH).try_for_each(|batch| {
                batch.iter().for_each(|&[cell, kernel]| {
                    visit(cell as usize, plan.kernel(kernel, self.tables.len()))
                });
                request.advance(batch.len() as f64 / cells)
            })
        };
        if let Some((_, plan)) = self.shared.as_ref().filter(|(planned, _)| *planned == data) {
            return carry_out(plan);
        }
        let mut planner = self.planner(conditions, data);
        let mut generator = request.stream.branch(Stream::PATH).generator();
        for (spacing, offsets) in &self.grids {
            planner.enter(*spacing);
            let mut nodes = open_nodes(conditions, *spacing, &planner);
            let shuffled = if self.search.path == KrigingPath::Random { nodes.len() } else { 0 };
            shuffle(&mut nodes, shuffled, &mut generator);
            for batch in nodes.chunks(BATCH) {
                planner.restart();
                planner.extend(batch, offsets);
                carry_out(&planner.plan)?;
            }
        }
        Ok(())
    }
}

/// The nodes that are still to be simulated: first those farthest from the coarser grid's, in the
/// middle of its cubes, then those on its faces, then those on its edges.
fn open_nodes(conditions: &Conditions, spacing: [usize; 3], planner: &Planner<'_>) -> Vec<u32> {
    let size = conditions.geometry.size();
    let mut nodes = Vec::new();
    for odd in [0, 7, 3, 5, 6, 1, 2, 4] {
        let along = |axis: usize| {
            ((odd >> axis & 1) * spacing[axis]..size.axes()[axis]).step_by(2 * spacing[axis])
        };
        for z in along(2) {
            for y in along(1) {
                let cells = along(0).map(|x| size.index([x, y, z]));
                nodes.extend(
                    cells
                        .filter(|&cell| !planner.is_informed(cell) && conditions.is_active(cell))
                        .map(|cell| cell as u32),
                );
            }
        }
    }
    nodes
}
