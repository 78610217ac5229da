//! Reading the images of a plan.

use std::collections::BTreeMap;

use geogrid::io::GridOptions;
use geogrid::{Code, FaciesGrid, Grid, Kind, ValueGrid};
use samplers::patches::{Scene, Section};

use super::plan::{ImagePlan, Part, Plan};
use crate::inputs::Source;
use crate::{Error, Method};

/// Reads a plan's images, and keeps what a model is to remember of them.
pub(super) struct ImageReader<'a> {
    plan: &'a Plan,
    /// The lengths of each image's cells along the grid's axes; zero where it does not say.
    pub cells: Vec<[f64; 3]>,
    /// The cells of each facies of the first variable of facies.
    counts: BTreeMap<Code, u64>,
    /// How the last image was resampled, which the grids that go with it follow.
    rescaling: Option<(geogrid::Geometry, [f64; 3])>,
    pub notes: Vec<String>,
}

impl<'a> ImageReader<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        Self {
            plan,
            cells: Vec::new(),
            counts: BTreeMap::new(),
            rescaling: None,
            notes: Vec::new(),
        }
    }

    /// An image for `part`, with its guides. A `section` lies in that plane.
    pub fn scene(
        &mut self,
        part: &Part,
        image: &ImagePlan,
        section: Option<Section>,
    ) -> Result<Scene, Error> {
        let mut scene = self.variables(part, &image.ti, section.is_some())?;
        let geometry = *scene.variables[0].1.geometry();
        let axes = axes_in_grid(geometry.size(), section);
        self.rescaling = None;
        if image.ti.options.rescale {
            let of_grid = self.plan.placement.stated_cell(&image.ti, geometry.size())?;
            self.rescaling = Some((geometry, axes.map(|axis| of_grid[axis])));
        }
        for (_, grid) in &mut scene.variables {
            self.follow(grid, &image.ti)?;
        }
        for guide in &image.guides {
            scene.guides.push(self.values_beside(guide)?);
        }
        self.remember(&scene, axes);
        if self.rescaling.is_some() {
            let [old, new] = [geometry.size(), scene.variables[0].1.size()];
            self.notes.push(format!(
                "{} is resampled from {old} to {new} cells",
                image.ti.name().display()
            ));
        }
        Ok(scene)
    }

    fn variables(
        &self,
        part: &Part,
        ti: &Source<GridOptions>,
        is_section: bool,
    ) -> Result<Scene, Error> {
        let names = &self.plan.variables;
        let any_kind = || match names[..] {
            [] => Ok(Scene::from(ti.grid()?)),
            _ => Ok(Scene::new(ti.variables(names)?)),
        };
        if names.len() > 1 || is_section {
            return any_kind();
        }
        let may_be_continuous = part.method.is_none_or(|method| method == Method::Patches);
        // Asking for the kind first would read every image of facies twice.
        match ti.grid_as(part.method.unwrap_or_default().kind()) {
            Err(_)
                if may_be_continuous
                    && ti.grid().is_ok_and(|grid| grid.kind() == Kind::Continuous) =>
            {
                any_kind()
            }
            read => Ok(read?.into()),
        }
    }

    /// A grid of facies that goes with the last image.
    pub fn facies_beside(&self, source: &Source<GridOptions>) -> Result<FaciesGrid, Error> {
        let mut grid = source.facies()?.into();
        self.follow(&mut grid, source)?;
        let Grid::Facies(grid) = grid else { unreachable!("resampling keeps the kind") };
        Ok(grid)
    }

    fn values_beside(&self, source: &Source<GridOptions>) -> Result<ValueGrid, Error> {
        let mut grid = source.values()?.into();
        self.follow(&mut grid, source)?;
        let Grid::Values(grid) = grid else { unreachable!("resampling keeps the kind") };
        Ok(grid)
    }

    /// Resamples `grid` as the last image was. Its cells are taken to be that image's.
    fn follow(&self, grid: &mut Grid, source: &Source<GridOptions>) -> Result<(), Error> {
        let Some((of_image, cell)) = self.rescaling else { return Ok(()) };
        let geometry =
            geogrid::Geometry::from_corner(grid.size(), of_image.cell(), of_image.corner())?;
        let resampled = grid.clone().with_geometry(geometry)?.resampled(cell);
        *grid = resampled.map_err(|error| source.error(error))?;
        Ok(())
    }

    fn remember(&mut self, scene: &Scene, axes: [usize; 3]) {
        let geometry = scene.variables[0].1.geometry();
        let mut cell = [0.0; 3];
        for own in (0..3).filter(|&own| geometry.size().axes()[own] > 1) {
            cell[axes[own]] = geometry.cell()[own];
        }
        if geometry.cell() != [1.0; 3] && !self.cells.contains(&cell) {
            self.cells.push(cell);
        }
        if let Some(facies) = lead_of(scene) {
            for (&code, count) in facies.legend().codes().iter().zip(facies.counts()) {
                *self.counts.entry(code).or_default() += count;
            }
        }
    }

    /// Of all images together.
    pub fn proportions(&self) -> BTreeMap<Code, f64> {
        let total = self.counts.values().sum::<u64>().max(1) as f64;
        self.counts.iter().map(|(&code, &count)| (code, count as f64 / total)).collect()
    }
}

/// The axis of the grid along which each axis of an image of `size` lies.
pub(crate) fn axes_in_grid(size: geogrid::Size, section: Option<Section>) -> [usize; 3] {
    let Some([first, second, across]) = section.map(Section::axes) else { return [0, 1, 2] };
    let mut spanned = [first, second].into_iter();
    size.axes().map(|side| if side > 1 { spanned.next().unwrap_or(across) } else { across })
}

/// The first variable of facies.
pub(super) fn lead_of(scene: &Scene) -> Option<&FaciesGrid> {
    scene
        .variables
        .iter()
        .find_map(|(_, grid)| if let Grid::Facies(grid) = grid { Some(grid) } else { None })
}
