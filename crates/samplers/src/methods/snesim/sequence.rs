//! Sequential simulation, from the coarsest grid to the finest.

use std::sync::{Arc, Mutex, PoisonError};

use geogrid::{FaciesGrid, LocalProportions, MAX_FACIES, MISSING};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Model;
use super::patterns::Patterns;
use super::pull::Pull;
use super::replicates::{Counter, Rule};
use super::strays::Strays;
use super::template::Step;
use crate::engine::bits::for_each_where;
use crate::engine::descent::{NewNodes, Outset, descend};
use crate::engine::level::{Lattice, Level, Status};
use crate::engine::zones::Zones;
use crate::steering::known::Known;
use crate::steering::tiles::{Beyond, Tile, Tiling};
use crate::steering::{Tally, Targets, normalize, update_by_ratios};
use crate::stream::{Stream, choose, shuffle};
use crate::{Error, Request};

/// A step is swept this many times, each visiting a share of every tile, so that no tile is
/// finished before its neighbours are begun.
const ROUNDS: usize = 4;

/// What up to 16 threads may remember about all banks together. Each further one adds its share.
const COUNTER_BYTES: usize = 200 << 20;

/// All that one step needs.
struct Pass {
    tiling: Tiling,
    /// The one axis along which the step halves the spacing, if there is just one.
    halved: Option<usize>,
    /// From 0 on the finest grid to 1 on the coarsest.
    coarseness: f32,
    /// By zone, with the template's places in a tile.
    patterns: Vec<(Patterns, Vec<isize>)>,
    /// For the nodes without soft data of their own, the nearest cell that has some.
    soft_cells: FxHashMap<usize, [usize; 3]>,
    /// A counter per zone for each thread, so that they stay in its cache. They outlive the
    /// realizations.
    counters: Mutex<FxHashMap<Option<usize>, Vec<Counter>>>,
}

/// SNESIM on some grids of one job.
pub(crate) struct Sequence<'a> {
    model: &'a Model,
    zones: Zones,
    secondary: Vec<FaciesGrid>,
    passes: Vec<Pass>,
    processor: pulp::Arch,
}

impl<'a> Sequence<'a> {
    /// Prepares the grids down to `finest`, each with `margin` nodes beyond its edges.
    pub fn new(
        model: &'a Model,
        targets: &Targets,
        margin: [usize; 3],
        finest: usize,
    ) -> Result<Self, Error> {
        let conditions = &targets.conditions;
        if conditions.secondary.len() != model.secondary_legends().count() {
            return Err(Error::Input(
                "each secondary training image needs one secondary grid".into(),
            ));
        }
        let secondary = (conditions.secondary.iter().zip(model.secondary_legends()))
            .map(|(grid, legend)| grid.clone().with_legend(legend))
            .collect::<Result<_, _>>()?;
        let zones = Zones::new(conditions, model.regions.len())?;
        let steps = model.steps(finest);
        let allowed: Vec<_> = targets.global.iter().map(|&share| share > 0.0).collect();
        let patterns = model.patterns(&steps, &zones.zones, &allowed)?;
        let lay_out = |(step, patterns)| Pass::new(model, targets, patterns, step, margin);
        let passes = steps.into_par_iter().zip(patterns).map(lay_out).collect::<Result<_, _>>()?;
        Ok(Self { model, zones, secondary, passes, processor: pulp::Arch::new() })
    }

    /// Simulates every grid, and returns the last, if there is any.
    pub fn run(
        &self,
        request: &Request<'_>,
        targets: &Arc<Targets>,
        known: &Known<'_>,
    ) -> Result<Option<Level>, Error> {
        let lattices: Vec<_> = self.passes.iter().map(|pass| pass.tiling.lattice).collect();
        descend(&lattices, Outset::Nothing, NewNodes::Empty, |step, level, part| {
            let pass = &self.passes[step];
            let strays = if self.model.settings.relocate_data {
                known.relocate(level);
                Strays::default()
            } else {
                Strays::new(known.place(level), level.lattice)
            };
            let mut tally = Tally::of(level, targets);
            let stream = request.stream.branch(Stream::SEQUENCE).branch(step as u64);
            for round in 0..ROUNDS {
                pass.tiling.pass(
                    level,
                    (targets, &mut tally),
                    (request, stream.branch(round as u64), part / ROUNDS as f64),
                    |tile| self.visit(pass, targets, &strays, round, tile),
                )?;
            }
            Ok(())
        })
    }

    /// Draws the nodes of `tile` whose turn it is in this `round`.
    fn visit(
        &self,
        pass: &Pass,
        targets: &Arc<Targets>,
        strays: &Strays,
        round: usize,
        tile: &mut Tile<'_>,
    ) {
        let mut places = tile.open_places();
        let count = match pass.halved {
            Some(axis) => {
                places.retain(|&place| round_of(tile.node(place as usize), axis) == round);
                places.len()
            }
            None => places.len().div_ceil(ROUNDS - round),
        };
        shuffle(&mut places, count, &mut tile.generator);
        let idle = || pass.counters.lock().unwrap_or_else(PoisonError::into_inner);
        let spare = idle().remove(&rayon::current_thread_index());
        let mut counters = spare.unwrap_or_else(|| self.counters(pass));
        self.processor.dispatch(Visits {
            sequence: self,
            pass,
            targets,
            strays,
            tile,
            places: &places[..count],
            counters: &mut counters,
        });
        idle().insert(rayon::current_thread_index(), counters);
    }

    /// Finer steps have more visits to gain from, and so get more of the memory.
    fn counters(&self, pass: &Pass) -> Vec<Counter> {
        let weight = |pass: &Pass| (pass.tiling.lattice.nodes.cell_count() as f64).sqrt();
        let share =
            weight(pass) / self.passes.iter().map(weight).sum::<f64>() / pass.patterns.len() as f64;
        let bytes =
            ((COUNTER_BYTES / rayon::current_num_threads().min(16)) as f64 * share) as usize;
        pass.patterns.iter().map(|(patterns, _)| Counter::new(&patterns.bank, bytes)).collect()
    }
}

impl Pass {
    fn new(
        model: &Model,
        targets: &Targets,
        patterns: Vec<Patterns>,
        step: Step,
        margin: [usize; 3],
    ) -> Result<Self, Error> {
        let offsets = || patterns.iter().flat_map(|patterns| &patterns.offsets);
        let reach = [0, 1, 2].map(|axis| {
            offsets().map(|offset| offset[axis].unsigned_abs() as usize).max().unwrap_or(0)
        });
        let lattice = Lattice::new(targets.conditions.geometry.size(), step.spacing, margin)?;
        let tiling = Tiling::new(lattice, reach, Beyond::Nothing, false)?;
        let with_places = |patterns: Patterns| {
            let places = patterns.offsets.iter().map(|&offset| tiling.step(offset)).collect();
            (patterns, places)
        };
        let patterns = patterns.into_iter().map(with_places).collect();
        let soft_cells = targets
            .conditions
            .soft
            .as_ref()
            .map(|soft| nearest_soft_cells(soft, lattice))
            .unwrap_or_default();
        let halved = model.halved_axis(step);
        let coarseness = step.grid as f32 / (model.spacings.len() - 1).max(1) as f32;
        Ok(Self { tiling, halved, coarseness, patterns, soft_cells, counters: Mutex::default() })
    }
}

/// The new nodes of a step along one axis fall in four interleaved lattices, each far from itself.
/// Taking them in turn makes the same few neighbours known at every visit, so that the same few
/// branches of the search are used again and again.
fn round_of(mut node: [usize; 3], halved: usize) -> usize {
    node[halved] /= 2;
    2 * (node.iter().sum::<usize>() % 2) + node[halved] % 2
}

/// Scattered soft data would otherwise act on the finest grid alone, when the bodies are in place.
fn nearest_soft_cells(soft: &LocalProportions, lattice: Lattice) -> FxHashMap<usize, [usize; 3]> {
    let mut nearest = FxHashMap::default();
    if soft.values().iter().any(|share| share.is_nan()) {
        for cell in lattice.grid.positions().filter(|&cell| soft.at(cell).is_some()) {
            let (node, offset) = lattice.nearest_node(cell);
            let node_cell = lattice.cell(node).0;
            let candidate = (offset.iter().map(|lag| lag * lag).sum::<i32>(), cell);
            if soft.at(node_cell).is_none() {
                let best = nearest.entry(lattice.grid.index(node_cell)).or_insert(candidate);
                *best = candidate.min(*best);
            }
        }
    }
    nearest.into_iter().map(|(node_cell, (_, cell))| (node_cell, cell)).collect()
}

/// The visits to one tile, compiled once for each kind of processor.
struct Visits<'a, 't> {
    sequence: &'a Sequence<'a>,
    pass: &'a Pass,
    targets: &'a Arc<Targets>,
    strays: &'a Strays,
    tile: &'a mut Tile<'t>,
    places: &'a [u32],
    counters: &'a mut [Counter],
}

impl pulp::WithSimd for Visits<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        let Self { sequence, pass, targets, strays, tile, places, counters } = self;
        let settings = &sequence.model.settings;
        let pull = Pull::new(settings, targets, pass.coarseness);
        let targets = &**targets;
        let lattice = pass.tiling.lattice;
        let rule = Rule { min_replicates: settings.min_replicates, skip: settings.skip_conflicts };
        let is_plain = settings.servosystem_on_odds
            && !targets.vary()
            && targets.conditions.soft.is_none()
            && targets.are_the_image_s;
        let mut probabilities = [0.0; MAX_FACIES];
        let probabilities = &mut probabilities[..targets.global.len()];
        let mut planes = vec![0; settings.points + sequence.secondary.len()];
        let mut nearby = Vec::new();
        for place in places.iter().map(|&place| place as usize) {
            tile.status[place] = Status::Frozen;
            let site = tile.site(place);
            if !site.counted && lattice.spacing == [1; 3] {
                continue;
            }
            let zone = sequence.zones.at(site.cell);
            let (Patterns { bank, zone: transform, .. }, steps) = &pass.patterns[zone];

            // Eq 6: the collocated secondary classes are the first data of the event.
            let mut length = 0;
            for (grid, first) in sequence.secondary.iter().zip(&bank.secondary_planes) {
                let class = grid.cells()[site.cell];
                planes[length] = (first + usize::from(class)) as u32;
                length += usize::from(class != MISSING);
            }
            let most = length + settings.max_data.unwrap_or(steps.len());
            let cells = &tile.facies[..];
            let planes = &mut planes[..];
            let at = |step: &isize| cells[place.wrapping_add_signed(*step)];
            for_each_where(
                steps,
                |step| at(step) != MISSING,
                |point, step| {
                    planes[length] = bank.plane_of(point, at(step));
                    length += 1;
                },
            );
            if !strays.is_empty() {
                strays.near(lattice, tile.node(place), *transform, &mut nearby);
            }
            let event = &planes[..length.min(most)];
            let agreed = counters[zone].count(bank, rule, event, &nearby, probabilities);
            // No shift of the odds can change a certainty.
            if agreed.is_some() && is_plain {
                let drawn = choose(&mut tile.generator, probabilities);
                tile.set_at(place, site, drawn as u8);
                continue;
            }

            let local = targets.shares(site.row);
            normalize(probabilities, local);
            if let Some(soft) = &targets.conditions.soft {
                let cell = pass
                    .soft_cells
                    .get(&site.cell)
                    .copied()
                    .unwrap_or_else(|| lattice.grid.position(site.cell));
                if let Some(soft) = soft.at(cell) {
                    let prior = if targets.are_local() { &targets.global } else { local };
                    update_by_ratios(
                        probabilities,
                        soft,
                        prior,
                        [settings.image_tau as f32, settings.tau as f32],
                    );
                }
            }
            pull.apply(probabilities, site, &tile.tally);
            normalize(probabilities, local);
            let drawn = choose(&mut tile.generator, probabilities);
            tile.set_at(place, site, drawn as u8);
        }
    }
}
