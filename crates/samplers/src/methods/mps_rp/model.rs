//! Training: the statistics of each grid.

use geogrid::{FaciesGrid, Geometry, Legend, Size};
use mpstats::{Ellipsoid, Offset, count_histograms, information_range, transition_probabilities};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::Settings;
use super::simulation::Prepared;
use crate::engine::level::spacings;
use crate::idle::{NO_DATA, lacks_data, lacks_local};
use crate::images::proportions_of;
use crate::settings::MAX_GRIDS;
use crate::steering::{Persistence, Variability};
use crate::stored::{are_shares, check_proportions, check_spacings, is_near, require, stored};
use crate::{Accepted, Conditions, ConstraintKind, Error, Idle, Material, Simulation};

/// An axis's range ends where a cell tells this share of its information about another.
const RANGE_INFORMATION: f64 = 0.05;

/// How far the lags may reach. Further ones say little, and each slows every perturbation.
const RADIUS_IN_RANGES: f64 = 8.0;

/// An axis of the image must have this many nodes on a grid to tell anything there.
const LEAST_NODES: usize = 12;

/// What is matched on one of the multiple grids. Lags and blocks are in nodes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Statistics {
    pub spacing: [usize; 3],
    pub lags: Vec<Offset>,
    pub transitions: Vec<Vec<f64>>,
    pub cubes: Vec<(Size, Vec<Vec<f64>>)>,
}

stored! {
    /// A trained MPS-RP model.
    pub struct Model {
        settings: Settings,
        pub(super) legend: Legend,
        pub(super) proportions: Vec<f64>,
        /// From the finest.
        pub(super) grids: Vec<Statistics>,
        #[serde(default)]
        pub(super) variability: Option<Variability>,
    }
}

impl Statistics {
    fn check(&self, facies_count: usize) -> Result<(), Error> {
        let is_lag = |lag: &Offset| is_near(lag) && *lag != [0; 3];
        let is_square = |shares: &Vec<f64>| are_shares(shares, facies_count * facies_count);
        require(self.lags.iter().all(is_lag) && self.lags.len() == self.transitions.len(), "lags")?;
        require(self.transitions.iter().all(is_square), "transitions")?;
        for (block, histograms) in &self.cubes {
            let is_histogram = |shares: &Vec<f64>| are_shares(shares, block.cell_count() + 1);
            require(
                histograms.len() == facies_count && histograms.iter().all(is_histogram),
                "cubes",
            )?;
        }
        Ok(())
    }
}

impl Settings {
    /// Counts the statistics of a training image.
    pub fn train(&self, image: &FaciesGrid) -> Result<Model, Error> {
        self.check()?;
        let proportions = proportions_of(image)?;
        let axes = image.size().axes();
        let mut settings = self.clone();
        let ranges = information_range(image, RANGE_INFORMATION);
        let is_solid = !axes.contains(&1);
        let widest = |axis: usize| {
            (axes[axis] / LEAST_NODES).min(if self.grids.is_some() {
                usize::MAX
            } else {
                ranges[axis] as usize
            })
        };
        let spacings = spacings(self.grids.unwrap_or(MAX_GRIDS), [0, 1, 2].map(widest));
        settings.grids = self.grids.map(|_| spacings.len());
        // The root tempers the anisotropy: the short axes need lags beyond their range as well.
        let longest = ranges.into_iter().fold(1.0, f64::max);
        settings.radii.get_or_insert([0, 1, 2].map(|axis| {
            if axes[axis] > 1 {
                (RADIUS_IN_RANGES * (longest * ranges[axis].max(1.0)).sqrt()).round()
            } else {
                0.0
            }
        }));
        settings.lags.get_or_insert(40);
        let widest_cube = if is_solid { 3 } else { (longest.ceil() as usize).clamp(3, 5) };
        settings.cubes.get_or_insert(vec![2, widest_cube]);
        let grids = spacings
            .par_iter()
            .map(|&spacing| settings.count(image, spacing))
            .collect::<Result<_, _>>()?;
        let variability = Some(Variability::of_facies(image));
        Ok(Model { settings, legend: image.legend().clone(), proportions, grids, variability })
    }

    fn count(&self, image: &FaciesGrid, spacing: [usize; 3]) -> Result<Statistics, Error> {
        let axes = image.size().axes();
        let count = self.lags.unwrap_or(0);
        let ellipsoid = Ellipsoid::new(self.radii.unwrap_or_default(), self.angles)?;
        let in_cells = |lag: Offset| [0, 1, 2].map(|axis| lag[axis] * spacing[axis] as i32);
        let mut lags = Vec::new();
        // Ever wider boxes of nodes are searched, until the nearest lags are sure to lie in one.
        for reach in (1..=7).map(|doublings| 1 << doublings) {
            let [rx, ry, rz] =
                [0, 1, 2].map(|axis| (axes[axis] / spacing[axis] / 2).min(reach) as i32);
            let half = (0..=rz)
                .flat_map(|z| (-ry..=ry).flat_map(move |y| (-rx..=rx).map(move |x| [x, y, z])));
            let distance =
                |lag: Offset| (ellipsoid.distance(in_cells(lag).map(f64::from)) * 1e9).round();
            lags = half
                .filter(|&[x, y, z]| [z, y, x] > [0; 3] && distance([x, y, z]) <= 1e9)
                .collect();
            lags.sort_by_cached_key(|&lag| distance(lag) as u64);
            lags.truncate(count);
            if lags.len() == count
                && lags.iter().flatten().all(|&part| (part.unsigned_abs() as usize) < reach)
            {
                break;
            }
        }
        let transitions = transition_probabilities(
            image,
            &lags.iter().copied().map(in_cells).collect::<Vec<_>>(),
        )?;
        let histograms = |&side: &usize| {
            let [nx, ny, nz] = [0, 1, 2].map(|axis| side.min(axes[axis] / spacing[axis]));
            let block = Size::new(nx, ny, nz)?;
            let phases = spacing.into_iter().max().unwrap_or(1);
            let mut mean = vec![vec![0.0; block.cell_count() + 1]; image.legend().facies_count()];
            for phase in 0..phases {
                let of_phase = count_histograms(&nodes(image, spacing, phase)?, block)?;
                mean.iter_mut()
                    .flatten()
                    .zip(of_phase.iter().flatten())
                    .for_each(|(mean, count)| *mean += count / phases as f64);
            }
            Ok((block, mean))
        };
        let cubes = self.cubes.iter().flatten().map(histograms).collect::<Result<_, Error>>()?;
        Ok(Statistics { spacing, lags, transitions, cubes })
    }
}

/// The image's nodes at `spacing`, from `phase` cells along its diagonal.
fn nodes(image: &FaciesGrid, spacing: [usize; 3], phase: usize) -> Result<FaciesGrid, Error> {
    let [nx, ny, nz] = [0, 1, 2].map(|axis| image.size().axes()[axis] / spacing[axis]);
    let size = Size::new(nx, ny, nz)?;
    let cell = |node: [usize; 3]| {
        image.cells()[image
            .size()
            .index([0, 1, 2].map(|axis| node[axis] * spacing[axis] + phase % spacing[axis]))]
    };
    Ok(FaciesGrid::new(
        Geometry::unit(size),
        image.legend().clone(),
        size.positions().map(cell).collect(),
    )?)
}

impl crate::Train for Settings {
    type Model = Model;

    fn train_on(&self, material: Material) -> Result<Model, Error> {
        self.train(&material.into_image()?)
    }

    fn bytes_per_cell(_: usize) -> usize {
        56
    }
}

impl Model {
    /// The settings, with what was derived filled in.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    pub(super) fn persistence(&self) -> Persistence {
        let Statistics { lags, transitions, .. } = &self.grids[0];
        let diagonal = self.proportions.len() + 1;
        let unlike = |step: Offset| {
            let square = lags.iter().position(|&lag| lag == step).map(|lag| &transitions[lag]);
            1.0 - square.map_or(0.0, |square| square.iter().step_by(diagonal).sum())
        };
        Persistence::of_changes([[1, 0, 0], [0, 1, 0], [0, 0, 1]].map(unlike), &self.proportions)
    }

    fn check(&self) -> Result<(), Error> {
        self.settings.check()?;
        check_proportions(std::slice::from_ref(&self.proportions), &self.legend)?;
        check_spacings(&self.grids.iter().map(|grid| grid.spacing).collect::<Vec<_>>())?;
        self.grids.iter().try_for_each(|grid| grid.check(self.legend.facies_count()))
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
        vec![self.proportions.clone()]
    }

    fn accepts(&self) -> Accepted {
        Accepted::FACIES.with(&[ConstraintKind::Initial, ConstraintKind::Fluctuation])
    }

    fn idle_settings(&self, conditions: Option<&Conditions>) -> Vec<Idle> {
        let settings = &self.settings;
        let lacks_hard_data = conditions.is_some_and(|given| !given.has_hard_data());
        let is_cleaning = conditions
            .is_some_and(|given| !given.initial.is_empty() && given.update_region.is_none());
        Idle::by([
            (settings.heat == 0.0, &["cooling"][..], "does nothing if `heat` is 0"),
            (
                settings.proportion_weight == 0.0,
                &["bins"],
                "does nothing if `proportion_weight` is 0",
            ),
            (
                Some(self.grids[0].lags.len()) < settings.lags,
                &["lags"],
                "is more than `radii` and the image have room for",
            ),
            (lacks_data(conditions), &["data_weight"], NO_DATA),
            (lacks_hard_data, &["path"], NO_DATA),
            (
                lacks_local(conditions),
                &["bins", "least_proportion"],
                "does nothing without a trend or soft data",
            ),
            (is_cleaning, &["grids"], "does nothing to initial grids without an update region"),
        ])
    }
}
