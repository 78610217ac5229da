//! Training: the images made ready, and the levels that suit them.

use geogrid::{FaciesGrid, Legend};

use super::guides::{Guides, check_on_image};
use super::simulation::Prepared;
use super::{Settings, image, scales};
use crate::idle::{NO_DATA, lacks_data};
use crate::images::{proportions_of, refuse_secondary, take_guides, unify};
use crate::steering::Persistence;
use crate::stored::{check_proportions, require, stored};
use crate::{Conditions, Error, Idle, Images, Material, Simulation, Takes};

stored! {
    /// A trained model of patches. It holds its images, which [`prepare`](crate::Model::prepare)
    /// indexes.
    pub struct Model {
        pub(super) settings: Settings,
        pub(super) legend: Legend,
        /// The proportions of each region's images.
        pub(super) proportions: Vec<Vec<f64>>,
        /// For each region, its images mended and side by side.
        pub(crate) images: Vec<FaciesGrid>,
        notes: Vec<String>,
        /// The values of each guide in the cells of the only image.
        #[serde(default)]
        guides: Vec<Vec<f64>>,
    }
}

impl Settings {
    /// Learns the patterns of a training image.
    pub fn train(&self, image: &FaciesGrid) -> Result<Model, Error> {
        self.train_regions(vec![Images::new(image.clone())])
    }

    /// Learns the patterns of each region's images.
    pub fn train_regions(&self, mut regions: Vec<Images>) -> Result<Model, Error> {
        self.check()?;
        let whole_guides = take_guides(&mut regions);
        let (regions, legend) = unify(regions)?;
        refuse_secondary(&regions)?;
        if regions.iter().any(|images| !images.by_grid.is_empty()) {
            return Err(Error::Input(
                "patches take no image for a single grid: use mps-gs or snesim".into(),
            ));
        }

        let mut guides: Vec<_> = whole_guides.iter().map(|guide| guide.values().to_vec()).collect();
        let size = regions[0].pooled[0].size();
        if let Some(other) =
            whole_guides.iter().map(|guide| guide.size()).find(|&other| other != size)
        {
            return Err(Error::Input(format!("the image is {size}, but its guide is {other}")));
        }
        let mut notes = Vec::new();
        let mut ready = Vec::new();
        for Images { pooled, .. } in &regions {
            let most = self.image_cells / pooled.len();
            let images =
                pooled.iter().map(|image| make_ready(image, &mut guides, most, &mut notes));
            ready.push(images.collect::<Result<Vec<_>, _>>()?);
        }
        let settings = scales::derive(self, &ready.iter().flatten().collect::<Vec<_>>())?;
        let proportions = regions.iter().map(Images::proportions).collect();
        let images = ready.into_iter().map(image::pool).collect::<Result<_, _>>()?;
        let model = Model { settings, legend, proportions, images, notes, guides };
        check_on_image(&model.guides, model.images[0].size())?;
        Ok(model)
    }
}

/// Cuts `whole` and its `guides` down to `most` cells and mends it, and says in `notes` what was done.
fn make_ready(
    whole: &FaciesGrid,
    guides: &mut [Vec<f64>],
    most: usize,
    notes: &mut Vec<String>,
) -> Result<FaciesGrid, Error> {
    let mut part = None;
    if whole.size().cell_count() > most {
        let (typical, corner) = image::typical_box(whole, most)?;
        notes.push(image::box_note(whole.size(), typical.size(), corner));
        for guide in guides {
            *guide = image::cut_box(guide, whole.size(), corner, typical.size());
        }
        part = Some(typical);
    }
    let part = part.as_ref().unwrap_or(whole);
    let informed = |image: &FaciesGrid| image.counts().iter().sum::<u64>();
    if informed(part) == 0 {
        return Err(Error::Input("nearly every cell of the training image is missing".into()));
    }
    let mended = image::mend(part)?;
    let filled = informed(&mended) - informed(part);
    if filled > 0 {
        notes
            .push(format!("{filled} scattered missing cells of the image follow their neighbours"));
    }
    Ok(mended)
}

impl crate::Train for Settings {
    type Model = Model;

    const TAKES: Takes = Takes::SeveralImages;

    fn train_on(&self, material: Material) -> Result<Model, Error> {
        self.train_regions(material.into_regions()?)
    }

    fn notes(model: &Model) -> &[String] {
        model.notes()
    }

    fn bytes_per_cell(facies: usize) -> usize {
        // A facies and its status, and two bytes of votes for each channel.
        2 + 2 * facies.clamp(2, 9)
    }

    /// The features of every level, as measured with the defaults.
    fn bytes_for_image(image: geogrid::Size) -> usize {
        40 * image.cell_count().min(Self::default().image_cells)
    }
}

impl Model {
    /// The settings, with what was derived filled in.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// What training did to the images, for the user to know.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The guides on a grid, and the proportions that they call for in each region.
    pub(crate) fn guided(&self, conditions: &Conditions) -> Result<(Guides, Vec<Vec<f64>>), Error> {
        let image = &self.images[0];
        let guides = Guides::new(&self.guides, image.size(), conditions)?;
        if self.guides.is_empty() {
            return Ok((guides, self.proportions.clone()));
        }
        if conditions.rotation.is_some() || !conditions.affinity.is_empty() {
            return Err(Error::Input("an image with guides cannot be turned or stretched".into()));
        }
        let mut demands = vec![0.0; self.legend.facies_count()];
        for (cell, &facies) in image.cells().iter().enumerate() {
            if let Some(demand) = demands.get_mut(usize::from(facies)) {
                *demand += f64::from(guides.demand(cell));
            }
        }
        let total: f64 = demands.iter().sum();
        Ok((guides, vec![demands.iter().map(|demand| demand / total).collect()]))
    }

    pub(crate) fn persistence(&self) -> Persistence {
        Persistence::of_image(&self.images[0])
    }

    fn check(&self) -> Result<(), Error> {
        self.settings.check()?;
        check_proportions(&self.proportions, &self.legend)?;
        require(self.images.len() == self.proportions.len(), "regions")?;
        for image in &self.images {
            require(image.legend().codes() == self.legend.codes(), "facies")?;
            proportions_of(image)?;
        }
        require(self.guides.is_empty() || self.images.len() == 1, "guides")?;
        check_on_image(&self.guides, self.images[0].size())?;
        require(self.settings.patch.is_some() && self.settings.spacings.is_some(), "levels")?;
        scales::derive(&self.settings, &self.images.iter().collect::<Vec<_>>()).map(drop)
    }
}

impl crate::Model for Model {
    fn legend(&self) -> &Legend {
        &self.legend
    }

    fn prepare<'a>(&'a self, conditions: &Conditions) -> Result<Box<dyn Simulation + 'a>, Error> {
        debug_assert!(self.check().is_ok(), "it would not load: {:?}", self.check());
        Ok(Box::new(Prepared::new(self, conditions)?))
    }

    fn image_proportions(&self) -> Vec<Vec<f64>> {
        // With guides they depend on the grid.
        if self.guides.is_empty() { self.proportions.clone() } else { Vec::new() }
    }

    fn idle_settings(&self, conditions: Option<&Conditions>) -> Vec<Idle> {
        Idle::by([(lacks_data(conditions), &["data_weight"][..], NO_DATA)])
    }
}
