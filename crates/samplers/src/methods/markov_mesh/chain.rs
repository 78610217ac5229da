//! Local update by block Metropolis–Hastings (§2.6 and §4.10).

use geogrid::{FaciesGrid, MAX_FACIES, MISSING};
use rand::RngExt;

use super::Model;
use super::calibration::Tilts;
use super::fresh_start::FreshStart;
use super::mesh::{Mesh, Mirror, log_share};
use super::simulation::weigh_soft;
use super::wells::{Ratio, Scratch};
use crate::model::Watch;
use crate::steering::known::{Known, initial};
use crate::stream::{Generator, Stream, below, choose};
use crate::{Conditions, Error, Fluctuation, Loop, Realization, Request, Simulation};

/// How often the derived number of steps proposes each cell.
const PROPOSALS_PER_CELL: f64 = 200.0;

/// The steps that one row of the trace sums up.
const STEPS_PER_LOOP: usize = 1000;

/// Boxes are cut into ever smaller parts until this many of [`PILOT_PROPOSALS`] change the grid.
const PILOT_MOVES: usize = 3;
const PILOT_PROPOSALS: usize = 40;

/// A part with sides this short is not cut further.
const SMALLEST_PART: usize = 4;

/// A local update, ready to start a [`Chain`] from each initial grid.
pub struct Updater<'a> {
    model: &'a Model,
    tilts: Tilts,
    mesh: Mesh,
    ratio: Ratio<'a>,
    fresh_start: Option<FreshStart>,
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
    /// The longest side of what is proposed at once, if whole boxes are hardly ever accepted.
    part_side: Option<usize>,
    steps: u32,
    accepted_steps: u32,
    proposals: usize,
    accepted_proposals: usize,
}

/// The first and the last cell of a box.
type Corners = [[usize; 3]; 2];

/// A proposal that was accepted.
struct Move {
    sites: Vec<Site>,
    old: Vec<u8>,
    new: Vec<u8>,
}

/// A cell of a box: its place among the free cells, its position, and how the proposal walks it.
type Site = (usize, [usize; 3], Mirror);

impl<'a> Updater<'a> {
    pub(super) fn new(model: &'a Model, conditions: &Conditions) -> Result<Self, Error> {
        let accepted = crate::Model::accepts(model);
        let conditions = &conditions.for_facies(model.image.legend(), 1, accepted)?;
        if let Some(Fluctuation::Deviation(_)) = conditions.fluctuation {
            return Err(Error::Input(
                "a Markov mesh update follows the model's own law, and takes no standard deviation as \
                 `fluctuation`: use mps-gs"
                    .into(),
            ));
        }
        if conditions.initial.is_empty() {
            return Err(Error::Input("an update needs an initial grid".into()));
        }
        let tilts = Tilts::new(model, conditions)?;
        let mesh = model.mesh(conditions.geometry.size())?;
        let ratio = Ratio::new(model, &mesh, &tilts.targets.global)?;
        let fresh_start = FreshStart::new(model, &tilts.targets)?;
        Ok(Self { model, tilts, mesh, ratio, fresh_start })
    }

    /// The chain of realization `index`, with the data already in place.
    pub fn chain(&self, seed: u64, index: u64) -> Chain<'_> {
        self.start(&Request::new(seed, index, &Watch::default())).expect("nothing can cancel it")
    }

    fn start(&self, request: &Request<'_>) -> Result<Chain<'_>, Error> {
        let targets = &self.tilts.targets;
        let conditions = &self.tilts.targets.conditions;
        let known = Known::new(targets, request);
        let mut cells = known.cells();
        let free: Vec<_> = (0..cells.len())
            .filter(|&cell| cells[cell] == MISSING && conditions.is_counted(cell))
            .collect();
        let old = initial(conditions, request).expect("there are initial grids").cells();
        cells
            .iter_mut()
            .zip(old)
            .filter(|(new, _)| **new == MISSING)
            .for_each(|(new, &old)| *new = old);
        if let Some(fresh_start) = &self.fresh_start {
            fresh_start.redraw(&mut cells, &free, old, &known, request)?;
        }
        let mut chain = Chain {
            updater: self,
            buffer: self.mesh.framing(&cells),
            tallies: vec![(0, vec![0; self.mesh.facies]); free.len()],
            free,
            generator: request.stream.branch(Stream::CHAIN).generator(),
            scratch: Scratch::default(),
            part_side: None,
            steps: 0,
            accepted_steps: 0,
            proposals: 0,
            accepted_proposals: 0,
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
        chain.choose_part_side();
        Ok(chain)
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

    /// In how many of the steps so far a proposal was accepted.
    pub fn accepted(&self) -> usize {
        self.accepted_steps as usize
    }

    /// How many proposals were made so far, and how many of them were accepted. A step makes one for
    /// each part of its box.
    pub fn proposals(&self) -> (usize, usize) {
        (self.proposals, self.accepted_proposals)
    }

    /// The longest side of the parts that boxes are cut into, if whole ones are hardly ever accepted.
    pub fn part_side(&self) -> Option<usize> {
        self.part_side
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

    /// Proposes new facies for a random box, or for each of its parts, and accepts them by Eq 12.
    pub fn step(&mut self) {
        let accepted_before = self.accepted_proposals;
        for part in self.choose_parts() {
            let sites = self.sites_in(part);
            if sites.is_empty() {
                continue;
            }
            self.proposals += 1;
            let Some(Move { sites, old, new }) = self.try_move(sites, part) else { continue };
            self.accepted_proposals += 1;
            for ((&(number, at, _), old), new) in sites.iter().zip(old).zip(new) {
                let (since, counts) = &mut self.tallies[number];
                counts[usize::from(old)] += self.steps - std::mem::replace(since, self.steps);
                self.buffer[self.updater.mesh.place(at)] = new;
            }
        }
        self.accepted_steps += u32::from(self.accepted_proposals > accepted_before);
        self.steps += 1;
    }

    /// Proposes new facies for `sites`, and returns them if they are accepted. The state stays.
    fn try_move(&mut self, sites: Vec<Site>, corners: Corners) -> Option<Move> {
        let mesh = &self.updater.mesh;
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
        is_accepted.then_some(Move { sites, old, new })
    }

    /// Halves the parts until some proposals would change the grid. A large box must meet the bodies
    /// around it by chance, which next to never happens. The side is fixed before the first step, so
    /// the chain keeps its law.
    fn choose_part_side(&mut self) {
        let largest = self.updater.model.settings.largest_box.unwrap_or_default();
        let sides = self.updater.mesh.size.axes();
        let mut side = (0..3).map(|axis| sides[axis].min(2 * largest[axis] + 1)).max().unwrap_or(1);
        while side > SMALLEST_PART && !self.free.is_empty() && !self.moves_in_a_pilot() {
            side = side.div_ceil(2);
            self.part_side = Some(side);
        }
    }

    fn moves_in_a_pilot(&mut self) -> bool {
        let mut moves = 0;
        let mut refusals = 0;
        // Proposals that change nothing tell nothing, and some grids have no others.
        for _ in 0..10 * PILOT_PROPOSALS {
            let parts = self.choose_parts();
            let part = parts[below(&mut self.generator, parts.len())];
            let sites = self.sites_in(part);
            match self.try_move(sites, part) {
                Some(Move { old, new, .. }) => moves += usize::from(old != new),
                None => refusals += 1,
            }
            if moves == PILOT_MOVES || moves + refusals == PILOT_PROPOSALS {
                return moves == PILOT_MOVES;
            }
        }
        true
    }

    /// A random box around a free cell (§4.10), whole or cut up at random places.
    fn choose_parts(&mut self) -> Vec<Corners> {
        if self.free.is_empty() {
            return Vec::new();
        }
        let settings = &self.updater.model.settings;
        let size = self.updater.mesh.size;
        let generator = &mut self.generator;
        let centre = size.position(self.free[below(generator, self.free.len())]);
        let least = settings.smallest_box;
        let most = settings.largest_box.unwrap_or_default();
        let [xs, ys, zs] = [0, 1, 2].map(|axis| {
            let half = least[axis] + below(generator, most[axis] - least[axis] + 1);
            let low = centre[axis].saturating_sub(half);
            let high = (centre[axis] + half).min(size.axes()[axis] - 1);
            let Some(side) = self.part_side.filter(|&side| side <= high - low) else {
                return vec![[low, high]];
            };
            let cuts = (low + 1 + below(generator, side)..=high).step_by(side);
            let starts: Vec<_> = std::iter::once(low).chain(cuts).chain([high + 1]).collect();
            starts.windows(2).map(|pair| [pair[0], pair[1] - 1]).collect()
        });
        let mut parts = Vec::new();
        for z in &zs {
            for y in &ys {
                parts.extend(xs.iter().map(|x| [0, 1].map(|end| [x[end], y[end], z[end]])));
            }
        }
        parts
    }

    /// The free cells of a box, in the order of its path.
    fn sites_in(&mut self, [low, high]: Corners) -> Vec<Site> {
        let mesh = &self.updater.mesh;
        let is_turned = self.updater.model.settings.both_ways && self.generator.random();
        let mut sites = Vec::new();
        for z in low[2]..=high[2] {
            for y in (low[1]..=high[1]).map(|y| if is_turned { low[1] + high[1] - y } else { y }) {
                let mirror = mesh.mirror(y).map(|is_mirrored| is_mirrored != is_turned);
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
        sites
    }

    /// Draws the sites by Eq 11, or puts the `given` facies there. Returns the logarithm of the
    /// probability that they are drawn so.
    fn propose(&mut self, sites: &[Site], given: Option<&[u8]>) -> f64 {
        let Updater { model, tilts, mesh, ratio, .. } = self.updater;
        sites.iter().for_each(|&(_, at, _)| self.buffer[mesh.place(at)] = mesh.unknown());
        let weights = &mut [0.0; MAX_FACIES][..mesh.facies];
        let mut sum = 0.0;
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
    fn log_target(&self, sites: &[Site], [low, high]: Corners) -> f64 {
        let Updater { model, tilts, mesh, .. } = self.updater;
        let before = [mesh.reach[0], if mesh.reach[2] > 0 { mesh.reach[1] } else { 0 }, 0];
        let span = |axis: usize| {
            low[axis].saturating_sub(before[axis])
                ..(high[axis] + mesh.reach[axis] + 1).min(mesh.size.axes()[axis])
        };
        let weights = &mut [0.0; MAX_FACIES][..mesh.facies];
        let mut sum = 0.0;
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
        let mut chain = self.start(request)?;
        let mut trace = Vec::new();
        let length = chain.length();
        for first in (0..length).step_by(STEPS_PER_LOOP) {
            let (proposed_before, accepted_before) = chain.proposals();
            for _ in 0..STEPS_PER_LOOP.min(length - first) {
                chain.step();
                request.advance(1.0 / length as f64)?;
            }
            let (proposed, accepted) = chain.proposals();
            let proportions = chain.grid()?.proportions();
            trace.push(Loop {
                grid: 1,
                visits: proposed - proposed_before,
                changes: accepted - accepted_before,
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

    fn notes(&self) -> Vec<String> {
        self.tilts.targets.notes.clone()
    }
}
