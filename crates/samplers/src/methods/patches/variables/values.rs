//! One continuous variable of a job: from the user's numbers to scores, and from blended scores back.

use geogrid::{CellValue, Grid, Size, ValueGrid};
use rayon::prelude::*;

use super::residuals::{Kernel, bend, rim};
use super::texture::{Histogram, match_roughness, roughness};
use super::trend_fit::TrendFit;
use super::{Coded, Coding, ScoreScale, Sketch, Spline, as_byte, sorted};
use crate::Conditions;
use crate::engine::sampling::spread_over;
use crate::engine::zones::Zones;
use crate::patches::Driver;
use crate::patches::byte_image::ByteImage;
use crate::patches::terms::KnownCells;
use crate::patches::tuning::values::PATCHES_FOR_A_HISTOGRAM;
use crate::steering::{Aim, LocalMean, Subject, Warp};

/// About how many cells are read for the share of each zone, or for an image's values.
const CELLS_READ: usize = 200_000;

pub(crate) struct Continuous {
    scale: ScoreScale,
    /// Each datum's cell, and the value that has its score in the image.
    data_in_image: Vec<CellValue>,
    local_mean: Option<LocalMean>,
    /// Each datum's cell and score.
    data: Vec<(usize, f32)>,
    /// Of its scores in each facies of the lead, or else of them all.
    histograms: Vec<Option<Histogram>>,
    /// How far a realization is held to those, from 0 to 1.
    histogram_share: f32,
    /// Whether it is at all. Kept cells bring a histogram of their own.
    is_held: bool,
    /// What its roughness is to be, along the axes of the grid.
    roughness: [f64; 3],
    /// For each zone.
    kernels: Vec<Kernel>,
    trend_fit: Option<TrendFit>,
    /// For the gaps between kept cells.
    spline: Spline,
    /// The images that may each have an aim of their own.
    image_count: usize,
}

impl Continuous {
    /// The variable with this `number`, of the images `originals`.
    pub fn new(
        number: usize,
        driver: &Driver,
        originals: &[ByteImage],
        conditions: &Conditions,
        steering: f32,
    ) -> Self {
        let given = &conditions.variables[number];
        let Coded::Values { scale: of_image, .. } = &driver.codings[number].kind else {
            unreachable!("facies have targets")
        };
        let scale = match given.histogram[..] {
            [] => of_image.clone(),
            _ => of_image.with_histogram(&sorted(given.histogram.iter().copied())),
        };
        let local_mean = given.local_mean.as_ref().map(|means| {
            let scores: Vec<_> = known_scores(originals, number, |_, _| true).collect();
            let some = scores.iter().step_by(scores.len().div_ceil(CELLS_READ) | 1);
            let values = sorted(some.map(|&score| scale.value(score)));
            let data = given.data.iter().map(|&(_, value)| value);
            LocalMean::new(means, &values, data.chain(scale.range()))
        });

        let size = conditions.geometry.size();
        let active = (0..size.cell_count()).filter(|&cell| conditions.is_active(cell)).count();
        let room = active as f32
            / (PATCHES_FOR_A_HISTOGRAM * driver.reach().iter().product::<usize>() as f32);
        let is_held =
            steering > 0.0 && conditions.variables.iter().all(|all| all.initial.is_empty());
        // Guides and the images of regions each call for another histogram.
        let has_one_image = originals.len() == driver.orientations.len();
        let is_stationary = !driver.has_guides() && has_one_image;
        let trend = given.local_mean.as_ref().filter(|_| is_held);
        let of_zones = roughness_of_zones(driver, number);
        let roughness = wanted_roughness(&of_zones, (&originals[0], number), &driver.zones, size);
        let mut part = Self {
            scale,
            local_mean,
            data: Vec::new(),
            data_in_image: Vec::new(),
            histograms: histograms(originals, number, &driver.codings),
            histogram_share: if is_stationary { (steering * room).min(1.0) } else { 0.0 },
            is_held,
            roughness,
            spline: Spline::new(roughness),
            kernels: of_zones.into_iter().map(Kernel::new).collect(),
            image_count: if has_one_image { 1 } else { originals.len() },
            trend_fit: trend.map(|means| TrendFit::new(means, conditions, driver.reach())),
        };
        let scored = |&(cell, value): &CellValue| (cell, part.inward(cell, value));
        part.data = given.data.iter().map(scored).collect();
        part.data_in_image =
            part.data.iter().map(|&(cell, score)| (cell, of_image.value(score))).collect();
        // A given local mean sets the level of a gap, so the kept cells reach only a little way in.
        let is_fitted = part.histograms.len() == 1 && part.local_mean.is_none();
        if let Some(Grid::Values(first)) = given.initial.first().filter(|_| is_fitted) {
            part.spline = part.spline.fitted(&part.kept_scores(first, conditions), size);
        }
        part
    }

    /// The scores of the cells that a realization keeps of its `initial` grid, with NaN for the others.
    pub fn kept_scores(&self, initial: &ValueGrid, conditions: &Conditions) -> Vec<f32> {
        let is_kept =
            |cell: usize| conditions.update_region.as_ref().is_none_or(|all| !all.marked()[cell]);
        let score =
            |(cell, &value)| if is_kept(cell) { self.inward(cell, value) } else { f32::NAN };
        initial.values().iter().enumerate().map(score).collect()
    }

    /// Makes the `free` scores pass through the `kept` ones and the data.
    pub fn sketch(&self, mut free: Vec<f32>, kept: &[f32], conditions: &Conditions) -> Sketch {
        self.impose_texture(&mut free, conditions, None, self.histogram_share, 1.0);
        let middle = self.histograms[0].as_ref().map_or(0.5, Histogram::median);
        let mut known = kept.to_vec();
        self.data.iter().for_each(|&(cell, score)| known[cell] = score);
        let size = conditions.geometry.size();
        let krige = |misses: &mut [f32]| match self.local_mean {
            Some(_) => self.spline.fill(misses, size),
            None => self.spline.fill_about_mean(misses, size),
        };
        Sketch::new(&free, middle, &known, krige, size)
    }

    /// Gives `scores` the image's roughness, and this `share` of its histogram. They are to have this
    /// `spread` later, as a share of the image's.
    fn impose_texture(
        &self,
        scores: &mut Vec<f32>,
        conditions: &Conditions,
        facies: Option<&[u8]>,
        share: f32,
        spread: f64,
    ) {
        if share == 0.0 {
            return;
        }
        let roughness = self.roughness.map(|along| along / (spread * spread));
        match_roughness(scores, conditions.geometry.size(), facies, roughness);
        for (class, histogram) in (0..).zip(&self.histograms) {
            let is_chosen = |cell: usize| {
                conditions.is_active(cell) && facies.is_none_or(|all| all[cell] == class)
            };
            histogram.iter().for_each(|histogram| histogram.impose(scores, share, is_chosen));
        }
    }

    pub fn inward(&self, cell: usize, value: f64) -> f32 {
        self.scale.score(self.local_mean.as_ref().map_or(value, |local| local.remove(cell, value)))
    }

    fn outward(&self, cell: usize, score: f32) -> f64 {
        let value = self.scale.value(score);
        self.local_mean.as_ref().map_or(value, |local| local.apply(cell, value))
    }

    pub fn values(&self, scores: Vec<f32>) -> Vec<f64> {
        let cells = scores.into_par_iter().enumerate().with_min_len(1 << 14);
        cells.map(|(cell, score)| self.outward(cell, score)).collect()
    }

    /// The variable with this `number` and `name`, for its fluctuation.
    pub fn subject<'a>(
        &self,
        name: &'a str,
        number: usize,
        conditions: &'a Conditions,
    ) -> Subject<'a> {
        let given = &conditions.variables[number];
        let is_given = given.local_mean.is_some()
            || !given.histogram.is_empty()
            || !conditions.guides.is_empty();
        let data = self.data_in_image.clone();
        Subject::of_values(
            name,
            conditions,
            (data, self.scale.quantiles()),
            self.image_count,
            is_given,
        )
    }

    /// Patches lay out the held histogram, and so are given the data as they would be in it.
    pub fn known_cells(&self, size: Size, kept: Option<&[f32]>, aims: &[Aim]) -> KnownCells<'_> {
        let held = |score: f32| match (aims, &self.histograms[..]) {
            ([aim], [Some(only)]) => only.unwarped(aim.warp(), score),
            _ => score,
        };
        KnownCells {
            data: self
                .data
                .iter()
                .map(|&(cell, score)| (size.position(cell), as_byte(held(score))))
                .collect(),
            kept: kept.map(|scores| scores.iter().copied().map(as_byte).collect()),
            ..KnownCells::default()
        }
    }

    /// The cells of the data that only one facies of the lead has in the image, and that facies.
    pub fn implied_facies(&self) -> impl Iterator<Item = (usize, u8)> {
        self.data.iter().filter_map(|&(cell, score)| {
            let spans = |of_facies: &Option<Histogram>| {
                of_facies.as_ref().is_some_and(|all| all.spans(score))
            };
            let mut possible =
                (0..).zip(&self.histograms).filter(|(_, of_facies)| spans(of_facies));
            let (facies, _) = possible.next()?;
            possible.next().is_none().then_some((cell, facies))
        })
    }

    /// Gives blended `scores` the image's texture, and bends them through what is known. A cell
    /// that has none gets the median of its `facies`.
    pub fn finish(
        &self,
        scores: &mut Vec<f32>,
        (conditions, zones): (&Conditions, &Zones),
        kept: Option<&[f32]>,
        facies: Option<&[u8]>,
        aims: &[Aim],
    ) {
        let size = conditions.geometry.size();
        let class_at = |cell: usize| facies.map_or(0, |facies| usize::from(facies[cell]));
        for (cell, score) in scores.iter_mut().enumerate().filter(|(_, score)| score.is_nan()) {
            *score = self.histograms[class_at(cell)].as_ref().map_or(0.5, Histogram::median);
        }
        if self.is_held {
            // A small grid's own mean and spread would add to those of its aim.
            let share =
                if aims.is_empty() { self.histogram_share } else { self.histogram_share.ceil() };
            let spread = aims.first().map_or(1.0, |aim| aim.warp().spread);
            self.impose_texture(scores, conditions, facies, share, spread);
        }
        let span = self.scale.span();
        scores.iter_mut().for_each(|score| *score = score.clamp(span[0], span[1]));
        if let Some(fit) = &self.trend_fit {
            fit.apply(scores, span, |cell, score| self.outward(cell, score));
        }
        for (area, aim) in aims.iter().enumerate().filter(|(_, aim)| aim.warp() != Warp::NONE) {
            for (class, histogram) in self.histograms.iter().enumerate() {
                let is_chosen = |cell| {
                    class_at(cell) == class && (aims.len() == 1 || conditions.region(cell) == area)
                };
                histogram
                    .iter()
                    .for_each(|histogram| histogram.warp(aim.warp(), scores, span, is_chosen));
            }
        }
        let mut known = kept.map_or(Vec::new(), |kept| rim(kept, size));
        known.extend(&self.data);
        bend(scores, (size, span), &known, |cell| &self.kernels[zones.at(cell)], facies);
    }

    pub fn notes(&self, name: &str) -> Vec<String> {
        self.local_mean.iter().map(|local| local.note(name)).collect()
    }

    pub fn warnings(&self, name: &str) -> Vec<String> {
        let [low, high] = self.scale.range();
        let span = self.scale.span();
        let count =
            self.data.iter().filter(|(_, score)| !(span[0]..=span[1]).contains(score)).count();
        let of_data = (count > 0).then(|| {
            format!(
                "{count} data of `{name}` lie beyond the range of its histogram, {low} to {high}: they \
                 are kept, and the cells around them follow"
            )
        });
        of_data
            .into_iter()
            .chain(self.local_mean.iter().flat_map(|local| local.warning(name)))
            .collect()
    }
}

/// The scores of `variable` in the chosen cells of the `images`.
fn known_scores(
    images: &[ByteImage],
    variable: usize,
    is_chosen: impl Fn(&ByteImage, usize) -> bool + Copy,
) -> impl Iterator<Item = f32> {
    images.iter().flat_map(move |image| {
        let cells = (0..image.size.cell_count())
            .filter(move |&cell| !image.is_hole(cell) && is_chosen(image, cell));
        cells.map(move |cell| image.scores(variable)[cell])
    })
}

fn histograms(images: &[ByteImage], variable: usize, codings: &[Coding]) -> Vec<Option<Histogram>> {
    let classes = codings.iter().find_map(Coding::facies).map_or(1, |lead| lead.facies_count());
    let of_class = |class: u8| {
        let is_in_class =
            |image: &ByteImage, cell: usize| image.lead().is_none_or(|lead| lead[cell] == class);
        Histogram::new(known_scores(images, variable, is_in_class))
    };
    (0..classes as u8).map(of_class).collect()
}

fn roughness_of(image: &ByteImage, variable: usize) -> [f64; 3] {
    let score_at = |cell| if image.is_hole(cell) { f32::NAN } else { image.scores(variable)[cell] };
    roughness(image.size, image.lead(), score_at)
}

/// For each zone, along the axes of the grid.
fn roughness_of_zones(driver: &Driver, variable: usize) -> Vec<[f64; 3]> {
    let mut of_zones = vec![[f64::NAN; 3]; driver.zones.zones.len()];
    for orientation in &driver.orientations {
        for (of_zone, image) in of_zones.iter_mut().zip(&orientation.images) {
            for (axis, found) in
                orientation.view.axes.into_iter().zip(roughness_of(image, variable))
            {
                // Of two sections the rougher counts, and NaN never does.
                of_zone[axis] = of_zone[axis].max(found);
            }
        }
    }
    of_zones
}

/// The mean over the grid's cells. Turning an image smooths it, so there the `original` counts.
fn wanted_roughness(
    of_zones: &[[f64; 3]],
    original: (&ByteImage, usize),
    zones: &Zones,
    size: Size,
) -> [f64; 3] {
    let mut counts = vec![0.0; of_zones.len()];
    let cells = spread_over(size, if counts.len() > 1 { CELLS_READ } else { 1 });
    cells.for_each(|cell| counts[zones.at(size.index(cell))] += 1.0);
    let total: f64 = counts.iter().sum();
    let mut unturned = None;
    let mut mean = [0.0; 3];
    for ((zone, &own), count) in zones.zones.iter().zip(of_zones).zip(counts) {
        let own = match zone.is_plain() || zone.is_stretched() {
            true => own,
            false => *unturned.get_or_insert_with(|| roughness_of(original.0, original.1)),
        };
        (0..3).for_each(|axis| mean[axis] += own[axis] * count / total);
    }
    mean
}
