//! A job's keys as [`Inputs`].

use geogrid::io::GridOptions;
use geogrid::{Geometry, Size};
use samplers::Conditions;

use super::{Input, Job, Secondary};
use crate::inputs::{Inputs, Source};
use crate::{Error, Observer, TrainedModel};

impl Job {
    /// Reads what is known on the job's grid, as [`Inputs::conditions`] does.
    pub fn conditions(
        &self,
        model: &TrainedModel,
        observer: &mut dyn Observer,
    ) -> Result<Conditions, Error> {
        self.inputs()?.conditions(model, observer)
    }

    /// The job's grid, and what is known on it.
    pub fn inputs(&self) -> Result<Inputs, Error> {
        let secondary = self.secondary.iter().map(|secondary| self.secondary_data(secondary));
        let region = self.region.iter().map(|region| (region.code, region.proportions.clone()));
        Ok(Inputs {
            hard: self.source_of(&self.hard),
            soft: self.source_of(&self.soft),
            trend: self.source_of(&self.trend),
            mask: self.mask.as_ref().map(|path| self.in_memory.origin(path)),
            proportions: self.proportions.clone(),
            update_region: self.update_region.as_ref().map(|path| self.in_memory.origin(path)),
            rotation: self.source_of(&self.rotation),
            affinity: self.source_of(&self.affinity),
            stretch: self.stretch,
            regions: self.source_of(&self.regions),
            region: region.collect(),
            secondary: secondary.collect::<Result<_, _>>()?,
            guide: self.guide.iter().map(|input| self.source(input)).collect(),
            guide_weight: self.guide_weight,
            histogram: self.source_of(&self.histogram),
            has_variograms: self.variogram.is_some(),
            ..self.placement()
        })
    }

    /// The inputs that say where the grid lies.
    fn placement(&self) -> Inputs {
        Inputs {
            size: self.size,
            cell: self.cell.clone(),
            first_centre: self.first_centre.clone(),
            initial: self.source_of(&self.initial),
            fill: self.fill.as_ref().map(|input| self.image(input)),
            coarse: self.source_of(&self.coarse),
            factor: self.factor,
            ..Inputs::default()
        }
    }

    pub(super) fn geometry(&self, image_size: Option<Size>) -> Result<Geometry, Error> {
        self.placement().geometry(image_size)
    }

    pub(crate) fn source<O: Clone>(&self, input: &Input<O>) -> Source<O> {
        input.source(&self.in_memory)
    }

    fn source_of<O: Clone>(&self, input: &Option<Input<O>>) -> Option<Source<O>> {
        input.as_ref().map(|input| self.source(input))
    }

    /// Unless the data have classes of their own, they are cut where their image is.
    fn secondary_data(&self, secondary: &Secondary) -> Result<Source<GridOptions>, Error> {
        let no_data = || Error::Job("a secondary variable needs its `data`".into());
        let mut data = self.source_of(&secondary.data).ok_or_else(no_data)?;
        let is_cut = data.options.classes.is_some() || !data.options.thresholds.is_empty();
        if let Some(image) = secondary.ti.as_ref().filter(|_| !is_cut) {
            data.options.thresholds = self.source(image).open()?.info().thresholds.clone();
        }
        Ok(data)
    }
}
