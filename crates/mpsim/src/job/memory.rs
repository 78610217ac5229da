//! Refusing a grid that cannot fit, before anything of its size is allocated.

use geogrid::Size;
use samplers::Model;

use super::Job;
use crate::{Error, Method, TrainedModel, memory};

/// The bytes that a cell takes for each stage, for each facies of a cube, and for each map.
const STAGE_BYTES: usize = 4;
const CUBE_BYTES: usize = 20;
const MAP_BYTES: usize = 18;

/// The same for each property within the facies.
const PROPERTY_BYTES: usize = 32;

/// Refuses to learn from `images` that the `method` has no room for.
pub(super) fn check_training(
    method: Method,
    images: impl Iterator<Item = Size>,
) -> Result<(), Error> {
    let Some(image) = images.max_by_key(|image| image.cell_count()) else { return Ok(()) };
    let needed = method.bytes_for_image(image) as u64;
    memory::check(needed, "crop the image", || format!("{method} with a {image} image")).map(drop)
}

impl Job {
    /// Also gives the bytes that are to spare.
    pub(super) fn check_memory(&self, model: &TrainedModel, size: Size) -> Result<u64, Error> {
        let of_method =
            |(method, _): (Method, _)| model.image_size.map(|image| method.bytes_for_image(image));
        let for_images: usize = model.settings().into_iter().filter_map(of_method).sum();
        let needed = (size.cell_count() * self.bytes_per_cell(model) + for_images) as u64;
        memory::check(needed, "lower `size`", || format!("a {size} grid with these inputs"))
    }

    fn bytes_per_cell(&self, model: &TrainedModel) -> usize {
        let facies = model.legend().facies_count();
        let of_methods =
            model.settings().into_iter().map(|(method, _)| method.bytes_per_cell(facies));
        let cubes = self
            .soft
            .iter()
            .chain(&self.more_soft)
            .chain(&self.trend)
            .chain(&self.more_trends)
            .count()
            + usize::from(self.region.iter().any(|region| region.trend.is_some()));
        let maps = usize::from(self.rotation.is_some() || self.angle.is_some())
            + self.guide.len()
            + 3 * usize::from(self.affinity.is_some() || self.stretch.is_some());
        let of_variable = model
            .model
            .of_variables()
            .map_or(PROPERTY_BYTES, |model| model.bytes_per_cell_and_variable());
        let further = model.variables().len() - usize::from(model.model.of_variables().is_none());
        of_methods.max().unwrap_or(0)
            + of_variable * further
            + STAGE_BYTES * self.stage.len()
            + CUBE_BYTES * facies * cubes
            + MAP_BYTES * maps
    }
}
