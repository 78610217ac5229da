//! An image of several variables, as planes of numbers.

use geogrid::{FaciesGrid, Geometry, Grid, Legend, MISSING, Size, ValueGrid};
use serde::{Deserialize, Serialize};

use super::image::{cut_box, pool_planes, pooled_size};
use super::terms::check_guides;
use super::variables::{quantile, sorted};
use crate::stored::require;
use crate::{Error, Variable};

/// A training image of one or more variables, with any guides, cell for cell.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scene {
    /// Each variable's name and grid.
    pub variables: Vec<(String, Grid)>,
    /// The variables that will be known on the grid too.
    pub guides: Vec<ValueGrid>,
}

impl Scene {
    /// Named variables, without guides.
    pub fn new(variables: Vec<(String, Grid)>) -> Self {
        Self { variables, guides: Vec::new() }
    }
}

/// One variable, which is called `facies` or `value`.
impl<G: Into<Grid>> From<G> for Scene {
    fn from(image: G) -> Self {
        let image = image.into();
        let name = if matches!(image, Grid::Facies(_)) { "facies" } else { "value" };
        Self::new(vec![(name.into(), image)])
    }
}

/// NaN marks a missing cell. One that lacks any variable lacks them all.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Layers {
    pub size: Size,
    /// For each variable, its values or the indices of its facies.
    pub planes: Vec<Vec<f64>>,
    pub guides: Vec<Vec<f64>>,
}

/// The variables that all `scenes` have, with the facies of them all.
pub(super) fn shared_variables(scenes: &[&Scene]) -> Result<Vec<Variable>, Error> {
    let none = || Error::Input("patches need a training image with a variable".into());
    let first = scenes.first().filter(|first| !first.variables.is_empty()).ok_or_else(none)?;
    let mut variables = Vec::<Variable>::new();
    for (number, (name, _)) in first.variables.iter().enumerate() {
        if variables.iter().any(|earlier| earlier.name == *name) {
            return Err(Error::Input(format!("two variables are called `{name}`")));
        }
        let is_facies = matches!(first.variables[number].1, Grid::Facies(_));
        let mut legend = is_facies.then(Legend::default);
        for scene in scenes {
            let is_alike = scene.variables.len() == first.variables.len();
            legend = match (scene.variables.get(number).filter(|_| is_alike), legend) {
                (Some((_, Grid::Facies(grid))), Some(legend)) => Some(legend.union(grid.legend())?),
                (Some((_, Grid::Values(_))), None) => None,
                _ => {
                    return Err(Error::Input(format!(
                        "all images need the same variables, and `{name}` must be of one kind in all"
                    )));
                }
            };
        }
        variables.push(Variable::new(name, legend));
    }
    Ok(variables)
}

/// A grid's values, or the indices of its facies.
fn plane_of(grid: &Grid) -> Vec<f64> {
    let index = |&facies: &u8| if facies == MISSING { f64::NAN } else { facies.into() };
    match grid {
        Grid::Facies(grid) => grid.cells().iter().map(index).collect(),
        Grid::Values(grid) => grid.values().to_vec(),
    }
}

impl Layers {
    pub fn new(scene: &Scene, variables: &[Variable]) -> Result<Self, Error> {
        let size = scene.variables[0].1.size();
        let sizes = scene.variables.iter().map(|(_, grid)| grid.size());
        let mut sizes = sizes.chain(scene.guides.iter().map(ValueGrid::size));
        if let Some(other) = sizes.find(|&other| other != size) {
            return Err(Error::Input(format!(
                "the variables and guides of an image must have one size, not {size} and {other}"
            )));
        }
        let mut planes = Vec::new();
        for ((_, grid), variable) in scene.variables.iter().zip(variables) {
            planes.push(match (grid, &variable.legend) {
                (Grid::Facies(grid), Some(all)) => plane_of(&grid.clone().with_legend(all)?.into()),
                _ => plane_of(grid),
            });
        }
        for cell in 0..size.cell_count() {
            if planes.iter().any(|plane| !plane[cell].is_finite()) {
                planes.iter_mut().for_each(|plane| plane[cell] = f64::NAN);
            }
        }
        if planes[0].iter().all(|value| value.is_nan()) {
            return Err(Error::Input("every cell of the training image is missing".into()));
        }
        let guides = scene.guides.iter().map(|guide| guide.values().to_vec()).collect();
        Ok(Self { size, planes, guides })
    }

    /// The facies of `variable`, or its values cut into at most `count` classes of equal count.
    pub fn classes(&self, number: usize, variable: &Variable, count: usize) -> FaciesGrid {
        let plane = &self.planes[number];
        let mut thresholds = Vec::new();
        if variable.legend.is_none() {
            let values = sorted(plane.iter().copied());
            thresholds
                .extend((1..count).map(|class| quantile(&values, class as f64 / count as f64)));
        }
        let class = |&value: &f64| match variable.legend {
            _ if value.is_nan() => MISSING,
            Some(_) => value as u8,
            None => thresholds.partition_point(|&threshold| threshold < value) as u8,
        };
        let legend = variable.legend.clone().map_or_else(|| Legend::new(0..count as i64), Ok);
        let cells = plane.iter().map(class).collect();
        legend
            .and_then(|legend| FaciesGrid::new(Geometry::unit(self.size), legend, cells))
            .expect("the planes were checked")
    }

    /// The box of `size` from `corner` on.
    pub fn cut(&self, corner: [usize; 3], size: Size) -> Self {
        let cut = |plane: &Vec<f64>| cut_box(plane, self.size, corner, size);
        let planes = self.planes.iter().map(cut).collect();
        Self { size, planes, guides: self.guides.iter().map(cut).collect() }
    }

    /// The images side by side, with missing cells between them.
    pub fn pool(mut images: Vec<Self>) -> Result<Self, Error> {
        if images.len() == 1 {
            return Ok(images.remove(0));
        }
        let sizes: Vec<_> = images.iter().map(|image| image.size).collect();
        let planes = pool_planes(&sizes, images.iter().map(|image| &image.planes[..]))?;
        let guides = pool_planes(&sizes, images.iter().map(|image| &image.guides[..]))?;
        Ok(Self { size: pooled_size(&sizes)?, planes, guides })
    }

    pub fn check(&self, variables: &[Variable]) -> Result<(), Error> {
        let is_whole = |plane: &Vec<f64>| plane.len() == self.size.cell_count();
        require(
            self.planes.len() == variables.len() && self.planes.iter().all(is_whole),
            "images",
        )?;
        for (plane, variable) in self.planes.iter().zip(variables) {
            let is_possible = |(value, first): (&f64, &f64)| match &variable.legend {
                _ if first.is_nan() => value.is_nan(),
                Some(legend) => (0.0..legend.facies_count() as f64).contains(value),
                None => value.is_finite(),
            };
            require(plane.iter().zip(&self.planes[0]).all(is_possible), "images and variables")?;
            require(plane.iter().any(|value| value.is_finite()), "images")?;
        }
        check_guides(&self.guides, self.size)
    }
}
