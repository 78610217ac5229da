//! Training: a template and its weights for each grid.

use geogrid::{FaciesGrid, Legend};
use mpsolve::{Estimator, Events, LinearSystem, MAX_OUTCOMES, SoftmaxFit, SolveReport};
use mpstats::{
    ConnectivityDistribution, Ellipsoid, Template, TemplateSearch, face_neighbours,
    information_range,
};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::simulation::Prepared;
use super::{EstimatorKind, Settings, Start, TemplateKind, tables};
use crate::engine::level::spacings;
use crate::images::{GUIDES_NEED_PATCHES, refuse_secondary, take_guides, unify, widest_spacing};
use crate::steering::{Nature, Persistence, Variability};
use crate::stored::stored;
use crate::{
    Accepted, Conditions, ConstraintKind, Error, Idle, Images, Material, Simulation, Takes, Train,
    patches, snesim,
};

/// The most cells of an image that the linear system is counted on. More change no weight by much.
const LINEAR_CENTRES: usize = 2_000_000;

/// An axis is short if the longest range is this many times its own.
const ELONGATION: f64 = 1.5;

/// An axis of the image must have this many nodes on a grid to tell anything there.
const LEAST_NODES: usize = 6;

/// The sequential start keeps this many of the image's patterns, and at least a third of them.
const ENOUGH_PATTERNS: f64 = 20_000.0;

/// The most cells of an image that a softmax is fitted to. One that only cleans patches needs fewer.
const SOFTMAX_CENTRES: usize = 500_000;
const CLEANING_CENTRES: usize = 250_000;

/// What MPS-GS has learnt about one of the multiple grids.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct GridStatistics {
    /// The cells between the grid's nodes.
    pub spacing: [usize; 3],
    /// The events, in cells, and their weights.
    pub estimator: Estimator,
    /// How many like neighbours the nodes have.
    pub connectivity: ConnectivityDistribution,
    /// How well the linear system was solved.
    pub report: Option<SolveReport>,
}

stored! {
    /// A trained MPS-GS model.
    pub struct Model {
        pub(super) settings: Settings,
        pub(super) legend: Legend,
        /// The proportions of each region's image.
        pub(super) proportions: Vec<Vec<f64>>,
        /// For each Gibbs grid from the finest, each region's statistics.
        pub(super) grids: Vec<Vec<GridStatistics>>,
        pub(super) start: Option<snesim::Model>,
        #[serde(default)]
        pub(super) patches: Option<patches::Model>,
        #[serde(default)]
        pub(super) notes: Vec<String>,
        /// Unless its start has it.
        #[serde(default)]
        pub(super) variability: Option<Variability>,
    }
}

impl Settings {
    /// Learns the patterns of a training image.
    pub fn train(&self, image: &FaciesGrid) -> Result<Model, Error> {
        self.train_regions(vec![Images::new(image.clone())])
    }

    /// Learns the patterns of each region's images.
    pub fn train_regions(&self, mut regions: Vec<Images>) -> Result<Model, Error> {
        self.check()?;
        let guides = take_guides(&mut regions)?;
        let (mut regions, legend) = unify(regions)?;
        refuse_secondary(&regions)?;
        let mut settings = self.clone();
        let mut notes = Vec::new();
        if let Some(reason) = self.reason_against_patches(&regions) {
            settings.start = Start::Sequential;
            notes.push(format!("the start is sequential, since patches cannot take {reason}"));
        }
        if settings.start != Start::Patches && settings.patches.take().is_some() {
            notes.push("the settings of `patches` are not used".into());
        }
        if settings.start != Start::Patches && !guides[0].is_empty() {
            return Err(Error::Input(GUIDES_NEED_PATCHES.into()));
        }
        regions.iter_mut().zip(guides).for_each(|(images, guides)| images.guides = guides);
        let mut model = match settings.start {
            Start::Patches => settings.train_for_patches(regions)?,
            _ => settings.train_for_grids(regions, legend)?,
        };
        model.notes.extend(notes);
        Ok(model)
    }

    /// What keeps the start from being patches, if they are asked for.
    fn reason_against_patches(&self, regions: &[Images]) -> Option<String> {
        let has_grid_images = regions.iter().any(|images| !images.by_grid.is_empty());
        let of_images = has_grid_images.then(|| "an image for a single grid".into());
        let of_settings = self.needing_grids().map(|name| format!("the setting `{name}`"));
        of_settings.or(of_images).filter(|_| self.start == Start::Patches)
    }

    /// Patches, and the finest grid's statistics of the images that they are cut from.
    fn train_for_patches(mut self, regions: Vec<Images>) -> Result<Model, Error> {
        let proportions = regions.iter().map(Images::proportions).collect();
        let mut unless_given = patches::Settings::default();
        if self.servosystem == 0.0 {
            unless_given.steering = 0.0;
        }
        let mut of_patches = self.patches.take().unwrap_or(unless_given);
        self.fluctuates &= of_patches.fluctuates;
        of_patches.fluctuates = self.fluctuates;
        let patches = of_patches.train_regions(regions)?;
        self.patches = Some(patches.settings().clone());
        let search = self.derive_search(&patches.images[0])?;
        let finest = patches.images.iter().map(|image| self.learn(image, 0, search));
        let grids = vec![finest.collect::<Result<_, _>>()?];
        let mut model = Model {
            settings: self,
            legend: patches.images[0].legend().clone(),
            proportions,
            grids,
            start: None,
            notes: patches.notes().to_vec(),
            patches: Some(patches),
            variability: None,
        };
        if model.settings.speckled.is_none() {
            model.settings.speckled = Some(super::speckle::is_speckled(&model)?);
        }
        Ok(model)
    }

    /// The statistics of each Gibbs grid, and the sequential start if there is one.
    fn train_for_grids(&self, regions: Vec<Images>, legend: Legend) -> Result<Model, Error> {
        if regions.iter().any(|images| images.pooled.len() > 1) {
            return Err(Error::Input(
                "pooled images need a start from patches, or the method snesim".into(),
            ));
        }
        let mut settings = self.clone();
        let (start, spacings) = if self.start == Start::Sequential {
            let smallest = regions.iter().map(|images| images.pooled[0].size().cell_count()).min();
            let start = snesim::Settings {
                grids: self.grids,
                points: 52,
                fine_share: 0.2,
                pattern_share: (ENOUGH_PATTERNS / smallest.unwrap_or(1) as f64)
                    .clamp(1.0 / 3.0, 1.0),
                servosystem: 16.0,
                ..Default::default()
            };
            let start = start.train_regions(regions.clone())?;
            settings.grids = start.settings().grids;
            let finest = start.spacings().take(self.gibbs_grids).collect();
            (Some(start), finest)
        } else {
            let spacings = spacings(self.grids.unwrap_or(4), widest_spacing(&regions, LEAST_NODES));
            settings.grids = Some(spacings.len());
            (None, spacings)
        };
        let search = settings.derive_search(&regions[0].pooled[0])?;
        let learn_grid = |(grid, &spacing): (usize, &[usize; 3])| {
            let search = TemplateSearch { spacing, ..search };
            regions
                .iter()
                .map(|images| settings.learn(&images.for_grid(grid)[0], grid, search))
                .collect()
        };
        let grids = spacings.par_iter().enumerate().map(learn_grid).collect::<Result<_, _>>()?;
        let proportions = regions.iter().map(Images::proportions).collect();
        let variability = start.is_none().then(|| Variability::of_regions(&regions));
        Ok(Model {
            settings,
            legend,
            proportions,
            grids,
            start,
            patches: None,
            notes: Vec::new(),
            variability,
        })
    }

    /// Fills in the number of events, their points and their reach.
    fn derive_search(&mut self, image: &FaciesGrid) -> Result<TemplateSearch, Error> {
        let facies = image.legend().facies_count();
        let solid = !image.size().axes().contains(&1);
        let (points, total) = match (self.estimator, facies) {
            (EstimatorKind::Linear, ..=7) => (4, 64),
            (EstimatorKind::Linear, _) => (2, 32),
            (EstimatorKind::Softmax, ..=2) => (8, if solid { 48 } else { 32 }),
            (EstimatorKind::Softmax, 3..=4) => (6, 48),
            (EstimatorKind::Softmax, 5..=10) => (4, 32),
            (EstimatorKind::Softmax, _) => (2, 24),
        };
        let reach = match (self.estimator, solid) {
            (EstimatorKind::Linear, true) => [5, 5, 3],
            (EstimatorKind::Linear, false) => flat_reach(image),
            (EstimatorKind::Softmax, true) => [2; 3],
            (EstimatorKind::Softmax, false) => [4; 3],
        };
        let points = *self.points.get_or_insert(points);
        let events = *self.events.get_or_insert(total / points);
        let outcomes = facies.saturating_pow(1 + self.pattern.len() as u32).min(MAX_OUTCOMES);
        tables::check_size(std::iter::repeat_n(points, events), facies, outcomes)?;
        for template in &self.offsets {
            tables::check_size(template.events().iter().map(Vec::len), facies, outcomes)?;
        }
        Ok(TemplateSearch {
            events,
            points,
            reach: *self.reach.get_or_insert(reach),
            spacing: [1; 3],
        })
    }

    /// The events of one grid, in nodes.
    fn choose_template(
        &self,
        image: &FaciesGrid,
        grid: usize,
        mut search: TemplateSearch,
    ) -> Result<Template, Error> {
        let template = match &self.offsets[..] {
            [only] => only.clone(),
            [_, ..] => self.offsets.get(grid).cloned().ok_or_else(|| Error::Setting {
                name: "offsets",
                problem: format!("has no template for grid {}", grid + 1),
            })?,
            [] => {
                // The scan must keep a good part of each axis.
                let nodes = |axis: usize| image.size().axes()[axis] / search.spacing[axis];
                search.reach = [0, 1, 2].map(|axis| search.reach[axis].min((nodes(axis) + 1) / 4));
                match self.template {
                    TemplateKind::Entropy => Template::by_entropy(image, search)?,
                    TemplateKind::Ellipsoid => {
                        let ellipsoid =
                            Ellipsoid::along_axes(search.reach.map(|reach| reach as f64))?;
                        Template::from_ellipsoid(&ellipsoid, search.events, search.points)
                    }
                }
            }
        };
        let mut events = Vec::from(template);
        events.iter_mut().for_each(|event| event.retain(|point| !self.pattern.contains(point)));
        events.retain(|event| !event.is_empty());
        Ok(Template::new(events)?)
    }

    fn learn(
        &self,
        image: &FaciesGrid,
        grid: usize,
        search: TemplateSearch,
    ) -> Result<GridStatistics, Error> {
        let spacing = search.spacing;
        let mut events = Events::new(self.choose_template(image, grid, search)?.scaled(spacing));
        let in_cells = |point: [i32; 3]| [0, 1, 2].map(|axis| point[axis] * spacing[axis] as i32);
        events.centre = self.centre().into_iter().map(in_cells).collect();
        events.single_points = self.single_points;
        events.min_frequency = self.min_frequency.unwrap_or(0.0);
        let (estimator, report) = match self.estimator {
            EstimatorKind::Linear => {
                // The eigenproblem grows with the cube of the classes, and a small image cannot
                // tell many apart anyway.
                let affordable = (4 * image.size().cell_count().isqrt()).clamp(256, 1000);
                events.max_classes = self.min_frequency.map_or(affordable, |_| usize::MAX);
                events.max_centres = LINEAR_CENTRES;
                let (estimator, report) = LinearSystem::assemble(image, &events)?.solve()?;
                (estimator, Some(report))
            }
            EstimatorKind::Softmax => {
                let mut fit = SoftmaxFit::default();
                fit.ridge = self.ridge;
                fit.iterations = 60;
                fit.tolerance = 1e-4;
                events.max_centres =
                    if self.start == Start::Patches { CLEANING_CENTRES } else { SOFTMAX_CENTRES };
                (Estimator::softmax(image, &events, fit)?, None)
            }
        };
        let connectivity = ConnectivityDistribution::scan(
            image,
            &face_neighbours(face_steps(&estimator, spacing)),
        )?;
        Ok(GridStatistics { spacing, estimator, connectivity, report })
    }
}

/// The search box for a flat image: 5 by 3 nodes if its bodies are elongated, as in Table B.6.
fn flat_reach(image: &FaciesGrid) -> [usize; 3] {
    let ranges = information_range(image, 0.1);
    let longest = ranges.into_iter().fold(0.0, f64::max);
    let is_short = |range: f64| ELONGATION * range < longest;
    if ranges.iter().any(|&range| range > 0.0 && is_short(range)) {
        ranges.map(|range| if is_short(range) { 3 } else { 5 })
    } else {
        [4; 3]
    }
}

/// `steps` along the axes that the events span, and zero along the others.
pub(super) fn face_steps(estimator: &Estimator, steps: [usize; 3]) -> [usize; 3] {
    let spans = |axis: usize| {
        estimator.events.iter().flat_map(|event| &event.points).any(|point| point[axis] != 0)
    };
    [0, 1, 2].map(|axis| if spans(axis) { steps[axis] } else { 0 })
}

impl Train for Settings {
    type Model = Model;

    const TAKES: Takes = Takes::SeveralImages;

    fn train_on(&self, material: Material) -> Result<Model, Error> {
        self.train_regions(material.into_regions()?)
    }

    fn notes(model: &Model) -> &[String] {
        model.notes()
    }

    fn bytes_per_cell(facies: usize) -> usize {
        patches::Settings::bytes_per_cell(facies)
    }

    fn bytes_for_image(image: geogrid::Size) -> usize {
        patches::Settings::bytes_for_image(image)
    }
}

impl Model {
    /// A model from linear weights that were solved for elsewhere, the finest grid first. Of
    /// `settings`, those that act in a simulation apply.
    pub fn from_statistics(
        settings: &Settings,
        legend: Legend,
        grids: Vec<GridStatistics>,
    ) -> Result<Self, Error> {
        let mut settings = settings.clone();
        settings.estimator = EstimatorKind::Linear;
        settings.start = Start::Random;
        settings.grids = Some(grids.len());
        settings.pattern = Vec::new();
        settings.fluctuates = false;
        settings.check()?;
        let proportions = vec![grids[0].estimator.frequencies.clone()];
        let grids = grids.into_iter().map(|grid| vec![grid]).collect();
        let model = Self {
            settings,
            legend,
            proportions,
            grids,
            start: None,
            patches: None,
            notes: Vec::new(),
            variability: None,
        };
        model.check()?;
        Ok(model)
    }

    /// The settings, with what was derived filled in.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// What training chose or did to the images, for the user to know.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The statistics of each Gibbs grid, from the finest. With regions, those of the first.
    pub fn statistics(&self) -> impl Iterator<Item = &GridStatistics> {
        self.grids.iter().map(|regions| &regions[0])
    }

    pub(super) fn nature(&self) -> Nature<'_> {
        let of_patches = self.patches.as_ref().map(|patches| &patches.variability);
        let of_start = of_patches.or(self.start.as_ref().map(|start| &start.variability));
        let fluctuates =
            self.settings.fluctuates && self.settings.patches.iter().all(|start| start.fluctuates);
        Nature::steered(of_start.unwrap_or(&self.variability).as_ref(), fluctuates)
    }

    /// That of an image if the model holds one, or else what the counts of like neighbours tell.
    pub(super) fn persistence(&self) -> Persistence {
        if let Some(patches) = &self.patches {
            return patches.persistence();
        }
        if let Some(start) = &self.start {
            return start.persistence();
        }
        let finest = &self.grids[0][0];
        let spanned = face_steps(&finest.estimator, [1; 3]);
        let mut like = 0.0;
        for (chances, share) in finest.connectivity.probabilities.iter().zip(&self.proportions[0]) {
            like += share
                * (0..).zip(chances).map(|(count, chance)| f64::from(count) * chance).sum::<f64>();
        }
        let unlike = 1.0 - like / face_neighbours(spanned).len() as f64;
        let unlike = spanned.map(|step| if step > 0 { unlike } else { 1.0 });
        Persistence::of_changes(unlike, &self.proportions[0])
    }
}

impl crate::Model for Model {
    fn legend(&self) -> &Legend {
        &self.legend
    }

    fn prepare<'a>(&'a self, conditions: &Conditions) -> Result<Box<dyn Simulation + 'a>, Error> {
        self.check()?;
        Ok(Box::new(Prepared::new(self, conditions)?))
    }

    fn image_proportions(&self) -> Vec<Vec<f64>> {
        self.patches
            .as_ref()
            .map_or_else(|| self.proportions.clone(), crate::Model::image_proportions)
    }

    fn accepts(&self) -> Accepted {
        use ConstraintKind::{Affinity, Fluctuation, Guides, Initial, Rotation};
        let of_patches = self.patches.as_ref().map_or(&[][..], |_| &[Rotation, Affinity, Guides]);
        Accepted::FACIES.with(&[Initial, Fluctuation]).with(of_patches)
    }

    fn idle_settings(&self, conditions: Option<&Conditions>) -> Vec<Idle> {
        super::idle::settings(self, conditions)
    }
}
