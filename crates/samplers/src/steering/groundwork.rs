//! What a method from another crate needs between its conditions and its realizations.

use geogrid::{FaciesGrid, Legend, MISSING};

use crate::images::proportions_of;
use crate::steering::known::Known;
use crate::steering::{Persistence, SoftRule, Targets};
use crate::{Accepted, Conditions, Error, Realization, Request};

/// Checked conditions, as a method that draws cell by cell uses them: which cells are settled, and
/// which proportions the others aim for. `examples/own_method.rs` builds a method on it.
///
/// It covers hard and soft data, target proportions, trends, regions, masks, updates and the stages
/// of a [`Nested`](crate::Nested) model.
#[derive(Debug)]
pub struct Groundwork {
    legend: Legend,
    targets: Targets,
}

impl Groundwork {
    /// For a model of `image`. Rotation, affinity, secondary grids, and initial grids without an
    /// update region are refused: a method that uses them takes them out of `conditions` first.
    pub fn new(conditions: &Conditions, image: &FaciesGrid) -> Result<Self, Error> {
        let conditions = &conditions.for_facies(image.legend(), 1, Accepted::FACIES)?;
        let soft_rule =
            SoftRule::Follow { persistence: &|| Persistence::of_image(image), seed_spacing: None };
        let targets = Targets::new(conditions, &[proportions_of(image)?], soft_rule, None)?;
        Ok(Self { legend: image.legend().clone(), targets })
    }

    /// For each cell, the facies that it must have in this realization, or [`MISSING`].
    pub fn known_cells(&self, request: &Request<'_>) -> Vec<u8> {
        Known::new(&self.targets, request).cells()
    }

    /// The proportion of each facies to aim for at `position`.
    pub fn targets_at(&self, position: [usize; 3]) -> &[f32] {
        self.targets.shares(self.targets.row(position))
    }

    /// What was made of the conditions, for [`Simulation::notes`](crate::Simulation::notes).
    pub fn notes(&self) -> &[String] {
        &self.targets.notes
    }

    /// The realization with a facies for each active cell. The others come out missing.
    pub fn finish(&self, request: &Request<'_>, cells: Vec<u8>) -> Result<Realization, Error> {
        let conditions = &self.targets.conditions;
        let cells = FaciesGrid::new(conditions.geometry, self.legend.clone(), cells)?.into_cells();
        let is_left_out = |&cell: &usize| cells[cell] == MISSING && conditions.is_active(cell);
        if let Some(cell) = (0..cells.len()).find(is_left_out) {
            return Err(Error::Input(format!("the method drew no facies for cell {cell}")));
        }
        Ok(Realization::new(request, conditions.facies_grid(&self.legend, cells)?))
    }
}
