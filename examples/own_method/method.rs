//! A Markov chain random field, written with nothing but the public interface.
//!
//! Along a random path, a cell looks for the nearest known cell in each direction of the axes. Those
//! are taken to be independent, given its own facies.

use mpsim::geogrid::{FaciesGrid, Legend, MISSING, Size};
use mpsim::mpstats::{Offset, transition_probabilities};
use mpsim::samplers::{
    Conditions, Error, Groundwork, Material, Model, Realization, Request, Simulation, Train,
};

/// No transition is ruled out, so that data which the image never shows can still be met.
const LEAST_CHANCE: f64 = 1e-6;

/// Without a pull towards the targets, a facies that borders all others would take over.
const SERVOSYSTEM: f32 = 30.0;

/// The first cells say little about the proportions, so a shortfall is shared among at least so many.
const LEAST_CELLS: usize = 500;

pub struct Settings {
    /// The most cells over which transitions are counted.
    pub reach: usize,
}

/// The transitions of an image along its axes.
pub struct ChainField {
    image: FaciesGrid,
    /// For each direction, from the shortest lag.
    rays: Vec<Vec<Transitions>>,
}

struct Transitions {
    lag: Offset,
    /// For each facies here, the chance of each facies at the lag.
    chances: Vec<Vec<f32>>,
}

impl Train for Settings {
    type Model = ChainField;

    fn train_on(&self, material: Material) -> Result<ChainField, Error> {
        let image = material.into_image()?;
        let mut rays = Vec::new();
        for (axis, side) in image.size().axes().into_iter().enumerate() {
            for sign in [1, -1] {
                let lags = (1..=self.reach.min(side / 2) as i32).map(|distance| {
                    let mut lag = [0; 3];
                    lag[axis] = sign * distance;
                    Transitions::count(&image, lag)
                });
                rays.push(lags.collect::<Result<_, _>>()?);
            }
        }
        Ok(ChainField { image, rays })
    }
}

impl Transitions {
    fn count(image: &FaciesGrid, lag: Offset) -> Result<Self, Error> {
        let joint = transition_probabilities(image, &[lag])?.remove(0);
        let given_here = |row: &[f64]| {
            let total = row.iter().sum::<f64>().max(LEAST_CHANCE);
            row.iter().map(|share| (share / total).max(LEAST_CHANCE) as f32).collect()
        };
        let chances = joint.chunks(image.legend().facies_count()).map(given_here).collect();
        Ok(Self { lag, chances })
    }
}

impl Model for ChainField {
    fn legend(&self) -> &Legend {
        self.image.legend()
    }

    fn prepare<'a>(&'a self, conditions: &Conditions) -> Result<Box<dyn Simulation + 'a>, Error> {
        let groundwork = Groundwork::new(conditions, &self.image)?;
        Ok(Box::new(Prepared { model: self, size: conditions.geometry.size(), groundwork }))
    }
}

struct Prepared<'a> {
    model: &'a ChainField,
    size: Size,
    groundwork: Groundwork,
}

impl Prepared<'_> {
    /// Bayes' rule, with the targets as the prior.
    fn weights(&self, cells: &[u8], position: [usize; 3]) -> Vec<f32> {
        let mut weights = self.groundwork.targets_at(position).to_vec();
        for ray in &self.model.rays {
            let nearest = ray.iter().find_map(|transitions| {
                let facies = cells[self.size.index(self.size.shifted(position, transitions.lag)?)];
                (facies != MISSING).then_some((transitions, usize::from(facies)))
            });
            let Some((transitions, there)) = nearest else { continue };
            for (weight, chances) in weights.iter_mut().zip(&transitions.chances) {
                *weight *= chances[there];
            }
        }
        weights
    }
}

impl Simulation for Prepared<'_> {
    fn run(&self, request: &Request<'_>) -> Result<Realization, Error> {
        let mut cells = self.groundwork.known_cells(request);
        let mut random = request.random(0);
        let path = random.path(&cells);
        let part_of_cell = 1.0 / path.len() as f64;
        let mut shortfalls = vec![0.0_f32; self.model.legend().facies_count()];
        for (drawn, cell) in path.enumerate() {
            let position = self.size.position(cell);
            let mut weights = self.weights(&cells, position);
            for (weight, shortfall) in weights.iter_mut().zip(&shortfalls) {
                *weight *= (SERVOSYSTEM * shortfall / drawn.max(LEAST_CELLS) as f32).exp();
            }
            let no_facies = || Error::Input(format!("no facies fits cell {cell}"));
            let facies = random.choose(&weights).ok_or_else(no_facies)?;
            cells[cell] = facies as u8;

            for (shortfall, target) in
                shortfalls.iter_mut().zip(self.groundwork.targets_at(position))
            {
                *shortfall += target;
            }
            shortfalls[facies] -= 1.0;
            request.advance(part_of_cell)?;
        }
        self.groundwork.finish(request, cells)
    }

    /// A facies and a place in the path for each cell.
    fn memory(&self) -> u64 {
        5 * self.size.cell_count() as u64
    }

    fn notes(&self) -> Vec<String> {
        self.groundwork.notes().to_vec()
    }
}
