//! Grids whose layers follow a top and a base surface.

use serde::{Deserialize, Serialize};

use super::{CornerPointGrid, CornerPoints, Site};
use crate::error::{Result, invalid};
use crate::{Size, ValueGrid, Warning};

/// How the layers between two surfaces lie.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Layering {
    /// Each takes an equal share of the thickness.
    #[default]
    Proportional,
    /// They are parallel to the top, and the base cuts them off: onlap.
    Top,
    /// They are parallel to the base, and the top cuts them off: erosion.
    Base,
}

impl Site {
    /// The columns and the number of layers of this regular grid, hung between two surfaces of
    /// elevations. Each surface comes with its own site.
    ///
    /// Cells without thickness are inactive, and so are the columns that a surface does not cover.
    pub fn layered(
        &self,
        [top, base]: [(&ValueGrid, &Site); 2],
        layering: Layering,
    ) -> Result<(Site, Vec<Warning>)> {
        let size = self.geometry().size();
        let [nx, ny, nz] = size.axes();
        CornerPoints::check_counts(size, 6 * (nx + 1) * (ny + 1), 8 * size.cell_count())?;
        if let Some((surface, _)) = [top, base].iter().find(|(grid, _)| grid.size().axes()[2] > 1) {
            return Err(invalid!("a surface has one layer, but this one is {}", surface.size()));
        }
        let nodes: Vec<_> =
            Size::new(nx + 1, ny + 1, 1)?.positions().map(|at| self.node(at)).collect();
        let mut spans: Vec<_> =
            nodes.iter().map(|&node| [top, base].map(|surface| height(surface, node))).collect();
        let mut warnings = Vec::new();
        if spans.iter().map(|[top, base]| top - base).filter(|gap| !gap.is_nan()).sum::<f64>() < 0.0
        {
            spans.as_flattened_mut().iter_mut().for_each(|height| *height = -*height);
            warnings.push(Warning::decided(
                "the top has lower values than the base",
                "both are taken as depths",
            ));
        }
        let thickest = spans.iter().map(|[top, base]| top - base).fold(0.0, f64::max);
        let is_covered = |[i, j, _]: [usize; 3]| {
            let around = [0, 1, nx + 1, nx + 2].map(|step| spans[j * (nx + 1) + i + step]);
            let centre = self.centre([i, j, 0]);
            covers(top, centre)
                && covers(base, centre)
                && !around.as_flattened().iter().any(|at| at.is_nan())
        };
        let covered: Vec<_> = Size::new(nx, ny, 1)?.positions().map(is_covered).collect();
        let bare = covered.iter().filter(|is_covered| !**is_covered).count();
        if bare == nx * ny || thickest == 0.0 {
            return Err(invalid!(
                "the top and the base enclose nothing on this grid: check where each lies"
            ));
        }
        if bare > 0 {
            let what = format!("{bare} of {} columns where a surface has no value", nx * ny);
            warnings.push(Warning::decided(what, "inactive"));
        }

        // Where a surface has no value, pillars take any depth that is known.
        let anywhere = spans.iter().map(|[top, _]| *top).find(|top| top.is_finite()).unwrap_or(0.0);
        let depth = |node: usize, horizon: usize| match spans[node] {
            [top, base] if (top - base).is_nan() => -anywhere,
            [top, base] => {
                -layering.height([top, base.min(top)], thickest, horizon as f64 / nz as f64)
            }
        };
        let pillar = |(node, &[x, y, _]): (usize, &[f64; 3])| {
            [x, y, depth(node, 0), x, y, depth(node, 0) + thickest]
        };
        let corner_depth =
            |[i, j, k]: [usize; 3]| depth(j.div_ceil(2) * (nx + 1) + i.div_ceil(2), k.div_ceil(2));
        let depths = Size::new(2 * nx, 2 * ny, 2 * nz)?.positions().map(corner_depth).collect();
        let mut corners =
            CornerPoints::new(size, nodes.iter().enumerate().flat_map(pillar).collect(), depths);
        let is_active = |[i, j, k]: [usize; 3]| {
            let around = [0, 1, nx + 1, nx + 2].map(|step| j * (nx + 1) + i + step);
            covered[j * nx + i]
                && around.iter().any(|&node| depth(node, k + 1) - depth(node, k) > 1e-9 * thickest)
        };
        corners.active = Some(size.positions().map(is_active).collect());
        Ok((CornerPointGrid::new(corners)?.into(), warnings))
    }
}

impl Layering {
    /// The horizon that has this `share` of the layers above it.
    fn height(self, [top, base]: [f64; 2], thickest: f64, share: f64) -> f64 {
        match self {
            Self::Proportional => top - share * (top - base),
            Self::Top => (top - share * thickest).max(base),
            Self::Base => (base + (1.0 - share) * thickest).min(top),
        }
    }
}

/// Where `point` lies among the centres of a surface's cells, which are at whole numbers.
fn among_centres(site: &Site, point: [f64; 3]) -> [f64; 2] {
    let point = site.on_grid(point);
    let geometry = site.geometry();
    [0, 1].map(|axis| (point[axis] - geometry.first_centre()[axis]) / geometry.cell()[axis])
}

fn covers((surface, site): (&ValueGrid, &Site), point: [f64; 3]) -> bool {
    let cell = site.spot(point, 2).map(|spot| surface.size().index(spot.position));
    cell.is_some_and(|cell| !surface.values()[cell].is_nan())
}

/// Bilinear between the centres that have a value, and level beyond the outer ones.
fn height((surface, site): (&ValueGrid, &Site), point: [f64; 3]) -> f64 {
    let axes = surface.size().axes();
    let place = among_centres(site, point);
    let [u, v] = [0, 1].map(|axis| place[axis].clamp(0.0, (axes[axis] - 1) as f64));
    let mut sum = 0.0;
    let mut weights = 0.0;
    for (y, y_weight) in [(v.floor(), 1.0 - v.fract()), (v.ceil(), v.fract())] {
        for (x, x_weight) in [(u.floor(), 1.0 - u.fract()), (u.ceil(), u.fract())] {
            let value = surface.values()[y as usize * axes[0] + x as usize];
            if !value.is_nan() {
                sum += x_weight * y_weight * value;
                weights += x_weight * y_weight;
            }
        }
    }
    sum / weights
}
