use std::sync::Arc;

use geogrid::{FaciesGrid, Legend};
use mpstats::information_range;

use super::{Sequence, Settings};
use crate::engine::level::spacings;
use crate::images::{shared_legend, unify, widest_spacing};
use crate::steering::known::Known;
use crate::steering::{Law, Nature, Persistence, SoftRule, Targets, Variability};
use crate::stored::{check_spacings, require, stored};
use crate::{
    Accepted, Conditions, ConstraintKind, Error, Idle, Images, Material, Realization, Request,
    Simulation, Takes,
};

stored! {
    /// A trained SNESIM model. It holds the images themselves: their bitsets depend on the rotations
    /// and facies of a job, and take little time to build.
    pub struct Model {
        pub(super) settings: Settings,
        pub(super) legend: Legend,
        pub(super) regions: Vec<Images>,
        /// How far the first image's patterns reach along x, y and z, in cells.
        pub(super) ranges: [f64; 3],
        /// From the finest grid.
        pub(super) spacings: Vec<[usize; 3]>,
        #[serde(default)]
        pub(crate) variability: Option<Variability>,
    }
}

/// Patterns are taken to reach as far as this share of a cell's information does.
const RANGE_SHARE: f64 = 0.1;

/// Bodies count as thin along an axis if the patterns reach less than this many cells.
const THIN_RANGE: f64 = 3.0;

/// A grid is derived while the image has this many nodes on it along some axis, up to six grids.
const TELLING_NODES: usize = 12;

/// An axis stops growing coarser where the image would have fewer nodes along it.
const LEAST_NODES: usize = 4;

/// The derived bound on a step's patterns. Time and memory grow in proportion to it, while the
/// realizations gain little beyond it.
const ENOUGH_PATTERNS: usize = 1 << 18;

impl Settings {
    /// Learns the patterns of a training image.
    pub fn train(&self, image: &FaciesGrid) -> Result<Model, Error> {
        self.train_regions(vec![Images::new(image.clone())])
    }

    /// Learns the patterns of each region's images.
    pub fn train_regions(&self, regions: Vec<Images>) -> Result<Model, Error> {
        self.check()?;
        let (regions, legend) = unify(regions)?;
        let ranges = information_range(&regions[0].pooled[0], RANGE_SHARE);
        let mut settings = self.clone();
        let grids = *settings
            .grids
            .get_or_insert_with(|| spacings(6, widest_spacing(&regions, TELLING_NODES)).len());
        settings.max_patterns = self.pattern_bound(&regions);
        let spacings = held_back(
            spacings(grids, widest_spacing(&regions, LEAST_NODES)),
            ranges,
            self.refine_by_axis,
        );
        self.check_for_grids(spacings.len(), &regions)?;
        let variability = Some(Variability::of_regions(&regions));
        Ok(Model { settings, legend, regions, ranges, spacings, variability })
    }

    fn check_for_grids(&self, grid_count: usize, regions: &[Images]) -> Result<(), Error> {
        if let Some(grid) = regions
            .iter()
            .flat_map(|images| images.by_grid.keys())
            .find(|grid| !(1..=grid_count).contains(grid))
        {
            return Err(Error::Input(format!(
                "an image is given for grid {grid}, but the grids are 1 to {grid_count}"
            )));
        }
        if (2..grid_count).contains(&self.radii.len()) {
            let problem = format!("needs one triple, or one for each of the {grid_count} grids");
            return Err(Error::Setting { name: "radii", problem });
        }
        Ok(())
    }

    /// The most patterns that a step keeps, or `None` for all.
    fn pattern_bound(&self, regions: &[Images]) -> Option<usize> {
        match self.max_patterns {
            Some(0) => None,
            Some(given) => Some(given),
            // Whoever gives a share has chosen how many patterns to keep.
            None if self.pattern_share < 1.0 => None,
            None => (most_cells(regions) > ENOUGH_PATTERNS).then_some(ENOUGH_PATTERNS),
        }
    }
}

/// The most cells that any step learns from.
fn most_cells(regions: &[Images]) -> usize {
    let cells = |image: &FaciesGrid| image.size().cell_count();
    let of_region = |images: &Images| {
        let pooled = images.pooled.iter().map(cells).sum();
        images.by_grid.values().map(cells).fold(pooled, usize::max)
    };
    regions.iter().map(of_region).max().unwrap_or(0)
}

/// Lets an axis along which bodies are a cell or two thick, as beds often are, grow coarser one grid
/// later than the others. The finest grid then has no whole layers to invent.
fn held_back(mut spacings: Vec<[usize; 3]>, ranges: [f64; 3], by_axis: bool) -> Vec<[usize; 3]> {
    for axis in (0..3).filter(|&axis| by_axis && ranges[axis] < THIN_RANGE) {
        (1..spacings.len()).rev().for_each(|grid| spacings[grid][axis] = spacings[grid - 1][axis]);
    }
    spacings.dedup();
    spacings
}

impl crate::Train for Settings {
    type Model = Model;

    const TAKES: Takes = Takes::SeveralImages;

    fn train_on(&self, material: Material) -> Result<Model, Error> {
        self.train_regions(material.into_regions()?)
    }

    fn bytes_per_cell(_: usize) -> usize {
        6
    }

    /// As measured with the defaults, which bound the patterns. A solid image has more steps.
    fn bytes_for_image(image: geogrid::Size) -> usize {
        let a_pattern = if image.axes().contains(&1) { 200 } else { 800 };
        a_pattern * image.cell_count().min(1 << 18)
    }
}

impl Model {
    /// The settings, with what was derived filled in. `max_patterns` is `None` if all are kept.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The legends of the secondary variables that the model was trained with.
    pub fn secondary_legends(&self) -> impl Iterator<Item = &Legend> {
        self.regions[0].secondary.iter().map(FaciesGrid::legend)
    }

    pub(crate) fn persistence(&self) -> Persistence {
        Persistence::of_image(&self.regions[0].pooled[0])
    }

    pub(crate) fn spacings(&self) -> impl Iterator<Item = [usize; 3]> + '_ {
        self.spacings.iter().copied()
    }

    fn check(&self) -> Result<(), Error> {
        self.settings.check()?;
        let legend = shared_legend(&self.regions)?;
        let mut images = self.regions.iter().flat_map(Images::of_facies);
        let is_indexed_alike = images.all(|image| image.legend().codes() == legend.codes());
        require(is_indexed_alike && legend.codes() == self.legend.codes(), "facies")?;
        check_spacings(&self.spacings)?;
        self.settings.check_for_grids(self.spacings.len(), &self.regions)?;
        require(self.ranges.iter().all(|range| (0.0..1e9).contains(range)), "ranges")
    }
}

impl crate::Model for Model {
    fn legend(&self) -> &Legend {
        &self.legend
    }

    fn prepare<'a>(&'a self, conditions: &Conditions) -> Result<Box<dyn Simulation + 'a>, Error> {
        self.check()?;
        let conditions =
            &conditions.for_facies(&self.legend, self.regions.len(), self.accepts())?;
        let proportions = self.image_proportions();
        let follow = SoftRule::Follow {
            persistence: &|| self.persistence(),
            seed_spacing: Some(super::SEED_SPACING),
        };
        let soft_rule = if self.settings.follows_soft() { follow } else { SoftRule::LeaveToMethod };
        let bins = self.settings.local_rule.bins(self.settings.bins);
        let targets = Arc::new(Targets::new(conditions, &proportions, soft_rule, bins)?);
        let nature = Nature::steered(self.variability.as_ref(), self.settings.fluctuates);
        Ok(Box::new(Prepared {
            model: self,
            sequence: Sequence::new(self, &targets, [0; 3], 0)?,
            law: Law::of_facies(nature, &self.legend, &targets)?,
            targets,
        }))
    }

    fn image_proportions(&self) -> Vec<Vec<f64>> {
        self.regions.iter().map(Images::proportions).collect()
    }

    fn accepts(&self) -> Accepted {
        use ConstraintKind::{Affinity, Fluctuation, Rotation, Secondary};
        Accepted::FACIES.with(&[Rotation, Affinity, Secondary, Fluctuation])
    }

    fn idle_settings(&self, conditions: Option<&Conditions>) -> Vec<Idle> {
        super::idle::settings(self, conditions)
    }
}

struct Prepared<'a> {
    model: &'a Model,
    targets: Arc<Targets>,
    sequence: Sequence<'a>,
    law: Law,
}

impl Simulation for Prepared<'_> {
    fn run(&self, request: &Request<'_>) -> Result<Realization, Error> {
        let conditions = &self.targets.conditions;
        let aims = self.law.draw(request);
        let targets = self.targets.towards(&aims[0]);
        let finest = self.sequence.run(request, &targets, &Known::new(&targets, request))?;
        let grid = finest.expect("a model has a grid").into_grid(conditions, &self.model.legend)?;
        Ok(Realization { aims, ..Realization::new(request, grid) })
    }

    fn memory(&self) -> u64 {
        4 * self.targets.conditions.geometry.size().cell_count() as u64
    }

    fn notes(&self) -> Vec<String> {
        [&self.targets.notes[..], &self.law.notes].concat()
    }

    fn warnings(&self) -> Vec<String> {
        self.law.warnings.clone()
    }
}
