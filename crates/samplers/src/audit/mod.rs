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

use geogrid::{Code, FaciesGrid, GridRef, Legend, Size};

use crate::{Conditions, Error, Realization};
pub use fulfilment::{Comparison, Fulfilment, Subject};
use movement::Movement;
use shares::Shares;
use specks::Specks;

/// A check under way. It reads a fixed sample of each realization, so it costs the same on any grid.
#[derive(Debug)]
pub struct Audit {
    size: Size,
    legend: Legend,
    region_codes: Vec<Code>,
    shares: Shares,
    specks: Specks,
    movement: Movement,
}

impl Audit {
    /// `images` is as [`Model::image_proportions`](crate::Model::image_proportions) gives it. A
    /// continuous property has an empty legend.
    pub fn new(
        conditions: &Conditions,
        legend: &Legend,
        images: &[Vec<f64>],
    ) -> Result<Self, Error> {
        if images.iter().any(|image| image.len() != legend.facies_count()) {
            return Err(Error::Input("an image's proportions need a value for each facies".into()));
        }
        if legend.facies_count() > 0 {
            conditions.check_grids(legend, images.len())?;
        } else {
            conditions.check_values()?;
        }
        Ok(Self {
            size: conditions.geometry.size(),
            legend: legend.clone(),
            region_codes: Vec::new(),
            shares: Shares::new(conditions, legend.facies_count(), images),
            specks: Specks::new(conditions, legend.facies_count()),
            movement: Movement::new(conditions),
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
        match (&realization.grid).into() {
            GridRef::Facies(grid) => self.add_grid(realization.index, grid),
            GridRef::Values(_) => Ok(()),
        }
    }

    /// Counts the grid of realization `index`, which may come from any program.
    pub fn add_grid(&mut self, index: u64, grid: &FaciesGrid) -> Result<(), Error> {
        if grid.size() != self.size {
            let found = grid.size();
            return Err(Error::Input(format!(
                "a realization is {found}, but the grid is {}",
                self.size
            )));
        }
        if grid.legend().codes() != self.legend.codes() {
            return self.add_grid(index, &grid.clone().with_legend(&self.legend)?);
        }
        self.shares.add(grid);
        self.specks.add(grid);
        self.movement.add_grid(index, grid);
        Ok(())
    }

    /// Counts the proposals of a chain that is run step by step.
    pub fn add_proposals(&mut self, proposed: usize, accepted: usize) {
        self.movement.add_proposals(proposed, accepted);
    }

    /// What was asked beside what was found.
    pub fn finish(self) -> Fulfilment {
        let mut comparisons = self.shares.compare(&self.legend, &self.region_codes);
        comparisons.extend(self.specks.compare());
        comparisons.extend(self.movement.compare());
        Fulfilment { comparisons }
    }
}
