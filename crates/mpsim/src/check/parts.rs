//! A check of several variables, or against sections: each gives a verdict of its own.

use geogrid::io::GridOptions;
use geogrid::{Code, Grid};
use samplers::Threads;
use samplers::patches::Section;
use validate::CrossPlot;

use super::{Check, Evidence, Verdict};
use crate::inputs::{name_file, split_variable};
use crate::job::{Input, Region, axes_in_grid};
use crate::{Error, Observer};

/// The slices of each realization that are compared with a section. Neighbours would be nearly alike.
const SLICES: usize = 6;

impl Check {
    pub(super) fn sections(&self) -> Vec<(Section, &Input<GridOptions>)> {
        let all =
            [(Section::Xy, &self.ti_xy), (Section::Xz, &self.ti_xz), (Section::Yz, &self.ti_yz)];
        all.into_iter().filter_map(|(section, input)| Some((section, input.as_ref()?))).collect()
    }

    /// The verdict on the first variable or section, with those on the others as its parts.
    pub(super) fn verdict(
        &self,
        threads: &Threads,
        observer: &mut dyn Observer,
    ) -> Result<Verdict, Error> {
        let mut by_variable = Vec::new();
        for (number, variable) in self.variables.iter().enumerate() {
            by_variable
                .push((split_variable(variable).0, self.of_variable(variable, number == 0)?));
        }
        if by_variable.is_empty() {
            by_variable.push(("", self.clone()));
        }
        let mut verdicts = Vec::new();
        for (name, check) in &by_variable {
            if check.sections().is_empty() {
                for (region, check) in check.of_regions()? {
                    let place = region.map_or(String::new(), |code| format!("region {code}"));
                    let name = format!("{name} {place}").trim().into();
                    verdicts
                        .push(Verdict { name, ..check.against_image(region, threads, observer)? });
                }
            }
            for (section, image) in check.sections() {
                let name = format!("{name} {section} slices").trim().into();
                verdicts.push(Verdict { name, ..check.against_section(section, image, threads)? });
            }
        }
        let mut verdict = verdicts.remove(0);
        verdict.parts = verdicts;
        for (number, (name, check)) in by_variable.iter().enumerate() {
            for (other_name, other) in &by_variable[number + 1..] {
                verdict.cross_plots.push(cross_plot([name, other_name], [check, other])?);
            }
        }
        Ok(verdict)
    }

    /// The check of each region, or else of the whole grid.
    fn of_regions(&self) -> Result<Vec<(Option<Code>, Self)>, Error> {
        if self.regions.is_some() == self.region.is_empty() {
            return Err(Error::Job(
                "a map of `regions` and the entries of `region` need each other".into(),
            ));
        }
        if self.region.iter().any(|region| region.trend.is_some() || !region.ti_guide.is_empty()) {
            return Err(Error::Job(
                "in a check, a `region` has only its `ti` and its `proportions`".into(),
            ));
        }
        let of_region = |region: &Region| {
            let mut check = self.clone();
            check.ti = region.ti.clone().unwrap_or(check.ti);
            if !region.proportions.is_empty() {
                check.proportions = region.proportions.clone();
            }
            (Some(region.code), check)
        };
        let whole = self.regions.is_none().then(|| (None, self.clone()));
        Ok(self.region.iter().map(of_region).chain(whole).collect())
    }

    /// The check of one variable. What has no variable of its own is about the first.
    fn of_variable(&self, variable: &str, is_first: bool) -> Result<Self, Error> {
        let (name, _) = split_variable(variable);
        let image_alone =
            |region: &Region| Region { ti: region.ti.clone(), ..Region::new(region.code) };
        let mut check = if is_first {
            self.clone()
        } else {
            let Self {
                realizations, ti, ti_xy, ti_xz, ti_yz, hard, collars, surveys, report, ..
            } = self.clone();
            Self {
                realizations,
                ti,
                ti_xy,
                ti_xz,
                ti_yz,
                hard,
                collars,
                surveys,
                report,
                regions: self.regions.clone(),
                region: self.region.iter().map(image_alone).collect(),
                ..Self::default()
            }
        };
        let sections = check.ti_xy.iter_mut().chain(&mut check.ti_xz).chain(&mut check.ti_yz);
        let of_regions = check.region.iter_mut().flat_map(|region| &mut region.ti);
        for image in sections.chain(of_regions).chain([&mut check.ti]) {
            image.options = self.source(image).variable(variable).options;
        }
        check.realizations.options.variable = Some(geogrid::io::Column::Name(name.into()));
        if let Some(hard) = check.hard.take() {
            let column = self.source(&hard).column(name)?;
            check.hard = column.map(|source| Input { options: source.options, ..hard });
            if check.hard.is_none() && check.held_out.is_none() {
                check.collars = None;
                check.surveys = None;
            }
        }
        Ok(check)
    }

    fn against_section(
        &self,
        section: Section,
        image: &Input<GridOptions>,
        threads: &Threads,
    ) -> Result<Verdict, Error> {
        let for_an_image = [
            ("ti", !self.ti.path.as_os_str().is_empty()),
            ("hard", self.hard.is_some() || self.held_out.is_some()),
            ("regions", self.regions.is_some()),
            ("truth", self.truth.is_some()),
            ("trend", self.trend.is_some() || self.soft.is_some()),
            ("permeability", self.permeability.is_some()),
            ("rank_by", self.rank_by.is_some()),
            ("maps", self.maps.is_some()),
            ("proportions", !self.proportions.is_empty()),
        ];
        if let Some((key, _)) = for_an_image.into_iter().find(|(_, is_given)| *is_given) {
            return Err(Error::Job(format!(
                "sections are compared with slices alone: `{key}` needs a check against a `ti`"
            )));
        }
        let whole = self.source(image).grid()?;
        let stack = self.realizations.open(Some(whole.kind()), None)?;
        let cell = axes_in_grid(whole.size(), Some(section))
            .map(|axis| stack.site.geometry().cell()[axis]);
        let whole = self.source(image).on_cells(whole, cell)?;
        let flat =
            section.flat_size(whole.size()).map_err(|error| name_file(&image.path, error))?;
        let evidence = Evidence::new(whole.with_geometry(geogrid::Geometry::unit(flat))?);
        let mut review = evidence.review();
        if self.report.is_some() {
            review = review.with_pictures();
        }
        let across = section.axes()[2];
        stack.for_each(|index, grid| {
            let depth = grid.size().axes()[across];
            let count = SLICES.min(depth);
            (0..count).try_for_each(|slice| {
                let slice = grid.slice(across, (2 * slice + 1) * depth / (2 * count))?;
                threads.run(|| review.add(index, &slice))
            })
        })?;
        threads.run(|| review.finish())
    }

    /// The image, or else the first section or that of the first region.
    fn any_image(&self) -> Result<Grid, Error> {
        let of_region = self.region.iter().flat_map(|region| &region.ti).next();
        let input =
            self.sections().first().map(|&(_, input)| input).or(of_region).unwrap_or(&self.ti);
        self.source(input).grid()
    }
}

fn cross_plot(names: [&str; 2], [first, second]: [&Check; 2]) -> Result<CrossPlot, Error> {
    let images = [first.any_image()?, second.any_image()?];
    let mut plot = CrossPlot::new(names.map(Into::into), images.each_ref())?;
    let size = Some(images[0].size());
    let mut seconds = second.realizations.open(Some(images[1].kind()), size)?.grids();
    first.realizations.open(Some(images[0].kind()), size)?.for_each(|_, grid| {
        let (_, other) =
            seconds.next().ok_or(validate::Error::Nothing("realizations of a variable"))?;
        Ok(plot.add([grid, &other?])?)
    })?;
    Ok(plot)
}
