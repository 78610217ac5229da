//! One realization: grid after grid, loop after loop.

use std::ops::ControlFlow;
use std::sync::Arc;

use geogrid::{FaciesGrid, Geometry, MAX_FACIES, MISSING};
use mpstats::face_neighbours;

use super::local_proportions::LocalCounts;
use super::model::Statistics;
use super::{Model, Proposals};
use crate::engine::descent::{NewNodes, Outset, descend};
use crate::engine::level::{Lattice, Level, Status};
use crate::engine::path::distances_from_data;
use crate::optimization::{CubeCounts, Draws, Objective, Schedule, Transitions};
use crate::steering::known::{Known, initial};
use crate::steering::{Law, Nature, SoftRule, Targets};
use crate::stream::{Stream, choose, shuffle};
use crate::{Conditions, Error, Loop, Path, Realization, Request, Simulation};

/// One in so many cells without an unlike neighbour is visited, so that a lost facies can return.
const INTERIOR_ODDS: usize = 32;

/// How far apart the seeds of a soft cube lie, in correlation lengths.
const SEED_SPACING: f32 = 1.0;

pub(super) struct Prepared<'a> {
    /// For the targets that are held.
    held: Aimed<'a>,
    law: Law,
}

/// The image's statistics, brought to the proportions of some targets.
struct Aimed<'a> {
    model: &'a Model,
    targets: Arc<Targets>,
    /// From the finest.
    grids: Vec<(Lattice, Statistics)>,
}

impl<'a> Prepared<'a> {
    pub fn new(model: &'a Model, conditions: &Conditions) -> Result<Self, Error> {
        let conditions = &conditions.for_facies(&model.legend, 1, crate::Model::accepts(model))?;
        let settings = model.settings();
        let images = std::slice::from_ref(&model.proportions);
        let seed_spacing = (settings.proportion_weight > 0.0).then_some(SEED_SPACING);
        let soft_rule = SoftRule::Follow { persistence: &|| model.persistence(), seed_spacing };
        let mut targets = Targets::new(conditions, images, soft_rule, settings.bins)?;
        targets.drop_below(settings.least_proportion as f32);
        let nature = Nature::steered(model.variability.as_ref(), settings.fluctuates);
        let law = Law::of_facies(nature, &model.legend, &targets)?;
        Ok(Self { held: Aimed::new(model, targets.into())?, law })
    }
}

impl<'a> Aimed<'a> {
    fn new(model: &'a Model, targets: Arc<Targets>) -> Result<Self, Error> {
        let settings = model.settings();
        let size = targets.conditions.geometry.size();
        let margin = size.axes().map(|cells| if cells > 1 { settings.margin } else { 0 });
        let lay_out = |statistics: &Statistics| {
            Ok((
                Lattice::new(size, statistics.spacing, margin)?,
                statistics.rescaled(&targets.global),
            ))
        };
        Ok(Self {
            grids: model.grids.iter().map(lay_out).collect::<Result<_, Error>>()?,
            model,
            targets,
        })
    }

    fn shares(&self, lattice: &Lattice, node: usize) -> &[f32] {
        let is_uniform = self.targets.row_count() == 1;
        self.targets.shares(if is_uniform {
            0
        } else {
            self.targets.row(lattice.cell(lattice.nodes.position(node)).0)
        })
    }

    /// In an update, the nodes of `level` that stay.
    fn kept_nodes(&self, level: &Level) -> Result<Option<FaciesGrid>, Error> {
        if self.targets.conditions.update_region.is_none() {
            return Ok(None);
        }
        let nodes = level.facies.iter().zip(&level.status);
        let kept =
            nodes.map(|(&facies, &status)| if status == Status::Open { MISSING } else { facies });
        let geometry = Geometry::unit(level.lattice.nodes);
        Ok(Some(FaciesGrid::new(geometry, self.model.legend.clone(), kept.collect())?))
    }

    fn objective(
        &self,
        level: &Level,
        statistics: &Statistics,
        known: &Known<'_>,
    ) -> Result<Objective<'_, u8>, Error> {
        let settings = self.model.settings();
        let size = level.lattice.nodes;
        let cells = &level.facies;
        let blended = self.kept_nodes(level)?.map(|kept| statistics.beside(&kept));
        let statistics = blended.as_ref().unwrap_or(statistics);
        let mut objective = Objective::new(size, cells.clone())?;
        let mut transitions =
            Transitions::new(size, cells, &statistics.lags, &statistics.transitions)?;
        if settings.data_weight > 0.0 && level.status.iter().any(|&status| status != Status::Open) {
            transitions = transitions.with_data(
                size,
                cells,
                |node| level.status[node] != Status::Open,
                settings.data_weight,
            );
            if known.dense().is_some() {
                transitions = self.with_new_wells(transitions, level, known);
            }
        }
        objective.add(1.0, transitions);
        for (block, targets) in statistics
            .cubes
            .iter()
            .filter(|(block, _)| (0..3).all(|axis| block.axes()[axis] <= size.axes()[axis]))
        {
            objective.add(1.0, CubeCounts::new(size, cells, *block, targets)?);
        }
        if settings.proportion_weight > 0.0 {
            objective.add_in_ratio(
                settings.proportion_weight,
                LocalCounts::new(&self.targets, level.lattice, cells),
            );
        }
        Ok(objective)
    }

    /// Gives the data among the open nodes a component of their own. The many cells that an update
    /// or a stage keeps would otherwise drown them.
    fn with_new_wells(
        &self,
        transitions: Transitions,
        level: &Level,
        known: &Known<'_>,
    ) -> Transitions {
        let Level { lattice, facies: cells, status } = level;
        let nodes = lattice.nodes;
        let faces = face_neighbours([1; 3]);
        let mut is_well = vec![false; cells.len()];
        for (cell, facies) in known.data() {
            let node = lattice.nearest_node(cell).0;
            let mut beside = faces.iter().filter_map(|&face| nodes.shifted(node, face));
            let is_exposed = beside.any(|other| status[nodes.index(other)] == Status::Open);
            is_well[nodes.index(node)] |= is_exposed && cells[nodes.index(node)] == facies;
        }
        if !is_well.contains(&true) {
            return transitions;
        }
        let weight = self.model.settings().data_weight;
        transitions.with_data(nodes, cells, |node| is_well[node], weight)
    }

    /// Perturbs the open nodes of the grid with index `grid`, as `part` of the request.
    fn relax(
        &self,
        grid: usize,
        level: &mut Level,
        known: &Known<'_>,
        draws: &mut Draws,
        request: &Request<'_>,
        part: f64,
    ) -> Result<Vec<Loop>, Error> {
        let settings = self.model.settings();
        let lattice = level.lattice;
        let facies = self.targets.global.len();
        let size = lattice.nodes;
        let mut objective = self.objective(level, &self.grids[grid].1, known)?;
        let faces = face_neighbours(size.axes().map(|nodes| usize::from(nodes > 1)));
        let unlike = |cells: &[u8], node: usize, found: &mut [u8; 6]| {
            let position = size.position(node);
            let beside = faces
                .iter()
                .filter_map(|&face| Some(cells[size.index(size.shifted(position, face)?)]));
            found
                .iter_mut()
                .zip(beside.filter(|&other| other != cells[node]))
                .map(|(found, other)| *found = other)
                .count()
        };
        let has_data = self.targets.conditions.has_hard_data();
        let distances = (settings.path == Path::Spiral && has_data)
            .then(|| distances_from_data(level, &self.targets.conditions));
        let follows_bodies = settings.proposals == Proposals::Neighbours;
        let path = |cells: &[u8], draws: &mut Draws| {
            let edges = follows_bodies.then(|| boundaries(size, cells));
            let is_visited = |&node: &u32| {
                level.status[node as usize] == Status::Open
                    && edges
                        .as_ref()
                        .is_none_or(|edges| edges[node as usize] || draws.below(INTERIOR_ODDS) == 0)
            };
            let mut nodes: Vec<_> = (0..cells.len() as u32).filter(is_visited).collect();
            let count = nodes.len();
            shuffle(&mut nodes, count, &mut draws.0);
            if let Some(distances) = &distances {
                nodes.sort_by_cached_key(|&node| distances[node as usize].isqrt());
            }
            nodes
        };
        let propose = |cells: &[u8], node: usize, draws: &mut Draws| {
            let shares = self.shares(&lattice, node);
            let mut found = [0; 6];
            let count = if follows_bodies { unlike(cells, node, &mut found) } else { 0 };
            if count > 0 && draws.below(INTERIOR_ODDS) > 0 {
                let other = found[draws.below(count)];
                return if shares[usize::from(other)] > 0.0 { other } else { cells[node] };
            }
            let others = &mut [0.0; MAX_FACIES][..facies];
            others.copy_from_slice(shares);
            others[usize::from(cells[node])] = 0.0;
            if others.iter().any(|&share| share > 0.0) {
                choose(&mut draws.0, others) as u8
            } else {
                cells[node]
            }
        };
        let mut schedule = Schedule::greedy(settings.loops);
        schedule.heat = settings.heat;
        schedule.cooling = settings.cooling;
        let mut trace = Vec::new();
        let mut outcome = Ok(());
        objective.minimize(schedule, draws, path, propose, |pass, cells| {
            let share = |index: usize| {
                cells.iter().filter(|&&cell| usize::from(cell) == index).count() as f64
                    / cells.len() as f64
            };
            trace.push(Loop::of_pass(grid + 1, pass, (0..facies).map(share).collect()));
            outcome = request.advance(part / settings.loops as f64);
            if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        level.facies = objective.into_cells();
        outcome.map(|()| trace)
    }

    fn run(&self, request: &Request<'_>) -> Result<Realization, Error> {
        let targets = &self.targets;
        let conditions = &self.targets.conditions;
        let known = Known::new(targets, request);
        let given = initial(conditions, request).filter(|_| conditions.update_region.is_none());
        let grids = if given.is_some() { &self.grids[..1] } else { &self.grids[..] };
        let lattices: Vec<_> = grids.iter().rev().map(|&(lattice, _)| lattice).collect();
        let outset = given.map_or(Outset::Nothing, |given| Outset::Cells(given.cells().to_vec()));
        let mut draws = Draws(request.stream.branch(Stream::SEQUENCE).generator());
        let mut trace = Vec::new();
        let finest = descend(&lattices, outset, NewNodes::Replicated, |turn, level, part| {
            let lattice = level.lattice;
            for (node, facies) in level.facies.iter_mut().enumerate() {
                let shares = self.shares(&lattice, node);
                if *facies == MISSING || shares[usize::from(*facies)] == 0.0 {
                    *facies = choose(&mut draws.0, shares) as u8;
                }
            }
            level.status.fill(Status::Open);
            known.relocate(level);
            let grid = grids.len() - 1 - turn;
            trace.extend(self.relax(grid, level, &known, &mut draws, request, part)?);
            Ok(())
        })?;
        let grid = finest.expect("a model has a grid").into_grid(conditions, &self.model.legend)?;
        Ok(Realization { trace, ..Realization::new(request, grid) })
    }
}

/// Whether each cell differs from one that follows or precedes it along an axis. The ends of rows
/// and layers count as adjacent, which costs only a few idle visits.
fn boundaries(size: geogrid::Size, cells: &[u8]) -> Vec<bool> {
    let [nx, ny, _] = size.axes();
    let mut edges = vec![false; cells.len()];
    for stride in [1, nx, nx * ny].into_iter().filter(|&stride| stride < cells.len()) {
        for first in [0, stride] {
            edges[first..]
                .iter_mut()
                .zip(cells.iter().zip(&cells[stride..]))
                .for_each(|(edge, (a, b))| *edge |= a != b);
        }
    }
    edges
}

impl Simulation for Prepared<'_> {
    fn run(&self, request: &Request<'_>) -> Result<Realization, Error> {
        let aims = self.law.draw(request);
        let drawn = match &aims[0][..] {
            [] => self.held.run(request),
            own => Aimed::new(self.held.model, self.held.targets.towards(own))?.run(request),
        };
        Ok(Realization { aims, ..drawn? })
    }

    fn memory(&self) -> u64 {
        let (lattice, statistics) = &self.held.grids[0];
        ((32 + 2 * statistics.cubes.len() * self.held.targets.global.len())
            * lattice.nodes.cell_count()) as u64
    }

    fn notes(&self) -> Vec<String> {
        [&self.held.targets.notes[..], &self.law.notes].concat()
    }

    fn warnings(&self) -> Vec<String> {
        self.law.warnings.clone()
    }
}
