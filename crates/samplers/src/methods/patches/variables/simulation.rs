//! One realization of any variables: patches, their blend, and the last corrections.

use geogrid::{FaciesGrid, Grid, MISSING, ValueGrid};
use rayon::prelude::*;

use super::VariablesModel;
use super::course::{Course, Demands};
use super::decode::{Decoder, merge};
use super::finish::{Histogram, match_roughness, roughness};
use super::known::{Pin, Units, kept_cells};
use super::polish::Polish;
use super::residuals::{Kernel, rim};
use crate::model::Watch;
use crate::stream::Stream;
use crate::{Conditions, Error, Given, Realization, Request, Simulation};

/// A grid gets the image's histogram in full once it has room for so many of the coarsest patches.
/// A smaller one may lie in a high or a low part of the texture.
const PATCHES_FOR_A_HISTOGRAM: f32 = 4.0;

/// About what part of a realization's time the polish of sections takes, for the progress.
const POLISH_PART: f64 = 0.3;

pub(super) struct Prepared<'a> {
    model: &'a VariablesModel,
    conditions: Conditions,
    course: Course,
    /// For each variable.
    parts: Vec<Part>,
    pins: Vec<Pin>,
    polish: Option<Polish>,
    guide_weight: f32,
    /// How hard a realization is held to the image's histograms and proportions.
    steering: f32,
    notes: Vec<String>,
    warnings: Vec<String>,
}

/// One variable of a job.
struct Part {
    given: Given,
    units: Units,
    /// Its data, in the engine's numbers.
    data: Vec<(usize, f32)>,
    /// Of its images, along the axes of the grid.
    roughness: [f64; 3],
    /// Of its values in each facies of the lead, or else of them all.
    histograms: Vec<Option<Histogram>>,
}

impl<'a> Prepared<'a> {
    pub fn new(model: &'a VariablesModel, conditions: &Conditions) -> Result<Self, Error> {
        let is_of_sections = !model.sections.is_empty();
        let region_images = if is_of_sections { 1 } else { model.images.len() };
        let mut conditions = conditions.clone();
        let given = conditions.take_variables(&model.variables, region_images)?;
        let is_kept = given.iter().any(|given| !given.initial.is_empty());
        if is_of_sections && is_kept {
            return Err(Error::Input(
                "sections cannot update or fill a grid: give its known cells as data".into(),
            ));
        }
        let course = Course::new(model, &conditions)?;
        let part = |(number, given)| Part::new(model, &course, number, given);
        let parts: Vec<_> = given.into_iter().enumerate().map(part).collect();
        let size = conditions.geometry.size();
        let mut pins = Vec::new();
        let mut warnings = course.guides.warnings.clone();
        for (variable, (part, coding)) in parts.iter().zip(&course.codings).enumerate() {
            let pin = |&(cell, number)| Pin {
                cell: size.position(cell),
                variable,
                byte: coding.byte(number),
            };
            pins.extend(part.data.iter().map(pin));
            warnings.extend(part.beyond_range(&model.variables[variable].name));
        }
        let polish = course.lead().filter(|_| is_of_sections).map(|lead| {
            let images = course.aspects.iter().zip(&course.images);
            Polish::new(images.map(|(aspect, image)| (aspect.view, &image.stocks[lead])))
        });
        // Guides, kept cells and regions each call for another histogram than the image's.
        let is_stationary = course.guides.count() == 0 && !is_kept && region_images == 1;
        let steering = if is_stationary { model.settings.steering as f32 } else { 0.0 };

        let trial = |guide_weight| {
            let demands = Demands { data: &[], kept: &[], guide_weight, steering };
            let levels = course.level_count().saturating_sub(2).max(1);
            Ok(course.place(&Request::new(0, 0, &Watch::default()), &demands, levels)?.remove(0))
        };
        let (guide_weight, note) = course.guides.weight(conditions.guide_weight, trial)?;
        let notes = note.into_iter().collect();
        Ok(Self {
            model,
            conditions,
            course,
            parts,
            pins,
            polish,
            guide_weight,
            steering,
            notes,
            warnings,
        })
    }

    /// Each variable in every cell, as the patches have it.
    fn blend(
        &self,
        request: &Request<'_>,
        kept: &[Option<Vec<f32>>],
    ) -> Result<Vec<Vec<f32>>, Error> {
        let Course { codings, images, aspects, .. } = &self.course;
        let as_bytes = |(kept, coding): (&Option<Vec<f32>>, &super::coding::Coding)| {
            let bytes: Vec<_> = kept.as_ref()?.iter().map(|&number| coding.byte(number)).collect();
            bytes.iter().any(|&byte| byte != MISSING).then_some(bytes)
        };
        let kept: Vec<_> = kept.iter().zip(codings).map(as_bytes).collect();
        let demands = Demands {
            data: &self.pins,
            kept: &kept,
            guide_weight: self.guide_weight,
            steering: self.steering,
        };
        let placements = self.course.place(request, &demands, self.course.level_count())?;
        let lead = self.course.lead();
        let mut sections = Vec::new();
        for (placement, aspect) in placements.iter().zip(aspects) {
            let decoder =
                Decoder { placement, images: &images[aspect.images.clone()], codings, lead };
            sections.push((aspect.view, decoder.planes()));
        }
        if sections.len() == 1 {
            return Ok(sections.remove(0).1);
        }
        Ok(merge(&sections, self.conditions.geometry.size(), codings, lead))
    }

    /// Gives the known cells of the facies `variable` their facies.
    fn impose_facies(&self, planes: &mut [Vec<f32>], variable: usize, kept: Option<&[f32]>) {
        let kept =
            kept.into_iter().flatten().copied().enumerate().filter(|(_, facies)| !facies.is_nan());
        for (cell, facies) in kept.chain(self.parts[variable].data.iter().copied()) {
            let has_changed = std::mem::replace(&mut planes[variable][cell], facies) != facies;
            if has_changed && self.course.lead() == Some(variable) {
                // The cell's values are those of another facies.
                for (plane, part) in planes.iter_mut().zip(&self.parts) {
                    if let Some(Some(histogram)) = part.histograms.get(facies as usize) {
                        plane[cell] = histogram.median();
                    }
                }
            }
        }
    }

    /// Gives blended `levels` the image's texture, and bends them through what is known.
    fn finish_values(
        &self,
        part: &Part,
        levels: &mut Vec<f32>,
        kept: Option<&[f32]>,
        facies: Option<&[f32]>,
    ) {
        let size = self.conditions.geometry.size();
        if self.steering > 0.0 {
            // Sharpening would put a halo on each boundary of the facies.
            if facies.is_none() {
                match_roughness(levels, size, part.roughness);
            }
            let is_active = |cell| self.conditions.is_active(cell);
            let room = (0..size.cell_count()).filter(|&cell| is_active(cell)).count() as f32
                / (PATCHES_FOR_A_HISTOGRAM * self.course.reach() as f32);
            let share = (self.steering * room).min(1.0);
            for (class, histogram) in part.histograms.iter().enumerate() {
                let is_in_class =
                    |cell: usize| facies.is_none_or(|facies| facies[cell] as usize == class);
                if let Some(histogram) = histogram {
                    histogram.impose(levels, share, |cell| is_active(cell) && is_in_class(cell));
                }
            }
        }
        let mut known = kept.map_or(Vec::new(), |kept| rim(kept, size));
        known.extend(&part.data);
        if !known.is_empty() {
            Kernel::new(part.roughness).bend(levels, size, &known, facies);
        }
        let [low, high] = part.units.levels.as_ref().map_or([0.0, 1.0], |levels| levels.span());
        let low = known.iter().map(|&(_, level)| level).fold(low, f32::min);
        let high = known.iter().map(|&(_, level)| level).fold(high, f32::max);
        levels.iter_mut().for_each(|level| *level = level.clamp(low, high));
    }

    /// One variable in the user's numbers, with what is known exactly in place.
    fn grid(
        &self,
        variable: usize,
        plane: Vec<f32>,
        kept: Option<Vec<f64>>,
    ) -> Result<Grid, Error> {
        let conditions = &self.conditions;
        let part = &self.parts[variable];
        let cells = plane.into_par_iter().enumerate().with_min_len(1 << 14);
        let mut values: Vec<_> =
            cells.map(|(cell, number)| part.units.outward(cell, number)).collect();
        for (cell, (value, kept)) in values.iter_mut().zip(kept.into_iter().flatten()).enumerate() {
            // An update leaves the missing cells outside its region missing.
            if !kept.is_nan() || !conditions.is_redrawn(cell) {
                *value = kept;
            }
        }
        part.given.data.iter().for_each(|&(cell, value)| values[cell] = value);
        conditions.blank(&mut values, f64::NAN);
        let Some(legend) = &self.model.variables[variable].legend else {
            return Ok(ValueGrid::new(conditions.geometry, values)?.into());
        };
        let cells = values.iter().map(|&index| if index.is_nan() { MISSING } else { index as u8 });
        Ok(FaciesGrid::new(conditions.geometry, legend.clone(), cells.collect())?.into())
    }
}

impl Part {
    fn new(model: &VariablesModel, course: &Course, number: usize, given: Given) -> Self {
        let units = Units::new(&course.codings[number], &given, &model.images, number);
        let data =
            given.data.iter().map(|&(cell, value)| (cell, units.inward(cell, value))).collect();
        let mut part =
            Self { given, units, data, roughness: [f64::NAN; 3], histograms: Vec::new() };
        if part.units.levels.is_none() {
            return part;
        }
        for aspect in &course.aspects {
            let image = &course.images[aspect.images.start];
            let level_at = |cell| match image.stocks[number].is_hole(cell) {
                true => f32::NAN,
                false => image.planes[number][image.size.index(cell)],
            };
            for (axis, found) in aspect.view.0.into_iter().zip(roughness(image.size, level_at)) {
                // Of two sections the rougher counts, and NaN never does.
                part.roughness[axis] = part.roughness[axis].max(found);
            }
        }
        let lead = course.lead();
        let legend = lead.and_then(|lead| model.variables[lead].legend.as_ref());
        for class in 0..legend.map_or(1, |legend| legend.facies_count()) {
            let of_image =
                |(layers, image): (&'_ super::layers::Layers, &'_ super::coding::Image)| {
                    let is_in_class = |&cell: &usize| match lead {
                        Some(lead) => layers.planes[lead][cell] == class as f64,
                        None => layers.planes[number][cell].is_finite(),
                    };
                    let cells = (0..layers.size.cell_count()).filter(is_in_class);
                    cells.map(|cell| image.planes[number][cell]).collect::<Vec<_>>()
                };
            part.histograms
                .push(Histogram::new(model.images.iter().zip(&course.images).flat_map(of_image)));
        }
        part
    }

    fn beyond_range(&self, name: &str) -> Option<String> {
        let [low, high] = self.units.levels.as_ref()?.range();
        let is_beyond = |&&(cell, value): &&(usize, f64)| {
            !(low..=high).contains(&(value - self.units.shift(cell)))
        };
        let count = self.given.data.iter().filter(is_beyond).count();
        (count > 0).then(|| {
            format!(
                "{count} data of `{name}` lie beyond the range of its histogram, {low} to {high}: they \
                 are kept, and the cells around them follow"
            )
        })
    }
}

impl Simulation<Grid> for Prepared<'_> {
    fn run(&self, request: &Request<'_>) -> Result<Realization<Grid>, Error> {
        let size = self.conditions.geometry.size();
        let of_part = |part: &Part| kept_cells(&part.given, &self.conditions, request.index);
        let kept: Vec<_> = self.parts.iter().map(of_part).collect();
        let inward = |(kept, part): (&Option<Vec<f64>>, &Part)| {
            let cells = kept.as_ref()?.iter().enumerate();
            Some(cells.map(|(cell, &value)| part.units.inward(cell, value)).collect())
        };
        let kept_numbers: Vec<Option<Vec<f32>>> =
            kept.iter().zip(&self.parts).map(inward).collect();

        let polish_part = if self.polish.is_some() { POLISH_PART } else { 0.0 };
        let mut planes = self.blend(&request.part(1.0 - polish_part), &kept_numbers)?;
        let (facies, values): (Vec<_>, Vec<_>) =
            (0..planes.len()).partition(|&variable| self.course.codings[variable].is_facies());
        for &variable in &facies {
            self.impose_facies(&mut planes, variable, kept_numbers[variable].as_deref());
        }
        if let Some((polish, lead)) = self.polish.as_ref().zip(self.course.lead()) {
            let mut fixed: Vec<_> = self.pins.iter().map(|pin| size.index(pin.cell)).collect();
            fixed.sort_unstable();
            let mut generator = request.stream.branch(Stream::GIBBS).generator();
            polish.run(
                &mut planes,
                lead,
                size,
                &fixed,
                (&request.part(polish_part), &mut generator),
            )?;
        }
        for variable in values {
            let mut levels = std::mem::take(&mut planes[variable]);
            let facies = self.course.lead().map(|lead| &planes[lead][..]);
            self.finish_values(
                &self.parts[variable],
                &mut levels,
                kept_numbers[variable].as_deref(),
                facies,
            );
            planes[variable] = levels;
        }

        let mut grids = Vec::new();
        for (variable, (plane, kept)) in planes.into_iter().zip(kept).enumerate() {
            grids.push((
                self.model.variables[variable].name.clone(),
                self.grid(variable, plane, kept)?,
            ));
        }
        let (_, first) = grids.remove(0);
        Ok(Realization { others: grids, ..Realization::new(request, first) })
    }

    fn memory(&self) -> u64 {
        let bytes_per_cell = self.parts.len() * self.model.bytes_per_cell_and_variable();
        self.course.memory()
            + (bytes_per_cell * self.conditions.geometry.size().cell_count()) as u64
    }

    fn notes(&self) -> Vec<String> {
        self.notes.clone()
    }

    fn warnings(&self) -> Vec<String> {
        self.warnings.clone()
    }
}
