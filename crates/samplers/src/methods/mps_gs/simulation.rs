//! One realization: grid after grid, loop after loop.

use std::sync::Arc;

use geogrid::MISSING;

use super::speckle::Thermostat;
use super::visit::{Kernel, Turn};
use super::{Edges, GridStatistics, Model, Settings, Start, stopping};
use crate::engine::descent::{NewNodes, Outset, descend};
use crate::engine::level::{Lattice, Level, Status};
use crate::engine::path::distances_from_data;
use crate::model::Watch;
use crate::patches::Driver;
use crate::snesim::Sequence;
use crate::steering::known::{Known, initial};
use crate::steering::tiles::{Beyond, Tiling};
use crate::steering::{Law, Servosystem, SoftRule, Tally, Targets};
use crate::stream::{Stream, choose, shuffle};
use crate::{
    Accepted, Conditions, ConstraintKind, Error, Loop, Path, Realization, Request, Simulation,
};

/// About what part of a realization's time each start takes, for the progress.
const SEQUENCE_PART: f64 = 0.5;
const PATCHES_PART: f64 = 0.8;

pub(super) struct Prepared<'a> {
    model: &'a Model,
    /// For the targets that are held.
    servosystem: Servosystem,
    law: Law,
    /// From the finest.
    pub(super) grids: Vec<(Tiling, Kernel<'a>)>,
    start: Option<Sequence<'a>>,
    patches: Option<Driver>,
    /// For a speckled image.
    thermostat: Option<Thermostat>,
}

impl<'a> Prepared<'a> {
    pub fn new(model: &'a Model, conditions: &Conditions) -> Result<Self, Error> {
        let settings = &model.settings;
        let accepted = crate::Model::accepts(model);
        let conditions =
            &conditions.for_facies(&model.legend, model.proportions.len(), accepted)?;
        let is_drawn = conditions.initial.is_empty() || conditions.update_region.is_some();
        if !is_drawn {
            // Initial grids that are only cleaned owe nothing to patches.
            let for_cleaning =
                Accepted::FACIES.with(&[ConstraintKind::Initial, ConstraintKind::Fluctuation]);
            conditions.for_facies(&model.legend, model.proportions.len(), for_cleaning)?;
        }
        let patches = model.patches.as_ref().filter(|_| is_drawn);
        let originals = patches.map(|patches| patches.originals(conditions)).transpose()?;
        let proportions =
            originals.as_ref().map_or(&model.proportions, |originals| &originals.proportions[0]);
        let bins = settings.local_rule.bins(settings.bins);
        let seed_spacing = match settings.start {
            Start::Patches => Some(crate::patches::SEED_SPACING),
            Start::Sequential => Some(crate::snesim::SEED_SPACING),
            Start::Random => None,
        };
        let soft_rule = SoftRule::Follow { persistence: &|| model.persistence(), seed_spacing };
        let targets = Arc::new(Targets::new(conditions, proportions, soft_rule, bins)?);

        let reach = [0, 1, 2].map(|axis| {
            let of_grid = |grid: &'a GridStatistics| {
                let points = grid.estimator.events.iter().flat_map(|event| &event.points);
                points.map(move |point| point[axis].unsigned_abs() as usize / grid.spacing[axis])
            };
            let pattern = settings.pattern.iter().map(|point| point[axis].unsigned_abs() as usize);
            model.grids.iter().flatten().flat_map(of_grid).chain(pattern).max().unwrap_or(0)
        });
        let margin = if settings.edges == Edges::Expand { reach } else { [0; 3] };
        let beyond =
            if settings.edges == Edges::Wrap { Beyond::OtherSide } else { Beyond::Reflection };
        let lay_out = |regions: &'a Vec<GridStatistics>| {
            let lattice = Lattice::new(conditions.geometry.size(), regions[0].spacing, margin)?;
            let tiling =
                Tiling::new(lattice, reach, beyond, settings.path == Path::Spiral)?.with_slack();
            let kernel = Kernel::new(settings, regions, &tiling);
            Ok((tiling, kernel))
        };
        let grids = model.grids.iter().map(lay_out).collect::<Result<Vec<_>, Error>>()?;
        let start = (model.start.as_ref().filter(|_| is_drawn))
            .map(|start| Sequence::new(start, &targets, margin, grids.len()))
            .transpose()?;
        let drive = |originals| Driver::new(originals, conditions, vec![Some(targets.clone())]);
        let patches = originals.map(drive).transpose()?;
        let is_like_image = targets.are_the_image_s
            && conditions.initial.is_empty()
            && conditions.guides.is_empty()
            && !patches.as_ref().is_some_and(Driver::is_warped);
        let of_specks = model.patches.as_ref().filter(|_| settings.speckled == Some(true));
        let thermostat = of_specks.map(|patches| match &patches.images[..] {
            [only] if is_like_image => Thermostat::new(Some(only)),
            _ => Thermostat::new(None),
        });
        let law = Law::of_facies(model.nature(), &model.legend, &targets)?;
        let servosystem =
            Servosystem::new(targets, settings.local_rule, settings.servosystem, settings.tau);
        Ok(Self { model, servosystem, law, grids, start, patches, thermostat })
    }

    /// Gives each node that has no facies one from its target proportions (§3.4).
    fn fill_at_random(level: &mut Level, targets: &Targets, stream: Stream) {
        if level.facies.contains(&MISSING) {
            let lattice = level.lattice;
            let mut generator = stream.generator();
            for (node, facies) in
                lattice.nodes.positions().zip(&mut level.facies).filter(|node| *node.1 == MISSING)
            {
                *facies =
                    choose(&mut generator, targets.shares(targets.row(lattice.cell(node).0))) as u8;
            }
        }
    }

    /// In 3D eight patches meet in a cell, not four, and their seams leave enough specks for one
    /// more loop.
    fn thawed_loops(&self) -> usize {
        let asked = self.model.settings.thawed_loops;
        let has_solid_patches = self.patches.as_ref().is_some_and(Driver::is_solid);
        asked + usize::from(asked > 0 && has_solid_patches)
    }

    /// After `done` of them.
    fn needs_thawed_loop(
        &self,
        done: usize,
        thermostat: &mut Option<Thermostat>,
        level: &Level,
    ) -> bool {
        let calls_for_more = |of_specks: &mut Thermostat| {
            of_specks.calls_for_more(level.lattice.nodes, &level.facies)
        };
        done < self.thawed_loops() || (done > 0 && thermostat.as_mut().is_some_and(calls_for_more))
    }

    /// `cells` after one loop over their boundaries, at the default temperature.
    pub fn clean_once(&self, cells: &[u8]) -> Result<Vec<u8>, Error> {
        let watch = Watch::default();
        let request = Request::new(0, 0, &watch);
        let targets = &*self.servosystem.targets;
        let (tiling, kernel) = &self.grids[0];
        let turn = Turn::thawed(&self.servosystem, Settings::default().temperature);
        let outset = Outset::Cells(cells.to_vec());
        let finest = descend(&[tiling.lattice], outset, NewNodes::Replicated, |_, level, _| {
            Self::fill_at_random(level, targets, request.stream);
            let mut tally = Tally::of(level, targets);
            let pass = tiling.pass(
                level,
                (targets, &mut tally),
                (&request, request.stream, 0.0),
                |tile| {
                    let mut places = tile.open_places();
                    places.retain(|&place| kernel.is_on_boundary(tile, place as usize));
                    kernel.visit(tile, &places, &turn);
                },
            );
            pass.map(drop)
        })?;
        Ok(finest
            .expect("there is a grid")
            .into_grid(&targets.conditions, &self.model.legend)?
            .into_cells())
    }

    /// Loops over one grid, as `part` of the request, until a stopping rule ends it, and then
    /// over the finest grid's thawed boundaries.
    fn relax(
        &self,
        grid: usize,
        level: &mut Level,
        (servosystem, known): (&Servosystem, &Known<'_>),
        request: &Request<'_>,
        part: f64,
    ) -> Result<Vec<Loop>, Error> {
        let settings = &self.model.settings;
        let targets = &*servosystem.targets;
        let (tiling, kernel) = &self.grids[grid];
        let distances = (settings.path == Path::Spiral)
            .then(|| distances_from_data(level, &targets.conditions));
        let mut tally = Tally::of(level, targets);
        let mut trace = Vec::new();
        let mut changes = Vec::new();
        let mut left = part;
        let mut thawed = 0;
        let mut thermostat = self.thermostat;
        loop {
            let is_thawed = thawed > 0
                || self.patches.is_some()
                || stopping::is_done(&changes, level.facies.len(), settings);
            let turn = if !is_thawed {
                Turn::new(settings, servosystem, trace.len())
            } else if grid == 0 && self.needs_thawed_loop(thawed, &mut thermostat, level) {
                thawed += 1;
                level.status.fill(Status::Open);
                known.relocate(level);
                Turn::thawed(
                    servosystem,
                    thermostat.map_or(settings.temperature, |of_specks| of_specks.temperature),
                )
            } else {
                break;
            };
            let stream =
                request.stream.branch(Stream::GIBBS).branch(grid as u64).branch(trace.len() as u64);
            left /= 2.0;
            let work =
                tiling.pass(level, (targets, &mut tally), (request, stream, left), |tile| {
                    let mut places = tile.open_places();
                    if is_thawed && thermostat.is_none() {
                        places.retain(|&place| kernel.is_on_boundary(tile, place as usize));
                    }
                    // The statistics are those of the image as it is.
                    if let Some(patches) = self.patches.as_ref().filter(|start| start.is_warped()) {
                        places
                            .retain(|&place| !patches.is_warped_at(tile.site(place as usize).cell));
                    }
                    let count = places.len();
                    shuffle(&mut places, count, &mut tile.generator);
                    if let Some(distances) = &distances {
                        places.sort_by_key(|&place| {
                            distances[tiling.lattice.nodes.index(tile.node(place as usize))]
                        });
                    }
                    kernel.visit(tile, &places, &turn);
                })?;
            let proportions = tally.proportions(targets.global.len());
            trace.push(Loop {
                grid: grid + 1,
                visits: work.visits,
                changes: work.changes,
                proportions,
                objective: None,
            });
            changes.push(work.changes);
        }
        request.advance(left)?;
        Ok(trace)
    }
}

impl Simulation for Prepared<'_> {
    fn run(&self, request: &Request<'_>) -> Result<Realization, Error> {
        let aims = self.law.draw(request);
        let targets = &self.servosystem.targets.towards(&aims[0]);
        let servosystem = Servosystem { targets: targets.clone(), ..self.servosystem };
        let conditions = &targets.conditions;
        let known = Known::new(targets, request);
        let given = initial(conditions, request).filter(|_| conditions.update_region.is_none());
        let grids = if given.is_some() { &self.grids[..1] } else { &self.grids[..] };
        let start_part = match (&self.start, &self.patches) {
            (Some(_), _) => SEQUENCE_PART,
            (_, Some(_)) => PATCHES_PART,
            _ => 0.0,
        };
        let gibbs_part = 1.0 - start_part;
        let start_request = request.part(start_part);
        let start = self.start.as_ref().map(|start| start.run(&start_request, targets, &known));
        let outset = match (start.transpose()?.flatten(), given, &self.patches) {
            (Some(coarser), ..) => Outset::Coarser(coarser),
            (_, Some(given), _) => Outset::Cells(given.cells().to_vec()),
            (.., Some(patches)) => {
                Outset::Cells(patches.draw_facies(&start_request, targets, &known)?)
            }
            _ => Outset::Nothing,
        };

        let lattices: Vec<_> = grids.iter().rev().map(|(tiling, _)| tiling.lattice).collect();
        let mut trace = Vec::new();
        let finest = descend(&lattices, outset, NewNodes::Replicated, |turn, level, part| {
            known.relocate(level);
            Self::fill_at_random(level, targets, request.stream.branch(Stream::FILL));
            let grid = grids.len() - 1 - turn;
            trace.extend(self.relax(
                grid,
                level,
                (&servosystem, &known),
                request,
                gibbs_part * part,
            )?);
            Ok(())
        })?;
        let grid = finest.expect("a model has a grid").into_grid(conditions, &self.model.legend)?;
        Ok(Realization { trace, aims, ..Realization::new(request, grid) })
    }

    fn memory(&self) -> u64 {
        let per_node = if self.model.settings.path == Path::Spiral { 20 } else { 4 };
        let of_patches = self.patches.as_ref().map_or(0, Driver::memory);
        of_patches.max(per_node * self.grids[0].0.lattice.nodes.cell_count() as u64)
    }

    fn notes(&self) -> Vec<String> {
        let of_patches = self.patches.iter().flat_map(|patches| &patches.notes);
        self.servosystem
            .targets
            .notes
            .iter()
            .chain(of_patches)
            .chain(&self.law.notes)
            .cloned()
            .collect()
    }

    fn warnings(&self) -> Vec<String> {
        self.patches.iter().flat_map(Driver::warnings).chain(self.law.warnings.clone()).collect()
    }
}
