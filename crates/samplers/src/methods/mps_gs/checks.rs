//! Whether a model that was loaded, or solved for elsewhere, can be run.

use mpsolve::{MAX_OUTCOMES, Term};
use mpstats::Template;

use super::{GridStatistics, Model, Start, tables};
use crate::stored::{are_shares, check_proportions, check_spacings, is_near, require};
use crate::{Error, Model as _};

/// Larger weights would drown all others in single precision.
const LARGEST_WEIGHT: f64 = 1e6;

impl Model {
    pub(super) fn check(&self) -> Result<(), Error> {
        self.settings.check()?;
        require(self.settings.pattern.iter().all(is_near), "central offsets")?;
        self.check_grids()?;
        check_proportions(&self.proportions, &self.legend)?;
        self.check_start()
    }

    fn check_grids(&self) -> Result<(), Error> {
        let has_all_regions =
            |grid: &Vec<_>| !grid.is_empty() && grid.len() == self.proportions.len();
        require(self.grids.iter().all(has_all_regions), "regions")?;
        check_spacings(&self.spacings())?;
        let facies = self.legend.facies_count();
        for (number, regions) in (1..).zip(&self.grids) {
            for statistics in regions {
                let events = &statistics.estimator.events;
                let point_counts = events.iter().map(|event| event.points.len());
                tables::check_size(
                    point_counts,
                    facies,
                    statistics.estimator.outcomes.len().max(1),
                )?;
                Template::new(events.iter().map(|event| event.points.clone()).collect())?;
                let is_on_grid = statistics.spacing == regions[0].spacing;
                if !is_on_grid || !statistics.fits(facies, self.settings.centre().len()) {
                    return Err(Error::Input(format!(
                        "the statistics of grid {number} do not fit its spacing or {facies} facies"
                    )));
                }
            }
        }
        Ok(())
    }

    /// The start must be the one that the settings name, and of the same facies and regions.
    fn check_start(&self) -> Result<(), Error> {
        let is_alike = |legend: &geogrid::Legend, regions: usize| {
            legend.codes() == self.legend().codes() && regions == self.proportions.len()
        };
        let fits = match (self.settings.start, &self.start, &self.patches) {
            (Start::Random, None, None) => true,
            (Start::Sequential, Some(start), None) => {
                is_alike(start.legend(), start.image_proportions().len())
                    && start.spacings().take(self.grids.len()).eq(self.spacings())
            }
            (Start::Patches, None, Some(patches)) => {
                is_alike(patches.legend(), patches.images.len()) && self.grids.len() == 1
            }
            _ => false,
        };
        require(fits, "start and grids")
    }

    fn spacings(&self) -> Vec<[usize; 3]> {
        self.statistics().map(|statistics| statistics.spacing).collect()
    }
}

impl GridStatistics {
    /// Whether they are of so many facies, and of a central event of so many cells.
    fn fits(&self, facies_count: usize, centre_cells: usize) -> bool {
        let estimator = &self.estimator;
        let outcomes = &estimator.outcomes;
        let are_outcomes = if centre_cells == 1 {
            outcomes.iter().copied().eq(0..facies_count as u32)
        } else {
            (1..=MAX_OUTCOMES).contains(&outcomes.len())
                && are_classes(outcomes, facies_count, centre_cells)
        };
        let is_term = |term: &Term| {
            let is_node = |point: &[i32; 3]| {
                is_near(point) && (0..3).all(|axis| point[axis] % self.spacing[axis] as i32 == 0)
            };
            term.points.iter().all(is_node)
                && are_classes(&term.classes, facies_count, term.points.len())
                && term.weights.len() == term.classes.len() * outcomes.len()
                && term.weights.iter().all(|weight| weight.abs() < LARGEST_WEIGHT)
        };
        let connectivity = &self.connectivity.probabilities;
        are_outcomes
            && estimator.facies_count == facies_count
            && estimator.events.iter().chain(&estimator.singles).all(is_term)
            && estimator.singles.iter().all(|single| single.points.len() == 1)
            && estimator.base.len() == outcomes.len()
            && estimator.base.iter().all(|base| base.is_finite())
            && are_shares(&estimator.frequencies, outcomes.len())
            && connectivity.len() == facies_count
            && connectivity.iter().all(|shares| are_shares(shares, shares.len()))
    }
}

fn are_classes(classes: &[u32], facies_count: usize, point_count: usize) -> bool {
    let class_count = facies_count.saturating_pow(point_count as u32);
    classes.is_sorted() && classes.iter().all(|&class| (class as usize) < class_count)
}
