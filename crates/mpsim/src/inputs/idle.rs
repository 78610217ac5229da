//! Warnings of inputs and settings that will not act.

use geogrid::{Datum, Size};
use samplers::Conditions;

use super::Inputs;
use crate::{Observer, TrainedModel};

/// Cells whose lengths differ by less than this factor count as alike.
const ALIKE: f64 = 1.1;

impl Inputs {
    /// Cells of length one say nothing, since that is the default.
    pub(super) fn warn_of_other_cells(
        &self,
        model: &TrainedModel,
        cell: [f64; 3],
        observer: &mut dyn Observer,
    ) {
        let is_stretched = self.stretch.is_some() || self.affinity.is_some();
        if is_stretched || (cell == [1.0; 3] && self.cell.is_none()) {
            return;
        }
        for of_image in &model.image_cells {
            let differs = |&axis: &usize| {
                of_image[axis] > 0.0
                    && !(ALIKE.recip()..ALIKE).contains(&(cell[axis] / of_image[axis]))
            };
            let gaps = (0..3).filter(differs).map(|axis| {
                let [image, grid] = [of_image[axis] as f32, cell[axis] as f32];
                format!("{image} and {grid} along {}", ["x", "y", "z"][axis])
            });
            let gaps: Vec<_> = gaps.collect();
            if !gaps.is_empty() {
                observer.warning(&format!(
                    "the image's cells and the grid's measure {}: the image is used cell for cell, which \
                     changes the size of its bodies; `ti.rescale=true` resamples it",
                    gaps.join(", and ")
                ));
            }
        }
    }

    pub(super) fn warn_of_flat_image(
        &self,
        model: &TrainedModel,
        size: Size,
        observer: &mut dyn Observer,
    ) {
        if self.has_flat_variogram && size.axes()[2] > 1 {
            observer.warning(&format!("a vertical range is 0, but the {size} grid is not flat: its layers come out unrelated"));
        }
        let is_flatter =
            |image: &Size| (0..3).any(|axis| image.axes()[axis] == 1 && size.axes()[axis] > 1);
        if let Some(image) = model.image_size.filter(is_flatter).filter(|_| !self.has_variograms) {
            observer.warning(&format!(
                "the {image} image is flat along an axis on which the {size} grid is not: those \
                 slices come out unrelated"
            ));
        }
    }

    pub(super) fn warn_of_idle_inputs(&self, conditions: &Conditions, observer: &mut dyn Observer) {
        let has_regional = self.region.iter().any(|(_, proportions)| !proportions.is_empty());
        let is_replaced =
            self.trend.iter().chain(&self.more_trends).any(|trend| !trend.options.rescale);
        if is_replaced
            && conditions.trend.is_some()
            && (conditions.proportions.is_some() || has_regional)
        {
            let kind = if has_regional { "regions'" } else { "global" };
            observer.warning(&format!(
                "the trend takes the place of the {kind} proportions wherever it has values"
            ));
        }
        if self.guide_weight.is_some() && self.guide.is_empty() {
            observer.warning("`guide_weight` does nothing without a `guide`");
        }
        let has_values = !conditions.variables.is_empty() || conditions.hard.is_none();
        if !has_values && self.hard.iter().any(|hard| hard.options.within.is_some()) {
            observer.warning("`within` does nothing without a continuous variable");
        }
        if self.factor.is_some() && self.coarse.is_none() {
            observer.warning("`factor` does nothing without a `coarse` grid");
        }
        let data = conditions.hard.iter().flat_map(|hard| hard.data());
        let is_inactive =
            |cell: usize| conditions.mask.as_ref().is_some_and(|mask| !mask.marked()[cell]);
        let of_variables = conditions.variables.iter().flat_map(|given| &given.data);
        let values = conditions.hard_values.iter().chain(of_variables).map(|&(cell, _)| cell);
        let cells: std::collections::BTreeSet<_> =
            data.clone().map(|datum| datum.cell).chain(values).collect();
        let inactive = cells.into_iter().filter(|&cell| is_inactive(cell)).count();
        if inactive > 0 {
            observer.warning(&format!("{inactive} hard data in inactive cells: they condition their neighbours, and come out missing"));
        }
        let Some(region) = &conditions.update_region else { return };
        let is_contradicted = |datum: &&Datum| {
            conditions.initial.iter().any(|old| old.cells()[datum.cell] != datum.facies)
        };
        let kept = data.filter(|datum| !region.marked()[datum.cell] && !is_inactive(datum.cell));
        let stamped = kept.filter(is_contradicted).count();
        if stamped > 0 {
            observer.warning(&format!(
                "{stamped} hard data outside the update region differ from the initial grids: only \
                 their own cells change, so widen the region"
            ));
        }
    }
}

/// Training has warned of the settings that are idle on any grid. These are so on this one.
pub(super) fn warn_of_idle_settings(
    model: &TrainedModel,
    conditions: &Conditions,
    observer: &mut dyn Observer,
) {
    let always = model.idle_changes(None);
    for idle in model.idle_changes(Some(conditions)) {
        if !always.iter().any(|known| known.setting == idle.setting) {
            observer.warning(&idle.to_string());
        }
    }
}
