//! Local update by block Metropolis–Hastings (§2.6 and §4.10).

use geogrid::{FaciesGrid, MAX_FACIES, MISSING};
use rand::RngExt;

use super::Model;
use super::calibration::Tilts;
use super::mesh::{Mesh, Mirror, log_share};
use super::simulation::weigh_soft;
use super::wells::{Ratio, Scratch};
use crate::known::{Known, initial};
use crate::model::Watch;
use crate::stream::{Generator, Stream, below, choose};
use crate::{Conditions, Error, Loop, Realization, Request, Simulation};

/// How often the derived number of steps proposes each cell.
const PROPOSALS_PER_CELL: f64 = 200.0;

/// The steps that one row of the trace sums up.
const STEPS_PER_LOOP: usize = 1000;

/// A local update, ready to start a [`Chain`] from each initial grid.
pub struct Updater<'a> {
    model: &'a Model,
    tilts: Tilts,
    mesh: Mesh,
    ratio: Ratio<'a>,
}

/// A Markov chain whose law tends to that of the model, given the data and the cells outside the
/// update region.
pub struct Chain<'a> {
    updater: &'a Updater<'a>,
    buffer: Vec<u8>,
    /// The cells that may change, in ascending order.
    free: Vec<usize>,
    /// For each of them: the step since which it has had its facies, and its counts until then.
    tallies: Vec<(u32, Vec<u32>)>,
    generator: Generator,
    scratch: Scratch,
    steps: u32,
    accepted: u32,
}

/// A cell of a box: its place among the free cells, its position, and how the proposal walks it.
type Site = (usize, [usize; 3], Mirror);

impl<'a> Updater<'a> {
    pub(super) fn new(model: &'a Model, conditions: &Conditions) -> Result<Self, Error> {
        if conditions.initial.is_empty() {
            return Err(Error::Input("an update needs an initial grid".into()));
        }
        let (tilts, mesh) =
            (Tilts::new(model, conditions)?, model.mesh(conditions.geometry.size())?);
        Ok(Self { model, ratio: Ratio::new(model, &mesh, &tilts.targets.global)?, tilts, mesh })
    }

    /// The chain of realization `index`, with the data already in place.
    pub fn chain(&self, seed: u64, index: u64) -> Chain<'_> {
        self.start(&Request::new(seed, index, &Watch::default()))
    }

    fn start(&self, request: &Request<'_>) -> Chain<'_> {
        let (targets, conditions) = (&self.tilts.targets, &self.tilts.targets.conditions);
        let mut cells = Known::new(conditions, targets, request).cells();
        let may_change = |cell: usize| {
            conditions.is_active(cell)
                && conditions.update_region.as_ref().is_none_or(|region| region.marked()[cell])
        };
        let free: Vec<_> =
            (0..cells.len()).filter(|&cell| cells[cell] == MISSING && may_change(cell)).collect();
        let old = initial(conditions, request).expect("there are initial grids").cells();
        cells
            .iter_mut()
            .zip(old)
            .filter(|(new, _)| **new == MISSING)
            .for_each(|(new, &old)| *new = old);
        let mut chain = Chain {
            updater: self,
            buffer: self.mesh.framing(&cells),
            tallies: vec![(0, vec![0; self.mesh.facies]); free.len()],
            free,
            generator: request.stream.branch(Stream::CHAIN).generator(),
            scratch: Scratch::default(),
            steps: 0,
            accepted: 0,
        };
        // A cell without a facies, or with a forbidden one, is no state to start from.
        let sites = chain
            .free
            .iter()
            .enumerate()
            .map(|(number, &cell)| (number, cell, self.mesh.size.position(cell)));
        let lacking = sites.filter(|&(_, cell, at)| {
            targets
                .shares(targets.row(at))
                .get(usize::from(cells[cell]))
                .is_none_or(|&share| share == 0.0)
        });
        let lacking: Vec<_> = lacking.map(|(number, _, at)| (number, at, [false; 2])).collect();
        chain.propose(&lacking, None);
        chain
    }
}

impl Chain<'_> {
    /// The steps that the settings ask for.
    pub fn length(&self) -> usize {
        let settings = &self.updater.model.settings;
        let largest = settings.largest_box.unwrap_or_default();
        let side = |axis: usize| {
            (settings.smallest_box[axis] + largest[axis] + 1)
                .min(self.updater.mesh.size.axes()[axis])
        };
        let mean_box = (side(0) * side(1) * side(2)).min(self.free.len().max(1));
        settings.iterations.unwrap_or(
            (PROPOSALS_PER_CELL * self.free.len() as f64 / mean_box as f64).min(1e9) as usize,
        )
    }

    /// How many proposals were accepted so far.
    pub fn accepted(&self) -> usize {
        self.accepted as usize
    }

    /// The present state.
    pub fn grid(&self) -> Result<FaciesGrid, Error> {
        let Updater { model, tilts, mesh, .. } = self.updater;
        let cells = mesh
            .size
            .positions()
            .map(|at| mesh.facies_at(&self.buffer, at, [0; 3]).unwrap_or(MISSING));
        tilts.targets.conditions.facies_grid(model.image.legend(), cells.collect())
    }

    /// Each cell that may change, and after how many of the steps so far it had each facies.
    pub fn counts(&self) -> Vec<(usize, Vec<u32>)> {
        let mesh = &self.updater.mesh;
        let of_cell = |(&cell, (since, counts)): (&usize, &(u32, Vec<u32>))| {
            let mut counts = counts.clone();
            counts[usize::from(self.buffer[mesh.place(mesh.size.position(cell))])] +=
                self.steps - since;
            (cell, counts)
        };
        self.free.iter().zip(&self.tallies).map(of_cell).collect()
    }

    /// Proposes new facies for a random box, and accepts them by Eq 12.
    pub fn step(&mut self) {
        if !self.free.is_empty() {
            let (mesh, (sites, corners)) = (&self.updater.mesh, self.choose_box());
            let of_sites = |buffer: &[u8]| {
                sites.iter().map(|&(_, at, _)| buffer[mesh.place(at)]).collect::<Vec<_>>()
            };
            let old = of_sites(&self.buffer);
            let forth = self.propose(&sites, None);
            let new = of_sites(&self.buffer);
            let is_accepted = new == old || {
                let after = self.log_target(&sites, corners);
                let back = self.propose(&sites, Some(&old));
                self.generator.random::<f64>().ln()
                    < after - self.log_target(&sites, corners) + back - forth
            };
            if is_accepted {
                self.accepted += 1;
                for ((&(number, at, _), old), new) in sites.iter().zip(old).zip(new) {
                    let (since, counts) = &mut self.tallies[number];
                    counts[usize::from(old)] += self.steps - std::mem::replace(since, self.steps);
                    self.buffer[mesh.place(at)] = new;
                }
            }
        }
        self.steps += 1;
    }

    /// The free cells of a box in the order of its path, and its first and last corner.
    fn choose_box(&mut self) -> (Vec<Site>, [[usize; 3]; 2]) {
        let (settings, mesh, generator) =
            (&self.updater.model.settings, &self.updater.mesh, &mut self.generator);
        let centre = mesh.size.position(self.free[below(generator, self.free.len())]);
        let (least, most) = (settings.smallest_box, settings.largest_box.unwrap_or_default());
        let half =
            [0, 1, 2].map(|axis| least[axis] + below(generator, most[axis] - least[axis] + 1));
        let low = [0, 1, 2].map(|axis| centre[axis].saturating_sub(half[axis]));
        let high =
            [0, 1, 2].map(|axis| (centre[axis] + half[axis]).min(mesh.size.axes()[axis] - 1));
        let is_turned = settings.both_ways && generator.random();
        let mut sites = Vec::new();
        for z in low[2]..=high[2] {
            for y in (low[1]..=high[1]).map(|y| if is_turned { low[1] + high[1] - y } else { y }) {
                let mirror = mesh.mirror(y).map(|own| own != is_turned);
                let [first, end] = [low[0], high[0] + 1].map(|x| {
                    self.free.partition_point(|&cell| cell < mesh.size.index([0, y, z]) + x)
                });
                let numbers = (first..end)
                    .map(|number| if mirror[0] { first + end - 1 - number } else { number });
                sites.extend(
                    numbers.map(|number| (number, mesh.size.position(self.free[number]), mirror)),
                );
            }
        }
        (sites, [low, high])
    }

    /// Draws the sites by Eq 11, or puts the `given` facies there. Returns the logarithm of the
    /// probability that they are drawn so.
    fn propose(&mut self, sites: &[Site], given: Option<&[u8]>) -> f64 {
        let Updater { model, tilts, mesh, ratio } = self.updater;
        sites.iter().for_each(|&(_, at, _)| self.buffer[mesh.place(at)] = mesh.unknown());
        let (weights, mut sum) = (&mut [0.0; MAX_FACIES][..mesh.facies], 0.0);
        for (order, &(_, at, mirror)) in sites.iter().enumerate() {
            mesh.weigh(&self.buffer, mesh.place(at), mirror, weights);
            tilts.apply(at, weights);
            weigh_soft(model, &tilts.targets.conditions, at, weights);
            ratio.look_ahead(mesh, &self.buffer, (at, mirror), &mut self.scratch);
            ratio.apply(mesh, &self.buffer, (at, mirror), &mut self.scratch, weights);
            let facies = given
                .map_or_else(|| choose(&mut self.generator, weights) as u8, |given| given[order]);
            self.buffer[mesh.place(at)] = facies;
            sum += log_share(weights, facies);
        }
        sum
    }

    /// The terms of the logarithm of π·l^β that the sites of a box enter.
    fn log_target(&self, sites: &[Site], [low, high]: [[usize; 3]; 2]) -> f64 {
        let Updater { model, tilts, mesh, .. } = self.updater;
        let before = [mesh.reach[0], if mesh.reach[2] > 0 { mesh.reach[1] } else { 0 }, 0];
        let span = |axis: usize| {
            low[axis].saturating_sub(before[axis])
                ..(high[axis] + mesh.reach[axis] + 1).min(mesh.size.axes()[axis])
        };
        let (weights, mut sum) = (&mut [0.0; MAX_FACIES][..mesh.facies], 0.0);
        for at in span(2).flat_map(|z| span(1).flat_map(move |y| span(0).map(move |x| [x, y, z]))) {
            if let Some(facies) = mesh.facies_at(&self.buffer, at, [0; 3]) {
                mesh.weigh(&self.buffer, mesh.place(at), mesh.mirror(at[1]), weights);
                tilts.apply(at, weights);
                sum += log_share(weights, facies);
            }
        }
        for &(_, at, _) in sites {
            weights.fill(1.0);
            weigh_soft(model, &tilts.targets.conditions, at, weights);
            sum += log_share(weights, self.buffer[mesh.place(at)]);
        }
        sum
    }
}

impl Simulation for Updater<'_> {
    fn run(&self, request: &Request<'_>) -> Result<Realization, Error> {
        let (mut chain, mut trace) = (self.start(request), Vec::new());
        let length = chain.length();
        for first in (0..length).step_by(STEPS_PER_LOOP) {
            let (visits, before) = (STEPS_PER_LOOP.min(length - first), chain.accepted());
            for _ in 0..visits {
                chain.step();
                request.advance(1.0 / length as f64)?;
            }
            let proportions = chain.grid()?.proportions();
            trace.push(Loop {
                grid: 1,
                visits,
                changes: chain.accepted() - before,
                proportions,
                objective: None,
            });
        }
        Ok(Realization {
            trace,
            counts: chain.counts(),
            ..Realization::new(request, chain.grid()?)
        })
    }

    fn memory(&self) -> u64 {
        let region = self.tilts.targets.conditions.update_region.as_ref();
        let free = region.map_or(self.mesh.size.cell_count(), |region| {
            region.marked().iter().filter(|&&free| free).count()
        });
        (3 * self.mesh.size.cell_count() + 150 * free) as u64
    }
}
