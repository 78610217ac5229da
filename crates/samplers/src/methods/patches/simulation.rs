//! Patches as a method of their own.

use std::sync::Arc;

use super::{Model, Patchwork};
use crate::steering::known::Known;
use crate::steering::{SoftRule, Targets};
use crate::{Conditions, Error, Realization, Request, Simulation};

pub(super) struct Prepared<'a> {
    model: &'a Model,
    targets: Arc<Targets>,
    patchwork: Patchwork,
}

impl<'a> Prepared<'a> {
    pub fn new(model: &'a Model, conditions: &Conditions) -> Result<Self, Error> {
        conditions.check_guided(&model.legend, model.images.len())?;
        conditions.refuse_secondary()?;
        conditions.refuse_bare_start()?;
        let soft_rule = SoftRule::Follow {
            persistence: &|| model.persistence(),
            seed_spacing: Some(super::SEED_SPACING),
        };
        let (guides, proportions) = model.guided(conditions)?;
        let targets = Arc::new(Targets::new(conditions, &proportions, soft_rule, None)?);
        let patchwork = Patchwork::new(model, targets.clone(), guides)?;
        Ok(Self { model, targets, patchwork })
    }
}

impl Simulation for Prepared<'_> {
    fn run(&self, request: &Request<'_>) -> Result<Realization, Error> {
        let conditions = &self.targets.conditions;
        let known = Known::new(&self.targets, request);
        let (mut cells, trace) = self.patchwork.run(request, &known)?;
        known.for_each(|cell, facies| cells[conditions.geometry.size().index(cell)] = facies);
        let grid = conditions.facies_grid(&self.model.legend, cells)?;
        Ok(Realization { trace, ..Realization::new(request, grid) })
    }

    fn memory(&self) -> u64 {
        self.patchwork.memory() + self.targets.conditions.geometry.size().cell_count() as u64
    }

    fn notes(&self) -> Vec<String> {
        self.targets.notes.iter().chain(&self.patchwork.notes).cloned().collect()
    }

    fn warnings(&self) -> Vec<String> {
        self.patchwork.warnings()
    }
}
