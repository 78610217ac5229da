//! A state for the chain to start from, in which a new well lies in a body.
//!
//! Small steps cannot grow a channel from one cell to its neighbours far away, and large ones are
//! never accepted. A chain's law does not depend on its start, so patches may lay that channel.

use std::sync::Arc;

use geogrid::MISSING;

use super::Model;
use crate::patches::{self, Driver};
use crate::steering::Targets;
use crate::steering::known::Known;
use crate::{Error, Request};

pub(super) struct FreshStart {
    driver: Driver,
    targets: Arc<Targets>,
}

impl FreshStart {
    /// `None` if no datum can contradict an initial grid, or the settings want the old grid.
    pub fn new(model: &Model, targets: &Arc<Targets>) -> Result<Option<Self>, Error> {
        let conditions = &targets.conditions;
        let mut data = conditions.hard.iter().flat_map(|hard| hard.data());
        let is_contradicted = data.any(|datum| {
            conditions.initial.iter().any(|old| old.cells()[datum.cell] != datum.facies)
        });
        if !model.settings.fresh_start || !(is_contradicted || targets.has_soft_points()) {
            return Ok(None);
        }
        let patches = patches::Settings::default().train(&model.image)?;
        Ok(Some(Self {
            driver: Driver::new(
                patches.originals(&targets.conditions)?,
                &targets.conditions,
                vec![Some(targets.clone())],
            )?,
            targets: targets.clone(),
        }))
    }

    /// Redraws the `free` ones of `cells` within a patch of each datum that the `old` grid contradicts.
    pub fn redraw(
        &self,
        cells: &mut [u8],
        free: &[usize],
        old: &[u8],
        known: &Known<'_>,
        request: &Request<'_>,
    ) -> Result<(), Error> {
        let size = self.targets.conditions.geometry.size();
        let reach = self.driver.reach();
        let mut is_near = vec![false; cells.len()];
        for (well, _) in known.data().filter(|&(well, facies)| old[size.index(well)] != facies) {
            let [xs, ys, zs] = [0, 1, 2].map(|axis| {
                well[axis].saturating_sub(reach[axis] - 1)
                    ..(well[axis] + reach[axis]).min(size.axes()[axis])
            });
            for z in zs {
                ys.clone().for_each(|y| is_near[size.index([0, y, z])..][xs.clone()].fill(true));
            }
        }
        let redrawn: Vec<_> = free.iter().copied().filter(|&cell| is_near[cell]).collect();
        if redrawn.is_empty() {
            return Ok(());
        }
        let mut kept = cells.to_vec();
        redrawn.iter().for_each(|&cell| kept[cell] = MISSING);
        let patched =
            self.driver.draw_facies(&request.part(0.0), &self.targets, &known.with_cells(kept))?;
        redrawn.iter().for_each(|&cell| cells[cell] = patched[cell]);
        Ok(())
    }
}
