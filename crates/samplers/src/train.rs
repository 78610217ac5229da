//! The first step of every method: from its settings and what it is shown, to its model.

use geogrid::{FaciesGrid, Legend, ValueGrid};
use mpstats::VariogramModel;

use crate::{Error, Images};

/// A method's settings, which know how to train its model. That is a [`Model`](crate::Model) or a
/// [`ValueModel`](crate::ValueModel).
///
/// ```
/// use geogrid::{Size, generate::Channels};
/// use samplers::{Conditions, Error, Model, Train, patches, snesim};
///
/// fn channel_share<S: Train<Model: Model>>(settings: S) -> Result<f64, Error> {
///     let image = Channels::default().draw(Size::new(80, 80, 1)?, 1)?;
///     let conditions = Conditions::new(*image.geometry());
///     let model = settings.train_on(image.into())?;
///     Ok(model.prepare(&conditions)?.draw(1, 0)?.grid.proportions()[1])
/// }
/// let gap = channel_share(snesim::Settings::default())? - channel_share(patches::Settings::default())?;
/// assert!(gap.abs() < 0.1);
/// # Ok::<(), Error>(())
/// ```
pub trait Train {
    /// What it learns.
    type Model;

    /// What it can learn from.
    const TAKES: Takes = Takes::OneImage;

    /// Checks the settings, and learns from `material`. It refuses any that it cannot use.
    fn train_on(&self, material: Material) -> Result<Self::Model, Error>;

    /// What training chose or did to the images, for the user to know.
    fn notes(_model: &Self::Model) -> &[String] {
        &[]
    }

    /// About how many bytes a cell takes while a realization of so many facies is drawn.
    fn bytes_per_cell(_facies: usize) -> usize {
        8
    }

    /// About how many bytes its tables of an image of this size take meanwhile, whatever the grid.
    fn bytes_for_image(_image: geogrid::Size) -> usize {
        0
    }
}

/// What a method can learn from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Takes {
    /// A single training image.
    OneImage,
    /// Images to pool, and images for regions.
    SeveralImages,
    /// A single image, variograms, or both.
    ImageOrVariograms,
}

/// What a method is shown. A grid of either kind converts into it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Material {
    /// The images of facies, for each region.
    pub regions: Vec<Images>,
    /// The image of a continuous property.
    pub values: Option<ValueGrid>,
    /// Variograms beside the image, or in its place.
    pub variograms: Option<GivenVariograms>,
}

/// Variograms with their ranges in the unit of the grid's coordinates.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct GivenVariograms {
    /// One for a continuous property or for all facies, or one for each facies.
    pub models: Vec<VariogramModel>,
    /// Whether they are of normal scores.
    pub normal_scores: bool,
    /// The facies, if they are of facies.
    pub legend: Legend,
    /// The proportions of those.
    pub proportions: Vec<f64>,
}

impl From<FaciesGrid> for Material {
    fn from(image: FaciesGrid) -> Self {
        vec![Images::new(image)].into()
    }
}

impl From<Vec<Images>> for Material {
    fn from(regions: Vec<Images>) -> Self {
        Self { regions, ..Self::default() }
    }
}

impl From<ValueGrid> for Material {
    fn from(image: ValueGrid) -> Self {
        Self { values: Some(image), ..Self::default() }
    }
}

impl Material {
    /// Whether there is more than one image.
    pub fn has_several_images(&self) -> bool {
        let count = |images: &Images| images.of_facies().count() + images.secondary.len();
        self.regions.iter().map(count).sum::<usize>() + usize::from(self.values.is_some()) > 1
    }

    /// The images of facies, which must be all that there is.
    pub fn into_regions(self) -> Result<Vec<Images>, Error> {
        if self.values.is_some() || self.variograms.is_some() {
            return Err(Error::Input("this method learns from images of facies alone".into()));
        }
        Ok(self.regions)
    }

    /// The one image of facies, which must be all that there is.
    pub fn into_image(self) -> Result<FaciesGrid, Error> {
        let is_single = !self.has_several_images();
        if self.regions.iter().any(|images| !images.guides.is_empty()) {
            return Err(Error::Input(crate::images::GUIDES_NEED_PATCHES.into()));
        }
        let image = self.into_regions()?.pop().and_then(|mut images| images.pooled.pop());
        image.filter(|_| is_single).ok_or_else(one_image)
    }

    /// The image and the variogram of a continuous property, of which either may lack.
    pub(crate) fn into_values(self) -> Result<(Option<ValueGrid>, Option<VariogramModel>), Error> {
        let mut models = self.variograms.map(|given| given.models).unwrap_or_default();
        if !self.regions.is_empty() || models.len() > 1 {
            return Err(Error::Input(
                "this method learns from a continuous image, or from one variogram".into(),
            ));
        }
        Ok((self.values, models.pop()))
    }
}

pub(crate) fn one_image() -> Error {
    Error::Input("this method needs one training image".into())
}
