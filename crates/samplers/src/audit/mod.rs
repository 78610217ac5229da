//! Checking an ensemble against what was asked of it.
//!
//! ```
//! use geogrid::{Size, generate::Channels};
//! use samplers::{Conditions, Model, audit::Audit, snesim};
//!
//! let image = Channels::default().draw(Size::new(150, 150, 1)?, 1)?;
//! let mut settings = snesim::Settings::default();
//! settings.servosystem = 0.0;
//! let model = settings.train(&image)?;
//! let mut conditions = Conditions::new(*image.geometry());
//! conditions.proportions = Some(vec![0.2, 0.8]);
//!
//! let simulation = model.prepare(&conditions)?;
//! let mut audit = Audit::new(&conditions, model.legend(), &model.image_proportions())?;
//! for index in 0..4 {
//!     audit.add(&simulation.draw(1, index)?)?;
//! }
//! assert!(audit.finish().warnings()[0].contains("0.800"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod chance;
mod fulfilment;
mod movement;
mod shares;
mod specks;
mod values;

use geogrid::{Code, FaciesGrid, GridRef, Legend, Size};

use crate::steering::Aim;
use crate::{Accepted, Conditions, Error, JointModel, Realization, Variable};
pub use fulfilment::{Comparison, Fulfilment, Subject};
use movement::{Change, Movement};
use shares::Shares;
use specks::Specks;
use values::Values;

/// The most bands in which the layers are compared with a trend.
const BANDS: usize = 32;

/// A check under way. It reads a fixed sample of each realization, so it costs the same on any grid.
#[derive(Debug)]
pub struct Audit {
    size: Size,
    variables: Vec<Variable>,
    region_codes: Vec<Code>,
    /// For each variable.
    checks: Vec<(Check, Change)>,
    movement: Movement,
}

#[derive(Debug)]
enum Check {
    Facies(Shares, Specks),
    Values(Values),
}

impl Audit {
    /// For one variable. `images` is as [`Model::image_proportions`](crate::Model::image_proportions)
    /// gives it. A continuous property has an empty legend.
    pub fn new(
        conditions: &Conditions,
        legend: &Legend,
        images: &[Vec<f64>],
    ) -> Result<Self, Error> {
        let is_of_facies = legend.facies_count() > 0;
        let variable =
            if is_of_facies { Variable::of_facies(legend) } else { Variable::of_values() };
        Self::of_variables(conditions, vec![variable], &|_| images.to_vec())
    }

    /// For every variable of `model`.
    pub fn of_model(conditions: &Conditions, model: &dyn JointModel) -> Result<Self, Error> {
        Self::of_variables(conditions, model.variables(), &|number| model.proportions_of(number))
    }

    fn of_variables(
        conditions: &Conditions,
        variables: Vec<Variable>,
        images_of: &dyn Fn(usize) -> Vec<Vec<f64>>,
    ) -> Result<Self, Error> {
        let conditions = conditions.by_variable(&variables, Accepted::ALL)?;
        let lead = Variable::lead(&variables).and_then(|lead| variables[lead].legend.as_ref());
        let mut checks = Vec::new();
        for (number, (variable, given)) in variables.iter().zip(&conditions.variables).enumerate() {
            let images = images_of(number);
            let count = variable.legend.as_ref().map_or(0, Legend::facies_count);
            if images.iter().any(|image| image.len() != count) {
                return Err(Error::Input(
                    "an image's proportions need a value for each facies".into(),
                ));
            }
            conditions.check_image_count(images.len())?;
            let check = if count > 0 {
                let single = conditions.clone().into_single(&variables, number);
                Check::Facies(Shares::new(&single, count, &images), Specks::new(&single, count))
            } else {
                Check::Values(Values::new(&conditions, given, lead))
            };
            checks.push((check, Change::new(&conditions, given)));
        }
        let size = conditions.geometry.size();
        Ok(Self {
            size,
            variables,
            region_codes: Vec::new(),
            checks,
            movement: Movement::default(),
        })
    }

    /// Names the regions by these codes, and not by their numbers from 0.
    pub fn with_region_codes(self, region_codes: Vec<Code>) -> Self {
        Self { region_codes, ..self }
    }

    /// Counts a realization, and what its trace says.
    pub fn add<G>(&mut self, realization: &Realization<G>) -> Result<(), Error>
    where
        for<'a> &'a G: Into<GridRef<'a>>,
    {
        if realization.counts.is_empty() {
            self.movement.add_objective(&realization.trace);
        } else {
            realization.trace.iter().for_each(|pass| self.add_proposals(pass.visits, pass.changes));
        }
        let others = realization
            .others
            .iter()
            .map(|(_, grid)| <GridRef<'_> as From<&geogrid::Grid>>::from(grid));
        let grids: Vec<_> = std::iter::once((&realization.grid).into()).chain(others).collect();
        self.add_aimed(realization.index, &grids, &realization.aims)
    }

    /// Counts the grid of realization `index`, which may come from any program.
    pub fn add_grid(&mut self, index: u64, grid: &FaciesGrid) -> Result<(), Error> {
        self.add_grids(index, &[grid.into()])
    }

    /// The same with a grid for each variable, from the first on.
    pub fn add_grids(&mut self, index: u64, grids: &[GridRef<'_>]) -> Result<(), Error> {
        self.add_aimed(index, grids, &[])
    }

    /// A variable that has `aims` of its own is judged by those.
    fn add_aimed(
        &mut self,
        index: u64,
        grids: &[GridRef<'_>],
        aims: &[Vec<Aim>],
    ) -> Result<(), Error> {
        let mut recoded = Vec::new();
        for (&grid, variable) in grids.iter().zip(&self.variables) {
            let found = grid.geometry().size();
            if found != self.size {
                let size = self.size;
                return Err(Error::Input(format!(
                    "a realization is {found}, but the grid is {size}"
                )));
            }
            recoded.push(match (grid, &variable.legend) {
                (GridRef::Facies(grid), Some(legend))
                    if grid.legend().codes() != legend.codes() =>
                {
                    Some(grid.clone().with_legend(legend)?)
                }
                _ => None,
            });
        }
        let grid_of = |number: usize| recoded[number].as_ref().map_or(grids[number], GridRef::from);
        let lead = (0..recoded.len()).find_map(|number| match grid_of(number) {
            GridRef::Facies(grid) => Some(grid),
            GridRef::Values(_) => None,
        });
        for (number, (check, change)) in self.checks.iter_mut().enumerate().take(grids.len()) {
            let aims = aims.get(number).map_or(&[][..], Vec::as_slice);
            match (check, grid_of(number)) {
                (Check::Facies(shares, specks), GridRef::Facies(grid)) => {
                    shares.add(grid, aims);
                    specks.add(grid);
                }
                (Check::Values(values), GridRef::Values(grid)) => values.add(grid, lead, aims),
                _ => return Err(self.variables[number].error("a realization is of the other kind")),
            }
            change.add(index, grid_of(number));
        }
        Ok(())
    }

    /// Counts the proposals of a chain that is run step by step.
    pub fn add_proposals(&mut self, proposed: usize, accepted: usize) {
        self.movement.add_proposals(proposed, accepted);
    }

    /// What was asked beside what was found.
    pub fn finish(self) -> Fulfilment {
        let lead = Variable::lead(&self.variables);
        let mut comparisons = self.movement.compare();
        for (number, (variable, (check, change))) in
            self.variables.iter().zip(&self.checks).enumerate()
        {
            let mut unnamed = Vec::from_iter(change.compare());
            match (check, &variable.legend) {
                (Check::Facies(shares, specks), Some(legend)) => {
                    unnamed.extend(shares.compare(legend, &self.region_codes));
                    unnamed.extend(specks.compare());
                }
                (Check::Values(values), _) => comparisons.extend(values.compare(&variable.name)),
                (Check::Facies(..), None) => {}
            }
            if number != lead.unwrap_or(0) {
                unnamed.iter_mut().for_each(|one| {
                    one.measure = format!("in `{}`, {}", variable.name, one.measure)
                });
            }
            comparisons.extend(unnamed);
        }
        comparisons.sort_by_key(|comparison| comparison.subject);
        Fulfilment { comparisons }
    }
}

/// The band that holds the `layer`, of a grid of so many `layers`.
fn band_of(layer: usize, layers: usize) -> usize {
    layer / layers.div_ceil(BANDS)
}

/// Layers are counted from 1 at the bottom.
fn band_name(band: usize, layers: usize) -> String {
    let thickness = layers.div_ceil(BANDS);
    let [first, last] = [band * thickness + 1, ((band + 1) * thickness).min(layers)];
    let layers =
        if first == last { format!("layer {first}") } else { format!("layers {first} to {last}") };
    format!("{layers} from the bottom")
}
