//! A job's keys as [`Inputs`].

use std::path::Path;

use geogrid::io::{GridOptions, Origin, PointOptions};
use geogrid::{Site, Size};
use mpstats::VariogramModel;
use samplers::Conditions;

use super::{Input, Job, Secondary};
use crate::inputs::{Inputs, PropertyTrend, Source, can_be_read_again};
use crate::variogram::Variograms;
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
        let region_trends = self
            .region
            .iter()
            .filter_map(|region| Some((region.code, self.source_of(&region.trend)?)));
        let property_trends = self.property.iter().filter_map(|entry| {
            let trend = self.source_of(&entry.trend)?;
            Some(PropertyTrend {
                name: entry.name.clone(),
                facies: entry.facies,
                region: entry.region,
                trend,
            })
        });
        let variograms =
            self.variogram.as_ref().map(|path| self.origin(path)).filter(can_be_read_again);
        let variograms = variograms.and_then(|origin| Variograms::read(origin).ok());
        Ok(Inputs {
            hard: self.wells()?,
            soft: self.source_of(&self.soft),
            trend: self.source_of(&self.trend),
            more_soft: self.more_soft.iter().map(|input| self.source(input)).collect(),
            more_trends: self.more_trends.iter().map(|input| self.source(input)).collect(),
            region_trends: region_trends.collect(),
            property_trends: property_trends.collect(),
            angle: self.angle,
            mask: self.mask.as_ref().map(|path| self.origin(path)),
            proportions: self.proportions.clone(),
            fluctuation: self.fluctuation,
            update_region: self.update_region.as_ref().map(|path| self.origin(path)),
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
            has_flat_variogram: variograms
                .iter()
                .flat_map(|read| &read.models)
                .any(VariogramModel::is_flat),
            ..self.placement()
        })
    }

    /// The inputs that say where the grid lies.
    pub(crate) fn placement(&self) -> Inputs {
        Inputs {
            size: self.size,
            cell: self.cell.clone(),
            first_centre: self.first_centre.clone(),
            azimuth: self.azimuth,
            grid: self.grid.as_ref().map(|path| self.origin(path)),
            top: self.source_of(&self.top),
            base: self.source_of(&self.base),
            layers: self.layers,
            layering: self.layering,
            initial: self.source_of(&self.initial),
            fill: self.fill.as_ref().map(|input| self.image(input)),
            coarse: self.source_of(&self.coarse),
            factor: self.factor,
            ..Inputs::default()
        }
    }

    pub(crate) fn site(
        &self,
        image_size: Option<Size>,
        observer: &mut dyn Observer,
    ) -> Result<Site, Error> {
        self.placement().site(image_size, observer)
    }

    /// The hard data, with their collars and surveys.
    pub(crate) fn wells(&self) -> Result<Option<Source<PointOptions>>, Error> {
        let Some(mut wells) = self.source_of(&self.hard) else {
            return self
                .refuse_keys(&["collars", "surveys"], "needs the logs as `hard`")
                .map(|()| None);
        };
        if let Some(path) = &self.collars {
            wells.origin = wells.origin.with_collars(self.origin(path));
        }
        if let Some(path) = &self.surveys {
            wells.origin = wells.origin.with_surveys(self.origin(path));
        }
        Ok(Some(wells))
    }

    /// To be asked once every input is read.
    pub(crate) fn warn_of_idle_orders(&self, observer: &mut dyn Observer) {
        let logbook = self.in_memory.logbook();
        if self.rows.is_some() && !logbook.has_open_rows() {
            observer.warning("`rows` does nothing: no input is a matrix");
        }
        if self.stacking.is_some() && !logbook.has_open_stacking() {
            observer.warning("`stacking` does nothing: no input is a matrix, or has an index k");
        }
    }

    pub(crate) fn origin(&self, path: &Path) -> Origin {
        self.in_memory.origin(path).ordered(self.rows, self.stacking)
    }

    pub(crate) fn source<O: Clone>(&self, input: &Input<O>) -> Source<O> {
        Source { origin: self.origin(&input.path), options: input.options.clone() }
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
