//! The data template of one grid.

use mpstats::{Ellipsoid, Histogram, Offset, Window};

use super::{Model, TemplateKind};
use crate::Error;
use crate::engine::zones::Zone;

/// Enough pairs to rank lags by their entropy.
const ENTROPY_PAIRS: usize = 20_000;

/// One step of the refinement: a multiple grid, or a step on the way to it along some axes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    /// The grid that it belongs to, from 0 for the finest.
    pub grid: usize,
    pub spacing: [usize; 3],
    /// The spacing of the nodes that are simulated already, if any are.
    pub coarser: Option<[usize; 3]>,
}

impl Model {
    /// The steps from the coarsest grid down to grid `finest`.
    pub(super) fn steps(&self, finest: usize) -> Vec<Step> {
        // The axis of the shortest range goes first: that keeps the nodes about evenly informative.
        let mut axes = [0, 1, 2];
        axes.sort_by(|&a, &b| self.ranges[a].total_cmp(&self.ranges[b]));
        let mut steps: Vec<Step> = Vec::new();
        for (grid, &goal) in self.spacings.iter().enumerate().skip(finest).rev() {
            for axis in axes {
                let coarser = steps.last().map(|step| step.spacing);
                let mut spacing = coarser.filter(|_| self.settings.refine_by_axis).unwrap_or(goal);
                spacing[axis] = goal[axis];
                if coarser != Some(spacing) {
                    steps.push(Step { grid, spacing, coarser });
                }
            }
        }
        steps
    }

    /// The one axis along which `step` halves the spacing, if there is just one.
    pub(super) fn halved_axis(&self, step: Step) -> Option<usize> {
        let coarser = step.coarser.filter(|_| self.settings.refine_by_axis)?;
        (0..3).find(|&axis| coarser[axis] > step.spacing[axis])
    }

    /// The template's offsets in the step's nodes, the most telling first.
    pub(super) fn template(&self, step: Step, zone: Zone) -> Result<Vec<Offset>, Error> {
        let settings = &self.settings;
        let image = &self.regions[zone.region].for_grid(step.grid)[0];
        let in_cells =
            |offset: Offset| [0, 1, 2].map(|axis| offset[axis] * step.spacing[axis] as i32);
        let fits = |lag: Offset| {
            lag != [0; 3]
                && (0..3).all(|a| (lag[a].unsigned_abs() as usize) < image.size().axes()[a])
        };

        // The user's radii bound the search; without them, the nearest points in cells are taken.
        let given = settings.radii.get(step.grid).or(settings.radii.first());
        let (ellipsoid, unit, bound) = match given {
            Some(&radii) => (
                Ellipsoid::new(radii, settings.angles)?,
                [0, 1, 2].map(|a| self.spacings[step.grid][a] as f64 / settings.node_lengths[a]),
                1.0 + 1e-9,
            ),
            None => (Ellipsoid::along_axes([1.0; 3])?, [1.0; 3], f64::INFINITY),
        };
        let distance = |offset: Offset| {
            let lag = zone.to_image(in_cells(offset).map(f64::from));
            ellipsoid.distance([0, 1, 2].map(|axis| lag[axis] / unit[axis]))
        };
        let ball = Ellipsoid::along_axes(
            image.size().axes().map(|cells| if cells > 1 { 1e4 } else { 0.0 }),
        )?;
        let mut offsets = ball.nearest(20 * settings.points + 400);
        offsets.retain(|&offset| {
            distance(offset) <= bound && fits(zone.to_image_cells(in_cells(offset)))
        });
        offsets.sort_by_cached_key(|&offset| (distance(offset) * 1e6).round() as u64);

        let share = [settings.fine_share, (1.0 + settings.fine_share) / 2.0, 1.0][step.grid.min(2)];
        let points = (settings.points as f64 * share).ceil() as usize;
        if settings.template == TemplateKind::Entropy {
            offsets.truncate(3 * points);
            offsets.sort_by_cached_key(|&offset| {
                let lag = zone.to_image_cells(in_cells(offset));
                let pairs = Window::new(image, [lag])
                    .and_then(|w| Histogram::in_window(&w.thinned(ENTROPY_PAIRS), &[[0; 3], lag]));
                pairs.map_or(u64::MAX, |pairs| (pairs.entropy() * 1e6).round() as u64)
            });
        }
        offsets.truncate(points);
        Ok(offsets)
    }
}
