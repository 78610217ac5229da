//! What a blind test measures on each grid: the quantities that decisions rest on.

use std::collections::BTreeMap;

use geogrid::{FaciesGrid, Grid, Legend, MISSING, ValueGrid};
use mpstats::Bodies;
use samplers::Variable;
use validate::Band;

use crate::check::Permeability;
use crate::{Error, Observer};

/// The permeabilities of the commonest facies and of the others, unless they are given.
const PERMEABILITIES: [f64; 2] = [1.0, 100.0];

pub(super) struct Quantities {
    /// With their names.
    measures: Vec<(String, usize, Measure)>,
    /// The variable that water flows through, and the axes along which it does.
    flow: Option<(usize, Permeability, Vec<usize>)>,
}

enum Measure {
    Proportion(usize),
    /// The share of the cells in a facies' largest body.
    ConnectedFacies(usize),
    Mean,
    Deviation,
    /// The same for the cells above this value.
    ConnectedAbove(f64),
}

impl Quantities {
    /// For grids like the `truth`, which has one for each of the `variables`.
    pub fn new(
        variables: &[Variable],
        truth: &[Grid],
        permeability: &BTreeMap<String, f64>,
        observer: &mut dyn Observer,
    ) -> Result<Self, Error> {
        let mut measures = Vec::new();
        for (number, (variable, grid)) in variables.iter().zip(truth).enumerate() {
            let own = match grid {
                Grid::Facies(grid) => of_facies(grid, &variable.name),
                Grid::Values(grid) => of_values(grid, &variable.name),
            };
            measures.extend(own.into_iter().map(|(name, measure)| (name, number, measure)));
        }
        let lead = Variable::lead(variables).unwrap_or(0);
        let rule = match &truth[lead] {
            _ if !permeability.is_empty() => Some(Permeability::ByFacies(permeability.clone())),
            Grid::Facies(grid) => {
                let [low, high] = PERMEABILITIES;
                let label = grid.legend().label(grid.legend().codes()[commonest(grid)]);
                observer.note(&format!(
                    "the permeability is {low} in facies {label}, and {high} in the others"
                ));
                let of_code = |(facies, code): (usize, &i64)| {
                    (code.to_string(), if facies == commonest(grid) { low } else { high })
                };
                Some(Permeability::ByFacies(
                    grid.legend().codes().iter().enumerate().map(of_code).collect(),
                ))
            }
            // Values that may be negative are no permeabilities.
            Grid::Values(grid) => grid
                .values()
                .iter()
                .all(|value| value.is_nan() || *value > 0.0)
                .then_some(Permeability::ByCell),
        };
        let axes = (0..3).filter(|&axis| truth[lead].size().axes()[axis] > 1).collect();
        Ok(Self { measures, flow: rule.map(|rule| (lead, rule, axes)) })
    }

    pub fn names(&self) -> Vec<String> {
        let axes = self.flow.iter().flat_map(|(.., axes)| axes);
        let flows = axes.map(|&axis| format!("permeability along {}", ["x", "y", "z"][axis]));
        self.measures.iter().map(|(name, ..)| name.clone()).chain(flows).collect()
    }

    /// In the order of the names, from a grid for each variable.
    pub fn measure<'a>(&self, grids: impl Iterator<Item = &'a Grid>) -> Result<Vec<f64>, Error> {
        let grids: Vec<_> = grids.collect();
        let mut figures = Vec::new();
        for measures in self.measures.chunk_by(|a, b| a.1 == b.1) {
            let grid = grids[measures[0].1];
            let connected =
                if let Grid::Facies(grid) = grid { largest_bodies(grid) } else { Vec::new() };
            for (.., measure) in measures {
                figures.push(measure.of(grid, &connected)?);
            }
        }
        if let Some((variable, permeability, axes)) = &self.flow {
            let along_axes = permeability.effective(grids[*variable].into())?;
            figures.extend(axes.iter().map(|&axis| along_axes[axis]));
        }
        Ok(figures)
    }
}

impl Measure {
    fn of(&self, grid: &Grid, largest_bodies_of_facies: &[f64]) -> Result<f64, Error> {
        let mean_of = |grid: &ValueGrid, term: &dyn Fn(f64) -> f64| {
            let known = || grid.values().iter().filter(|value| value.is_finite());
            known().map(|&value| term(value)).sum::<f64>() / known().count() as f64
        };
        Ok(match (self, grid) {
            (Self::Proportion(facies), Grid::Facies(grid)) => grid.proportions()[*facies],
            (Self::ConnectedFacies(facies), _) => largest_bodies_of_facies[*facies],
            (Self::Mean, Grid::Values(grid)) => mean_of(grid, &|value| value),
            (Self::Deviation, Grid::Values(grid)) => {
                let mean = mean_of(grid, &|value| value);
                mean_of(grid, &|value| (value - mean).powi(2)).sqrt()
            }
            (Self::ConnectedAbove(threshold), Grid::Values(grid)) => {
                let class = |value: &f64| {
                    if value.is_finite() { u8::from(value > threshold) } else { MISSING }
                };
                let cells = grid.values().iter().map(class).collect();
                largest_bodies(&FaciesGrid::new(*grid.geometry(), Legend::new([0, 1])?, cells)?)[1]
            }
            _ => unreachable!("a measure is of its variable's kind"),
        })
    }
}

fn commonest(grid: &FaciesGrid) -> usize {
    let counts = grid.counts();
    (0..counts.len()).max_by_key(|&facies| counts[facies]).unwrap_or(0)
}

/// The commonest facies lies between the bodies, and of two it has what the other leaves.
fn of_facies(grid: &FaciesGrid, variable: &str) -> Vec<(String, Measure)> {
    let legend = grid.legend();
    let background = commonest(grid);
    let name = |what: &str, facies: usize| {
        format!("{what} of {variable} {}", legend.label(legend.codes()[facies]))
    };
    let all = 0..legend.facies_count();
    let shown = all.clone().filter(|&facies| facies != background || legend.facies_count() != 2);
    let proportions = shown.map(|facies| (name("proportion", facies), Measure::Proportion(facies)));
    let bodies = all.filter(|&facies| facies != background);
    proportions
        .chain(
            bodies
                .map(|facies| (name("connected volume", facies), Measure::ConnectedFacies(facies))),
        )
        .collect()
}

fn of_values(grid: &ValueGrid, variable: &str) -> Vec<(String, Measure)> {
    let median = Band::of(grid.values().iter().copied()).p50;
    vec![
        (format!("mean of {variable}"), Measure::Mean),
        (format!("standard deviation of {variable}"), Measure::Deviation),
        (
            format!("connected volume of {variable} above its median"),
            Measure::ConnectedAbove(median),
        ),
    ]
}

/// For each facies, the share of the informed cells that its largest body has.
fn largest_bodies(grid: &FaciesGrid) -> Vec<f64> {
    let cells = grid.counts().iter().sum::<u64>() as f64;
    let largest = |sizes: &Vec<u64>| sizes.iter().copied().max().unwrap_or(0) as f64 / cells;
    Bodies::new(grid).sizes().iter().map(largest).collect()
}
