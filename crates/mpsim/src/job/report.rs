//! The report on a job's realizations.

use std::path::Path;

use geogrid::io::{Column, Format, Origin};
use geogrid::{Grid, Kind, Mask, Site};
use samplers::audit::Fulfilment;
use samplers::{Conditions, Model, Threads};

use super::Job;
use super::outputs::labelled;
use crate::check::{Check, Evidence, Review};
use crate::{Error, Observer, TrainedModel};

impl Job {
    pub(super) fn check_report(&self, output: &Path) -> Result<(), Error> {
        let reads_outputs =
            self.report.is_some() && (self.resume || self.has_variables_or_sections());
        let is_for_others =
            matches!(Format::of_path(output)?, Format::Inc | Format::Mf6 | Format::Vtu);
        if reads_outputs && (is_for_others || self.table.is_some() || !self.name.is_empty()) {
            return Err(Error::Job(
                "this report reads the outputs back: write plain ones, and `convert` them afterwards".into(),
            ));
        }
        let has_images = !self.training_images().is_empty() || self.has_region_images();
        if self.report.is_some()
            && (self.model.is_some() || !has_images)
            && self.sections().is_empty()
        {
            return Err(Error::Job(
                "a report needs the job's `ti`: without one, run `mpsim report` afterwards".into(),
            ));
        }
        Ok(())
    }

    /// What a report compares the realizations with as they are drawn, with its name: the image, or
    /// that of each region. It is empty unless there is such a report.
    pub(super) fn evidence(
        &self,
        model: &TrainedModel,
        conditions: &Conditions,
    ) -> Result<Vec<(String, Evidence)>, Error> {
        let of_image = |own: Option<&super::Input<_>>| {
            let source = own
                .map(|input| self.image(input))
                .or_else(|| self.training_images().into_iter().next());
            let source = source.ok_or_else(crate::registry::no_image)?;
            let image =
                source.on_cells(source.grid_as(model.kind())?, conditions.geometry.cell())?;
            Evidence::of(image, conditions, model.legend())
        };
        if self.report.is_none() || self.has_variables_or_sections() {
            return Ok(Vec::new());
        }
        let Some(regions) = conditions.regions.as_ref().filter(|_| self.has_region_images()) else {
            return Ok(vec![(String::new(), of_image(None)?)]);
        };
        let mut all = Vec::new();
        for (number, region) in self.region.iter().enumerate() {
            let is_inside = |(cell, &other): (usize, &u8)| {
                usize::from(other) == number
                    && conditions.mask.as_ref().is_none_or(|mask| mask.marked()[cell])
            };
            let zone = Mask::new(
                conditions.geometry.size(),
                regions.cells.iter().enumerate().map(is_inside).collect(),
            )?;
            if zone.marked().contains(&true) {
                let mut evidence = of_image(region.ti.as_ref())?.within(zone)?;
                evidence.proportions = regions.proportions[number].clone().or(evidence.proportions);
                all.push((format!("region {}", region.code), evidence));
            }
        }
        Ok(all)
    }

    /// Writes the report of the `reviews`, in the place of whose own audit the `requests` stand.
    pub(super) fn write_report(
        &self,
        reviews: Vec<(&str, Review<'_>)>,
        requests: Option<Fulfilment>,
        (model, site, threads): (&TrainedModel, &Site, &Threads),
    ) -> Result<(), Error> {
        let Some((path, output)) = self.report.as_ref().zip(self.output.as_ref()) else {
            return Ok(());
        };
        let mut verdicts = Vec::new();
        for (name, review) in reviews {
            verdicts.push(threads.run(|| review.finish())?);
            verdicts.last_mut().into_iter().for_each(|verdict| verdict.name = name.into());
        }
        let mut verdict = verdicts.remove(0);
        verdict.parts = verdicts;
        verdict.requests = requests.unwrap_or(verdict.requests);
        if let Some(wells) = self.wells()?.filter(|_| model.kind() == Kind::Facies) {
            verdict.blocking = wells.blocked(site, model.legend())?;
        }
        let title = output.file_name().unwrap_or_default().to_string_lossy();
        verdict.write_report(path, &title, &self.to_table()?.to_string())
    }

    /// Reads back a realization that an earlier run drew, for `review`.
    pub(super) fn drawn_before(
        review: &Review<'_>,
        path: &Path,
        model: &TrainedModel,
        site: &Site,
    ) -> Result<Grid, Error> {
        review.read(&Origin::from(path).at(site), site.geometry().size(), &model.variables())
    }

    /// The report on several variables or on sections takes a pass over the files for each.
    pub(super) fn report_on_files(
        &self,
        output: &Path,
        (model, has_trend): (&TrainedModel, bool),
        requests: Option<Fulfilment>,
        observer: &mut dyn Observer,
    ) -> Result<(), Error> {
        let mut check = Check::default();
        check.realizations.paths = self.indices()?.map(|index| labelled(output, index)).collect();
        check.realizations.paths.dedup();
        check.realizations.cell = self.cell.clone();
        check.realizations.first_centre = self.first_centre.clone();
        check.realizations.azimuth = self.azimuth;
        check.realizations.grid = self.grid.clone();
        check.realizations.top = self.top.clone();
        check.realizations.base = self.base.clone();
        check.realizations.layering = self.layering;
        check.realizations.rows = self.rows;
        check.realizations.stacking = self.stacking;
        check.realizations.in_memory = self.in_memory.clone();
        if self.sections().is_empty() {
            check.ti = self.ti.first().or(self.fill.as_ref()).cloned().unwrap_or_default();
            check.hard = self.hard.clone();
            check.collars = self.collars.clone();
            check.surveys = self.surveys.clone();
        }
        if self.sections().is_empty() && model.kind() == Kind::Facies {
            check.proportions = self.proportions.clone();
            let is_as_read = has_trend && self.more_trends.is_empty();
            check.trend = self.trend.clone().filter(|trend| is_as_read && !trend.options.rescale);
            check.trend.iter_mut().for_each(|trend| trend.options.of = None);
        }
        if self.has_region_images() {
            check.regions = self.regions.clone();
            let of_image = |region: &super::Region| super::Region {
                trend: None,
                ti_guide: Vec::new(),
                ..region.clone()
            };
            check.region = self.region.iter().map(of_image).collect();
        }
        check.ti_xy = self.ti_xy.clone();
        check.ti_xz = self.ti_xz.clone();
        check.ti_yz = self.ti_yz.clone();
        check.variables = self.variables.clone();
        if !self.property.is_empty() {
            check.realizations.options.variable = Some(Column::Name("facies".into()));
        }
        check.report = self.report.clone();
        check.threads = self.threads;
        check.run_with(requests, observer).map(drop)
    }
}
