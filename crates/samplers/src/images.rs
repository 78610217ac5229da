use std::collections::BTreeMap;

use geogrid::{FaciesGrid, Legend, ValueGrid};
use serde::{Deserialize, Serialize};

use crate::Error;

pub(crate) const GUIDES_NEED_PATCHES: &str =
    "guides need the method patches, or mps-gs when it starts from them";
pub(crate) const GUIDES_FOR_ALL: &str = "each training image needs its own of each guide";

/// The training images of one region.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Images {
    /// One image, or several whose patterns are pooled (SNESIM, patches).
    pub pooled: Vec<FaciesGrid>,
    /// Images that take their place on one of the multiple grids, counted from 1 for the finest.
    pub by_grid: BTreeMap<usize, FaciesGrid>,
    /// The classes of secondary variables, cell for cell with the only image (SNESIM).
    pub secondary: Vec<FaciesGrid>,
    /// Variables that will be known on the grid too (patches): those of the first pooled image, cell for
    /// cell, then those of the next.
    #[serde(skip)]
    pub guides: Vec<ValueGrid>,
}

impl Images {
    /// A single training image.
    pub fn new(image: FaciesGrid) -> Self {
        Self {
            pooled: vec![image],
            by_grid: BTreeMap::new(),
            secondary: Vec::new(),
            guides: Vec::new(),
        }
    }

    /// The images for the grid with index `grid`, from 0 for the finest.
    pub(crate) fn for_grid(&self, grid: usize) -> &[FaciesGrid] {
        self.by_grid.get(&(grid + 1)).map_or(&self.pooled, std::slice::from_ref)
    }

    /// All but the secondary ones.
    pub(crate) fn of_facies(&self) -> impl Iterator<Item = &FaciesGrid> {
        self.pooled.iter().chain(self.by_grid.values())
    }

    pub(crate) fn proportions(&self) -> Vec<f64> {
        let mut counts = vec![0; self.pooled[0].legend().facies_count()];
        for image in &self.pooled {
            counts.iter_mut().zip(image.counts()).for_each(|(total, count)| *total += count);
        }
        let total = counts.iter().sum::<u64>() as f64;
        counts.iter().map(|&count| count as f64 / total).collect()
    }
}

/// The proportions of an image that must have an informed cell.
pub(crate) fn proportions_of(image: &FaciesGrid) -> Result<Vec<f64>, Error> {
    if image.counts().iter().all(|&count| count == 0) {
        return Err(Error::Input("every cell of the training image is missing".into()));
    }
    Ok(image.proportions())
}

/// Checks the regions' images, and gives the legend of all their facies.
pub(crate) fn shared_legend(regions: &[Images]) -> Result<Legend, Error> {
    let fail = |message: &str| Err(Error::Input(message.into()));
    if !(1..=255).contains(&regions.len()) || regions.iter().any(|images| images.pooled.is_empty())
    {
        return fail("a model needs 1 to 255 regions, each with a training image");
    }
    let mut legend = Legend::default();
    for images in regions {
        if !images.guides.is_empty() {
            return fail(GUIDES_NEED_PATCHES);
        }
        for image in images.of_facies() {
            proportions_of(image)?;
            legend = legend.union(image.legend())?;
        }
        let paired = |secondary: &FaciesGrid| secondary.size() == images.pooled[0].size();
        let alone = images.pooled.len() == 1 && images.by_grid.is_empty() && regions.len() == 1;
        if !images.secondary.iter().all(|secondary| alone && paired(secondary)) {
            return fail("a secondary image needs a single training image of its own size");
        }
    }
    Ok(legend)
}

/// Checks the regions' images, and indexes them all by one legend.
pub(crate) fn unify(mut regions: Vec<Images>) -> Result<(Vec<Images>, Legend), Error> {
    let legend = shared_legend(&regions)?;
    for images in &mut regions {
        for image in images.pooled.iter_mut().chain(images.by_grid.values_mut()) {
            *image = image.clone().with_legend(&legend)?;
        }
    }
    Ok((regions, legend))
}

/// The widest spacing along each axis at which every image still has `nodes` nodes.
pub(crate) fn widest_spacing(regions: &[Images], nodes: usize) -> [usize; 3] {
    let images = || regions.iter().flat_map(|images| &images.pooled);
    [0, 1, 2].map(|axis| images().map(|image| image.size().axes()[axis] / nodes).min().unwrap_or(1))
}

pub(crate) fn refuse_secondary(regions: &[Images]) -> Result<(), Error> {
    if regions.iter().any(|images| !images.secondary.is_empty()) {
        return Err(Error::Input("secondary images need the method snesim".into()));
    }
    Ok(())
}

/// Takes out each region's guides, which must fit its images.
pub(crate) fn take_guides(regions: &mut [Images]) -> Result<Vec<Vec<ValueGrid>>, Error> {
    let count = regions.first().map_or(0, |first| first.guides.len() / first.pooled.len().max(1));
    for Images { pooled, guides, .. } in &*regions {
        if guides.len() != count * pooled.len() {
            return Err(Error::Input(GUIDES_FOR_ALL.into()));
        }
        for (number, guide) in guides.iter().enumerate() {
            let [size, other] = [pooled[number / count].size(), guide.size()];
            if other != size {
                return Err(Error::Input(format!("the image is {size}, but its guide is {other}")));
            }
        }
    }
    Ok(regions.iter_mut().map(|images| std::mem::take(&mut images.guides)).collect())
}
